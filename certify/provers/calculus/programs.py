"""Exactly feasible points of a linear program and its dual, from HiGHS's floating-point optimum.

The optimum itself is tried first, in simple fractions. Otherwise it is moved a little toward a
point inside the feasible set, so that rounding and irrational coefficients cannot push it out.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from flint import ctx, fmpq
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import linprog

from certify.checker.calculus.programs import Program, feasible_value, written_out
from certify.checker.expression import Expr
from certify.checker.guards import attempt, check_time
from certify.provers.outcomes import Hopeless
from certify.support.interrupts import interruptible
from certify.support.rounding import as_fmpq

Vector = NDArray[np.float64]
TIGHT = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
NEGLIGIBLE = 1e-10
SIMPLE_DENOMINATOR = 10**6
SMALL_PROGRAM = 2000  # coefficients; so small that its exact vertex is always worth finding
INFEASIBLE, UNBOUNDED = 2, 3  # among linprog's statuses


def program_witness(expr: Expr, is_precise: bool) -> dict[str, object]:
    program, _ = written_out(expr, ctx.prec)
    if not program.costs:
        raise Hopeless("the program has no unknowns")
    primal, dual = _Side(program), _Side(program.dual())
    result = _solve(primal.costs, primal.matrix, primal.limits, primal.is_equation, primal.bounds)
    if result.status != 0:
        causes = {INFEASIBLE: "infeasible", UNBOUNDED: "unbounded"}
        raise Hopeless(
            f"HiGHS finds it {causes.get(result.status, 'too hard')}, so it has no value"
        )
    prices = np.zeros(len(program.rows))
    prices[~primal.is_equation] = -result.ineqlin.marginals
    prices[primal.is_equation] = -result.eqlin.marginals
    is_precise |= primal.matrix.nnz <= SMALL_PROGRAM
    return {
        "primal": primal.witness(result.x, is_precise),
        "dual": dual.witness(prices, is_precise),
    }


def _solve(costs: Vector, matrix: Any, limits: Vector, is_equation: Any, bounds: Any) -> Any:
    result = interruptible(
        linprog,
        -costs,
        matrix[~is_equation],
        limits[~is_equation],
        matrix[is_equation],
        limits[is_equation],
        bounds,
        options=TIGHT,
    )
    check_time()
    return result


class _Side:
    """The program or its dual, in floats."""

    def __init__(self, program: Program) -> None:
        self.program, rows = program, program.rows
        try:
            entries = [float(a.lower) for row in rows for a in row.values()]
            self.limits = np.array([float(b.lower) for b in program.limits])
            self.costs = np.array([float(c.lower) for c in program.costs])
        except OverflowError:
            raise Hopeless("a coefficient is too large for HiGHS") from None
        starts = np.cumsum([0, *map(len, rows)])
        columns = np.array([column for row in rows for column in row], dtype=np.int64)
        self.matrix = sparse.csr_array((entries, columns, starts), (len(rows), len(self.costs)))
        self.is_equation = np.isin(np.arange(len(rows)), list(program.equations))
        self.is_free = np.isin(np.arange(len(self.costs)), list(program.free))
        self.bounds = [(None if is_free else 0, None) for is_free in self.is_free]
        self.scales = np.maximum(abs(self.matrix) @ np.ones(len(self.costs)), 1e-300)

    def witness(self, optimum: Vector, is_precise: bool) -> dict[str, object]:
        optimum = np.where(self.is_free, optimum, np.maximum(optimum, 0))
        optimum[abs(optimum) < 1e-14] = 0
        for point, pivots in self._candidates(optimum, is_precise):
            witness: dict[str, object] = {"point": [str(x) for x in point]}
            witness |= {"pivots": pivots} if pivots else {}
            if attempt(feasible_value, self.program, witness):
                return witness
        raise Hopeless(
            "HiGHS's optimum could not be made exactly feasible: the program may be infeasible by "
            "a hair, or have irrational coefficients and rows or unknowns that repeat others"
        )

    def _candidates(
        self, optimum: Vector, is_precise: bool
    ) -> Iterator[tuple[list[fmpq], list[list[int]]]]:
        simple = [Fraction(x).limit_denominator(SIMPLE_DENOMINATOR) for x in optimum.tolist()]
        if np.allclose([float(x) for x in simple], optimum, rtol=1e-13, atol=1e-15):
            yield list(map(as_fmpq, simple)), []
        point, bits = _exact(optimum), 0
        if is_precise and (vertex := attempt(self._vertex, optimum)):
            if all(x.height_bits() < 20_000 for x in vertex):
                yield vertex, []
            point, bits = vertex, ctx.prec - 16
        inner, tight = self._interior
        slack = self.limits - self.matrix @ inner
        excess = np.maximum(self.matrix @ optimum - self.limits, 0)[~tight] / slack[~tight]
        rough = int(-np.log2(max(2 * excess.max(initial=0), 2.0**-46)))
        exact_inner = _exact(inner)
        for shift in dict.fromkeys((bits - 20, rough, rough - 6, rough - 12)):
            if shift >= 8:
                moved = (x + (y - x) / 2**shift for x, y in zip(point, exact_inner, strict=True))
                places = shift + 34
                yield (
                    [fmpq((x * 2**places).floor(), 2**places) for x in moved],
                    self._pivots(optimum),
                )

    def _pivots(self, optimum: Vector) -> list[list[int]]:
        inner, tight = self._interior
        room = np.where(self.is_free, 1.0, optimum + 1e-12 * inner)
        rows = np.flatnonzero(tight).tolist()
        return [[row, column] for row, column, _ in self._eliminated(rows, room)]

    def _vertex(self, optimum: Vector) -> list[fmpq]:
        """The exact solution of the rows that the optimum meets, in the columns that it uses."""
        slack = abs(self.limits - self.matrix @ optimum)
        size = abs(self.matrix) @ abs(optimum) + abs(self.limits) + 1e-300
        order = np.argsort(slack / size > 1e-13, kind="stable").tolist()
        rows = [row for row in order if slack[row] <= NEGLIGIBLE * size[row]]
        point = _exact(optimum)
        for _, column, row in reversed(self._eliminated(rows, (optimum != 0) * 1.0)):
            point[column] = sum((a * (point[j] if j >= 0 else 1) for j, a in row.items()), fmpq(0))
        return point

    def _eliminated(
        self, numbers: Iterable[int], room: Vector
    ) -> list[tuple[int, int, dict[int, fmpq]]]:
        """Gaussian elimination on midpoints: each pivot's row and column, and the row solved."""
        program, solved = self.program, dict[int, tuple[int, dict[int, fmpq]]]()
        usable, noise = set(np.flatnonzero(room > 0).tolist()), fmpq(1, 2 ** (ctx.prec // 2))
        rows = {n: {j: a for j, a in program.rows[n].items() if j in usable} for n in numbers}
        for number in sorted(rows, key=lambda n: len(rows[n])):
            row = {j: a.middle for j, a in rows[number].items()} | {
                -1: -program.limits[number].middle
            }
            for earlier, (_, form) in solved.items():
                if factor := row.pop(earlier, None):
                    check_time()
                    for j, a in form.items():
                        row[j] = row.get(j, 0) + factor * a
            row = {j: a for j, a in row.items() if j < 0 or abs(a) > noise}
            if len(row) > 1:
                column = max(row.keys() - {-1}, key=lambda j: (float(abs(row[j])) * room[j], j))
                pivot = -row.pop(column)
                solved[column] = number, {j: self._shortened(a / pivot) for j, a in row.items()}
        return [(number, column, form) for column, (number, form) in solved.items()]

    def _shortened(self, value: fmpq) -> fmpq:
        if self._is_rational or value.height_bits() < 4 * ctx.prec:
            return value
        return fmpq((value * 4**ctx.prec).floor(), 4**ctx.prec)

    @cached_property
    def _is_rational(self) -> bool:
        entries = (a for row in self.program.rows for a in row.values())
        return all(a.is_exact for a in (*entries, *self.program.limits))

    @cached_property
    def _interior(self) -> tuple[Vector, NDArray[np.bool_]]:
        """A feasible point with slack in every row that can have any, and the rows that cannot."""
        count, width = self.matrix.shape
        loose = ~self.is_equation & (np.diff(self.matrix.indptr) > 0)
        scaled = sparse.diags_array(1 / self.scales) @ self.matrix
        limits = np.where(loose | self.is_equation, self.limits / np.maximum(self.scales, 1e-30), 0)
        if not self.is_equation.any():  # one slack for all rows is far quicker, and usually enough
            matrix = sparse.hstack([scaled, loose[:, None] * 1.0], format="csr")
            costs = np.eye(1, width + 1, width)[0]
            found = _solve(costs, matrix, limits, self.is_equation, [*self.bounds, (0, 1)])
            if found.status == 0 and found.x[-1] > 1e-8:
                return self._clipped(found.x[:width]), ~loose
        # The point is (y + r) / t with t >= 1. Scaling lets each slack s or r that can, reach 1.
        blocks = [scaled, scaled, sparse.diags_array(loose * 1.0), -limits[:, None]]
        costs = np.concatenate((np.zeros(width), np.ones(width + count), [0]))
        bounds = [*self.bounds, *[(0, 1)] * (width + count), (1, None)]
        matrix = sparse.hstack(blocks, format="csr")
        found = _solve(costs, matrix, np.zeros(count), self.is_equation, bounds)
        if found.status != 0:
            raise Hopeless("HiGHS finds no point inside the feasible set")
        y, r, s, t = np.split(found.x, [width, 2 * width, 2 * width + count])
        point = np.where(self.is_free | (r > 0.5), (y + r) / t, 0)
        return self._clipped(point), ~loose | (s < 0.5)

    def _clipped(self, point: Vector) -> Vector:
        return np.where(self.is_free, point, np.maximum(point, 0))


def _exact(vector: Vector) -> list[fmpq]:
    return [fmpq(*x.as_integer_ratio()) for x in vector.tolist()]
