"""A maximisation that is written a block of steps at a time, straight into HiGHS."""

from dataclasses import dataclass

import highspy
import numpy as np
from scipy.sparse import csr_array

from marketsim.arrays import Floats, Ints
from marketsim.errors import SolveError

Term = tuple[float | Floats, Ints]
"""Coefficients, and the column that each row applies its coefficient to."""


@dataclass(frozen=True)
class Solution:
    values: Floats
    objective: float
    bound: float


class SparseProgram:
    def __init__(self, *, relaxed: bool = False) -> None:
        self.relaxed = relaxed
        self._columns: list[Floats] = []
        self._limits: list[Floats] = []
        self._entries: list[tuple[Floats, Ints, Ints]] = []
        self._width = self._height = 0

    def add_columns(
        self,
        count: int,
        *,
        high: float | Floats,
        low: float | Floats = 0.0,
        gain: float | Floats = 0.0,
        whole: bool = False,
    ) -> Ints:
        block = np.empty((4, count))
        block[0], block[1], block[2], block[3] = gain, low, high, whole and not self.relaxed
        self._columns.append(block)
        self._width += count
        return np.arange(self._width - count, self._width)

    def add_rows(self, *terms: Term, low: float | Floats = -np.inf, high: float | Floats = np.inf) -> None:
        """One row for each of the columns that a term lists."""
        count = len(terms[0][1])
        self._add(np.arange(count), count, terms, low, high)

    def add_sums(self, row_of: Ints, *terms: Term, high: Floats) -> None:
        """Rows that sum several columns each: the nth column of a term goes into row `row_of[n]`."""
        self._add(row_of, len(high), terms, -np.inf, high)

    def _add(
        self, rows: Ints, count: int, terms: tuple[Term, ...], low: float | Floats, high: float | Floats
    ) -> None:
        for weight, columns in terms:
            self._entries.append((np.zeros(len(columns)) + weight, self._height + rows, columns))
        limits = np.empty((2, count))
        limits[0], limits[1] = low, high
        self._limits.append(limits)
        self._height += count

    def solve(self, *, gap: float, nodes: int) -> Solution:
        gain, low, high, whole = np.concatenate(self._columns, axis=1)
        row_low, row_high = np.concatenate(self._limits, axis=1)
        weights, rows, columns = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        matrix = csr_array((weights, (rows, columns)), shape=(self._height, self._width))
        matrix.eliminate_zeros()
        solver = highspy.Highs()
        # HiGHS has one pool of threads for the process, and refuses a model that asks for another size.
        options = {"output_flag": False, "threads": 1, "mip_rel_gap": gap, "mip_max_nodes": nodes}
        # A day's model is too small to need this heuristic.
        options |= {"mip_heuristic_run_feasibility_jump": False, "mip_feasibility_tolerance": 1e-8}
        for name, value in options.items():
            solver.setOptionValue(name, value)
        if not whole.any():
            solver.setOptionValue("presolve", "off")
        status = solver.passModel(
            *(self._width, self._height, matrix.nnz, int(highspy.MatrixFormat.kRowwise)),
            *(int(highspy.ObjSense.kMaximize), 0.0, gain, low, high, row_low, row_high),
            *(matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data),
            whole.astype(np.int32),
        )
        if status == highspy.HighsStatus.kError:
            raise SolveError("HiGHS refused the model of a store's schedule")
        solver.run()
        info, outcome = solver.getInfo(), solver.getModelStatus()
        stopped = outcome == highspy.HighsModelStatus.kSolutionLimit and info.primal_solution_status == 2
        if outcome != highspy.HighsModelStatus.kOptimal and not stopped:
            raise SolveError(f"no schedule was found for a store: {solver.modelStatusToString(outcome)}")
        objective = float(info.objective_function_value)
        bound = float(info.mip_dual_bound) if whole.any() else objective
        if bound < objective - 1e-6 * (1 + abs(objective)):
            raise SolveError(f"a store's schedule earns {objective:g}, above the solver's bound of {bound:g}")
        return Solution(np.clip(solver.getSolution().col_value, low, high), objective, max(bound, objective))
