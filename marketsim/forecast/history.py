"""Prices and inputs as whole days of 24 hours on the market's clock, from arrays or from files."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from marketsim.arrays import Floats
from marketsim.errors import InputError, Problem
from marketsim.forecast.base import HOURS
from marketsim.readers.frames import FileOrPandas, Pandas, as_file
from marketsim.readers.series import read_series
from marketsim.readers.timeseries.model import Series
from marketsim.readers.timeseries.options import SeriesOptions
from marketsim.readers.timeseries.zones import find_zone

QUARTER_SECONDS = 900
MOST_MISSING_SHARE = 0.2

Source: TypeAlias = "str | Pandas | tuple[FileOrPandas, str | None]"
"""A column of the price file, a pandas Series, or another file and its column."""


@dataclass(frozen=True)
class History:
    """Each array is [days, 24]. NaN marks an hour with no value, such as the one that summer time skips.

    Example: `history.prices[-7:].mean(axis=0)`
    """

    first_day: datetime.date
    prices: Floats
    exogenous: Mapping[str, Floats] = field(default_factory=dict)
    timezone: str = "UTC"
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        shape = (len(self.prices), HOURS)
        for name, rows in (("prices", self.prices), *self.exogenous.items()):
            if np.shape(rows) != shape:
                raise InputError(Problem(f"{name!r} has shape {np.shape(rows)}, not {shape}"))
            if np.isnan(rows[:1]).all() or np.isinf(rows).any():
                raise InputError(Problem(f"{name!r} needs a value on its first day, and no infinite one"))


def filled(rows: Floats) -> Floats:
    """Gaps closed with nothing from a later day: from the hours beside them, or else from the day before."""
    result = np.array(rows, dtype=np.float64)
    hours = np.arange(HOURS)
    for day in np.flatnonzero(np.isnan(result).any(axis=1)):
        known = ~np.isnan(result[day])
        if day == 0 or known.sum() >= HOURS - 2:
            result[day] = np.interp(hours, hours[known], result[day, known])
        else:
            result[day, ~known] = result[day - 1, ~known]
    return result


def read_history(
    file: FileOrPandas,
    column: str | None = None,
    exogenous: Sequence[Source] = (),
    timezone: str | None = None,
) -> History:
    """The whole days that the price and every input cover. Days begin at midnight in `timezone`.

    For a pandas object, that defaults to the zone of its times.

    `column` names the price, per MWh, and `exogenous` lists each further input as a file and a column.

    Example: `read_history("prices.csv", "Price", [("load.csv", None)], "Europe/Berlin")`
    """
    file = as_file(file)
    price = _read(file, column, timezone)
    if price.step_minutes > 60:
        cause = f"prices come every {price.step_minutes} minutes, but the forecast is hourly"
        raise _error(price, cause, "Give hourly or finer prices.")
    zone = timezone or _zone_of(price)
    places = [
        (file, s) if isinstance(s, str) else s if isinstance(s, tuple | list) else (s, None)
        for s in exogenous
    ]
    inputs = [_read(as_file(path), name, timezone, zone) for path, name in places]
    tables = [_by_day(series, zone) for series in (price, *inputs)]
    days = _shared_days(tables, [price, *inputs])
    arrays = [table.reindex(days).to_numpy(dtype=np.float64) for table in tables]
    _refuse_repeats(arrays, [price, *inputs])
    notes = [note for series in (price, *inputs) for note in series.notes]
    notes += [note for series in (price, *inputs) for note in _gap_notes(series, days, zone)]
    if len(days) < len(own := _shared_days(tables[:1], [price])):
        notes.append(f"The inputs cover {len(days)} of the {len(own)} days of prices.")
    if price.step_minutes < 60:
        notes.append(f"Prices of {price.step_minutes} minutes are forecast and scored as hourly means.")
    if timezone is None and pd.isna(tables[0].iloc[0, 0]):
        notes.append(
            f"Days are taken from midnight {zone}, but the file begins at another hour. If the market's "
            "day is in another zone, give `timezone`, or the error may look too small."
        )
    named: dict[str, Floats] = {}
    for number, (series, rows) in enumerate(zip(inputs, arrays[1:], strict=True), start=1):
        named[f"{series.name} ({number})" if series.name in named else series.name] = rows
    return History(days[0].date(), arrays[0], named, zone, tuple(dict.fromkeys(notes)))


def _read(path: Path, column: str | None, timezone: str | None, default: str = "UTC") -> Series:
    """A file may state its times in UTC, whatever the market's zone. A publisher's habit gives way."""
    series = read_series(path, SeriesOptions(column=column), default_timezone=timezone or default)
    if timezone and "publisher" in series.detected.get("time zone", ""):
        return read_series(path, SeriesOptions(column=column, timezone=timezone))
    return series


def _zone_of(series: Series) -> str:
    """The zone that the file names, where it names one."""
    name = series.detected.get("time zone", "UTC").partition(",")[0]
    try:
        find_zone(name)
    except ValueError:
        return "UTC"
    return name


def _quarters(series: Series, zone: str) -> "pd.Series[float]":
    """Quarter hours by local time without a zone, in MW or per MWh, NaN where a value is missing."""
    first = -(-int(series.edges[0]) // QUARTER_SECONDS)
    count = int(series.edges[-1]) // QUARTER_SECONDS - first
    if count < 1:
        raise _error(series, "the series is shorter than a quarter of an hour", "Give a longer one.")
    start = datetime.datetime.fromtimestamp(first * QUARTER_SECONDS, datetime.UTC)
    gaps = np.isnan(series.values)
    values = replace(series, values=np.where(gaps, 0.0, series.values)).on_grid(start, 15, count)
    missing = replace(series, values=1.0 * gaps).on_grid(start, 15, count) > 0
    clock = pd.date_range(start, periods=count, freq="15min").tz_convert(find_zone(zone)).tz_localize(None)
    return pd.Series(np.where(missing, np.nan, values), index=clock)


def _by_day(series: Series, zone: str) -> pd.DataFrame:
    """Days by hours. The hour that comes twice in autumn is the mean of the two."""
    quarters = _quarters(series, zone)
    clock = pd.DatetimeIndex(quarters.index)
    hours = quarters.groupby([clock.normalize(), clock.hour])
    whole = (hours.count() == hours.size()) & (hours.size() >= 4)
    return hours.mean().where(whole).unstack().reindex(columns=range(HOURS))


def _shared_days(tables: list[pd.DataFrame], sources: list[Series]) -> pd.DatetimeIndex:
    """From the first to the last day on which every series is complete."""
    complete = [
        table.index[table.count(axis=1).ge(HOURS - 1) & table[[0, 23]].notna().all(axis=1)]
        for table in tables
    ]
    shared = complete[0]
    for days, series in zip(complete, sources, strict=True):
        shared = shared.intersection(days)
        if shared.empty:
            cause = "there is no whole day" + (
                "" if series is sources[0] else " in common with the other series"
            )
            span = f"{series.start:%Y-%m-%d} to {series.end:%Y-%m-%d}"
            raise _error(series, f"{cause} (it covers {span})", "Give series that cover the same days.")
    return pd.date_range(shared.min(), shared.max(), freq="D")


def _gap_notes(series: Series, days: pd.DatetimeIndex, zone: str) -> list[str]:
    if not np.isnan(series.values).any():
        return []
    quarters = _quarters(series, zone)
    missing = quarters[pd.DatetimeIndex(quarters.index).normalize().isin(days)].isna()
    if missing.mean() > MOST_MISSING_SHARE:
        cause = f"{missing.mean():.0%} of the values are missing, which is too many to fill"
        raise _error(series, cause, "Add them, or cut the file to a complete period.")
    hours = missing.sum() / 4
    return [f"{series.name!r} lacks {hours:g} h, filled from the same or earlier days."] if hours else []


def _refuse_repeats(arrays: list[Floats], sources: list[Series]) -> None:
    for index, (rows, series) in enumerate(zip(arrays, sources, strict=True)):
        if index and np.array_equal(rows, arrays[0], equal_nan=True):
            cause = "this input is the price itself, which is not known at gate closure"
            raise _error(series, cause, "Leave it out: past prices are always used.")
        if any((series.name, series.files) == (other.name, other.files) for other in sources[1:index]):
            raise _error(series, "this input is given twice", "Give it once.")


def _error(series: Series, cause: str, remedy: str) -> InputError:
    return InputError(Problem(cause, series.files[0] if series.files else None, None, series.name, remedy))
