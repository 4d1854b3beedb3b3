"""Where the header, the data and the times are in a grid of cells."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import zip_longest
from pathlib import Path
from typing import cast

import numpy as np

from marketsim.arrays import Floats, Ints
from marketsim.errors import InputError, Problem
from marketsim.readers.grid import Grid, has_two_cells
from marketsim.readers.numbers import is_missing, is_number
from marketsim.readers.text import fold
from marketsim.readers.timeseries.header import cell_at, read_header, unique_names
from marketsim.readers.timeseries.reshape import reshape
from marketsim.readers.timeseries.stamps import Stamp, split_stamp, split_stamps
from marketsim.readers.timeseries.time_columns import TimeColumns, find_time_columns

_SUMMARY = re.compile(r"(?:grand )?total|sum|gesamt|average|avg|mean|mittel|min|max")
_SAMPLE_ROWS = 300


@dataclass(frozen=True, eq=False)
class Layout:
    """The data rows of a file, by column."""

    file: Path
    names: list[str]
    columns: list[Sequence[str]]
    lines: Ints
    stamps: list[Stamp]
    time: TimeColumns
    subheads: list[str]
    """For each column, the header's other rows, where units and zones often are."""
    remarks: list[str]
    """Titles and footnotes."""
    detected: dict[str, str]
    typed: set[str]
    arrays: dict[str, Floats]
    """Columns that the file stores as numbers."""
    notes: tuple[str, ...] = ()

    def keep(self, rows: list[int]) -> "Layout":
        return replace(
            self,
            columns=[[column[row] for row in rows] for column in self.columns],
            lines=self.lines[rows],
            stamps=[self.stamps[row] for row in rows],
            arrays={name: values[rows] for name, values in self.arrays.items()},
        )


def find_layout(grid: Grid, time_column: str | None, labels: Sequence[str] = ()) -> Layout:
    """`labels` name the columns by which rows will be chosen. They do not tell the time."""
    grid = reshape(grid, time_column)
    dated = _dated_columns(grid)
    top = _first_data_row(grid, dated[0])
    width = max(map(len, grid.rows[top : top + _SAMPLE_ROWS]))
    names, subheads, header_rows = read_header(grid, top, dated[0], width)
    padded = names + [""] * (max(width, max(dated) + 1) - len(names))
    time = find_time_columns(grid.file, padded, grid.rows[top:], dated, time_column, labels)
    kept, stamps, remarks, notes = _data_rows(grid, top, time, width)
    columns: list[Sequence[str]] = list(zip_longest(*(grid.rows[row] for row in kept), fillvalue=""))
    lines = np.array([grid.lines[row] for row in kept], dtype=np.int64)
    if header_rows and len(columns) > len(names):
        _refuse_extra_cells(grid, kept, len(names))
    columns += [("",) * len(kept)] * (len(names) - len(columns))
    names = unique_names(names + [""] * (len(columns) - len(names)))
    subheads += [""] * (len(names) - len(subheads))
    separator = grid.detected.get("separator", " ")
    titles = [separator.join(grid.rows[row]) for row in range(top) if row not in header_rows]
    header = f"line {grid.lines[min(header_rows)]}" if header_rows else "none"
    detected = grid.detected | ({} if grid.detected["format"] == "Parquet" else {"header": header})
    return Layout(
        grid.file,
        names,
        columns,
        lines,
        stamps,
        time,
        subheads,
        titles + remarks,
        detected,
        grid.typed,
        {},
        (*grid.notes, *time.notes, *notes),
    )


