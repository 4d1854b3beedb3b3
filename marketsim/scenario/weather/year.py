"""What the generators share: the hours of a local calendar year, its random weather, and calibration."""

from collections.abc import Callable
from datetime import UTC, datetime
from zlib import crc32
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from pydantic import BaseModel, ConfigDict, Field

from marketsim.arrays import Floats

DAYS_PER_YEAR = 365.25


class Profile(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    seed: int | None = Field(default=None, ge=0, description="Replaces the scenario's seed for this profile.")


def new_year(number: int, zone: ZoneInfo) -> datetime:
    return datetime(number, 1, 1, tzinfo=zone).astimezone(UTC)


def _hours_in(number: int, zone: ZoneInfo) -> int:
    return int(np.ceil((new_year(number + 1, zone) - new_year(number, zone)).total_seconds() / 3600))


class Year:
    """One local calendar year. Each array describes the middle of each of its hours."""

    def __init__(self, number: int, zone: ZoneInfo, seed: int) -> None:
        self.number, self._zone, self._seed = number, zone, seed
        first = new_year(number, zone).replace(tzinfo=None) + pd.Timedelta(minutes=30)
        utc = pd.date_range(first, periods=_hours_in(number, zone), freq="h")
        self.local = utc.tz_localize(UTC).tz_convert(zone).tz_localize(None)
        self.day: Floats = np.arange(len(utc)) / 24 + 1 + 1 / 48
        self.utc_hour: Floats = np.asarray(utc.hour + utc.minute / 60)
        self.clock_hour: Floats = np.asarray(self.local.hour + self.local.minute / 60)
        offset_hours = np.asarray((self.local - utc).total_seconds()) / 3600
        self.summer_time_hours: Floats = offset_hours - offset_hours.min()

    def season(self, peak_day: float) -> Floats:
        """An annual wave: 1 on that day of the year and -1 half a year later."""
        return np.cos(2 * np.pi * (self.day - peak_day) / DAYS_PER_YEAR)

    def anomaly(self, name: str, memory_hours: float, smoothing_hours: float = 1.0) -> Floats:
        """A standard normal autoregressive process with two time constants.

        The previous year's draws lead in, so the weather runs on through New Year.
        """
        draws = [
            np.random.default_rng([crc32(name.encode()), number, self._seed]).standard_normal(
                _hours_in(number, self._zone)
            )
            for number in (self.number - 1, self.number)
        ]
        lag = np.arange(int(10 * max(memory_hours, smoothing_hours)))
        response = np.convolve(np.exp(-lag / memory_hours), np.exp(-lag / smoothing_hours))[: lag.size]
        lead_in = draws[0][1 - lag.size :]
        return np.convolve(np.concatenate([lead_in, draws[1]]), response / np.linalg.norm(response), "valid")


def logistic(x: Floats) -> Floats:
    return 0.5 + 0.5 * np.tanh(x / 2)


def solve_rising(function: Callable[[float], float], target: float, low: float, high: float) -> float:
    """Where a rising function meets its target."""
    from scipy.optimize import brentq  # slow to import, and not needed to validate a scenario

    return float(brentq(lambda x: function(x) - target, low, high))


def scale_to_mean(output: Callable[[float], Floats], mean: float) -> Floats:
    """The output, which rises with its one positive argument, at the argument that gives this mean."""
    return output(np.exp(solve_rising(lambda x: float(output(np.exp(x)).mean()), mean, -30, 30)))
