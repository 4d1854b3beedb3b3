"""The spellings of dates and clock times, and whether the day or the month comes first."""

import re
from collections.abc import Iterable, Sequence
from datetime import date
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from marketsim.arrays import Ints
from marketsim.errors import InputError, Problem
from marketsim.readers.numbers import AmbiguityError
from marketsim.readers.text import fold
from marketsim.readers.timeseries.zones import ABBREVIATIONS, HOUR

# The first letters of each month in English, German, French, Spanish, Italian, Portuguese, Dutch and Greek.
_MONTH_STARTS = (
    "jan ene gen ιαν|feb fev φεβ|mar mrz mrt maa maer μαρ|apr avr abr απρ|may mai mag mei μαι|"  # noqa: RUF001
    "jun juin giu ιουν|jul juil lug ιουλ|aug aou ago αυγ|sep set σεπ|oct okt ott out οκτ|"  # noqa: RUF001
    "nov νοε|dec dez dic δεκ"
)
_MONTHS = {s: n for n, starts in enumerate(_MONTH_STARTS.split("|"), start=1) for s in starts.split()}
_WORD = r"[^\W\d_]{3,12}"
_YEAR = r"(?:\d{4}|\d\d(?![\d:]))"
_ORDINAL = r"(?:st|nd|rd|th)?"
_DATE = "|".join(
    [
        r"\d{4}[-/.] ?\d\d?[-/.] ?\d\d?\.?",
        rf"\d\d?[-/.] ?\d\d?[-/.] ?{_YEAR}\.?",
        r"(?:19|20)\d\d(?:0[1-9]|1[0-2])[0-3]\d",
        rf"\d\d?{_ORDINAL}[-/. ]*(?:de )?{_WORD}[-/., ]*(?:de )?{_YEAR}",
        rf"{_WORD}[-/. ]+\d\d?{_ORDINAL}[-/, ]+{_YEAR}",
        rf"\d{{4}}[-/ ]{_WORD}[-/ ]\d\d?",
        r"\d{4}[年년] ?\d\d?[月월] ?\d\d?[日일]",
        rf"(?:\d{{4}}[-/M]\d\d|\d\d?[-/]\d{{4}}|{_WORD}[-/. ]+\d{{4}}|{_WORD}-\d\d)$",
    ]
)
_HALF_DAY = r" ?(?:[ap]\.? ?m\.?|[πμ]\.?μ\.?)"
_CLOCK = (
    rf"\d\d?[AB]?[:.h]\d\d(?:[:.]\d\d(?:[.,]\d+)?)?(?:{_HALF_DAY})?|\d{{4}}(?:\d\d)?|\d\d?(?:{_HALF_DAY}|h)?"
)
_ZONE = rf"(?:UTC|GMT)?[-+]\d\d(?::?\d\d)?|(?:UTC|GMT)[-+]\d|{'|'.join(sorted(ABBREVIATIONS))}"
_TO = r" ?[-\u2013\u2014/] ?| to | bis "
_MARK = r"(?: ?\(?(?P<mark>DST|[ABX*])\)?)?"
_AFTER_CLOCK = rf"(?: Uhr)?{_MARK}(?: ?\(?(?P<zone>{_ZONE})\)?)?(?:\[[\w/+-]+\]| \(\w+/\w+\))?"
_STAMP = re.compile(
    rf"'?(?:[^\W\d_]{{2,12}}\.?,? )??(?P<date>{_DATE})"
    rf"(?:(?:,? |T|[:_]|(?<=\d{{8}})| at | - )(?P<clock>{_CLOCK}){_AFTER_CLOCK})?"
    rf"(?:(?:{_TO})(?P<end>\S.{{0,50}}))?",
    re.IGNORECASE,
)
_TIME_OF_DAY = re.compile(
    rf"(?:18(?:99-12-3[01])[ T])?(?P<clock>{_CLOCK})(?:(?:{_TO})(?P<end>{_CLOCK}))??{_AFTER_CLOCK}",
    re.IGNORECASE,
)
_EPOCH = date(1970, 1, 1).toordinal()


class Stamp(NamedTuple):
    date: str
    clock: str | None
    zone: str | None
    end: str | None
    mark: str | None = None
    """What tells a repeated hour from the first, as in `02:00 DST`."""


