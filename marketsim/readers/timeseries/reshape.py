"""Layouts that have no column of stamps, rewritten so that they have one."""

import re
from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial
from itertools import accumulate

from marketsim.errors import InputError, Problem
from marketsim.readers.grid import Grid
from marketsim.readers.numbers import is_number, parse_number
from marketsim.readers.text import fold
from marketsim.readers.timeseries.periods import period_mark, period_number
from marketsim.readers.timeseries.stamps import clock_seconds, names_a_month, split_stamp, split_time_of_day

TIME_NAME = re.compile(
    r"time|date|datum|zeit|fecha|stamp|epoch|unix|snapshot|ημερομην|\b(?:ds|mtu|utc|data|day|tag|start)\b"
)
OTHER_TIME = re.compile(
    r"updat|creat|publi|issu|modif|chang|retriev|download|export|print|generated|erstellt"
)
_DATE_LABEL = re.compile(r"^\D{0,30}(?:date|datum|fecha|data|jour|\bday|\btag|日付|日期)\W+", re.IGNORECASE)
_PARTS = {
    "year": "year|yr|yyyy|jahr|ano|anno|annee|ετοσ",
    "month": "month|mo|monat|mes|mese|mois|μηνασ",
    "day": "day|dy|tag|dia|giorno|jour|ημερα",
    "hour": "hour|hr|stunde|hora|ora|heure",
    "minute": "minute|min|minuto",
}
_TOP_ROWS = 60


def reshape(grid: Grid, time_column: str | None) -> Grid:
    numeric_stamps = partial(_convert_numeric_stamps, wanted=time_column)
    for rewrite in (_periods_down, _join_date_parts, numeric_stamps, _days_down, _stamps_down, _dates_down):
        grid = rewrite(grid) or grid
    return grid


def _day_of_periods(row: list[str]) -> range | None:
    """The cells of a header that counts through a day: 1 to 24, H1Q1 to H24Q4, or 00:00 to 23:30."""
    if len(row) < 24:
        return None
    for first in range(1, min(len(row) - 22, 8)):
        labels = row[first:]
        counts = [period_number(label) for label in labels]
        if counts[0] in (0, 1):
            # The second of `3A` and `3B` does not count on.
            steps = [period_mark(label) not in ("B", "b") for label in labels[1:]]
            due = accumulate(steps, initial=counts[0] or 0)
            size = next(
                (i for i, pair in enumerate(zip(counts, due, strict=True)) if pair[0] != pair[1]), len(counts)
            )
        else:
            size = next((i for i, text in enumerate(labels) if not _is_clock(text)), len(labels))
        if size in (23, 24, 25, 46, 48, 50, 92, 96, 100, 288) and len(labels) - size < 5:
            return range(first, first + size)
    return None


def _is_clock(text: str) -> bool:
    found = split_time_of_day(text)
    return bool(
        found and found.clock and (":" in text or found.end) and clock_seconds(found.clock) is not None
    )


def _periods_down(grid: Grid) -> Grid | None:
    """One day, with its date in the title, periods across and a series in each row (OMIE)."""
    for top, header in enumerate(grid.rows[:10]):
        if not (periods := _day_of_periods(header)):
            continue
        dates = [cell for row in grid.rows[:top] for cell in row if split_stamp(cell)]
        body = [(n, row) for n, row in enumerate(grid.rows) if n > top and len(row) > 1]
        if dates and body and not any(split_stamp(r[0]) or is_number(r[0]) for _, r in body):
            rows = [["date", "period", *(" ".join(row[: periods.start]).strip() for _, row in body)]]
            rows += [
                [dates[-1], header[i], *(row[i] if i < len(row) else "" for _, row in body)] for i in periods
            ]
            titles = [[" ".join(row)] for row in grid.rows[:top]]
            return replace(grid, rows=titles + rows, lines=grid.lines[:top] + [grid.lines[top]] * len(rows))
    return None


