"""The fields of a hydro plant."""

from typing import Self

from pydantic import model_validator

from marketsim.assets.fields import ReserveProvider
from marketsim.assets.storage.reservoir import Reservoir
from marketsim.system.fields import (
    Amount,
    AmountProfile,
    Count,
    Efficiency,
    Profile,
    Share,
    ShareProfile,
    Spec,
)


class WaterBlock(Spec):
    mwh_per_day: AmountProfile
    """Energy that may be released each day at this price."""
    price: Profile
    """Value of the water, per MWh."""


class Pump(Spec):
    max_mw: Amount
    """Pumping power."""
    min_mw: Amount = 0
    """Least power while pumping."""
    energy_mwh: Amount
    """Room in the upper reservoir for pumped water."""
    round_trip_efficiency: Efficiency = 0.7
    """Energy returned per unit pumped."""
    initial_share: Share = 0.5
    """How full that room is at the start."""
    end_value_per_mwh: Profile | None = None
    """Worth of pumped water left at the end of a day. Default: the day's mean expected price."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.min_mw > self.max_mw:
            raise ValueError(f"min_mw ({self.min_mw:g}) is above max_mw ({self.max_mw:g})")
        return self

    def reservoir(self, step_hours: float) -> Reservoir:
        efficiency = self.round_trip_efficiency**0.5
        return Reservoir(self.energy_mwh, efficiency, efficiency, step_hours)


class Hydro(ReserveProvider):
    """A reservoir plant. With `pump` it is open-loop pumped hydro."""

    max_mw: Amount
    """Output of the whole plant."""
    units: Count = 1
    """Number of equal turbines."""
    unit_min_mw: Amount = 0
    """Least output of one running turbine."""
    availability: ShareProfile = 1.0
    """Share of `max_mw` that is available."""
    mandatory_mwh_per_day: AmountProfile = 0.0
    """Water that must be released each day."""
    water: tuple[WaterBlock, ...] = ()
    """Further water, in priced blocks."""
    priced_water_mwh_per_year: Amount | None = None
    """Limit on priced water over a calendar year."""
    priced_water_days_ahead: Amount | None = None
    """Spreads that limit evenly over the days. The plant may save water for later, and may use this many
    days' shares early. Default: it may use the whole year's at once, however short the run."""
    pump: Pump | None = None
    """Pumps that refill the reservoir."""

    sized_by = ("availability", "mandatory_mwh_per_day", "water.mwh_per_day")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.unit_min_mw * self.units > self.max_mw * (1 + 1e-9):
            raise ValueError(
                f"unit_min_mw ({self.unit_min_mw:g}) is above max_mw / units ({self.max_mw / self.units:g})"
            )
        if self.priced_water_days_ahead is not None and self.priced_water_mwh_per_year is None:
            raise ValueError("priced_water_days_ahead needs priced_water_mwh_per_year")
        return self
