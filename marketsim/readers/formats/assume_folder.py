"""The files of an ASSUME folder, with a record of what was used, so that the rest can be listed."""

import re
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

from marketsim.errors import InputError, Problem, suggest
from marketsim.readers.binary import load_grid
from marketsim.readers.grid import FileOptions
from marketsim.readers.tables import Row, Table, read_table
from marketsim.readers.text import read_bytes
from marketsim.readers.yaml_file import read_yaml

_EMPTY = ("", "-", "n.a.", "none", "nan")
_HEAD_BYTES = 2**18
_MINUTES = {"h": 60, "min": 1, "m": 1, "t": 1}
_CASE_KEYS = ("start_date", "end_date", "time_step", "markets_config", "save_frequency_hours")
NAMES_SHOWN = 5


@dataclass
class Unit:
    table: Table
    row: Row
    used: set[str]
    """The columns that any row of the table was asked for."""

    @property
    def name(self) -> str:
        return self.row.cells.get(self.table.columns[0], "")

    def text(self, column: str) -> str:
        self.used.add(column)
        cell = self.row.cells.get(column, "")
        return "" if cell.lower() in _EMPTY else cell

    def number(self, column: str, default: float | None = None) -> float:
        text = self.text(column)
        value = self.table.number(text) if text else default
        if value is None:
            raise self.fault(column, f"is {text!r}, which is not a number" if text else "is missing")
        return value

    def fault(self, column: str, what: str) -> InputError:
        return InputError(
            Problem(f"{column} of {self.name!r} {what}", self.table.file, self.row.line, column)
        )

    def skip(self, *columns: str) -> None:
        self.used.update(columns)

    def owner(self) -> dict[str, str]:
        return {"owner": operator} if (operator := self.text("unit_operator")) else {}

    def markets(self) -> list[str]:
        bids = (
            c for c, cell in self.row.cells.items() if c.startswith("bidding_") and cell.lower() not in _EMPTY
        )
        return [column.removeprefix("bidding_") for column in bids]


@dataclass
class SeriesFile:
    path: Path
    timezone: str
    columns: list[str]
    constants: Unit | None
    """A file of one row holds values for all time."""
    series: dict[str, dict[str, Any]]
    used: dict[str, str] = field(default_factory=dict)
    first_values: dict[str, str] = field(default_factory=dict)

    def use(self, column: str, *, positive: bool = False) -> float | str:
        """The column as a number or a series name. ASSUME takes a load with either sign."""
        if self.constants:
            self.used[column] = column
            value = self.constants.number(column)
            return abs(value) if positive else value
        if column not in self.used:
            name = re.sub(r"\W+", "_", f"{self.path.stem.removesuffix('_df')} {column}").strip("_").lower()
            name = re.sub(r"^(\w+)_\1(?=_|$)", r"\1", name)
            while name in self.series:
                name += "_"
            self.used[column] = name
            self.series[name] = {"file": str(self.path), "column": column, "timezone": self.timezone}
            if positive and self.first_values.get(column, "").startswith("-"):
                self.series[name]["scale"] = -1
        return self.used[column]


