"""The study's settings. The defaults are the paper's."""

from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from marketsim.analysis.studies._inputs import load_preset
from marketsim.system.fields import Amount, Count, Efficiency, Listed, PathText, Positive, Share, Spec
from marketsim.system.technology import TechnologyCosts

_PAPER = load_preset("storage-value")
Sizes = Annotated[tuple[Positive, ...], Listed, Field(max_length=100)]
Years = Annotated[int, Field(ge=1, le=200)]


class Technology(Spec):
    power_mw: Sizes | None = None
    """Powers to try. Default: about 1, 2 and 3 twenty-seconds of the peak load. `[]` tries none."""
    hours: Sizes = Field(min_length=1)
    """Durations to try: energy over power."""
    power_cost_per_kw: Amount
    """Investment in power."""
    energy_cost_per_kwh: Amount
    """Investment in energy."""
    replacement_cost_per_kwh: Amount = 0
    """Paid in each of `replacement_years`, and discounted to year 0."""
    replacement_years: Annotated[tuple[Years, ...], Listed] = ()
    """When the energy part is replaced."""
    maintenance_share: Share
    """Yearly upkeep, as a share of the investment with its replacements."""
    life_years: Years
    """Years over which it is paid."""
    round_trip_efficiency: Efficiency
    """Electricity out per unit in."""
    min_charge_level: Share = 0
    """Lowest state of charge."""
    max_charge_level: Share = 1
    """Highest state of charge."""
    units: Count = 1
    """Number of equal machines."""
    min_charge_share: Share = 0
    """Least load of a charging machine."""
    min_discharge_share: Share = 0
    """Least load of a discharging machine."""
    barred_reserves: Annotated[tuple[str, ...], Listed] = ()
    """It holds every reserve product but those whose name begins with one of these."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.min_charge_level >= self.max_charge_level:
            raise ValueError("min_charge_level must be below max_charge_level")
        if any(year >= self.life_years for year in self.replacement_years):
            raise ValueError(f"replacement_years must lie before life_years ({self.life_years})")
        return self

    @property
    def costs(self) -> TechnologyCosts:
        return TechnologyCosts(
            self.life_years,
            self.power_cost_per_kw,
            self.energy_cost_per_kwh,
            upkeep_share=self.maintenance_share,
            renewal_per_kwh=self.replacement_cost_per_kwh,
            renewal_years=self.replacement_years,
        )


class Mixed(Spec):
    battery_mw: Sizes | None = None
    """Each is tried with each of `pumped_hydro_mw`. Default: the two smallest batteries. `[]` tries none."""
    pumped_hydro_mw: Sizes | None = None
    """Default: the two smallest pumped-hydro plants."""
    battery_hours: Positive
    """Duration of the battery."""
    pumped_hydro_hours: Positive
    """Duration of the pumped hydro."""


class GasTurbine(Spec):
    cost_per_kw: Amount
    """Investment."""
    maintenance_share: Share
    """Yearly upkeep, as a share of it."""
    life_years: Years
    """Years over which it is paid."""


class Settings(Spec):
    scenario: PathText = "greece-2030"
    """The system without the new storage: a bundled name, a YAML file or a folder."""
    overrides: dict[str, Any] = Field(default_factory=dict)
    """Changes to the scenario, such as `overrides.policy.co2_price=80`."""
    start: date | None = None
    """First day. Default: the scenario's."""
    days: int | None = Field(default=None, ge=1)
    """Days to run. Default: the scenario's. Results are scaled to a year."""
    zone: str | None = None
    """Where the storage is built, in a scenario with several zones."""
    battery: Technology = Technology(**_PAPER["battery"])
    """Batteries alone."""
    pumped_hydro: Technology = Technology(**_PAPER["pumped_hydro"])
    """Pumped hydro alone."""
    mixed: Mixed = Mixed(**_PAPER["mixed"])
    """Both together."""
    gas_turbine: GasTurbine = GasTurbine(**_PAPER["gas_turbine"])
    """What the do-minimum counterfactual builds instead, for the same firm capacity."""
    discount_rate: Share = _PAPER["discount_rate"]
    """A share: 0.08 is 8%."""
    credit_load: Literal["demand", "residual"] = "demand"
    """The load whose peak the capacity credit lowers. `residual` is demand less available renewables."""
    confirm: Literal["each", "best", "none"] = "each"
    """What `fast` runs again for each counterfactual: the best of each kind, of all, or nothing."""
    cache: PathText = "runs/storage-value-cache"
    """Folder that keeps the finished runs, so that a repeated or widened study runs only what is new."""
    jobs: int | None = Field(default=None, ge=1)
    """Runs at once. Default: one a core."""
    scheduler: str | None = None
    """Address of a Dask cluster to run on."""
