"""What each technology builds, produces and costs in a year, reckoned from a plan without the model."""

from typing import Any

import numpy as np
import pandas as pd

from marketsim.analysis.studies.expansion.problem import Case, Expansion
from marketsim.analysis.studies.expansion.technologies import Generator, Renewable, Store

COSTS = ("investment", "fixed", "energy", "ramping", "start_stop", "wear", "curtailment")
COST_COLUMNS = [f"{name}_cost_per_year" for name in COSTS]
COLUMNS = [
    *("power_mw", "new_mw", "energy_mwh", "new_mwh", "duration_hours", "capex"),
    *("output_mwh", "charged_mwh", "curtailed_mwh", "cycles_per_year", "co2_t", *COST_COLUMNS),
]


def fleet_table(case: Case, plan: Expansion) -> pd.DataFrame:
    """A row for each technology. What does not apply to it is missing."""
    rows = {name: _row(case, plan, name) for name in case.system.technologies}
    return (
        pd.DataFrame.from_dict(rows, orient="index")
        .reindex(list(rows), columns=COLUMNS)
        .rename_axis("technology")
    )


def lost_load_mwh(case: Case, plan: Expansion) -> float:
    return float(plan.lost_load_mw @ case.steps.yearly_hours)


def storage_loss_mwh(case: Case, plan: Expansion) -> float:
    hours = case.steps.yearly_hours
    return sum(float((side.power - plan.output_mw(name)) @ hours) for name, side in plan.charging.items())


def renewable_share(case: Case, plan: Expansion) -> float:
    """As the target counts it."""
    names = [*case.system.renewables, *(name for name, g in case.system.generators.items() if g.renewable)]
    hours = case.steps.yearly_hours
    green_mwh = sum(float(plan.output_mw(name) @ hours) for name in names)
    lost_mwh = 0 if case.losses_count else storage_loss_mwh(case, plan)
    return (green_mwh - lost_mwh) / float(case.steps.load_mw @ hours)


def total_cost(case: Case, plan: Expansion) -> float:
    fleet = fleet_table(case, plan)
    return float(fleet[COST_COLUMNS].sum().sum()) + case.value_of_lost_load * lost_load_mwh(case, plan)


def _row(case: Case, plan: Expansion, name: str) -> dict[str, float]:
    technology, power_mw, hours = case.system.technologies[name], plan.power_mw[name], case.steps.yearly_hours

    def yearly(mw: Any) -> float:
        return float(np.sum(mw * case.steps.weight))

    output_mwh, new_mw = float(plan.output_mw(name) @ hours), max(power_mw - technology.existing_mw, 0)
    row = {"power_mw": power_mw, "new_mw": new_mw, "output_mwh": output_mwh}
    costs = {
        "fixed": 1000 * technology.fixed_cost_per_kw_year * power_mw,
        "energy": technology.cost_per_mwh * output_mwh,
    }
    if isinstance(technology, Renewable):
        unused_mwh = power_mw * float(case.steps.availability[name] @ hours) - output_mwh
        row["curtailed_mwh"] = unused_mwh if unused_mwh > 1e-7 * output_mwh else 0  # the solver's rounding
        costs["curtailment"] = technology.curtailment_cost_per_mwh * row["curtailed_mwh"]
    else:
        sides = [side[name] for side in (plan.generating, plan.charging) if name in side]
        costs["ramping"] = sum(technology.ramp_cost_per_mw * yearly(s.ramp_up + s.ramp_down) for s in sides)
        costs["start_stop"] = sum(
            yearly(technology.start_cost_per_mw * s.start_power + technology.stop_cost_per_mw * s.stop_power)
            for s in sides
        )
    if isinstance(technology, Generator):
        row["co2_t"] = technology.co2_t_per_mwh * output_mwh
        costs["energy"] += technology.fuel_cost_per_mwh * output_mwh + case.co2_price * row["co2_t"]
    if isinstance(technology, Store):
        energy_mwh, charged_mwh = plan.energy_mwh[name], float(plan.charging[name].power @ hours)
        put_in_mwh = technology.one_way_efficiency * charged_mwh
        row |= {"energy_mwh": energy_mwh, "new_mwh": max(energy_mwh - technology.existing_mwh, 0)}
        row["charged_mwh"] = charged_mwh
        if energy_mwh and power_mw:
            row |= {"duration_hours": energy_mwh / power_mw, "cycles_per_year": put_in_mwh / energy_mwh}
        if technology.cycle_life:
            worn_mwh = put_in_mwh / technology.cycle_life - energy_mwh / technology.lifetime_years
            costs["wear"] = 1000 * technology.cost_per_kwh * max(worn_mwh, 0)
    row["capex"] = float(technology.costs.investment(new_mw, row.get("new_mwh", 0)))
    costs["investment"] = row["capex"] * technology.costs.yearly_share(case.discount_rate)
    return row | {f"{kind}_cost_per_year": cost for kind, cost in costs.items()}
