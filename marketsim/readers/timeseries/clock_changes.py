"""From the clock on the wall to instants. Each change of the clock is read on its own."""

from dataclasses import dataclass, field, replace
from datetime import UTC, tzinfo
from itertools import pairwise

import numpy as np

from marketsim.arrays import Bools, Ints
from marketsim.readers.timeseries.layout import Layout
from marketsim.readers.timeseries.steps import direction, is_daily_or_longer, step_lengths
from marketsim.readers.timeseries.wall_clock import WallClock
from marketsim.readers.timeseries.zones import DAY, HOUR, fixed_offset, instants_of


@dataclass(frozen=True, eq=False)
class Instants:
    """Seconds since 1970 for each row."""

    starts: Ints
    durations: Ints | None
    absent: Bools
    """Rows at a time that the clock skips. They must be empty."""
    unordered: list[tuple[int, int]] = field(default_factory=list)
    """Pairs of rows in a repeated hour, when the file's order does not tell which is the earlier."""
    once: list[int] = field(default_factory=list)
    """A row of each repeated hour that the file gives only once."""

    def with_rows_of(self, other: "Instants", taken: Bools) -> "Instants":
        assert self.durations is not None and other.durations is not None
        return Instants(
            np.where(taken, other.starts, self.starts),
            np.where(taken, other.durations, self.durations),
            np.where(taken, other.absent, self.absent),
            [p for p in self.unordered if not taken[p[0]]] + [p for p in other.unordered if taken[p[0]]],
            [row for row in self.once if not taken[row]] + [row for row in other.once if taken[row]],
        )

    def faults(self, rows: Bools | Ints) -> int:
        steps = np.diff(np.sort(self.starts[rows][~self.absent[rows]]))
        uneven = (steps != np.median(steps)).sum() + (steps == 0).sum() if len(steps) else 0
        return int(self.absent[rows].sum() + uneven)


def tag_offsets(clock: WallClock) -> Ints:
    """Seconds east of UTC, or 0 for a row with no tag."""
    offsets = {tag: fixed_offset(tag) if tag else 0 for tag in set(clock.tags)}
    return np.array([offsets[tag] for tag in clock.tags], dtype=np.int64)


