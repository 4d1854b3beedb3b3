"""Solar: the sun's position, a clear sky on tilted panels, and persistent cloud."""

from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from marketsim.arrays import Floats
from marketsim.scenario.weather.year import DAYS_PER_YEAR, Profile, Year, logistic, scale_to_mean

JUNE_SOLSTICE = 172
MID_JULY = 200
SAMPLES_WITHIN_HOUR = np.array([-3, -1, 1, 3]) / 8


class SolarProfile(Profile):
    """Synthetic availability of a fleet of fixed PV panels, from 0 to 1.

    Example: `SolarProfile(capacity_factor=0.18)`
    """

    generate: Literal["solar"] = Field(default="solar", description="The kind of profile.")
    capacity_factor: float = Field(ge=0.01, lt=1, description="Mean availability in each calendar year.")
    latitude: float = Field(default=38.5, ge=-70, le=70, description="Degrees north.")
    longitude: float = Field(default=23, ge=-180, le=180, description="Degrees east.")
    tilt_degrees: float = Field(
        default=25, ge=0, le=60, description="Slope of the panels, which face the equator."
    )
    max_availability: float = Field(
        default=0.85, gt=0, le=1, description="The most that the whole fleet gives at once."
    )
    winter_cloud: float = Field(
        default=0.45, gt=0, lt=1, description="Cloud cover on a median day in midwinter, from 0 to 1."
    )
    summer_cloud: float = Field(
        default=0.05, gt=0, lt=1, description="Cloud cover on a median day in midsummer, from 0 to 1."
    )
    persistence_hours: float = Field(
        default=24, ge=1, le=240, description="How long a cloudy or clear spell is remembered."
    )

    @model_validator(mode="after")
    def _reachable(self) -> Self:
        if self.capacity_factor > 0.4 * self.max_availability:
            raise ValueError(
                f"capacity_factor {self.capacity_factor:g} is out of reach with the sun down half the time: "
                f"it can be at most 0.4 of max_availability ({self.max_availability:g})"
            )
        return self


def declination(year: Year) -> Floats:
    """The sun's angle north of the equator, in radians."""
    angle: Floats = np.radians(23.44) * year.season(JUNE_SOLSTICE)
    return angle


def _hour_angle(year: Year, longitude: float) -> Floats:
    """Radians from solar noon, with one row for each sample within the hour."""
    orbit = 2 * np.pi * (year.day - 81) / DAYS_PER_YEAR
    equation_of_time_minutes = 9.87 * np.sin(2 * orbit) - 7.53 * np.cos(orbit) - 1.5 * np.sin(orbit)
    solar_hour = year.utc_hour + longitude / 15 + equation_of_time_minutes / 60
    angle: Floats = np.radians(15 * (solar_hour + SAMPLES_WITHIN_HOUR[:, None] - 12))
    return angle


def _clear_sky(profile: SolarProfile, year: Year) -> tuple[Floats, Floats]:
    """Hourly direct and diffuse light on the panels, as shares of the light above the atmosphere."""
    sun, hour_angle = declination(year), _hour_angle(year, profile.longitude)

    def facing(latitude: float) -> Floats:
        angle = np.radians(latitude)
        cosine = np.sin(angle) * np.sin(sun) + np.cos(angle) * np.cos(sun) * np.cos(hour_angle)
        return np.asarray(np.maximum(cosine, 0))

    height = facing(profile.latitude)
    # A panel tilted toward the equator lies parallel to level ground that much nearer to it.
    incidence = facing(profile.latitude - np.copysign(profile.tilt_degrees, profile.latitude))
    direct = 0.7 ** (np.maximum(height, 1e-3) ** -0.7) * incidence * (height > 0)
    return direct.mean(axis=0), 0.15 * np.sqrt(height).mean(axis=0)


def hourly_solar(profile: SolarProfile, year: Year) -> Floats:
    direct, diffuse = _clear_sky(profile, year)
    summer = 0.5 + 0.5 * np.copysign(1, profile.latitude) * year.season(MID_JULY)
    median = profile.winter_cloud + (profile.summer_cloud - profile.winter_cloud) * summer
    weather = year.anomaly("cloud", profile.persistence_hours, smoothing_hours=2)
    cloud = logistic(np.log(median / (1 - median)) + 1.3 * weather)
    heat_loss = 0.12 * summer
    light = ((1 - cloud) * direct + diffuse) * (1 - heat_loss)
    return scale_to_mean(
        lambda scale: np.minimum(scale * light, profile.max_availability), profile.capacity_factor
    )
