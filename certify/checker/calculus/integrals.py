"""Integrals, by Taylor's formula on pieces of [0, 1], and by expansions at a singular end."""

from __future__ import annotations

import heapq
from typing import Any, NamedTuple

from flint import arb, ctx, fmpq

from certify.checker.calculus.limits import approaching, tail_of
from certify.checker.calculus.scales import Diverges
from certify.checker.evaluation import (
    Point,
    apply,
    bounds_of,
    box_of,
    enclose,
    evaluate,
    fold,
    spread,
)
from certify.checker.expression import ONE, TWO, ZERO, Expr, substitute, variable, walk, whole
from certify.checker.guards import (
    OutOfTime,
    Rejected,
    Undefined,
    accuracy,
    attempt,
    require,
    tolerance,
)
from certify.checker.interval import NOTHING, Interval
from certify.checker.jets import Jet, composed, jet_length
from certify.checker.taylor import MAX_ORDER, Method, Model, first_model

MAX_PIECES = 4000
MAX_PIECES_ON_A_BOX = 32  # where the other variables range widely, a smaller box helps more
TOWARD_A_SINGULAR_END = fmpq(1, 16)


class Piece(NamedTuple):
    value: Any  # an Interval, or a Taylor model in the other variables
    error: fmpq  # the part of its width that cutting it may remove
    is_singular: bool = False


def value_of(expr: Expr, point: Point) -> Any:
    """The integral, if the integrand is continuous between the ends and its integral converges."""
    only_ends_vary = expr.variables and expr.args[0].variables <= set(expr.bound)
    for method in (_with_moving_ends, _from_singular_end) if only_ends_vary else ():
        if (value := attempt(method, expr, point)) is not None:
            return value
    return _Quadrature(expr, point).total()


def _with_moving_ends(expr: Expr, point: Point) -> Any:
    """Where only the ends vary: the integral between fixed points, and from those to the ends."""
    body, ends, rest = expr.args[0], [], NOTHING
    for op, end in zip("-+", expr.args[1:], strict=True):
        if end.variables:
            anchor, stretch = _to_moving_end(body, expr.bound[0], evaluate(end, point))
            end, rest = whole(anchor), apply(op, rest, stretch)
        ends.append(end)
    return apply("+", enclose(expr.with_args((body, *ends)), {}), rest)


def _to_moving_end(body: Expr, name: str, end: Any) -> tuple[fmpq, Any]:
    """A point, and the integral from there to `end`."""

    def series(at: arb, count: int) -> list[arb]:
        with jet_length(count):
            rates = evaluate(body, {name: Jet.of(at, arb(1))}, Jet.lift).coefficients()
        return [arb(0), *(rate / k for k, rate in enumerate(rates[:-1], 1))]

    if isinstance(end, Jet):
        centre = end.coefficients()[0]
        start, stretch = _to_moving_end(body, name, Interval.from_ball(centre))
        return start, composed(series(centre, ctx.cap), end) + Jet.lift(stretch)
    is_model = isinstance(end, Model)
    anchor = Interval.from_ball(end.centre) if is_model else Interval.exactly(end.middle)
    require(anchor.is_exact, "the centre is too near 0")
    path = bounds_of(end).hull(anchor)
    stretch = apply("*", apply("-", end, anchor), enclose(body, {name: path}))
    if is_model:
        stretch = end.composed_with(series, stretch.bounds)
    return anchor.lower, stretch


def _from_singular_end(expr: Expr, point: Point) -> Interval:
    """For a short path from a constant end, to another end that may come arbitrarily near it."""
    (body, low, high), (name,) = expr.args, expr.bound
    end, other, orientation = (low, high, 1) if high.variables else (high, low, -1)
    if end.op != "constant" or expr.leaf == "proper":
        raise Undefined("no end is constant")
    offset = enclose(other, box_of(point)) - end.leaf
    if offset.lower < 0 < offset.upper or offset == NOTHING:
        raise Undefined("the path may run either way")
    direction = -1 if offset.upper > 0 else 1
    in_n = approaching(body, name, end, direction) / variable(name) ** TWO
    reach = tail_of(in_n, name, 1 / offset.abs().upper, {}).partial_total()
    return reach * Interval.exactly(-direction * orientation)