def _days_down(grid: Grid) -> Grid | None:
    """A row for each day, with its periods across."""
    for top, header in enumerate(grid.rows[:_TOP_ROWS]):
        if any(map(split_stamp, header[:8])) and len(header) > 23:
            return None
        if not (periods := _day_of_periods(header)):
            continue
        lead = periods.start
        body = grid.rows[top + 1 :]
        stamps = [stamp for row in body[:50] for stamp in map(split_stamp, row[:lead]) if stamp]
        # Columns 1 to 24 are units or buses when the rows have times of their own.
        timed = any(re.search("period|hour|hora|stunde", fold(name)) for name in header[:lead])
        if not stamps or timed or len({stamp.clock for stamp in stamps}) > 1:
            return None
        rows = [*grid.rows[:top], [*header[:lead], "period", "value"]]
        lines = grid.lines[: top + 1]
        for row, line in zip(body, grid.lines[top + 1 :], strict=True):
            cells = [[*row[:lead], header[i], row[i]] for i in periods if i < len(row)] or [row]
            rows += cells
            lines += [line] * len(cells)
        return replace(grid, rows=rows, lines=lines)
    return None


def _stamps_down(grid: Grid) -> Grid | None:
    """Stamps across the first row, and a series in each row below."""
    header = grid.rows[0]
    if len(header) < 4 or len(grid.rows) < 2 or not all(map(split_stamp, header[1:])):
        return None
    rows = [[row[i] if i < len(row) else "" for row in grid.rows] for i in range(len(header))]
    return replace(grid, rows=rows, lines=[grid.lines[0]] * len(rows))


def _dates_down(grid: Grid) -> Grid | None:
    """A date as a heading above each day's rows, which have only a time of day or a period."""
    headings: dict[int, str] = {}
    dated: dict[int, str] = {}
    for index, row in enumerate(grid.rows):
        cells = [cell for cell in row if cell]
        if date := _heading_date(cells):
            headings[index] = date
        elif any(map(split_stamp, cells[:8])):
            if index > _TOP_ROWS + len(dated) or any(map(is_number, cells)):
                return None  # the rows have stamps of their own
        elif headings and (period_number(cells[0]) is not None or _is_clock(cells[0])):
            dated[index] = next(reversed(headings.values()))
    days = set(dated.values())
    if len(dated) < 2 or (len(days) == 1 and len(set(headings.values())) > 1):
        return None
    has_room = not any(grid.rows[index][0] for index in dated)
    width, rows, lines = min(max(len(grid.rows[index]) for index in dated), 3), [], []
    for index, (row, line) in enumerate(zip(grid.rows, grid.lines, strict=True)):
        if index in dated:
            row = [dated[index], *row[has_room:]]
        elif index in headings:
            continue
        elif not has_room and len(row) >= width:
            row = ["date" if row[0] and not any(map(is_number, row)) else "", *row]
        rows.append(row)
        lines.append(line)
    line = grid.lines[next(iter(headings))]
    notes = [f"The rows have no date, so they get the one on line {line}."] if len(days) == 1 else []
    return replace(grid, rows=rows, lines=lines, notes=notes)


def _heading_date(cells: list[str]) -> str | None:
    """The date of a row such as `Monday, 14.01.2030` or `Delivery date: 2030-01-14`."""
    if len(cells) > 2 or OTHER_TIME.search(fold(text := " ".join(cells))):
        return None
    stamp = None if is_number(cells[-1]) and len(cells) > 1 else split_stamp(_DATE_LABEL.sub("", text))
    if stamp is None or stamp.end or clock_seconds(stamp.clock or "0") or names_a_month(stamp.date):
        return None
    return stamp.date


