"""The one form to which every linear program is brought."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from flint import arb, fmpq

from certify.checker.calculus.programs.vectors import Exact, Vector
from certify.checker.guards import check_time
from certify.checker.interval import Interval

MAX_SIZE = 20_000_000  # coefficients of one program; also its rows, and its unknowns
LOSS = CONSTANT = -1  # the last row, and the last column
# An int or an fmpq is exact, and an arb is a ball around the number meant. They mix freely, and a
# comparison with a ball is true only if it holds for every member.
Number = Any


class Block(NamedTuple):
    """Some entries of a matrix, as three sequences of one length. Repeated entries add up."""

    rows: Sequence[int]
    columns: Sequence[int]
    numbers: Vector


class Program(NamedTuple):
    """Minimise (Mx)[LOSS], where x[CONSTANT] = 1, x >= 0 and each other row of Mx is <= 0."""

    height: int  # without LOSS
    width: int  # without CONSTANT
    blocks: list[Block]
    equations: frozenset[int]  # the rows that must be 0
    free: frozenset[int]  # the columns that may be negative
    sign: int = 1  # M is the sum of the blocks times this
    names: Mapping[tuple[str, int], Mapping[Any, int]] = {}  # columns, as in `Writer.columns`

    def dual(self) -> Program:
        """For feasible x and y, y.Mx lies between minus the dual's loss at y and the loss at x."""
        blocks = [Block(columns, rows, numbers) for rows, columns, numbers in self.blocks]
        return Program(self.width, self.height, blocks, self.free, self.equations, -self.sign)

    def entries(self) -> Iterator[tuple[int, int, Interval]]:
        for rows, columns, numbers in self.blocks:
            signed = numbers.times(Vector([self.sign]))
            yield from zip(rows, columns, signed.enclosures(), strict=True)

    def scale(self) -> int:
        """Any positive number would do. With this one, sums of products are mostly whole."""
        scale = 1
        for denominator in sorted({block.numbers.denominator for block in self.blocks}):
            if (multiple := math.lcm(scale, denominator)).bit_length() <= 1024:
                scale = multiple
        return scale

    def times(self, x: list[Number]) -> list[Number]:
        """Mx times `scale`, with a ball for each inexact row. Index -1 is a list's last place."""
        totals = self._sums([(b, b.numbers.values) for b in self.blocks], x, self.sign)
        if inexact := [(b, b.numbers.radii) for b in self.blocks if b.numbers.radii]:
            errors = self._sums(inexact, list(map(abs, x)), 1)
            totals = [widened(total, error) for total, error in zip(totals, errors, strict=True)]
        return totals

    def _sums(
        self, parts: list[tuple[Block, list[Exact]]], x: list[Number], sign: int
    ) -> list[Number]:
        totals: list[Number] = [0] * (self.height + 1)
        groups, scale = defaultdict(list), sign * self.scale()
        for (rows, columns, numbers), values in parts:
            groups[numbers.denominator].append((rows, columns, values))
        for denominator, group in groups.items():
            is_long = sum(len(rows) for rows, _, _ in group) > self.height
            sums: Any = [0] * len(totals) if is_long else defaultdict(int)
            for rows, columns, values in group:
                check_time()
                for row, column, value in zip(rows, columns, values, strict=True):
                    if factor := x[column]:  # a ball always counts as true
                        sums[row] += value * factor
            share = fmpq(scale, denominator) if scale % denominator else scale // denominator
            for row, value in enumerate(sums) if is_long else sums.items():
                totals[row] += value * share
        return totals


def quotient(value: Number, denominator: int) -> Number:
    return fmpq(value, denominator) if type(value) is int else value / denominator


def widened(value: Number, radius: Number) -> Number:
    return value if radius == 0 else value + arb(0, arb(radius).abs_upper())
