"""The instant at which each row starts: its zone, whether stamps mark ends, and its step."""

from dataclasses import dataclass
from datetime import UTC, tzinfo

import numpy as np

from marketsim.arrays import Ints
from marketsim.errors import InputError, Problem
from marketsim.readers.timeseries.clock_changes import (
    Instants,
    place_ends,
    place_periods,
    place_stamps,
    tag_offsets,
)
from marketsim.readers.timeseries.layout import Layout
from marketsim.readers.timeseries.options import SeriesOptions
from marketsim.readers.timeseries.snap import snap_times, usual_step
from marketsim.readers.timeseries.stamps import names_a_month
from marketsim.readers.timeseries.steps import distinct_times, is_daily_or_longer
from marketsim.readers.timeseries.wall_clock import WallClock, read_wall_clock
from marketsim.readers.timeseries.zone_choice import choose_zone
from marketsim.readers.timeseries.zones import DAY, HOUR, stated_zone


@dataclass(frozen=True, eq=False)
class Timeline:
    instants: Instants
    wall: Ints
    lags: Ints
    """The seconds by which each stamp, as written, lies after `wall`."""
    zone: tzinfo | None
    marks_end: bool
    """For days and longer periods, whose stamps are not yet moved to the start."""
    period: str | None
    typical_year: bool
    detected: dict[str, str]
    notes: tuple[str, ...]


def read_timeline(layout: Layout, options: SeriesOptions, default_zone: tzinfo | None) -> Timeline:
    clock = read_wall_clock(layout, options.day_first)
    daily = not clock.numbered and is_daily_or_longer(clock.midnights + clock.seconds)
    marks_end = _marks_end(layout, clock, options, daily)
    zone = choose_zone(layout, clock, options.timezone, default_zone, daily=daily)
    if options.snap and not daily and not clock.numbered:
        _snap(clock, zone, marks_end=marks_end)
    wall = clock.midnights + clock.seconds
    if clock.numbered:
        instants = place_periods(layout, clock, zone or UTC)
    else:
        instants = (place_ends if marks_end and not daily else place_stamps)(layout, clock, wall, zone)
    for row in instants.once:
        clock.notes.append(
            f"The hour that repeats on {np.datetime64(int(wall[row]) // DAY, 'D')} is given only once."
        )
    used = [layout.names[place] for place in layout.time.used] + [clock.zone_column] * bool(clock.zone_column)
    detected = {"time column": " + ".join(used), "stamps": "end" if marks_end else "start"} | clock.detected
    period = None
    if daily and clock.durations is None:
        period = (
            "month" if names_a_month(layout.stamps[0].date) else None if layout.stamps[0].clock else "day"
        )
    return Timeline(
        instants,
        wall,
        clock.lags,
        zone,
        marks_end and daily,
        layout.detected.get("period", period),
        clock.typical_year,
        detected,
        tuple(clock.notes),
    )


def _marks_end(layout: Layout, clock: WallClock, options: SeriesOptions, daily: bool) -> bool:
    if options.stamps == "end" and clock.durations is not None:
        cause = "`stamps: end` does not apply, since the file gives whole intervals or numbered periods"
        raise InputError(Problem(cause, layout.file, remedy="Leave it out."))
    if options.stamps or clock.marks_end is not None or clock.numbered or daily:
        return options.stamps == "end" if options.stamps else bool(clock.marks_end)
    wall = distinct_times(clock.midnights + clock.seconds)
    if wall[-1] % DAY == 0 and 0 < wall[0] % DAY <= min(HOUR, max(wall[1] - wall[0], usual_step(wall))):
        cause = (
            "the stamps run from one step after midnight to midnight, so they may mark the end of each step"
        )
        stated = stated_zone(layout.names[layout.time.stamp])
        if not any(clock.tags) and stated is None:
            raise InputError(
                Problem(cause, layout.file, int(layout.lines[0]), remedy="Set `stamps` to end or start.")
            )
        clock.notes.append(f"{cause.capitalize()}. If so, set `stamps` to end.")
    return False


def _snap(clock: WallClock, zone: tzinfo | None, *, marks_end: bool) -> None:
    offsets = tag_offsets(clock) if all(clock.tags) else np.zeros_like(clock.seconds)
    rounded = clock.midnights + clock.seconds - offsets
    exact, offset = rounded + clock.lags, int(offsets[0])
    if (step := usual_step(exact + offset)) >= DAY:
        return
    if marks_end:  # ends are starts with time running backwards
        snapped = -snap_times(-exact, -offset, step, None)
    else:
        snapped = snap_times(exact, offset, step, None if any(clock.tags) else zone)
    moves = snapped - rounded
    clock.seconds = clock.seconds + moves
    clock.lags = np.where(abs(exact - snapped) < step, exact - snapped, -1)  # -1 across a clock change
    if moves.any():
        clock.durations = None  # an interval that was moved no longer has its own length
        clock.notes.append("Stamps that lie off the grid are moved to their step.")
