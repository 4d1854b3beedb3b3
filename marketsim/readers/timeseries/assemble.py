"""Pieces from one or more files, joined into one series with even steps."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from marketsim.arrays import Floats, Ints
from marketsim.errors import InputError, Problem
from marketsim.readers import limits
from marketsim.readers.numbers import is_missing, is_number
from marketsim.readers.timeseries.model import Series
from marketsim.readers.timeseries.options import NO_UNIT, SeriesOptions
from marketsim.readers.timeseries.piece import Piece
from marketsim.readers.timeseries.steps import calendar_steps, is_daily_or_longer, step_lengths
from marketsim.readers.timeseries.zones import DAY, moment, show
from marketsim.readers.units import Unit, find_unit


@dataclass(frozen=True)
class _Placed:
    """Each value's step, and its row among all the pieces' rows."""

    slots: Ints
    rows: Ints
    values: Floats
    edges: Ints
    step_minutes: int
    detected: dict[str, str]
    notes: tuple[str, ...] = ()


def assemble(pieces: list[Piece], options: SeriesOptions) -> Series:
    first = pieces[0]
    unit = _unit(pieces, options)
    starts = np.concatenate([piece.starts for piece in pieces])
    by_calendar = is_daily_or_longer(starts) and all(piece.durations is None for piece in pieces)
    if by_calendar and (first.period or np.ptp(starts)):
        placed = _place_by_calendar(pieces, starts)
    else:
        placed = _place_evenly(pieces, starts, unit)
    values, notes = _merge(pieces, placed, options)
    if np.isnan(values).all() and options.fill != "zero":
        raise InputError(Problem("the column has no values", first.file, None, first.name, "Check `column`."))
    values.flags.writeable = placed.edges.flags.writeable = False
    if len(names := dict.fromkeys(piece.name for piece in pieces)) > 1:
        notes += (f"The files name the column differently: {', '.join(map(repr, names))}.",)
    keys = dict.fromkeys(key for piece in pieces for key in piece.detected)
    detected = {k: " / ".join(dict.fromkeys(p.detected[k] for p in pieces if k in p.detected)) for k in keys}
    return Series(
        name=first.name,
        values=values,
        start=moment(placed.edges[0]),
        calendar_edges=placed.edges if "period" in placed.detected else None,
        step_minutes=placed.step_minutes,
        unit=unit.name or None,
        quantity=unit.quantity,
        factor=unit.factor,
        fill=options.fill,
        typical_year=len(pieces) == 1 and first.typical_year and np.ptp(placed.edges) == 365 * DAY,
        detected=detected | placed.detected,
        notes=tuple(
            dict.fromkeys([*(note for piece in pieces for note in piece.notes), *placed.notes, *notes])
        ),
    )


def _unit(pieces: list[Piece], options: SeriesOptions) -> Unit:
    stated = [piece for piece in pieces if piece.unit]
    if options.unit == NO_UNIT:
        return Unit("", options.quantity)
    given = find_unit(options.unit or "")
    if given and options.quantity not in (None, given.quantity):
        cause = f"`unit` {options.unit} is not a unit of {options.quantity}"
        raise InputError(Problem(cause, pieces[0].file, remedy="Correct `unit` or `quantity`."))
    kinds = {(p.unit.meaning, p.unit.currency): p for p in stated if p.unit}
    if len({kind[0] for kind in kinds}) > 1 or len({kind[1] for kind in kinds} - {None}) > 1:
        units = " and ".join(f"{p.unit.name} in {p.file}" for p in kinds.values() if p.unit)
        raise InputError(
            Problem(f"the files have different units: {units}", remedy="Convert them to one unit.")
        )
    unit = given or (stated[0].unit if stated else None) or Unit("")
    if options.quantity in (None, unit.quantity):
        return unit
    if unit.quantity == "price" or (options.quantity == "price" and unit.quantity):
        cause = f"`quantity` is {options.quantity}, but the file's unit is {unit.name}"
        raise InputError(
            Problem(cause, pieces[0].file, None, pieces[0].name, "Set `unit`, or check `column`.")
        )
    watts = unit.name.rstrip("hH")
    return replace(
        unit, name=watts + "h" if watts and options.quantity == "energy" else watts, quantity=options.quantity
    )


def _place_by_calendar(pieces: list[Piece], starts: Ints) -> _Placed:
    first = pieces[0]
    wall = np.concatenate([piece.wall for piece in pieces])
    calendar = calendar_steps(starts, wall, first.zone, first.period, first.marks_end)
    values = np.concatenate([piece.values for piece in pieces])
    rows = np.arange(len(starts))
    return _Placed(
        calendar.slots, rows, values, calendar.edges, calendar.nominal_minutes, {"period": calendar.name}
    )


def _place_evenly(pieces: list[Piece], starts: Ints, unit: Unit) -> _Placed:
    """On the finest step. A longer step is held, or shared out if it is energy."""
    lengths = np.concatenate([_lengths(piece, starts) for piece in pieces])
    step = int(np.gcd.reduce(lengths))
    phases, counts = np.unique(starts % step, return_counts=True)
    if len(phases) > 1:
        piece, line = _origin(pieces, int(np.flatnonzero(starts % step != phases[counts.argmax()])[0]))
        cause = f"this stamp is off the steps of {step // 60} minutes that the other rows follow"
        raise InputError(Problem(cause, piece.file, line, remedy="Correct it or remove the row."))
    origin, shares = int(starts.min()), lengths // step
    count = int((starts + lengths).max() - origin) // step
    if max(count, shares.sum()) > limits.MAX_STEPS:
        cause = f"from {show(origin)} to {show(starts.max())} is past the limit of {limits.MAX_STEPS:,} steps"
        raise InputError(Problem(cause, pieces[0].file, remedy="Check the first and last dates."))
    values = np.concatenate([piece.values for piece in pieces])
    rows = np.repeat(np.arange(len(starts)), shares)
    slots = (starts[rows] - origin) // step + np.arange(len(rows)) - (np.cumsum(shares) - shares)[rows]
    is_energy = unit.quantity == "energy"
    notes: tuple[str, ...] = ()
    if shares.max() > 1:
        notes = (
            f"Longer steps are {'shared out' if is_energy else 'held'} over steps of {step // 60} minutes.",
        )
    edges = origin + step * np.arange(count + 1, dtype=np.int64)
    return _Placed(
        slots, rows, (values / shares if is_energy else values)[rows], edges, step // 60, {}, notes
    )


def _lengths(piece: Piece, all_starts: Ints) -> Ints:
    if piece.durations is not None:
        return piece.durations
    if piece.period or (np.ptp(piece.starts) and is_daily_or_longer(piece.starts)):
        cause = "this file has a value per day or longer, but the others have shorter steps"
        raise InputError(Problem(cause, piece.file, remedy="Use files with steps of the same kind."))
    if (own := step_lengths(piece.starts)) is not None:
        return own
    if (shared := step_lengths(all_starts)) is None:
        cause = "there is only one time, so the length of a step is not known"
        raise InputError(Problem(cause, piece.file, int(piece.lines[0]), remedy="Give at least two rows."))
    return np.full_like(piece.starts, shared.min())


def _merge(pieces: list[Piece], placed: _Placed, options: SeriesOptions) -> tuple[Floats, tuple[str, ...]]:
    present = ~np.isnan(placed.values)
    slots, values, rows = placed.slots[present], placed.values[present], placed.rows[present]
    merged = np.full(len(placed.edges) - 1, np.nan)
    used, firsts = np.unique(slots, return_index=True)
    merged[used] = values[firsts]
    if len(used) == len(slots):
        return merged, ()
    conflicts = np.flatnonzero(values != merged[slots])
    if len(conflicts) == 0:
        return merged, (f"Exact duplicates left out: {len(slots) - len(used):,}.",)
    times = len(set(slots[conflicts]))
    if options.duplicates is None:
        later = conflicts[0]
        earlier = firsts[np.searchsorted(used, slots[later])]
        (one, one_line), (other, line) = _origin(pieces, rows[earlier]), _origin(pieces, rows[later])
        where = f"line {one_line}" + ("" if one is other else f" of {one.file}")
        cause = (
            f"conflicting duplicates: {show(placed.edges[slots[later]])} has {values[later]:.12g} here "
            f"and {values[earlier]:.12g} on {where}"
            + (f" ({times:,} times have a conflict)" if times > 1 else "")
        )
        raise InputError(
            Problem(cause, other.file, line, other.name, _conflict_remedy(one, one_line, other, line))
        )
    merged[used] = pd.Series(values).groupby(slots).agg(options.duplicates).to_numpy()
    return merged, (f"Times with conflicting duplicates, settled by `{options.duplicates}`: {times:,}.",)


def _origin(pieces: list[Piece], row: int) -> tuple[Piece, int]:
    for piece in pieces:
        if row < len(piece.lines):
            break
        row -= len(piece.lines)
    return piece, int(piece.lines[row])


def _conflict_remedy(one: Piece, one_line: int, other: Piece, line: int) -> str:
    layout = one.layout
    if layout is not None and one is other:
        rows = np.searchsorted(layout.lines, [one_line, line])
        for place, cells in enumerate(layout.columns):
            first, second = cells[rows[0]], cells[rows[1]]
            is_label = not any(is_number(cell) or is_missing(cell) for cell in (first, second))
            if first != second and is_label and place not in layout.time.every:
                name = layout.names[place]
                return f"The rows differ in {name!r}: choose with `where`, such as {name}={first}."
    remedy = "Remove one, or set `duplicates` to first, last or mean."
    if one.period:
        return f"{remedy} If a column numbers the hours of each day, name it hour."
    if (
        one.zone is not None
        and one.zone.utcoffset(None) is not None
        and "stamps" not in one.detected["time zone"]
    ):
        remedy += " If this is the hour that repeats in autumn, set `timezone` to the local zone."
    return remedy
