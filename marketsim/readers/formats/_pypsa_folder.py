"""The files of a PyPSA CSV folder: snapshots, components, and the attributes that vary in time or output."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import cached_property
from itertools import pairwise
from pathlib import Path

import numpy as np

from marketsim.arrays import Floats
from marketsim.errors import InputError, Problem
from marketsim.readers.formats._draft import Draft, ample_mw
from marketsim.readers.formats._pypsa_attributes import LABEL_FILES, conventions
from marketsim.readers.formats._records import Record, by_name, comma_grid, read_records
from marketsim.readers.formats._source import Conventions, Source, Values
from marketsim.readers.text import read_bytes

_DAY = timedelta(days=1)
_WEIGHTS = ("objective", "generators", "stores", "weightings")
_AGAIN = "Export the network again."
# The version from which PyPSA's optimisation keeps to a p_set in each table. Before, it served power flow.
_SET_POINTS_SINCE = {"generators": (1, 0), "links": (1, 0), "storage_units": (1, 1), "stores": (1, 2)}


def _instant(text: str) -> datetime | None:
    try:
        moment = datetime.fromisoformat(text) if "-" in text else None
    except ValueError:
        return None
    return moment and (moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC))


def _number(text: str, file: Path, line: int, column: str) -> float:
    """NaN for an empty cell."""
    try:
        value = float(text or "nan")
    except ValueError:
        value = math.inf
    if math.isinf(value):
        raise InputError(Problem(f"{text!r} is not a number", file, line, column, "Correct it."))
    return value


class Folder:
    def __init__(self, source: Source, start: date | None) -> None:
        self.source, self.path, self.notes = source, source.path, source.notes
        if not (self.path / "buses.csv").is_file():
            remedy = "Give a folder that PyPSA's export_to_csv_folder wrote."
            raise InputError(Problem("there is no buses.csv here", self.path, remedy=remedy))
        source.label_files = LABEL_FILES
        self.left_out: dict[str, set[str]] = defaultdict(set)
        """By table, the components that a note names as a whole."""
        self._tables: dict[str, dict[str, Record]] = {}
        self._files: dict[str, Values] = {}
        self._position: dict[str | datetime, int] = {}
        self.version = self._read_network()
        self.draft = self._read_snapshots(start)

    def _read_network(self) -> tuple[float, ...]:
        """The version that wrote the folder. One that was written by hand is taken as current."""
        if (meta := self.path / "meta.json").is_file() and read_bytes(meta).strip() == b"{}":
            self.source.open(meta)
        if (periods := self.path / "investment_periods.csv").is_file() and len(comma_grid(periods).rows) < 2:
            self.source.open(periods)
        version = None
        for record in self._records("network")[:1]:
            record.skip("name")
            if record.peek("srid") == "4326":
                self.source.open(self.path / "crs.json")
            version = re.match(r"(\d+)\.(\d+)", record.text("pypsa_version", ""))
        return tuple(map(int, version.groups())) if version else (math.inf,)

    def _read_snapshots(self, start: date | None) -> Draft:
        """Newer versions number the rows of every series, and give the times in snapshots.csv alone."""
        file = self.path / "snapshots.csv"
        header, *rows = comma_grid(file).rows if file.is_file() else [["snapshot"], ["now"]]
        header = [cell.lower() for cell in header]
        if "period" in header or not rows:
            cause = "the network has investment periods" if rows else "there are no snapshots"
            raise InputError(Problem(cause, file, remedy="Export a network with one period."))
        place = header.index("snapshot") if "snapshot" in header else 0
        columns = {name: [row[i] if i < len(row) else "" for row in rows] for i, name in enumerate(header)}
        others = {
            name: cells for name, cells in columns.items() if name not in (header[0], "snapshot", *_WEIGHTS)
        }
        self.source.track(Values(self.source.open(file), "", others, Conventions()))
        weights = {
            name: np.array(
                [_number(cell or "1", file, line, name) for line, cell in enumerate(columns[name], 2)]
            )
            for name in _WEIGHTS
            if name in columns
        }
        labels = columns[header[place]]
        for position, (row, label) in enumerate(zip(rows, labels, strict=True)):
            self._position |= {row[0]: position, _instant(label) or label: position}
        first, step = self._times(file, labels, start, {float(w) for own in weights.values() for w in own})
        draft = Draft(first, step, len(labels))
        if unequal := [name for name, own in weights.items() if not np.allclose(own, draft.hours)]:
            self.notes.add("Snapshot weightings, as each snapshot counts for the time to the next", *unequal)
        if any(draft.padding):
            self.notes.add("The snapshots are not whole days: the first and last values fill the days up")
        if round(60 * draft.hours) % draft.step_minutes:
            self.notes.add(f"The snapshots of {60 * draft.hours:g} minutes, which are averaged over 15")
        return draft

    def _times(
        self, file: Path, labels: list[str], start: date | None, weights: set[float]
    ) -> tuple[datetime, timedelta]:
        """The first snapshot and the step. Without two dates, a weighting that all share is the step."""
        times = [moment for moment in map(_instant, labels) if moment]
        if times and start:
            raise InputError(Problem("the option start does not apply: the snapshots have dates", file))
        hours = weights.pop() if len(weights) == 1 and weights <= {0.25, 0.5, 2, 3, 4, 6, 8, 12, 24} else 1
        if not times and all(label.isdecimal() or label == "now" for label in labels):
            first = datetime.combine(start or date(2030, 1, 1), time(), UTC)
            self.notes.add(
                f"The snapshots have no dates: they are {hours:g} h apart from {first.date()} (option start)"
            )
            return first, timedelta(hours=hours)
        steps = {later - earlier for earlier, later in pairwise(times)} or {timedelta(hours=hours)}
        step = min(steps)
        if len(times) < len(labels) or len(steps) > 1 or not timedelta(0) < step <= _DAY or step.seconds % 60:
            cause = "the snapshots must be evenly spaced times, written like 2030-01-31 08:00, or numbers"
            cause += ", in a table with commas between its cells" * (not times)
            raise InputError(Problem(cause, file, remedy="Export a network with such snapshots."))
        return times[0], step

    def _records(self, kind: str, *required: str) -> list[Record]:
        if not (file := self.path / f"{kind}.csv").is_file():
            return []
        return read_records(self.source, file, conventions(kind), *required, exported=True)

    def table(self, kind: str) -> dict[str, Record]:
        if kind not in self._tables:
            self._tables[kind] = by_name(self._records(kind))
        return self._tables[kind]

    def components(self, kind: str) -> list["Component"]:
        return [Component(self, kind, name, record) for name, record in self.table(kind).items()]

    def varying(self, kind: str, attribute: str) -> Values:
        """An array for each component that has a series. An empty cell is NaN."""
        return self._file(f"{kind}-{attribute}.csv")

    def curves(self, kind: str, attribute: str) -> Values:
        """For each component that has a piecewise curve, its breakpoints by their attribute."""
        return self._file(f"{kind}-{attribute}-pw.csv")

    def _file(self, name: str) -> Values:
        if name not in self._files:
            file, read = self.path / name, _read_curves if name.endswith("-pw.csv") else self._read_series
            columns = read(file) if file.is_file() else {}
            self._files[name] = _Columns(
                self.source.open(file), columns, self.left_out[name.partition("-")[0]]
            )
            self.source.track(self._files[name])
        return self._files[name]

    def _read_series(self, file: Path) -> dict[str, Floats]:
        grid = comma_grid(file)
        names = grid.rows[0][1:]
        if not names or len(set(names)) < len(names):
            cause = "the first row must name each component once, with commas between them"
            raise InputError(Problem(cause, file, grid.lines[0], remedy=_AGAIN))
        values, seen = np.full((self.draft.count, len(names)), np.nan), set()
        for row, line in zip(grid.rows[1:], grid.lines[1:], strict=True):
            position = self._position.get(_instant(row[0]) or row[0])
            if position is None or position in seen or len(row) > len(names) + 1:
                cause = f"the row {row[0]!r} is not in snapshots.csv, comes twice, or has too many cells"
                raise InputError(Problem(cause, file, line, remedy=_AGAIN))
            seen.add(position)
            cells = zip(names, row[1:], strict=False)
            values[position, : len(row) - 1] = [_number(cell, file, line, name) for name, cell in cells]
        if len(seen) < self.draft.count:
            cause = f"{self.draft.count - len(seen)} snapshots have no value"
            raise InputError(Problem(cause, file, remedy="Give each snapshot a row."))
        return dict(zip(names, values.T, strict=True))

    @cached_property
    def unlimited_mw(self) -> float:
        total = sum(float(np.abs(load.values("p_set")).max()) for load in self.components("loads"))
        for kind, attribute in (("generators", "p_nom"), ("storage_units", "p_nom"), ("stores", "e_nom")):
            sizes = (record.number(attribute, 0, infinite=True) for record in self.table(kind).values())
            total += sum(filter(math.isfinite, sizes))
        return ample_mw(total)


class _Columns(Values):
    def __init__(self, place: str, values: Mapping[str, object], left_out: set[str]) -> None:
        super().__init__(place, "", values, Conventions())
        self._left_out = left_out

    def unread(self) -> Iterator[str]:
        return (name for name in super().unread() if name not in self._left_out)

    def is_default(self, key: str, value: object) -> bool:
        return False


def _read_curves(file: Path) -> dict[str, dict[str, Floats]]:
    """Two rows name the component and the attribute of each column. Shorter curves end in empty cells."""
    grid = comma_grid(file)
    if (
        len(grid.rows) < 3
        or len(grid.rows[0]) < 3
        or len(grid.rows[0]) != len(grid.rows[1])
        or max(map(len, grid.rows)) > len(grid.rows[0])
    ):
        raise InputError(
            Problem(
                "a curve needs a row of names, one of attributes, and values, with commas between them",
                file,
                remedy=_AGAIN,
            )
        )
    curves: dict[str, dict[str, Floats]] = {}
    rows = list(zip(grid.rows[2:], grid.lines[2:], strict=True))
    for i, (name, attribute) in list(enumerate(zip(*grid.rows[:2], strict=True)))[1:]:
        cells = [_number(row[i] if i < len(row) else "", file, line, name) for row, line in rows]
        curves.setdefault(name, {})[attribute] = np.array(cells)
    return curves


@dataclass(frozen=True)
class Component:
    """An attribute that is left out has PyPSA's default, and is NaN where PyPSA has none."""

    folder: Folder
    kind: str
    name: str
    record: Record

    def note(self, reason: str) -> None:
        self.folder.notes.add(reason, self.name)

    def leave_out(self, reason: str) -> None:
        self.folder.source.leave_out(self.record, reason)
        self.folder.left_out[self.kind].add(self.name)

    def leave_out_as_idle(self, reason: str, size: str = "p_nom") -> None:
        """Where the table has no column for the size, a misspelt one may hold it, so the rest are listed."""
        if self.record.spelling(size) in self.record.table.columns or self.states(f"{size}_extendable"):
            self.leave_out(reason)
        else:
            self.note(f"{reason}, as {self.kind}.csv has no column {size}")

    def flag(self, attribute: str) -> bool:
        return self.record.flag(attribute, bool(self.record.conventions.defaults[attribute]))

    def number(self, attribute: str) -> float:
        default = self.record.conventions.defaults.get(attribute, math.nan)
        assert isinstance(default, int | float)
        return self.record.number(
            attribute, default, infinite=attribute.endswith("_nom") or "ramp" in attribute
        )

    def states(self, attribute: str) -> bool:
        """Whether it has a value other than the default. Asking does not count as reading it."""
        text = self.record.peek(attribute)
        in_table = text is not None and not self.record.is_default(attribute, text)
        return in_table or self.folder.varying(self.kind, attribute).peek(self.name) is not None

    def values(self, attribute: str) -> Floats:
        """One for each snapshot: from the attribute's series where it has one, else from the table."""
        static = self.number(attribute)
        values: Floats | None = self.folder.varying(self.kind, attribute).take(self.name)
        if values is None:
            return np.full(self.folder.draft.count, float(static))
        if attribute in self.record.conventions.defaults and np.isnan(values).any():
            cause = f"{int(np.isnan(values).sum())} snapshots have no value"
            file = self.folder.path / f"{self.kind}-{attribute}.csv"
            raise InputError(Problem(cause, file, None, self.name, "Fill them in."))
        return values

    def constant(self, attribute: str, values: Floats | None = None) -> float:
        """For a field that cannot change in time."""
        values = self.values(attribute) if values is None else values
        if (values == values[0]).all():
            return float(values[0])
        self.note(f"The change in time of {attribute} in {self.kind}, whose mean is used")
        return float(values.mean())

    def capacity(self, attribute: str = "p_nom") -> float:
        """It may be infinite."""
        used = attribute
        if self.flag(f"{attribute}_extendable"):
            known = (name for name in (f"{attribute}_set", f"{attribute}_opt") if self.record.has(name))
            used = next(known, attribute)
            self.record.skip(attribute)
            self.note(
                f"Capacity expansion ({attribute}_extendable): these {self.kind} are fixed at their {used}"
            )
        if (size := self.number(used)) < -1e-6:
            raise self.record.error(used, f"{size:g} is below 0", "Correct it.")
        return max(size, 0)

    def limit_mw(self, capacity: float, attribute: str) -> Floats:
        """The capacity times a limit per unit."""
        share = self.values(attribute)
        return capacity * share if math.isfinite(capacity) else self.folder.unlimited_mw * np.sign(share)

    def set_point(self) -> Floats:
        """MW, and NaN where it is free. Before version 1, only series bound generators and links."""
        version, free = self.folder.version, np.full(self.folder.draft.count, np.nan)
        if version >= _SET_POINTS_SINCE[self.kind]:
            return self.values("p_set")
        if self.record.number("p_set", 0):
            self.note("A p_set that this version of PyPSA used for power flow alone")
        series = self.folder.varying(self.kind, "p_set").take(self.name) if "stor" not in self.kind else None
        return free if series is None else series

    def bounds_mw(self, capacity: float, low: Floats) -> tuple[Floats, Floats]:
        """From `low` to the capacity's limit, or at the set point where there is one."""
        fixed, high = self.set_point(), self.limit_mw(capacity, "p_max_pu")
        if ((fixed > high + 1e-6) | (fixed < np.minimum(low, 0) - 1e-6)).any():
            raise self.record.error(
                "p_set", f"the set point of {self.name!r} is outside its limits", "Correct it."
            )
        free = np.isnan(fixed)
        return np.where(free, low, fixed), np.where(free, high, fixed)
