"""A scenario folder of the ASSUME framework: its unit tables, series and config.yaml."""

from contextlib import suppress
from datetime import datetime, time, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from pydantic import BaseModel, ConfigDict, Field

from marketsim.errors import InputError, Problem
from marketsim.readers.formats._costs import price_limits
from marketsim.readers.formats._source import Source
from marketsim.readers.formats.assume_folder import Folder, owner
from marketsim.readers.formats.assume_units import add_plants, add_stores
from marketsim.readers.series import read_series
from marketsim.readers.timeseries.options import SeriesOptions
from marketsim.system.fields import TimeZone


class Options(BaseModel):
    model_config = ConfigDict(extra="forbid")

    timezone: TimeZone = Field(default="UTC", description="Zone of the stamps. Etc/GMT-1 is UTC+1 all year.")
    study_case: str | None = Field(default=None, description="A case of config.yaml. Default: the first.")
    unit_fields: dict[str, dict[str, Any]] = Field(
        default_factory=dict,
        description="Fields to set on every plant of a fuel or technology, or with `heat_extraction`.",
    )


def read(source: Source, options: Options) -> dict[str, Any]:
    folder = Folder(source, options.study_case, options.timezone)
    data: dict[str, Any] = {"name": folder.path.name, "timezone": options.timezone}
    data |= _period(folder)
    data |= add_plants(folder, options.unit_fields, data["step_minutes"] / 60)
    data |= {"storage": add_stores(folder), "demand": _demand(folder), "borders": _borders(folder)}
    data["series"], clearing = folder.series, _clearing(folder)
    if not {"price_cap", "price_floor"} <= set(clearing):
        with suppress(TypeError, ValueError, LookupError):  # loading names a fault in `unit_fields`
            clearing |= price_limits(data, folder.notes, stated=clearing)
    return data | {"clearing": clearing}


def _period(folder: Folder) -> dict[str, Any]:
    """The whole local days that the demand covers, within the study case."""
    demand = folder.series_file("demand_df")
    if demand is None:
        raise folder.missing("demand_df")
    zone = ZoneInfo(folder.timezone)
    series = read_series(
        demand.path, SeriesOptions(column=next(iter(demand.columns.values)), timezone=folder.timezone)
    )
    ends = (series.start, series.start + len(series.values) * timedelta(minutes=series.step_minutes))
    first, end = (instant.astimezone(zone).replace(tzinfo=None) for instant in ends)
    first, end = (
        max(first, folder.case_time("start_date") or first),
        min(end, folder.case_time("end_date") or end),
    )
    start = first.date() + timedelta(days=first.time() != time())
    if (days := (end - datetime.combine(start, time())).days) < 1:
        cause = "the demand and the study case have no whole day in common"
        raise InputError(Problem(cause, demand.path, remedy="Check start_date and end_date in config.yaml."))
    if first.time() != time() or end.time() != time():
        folder.notes.add("The hours before the first midnight and after the last: a run is of whole days")
    return {"start": start, "days": days, "step_minutes": folder.step_minutes()}


def _demand(folder: Folder) -> dict[str, Any]:
    file, units = folder.series_file("demand_df"), folder.bidders("demand_units")
    if file is None or folder.is_switched_off("demand_units"):
        raise folder.missing("demand_units")
    if units is None:
        # ASSUME names the need of its reserve markets as it names loads.
        needs = [f"demand_{market}".lower() for market in folder.reserve_markets]
        return {
            name: {"mw": file.use(name, positive=True)}
            for name in file.columns.values
            if name.lower() not in needs
        }
    loads = {}
    for unit in units:
        if unit.name in file.columns.values:
            loads[unit.name] = {"mw": file.use(unit.name, positive=True), **owner(unit)}
        else:
            folder.source.leave_out(unit, f"Loads that have no column in {file.path.name}")
    return loads


def _borders(folder: Folder) -> dict[str, Any]:
    """ASSUME's exchanges, or the table of cross-border trade that its German data came with."""
    if folder.is_switched_off("exchange_units") or folder.is_switched_off("exchanges_df"):
        return {}
    borders: dict[str, dict[str, Any]] = {}
    exchanges = folder.series_file("exchanges_df")
    units = folder.bidders("exchange_units") if exchanges else None
    files = (
        [exchanges]
        if exchanges
        else [folder.series_file(p.stem) for p in sorted(folder.path.glob("CBT_*.csv"))]
    )
    traders = None if units is None else {unit.name: unit for unit in units}
    for file in filter(None, files):
        for column in file.columns.values:
            name, _, direction = column.rpartition("_")
            if direction.lower() in ("import", "export") and (traders is None or name in traders):
                border = borders.setdefault(name or file.path.stem, owner(traders[name]) if traders else {})
                border[f"scheduled_{direction.lower()}_mw"] = file.use(column, positive=True)
    for unit in units or ():
        if unit.name in borders:
            folder.notes.add("The price limits of exchanges, whose flows are fixed", unit.name)
        else:
            folder.source.leave_out(unit, "Exchanges that have no column of imports or exports")
    if exchanges and borders and units is None:
        folder.notes.add(
            "There is no exchange_units.csv, so ASSUME would not trade, but these borders do", *borders
        )
    return borders


def _clearing(folder: Folder) -> dict[str, Any]:
    clearing: dict[str, Any] = {"method": "merit-order"}
    energy = next((name for name in folder.markets if name not in folder.reserve_markets), None)
    for name, market in folder.markets.items():
        if name != energy:
            folder.notes.add(f"The market {name!r}")
            market.skip_all()
            continue
        for ours, theirs in (("price_cap", "maximum_bid_price"), ("price_floor", "minimum_bid_price")):
            if market.peek(theirs) is not None:
                clearing[ours] = market.take(theirs)
        folder.notes.add(f"The products and mechanism of {name!r}: it becomes a daily uniform-price auction")
    return clearing
