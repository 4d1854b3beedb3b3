"""The JSON replies of the Energy-Charts API, version 1."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from marketsim.arrays import Floats
from marketsim.errors import InputError, Problem
from marketsim.readers.country.capacities import Figure, dates_of, take_figures
from marketsim.readers.country.columns import Column, piece_column
from marketsim.readers.country.countries import is_country
from marketsim.readers.country.findings import Finding, NotUsedError, Request
from marketsim.readers.country.names import split_area
from marketsim.readers.grid import Grid
from marketsim.readers.tables import Table
from marketsim.readers.timeseries.piece import Piece
from marketsim.readers.units import find_unit

AREA = "area"
"""A reply does not state its country, so a download adds this key."""
_LAST_SECOND = 2**32


def parse_reply(text: str, file: Path) -> dict[str, Any]:
    try:
        reply = json.loads(text)
    except (ValueError, RecursionError) as error:
        cause = "the JSON is damaged or cut short"
        if '"production_types"' in text or '"unix_seconds"' in text:
            line = getattr(error, "lineno", None)
            raise InputError(Problem(cause, file, line, remedy="Download it again.")) from None
        raise NotUsedError("it is neither a table nor valid JSON") from None
    if not isinstance(reply, dict) or not reply.keys() & {"production_types", "countries", "price"}:
        raise NotUsedError("it is JSON, but not a reply of Energy-Charts on power, capacity, trade or prices")
    return reply


def reply_series(reply: dict[str, Any], file: Path | str) -> dict[str, Floats]:
    """The reply's series by name, each checked against its stamps."""
    try:
        count = len(reply.get("unix_seconds") or reply.get("time") or ())
        named = reply.get("production_types") or reply.get("countries") or ()
        raw = {"price": reply["price"]} if reply.get("price") else {one["name"]: one["data"] for one in named}
        series = {str(name): np.array(values, dtype=np.float64) for name, values in raw.items()}
        stamps = np.array(reply.get("unix_seconds") or [0], dtype=np.int64)
        if stamps.ndim != 1 or stamps.min() < 0 or stamps.max() > _LAST_SECOND:
            raise ValueError
    except (TypeError, KeyError, ValueError, OverflowError):
        cause = "the reply does not have the form that the API documents"
        raise InputError(Problem(cause, file, remedy="Download it again.")) from None
    for name, values in series.items():
        if values.shape != (count,) or np.isinf(values).any():
            cause = f"the series does not have one number for each of the {count:,} times"
            raise InputError(Problem(cause, file, column=name, remedy="Download it again."))
    return series


def reply_grid(text: str, file: Path) -> Grid:
    """A reply on prices or power as a table, for the series reader."""
    try:
        reply = parse_reply(text, file)
    except NotUsedError as reason:
        raise InputError(Problem(str(reason), file, remedy="Save the series as CSV.")) from None
    series = reply_series(reply, file)
    unit = reply.get("unit", "GW" if "countries" in reply else "MW")
    stamps = np.datetime_as_string(np.array(reply.get("unix_seconds") or [], "datetime64[s]"), timezone="UTC")
    header = ["time", *(f"{name} [{'%' if 'share' in name else unit}]" for name in series)]
    cells = (map(str, values.tolist()) for values in series.values())
    rows = [header, *map(list, zip(stamps.tolist(), *cells, strict=False))]
    return Grid(file, rows, list(range(1, len(rows) + 1)), {"format": "JSON", "separator": ","})


def take_reply(text: str, request: Request, finding: Finding) -> list[Column]:
    """Takes capacities at once, and returns series over time as columns."""
    file, reply = finding.path, parse_reply(text, finding.path)
    if (area := reply.get(AREA)) and not is_country(str(area), request.country):
        raise NotUsedError(f"it is for {area}, and not for the whole of {request.country.name}")
    if not (series := reply_series(reply, file)):
        raise NotUsedError("the reply holds no data")
    if not area:
        finding.remarks.append("The file does not state its country.")
    if not reply.get("unix_seconds"):
        _take_installed(reply, series, finding)
        return []
    starts = np.array(reply["unix_seconds"], dtype=np.int64)
    unit = find_unit(str(reply.get("unit", "EUR/MWh")) if "price" in reply else "MW")
    words = {name: split_area(name)[0] for name in series}
    if "countries" in reply:
        unit = find_unit("GW")
        words = {name: "net import" if name == "sum" else f"{name}>{request.country.code}" for name in series}
        # Hours that are not yet published are given as zeros.
        published = np.maximum.accumulate(np.any(np.nan_to_num(list(series.values())), axis=0)[::-1])[::-1]
        series = {name: np.where(published, values, np.nan) for name, values in series.items()}
        if "sum" not in series:
            raise NotUsedError("the reply on trade has no sum")
        finding.leave("a border, where there is a net total", *(name for name in series if name != "sum"))
        series = {"sum": series["sum"]}
    lines, columns = np.ones_like(starts), []
    for name, values in series.items():
        if np.isnan(values).all():
            finding.leave("empty", name)
        else:
            piece = Piece(file, name, unit, values, lines, starts, starts, None)
            columns.append(piece_column(piece, words[name], None))
    return columns


def _take_installed(reply: dict[str, Any], series: dict[str, Floats], finding: Finding) -> None:
    stamps = list(map(str, reply["time"]))
    dates = dates_of(stamps, Table(finding.path, [], []), closing=True, finding=finding)
    updated = reply.get("last_update")
    seconds = updated if isinstance(updated, int) and 0 < updated < _LAST_SECOND else _LAST_SECOND
    last = pd.Timestamp(seconds, unit="s").normalize()
    # The period that was running at the last update holds the figure of that day. Later ones are plans.
    running = min((date for date in dates if date >= last), default=last)
    planned = [stamp for stamp, date in zip(stamps, dates, strict=True) if date > running]
    finding.leave("a forecast or plan", *planned)
    figures = [
        Figure(name, min(date, last), value, 1000)
        for name, values in series.items()
        for date, value in zip(dates, values, strict=True)
        if date <= running
    ]
    take_figures(figures, finding)
