"""Time zones: by name, as files state them, and their offsets for arrays of times in seconds since 1970."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from difflib import get_close_matches
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from marketsim.arrays import Ints

HOUR = 3600
DAY = 24 * HOUR

# On a stamp, an abbreviation is one offset. In a header it stands for the local clock, summer time included.
OFFSET_HOURS: dict[str, float] = {
    "Z": 0,
    "UTC": 0,
    "GMT": 0,
    "WET": 0,
    "WEST": 1,
    "BST": 1,
    "CET": 1,
    "CEST": 2,
    "MEZ": 1,
}
OFFSET_HOURS |= {"MESZ": 2, "EET": 2, "EEST": 3, "EST": -5, "EDT": -4, "MST": -7, "MDT": -6, "PDT": -7}
OFFSET_HOURS |= {
    "CDT": -5,
    "ADT": -3,
    "AKST": -9,
    "AKDT": -8,
    "HST": -10,
    "JST": 9,
    "KST": 9,
    "HKT": 8,
    "SGT": 8,
}
OFFSET_HOURS |= {
    "AWST": 8,
    "ACST": 9.5,
    "ACDT": 10.5,
    "AEST": 10,
    "AEDT": 11,
    "NZST": 12,
    "NZDT": 13,
    "MSK": 3,
}
# Several countries use each of these. The hours are North America's.
SHARED_HOURS = {"CST": -6, "PST": -8, "AST": -4, "IST": None}
ABBREVIATIONS = {*OFFSET_HOURS, *SHARED_HOURS}
# Grid operators that write these mean standard time all year.
STANDARD_CLOCKS = ("EST", "MST", "AEST", "JST", "KST")
_LOCAL_CLOCKS = {"WET": "Europe/Lisbon", "WEST": "Europe/Lisbon", "BST": "Europe/London"}
_LOCAL_CLOCKS |= dict.fromkeys(["CET", "CEST", "MEZ", "MESZ"], "Europe/Berlin")
_LOCAL_CLOCKS |= dict.fromkeys(["EET", "EEST"], "Europe/Athens")
_LOCAL_CLOCKS |= dict.fromkeys(["EPT", "EDT"], "America/New_York")
_LOCAL_CLOCKS |= dict.fromkeys(["CPT", "CDT"], "America/Chicago")
_LOCAL_CLOCKS |= dict.fromkeys(["MPT", "MDT"], "America/Denver")
_LOCAL_CLOCKS |= dict.fromkeys(["PPT", "PDT"], "America/Los_Angeles")
_LOCAL_CLOCKS |= {"AEDT": "Australia/Sydney", "NZDT": "Pacific/Auckland"}
_FIXED = re.compile(r"(?:UTC|GMT)? ?([-+])(\d\d?)(?::?([0-5]\d))?", re.IGNORECASE)
_REGIONS = "Africa|America|Asia|Atlantic|Australia|Europe|Indian|Pacific"


def fixed_offset(text: str) -> int | None:
    """Seconds east of UTC for `+01:00`, `UTC+1` or `CEST`."""
    if (found := _FIXED.fullmatch(text)) and int(found[2]) <= 14:
        return (int(found[2]) * HOUR + int(found[3] or 0) * 60) * (-1 if found[1] == "-" else 1)
    return round(OFFSET_HOURS[text.upper()] * HOUR) if text.upper() in OFFSET_HOURS else None


def offset_text(seconds: int) -> str:
    return f"{'-' if seconds < 0 else '+'}{abs(seconds) // HOUR:02}:{abs(seconds) // 60 % 60:02}"


def abbreviations_of(zone: tzinfo) -> dict[str, int]:
    """What the zone calls its winter and its summer time, each with its offset."""
    times = (datetime(2020, month, 1, tzinfo=zone) for month in (1, 7))
    return {time.tzname() or "": round((time.utcoffset() or timedelta()).total_seconds()) for time in times}


def find_zone(name: str) -> tzinfo:
    """The zone of that name. Raises ValueError with the nearest name."""
    name = name.strip()
    if name.upper() in ("UTC", "GMT", "Z"):
        return UTC
    if _FIXED.fullmatch(name) and (offset := fixed_offset(name)) is not None:
        return timezone(timedelta(seconds=offset))
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        known = {zone.lower(): zone for zone in available_timezones()}
    if name.lower() in known:
        return ZoneInfo(known[name.lower()])
    cities = [zone for zone in sorted(known) if zone.endswith(f"/{name.lower()}")]
    nearest = cities or get_close_matches(name.lower(), known, n=1)
    hint = (
        f"did you mean {known[nearest[0]]}?" if nearest else "use a name such as Europe/Athens, UTC or UTC+1"
    )
    raise ValueError(f"unknown time zone {name!r}: {hint}")


def stated_zone(text: str) -> tzinfo | None:
    """The zone that a header names, as in `MTU (CET/CEST)`, `utc_timestamp` or `Date (GMT+1)`."""
    named = re.search(rf"(?:{_REGIONS})/[\w/-]+|(?:UTC|GMT) ?[-+]\d\d?(?::?\d\d)?", text, re.IGNORECASE)
    if named:
        try:
            return find_zone(named[0])
        except ValueError:
            return None
    words = re.findall("[A-Z]+", re.sub("(?<=[a-z])(?=[A-Z])|(?<=GMT|UTC)", " ", text).upper())
    for word in words:
        if word in _LOCAL_CLOCKS and word != "WEST":
            return ZoneInfo(_LOCAL_CLOCKS[word])
    if "UTC" in words or "GMT" in words:
        return UTC
    standard = (
        name for name in STANDARD_CLOCKS if re.search(rf"\b{name}\b|_{name.lower()}\b|_{name}\b", text)
    )
    return next((timezone(timedelta(hours=OFFSET_HOURS[name]), name) for name in standard), None)


def offsets_at(instants: Ints, zone: tzinfo) -> Ints:
    local = pd.DatetimeIndex(instants.astype("datetime64[s]"), tz=UTC).tz_convert(zone).tz_localize(None)
    return local.to_numpy().astype("datetime64[s]").astype(np.int64) - instants


def instants_of(wall: Ints, zone: tzinfo) -> tuple[Ints, Ints]:
    """The first and the last instant at which the clock shows each time.

    They differ in the repeated hour. In the hour that is skipped, the first is after the last.
    """
    before, after = offsets_at(wall - DAY, zone), offsets_at(wall + DAY, zone)
    first, last = wall - before, wall - after
    first_fits, last_fits = offsets_at(first, zone) == before, offsets_at(last, zone) == after
    return np.where(last_fits & ~first_fits, last, first), np.where(first_fits & ~last_fits, first, last)


def moment(instant: int | np.integer) -> datetime:
    return datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=int(instant))


def show(instant: int | np.integer) -> str:
    return f"{moment(instant):%Y-%m-%d %H:%M} UTC"
