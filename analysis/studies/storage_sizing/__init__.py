"""How much of each storage technology a system of wind and solar needs, over many weather years."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd

from marketsim.analysis.studies.base import StudyResult
from marketsim.analysis.studies.storage_sizing.cases import (
    Answer,
    Case,
    Task,
    answer,
    case_figures,
    list_cases,
    size_figures,
)
from marketsim.analysis.studies.storage_sizing.page import make_page
from marketsim.analysis.studies.storage_sizing.problem import Sizes, Sizing
from marketsim.analysis.studies.storage_sizing.settings import Settings
from marketsim.analysis.studies.storage_sizing.weather import Weather, read_weather
from marketsim.analysis.workers import map_tasks
from marketsim.errors import InputError, Problem

__all__ = ["Settings", "run"]

TABLE_I_NAMES = {"lithium-ion", "compressed-air", "hydrogen"}
LITTLE = 0.1  # of all capacity, and of all that is discharged


def run(settings: Settings) -> StudyResult:
    weather, names, cases = read_weather(settings), list(settings.technologies), list_cases(settings)
    main = Task(settings, weather, cases[0][1])
    first = answer(main)
    if first.plan is None:
        if settings.oversupply >= weather.firm_share:
            remedy = "Raise `oversupply`, change the stores, or set allow_shortfall=true to price the rest."
        else:
            remedy = "Raise `oversupply`, or lower `firm` and `firm_mw`."
        raise InputError(Problem(f"infeasible: {first.cause}", remedy=remedy))
    others = list(dict.fromkeys(case for _, case in cases if case != main.case))
    tasks = [replace(main, case=case) for case in others]
    if settings.compare_hourly:
        tasks.append(replace(main, case=replace(main.case, hourly=True), given=first.plan))
    found = map_tasks(answer, tasks, settings.jobs)
    answers = {main.case: first} | dict(zip(others, found, strict=False))
    rows = [(kind, case, answers[case]) for kind, case in cases]
    if settings.compare_hourly:
        rows.insert(2, ("main_run_hourly", tasks[-1].case, found[-1]))

    tables = _case_tables(settings, rows) | _running_tables(first.sizing, first.plan, names, weather)
    figures = case_figures(first.sizing, first.plan, names)
    summary: dict[str, Any] = {
        "synthetic": [] if settings.load else ["load", "wind", "solar"],
        "currency": settings.currency,
        "capital_cost": settings.capital_cost,
        "scenarios": len(weather.scenarios),
        "steps": len(first.sizing.step_hours),
        "demand_mwh_per_year": 8760 * weather.by_scenario("load").mean(),
        "peak_net_demand_mw": first.sizing.hourly_net_mw.max(),
        "installed_mw": weather.installed_mw(settings.oversupply, settings.wind_to_solar),
        "technologies": size_figures(first.sizing, first.plan, names),
        **figures,
        "paper_findings": _findings(first.sizing, first.plan, names) or None,
        "hourly": _against_hourly(tables["cases"]) if settings.compare_hourly else None,
        "infeasible_cases": int(tables["cases"]["cause"].notna().sum()),
        "optimality_gap": tables["cases"]["optimality_gap"].max(),
    }
    summary["warnings"] = [*weather.warnings, *_warnings(settings, summary)]
    for kind, case, each in rows:
        if each.cause:
            label = "on hourly steps" if case.hourly else f"{kind}={getattr(case, kind)}"
            summary["warnings"].append(f"The case {label} is infeasible: {each.cause}.")
    return StudyResult(summary, tables, make_page(settings, summary, tables))


def _findings(sizing: Sizing, plan: Sizes, names: list[str]) -> dict[str, bool]:
    """The paper's three findings, which are about its own three technologies."""
    if set(names) != TABLE_I_NAMES:
        return {}
    sizes, figures = pd.DataFrame(size_figures(sizing, plan, names)).T, case_figures(sizing, plan, names)
    amounts = sizes[["capacity_mwh", "discharged_mwh_per_year"]]
    return {
        "hydrogen_largest": figures["largest"] == "hydrogen",
        "lithium_ion_most_cycled": figures["most_cycled"] == "lithium-ion",
        "little_compressed_air": bool(np.all(amounts.loc["compressed-air"] <= LITTLE * amounts.sum())),
    }


