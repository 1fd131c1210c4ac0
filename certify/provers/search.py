"""From a claim to a certificate, raising the precision until the search decides or gives up."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, TypeVar

from flint import ctx

from certify.checker.calculus.programs.one_sided import needed_end
from certify.checker.certificate import FORMAT, VERSION
from certify.checker.claim import WITH_WITNESS, Statement, read_statement
from certify.checker.evaluation import MODULES, fold
from certify.checker.expression import Expr
from certify.checker.functions import SHARP_RATIOS
from certify.checker.guards import (
    MAX_PRECISION,
    Endless,
    OutOfTime,
    Rejected,
    TooLarge,
    phase,
    step,
)
from certify.checker.interval import Interval
from certify.checker.quantities import enclose_quantity, exact_argument, instance_of
from certify.provers.boxes import find_steps
from certify.provers.calculus.separable_ode import ode_witness
from certify.provers.outcomes import Counterexample, Hopeless, NoOptimum, TooWide

if TYPE_CHECKING:
    from certify.models.solutions import Hint
    from certify.provers.calculus.programs import ProgramSearch

FIRST_PRECISION = 128
NESTED_PRECISION = 48  # where an integral inside an integral starts, since each bit is dear
MAX_SEARCH_PRECISION = 1024  # only enclosures that are merely too wide are pursued beyond this
MAX_CALCULUS_PRECISION = 512  # for integrals and their like, which cost far more for each bit
_REFINED = ("integral", "minimum")  # each is enclosed by cutting its range
T = TypeVar("T")


def with_rising_precision(
    attempt: Callable[[], T], precision: int = FIRST_PRECISION, most: int = MAX_PRECISION
) -> T:
    """Call `attempt` at ever higher precision. At the cap, its last rejection stands."""
    failure: Rejected | None = None
    while True:
        try:
            with ctx.workprec(precision), phase(f"searching at {precision} bits"):
                return attempt()
        except OutOfTime as error:
            raise (
                Rejected(f"{failure}. Then the time limit was reached") if failure else error
            ) from None
        except (Hopeless, Endless):
            raise
        except Rejected as error:
            cap = most if isinstance(error, TooWide) else min(most, MAX_SEARCH_PRECISION)
            # With costly quantities, the same failure twice is taken as final.
            if precision >= cap or (most < MAX_SEARCH_PRECISION and str(error) == str(failure)):
                raise
            failure = error
        precision = (
            precision + 16 if precision < FIRST_PRECISION else min(2 * precision, MAX_PRECISION)
        )


def find_certificate(claim: dict[str, Any], hints: Mapping[str, Hint] = {}) -> dict[str, Any]:
    """A certificate that proves or refutes `claim`. Raises `Rejected` if none is found.

    `hints` are solutions of its programs, by name.
    """
    statement = read_statement(claim)
    programs = _program_search(statement, claim, hints)

    def attempt(is_hasty: bool = False) -> dict[str, Any]:
        witnesses, values = find_witnesses(statement, programs, is_hasty)
        goals = statement.goals(values, statement.enclosed_ranges(values))
        evidence: dict[str, object]
        try:
            verdict, evidence = "proved", {"steps": find_steps(goals)}
        except Counterexample as found:
            point = {name: str(value.lower) for name, value in found.point.items()}
            evidence = {"counterexample": point, "goal": found.goal, "steps": found.steps}
            verdict = "refuted"
        except TooWide:
            if any(quantity.op in SHARP_RATIOS for quantity in values):
                raise Hopeless("the factor-revealing LP does not reach this bound") from None
            raise
        header = {"format": FORMAT, "version": VERSION, "claim": claim, "verdict": verdict}
        return {**header, "precision": ctx.prec, "witnesses": witnesses, **evidence}

    parts = statement.parts()
    is_costly = any(_is_costly(part) or part.op == "program" for part in parts)
    is_nested = any(
        part.op in _REFINED and any(map(_holds_an_open_one, part.args)) for part in parts
    )
    first = NESTED_PRECISION if is_nested else FIRST_PRECISION
    if programs and (hints or any(needed_end(statement, p) for p in parts if p.op == "program")):
        try:
            with ctx.workprec(first):
                if (found := attempt(is_hasty=True))["verdict"] == "proved":
                    return found
        except (OutOfTime, TooLarge, NoOptimum):
            raise
        except Rejected:
            pass  # one bound, or a poor hint, says nothing against the claim
    return with_rising_precision(
        attempt, first, MAX_CALCULUS_PRECISION if is_costly else MAX_PRECISION
    )


def _program_search(
    statement: Statement, claim: dict[str, Any], hints: Mapping[str, Hint]
) -> ProgramSearch | None:
    if not any(quantity.op == "program" for quantity in statement.quantities()):
        return None
    from certify.provers.calculus.programs import ProgramSearch

    alone = {name: read_statement(claim | {"statement": f"{name} > 0"}).sides[0] for name in hints}
    return ProgramSearch({alone[name]: hint for name, hint in hints.items()})


def _is_costly(part: Expr) -> bool:
    is_finite = part.op in ("sum", "product") and part.args[2].op != "inf"
    return part.op in MODULES and not is_finite and part.op != "recurrence"


def _holds_an_open_one(expr: Expr) -> bool:
    return any(part.op in (*_REFINED, "recall") and part.variables for part in expr.parts)


def find_witnesses(
    statement: Statement, programs: ProgramSearch | None = None, is_hasty: bool = False
) -> tuple[list[object], dict[Expr, Interval]]:
    """A witness for each quantity at the working precision, and what the checker makes of it.

    If `is_hasty`, a program may get just the one bound that a proof needs.
    """
    programs = programs or _program_search(statement, {}, {})
    witnesses: list[object] = []
    values: dict[Expr, Interval] = {}
    for quantity in statement.quantities():
        name = quantity.title
        with step(name), phase(f"enclosing the {name}"):
            witness: object
            if quantity.op == "program" and programs:
                end = needed_end(statement, quantity) if is_hasty else 0
                folded = quantity.with_args(fold(arg, values) for arg in quantity.args)
                witness = programs.witness(quantity, folded, end, is_hasty)
                end = end if len(witness) == 1 else 0
            else:
                witness = _witness(quantity, values) if quantity.op in WITH_WITNESS else None
                end = 0
            values[quantity] = enclose_quantity(quantity, values, witness, end)
        witnesses += [witness] if quantity.op in WITH_WITNESS else []
    return witnesses, values


def _witness(quantity: Expr, known: Mapping[Expr, Interval]) -> object:
    args = [fold(arg, known) for arg in quantity.args]
    if quantity.op == "ode":
        return ode_witness(args[0], quantity.leaf, args[1].leaf, args[2].leaf)
    if quantity.op in SHARP_RATIOS:
        from certify.provers.matching.sharp_ratio import sharp_witness

        return sharp_witness(exact_argument(args[0]), quantity.op == "sharp_perfect")
    if quantity.op in ("lp", "finite_lp"):
        from certify.provers.matching.natural_lp import solve

        accuracy = None if ctx.prec <= FIRST_PRECISION else ctx.prec // 2
        return solve(instance_of(quantity, args), quantity.op == "finite_lp", accuracy).witness()
    return None
