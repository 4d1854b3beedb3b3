"""The Parquet file in which a run keeps its series. It is read back exactly, with nothing to detect."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from marketsim.arrays import Floats
from marketsim.outputs import record_input
from marketsim.readers.timeseries.model import Series
from marketsim.system.calendar import Calendar

SERIES_FILE = "series.parquet"
_MARK = b"marketsim"


@dataclass(frozen=True)
class SavedSeries:
    columns: dict[str, Series]
    synthetic: list[str]


def column_of(name: str) -> str:
    """A series' column. The first column is `time`, so that name and its escapes get one more underscore."""
    return f"{name}_" if name.rstrip("_") == "time" else name


def write_saved(
    path: Path, series: Mapping[str, Floats], synthetic: Sequence[str], calendar: Calendar
) -> None:
    instants = calendar.epoch_microseconds(np.arange(calendar.steps))
    columns = {column_of(name): values for name, values in series.items()}
    mark = {"step_minutes": calendar.step_minutes, "synthetic": [column_of(name) for name in synthetic]}
    table = pa.table({"time": pa.array(instants, pa.timestamp("us", calendar.timezone)), **columns})
    pq.write_table(table.replace_schema_metadata({_MARK: json.dumps(mark)}), path, compression="zstd")


def is_kept(path: Path, series: Mapping[str, Floats], calendar: Calendar) -> bool:
    """Whether saving these series over the file would keep every value that it has."""
    saved, new = read_saved(path), {column_of(name): values for name, values in series.items()}
    return saved is not None and all(
        (old.start, old.step_minutes) == (calendar.start_utc, calendar.step_minutes)
        and np.array_equal(old.values, new.get(name, ()))
        for name, old in saved.columns.items()
    )


def read_saved(path: Path) -> SavedSeries | None:
    """None for any other file, and for one that is damaged or edited: the general reader then judges it."""
    if path.name != SERIES_FILE:
        return None
    record_input(path)
    try:
        with pq.ParquetFile(path) as file:
            mark = json.loads((file.schema_arrow.metadata or {})[_MARK])
            table = file.read(use_threads=False)
        step, times = mark["step_minutes"], table["time"].to_numpy()
        if (np.diff(times) != np.timedelta64(step, "m")).any():
            return None
        start = datetime.fromisoformat(f"{times[0].astype('datetime64[s]')}+00:00")
        columns = {
            name: Series(start, step, values.to_numpy().astype(float), name, files=(path,))
            for name, values in zip(table.column_names[1:], table.columns[1:], strict=True)
        }
        return SavedSeries(columns, mark["synthetic"])
    except (OSError, ValueError, LookupError, TypeError, pa.ArrowException):
        return None
