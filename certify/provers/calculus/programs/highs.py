"""The calls to HiGHS."""

from __future__ import annotations

from typing import Any, NamedTuple

import highspy
import numpy as np

from certify.checker.guards import check_time
from certify.provers.calculus.programs.floats import Floats, Mask, Matrix
from certify.support.interrupts import interruptible

OPTIONS = {"output_flag": False, "small_matrix_value": 1e-12, "large_matrix_value": 1e19}
OPTIONS["threads"] = 1  # idle ones would spin, at the cost of the claim's time
DENSE = 40  # entries for each row and column, from which presolving costs more than it saves
LARGE = 20_000  # entries, from which the interior point method is tried first
DEVEX = 1  # the default pricing spends a solve on each row before it starts from a given basis


class Basis(NamedTuple):
    """The columns that a vertex may use, and the rows that it meets."""

    columns: Mask
    rows: Mask

    def dual(self) -> Basis:
        return Basis(self.rows, self.columns)


class Highs:
    """Minimise costs.x where lower <= x <= upper, and matrix.x <= limits or = limits."""

    def __init__(
        self,
        matrix: Matrix,
        costs: Floats,
        limits: Floats,
        is_equation: Mask,
        lower: Floats,
        upper: Floats | None = None,
    ) -> None:
        self.height, self.width, self.is_equation, self.lower = *matrix[3:], is_equation, lower
        self.long_rows = int(np.count_nonzero(np.bincount(matrix.rows) > 1))  # others are bounds
        self.solver = _new_solver()
        is_by_rows, formats = matrix.is_by_rows(), highspy.MatrixFormat
        major = matrix if is_by_rows else matrix.transposed()
        order = np.argsort(major.rows, kind="stable")
        starts = np.searchsorted(major.rows[order], np.arange(major.height + 1, dtype=np.int32))
        self.solver.passModel(
            *(matrix.width, matrix.height, len(order)),
            *(
                int(formats.kRowwise if is_by_rows else formats.kColwise),
                int(highspy.ObjSense.kMinimize),
                0.0,
            ),
            *(costs, lower, np.full(matrix.width, np.inf) if upper is None else upper),
            *(np.where(is_equation, limits, -np.inf), limits),
            *(starts, major.columns[order], matrix.values[order], np.zeros(matrix.width, np.int32)),
        )

    def start_from(self, basis: Basis) -> None:
        """It may have too many columns or too few: HiGHS completes it."""
        kinds, given = highspy.HighsBasisStatus, highspy.HighsBasis()
        states = np.array([kinds.kBasic, kinds.kLower, kinds.kZero, kinds.kUpper], object)
        given.col_status = states[np.where(basis.columns, 0, 1 + np.isinf(self.lower))].tolist()
        given.row_status = states[3 * basis.rows].tolist()
        given.alien = True
        self.solver.setBasis(given)
        self.solver.setOptionValue("simplex_dual_edge_weight_strategy", DEVEX)

    def change(self, costs: Floats, limits: Floats) -> None:
        """The next solve starts where the last one ended."""
        self.solver.changeColsCost(self.width, np.arange(self.width), costs)
        lower = np.where(self.is_equation, limits, -np.inf)
        self.solver.changeRowsBounds(self.height, np.arange(self.height), lower, limits)
        self.solver.setOptionValue("simplex_dual_edge_weight_strategy", DEVEX)

    def solve(self) -> bool:
        """Whether it reports an optimum."""
        interruptible(self.solver.run)
        check_time()
        return bool(self.solver.getModelStatus() == highspy.HighsModelStatus.kOptimal)

    def solve_from(self, basis: Basis) -> bool:
        """It gives up early, since a poor start is worse than none."""
        self.start_from(basis)
        self.solver.setOptionValue(
            "simplex_iteration_limit", 1000 + min(self.height, self.width) // 4
        )
        if not (is_found := self.solve()):
            self.solver.clearSolver()
            self.solver.setOptionValue("simplex_dual_edge_weight_strategy", -1)
        self.solver.setOptionValue("simplex_iteration_limit", 2**31 - 1)
        return is_found

    def solve_afresh(self) -> bool:
        options = options_for(self.solver.getNumNz(), self.long_rows, self.width)
        for name, value in options.items():
            self.solver.setOptionValue(name, value)
        is_found, status = self.solve(), highspy.HighsModelStatus
        self.solver.setOptionValue("solver", "simplex")
        is_final = self.solver.getModelStatus() in (status.kInfeasible, status.kUnbounded)
        return is_found or ("solver" in options and not is_final and self.solve())

    def points(self) -> tuple[Floats, Floats]:
        """Of the program and of its dual."""
        solution = self.solver.getSolution()
        return np.array(solution.col_value, float), -np.array(solution.row_dual, float)

    def basis(self) -> Basis:
        columns, rows = np.zeros(self.width, bool), np.ones(self.height, bool)
        if self.solver.getNumNz():
            basic = self.solver.getBasicVariables()[1]
            columns[basic[basic >= 0]], rows[-1 - basic[basic < 0]] = True, False
            return Basis(columns, rows)
        return Basis(columns, ~rows)


def options_for(entries: int, height: int, width: int) -> dict[str, object]:
    """The method that is usually the quickest for a matrix of this shape. Each ends at a vertex."""
    if entries > DENSE * (height + width):
        return {"presolve": "off"}
    return {"solver": "ipm", "ipx_dualize_strategy": int(height > width)} if entries > LARGE else {}


def _new_solver() -> Any:
    solver: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    for name, value in OPTIONS.items():
        solver.setOptionValue(name, value)
    return solver
