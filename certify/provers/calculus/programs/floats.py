"""A program in floats, scaled by powers of two, and points of it that are exact."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from flint import arb, fmpz
from numpy.typing import NDArray

from certify.checker.calculus.programs.standard_form import Number, Program
from certify.checker.guards import check_time

Floats = NDArray[np.float64]
Wholes = NDArray[Any]
Mask = NDArray[np.bool_]
FLOAT_BITS = 900  # numbers of this length neither overflow nor vanish as floats
WELL_SCALED = 22  # HiGHS's own scaling is enough if all entries are within 2^this of 1
SCALING_ROUNDS = 12


class Matrix(NamedTuple):
    """Each entry once."""

    rows: Wholes
    columns: Wholes
    values: Floats
    height: int
    width: int

    def times(self, x: Floats) -> Floats:
        return _sums(self.rows, self.values * x[self.columns], self.height)

    def transposed(self) -> Matrix:
        return Matrix(self.columns, self.rows, self.values, self.width, self.height)

    def is_by_rows(self) -> bool:
        rows, columns = (
            np.count_nonzero(part[1:] < part[:-1]) for part in (self.rows, self.columns)
        )
        return bool(rows < columns)

    def absolute(self) -> Matrix:
        return self._replace(values=abs(self.values))

    def where(self, is_kept: Mask) -> Matrix:
        places = np.flatnonzero(is_kept)
        return Matrix(self.rows[places], self.columns[places], self.values[places], *self[3:])

    def of_rows(self, is_kept: Mask) -> Matrix:
        """With those rows alone, numbered anew."""
        part, numbers = self.where(is_kept[self.rows]), np.cumsum(is_kept, dtype=np.int32) - 1
        return part._replace(rows=numbers[part.rows], height=int(is_kept.sum()))


class Point(NamedTuple):
    """In the scaled program: Python's whole numbers, over 2^bits."""

    numerators: Wholes
    bits: int

    @staticmethod
    def near(x: Floats, bits: int = 64) -> Point:
        return Point(wholes(np.ldexp(x, bits)), bits)

    def zoomed(self, zoom: int = 0) -> Floats:
        x: Floats = np.ldexp(self.numerators.astype(float), zoom - self.bits)
        return x

    def moved(self, step: Floats, zoom: int, to_zero: Mask) -> Point:
        """By step / 2^zoom."""
        bits = max(self.bits, zoom + 48)
        numerators = (self.numerators << bits - self.bits) + wholes(np.ldexp(step, bits - zoom))
        numerators[to_zero] = 0
        return Point(numerators, bits)


@dataclass(frozen=True)
class Scaled:
    """Minimise costs.x where matrix.x <= limits. An entry is the program's times 2^(its shifts)."""

    program: Program
    matrix: Matrix
    costs: Floats
    limits: Floats
    row_shifts: Wholes  # the last is that of the loss
    column_shifts: Wholes  # the last is that of the constant
    is_rational: bool

    @staticmethod
    def of(program: Program) -> Scaled:
        height, width = program.height, program.width
        rows, columns = (
            np.concatenate([np.asarray(block[part], np.int32) for block in program.blocks])
            % np.int32(count + 1)
            for part, count in ((0, height), (1, width))
        )
        parts = [_split(*block.numbers[:3]) for block in program.blocks]
        mantissas, exponents = (np.concatenate(part) for part in zip(*parts, strict=True))
        del parts
        counted = (mantissas != 0) & ((rows < height) | (columns < width))
        if not counted.all():
            rows, columns, mantissas, exponents = (
                a[counted] for a in (rows, columns, mantissas, exponents)
            )
        shifts = _shifts(rows, columns, exponents, height + 1, width + 1)
        if any(shift.any() for shift in shifts):
            exponents = np.minimum(exponents + shifts[0][rows] + shifts[1][columns], 60)
        whole = Matrix(rows, columns, np.ldexp(program.sign * mantissas, exponents), height, width)
        loss, constant = whole.where(rows == height), whole.where(columns == width)
        costs = _sums(loss.columns, loss.values, width)
        limits = -_sums(constant.rows, constant.values, height)
        matrix = _merged(whole.where((rows < height) & (columns < width)))
        is_rational = not any(block.numbers.radii for block in program.blocks)
        return Scaled(program, matrix, costs, limits, *shifts, is_rational)

    @cached_property
    def dual(self) -> Scaled:
        matrix = self.matrix.transposed()._replace(values=-self.matrix.values)
        shifts = self.column_shifts, self.row_shifts
        return Scaled(
            self.program.dual(), matrix, self.limits, self.costs, *shifts, self.is_rational
        )

    @cached_property
    def is_equation(self) -> Mask:
        return _mask(self.program.equations, self.program.height)

    @cached_property
    def is_free(self) -> Mask:
        return _mask(self.program.free, self.program.width)

    def scaled(self, x: Floats) -> Floats:
        scaled: Floats = np.ldexp(x, self.column_shifts[-1] - self.column_shifts[:-1])
        return scaled

    def clipped(self, x: Floats) -> Floats:
        return np.where(self.is_free, x, np.maximum(x, 0))

    def unscaled(self, numerators: Wholes, denominator: int) -> list[int]:
        """A multiple of the program's own point, with the constant's place last."""
        values = np.append(numerators, np.array([denominator], object))
        if self.column_shifts.any():
            values <<= (self.column_shifts - self.column_shifts.min()).astype(object)
        return list(values.tolist())

    def slacks(self, point: Point, zoom: int = 0) -> Floats:
        """Of the exact program, rounded only at the end; times 2^zoom."""
        x = self.unscaled(point.numerators, 1 << point.bits)
        scale, totals = x[-1] * self.program.scale(), self.program.times(x)[:-1]
        reach = int(abs(self.row_shifts).max() + abs(self.column_shifts).max())
        mantissas, exponents = _split(totals, scale, scale.bit_length() + 2 * reach)
        exponents += self.row_shifts[:-1] + self.column_shifts[-1] + zoom
        return -np.ldexp(mantissas, np.minimum(exponents, FLOAT_BITS))


