"""The quick search: cut a box until an enclosure closes each piece.

It looks at a limited number of pieces and depends on nothing but its arguments, so any worker may
run it. It knows no ties and no facts, and stops at the first sign of a tie or a counterexample.
"""

from __future__ import annotations

import heapq
from dataclasses import dataclass
from itertools import count
from operator import mul
from typing import NamedTuple

from flint import fmpq

from certify.checker.approximations import Approximation
from certify.checker.certificate import contains
from certify.checker.evaluation import Box, enclose
from certify.checker.expression import Expr
from certify.checker.goals import Goal
from certify.checker.guards import attempt
from certify.checker.interval import Interval
from certify.checker.polynomial_step import (
    BY_SLOPES,
    KINKS,
    RULES,
    Bound,
    bound_by_polynomial,
    integrals_depth,
)
from certify.provers.points import simplest_between

ORDERS = {1: 16, 2: 6, 3: 4, 4: 4, 5: 3, 6: 3, 7: 3, 8: 3}  # by the number of variables; 2 beyond
# The shares of a side at which it gives up: with a polynomial, and with none.
NARROWEST, NARROWEST_UNDEFINED = fmpq(1, 2**32), fmpq(1, 2**12)
FIRST_ACCURACY = 12
CUTS = {-1: (22, 33), 0: (40, 60), 1: (67, 78)}  # percent of a side, by where the trouble is
KNOWN = frozenset(
    [*RULES, *KINKS, *BY_SLOPES, "variable", "^", "provided", "integral", "sum", "product"]
)
Point = dict[str, fmpq]


class Bisection(NamedTuple):
    steps: list[str | None]  # with None for each piece that is still open
    bounds: list[fmpq | None]  # from below, on those pieces
    suspects: list[Point]  # where the gap may be 0, negative or undefined. Then there are no steps


@dataclass(slots=True)
class _Piece:
    box: Box
    accuracy: int = FIRST_ACCURACY
    bound: fmpq | None = None
    is_rough: bool = False  # it may be near a singularity, where plain intervals do better
    step: str | None = None
    halves: tuple[_Piece, ...] = ()


def has_polynomial(gap: Expr, wide: frozenset[str]) -> bool:
    """Whether the step knows each operation that depends on the variables that range."""
    for part in gap.parts:
        if not wide.isdisjoint(part.variables):
            inner = wide.union(part.bound) if part.op == "integral" else wide
            args = part.args if part.bound else ()
            if part.op not in KNOWN or any(
                a.op == "inf" or not has_polynomial(a, inner) for a in args
            ):
                return False
    return True


def polynomial_step(gap: Expr, variables: int, accuracy: int = FIRST_ACCURACY) -> str:
    suffix = f" {accuracy}" if integrals_depth(gap) else ""
    return f"polynomial {_order(gap, variables)}{suffix}"


def _order(gap: Expr, variables: int) -> int:
    return ORDERS.get(variables + integrals_depth(gap), 2)


def bisected(goal: Goal, pieces: int) -> Bisection:
    """The piece with the lowest centre goes first, as ties and counterexamples hide there."""
    root, tickets = _Piece(goal.box), count(0, -1)
    widths = {name: side.width for name, side in root.box.items() if not goal.ranges[name].point}
    names, queue = list(widths), [(0, next(tickets), root)]
    while queue and (pieces := pieces - 1) >= 0:
        priority, _, piece = heapq.heappop(queue)
        found = _close(piece, goal.gap, names)
        if piece.step:
            continue
        shares = [piece.box[name].width / width for name, width in widths.items()]
        axis, trouble, accuracy, bound = shares.index(max(shares)), 0, piece.accuracy, piece.bound
        if found:
            least, model = found
            lowest, place = _lowest_landmark(model, len(names))
            if lowest <= (model.error if _is_sharp(model) else -model.error):
                return _suspecting(piece.box, dict(zip(names, place, strict=True)))
            priority, axis, trouble = model.terms[0], _axis(model, least, shares), _trouble(model)
            accuracy = _accuracy(least + model.error, lowest, model, piece.accuracy)
            bound = fmpq(least, 1 << model.space.bits)
        name, side = names[axis], piece.box[names[axis]]
        cut, narrowest = _cut(side, trouble), NARROWEST if found else NARROWEST_UNDEFINED
        if shares[axis] < narrowest or not contains(goal.ranges[name], cut):
            return _suspecting(piece.box, dict.fromkeys(names, 0))
        piece.step = f"split {name} {cut}"
        for end, part in ((-1, Interval(side.lower, cut)), (1, Interval(cut, side.upper))):
            is_rough = not found or end == trouble
            piece.halves += (_Piece({**piece.box, name: part}, accuracy, bound, is_rough),)
            heapq.heappush(queue, (priority, next(tickets), piece.halves[-1]))
    return _written(root)


