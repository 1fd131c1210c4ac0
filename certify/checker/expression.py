"""Expression trees."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any
from weakref import WeakValueDictionary

from flint import fmpq

from certify.checker.guards import MAX_NODES, TooLarge, check_time, require
from certify.checker.interval import Interval

# Stands among the variables of whatever has no value by itself: a limit, or an LP's unknown.
NO_VALUE = "?"


class Expr:
    """An operation on `args`. Make one with `node`: equal trees are then one object.

    `leaf` is the Interval of a "constant", the name of a "variable" or a "table", or the graph of
    an instance value. It is "proper" in an integral that `diff` made, which has no value if an end
    is singular. An integral and its like have `bound` variables; `variables` are the free ones. An
    inexact constant keeps as its `origin` the expression that it encloses.
    """

    def __init__(
        self,
        op: str,
        args: tuple[Expr, ...],
        leaf: Any,
        bound: tuple[str, ...],
        origin: Expr | None,
    ) -> None:
        self.op, self.args, self.leaf, self.bound, self.origin = op, args, leaf, bound, origin
        own = [leaf] if op == "variable" else [NO_VALUE] if op in ("limit", "unknown") else []
        variables, size, height = frozenset(own), 0, 0
        for arg in args:  # one plain loop, as making nodes is much of a short proof's time
            if not arg.variables <= variables:
                variables = variables | arg.variables if variables else arg.variables
            size = max(size, arg.size) if op == "entries" else size + arg.size
            height = arg.height if arg.height > height else height
        self.variables: frozenset[str] = variables.difference(bound) if bound else variables
        self.size: int = 1 + size  # with shared parts written out, and one of a table's entries
        self.height: int = bool(bound) + height

    def __reduce__(self) -> tuple[object, ...]:
        return _unique, ((self.op, self.args, self.leaf, self.bound, self.origin),)

    @cached_property
    def parts(self) -> list[Expr]:
        """The order of evaluation. What binds a variable evaluates its own arguments."""
        return walk(self, lambda part: () if part.bound or part.op == "entries" else part.args)

    @property
    def title(self) -> str:
        """Its operation, as a message names it."""
        return {"solution": "ode", "limit_at": "limit", "around": "diff"}.get(self.op, self.op)

    def with_args(self, args: Iterable[Expr]) -> Expr:
        args = tuple(args)
        return self if args == self.args else node(self.op, *args, leaf=self.leaf, bound=self.bound)

    def __add__(self, other: Expr) -> Expr:
        return other if self is ZERO else self if other is ZERO else node("+", self, other)

    def __sub__(self, other: Expr) -> Expr:
        return self if other is ZERO else node("-", self, other)

    def __mul__(self, other: Expr) -> Expr:
        return other if self is ONE else self if other is ONE else node("*", self, other)

    def __truediv__(self, other: Expr) -> Expr:
        return self if other is ONE else node("/", self, other)

    def __pow__(self, other: Expr) -> Expr:
        return self if other is ONE else node("^", self, other)


_NODES: WeakValueDictionary[tuple[Any, ...], Expr] = WeakValueDictionary()


def _unique(fields: tuple[Any, ...]) -> Expr:
    check_time()
    expr = _NODES.get(fields)
    if expr is None:
        expr = _NODES[fields] = Expr(*fields)
    return expr


def node(op: str, *args: Expr, leaf: object = None, bound: tuple[str, ...] = ()) -> Expr:
    return _unique((op, args, leaf, bound, None))


def constant(value: Interval, origin: Expr | None = None) -> Expr:
    if value.is_exact:
        value, origin = Interval.exactly(value.lower), None
    return _unique(("constant", (), value, (), origin))


def whole(value: int | fmpq) -> Expr:
    return _unique(("constant", (), Interval.exactly(value), (), None))


def variable(name: str) -> Expr:
    return node("variable", leaf=name)


ZERO, ONE, TWO, HALF = whole(0), whole(1), whole(2), whole(fmpq(1, 2))
INFINITY, MINUS_INFINITY = node("inf", leaf=1), node("inf", leaf=-1)


def negated(expr: Expr) -> Expr:
    return node("-", ZERO, expr)


def walk(
    expr: Expr, children: Callable[[Expr], tuple[Expr, ...]] = lambda part: part.args
) -> list[Expr]:
    """Each part once, inner ones first and then left to right. Depth is no obstacle."""
    done: dict[Expr, None] = {}
    path = [(expr, iter(children(expr)))]
    while path:
        for child in path[-1][1]:
            if child not in done:
                if inner := children(child):
                    path.append((child, iter(inner)))
                    break
                done[child] = None
        else:
            done[path.pop()[0]] = None
    return list(done)


def with_origin(part: Expr) -> tuple[Expr, ...]:
    """For a `walk` that also looks inside enclosed constants."""
    return (part.origin,) if part.origin else part.args


def substitute(expr: Expr, values: Mapping[str, Expr]) -> Expr:
    """Replace free variables, all at once. A node that would capture one gets new labels."""
    new: dict[Expr, Expr] = {}
    for part in walk(expr, lambda p: () if p.bound or p.variables.isdisjoint(values) else p.args):
        if part.variables.isdisjoint(values):
            new[part] = part
        elif part.bound:
            free = {name: values[name] for name in values if name in part.variables}
            bound = part.bound
            if not all(value.variables.isdisjoint(bound) for value in free.values()):
                require(bound[0].startswith("#"), "a substitution would capture a variable")
                bound = new_labels(len(bound), [*part.args, *free.values()])
                free |= dict(zip(part.bound, map(variable, bound), strict=True))
            args = (substitute(arg, free) for arg in part.args)
            new[part] = node(part.op, *args, leaf=part.leaf, bound=bound)
        else:
            is_variable = part.op == "variable"
            new[part] = (
                values[part.leaf]
                if is_variable
                else part.with_args(map(new.__getitem__, part.args))
            )
    return new[expr]


def new_labels(count: int, args: Sequence[Expr]) -> tuple[str, ...]:
    """For the variables of a node with these arguments, in which none of them is free.

    A later substitution may still put a node inside another that binds the same label. Within the
    inner one it is then not free, so look for a variable only in parts that have it free.
    """
    level = max(arg.height for arg in args)
    while any(name.startswith(f"#{level}.") for arg in args for name in arg.variables):
        level += 1
    return tuple(f"#{level}.{index}" for index in range(count))


def binding(op: str, names: Iterable[str], *args: Expr, leaf: object = None) -> Expr:
    """A node that binds `names`, renamed so that trees which differ only in those are equal."""
    old = list(names)
    bound = new_labels(len(old), args)
    renamed = dict(zip(old, map(variable, bound), strict=True))
    return node(op, *(substitute(arg, renamed) for arg in args), leaf=leaf, bound=bound)


def provided(condition: Expr, value: Expr) -> Expr:
    """`value`, but defined only where `condition` is. This is how a tree carries a hypothesis."""
    return node("provided", condition, value)


def limited(expr: Expr) -> Expr:
    if expr.size > MAX_NODES:
        raise TooLarge(f"an expression is past the limit of {MAX_NODES} nodes")
    return expr
