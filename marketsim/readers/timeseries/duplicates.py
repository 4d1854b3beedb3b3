"""What to advise when two rows give one time different values. No advice may lose a real value."""

import numpy as np

from marketsim.arrays import Ints
from marketsim.readers.numbers import is_missing, is_number
from marketsim.readers.text import stored_file
from marketsim.readers.timeseries.piece import Piece
from marketsim.readers.timeseries.zones import DAY, HOUR, find_zone, instants_of

SNAP = "Set `snap` to average such rows into their step"
# One zone for each date and hour at which many clocks go back.
_CHANGING_ZONES = (
    *("Europe/London", "Europe/Berlin", "Europe/Athens", "America/New_York", "America/Santiago"),
    *("America/Mexico_City", "America/Sao_Paulo", "Australia/Sydney", "Pacific/Auckland"),
)


def conflict_remedy(one: Piece, row: int, other: Piece, other_row: int, conflicts: Ints) -> str:
    """`conflicts` are all the rows of `other` that differ from an earlier one."""
    choose = "Remove one, or set `duplicates` to first, last or mean."
    if one is not other:
        if (archive := stored_file(other.file)) != other.file:
            return f"If the files are different series, name one as {archive}/NAME. {choose}"
        return choose
    if one.layout is None or one.lags is None:
        return choose
    layout = one.layout
    rows = np.searchsorted(layout.lines, one.lines[[row, other_row]])
    for place, cells in enumerate(layout.columns):
        first, second = cells[rows[0]], cells[rows[1]]
        is_label = not any(is_number(cell) or is_missing(cell) for cell in (first, second))
        if first != second and is_label and place not in layout.time.every:
            name = layout.names[place]
            return f"The rows differ in {name!r}: choose with `where`, such as {name}={first}."
    if one.lags[row] != one.lags[other_row]:
        return f"The stamps are seconds apart. {SNAP}."
    times = len(np.unique(one.starts))
    if len(conflicts) > max(2, times / 2):
        return (
            "Most times have several rows. If a column numbers the periods, name it with `time_column`. "
            "If it numbers several series, choose one with `where`."
        )
    if (autumn := _in_a_repeated_hour(one, conflicts)) is not None:
        return (
            f"Line {one.lines[autumn]} is in an hour that repeats in autumn: set `timezone` to the local "
            "zone. If the file's clock has no summer time, remove one of the rows."
        )
    return choose


def _in_a_repeated_hour(piece: Piece, rows: Ints) -> int | None:
    """A row at which clocks go back somewhere, though not in the zone that the file is read in."""
    if piece.period or piece.zone is None or "stamps" in piece.detected["time zone"]:
        return None
    wall = piece.wall[rows]
    own_day = instants_of(wall + DAY // 2, piece.zone)[0] - instants_of(wall - DAY // 2, piece.zone)[0]
    for name in _CHANGING_ZONES:
        for start in (wall, wall - HOUR):  # the stamp may mark the end of the hour
            first, last = instants_of(start, find_zone(name))
            if len(found := rows[(first < last) & (own_day == DAY)]):
                return int(found[0])
    return None
