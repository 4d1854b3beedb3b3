"""One time series from one or more files, as they were downloaded or saved."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import tzinfo
from pathlib import Path

from marketsim.errors import InputError, Problem
from marketsim.readers.frames import FileOrPandas, as_files
from marketsim.readers.numbers import AmbiguityError
from marketsim.readers.timeseries.assemble import assemble
from marketsim.readers.timeseries.model import Series
from marketsim.readers.timeseries.options import SeriesOptions
from marketsim.readers.timeseries.piece import Piece
from marketsim.readers.timeseries.source import Parsed, clear_cache, parse_files, read_piece
from marketsim.readers.timeseries.write import write_series
from marketsim.readers.timeseries.zones import find_zone

__all__ = ["Series", "SeriesOptions", "clear_cache", "read_series", "write_series"]


def read_series(
    files: "FileOrPandas | Sequence[FileOrPandas]",
    options: SeriesOptions | None = None,
    *,
    default_timezone: str | None = None,
) -> Series:
    """Read one column over time. The files may come in any order, and may overlap where they agree.

    A pandas Series or DataFrame is read like a file, with its index as the first column.
    `default_timezone` applies to stamps whose zone neither `options` nor the file gives.

    Example: `read_series("prices.csv", SeriesOptions(column="Price"))`
    """
    paths = as_files(files)
    if not paths:
        raise InputError(Problem("a series has no file", remedy="Name at least one."))
    try:
        zone = find_zone(default_timezone) if default_timezone else None
    except ValueError as error:
        raise InputError(Problem(str(error))) from None
    options = options or SeriesOptions()
    parsed = [parse_files(path, options) for path in paths]
    series = assemble(_pieces([one for found, _ in parsed for one in found.items()], options, zone), options)
    left_out = [note for _, notes in parsed for note in notes]
    return replace(series, files=tuple(paths), notes=(*left_out, *series.notes))


def _pieces(files: list[tuple[Path, Parsed]], options: SeriesOptions, zone: tzinfo | None) -> list[Piece]:
    """A file that is ambiguous alone follows the others, where they agree."""
    pieces: dict[int, Piece] = {}
    for index, file in enumerate(files):
        try:
            pieces[index] = read_piece(*file, options, zone)
        except AmbiguityError:
            continue
    settled: dict[str, object] = {}
    orders = {piece.detected.get("dates") for piece in pieces.values()} & {"day first", "month first"}
    if len(orders) == 1:
        settled["day_first"] = orders == {"day first"}
    if len(marks := {piece.detected.get("decimal") for piece in pieces.values()} - {None}) == 1:
        settled["decimal"] = marks.pop()
    options = options.model_copy(update=settled)
    return [pieces.get(index) or read_piece(*file, options, zone) for index, file in enumerate(files)]