def wholes(x: Floats) -> Wholes:
    result, places = np.zeros(len(x), object), np.flatnonzero(x)
    result[places] = np.array(list(map(int, x[places].tolist())), object)
    return result


def point_fields(multiple: Sequence[int]) -> dict[str, object]:
    """As a witness has it, from a multiple of the point with the constant's place last."""
    words = {value: str(fmpz(value)) for value in set(multiple)}  # Python's str has a limit
    return {
        "point": " ".join(map(words.__getitem__, multiple[:-1])),
        "denominator": words[multiple[-1]],
    }


def _sums(places: Wholes, values: Floats, count: int) -> Floats:
    return np.bincount(places, values, count).astype(float, copy=False)


def _mask(members: frozenset[int], count: int) -> Mask:
    mask = np.zeros(count, bool)
    mask[list(members)] = True
    return mask


def _split(values: list[Number], denominator: int, bits: int) -> tuple[Floats, Wholes]:
    """Mantissas and exponents of two, so that no number is out of range."""
    check_time()
    if max(bits, denominator.bit_length()) < FLOAT_BITS:
        return np.frexp(np.fromiter(values, float, len(values)) / float(denominator))
    pairs = [(arb(value) / denominator).mid().man_exp() for value in values]
    lengths = [mantissa.bit_length() for mantissa, _ in pairs]
    mantissas = [int(m) / (1 << n) for (m, _), n in zip(pairs, lengths, strict=True)]
    exponents = [max(-(2**20), int(e) + n) for (_, e), n in zip(pairs, lengths, strict=True)]
    return np.array(mantissas, float), np.array(exponents, np.int32)


def _shifts(
    rows: Wholes, columns: Wholes, exponents: Wholes, height: int, width: int
) -> tuple[Wholes, Wholes]:
    """Curtis and Reid's scaling: the least sum of the squared exponents, by turns."""
    of_rows, of_columns = np.zeros(height), np.zeros(width)
    if abs(exponents).max(initial=0) > WELL_SCALED:
        in_rows = np.maximum(np.bincount(rows, minlength=height), 1)
        in_columns = np.maximum(np.bincount(columns, minlength=width), 1)
        for _ in range(max(SCALING_ROUNDS, min(2000, 10**6 // len(rows)))):
            check_time()
            previous = of_columns
            of_rows = -_sums(rows, exponents + of_columns[columns], height) / in_rows
            of_columns = -_sums(columns, exponents + of_rows[rows], width) / in_columns
            if abs(of_columns - previous).max() < 0.01:
                break
    return np.rint(of_rows).astype(np.int32), np.rint(of_columns).astype(np.int32)


def _merged(matrix: Matrix) -> Matrix:
    """With repeated entries added up; by rows or by columns, whichever order is nearer."""
    major = matrix if matrix.is_by_rows() else matrix.transposed()
    keys = major.rows.astype(np.int64) * major.width + major.columns
    order = np.argsort(keys, kind="stable")
    firsts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    values = np.add.reduceat(matrix.values[order], firsts) if len(firsts) else matrix.values
    places = order[firsts]
    merged = matrix._replace(
        rows=matrix.rows[places], columns=matrix.columns[places], values=values
    )
    return merged if values.all() else merged.where(values != 0)
