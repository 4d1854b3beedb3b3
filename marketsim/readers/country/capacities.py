"""Tables of installed capacity: a row for each figure, for each technology or for each year."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from marketsim.errors import InputError, Problem, some_names
from marketsim.readers.country.countries import is_country, plain_words
from marketsim.readers.country.findings import Finding, NotUsedError, Request
from marketsim.readers.country.names import bare, power_kind, split_area, technology_of, why_left
from marketsim.readers.country.sheets import header_rows, named, numbers, own_table, texts
from marketsim.readers.grid import Grid
from marketsim.readers.numbers import is_missing
from marketsim.readers.tables import Table
from marketsim.readers.timeseries.header import cell_at
from marketsim.readers.timeseries.layout import find_layout
from marketsim.readers.timeseries.wall_clock import read_wall_clock
from marketsim.readers.units import find_unit

_TYPE = ("production ?type|fuel(?: ?type)?|technology|energy source|category|type|carrier",)
_VALUE = ("(?:aggregated ?)?(?:installed |net )?(?:capacity|installedcapacity)(?: [kmg]w)?|[kmg]w",)
_ANY_VALUE = ("(?:provided ?)?value(?: [kmg]w)?",)
_TIME = ("year|jahr", "(?:start )?date|datum(?: von)?|time|datetime|month|monat|mtu.*|time interval.*")
_YEAR = re.compile(r"(?:19|20)\d\d")
_INSTALLED = re.compile("install|capacit", re.IGNORECASE)
_CLOSING_SOURCES = re.compile("fraunhofer|energy.charts|irena|ember", re.IGNORECASE)
_ENTSOE = re.compile("river and pou?ndage|production ?type|measureitem", re.IGNORECASE)
_MOST_ROWS_BY_DATE = 600


@dataclass(frozen=True)
class Figure:
    name: str
    date: pd.Timestamp
    value: float
    factor: float | None
    """To MW, or to MWh. None if no unit is stated."""
    line: int | None = None


def take_capacities(grid: Grid, request: Request, finding: Finding) -> bool:
    """False if the grid is not a table of capacity."""
    for top, header in header_rows(grid):
        kind, time = named(header, *_TYPE), named(header, *_TIME)
        opening = " ".join(cell for row in grid.rows[: top + 3] for cell in row)
        value = named(header, *_VALUE, *(_ANY_VALUE if _INSTALLED.search(opening) else ()))
        years = [name for name in header if re.fullmatch(rf"{_YEAR.pattern}(?: [kmg]w)?", plain_words(name))]
        is_long = bool(kind and value) and (bool(_INSTALLED.search(opening)) or _is_seldom(grid, top, time))
        if is_long and time:
            table = own_table(grid, top, request.country, finding)
            figures = _long(table, kind[0], time, value[0], finding)
        elif is_long:
            raise NotUsedError("it gives capacities with no year or date; add a column `year`")
        elif kind and years and (_INSTALLED.search(opening) or _factor(years[0])):
            table = own_table(grid, top, request.country, finding)
            figures = _by_technology(table, kind[0], years, finding)
        elif time and _is_by_date(grid, top, time, opening):
            figures = _by_date(grid, top, time[0], request, finding)
        else:
            continue
        take_figures(figures, finding)
        return True
    return False


def _factor(heading: str) -> float | None:
    unit = find_unit(heading)
    return unit.factor if unit and unit.quantity == "power" else None


def _is_seldom(grid: Grid, top: int, time: list[str]) -> bool:
    """Whether the rows are by year or by date, and not by the time of day."""
    cells = {cell_at(row, grid.rows[top].index(name)) for name in time for row in grid.rows[top + 1 :][:500]}
    return len({clock for cell in cells for clock in re.findall(r"\d\d?:\d\d", cell)[:1]}) <= 1


def _is_by_date(grid: Grid, top: int, time: list[str], opening: str) -> bool:
    header, rows = grid.rows[top], grid.rows[top + 1 :]
    kinds = [power_kind(bare(split_area(name)[0])) for name in header]
    if len(rows) > _MOST_ROWS_BY_DATE or "load" in kinds or not any(kinds) or not _is_seldom(grid, top, time):
        return False
    years = [found[0] for row in rows if (found := _YEAR.search(cell_at(row, header.index(time[0]))))]
    is_in_mw = any(map(_factor, [*header, *(rows[0] if rows else ())]))
    return bool(_INSTALLED.search(opening) or (is_in_mw and years and len(set(years)) == len(years)))


def _long(table: Table, kind: str, time: list[str], value: str, finding: Finding) -> list[Figure]:
    unit, source = named(table.columns, "units?"), named(table.columns, "source")
    names, stamps = texts(table, [kind]), texts(table, time[:1])
    months = texts(table, named(table.columns, "month")) if named(time[:1], "year") else [""] * len(names)
    stamps = [f"{month}.{year}" if month else year for year, month in zip(stamps, months, strict=True)]
    dates = dates_of(
        stamps, table, closing=not _ENTSOE.search(" ".join(table.columns + names)), finding=finding
    )
    for row, text in enumerate(texts(table, source)):
        if _CLOSING_SOURCES.search(text) and dates[row].day_of_year == 1:
            dates[row] += pd.offsets.YearEnd()
            finding.remarks.append(f"{text}'s rows of 1 January are taken as that year's closing figures.")
    used = {kind, value, *time, *unit, *source, *named(table.columns, "country|area")}
    finding.leave("not needed", *(name for name in table.columns if name not in used))
    units = [find_unit(text) or find_unit(value) for text in texts(table, unit)]
    rows = zip(names, dates, numbers(table, [value]), units, table.rows, strict=True)
    return [
        Figure(
            name + " (MWh)" * bool(u and u.quantity == "energy"), date, mw, u.factor if u else None, row.line
        )
        for name, date, mw, u, row in rows
        if name
    ]


def _by_technology(table: Table, kind: str, years: list[str], finding: Finding) -> list[Figure]:
    names = texts(table, [kind])
    closing = not _ENTSOE.search(" ".join([kind, *names]))
    dates = dates_of([plain_words(year)[:4] for year in years], table, closing=closing, finding=finding)
    return [
        Figure(name, date, value, _factor(year), row.line)
        for year, date in zip(years, dates, strict=True)
        for name, value, row in zip(names, numbers(table, [year]), table.rows, strict=True)
    ]


def _by_date(grid: Grid, top: int, time: str, request: Request, finding: Finding) -> list[Figure]:
    header, under = grid.rows[top], grid.rows[top + 1]
    units = dict(zip(header, under, strict=False)) if is_missing(cell_at(under, header.index(time))) else {}
    if units:
        del grid.rows[top + 1], grid.lines[top + 1]
    if re.search("resolution|aufl.sung", " ".join(header)) and request.country.code not in ("DE", "AT", "LU"):
        raise NotUsedError(f"it is from SMARD, which does not cover {request.country.name}")
    table = own_table(grid, top, request.country, finding)
    dates = dates_of(texts(table, [time]), table, closing=True, finding=finding)
    figures, beside = [], None
    for name in table.columns:
        words, area = split_area(name)
        unit = find_unit(name) or find_unit(units.get(name, "")) or (beside if units else None)
        beside = unit
        if area and not is_country(area, request.country):
            finding.leave(f"not for the whole of {request.country.name}", name)
        elif technology_of(words) and (not unit or unit.quantity == "power" or "batter" in words):
            label = (words if area else name) + " (MWh)" * bool(unit and unit.quantity == "energy")
            rows = zip(dates, numbers(table, [name]), table.rows, strict=True)
            figures += [Figure(label, date, mw, unit and unit.factor, row.line) for date, mw, row in rows]
        elif not named([name], *_TIME, "end date|datum bis|country"):
            finding.leave(why_left(words) or "not recognised", name)
    return figures


def dates_of(cells: list[str], table: Table, *, closing: bool, finding: Finding) -> list[pd.Timestamp]:
    """When each figure holds. A year or month stands for its last day if `closing`, else for its first."""
    known: dict[str, pd.Timestamp] = {}
    for cell in dict.fromkeys(cells):
        text = re.sub(r"^([12])[., ](\d{3})\b|[.,]0+$", r"\1\2", cell)
        text = re.sub(r"^(\d{4})-(\d\d)$", r"\2.\1", text)
        if found := re.fullmatch(rf"(?:(0?[1-9]|1[0-2])[./])?({_YEAR.pattern})", text):
            start = pd.Timestamp(int(found[2]), int(found[1] or 1), 1)
            end = pd.offsets.MonthEnd() if found[1] else pd.offsets.YearEnd()
            known[cell] = start + end if closing else start
            period = "month" if found[1] else "year"
            finding.remarks.append(
                f"A {period}'s figure is taken to hold at its {'end' if closing else 'start'}."
            )
    if rest := [cell for cell in dict.fromkeys(cells) if cell not in known]:
        lines = [table.rows[cells.index(cell)].line if table.rows else 1 for cell in rest]
        grid = Grid(
            table.file, [["date", "mw"], *([cell, "1"] for cell in rest)], [1, *lines], table.detected
        )
        layout = find_layout(grid, None)
        if len(layout.lines) < len(rest):
            raise InputError(
                Problem("a row has no date", table.file, remedy="Give each row a year or a date.")
            )
        known |= zip(rest, pd.to_datetime(read_wall_clock(layout, None).midnights, unit="s"), strict=True)
    return [known[cell] for cell in cells]


def take_figures(figures: list[Figure], finding: Finding) -> None:
    figures = [figure for figure in figures if not np.isnan(figure.value)]
    if unstated := [figure.value for figure in figures if figure.factor is None]:
        # No European country has 400 GW of one technology, and few have less than 400 MW of each.
        if not 400 <= max(unstated) <= 400_000:
            raise NotUsedError(
                "it gives capacities with no unit; add one to the header, as in `capacity [MW]`"
            )
        finding.remarks.append("No unit is stated, and the size of the values shows MW.")
    found: dict[str, dict[str, dict[pd.Timestamp, float]]] = {}
    spellings: dict[str, str] = {}
    for figure in figures:
        figure = replace(figure, name=spellings.setdefault(plain_words(figure.name), figure.name))
        if (key := _key(figure.name)) is None:
            why = why_left(plain_words(figure.name)) or "not recognised"
            finding.leave("a sum of other rows" if "total" in figure.name.lower() else why, figure.name)
            continue
        mw = round(figure.value * (figure.factor or 1), 6)
        if mw < 0 or found.setdefault(key, {}).setdefault(figure.name, {}).setdefault(figure.date, mw) != mw:
            cause = (
                f"{figure.name} has {'a negative' if mw < 0 else 'a second'} figure for {figure.date.date()}"
            )
            raise InputError(Problem(cause, finding.path, figure.line, remedy="Correct it or remove it."))
    if "coal" in found and "lignite" in found and "hard_coal" not in found:
        found["hard_coal"] = found.pop("coal")
        finding.remarks.append("Coal beside lignite is taken as hard coal.")
    for key, parts in found.items():
        frame = pd.DataFrame({name: pd.Series(figures) for name, figures in parts.items()}).sort_index()
        frame = frame.ffill(limit_area="inside")
        names = _solar_once(list(parts)) if key == "solar" else list(parts)
        if len(names) > 2:  # one may be the total of the others
            total = frame[names].sum(axis=1)
            names = [name for name in names if np.allclose(2 * frame[name], total, rtol=0.005)][:1] or names
        finding.leave("the same plants as another row", *(name for name in parts if name not in names))
        finding.capacity_mw[key] = frame[names].sum(axis=1, min_count=1).dropna().rename(key)
        finding.columns[key] = names
    if found and (unknown := list(dict.fromkeys(finding.left.get("not recognised", ())))):
        finding.warn(f"Not recognised, so not counted as capacity: {some_names(unknown, 10)}.")


def _key(name: str) -> str | None:
    technology = technology_of(name)
    is_energy = re.search(r"(?i)\(capacity\)|\(kapazit|[kmg]wh\b", name)
    if technology == "battery" or plain_words(name).startswith("batteriespeicher kapazitat"):
        return "battery_mwh" if is_energy else "battery"
    return None if is_energy and "wh" in is_energy[0].lower() else technology


def _solar_once(names: list[str]) -> list[str]:
    """The modules (DC) and their inverters (AC) are the same plants. Most sources give the modules."""
    for pattern in (r"solar(?: dc| gross)", r"solar", r"solar(?: ac| net)"):
        if whole := [name for name in names if re.fullmatch(pattern, bare(plain_words(name)))]:
            return whole[:1] + [name for name in names if re.search("(?i)thermal|csp", name)]
    return names
