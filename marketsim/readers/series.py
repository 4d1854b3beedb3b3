"""One time series from one or more files."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from marketsim.errors import InputError, Problem, suggest
from marketsim.readers.timeseries.model import Series
from marketsim.readers.timeseries.options import SeriesOptions
from marketsim.readers.timeseries.zones import find_zone

__all__ = ["Series", "SeriesOptions", "clear_cache", "read_series"]


def clear_cache() -> None:
    """Forget the files that were parsed."""


def read_series(
    files: Path | Sequence[Path], options: SeriesOptions | None = None, *, default_timezone: str | None = None
) -> Series:
    """Read a plain CSV or Parquet file whose first column holds ISO stamps."""
    paths = [Path(files)] if isinstance(files, str | Path) else list(files)
    options = options or SeriesOptions()
    frame = pd.concat(pd.read_parquet(p) if p.suffix == ".parquet" else pd.read_csv(p) for p in paths)
    name = options.column or frame.columns[1]
    if name not in frame:
        raise InputError(Problem(f"no column {name!r}", paths[0], remedy=suggest(name, frame.columns)))
    stamps = frame.iloc[:, 0]
    times = pd.DatetimeIndex(pd.to_datetime(stamps, utc=pd.Timestamp(stamps.iloc[0]).tzinfo is not None))
    if times.tz is None:
        times = times.tz_localize(find_zone(options.timezone or default_timezone or "UTC"), ambiguous="infer")
    starts = times.tz_convert(None).to_numpy().astype("datetime64[s]").astype(np.int64)
    step = int(np.diff(starts).min())
    edges = np.append(starts, starts[-1] + step)
    return Series(name, frame[name].to_numpy(float), edges, step // 60, fill=options.fill, files=tuple(paths))
