"""The cases of a study: which there are, solving and checking one, and their figures."""

import time
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from marketsim.analysis.studies.storage_sizing.check import check_cost, check_running
from marketsim.analysis.studies.storage_sizing.decomposition import operate, solve
from marketsim.analysis.studies.storage_sizing.problem import Sizes, Sizing
from marketsim.analysis.studies.storage_sizing.settings import CapitalCost, Settings
from marketsim.analysis.studies.storage_sizing.shortfall import storage_cause, supply_cause
from marketsim.analysis.studies.storage_sizing.weather import Weather
from marketsim.system.technology import TechnologyCosts

NOTHING = 1e-6  # of the highest net demand or surplus: what is smaller is the solver's rounding


@dataclass(frozen=True)
class Case:
    oversupply: float
    wind_to_solar: float
    capital_cost: CapitalCost
    hourly: bool = False


@dataclass(frozen=True)
class Task:
    settings: Settings
    weather: Weather
    case: Case
    given: Sizes | None = None
    """Stores to run, in place of sizing them."""


@dataclass(frozen=True)
class Answer:
    """A checked plan, or the cause why there is none."""

    sizing: Sizing
    plan: Sizes | None = None
    cause: str | None = None
    gap: float | None = None
    cpu_seconds: float | None = None


def list_cases(settings: Settings) -> list[tuple[str, Case]]:
    """Each with its kind, the main case first. A sweep changes one figure of the main case."""
    main = Case(settings.oversupply, settings.wind_to_solar, settings.capital_cost)
    other: CapitalCost = "annualised" if settings.capital_cost == "upfront" else "upfront"
    ratios = sorted(set(settings.wind_to_solar_sweep)) if settings.has_both_sources else []
    return [
        ("main", main),
        *([("hourly", replace(main, hourly=True))] if settings.compare_hourly else []),
        ("capital_cost", replace(main, capital_cost=other)),
        *(("oversupply", replace(main, oversupply=each)) for each in sorted(set(settings.oversupply_sweep))),
        *(("wind_to_solar", replace(main, wind_to_solar=each)) for each in ratios),
    ]


def answer(task: Task) -> Answer:
    settings, weather, case = task.settings, task.weather, task.case
    started, sizing = time.process_time(), _sizing(task)
    if task.given is not None:
        plan = operate(sizing, task.given)
        check_running(sizing, plan)
        return Answer(sizing, plan, cpu_seconds=time.process_time() - started)
    if case.oversupply < weather.firm_share:
        cause = f"firm supply alone is {weather.firm_share:.3g} times demand, above the oversupply of "
        return Answer(sizing, cause=f"{cause}{case.oversupply:g}")
    if not settings.allow_shortfall:
        round_trip = float(sizing.of_each("round_trip_efficiency").max())
        short = supply_cause(weather, case.oversupply, case.wind_to_solar, round_trip)
        if short := short or storage_cause(sizing, list(settings.technologies)):
            return Answer(sizing, cause=short)
    plan, prices = solve(sizing)
    check_running(sizing, plan)
    return Answer(sizing, plan, None, check_cost(sizing, plan, prices), time.process_time() - started)


def _sizing(task: Task) -> Sizing:
    settings, case = task.settings, task.case
    techs = tuple(settings.technologies.values())
    capital = [
        tech.capacity_cost_per_mwh * TechnologyCosts(tech.lifetime_years).yearly_share(settings.discount_rate)
        if case.capital_cost == "annualised"
        else tech.capacity_cost_per_mwh
        for tech in techs
    ]
    return Sizing(
        techs,
        np.array(capital, dtype=float),
        task.weather.net_demand_mw(case.oversupply, case.wind_to_solar),
        np.array([1] * settings.steps.total_hours if case.hourly else settings.steps.hours),
        settings.unserved_price_per_mwh,
        settings.initial_share,
    )


def size_figures(sizing: Sizing, plan: Sizes, names: list[str]) -> dict[str, dict[str, float]]:
    """By technology. A cycle draws the whole capacity from the store."""
    figures = {}
    for index, (name, tech) in enumerate(zip(names, sizing.technologies, strict=True)):
        built = plan.capacity_mwh[index] * max(tech.discharge_rate_per_hour, 1) > NOTHING * sizing.unit_mw
        capacity = float(plan.capacity_mwh[index]) if built else 0.0
        discharged = float(sizing.yearly_mwh(plan.discharge_mw[index])) if built else 0.0
        figures[name] = {
            "capacity_mwh": capacity,
            "charge_mw": capacity * tech.charge_rate_per_hour,
            "discharge_mw": capacity * tech.discharge_rate_per_hour,
            "discharged_mwh_per_year": discharged,
            "cycles_per_year": discharged / tech.discharge_efficiency / capacity if built else np.nan,
        }
    return figures


def case_figures(sizing: Sizing, plan: Sizes, names: list[str]) -> dict[str, Any]:
    sizes = size_figures(sizing, plan, names)

    def first_in(figure: str) -> str | None:
        used = [name for name in names if sizes[name][figure] > 0]
        return max(used, key=lambda name: sizes[name][figure], default=None)

    unserved = float(sizing.yearly_mwh(plan.unserved_mw * (plan.unserved_mw > NOTHING * sizing.unit_mw)))
    running = float(
        sizing.of_each("charge_cost_per_mwh") @ sizing.yearly_mwh(plan.charge_mw)
        + sizing.of_each("discharge_cost_per_mwh") @ sizing.yearly_mwh(plan.discharge_mw)
    )
    capital = float(sizing.capital_per_mwh @ plan.capacity_mwh)
    return {
        "largest": first_in("capacity_mwh"),
        "most_cycled": first_in("cycles_per_year"),
        "most_discharged": first_in("discharged_mwh_per_year"),
        "capacity_mwh": sum(size["capacity_mwh"] for size in sizes.values()),
        "discharge_mw": sum(size["discharge_mw"] for size in sizes.values()),
        "unserved_mwh_per_year": unserved,
        "investment": float(sizing.of_each("capacity_cost_per_mwh") @ plan.capacity_mwh),
        "running_cost_per_year": running,
        "objective": capital + running + sizing.unserved_price * unserved,
    }
