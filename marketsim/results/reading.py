"""A run folder, opened for reading."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from marketsim.arrays import Ints
from marketsim.errors import InputError, Problem, suggest
from marketsim.results.folder import FORMAT, MANIFEST, SUMMARY, is_stopped, read_json
from marketsim.results.tables import TABLES, TWIN
from marketsim.scenario.load import load_saved
from marketsim.scenario.scenario import Scenario

T = TypeVar("T")
_BATCH_ROWS = 200_000
_TEXT = (pa.string(), pa.large_string())


class SavedRun:
    """Each part is read when it is first asked for. The scenario's plug-ins are never run."""

    def __init__(self, folder: str | Path) -> None:
        self.folder = Path(folder).absolute()
        if not (self.folder / MANIFEST).is_file():
            raise InputError(Problem(f"not a run folder: it has no {MANIFEST}", folder))
        self._derived: dict[object, Any] = {}
        self.manifest = read_json(self.folder / MANIFEST)
        self.format: int = self.manifest.get("format", 0)
        if self.format not in range(1, FORMAT + 1):
            cause = (
                f"the run has format {self.manifest.get('format')}, and this marketsim reads up to {FORMAT}"
            )
            raise InputError(Problem(cause, self.folder / MANIFEST, remedy="Upgrade marketsim."))

    @cached_property
    def scenario(self) -> Scenario:
        return load_saved(self.folder)

    @cached_property
    def summary(self) -> dict[str, Any]:
        if not (self.folder / SUMMARY).is_file():
            raise self._unfinished()
        return read_json(self.folder / SUMMARY)

    def derived(self, function: Callable[["SavedRun"], T]) -> T:
        """`function(self)`, worked out once: the summary and the report share their sums of long tables."""
        if function not in self._derived:
            self._derived[function] = function(self)
        result: T = self._derived[function]
        return result

    def require_finished(self) -> None:
        if is_stopped(self.folder):
            raise self._unfinished()

    def table(self, name: str, columns: list[str] | None = None, filters: Any = None) -> pd.DataFrame:
        """One of the run's tables. `columns` and `filters` are as in `pandas.read_parquet`."""
        with self._reading(name) as path:
            return with_zone_info(pd.read_parquet(path, columns=columns, filters=filters))

    def batches(self, name: str, columns: list[str] | None = None) -> Iterator[Any]:
        """A table as Arrow record batches, for one too long to hold. Text is dictionary-encoded."""
        with self._reading(name) as path:
            text = [field.name for field in pq.read_schema(path) if field.type in _TEXT]
            with pq.ParquetFile(path, read_dictionary=text) as file:
                yield from read_batches(file, columns)

    @contextmanager
    def _reading(self, name: str) -> Iterator[Path]:
        if name not in (*TABLES, TWIN):
            raise InputError(Problem(f"unknown table {name!r}", remedy=suggest(name, TABLES)))
        path = self.folder / f"{name}.parquet"
        if not path.exists() and not (self.folder / SUMMARY).exists():
            raise self._unfinished()
        try:
            yield path
        except (OSError, pa.ArrowException) as error:
            raise InputError(Problem(f"cannot be read: {str(error).splitlines()[0]}", path)) from None

    def _unfinished(self) -> InputError:
        remedy = "Repeat its command with --resume."
        return InputError(Problem("this run is not finished", self.folder, remedy=remedy))


def read_batches(file: Any, columns: list[str] | None) -> Iterator[Any]:
    """A ParquetFile's record batches. Each is decoded in the background while the one before is in use."""
    # Row group by row group, or Arrow reads the whole file ahead.
    batches = (
        batch
        for group in range(file.num_row_groups)
        for batch in file.iter_batches(_BATCH_ROWS, [group], columns, use_threads=False)
    )
    if file.metadata.num_rows < _BATCH_ROWS:
        yield from batches
        return
    with ThreadPoolExecutor(1) as background:
        coming = background.submit(next, batches, None)
        while (batch := coming.result()) is not None:
            coming = background.submit(next, batches, None)
            yield batch


def with_zone_info(table: pd.DataFrame) -> pd.DataFrame:
    """Under pandas 2, Arrow gives times a zone of pytz, which has no summer time after 2037."""
    for name, dtype in table.dtypes.items():
        if zone := getattr(getattr(dtype, "tz", None), "zone", None):
            table[name] = table[name].dt.tz_convert(ZoneInfo(zone))
    return table


def label_positions(labels: Any, names: Sequence[str]) -> Ints:
    """Where each label of a dictionary column stands in `names`, or -1."""
    place = {name: index for index, name in enumerate(names)}
    known = np.array([place.get(label, -1) for label in labels.dictionary.to_pylist()], dtype=np.int64)
    positions: Ints = known.take(labels.indices.to_numpy())
    return positions


def microseconds(batch: Any) -> Ints:
    instants: Ints = batch["time"].cast(pa.timestamp("us", "UTC")).cast(pa.int64()).to_numpy()
    return instants
