"""The weather years, hour by hour, and the scenarios of net demand that they give."""

import math
import re
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from marketsim.analysis.studies._inputs import SeriesInput, load_preset, whole_day_span
from marketsim.analysis.studies.storage_sizing.settings import SERIES, Settings
from marketsim.arrays import Floats
from marketsim.errors import InputError, Problem
from marketsim.readers.timeseries.model import Series
from marketsim.scenario.series.units import Wanted, require_unit
from marketsim.scenario.weather import GENERATORS, generate_profile

SOURCES = ("wind", "solar")
MOST_BORROWED_DAYS = 31
HIGHEST_SHARE = 1.1  # a fleet can pass its registered capacity by a little
LOWEST_PEAK_SHARE = 0.02
DAY_SECONDS = 86_400
_SPEED = re.compile(r"speed|geschwindigkeit|\bm/s|\bkm/h|\bknots|\bmph\b|\bws_?\d+m?\b", re.IGNORECASE)


@dataclass(frozen=True)
class Year:
    """Whole days of 24 hours. `hourly` has the load, and whichever of wind, solar and firm there are."""

    begins: date
    first_day: int
    """The days from `begins` for which there are no data."""
    hourly: pd.DataFrame
    borrowed_days: int = 0

    @property
    def days(self) -> int:
        return len(self.hourly) // 24

    @property
    def label(self) -> str:
        return str(self.begins.year if (self.begins.month, self.begins.day) == (1, 1) else self.begins)


@dataclass(frozen=True)
class Weather:
    years: list[Year]
    start_days: list[int]
    horizon_hours: int
    firm_mw: float
    warnings: list[str]
    outputs: frozenset[str] = frozenset()
    """The sources that are known as power, and not as a share of their capacity."""

    @property
    def scenarios(self) -> list[str]:
        return [
            str(year.begins + timedelta(days=year.first_day + day))
            for year in self.years
            for day in self.start_days
        ]

    def by_scenario(self, name: str) -> Floats:
        """[scenario, hour]. A series that was not given is 0."""
        values = [
            np.roll(
                year.hourly[name].to_numpy() if name in year.hourly else np.zeros(len(year.hourly)), -hour
            )
            for year in self.years
            for hour in 24 * np.array(self.start_days)
        ]
        return np.array([hours[: self.horizon_hours] for hours in values], dtype=float)

    @property
    def firm_share(self) -> float:
        return float((self.by_scenario("firm").mean() + self.firm_mw) / self.by_scenario("load").mean())

    def factors(self, oversupply: float, wind_to_solar: float) -> dict[str, float]:
        """What each source is multiplied by. One factor serves all years, so a calm year stays calm."""
        weights = {"wind": wind_to_solar, "solar": 1.0}
        weights = {name: weights[name] for name in SOURCES if name in self.years[0].hourly}
        mean_mw = (oversupply - self.firm_share) * self.by_scenario("load").mean()
        return {
            name: float(mean_mw * weight / sum(weights.values()) / self.by_scenario(name).mean())
            for name, weight in weights.items()
        }

    def installed_mw(self, oversupply: float, wind_to_solar: float) -> dict[str, float | None]:
        """Unknown for a source that was given as output alone."""
        return {
            name: None if name in self.outputs else factor
            for name, factor in self.factors(oversupply, wind_to_solar).items()
        }

    def net_demand_mw(self, oversupply: float, wind_to_solar: float) -> Floats:
        net_mw = self.by_scenario("load") - self.by_scenario("firm") - self.firm_mw
        for name, factor in self.factors(oversupply, wind_to_solar).items():
            net_mw -= factor * self.by_scenario(name)
        return net_mw


