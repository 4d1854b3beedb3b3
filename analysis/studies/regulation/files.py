"""The hourly price and fuel mix from a user's files."""

from collections.abc import Iterable
from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from marketsim.analysis.backtest.columns import output_columns, price_column
from marketsim.analysis.studies._inputs import SeriesInput
from marketsim.analysis.studies.regulation.history import NOT_GENERATION, History
from marketsim.analysis.studies.regulation.settings import Settings
from marketsim.arrays import Floats
from marketsim.assets.borders.kind import IMPORTS
from marketsim.errors import InputError, Problem, suggest
from marketsim.readers.formats.dispaset import FUELS
from marketsim.readers.tables import read_table
from marketsim.readers.text import fold
from marketsim.readers.timeseries.header import listing
from marketsim.readers.timeseries.model import Series
from marketsim.readers.timeseries.source import clear_cache, read_layouts
from marketsim.scenario.series.units import Wanted, require_unit

IGNORE = "ignore"
ASSIGN = "Assign each with --set columns.NAME=SOURCE, or =ignore."
PLANT_NUMBERS = ("PowerCapacity", "CO2Intensity")


def file_history(settings: Settings, known: Iterable[str]) -> History:
    zone, sources = settings.timezone or "UTC", [*known, *NOT_GENERATION]
    (plants, notes), prices = _plants(settings), settings.prices
    parts = [(source, series) for source, series in settings.mix.items()]
    for source in (*settings.mix, *settings.columns.values(), *plants["fuel"]):
        if source not in (*sources, IGNORE) or (source == IGNORE and source in settings.mix):
            remedy = f"{suggest(source, sources)} Or add it with --set co2_t_per_mwh.{source}=VALUE."
            raise InputError(Problem(f"unknown source {source!r}", remedy=remedy))
    if data := settings.data:
        price, source_of = _columns(settings, data, plants, sources)
        if both := sorted(set(source_of.values()) & set(settings.mix)):
            raise InputError(Problem(f"{both[0]!r} is in both data and mix", data.paths[0], remedy=ASSIGN))
        parts += [(source, data.model_copy(update={"column": name})) for name, source in source_of.items()]
        prices = prices or data.model_copy(update={"column": price})
        # A unit that was given another fuel counts for its capacity, and not for its emissions.
        moved = plants.index.map(lambda unit: _assigned(settings, unit)).to_series(index=plants.index)
        plants.loc[moved.notna() & (moved != plants["fuel"]), "CO2Intensity"] = np.nan
        plants["fuel"] = moved.where(moved.notna(), plants["fuel"])
    if prices is None or not parts:
        raise InputError(Problem("the files hold no fuel mix", remedy=ASSIGN))
    inputs = [prices, *(series for _, series in parts)]
    read = [series.read(zone) for series in inputs]
    clear_cache()
    times = _shared_hours(read, zone)
    price_values, *columns = (
        given.scale * _hourly(series, times, is_price=index == 0)
        for index, (given, series) in enumerate(zip(inputs, read, strict=True))
    )
    whole = np.asarray(~np.isnan([price_values, *columns]).any(axis=0))
    for (source, given), series, values in zip(parts, read[1:], columns, strict=True):
        if source != IMPORTS and (values < 0).any():
            cause = f"{source} is negative at {times[values < 0][0]:%Y-%m-%d %H:%M}"
            remedy = "Only imports may be. Give pumping as a positive number, in a column of its own."
            raise InputError(Problem(cause, given.paths[0], None, series.name, remedy))
    mw = pd.DataFrame(columns, [source for source, _ in parts], times).groupby(level=0).sum().T
    mw.loc[~whole] = np.nan
    rated = plants.dropna(subset="CO2Intensity").fillna({"PowerCapacity": 1.0}).query("PowerCapacity > 0")
    return History(
        prices.label,
        pd.Series(price_values, times).where(whole),
        mw,
        {str(fuel): float(total) for fuel, total in plants.groupby("fuel")["PowerCapacity"].sum().items()},
        {
            str(fuel): float(np.average(units["CO2Intensity"], weights=units["PowerCapacity"]))
            for fuel, units in rated.groupby("fuel")
        },
        warnings=notes
        if settings.timezone
        else [*notes, "The hours are on the UTC clock. Set `timezone` for the local one."],
    )


