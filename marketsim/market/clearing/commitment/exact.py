"""Branch and bound on the whole MILP."""

from typing import Any

import highspy
import numpy as np
import pyomo.environ as pyo

from marketsim.arrays import Floats, Ints
from marketsim.assets.market_model import MarketModel
from marketsim.errors import InputError, NoScheduleError, Problem
from marketsim.lp.highs import checked, new_highs, run_highs
from marketsim.lp.program import Program
from marketsim.scenario.fields.clearing import ClearingSpec

NO_SCHEDULE = (
    "the solver found no schedule ({}). If it ran out of time, raise clearing.time_limit or use method fast"
)


def branch_and_bound(
    program: Program, start: tuple[Ints, Floats] | None = None, **options: float
) -> tuple[Floats, float]:
    """The best schedule that HiGHS finds, and a lower bound. `start` is some columns of a known schedule."""
    highs = new_highs(program, integer=True, **options)
    if start:
        checked(highs.setSolution(len(start[0]), start[0].astype(np.int32), start[1]))
    if (status := run_highs(highs)) == highspy.HighsModelStatus.kInfeasible:
        # The LP is known to be feasible by now, and presolve can be misled by rounding errors.
        checked(highs.setOptionValue("presolve", "off"))
        status = run_highs(highs)
    info = highs.getInfo()
    if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
        raise NoScheduleError(NO_SCHEDULE.format(highs.modelStatusToString(status).lower()))
    return np.array(highs.getSolution().col_value), info.mip_dual_bound if program.integer.any() else -np.inf


# Each solver has its own name for the relative gap.
_GAP_OPTIONS = {
    "cbc": "ratioGap",
    "cplex": "mipgap",
    "glpk": "mipgap",
    "gurobi": "MIPGap",
    "highs": "mip_rel_gap",
    "scip": "limits/gap",
    "xpress": "miprelstop",
}


def find_solver(name: str) -> Any:
    if name in pyo.SolverFactory and (solver := pyo.SolverFactory(name)).available(exception_flag=False):
        return solver
    raise InputError(
        Problem(f"clearing.solver: Pyomo finds no installed solver {name!r}", remedy="Use highs.")
    )


def solve_with_pyomo(
    model: MarketModel, data: Floats, settings: ClearingSpec, relative_gap: float
) -> tuple[Floats, float]:
    """The same, by any solver that Pyomo knows. `data` holds the givens in the model's order."""
    givens = [datum for family in model.parameters.values() for datum in family.values()]
    for datum, value in zip(givens, data.tolist(), strict=True):
        datum.fix(value)
    solver = find_solver(settings.solver)
    options = {option: relative_gap for name, option in _GAP_OPTIONS.items() if name in settings.solver}
    limit = {"timelimit": int(np.ceil(settings.time_limit))} if settings.time_limit else {}
    results = solver.solve(model.pyomo, options=options, load_solutions=False, **limit)
    if not len(results.solution):
        raise NoScheduleError(NO_SCHEDULE.format(results.solver.termination_condition))
    model.pyomo.solutions.load_from(results)
    x = np.array(
        [variable.value or 0.0 for family in model.variables.values() for variable in family.values()]
    )
    bound = results.problem.lower_bound
    return x, -np.inf if bound is None else float(bound)