def read_weather(settings: Settings) -> Weather:
    years, warnings = _own_years(settings) if settings.load else (_synthetic_years(settings), [])
    start_days = sorted(set(settings.start_days))
    shortest = min(years, key=lambda year: year.days)
    if start_days[-1] >= shortest.days:
        cause = f"start_days has {start_days[-1]}, but the year {shortest.label} has {shortest.days} days"
        raise InputError(Problem(cause, remedy="Choose earlier days, such as --set start_days=0."))
    weather = Weather(years, start_days, settings.steps.total_hours, settings.firm_mw, warnings)
    for name in ("load", *SOURCES):
        if (given := getattr(settings, name)) and weather.by_scenario(name).mean() <= 0:
            cause = f"{name} gives no energy in the hours that are studied"
            raise InputError(Problem(cause, given.paths[0], remedy=f"Check {name}.column."))
    outputs = [name for name in SOURCES if _is_output(settings, name, weather.by_scenario(name).max())]
    warnings += [
        f"The {name} series is output, not availability, so any growth of the fleet counts as weather. "
        f"Give {name}_capacity to divide it by."
        for name in outputs
    ]
    return replace(weather, outputs=frozenset(outputs))


def _is_output(settings: Settings, name: str, peak: float) -> bool:
    """A roof's or a village's output in MW is as small as a share, so the file's unit counts too."""
    given = getattr(settings, name)
    if given is None or getattr(settings, f"{name}_capacity"):
        return False
    if not LOWEST_PEAK_SHARE <= peak <= HIGHEST_SHARE:
        return True
    return bool(given.scale == 1 and given.read(settings.timezone).quantity)


def _synthetic_years(settings: Settings) -> list[Year]:
    preset, years = load_preset("storage-sizing")["synthetic"], []
    for number in sorted(set(settings.years or preset["years"])):
        start = datetime(number, 1, 1, tzinfo=UTC)
        hourly = {
            name: generate_profile(
                GENERATORS[name].model_validate(preset[name]),
                start=start,
                step_minutes=60,
                count=8760,
                timezone=preset["timezone"],
                seed=settings.seed,
            )
            for name in ("load", *SOURCES)
        }
        years.append(Year(start.date(), 0, pd.DataFrame(hourly)))
    return years


def _own_years(settings: Settings) -> tuple[list[Year], list[str]]:
    inputs: dict[str, SeriesInput] = {name: given for name in SERIES if (given := getattr(settings, name))}
    series = {name: given.read(settings.timezone) for name, given in inputs.items()}
    for name, read in series.items():
        require_unit(read, Wanted.AMOUNT if name in SOURCES else Wanted.POWER, f"`{name}`")
    if "wind" in series and inputs["wind"].unit is None and _SPEED.search(series["wind"].name):
        remedy = "Put the speeds through a power curve first. If this is output, give wind.unit=none."
        cause = "`wind` takes output or availability, and this looks like a wind speed"
        raise InputError(Problem(cause, inputs["wind"].paths[0], None, series["wind"].name, remedy))
    warnings = [
        f"The {name} series has steps of {series[name].step_minutes} minutes, which hide its swings."
        for name in ("load", *SOURCES)
        if name in series and series[name].step_minutes > 60
    ]
    zone = ZoneInfo(settings.timezone)
    found = [_year(begins, zone, inputs, series) for begins in _beginnings(settings, series)]
    years, notes = _long_enough(found, settings)
    return years, warnings + notes


def _dated(series: dict[str, Series]) -> dict[str, Series]:
    """A typical year of weather stands for any year, so it sets no bounds."""
    return {name: read for name, read in series.items() if name == "load" or not read.typical_year}


def _beginnings(settings: Settings, series: dict[str, Series]) -> list[date]:
    dated = _dated(series)
    firsts, ends = zip(*(whole_day_span(read, settings.timezone) for read in dated.values()), strict=True)
    first, last = max(firsts), min(ends)
    if last <= first:
        spans = "; ".join(f"{name} {s.start:%Y-%m-%d} to {s.end:%Y-%m-%d}" for name, s in dated.items())
        remedy = "Give series of the same years."
        raise InputError(Problem(f"the series share no whole day: {spans}", remedy=remedy))
    if settings.years:
        return [date(number, 1, 1) for number in sorted(set(settings.years))]
    anniversaries = (_years_later(first, count) for count in range(last.year - first.year + 1))
    return [day for day in anniversaries if day < last]


