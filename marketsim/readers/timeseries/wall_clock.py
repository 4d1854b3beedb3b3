"""What the clock on the wall showed for each row, before any time zone is applied."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from marketsim.arrays import Bools, Ints
from marketsim.errors import InputError, Problem
from marketsim.readers.text import fold
from marketsim.readers.timeseries.header import words
from marketsim.readers.timeseries.layout import Layout
from marketsim.readers.timeseries.periods import (
    HourParts,
    hour_parts,
    period_mark,
    period_number,
    period_seconds,
)
from marketsim.readers.timeseries.stamps import (
    Stamp,
    clock_seconds,
    exact_seconds,
    read_dates,
    split_stamp,
    split_stamps,
    split_time_of_day,
)
from marketsim.readers.timeseries.steps import direction
from marketsim.readers.timeseries.time_columns import END_NAME, FLAG_ON
from marketsim.readers.timeseries.zones import DAY, HOUR


class _Publisher(NamedTuple):
    """The habits of one whose exports do not state them."""

    sign: str
    """What gives it away in a title or a header: patterns joined by ` & `, in any order."""
    zone: str | None = None
    day_first: bool | None = None
    marks_end: bool = False


_PUBLISHERS = (
    _Publisher(r"\bomie\b|\bomel\b|marginalpdbc", "Europe/Madrid", True),
    _Publisher(r"elspot|nord ?pool", "Europe/Oslo", True),
    _Publisher(
        r"original ?(?:auflosungen|resolutions)|berechnete auflosungen|calculated resolutions",
        "Europe/Berlin",
    ),
    _Publisher(r"settlement[ _]?date.*settlement[ _]?period", "Europe/London", True),
    _Publisher(r"pvgis|renewables\.ninja", "UTC"),
    _Publisher(r"\bmtu\b", day_first=True),
    _Publisher(r"settlementdate & totaldemand|\brrp\b|regionid|duid", "UTC+10", True, True),  # AEMO
    _Publisher("utc.time.at.end.of.hour", None, False, marks_end=True),  # EIA-930
    _Publisher("utc.time & local.date & local.time & hour", None, False, marks_end=True),  # its workbooks
    _Publisher(  # ERCOT
        "delivery.?date|operday & hour|timeending & dst.?flag|repeated.?hour.?flag|settlement.?point",
        "America/Chicago",
        False,
    ),
    _Publisher("market.?day & hour.?ending & mtlf|actual.?load", "UTC-5", False),  # MISO
    _Publisher("time.stamp & ptid|fuel.category", "America/New_York", False),  # NYISO
    _Publisher("時刻コ", "Asia/Tokyo"),  # JEPX
)
_PVGIS_STAMP = re.compile(r"\d{8}:\d{4}")


@dataclass
class WallClock:
    """In seconds. Numbered periods are counted from midnight, since they run on through a clock change."""

    midnights: Ints
    seconds: Ints
    """To the nearest minute."""
    lags: Ints
    """What that rounding left over."""
    tags: Sequence[str | None]
    """The offset or the zone's abbreviation on each stamp."""
    zone_column: str = ""
    """Where the tags come from, if not from the stamps."""
    marked: Bools | None = None
    """Rows that the file marks as the repeated hour, or as summer time."""
    durations: Ints | None = None
    numbered: bool = False
    marks_end: bool | None = None
    """What the file itself shows."""
    usual_zone: str | None = None
    typical_year: bool = False
    detected: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def read_wall_clock(layout: Layout, day_first: bool | None) -> WallClock:
    time, stamps = layout.time, layout.stamps
    publisher = _publisher(layout)
    if time.clock is not None:
        stamps = _with_time_of_day(layout, time.clock)
    stamps = _offsets_to_intervals(stamps)
    has_clock = time.period is not None or len({stamp.clock for stamp in stamps}) > 1
    texts = [stamp.date for stamp in stamps]
    dates = read_dates(
        texts, day_first, usual=publisher.day_first, has_clock=has_clock, file=layout.file, lines=layout.lines
    )
    exact = _each(layout, [stamp.clock or "0" for stamp in stamps], exact_seconds, "a time of day")
    seconds = (exact + 30) // 60 * 60
    clock = WallClock(dates.days * DAY, seconds, exact - seconds, [stamp.zone for stamp in stamps])
    if "local" not in fold(layout.names[time.stamp]):
        clock.usual_zone = publisher.zone
    if dates.order:
        clock.detected["dates"] = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}[dates.order]
    if time.period is not None:
        _count_periods(layout, time.period, clock)
    elif has_clock or stamps[0].end or time.end is not None:
        clock.durations = _stated_durations(layout, stamps, seconds)
        _look_for_end_stamps(layout, clock, is_usual=publisher.marks_end)
    clock.marked = _marked_rows(layout, stamps, clock)
    if _PVGIS_STAMP.fullmatch(layout.columns[time.stamp][0]):
        clock.usual_zone = "UTC"
        if len(set(seconds % HOUR)) == 1 and seconds[0] % HOUR:
            clock.notes.append(
                f"Stamps at {seconds[0] % HOUR // 60} minutes past stand for their whole hour."
            )
            clock.seconds = seconds - seconds % HOUR
    _join_typical_year(clock)
    return clock


