"""Rows of another tool's table, with errors that name the cell."""

import math
from dataclasses import dataclass
from pathlib import Path

from marketsim.errors import InputError, Problem
from marketsim.readers.tables import Row, Table, read_table
from marketsim.readers.text import fold

_EMPTY = ("na", "nan", "n/a")


@dataclass(frozen=True)
class Record:
    """Column names ignore case. An empty cell takes the default, and without one it is an error."""

    table: Table
    row: Row
    cells: dict[str, str]

    def has(self, column: str) -> bool:
        return fold(column) in self.cells

    def text(self, column: str, default: str | None = None) -> str:
        if (text := self.cells.get(fold(column), default)) is None:
            raise self.error(column, "a value is missing", "Fill it in.")
        return text

    def number(self, column: str, default: float | None = None) -> float:
        if default is not None and not self.has(column):
            return default
        text = self.text(column)
        if text.lower() in ("inf", "-inf") and default is not None and not math.isfinite(default):
            return float(text)
        if (value := self.table.number(text)) is None:
            raise self.error(column, f"{text!r} is not a number", "Correct it.")
        return value

    def flag(self, column: str, default: bool) -> bool:
        text = self.text(column, str(default)).lower()
        if text not in ("true", "false", "1", "0", "1.0", "0.0"):
            raise self.error(column, f"{text!r} is neither True nor False", "Correct it.")
        return text in ("true", "1", "1.0")

    def error(self, column: str, cause: str, remedy: str | None = None) -> InputError:
        return InputError(Problem(cause, self.table.file, self.row.line, column, remedy))


def read_records(path: Path, *required: str) -> list[Record]:
    table = read_table(path)
    present = {fold(column) for column in table.columns}
    if missing := [column for column in required if fold(column) not in present]:
        cause = f"the table has no column {', '.join(map(repr, missing))}"
        raise InputError(Problem(cause, path, table.header_line, remedy="Check the format and the file."))
    keys = {column: fold(column) for column in table.columns}
    return [
        Record(
            table, row, {keys[name]: text for name, text in row.cells.items() if text.lower() not in _EMPTY}
        )
        for row in table.rows
    ]


def by_name(records: list[Record], column: str | None = None) -> dict[str, Record]:
    """By a column of unique names. Default: the first column."""
    named: dict[str, Record] = {}
    for record in records:
        key = column or record.table.columns[0]
        if (first := named.setdefault(name := record.text(key), record)) is not record:
            raise record.error(key, f"duplicate name {name!r}, first used on line {first.row.line}")
    return named
