"""What can be built, and the reserves that the system needs."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from marketsim.errors import suggest
from marketsim.scenario.weather import LoadProfile, SolarProfile, WindProfile
from marketsim.system.accounts import RESERVED, TSO
from marketsim.system.fields import Amount, Efficiency, Share, Spec
from marketsim.system.technology import TechnologyCosts

LOAD, CONSUMERS = "load", "consumers"
NO_STORAGE, AS_GIVEN, ALL = "no-storage", "as-given", "all"
TAKEN_NAMES = (*RESERVED, TSO, LOAD, CONSUMERS, "lost_load", "target", "day_ahead", "real_time")
Cost = Annotated[float, Field(ge=0, le=1e6)]
SignedCost = Annotated[float, Field(ge=-1e6, le=1e6)]
LeastHours = Annotated[float, Field(ge=0, le=336)]


class Technology(Spec):
    cost_per_kw: Cost
    """Investment in new power."""
    lifetime_years: int = Field(ge=1, le=200)
    """Calendar life."""
    fixed_cost_per_kw_year: Cost = 0
    """Upkeep, of existing power too."""
    cost_per_mwh: SignedCost = 0
    """Variable cost of output, other than fuel."""
    existing_mw: Amount = 0
    """Already built. It stays, and its investment is sunk."""
    max_mw: Amount | None = None
    """Limit on existing and new power together."""

    @model_validator(mode="after")
    def _room_for_existing(self) -> Self:
        if self.max_mw is not None and self.existing_mw > self.max_mw:
            raise ValueError(f"existing_mw ({self.existing_mw:g}) is above max_mw ({self.max_mw:g})")
        return self

    @property
    def costs(self) -> TechnologyCosts:
        return TechnologyCosts(self.lifetime_years, self.cost_per_kw, getattr(self, "cost_per_kwh", 0))


class Dispatchable(Technology):
    unit_mw: float = Field(default=100, gt=0, le=1e6)
    """Size of a unit in the scenario. The LP does not depend on it."""
    min_load: Share = 0
    """Least output of a running unit, as a share of its power."""
    ramp_per_hour: Annotated[float, Field(gt=0, le=1)] = 1
    """Change of scheduled output, as a share of the running power."""
    ramp_per_minute: Amount | None = None
    """The same when a reserve is called. 0 holds no reserve. Default: only the hourly limit."""
    min_up_hours: LeastHours = 0
    min_down_hours: LeastHours = 0
    ramp_cost_per_mw: Cost = 0
    start_cost_per_mw: Cost = 0
    """Per MW of output in the first step, as in the paper."""
    stop_cost_per_mw: Cost = 0
    """Per MW of output in the last step."""


class Generator(Dispatchable):
    fuel_cost_per_mwh: Cost = 0
    """Per MWh of electricity."""
    co2_t_per_mwh: Annotated[float, Field(ge=0, le=10)] = 0
    """Per MWh of electricity."""
    renewable: bool = False
    """Whether its output counts toward the target."""


class Renewable(Technology):
    curtailment_cost_per_mwh: Cost = 0
    reserve_need: dict[str, Share] = Field(default_factory=dict)
    """MW of each reserve product that an installed MW adds to the need."""
    synthetic: Annotated[WindProfile | SolarProfile, Field(discriminator="generate")] | None = None
    """Its availability where no file gives one."""


class Store(Dispatchable):
    """Charging power equals discharging power, and `cost_per_kw` pays for both."""

    cost_per_kwh: Cost
    """Investment in new energy capacity, measured inside the store."""
    round_trip_efficiency: Efficiency
    """Split evenly between the two ways."""
    min_charge_load: Share = 0
    """Least load of a charging unit."""
    cycle_life: float | None = Field(default=None, ge=1)
    """Full cycles that wear out the energy capacity. Default: no limit."""
    existing_mwh: Amount = 0
    max_mwh: Amount | None = None

    @model_validator(mode="after")
    def _room_for_existing_energy(self) -> Self:
        if self.max_mwh is not None and self.existing_mwh > self.max_mwh:
            raise ValueError(f"existing_mwh ({self.existing_mwh:g}) is above max_mwh ({self.max_mwh:g})")
        return self

    @property
    def one_way_efficiency(self) -> float:
        return float(self.round_trip_efficiency**0.5)


class Reserve(Spec):
    direction: Literal["up", "down"]
    need_mw: Amount = 0
    """The need without any wind or sun."""
    response_minutes: float = Field(gt=0, le=1440)
    """Time in which all of it must be delivered."""
    sustain_minutes: float = Field(gt=0, le=10_080)
    """Time from the call until it may end."""

    @model_validator(mode="after")
    def _lasts(self) -> Self:
        if self.sustain_minutes < self.response_minutes:
            raise ValueError("sustain_minutes counts from the call, and may not be below response_minutes")
        return self

    @property
    def energy_hours(self) -> float:
        """MWh behind each MW: a straight ramp, and then full power."""
        return (self.sustain_minutes - self.response_minutes / 2) / 60


class System(Spec):
    generators: dict[str, Generator] = Field(default_factory=dict)
    renewables: dict[str, Renewable] = Field(default_factory=dict)
    storage: dict[str, Store] = Field(default_factory=dict)
    reserves: dict[str, Reserve] = Field(default_factory=dict)
    storage_cases: dict[str, dict[str, dict[str, Any] | None]] = Field(default_factory=dict)
    """Named changes to `storage`."""
    synthetic_load: LoadProfile | None = None
    """The load where no file gives one."""

    @model_validator(mode="after")
    def _names(self) -> Self:
        names = [*self.generators, *self.renewables, *self.storage]
        if not (self.generators or self.renewables):
            raise ValueError("nothing can generate. Give `generators` or `renewables` an entry")
        for name in [*names, *self.reserves]:
            if not name.isidentifier():
                raise ValueError(
                    f"the name {name!r} must begin with a letter, and hold no space or sign but _"
                )
            if name in TAKEN_NAMES or names.count(name) > 1:
                raise ValueError(f"the name {name!r} is taken. Choose another")
        for name in self.storage_cases:
            if not name.replace("-", "_").isidentifier():
                raise ValueError(f"the storage case {name!r} must be named with letters, digits, _ and -")
            if name in (NO_STORAGE, AS_GIVEN, ALL):
                raise ValueError(f"the storage case {name!r} is built in. Choose another name")
        for name, plant in self.renewables.items():
            for product in sorted(plant.reserve_need.keys() - self.reserves.keys()):
                cause = f"renewables.{name}.reserve_need names {product!r}, which is not in `reserves`"
                raise ValueError(f"{cause}. {suggest(product, self.reserves)}")
        return self

    @property
    def dispatchables(self) -> dict[str, Generator | Store]:
        return {**self.generators, **self.storage}

    @property
    def technologies(self) -> dict[str, Generator | Renewable | Store]:
        return {**self.generators, **self.renewables, **self.storage}