def place_stamps(layout: Layout, clock: WallClock, wall: Ints, zone: tzinfo | None) -> Instants:
    first, last = instants_of(wall, zone or UTC)
    if any(clock.tags):
        tagged, written = np.array([tag is not None for tag in clock.tags]), tag_offsets(clock)
        exact = wall - (_mend_offsets(layout, clock, wall, written) if tagged.all() else written)
        first, last = np.where(tagged, exact, first), np.where(tagged, exact, last)
    if not clock.numbered and len(wall) > 1 and is_daily_or_longer(wall):  # some zones change at midnight
        return Instants(first, clock.durations, np.zeros(len(wall), dtype=bool))
    placed = Instants(first.copy(), clock.durations, first > last)
    repeated = np.flatnonzero(first < last)
    for day in np.unique(wall[repeated] // DAY):
        rows = repeated[wall[repeated] // DAY == day]
        second, unordered = _second_pass(layout, clock, wall, rows)
        placed.starts[second] = last[second]
        placed.unordered.extend(unordered)
        placed.once.extend([] if second else [int(rows[0])])
    return placed


def _mend_offsets(layout: Layout, clock: WallClock, wall: Ints, offsets: Ints) -> Ints:
    """Energy-Charts misprints the offset for a single hour, while its clock runs on evenly."""
    offsets = offsets.copy()
    for first, after in pairwise(np.flatnonzero(np.diff(offsets)) + 1):
        steps = np.diff(wall[first - 1 : after + 1])
        is_brief = abs(wall[after] - wall[first]) <= 2 * HOUR
        if is_brief and offsets[first - 1] == offsets[after] and steps[0] and (steps == steps[0]).all():
            offsets[first:after] = offsets[after]
            lines = f"Lines {layout.lines[first]} to {layout.lines[after - 1]}"
            clock.notes.append(
                f"{lines} have a stray offset. They are read with that of the rows around them."
            )
    return offsets


def _second_pass(
    layout: Layout, clock: WallClock, wall: Ints, rows: Ints
) -> tuple[list[int], list[tuple[int, int]]]:
    """Which rows of one repeated hour come after the clock went back, and the pairs that leave it open."""
    if clock.marked is not None:
        at_other_hours = ~np.isin(wall % DAY, wall[rows] % DAY)
        if clock.marked[at_other_hours].any():  # then the mark is on all of summer time
            return rows[~clock.marked[rows]].tolist(), []
        if clock.marked[rows].any():
            return rows[clock.marked[rows]].tolist(), []
    order = direction(wall)
    rows = rows[::-1] if order < 0 else rows
    jumps = np.flatnonzero(np.diff((wall + clock.lags)[rows]) < 0)
    if order and len(jumps) == 1:
        return rows[jumps[0] + 1 :].tolist(), []
    second, unordered = [], []
    for time in np.unique(wall[rows]):
        same: list[int] = rows[wall[rows] == time].tolist()
        contents = [
            (*(c[row] for c in layout.columns), *(str(a[row]) for a in layout.arrays.values()))
            for row in same
        ]
        later = [row for row, own in zip(same, contents, strict=True) if own != contents[0]] or same[1:]
        second += later
        if later and not order:
            unordered.append((same[0], later[0]))
    return second, unordered


def place_ends(layout: Layout, clock: WallClock, wall: Ints, zone: tzinfo | None) -> Instants:
    """Around a clock change, an end is either a true instant, or the start plus one step on the old clock.

    One file may do it one way in spring and the other in autumn.
    """
    ends = place_stamps(layout, clock, wall, zone)
    if (lengths := step_lengths(-ends.starts)) is None:
        return ends
    as_instants = replace(ends, starts=ends.starts - lengths, durations=lengths)
    if any(clock.tags) or (wall_lengths := step_lengths(-wall)) is None:
        return as_instants
    as_labels = replace(place_stamps(layout, clock, wall - wall_lengths, zone), durations=wall_lengths)
    differ = (as_instants.starts != as_labels.starts) | as_instants.absent | as_labels.absent
    taken = np.zeros(len(wall), dtype=bool)
    for day in np.unique(wall[differ] // DAY):
        near = abs(wall - day * DAY - DAY // 2) <= DAY
        taken[near] = as_labels.faults(near) < as_instants.faults(near)
    return as_instants.with_rows_of(as_labels, taken)


def place_periods(layout: Layout, clock: WallClock, zone: tzinfo) -> Instants:
    """Periods count on from local midnight, unless a clock-change day is numbered like any other day."""
    assert clock.durations is not None
    step = int(clock.durations[0])
    if clock.zone_column and all(clock.tags):
        midnights, lengths = _days_by_tags(clock)
    else:
        clock = replace(clock, tags=[None] * len(clock.seconds))
        midnights = instants_of(clock.midnights, zone)[0]
        lengths = instants_of(clock.midnights + DAY, zone)[0] - midnights
    placed = Instants(midnights + clock.seconds, clock.durations, clock.seconds >= lengths)
    by_clock = place_stamps(layout, clock, clock.midnights + clock.seconds, zone)
    by_clock = replace(by_clock, absent=by_clock.absent | (clock.seconds >= DAY))
    filled = [column for place, column in enumerate(layout.columns) if place not in layout.time.every]
    for day in np.unique(clock.midnights[lengths != DAY]):
        rows = clock.midnights == day
        used = np.flatnonzero(rows)
        used = used[[bool(layout.arrays) or any(column[row] for column in filled) for row in used.tolist()]]
        seconds = clock.seconds[used if len(used) else rows]
        end, is_whole = seconds.max() + step, len(used) * step == lengths[rows][0]
        has_repeats = len(set(seconds)) + HOUR // step == len(seconds)
        if end == DAY or (end < DAY and (layout.time.flag is not None or has_repeats)):
            placed = placed.with_rows_of(by_clock, rows)
            if is_whole and placed.faults(used) and direction(seconds):
                placed.starts[used] = midnights[used] + step * _ranks(seconds)
                placed.absent[rows] = ~np.isin(np.flatnonzero(rows), used)
                placed.once[:] = [row for row in placed.once if not rows[row]]
        elif is_whole and _has_extra_hour_in_place(seconds, step):
            placed.starts[used] = midnights[used] + step * np.arange(len(used))
    return placed


def _has_extra_hour_in_place(seconds: Ints, step: int) -> bool:
    """Whether the repeated hour is called 25 and stands in the night, as in 1, 2, 25, 3."""
    is_extra = seconds >= DAY
    return 0 < int(is_extra.argmax()) * step <= 4 * HOUR and bool((np.diff(seconds[~is_extra]) > 0).all())


def _days_by_tags(clock: WallClock) -> tuple[Ints, Ints]:
    """The start and the length of each row's day, from the offsets of that day's first and last periods."""
    offsets, order = tag_offsets(clock), np.lexsort((clock.seconds, clock.midnights))
    days = clock.midnights[order]
    first = offsets[order[np.searchsorted(days, clock.midnights)]]
    last = offsets[order[np.searchsorted(days, clock.midnights, side="right") - 1]]
    return clock.midnights - first, DAY + first - last


def _ranks(seconds: Ints) -> Ints:
    """Each period's place in a complete day that skips or repeats another number than its zone does."""
    forward = slice(None, None, direction(seconds))
    own = seconds[forward]
    is_second = np.array([time in own[:row] for row, time in enumerate(own)])
    return np.argsort(np.lexsort((own, is_second, own // HOUR)))[forward]