def _plants(settings: Settings) -> tuple[pd.DataFrame, list[str]]:
    """By unit: `fuel`, and the two numbers, which may be missing. Then notes on the table."""
    notes: list[str] = []
    rows: dict[str, list[object]] = {}
    if settings.plants:
        table = read_table(Path(settings.plants).expanduser())
        notes += table.notes
        for row in table.rows:
            if missing := [name for name in ("Unit", "Fuel") if name not in row.cells]:
                remedy = "Each row needs the columns Unit and Fuel."
                raise InputError(Problem(f"there is no {missing[0]}", table.file, row.line, remedy=remedy))
            unit, fuel = row.cells["Unit"], row.cells["Fuel"]
            if unit in rows:
                raise InputError(Problem(f"{unit!r} is listed twice", table.file, row.line, "Unit"))
            rows[unit] = [FUELS.get(fuel.upper(), fuel.lower())]
            for name in PLANT_NUMBERS:
                value = table.number(row.cells[name]) if name in row.cells else np.nan
                if value is None or value < 0:
                    raise InputError(Problem("expected a number from 0 up", table.file, row.line, name))
                rows[unit].append(value)
    plants = pd.DataFrame(list(rows.values()), list(rows), ["fuel", *PLANT_NUMBERS])
    return plants.astype({"fuel": object} | dict.fromkeys(PLANT_NUMBERS, float)), notes


def _matches(name: str, pattern: str) -> bool:
    return fold(name) == fold(pattern) or ("*" in pattern and fnmatchcase(fold(name), fold(pattern)))


def _assigned(settings: Settings, name: str) -> str | None:
    return next((s for pattern, s in reversed(settings.columns.items()) if _matches(name, pattern)), None)


def _columns(
    settings: Settings, data: SeriesInput, plants: pd.DataFrame, sources: list[str]
) -> tuple[str | None, dict[str, str]]:
    """The price's column, and the source of each other column. No column is left out unasked."""
    if not data.paths:
        raise InputError(Problem("data has no file", remedy="Name at least one."))
    file = data.paths[0]
    layout = next(read_layouts(file, data))
    names = [name for place, name in enumerate(layout.names) if place not in layout.time.every]
    for pattern in settings.columns:
        if not any(_matches(name, pattern) for name in names):
            raise InputError(Problem(f"no column matches {pattern!r}", file, remedy=suggest(pattern, names)))
    assigned = {name: source for name in names if (source := _assigned(settings, name))}
    names = [name for name in names if name not in assigned and name not in (data.where or {})]
    fuel_of = {name: name for name in sources} | {"net_imports": IMPORTS, "net imports": IMPORTS}
    try:
        price = price_column(names, data.column, set(), file)
        found = output_columns([n for n in names if n != price], fuel_of | dict(plants["fuel"]), {}, file)
    except InputError as error:
        remedy = f"Name the price with --set data.column=NAME. Other columns: {ASSIGN}"
        raise InputError(replace(problem, remedy=remedy) for problem in error.problems) from None
    if price is None and not settings.prices:
        raise InputError(Problem("no column looks like a price", file, remedy="Set data.column or prices."))
    assigned |= {name: fuel for fuel, group in found.items() for name in group.columns}
    if unknown := [name for name in names if name not in assigned and name != price]:
        raise InputError(Problem(f"these columns have no source: {listing(unknown)}", file, remedy=ASSIGN))
    return price, {name: source for name, source in assigned.items() if source != IGNORE}


def _shared_hours(read: list[Series], zone: str) -> pd.DatetimeIndex:
    start, end = pd.Timestamp(max(s.start for s in read)), pd.Timestamp(min(s.end for s in read))
    start += pd.Timedelta(minutes=-start.tz_convert(ZoneInfo(zone)).minute % 60)
    if (hours := (end - start) // pd.Timedelta(hours=1)) < 1:
        raise InputError(Problem("the price and the mix share no hour", remedy="Give files of one period."))
    return pd.date_range(start, periods=hours, freq="h").tz_convert(ZoneInfo(zone))


def _hourly(series: Series, times: pd.DatetimeIndex, *, is_price: bool) -> Floats:
    """Means, and NaN for an hour that lacks any of its values. A `fill` rule is followed."""
    if series.quantity and (series.quantity == "price") != is_price:
        cause = f"the unit is {series.unit}, so this is not {'a price' if is_price else 'output'}"
        raise InputError(Problem(cause, series.files[0], None, series.name))
    if is_price:
        require_unit(series, Wanted.ENERGY_PRICE, "the study")
    if series.step_minutes > 60:
        cause = f"the step is {series.step_minutes} minutes, and the study needs an hour or less"
        raise InputError(Problem(cause, series.files[0], None, series.name))
    grid = (times[0].tz_convert("UTC").to_pydatetime(), 60, len(times))
    if series.fill:
        return series.on_grid(*grid)
    missing = replace(series, values=1.0 * np.isnan(series.values), factor=1.0, quantity=None).on_grid(*grid)
    return np.where(missing > 0, np.nan, replace(series, values=np.nan_to_num(series.values)).on_grid(*grid))