def _dated_columns(grid: Grid) -> list[int]:
    """Columns that hold dates in most of the rows that have any, the fullest first."""
    rows = grid.rows[: max(30, min(_SAMPLE_ROWS, 30_000 // len(grid.rows[-1])))]
    counts = Counter(place for row in rows for place, cell in enumerate(row) if split_stamp(cell))
    if not counts:
        example = grid.rows[min(1, len(grid.rows) - 1)]
        cause = f"no column holds dates; this row starts with {example[0][:40]!r}"
        if len(grid.rows) == 1:
            raise InputError(Problem("the file has no rows of data", grid.file, remedy="Export it again."))
        remedy = "Give each row a stamp such as 2024-01-31 13:00, or check `separator`."
        raise InputError(Problem(cause, grid.file, grid.lines[min(1, len(grid.rows) - 1)], remedy=remedy))
    ranked = sorted(counts, key=lambda place: (-counts[place], place))
    return [place for place in ranked if 2 * counts[place] > counts[ranked[0]]]


def _first_data_row(grid: Grid, place: int) -> int:
    rows = grid.rows
    dated = [n for n, row in enumerate(rows[:_SAMPLE_ROWS]) if split_stamp(cell_at(row, place))]
    for index in dated[:10]:
        # A date in a title has no number beside it, and the header is still to come.
        header_follows = any(
            n not in dated and len(rows[n]) > 1 for n in range(index, min(index + 6, dated[-1]))
        )
        if not header_follows or any(map(is_number, rows[index][:place] + rows[index][place + 1 :])):
            break
    for above in range(index):
        if _looks_like_data(rows[above], place):
            raise _bad_stamp(grid, above, place)
    return index


def _looks_like_data(row: list[str], place: int) -> bool:
    others = row[:place] + row[place + 1 :]
    return bool(re.match(r"\d+\D{1,5}\d+\D{1,5}\d|#{3}", cell_at(row, place))) and any(map(is_number, others))


def _bad_stamp(grid: Grid, index: int, place: int) -> InputError:
    text = cell_at(grid.rows[index], place)
    cause = f"{text[:60]!r} is not a date or a time" if text else "the row has values but no stamp"
    return InputError(Problem(cause, grid.file, grid.lines[index], remedy="Correct it or remove the row."))


@lru_cache(maxsize=1)
def shared_stamps(texts: tuple[str, ...]) -> list[Stamp | None]:
    """The files of one data set often have the very same stamps."""
    return split_stamps(texts)


def _data_rows(
    grid: Grid, top: int, time: TimeColumns, width: int
) -> tuple[list[int], list[Stamp], list[str], tuple[str, ...]]:
    """The rows of data with their stamps, the remarks among and under them, and what was left out."""
    rows, place = grid.rows, time.stamp
    texts = tuple([cell_at(row, place) for row in rows[top:]])
    found = shared_stamps(texts)
    last = next((top + index for index in reversed(range(len(found))) if found[index]), len(rows))
    within_day = time.period if time.clock is None else time.clock
    if within_day is None and all(found) and all(map(has_two_cells, rows[top:])):
        return list(range(top, len(rows))), cast(list[Stamp], found), [], ()  # nothing but rows of data
    kept: list[int] = []
    stamps: list[Stamp] = []
    remarks, notes = [], []
    headings, above = _headings(rows[top:], found, has_periods=within_day is not None), None
    for index, (row, text, stamp) in enumerate(zip(rows[top:], texts, found, strict=True), start=top):
        period = "" if within_day is None else cell_at(row, within_day)
        if not text and period[:1].isdecimal():
            stamp = above  # a date that is written once for each day
        above = stamp or above
        if index - top in headings:
            continue
        if stamp and not _SUMMARY.match(period.lower()):
            kept.append(index)
            stamps.append(stamp)
        elif row in rows[:top] or all(map(is_missing, row)):
            continue
        elif stamp or _SUMMARY.match(fold(next(filter(None, row)))):
            notes.append(f"The summary row on line {grid.lines[index]} is left out.")
        elif _is_remark(row, place, width, under_data=index > last):
            remarks.append(grid.detected.get("separator", " ").join(row))
        else:
            raise _bad_stamp(grid, index, place)
    return kept, stamps, remarks, tuple(notes[:5])


def _headings(rows: list[list[str]], stamps: list[Stamp | None], *, has_periods: bool) -> set[int]:
    """Rows that hold a date and nothing else, among rows that have a time of day or a period."""
    lone = {index for index, row in enumerate(rows) if stamps[index] and len(row) - row.count("") == 1}
    if has_periods or not lone:
        return lone
    dates = {index for index, stamp in enumerate(stamps) if stamp and not stamp.clock}
    return dates if dates <= lone and len({stamp.clock for stamp in stamps if stamp}) > 2 else set()


def _is_remark(row: list[str], place: int, width: int, *, under_data: bool) -> bool:
    if re.match(r"#(?!##|[A-Z/0]+[!?]?$)", row[0]):
        return True
    if re.match(r"\d+[-/.]\d", cell_at(row, place)) or (any(map(is_number, row)) and not under_data):
        return False
    if under_data:
        return not any(map(is_number, row)) or row[0].endswith(":") or "END OF REPORT" in row
    return len(row) == 1 < width


def _refuse_extra_cells(grid: Grid, kept: list[int], named: int) -> None:
    for index in kept:
        if any(map(is_number, grid.rows[index][named:])):
            cause = f"the row has {len(grid.rows[index])} cells but the header has {named}"
            remedy = "Name every column. In a comma-separated file, a number with a comma needs quotes."
            raise InputError(Problem(cause, grid.file, grid.lines[index], remedy=remedy))
