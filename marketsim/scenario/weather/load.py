"""Load: daily habits on the local clock, working days and holidays, and heating and cooling."""

from typing import Literal, Self

import holidays
import numpy as np
import pandas as pd
from pydantic import Field, field_validator, model_validator

from marketsim.arrays import Floats
from marketsim.scenario.weather.solar import declination
from marketsim.scenario.weather.year import Profile, Year, logistic, solve_rising

LATE_JULY = 205
HEATING_BELOW_C = 15
COOLING_ABOVE_C = 22
MAX_PEAK_TO_MEAN = 3
DAY_STARTS_AT = 4  # the small hours belong to the evening before
WORK_BY_WEEKDAY = np.array([1, 1, 1, 1, 1, 0.5, 0])


class LoadProfile(Profile):
    """Synthetic demand of a power system, in MW.

    Example: `LoadProfile(annual_twh=5.6, peak_mw=1000)`
    """

    generate: Literal["load"] = Field(default="load", description="The kind of profile.")
    annual_twh: float = Field(gt=0, description="Energy in each calendar year, in TWh.")
    peak_mw: float = Field(gt=0, description="The highest load in each calendar year, in MW.")
    country: str | None = Field(
        default="GR", description="Two-letter code of the country whose public holidays apply; null for none."
    )
    latitude: float = Field(
        default=38.5, ge=-70, le=70, description="Degrees north. Sets the seasons and the time of dusk."
    )
    mean_temperature_c: float = Field(
        default=17.5, ge=-10, le=35, description="Annual mean air temperature, in degrees Celsius."
    )
    seasonal_swing_c: float = Field(
        default=9.5, ge=0, le=25, description="How far midsummer is above the annual mean, in degrees."
    )
    heating_per_c: float = Field(
        default=0.025, ge=0, le=0.2, description="Relative rise of load for each degree below 15 Celsius."
    )
    cooling_per_c: float = Field(
        default=0.055, ge=0, le=0.2, description="Relative rise of load for each degree above 22 Celsius."
    )

    @field_validator("country")
    @classmethod
    def _has_holidays(cls, country: str | None) -> str | None:
        if country is not None and not (
            len(country) == 2 and country.isupper() and hasattr(holidays, country)
        ):
            raise ValueError("no public holidays are known for it. Give a two-letter code like GR, or null")
        return country

    @model_validator(mode="after")
    def _reachable(self) -> Self:
        mean_mw = self.annual_twh * 1e6 / 8760
        mean = f"the mean load of {mean_mw:.6g} MW that annual_twh {self.annual_twh:g} implies"
        if self.peak_mw <= mean_mw:
            raise ValueError(f"peak_mw {self.peak_mw:g} must be above {mean}")
        if self.peak_mw > MAX_PEAK_TO_MEAN * mean_mw:
            raise ValueError(
                f"peak_mw {self.peak_mw:g} is more than {MAX_PEAK_TO_MEAN} times {mean}, "
                "which is too peaky for a model of a whole system"
            )
        return self


def _work(profile: LoadProfile, year: Year) -> Floats:
    """1 on a working day, and 0 on a Sunday or a public holiday."""
    dates = (year.local - pd.Timedelta(hours=DAY_STARTS_AT)).normalize()
    work: Floats = WORK_BY_WEEKDAY[dates.day_of_week]
    if profile.country:
        days_off = holidays.country_holidays(profile.country, years=(year.number - 1, year.number))
        work[dates.isin(pd.to_datetime(list(days_off)))] = 0
    return work


def _habits(profile: LoadProfile, year: Year) -> Floats:
    """Load in mild weather, relative to that of the small hours."""
    hour = (year.clock_hour - DAY_STARTS_AT) % 24 + DAY_STARTS_AT
    work = _work(profile, year)

    def between(start: Floats, end: float | Floats, edge_hours: float) -> Floats:
        return logistic((hour - start) / edge_hours) * logistic((end - hour) / edge_hours)

    half_day = np.arccos(np.clip(-np.tan(np.radians(profile.latitude)) * np.tan(declination(year)), -1, 1))
    sunset = 12.5 + year.summer_time_hours + np.degrees(half_day) / 15
    late = 0.75 * year.summer_time_hours  # long, hot days keep people up, and cooling follows the sun
    awake = (0.25 + 0.15 * work) * between(8.5 - 1.25 * work + late, 24 + late, edge_hours=0.7)
    business = 0.15 * between(9 + late, 14.5 + late, edge_hours=0.6)
    lighting = 0.25 * between(sunset, 22, edge_hours=0.5)
    return 1 + awake + business + lighting


def _heating_and_cooling(profile: LoadProfile, year: Year) -> Floats:
    season = np.copysign(profile.seasonal_swing_c, profile.latitude) * year.season(LATE_JULY)
    spells = 2.5 * year.anomaly("temperature", memory_hours=72, smoothing_hours=24)
    felt_c = profile.mean_temperature_c + season + spells
    # Buildings differ, so each threshold is a bend, not a corner.
    heating_c = np.logaddexp(0, HEATING_BELOW_C - felt_c)
    cooling_c = np.logaddexp(0, felt_c - COOLING_ABOVE_C)
    factor: Floats = 1 + profile.heating_per_c * heating_c + profile.cooling_per_c * cooling_c
    return factor


def hourly_load(profile: LoadProfile, year: Year) -> Floats:
    noise = 1 + 0.015 * year.anomaly("load", memory_hours=6)
    shape = _habits(profile, year) * _heating_and_cooling(profile, year) * noise
    shape /= shape.max()
    load_factor = profile.annual_twh * 1e6 / shape.size / profile.peak_mw
    # A power of the shape keeps the peak, the order of the hours and the sign, and moves the mean.
    power = solve_rising(lambda power: -float((shape**power).mean()), -load_factor, -1, 100)
    return profile.peak_mw * shape**power
