"""Saved tables, streamed into arrays over the steps. Whatever is wrong with a table is a violation."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from marketsim.analysis.verify.findings import Findings
from marketsim.arrays import Floats, Ints

Key = tuple[str, ...]
"""The text columns of a row. An empty cell is an empty string."""
Columns = dict[str, Floats]

ROWS_PER_BATCH = 100_000


class Tables:
    def __init__(self, folder: Path, found: Findings) -> None:
        self.folder, self.found, self.calendar = folder, found, found.calendar
        self._unreadable: set[str] = set()

    def groups(
        self, table: str, keys: Sequence[str], columns: Sequence[str]
    ) -> Iterator[tuple[Key, Ints, Columns]]:
        """Batch by batch, the steps and values of the rows that share a key."""
        try:
            with pq.ParquetFile(self.folder / f"{table}.parquet", read_dictionary=keys) as file:
                # Row group by row group, or Arrow reads the whole file ahead.
                for group in range(file.num_row_groups):
                    wanted = ["time", *keys, *columns]
                    for batch in file.iter_batches(ROWS_PER_BATCH, [group], wanted, use_threads=False):
                        yield from self._split(table, batch, keys, columns)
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
        arrays = {key: {name: np.zeros(steps) for name in names} for key, names in wanted.items()}
        rows = {key: np.zeros(steps, dtype=np.int32) for key in wanted}
        columns = sorted({name for names in wanted.values() for name in names})
        for key, step, values in self.groups(table, keys, columns):
            if key not in wanted:
                message = f"{table} has a row for {', '.join(key)}, which the scenario does not allow"
                self.found.add("table.unknown", key[0], int(step[0]), message)
                continue
            np.add.at(rows[key], step, 1)
            for name, array in arrays[key].items():
                array[step] = values[name]
        if table in self._unreadable:
            return arrays
        for key, count in rows.items():
            label = ", ".join(key)
            if key in required:
                self.found.flag("table.missing", key[0], count == 0, f"{table} has no row for {label}")
            self.found.flag("table.doubled", key[0], count > 1, f"{table} has several rows for {label}")
            for name, array in arrays[key].items():
                message = f"{table} has no finite {name} for {label}"
                self.found.flag("table.not_finite", key[0], ~np.isfinite(array), message)
        return arrays

    def _split(
        self, table: str, batch: Any, keys: Sequence[str], columns: Sequence[str]
    ) -> Iterator[tuple[Key, Ints, Columns]]:
        step = self._steps(table, batch["time"])
        code, labels = np.zeros(len(step), dtype=np.int64), []
        for name in keys:
            column = batch[name]
            if not pa.types.is_dictionary(column.type):
                column = column.cast(pa.string()).dictionary_encode()
            names = [*map(str, column.dictionary.to_pylist()), ""]
            index = column.indices.cast(pa.int64()).fill_null(len(names) - 1).to_numpy()
            code = code * len(names) + index
            labels.append((names, index))
        kept = np.flatnonzero(step >= 0)
        order = kept[np.argsort(code[kept], kind="stable")]
        values = {name: batch[name].cast(pa.float64()).to_numpy(zero_copy_only=False) for name in columns}
        for rows in np.split(order, np.flatnonzero(np.diff(code[order])) + 1) if len(order) else []:
            key = tuple(names[index[rows[0]]] for names, index in labels)
            yield key, step[rows], {name: column[rows] for name, column in values.items()}

    def _steps(self, table: str, times: Any) -> Ints:
        """-1 for a time at which no step of the run begins."""
        first, second = self.calendar.epoch_microseconds(np.arange(2))
        instants = times.cast(pa.timestamp("us", "UTC")).cast(pa.int64()).fill_null(int(first) - 1)
        step, rest = np.divmod(instants.to_numpy() - first, second - first)
        stray = (rest != 0) | (step < 0) | (step >= self.calendar.steps)
        if stray.any():
            message = f"{table} has {stray.sum()} rows at times that are no step of the run"
            self.found.add("table.time", table, None, message)
        return np.where(stray, -1, step)
