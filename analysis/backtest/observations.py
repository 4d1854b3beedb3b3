"""Observed prices and output, read from a user's files and put beside a scenario's steps."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from pydantic import ValidationError

from marketsim.analysis.backtest.columns import Comparison, fuel_of_units, output_columns, price_column
from marketsim.analysis.backtest.investor import available_solar_mw
from marketsim.arrays import Floats, Ints
from marketsim.errors import InputError, Problem, suggest
from marketsim.readers.frames import FileOrPandas, as_files
from marketsim.readers.series import read_series
from marketsim.readers.timeseries.header import listing
from marketsim.readers.timeseries.model import Series
from marketsim.readers.timeseries.options import SeriesOptions
from marketsim.readers.timeseries.source import clear_cache, read_layouts
from marketsim.readers.timeseries.zones import show
from marketsim.scenario.scenario import Scenario
from marketsim.scenario.series.units import Wanted, require_unit
from marketsim.scenario.sources.overrides import validation_problems
from marketsim.system.calendar import Calendar

SIDES = ["observed", "simulated"]


class Observed:
    """The sum of some columns, as means over the longer of their step and the scenario's."""

    def __init__(self, parts: list[Series], calendar: Calendar) -> None:
        self._steps = edges = calendar.epoch_microseconds(np.arange(calendar.steps + 1)) // 1_000_000
        if parts[0].step_minutes > calendar.step_minutes:
            edges = parts[0].edges[(parts[0].edges >= edges[0]) & (parts[0].edges <= edges[-1])]
        self._edges, self.hours = edges, np.diff(edges) / 3600
        self.values: Floats = np.sum([_means(_rates(part), part.edges, edges) for part in parts], axis=0)
        """NaN where nothing is observed."""
        self.times = pd.to_datetime(edges[:-1], unit="s", utc=True).tz_convert(ZoneInfo(calendar.timezone))

    def on_own_steps(self, simulated: Floats) -> Floats:
        return _means(simulated, self._steps, self._edges)

    def paired(self, simulated: Floats) -> pd.DataFrame:
        simulated = np.where(np.isnan(self.values), np.nan, self.on_own_steps(simulated))
        return pd.DataFrame(
            {"observed": self.values, "simulated": simulated, "hours": self.hours}, self.times
        )


class Observations:
    """The arguments are those of `backtest`."""

    def __init__(
        self,
        scenario: Scenario,
        observed: "FileOrPandas | Sequence[FileOrPandas]",
        *,
        column: str | None = None,
        zone: str | None = None,
        outputs: Mapping[str, str] | None = None,
        options: Mapping[str, Any] | None = None,
    ) -> None:
        spec, self._scenario, self._zone = scenario.spec, scenario, zone
        if zone is not None and zone not in spec.zones:
            raise InputError(Problem(f"the run has no zone {zone!r}", remedy=suggest(zone, spec.zones)))
        self.files, self._options = as_files(observed), _series_options(options or {})
        self.warnings: list[str] = []
        names, first = self._column_names(), self.files[0]
        self.fuel_of = fuel_of_units(spec, [*names, *(outputs or {}).values()])
        column = column or self._options.column
        price = price_column(names, column, set(), first) if column and names else column
        self.comparisons = output_columns(
            [n for n in names if n != price], self.fuel_of, outputs or {}, first
        )
        used = {name for comparison in self.comparisons.values() for name in comparison.columns}
        self.price_column = price = price or price_column(names, None, used, first)
        if names and price is None and not self.comparisons:
            cause = f"no column looks like a price, or has the name of a unit or fuel: {listing(names)}"
            raise InputError(Problem(cause, first, remedy="Choose with --column or --output."))
        self.unused_columns = [name for name in names if name not in {price, *used}]
        self.price = self._read_price(price) if price or not names else None
        self.output = {fuel: self._read_output(own) for fuel, own in sorted(self.comparisons.items())}
        clear_cache()
        if all(np.isnan(one.values).all() for one in (self.price, *self.output.values()) if one):
            start, end = scenario.calendar.epoch_microseconds(np.array([0, scenario.calendar.steps])) // 10**6
            cause = f"nothing is observed in the run's period, {show(start)} to {show(end)}"
            raise InputError(Problem(cause, first, remedy="Run days that the file covers."))
        self.warnings = [*dict.fromkeys(self.warnings), *_partial_fuels(self.comparisons, self.fuel_of)]

    def solar_mw(self) -> Floats | None:
        """The available solar power on the price's steps."""
        if self.price is None or not len(self.price.times):
            return None
        return self.price.on_own_steps(available_solar_mw(self._scenario, self._zone))

    def _column_names(self) -> list[str]:
        """Empty for a file that is not a table. Reading its one series then gives any error."""
        try:
            layout = next(read_layouts(self.files[0], self._options))
        except InputError:
            return []
        return [name for place, name in enumerate(layout.names) if place not in layout.time.every]

    def _read_price(self, column: str | None) -> Observed:
        series, spec = self._read(column), self._scenario.spec
        if series.quantity in ("power", "energy"):
            cause = f"the unit is {series.unit}, so this is not a price"
            raise InputError(Problem(cause, self.files[0], None, series.name, "Choose with --column."))
        require_unit(series, Wanted.ENERGY_PRICE, "the backtest")
        currency = (series.unit or "").partition("/")[0]
        if len(currency) == 3 and currency.isalpha() and currency.upper() != spec.currency.upper():
            self.warnings.append(f"The observed price is in {currency}, and the run in {spec.currency}.")
        if spec.method.takes_prices:
            self.warnings.append(
                "Under price-series the run's price is an input, so its score tests nothing."
            )
        return Observed([series], self._scenario.calendar)

    def _read_output(self, comparison: Comparison) -> Observed:
        parts = [self._read(name) for name in comparison.columns]
        for part in parts:
            require_unit(part, Wanted.POWER, "the backtest")
        return Observed(parts, self._scenario.calendar)

    def _read(self, column: str | None) -> Series:
        options = self._options.model_copy(update={"column": column})
        series = read_series(self.files, options, default_timezone=self._scenario.calendar.timezone)
        self.warnings += [f"In the observations: {note}" for note in series.notes]
        return series


def _series_options(options: Mapping[str, Any]) -> SeriesOptions:
    if "fill" in options:
        raise InputError(Problem("`fill` does not apply: steps that are not observed are not scored"))
    try:
        return SeriesOptions.model_validate(dict(options))
    except ValidationError as error:
        raise InputError(validation_problems(error, SeriesOptions, lambda _: ("--set", None, None))) from None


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


def _partial_fuels(comparisons: Mapping[str, Comparison], fuel_of: Mapping[str, str]) -> Iterator[str]:
    for fuel, comparison in comparisons.items():
        if left_out := [unit for unit in fuel_of if fuel_of[unit] == fuel and unit not in comparison.units]:
            yield (
                f"The simulated {fuel} leaves out {listing(left_out)}, for which the file has no column. "
                f"If the columns cover all {fuel}, add --output '{comparison.columns[0]}={fuel}'."
            )