def _case_tables(settings: Settings, rows: list[tuple[str, Case, Answer]]) -> dict[str, pd.DataFrame]:
    names, cases, sizes = list(settings.technologies), [], []
    for kind, case, found in rows:
        key = {"case": kind} | asdict(case)
        key.pop("hourly")
        key["wind_to_solar"] = case.wind_to_solar if settings.has_both_sources else np.nan
        figures = {}
        if found.plan is not None:
            figures = case_figures(found.sizing, found.plan, names) | _findings(
                found.sizing, found.plan, names
            )
            by_name = size_figures(found.sizing, found.plan, names)
            sizes += [key | {"technology": name} | size for name, size in by_name.items()]
        notes = {"optimality_gap": found.gap, "cpu_seconds": found.cpu_seconds, "cause": found.cause}
        cases.append(key | figures | notes)
    return {"cases": pd.DataFrame(cases), "sizes": pd.DataFrame(sizes)}


def _running_tables(
    sizing: Sizing, plan: Sizes, names: list[str], weather: Weather
) -> dict[str, pd.DataFrame]:
    starts = np.cumsum(sizing.step_hours) - sizing.step_hours
    index = pd.MultiIndex.from_product([weather.scenarios, starts], names=["scenario", "start_hour"])
    from_stores = (plan.discharge_mw - plan.charge_mw).sum(axis=0)
    balance = {
        "hours": np.broadcast_to(sizing.step_hours, from_stores.shape),
        "net_demand_mw": sizing.net_mw,
        "unserved_mw": plan.unserved_mw,
        "curtailed_mw": (from_stores + plan.unserved_mw - sizing.net_mw).clip(min=0),
    }
    flows = {"charge_mw": plan.charge_mw, "discharge_mw": plan.discharge_mw, "stored_mwh": plan.stored_mwh}
    by_store = pd.MultiIndex.from_product(
        [names, weather.scenarios, starts], names=["technology", *index.names]
    )
    load_mw = weather.by_scenario("load").mean(axis=1)
    scenarios = {
        "scenario": weather.scenarios,
        "borrowed_days": [year.borrowed_days for year in weather.years for _ in weather.start_days],
        "mean_demand_mw": load_mw,
        "oversupply": 1 - sizing.hourly_net_mw.mean(axis=1) / load_mw,
        "peak_net_demand_mw": sizing.hourly_net_mw.max(axis=1),
        "unserved_mwh": plan.unserved_mw @ sizing.step_hours,
    }
    return {
        "scenarios": pd.DataFrame(scenarios),
        "balance": pd.DataFrame({name: part.ravel() for name, part in balance.items()}, index).reset_index(),
        "operation": pd.DataFrame(
            {name: part.ravel() for name, part in flows.items()}, by_store
        ).reset_index(),
    }


def _against_hourly(cases: pd.DataFrame) -> dict[str, Any]:
    main, hourly, run_hourly = (
        cases[cases["case"] == kind].iloc[0] for kind in ("main", "hourly", "main_run_hourly")
    )
    figures = ("capacity_mwh", "discharge_mw", "investment")
    return {
        **{name: hourly[name] for name in (*figures, "unserved_mwh_per_year")},
        "undersized_share": {
            name: 1 - main[name] / hourly[name] if hourly[name] else None for name in figures
        },
        "main_unserved_mwh_per_year": run_hourly["unserved_mwh_per_year"],
    }


def _warnings(settings: Settings, summary: dict[str, Any]) -> list[str]:
    warnings = []
    if settings.steps.daily or settings.steps.weekly:
        text = "Daily and weekly steps hide the swings within them, so expect these sizes to be too small."
        if summary["discharge_mw"] < summary["peak_net_demand_mw"]:
            text += (
                f" The stores give {summary['discharge_mw']:,.0f} MW, and hourly net demand reaches "
                f"{summary['peak_net_demand_mw']:,.0f} MW."
            )
        warnings.append(text if settings.compare_hourly else f"{text} Set compare_hourly=true to measure it.")
    if unserved := summary["unserved_mwh_per_year"]:
        warnings.append(
            f"The plan leaves {unserved:,.0f} MWh a year unserved, "
            f"{100 * unserved / summary['demand_mwh_per_year']:.2g}% of demand: no more storage pays, or is "
            f"possible, at {settings.unserved_price_per_mwh:,.0f} {settings.currency}/MWh."
        )
    if (hours := settings.steps.total_hours) < 364 * 24:
        warnings.append(f"A scenario lasts {hours} hours. Yearly figures are scaled by {8760 / hours:.3g}.")
    return warnings
