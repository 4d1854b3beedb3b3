"""A file that is parsed once, however many of its columns are read."""

import gc
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import tzinfo
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from marketsim.errors import InputError, Problem
from marketsim.outputs import record_input
from marketsim.readers.binary import is_parquet, load_grid, parquet_grid, parquet_table
from marketsim.readers.grid import FileOptions, check_size, refuse_options
from marketsim.readers.text import MemoryFile, decode, read_files, stored_file
from marketsim.readers.timeseries.columns import refuse_damage, select_rows
from marketsim.readers.timeseries.header import listing, match_name
from marketsim.readers.timeseries.layout import Layout, find_layout, shared_stamps
from marketsim.readers.timeseries.options import SeriesOptions
from marketsim.readers.timeseries.piece import Piece, table_piece
from marketsim.readers.timeseries.timeline import Timeline, read_timeline
from marketsim.readers.timeseries.zones import find_zone

_CACHED_FILES = 8
_LEADING_COLUMNS = 8
_TIMING = {"where", "timezone", "day_first", "stamps", "snap"}


Parsed = Layout | dict[str, Piece]
"""A table, or the series of an XML document."""


def parse_files(path: Path, options: SeriesOptions) -> tuple[dict[Path, Parsed], list[str]]:
    """The file, or each file of an archive, and notes on what was left out."""
    record_input(stored_file(path))  # the cache may spare reading it
    written = FileOptions(encoding=options.encoding, separator=options.separator, sheet=options.sheet)
    return _parse_all(path, _version(path), written, options.time_column, tuple(options.where or ()))


def read_layouts(path: Path, options: SeriesOptions) -> Iterator[Layout]:
    """Each table of the file with all its columns as text, for choosing among them."""
    for file, data in read_files(path).files.items():
        yield find_layout(load_grid(data, file, options), options.time_column, tuple(options.where or ()))


def read_piece(file: Path, parsed: Parsed, options: SeriesOptions, default_zone: tzinfo | None) -> Piece:
    if isinstance(parsed, Layout):
        timing = SeriesOptions(**options.model_dump(include=_TIMING))
        own = file.timezone if isinstance(file, MemoryFile) else None
        piece = table_piece(*_timed(parsed, timing, find_zone(own) if own else default_zone), options)
        if own:  # days are cut at the midnight of a zone that is named here
            piece.detected["time zone"] = f"{own}, from the stamps"
        return piece
    refuse_options(
        file, options, "an XML file", "separator", "sheet", "where", "time_column", "day_first", "stamps"
    )
    names = list(parsed)
    if options.column is None and len(names) > 1:
        cause = f"the document holds {len(names)} series: {listing(names)}"
        raise InputError(Problem(cause, file, remedy="Set `column` to one of them."))
    return parsed[names[0 if options.column is None else match_name(options.column, names, "column", file)]]


def clear_cache() -> None:
    """Free the memory of the files that were parsed. A changed file is read again in any case."""
    _parse_all.cache_clear()
    _timed.cache_clear()
    shared_stamps.cache_clear()


def _version(file: Path) -> object:
    try:
        status = stored_file(file).stat()
    except (OSError, ValueError):
        return None  # reading it gives the message
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


@contextmanager
def _collector_paused() -> Iterator[None]:
    """A file's rows are many small objects with no cycles. Searching them for garbage doubles the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@lru_cache(maxsize=_CACHED_FILES)
@_collector_paused()
def _parse_all(
    path: Path, _version: object, options: FileOptions, time_column: str | None, labels: tuple[str, ...]
) -> tuple[dict[Path, Parsed], list[str]]:
    found, parsed, rows = read_files(path), {}, 0
    for file, data in found.files.items():
        parsed[file] = one = _parse(data, file, options, time_column, labels)
        rows += sum(len(part.lines) for part in ([one] if isinstance(one, Layout) else one.values()))
        check_size(path, rows, len(one.columns) if isinstance(one, Layout) else 1)
    return parsed, found.notes


def _parse(
    data: bytes, file: Path, options: FileOptions, time_column: str | None, labels: tuple[str, ...]
) -> Parsed:
    if is_parquet(data):
        return _parquet_layout(data, file, options, time_column, labels)
    if re.match(rb"[\s\xef\xbb\xbf\xff\xfe]*<[?!A-Za-z](?![A-Z]*>[,;\t])", data[:400].replace(b"\x00", b"")):
        from marketsim.readers.timeseries.entsoe_xml import xml_pieces

        return xml_pieces(decode(data, file, options.encoding)[0], file)
    layout = find_layout(load_grid(data, file, options), time_column, labels)
    refuse_damage(layout)
    return layout


@lru_cache(maxsize=_CACHED_FILES)
def _timed(layout: Layout, timing: SeriesOptions, default_zone: tzinfo | None) -> tuple[Layout, Timeline]:
    layout = select_rows(layout, timing.where or {})
    return layout, read_timeline(layout, timing, default_zone)


def _parquet_layout(
    data: bytes, file: Path, options: FileOptions, time_column: str | None, labels: tuple[str, ...]
) -> Layout:
    """Columns of floats never pass through text, so they come back exactly and quickly."""
    table = parquet_table(data, file, options)
    names = table.column_names
    is_float = [str(field.type) in ("double", "float") for field in table.schema]
    for place in range(min(len(names), _LEADING_COLUMNS)):
        if is_float[place] and (names[place] == time_column or _may_number_periods(table.column(place))):
            is_float[place] = False
    others = table.select([place for place in range(len(names)) if not is_float[place]])
    if not others.num_columns or not table.num_rows:
        cause = "no column holds dates" if table.num_rows else "the file has no rows of data"
        raise InputError(Problem(cause, file, remedy="Save it with a column of times, and values."))
    layout = find_layout(parquet_grid(others, file), time_column, labels)
    arrays = {
        names[i]: table.column(i).to_numpy().astype(np.float64) for i in np.flatnonzero(is_float).tolist()
    }
    left_out = np.setdiff1d(np.arange(table.num_rows), layout.lines - 2)
    for values in arrays.values():
        if len(rows := left_out[~np.isnan(values[left_out])]):
            cause = f"row {rows[0] + 1} has no stamp"
            raise InputError(Problem(cause, file, remedy="Correct it or remove the row."))
    return replace(layout, arrays={name: values[layout.lines - 2] for name, values in arrays.items()})


def _may_number_periods(column: Any) -> bool:
    """A column of hours becomes one of floats in pandas as soon as a cell is empty."""
    values = column.to_numpy()
    distinct = np.unique(values[~np.isnan(values)])
    return 4 <= len(distinct) <= 300 and distinct[0] in (0, 1) and bool((np.diff(distinct) == 1).all())
