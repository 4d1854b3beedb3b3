"""River inflow: a wet and a dry season, with wet spells that drain away slowly."""

from typing import Literal

import numpy as np
from pydantic import Field

from marketsim.arrays import Floats
from marketsim.scenario.weather.year import Profile, Year, scale_to_mean


class InflowProfile(Profile):
    """Synthetic river flow as a share of turbine capacity, from 0 to 1.

    Example: `InflowProfile(capacity_factor=0.25)`
    """

    generate: Literal["inflow"] = Field(default="inflow", description="The kind of profile.")
    capacity_factor: float = Field(ge=0.01, le=0.95, description="Mean availability in each calendar year.")
    wettest_day: float = Field(
        default=45, ge=1, le=366, description="Day of the year on which the usual flow is highest."
    )
    wet_to_dry_ratio: float = Field(
        default=20, ge=1, le=100, description="Usual flow on the wettest day over that half a year later."
    )
    variability: float = Field(
        default=0.4, ge=0, le=1.5, description="Standard deviation of the logarithm of flow about the usual."
    )
    persistence_days: float = Field(
        default=15, ge=1, le=30, description="How long a wet or dry spell is remembered."
    )


def hourly_inflow(profile: InflowProfile, year: Year) -> Floats:
    weather = year.anomaly("rain", 24 * profile.persistence_days, smoothing_hours=48)
    usual = profile.wet_to_dry_ratio ** (year.season(profile.wettest_day) / 2)
    flow = usual * np.exp(profile.variability * weather)
    # Rivers fill their turbines at different times, so a fleet nears its capacity gradually.
    return scale_to_mean(lambda scale: np.tanh(scale * flow), profile.capacity_factor)