def _publisher(layout: Layout) -> _Publisher:
    text = fold(" ".join(layout.remarks[:20] + layout.names[:20] + list(layout.arrays)[:20]))
    found = (one for one in _PUBLISHERS if all(re.search(sign, text) for sign in one.sign.split(" & ")))
    return next(found, _Publisher(""))


def _marked_rows(layout: Layout, stamps: list[Stamp], clock: WallClock) -> Bools | None:
    if (flag := layout.time.flag) is not None:
        return np.array([cell.lower() in FLAG_ON for cell in layout.columns[flag]])
    if (period := layout.time.period) is not None:
        cells = layout.columns[period]
        marks = list(map({cell: period_mark(cell) for cell in set(cells)}.get, cells))
    else:
        marks = [stamp.mark or ("B" if "B" in (stamp.clock or "").upper() else None) for stamp in stamps]
    if not any(marks):
        return None
    # `DST` is on the first of the two hours for some and on the second for others, so order counts for more.
    unsure = ("", "A", "DST") if direction(clock.midnights + clock.seconds) else ("", "A")
    return np.array([(mark or "").upper() not in unsure for mark in marks])


def _each(layout: Layout, texts: Sequence[str], read: Callable[[str], int | None], what: str) -> Ints:
    known = {text: read(text) for text in dict.fromkeys(texts)}
    for text, value in known.items():
        if value is None:
            line = int(layout.lines[texts.index(text)])
            raise InputError(Problem(f"{text!r} is not {what}", layout.file, line, remedy="Correct it."))
    return np.array([known[text] for text in texts], dtype=np.int64)


def _with_time_of_day(layout: Layout, place: int) -> list[Stamp]:
    texts = layout.columns[place]
    known = {text: split_time_of_day(text) for text in set(texts)}
    _each(layout, texts, lambda text: 0 if known[text] else None, "a time of day")
    pairs = zip(layout.stamps, map(known.get, texts), strict=True)
    return [Stamp(stamp.date, *found[1:]) for stamp, found in pairs if found]


def _offsets_to_intervals(stamps: list[Stamp]) -> list[Stamp]:
    """In `13:00-14:00` the second part looks like an offset, until it changes from row to row."""
    if len({stamp.zone for stamp in stamps if stamp.zone and stamp.zone[0] == "-"}) <= 2:
        return stamps
    return [s._replace(zone=None, end=s.zone[1:]) if s.zone and s.zone[0] == "-" else s for s in stamps]


def _count_periods(layout: Layout, place: int, clock: WallClock) -> None:
    numbers = _each(layout, layout.columns[place], period_number, "the number of a period")
    name, most = words(layout.names[place]), int(numbers.max())
    step, first = period_seconds(most), 0 if numbers.min() == 0 else 1
    parts, division = _parts_of_hours(layout)
    if layout.time.part is not None:
        step = HOUR
        first = 0 if division.spacing > 1 and most < 24 else first  # beside minutes, it is the clock's hour
    elif "settlement" in name and most <= 50:
        step = 1800
    elif step is None and most < 23 and re.match(r"(delivery ?)?(h|stunde|ora|uur)", name):
        step = HOUR
    if step is None:
        cause = f"periods run up to {most}, which does not tell their length"
        remedy = "Give at least one whole day, or write clock times."
        raise InputError(Problem(cause, layout.file, column=layout.names[place], remedy=remedy))
    if first and most < 24 and step == HOUR and len(set(clock.midnights)) > 1:
        cause = f"hours run from {numbers.min()} to {most}, so they may count from 0 or from 1"
        raise InputError(Problem(cause, layout.file, column=layout.names[place], remedy="Write clock times."))
    length = step // division.count_per_hour
    clock.seconds = (numbers - first) * step + (parts - division.first) // division.spacing * length
    clock.durations, clock.lags = np.full_like(numbers, length), np.zeros_like(numbers)
    clock.numbered, clock.marks_end = True, None
    clock.detected["stamps"] = f"periods of {length // 60} minutes, counted from {first}"


