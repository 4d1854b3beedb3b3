"""Rows of another tool's table, with errors that name the cell."""

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path
from statistics import median_low
from typing import Any

from marketsim.errors import InputError, Problem
from marketsim.readers.binary import load_grid
from marketsim.readers.formats._source import Conventions, Source, Values
from marketsim.readers.grid import FileOptions, Grid
from marketsim.readers.numbers import is_number
from marketsim.readers.tables import Row, Table, read_table
from marketsim.readers.text import fold, read_bytes, read_files
from marketsim.readers.timeseries.stamps import split_stamp

_NO_NUMBER = ("na", "nan", "n/a")
_TRUTHS = dict.fromkeys(("true", "yes", "1", "1.0"), True) | dict.fromkeys(("false", "no", "0", "0.0"), False)
_HEAD_BYTES = 2**18
_TIME_COLUMN = re.compile(r"year|month|day|period|hour|date|time|datetime|timestamp|\d+", re.IGNORECASE)


class Record(Values):
    """Column names ignore case. An empty cell takes the default, and without one it is an error.

    `NA` is a missing number, but as text it is a name.
    """

    def __init__(self, table: Table, row: Row, folded: dict[str, str], conventions: Conventions) -> None:
        super().__init__(table.file.name, f"line {row.line}", row.cells, conventions)
        self.table, self.line, self._folded = table, row.line, folded

    def spelling(self, key: str) -> str:
        return key if key in self.values else self._folded.get(key.casefold(), key)

    def has(self, column: str) -> bool:
        return (text := self.peek(column)) is not None and text.lower() not in _NO_NUMBER

    def text(self, column: str, default: str | None = None) -> str:
        text: str | None = self.take(column) or default
        if text is None:
            raise self.error(column, "a value is missing", "Fill it in.")
        return text

    def number(self, column: str, default: float | None = None, *, infinite: bool = False) -> float:
        text = self.text(column, None if default is None else "")
        if default is not None and not self.has(column):
            return default
        if infinite and text.lower() in ("inf", "infinity"):
            return math.inf
        if (value := self.table.number(text)) is None:
            raise self.error(column, f"{text!r} is not a number", "Correct it.")
        return value

    def efficiency(self, column: str, default: float | None = None) -> float:
        if not 0 < (efficiency := self.number(column, default)) <= 1:
            raise self.error(column, f"{efficiency:g} is not above 0 and at most 1", "Write 40% as 0.4.")
        return efficiency

    def flag(self, column: str, default: bool) -> bool:
        text = self.text(column, str(default))
        if not self.has(column):
            return default
        if text.lower() not in _TRUTHS:
            raise self.error(column, f"{text!r} is neither True nor False", "Correct it.")
        return _TRUTHS[text.lower()]

    def error(self, column: str, cause: str, remedy: str | None = None) -> InputError:
        return InputError(Problem(cause, self.table.file, self.line, column, remedy))

    def is_default(self, key: str, value: Any) -> bool:
        default = self.conventions.defaults.get(key)
        if value.lower() in _NO_NUMBER or isinstance(default, str | None):
            return value.lower() in _NO_NUMBER or value == default
        if value.lower() in _TRUTHS:
            return _TRUTHS[value.lower()] == default
        try:
            return float(value.replace(",", ".")) == default
        except ValueError:
            return False


def read_records(
    source: Source,
    path: Path,
    conventions: Conventions,
    *required: str,
    exported: bool = False,
    blanks: Collection[str] = (),
) -> list[Record]:
    """`blanks` are the format's words for an empty cell. In an `exported` table every row is data."""
    source.open(path)
    table = (_as_exported(path, required) if exported else None) or _as_edited(
        source, path, required, exported
    )
    folded = {fold(column): column for column in reversed(table.columns)}
    if missing := [column for column in required if fold(column) not in folded]:
        cause = f"the table has no column {', '.join(map(repr, missing))}"
        raise InputError(Problem(cause, path, table.header_line, remedy="Check the format and the file."))
    records = []
    for row in table.rows:
        cells = {column: text for column, text in row.cells.items() if text.lower() not in blanks}
        records.append(Record(table, Row(row.line, cells), folded, conventions))
        source.track(records[-1])
    return records


def comma_grid(path: Path) -> Grid:
    return load_grid(read_bytes(path), path, FileOptions(separator=","))


