"""An integral with one moving end, on a box: it is a polynomial in that end, and a small error."""

from __future__ import annotations

from flint import arb, arb_mat, fmpq

from certify.checker.expression import ZERO, Expr, node, walk, whole
from certify.checker.interval import Interval
from certify.formal.replay.boxes import on_box
from certify.formal.replay.calculus import Prover, continuous
from certify.formal.replay.scope import POS, Scope, UnprovedError
from certify.formal.replay.terms import (
    above,
    enclosure,
    function,
    minus,
    number,
    replaced,
    rounded,
    text,
)

DEGREES = (6, 10, 14, 20, 28)


def moving_area(scope: Scope, gap: Expr) -> Expr | None:
    areas = (part for part in walk(gap) if part.op == "area" and part not in scope.bounds)
    return next((area for area in areas if area.variables), None)


def interpolated(nodes: list[fmpq], values: list[fmpq], error: fmpq) -> list[fmpq]:
    """The coefficients of the polynomial through these points, rounded within the error."""
    size, reach = len(nodes), max(map(abs, nodes))
    powers = arb_mat([[x**n for n in range(size)] for x in nodes])
    solved = powers.solve(arb_mat([[y] for y in values]), algorithm="approx")
    exact = (Interval.exactly(solved[n, 0].mid().fmpq()) for n in range(size))
    return [rounded(c, error / (100 * size * reach**n)).middle for n, c in enumerate(exact)]


def chebyshev_nodes(span: Interval, count: int) -> list[fmpq]:
    waves = (arb.cos_pi_fmpq(fmpq(2 * n + 1, 2 * count)) for n in range(count))
    shares = (Interval.from_ball(2**20 * (1 - wave)).middle.floor() for wave in waves)
    return [span.lower + span.width * fmpq(share, 2**21) for share in shares]


def _horner(coefficients: list[Expr], x: Expr) -> Expr:
    result = ZERO
    for coefficient in reversed(coefficients):
        result = node("+", coefficient, node("*", x, result))
    return result


def approximated(scope: Scope, area: Expr, prove: Prover) -> tuple[Expr, str]:
    """A term that the integral equals, in which a new variable is the error, and the equation."""
    (low, high), (z, body) = area.args, area.leaf
    first, last = scope.enclosure(low), scope.enclosure(high)
    if first is None or last is None:
        raise UnprovedError("Coq's library cannot enclose an integral with an unbounded end")
    span = first.hull(last)
    span = (
        rounded(span, span.width / 10**6)
        if span.lower != 0
        else span.hull(Interval.exactly(above(span.upper)))
    )
    defect = above(scope.tolerance / (1 + span.width))
    rates = _fitted(scope, body, z, span, defect)

    inner = scope.child()
    t = inner.introduce_range(whole(span.lower), whole(span.upper))
    there = replaced(body, {z: t})
    miss = minus(there, _horner([whole(c) for c in rates], t))
    proofs = [continuous(inner, there, t, prove)]
    proofs += [on_box(inner, node(op, whole(defect), miss)) for op in "-+"]
    f, terms, d = function(z, body), f"[{'; '.join(map(number, rates))}]", number(defect)
    a, b = number(span.lower), number(span.upper)
    statement = f"forall t : R, {a} <= t -> t <= {b} -> tends (locally t) {f} ({f} t) /\\ "
    statement += f"0 < {d} - ({f} t - horner {terms} t) /\\ 0 < {d} + ({f} t - horner {terms} t)"
    close = inner.conclude(statement, f"exact (conj {proofs[0]} (conj {proofs[1]} {proofs[2]})).")

    inside = []
    for end in (low, high):
        gaps = minus(end, whole(span.lower)), minus(whole(span.upper), end)
        inside += [prove(scope, gap, POS | {0}) for gap in gaps]
    error, equation, bounds = scope.variable(), scope.hypothesis(), scope.hypothesis()
    proof = (
        f"(area_near {f} {terms} {d} {a} {b} {text(low)} {text(high)} {' '.join(inside)} {close})"
    )
    scope.add(
        f"destruct {proof} as ({error.leaf} & {equation} & {bounds}).", error.leaf, equation, bounds
    )
    scope.bound(error, Interval(-defect, defect) * Interval.exactly(span.width), bounds)
    primitive = [node("/", whole(c), whole(n)) for n, c in enumerate(rates, 1)]
    rise = minus(*(node("*", end, _horner(primitive, end)) for end in (high, low)))
    return node("+", rise, error), equation


def _fitted(scope: Scope, body: Expr, name: Expr, span: Interval, defect: fmpq) -> list[fmpq]:
    def at(x: fmpq) -> fmpq:
        value = enclosure(
            body, lambda part: Interval.exactly(x) if part is name else scope.known(part)
        )
        if value is None:
            raise UnprovedError("an integrand has no bounds")
        return value.middle

    tests = [span.lower + span.width * fmpq(n, 37) for n in range(38)]
    for size in DEGREES:
        nodes = chebyshev_nodes(span, size)
        rates = interpolated(nodes, [*map(at, nodes)], defect)
        if all(2 * abs(at(x) - sum(c * x**n for n, c in enumerate(rates))) < defect for x in tests):
            return rates
    raise UnprovedError("an integrand is not fitted by a polynomial")
