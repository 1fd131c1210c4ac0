"""The value of a root: the function has a sign on both sides of a piece on which it is steep."""

from __future__ import annotations

from flint import fmpq

from certify.checker.evaluation import fold
from certify.checker.expression import Expr, negated, node, walk, whole
from certify.checker.guards import attempt
from certify.checker.interval import Interval
from certify.formal.replay.calculus import slope
from certify.formal.replay.quantities import (
    INNER,
    body_at,
    body_function,
    checked_value,
    ends_of,
    inside,
    ordered,
    place,
)
from certify.formal.replay.scope import (
    NEG,
    NIL,
    NONNEG,
    NONZERO,
    POS,
    End,
    Found,
    Names,
    Scope,
    Signed,
    Span,
    UnprovedError,
    signed,
    using,
    weakened,
)
from certify.formal.replay.steps import prove
from certify.formal.replay.terms import (
    function,
    number,
    replaced,
    rounded,
    text,
)


def of_root(scope: Scope, expr: Expr, names: Names) -> Found:
    value, outer = checked_value(scope, expr), body_function(expr, names)
    low, high = (place(scope, end, names) for end in expr.args[1:])
    sample = inside(scope)
    close = rounded(value, scope.tolerance / 8)
    name = sample.introduce_range(whole(close.lower), whole(close.upper))
    try:
        body = body_at(sample, expr, names, name).term
    except UnprovedError:
        raise UnprovedError("Coq's library has no lemma for a root of such a function") from None
    f, bounds = function(name, body), rounded(value, scope.tolerance)
    exact = next((zero for zero in scope.shared.evidence.points if _is_in(zero, value)), None)
    first, last = (scope.lowered(exact, {}).term,) * 2 if exact else map(whole, ends_of(bounds))
    way, start, stop, rises = _steep_piece(scope, body, name, bounds, low.term, high.term)

    def everywhere(is_open: tuple[bool, bool]) -> str:
        inner = inside(scope)
        t, known = inner.introduce_variable(), inner.introduce()
        ends = []
        for end, opens, order in zip((low.term, high.term), is_open, (1, -1), strict=True):
            relation = f" {'<' if opens else '<='} ".join([text(end or t), t.leaf][::order])
            tactic = (
                f"by_open_end {t.leaf} {text(end or t)} {known}" if opens else f"by_ends {known}"
            )
            ends.append(
                End(end, opens, inner.have(relation, using(tactic, known))) if end else None
            )
        inner.confine(t, Span(ends[0], ends[1]))
        there = body_at(inner, expr, names, t)
        sides = []
        for cut, is_before in ((start, True), (stop, False)):
            part = inner.child()
            beyond, span = part.introduce(), inner.spans[t]
            relation = f"{t.leaf} < {text(cut)}" if is_before else f"{text(cut)} < {t.leaf}"
            other = span.lower if is_before else span.upper
            if other and other.value is cut:
                proof = part.by_lra(signed(NONZERO, there.term), beyond, other.hypothesis)
            else:
                near = End(cut, True, beyond)
                part.confine(
                    t, span._replace(upper=near) if is_before else span._replace(lower=near)
                )
                signs = NEG if is_before == (way > 0) else POS
                proof = weakened(Signed(signs, prove(part, there.term, signs)), NONZERO)
            sides.append(
                part.conclude(f"{relation} -> {signed(NONZERO, there.term)}", f"exact {proof}.")
            )
        a, b, c, d = low.words, high.words, text(start), text(stop)
        premise = (
            f"between {a} {b} t \\/ (Rbar_le {a} t /\\ Rbar_le t "
            f"{b} /\\ (defined ({outer} t) \\/ {c} <= t <= {d}))"
        )
        statement = (
            f"forall t : R, {premise} -> has ({outer} t) "
            f"({f} t) /\\ (t < {c} \\/ {d} < t -> {f} t <> 0)"
        )
        return inner.conclude(statement, f"exact (conj {there.proof} (or_ind {' '.join(sides)})).")

    def is_singular(end: Expr | None) -> bool:
        return end is not None and scope.enclosure(replaced(body, {name: end})) is None

    all_over = everywhere((is_singular(low.term), is_singular(high.term)))
    before, after = (node("*", whole(way), replaced(body, {name: end})) for end in (first, last))
    scope.tolerance /= INNER
    signs = [prove(scope, gap, NONNEG) for gap in (negated(before), after)]
    scope.tolerance *= INNER
    order = [ordered(scope, *pair) for pair in ((start, first), (first, last), (last, stop))]
    words = [outer, f, number(way), low.words, high.words, *map(text, (start, first, last, stop))]
    words += [low.proof, high.proof, ordered(scope, low.term, start)]
    words += [f"(conj (conj {order[0]} {order[1]}) {order[2]})", ordered(scope, stop, high.term)]
    proof = f"(has_root {' '.join([*words, all_over, rises, *signs])})"
    name_of, has, between, is_zero = scope.variable(), *(scope.hypothesis() for _ in range(3))
    line = f"destruct {proof} as ({name_of.leaf} & {has} & {between} & {is_zero})."
    scope.add(line, name_of.leaf, has, between, is_zero)
    if exact:
        return Found(
            first, f"(has_as {has} {scope.by_lra(f'{name_of.leaf} = {text(first)}', between)})"
        )
    scope.bound(name_of, bounds, between)
    residual = replaced(body, {name: name_of})
    scope.facts[residual] = Signed(NIL, scope.named(signed(NIL, residual), is_zero))
    return Found(name_of, has)


def _is_in(expr: Expr, value: Interval) -> bool:
    folded = None if expr.variables else attempt(fold, expr, {})
    return bool(folded and folded.leaf.lower <= value.upper and value.lower <= folded.leaf.upper)


def _steep_piece(
    scope: Scope, body: Expr, name: Expr, root: Interval, low: Expr | None, high: Expr | None
) -> tuple[int, Expr, Expr, str]:
    """Around a root: the sign of the slope, the ends of a piece on which it keeps it, a proof."""
    for width in (fmpq(1, 4**n) for n in range(1, 30)):
        piece = rounded(Interval(root.lower - width, root.upper + width), width / 2)
        ends = []
        for end, cut, way in zip((low, high), ends_of(piece), (1, -1), strict=True):
            reach = end and scope.enclosure(end)
            is_cut = not end or not reach or (Interval.exactly(cut) - reach).strict_sign == way
            ends.append(whole(cut) if is_cut or not end else end)
        inner = scope.child()
        t = inner.introduce_range(ends[0], ends[1])
        if not any(part.op == "area" for part in walk(body)) and not inner.enclosure(
            replaced(body, {name: t})
        ):
            continue
        try:
            rate = slope(inner, body, name, t, prove)
        except UnprovedError:
            continue
        if (reach := inner.enclosure(rate.term)) and (way := reach.strict_sign):
            grows = inner.by_interval(node("*", whole(way), rate.term), POS)
            statement = f"forall t : R, {text(ends[0])} <= t -> t <= {text(ends[1])} -> "
            statement += f"exists e, slope {function(name, body)} t e /\\ 0 < {number(way)} * e"
            last = f"exists {text(rate.term)}; exact (conj {rate.proof} {grows})."
            return way, ends[0], ends[1], inner.conclude(statement, last)
    raise UnprovedError("the slope at a root is not shown to have a sign")
