"""Which columns tell the time: stamps, times of day, numbered periods, ends and zones."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

from marketsim.errors import InputError, Problem
from marketsim.readers.grid import has_two_cells
from marketsim.readers.numbers import is_number, parse_number
from marketsim.readers.text import fold
from marketsim.readers.timeseries.header import cell_at, match_name, words
from marketsim.readers.timeseries.periods import (
    ALWAYS_QUARTERS,
    counts_through_days,
    hour_parts,
    period_number,
)
from marketsim.readers.timeseries.reshape import OTHER_TIME
from marketsim.readers.timeseries.stamps import split_stamp, split_time_of_day
from marketsim.readers.timeseries.zones import ABBREVIATIONS

END_NAME = re.compile(r"(?<![a-z])(?:end|ending|ende|bis|to|until|fin|hasta|he)(?![a-z])|endtime|hourending")
FLAG_ON, _FLAG_OFF = ("y", "yes", "true", "1"), ("n", "no", "false", "0", "")
_PERIOD_NAME = re.compile(
    r"(?:(?:settlement|trading|delivery|market)[ _]?)?"
    r"(?:period[eo]?|hours?|hr|he|h|sp|stunde|hora|heure|ora|uur|ωρα|interval|isp|time|quarter|時刻コ..)"
    r"(?:[ _]?(?:ending|beginning|of[ _](?:the[ _])?day|des tages|del dia|id|no|number|index))?(?: ?\(.*\))?"
)
_PART_NAME = re.compile("interval|period|quarter|half|minut|slot")
# These are numbered from 1 too, and there may well be 4, 24 or 48 of them.
_THING_NAME = re.compile(
    r"(?<![a-z])(?:bus|node|zone|area|region|unit|plant|gen|generator|turbine|site|meter|customer|member"
    r"|scenario|sample|run|case|segment|tranche|band|month|week|day)(?![a-z])"
)
_ZONE_NAME = re.compile(
    r"time.?zone|(?<![a-z])(?:zeitzone|tijdzone|tz(?![a-z]))|(?:utc|gmt).?offset|fuseau"
    r"|(?:zona|[hf]uso).?horari[ao]"
)
_CODE_NAME = re.compile(
    r"(?<![a-z])(?:plant|unit|generator|station|site|node|hub|meter|customer|owner|company|country)(?![a-z])"
)
_FLAG_NAME = re.compile(r"(?<![a-z])dst|repeat|daylight.?(?:sav|time|flag)|summer.?time|sommerzeit")
_ALSO_PLACES = {"WEST", "EST", "WET", "IST", "AST", "Z"}


@dataclass(frozen=True)
class TimeColumns:
    stamp: int
    clock: int | None = None
    period: int | None = None
    part: int | None = None
    """Of the hour in `period`, such as its quarter."""
    end: int | None = None
    zone: int | None = None
    flag: int | None = None
    """Marks the repeated hour, or all of summer time."""
    every: frozenset[int] = frozenset()
    notes: tuple[str, ...] = ()
    has_other_dates: bool = False
    """Whether a column of dates goes unused, such as the local time beside UTC."""

    @property
    def used(self) -> list[int]:
        return [place for place in (self.stamp, self.clock, self.period, self.part) if place is not None]


def find_time_columns(
    file: Path,
    names: list[str],
    rows: list[list[str]],
    dated: list[int],
    wanted: str | None,
    labels: Sequence[str],
) -> TimeColumns:
    """`rows` are those under the header, and `dated` the columns that hold dates."""
    table = _Table(names, _one_series(rows, dated[0], [match_name(n, names, "where", file) for n in labels]))
    chosen = None if wanted is None else _named_place(wanted, names, dated, file)
    stamp = chosen if chosen in dated else table.best_stamps(dated, dates_only=chosen is not None)
    assert stamp is not None
    others = [place for place in range(len(names)) if place not in dated]
    clocks = [
        p for p in others if _holds_clock_times("time" if p == chosen else table.words[p], table.sample[p])
    ]
    numbered = [p for p in others if p not in clocks and _mostly(table.sample[p], _is_period_number)]
    if chosen is not None and chosen not in (*dated, *clocks, *numbered):
        cause = (
            f"`time_column` holds no dates, times of day or numbered periods, but {table.sample[chosen][0]!r}"
        )
        raise InputError(Problem(cause, file, column=names[chosen], remedy="Name another column."))
    named = [p for p in numbered if _PERIOD_NAME.fullmatch(table.words[p]) or p == chosen]
    has_clocks = len({found.clock for found in map(split_stamp, table.sample[stamp]) if found}) > 1
    repeats = len(set(table.sample[stamp])) <= 0.6 * len(table.sample[stamp])
    repeats |= any(map(ALWAYS_QUARTERS.fullmatch, table.words))
    clock = period = part = None
    if chosen in clocks or (not has_clocks and clocks and chosen not in numbered):
        clock = min(clocks, key=lambda p: (p != chosen, bool(END_NAME.search(table.words[p])), p))
    elif chosen in numbered or (not has_clocks and repeats):
        if not any(names) and stamp + 1 in numbered and stamp + 2 < len(names):
            named.append(stamp + 1)
        period, part = table.periods(stamp, numbered, named, chosen)
    start = stamp if clock is None else clock
    zone, flag = table.zone_column(others), table.flag_column(others)
    counters = [place for place in (period, part) if place is not None]
    every = {*dated, *clocks, *counters, *(named if counters or has_clocks else ())}
    notes = tuple(
        f"The column {names[p]!r} is taken to number the {what}. If it numbers series, choose with `where`."
        for p, what in ((period, "periods of a day"), (part, "parts of an hour"))
        if p is not None and p not in named and not _PART_NAME.search(table.words[p])
    )
    end = table.end_of(start, dated if clock is None else clocks)
    every |= {place for place in (zone, flag) if place is not None}
    return TimeColumns(
        stamp, clock, period, part, end, zone, flag, frozenset(every), notes, bool(set(dated) - {stamp, end})
    )


def _one_series(rows: list[list[str]], date_place: int, label_places: list[int]) -> list[list[str]]:
    """The rows to go by: no date headings and no totals, and of several series only the longest."""
    rows = [r for r in rows if has_two_cells(r) and not cell_at(r, date_place).isalpha()] or rows
    if not label_places:
        return rows
    series: dict[tuple[str, ...], list[list[str]]] = {}
    for row in rows:
        series.setdefault(tuple(cell_at(row, place) for place in label_places), []).append(row)
    return max(series.values(), key=len)


def _named_place(wanted: str, names: list[str], dated: list[int], file: Path) -> int:
    """A part of a name is looked for among the columns of dates first."""
    folded = [fold(name) for name in names]
    if fold(wanted) not in folded and any(fold(wanted) in folded[place] for place in dated):
        return dated[match_name(wanted, [names[place] for place in dated], "time_column", file)]
    return match_name(wanted, [n or f"column {p}" for p, n in enumerate(names, start=1)], "time_column", file)


class _Table:
    def __init__(self, names: list[str], rows: list[list[str]]) -> None:
        self.words, self.rows = [words(name) for name in names], rows
        # A file of many series has one time for hundreds of rows, so some come from further down.
        sample = list(zip_longest(*rows[:200], *rows[200 :: len(rows) // 100 + 1], fillvalue=""))
        self.sample = sample + [("",)] * (len(names) - len(sample))

    def best_stamps(self, dated: list[int], *, dates_only: bool) -> int:
        most = max(len(set(self.sample[place])) for place in dated)

        def merit(place: int) -> tuple[bool, ...]:
            name, distinct = self.words[place], set(self.sample[place])
            within_days = len(distinct) >= 2 * len({s.date for s in map(split_stamp, distinct) if s})
            return (
                not OTHER_TIME.search(name),
                dates_only and not within_days,
                within_days and self._has_zone(place),
                within_days,
                not END_NAME.search(name),
                len(distinct) > 0.9 * most,
                self._has_zone(place),
            )

        return max(sorted(dated), key=merit)

    def _has_zone(self, place: int) -> bool:
        first = split_stamp(self.sample[place][0])
        return bool((first and first.zone) or re.search("utc|gmt", self.words[place]))

    def end_of(self, start: int, candidates: list[int]) -> int | None:
        """The column that closes the intervals. It must be on the same clock as their starts."""
        if END_NAME.search(self.words[start]):
            return None
        ends = (place for place in candidates if END_NAME.search(self.words[place]))
        return next((place for place in ends if self._has_zone(place) == self._has_zone(start)), None)

    def periods(
        self, stamp: int, numbered: list[int], named: list[int], chosen: int | None
    ) -> tuple[int | None, int | None]:
        """The column that numbers a day's periods, and the one that divides them if they are hours."""
        above = ""
        dates = [above := cell_at(row, stamp) or above for row in self.rows]
        unnamed = [place for place in numbered if place not in named and self._may_count_time(place)]
        numbers = {place: self._numbers(place) for place in (*named, *unnamed)}
        sizes = {place: len(set(found)) for place, found in numbers.items()}
        candidates = [chosen] if chosen in named and sizes[chosen] > 12 else named
        if all(sizes[place] <= 12 for place in candidates):
            candidates = [p for p in unnamed if counts_through_days(dates, numbers[p])][:1] or candidates
        if not candidates:
            return None, None
        period = max(candidates, key=lambda p: (not ALWAYS_QUARTERS.fullmatch(self.words[p]), sizes[p]))
        if max(number or 0 for number in numbers[period]) > 25:
            return period, None
        hours = list(zip(dates, numbers.pop(period), strict=True))
        parts = (p for p, found in numbers.items() if self._divides(hours, p, found, is_named=p in named))
        if (part := next(parts, None)) is None and chosen is None:
            # Beside the hour, its quarters may be numbered through the day.
            finer = (p for p in unnamed if p != period and sizes[p] >= 2 * sizes[period])
            for place in finer:
                is_within_hours = len(set(zip(hours, numbers[place], strict=True))) == len(
                    set(zip(dates, numbers[place], strict=True))
                )
                if is_within_hours and counts_through_days(dates, numbers[place]):
                    return place, None
        return period, part

    def _divides(
        self, hours: list[tuple[str, int | None]], place: int, numbers: list[int | None], *, is_named: bool
    ) -> bool:
        name = self.words[place]
        if (parts := hour_parts({number for number in numbers if number is not None}, name)) is None:
            return False
        is_likely = is_named or _PART_NAME.search(name) or parts.count_per_hour in (4, 12)
        varies_within = len(set(zip(hours, numbers, strict=True))) >= 1.5 * len(set(hours))
        return bool(ALWAYS_QUARTERS.fullmatch(name) or (is_likely and varies_within))

    def _numbers(self, place: int) -> list[int | None]:
        cells = [cell_at(row, place) for row in self.rows]
        return list(map({text: period_number(text) for text in set(cells)}.get, cells))

    def _may_count_time(self, place: int) -> bool:
        """Not if its name, or a column of names that goes with it, shows that it numbers things."""
        cells = self.sample[place]
        if _THING_NAME.search(self.words[place]) and not _PART_NAME.search(self.words[place]):
            return False
        return not any(
            len(set(other)) == len(set(cells)) == len(set(zip(other, cells, strict=False))) > 1
            for other in self.sample
            if other[0][:1].isalpha() and other is not cells
        )

    def zone_column(self, places: list[int]) -> int | None:
        for place in places:
            name, cells = self.words[place], set(self.sample[place][:200]) - {""}
            by_value = cells <= ABBREVIATIONS and cells - _ALSO_PLACES and not _CODE_NAME.search(name)
            by_name = _ZONE_NAME.search(name) and not _holds_values(name, cells)
            if cells and (by_value or by_name) and not END_NAME.search(name):
                return place
        return None

    def flag_column(self, places: list[int]) -> int | None:
        flags = (place for place in places if _FLAG_NAME.search(self.words[place]))
        return next(
            (p for p in flags if _mostly(self.sample[p], lambda c: c.lower() in FLAG_ON + _FLAG_OFF)), None
        )


def _holds_values(name: str, cells: set[str]) -> bool:
    """Numbers that are no offsets in hours: a zone's key, or the values of Tanzania, whose code is TZ."""
    if not all(map(is_number, cells)):
        return False
    offsets = (parse_number(cell.replace(",", "."), ".") for cell in cells)
    are_offsets = len(cells) <= 2 and all(hours is not None and abs(hours) <= 14 for hours in offsets)
    return bool(re.search(r"(?<![a-z])(?:id|key)$", name)) or (
        "zone" not in name and "tz" in name and not are_offsets
    )


def _holds_clock_times(name: str, cells: Sequence[str]) -> bool:
    compact = _PERIOD_NAME.fullmatch(name) and all(re.fullmatch(r"[0-2]\d[0-5]\d", c) for c in cells[:20])
    return bool(compact) or _mostly(cells, _is_time_of_day)


def _is_time_of_day(text: str) -> bool:
    return not is_number(text) and not _is_period_number(text) and split_time_of_day(text) is not None


def _is_period_number(text: str) -> bool:
    return period_number(text) is not None


def _mostly(cells: Sequence[str], test: Callable[[str], bool]) -> bool:
    return 2 * sum(map(test, cells[:20])) > len(cells[:20])
