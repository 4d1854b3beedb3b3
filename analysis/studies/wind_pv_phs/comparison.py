"""What the rules cost: the same system and days under unit commitment and economic dispatch.

UC-ED starts each spell as the rules stood, and must release the water that they released each day. What still
differs in water, stored energy or lost load is valued at the running cost of the cheapest thermal unit.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from marketsim.analysis.studies.wind_pv_phs import year
from marketsim.analysis.studies.wind_pv_phs.settings import System, preset
from marketsim.analysis.studies.wind_pv_phs.year import Operation, YearSchedule
from marketsim.arrays import Floats
from marketsim.errors import InputError, Problem
from marketsim.scenario.fields.clearing import ClearingSpec

RULES, NO_WIND_LIMIT, UC_ED = "rules", "rules_without_wind_limit", "uc_ed"
WEEK_DAYS = 7
END_VALUE_SHARE = 0.9
"""Of the fuel that stored energy saves. Below 1, UC-ED makes room for a surplus that it cannot yet see."""
Figures = dict[str, float]


def spells(daily_surplus: Floats, weeks: int) -> list[range]:
    """The rules cost most where the surplus is, so the weeks are taken evenly from their ranking by it."""
    count = len(daily_surplus) // WEEK_DAYS
    if weeks >= count:
        return [range(len(daily_surplus))]
    ranked = daily_surplus[: count * WEEK_DAYS].reshape(count, WEEK_DAYS).sum(axis=1).argsort(kind="stable")
    chosen = sorted(int(ranked[int((number + 0.5) * count / weeks)]) for number in range(weeks))
    return [range(week * WEEK_DAYS, (week + 1) * WEEK_DAYS) for week in chosen]


def compare(planned: YearSchedule, operation: Operation) -> pd.DataFrame:
    """A row for each spell and dispatch."""
    from marketsim.analysis.workers import map_tasks

    system, calendar, settings = planned.system, planned.profiles.calendar, planned.system.settings
    _refuse_units_above_the_cap(system)
    unlimited = year.plan(replace(system, wind_limit=1.0), planned.profiles)
    freer = year.operate(unlimited, operation.store.power_mw)
    chosen = spells(np.add.reduceat(planned.surplus_mw, calendar.day_starts[:-1]), settings.compare_weeks)
    scenarios = [as_scenario(planned, operation, days, settings.compare_method) for days in chosen]
    rows = []
    for days, optimised in zip(chosen, map_tasks(_run, scenarios, settings.jobs), strict=True):
        ruled = _ruled(planned, operation, days)
        for name, own in ((RULES, ruled), (NO_WIND_LIMIT, _ruled(planned, freer, days)), (UC_ED, optimised)):
            borrowed_mwh = (
                own["hydro_mwh"] - ruled["hydro_mwh"] - own["stored_gain_mwh"] + own["unserved_mwh"]
            )
            cost = own["running_cost"] + _energy_value(system) * borrowed_mwh
            rows.append(
                {"start": calendar.date_of(days[0]), "days": len(days), "dispatch": name, "cost": cost} | own
            )
    return pd.DataFrame(rows)


def _refuse_units_above_the_cap(system: System) -> None:
    cap = ClearingSpec().price_cap
    if dear := next((unit.fuel for unit in system.units if system.running_cost(unit.fuel) >= cap), None):
        cause = f"{dear} runs at {system.running_cost(dear):,.0f} EUR/MWh, and UC-ED sheds load at {cap:,.0f}"
        remedy = (
            f"Check costs.{dear}: its fuel price is for a unit of fuel_gj_per_unit. Or set compare_weeks=0."
        )
        raise InputError(Problem(cause, remedy=remedy))


def as_scenario(planned: YearSchedule, operation: Operation, days: range, method: str) -> dict[str, Any]:
    """The system over some of its days, for `marketsim.run`."""
    system, profiles, calendar, store = (
        planned.system,
        planned.profiles,
        planned.profiles.calendar,
        operation.store,
    )
    edges = np.array(calendar.day_starts[days.start : days.stop + 1])
    span, capacity_mw = slice(edges[0], edges[-1]), system.capacity_mw
    series = {
        "load": profiles.load_mw[span],
        "pv": profiles.pv_share[span],
        "wind": profiles.wind_share[span],
    }
    daily_mwh = np.add.reduceat(planned.hydro_mw[span], edges[:-1] - edges[0]) * calendar.step_hours
    series["water"] = np.repeat(daily_mwh, np.diff(edges))
    steady = system.settings.chp_biomass_capacity_factor
    renewables = {
        name: {
            "fuel": name,
            "capacity_mw": capacity_mw[name],
            "availability": name if name in series else steady,
        }
        for name in ("pv", "wind", "chp", "biomass")
    }
    thermal = {}
    for unit, before_mw in zip(system.units, _before(operation.thermal_mw, span.start).tolist(), strict=True):
        times = {key: hours for key, hours in preset()["units"][unit.fuel].items() if key.endswith("hours")}
        thermal[unit.name] = times | {
            "fuel": unit.fuel,
            "min_mw": unit.min_mw,
            "max_mw": unit.max_mw,
            "cost_per_mwh": system.running_cost(unit.fuel),
            "start_cost": unit.start_cost,
            "initial_on": before_mw > 0,
            "initial_mw": min(before_mw, unit.max_mw),
        }
    stored_mwh = float(_before(operation.flows["stored_mwh"].to_numpy(), span.start))
    pumps = store.model_dump(include={"kind", "power_mw", "energy_mwh", "round_trip_efficiency"}) | {
        "initial_charge_level": min(stored_mwh / (store.energy_mwh or 1), 1),
        "end_value_per_mwh": END_VALUE_SHARE * store.one_way_efficiency * _energy_value(system),
    }
    return {
        "start": calendar.date_of(days[0]).isoformat(),
        "days": len(days),
        "timezone": calendar.timezone,
        "step_minutes": calendar.step_minutes,
        "forecast": "naive",
        "clearing": {"method": method},
        "series": {name: {"values": values.tolist()} for name, values in series.items()},
        "fuels": {unit.fuel: {} for unit in system.units},
        "demand": {"load": {"mw": "load"}},
        "thermal": thermal,
        "renewables": renewables,
        "hydro": {"hydro": {"max_mw": capacity_mw["hydro"], "mandatory_mwh_per_day": "water"}},
        "storage": {"pumped_hydro": pumps} if store.power_mw else {},
    }


def _before(values: Floats, step: int) -> Floats:
    """The period starts with its units as they are in the first step, and with nothing in store."""
    return np.asarray(values[..., step - 1] if step else values[..., 0] * (values.ndim > 1))


def _energy_value(system: System) -> float:
    return max(min((system.running_cost(unit.fuel) for unit in system.units), default=0.0), 0.0)


def _ruled(planned: YearSchedule, operation: Operation, days: range) -> Figures:
    system, calendar = planned.system, planned.profiles.calendar
    span = slice(calendar.day_starts[days.start], calendar.day_starts[days.stop])
    mwh, stored_mwh = (
        operation.flows.iloc[span].sum() * calendar.step_hours,
        operation.flows["stored_mwh"].to_numpy(),
    )
    on = np.column_stack([_before(operation.thermal_mw, span.start), operation.thermal_mw[:, span]]) > 0
    start_cost = float((on[:, 1:] & ~on[:, :-1]).sum(axis=1) @ np.array([u.start_cost for u in system.units]))
    gain_mwh = float(stored_mwh[span.stop - 1] - _before(stored_mwh, span.start))
    return {
        "running_cost": start_cost + sum(mwh[f"{n}_mw"] * system.running_cost(n) for n in ("lignite", "gas")),
        "start_cost": start_cost,
        "demand_mwh": mwh["demand_mw"],
        "thermal_mwh": mwh["lignite_mw"] + mwh["gas_mw"],
        "hydro_mwh": mwh["hydro_mw"],
        "stored_gain_mwh": gain_mwh * operation.store.one_way_efficiency,
        "curtailed_mwh": mwh["curtailed_mw"],
        "unserved_mwh": mwh["unserved_mw"],
        "days_over_gap": 0,
    }


def _run(scenario: dict[str, Any]) -> Figures:
    """Raises CheckError unless the run verifies clean."""
    from marketsim.analysis.run.runner import run

    summary = run(scenario, report=False).summary
    generated_mwh, costs = summary["generation_mwh"], summary["costs"]
    gains = summary["stored_energy_gain_mwh"].items()
    return {
        "running_cost": summary["system_cost"] - costs["lost_load"],
        "start_cost": costs["start"],
        "demand_mwh": summary["demand_mwh"],
        "thermal_mwh": sum(generated_mwh.get(fuel, 0.0) for fuel in ("lignite", "gas")),
        "hydro_mwh": generated_mwh["hydro"],
        "stored_gain_mwh": sum(
            mwh * scenario["storage"][n]["round_trip_efficiency"] ** 0.5 for n, mwh in gains
        ),
        "curtailed_mwh": summary["curtailment_mwh"] + summary["surplus_mwh"],
        "unserved_mwh": summary["unserved_mwh"],
        "days_over_gap": summary["solver"]["days_over_gap"],
    }


def findings(table: pd.DataFrame, method: str) -> dict[str, Any]:
    totals = table.drop(columns="start").groupby("dispatch").sum()
    cost, demand_mwh = totals["cost"], totals["demand_mwh"][RULES]
    extra = cost[RULES] - cost[UC_ED]
    return {
        "method": method,
        "days": totals["days"][RULES],
        "extra_cost_per_mwh": extra / demand_mwh,
        "of_which_wind_limit_per_mwh": (cost[RULES] - cost[NO_WIND_LIMIT]) / demand_mwh,
        "saving_share": extra / cost[RULES] if cost[RULES] > 0 else None,
        "rules_unserved_mwh": totals["unserved_mwh"][RULES],
        "uc_ed_unserved_mwh": totals["unserved_mwh"][UC_ED],
        "days_over_gap": totals["days_over_gap"][UC_ED],
    }