@dataclass
class Folder:
    path: Path
    timezone: str
    config_file: Path
    case: dict[str, Any]
    notes: list[str]
    series: dict[str, dict[str, Any]] = field(default_factory=dict)
    _files: dict[str, SeriesFile] = field(default_factory=dict)
    _tables: dict[str, list[Unit]] = field(default_factory=dict)

    @classmethod
    def open(cls, source: Path, study_case: str | None, timezone: str) -> "Folder":
        if not source.is_dir():
            remedy = "Name the folder that holds powerplant_units.csv."
            raise InputError(Problem("this is not a folder", source, remedy=remedy))
        path = source.resolve()
        file = next((path / n for n in ("config.yaml", "config.yml") if (path / n).is_file()), None)
        cases = read_yaml(file).data if file else {}
        if not isinstance(cases, dict) or not all(isinstance(case, dict) for case in cases.values()):
            raise InputError(Problem("it must map the names of study cases to their settings", file))
        if study_case is not None and study_case not in cases:
            cause = f"there is no study case {study_case!r}"
            raise InputError(Problem(cause, file or path, remedy=suggest(study_case, cases)))
        chosen = study_case or next(iter(cases), "")
        others = [name for name in cases if name != chosen]
        notes = [f"The study cases other than {chosen!r}: {_some(others)}."] if others else []
        return cls(path, timezone, file or path, cases.get(chosen, {}), notes)

    def case_time(self, key: str) -> datetime | None:
        if (value := self.case.get(key)) is None:
            return None
        try:
            return datetime.fromisoformat(re.sub(r" (\d:)", r" 0\1", str(value))).replace(tzinfo=None)
        except ValueError:
            cause = f"{key} is {value!r}, which is not a time"
            raise InputError(Problem(cause, self.config_file, remedy="Write 2019-01-01 00:00.")) from None

    def step_minutes(self) -> int:
        text = str(self.case.get("time_step", "1h"))
        match = re.fullmatch(r"(\d*) ?(h|min|m|t)", text.lower())
        minutes = int(match[1] or 1) * _MINUTES[match[2]] if match else 0
        if minutes not in (15, 30, 60):
            raise InputError(
                Problem(f"time_step is {text!r}", self.config_file, remedy="Use 15min, 30min or 1h.")
            )
        return minutes

    def units(self, key: str) -> list[Unit] | None:
        if key not in self._tables:
            if (path := self._file(key)) is None:
                return None
            table, seen = read_table(path), set()
            used = {table.columns[0]}
            self._tables[key] = [Unit(table, row, used) for row in table.rows]
            for unit in self._tables[key]:
                if not unit.name or unit.name in seen:
                    raise unit.fault(table.columns[0], "is given twice" if unit.name else "is missing")
                seen.add(unit.name)
        return self._tables[key]

    def series_file(self, key: str) -> SeriesFile | None:
        if key not in self._files:
            if (path := self._file(key)) is None:
                return None
            # Only the head: the scenario reads the values later.
            header, *rows = load_grid(read_bytes(path)[:_HEAD_BYTES], path, FileOptions()).rows
            if not rows or len(header) < 2:
                raise InputError(Problem("it needs a header, a column of times and one of values", path))
            table = read_table(path) if len(rows) == 1 else None
            constants = Unit(table, table.rows[0], set()) if table else None
            self._files[key] = file = SeriesFile(path, self.timezone, header[1:], constants, self.series)
            for row in rows[:-1]:
                for column, cell in zip(header, row, strict=False):
                    if cell.strip("-0.,"):
                        file.first_values.setdefault(column, cell)
        return self._files.get(key)

    def note_the_rest(self) -> None:
        """Note each column, file and setting that nothing asked for."""
        read = set()
        for units in filter(None, self._tables.values()):
            table = units[0].table
            read.add(table.file)
            unused = [column for column in table.columns if column not in units[0].used]
            if any(column.startswith("bidding_") for column in unused):
                self.notes.append(f"The bidding strategies in {table.file.name}: choose the scenario's own.")
            if stated := [
                column
                for column in unused
                if not column.startswith("bidding_")
                and any(u.text(column) not in ("", "0", "0.0") for u in units)
            ]:
                self.notes.append(f"In {table.file.name}, the columns {', '.join(stated)}.")
        for file in self._files.values():
            read.add(file.path)
            if unused := [column for column in file.columns if column not in file.used]:
                self.notes.append(f"In {file.path.name}, the series {_some(unused)}.")
        if files := sorted(file.name for file in self.path.glob("*.csv") if file not in read):
            self.notes.append(f"The files {', '.join(files)}.")
        known = {*_CASE_KEYS, *self._tables, *self._files}
        if settings := [
            str(key) for key, value in self.case.items() if key not in known and value is not None
        ]:
            self.notes.append(f"The settings {', '.join(settings)}.")

    def _file(self, key: str) -> Path | None:
        """A study case may name another file, or none."""
        if key not in self.case:
            return path if (path := self.path / f"{key}.csv").is_file() else None
        return None if self.case[key] is None else self.path / str(self.case[key])


def _some(names: list[str]) -> str:
    more = len(names) - NAMES_SHOWN
    return ", ".join(map(str, names[:NAMES_SHOWN])) + (f" and {more} more" if more > 0 else "")
