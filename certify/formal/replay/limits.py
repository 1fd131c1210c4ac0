"""The values of limits and derivatives."""

from __future__ import annotations

from collections.abc import Callable

from certify.checker.expression import ONE, ZERO, Expr, node, variable
from certify.formal.replay import algebra
from certify.formal.replay.calculus import Around, slope
from certify.formal.replay.expansions import Approach, approaching
from certify.formal.replay.quantities import body_at, body_function, equal_to
from certify.formal.replay.scope import (
    Found,
    Names,
    Scope,
)
from certify.formal.replay.steps import prove
from certify.formal.replay.terms import (
    function,
    text,
)


def of_derivative(scope: Scope, expr: Expr, names: Names) -> Found:
    point = scope.lowered(expr.args[1], names)
    inner, outer = Around.of(scope, point.term), body_function(expr, names)
    body = body_at(inner, expr, names, inner.name)
    statement = f"has ({outer} {inner.name.leaf}) {text(body.term)}"
    conditions, nearby = inner.eventually("", statement, body.proof)
    rate = slope(scope, body.term, inner.name, point.term, prove)
    words = f"{outer} {function(inner.name, body.term)} {point.proof}"
    proof = f"(has_derivative {words} {inner.nearby(conditions, prove)} {nearby} {rate.proof})"
    return Found(rate.term, proof)


def limit_of(scope: Scope, outer: str, body: Callable[[Scope, Expr], Found]) -> Found:
    """`outer` is a function to numbers, whose value at a point `body` gives."""

    def build(inner: Approach) -> Found:
        point = inner.towards(None, 1)
        found = body(inner, point)
        equal, _ = inner.convergent(found.term)
        statement = f"has ({outer} {text(point)}) {text(equal.term)}"
        premise = f"0 < {inner.name.leaf} -> "
        conditions, nearby = inner.eventually(premise, statement, equal_to(found, equal).proof)
        value, tends = inner.limit(equal.term)
        words = f"{outer} {function(inner.name, equal.term)} {inner.degree - 1}"
        return Found(value, f"(has_limit {words} {inner.in_the_end(conditions)} {nearby} {tends})")

    return approaching(scope, build)


def of_limit(scope: Scope, expr: Expr, names: Names) -> Found:
    return limit_of(scope, body_function(expr, names), lambda s, n: body_at(s, expr, names, n))


def of_limit_at(scope: Scope, expr: Expr, names: Names) -> Found:
    outer = body_function(expr, names)

    def along(start: Expr, op: str, distance: Callable[[Expr], Expr]) -> Found:
        def body(inner: Scope, n: Expr) -> Found:
            return body_at(inner, expr, names, node(op, start, distance(n)))

        point = node(op, start, distance(variable("n")))
        return limit_of(scope, f"(fun n : R => {outer} {text(point)})", body)

    if expr.args[1].op == "inf":
        return (
            of_limit(scope, expr, names) if expr.args[1].leaf > 0 else along(ZERO, "-", lambda n: n)
        )
    point, sides = scope.lowered(expr.args[1], names), []
    for op, side in (("+", "right"), ("-", "left")):
        if (-1 if op == "+" else 1) in expr.leaf:
            found = along(point.term, op, lambda n: node("/", ONE, n))
            sides.append(
                Found(found.term, f"(has_{side}_limit {outer} {point.proof} {found.proof})")
            )
    if len(sides) == 1:
        return sides[0]
    left = equal_to(sides[1], algebra.equated(scope, sides[1].term, sides[0].term))
    return Found(sides[0].term, f"(has_limit_at {sides[0].proof} {left.proof})")