def split_stamp(text: str) -> Stamp | None:
    """The parts of a stamp or of an interval, or None when the text does not start with a date."""
    if not 6 <= len(text) <= 120:
        return None
    found = _STAMP.fullmatch(text) or _STAMP.fullmatch(" ".join(text.split()))
    if found is None:
        return None
    stamp = Stamp._make(found.group("date", "clock", "zone", "end", "mark"))
    return None if stamp.date[0].isalpha() and _fields(stamp.date) is None else stamp


def split_stamps(texts: Iterable[str]) -> list[Stamp | None]:
    """`split_stamp` for a whole column. Dates and times of day recur, so each is matched only once."""
    dates: dict[str, str] = {}
    times: dict[str, Stamp] = {}
    stamps: list[Stamp | None] = []
    cut = 0
    for text in texts:
        start, _, end = text.partition(" - ")
        if len(end) < 12:  # too short to have a date of its own
            start, end = text, ""
        day, time = dates.get(start[:cut]), times.get(start[cut:])
        if day and time:
            stamps.append(Stamp(day, time.clock, time.zone, end or time.end, time.mark))
            continue
        stamps.append(stamp := split_stamp(text))
        if stamp and (not end or stamp.end == end) and stamp.date in start:
            cut = start.index(stamp.date) + len(stamp.date)
            dates[start[:cut]] = stamp.date
            times[start[cut:]] = stamp._replace(end=None) if end else stamp
    return stamps


def split_time_of_day(text: str) -> Stamp | None:
    """The parts of `13:15`, `1:15 PM` or `13 - 14`."""
    text = " ".join(text.split())
    if interval := re.fullmatch(rf"({_CLOCK})(?:{_TO})({_CLOCK})", text, re.IGNORECASE):
        return Stamp("", interval[1], None, interval[2])
    found = _TIME_OF_DAY.fullmatch(text)
    return Stamp("", found["clock"], found["zone"], found["end"], found["mark"]) if found else None


def clock_seconds(text: str) -> int | None:
    """Seconds after midnight, to the nearest minute. 24:00 is allowed."""
    exact = exact_seconds(text)
    return None if exact is None else (exact + 30) // 60 * 60


def exact_seconds(text: str) -> int | None:
    digits = re.findall(r"\d+", text)
    if len(digits[0]) > 2:
        digits = re.findall(r"\d\d", digits[0])
    hours, minutes, seconds = [*map(int, digits[:3]), 0, 0][:3]
    if half := re.search(r"[apπμ](?=\.? ?[mμ])", text.lower()):
        if hours > 12:
            return None
        hours = hours % 12 + (12 if half[0] in "pμ" else 0)
    total = hours * HOUR + minutes * 60 + seconds
    return total if minutes < 60 and seconds < 60 and total < 24 * HOUR + 30 else None


def names_a_month(text: str) -> bool:
    """Whether a date has no day, as in 2024-03."""
    return len(re.findall(rf"\d+|{_WORD}", text)) == 2


def _fields(text: str) -> tuple[int, int, int, bool] | None:
    """Year, month and day if the spelling settles them. Else the numbers as written, and True."""
    if text.isdecimal():
        return int(text[:4]), int(text[4:6]), int(text[6:]), False
    parts = re.findall(r"\d+", text)
    values = [int(part) for part in parts]
    if word := re.search(_WORD, re.sub(r"(?i)(?<=\d)(st|nd|rd|th)", "", text)):
        name = fold(word[0])
        month = _MONTHS.get(name[:4]) or _MONTHS.get(name[:3])
        if month is None:
            return None
        year, day = (values[0], values[-1]) if len(parts[0]) == 4 else (values[-1], values[0])
        return _full_year(year), month, day if len(values) > 1 else 1, False
    if len(parts[0]) == 4:
        return values[0], values[1], values[2] if len(values) > 2 else 1, False
    if len(values) == 2:
        return values[1], values[0], 1, False
    return values[0], values[1], values[2], True


def _full_year(year: int) -> int:
    return year if year >= 100 else year + (2000 if year < 70 else 1900)


def _day(fields: tuple[int, int, int, bool] | None, order: str) -> date | None:
    if fields is None:
        return None
    year, month, day = (fields[order.index(letter) if fields[3] else "ymd".index(letter)] for letter in "ymd")
    try:
        return date(_full_year(year), month, day) if 1800 <= _full_year(year) <= 2200 else None
    except ValueError:
        return None


class Dates(NamedTuple):
    days: Ints
    """Since 1970."""
    order: str | None
    """dmy, mdy or ymd, where the spelling left it open."""


