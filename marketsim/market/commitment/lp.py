"""The LP relaxation of a program, kept in HiGHS and re-solved as bounds change."""

from typing import Any

import highspy
import numpy as np

from marketsim.arrays import Bools, Floats, Ints
from marketsim.errors import SolveError
from marketsim.market.commitment.program import Program

FEASIBILITY = 1e-7
_STATUSES = np.array([highspy.HighsBasisStatus(code) for code in range(5)], dtype=object)
_BASIC = int(highspy.HighsBasisStatus.kBasic)


def checked(status: Any) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolveError("HiGHS refused the model or a change to it")


def new_highs(program: Program, *, integer: bool, rows: Ints | None = None, **options: Any) -> Any:
    """A silent, single-threaded solver that holds the program, or some of its rows."""
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        checked(highs.setOptionValue(name, value))
    chosen = slice(None) if rows is None else rows
    matrix = program.matrix if rows is None else program.matrix[rows]
    shape = (matrix.shape[1], matrix.shape[0], matrix.nnz)
    form = (int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), program.constant)
    bounds = (program.lower, program.upper, program.row_lower[chosen], program.row_upper[chosen])
    entries = (matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data)
    checked(
        highs.passModel(
            *shape, *form, program.cost, *bounds, *entries, (program.whole & integer).astype(np.int32)
        )
    )
    return highs


class Lp:
    """Rows marked lazy stay out of the solver until a solution breaks them. Every solution keeps all rows."""

    def __init__(self, program: Program, lazy: Bools, warm_start: dict[str, Any]) -> None:
        self.program = program
        self.lower, self.upper = program.lower.copy(), program.upper.copy()
        columns, rows = warm_start.get("columns", ()), warm_start.get("rows", ())
        is_warm = (len(rows), len(columns)) == program.matrix.shape
        self._inside = ~lazy | (rows != _BASIC) if is_warm else ~lazy
        self._rows = np.flatnonzero(self._inside)
        self._highs = new_highs(program, integer=False, rows=self._rows)
        if is_warm:
            basis = highspy.HighsBasis()
            basis.col_status, basis.row_status = (
                _STATUSES[columns].tolist(),
                _STATUSES[rows[self._rows]].tolist(),
            )
            basis.alien = False
            checked(self._highs.setBasis(basis))
        self.x: Floats = np.zeros(len(program.cost))
        self.iterations = 0

    def solve(self) -> bool:
        """Whether the LP has a solution within the present bounds."""
        program = self.program
        while self._run():
            self.x = np.array(self._highs.getSolution().col_value)
            activity = program.matrix @ self.x
            broken = (activity > program.row_upper + FEASIBILITY) | (
                activity < program.row_lower - FEASIBILITY
            )
            if not len(rows := np.flatnonzero(broken & ~self._inside)):
                return True
            self._add_rows(rows)
        return False

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        self.lower[columns], self.upper[columns] = lower, upper
        columns = np.unique(columns)
        checked(
            self._highs.changeColsBounds(
                len(columns), columns.astype(np.int32), self.lower[columns], self.upper[columns]
            )
        )

    def set_costs(self, cost: Floats) -> None:
        checked(self._highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost))

    def duals(self) -> Floats:
        duals = np.zeros(len(self._inside))
        duals[self._rows] = self._highs.getSolution().row_dual
        return duals

    def warm_start(self) -> dict[str, Any]:
        basis = self._highs.getBasis()
        rows = np.full(len(self._inside), _BASIC, dtype=np.int8)
        rows[self._rows] = [status.value for status in basis.row_status]
        return {
            "columns": np.array([status.value for status in basis.col_status], dtype=np.int8),
            "rows": rows,
        }

    def _run(self) -> bool:
        for _ in range(2):
            self._highs.run()
            self.iterations += self._highs.getInfo().simplex_iteration_count
            status = self._highs.getModelStatus()
            if status in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kInfeasible):
                return bool(status == highspy.HighsModelStatus.kOptimal)
            self._highs.clearSolver()  # a basis that went numerically bad: start afresh
        raise SolveError(f"HiGHS could not solve the LP: {self._highs.modelStatusToString(status)}")

    def _add_rows(self, rows: Ints) -> None:
        program = self.program
        matrix = program.matrix[rows]
        entries = (matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data)
        checked(
            self._highs.addRows(
                len(rows), program.row_lower[rows], program.row_upper[rows], matrix.nnz, *entries
            )
        )
        self._inside[rows] = True
        self._rows = np.append(self._rows, rows)
