"""The "around" nodes of `continuity`: that a function is bounded near a point, and not just at it.

An enclosure on a box is uniform. For an integral or an infinite sum it rests on one integrable or
summable bound for the whole box, for a root on one compact piece, and for an ODE on one Lipschitz
constant. So it is enough to enclose the function on a box that is a little wider than the point's.
"""

from __future__ import annotations

from flint import ctx, fmpq

from certify.checker.continuity import Neighbourhood, Reach, has_a_compact_path
from certify.checker.evaluation import Box, Point, bounds_of, enclose, spread
from certify.checker.expression import Expr
from certify.checker.guards import Undefined, attempt
from certify.checker.interval import NOTHING, Interval
from certify.checker.jets import Jet

MAX_PIECES = 64


def value_of(expr: Expr, point: Point) -> Interval:
    """0, if the condition holds at every point of the box."""
    box = {
        name: Interval.from_ball(value.series[0]) if isinstance(value, Jet) else bounds_of(value)
        for name, value in point.items()
    }
    function, *coordinates = expr.args
    leaf: Neighbourhood = expr.leaf
    here = {label: enclose(x, box) for label, x in zip(expr.bound, coordinates, strict=True)}
    step = _step()
    if leaf.is_one_sided:
        ((label, side),) = here.items()
        offsets = (Interval(fmpq(0), step), Interval(-step, fmpq(0)))
        options = [side + offset for offset in offsets] if side.is_exact else [side]
        if any(_is_bounded(function, box | {label: option}) for option in options):
            return NOTHING
        raise Undefined("its function is not shown to exist beside the point")
    wider = {
        label: _within(side + Interval(-step, step), reach).hull(side)
        for (label, side), reach in zip(here.items(), leaf.reaches, strict=True)
    }
    if _is_proper(function, box | here) or attempt(enclose, function, box | wider) is not None:
        return NOTHING
    raise Undefined(f"the inner {function.title} is not shown to be continuous")


def _step() -> fmpq:
    return fmpq(1, 2 ** (ctx.prec // 2))


def _is_proper(quantity: Expr, box: Box) -> bool:
    if not has_a_compact_path(quantity):
        return False
    body, low, high = quantity.args
    path = enclose(low, box).hull(enclose(high, box))
    return _is_bounded(body, {**box, quantity.bound[0]: path})


def _is_bounded(expr: Expr, box: Box) -> bool:
    """Whether it is enclosed on each of a few closed pieces that cover the box."""
    pending = [{name: side for name, side in box.items() if name in expr.variables}]
    narrowest = max(spread(pending[0]) / MAX_PIECES, 2 * _step())
    for _ in range(MAX_PIECES):
        piece = pending.pop()
        if attempt(enclose, expr, piece) is None:
            if spread(piece) <= narrowest:
                return False
            name = max(sorted(piece), key=lambda name: piece[name].width)
            side = piece[name]
            halves = Interval(side.lower, side.middle), Interval(side.middle, side.upper)
            pending += [piece | {name: half} for half in halves]
        if not pending:
            return True
    return False


def _within(side: Interval, reach: Reach) -> Interval:
    least, greatest = reach
    lower = side.lower if least is None else max(side.lower, least)
    return Interval(lower, side.upper if greatest is None else min(side.upper, greatest))
