"""Pieces from one or more files, joined into one series with even steps."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from marketsim.arrays import Floats, Ints
from marketsim.errors import InputError, Problem
from marketsim.readers import limits
from marketsim.readers.timeseries.duplicates import SNAP, conflict_remedy
from marketsim.readers.timeseries.model import Series
from marketsim.readers.timeseries.options import SeriesOptions
from marketsim.readers.timeseries.piece import Piece
from marketsim.readers.timeseries.snap import usual_step
from marketsim.readers.timeseries.steps import calendar_steps, is_daily_or_longer, step_lengths
from marketsim.readers.timeseries.unit_choice import choose_unit, unit_doubts, unit_not_known
from marketsim.readers.timeseries.zones import DAY, moment, show
from marketsim.readers.units import Unit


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
    unit, unknown = choose_unit(pieces, options), unit_not_known(pieces, options)
    starts = np.concatenate([piece.starts for piece in pieces])
    by_calendar = is_daily_or_longer(starts) and all(piece.durations is None for piece in pieces)
    if by_calendar and (first.period or np.ptp(starts)):
        placed = _place_by_calendar(pieces, starts)
    else:
        placed = _place_evenly(pieces, starts, unit, snapped=options.snap)
    values, notes = _merge(pieces, placed, options, unit)
    if np.isnan(values).all() and options.fill != "zero":
        raise InputError(Problem("the column has no values", first.file, None, first.name, "Check `column`."))
    notes += tuple(unit_doubts(first, unit, options, by_calendar=by_calendar))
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
        unknown_unit=unknown,
        fill=options.fill,
        typical_year=len(pieces) == 1 and first.typical_year and np.ptp(placed.edges) == 365 * DAY,
        detected=detected | placed.detected,
        notes=tuple(
            dict.fromkeys([*(note for piece in pieces for note in piece.notes), *placed.notes, *notes])
        ),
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


def _place_evenly(pieces: list[Piece], starts: Ints, unit: Unit, *, snapped: bool) -> _Placed:
    """On the finest step. A longer step is held, or shared out if it is energy."""
    lengths = np.concatenate([_lengths(piece, starts) for piece in pieces])
    step = int(np.gcd.reduce(lengths))
    if np.ptp(starts % step):
        raise _off_grid(pieces, starts, step, snapped=snapped)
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
    if 3 * len(slots) < 2 * count and (usual := usual_step(starts)) > step and not snapped:
        notes += (f"Most rows are {usual // 60} minutes apart, and others lie between them. {SNAP}.",)
    edges = origin + step * np.arange(count + 1, dtype=np.int64)
    return _Placed(
        slots, rows, (values / shares if is_energy else values)[rows], edges, step // 60, {}, notes
    )


def _off_grid(pieces: list[Piece], starts: Ints, step: int, *, snapped: bool) -> InputError:
    if np.ptp(starts % (usual := usual_step(starts))):
        step = usual
    phases, counts = np.unique(starts % step, return_counts=True)
    piece, row = _origin(pieces, int(np.flatnonzero(starts % step != phases[counts.argmax()])[0]))
    cause = f"this stamp is off the steps of {step // 60} minutes that the other rows follow"
    remedy = "Correct it, or check `timezone`." if snapped or step >= DAY else f"{SNAP}, or correct it."
    return InputError(Problem(cause, piece.file, int(piece.lines[row]), remedy=remedy))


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


def _merge(
    pieces: list[Piece], placed: _Placed, options: SeriesOptions, unit: Unit
) -> tuple[Floats, tuple[str, ...]]:
    """One value for each step. Under `snap`, only rows with the very same stamp are duplicates."""
    present = ~np.isnan(placed.values)
    slots, values, rows = placed.slots[present], placed.values[present], placed.rows[present]
    keys = slots
    if options.snap:
        lags = np.concatenate([np.zeros_like(p.starts) if p.lags is None else p.lags for p in pieces])
        keys = slots * 4 * DAY + lags[rows]
    _, firsts, groups = np.unique(keys, return_index=True, return_inverse=True)
    single, notes = values[firsts], []
    if len(conflicts := np.flatnonzero(values != single[groups])):
        times = len(set(groups[conflicts]))
        if options.duplicates is None:
            earlier = firsts[groups[conflicts[0]]]
            time = show(placed.edges[slots[earlier]])
            raise _conflict(pieces, int(rows[earlier]), rows[conflicts], time, times)
        single = pd.Series(values).groupby(groups).agg(options.duplicates).to_numpy()
        notes.append(f"Times with conflicting duplicates, settled by `{options.duplicates}`: {times:,}.")
    elif len(firsts) < len(keys):
        notes.append(f"Exact duplicates left out: {len(keys) - len(firsts):,}.")
    merged = np.full(len(placed.edges) - 1, np.nan)
    merged[slots[firsts]] = single
    if (counts := np.bincount(slots[firsts], minlength=len(merged))).max() > 1:
        # The mean power over a step is the sum of the energy in its parts.
        is_energy, shared = unit.quantity == "energy", counts > 1
        totals = np.bincount(slots[firsts], single, minlength=len(merged))
        merged[shared] = totals[shared] / (1 if is_energy else counts[shared])
        how = "whose energy is added up" if is_energy else "which are averaged"
        notes.append(f"Steps with several rows, {how}: {shared.sum():,}.")
    return merged, tuple(notes)


def _conflict(pieces: list[Piece], earlier: int, later: Ints, time: str, times: int) -> InputError:
    (one, one_row), (other, row) = _origin(pieces, earlier), _origin(pieces, int(later[0]))
    where = f"line {one.lines[one_row]}" + ("" if one is other else f" of {one.file}")
    cause = (
        f"conflicting duplicates: {time} has {other.values[row]:.12g} here "
        f"and {one.values[one_row]:.12g} on {where}"
        + (f" ({times:,} times have a conflict)" if times > 1 else "")
    )
    own = later - later[0] + row
    remedy = conflict_remedy(one, one_row, other, row, own[own < len(other.lines)])
    return InputError(Problem(cause, other.file, int(other.lines[row]), other.name, remedy))


def _origin(pieces: list[Piece], row: int) -> tuple[Piece, int]:
    """The piece that holds a row of them all, and its row there."""
    for piece in pieces:
        if row < len(piece.lines):
            break
        row -= len(piece.lines)
    return piece, row
