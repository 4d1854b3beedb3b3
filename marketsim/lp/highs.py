"""A programme on HiGHS."""

from contextlib import suppress
from typing import Any

import highspy
import numpy as np

from marketsim.errors import SolveError
from marketsim.lp.program import Program, Solution


def checked(status: Any) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolveError("HiGHS refused the model or a change to it")


def new_highs(program: Program, *, integer: bool, **options: Any) -> Any:
    """A silent, single-threaded solver that holds the program."""
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        checked(highs.setOptionValue(name, value))
    matrix = program.matrix
    shape = (matrix.shape[1], matrix.shape[0], matrix.nnz)
    form = (int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), program.constant)
    bounds = (program.lower, program.upper, program.row_lower, program.row_upper)
    kinds = (program.integer & integer).astype(np.int32)
    checked(highs.passModel(*shape, *form, program.cost, *bounds, *matrix_entries(matrix), kinds))
    return highs


def run_highs(highs: Any) -> Any:
    """Solve, and return the model's status."""
    if highs.run() == highspy.HighsStatus.kError:
        # HiGHS has one pool of threads per process, and refuses to run if other code gave it another size.
        highspy.Highs.resetGlobalScheduler(True)
        highs.run()
    return highs.getModelStatus()


def matrix_entries(matrix: Any) -> tuple[Any, Any, Any]:
    return matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data


def solve(program: Program, failure: str, *, integer: bool = False, **options: Any) -> Solution:
    """From a cold start. `options` are HiGHS's. Without a solution, raises SolveError with `failure`.

    A search that meets its limit of nodes gives the best solution that it found.
    """
    highs = new_highs(program, integer=integer, **options)
    status, info = run_highs(highs), highs.getInfo()
    stopped = status == highspy.HighsModelStatus.kSolutionLimit and info.primal_solution_status == 2
    if status != highspy.HighsModelStatus.kOptimal and not stopped:
        raise SolveError(f"{failure}: {highs.modelStatusToString(status)}")
    found, objective = highs.getSolution(), float(info.objective_function_value)
    bound = float(info.mip_dual_bound) if integer and program.integer.any() else objective
    if bound > objective + 1e-6 * (1 + abs(objective)):
        raise SolveError(f"{failure}: the solver's bound of {bound:g} is above its objective, {objective:g}")
    x, duals = np.array(found.col_value, dtype=float), np.array(found.row_dual, dtype=float)
    return Solution(x, objective, min(bound, objective), duals)


def solve_in_scipy(program: Program, failure: str) -> Solution:
    """For rows that are all equalities, where results rest on how SciPy's build of HiGHS breaks ties."""
    from scipy.optimize import linprog  # slow to load

    # `linprog` takes as long to wrap a small solve as to run it. Its solver is private, and so may be gone.
    with suppress(ImportError, AttributeError, TypeError):
        if solution := _solve_as_linprog(program):
            return solution
    bounds = np.column_stack([program.lower, program.upper])
    solved = linprog(program.cost, A_eq=program.matrix, b_eq=program.row_lower, bounds=bounds)
    if not solved.success:
        raise SolveError(f"{failure}: {solved.message}")
    return Solution(solved.x, solved.fun, solved.fun, solved.eqlin.marginals)


def _solve_as_linprog(program: Program) -> Solution | None:
    """With the solver, the options and the form of matrix that `linprog` uses. None without an optimum."""
    from scipy.optimize._highspy import _core

    highs, matrix = _core._Highs(), program.matrix.tocsc()
    for name, value in (("output_flag", False), ("presolve", "on")):
        highs.setOptionValue(name, value)
    shape = (matrix.shape[1], matrix.shape[0], matrix.nnz)
    form = (int(_core.MatrixFormat.kColwise), int(_core.ObjSense.kMinimize), 0.0)
    bounds = (program.lower, program.upper, program.row_lower, program.row_lower)
    highs.passModel(
        *shape, *form, program.cost, *bounds, *matrix_entries(matrix), np.zeros(shape[0], np.int32)
    )
    highs.run()
    if highs.getModelStatus() != _core.HighsModelStatus.kOptimal:
        return None
    found, objective = highs.getSolution(), highs.getInfo().objective_function_value
    return Solution(np.array(found.col_value), objective, objective, np.array(found.row_dual))
