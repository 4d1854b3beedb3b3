"""The LP relaxation of a program, kept in HiGHS and re-solved as bounds change."""

from dataclasses import dataclass, replace

import highspy
import numpy as np

from marketsim.arrays import Bools, Floats, Ints
from marketsim.errors import SolveError
from marketsim.lp.highs import checked, matrix_entries, new_highs, run_highs
from marketsim.lp.presolve import propagate
from marketsim.lp.program import Program

FEASIBILITY = 1e-7
# Each call of the solver costs as much as one iteration for this many columns.
COLUMNS_PER_ITERATION = 80
_AT_LOWER, _AT_UPPER, _BASIC = range(3)
_Status = highspy.HighsModelStatus
_BASIS = np.array(
    [highspy.HighsBasisStatus.kLower, highspy.HighsBasisStatus.kUpper, highspy.HighsBasisStatus.kBasic],
    dtype=object,
)


@dataclass(frozen=True)
class Snapshot:
    columns: Ints
    lower: Floats
    upper: Floats
    x: Floats
    objective: float


class Lp:
    """The solver holds only the columns that are not fixed, and a lazy row only once it has been broken.

    Every solution keeps every row, and all arrays here cover the whole program.
    """

    def __init__(self, program: Program, lazy: Bools, priced: Ints, parent: "Lp | None" = None) -> None:
        """`priced` rows are always held, as their duals are wanted. A `parent` lends its basis."""
        self.lower, self.upper, open_rows = propagate(program, priced)
        self.program = replace(program, lower=self.lower.copy(), upper=self.upper.copy())
        self._lazy, self._priced = lazy, priced
        self._is_free = self.lower < self.upper
        self._is_free[-1] = True  # HiGHS does not judge the rows of a model without columns
        self._columns = np.flatnonzero(self._is_free)
        self._place = np.cumsum(self._is_free, dtype=np.int32) - 1
        self._fixed = np.where(self._is_free, 0, self.lower)
        shift = program.matrix @ self._fixed
        self._matrix = program.matrix[:, self._columns]
        self._row_lower, self._row_upper = program.row_lower - shift, program.row_upper - shift

        basis = parent._basis_for(self) if parent else None
        held = open_rows & (~lazy if basis is None else ~lazy | (basis[1] != _BASIC))
        if parent and 2 * held.sum() > open_rows.sum():
            held = open_rows.copy()  # so few are left that holding them costs less than finding them
        held[priced] = True
        self._rows, self._waiting = np.flatnonzero(held), open_rows & ~held
        columns, rows = self._columns, self._rows
        reduced = Program(
            *(program.cost[columns], program.value(self._fixed), self.lower[columns], self.upper[columns]),
            *(program.integer[columns], self._matrix[rows], self._row_lower[rows], self._row_upper[rows]),
        )
        self._highs = new_highs(reduced, integer=False, presolve="off")
        if basis is not None:
            start = highspy.HighsBasis()
            start.col_status, start.row_status = (
                _BASIS[basis[0][columns]].tolist(),
                _BASIS[basis[1][rows]].tolist(),
            )
            start.alien = True  # HiGHS completes it
            checked(self._highs.setBasis(start))
        self.x: Floats = self._fixed
        self.objective = -np.inf
        self.work = len(self.x) // COLUMNS_PER_ITERATION
        """Simplex iterations, and the like for the overheads. Unlike seconds, it repeats from run to run."""

    def within(self, lower: Floats, upper: Floats) -> "Lp":
        """A new and smaller LP with tighter bounds, which starts from this one's basis."""
        return Lp(replace(self.program, lower=lower, upper=upper), self._lazy, self._priced, self)

    def solve(self, cutoff: float = np.inf) -> bool:
        """Whether there is a solution within the present bounds whose objective is below the cutoff."""
        checked(self._highs.setOptionValue("objective_bound", cutoff))
        while self._run() and (objective := self._highs.getObjectiveValue()) <= cutoff:
            values = np.array(self._highs.getSolution().col_value)
            activity = self._matrix @ values
            broken = (activity > self._row_upper + FEASIBILITY) | (activity < self._row_lower - FEASIBILITY)
            if not len(rows := np.flatnonzero(broken & self._waiting)):
                self.x, self.objective = self._fixed.copy(), objective
                self.x[self._columns] = values
                return True
            matrix = self._matrix[rows]
            checked(
                self._highs.addRows(
                    len(rows),
                    self._row_lower[rows],
                    self._row_upper[rows],
                    matrix.nnz,
                    *matrix_entries(matrix),
                )
            )
            self._rows, self._waiting[rows] = np.append(self._rows, rows), False
        return False

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        """Bounds are kept within the program's own."""
        least, most = self.program.lower[columns], self.program.upper[columns]
        self.lower[columns], self.upper[columns] = np.clip(lower, least, most), np.clip(upper, least, most)
        free = np.unique(columns[self._is_free[columns]])
        checked(
            self._highs.changeColsBounds(len(free), self._place[free], self.lower[free], self.upper[free])
        )

    def snapshot(self, columns: Ints) -> Snapshot:
        return Snapshot(columns, self.lower[columns], self.upper[columns], self.x, self.objective)

    def restore(self, snapshot: Snapshot) -> None:
        """Go back to earlier bounds and their solution, without solving again."""
        self.set_bounds(snapshot.columns, snapshot.lower, snapshot.upper)
        self.x, self.objective = snapshot.x, snapshot.objective

    def set_costs(self, cost: Floats) -> None:
        self.program = replace(self.program, cost=cost)
        checked(
            self._highs.changeColsCost(len(self._columns), self._place[self._columns], cost[self._columns])
        )
        checked(self._highs.changeObjectiveOffset(self.program.value(self._fixed)))

    def duals(self) -> Floats:
        duals = np.zeros(len(self._waiting))
        duals[self._rows] = self._highs.getSolution().row_dual
        return duals

    def _basis_for(self, child: "Lp") -> tuple[Ints, Ints]:
        """The status of each column and row."""
        columns = np.where(self.x >= child.upper - FEASIBILITY, _AT_UPPER, _AT_LOWER)
        rows = np.full(len(self._waiting), _BASIC)
        rows[self._rows] = np.where(np.isfinite(self._row_upper[self._rows]), _AT_UPPER, _AT_LOWER)
        basic = -1 - np.arange(len(self._rows))
        if self._highs.getNumNz():  # without entries HiGHS runs no simplex, and this call would crash
            status, basic = self._highs.getBasicVariables()
            checked(status)
        rows[self._rows[-1 - basic[basic < 0]]] = _BASIC
        # A column that a row held in place stays there when the child makes that row a bound.
        held = (child.upper < self.upper) & (np.abs(self.x - child.upper) <= FEASIBILITY)
        held |= (child.lower > self.lower) & (np.abs(self.x - child.lower) <= FEASIBILITY)
        basic = self._columns[basic[basic >= 0]]
        columns[basic[~held[basic]]] = _BASIC
        return columns, rows

    def _run(self) -> bool:
        for _ in range(2):
            status = run_highs(self._highs)
            self.work += (
                max(self._highs.getInfo().simplex_iteration_count, 0)
                + len(self._columns) // COLUMNS_PER_ITERATION
            )
            if status in (_Status.kOptimal, _Status.kInfeasible, _Status.kObjectiveBound):
                return bool(status == _Status.kOptimal)
            self._highs.clearSolver()  # a basis that went numerically bad: start afresh
        raise SolveError(f"HiGHS could not solve the LP: {self._highs.modelStatusToString(status)}")
