"""How long the steps of a series are: minutes and hours, or days and months of the calendar."""

from datetime import tzinfo
from typing import NamedTuple

import numpy as np

from marketsim.arrays import Ints
from marketsim.readers.timeseries.zones import DAY, HOUR, instants_of

_SHORTEST_DAY = 23 * HOUR


def distinct_times(times: Ints) -> Ints:
    """`np.unique`, which hashes whole numbers, and so is slow on times that are in order already."""
    ranked = np.sort(times, kind="stable")
    distinct: Ints = ranked[np.diff(ranked, prepend=ranked[:1] - 1) > 0]
    return distinct


def is_daily_or_longer(times: Ints) -> bool:
    return bool((np.diff(distinct_times(times)) >= _SHORTEST_DAY).all())


def direction(times: Ints) -> int:
    """1 for rows that mostly run forward in time, -1 for backward, and 0 for shuffled rows."""
    signs = np.sign(np.diff(times))
    return 0 if abs(signs.sum()) < 0.6 * np.abs(signs).sum() else -1 if signs.sum() < 0 else 1


def step_lengths(starts: Ints) -> Ints | None:
    """The length of each row's step, from the spacing of the rows. None for a single time.

    A day or more of steady hourly or half-hourly rows in a finer file is a change of resolution, not gaps.
    """
    times = distinct_times(starts)
    if len(times) < 2:
        return None
    spacing = np.diff(times)
    run_starts = np.flatnonzero(np.diff(spacing, prepend=0))
    run_sizes = np.diff(run_starts, append=len(spacing))
    steady = np.repeat(run_sizes * spacing[run_starts] >= _SHORTEST_DAY, run_sizes) & (spacing <= HOUR)
    found, counts = np.unique(spacing, return_counts=True)
    step = min(found[counts >= 0.2 * counts.max()].min(), spacing[steady].min(initial=found.max()))
    lengths = np.where(steady & np.isin(spacing, (1800, HOUR)), spacing, step)
    # The last row of a coarse stretch is as long as the others, if the next row leaves room.
    before = np.append(step, lengths)
    lengths = np.append(lengths, step)
    lengths = np.where((before > lengths) & (np.append(spacing, DAY) >= before), before, lengths)
    return lengths[np.searchsorted(times, starts)]


class Calendar(NamedTuple):
    slots: Ints
    """The step of each row."""
    edges: Ints
    name: str
    nominal_minutes: int


def calendar_steps(
    starts: Ints, wall: Ints, zone: tzinfo | None, period: str | None, marks_end: bool
) -> Calendar:
    """Days, weeks, months, quarters or years, each starting at local time."""
    days = (wall + DAY // 2 - 1) // DAY  # local midnight may be written in UTC, as 22:00 the day before
    dates = days.astype("datetime64[D]")
    months = dates.astype("datetime64[M]").astype(np.int64)
    day_of_month = days - _first_days(months)
    several = len(np.unique(days)) > 1
    month_ends = several and bool((days + 1 == _first_days(months + 1)).all())
    if (
        month_ends
        or period in ("month", "year")
        or (several and np.ptp(day_of_month) == 0 and day_of_month[0] < 28)
    ):
        size = 12 if period == "year" else _common_step(months, (3, 12))
        first = months.min() - (size - 1 if month_ends else size * marks_end)
        slots = (months - months.min()) // size
        bounds = _first_days(first + size * np.arange(slots.max() + 2)) + (
            0 if month_ends else day_of_month[0]
        )
        name, nominal_days = {1: ("month", 30), 3: ("quarter", 90), 12: ("year", 365)}[size]
    else:
        size = _common_step(days, (7,))
        slots = (days - days.min()) // size
        bounds = days.min() + size * (np.arange(slots.max() + 2) - marks_end)
        name, nominal_days = ("day" if size == 1 else "week"), size
    return Calendar(slots, _edges(bounds, days, starts, zone), name, nominal_days * 1440)


def _first_days(months: Ints) -> Ints:
    return months.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)


def _common_step(counts: Ints, sizes: tuple[int, ...]) -> int:
    spacing = np.diff(np.unique(counts)).astype(np.int64)
    return next((s for s in sizes if len(spacing) and spacing.min() == s and not (spacing % s).any()), 1)


def _edges(bounds: Ints, days: Ints, starts: Ints, zone: tzinfo | None) -> Ints:
    """By the zone's rules where they fit every stamp. Else each stamp's offset holds until the next."""
    if zone is not None:
        time_of_day = starts[0] - instants_of(days[:1] * DAY, zone)[0][0]
        if (instants_of(days * DAY + time_of_day, zone)[0] == starts).all():
            return instants_of(bounds * DAY + time_of_day, zone)[0]
    order = np.argsort(days)
    nearest = order[np.maximum(np.searchsorted(days[order], bounds, side="right") - 1, 0)]
    return bounds * DAY + (starts - days * DAY)[nearest]
