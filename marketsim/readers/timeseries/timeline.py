"""The instant at which each row starts: time zones, clock changes and end stamps."""

import re
from dataclasses import dataclass, replace
from datetime import UTC, tzinfo
from itertools import pairwise

import numpy as np

from marketsim.arrays import Bools, Ints
from marketsim.errors import InputError, Problem
from marketsim.readers.timeseries.layout import Layout
from marketsim.readers.timeseries.options import SeriesOptions
from marketsim.readers.timeseries.stamps import names_a_month
from marketsim.readers.timeseries.steps import is_daily_or_longer, step_lengths
from marketsim.readers.timeseries.wall_clock import WallClock, read_wall_clock
from marketsim.readers.timeseries.zones import (
    DAY,
    HOUR,
    find_zone,
    fixed_offset,
    instants_of,
    offsets_at,
    stated_zone,
)

_ZONE_REMARK = re.compile(
    r"(?:time ?zone|zeitzone|times?|timestamps?|dates?)\W{1,4}(?:(?:are|is|in) )*(\S+)", re.I
)


@dataclass(frozen=True, eq=False)
class Timeline:
    """Seconds since 1970 for each row."""

    starts: Ints
    wall: Ints
    durations: Ints | None
    absent: Bools
    """Rows at a time that the clock skips. They must be empty."""
    unordered: tuple[tuple[int, int], ...]
    """Pairs of rows in a repeated hour, when the file's order does not tell which is the earlier."""
    zone: tzinfo | None
    marks_end: bool = False
    """For days and longer periods, whose stamps are not yet moved to the start."""
    period: str | None = None
    typical_year: bool = False
    detected: tuple[tuple[str, str], ...] = ()
    notes: tuple[str, ...] = ()


def read_timeline(layout: Layout, options: SeriesOptions, default_zone: tzinfo | None) -> Timeline:
    clock = read_wall_clock(layout, options.day_first)
    daily = not clock.numbered and is_daily_or_longer(clock.midnights + clock.seconds)
    marks_end = _marks_end(layout, clock, options, daily)
    zone = _choose_zone(layout, clock, options, default_zone, daily)
    if clock.numbered:
        timeline = _place_periods(layout, clock, zone or UTC)
    else:
        timeline = _place(layout, clock, clock.midnights + clock.seconds, zone)
        if marks_end and not daily:
            timeline = _move_to_starts(layout, clock, timeline)
    used = [
        layout.names[p] for p in (layout.time.stamp, layout.time.clock, layout.time.period) if p is not None
    ]
    detected = {"time column": " + ".join(used), "stamps": "end" if marks_end else "start"} | clock.detected
    period = None
    if daily and clock.durations is None:
        period = (
            "month" if names_a_month(layout.stamps[0].date) else None if layout.stamps[0].clock else "day"
        )
    return replace(
        timeline,
        marks_end=marks_end and daily,
        period=layout.detected.get("period", period),
        typical_year=clock.typical_year,
        detected=tuple(detected.items()),
        notes=(*clock.notes, *timeline.notes),
    )


def _marks_end(layout: Layout, clock: WallClock, options: SeriesOptions, daily: bool) -> bool:
    if options.stamps == "end" and clock.durations is not None:
        cause = "`stamps: end` does not apply, since the file gives whole intervals or numbered periods"
        raise InputError(Problem(cause, layout.file, remedy="Leave it out."))
    if options.stamps or clock.marks_end is not None or clock.numbered or daily:
        return options.stamps == "end" if options.stamps else bool(clock.marks_end)
    wall = np.unique(clock.midnights + clock.seconds)
    if wall[-1] % DAY == 0 and wall[0] % DAY == wall[1] - wall[0] <= HOUR:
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


def _choose_zone(
    layout: Layout, clock: WallClock, options: SeriesOptions, default: tzinfo | None, daily: bool
) -> tzinfo | None:
    given = find_zone(options.timezone) if options.timezone else None
    wall = clock.midnights + clock.seconds
    stated = _zone_in_file(layout)
    if _has_winter_tag_in_summer(clock, wall):
        clock.tags, stated, default = [None] * len(wall), None, None
    if all(clock.tags):
        clock.detected["time zone"] = "from the stamps"
        if given:
            clock.notes.append("`timezone` does not change stamps that have their own offset.")
        return given or default
    if given and stated and not _agree(given, stated, wall):
        cause = f"the file says that its times are in {stated}, but `timezone` is {options.timezone}"
        raise InputError(Problem(cause, layout.file, remedy="Leave `timezone` out, or correct the header."))
    usual = find_zone(clock.usual_zone) if clock.usual_zone else None
    choices = [(given, "as given"), (stated, "as the file states"), (usual, "as its publisher uses")]
    choices += [(default, "the default"), (UTC if daily else None, "assumed for dates")]
    for zone, source in choices:
        if zone is not None:
            clock.detected["time zone"] = f"{zone}, {source}"
            return zone
    row = next(row for row, tag in enumerate(clock.tags) if not tag)
    cause = f"the time zone of stamps such as {layout.columns[layout.time.stamp][row]!r} is not known"
    remedy = "Set `timezone`: a name such as Europe/Athens for local time, or UTC or UTC+1 for a fixed clock."
    raise InputError(Problem(cause, layout.file, int(layout.lines[row]), remedy=remedy))


def _has_winter_tag_in_summer(clock: WallClock, wall: Ints) -> bool:
    """`CET` on a date in July may mean the local clock, or UTC+1 all year."""
    tag, *others = set(clock.tags)
    local = stated_zone(tag) if tag and tag.isalpha() and not others else None
    if tag is None or local is None:
        return False
    return bool((wall - instants_of(wall, local)[1] > (fixed_offset(tag) or 0)).any())


