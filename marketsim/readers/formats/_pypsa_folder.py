"""The files of a PyPSA CSV folder: snapshots, components, and the attributes that vary in time."""

import math
from datetime import UTC, date, datetime, time, timedelta
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from marketsim.arrays import Floats
from marketsim.errors import InputError, Problem
from marketsim.readers.binary import load_grid
from marketsim.readers.formats._records import Record, by_name, read_records
from marketsim.readers.formats._shared import Omissions
from marketsim.readers.grid import FileOptions, Grid
from marketsim.readers.text import read_bytes

_DAY = timedelta(days=1)
_WEIGHTS = ("objective", "generators", "stores", "weightings")


def _grid(path: Path) -> Grid:
    return load_grid(read_bytes(path), path, FileOptions(separator=","))


def _instant(text: str) -> datetime | None:
    try:
        moment = datetime.fromisoformat(text) if "-" in text else None
    except ValueError:
        return None
    return moment and (moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC))


class Folder:
    def __init__(self, path: Path, start: date | None, omitted: Omissions) -> None:
        if not (path / "buses.csv").is_file():
            remedy = "Give a folder that PyPSA's export_to_csv_folder wrote."
            raise InputError(Problem("there is no buses.csv here", path, remedy=remedy))
        self.path, self._omitted = path, omitted
        self.series: dict[str, Any] = {}
        self._varying: dict[str, dict[str, Floats]] = {}
        self._position: dict[str | datetime, int] = {}
        self._read_snapshots(start)

    def _read_snapshots(self, start: date | None) -> None:
        """Newer versions number the rows of every series, and give the times in snapshots.csv alone."""
        file = self.path / "snapshots.csv"
        header, *rows = _grid(file).rows if file.is_file() else [["snapshot"], ["now"]]
        if "period" in header or not rows:
            cause = "the network has investment periods" if rows else "there are no snapshots"
            raise InputError(Problem(cause, file, remedy="Export a network with one period."))
        place = header.index("snapshot") if "snapshot" in header else 0
        labels = [row[place] if place < len(row) else "" for row in rows]
        times = [moment for moment in map(_instant, labels) if moment]
        for position, (row, label) in enumerate(zip(rows, labels, strict=True)):
            self._position |= {row[0]: position, _instant(label) or label: position}
        if times and start:
            raise InputError(Problem("the option start does not apply: the snapshots have dates", file))
        if not times and all(label.isdecimal() or label == "now" for label in labels):
            first = datetime.combine(start or date(2030, 1, 1), time(), UTC)
            times = [first + timedelta(hours=hour) for hour in range(len(rows))]
            self._omitted.add(
                f"The snapshots have no dates: they are hours from {first.date()} (option start)"
            )
        steps = {later - earlier for earlier, later in pairwise(times)} or {timedelta(hours=1)}
        self.step = step = min(steps)
        if len(times) < len(rows) or len(steps) > 1 or not timedelta(0) < step <= _DAY or step.seconds % 60:
            cause = "the snapshots must be evenly spaced times, written like 2030-01-31 08:00, or numbers"
            raise InputError(Problem(cause, file, remedy="Export a network with such snapshots."))
        self.count, self.hours = len(times), step.total_seconds() / 3600
        weights = [cell for row in rows for name, cell in zip(header, row, strict=False) if name in _WEIGHTS]
        if not all(math.isclose(_number(cell), self.hours) for cell in weights):
            self._omitted.add("Snapshot weightings: each snapshot counts for the time to the next")
        midnight = datetime.combine(times[0].date(), time(), UTC)
        self.start, self.days = midnight.date(), math.ceil((times[-1] + step - midnight) / _DAY)
        self._padding = (
            math.ceil((times[0] - midnight) / step),
            math.ceil((midnight + self.days * _DAY - times[-1]) / step) - 1,
        )
        self._first = times[0] - self._padding[0] * step
        if any(self._padding):
            self._omitted.add("The snapshots are not whole days: the first and last values fill the days up")

    def components(self, kind: str) -> dict[str, Record]:
        file = self.path / f"{kind}.csv"
        if not file.is_file() or len(_grid(file).rows) < 2:
            return {}
        return by_name(read_records(file))

    def varying(self, kind: str, attribute: str) -> dict[str, Floats]:
        """By component. An empty cell is NaN."""
        if (name := f"{kind}-{attribute}.csv") not in self._varying:
            self._varying[name] = self._read_series(self.path / name) if (self.path / name).is_file() else {}
        return self._varying[name]

    def _read_series(self, file: Path) -> dict[str, Floats]:
        grid = _grid(file)
        names = grid.rows[0][1:]
        values, seen = np.full((self.count, len(names)), np.nan), set()
        for row, line in zip(grid.rows[1:], grid.lines[1:], strict=True):
            position = self._position.get(_instant(row[0]) or row[0])
            if position is None or position in seen or len(row) > len(names) + 1:
                cause = f"the row {row[0]!r} is not in snapshots.csv, comes twice, or has too many cells"
                raise InputError(Problem(cause, file, line, remedy="Export the network again."))
            seen.add(position)
            values[position, : len(row) - 1] = [_number(cell) for cell in row[1:]]
            for name, cell, value in zip(names, row[1:], values[position], strict=False):
                if not math.isfinite(value) and cell.lower() not in ("", "nan"):
                    raise InputError(Problem(f"{cell!r} is not a number", file, line, name, "Correct it."))
        return dict(zip(names, values.T, strict=True))

    def values(self, kind: str, name: str, record: Record, attribute: str, default: float) -> Floats:
        """One for each snapshot: from the attribute's series where it has one, else from the table."""
        if (values := self.varying(kind, attribute).get(name)) is None:
            return np.full(self.count, record.number(attribute, default))
        if np.isnan(values).any():
            cause = f"{int(np.isnan(values).sum())} snapshots have no value"
            raise InputError(
                Problem(cause, self.path / f"{kind}-{attribute}.csv", None, name, "Fill them in.")
            )
        return values

    def profile(self, name: str, values: Floats) -> float | str:
        """A number, or else the name of a new series."""
        if not np.ptp(values):
            return float(values[0])
        while name in self.series:
            name += "_2"
        padded = np.pad(values, self._padding, "edge").tolist()
        self.series[name] = {"values": padded, "start": self._first, "step_minutes": round(60 * self.hours)}
        return name


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan
