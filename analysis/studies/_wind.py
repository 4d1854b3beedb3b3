"""From a series of wind speeds to a turbine's output: the unit, the hub's height and the power curve.

A study has a `SpeedInput` and a `Turbine` among its settings. `read_wind_speed` gives speeds at the hub, with
warnings to pass on, and `Turbine.output_share` the output of each MW installed.
"""

import re
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from marketsim.analysis.studies._inputs import SeriesInput
from marketsim.analysis.studies._reader_notes import noted
from marketsim.arrays import Floats
from marketsim.errors import InputError, Problem
from marketsim.readers.series import read_series
from marketsim.readers.timeseries.model import Series
from marketsim.readers.timeseries.options import SeriesOptions
from marketsim.readers.timeseries.source import parse_files, read_piece
from marketsim.readers.timeseries.zones import find_zone
from marketsim.scenario.weather import WindProfile
from marketsim.scenario.weather.generate import profile_on
from marketsim.system.calendar import Calendar
from marketsim.system.fields import Amount, Efficiency, Share, Spec

M_PER_S = {"m/s": 1.0, "km/h": 1 / 3.6, "knots": 1852 / 3600, "mph": 0.44704}
_SPELLINGS = {
    "km/h": r"km[ _/]?(?:per[ _])?h(?:r|our)?|kph",
    "knots": r"kno(?:ts?|ten)|kts?|kn|n(?:oe|œ)uds?|nudos",
    "mph": r"mph|mi(?:les)?[ _/](?:per[ _])?h(?:r|our)?",
    "m/s": r"m[ _/]?(?:per[ _])?s(?:ec)?|mps",
}
_NOT_A_SPEED = (
    r"%|p\.?u\.?|cf|capacity[ _]?factor|load[ _]?factor|availability"
    r"|direction|deg(?:rees)?|°c?|temp(?:erature)?"
)
# The windiest inhabited coasts have a yearly mean near 11 m/s, and hurricanes an hourly mean near 50.
HIGH_MEAN, HIGHEST_MEAN, HIGHEST_SPEED, LOWEST_PEAK = 11.0, 14.0, 60.0, 1.5
WIDE_SPREAD = 0.68  # standard deviation over mean: Weibull's shape 1.5


class Turbine(Spec):
    hub_height_m: float = Field(default=60, ge=2, le=300)
    """Speeds measured at another height are raised to it."""
    shear_exponent: float = Field(default=1 / 7, ge=0, le=0.6)
    """Speed grows as height to this power: about 0.11 at sea, 0.14 over open land, 0.25 over trees."""
    cut_in_m_per_s: Amount = 4
    """Speed at the hub at which output begins."""
    rated_m_per_s: Amount = 12
    """Speed at which it reaches rated power."""
    cut_out_m_per_s: Amount = 25
    """Speed above which the turbine stops."""
    power_curve: tuple[tuple[Amount, Share], ...] | None = Field(default=None, min_length=2)
    """Pairs of speed in m/s and share of rated power, in place of the three speeds. 0 beyond its ends."""
    availability: Efficiency = 1
    """What is left after wakes, outages and cables."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        speeds = ("cut_in_m_per_s", "rated_m_per_s", "cut_out_m_per_s")
        if not self.cut_in_m_per_s < self.rated_m_per_s <= self.cut_out_m_per_s:
            raise ValueError(f"{', '.join(speeds)} must rise in that order")
        if self.power_curve:
            if any(getattr(self, name) != Turbine.model_fields[name].default for name in speeds):
                raise ValueError(f"give power_curve or {', '.join(speeds)}, not both")
            if any(low[0] >= high[0] for low, high in pairwise(self.power_curve)):
                raise ValueError("the speeds of power_curve must rise")
        return self

    def at_hub(self, speed: Floats, height_m: float) -> Floats:
        return speed * float((self.hub_height_m / height_m) ** self.shear_exponent)

    def output_share(self, hub_m_per_s: Floats) -> Floats:
        """Of rated power. Without a table, it rises with the cube of the speed from cut-in to rated."""
        if self.power_curve:
            speeds, shares = np.array(self.power_curve).T
            return self.availability * np.interp(hub_m_per_s, speeds, shares, left=0, right=0)
        low, high = self.cut_in_m_per_s**3, self.rated_m_per_s**3
        share = np.clip((hub_m_per_s**3 - low) / (high - low), 0, 1)
        return self.availability * np.where(hub_m_per_s > self.cut_out_m_per_s, 0.0, share)


class SpeedInput(SeriesInput):
    """A setting that takes a file of wind speeds."""

    unit: str | None = None
    """m/s, km/h, knots or mph. Default: what the header says, or else m/s. Given, it is not doubted."""
    height_m: float | None = Field(default=None, ge=1, le=500)
    """Where it was measured. Default: what the header says, as in WS10m, or else the hub's height."""

    @field_validator("unit")
    @classmethod
    def _known_unit(cls, value: str | None) -> str | None:
        if value is not None and _speed_unit(value) is None:
            raise ValueError(f"{value!r} is not a unit of speed. Choose from: {', '.join(M_PER_S)}")
        return value and _speed_unit(value)

    def read(self, timezone: str | None = "UTC") -> Series:
        return noted(read_series(self.paths, self._options(), default_timezone=timezone))

    def headings(self, timezone: str) -> list[str]:
        """Of each file: the column's name, and any row of units under it."""
        found = []
        for path in self.paths:
            with suppress(InputError):  # a file that can be read only beside the others
                first = next(iter(parse_files(path, self._options())[0].items()))
                piece = read_piece(*first, self._options(), find_zone(timezone))
                under = (
                    dict(zip(piece.layout.names, piece.layout.subheads, strict=False)) if piece.layout else {}
                )
                found.append(f"{piece.name} {under.get(piece.name, '')}".strip())
        return found

    def _options(self) -> SeriesOptions:
        given = self.model_dump(include=set(SeriesOptions.model_fields) - {"unit"}, exclude_unset=True)
        return SeriesOptions(**given | ({"unit": "none"} if self.unit else {}))


@dataclass(frozen=True)
class WindSpeeds:
    hub_m_per_s: Floats
    warnings: list[str]


def read_wind_speed(source: SpeedInput, calendar: Calendar, turbine: Turbine) -> WindSpeeds:
    """Raises InputError for a series that is not a speed, or not in the unit that it is taken in."""
    series = source.read(calendar.timezone)
    headings = source.headings(calendar.timezone) or [series.name]

    def refuse(cause: str, remedy: str) -> InputError:
        return InputError(Problem(cause, source.paths[0], column=series.name, remedy=remedy))

    stated = {_speed_unit(heading) for heading in headings}
    if source.unit is None:
        other = series.unit or series.quantity or (stated == {None} and _word(_NOT_A_SPEED, headings[0]))
        if other:
            remedy = "Check `column`. If it does hold speeds, give their `unit`."
            raise refuse(f"the file says {other}, but a wind speed in m/s is needed", remedy)
        if len({unit or "m/s" for unit in stated}) > 1:
            raise refuse(f"the files have different units: {'; '.join(headings)}", "Convert them to one.")
    unit = source.unit or next(iter(stated - {None}), None) or "m/s"
    speed = source.on_calendar(calendar) * M_PER_S[unit]
    if speed.min() < 0 or speed.max() > 2 * HIGHEST_SPEED:
        step = int(speed.argmin() if speed.min() < 0 else speed.argmax())
        if speed.min() < 0 or source.unit or np.median(speed) < HIGHEST_MEAN:
            cause = f"the wind speed is {speed[step]:g} m/s at {calendar.local_time(step):%Y-%m-%d %H:%M}"
            raise refuse(cause, "Check `column`. If that marks a gap, empty the cell and set `fill`.")
    if source.unit is None and (doubt := _doubt(speed)):
        remedy = (
            f"Check `column`, or give its `unit`: {', '.join(M_PER_S)}. A unit that you give is not doubted."
        )
        raise refuse(f"read in {unit}, the wind speed {doubt}", remedy)
    warnings = (
        [] if unit == "m/s" or source.unit else [f"The wind speed is in {unit}, and is converted to m/s."]
    )
    if source.unit and (overruled := stated - {None, unit}):
        warnings.append(f"The wind speed is taken in {unit}, although its file says {overruled.pop()}.")
    if source.unit is None and stated == {None}:
        if speed.mean() > HIGH_MEAN:
            warnings.append(f"A mean wind speed of {speed.mean():.1f} m/s is rare. Is it in knots or km/h?")
        if speed.std() > WIDE_SPREAD * speed.mean():
            warnings.append("The wind speed varies more than at most sites. Is it a power in MW, not in m/s?")
    if series.step_minutes > 60:
        warnings.append(
            f"Wind speeds {series.step_minutes} minutes apart hide calms and misstate the output."
        )
    height_m, said = _height(source, headings[0], turbine)
    return WindSpeeds(turbine.at_hub(speed, height_m), warnings + said)


def synthetic_wind_speed(mean_m_per_s: float, calendar: Calendar, seed: int, **shape: float) -> Floats:
    """One site's speeds, near Weibull's shape 2, with the synthetic wind's seasons and spells.

    `shape` changes those, by the names of `WindProfile`.
    """
    fleet = profile_on(
        calendar, WindProfile.model_validate({"capacity_factor": 0.1, "max_availability": 1, **shape}), seed
    )
    # Undoing the fleet's curve leaves an exponential variable, whose root has the shape 2.
    speed = np.sqrt(-np.log1p(-fleet))
    return speed * (mean_m_per_s / float(speed.mean()))


def _word(pattern: str, text: str) -> str | None:
    found = re.search(rf"(?<![^\W\d_])(?:{pattern})(?![^\W\d_])", text, re.IGNORECASE)
    return found[0] if found else None


def _speed_unit(text: str) -> str | None:
    return next((unit for unit, pattern in _SPELLINGS.items() if _word(pattern, text)), None)


def _doubt(speed: Floats) -> str | None:
    """Why these cannot be wind speeds in m/s."""
    mean, peak = float(speed.mean()), float(speed.max())
    if 0 < peak <= LOWEST_PEAK:
        return f"never passes {peak:.3g} m/s: it looks like a capacity factor, or a power in MW"
    if mean > HIGHEST_MEAN or peak > HIGHEST_SPEED:
        return f"has a mean of {mean:.3g} and a peak of {peak:.3g} m/s: it looks like km/h, knots or a power"
    if len(speed) >= 24 * 28 and len(np.unique(speed)) > 50:
        # Speeds thin out toward their highest value and toward 0. A wind farm's output piles up at both.
        if (near_top := float((speed > 0.95 * peak).mean())) > 0.03 and speed.std() > 0.45 * mean:
            return f"is near its highest value {near_top:.0%} of the time: it looks like a power in MW"
        if speed.std() > WIDE_SPREAD * mean and peak < mean + 3.5 * speed.std():
            return "is often near 0 and has no storms: it looks like a power in MW"
    return None


def _height(source: SpeedInput, heading: str, turbine: Turbine) -> tuple[float, list[str]]:
    if source.height_m is not None:
        return source.height_m, []
    hub = f"the hub's {turbine.hub_height_m:g} m"
    if found := re.search(r"(?i)(?<![\d.,])([1-9]\d{0,2}) ?m(?![^\W_]|/|[ _]s\b|[ _]per)", heading):
        return float(found[1]), [f"The wind speed is taken from {found[1]} m, as its header says, to {hub}."]
    return turbine.hub_height_m, [
        f"The wind speed is taken as measured at {hub}. If not, give its `height_m`."
    ]
