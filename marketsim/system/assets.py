"""Assets: physics and true cost. Money is in the scenario's currency."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from marketsim.system.fields import (
    LARGEST,
    Amount,
    AmountProfile,
    Count,
    Efficiency,
    Profile,
    Share,
    ShareProfile,
    Spec,
)
from marketsim.system.tariff import Tariff


class Asset(Spec):
    owner: str | None = None
    """The agent that owns it. Default: an agent with the asset's own name."""
    zone: str | None = None
    """Its price zone. May be left out when there is only one."""


class ReserveProvider(Asset):
    reserve_mw: dict[str, Amount] = Field(default_factory=dict)
    """The most it can hold of each reserve product. It holds none of a product not listed."""
    reserve_cost_per_mw_h: dict[str, Amount] = Field(default_factory=dict)
    """True cost of holding each product."""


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

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.unit_min_mw * self.units > self.max_mw * (1 + 1e-9):
            raise ValueError(
                f"unit_min_mw ({self.unit_min_mw:g}) is above max_mw / units ({self.max_mw / self.units:g})"
            )
        if self.priced_water_days_ahead is not None and self.priced_water_mwh_per_year is None:
            raise ValueError("priced_water_days_ahead needs priced_water_mwh_per_year")
        return self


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

    def retention(self, hours: float) -> float:
        """Share of the usable energy that is left after standing idle."""
        return float((1 - self.self_discharge_per_day) ** (hours / 24))


class Renewable(Asset):
    fuel: str
    """Its source, such as `wind` or `solar`. A label: it needs no entry in `fuels`."""
    capacity_mw: Amount
    """Installed power."""
    availability: ShareProfile = 1.0
    """Share of `capacity_mw` that it could produce."""
    curtailable_share: ShareProfile = 1.0
    """Share of that power which the market may turn down."""
    cost_per_mwh: Profile = 0.0
    """Variable cost."""


class Demand(Asset):
    mw: AmountProfile
    """Load."""
    shiftable_share: Share = 0
    """Share by which its owner may lower or raise the load of a step, keeping each day's energy."""
    tariff: Tariff | None = None
    """What its owner's site pays at the meter. Default: the day-ahead price alone."""


class DemandResponse(Asset):
    """Load that is given up at a price. Several make a stepped, elastic demand curve."""

    max_mw: AmountProfile
    """Load that can be given up."""
    cost_per_mwh: Profile
    """What giving it up costs."""
    max_mwh_per_day: Amount | None = None
    """Daily cap."""


class TradeBlock(Spec):
    mw: AmountProfile
    """Size of the block."""
    price: Profile
    """Price abroad, per MWh."""


class Border(Asset):
    """Trade with a market that is not simulated."""

    imports: tuple[TradeBlock, ...] = ()
    """Blocks that can be bought abroad."""
    exports: tuple[TradeBlock, ...] = ()
    """Blocks that can be sold abroad."""
    import_limit_mw: AmountProfile = LARGEST
    """Limit on the net import of the blocks."""
    export_limit_mw: AmountProfile = LARGEST
    """Limit on the net export of the blocks."""
    scheduled_import_mw: Profile = 0.0
    """Fixed flow in, settled at the zone's price. Negative is an export."""
    scheduled_export_mw: AmountProfile = 0.0
    """Fixed flow out."""
    co2_t_per_mwh: Profile = 0.0
    """What plants abroad emit for each MWh that is imported, and save for each that is exported."""
    prices_at_co2_price: AmountProfile | None = None
    """The CO2 price that the blocks' prices contain. If it is given, they follow `policy.co2_price`, by
    `co2_t_per_mwh` times the difference. Default: they do not follow it."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.prices_at_co2_price is not None and self.co2_t_per_mwh == 0:
            raise ValueError("prices_at_co2_price needs co2_t_per_mwh, by which the prices follow")
        if self.prices_at_co2_price is not None and not (self.imports or self.exports):
            raise ValueError("prices_at_co2_price needs imports or exports, as a scheduled flow has no price")
        return self