def _parts_of_hours(layout: Layout) -> tuple[Ints, HourParts]:
    """Each row's part of its hour. Without such a column, a period is its own only part."""
    if (place := layout.time.part) is None:
        return np.zeros_like(layout.lines), HourParts(1, 0, 1)
    parts = _each(layout, layout.columns[place], period_number, "the number of a period")
    if (division := hour_parts(set(parts.tolist()), words(layout.names[place]))) is None:
        cause = "these rows do not divide their hours evenly"
        raise InputError(Problem(cause, layout.file, column=layout.names[place], remedy="Check `where`."))
    return parts, division


def _stated_durations(layout: Layout, stamps: list[Stamp], seconds: Ints) -> Ints | None:
    ends = (
        [stamp.end or "" for stamp in stamps] if layout.time.end is None else layout.columns[layout.time.end]
    )
    if not all(ends):
        return None
    ends = [text.partition(" (")[0] for text in ends]
    if split_stamp(ends[0]):
        parts = split_stamps(ends)
    else:
        parts = list(map({text: split_time_of_day(text) for text in set(ends)}.get, ends))
    clocks = [found.clock or "0" if found else "" for found in parts]
    known = {text: clock_seconds(text) if text else None for text in set(clocks)}
    if None in known.values():
        return None
    lengths = (np.array([known[text] for text in clocks], dtype=np.int64) - seconds) % DAY
    lengths += np.where(lengths % 300 == 240, 60, 0)  # an end written as 00:59
    # Publishers get the end wrong at a clock change, so a length counts only where it is common.
    found_lengths, counts = np.unique(lengths, return_counts=True)
    usual = found_lengths[counts.argmax()]
    if usual % DAY == 0:
        return None
    repeated = np.diff(lengths, prepend=-1) == 0
    common = (
        np.isin(lengths, lengths[repeated])
        & (lengths > 0)
        & (np.maximum(lengths, usual) % np.maximum(np.minimum(lengths, usual), 1) == 0)
    )
    trusted = np.flatnonzero(common | (lengths == usual))
    return lengths[
        trusted[np.maximum(np.searchsorted(trusted, np.arange(len(lengths)), side="right") - 1, 0)]
    ]


def _look_for_end_stamps(layout: Layout, clock: WallClock, *, is_usual: bool) -> None:
    if clock.durations is not None:
        clock.marks_end, clock.detected["stamps"] = False, "intervals"
        return
    time = layout.time
    name = words(layout.names[time.stamp if time.clock is None else time.clock])
    if _move_closing_midnights(clock):
        clock.marks_end = True
        clock.notes.append("Each day's last row says 00:00 of the same day. It is read as 24:00.")
    elif _runs_to_24_00(clock) or END_NAME.search(name) or is_usual:
        clock.marks_end = True


def _runs_to_24_00(clock: WallClock) -> bool:
    """23:59:59 counts too, unless it comes first or the stamps drift: then it is an early midnight."""
    closing = clock.seconds == DAY
    first = (clock.midnights + clock.seconds).argmin()
    is_early = (clock.lags[closing] < 0).all() and (closing[first] or np.ptp(clock.lags) > 5)
    return bool(closing.any() and clock.seconds.min() > 0 and not is_early)


def _move_closing_midnights(clock: WallClock) -> bool:
    """Meters may date the 00:00 that closes a day with that same day."""
    order = np.arange(len(clock.seconds))
    if np.sign(np.diff(clock.midnights + clock.seconds)).sum() < 0:
        order = order[::-1]
    days, seconds = clock.midnights[order], clock.seconds[order]
    closing = (seconds[1:] == 0) & (days[1:] == days[:-1]) & (seconds[:-1] == seconds.max())
    if (
        seconds.max() < 22 * HOUR
        or not closing.any()
        or len(set(days[1:][closing])) < len(set(days[seconds == 0]))
    ):
        return False
    clock.seconds = np.where(clock.seconds == 0, DAY, clock.seconds)
    return True


def _join_typical_year(clock: WallClock) -> None:
    """A typical meteorological year takes each of its months from a different year."""
    days = np.unique(clock.midnights // DAY).astype("datetime64[D]")
    months = np.unique(days.astype("datetime64[M]")).astype(np.int64)
    if len(days) != 365 or sorted(months % 12) != list(range(12)) or months[-1] - months[0] == 11:
        return
    each = (clock.midnights // DAY).astype("datetime64[D]")
    month = each.astype("datetime64[M]")
    year = int(month[0].astype(np.int64)) // 12
    year -= (year + 1970) % 4 == 0
    moved = (year * 12 + month.astype(np.int64) % 12).astype("datetime64[M]") + (each - month)
    clock.midnights, clock.typical_year = moved.astype(np.int64) * DAY, True
    clock.notes.append(
        f"This is a typical year. It is shown as {1970 + year}, and stands for any year in a run."
    )
