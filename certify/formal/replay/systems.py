"""The value of a system of ODEs, beside polynomials that interpolate the checker's solution."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from flint import ctx, fmpq

from certify.checker.expression import ZERO, Expr, node, variable, whole
from certify.checker.interval import UNIT, Interval
from certify.formal.replay.areas import chebyshev_nodes, interpolated
from certify.formal.replay.calculus import continuous, slope
from certify.formal.replay.quantities import checked_value, inside, obtained, ordered, speller
from certify.formal.replay.scope import (
    NONNEG,
    POS,
    End,
    Found,
    Names,
    Scope,
    Span,
    UnprovedError,
    conjunction,
)
from certify.formal.replay.steps import prove
from certify.formal.replay.terms import above, enclosure, minus, number, replaced, rounded, text

DEGREES = (8, 14, 22, 32, 48)
MAX_GROWTH = 100  # 2 L T, where errors may grow by its exponential


class _Field(NamedTuple):
    """The slopes on a box, as terms in the time and the states."""

    time: Expr
    states: list[Expr]
    slopes: list[Expr]
    steepness: fmpq  # Lipschitz's constant
    lemma: str


def of_system(scope: Scope, expr: Expr, names: Names) -> Found:
    checked_value(scope, expr)
    count = len(expr.bound) - 1
    time, *starts = (scope.lowered(arg, names) for arg in expr.args[: 1 + count])
    horizon = checked_value(scope, expr.args[0])
    if not horizon.is_exact or horizon.lower <= 0:
        raise UnprovedError("Coq's library follows a system only up to a positive rational time")
    end, room = horizon.lower, above(scope.tolerance)
    path = [_state(scope, expr, end * fmpq(step, 16)) for step in range(17)]
    box = [_padded([state[i] for state in path], room) for i in range(count)]
    outer = speller(names).slopes(expr) + "%claim"
    field = _field(scope, expr, outer, end, box)
    if (growth := 2 * field.steepness * end) > MAX_GROWTH:
        raise UnprovedError("a system is too steep, or runs too long, for Coq's lemma")
    defect = above(room / (8 * end * Interval.exactly(growth).exp().upper))
    first, bits = above(defect * end), int((1 / defect).ceil()).bit_length() + 60
    with ctx.workprec(bits + 100):
        origin = [
            rounded(Interval.exactly(x), first / 100).middle for x in _state(scope, expr, fmpq(0))
        ]
        rates = _fitted(scope, expr, field, end, origin, defect)

    f, p = _vector(field), f"fitted ({_by_index(map(number, origin))} i) ({_lists(rates)} i) t"
    low, high = _corners(box)
    fit = f"Rabs (horner ({_lists(rates)} i) t - {f} t (fun i => {p}) i) <= {number(defect)}"
    fit += f" /\\ {low} i + 2 * {number(room)} <= {p} /\\ {p} <= {high} i - 2 * {number(room)}"
    fit = f"forall t : R, 0 <= t -> t <= {number(end)} -> every {count} (fun i => {fit})"
    tactic = f"by_fitting {len(rates[0]) + 2}%nat {bits + 3 * len(rates[0])}%positive"
    known = scope.bounding(*field.slopes)
    fits = scope.have(fit, f"clear {'- ' * bool(known)}{' '.join(known)}; {tactic}")

    steep, slack, error = (whole(x) for x in (field.steepness, first, defect))
    factor = node("exp", node("*", node("*", whole(2), steep), whole(end)))
    drift = node("*", node("*", whole(2), node("+", slack, node("*", error, whole(end)))), factor)
    begins = [
        conjunction(
            [
                start.proof,
                *(
                    prove(scope, node(op, slack, minus(start.term, whole(c))), NONNEG)
                    for op in "-+"
                ),
            ]
        )
        for start, c in zip(starts, origin, strict=True)
    ]
    listed = (
        "["
        + "; ".join(f"{speller(names).term(arg).text} : number" for arg in expr.args[1 : 1 + count])
        + "]"
    )
    words = [
        outer,
        f,
        f"({listed}%list)%claim",
        str(expr.leaf),
        _by_index(text(s.term) for s in starts),
    ]
    words += [_by_index(map(number, origin)), low, high, _lists(rates)]
    words += [text(steep), text(slack), text(error), number(room), _exactly(scope, time, end)]
    words += [
        scope.have(f"({expr.leaf} < {count})%nat", "clear; lia"),
        ordered(scope, ZERO, whole(end), "<"),
    ]
    words.append(scope.by_lra(f"0 < {text(steep)} /\\ 0 < {text(slack)} /\\ 0 <= {text(error)}"))
    words += [prove(scope, minus(whole(room), drift), POS), conjunction([*reversed(begins), "I"])]
    proof = scope.hypothesis()
    line = f"pose proof (has_system {' '.join(words)} {field.lemma} {fits}) as {proof}."
    scope.add(f"{line} spell_out_in {proof}.", proof)
    value = origin[expr.leaf] + _integral(rates[expr.leaf], end)
    return obtained(scope, proof, rounded(Interval(value - room, value + room), room))


def _exactly(scope: Scope, time: Found, value: fmpq) -> str:
    return f"(has_as {time.proof} {scope.by_lra(f'{text(time.term)} = {number(value)}')})"


def _state(scope: Scope, expr: Expr, time: fmpq) -> list[fmpq]:
    args, count = (whole(time), *expr.args[1:]), len(expr.bound) - 1
    parts = (node("solution", *args, leaf=i, bound=expr.bound) for i in range(count))
    return [checked_value(scope, part).middle for part in parts]


def _padded(values: list[fmpq], room: fmpq) -> Interval:
    margin = (max(values) - min(values)) / 20 + 8 * room
    return rounded(Interval(min(values) - margin, max(values) + margin), margin / 2)


def _by_index(items: Iterable[str]) -> str:
    return f"(fun i : nat => nth i [{'; '.join(items)}] 0)"


def _corners(box: list[Interval]) -> tuple[str, str]:
    return _by_index(number(s.lower) for s in box), _by_index(number(s.upper) for s in box)


def _lists(rates: list[list[fmpq]]) -> str:
    rows = "; ".join("[" + "; ".join(map(number, row)) + "]%list" for row in rates)
    return f"(fun i : nat => nth i [{rows}] nil)"


def _vector(field: _Field) -> str:
    names = {state: variable(f"(y {i}%nat)") for i, state in enumerate(field.states)}
    slopes = (text(replaced(term, {**names, field.time: variable("t")})) for term in field.slopes)
    return f"(fun (t : R) (y : nat -> R) => {_by_index(slopes)})"


def _field(scope: Scope, expr: Expr, outer: str, end: fmpq, box: list[Interval]) -> _Field:
    inner, count = inside(scope), len(box)
    time, y, u = (inner.introduce_variable() for _ in range(3))
    start, stop = (End(x, False, inner.introduce()) for x in (ZERO, whole(end)))
    inner.confine(time, Span(start, stop))
    known = inner.introduce()
    states, ways = ([variable(f"({v.leaf} {i}%nat)") for i in range(count)] for v in (y, u))
    for name, side in zip((*states, *ways), (*box, *[UNIT] * count), strict=True):
        low, high = whole(side.lower), whole(side.upper)
        tactic = f"clear - {known}; spell_out_in {known}; lra"
        first = End(low, False, inner.have(f"{text(low)} <= {name.leaf}", tactic))
        inner.confine(
            name, Span(first, End(high, False, inner.have(f"{name.leaf} <= {text(high)}", tactic)))
        )
    names = dict(zip(expr.bound, (time, *states), strict=True))
    slopes = [inner.lowered(arg, names) for arg in expr.args[1 + count :]]

    step = inner.variable()
    moved = {x: node("+", x, node("*", step, way)) for x, way in zip(states, ways, strict=True)}
    rates = [slope(inner, replaced(found.term, moved), step, ZERO, prove) for found in slopes]
    reaches = [inner.enclosure(rate.term) for rate in rates]
    if not all(reaches):
        raise UnprovedError("the slopes of a system are not bounded around its solution")
    steepness = above(max(r.abs().upper for r in reaches if r) + fmpq(1, 100))
    lines = []
    for found, rate in reversed(list(zip(slopes, rates, strict=True))):
        gaps = [prove(inner, node(op, whole(steepness), rate.term), NONNEG) for op in "-+"]
        lines.append(
            f"split; [ split; [ exact {found.proof} | split; [ "
            f"exact {continuous(inner, found.term, time, prove)} | "
            f"exists {text(rate.term)}; exact {conjunction([rate.proof, *gaps])} ] ] | ].\n"
        )
    field = _Field(time, states, [found.term for found in slopes], steepness, "")
    f, most = _vector(field), number(steepness)
    bottom, top = _corners(box)
    statement = (
        f"forall (t : R) (y u : nat -> R), 0 <= t -> t <= {number(end)} -> "
        f"every {count} (fun i => {bottom} i <= y i <= {top} i /\\ -1 <= u i <= 1) -> "
        f"every {count} (fun i => has (nth i ({outer} t y) (exactly 0)) ({f} t y i) /\\ "
        f"tends (locally t) (fun s => {f} s y i) ({f} t y i) /\\ exists d, "
        f"slope (fun s => {f} t (fun j => y j + s * u j) "
        f"i) 0 d /\\ 0 <= {most} - d /\\ 0 <= {most} + d)"
    )
    return field._replace(lemma=inner.conclude(statement, "".join(lines) + "exact I."))


def _integral(rates: list[fmpq], time: fmpq) -> fmpq:
    return sum((c * time ** (n + 1) / (n + 1) for n, c in enumerate(rates)), fmpq(0))


def _fitted(
    scope: Scope, expr: Expr, field: _Field, end: fmpq, origin: list[fmpq], defect: fmpq
) -> list[list[fmpq]]:
    """For each state, the coefficients of a polynomial that is close to its derivative."""

    def slopes(time: fmpq, state: list[fmpq]) -> list[fmpq]:
        point = dict(
            zip((field.time, *field.states), map(Interval.exactly, (time, *state)), strict=True)
        )
        values = [
            enclosure(term, lambda p: point.get(p) or scope.known(p)) for term in field.slopes
        ]
        if not all(values):
            raise UnprovedError("a system's solution is not fitted by polynomials")
        return [value.middle for value in values if value]

    def is_close(rates: list[list[fmpq]], time: fmpq) -> bool:
        state = [c + _integral(row, time) for c, row in zip(origin, rates, strict=True)]
        own = (sum(c * time**n for n, c in enumerate(row)) for row in rates)
        return all(3 * abs(a - b) < defect for a, b in zip(own, slopes(time, state), strict=True))

    for size in DEGREES:
        nodes = chebyshev_nodes(Interval(fmpq(0), end), size)
        values = [slopes(time, _state(scope, expr, time)) for time in nodes]
        rates = [interpolated(nodes, list(column), defect) for column in zip(*values, strict=True)]
        if all(is_close(rates, end * fmpq(step, 23)) for step in range(24)):
            return rates
    raise UnprovedError("a system's solution is not fitted by polynomials")
