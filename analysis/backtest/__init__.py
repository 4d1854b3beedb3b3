"""A run scored against observed prices and output. See docs/validation.md."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from pydantic import ValidationError

from marketsim.analysis.backtest.columns import Comparison, fuel_of_units, output_columns, price_column
from marketsim.analysis.backtest.investor import available_solar_mw, investor_scores
from marketsim.analysis.run.totals import Operation
from marketsim.arrays import Floats, Ints
from marketsim.errors import InputError, Problem, suggest
from marketsim.readers.frames import FileOrPandas, as_files
from marketsim.readers.series import read_series
from marketsim.readers.timeseries.header import listing
from marketsim.readers.timeseries.model import Series
from marketsim.readers.timeseries.options import SeriesOptions
from marketsim.readers.timeseries.source import clear_cache, read_layouts
from marketsim.readers.timeseries.zones import show
from marketsim.results.reading import SavedRun
from marketsim.scenario.fields.spec import DAY_AHEAD
from marketsim.scenario.series.units import Wanted, require_unit
from marketsim.scenario.sources.overrides import validation_problems

_SIDES = ["observed", "simulated"]


@dataclass(frozen=True)
class Backtest:
    scores: dict[str, Any]
    """The document that `marketsim backtest --json` prints."""
    prices: pd.DataFrame
    """`observed` and `simulated` by the start of each step. Steps that were not scored are NaN."""
    output_mw: dict[str, pd.DataFrame]
    """The same for each fuel."""

    def write_report(self, path: str | Path) -> None:
        from marketsim.analysis.backtest.page import backtest_page
        from marketsim.analysis.report import write_page

        write_page(backtest_page(self.scores, self.prices, self.output_mw), path)


def backtest(
    run: SavedRun | str | Path,
    observed: "FileOrPandas | Sequence[FileOrPandas]",
    *,
    column: str | None = None,
    zone: str | None = None,
    outputs: Mapping[str, str] | None = None,
    options: Mapping[str, Any] | None = None,
) -> Backtest:
    """Score the steps that are both simulated and observed.

    `column` names the observed price, and `zone` the simulated one. `outputs` assigns columns to the run's
    units or fuels. `options` are those of a series file, such as `timezone`.

    Example: `backtest("runs/demo", "observed.csv", column="Price")`
    """
    run = run if isinstance(run, SavedRun) else SavedRun(run)
    _ = run.summary  # an unfinished run is refused before any work
    spec = run.scenario.spec
    if zone is not None and zone not in spec.zones:
        raise InputError(Problem(f"the run has no zone {zone!r}", remedy=suggest(zone, spec.zones)))
    files = as_files(observed)
    source = _Observations(run, files, _series_options(options or {}))
    names = source.column_names()
    fuel_of = fuel_of_units(spec, [*names, *(outputs or {}).values()])
    column = column or source.options.column
    price = price_column(names, column, set(), files[0]) if column and names else column
    comparisons = output_columns([name for name in names if name != price], fuel_of, outputs or {}, files[0])
    used = {name for comparison in comparisons.values() for name in comparison.columns}
    price = price or price_column(names, None, used, files[0])
    if names and price is None and not comparisons:
        cause = f"no column looks like a price, or has the name of a unit or fuel: {listing(names)}"
        raise InputError(Problem(cause, files[0], remedy="Choose with --column or --output."))
    prices = source.prices(price, zone) if price or not names else pd.DataFrame(columns=_SIDES, dtype=float)
    output_mw = {fuel: source.output(comparison) for fuel, comparison in sorted(comparisons.items())}
    clear_cache()
    if not any(frame["observed"].notna().any() for frame in [prices, *output_mw.values()]):
        cause = (
            f"nothing is observed in the run's period, {show(source.edges[0])} to {show(source.edges[-1])}"
        )
        raise InputError(Problem(cause, files[0], remedy="Run days that the file covers."))
    months = prices.dropna().groupby(lambda time: f"{time:%Y-%m}")
    scores = {
        "name": spec.name,
        "currency": spec.currency,
        "observed": [str(file) for file in files],
        "price_column": price,
        **_price_scores(prices.dropna()),
        "months": {month: _price_scores(frame) for month, frame in months},
        "investor": investor_scores(prices, source.solar_mw(prices, zone)),
        "energy": {
            fuel: _energy_scores(frame, comparisons[fuel], list(fuel_of.values()).count(fuel))
            for fuel, frame in output_mw.items()
        },
        "unused_columns": [name for name in names if name not in {price, *used}],
        "warnings": [*dict.fromkeys(source.warnings), *_partial_fuels(comparisons, fuel_of)],
    }
    return Backtest(scores, prices[_SIDES], {fuel: frame[_SIDES] for fuel, frame in output_mw.items()})


def _partial_fuels(comparisons: Mapping[str, Comparison], fuel_of: Mapping[str, str]) -> Iterator[str]:
    for fuel, comparison in comparisons.items():
        if left_out := [unit for unit in fuel_of if fuel_of[unit] == fuel and unit not in comparison.units]:
            yield (
                f"The simulated {fuel} leaves out {listing(left_out)}, for which the file has no column. "
                f"If the columns cover all {fuel}, add --output '{comparison.columns[0]}={fuel}'."
            )


def _series_options(options: Mapping[str, Any]) -> SeriesOptions:
    if "fill" in options:
        raise InputError(Problem("`fill` does not apply: steps that are not observed are not scored"))
    try:
        return SeriesOptions.model_validate(dict(options))
    except ValidationError as error:
        raise InputError(validation_problems(error, SeriesOptions, lambda _: ("--set", None, None))) from None


class _Observations:
    def __init__(self, run: SavedRun, files: list[Path], options: SeriesOptions) -> None:
        self._run, self._files, self.options = run, files, options
        self._calendar = calendar = run.scenario.calendar
        self.edges = calendar.epoch_microseconds(np.arange(calendar.steps + 1)) // 1_000_000
        self.warnings: list[str] = []

    def column_names(self) -> list[str]:
        """Empty for a file that is not a table. Reading its one series then gives any error."""
        try:
            layout = next(read_layouts(self._files[0], self.options))
        except InputError:
            return []
        return [name for place, name in enumerate(layout.names) if place not in layout.time.every]

    def prices(self, column: str | None, zone: str | None) -> pd.DataFrame:
        series, spec = self._read(column), self._run.scenario.spec
        if series.quantity in ("power", "energy"):
            cause = f"the unit is {series.unit}, so this is not a price"
            raise InputError(Problem(cause, self._files[0], None, series.name, "Choose with --column."))
        require_unit(series, Wanted.ENERGY_PRICE, "the backtest")
        currency = (series.unit or "").partition("/")[0]
        if len(currency) == 3 and currency.isalpha() and currency.upper() != spec.currency.upper():
            self.warnings.append(f"The observed price is in {currency}, and the run in {spec.currency}.")
        if spec.method.takes_prices:
            self.warnings.append(
                "Under price-series the run's price is an input, so its score tests nothing."
            )
        operation = Operation(self._run)
        simulated = operation.system_price if zone is None else operation.prices[zone]
        return self._paired([series], simulated.to_numpy())

    def solar_mw(self, prices: pd.DataFrame, zone: str | None) -> Floats | None:
        """The run's available solar power on the steps of `prices`."""
        if prices.empty:
            return None
        starts = pd.DatetimeIndex(prices.index).to_numpy("datetime64[s]").astype(np.int64)
        edges = np.append(starts, starts[-1] + round(3600 * prices["hours"].iloc[-1]))
        return _means(available_solar_mw(self._run.scenario, zone), self.edges, edges)

    def output(self, comparison: Comparison) -> pd.DataFrame:
        wanted = [("market", "==", DAY_AHEAD), ("unit", "in", sorted(comparison.units))]
        rows = self._run.table("dispatch", ["time", "mw"], wanted)
        # Pumping and charging are not output.
        simulated = rows["mw"].clip(lower=0).groupby(rows["time"]).sum()
        parts = [self._read(name) for name in comparison.columns]
        for part in parts:
            require_unit(part, Wanted.POWER, "the backtest")
        return self._paired(parts, simulated.to_numpy())

    def _read(self, column: str | None) -> Series:
        options = self.options.model_copy(update={"column": column})
        series = read_series(self._files, options, default_timezone=self._calendar.timezone)
        self.warnings += [f"In the observations: {note}" for note in series.notes]
        return series

    def _paired(self, parts: list[Series], simulated: Floats) -> pd.DataFrame:
        """Both sides as means over the longer of their two steps."""
        edges = self.edges
        if parts[0].step_minutes > self._calendar.step_minutes:
            edges = parts[0].edges[(parts[0].edges >= edges[0]) & (parts[0].edges <= edges[-1])]
        observed = np.sum([_means(_rates(part), part.edges, edges) for part in parts], axis=0)
        simulated = np.where(np.isnan(observed), np.nan, _means(simulated, self.edges, edges))
        times = pd.to_datetime(edges[:-1], unit="s", utc=True).tz_convert(ZoneInfo(self._calendar.timezone))
        return pd.DataFrame(
            {"observed": observed, "simulated": simulated, "hours": np.diff(edges) / 3600}, times
        )


