"""The value of a separable equation, between two points whose times of arrival are known."""

from __future__ import annotations

from flint import fmpq

from certify.checker.expression import ONE, ZERO, Expr, node, whole
from certify.checker.interval import Interval
from certify.formal.replay.calculus import continuous
from certify.formal.replay.quantities import (
    body_at,
    body_function,
    checked_value,
    inside,
    obtained,
    ordered,
)
from certify.formal.replay.scope import (
    NONNEG,
    POS,
    Found,
    Names,
    Scope,
    UnprovedError,
    conjunction,
)
from certify.formal.replay.steps import prove
from certify.formal.replay.terms import (
    above,
    enclosure,
    function,
    minus,
    number,
    rounded,
    text,
)


def of_solution(scope: Scope, expr: Expr, names: Names) -> Found:
    bounds, outer = rounded(checked_value(scope, expr), scope.tolerance), body_function(expr, names)
    start, time = (scope.lowered(arg, names) for arg in expr.args[1:])
    path = bounds.hull(checked_value(scope, expr.args[1]))
    room = rounded(Interval.exactly(path.width / 10**4), path.width / 10**5).upper
    path = rounded(path + Interval(-2 * room, 2 * room), room)
    inner = inside(scope)
    z = inner.introduce_range(whole(path.lower), whole(path.upper))
    body = body_at(inner, expr, names, z)
    points = (Interval.exactly(path.lower + path.width * fmpq(i, 16)) for i in range(17))
    samples = [enclosure(body.term, lambda p, x=x: x if p is z else inner.known(p)) for x in points]  # type: ignore[misc]
    if not all(sample and sample.strict_sign for sample in samples):
        raise UnprovedError("the slope of an ODE is not shown to keep its sign")
    sizes = [sample.abs().upper for sample in samples if sample]
    way, most = whole(samples[0].strict_sign if samples[0] else 1), whole(above(64 * max(sizes)))
    speed, f = node("*", way, body.term), function(z, body.term)
    proofs = [body.proof, continuous(inner, body.term, z, prove)]
    proofs += [prove(inner, speed, POS), prove(inner, minus(most, speed), NONNEG)]
    a, b, s = number(path.lower), number(path.upper), text(way)
    statement = f"forall z : R, {a} <= z -> z <= {b} -> has ({outer} z) ({f} z) /\\ "
    statement += (
        f"tends (locally z) {f} ({f} z) /\\ 0 < {s} * {f} z /\\ 0 <= {text(most)} - {s} * {f} z"
    )
    along = inner.conclude(statement, f"exact {conjunction(proofs)}.")

    leaf, first, last = (z, node("/", ONE, body.term)), whole(bounds.lower), whole(bounds.upper)
    early, late = (node("area", start.term, end, leaf=leaf) for end in (first, last))
    before, scope.tolerance = scope.tolerance, scope.tolerance / (200 * max(sizes))
    gaps = node("*", way, minus(time.term, early)), node("*", way, minus(late, time.term))
    timing = [prove(scope, gap, NONNEG) for gap in gaps]
    scope.tolerance = before
    low, high = node("+", whole(path.lower), whole(room)), minus(whole(path.upper), whole(room))
    pairs = (first, last), (low, first), (low, start.term), (last, high), (start.term, high)
    words = [
        outer,
        f,
        s,
        text(most),
        number(room),
        a,
        b,
        text(first),
        text(last),
        start.proof,
        time.proof,
    ]
    words += [scope.by_lra(f"{s} = 1 \\/ {s} = -1"), ordered(scope, ZERO, whole(room), "<")]
    words += [*(ordered(scope, *pair) for pair in pairs), along, *timing]
    return obtained(scope, f"(has_solution {' '.join(words)})", bounds)
