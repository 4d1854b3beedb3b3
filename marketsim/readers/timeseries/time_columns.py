"""Which columns tell the time: stamps, times of day, numbered periods and ends."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from marketsim.readers.grid import Grid
from marketsim.readers.numbers import is_number
from marketsim.readers.timeseries.header import match_name, words
from marketsim.readers.timeseries.reshape import period_number
from marketsim.readers.timeseries.stamps import split_stamp, split_time_of_day

END_NAME = re.compile(r"(?<![a-z])(?:end|ending|ende|endtime|bis|to|until|fin|hasta|he)(?![a-z])")
_OTHER_TIME = re.compile(r"updat|creat|publi|issu|modif")
_PERIOD_NAME = re.compile(
    r"(?:(?:settlement|trading|delivery|market)[ _]?)?"
    r"(?:period[eo]?|hours?|hr|he|h|sp|stunde|hora|heure|ora|uur|ωρα|interval|isp|time|quarter)"
    r"(?:[ _]?(?:ending|beginning|of[ _](?:the[ _])?day|des tages|del dia|id|no|number|index))?(?: ?\(.*\))?"
)


@dataclass(frozen=True)
class TimeColumns:
    stamp: int
    clock: int | None = None
    period: int | None = None
    end: int | None = None
    every: frozenset[int] = frozenset()


def find_time_columns(
    grid: Grid, names: list[str], sample: list[tuple[str, ...]], dated: list[int], wanted: str | None
) -> TimeColumns:
    def merit(place: int) -> tuple[bool, ...]:
        name, first = words(names[place]), split_stamp(sample[place][0])
        return (
            not _OTHER_TIME.search(name),
            not END_NAME.search(name),
            len(set(sample[place])) > 0.9 * max(len(set(sample[other])) for other in dated),
            bool(first and first.zone) or "utc" in name,
        )

    stamp = max(sorted(dated), key=merit)
    if wanted is not None:
        stamp = dated[match_name(wanted, [names[place] for place in dated], "time_column", grid.file)]
    others = [place for place in range(len(sample)) if place not in dated]
    clocks = [place for place in others if _holds_clock_times(names[place], sample[place])]
    periods = [
        place
        for place in others
        if _PERIOD_NAME.fullmatch(words(names[place]))
        or (not any(names) and place == stamp + 1 < len(sample) - 1)
        if place not in clocks and _mostly(sample[place], lambda text: period_number(text) is not None)
    ]
    own_clocks = {found.clock for found in map(split_stamp, sample[stamp]) if found}
    repeats = len(set(sample[stamp])) <= 0.6 * len(sample[stamp])
    clock = period = None
    if len(own_clocks) == 1 and clocks:
        clock = min(clocks, key=lambda place: (bool(END_NAME.search(words(names[place]))), place))
    elif len(own_clocks) == 1 and periods and repeats:
        period = max(periods, key=lambda place: len(set(sample[place])))
    start = stamp if clock is None else clock
    ends = [
        p for p in (dated if clock is None else clocks) if p != start and END_NAME.search(words(names[p]))
    ]
    unused = [] if not any(names) and period is None else periods
    every = frozenset([*dated, *clocks, *(unused if period is not None or len(own_clocks) > 1 else [])])
    return TimeColumns(stamp, clock, period, ends[0] if ends else None, every)


def _holds_clock_times(name: str, cells: Sequence[str]) -> bool:
    compact = _PERIOD_NAME.fullmatch(words(name)) and all(
        re.fullmatch(r"[0-2]\d[0-5]\d", c) for c in cells[:20]
    )
    return bool(compact) or _mostly(cells, _is_time_of_day)


def _is_time_of_day(text: str) -> bool:
    return not is_number(text) and period_number(text) is None and split_time_of_day(text) is not None


def _mostly(cells: Sequence[str], test: Callable[[str], bool]) -> bool:
    return 2 * sum(map(test, cells[:20])) > len(cells[:20])
