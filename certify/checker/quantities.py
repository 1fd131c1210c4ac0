"""Enclosing the parts of a statement that need more than arithmetic."""

from collections.abc import Mapping

from flint import fmpq

from certify.checker.calculus.programs import program_value
from certify.checker.calculus.separable_ode import ode_value
from certify.checker.evaluation import MODULES, fold
from certify.checker.expression import Expr
from certify.checker.functions import SHARP_RATIOS
from certify.checker.guards import require
from certify.checker.interval import Interval
from certify.checker.matching.exact_values import offline_optimum, online_bounds
from certify.checker.matching.instance import Instance
from certify.checker.matching.natural_lp import natural_lp
from certify.checker.matching.sharp_ratio import sharp_ratio

WITNESS_MODULES = {"ode": "separable_ode", "program": "programs"}
WITNESS_MODULES |= {"online": "exact_values", "offline": "exact_values"}
WITNESS_MODULES |= {"lp": "natural_lp", "finite_lp": "natural_lp"}
WITNESS_MODULES |= dict.fromkeys(SHARP_RATIOS, "sharp_ratio")


def enclose_quantity(
    quantity: Expr, known: Mapping[Expr, Interval], witness: object, end: int = 0
) -> Interval:
    """With an `end` from `needed_end`, a program's bound on that side stands in for its value."""
    if quantity.op in MODULES:
        value: Interval = fold(quantity, known).leaf
        return value
    args = [fold(arg, known) for arg in quantity.args]
    if quantity.op == "program":
        return program_value(quantity.with_args(args), witness, end)
    if quantity.op == "ode":
        slope, start, time = args
        return ode_value(slope, quantity.leaf, start.leaf, time.leaf, witness)
    if quantity.op in SHARP_RATIOS:
        rho, eps = map(exact_argument, args)
        return sharp_ratio(rho, eps, quantity.op == "sharp_perfect", witness)
    instance = instance_of(quantity, args)
    if quantity.op in ("lp", "finite_lp"):
        return natural_lp(instance, quantity.op == "finite_lp", witness)
    require(witness is None, "an exact value takes no witness")
    if quantity.op == "online":
        return online_bounds(instance)
    return Interval.exactly(offline_optimum(instance))


def exact_argument(argument: Expr) -> fmpq:
    value: Interval = argument.leaf
    require(value.is_exact, "its arguments must be rational")
    return value.lower


def instance_of(quantity: Expr, args: list[Expr]) -> Instance:
    """The quantity's graph, with the number of rounds from its second argument if it has one."""
    instance: Instance = quantity.leaf
    if not args:
        return instance
    rounds = exact_argument(args[0])
    require(rounds.q == 1 and rounds > 0, "the rounds must be a positive whole number")
    return instance._replace(rounds=int(rounds.p))
