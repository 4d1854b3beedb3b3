"""Saved tables, streamed into arrays over the steps. Whatever is wrong with a table is a violation."""

import mmap
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from marketsim.analysis.verify.findings import Findings
from marketsim.arrays import Floats, Ints
from marketsim.results.reading import read_batches

Key = tuple[str, ...]
"""The text columns of a row. An empty cell is an empty string."""
Columns = dict[str, Floats]


class Batch(NamedTuple):
    keys: list[Key]
    """Each distinct key of its rows."""
    key: Ints
    """By row, like the rest: the place of its key in `keys`."""
    step: Ints
    values: Columns

    def first_step(self, index: int) -> int:
        return int(self.step[(self.key == index).argmax()])


class Tables:
    def __init__(self, folder: Path, found: Findings) -> None:
        self.folder, self.found, self.calendar = folder, found, found.calendar
        self._unreadable: set[str] = set()

    def batches(self, table: str, keys: Sequence[str], columns: Sequence[str]) -> Iterator[Batch]:
        """The rows that lie on a step of the run."""
        try:
            with pq.ParquetFile(self.folder / f"{table}.parquet", read_dictionary=keys) as file:
                for batch in read_batches(file, ["time", *keys, *columns]):
                    if (decoded := self._decoded(table, batch, keys, columns)).keys:
                        yield decoded
        except (OSError, KeyError, pa.ArrowException) as error:
            self.unreadable(table, error)

    def unreadable(self, table: str, error: Exception) -> None:
        self._unreadable.add(table)
        cause = str(error).partition("\n")[0]
        self.found.add("table.unreadable", table, None, f"{table}.parquet cannot be read: {cause}")

    def read(
        self,
        table: str,
        keys: Sequence[str],
        required: Mapping[Key, Sequence[str]],
        optional: Mapping[Key, Sequence[str]] | None = None,
    ) -> dict[Key, Columns]:
        """The named columns of each key. A required key has a row in every step. Other rows default to 0."""
        wanted, steps = {**(optional or {}), **required}, self.calendar.steps
        place = {key: index for index, key in enumerate(wanted)}
        counts = _zeros(len(wanted), steps, np.int32)
        # A column has a row for each key that needs it. `grid_row` is -1 for other and unknown keys.
        grids, grid_row = {}, {}
        for name in sorted({name for names in wanted.values() for name in names}):
            needs = np.array([*(name in names for names in wanted.values()), False])
            grids[name], grid_row[name] = (
                _zeros(int(needs.sum()), steps, np.float64),
                np.where(needs, needs.cumsum() - 1, -1),
            )
        not_finite: set[str] = set()
        for batch in self.batches(table, keys, list(grids)):
            places = np.array([place.get(key, -1) for key in batch.keys])
            for index in np.flatnonzero(places < 0).tolist():
                key = batch.keys[index]
                message = f"{table} has a row for {', '.join(key)}, which the scenario does not allow"
                self.found.add("table.unknown", key[0], batch.first_step(index), message)
            np.add.at(counts.reshape(-1), _cells(batch, places, steps)[1], np.int32(1))
            cells: dict[bytes, tuple[Ints, Ints]] = {}
            for name, grid in grids.items():
                if (layout := grid_row[name].tobytes()) not in cells:  # many columns have the same keys
                    cells[layout] = _cells(batch, grid_row[name][places], steps)
                rows, cell = cells[layout]
                used = np.flatnonzero((values := batch.values[name].take(rows)) != 0)
                grid.put(cell.take(used), values := values.take(used))
                if not np.isfinite(values).all():
                    not_finite.add(name)
        arrays = {key: {n: grids[n][grid_row[n][place[key]]] for n in names} for key, names in wanted.items()}
        for key, count in zip(arrays, counts, strict=True) if table not in self._unreadable else ():
            label = ", ".join(key)
            if key in required:
                self.found.flag("table.missing", key[0], count == 0, f"{table} has no row for {label}")
            self.found.flag("table.doubled", key[0], count > 1, f"{table} has several rows for {label}")
            for name in filter(not_finite.__contains__, arrays[key]):
                message = f"{table} has no finite {name} for {label}"
                self.found.flag("table.not_finite", key[0], ~np.isfinite(arrays[key][name]), message)
        return arrays

    def _decoded(self, table: str, batch: Any, keys: Sequence[str], columns: Sequence[str]) -> Batch:
        step = self._steps(table, batch["time"])
        if (step < 0).any():
            batch, step = batch.filter(step >= 0), step[step >= 0]
        code, labels = np.zeros(len(step), dtype=np.int64), []
        for name in keys:
            column = batch[name]
            if not pa.types.is_dictionary(column.type):
                column = column.cast(pa.string()).dictionary_encode()
            labels.append(names := np.array([*map(str, column.dictionary.to_pylist()), ""], dtype=object))
            code *= len(names)
            indices = column.indices.cast(pa.int32())
            code += (indices.fill_null(len(names) - 1) if indices.null_count else indices).to_numpy()
        index, codes = pd.factorize(code)
        places = np.unravel_index(codes, [len(names) for names in labels])
        distinct = zip(*(names[own].tolist() for names, own in zip(labels, places, strict=True)), strict=True)
        values = {name: batch[name].cast(pa.float64()).to_numpy(zero_copy_only=False) for name in columns}
        return Batch(list(distinct), index, step, values)

    def _steps(self, table: str, times: Any) -> Ints:
        """-1 for a time at which no step of the run begins."""
        first, second = self.calendar.epoch_microseconds(np.arange(2))
        instants = times.cast(pa.timestamp("us", "UTC")).cast(pa.int64()).fill_null(int(first) - 1)
        elapsed = instants.to_numpy() - first
        step = elapsed // (second - first)
        stray = (step * (second - first) != elapsed) | (step < 0) | (step >= self.calendar.steps)
        if stray.any():
            message = f"{table} has {stray.sum()} rows at times that are no step of the run"
            self.found.add("table.time", table, None, message)
            step[stray] = -1
        return np.asarray(step)


def _zeros(rows: int, steps: int, dtype: type) -> Any:
    """They take memory only where they are written. Most cells stay zero, and `np.zeros` takes huge pages."""
    pages = mmap.mmap(-1, max(rows * steps * np.dtype(dtype).itemsize, 1), access=mmap.ACCESS_COPY)
    return np.frombuffer(pages, dtype, rows * steps).reshape(rows, steps)


def _cells(batch: Batch, grid_rows: Ints, steps: int) -> tuple[Ints, Ints]:
    """The batch's rows whose key has a row in a grid of [rows, steps], and the cell of each."""
    rows = np.flatnonzero((grid_rows >= 0).take(batch.key))
    return rows, (grid_rows * steps).take(batch.key.take(rows)) + batch.step.take(rows)
