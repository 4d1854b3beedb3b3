"""The fields of a store."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from marketsim.assets.fields import ReserveProvider
from marketsim.assets.storage.reservoir import Reservoir
from marketsim.system.fields import Amount, Count, Profile, Share


class Storage(ReserveProvider):
    """A store. Powers are at the grid connection, and energy is inside the store."""

    kind: Literal["battery", "pumped_hydro", "compressed_air"] = "battery"
    """Sets its reserve rule."""
    power_mw: Amount
    """Discharging power."""
    charge_power_mw: Amount | None = None
    """Charging power. Default: `power_mw`."""
    energy_mwh: Amount
    """Capacity."""
    round_trip_efficiency: Annotated[float, Field(gt=0, le=3)] = 0.85
    """Electricity out per unit in, split evenly between the two ways. Above 1 only with fuel."""
    min_charge_level: Share = 0
    """Lowest state of charge, as a share of `energy_mwh`."""
    max_charge_level: Share = 1
    """Highest state of charge."""
    initial_charge_level: Share | None = None
    """State of charge at the start. Default: `min_charge_level`."""
    units: Count = 1
    """Number of equal machines."""
    min_charge_share: Share = 0
    """Least load of a charging machine, as a share of its power."""
    min_discharge_share: Share = 0
    """Least load of a discharging machine."""
    self_discharge_per_day: Annotated[float, Field(ge=0, lt=1)] = 0
    """Share of the energy above the lowest state of charge that is lost in 24 hours."""
    cycling_cost_per_mwh: Amount = 0
    """Wear, per MWh discharged."""
    fuel: str | None = None
    """Fuel burnt while discharging."""
    fuel_mwh_per_mwh: Amount = 0
    """Heat rate: fuel per MWh discharged."""
    end_value_per_mwh: Profile | None = None
    """Worth of energy left at the end of a day. Default: the day's mean expected price."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        low, high, initial = self.min_charge_level, self.max_charge_level, self.initial_charge_level
        if low > high:
            raise ValueError(f"min_charge_level ({low:g}) is above max_charge_level ({high:g})")
        if initial is not None and not low <= initial <= high:
            raise ValueError(f"initial_charge_level ({initial:g}) is outside {low:g} to {high:g}")
        if (self.fuel is None) != (self.fuel_mwh_per_mwh == 0):
            raise ValueError("fuel and fuel_mwh_per_mwh go together: give both or neither")
        if 1 / self.round_trip_efficiency + self.fuel_mwh_per_mwh < 1:
            raise ValueError("round_trip_efficiency above 1 needs enough fuel to supply the difference")
        return self

    @property
    def burns(self) -> str | None:
        return self.fuel

    @property
    def max_charge_mw(self) -> float:
        return self.power_mw if self.charge_power_mw is None else self.charge_power_mw

    @property
    def counts_machines(self) -> bool:
        """Otherwise its only whole decision is a direction, which binds only when it would burn energy."""
        holds_reserve = self.kind != "battery" and any(self.reserve_mw.values())
        return bool(self.min_charge_share or self.min_discharge_share or holds_reserve)

    @property
    def one_way_efficiency(self) -> float:
        return float(self.round_trip_efficiency**0.5)

    @property
    def min_mwh(self) -> float:
        return self.min_charge_level * self.energy_mwh

    @property
    def max_mwh(self) -> float:
        return self.max_charge_level * self.energy_mwh

    @property
    def initial_mwh(self) -> float:
        level = self.initial_charge_level
        return self.min_mwh if level is None else level * self.energy_mwh

    def reservoir(self, step_hours: float) -> Reservoir:
        efficiency = self.one_way_efficiency
        return Reservoir(
            self.max_mwh - self.min_mwh, efficiency, efficiency, step_hours, self.retention(step_hours)
        )

    def retention(self, hours: float) -> float:
        """Share of the usable energy that is left after standing idle."""
        return float((1 - self.self_discharge_per_day) ** (hours / 24))
