"""Columns that number the periods of a day or the parts of an hour, known by their values."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from typing import NamedTuple

from marketsim.readers.timeseries.zones import HOUR

_PERIODS_PER_DAY = {HOUR: range(23, 26), 1800: range(46, 51), 900: range(92, 101), 600: range(138, 151)}
_PERIODS_PER_DAY[300] = range(276, 301)
_PERIOD = re.compile(
    r"(?:h|he|hr|hour|hora|p|sp|q)?[ _]?(?P<number>\d{1,3})(?:[.,]0+)?[h時时시]?"
    r"(?: ?\(?(?P<mark>[abx*]|dst)\)?)?",
    re.IGNORECASE,
)
ALWAYS_QUARTERS = re.compile("delivery[ _]?interval")
"""ERCOT's name for the quarter of an hour. Its files may hold only one."""


def period_number(text: str) -> int | None:
    """The number of `7`, `H7`, `Hour 7` or `2B`. Quarters such as `H2Q3` are numbered through the day."""
    if quarter := re.fullmatch(r"H(\d\d?)Q([1-4])", text, re.IGNORECASE):
        return 4 * (int(quarter[1]) - 1) + int(quarter[2])
    found = _PERIOD.fullmatch(text)
    return int(found["number"]) if found else None


def period_mark(text: str) -> str | None:
    """What tells the repeated hour from the first, as in `02X`."""
    found = _PERIOD.fullmatch(text)
    return found["mark"] if found else None


def period_seconds(highest: int) -> int | None:
    """The length of a period, if a day's periods run up to this number."""
    return next((step for step, counts in _PERIODS_PER_DAY.items() if highest in counts), None)


def counts_through_days(dates: Sequence[str], numbers: Sequence[int | None]) -> bool:
    """Whether the numbers run from 0 or 1 to the end of a day, each as often as the others on its date."""
    pairs = Counter(pair for pair in zip(dates, numbers, strict=True) if pair[1] is not None)
    distinct = {number for _, number in pairs if number is not None}
    if not distinct or min(distinct) > 1 or not period_seconds(highest := max(distinct)):
        return False
    evenly = max(Counter(pairs.values()).values()) >= 0.8 * len(pairs)
    per_date = len(pairs) / len({date for date, _ in pairs})
    return evenly and len(distinct) >= 0.9 * highest and per_date >= 0.4 * highest


class HourParts(NamedTuple):
    count_per_hour: int
    first: int
    spacing: int
    """1 for parts that are counted, and their length for minutes."""


def hour_parts(numbers: Collection[int], name: str) -> HourParts | None:
    """How the numbers divide an hour: as 1 to 4, or as minutes such as 0, 15, 30 and 45."""
    distinct = sorted(set(numbers))
    if ALWAYS_QUARTERS.fullmatch(name) and set(distinct) <= {1, 2, 3, 4}:
        return HourParts(4, 1, 1)
    if len(distinct) not in (2, 4, 6, 12):
        return None
    for spacing in (1, 60 // len(distinct)):
        if distinct[0] in (0, spacing) and distinct == list(range(distinct[0], distinct[-1] + 1, spacing)):
            return HourParts(len(distinct), distinct[0], spacing)
    return None
