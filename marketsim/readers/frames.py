"""A pandas Series or DataFrame as a Parquet file in memory, so that the readers take it like any file."""

import hashlib
import io
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from pandas.api.types import is_numeric_dtype

from marketsim.readers.text import MemoryFile
from marketsim.readers.timeseries.header import unique_names
from marketsim.readers.timeseries.stamps import split_stamp
from marketsim.readers.timeseries.zones import find_zone
from marketsim.readers.units import find_unit

Pandas: TypeAlias = "pd.Series[Any] | pd.DataFrame"
FileOrPandas: TypeAlias = "str | Path | Pandas"
FIRST_UNIX_SECOND = 1e9  # in 2001; no row is numbered so high


def is_frame(value: object) -> bool:
    """True for a DataFrame, and for a Series whose index tells the time. Any other Series is only a list."""
    if not isinstance(value, pd.Series):
        return isinstance(value, pd.DataFrame)
    return any(_holds_times(value.index.get_level_values(n)) for n in range(value.index.nlevels))


def _holds_times(index: "pd.Index[Any]") -> bool:
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex) or not len(index):
        return isinstance(index, pd.DatetimeIndex | pd.PeriodIndex)
    first = index[0].left if isinstance(index[0], pd.Interval) else index[0]
    if isinstance(first, int | np.integer):
        return bool(first >= FIRST_UNIX_SECOND)
    return isinstance(first, date) or (isinstance(first, str) and split_stamp(first) is not None)


def as_files(given: Any) -> list[Path]:
    """One or several paths or pandas objects."""
    return list(map(as_file, [given] if isinstance(given, str | Path | pd.Series | pd.DataFrame) else given))


def as_file(given: FileOrPandas) -> Path:
    if not isinstance(given, pd.Series | pd.DataFrame):
        return given if isinstance(given, Path) else Path(given)
    names, columns = zip(*_index_columns(given.index), *_value_columns(given), strict=True)
    table = pd.DataFrame(dict(zip(unique_names(list(names)), map(_storable, columns), strict=True)))
    table.to_parquet(stream := io.BytesIO(), index=False, compression=None)
    name = f"<pandas {type(given).__name__} {hashlib.sha256(stream.getvalue()).hexdigest()[:12]}>"
    return MemoryFile.holding(name, stream.getvalue(), _zone_name(table))


def _zone_name(table: pd.DataFrame) -> str | None:
    for dtype in table.dtypes:
        if isinstance(dtype, pd.DatetimeTZDtype):
            with suppress(ValueError):  # it has no name
                return str(find_zone(str(dtype.tz)))
    return None


def in_own_unit(value: Any) -> Any:
    """A Series with no times still has the unit in its name, such as `Load [kW]`."""
    unit = find_unit(str(value.name)) if isinstance(value, pd.Series) else None
    return value * unit.factor if unit and unit.factor != 1 and is_numeric_dtype(value) else value


def bare_values(file: MemoryFile) -> list[float]:
    """The values of what was a Series, without its index."""
    return list(pd.read_parquet(io.BytesIO(file.data)).iloc[:, -1])


def _index_columns(index: "pd.Index[Any]") -> "list[tuple[str, pd.Series[Any]]]":
    """An index with no name that only numbers the rows is left out."""
    columns = []
    for level in map(index.get_level_values, range(index.nlevels)):
        if isinstance(level, pd.IntervalIndex) and _holds_times(level):
            columns += [("start", pd.Series(level.left)), ("end", pd.Series(level.right))]
        elif (
            level.name is not None or index.nlevels > 1 or _holds_times(level) or not is_numeric_dtype(level)
        ):
            unnamed = "time" if _holds_times(level) else "name"
            columns.append((unnamed if level.name is None else str(level.name), pd.Series(level)))
    return columns


def _value_columns(given: Pandas) -> "list[tuple[str, pd.Series[Any]]]":
    def words(name: object) -> str:
        return " ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name)

    if isinstance(given, pd.DataFrame):
        return [(words(name), column) for name, column in given.items()] or [
            ("value", pd.Series([], dtype=float))
        ]
    values = given.astype(float) if pd.api.types.is_bool_dtype(given) else given
    return [("value" if given.name is None else words(given.name), values)]


def _storable(column: "pd.Series[Any]") -> "pd.Series[Any]":
    """As times, floats or text. Parquet has one type for each column."""
    column = column.reset_index(drop=True)
    if isinstance(column.dtype, pd.PeriodDtype):
        return pd.Series(pd.PeriodIndex(column).to_timestamp())
    if isinstance(column.dtype, pd.CategoricalDtype) or column.dtype == object:
        column = column.astype(object).infer_objects()
    if pd.api.types.is_float_dtype(column):
        return pd.Series(column.to_numpy(np.float64, na_value=np.nan))
    if column.dtype.kind in "iubM":
        return column
    return column.astype(object).map(str, na_action="ignore").astype("string")
