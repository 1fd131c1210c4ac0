"""Exactly feasible points near a point in floats. Each is a candidate for the checker to try."""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import arb, fmpq

from certify.checker.calculus.programs.points import moves_of
from certify.checker.guards import attempt
from certify.provers.calculus.programs.floats import (
    Floats,
    Mask,
    Matrix,
    Point,
    Scaled,
    point_fields,
)
from certify.provers.calculus.programs.highs import Basis, Highs
from certify.provers.calculus.programs.pivots import Pivots, choose_pivots

Fields = dict[str, object]  # one side of a witness
SIMPLE_DENOMINATOR = 10**6
FLOAT_ZOOM = 44  # bits below the largest value at which the margins lie, for a point in floats
NEAR = 2.0**12  # in units of the margin; a row or column with more room is first left out
MAX_WIDENINGS = 6


class Guess(NamedTuple):
    point: Point
    basis: Basis | None = None  # a solution file gives none
    accuracy: int = FLOAT_ZOOM


def in_simple_fractions(side: Scaled, guess: Guess) -> Iterator[Fields]:
    """If the values all but share a small denominator."""
    units = np.ldexp(1.0, np.clip(side.column_shifts[:-1] - side.column_shifts[-1], -400, 400))
    x, denominator = guess.point.zoomed() * units, 1
    values, tolerance = x[x != 0], (1e-13 * units + 2e-14 * abs(x))[x != 0]
    while denominator < 2**32 and abs(values).max(initial=0) * denominator < 2**44:
        misfits = values[abs(values - np.rint(values * denominator) / denominator) > tolerance]
        if not len(misfits):
            yield point_fields([*np.rint(x * denominator).astype(np.int64).tolist(), denominator])
            return
        factor = Fraction(misfits[0]).limit_denominator(SIMPLE_DENOMINATOR).denominator
        if denominator % factor == 0:
            return
        denominator = math.lcm(denominator, factor)


def stretched(side: Scaled, guess: Guess) -> Iterator[Fields]:
    """Shrunk or grown by a hair, which is enough for programs that only pack or only cover."""
    if side.is_equation.any():
        return
    x = guess.point.zoomed()
    totals, sizes = side.matrix.times(x), side.matrix.absolute().times(abs(x))
    error = ((totals - side.limits) / np.where(sizes, sizes, np.inf)).max(initial=0)
    # A longer stretch than a solution file's own error calls for would cost the bound digits.
    most = 2.0**-36 if guess.basis else min(max(16 * error, 2.0**-36), 2.0**-12)
    fewest = -math.frexp(most)[1]
    for bits in range(FLOAT_ZOOM, fewest - 1, -2):
        for factor in (1 - 2.0**-bits, 1 + 2.0**-bits):
            if (factor * totals + sizes * 2.0**-48 <= side.limits).all():
                yield _fields(side, Point.near(factor * x, 72))
                return


def exact_vertex(side: Scaled, guess: Guess) -> Iterator[Fields]:
    """The exact solution of the rows that the point meets, in the columns that it uses."""
    if side.is_rational:
        columns, rows = guess.basis or guessed_basis(side, guess.point.zoomed())
        point = guess.point.moved(np.zeros(len(columns)), 0, ~columns)
        yield from _solved_exactly(side, point, choose_pivots(side.matrix, rows, columns))


def nudged(side: Scaled, guess: Guess) -> Iterator[Fields]:
    """Moved to a margin inside each row that has an inside. The other rows get pivots."""
    if not (found := _Nudge(side, guess).point()):
        return
    point, rows, columns = found
    pivots = choose_pivots(side.matrix, rows, columns)
    if not pivots.sparse + pivots.core:
        yield _fields(side, point)
        return
    is_dense = side.is_rational and 2 * len(pivots.core) > len(pivots.sparse)
    if is_dense:  # FLINT solves a dense system faster in fractions than in balls
        yield from _solved_exactly(side, point, pivots)
    for bits in (guess.accuracy + 20 if pivots.core else 512, 2048):
        yield _fields(side, point) | pivots.fields() | {"bits": bits}
    if side.is_rational and not is_dense:
        yield from _solved_exactly(side, point, pivots)
    yield _fields(side, point) | pivots.independent().fields()


def _fields(side: Scaled, point: Point) -> Fields:
    return point_fields(side.unscaled(point.numerators, 1 << point.bits))


def _solved_exactly(side: Scaled, point: Point, pivots: Pivots) -> Iterator[Fields]:
    """With the moves made, so that the checker has only to multiply."""
    x = side.unscaled(point.numerators, 1 << point.bits)
    found = attempt(moves_of, side.program, side.program.times(x), pivots.independent().fields())
    if found and arb not in set(map(type, found[0].values())):
        values = [fmpq(value) for value in x]
        for column, move in found[0].items():
            values[column] += move
        values = [value / x[-1] for value in values]
        common = math.lcm(*{int(value.q) for value in values})
        yield point_fields([int((value * common).p) for value in values])


