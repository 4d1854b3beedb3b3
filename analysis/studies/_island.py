"""What the island studies share: their common settings, and their series on one calendar."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from pydantic import Field

from marketsim.analysis.studies._inputs import SeriesInput, fitting_calendar, shared_calendar
from marketsim.analysis.studies._series import StudySeries
from marketsim.analysis.studies._wind import SpeedInput, Turbine, read_wind_speed, synthetic_wind_speed
from marketsim.arrays import Floats
from marketsim.errors import InputError, Problem
from marketsim.scenario.weather import LoadProfile
from marketsim.system.fields import Hours, Spec, TimeZone

SYNTHETIC_START, SYNTHETIC_DAYS = date(2030, 1, 1), 365
LARGE_ISLAND_MW = 100
LOW_CAPACITY_FACTOR = 0.05
LOWEST_CUT_OUT = 20  # m/s


class IslandSettings(Spec):
    load: SeriesInput | None = None
    """The island's load. Default: a synthetic one."""
    wind_speed: SpeedInput | None = None
    """Default: a synthetic one."""
    timezone: TimeZone = "UTC"
    """The island's clock."""
    currency: str = "EUR"
    """A label."""
    seed: int = Field(default=1, ge=0)
    """Of the synthetic series."""
    turbine: Turbine = Turbine()
    max_rejected_hours: Hours = 0
    """The reliability target: hours a year in which renewables and the store do not meet the load."""


@dataclass
class Island(StudySeries):
    settings: IslandSettings

    @classmethod
    def of(cls, settings: IslandSettings, **others: SeriesInput | None) -> "Island":
        """On the whole days that all the given series cover, at the finest of their steps."""
        named = {"load": settings.load, "wind_speed": settings.wind_speed, **others}
        given = {name: source for name, source in named.items() if source}
        if not given:
            return cls(fitting_calendar(SYNTHETIC_START, SYNTHETIC_DAYS, settings.timezone), settings)
        calendar, warnings = shared_calendar(given, settings.timezone)
        island = cls(calendar, settings, warnings=warnings)
        if not island.years.is_integer():
            scaled = (
                f"The data cover {calendar.days} days. Yearly figures are scaled by {1 / island.years:.3g}"
            )
            island.warnings.append(f"{scaled}, and a size that suits these days may fail in other seasons.")
        return island

    @property
    def years(self) -> float:
        """A leap year that was cut to 365 days is still a year."""
        years = super().years
        whole = round(years)
        return float(whole) if years < whole and self.calendar.days >= 365 * whole else years

    def load_mw(self, preset: dict[str, Any]) -> Floats:
        source, zone = self.settings.load, self.calendar.timezone
        if source is None:
            return self.generate("load", LoadProfile(**preset), self.settings.seed)
        load_mw, series = self.read_load_mw(source), source.read(zone)
        if not (series.unit or series.quantity or source.unit or source.scale != 1):
            unstated = f"states no unit, and in MW its peak would be {load_mw.max():,.4g} MW"
            if load_mw.max() > LARGE_ISLAND_MW:
                raise self.refusal(source, f"the load {unstated}", "Give its `unit`, such as kW or MW.")
            self.warnings.append(f"The load {unstated}. It is taken so: if that is wrong, give its `unit`.")
        if series.step_minutes > 60:
            self.warnings.append(f"A load in steps of {series.step_minutes} minutes hides its peaks.")
        return load_mw

    def hub_speed(self, synthetic_mean: float, **synthetic_shape: float) -> Floats:
        source, turbine = self.settings.wind_speed, self.settings.turbine
        if turbine.power_curve and turbine.power_curve[-1][0] < LOWEST_CUT_OUT:
            self.warnings.append(
                f"The power curve ends at {turbine.power_curve[-1][0]:g} m/s, so the turbine stops above "
                "that speed. If it does not, add its cut-out speed as a last pair."
            )
        if source is None:
            shear = ("hub_height_m", "shear_exponent")
            if any(getattr(turbine, name) != getattr(Turbine(), name) for name in shear):
                cause = "the synthetic wind is given at the hub, so the hub's height and the shear do nothing"
                raise InputError(
                    Problem(cause, remedy="Give `wind_speed` with its `height_m`, or drop them.")
                )
            self.synthetic.append("wind_speed")
            return synthetic_wind_speed(synthetic_mean, self.calendar, self.settings.seed, **synthetic_shape)
        read = read_wind_speed(source, self.calendar, turbine)
        self.warnings += read.warnings
        if (mean_share := turbine.output_share(read.hub_m_per_s).mean()) < LOW_CAPACITY_FACTOR:
            low = f"The wind gives a capacity factor of only {mean_share:.1%}"
            self.warnings.append(f"{low}. Check its column, unit and height.")
        return read.hub_m_per_s

    def describe(self, load_mw: Floats) -> dict[str, Any]:
        """The start of a summary, once every series is read."""
        self.refuse_idle_seed(self.settings.seed != IslandSettings().seed)
        return {
            "currency": self.settings.currency,
            "start": self.calendar.start,
            "days": self.calendar.days,
            "step_minutes": self.calendar.step_minutes,
            "scaled_to_year": not self.years.is_integer(),
            "synthetic": self.synthetic,
            "peak_mw": load_mw.max(),
            "load_mwh_per_year": self.yearly(load_mw),
        }
