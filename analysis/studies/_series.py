"""A study's series on one calendar, read or synthetic, with what its reader must know of them."""

from dataclasses import dataclass, field
from typing import Any
from zoneinfo import ZoneInfo

import pandas as pd

from marketsim.analysis.run.appraisal import years_covered
from marketsim.analysis.studies._inputs import SeriesInput
from marketsim.arrays import Floats
from marketsim.errors import InputError, Problem
from marketsim.scenario.series.units import Wanted
from marketsim.scenario.weather.generate import AnyProfile, profile_on
from marketsim.system.calendar import Calendar


@dataclass
class StudySeries:
    """A study adds its own series as fields."""

    calendar: Calendar
    synthetic: list[str] = field(default_factory=list, kw_only=True)
    warnings: list[str] = field(default_factory=list, kw_only=True)

    @property
    def years(self) -> float:
        return years_covered(self.calendar.start, self.calendar.days)

    @property
    def times(self) -> pd.DatetimeIndex:
        c = self.calendar
        times = pd.date_range(c.start_utc, periods=c.steps, freq=f"{c.step_minutes}min", name="time")
        return times.tz_convert(ZoneInfo(c.timezone))

    def yearly(self, mw: Floats) -> float:
        """MWh a year."""
        return float(mw.sum() * self.calendar.step_hours / self.years)

    def read(self, setting: str, source: SeriesInput, wanted: Wanted) -> Floats:
        source.require(wanted, setting, self.calendar.timezone)
        return source.on_calendar(self.calendar)

    def read_load_mw(self, source: SeriesInput, remedy: str = "") -> Floats:
        load_mw = self.read("load", source, Wanted.POWER)
        if load_mw.min() < 0 or not load_mw.any():
            cause = f"the load is {load_mw.min():g} MW {self.when(load_mw.argmin())}"
            check = "Check `load.column`: a load is never negative, and not always 0."
            raise self.refusal(source, cause, f"{check} {remedy}".strip())
        return load_mw

    def generate(self, name: str, profile: AnyProfile, seed: int, timezone: str | None = None) -> Floats:
        """`timezone` is that of the profile's habits, if not the calendar's."""
        self.synthetic.append(name)
        return profile_on(self.calendar, profile, seed, timezone)

    def refuse_idle_seed(self, changed: bool) -> None:
        if changed and not self.synthetic:
            raise InputError(Problem("seed does nothing, since no series is synthetic", remedy="Drop it."))

    def when(self, step: Any) -> str:
        return f"at {self.calendar.local_time(int(step)):%Y-%m-%d %H:%M}"

    def refusal(self, source: SeriesInput, cause: str, remedy: str) -> InputError:
        column = source.read(self.calendar.timezone).name
        return InputError(Problem(cause, source.paths[0], column=column, remedy=remedy))
