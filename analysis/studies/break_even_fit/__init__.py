"""The feed-in tariff at which a wind-charged store costs society what it saves, beside the store's cost."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from marketsim.analysis.studies.base import StudyResult
from marketsim.analysis.studies.break_even_fit.model import Parameters, value
from marketsim.analysis.studies.break_even_fit.page import make_page
from marketsim.analysis.studies.break_even_fit.settings import Settings

__all__ = ["Settings", "run"]

SEARCHED_HOURS = np.arange(1, 241) / 10
CHANGES_PERCENT = (-100, -50, -25, 0, 25, 50, 100, 200, 300)
STORE_COSTS = (
    *("cost_per_kwh", "cost_per_kw", "upkeep_share"),
    *("wind_price_per_mwh", "grid_price_per_mwh", "fuel_cost_per_mwh"),
)
OTHER_FIGURES = (
    *("peaker_fuel_price_per_t", "peaker_other_cost_per_mwh", "net_tax_rate"),
    *("co2_price", "avoided_external_cost_per_mwh"),
)


def run(settings: Settings) -> StudyResult:
    parameters, case = settings.resolved(), settings.model_dump(include={"hours", "subsidy", "wind_share"})
    found = value(parameters, **case)

    def margin(hours: float) -> float:
        return value(parameters, **case | {"hours": hours}).margin

    summary = {
        "production_cost": found.production_cost,
        "break_even_fit": found.break_even_fit,
        "margin": found.margin,
        "unit": "EUR/MWh",
        **_paying_hours(margin),
        "capacity_mwh": found.capacity_mwh,
        "power_mw": found.power_mw,
        "investment_eur": found.investment,
        "production_cost_parts": found.costs,
        "break_even_fit_parts": found.benefits,
    }
    hours = np.union1d(np.arange(1, max(12, settings.hours) + 0.1, 0.25), [settings.hours])
    tables = {
        "by_hours": _curve(parameters, case, "hours", hours),
        "by_wind_share": _curve(parameters, case, "wind_share", np.arange(11) / 10),
        "by_subsidy": _curve(parameters, case, "subsidy", np.arange(11) / 10),
        "cost_parts": pd.DataFrame(
            [value(parameters, **case | {"hours": h}).costs for h in range(1, 13)],
            pd.Index(range(1, 13), name="hours"),
        ),
        "sensitivity_store": _sensitivity(parameters, case, STORE_COSTS, CHANGES_PERCENT),
        "sensitivity_other": _sensitivity(parameters, case, OTHER_FIGURES, CHANGES_PERCENT[:-2]),
        "parameters": pd.Series(parameters.model_dump(exclude_none=True), name="value")
        .rename_axis("parameter")
        .to_frame(),
    }
    return StudyResult(summary, tables, make_page(settings, summary, tables))


def _paying_hours(margin: Callable[[float], float]) -> dict[str, float | None]:
    margins = np.array([margin(hours) for hours in SEARCHED_HOURS])
    first, least = int(np.argmax(margins >= 0)), None
    if margins[first] >= 0:
        least = brentq(margin, *SEARCHED_HOURS[first - 1 : first + 1]) if first else SEARCHED_HOURS[0]
    return {"least_paying_hours": least, "best_hours": float(SEARCHED_HOURS[margins.argmax()])}


def _curve(parameters: Parameters, case: dict[str, Any], name: str, points: Any) -> pd.DataFrame:
    found = [value(parameters, **case | {name: float(point)}) for point in points]
    columns = {k: [getattr(v, k) for v in found] for k in ("production_cost", "break_even_fit", "margin")}
    return pd.DataFrame(columns, pd.Index(points, name=name))


def _sensitivity(
    parameters: Parameters, case: dict[str, Any], names: tuple[str, ...], changes: tuple[int, ...]
) -> pd.DataFrame:
    """The margin as one figure at a time changes. Those that are zero cannot, and are left out."""

    def margin(name: str, percent: int) -> float:
        changed = parameters.model_copy(update={name: getattr(parameters, name) * (1 + percent / 100)})
        return value(changed, **case).margin if changed.net_tax_rate < 1 else np.nan

    margins = {n: [margin(n, percent) for percent in changes] for n in names if getattr(parameters, n)}
    return pd.DataFrame(margins, pd.Index(changes, name="change_percent"))
