"""What a battery saves an industrial site, over the peak limit, its capacity and the selling price."""

from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from marketsim.analysis.studies.base import StudyResult
from marketsim.analysis.studies.peak_shaving.inputs import Inputs, read_inputs
from marketsim.analysis.studies.peak_shaving.page import make_page
from marketsim.analysis.studies.peak_shaving.savings import Savings, simulate
from marketsim.analysis.studies.peak_shaving.settings import MOST_CASES, Settings
from marketsim.errors import InputError, Problem
from marketsim.system.technology import TechnologyCosts

__all__ = ["Settings", "run"]

LIMIT_SHARES = np.linspace(0.3, 1, 29)
CAPACITY_HOURS = (0.1, 0.25, 0.5, 1, 2)
SELL_QUANTILES = (0.6, 0.8, 0.9, 0.98)


def run(settings: Settings) -> StudyResult:
    inputs = read_inputs(settings)
    calendar, cases = inputs.calendar, _cases(settings, inputs)
    years = inputs.years
    grid = _yearly(settings, cases, simulate(settings, inputs, cases), years)
    best = grid.iloc[[int(grid["saving"].to_numpy().argmax())]]
    detail = simulate(settings, inputs, best)
    summary: dict[str, Any] = {
        "currency": settings.currency,
        "start": calendar.start,
        "days": calendar.days,
        "step_minutes": calendar.step_minutes,
        "scaled_to_year": not years.is_integer(),
        "synthetic": inputs.synthetic,
        "peak_mw": inputs.load_mw.max(),
        "energy_mwh_per_year": inputs.yearly(inputs.load_mw),
        "bill_per_year": {name: amount / years for name, amount in detail.bill_before.items()},
        "cases": len(grid),
        "best": best.iloc[0].to_dict(),
        "best_net": grid.iloc[int(grid["net_saving"].to_numpy().argmax())].to_dict(),
        "warnings": inputs.warnings,
    }
    if summary["scaled_to_year"]:
        scaled = f"The data cover {calendar.days} days. Every yearly figure is scaled by {1 / years:.3g}."
        summary["warnings"] = [*inputs.warnings, scaled]
    peaks = pd.DataFrame({"before_mw": detail.peak_before_mw, "after_mw": detail.peak_mw[:, 0]})
    tables = {
        "savings": grid,
        "best_by_capacity": grid.loc[grid.groupby("capacity_mwh")["saving"].idxmax()].reset_index(drop=True),
        "monthly_peaks": peaks.rename_axis("month"),
        "profile": pd.DataFrame(
            {"load_mw": inputs.load_mw, "import_mw": detail.import_mw},
            inputs.times,
        ),
    }
    return StudyResult(summary, tables, make_page(settings, summary, tables))


def _rounded(values: Any, digits: int) -> list[float]:
    return [float(f"{value:.{digits}g}") for value in values]


def _cases(settings: Settings, inputs: Inputs) -> pd.DataFrame:
    peak_mw, sell_prices = inputs.load_mw.max(), list(settings.sell_prices or ())
    if settings.sell_prices is None and inputs.price is not None:
        sell_prices = _rounded(np.quantile(inputs.price, SELL_QUANTILES), 2)
    axes = {
        "limit_mw": sorted(set(settings.limits_mw or _rounded(peak_mw * LIMIT_SHARES, 3))),
        "capacity_mwh": sorted(
            set(settings.capacities_mwh or _rounded(peak_mw * np.array(CAPACITY_HOURS), 2))
        ),
        "sell_price": [np.nan, *sorted(set(sell_prices))],
    }
    if (count := int(np.prod([len(axis) for axis in axes.values()]))) > MOST_CASES:
        remedy = "Shorten limits_mw, capacities_mwh or sell_prices."
        raise InputError(Problem(f"the grid has {count} cases, and the most is {MOST_CASES}", remedy=remedy))
    return pd.DataFrame(list(product(*axes.values())), columns=list(axes))


def _yearly(settings: Settings, cases: pd.DataFrame, savings: Savings, years: float) -> pd.DataFrame:
    grid = cases.assign(**{name: amounts / years for name, amounts in savings.parts.items()})
    grid["saving"] = grid[list(savings.parts)].sum(axis=1)
    costs = TechnologyCosts(settings.lifetime_years, settings.cost_per_kw, settings.cost_per_kwh)
    yearly_per_mwh = costs.yearly(settings.discount_rate, 1 / settings.duration_hours, 1)
    grid["battery_cost"] = grid["capacity_mwh"] * yearly_per_mwh
    grid["net_saving"] = grid["saving"] - grid["battery_cost"]
    drawn_mwh = savings.discharged_mwh / settings.round_trip_efficiency**0.5
    grid["cycles"] = drawn_mwh / grid["capacity_mwh"] / years
    grid["months_over_limit"] = (savings.peak_mw > cases["limit_mw"].to_numpy() + 1e-9).sum(axis=0)
    return grid