def _rates(series: Series) -> Floats:
    """In MW, or per MWh."""
    hours = np.diff(series.edges) / 3600 if series.quantity == "energy" else 1
    return series.values * series.factor / hours


def _means(values: Floats, edges: Ints, onto: Ints) -> Floats:
    """The mean between each pair of `onto`, and NaN where any part of it has no value."""

    def integral(rates: Floats) -> Floats:
        running: Floats = np.interp(onto, edges, np.append(0, np.cumsum(rates * np.diff(edges))))
        return np.diff(running)

    whole = integral(1.0 * ~np.isnan(values)) > np.diff(onto) - 0.5
    # Rounded, so that a price of zero does not come out just below it.
    return np.where(whole, np.round(integral(np.nan_to_num(values)) / np.diff(onto), 8), np.nan)


def _correlation(frame: pd.DataFrame) -> float | None:
    varies = len(frame) > 1 and (frame[_SIDES].std() > 1e-6).all()
    return float(frame["observed"].corr(frame["simulated"])) if varies else None


def _price_scores(frame: pd.DataFrame) -> dict[str, Any]:
    observed, simulated = frame["observed"], frame["simulated"]
    error = simulated - observed
    figures = {
        "mae": error.abs().mean(),
        "rmse": (error**2).mean() ** 0.5,
        "bias": error.mean(),
        "correlation": _correlation(frame),
        "constant_mae": (observed - observed.median()).abs().mean(),
        "duration_curve_mae": pd.Series(np.sort(simulated) - np.sort(observed)).abs().mean(),
        "observed_mean": observed.mean(),
        "simulated_mean": simulated.mean(),
        "observed_negative_share": (observed < 0).mean(),
        "simulated_negative_share": (simulated < 0).mean(),
    }
    return {"steps": len(frame), **{k: None if pd.isna(v) else float(v) for k, v in figures.items()}}


def _energy_scores(frame: pd.DataFrame, comparison: Comparison, units_of_fuel: int) -> dict[str, Any]:
    frame = frame.dropna()
    observed, simulated = (float(frame[side] @ frame["hours"]) for side in _SIDES)
    return {
        "steps": len(frame),
        "observed_mwh": observed,
        "simulated_mwh": simulated,
        "relative_error": simulated / observed - 1 if observed else None,
        "correlation": _correlation(frame),
        "units_compared": len(comparison.units),
        "units_of_fuel": units_of_fuel,
        "columns": comparison.columns,
    }
