"""Evaluating an expression in intervals, or in another arithmetic that has the same methods."""

from collections.abc import Callable, Mapping
from functools import lru_cache, reduce
from importlib import import_module
from typing import Any

from flint import arb, ctx, fmpq

from certify.checker.expression import NO_VALUE, Expr, constant, walk, with_origin
from certify.checker.guards import Rejected, Undefined, check_time, require
from certify.checker.interval import Interval

Box = Mapping[str, Interval]
# A Taylor model or a jet. What does not depend on its variables stays an Interval.
Point = Mapping[str, Any]

METHODS = {"+": "__add__", "-": "__sub__", "*": "__mul__", "/": "__truediv__", "^": "raised_to"}
METHODS |= {name: name for name in ("exp", "log", "sin", "cos", "atan", "factorial")}
METHODS |= {name: name for name in ("abs", "sign", "min", "max", "floor", "binomial")}
METHODS |= {name: name for name in ("normal_cdf", "normal_quantile")}
# The module of `calculus` whose `value_of(expr, point)` evaluates each further form.
MODULES = {"integral": "integrals", "sum": "sums", "product": "sums", "root": "roots"}
MODULES |= {"solution": "odes", "around": "neighbourhoods", "minimum": "minima"}
MODULES |= {"recurrence": "recurrences", "limit_at": "limits"}
MODULES |= {"bivariate_normal_cdf": "bivariate_normal"}


def fold(expr: Expr, quantities: Mapping[Expr, Interval]) -> Expr:
    """Replace each part without variables by its enclosure, ready for `evaluate`."""
    folded: dict[Expr, Expr] = {}
    for part in walk(expr):
        new = part.with_args([folded[arg] for arg in part.args]) if part.args else part
        if part in quantities:
            new = constant(quantities[part], new)
        elif part.op == "pi":
            new = constant(Interval.from_ball(arb.pi()), new)
        elif not new.variables and part.op in METHODS and {a.op for a in new.args} == {"constant"}:
            new = constant(apply(part.op, *[arg.leaf for arg in new.args]), new)  # as below, sooner
        elif not new.variables and (
            part.op in METHODS or part.op in (*MODULES, "provided", "table")
        ):
            new = constant(enclose(new, {}), new)
        folded[part] = new
    return folded[expr]


def replaced(expr: Expr, old: Expr, value: Expr) -> Expr:
    """Folded anew, with one part replaced wherever it stands, inside constants too."""

    def inside(part: Expr) -> tuple[Expr, ...]:
        # Where its variables are not free, the same tree means something else.
        return with_origin(part) if part is not old and old.variables <= part.variables else ()

    new: dict[Expr, Expr] = {}
    for part in walk(expr, inside):
        if not inside(part):
            new[part] = value if part is old else part
        elif part.origin:
            new[part] = part if new[part.origin] is part.origin else new[part.origin]
        else:
            new[part] = part.with_args(new[arg] for arg in part.args)
            is_safe = new[part] is part or value.variables.isdisjoint(part.bound)
            require(is_safe, "a substitution would capture a variable")
    return fold(new[expr], {})


def evaluate(expr: Expr, point: Point, lift: Callable[[Interval], Any] | None = None) -> Any:
    """The value of a folded expression. If it is a plain Interval, `lift` may convert it."""
    check_time()
    require(expr.op != "entries", "a row of a table is no number")
    values: dict[Expr, Any] = {}
    for part in expr.parts:
        op = part.op
        if op == "constant":
            value = part.leaf
        elif op == "variable":
            value = point[part.leaf]
        elif op in METHODS:
            value = apply(op, values[part.args[0]], *[values[arg] for arg in part.args[1:]])
        elif op == "provided":
            value = values[part.args[1]]  # the first was computed to show that it is defined
        elif op == "entries":
            value = None  # only those that are looked up need a value
        elif op == "table":
            value = _looked_up(part, values, point)
        elif op in MODULES:
            inputs = tuple((name, point[name]) for name in sorted(part.variables - {NO_VALUE}))
            is_plain = all(type(value) is Interval for _, value in inputs)
            value = (_remembered if is_plain else _value_of)(part, inputs, ctx.prec)
        else:
            raise Rejected(f"{op} has no value here")
        values[part] = value
    return lift(value) if lift and type(value) is Interval else value


def _looked_up(table: Expr, values: Mapping[Expr, Any], point: Point) -> Any:
    """An entry, or the hull of those that an index such as floor(x) may pick."""

    def is_whole(index: Expr) -> bool:
        if index.op in ("+", "-", "*", "min", "max") and all(map(is_whole, index.args)):
            return True
        bounds = bounds_of(values[index])
        return index.op == "floor" or (bounds.is_exact and bounds.lower.q == 1)

    rows = [table.args[0]]
    for index in table.args[1:]:
        if not is_whole(index):
            raise Undefined(f"an index of {table.leaf} may not be a whole number")
        bounds = bounds_of(values[index])
        rows = [e for row in rows for e in entries(table, row, bounds.lower, bounds.upper)]
    found = [evaluate(entry, point) for entry in rows]
    return reduce(Interval.hull, map(bounds_of, found)) if found[1:] else found[0]


def entries(table: Expr, row: Expr, least: fmpq, most: fmpq) -> tuple[Expr, ...]:
    """Those with a whole index from `least` to `most`, of which there must be one."""
    first, last = int(least.ceil()), int(most.floor())
    if not 1 <= first <= last <= len(row.args):
        raise Undefined(f"an index of {table.leaf} may not be one of 1 to {len(row.args)}")
    return row.args[first - 1 : last]


def apply(op: str, first: Any, second: Any = None) -> Any:
    if second is None:
        return getattr(first, METHODS[op])()
    if type(first) is not type(second):
        if type(first) is Interval:
            first = second.lift(first)
        elif op == "^" and second.is_exact:
            return first.power(second.lower)
        elif op == "/":
            return first * first.lift(Interval.exactly(1) / second)
        else:
            second = first.lift(second)
    return getattr(first, METHODS[op])(second)


def _value_of(expr: Expr, inputs: tuple[tuple[str, Any], ...], precision: int) -> Any:
    module = import_module(f"certify.checker.calculus.{MODULES[expr.op]}")  # it imports this one
    return module.value_of(expr, dict(inputs))


_remembered = lru_cache(maxsize=1024)(_value_of)  # one may stand in each term of a sum


def rational_exponent(expr: Expr) -> fmpq | None:
    """The exponent, if a folded expression is a power with an exact constant one."""
    if expr.op == "^" and expr.args[1].op == "constant" and expr.args[1].leaf.is_exact:
        return fmpq(expr.args[1].leaf.lower)
    return None


def enclose(expr: Expr, box: Box) -> Interval:
    """Show that a folded expression is defined on all of `box`, and bound it there."""
    value: Interval = evaluate(expr, box)
    return value


def bounds_of(value: Any) -> Interval:
    bounds: Interval = value if type(value) is Interval else value.bounds
    return bounds


def box_of(point: Point) -> dict[str, Interval]:
    return {name: bounds_of(value) for name, value in point.items()}


def spread(point: Point) -> fmpq:
    """The width of the widest coordinate."""
    return max((bounds_of(value).width for value in point.values()), default=fmpq(0))