class _Quadrature:
    """With x = place(s), the integral of `integrand` for s from 0 to 1."""

    def __init__(self, expr: Expr, point: Point) -> None:
        (self.body, low, high), (self.name,) = expr.args, expr.bound
        self.point, self.box, self.spread = point, box_of(point), spread(point)
        self.is_proper, self.outer = expr.leaf == "proper", first_model(point)
        s, self.path = variable(self.name), None
        if low.op == "inf" or high.op == "inf":
            left, early = (ONE - ONE / s, ONE / s**TWO) if low.op == "inf" else (low, ZERO)
            right, late = (
                (s / (ONE - s), ONE / (ONE - s) ** TWO) if high.op == "inf" else (high, ZERO)
            )
            place, stretch = left + right, early + late
        else:
            place, stretch = low + (high - low) * s, high - low
            self.path = enclose(low, self.box).hull(enclose(high, self.box))
        self.place, self.stretch = fold(place, {}), fold(stretch, {})
        self.integrand = fold(substitute(self.body, {self.name: self.place}) * self.stretch, {})

        self.has_jets = not self.outer and not any(map(self._lacks_jets, walk(self.integrand)))
        self.is_wide = self.spread > tolerance() * 2**8
        floor = min(self.spread, fmpq(1)) ** (3 if self.outer else 1) / (128 if self.outer else 16)
        self.tolerance = max(tolerance(), floor)

    def _lacks_jets(self, part: Expr) -> bool:
        if self.name not in part.variables or not part.bound or part.op == "around":
            return False
        if part.op == "solution":
            return any(self.name in arg.variables for arg in part.args[1:])
        if part.op == "integral":
            return self.name in part.args[0].variables
        if part.op == "recurrence":
            return False
        return part.op not in ("sum", "product") or part.args[2].op == "inf"

    def total(self) -> Any:
        """Cut the worst piece in two until all are good. Any set of pieces would be sound."""
        if self.path is not None and self.path.is_exact:
            return NOTHING
        queue, value, count = [self._entry(Interval(fmpq(0), fmpq(1)))], NOTHING, 1
        while queue:
            is_bounded, _, _, side, piece = heapq.heappop(queue)
            is_narrow = side.width * 2**ctx.prec < 1
            if side.lower > 0 and side.upper < 1:
                least = max(self.spread / 2**10, tolerance() ** 2)
                is_narrow = side.width < least * min(side.lower, 1 - side.upper)
            if not is_bounded and (is_narrow or count > MAX_PIECES or isinstance(piece, Diverges)):
                raise self._failure(side, piece)
            is_spent = count > (MAX_PIECES_ON_A_BOX if self.is_wide else MAX_PIECES)
            if is_bounded and (piece.error <= self.tolerance or is_spent or is_narrow):
                value = apply("+", value, piece.value)
                continue
            halves = [
                self._entry(half) for half in _halves(side, not is_bounded or piece.is_singular)
            ]
            if is_bounded and self._is_stalled(side, [piece, *(half[-1] for half in halves)]):
                value = apply("+", value, piece.value)
                continue
            count += 1
            for half in halves:
                heapq.heappush(queue, half)
        return value

    def _is_stalled(self, side: Interval, pieces: list[Any]) -> bool:
        """Whether a piece's width comes from the other variables, as its halves are no better."""
        are_models = all(isinstance(p, Piece) and isinstance(p.value, Model) for p in pieces)
        if not are_models or side.width > self.spread:
            return False
        return bool(4 * (pieces[1].error + pieces[2].error) > 3 * pieces[0].error)

    def _failure(self, side: Interval, error: Rejected) -> Undefined:
        if side.lower == 0 or side.upper == 1:
            end = "lower" if side.lower == 0 else "upper"
            return Undefined(f"it is not shown to converge at its {end} end: {error}")
        place = attempt(enclose, self.place, {**self.box, self.name: side}) or NOTHING
        return Undefined(f"near {place.ball().mid().str(6, radius=False)}: {error}")

    def _entry(self, side: Interval) -> tuple[bool, fmpq, fmpq, Interval, Any]:
        """For the queue: failures first, the narrowest of them first; then by the error."""
        try:
            piece = self._piece(side)
        except OutOfTime:
            raise
        except Rejected as error:
            return False, side.width, side.lower, side, error
        return True, -piece.error, side.lower, side, piece

    def _piece(self, side: Interval) -> Piece:
        smooth = attempt(self._by_jets if self.has_jets else self._by_model, side)
        if smooth and smooth.error <= side.width:
            return smooth
        is_at_end = (side.lower == 0) != (side.upper == 1) and not self.is_proper
        found = [piece for piece in (smooth, attempt(self._flat, side)) if piece]
        if not found:  # raises, with the reason
            return self._by_expansion(side) if is_at_end else self._flat(side)
        return min(found, key=lambda piece: piece.error)

    def _by_jets(self, side: Interval) -> Piece:
        order = 6 if self.is_wide else 2 * min(accuracy() // 4 + 1, 150)
        coefficients = []
        with jet_length(order + 1):
            for at in (side.ball(), arb(side.middle)):
                point = {**self.box, self.name: Jet.of(at, arb(side.width / 2))}
                coefficients.append(evaluate(self.integrand, point, Jet.lift).coefficients())
        anywhere, central = coefficients
        # Odd powers cancel. The order is even, so the remainder's weight is not negative.
        remainder = anywhere[order] * side.width / (order + 1)
        area = sum((central[k] / (k + 1) for k in range(0, order, 2)), arb(0)) * side.width
        value = Interval.from_ball(area + remainder)
        error = Interval.from_ball(2 * remainder.rad()).upper
        return Piece(value, error if remainder.rad() * 16 > area.rad() else fmpq(0))

    def _by_model(self, side: Interval) -> Piece:
        models = [value for value in self.point.values() if isinstance(value, Model)]
        index = max((model.dimension for model in models), default=0)
        method = self.outer.method if self.outer else Method(min(accuracy() // 4 + 1, MAX_ORDER), 0)
        inner = Model.variable(index, side, method)
        model = evaluate(self.integrand, {**self.point, self.name: inner}, inner.lift)
        value = apply("*", model.averaged(index), Interval.exactly(side.width))
        return Piece(value, value.error) if self.outer else Piece(value.bounds, value.bounds.width)

    def _flat(self, side: Interval) -> Piece:
        box = {**self.box, self.name: side}
        place = enclose(self.place, box)
        height = enclose(self.body, {**box, self.name: place.meet(self.path or place)})
        value = height * enclose(self.stretch, box) * Interval.exactly(side.width)
        return Piece(value, value.width)

    def _by_expansion(self, side: Interval) -> Piece:
        end, direction = (ZERO, -1) if side.lower == 0 else (ONE, 1)
        in_n = approaching(self.integrand, self.name, end, direction) / variable(self.name) ** TWO
        value = tail_of(in_n, self.name, 1 / side.width, self.box).total()
        return Piece(value, value.width, is_singular=True)


def _halves(side: Interval, is_hard: bool) -> tuple[Interval, Interval]:
    """An end that is still hard after one cut is likely to be singular, and is neared faster."""
    share = fmpq(1, 2)
    if is_hard and (side.lower == 0) != (side.upper == 1):
        share = TOWARD_A_SINGULAR_END if side.lower == 0 else 1 - TOWARD_A_SINGULAR_END
    cut = side.lower + share * side.width
    return Interval(side.lower, cut), Interval(cut, side.upper)
