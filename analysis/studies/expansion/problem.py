"""One case as the LP sees it, and the plan that solves it. Powers are in MW, and money is per year."""

from dataclasses import dataclass
from typing import Any

from marketsim.analysis.studies.expansion.technologies import System
from marketsim.arrays import Floats, Ints


@dataclass(frozen=True)
class Steps:
    """The steps that stand for the year. They form periods, each of which ends in the state it began with."""

    step_hours: int
    hours: Floats
    """Length of each step. Only the last of a period can be shorter than `step_hours`."""
    weight: Floats
    """How many times a year it occurs."""
    following: Ints
    """The next step in its period."""
    contract: Ints
    """Its reserve contract, from 0."""
    first_hour: Ints
    """Where it begins in the hourly series."""
    load_mw: Floats
    availability: dict[str, Floats]

    @property
    def yearly_hours(self) -> Floats:
        return self.weight * self.hours


@dataclass(frozen=True)
class Case:
    name: str
    target: float
    system: System
    steps: Steps
    discount_rate: float
    value_of_lost_load: float
    co2_price: float = 0.0
    losses_count: bool = True
    """Whether energy lost in stores counts toward the target."""

    @property
    def label(self) -> str:
        return f"the case {self.name} at a target of {100 * self.target:.10g}%"

    @property
    def slug(self) -> str:
        return f"{self.name}-{100 * self.target:.10g}".replace(".", "_")


@dataclass(frozen=True)
class Operation:
    """A cluster's generating or charging side by step, in the paper's variables. Units count by their MW.

    Changes lead from a step to the next. The model fills it with Pyomo expressions, and a plan with numbers.
    """

    power: Any
    online: Any
    starting: Any
    stopping: Any
    ramp_up: Any
    ramp_down: Any
    start_power: Any
    stop_power: Any
    spinning: dict[str, Any]
    """Reserve, by product."""
    switching: dict[str, Any]
    """Reserve that units would give by starting or stopping."""
    switching_units: dict[str, Any]

    def reserve(self, product: str) -> Any:
        return self.spinning.get(product, 0) + self.switching.get(product, 0)


@dataclass(frozen=True)
class Expansion:
    cost: float
    """The solver's objective."""
    power_mw: dict[str, float]
    energy_mwh: dict[str, float]
    generating: dict[str, Operation]
    charging: dict[str, Operation]
    stored_mwh: dict[str, Floats]
    """At the start of each step."""
    renewable_mw: dict[str, Floats]
    lost_load_mw: Floats
    contracts_mw: dict[str, dict[str, Floats]]
    """By technology, product and contract."""
    price: Floats
    """What a further MWh of load would cost in each step, with the renewable energy needed held fixed."""
    target_price: float
    """What a further MWh of the target would cost."""
    wear_price: dict[str, float]
    """What cycle life adds to the cost of a further MWh discharged."""
    solver: str
    size: dict[str, int]
    cpu_seconds: float

    def output_mw(self, technology: str) -> Floats:
        output: Floats = (
            self.generating[technology].power
            if technology in self.generating
            else self.renewable_mw[technology]
        )
        return output