def _years_later(day: date, count: int) -> date:
    return (pd.Timestamp(day) + pd.DateOffset(years=count)).date()


def _year(begins: date, zone: ZoneInfo, inputs: dict[str, SeriesInput], series: dict[str, Series]) -> Year:
    """Without the days at either end that a series lacks. A gap between them needs a `fill` rule."""
    origin = datetime.combine(begins, time(), zone).astimezone(UTC)
    length = (_years_later(begins, 1) - begins).days
    first, end = 0, length
    for read in _dated(series).values():
        days = (read.edges - origin.timestamp()) / DAY_SECONDS
        known = np.flatnonzero(~np.isnan(read.values) & (days[1:] > 0) & (days[:-1] < length))
        if not len(known):
            return Year(begins, 0, pd.DataFrame())
        first, end = max(first, math.ceil(days[known[0]])), min(end, math.floor(days[known[-1] + 1]))
    if end <= first:
        return Year(begins, 0, pd.DataFrame())
    start = origin + timedelta(days=first)
    hourly = {
        name: inputs[name].scale * read.on_grid(start, 60, 24 * (end - first))
        for name, read in series.items()
    }

    def refuse(name: str, hour: int, cause: str, remedy: str) -> InputError:
        when = f"{start + timedelta(hours=hour):%Y-%m-%d %H:%M} UTC"
        return InputError(
            Problem(f"{cause} at {when}", inputs[name].paths[0], None, series[name].name, remedy)
        )

    for name, values in hourly.items():
        lowest = int(values.argmin())
        # A plant that stands still draws a little power, which some publishers show.
        if values[lowest] < -0.01 * values.max() or (name.endswith("capacity") and values[lowest] <= 0):
            raise refuse(name, lowest, f"{name} is {values[lowest]:g}", f"Check {name}.column.")
    for name in SOURCES:
        if f"{name}_capacity" in hourly:
            share = hourly[name] = hourly[name] / hourly.pop(f"{name}_capacity")
            if share.max() > HIGHEST_SHARE:
                cause = f"{name} is {share.max():.3g} times {name}_capacity"
                raise refuse(name, int(share.argmax()), cause, "Check both columns and their units.")
            if 0 < share.max() < LOWEST_PEAK_SHARE:
                cause = f"{name} reaches only {share.max():.2g} of {name}_capacity,"
                remedy = f"Check the units. If {name} is a share already, leave {name}_capacity out."
                raise refuse(name, int(share.argmax()), cause, remedy)
    return Year(begins, first, pd.DataFrame(hourly))


def _long_enough(found: list[Year], settings: Settings) -> tuple[list[Year], list[str]]:
    """The years that fill a scenario. One that lacks up to a month takes those days from the nearest."""
    needed = math.ceil(settings.steps.total_hours / 24)
    whole = [year for year in found if year.first_day == 0 and year.days >= needed]
    years, notes = [], []
    for year in found:
        short = (
            f"the series cover {year.days} whole days of the year {year.label}, and the steps need {needed}"
        )
        if year.days >= needed:
            years.append(year)
        elif whole and year.days >= 365 - MOST_BORROWED_DAYS:
            lender = min(whole, key=lambda other: abs(other.begins - year.begins))
            first, end = 24 * year.first_day, 24 * (year.first_day + year.days)
            parts = [lender.hourly.iloc[:first], year.hourly, lender.hourly.iloc[end:8760]]
            hourly = pd.concat(parts, ignore_index=True)
            borrowed = len(hourly) // 24 - year.days
            years.append(replace(year, first_day=0, hourly=hourly, borrowed_days=borrowed))
            notes.append(
                f"The year {year.label} lacks {borrowed} days at its start or end, which are taken from "
                f"{lender.label}. To leave it out, set `years`."
            )
        elif settings.years or all(other.days < needed for other in found):
            remedy = (
                "Give a whole year, choose other `years`, or set fewer `steps`. "
                "A first or last day does not count if a series begins or ends it with empty values."
            )
            raise InputError(Problem(short, remedy=remedy))
        else:
            notes.append(f"A year is left out: {short}.")
    return years, notes
