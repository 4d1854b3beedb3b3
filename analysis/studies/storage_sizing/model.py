"""The stochastic LP of Crozier and Baker, in Pyomo. Equation numbers are theirs.

Power and energy are counted in `Sizing.unit_mw`, and costs in `Sizing.unit_cost`.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from marketsim.analysis.studies.storage_sizing.problem import LEAST_CHARGE_COST, Prices, Sizes, Sizing
from marketsim.assets.storage.reservoir import Reservoir
from marketsim.errors import SolveError
from marketsim.lp.compiled import CompiledLp, SolvedLp, compile_lp


def operation_model(sizing: Sizing, scenarios: int) -> Any:
    """The running of stores that have no limits yet. Net demand is filled in by `with_net_demand`."""
    techs, hours = sizing.technologies, sizing.step_hours.tolist()
    stores, cases, steps = range(len(techs)), range(scenarios), range(len(hours))
    model = pyo.ConcreteModel()
    model.initial = pyo.Var(stores, bounds=(0, None))
    model.charge = pyo.Var(stores, cases, steps, bounds=(0, None))
    model.discharge = pyo.Var(stores, cases, steps, bounds=(0, None))
    model.stored = pyo.Var(stores, cases, steps, bounds=(0, None))
    model.unserved = pyo.Var(cases, steps, bounds=(0, None))

    def level(m: Any, i: int, s: int, t: int) -> Any:  # eq. 3
        tech, before = techs[i], m.stored[i, s, t - 1] if t else m.initial[i]
        kept = (1 - tech.self_discharge_per_hour) ** hours[t]
        reservoir = Reservoir(None, tech.charge_efficiency, tech.discharge_efficiency, hours[t], kept)
        return reservoir.level(before, m.charge[i, s, t], m.discharge[i, s, t]) - m.stored[i, s, t] == 0

    def final(m: Any, i: int, s: int) -> Any:  # eq. 14
        return m.stored[i, s, steps[-1]] - m.initial[i] >= 0

    def balance(m: Any, s: int, t: int) -> Any:  # eq. 15
        return m.unserved[s, t] + sum(m.discharge[i, s, t] - m.charge[i, s, t] for i in stores) >= 0

    model.level = pyo.Constraint(stores, cases, steps, rule=level)
    model.final = pyo.Constraint(stores, cases, rule=final)
    model.balance = pyo.Constraint(cases, steps, rule=balance)
    costs = []  # eq. 8 and 10, averaged as in eq. 16
    per_hour = sizing.weight / sizing.unit_cost
    for s, t in model.unserved:
        weight = per_hour * hours[t]
        costs.append(weight * sizing.unserved_price * model.unserved[s, t])
        for i, tech in enumerate(techs):
            costs.append(weight * max(tech.charge_cost_per_mwh, LEAST_CHARGE_COST) * model.charge[i, s, t])
            costs.append(weight * tech.discharge_cost_per_mwh * model.discharge[i, s, t])
    model.cost = pyo.Objective(expr=pyo.quicksum(costs))
    return model


def sizing_model(sizing: Sizing) -> Any:
    """All scenarios together, with the capacities that they share."""
    model, techs = operation_model(sizing, len(sizing.hourly_net_mw)), sizing.technologies
    least, most = (bound / sizing.unit_mw for bound in sizing.capacity_bounds_mwh)
    model.capacity = pyo.Var(range(len(techs)), bounds=lambda _, i: (float(least[i]), float(most[i])))
    model.limits = pyo.ConstraintList()
    for i, s, t in model.stored:  # eq. 11 to 13
        model.limits.add(model.charge[i, s, t] - techs[i].charge_rate_per_hour * model.capacity[i] <= 0)
        model.limits.add(model.discharge[i, s, t] - techs[i].discharge_rate_per_hour * model.capacity[i] <= 0)
        model.limits.add(model.stored[i, s, t] - model.capacity[i] <= 0)
    if (share := sizing.initial_share) is not None:
        for i in model.capacity:
            model.limits.add(model.initial[i] == share * model.capacity[i])
    capital = (sizing.capital_per_mwh / sizing.unit_cost).tolist()
    model.cost.expr += sum(cost * model.capacity[i] for i, cost in enumerate(capital))
    return model


def with_net_demand(lp: CompiledLp, sizing: Sizing, scenarios: slice = slice(None)) -> CompiledLp:
    row_lower = lp.program.row_lower.copy()
    row_lower[lp.rows["balance"].span] = sizing.net_mw[scenarios].ravel() / sizing.unit_mw
    return lp.changed(row_lower=row_lower)


def solve_whole(sizing: Sizing) -> tuple[Sizes, Prices]:
    solved = with_net_demand(compile_lp(sizing_model(sizing)), sizing).solve()
    if solved.outcome != "optimal":
        # Demand may go unserved and no cost is negative, so only rounding can lead here.
        raise SolveError(f"HiGHS found the sizing LP {solved.outcome}. Check for extreme costs or rates.")
    names = ("capacity", "initial", "charge", "discharge", "stored", "unserved")
    return Sizes(*(sizing.unit_mw * solved.values(name) for name in names)), read_prices(sizing, solved)


def read_prices(sizing: Sizing, solved: SolvedLp) -> Prices:
    per_mwh = sizing.unit_cost / sizing.weight
    grid, stored, final = (per_mwh * solved.duals(name) for name in ("balance", "level", "final"))
    return Prices(grid / sizing.step_hours, stored, final)


def can_serve_all(sizing: Sizing) -> bool:
    """Whether some plan, at any cost, leaves nothing unserved."""
    lp = with_net_demand(compile_lp(sizing_model(sizing)), sizing)
    upper = lp.program.upper.copy()
    upper[lp.columns["unserved"].span] = 0
    return lp.changed(cost=np.zeros_like(upper), upper=upper).solve().outcome == "optimal"


def on_longer_steps(sizing: Sizing, merged: int) -> Sizing:
    starts = np.arange(0, len(sizing.step_hours), merged)
    return replace(sizing, step_hours=np.add.reduceat(sizing.step_hours, starts))
