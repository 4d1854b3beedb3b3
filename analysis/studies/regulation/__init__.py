"""The TSO stores domestic output to displace imported energy: prices, security and CO2, by regression."""

from dataclasses import asdict, dataclass, replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from marketsim.analysis.run import indices
from marketsim.analysis.studies._inputs import load_preset
from marketsim.analysis.studies.base import StudyResult
from marketsim.analysis.studies.regulation.files import file_history
from marketsim.analysis.studies.regulation.history import (
    HYDRO,
    NOT_GENERATION,
    PUMPING,
    History,
    run_history,
    synthetic_history,
)
from marketsim.analysis.studies.regulation.page import make_page
from marketsim.analysis.studies.regulation.rule import Regulated, balance_error_mwh, regulate
from marketsim.analysis.studies.regulation.settings import Settings
from marketsim.assets.borders.kind import IMPORTS
from marketsim.errors import InputError, Problem, suggest
from marketsim.forecast.fuel_mix import FuelMixFit, fit_fuel_mix

__all__ = ["Settings", "run"]

LEAST_HOURS = 168
WEAK_FIT = 0.5


def run(settings: Settings) -> StudyResult:
    history = _history(settings)
    mw, known = history.mw, history.price.notna()
    hour = pd.DatetimeIndex(mw.index).hour[known] + 1
    model = _Model(settings, history, fit_fuel_mix(history.price[known], hour, dict(mw[known])))
    capacity_mw = settings.capacity_mw or history.capacity_mw.get(settings.fuel) or mw[settings.fuel].max()
    rows = []
    for limit, size_mwh in product(sorted(set(settings.loading_limits)), sorted(set(settings.storage_mwh))):
        case = regulate(mw, settings, limit * capacity_mw, size_mwh)
        keys = {"loading_limit": limit, "limit_mw": limit * capacity_mw, "storage_mwh": size_mwh}
        error_mwh = balance_error_mwh(mw, case, settings, size_mwh)
        rows.append(keys | model.measure(case.mw) | model.operation(case) | {"balance_error_mwh": error_mwh})
    grid = pd.DataFrame(rows)
    diagnostics = asdict(model.fit)
    terms = pd.DataFrame(list(diagnostics.pop("terms")))
    summary: dict[str, Any] = {
        "data": history.label,
        "synthetic": history.synthetic,
        "hours": int(known.sum()),
        "hours_missing": int((~known).sum()),
        "capacity_mw": capacity_mw,
        "regression": {name: value for name, value in diagnostics.items() if name != "inputs"},
        "baseline": model.measure(mw),
        "largest": rows[-1],
        "cases": len(grid),
        "balance_error_mwh": grid["balance_error_mwh"].max(),
        "warnings": [*history.warnings, *_warnings(model, grid, case)],
    }
    sources = pd.DataFrame({"mwh": mw.sum(), "lowest_mw": mw.min(), "highest_mw": mw.max()})
    sources = sources.assign(
        co2_t_per_mwh=pd.Series(history.co2_t_per_mwh), imported_share=pd.Series(history.imported_share)
    )
    prices = {"observed": history.price, "fitted": model.price(mw), "regulated": model.price(case.mw)}
    hourly = pd.DataFrame(prices).add_suffix("_price").join((case.mw - mw).add_suffix("_change_mw"))
    tables = {
        "cases": grid,
        "regression": terms,
        "sources": sources.rename_axis("source"),
        "largest_case": hourly.assign(stored_mwh=case.stored_mwh)[known].rename_axis("time"),
    }
    return StudyResult(summary, tables, make_page(settings, summary, tables))


def _history(settings: Settings) -> History:
    """With hydro and pumping, and with the CO2 and the imported share of every source."""
    preset = load_preset("regulation")
    if settings.run:
        history = run_history(settings.run)
    elif settings.data or settings.mix:
        history = file_history(settings, preset["co2_t_per_mwh"] | settings.co2_t_per_mwh)
    else:
        history = synthetic_history()
    names = set(map(str, history.mw))
    if (hours := history.price.notna().sum()) < LEAST_HOURS:
        cause = f"only {hours} hours have a price and a whole mix, and the regression needs {LEAST_HOURS}"
        raise InputError(Problem(cause, remedy="Give a longer period."))
    fuels = names - set(NOT_GENERATION)
    if problem := settings.unknown_source(fuels - {HYDRO}, (fuels - {HYDRO}) | (names & {IMPORTS})):
        raise InputError(Problem(problem))
    for name in sorted({*settings.co2_t_per_mwh, *settings.imported_share} - fuels):
        raise InputError(Problem(f"the mix has no fuel {name!r}", remedy=suggest(name, fuels)))
    mw = history.mw.assign(
        **{name: 0 * history.price.abs() for name in (HYDRO, PUMPING) if name not in names}
    )
    co2 = preset["co2_t_per_mwh"] | history.co2_t_per_mwh | settings.co2_t_per_mwh
    imported = preset["imported_share"] | history.imported_share | settings.imported_share | {IMPORTS: 1}
    if settings.run and not mw[settings.fuel].any() and settings.fuel not in settings.co2_t_per_mwh:
        cause = f"{settings.fuel} never ran, so the run says nothing of its CO2 or its effect on the price"
        raise InputError(Problem(cause, settings.run, remedy="Choose another `fuel`."))
    return replace(
        history,
        mw=mw,
        co2_t_per_mwh={name: co2.get(name, 0.0) for name in map(str, mw)},
        imported_share={name: imported.get(name, 0.0) for name in map(str, mw)},
    )


