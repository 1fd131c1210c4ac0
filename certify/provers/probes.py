"""Trying a goal at single points, which finds its counterexamples and its ties."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

from flint import ctx, fmpq

from certify.checker.calculus.signs import Domain, algebra_step
from certify.checker.certificate import contains, opposite
from certify.checker.evaluation import Box, enclose
from certify.checker.expression import Expr, walk, with_origin
from certify.checker.goals import End, Goal, Range, Ranges
from certify.checker.guards import MAX_BITS, OutOfTime, Rejected, TooLarge, Undefined, attempt
from certify.checker.interval import Interval
from certify.provers.outcomes import Counterexample, TooWide
from certify.provers.points import Place, box_at, describe, ranges_at, simplest_between
from certify.support.rounding import describe_point

Changes = tuple[tuple[str, Expr], ...]  # after each `solve`, a variable's old value in the new ones
TIES_CONFIRMED, PRECISION_FOR_A_TIE = 3, 512
UNDERFLOW = fmpq(1, 2 ** (MAX_BITS // 2))  # a gap too small to enclose is no tie


@dataclass
class Probes:
    """For the goal `claimed`, and for the goals that steps have made of it."""

    claimed: Goal
    number: int
    prove: Callable[[Goal], list[str]] | None  # None if a counterexample needs no proof
    ties: list[Place] = field(default_factory=list)  # where the gap is 0, or is a limit only
    lowest: tuple[fmpq, Place] | None = None  # the least gap seen in the claimed goal, from above
    gaps: dict[tuple[object, ...], Interval | Rejected] = field(default_factory=dict)  # by place
    tried: set[tuple[object, ...]] = field(default_factory=set)

    def test(self, goal: Goal, place: Place, changes: Changes = ()) -> None:
        """Raise if the claimed goal is false or undefined there. Remember a tie."""
        key = goal.gap, *place.values()
        if key in self.tried:
            return
        self.tried.add(key)
        box = box_at(place)
        if any((b := attempt(enclose, f.gap, box)) and b.upper < 0 for f in goal.facts):
            return
        found = _gap(goal, box)
        if isinstance(found, Rejected):
            self._require_defined(goal, place, changes, found)
        bounds = None if isinstance(found, Rejected) else found
        is_claimed = goal.gap is self.claimed.gap and not goal.facts
        if bounds and is_claimed and (not self.lowest or bounds.upper < self.lowest[0]):
            self.lowest = bounds.upper, place
        if bounds and (bounds.lower > 0 or 0 < bounds.abs().upper < UNDERFLOW):
            return
        if bounds and (bounds.upper < 0 or goal.strict):
            self.refute(self._original(box, changes))
        if (
            bounds
            and bounds.lower < 0 <= bounds.upper
            and self.prove
            and len(self.ties) < TIES_CONFIRMED
        ):
            self._confirm_tie(goal, place, self._original(box, changes))
        if not bounds or bounds.upper >= 0:
            self.ties.append(place)
            self.gaps.setdefault(tuple(place.items()), found)

    def gap_at(self, place: Place, goal: Goal | None = None) -> Interval | Rejected:
        """At a tie or where the search is stuck. It is kept, since the time may be up later."""
        if (key := tuple(place.items())) not in self.gaps:
            self.gaps[key] = _gap(goal or self.claimed, box_at(place))
        return self.gaps[key]

    def test_if_false(self, goal: Goal, place: Place, changes: Changes) -> None:
        """The same for a plain counterexample alone, which takes no algebra."""
        if (bounds := attempt(enclose, goal.gap, box_at(place))) and goal.is_violated_by(bounds):
            self.test(goal, place, changes)

    def _confirm_tie(self, goal: Goal, place: Place, original: Box | None) -> None:
        """Unless algebra shows the sides equal, more precision is the quickest way on."""
        here = goal._replace(ranges=ranges_at(place))
        is_beyond_algebra = any(part.bound for part in walk(goal.gap, with_origin))
        if place and not is_beyond_algebra and attempt(algebra_step, here, []) is None:
            self.refute(original)
            if ctx.prec < PRECISION_FOR_A_TIE:
                raise TooWide(f"the two sides cannot be told apart at {describe(place)}")

    def refute(self, box: Box | None) -> None:
        """Raise if the claimed goal can be shown to fail at a rational point in or by this box."""
        point = None if box is None else self._member(box)
        if point is None:
            return
        found = {name: side.hull for name, side in point.items()}
        if self.prove is None:
            raise Counterexample(found)
        steps = []
        for goal in opposite(self.claimed._replace(ranges=point)):
            if (proof := attempt(self.prove, goal)) is None:
                return
            steps += proof
        raise Counterexample(found, self.number, steps)

    def _member(self, box: Box) -> Ranges | None:
        point = {}
        for name, side in self.claimed.ranges.items():
            low, high = box[name].lower, box[name].upper
            room = fmpq(0) if low == high else (1 + abs(low)) / 2 ** (ctx.prec - 8)
            options = simplest_between(low - room, low), simplest_between(high, high + room)
            if (value := next((x for x in options if contains(side, x)), None)) is None:
                return None
            point[name] = Range.only(End.at(value))
        return point

    @staticmethod
    def _original(box: Box, changes: Changes) -> Box | None:
        for name, old in reversed(changes):
            if (value := attempt(enclose, old, box)) is None:
                return None
            box = {**box, name: value}
        return box

    def _require_defined(self, goal: Goal, place: Place, changes: Changes, error: Rejected) -> None:
        box = self._original(box_at(place), changes)
        point = self._member(box) if box and all(side.is_exact for side in box.values()) else None
        is_bounded = all(side.lower and side.upper for side in self.claimed.ranges.values())
        if point is None or box is None or (isinstance(error, TooLarge) and not is_bounded):
            return
        for gap, strict in self.claimed.facts:
            bounds = attempt(enclose, gap, box)
            if not bounds or not Goal(gap, strict, point).is_met_by(bounds):
                return
        here = ranges_at(place)
        if isinstance(error, TooLarge) or not attempt(Domain(here).examined, goal.gap):
            raise Undefined(f"at {describe_point(box)}: {error}")

    def ties_in(self, ranges: Ranges) -> list[Place]:
        def lies_in(tie: Place) -> bool:  # a step may have added a variable to one goal alone
            return all(v in ranges and _holds(ranges[v], tie[v].bounds) for v in tie)

        return [*filter(lies_in, self.ties)]


def _gap(goal: Goal, box: Box) -> Interval | Rejected:
    try:
        return enclose(goal.gap, box)
    except OutOfTime:
        raise
    except Rejected as error:
        return error.with_traceback(None)


def _holds(side: Range, value: Interval) -> bool:
    is_above = side.lower is None or side.lower.bounds.lower <= value.upper
    return is_above and (side.upper is None or value.lower <= side.upper.bounds.upper)
