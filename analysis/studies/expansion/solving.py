"""Solving a case, or naming why it has no solution."""

from typing import NoReturn

import numpy as np

from marketsim.analysis.studies.expansion.model import Scale, build_model, read_plan
from marketsim.analysis.studies.expansion.problem import Case, Expansion
from marketsim.analysis.studies.expansion.settings import Solver
from marketsim.analysis.studies.expansion.technologies import Generator, Store
from marketsim.errors import CheckError, InputError, Problem, SolveError
from marketsim.lp.compiled import CompiledLp, SolvedLp, compile_lp
from marketsim.lp.interior_point import LARGEST_GAP, optimality_gap, solve_on_clarabel

SIMPLEX_ROWS = 10_000
"""Up to this size the simplex method is as quick as any."""
NEGLIGIBLE = 1e-6
ANY_SIZE = "and has no limit, so any size would do"


def _choose_solver(solver: Solver, rows: int) -> Solver:
    if solver != "auto":
        return solver
    return "clarabel" if rows > SIMPLEX_ROWS else "simplex"


def solve_case(case: Case, solver: Solver = "auto") -> Expansion:
    refuse_the_plainly_unsolvable(case)
    lp = compile_lp(build_model(case))
    chosen = _choose_solver(solver, lp.size["rows"])
    try:
        solved = _solve(lp, chosen)
    except SolveError:  # an interior point method often fails to converge where there is no solution
        _refuse_if_infeasible(case, solver)
        _refuse_if_unbounded(case, solver, lp)
        raise
    if solved.outcome != "optimal":
        _refuse_if_infeasible(case, solver)
        _refuse_if_unbounded(case, solver, lp)
        raise SolveError(
            f"{case.label}: {chosen} found no optimum, though there is one. Try another `solver`"
        )
    if not (gap := optimality_gap(solved)) <= LARGEST_GAP:
        raise CheckError(
            f"{case.label}: the plan of {chosen} is not proven optimal: its cost is {100 * gap:.2g}% off the "
            "dual bound. Try another `solver`"
        )
    return read_plan(case, solved, chosen)


def refuse_the_plainly_unsolvable(case: Case) -> None:
    """What needs no solve to see."""
    steps, most_mwh = case.steps, 0.0
    for name, t in case.system.technologies.items():
        if t.max_mw is None and not (t.cost_per_kw or t.fixed_cost_per_kw_year):
            _refuse(case, f"unbounded: {name} costs nothing per kW {ANY_SIZE}", "Give a cost or `max_mw`.")
        if isinstance(t, Store) and t.max_mwh is None and not t.cost_per_kwh:
            _refuse(case, f"unbounded: {name} costs nothing per kWh {ANY_SIZE}", "Give a cost or `max_mwh`.")
        if name in steps.availability or (isinstance(t, Generator) and t.renewable):
            hours = float(np.sum(steps.availability.get(name, 1) * steps.yearly_hours))
            most_mwh += hours and hours * (np.inf if t.max_mw is None else t.max_mw)
    if (most := most_mwh / float(steps.load_mw @ steps.yearly_hours)) < case.target - NEGLIGIBLE:
        cause = (
            f"the target is infeasible: at their `max_mw`, the renewables give at most {most:.1%} of the load"
        )
        _refuse(case, cause, "Lower `targets`, raise `max_mw`, or add a renewable.")


def _refuse(case: Case, cause: str, remedy: str) -> NoReturn:
    raise InputError(Problem(f"{case.label}: {cause}", remedy=remedy))


def _refuse_if_infeasible(case: Case, solver: Solver) -> None:
    """Load can always be shed, so only a reserve or the target can be out of reach."""
    lp = compile_lp(build_model(case, elastic=True))
    chosen, reserves = _choose_solver(solver, lp.size["rows"]), [f"missing/{p}" for p in case.system.reserves]

    def least(names: list[str], barred: list[str]) -> dict[str, float]:
        cost, upper = np.zeros_like(lp.program.cost), lp.program.upper.copy()
        for name in names:
            cost[lp.columns[name].span] = 1e3
        for name in barred:
            upper[lp.columns[name].span] = 0
        solved = _solve(lp.changed(cost=cost, constant=0.0, upper=upper), chosen)
        if solved.outcome != "optimal":  # this LP always has an optimum
            raise SolveError(
                f"{case.label}: {chosen} lost its precision. Look for a size or cost that is far beyond the "
                "others, or try another `solver`"
            )
        return {name.partition("/")[2]: float(solved.values(name)[0]) for name in names}

    missing = least(reserves, []) if reserves else {}
    if short := {product: amount for product, amount in missing.items() if amount > 10 * NEGLIGIBLE}:
        amounts = ", ".join(f"{amount * Scale.of(case).mw:,.4g} MW of {p}" for p, amount in short.items())
        cause = f"the reserves are infeasible: whatever is built, {amounts} cannot be held"
        remedy = "Lower `need_mw`, raise a `max_mw` or `ramp_per_minute`, or allow a store."
        _refuse(case, cause, f"{remedy} Generators hold reserve only as far as the load lets them run.")
    if case.target and (gap := least(["missing/target"], reserves)["target"]) > NEGLIGIBLE:
        cause = (
            f"the target is infeasible: renewables can give at most {case.target - gap:.1%} of the load. The "
            "rest falls in hours without wind or sun, or to plants that must run to hold reserves"
        )
        remedy = "Lower `targets` or the reserves, or allow more storage or renewables."
        if np.sum(case.steps.following <= np.arange(len(case.steps.hours))) > 1:
            remedy += " With sample_days=all, stores can carry energy between seasons."
        _refuse(case, cause, remedy)


def _refuse_if_unbounded(case: Case, solver: Solver, lp: CompiledLp) -> None:
    """Look for a direction in which the fleet can grow for ever at a gain."""
    paid = [name for name, t in case.system.technologies.items() if t.cost_per_mwh < 0 and t.max_mw is None]
    if not paid:
        return
    program = lp.program
    sides = {side: getattr(program, side) for side in ("lower", "upper", "row_lower", "row_upper")}
    cone = {side: np.where(np.isfinite(bounds), 0.0, bounds) for side, bounds in sides.items()}
    for name in case.system.technologies:
        span = lp.columns[f"{name}/capacity"].span
        cone["upper"][span] = np.minimum(cone["upper"][span], 1)
    ray = _solve(lp.changed(constant=0.0, **cone), _choose_solver(solver, lp.size["rows"]))
    if ray.outcome == "optimal" and ray.objective < -1e3 * NEGLIGIBLE:
        grows = [name for name in paid if ray.values(f"{name}/capacity")[0] > 1e3 * NEGLIGIBLE] or paid
        cause = (
            f"unbounded: the negative `cost_per_mwh` of {' and '.join(grows)} repays any amount of capacity, "
            "as stores can waste its output"
        )
        _refuse(case, cause, "Give it a `max_mw`, or raise its cost.")


def _solve(lp: CompiledLp, solver: Solver) -> SolvedLp:
    if solver == "clarabel":
        return solve_on_clarabel(lp)
    return lp.solve(solver="simplex") if solver == "simplex" else lp.solve(solver="ipm", run_crossover="off")
