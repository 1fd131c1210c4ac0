"""Choosing pivots in floats, so that the checker's elimination stays sparse and stable."""

from __future__ import annotations

from collections import defaultdict
from heapq import heapify, heappop, heappush
from typing import NamedTuple

import numpy as np

from certify.checker.guards import check_time
from certify.provers.calculus.programs.floats import Mask, Matrix

NOISE = 1e-11  # beside a row's largest entry
THRESHOLD = 0.05  # a pivot is at least this share of its row's largest entry
LEAST_CORE = 24


class Pivots(NamedTuple):
    sparse: list[list[int]]  # [row, column], or [row] if it seems to follow from the earlier ones
    core: list[list[int]]

    def fields(self) -> dict[str, object]:
        return {"pivots": self.sparse + self.core} | ({"core": len(self.core)} if self.core else {})

    def independent(self) -> Pivots:
        return Pivots([pivot for pivot in self.sparse if len(pivot) == 2], self.core)


def choose_pivots(matrix: Matrix, rows: Mask, columns: Mask) -> Pivots:
    """For as many of these rows as are independent in these columns."""
    return _Markowitz(matrix.where(rows[matrix.rows] & columns[matrix.columns])).run()


class _Markowitz:
    """A column with one entry comes first, and else the shortest row, until the rest is dense."""

    def __init__(self, matrix: Matrix) -> None:
        largest = np.zeros(matrix.height)
        np.maximum.at(largest, matrix.rows, abs(matrix.values))
        entries = matrix.rows, matrix.columns, matrix.values / largest[matrix.rows]
        self.rows: dict[int, dict[int, float]] = defaultdict(dict)
        self.columns: dict[int, set[int]] = defaultdict(set)
        for row, column, value in zip(*(part.tolist() for part in entries), strict=True):
            self.rows[row][column] = value
            self.columns[column].add(row)
        self.singles = [column for column, rows in self.columns.items() if len(rows) == 1]
        self.shortest = [(len(row), number) for number, row in self.rows.items()]
        heapify(self.shortest)
        self.found: list[list[int]] = []

    def run(self) -> Pivots:
        while self.rows:
            check_time()
            if self.singles:
                column = self.singles.pop()
                if len(self.columns[column]) == 1:
                    (number,) = self.columns[column]
                    if abs(self.rows[number][column]) > THRESHOLD**2:
                        self._eliminate(number, column)
                continue
            length, number = heappop(self.shortest)
            if (row := self.rows.get(number)) is None or len(row) != length:
                continue
            if min(length, len(self.rows)) >= LEAST_CORE and 2 * length > len(self.rows):
                return Pivots(self.found, self._core())
            if not row:
                self.found.append([number])
                del self.rows[number]
                continue
            least = THRESHOLD * max(map(abs, row.values()))
            fit = (column for column, value in row.items() if abs(value) >= least)
            self._eliminate(number, min(fit, key=lambda column: len(self.columns[column])))
        return Pivots(self.found, [])

    def _eliminate(self, number: int, column: int) -> None:
        self.found.append([number, column])
        row = self.rows.pop(number)
        for j in row:
            self.columns[j].remove(number)
        pivot = row.pop(column)
        for other in self.columns.pop(column):
            target = self.rows[other]
            factor = target.pop(column) / pivot
            for j, value in row.items():
                if abs(new := target.get(j, 0.0) - factor * value) > NOISE:
                    target[j] = new
                    self.columns[j].add(other)
                elif target.pop(j, None):
                    self.columns[j].remove(other)
            heappush(self.shortest, (len(target), other))
        self.singles += [j for j in row if len(self.columns[j]) == 1]

    def _core(self) -> list[list[int]]:
        from scipy.linalg import qr

        numbers, columns = list(self.rows), [j for j, rows in self.columns.items() if rows]
        places, dense = (
            {j: n for n, j in enumerate(columns)},
            np.zeros((len(numbers), len(columns))),
        )
        for line, row in zip(dense, self.rows.values(), strict=True):
            line[[places[j] for j in row]] = list(row.values())
        triangle, order = qr(dense, mode="r", pivoting=True)
        chosen = order[: np.count_nonzero(abs(triangle.diagonal()) > 100 * NOISE)]
        lines = qr(dense[:, chosen].T, mode="r", pivoting=True)[1] if len(chosen) else []
        return [[numbers[line], columns[place]] for line, place in zip(lines, chosen, strict=False)]
