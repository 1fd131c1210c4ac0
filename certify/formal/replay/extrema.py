"""Minima and floors. Where one varies it becomes a further variable, with facts about it."""

from __future__ import annotations

from contextlib import suppress

from flint import fmpq

from certify.checker.expression import ONE, Expr, node, whole
from certify.checker.interval import Interval
from certify.formal.replay.calculus import continuous
from certify.formal.replay.quantities import (
    body_at,
    body_function,
    checked_value,
    inside,
    ordered,
)
from certify.formal.replay.scope import (
    NONNEG,
    POS,
    End,
    Found,
    Names,
    Scope,
    Span,
    UnprovedError,
    signed,
)
from certify.formal.replay.steps import about_tie, prove
from certify.formal.replay.terms import function, minus, replaced, rounded, text

GRID, ZOOMS = 64, 14  # for finding where a function is least


def of_minimum(scope: Scope, expr: Expr, names: Names) -> Found:
    if scope.is_body:
        raise UnprovedError(
            "Coq's library has no lemma for a minimum that varies inside another form"
        )
    low, high = (scope.lowered(end, names) for end in expr.args[1:])
    inner, outer = inside(scope), body_function(expr, names)
    z = inner.introduce_range(low.term, high.term)
    body = body_at(inner, expr, names, z)
    f, a, b = function(z, body.term), text(low.term), text(high.term)
    statement = (
        f"forall z : R, {a} <= z -> z <= {b} -> has ({outer} "
        f"z) ({f} z) /\\ tends (locally z) {f} ({f} z)"
    )
    along = inner.conclude(
        statement, f"exact (conj {body.proof} {continuous(inner, body.term, z, prove)})."
    )
    proof = (
        f"(has_minimum {outer} {f} {low.proof} {high.proof} "
        f"{ordered(scope, low.term, high.term)} {along})"
    )
    place, (has, after, before, least) = scope.variable(), (scope.hypothesis() for _ in range(4))
    line = f"destruct {proof} as ({place.leaf} & {has} & {after} & {before} & {least})."
    scope.add(line, place.leaf, has, after, before, least)
    value, span = (
        replaced(body.term, {z: place}),
        Span(End(low.term, False, after), End(high.term, False, before)),
    )

    def at_most(within: Scope, point: Expr) -> Expr:
        gap = minus(replaced(body.term, {z: point}), value)
        order = f"{ordered(within, low.term, point)} {ordered(within, point, high.term)}"
        within.learn(gap, NONNEG, f"({least} {text(point)} {order})")
        return gap

    evidence = scope.shared.evidence
    if expr.variables or evidence.has_closed_forms:
        scope.confine(place, span)
        hints = [
            scope.lowered(hint, names).term
            for hint in evidence.points
            if hint.variables <= names.keys()
        ]
        for point in (*hints, low.term, high.term):
            with suppress(UnprovedError):
                gap = at_most(scope, point)
                if point in hints:
                    rise, there = minus(value, gap.args[0]), gap.args[0]
                    is_inside = not point.variables and point not in (low.term, high.term)
                    proof = (
                        about_tie(scope, rise, NONNEG, place, point)
                        if is_inside
                        else prove(scope, rise, NONNEG)
                    )
                    fact = scope.named(signed(NONNEG, rise), proof)
                    same = scope.by_lra(
                        f"{text(value)} = {text(there)}", fact, scope.facts[gap].proof
                    )
                    return Found(there, f"(has_as {has} {same})")
        return Found(value, has)

    bounds, part = rounded(checked_value(scope, expr), scope.tolerance), scope.child()
    part.confine(place, span)
    lower = minus(value, whole(bounds.lower))
    needs = [part.named(signed(NONNEG, lower), prove(part, lower, NONNEG))]
    gap = at_most(part, _least_point(scope, body.term, z, low.term, high.term))
    upper = minus(whole(bounds.upper), gap.args[0])
    needs += [part.facts[gap].proof, part.named(signed(NONNEG, upper), prove(part, upper, NONNEG))]
    between = f"{text(whole(bounds.lower))} <= {text(value)} <= {text(whole(bounds.upper))}"
    known = part.conclude(between, f"exact {part.by_lra(between, *needs)}.")
    name, equation = scope.variable(), scope.hypothesis()
    scope.add(
        f"destruct (some_real {text(value)}) as [{name.leaf} {equation}].", name.leaf, equation
    )
    scope.bound(name, bounds, known, equation)
    return Found(name, f"(has_as {has} (eq_sym {equation}))")


def _least_point(scope: Scope, body: Expr, name: Expr, low: Expr, high: Expr) -> Expr:
    def point(share: fmpq) -> Expr:
        return high if share == 1 else low + whole(share) * (high - low) if share else low

    def height(share: fmpq) -> fmpq:
        if (value := scope.enclosure(replaced(body, {name: point(share)}))) is None:
            raise UnprovedError("the function of a minimum has no bounds")
        return value.upper

    best, step = min((fmpq(n, GRID) for n in range(GRID + 1)), key=height), fmpq(1, GRID)
    for _ in range(ZOOMS):
        step /= 4
        best = min((x for n in range(-4, 5) if 0 <= (x := best + n * step) <= 1), key=height)
    return point(best)


def of_floor(scope: Scope, expr: Expr, names: Names) -> Found:
    inner = scope.lowered(expr.args[0], names)
    reach = scope.enclosure(inner.term)
    if reach and (not inner.term.variables or reach.lower.floor() == reach.upper.floor()):
        value = whole(int(reach.upper.floor()))
        gaps = (
            prove(scope, minus(inner.term, value), NONNEG),
            prove(scope, minus(node("+", value, ONE), inner.term), POS),
        )
        return Found(value, f"(has_floor {inner.proof} ({value.leaf.lower}) {' '.join(gaps)})")
    if scope.is_body:
        raise UnprovedError(
            "Coq's library has no lemma for a floor that varies inside another form"
        )
    name, (has, is_whole, below, close) = scope.variable(), (scope.hypothesis() for _ in range(4))
    line = (
        f"destruct (some_floor {inner.proof}) as ({name.leaf} "
        f"& {has} & {is_whole} & {below} & {close})."
    )
    scope.add(line, name.leaf, has, is_whole, below, close)
    ends: list[End | None] = [None, None]
    if reach:
        hull = Interval(fmpq(reach.lower.floor() - 1), fmpq(reach.upper.floor() + 1))
        for side, (end, order) in enumerate(zip((hull.lower, hull.upper), (1, -1), strict=True)):
            room = minus(*[inner.term, whole(end + (side == 0))][::order])
            fact = scope.named(signed(NONNEG, room), prove(scope, room, NONNEG))
            statement = " <= ".join([text(whole(end)), name.leaf][::order])
            ends[side] = End(whole(end), False, scope.by_lra(statement, fact, below, close))
    scope.confine(name, Span(ends[0], ends[1], is_whole))
    scope.learn(minus(inner.term, name), NONNEG, below)
    scope.learn(minus(node("+", name, ONE), inner.term), POS, close)
    return Found(name, has)