def _zone_in_file(layout: Layout) -> tzinfo | None:
    places = [p for p in (layout.time.clock, layout.time.period, layout.time.stamp) if p is not None]
    texts = [f"{layout.names[place]} {layout.subheads[place]}" for place in places]
    texts += re.findall(r"\((\w+/\w+|UTC|GMT)\)$", layout.columns[layout.time.stamp][0])
    remarks = " ".join(layout.remarks[:30])
    own_name = rf"(?<!\w){re.escape(layout.names[layout.time.stamp])}\W{{1,4}}(?:in )?(\S+)"
    texts += re.findall(own_name, remarks) or _ZONE_REMARK.findall(remarks)
    return next(filter(None, map(stated_zone, texts)), None)


def _agree(given: tzinfo, stated: tzinfo, wall: Ints) -> bool:
    """A header's `CET` also fits a clock that stays on UTC+1."""
    offsets = offsets_at(wall, given)
    winter = offsets_at(np.array([50 * 365 * DAY]), stated)
    return bool((offsets == offsets_at(wall, stated)).all() or (offsets == winter).all())


def _place(layout: Layout, clock: WallClock, wall: Ints, zone: tzinfo | None) -> Timeline:
    first, last = instants_of(wall, zone or UTC)
    if any(clock.tags):
        offsets = {tag: fixed_offset(tag) for tag in set(clock.tags) if tag}
        tagged = np.array([tag is not None for tag in clock.tags])
        for tag in (tag for tag, offset in offsets.items() if offset is None):
            line = int(layout.lines[clock.tags.index(tag)])
            raise InputError(
                Problem(f"{tag!r} is not an offset from UTC", layout.file, line, remedy="Correct it.")
            )
        written = np.array([offsets[tag] if tag else 0 for tag in clock.tags], dtype=np.int64)
        exact = wall - (_mend_offsets(layout, clock, wall, written) if tagged.all() else written)
        first, last = np.where(tagged, exact, first), np.where(tagged, exact, last)
    if len(wall) > 1 and is_daily_or_longer(wall):  # some zones change their clocks at midnight
        return Timeline(first, wall, clock.durations, np.zeros(len(wall), dtype=bool), (), zone)
    second, unordered, notes = _second_passes(layout, wall, np.flatnonzero(first < last))
    starts = first.copy()
    starts[second] = last[second]
    return Timeline(starts, wall, clock.durations, first > last, unordered, zone, notes=notes)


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


def _second_passes(
    layout: Layout, wall: Ints, repeated: Ints
) -> tuple[list[int], tuple[tuple[int, int], ...], tuple[str, ...]]:
    """Which rows of a repeated hour come after the clock went back, going by the file's order."""
    signs = np.sign(np.diff(wall))
    in_order = abs(signs.sum()) >= 0.6 * np.abs(signs).sum()
    by_time: dict[int, list[int]] = {}
    for row in repeated[::-1] if signs.sum() < 0 else repeated:
        by_time.setdefault(int(wall[row]), []).append(int(row))
    second, unordered, notes = [], [], []
    for time, rows in by_time.items():
        contents = [
            (*(c[row] for c in layout.columns), *(str(a[row]) for a in layout.arrays.values()))
            for row in rows
        ]
        later = [row for row, content in zip(rows, contents, strict=True) if content != contents[0]] or rows[
            1:
        ]
        second += later
        if later and not in_order:
            unordered.append((rows[0], later[0]))
        if not later:
            notes.append(f"The hour that repeats on {np.datetime64(time // DAY, 'D')} is given only once.")
    return second, tuple(unordered), tuple(dict.fromkeys(notes))


def _move_to_starts(layout: Layout, clock: WallClock, ends: Timeline) -> Timeline:
    """Around a clock change, an end is either a true instant, or the start plus one step on the old clock."""
    lengths = step_lengths(-ends.starts)
    if lengths is None:
        return ends
    as_instants = replace(ends, starts=ends.starts - lengths, durations=lengths)
    wall_lengths = step_lengths(-ends.wall)
    if any(clock.tags) or wall_lengths is None:
        return as_instants
    as_labels = replace(_place(layout, clock, ends.wall - wall_lengths, ends.zone), durations=wall_lengths)
    return min(as_instants, as_labels, key=_faults)


def _faults(timeline: Timeline) -> int:
    steps = np.diff(np.sort(timeline.starts[~timeline.absent]))
    return int(timeline.absent.sum() + (steps != np.median(steps)).sum())


def _place_periods(layout: Layout, clock: WallClock, zone: tzinfo) -> Timeline:
    """Periods count on from local midnight, unless a clock-change day is numbered like any other day."""
    assert clock.durations is not None
    wall = clock.midnights + clock.seconds
    midnights = instants_of(clock.midnights, zone)[0]
    lengths = instants_of(clock.midnights + DAY, zone)[0] - midnights
    starts, absent = midnights + clock.seconds, clock.seconds >= lengths
    by_clock = _place(layout, replace(clock, tags=[None] * len(wall)), wall, zone)
    filled = [column for place, column in enumerate(layout.columns) if place not in layout.time.every]
    unordered: tuple[tuple[int, int], ...] = ()
    for day in np.unique(clock.midnights[lengths != DAY]):
        rows: list[int] = np.flatnonzero(clock.midnights == day).tolist()
        used = [row for row in rows if layout.arrays or any(column[row] for column in filled)] or rows
        if clock.seconds[used].max() + clock.durations[0] == DAY:
            starts[rows] = by_clock.starts[rows]
            absent[rows] = by_clock.absent[rows] | (clock.seconds[rows] >= DAY)
            unordered += tuple(pair for pair in by_clock.unordered if pair[0] in rows)
    return Timeline(starts, wall, clock.durations, absent, unordered, zone)