def read_dates(
    texts: Sequence[str],
    day_first: bool | None,
    *,
    usual: bool | None,
    has_clock: bool,
    file: Path,
    lines: Ints,
) -> Dates:
    """`usual` is the publisher's habit. It applies only where the dates themselves allow both orders."""
    fields = {text: _fields(text) for text in dict.fromkeys(texts)}
    undecided = [text for text, found in fields.items() if found and found[3]]
    orders = ["dmy", "mdy"] if day_first is None and undecided else ["mdy" if day_first is False else "dmy"]
    readings = {order: {text: _day(found, order) for text, found in fields.items()} for order in orders}
    valid = {order: days for order, days in readings.items() if all(days.values())}
    if day_first is None and len(undecided) > 1 and not any("." in text for text in undecided):
        year_first = {text: _day(found, "ymd") for text, found in fields.items()}
        if all(year_first.values()) and _is_regular(year_first, has_clock):
            valid["ymd"] = year_first
    if not valid:
        raise _invalid_date(texts, readings, day_first, file, lines)
    if len({tuple(days.values()) for days in valid.values()}) > 1:
        if usual is None and all("." in text for text in undecided):
            usual = True
        habit = {True: "dmy", False: "mdy", None: ""}[usual]
        regular = {order: days for order, days in valid.items() if _is_regular(days, has_clock)}
        if habit in (regular or valid):
            valid = {habit: valid[habit]}
        elif len(regular) == 1:
            valid = regular
        else:
            raise _ambiguous_date(texts, regular or valid, file, lines)
    order, chosen = next(iter(valid.items()))
    numbers = {text: day.toordinal() - _EPOCH for text, day in chosen.items() if day}
    return Dates(np.array([numbers[text] for text in texts], dtype=np.int64), order if undecided else None)


def _is_regular(reading: dict[str, date | None], has_clock: bool) -> bool:
    """Whether the dates follow each other with no gap: by day, or else by week, month or quarter."""
    days = sorted({day for day in reading.values() if day})
    steps = {(later - earlier).days for earlier, later in pairwise(days)}
    if len(steps) == 0 or steps == {1}:
        return bool(steps)
    return not has_clock and (steps == {7} or steps <= {28, 29, 30, 31} or steps <= {90, 91, 92})


def _invalid_date(
    texts: Sequence[str],
    readings: dict[str, dict[str, date | None]],
    day_first: bool | None,
    file: Path,
    lines: Ints,
) -> InputError:
    best = max(readings, key=lambda order: sum(map(bool, readings[order].values())))
    text = next(text for text, day in readings[best].items() if day is None)
    cause, remedy = f"{text!r} is not a date", "Correct it."
    if _day(_fields(text), "mdy" if best == "dmy" else "dmy"):
        cause += f" with the {'day' if best == 'dmy' else 'month'} first"
        cause += ", as other dates in the file have it" if day_first is None else ""
        remedy = "Write every date in one order." if day_first is None else "Check `day_first`."
    return InputError(Problem(cause, file, int(lines[texts.index(text)]), remedy=remedy))


def _ambiguous_date(
    texts: Sequence[str], readings: dict[str, dict[str, date | None]], file: Path, lines: Ints
) -> AmbiguityError:
    one, other = list(readings.values())[:2]
    text = next((text for text in one if one[text] != other[text]), texts[0])
    cause = f"the date {text!r} is ambiguous: day first or month first, {one[text]} or {other[text]}"
    remedy = "Set `day_first` to true or false."
    return AmbiguityError(Problem(cause, file, int(lines[texts.index(text)]), remedy=remedy))


def column_of_dates(texts: Sequence[str], file: Path, lines: Sequence[int]) -> dict[str, date]:
    """The days of those cells that are dates. They need not be in order, as a series' are."""
    stamps = {
        text: stamp
        for text in texts
        if (stamp := split_stamp(text)) and not clock_seconds(stamp.clock or "0:00")
    }
    fields = {text: _fields(stamp.date) for text, stamp in stamps.items()}
    readings = [{text: _day(found, order) for text, found in fields.items()} for order in ("dmy", "mdy")]
    valid = [days for days in readings if all(days.values())]
    if len(valid) == 2 and (
        unsure := [text for text in fields if "." not in text and valid[0][text] != valid[1][text]]
    ):
        cause = f"{unsure[0]!r} may be {valid[0][unsure[0]]} or {valid[1][unsure[0]]}"
        raise InputError(Problem(cause, file, lines[texts.index(unsure[0])], remedy="Write the year first."))
    return {text: day for text, day in (valid[0] if valid else {}).items() if day}