@dataclass(frozen=True)
class _Model:
    settings: Settings
    history: History
    fit: FuelMixFit

    def price(self, mw: pd.DataFrame) -> pd.Series:
        known = mw.dropna()
        predicted = self.fit.predict(pd.DatetimeIndex(known.index).hour + 1, dict(known))
        return pd.Series(predicted, known.index).reindex(mw.index)

    def measure(self, mw: pd.DataFrame) -> dict[str, Any]:
        """A gap's price is NaN, so no return spans it."""
        history, price = self.history, self.price(mw)
        with_residuals = history.price + (price - self.price(history.mw))
        as_hydro = mw.clip(lower=0).sum()
        supply = as_hydro.drop([n for n in NOT_GENERATION if n != IMPORTS], errors="ignore")
        as_hydro = as_hydro[supply.index]
        supply[HYDRO] = history.mw[HYDRO].clip(lower=0).sum()  # a store is no source
        co2_t = float(mw.sum() @ pd.Series(history.co2_t_per_mwh))
        swings, threshold = indices.volatility(price), self.settings.spike_price
        return {
            "mean_price": price.mean(),
            "volatility": swings.annual,
            "spikes": indices.spikes(price, threshold),
            "volatility_with_residuals": indices.volatility(with_residuals).annual,
            "spikes_with_residuals": indices.spikes(with_residuals, threshold),
            "hours_not_positive": int((price <= 0).sum()),
            "import_dependence": indices.import_dependence(supply, supply.index.map(history.imported_share)),
            "swi": indices.shannon_wiener(supply),
            "swi_store_as_hydro": indices.shannon_wiener(as_hydro),
            "hhi": indices.herfindahl_hirschman(supply),
            "co2_t": co2_t,
            "co2_t_per_mwh": co2_t / max(as_hydro.drop(IMPORTS, errors="ignore").sum(), 1e-9),
        }

    def outside(self, mw: pd.DataFrame) -> pd.DataFrame:
        """By hour and source: beyond all that the regression has seen."""
        return (mw < self.history.mw.min() - 1e-6) | (mw > self.history.mw.max() + 1e-6)

    def operation(self, case: Regulated) -> dict[str, Any]:
        change = case.mw - self.history.mw
        ends_stretch = self.history.price.shift(-1).isna()
        return {
            "charged_mwh": change[PUMPING].sum(),
            "discharged_mwh": change[HYDRO].sum(),
            "left_in_store_mwh": case.stored_mwh[ends_stretch].sum(),
            "hours_changed": int((change.abs() > 1e-6).any(axis=1).sum()),
            "hours_out_of_range": int(self.outside(case.mw).any(axis=1).sum()),
        }


def _warnings(model: _Model, grid: pd.DataFrame, largest: Regulated) -> list[str]:
    warnings, fit, seen = [], model.fit, model.history.mw
    if cases := int(np.count_nonzero(grid["hours_out_of_range"])):
        beyond = "; ".join(
            f"{name} in {hours} hours, at {largest.mw[name].min():,.0f} to {largest.mw[name].max():,.0f} MW "
            f"against {seen[name].min():,.0f} to {seen[name].max():,.0f}"
            for name, hours in model.outside(largest.mw).sum().items()
            if hours
        )
        warnings.append(
            f"{cases} of {len(grid)} cases leave the range that the regression was fitted on, so their "
            "prices, volatility and spikes are extrapolated." + (f" The largest: {beyond}." if beyond else "")
        )
    if hours := int(grid["hours_not_positive"].max()):
        warnings.append(
            f"Up to {hours} hours get a price of zero or less, and are left out of the volatility."
        )
    if fit.r_squared is None or fit.r_squared < WEAK_FIT:
        warnings.append("The regression explains less than half of the price's variance.")
    if fit.collinear:
        warnings.append(
            "Some sources move together exactly, so the regression cannot tell their effects apart."
        )
    if not grid["charged_mwh"].any():
        warnings.append("Nothing is stored in any case: the fuel is at its limit, or the store has no room.")
    return warnings
