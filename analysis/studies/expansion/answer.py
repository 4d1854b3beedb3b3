"""One case solved, checked and put into tables."""

import sys
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from marketsim.analysis.studies.expansion.accounts import (
    fleet_table,
    lost_load_mwh,
    renewable_share,
    storage_loss_mwh,
)
from marketsim.analysis.studies.expansion.check import check_plan
from marketsim.analysis.studies.expansion.fleet_scenario import scenario_files
from marketsim.analysis.studies.expansion.problem import Case, Expansion
from marketsim.analysis.studies.expansion.profiles import Profiles
from marketsim.analysis.studies.expansion.settings import Settings
from marketsim.analysis.studies.expansion.solving import solve_case

LONG_SOLVE_STEPS = 300
MUCH_SHED, MUCH_LOST = 0.002, 0.015  # shares of the load


@dataclass(frozen=True)
class Answer:
    figures: dict[str, Any]
    tables: dict[str, pd.DataFrame]
    files: dict[str, bytes]
    warnings: list[str]


def answer(settings: Settings, profiles: Profiles, case: Case) -> Answer:
    if len(case.steps.hours) >= LONG_SOLVE_STEPS:
        print(f"Solving {case.label} over {len(case.steps.hours):,} steps", file=sys.stderr, flush=True)
    plan = solve_case(case, settings.solver)
    breach_mw, fleet, hours = check_plan(case, plan), fleet_table(case, plan), case.steps.yearly_hours
    load_mwh = float(case.steps.load_mw @ hours)
    figures = {
        "cost_per_year": plan.cost,
        "cost_per_mwh": plan.cost / load_mwh,
        "renewable_share": renewable_share(case, plan),
        "target_price_per_mwh": round(plan.target_price, 3),
        "mean_price_per_mwh": float(plan.price @ hours / hours.sum()),
        "load_mwh": load_mwh,
        "lost_load_mwh": lost_load_mwh(case, plan),
        "curtailed_mwh": float(fleet["curtailed_mwh"].sum()),
        "storage_loss_mwh": storage_loss_mwh(case, plan),
        "co2_t": float(fleet["co2_t"].sum()),
        "largest_breach_mw": breach_mw,
        **{"solver": plan.solver, **plan.size, "cpu_seconds": plan.cpu_seconds},
    }
    tables = {
        "fleet": fleet.reset_index(),
        "reserves": _reserves(case, plan, profiles),
        "dispatch": _dispatch(case, plan, profiles),
    }
    files = scenario_files(case, plan, profiles, settings.currency)
    return Answer(figures, tables, files, _warnings(case, figures))


def _reserves(case: Case, plan: Expansion, profiles: Profiles) -> pd.DataFrame:
    steps = case.steps
    starts = profiles.times[steps.first_hour[np.unique(steps.contract, return_index=True)[1]]]
    hours = np.bincount(steps.contract, steps.yearly_hours)
    rows = [
        (product, name, *contract)
        for product in case.system.reserves
        for name, held in plan.contracts_mw.items()
        for contract in zip(starts, hours, held[product], strict=True)
    ]
    return pd.DataFrame(rows, columns=["product", "technology", "contract_start", "hours_per_year", "mw"])


def _dispatch(case: Case, plan: Expansion, profiles: Profiles) -> pd.DataFrame:
    steps = case.steps
    ends = steps.following <= np.arange(len(steps.hours))
    columns = {
        "time": profiles.times[steps.first_hour],
        "period": 1 + np.cumsum(ends) - ends,
        "hours_per_year": steps.yearly_hours,
        "load_mw": steps.load_mw,
        "lost_load_mw": plan.lost_load_mw,
        "price_per_mwh": plan.price,
        **{f"output_mw.{name}": plan.output_mw(name) for name in case.system.technologies},
        **{f"charge_mw.{name}": side.power for name, side in plan.charging.items()},
        **{f"stored_mwh.{name}": mwh for name, mwh in plan.stored_mwh.items()},
    }
    return pd.DataFrame(columns)


def _warnings(case: Case, figures: dict[str, Any]) -> list[str]:
    warnings = []
    if (shed := figures["lost_load_mwh"] / figures["load_mwh"]) > MUCH_SHED:
        warnings.append(f"{shed:.1%} of the load is shed, as serving it is impossible or costs more.")
    lost = figures["storage_loss_mwh"] / figures["load_mwh"]
    if case.losses_count and lost > MUCH_LOST and figures["target_price_per_mwh"] > 0:
        warnings.append(
            "energy lost in stores counts toward the target, so wasting it pays. Without it the share is "
            f"{figures['renewable_share'] - lost:.1%}. To leave it out, add --set losses_count=false."
        )
    return warnings
