"""When the general search lets the quick one go first, for how long, and on which workers."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from itertools import islice

from flint import fmpq

from certify.checker.boxes import split
from certify.checker.certificate import contains
from certify.checker.goals import End
from certify.checker.guards import share
from certify.provers.bisection import Bisection, Point, bisected, has_polynomial
from certify.provers.branches import Branch
from certify.provers.points import simplest_point
from certify.provers.probes import Probes

FEWEST, FIRST, MOST = 8, 48, 192  # pieces in one sweep
DEEPEST = 20  # cuts by the general search, past which a box is near a tie
BATCH = 32  # sweeps that are shared out at once


class Sweeps:
    """A sweep gets more pieces while the general search adds nothing to it, and else few."""

    def __init__(self, probes: Probes, is_brief: bool) -> None:
        self.probes, self.most = probes, FEWEST if is_brief else MOST
        self.pieces = min(FIRST, self.most)
        self.suspects: list[Point] = []
        self.ready: dict[int, Bisection] = {}  # by the branch's id

    def applies(self, branch: Branch) -> bool:
        goal = branch.goal
        if branch.depth > DEEPEST and not branch.is_piece:
            return False
        sides = {name: goal.ranges[name] for name in goal.gap.variables}
        wide = frozenset(name for name, side in sides.items() if not side.point)
        if not wide or any(sides[name].is_whole or None in sides[name][:2] for name in wide):
            return False
        if self.probes.ties_in(goal.ranges):
            return False
        for point in self.suspects:
            hulls = ((sides[name].hull, point[name]) for name in wide if name in point)
            if all(hull.lower <= value <= hull.upper for hull, value in hulls):
                return False
        return has_polynomial(goal.gap, wide)

    def of(self, branch: Branch, waiting: Iterable[Branch]) -> Bisection:
        """On a large box, the pieces that earlier sweeps left are swept together with this one.

        Which they are does not depend on the workers, and so neither does the certificate.
        """
        if id(branch) not in self.ready:
            is_large = branch.is_piece and self.pieces > FIRST
            others = (b for b in waiting if b.is_piece and id(b) not in self.ready)
            batch = [branch, *islice(others, BATCH - 1 if is_large else 0)]
            sweep, goals = partial(bisected, pieces=self.pieces), [b.goal for b in batch]
            results = share(sweep, goals) if is_large else map(sweep, goals)
            for member, result in zip(batch, results, strict=True):
                self.ready[id(member)] = result
                if is_large:  # a counterexample should not wait for the others
                    self.test_suspects(member, result)
        found = self.ready.pop(id(branch))
        self.suspects += found.suspects[-1:]
        return found

    def test_suspects(self, branch: Branch, found: Bisection) -> None:
        ranges = branch.goal.ranges
        for point in found.suspects:
            moved = {v: End.at(value) for v, value in point.items() if not ranges[v].point}
            if all(contains(ranges[v], end.bounds.lower) for v, end in moved.items()):
                self.probes.test(branch.goal, {**simplest_point(ranges), **moved}, branch.changes)

    def was_outdone(self) -> None:
        self.pieces = FEWEST

    def adopt(self, branch: Branch, found: Bisection) -> None:
        """Take over its cuts and closed pieces. The open ones become the branch's children."""
        self.pieces = min(2 * self.pieces, self.most)
        pending, bounds = [branch], iter(found.bounds)
        for step in found.steps:
            piece = pending.pop()
            if step is None:
                piece.depth, piece.is_piece, piece.bound = branch.depth + 1, True, next(bounds)
            elif step.startswith("split"):
                _, name, cut = step.split(" ")
                piece.take([step], split(piece.goal, name, End.at(fmpq(cut))))
                pending += piece.children[::-1]
            else:
                piece.steps = [step]