def _join_date_parts(grid: Grid) -> Grid | None:
    """Columns for year, month and day, and perhaps hour and minute."""
    if any(any(map(split_stamp, row[:40])) for row in grid.rows[len(grid.rows) // 2 :][:3]):
        return None
    grid = _name_date_parts(grid)
    for top, header in enumerate(grid.rows[:_TOP_ROWS]):
        names = [fold(cell) for cell in header[:40]]
        at = {part: i for i, name in enumerate(names) for part in _PARTS if re.fullmatch(_PARTS[part], name)}
        if "year" not in at or ("day" in at and "month" not in at):
            continue
        parts = [part for part in _PARTS if part in at][: 5 if len(at) == 5 else 3]
        if parts != list(_PARTS)[: len(parts)]:
            raise InputError(
                Problem("the date has no day", grid.file, grid.lines[top], remedy="Add a column.")
            )
        places = [at[part] for part in parts]
        rows = [*grid.rows[:top], ["date", *(cell for i, cell in enumerate(header) if i not in places)]]
        for row in grid.rows[top + 1 :]:
            stamp = _joined([row[i] if i < len(row) else "" for i in places])
            rows.append([stamp, *(cell for i, cell in enumerate(row) if i not in places)])
        detected = grid.detected | ({"period": "year"} if len(parts) == 1 else {})
        return replace(grid, rows=rows, detected=detected)
    return None


def _joined(parts: list[str]) -> str:
    parts = [part.removesuffix(".0").zfill(2) if part else "" for part in parts]
    if not all(parts):
        return " ".join(parts).strip()
    if len(parts) == 2:
        return "-".join(parts) if parts[1].isdecimal() else f"{parts[1]} {parts[0]}"
    day = "-".join([*parts, "01", "01"][:3])
    return day if len(parts) < 5 else f"{day} {parts[3]}:{parts[4]}"


def _name_date_parts(grid: Grid) -> Grid:
    """Add the header that rows of `2024;10;27;1;...` lack."""
    top = 1 if len(grid.rows[0]) == 1 else 0
    first = grid.rows[min(top, len(grid.rows) - 1)]
    if len(first) < 5 or not re.fullmatch(r"(19|20)\d\d( \d\d?){3}", " ".join(first[:4])):
        return grid
    header = ["year", "month", "day", "period", *(f"column {i + 1}" for i in range(4, len(first)))]
    lines = [*grid.lines[:top], grid.lines[top], *grid.lines[top:]]
    return replace(grid, rows=[*grid.rows[:top], header, *grid.rows[top:]], lines=lines)


def _convert_numeric_stamps(grid: Grid, wanted: str | None) -> Grid | None:
    """Spreadsheet day numbers or Unix times, under a header that names a time or is the `wanted` one."""
    last = grid.rows[(len(grid.rows) * 3) // 4]
    key = fold(wanted or "")
    is_named = bool(key) and any(key in map(fold, header) for header in grid.rows[:_TOP_ROWS])
    if not is_named and any(map(split_stamp, last[:40])):
        return None
    for top, header in enumerate(grid.rows[:_TOP_ROWS]):
        for place, name in enumerate(header[: len(last)]):
            is_meant = fold(name) == key if is_named else TIME_NAME.search(fold(name))
            if is_meant and not split_stamp(last[place]) and _numeric_stamp(last[place]) != last[place]:
                rows = [
                    [*row[:place], *map(_numeric_stamp, row[place : place + 1]), *row[place + 1 :]]
                    for row in grid.rows[top + 1 :]
                ]
                kind = "Unix time" if _numeric_stamp(last[place]).endswith("Z") else "spreadsheet day numbers"
                return replace(
                    grid, rows=grid.rows[: top + 1] + rows, detected=grid.detected | {"dates": kind}
                )
    return None


def _numeric_stamp(text: str) -> str:
    value = parse_number(text.replace(",", "."), ".") or 0.0
    if 25_569 <= value < 80_000:  # 1970 to 2119
        return f"{datetime(1899, 12, 30) + timedelta(minutes=round(value * 1440)):%Y-%m-%d %H:%M}"
    for per_second in (1, 1e3, 1e6, 1e9):
        if 3e8 <= value / per_second < 4.2e9:
            return f"{datetime(1970, 1, 1) + timedelta(seconds=value / per_second):%Y-%m-%d %H:%M:%S}Z"
    return text
