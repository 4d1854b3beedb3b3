"""A profile over any period: whole calendar years are generated, then cut."""

from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from marketsim.arrays import Floats
from marketsim.errors import InputError, Problem
from marketsim.scenario.weather.inflow import InflowProfile, hourly_inflow
from marketsim.scenario.weather.load import LoadProfile, hourly_load
from marketsim.scenario.weather.solar import SolarProfile, hourly_solar
from marketsim.scenario.weather.wind import WindProfile, hourly_wind
from marketsim.scenario.weather.year import Year, new_year
from marketsim.system.calendar import Calendar

AnyProfile = LoadProfile | WindProfile | SolarProfile | InflowProfile
GENERATORS: dict[str, type[AnyProfile]] = {
    "load": LoadProfile,
    "wind": WindProfile,
    "solar": SolarProfile,
    "inflow": InflowProfile,
}
QUARTER = timedelta(minutes=15)
FIRST_YEAR, LAST_YEAR = 1980, 2100  # the span of whole-quarter time zones and of known holidays


def generate_profile(
    profile: AnyProfile, *, start: datetime, step_minutes: int, count: int, timezone: str, seed: int
) -> Floats:
    """The profile's mean in each of `count` steps from `start`.

    The value at an instant depends only on the profile, the time zone and the seed.

    `step_minutes` is a step's length. A load is in MW, and the others are shares from 0 to 1.

    Example:
        start = datetime(2030, 1, 1, tzinfo=UTC)
        generate_profile(profile, start=start, step_minutes=60, count=24, timezone="UTC", seed=1)
    """
    seed = seed if profile.seed is None else profile.seed
    zone = _zone(timezone)
    _check(start, step_minutes, count, seed)
    start = start.astimezone(UTC)
    per_step = step_minutes // 15
    last = start + max(count * per_step - 1, 0) * QUARTER
    years = range(start.astimezone(zone).year, last.astimezone(zone).year + 1)
    if years[0] < FIRST_YEAR or years[-1] > LAST_YEAR:
        cause = f"profiles are generated for {FIRST_YEAR} to {LAST_YEAR}, not {years[0]} to {years[-1]}"
        raise InputError(Problem(cause, remedy="Change the start or the length of the run."))
    quarters = [_quarters_of_year(profile, number, zone, seed) for number in years]
    first = (start - new_year(years[0], zone)) // QUARTER
    period = np.concatenate(quarters)[first : first + count * per_step]
    return np.asarray(period.reshape(count, per_step).mean(axis=1))


@lru_cache(maxsize=16)  # the cases of a sweep share their weather
def _quarters_of_year(profile: AnyProfile, number: int, zone: ZoneInfo, seed: int) -> Floats:
    length = (new_year(number + 1, zone) - new_year(number, zone)) // QUARTER
    return _split_into_quarters(_hourly(profile, Year(number, zone, seed)))[:length]


def _zone(timezone: str) -> ZoneInfo:
    try:
        return ZoneInfo(timezone)
    except (KeyError, ValueError, OSError):
        problem = Problem(f"unknown time zone {timezone!r}", remedy="Give a name like Europe/Athens.")
        raise InputError(problem) from None


def _check(start: datetime, step_minutes: int, count: int, seed: int) -> None:
    causes = []
    if start.utcoffset() is None:
        causes.append(f"start {start} has no time zone")
    elif start.timestamp() % QUARTER.total_seconds():
        causes.append(f"start {start} is not on a quarter of an hour")
    if step_minutes not in (15, 30, 60):
        causes.append(f"step_minutes is {step_minutes}, but must be 15, 30 or 60")
    causes += [
        f"{name} is {n}, but must be at least 0" for name, n in (("count", count), ("seed", seed)) if n < 0
    ]
    if causes:
        raise InputError(map(Problem, causes))


def _hourly(profile: AnyProfile, year: Year) -> Floats:
    match profile:
        case LoadProfile():
            return hourly_load(profile, year)
        case WindProfile():
            return hourly_wind(profile, year)
        case SolarProfile():
            return hourly_solar(profile, year)
        case InflowProfile():
            return hourly_inflow(profile, year)


def _split_into_quarters(hourly: Floats) -> Floats:
    """Tilt each hour toward its neighbours, keeping its mean and making no new high or low."""
    change = np.diff(hourly, prepend=hourly[0], append=hourly[-1])
    before, after = change[:-1], change[1:]
    steepest = 2 * np.minimum(np.abs(before), np.abs(after)) * (before * after > 0)
    slope = np.clip((before + after) / 2, -steepest, steepest)
    return np.asarray(hourly[:, None] + slope[:, None] * np.array([-3, -1, 1, 3]) / 8).ravel()


def profile_on(calendar: Calendar, profile: AnyProfile, seed: int, timezone: str | None = None) -> Floats:
    steps: dict[str, Any] = {"start": calendar.start_utc, "step_minutes": calendar.step_minutes}
    return generate_profile(
        profile, **steps, count=calendar.steps, timezone=timezone or calendar.timezone, seed=seed
    )
