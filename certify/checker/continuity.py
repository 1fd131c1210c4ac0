"""Continuity, as something to establish.

`continuous(E, names)` is a tree with the value of E that is *defined* only where E is shown to be
continuous in those variables. Every way of closing a goal shows that its gap is defined, point by
point. So a step gets a theorem's hypothesis by building it into a gap, and cannot then lose it.

An operation that is not named here is taken to jump.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import reduce

from flint import fmpq

from certify.checker.expression import (
    HALF,
    INFINITY,
    ONE,
    ZERO,
    Expr,
    new_labels,
    node,
    provided,
    substitute,
    variable,
    walk,
    whole,
)
from certify.checker.functions import NORMAL
from certify.checker.guards import Rejected
from certify.checker.recurrence import unrolled

# Each of these is continuous on the whole set where it is defined.
TAME = {"variable", "+", "-", "*", "/", "exp", "log", "sin", "cos", "atan", "abs", "min", "max"}
TAME |= {*NORMAL}
Reach = tuple[fmpq | None, fmpq | None]  # the least and the greatest value of a variable, if any


@dataclass(frozen=True)
class Neighbourhood:
    """The `leaf` of an "around" node, whose arguments are a function and a point.

    It is defined if the function is bounded near the point. See `calculus/neighbourhoods`.
    """

    is_one_sided: bool
    reaches: tuple[Reach, ...] = field(hash=False)  # no coordinate is taken past these


def continuous(expr: Expr, names: Iterable[str]) -> Expr:
    """`expr`, on a part of its domain on which it is jointly continuous in `names`."""
    moving = frozenset(names)

    def operands(part: Expr) -> tuple[Expr, ...]:
        if part.variables.isdisjoint(moving):
            return ()
        if part.op == "provided":  # a condition only narrows the domain
            return part.args[1:]
        if part.op == "recurrence":
            return (unrolled(part),)
        if part.op == "solution":
            return part.args[: len(part.bound)]  # the time and the starts
        return part.args[1:] if part.bound else part.args  # the ends

    parts = (part for part in walk(expr, operands) if not part.variables.isdisjoint(moving))
    conditions = [condition for part in parts if (condition := _condition(part, moving))]
    return reduce(lambda value, condition: provided(condition, value), conditions, expr)


def _condition(expr: Expr, moving: frozenset[str]) -> Expr | None:
    """What must be defined for this operation to be continuous, given that its operands are."""
    if expr.op in TAME or expr.op in ("provided", "recurrence", "entries"):
        return None
    match expr.op, expr.args:
        case "^", (base, exponent):
            is_positive = base.op == "constant" and base.leaf.lower > 0
            if is_positive or exponent.variables.isdisjoint(moving):
                return None
            # It jumps at 0^0 and for a negative base. These two powers have no value there.
            return base**HALF * base ** (exponent - whole(fmpq(1, 2**32)))
        case "sign", (inner,):
            return ONE / inner
        case "floor", (inner,):
            return ONE / (inner - expr)
        case "table", (_, *indices) if all(i.variables.isdisjoint(moving) for i in indices):
            return None
        case "sum" | "product", (body, low, high) if high is not INFINITY:
            if moving.isdisjoint(low.variables | high.variables):
                guarded = continuous(body, moving)
                return None if guarded is body else expr.with_args((guarded, low, high))
        case "sum", (body, low, high) if moving.isdisjoint(low.variables):
            return steady(expr.with_args((continuous(body, moving), low, high)), moving)
        case "integral" | "root" | "minimum", (body, low, high):
            is_fixed = [part.variables.isdisjoint(moving) for part in expr.args]
            if expr.op == "integral" and is_fixed[0] and any(is_fixed[1:]):
                return None  # an integral of one integrable function, from a fixed point
            return steady(
                expr.with_args((continuous(body, {*moving, *expr.bound}), low, high)), moving
            )
        case "solution", (time, *others):
            if all(other.variables.isdisjoint(moving) for other in others):
                return None  # one solution, as a function of its time
            guarded_parts = (continuous(other, {*moving, *expr.bound}) for other in others)
            return steady(expr.with_args((time, *guarded_parts)), moving)
    raise Rejected(f"{expr.title} may jump")


def steady(
    quantity: Expr, names: Iterable[str], reaches: Mapping[str, Reach] | None = None
) -> Expr:
    """Defined only where a quantity's body is dominated, uniformly for `names` near their values.

    With a continuous body, that is the hypothesis of dominated convergence for an integral and of
    Weierstrass's test for a sum. A root is then confined to a compact range on which it is the
    only zero, and the slopes of an ODE have a Lipschitz constant.
    """
    return _around(quantity, sorted(quantity.variables.intersection(names)), False, reaches or {})


def has_a_compact_path(quantity: Expr) -> bool:
    """If so, and its body is continuous on all of that path, the body is bounded nearby too."""
    return quantity.op in ("integral", "root", "minimum") and all(
        end.op != "inf" for end in quantity.args
    )


def beside(expr: Expr, name: str) -> Expr:
    """Defined only where `expr` is defined on an interval of `name` that is more than a point."""
    return _around(expr, [name], True, {})


def _around(expr: Expr, names: list[str], is_one_sided: bool, reaches: Mapping[str, Reach]) -> Expr:
    if not names:
        return ZERO
    bound = new_labels(len(names), [expr])
    labels = dict(zip(names, map(variable, bound), strict=True))
    leaf = Neighbourhood(is_one_sided, tuple(reaches.get(name, (None, None)) for name in names))
    return node("around", substitute(expr, labels), *map(variable, names), leaf=leaf, bound=bound)
