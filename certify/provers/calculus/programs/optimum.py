"""HiGHS's optimum, and making it as accurate as a claim needs."""

from __future__ import annotations

import math

import numpy as np

from certify.provers.calculus.programs.floats import Floats, Mask, Point, Scaled
from certify.provers.calculus.programs.highs import Basis, Highs
from certify.provers.calculus.programs.repair import FLOAT_ZOOM, Guess

FAR = 2.0**18  # seen from close, anything larger is cut down to this
SLOPPY = 1e-10
BITS_PER_ROUND = 16  # at the least


def highs_for(side: Scaled) -> Highs:
    lower = np.where(side.is_free, -np.inf, 0)
    return Highs(side.matrix, side.costs, side.limits, side.is_equation, lower)


class Optimum:
    """Points of the program and of its dual, with a basis, if `is_found`."""

    def __init__(self, primal: Scaled, start: Basis | None = None) -> None:
        self.sides, self.accuracy = (primal, primal.dual), FLOAT_ZOOM
        self.highs = highs_for(primal)
        self.is_found = (start and self.highs.solve_from(start)) or self.highs.solve_afresh()
        if self.is_found:
            self.basis = self.highs.basis()
            found = zip(self.sides, self.highs.points(), self.basis, strict=True)
            self.points = [Point.near(side.clipped(x) * used) for side, x, used in found]

    def guess(self, number: int) -> Guess:
        """0 for the program, and 1 for its dual."""
        return Guess(
            self.points[number], self.basis.dual() if number else self.basis, self.accuracy
        )

    def is_sloppy(self) -> bool:
        """Whether a point is off by far more than rounding, which HiGHS does not always report."""
        for number, (side, point) in enumerate(zip(self.sides, self.points, strict=True)):
            x = point.zoomed()
            error = self._error(number, side.limits - side.matrix.times(x))
            if error > SLOPPY * max(1, abs(x).max(initial=0)):
                return True
        return False

    def refine(self, bits: int, rounds: int = 0) -> None:
        """Gleixner, Steffy and Wolter's iterative refinement: solve for the magnified errors."""
        for _ in range(rounds or bits // BITS_PER_ROUND + 8):
            slacks = [
                side.slacks(point) for side, point in zip(self.sides, self.points, strict=True)
            ]
            errors = [self._error(number, slacks[number]) for number in (0, 1)]
            p, d = (min(bits, -math.frexp(error)[1]) if error else bits for error in errors)
            self.accuracy = max(FLOAT_ZOOM, min(p, d))
            if min(p, d) == bits:
                return
            # A pivot that one side needs may move the other far, which only shows from afar.
            zooms = (p, d), (0, d), (p, 0), (p - 10, d - 10)
            if not any(self._round(pair, slacks) for pair in zooms):
                return

    def _error(self, number: int, slacks: Floats) -> float:
        side, (point, basis, _) = self.sides[number], self.guess(number)
        assert basis
        errors = np.where(basis.rows | side.is_equation, abs(slacks), -slacks)
        return float(max(errors.max(initial=0), (-point.zoomed())[~side.is_free].max(initial=0)))

    def _round(self, zooms: tuple[int, int], slacks: list[Floats]) -> bool:
        """The same matrix, with the limits and costs that put the points where they seem to be."""
        seen, limits, is_cut = [], [], list[Mask]()
        for side, point, slack, zoom in zip(self.sides, self.points, slacks, zooms, strict=True):
            x, far = point.zoomed(zoom), FAR if zoom else np.inf
            is_cut.append(side.is_free | (x > far))
            seen.append(np.where(side.is_free, 0, np.minimum(x, far)))
            limits.append(side.matrix.times(seen[-1]) + np.minimum(np.ldexp(slack, zoom), far))
        self.highs.change(limits[1], limits[0])
        if not self.highs.solve():
            return False
        self.basis = self.highs.basis()
        for number, x in enumerate(self.highs.points()):
            to_zero = ~self.basis[number] & ~is_cut[number]
            self.points[number] = self.points[number].moved(
                x - seen[number], zooms[number], to_zero
            )
        return True