def _as_exported(path: Path, required: Sequence[str]) -> Table | None:
    """Nothing is guessed, since any name may occur. None for a file that has been saved in another way."""
    grid = comma_grid(path)
    header, *rows = grid.rows
    columns = [cell or f"column {place}" for place, cell in enumerate(header, start=1)]
    if (
        re.search(r"[;\t|]|^#", header[0])
        or (header[0].lower() not in ("", "name") and len(header) == 1)
        or len(set(columns)) < len(columns)
        or not set(required) <= set(columns)
        or any(len(row) > len(columns) for row in rows)
    ):
        return None
    cells = ({name: cell for name, cell in zip(columns, row, strict=False) if cell} for row in rows)
    return Table(path, columns, list(map(Row, grid.lines[1:], cells)), grid.lines[0], grid.detected)


def _as_edited(source: Source, path: Path, required: Sequence[str], exported: bool) -> Table:
    """Each line that is passed over is listed."""
    table = read_table(path, has_footer=False)
    trimmed = table if exported else read_table(path)
    body = {row.line for row in trimmed.rows}
    # The reader's notes on a footer would be wrong for a row that is kept below, and repeat the others.
    for note in (trimmed if len(body) == len(table.rows) else table).notes:
        source.notes.add(note.removesuffix("."))

    def is_data(row: Row) -> bool:
        """Whatever its name, a row that says what it is or where it stands is no total."""
        if len(required) > 1:
            return set(map(fold, required)) <= set(map(fold, row.cells))
        return sum(not is_number(cell) for cell in row.cells.values()) > 1

    rows = [row for row in table.rows if row.line in body or is_data(row)]
    read = {table.header_line, *(row.line for row in rows)}
    grid = load_grid(read_bytes(path), path, FileOptions())
    for line, cells in zip(grid.lines, grid.rows, strict=True):
        if line not in read:
            reason = f"In {path.name}, lines taken for titles, units, comments or totals"
            source.notes.add(reason, f"{line} ({next(filter(None, cells))[:40]})")
    return replace(table, rows=rows)


def by_name(records: list[Record], column: str | None = None) -> dict[str, Record]:
    """By a column of unique names, which the notes then use. Default: `name`, or the first column."""
    named: dict[str, Record] = {}
    for record in records:
        key = column or (
            "name" if record.spelling("name") in record.table.columns else record.table.columns[0]
        )
        record.name = name = record.text(key)
        if (first := named.setdefault(name, record)) is not record:
            cause = f"duplicate name {name!r}, first used on line {first.line}"
            raise record.error(key, cause, "No name may be given twice.")
    return named


class SeriesColumns(Values):
    """The columns of a series file, each with the first of its values that is not zero.

    Only the head is read here, because the scenario reads the values later.
    """

    def __init__(self, source: Source, path: Path) -> None:
        data = next(iter(read_files(path).files.values()))  # the files of an archive make one series
        if len(data) > _HEAD_BYTES and b"\x00" not in data[:_HEAD_BYTES]:
            data = data[: data.find(b"\n", _HEAD_BYTES) + 1 or None]
        rows = load_grid(data, path, FileOptions()).rows
        width = median_low(map(len, rows))
        header, *body = rows[next(index for index, row in enumerate(rows) if len(row) >= width) :]
        # The times are in the first column, unless only another holds stamps.
        dated = [
            i for row in body[-1:] for i, cell in enumerate(row) if not is_number(cell) and split_stamp(cell)
        ]
        cells = {
            column: next((row[i] for row in body if i < len(row) and row[i].strip("-0.,")), "0")
            for i, column in enumerate(header)
            if column and i != (dated or [0])[0]
        }
        super().__init__(source.open(path), "", cells, Conventions())
        self.path, self.row_count = path, len(body)
        self._folded = {fold(column): column for column in reversed(cells)}
        source.track(self)

    def spelling(self, key: str) -> str:
        return key if key in self.values else self._folded.get(fold(key), key)

    def find(self, name: str) -> str | None:
        """The column of this name in any case, which then counts as read."""
        return None if self.take(name) is None else self.spelling(name)

    def is_default(self, key: str, value: Any) -> bool:
        """Times may take several columns, and the steps of a day may be columns 1, 2, 3 and so on."""
        return bool(_TIME_COLUMN.fullmatch(key)) and (not key.isdecimal() or "day" in self._folded)