def guessed_basis(side: Scaled, x: Floats) -> Basis:
    slacks = side.limits - side.matrix.times(x)
    sizes = side.matrix.absolute().times(abs(x)) + abs(side.limits) + 1e-300
    error = np.where(side.is_equation, abs(slacks), -slacks) / sizes
    tolerance = min(1e-4, max(1e-11, 4 * error.max(initial=0)))
    return Basis(abs(x) > 1e-11, side.is_equation | (slacks <= tolerance * sizes))


class _Nudge:
    """A small program for the step, seen so close that the margins are about 1."""

    def __init__(self, side: Scaled, guess: Guess) -> None:
        self.side, self.start = side, guess.point
        x, slacks = guess.point.zoomed(), side.slacks(guess.point)
        self.basis = guess.basis or guessed_basis(side, x)
        sizes = np.zeros(len(slacks))
        np.maximum.at(sizes, side.matrix.rows, abs(side.matrix.values))
        error = np.where(side.is_equation, abs(slacks), -slacks) / np.where(sizes, sizes, np.inf)
        least = max(1.0, abs(x).max(initial=0)) * 2.0 ** -(guess.accuracy + 8)
        self.zoom = -math.frexp(max(least, error.max(initial=0) / 256))[1]
        self.x, self.slacks = np.ldexp(x, self.zoom), np.ldexp(slacks, self.zoom)
        self.sizes = sizes
        self.near_rows = self.basis.rows | side.is_equation | (self.slacks < NEAR * sizes)
        self.near_rows &= sizes > 0
        self.near_columns = ~side.is_free & (self.x < NEAR)

    def point(self) -> tuple[Point, Mask, Mask] | None:
        """With the rows that have no margin, and the columns that have room to move."""
        side, uneven = self.side, np.random.default_rng(0).uniform  # to break the ties of a vertex
        rows = np.where(side.is_equation, 0, self.sizes * uneven(1, 2, len(self.sizes)))
        columns = uneven(1, 2, len(self.x))
        needs_room = self.basis.columns & side.is_equation.any()
        if (step := self._step(rows, columns * needs_room)) is None:
            if not (loose := self._loose()):
                return None
            rows, columns = rows * loose[0], columns * loose[1]
            if (step := self._step(rows, columns * self.basis.columns)) is None:
                return None
        x = self.x + step
        point = self.start.moved(step, self.zoom, ~side.is_free & (x < 1e-6))
        return point, rows == 0, side.is_free | (x > 1e-3)

    def _step(self, row_margins: Floats, column_margins: Floats) -> Floats | None:
        side, limits, least = self.side, self.slacks - row_margins, column_margins - self.x
        basis = self.basis
        for _ in range(MAX_WIDENINGS):
            near = self.near_rows
            lower = np.where(self.near_columns, least, -np.inf)
            matrix, costs = side.matrix.of_rows(near), np.zeros(len(lower))
            highs = Highs(matrix, costs, limits[near], side.is_equation[near], lower)
            highs.start_from(Basis(basis.columns, basis.rows[near]))
            if not highs.solve():
                return None
            step = highs.points()[0]
            rows = ~near & (side.matrix.times(step) > limits) & (self.sizes > 0)
            columns = ~self.near_columns & ~side.is_free & (step < least)
            if not (rows.any() or columns.any()):
                return step
            self.near_rows, self.near_columns = near | rows, self.near_columns | columns
        return None

    def _loose(self) -> tuple[Floats, Floats] | None:
        """The share of its margin that each row and column can have, which is 0 for some.

        The step is u + r, where r and the rows' margins s are at most 1 and have the largest sum.
        """
        side, near, bounded = self.side, self.near_rows, self.near_columns
        matrix, width = side.matrix.of_rows(near), len(self.x)
        wanted = bounded & self.basis.columns
        again, lines = matrix.where(wanted[matrix.columns]), np.flatnonzero(~side.is_equation[near])
        places = np.cumsum(wanted) - 1 + width
        count = int(wanted.sum())
        both = Matrix(
            np.concatenate((matrix.rows, again.rows, lines)),
            np.concatenate(
                (matrix.columns, places[again.columns], width + count + np.arange(len(lines)))
            ),
            np.concatenate((matrix.values, again.values, self.sizes[near][lines])),
            matrix.height,
            width + count + len(lines),
        )
        is_margin = np.arange(both.width) >= width
        lower = np.concatenate((np.where(bounded, -self.x, -np.inf), np.zeros(both.width - width)))
        upper = np.where(is_margin, 1, np.inf)
        highs = Highs(
            both,
            np.where(is_margin, -1.0, 0),
            self.slacks[near],
            side.is_equation[near],
            lower,
            upper,
        )
        if not highs.solve():
            return None
        shares = highs.points()[0][width:]
        rows, columns = np.ones(len(near)), np.ones(width)
        columns[wanted], rows[np.flatnonzero(near)[lines]] = shares[:count], shares[count:]
        return rows * (rows > 1e-3) / 2, columns * (columns > 1e-3) / 2
