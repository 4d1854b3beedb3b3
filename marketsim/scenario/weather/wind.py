"""Wind: an autoregressive speed through the power curve of a spread-out fleet."""

from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from marketsim.arrays import Floats
from marketsim.scenario.weather.year import Profile, Year, scale_to_mean

MID_JANUARY = 15
EARLY_AUGUST = 215
WEIBULL_SHAPE = 2.5  # a fleet's mean speed varies less than one site's, whose shape is near 2


class WindProfile(Profile):
    """Synthetic availability of a wind fleet, from 0 to 1.

    Example: `WindProfile(capacity_factor=0.3)`
    """

    generate: Literal["wind"] = Field(default="wind", description="The kind of profile.")
    capacity_factor: float = Field(ge=0.01, lt=1, description="Mean availability in each calendar year.")
    max_availability: float = Field(
        default=0.95, gt=0, le=1, description="The most that the whole fleet gives at once."
    )
    persistence_hours: float = Field(
        default=24, ge=1, le=240, description="How long a windy or calm spell is remembered."
    )
    january_boost: float = Field(
        default=0.12, ge=-0.5, le=0.5, description="Relative rise of speed in January, and fall in July."
    )
    august_boost: float = Field(
        default=0.25, ge=0, le=1, description="Relative rise of speed in high summer (the Etesian winds)."
    )
    daily_swing: float = Field(
        default=0.06, ge=0, le=0.5, description="Relative rise of speed at midday in July; none in January."
    )

    @model_validator(mode="after")
    def _reachable(self) -> Self:
        if self.capacity_factor > 0.9 * self.max_availability:
            raise ValueError(
                f"capacity_factor {self.capacity_factor:g} leaves no room for calm hours: "
                f"it can be at most 0.9 of max_availability ({self.max_availability:g})"
            )
        return self


def hourly_wind(profile: WindProfile, year: Year) -> Floats:
    from scipy.special import log_ndtr  # slow to import, and not needed to validate a scenario

    weather = year.anomaly("wind", profile.persistence_hours, smoothing_hours=3)
    speed = (-log_ndtr(-weather)) ** (1 / WEIBULL_SHAPE)
    speed *= 1 + profile.january_boost * year.season(MID_JANUARY)
    speed *= 1 + profile.august_boost * np.exp(-0.5 * ((year.day - EARLY_AUGUST) / 25) ** 2)
    sea_breeze = profile.daily_swing * (1 - year.season(MID_JANUARY)) / 2
    speed *= 1 + sea_breeze * np.cos(2 * np.pi * (year.clock_hour - 13) / 24)

    def fleet_output(scale: float) -> Floats:
        # Sites reach their rated speed at different times, which rounds off a turbine's curve.
        output: Floats = -profile.max_availability * np.expm1(-((scale * speed) ** 2.5))
        return output

    return scale_to_mean(fleet_output, profile.capacity_factor)