def _close(piece: _Piece, gap: Expr, names: list[str]) -> Bound | None:
    """Give the piece a step if one closes it. Return the polynomial, if one was made."""
    plain = attempt(enclose, gap, piece.box) if piece.is_rough and not gap.height else None
    if plain and plain.strict_sign > 0:
        piece.step = "interval"
        return None
    order = _order(gap, len(names))
    found = attempt(bound_by_polynomial, gap, piece.box, names, order, piece.accuracy)
    if found and found.least > 0:
        piece.step = polynomial_step(gap, len(names), piece.accuracy)
    return found


def _written(root: _Piece) -> Bisection:
    result, pending = Bisection([], [], []), [root]
    while pending:
        piece = pending.pop()
        result.steps.append(piece.step)
        result.bounds.extend([] if piece.step else [piece.bound])
        pending += piece.halves[::-1]
    return result


def _lowest_landmark(model: Approximation, variables: int) -> tuple[int, list[int]]:
    """The polynomial's least value at the centre and at the corner that its slopes point to."""
    terms = model.terms
    if variables == len(model.space.monomials[0]) == 1:
        return min((terms[0], [0]), (sum(terms), [1]), (sum(terms[::2]) - sum(terms[1::2]), [-1]))
    flips = [c > 0 for c in (terms[1:] + [0] * variables)[:variables]]
    odd = (sum(map(mul, monomial, flips)) % 2 for monomial in model.space.monomials)
    corner = sum(-c if is_odd else c for c, is_odd in zip(terms, odd, strict=False))
    return min((terms[0], [0] * variables), (corner, [-1 if flip else 1 for flip in flips]))


def _is_sharp(model: Approximation) -> bool:
    """Whether its error is little more than rounding, which no smaller piece would remove."""
    return model.error.bit_length() < max(16, model.size.bit_length() - model.space.bits + 16)


def _suspecting(box: Box, place: dict[str, int]) -> Bisection:
    """A simple point of the box, and the centre or corner at `place` of the cube."""
    simple = {name: simplest_between(side.lower, side.upper) for name, side in box.items()}
    found = {
        name: (box[name].middle, box[name].upper, box[name].lower)[at] for name, at in place.items()
    }
    return Bisection([], [], [simple, simple | found])


def _axis(model: Approximation, least: int, shares: list[fmpq]) -> int:
    """The variable in which the polynomial bends most. Its error is shared out by width."""
    if len(shares) == 1:
        return 0
    space, scale, widest = model.space, model.size + 1, max(shares)
    first = space.order if least + 2 * model.error > 0 else 2  # if the error is to blame
    degrees = zip(model.terms, space.degrees, strict=False)
    sizes = [abs(c) * 4**degree / scale if degree >= first else 0.0 for c, degree in degrees]
    bends = (sum(map(mul, sizes, powers)) for powers in zip(*space.monomials, strict=True))
    rest = (model.error + 1) / scale * 16
    weights = [
        bend + rest * float(share / widest) for bend, share in zip(bends, shares, strict=False)
    ]
    return weights.index(max(weights))


def _trouble(model: Approximation) -> int:
    """In one variable, -1 or 1 if the last terms hardly fall, as by a singularity at that end."""
    if len(model.terms) < 8 or len(model.space.monomials[0]) > 1:
        return 0
    tail = model.terms[len(model.terms) // 2 :]
    drift, size = sum(map(mul, tail, tail[1:])), sum(map(mul, tail, tail))
    return 0 if 5 * abs(drift) <= 2 * size else 1 if drift > 0 else -1


def _cut(side: Interval, trouble: int) -> fmpq:
    """A simple fraction, where kinks and ties tend to lie: 0, midway, or toward the trouble."""
    low, high, width = side.lower, side.upper, side.width
    if low.p < 0 < high.p and 16 * min(-low, high) > width:
        return fmpq(0)
    if low.p * high.p > 0 and (ratio := max(high / low, low / high)) > 4:
        near = low if low.p > 0 else high
        middle = near * fmpq((ratio * 64).floor().isqrt(), 8)
        return simplest_between(*sorted((middle * 7 / 8, middle * 9 / 8)))
    first, last = CUTS[trouble]
    return simplest_between(low + width * first / 100, low + width * last / 100)


def _accuracy(least: int, lowest: int, model: Approximation, last: int) -> int:
    """Integrals need be no sharper than a small share of the polynomial's least value."""
    gap = least if least > 0 else max(lowest, model.error >> 3)
    return max(last, min(model.space.bits - gap.bit_length() + 4, last + 6, model.space.bits))
