"""What is true over one window before anyone offers: availability, demand and costs."""

from collections.abc import Iterator
from functools import cache, cached_property
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np

from marketsim.arrays import Floats, Ints
from marketsim.assets.fleet import Fleet
from marketsim.assets.offers import AssetState, OwnerKnowledge
from marketsim.assets.system import ASSET_KINDS
from marketsim.system.calendar import Window

if TYPE_CHECKING:
    from marketsim.assets.borders.kind import Borders
    from marketsim.assets.demand.kind import Loads
    from marketsim.assets.demand_response.kind import Responses
    from marketsim.assets.hydro.kind import HydroPlants
    from marketsim.assets.kind import Kind
    from marketsim.assets.renewables.kind import RenewablePlants
    from marketsim.assets.storage.kind import StorageUnits
    from marketsim.assets.thermal.kind import ThermalPlants


@cache
def kind_classes() -> "dict[str, type[Kind[Any]]]":
    """By name, in the order of every result array."""
    return {name: import_module(f"marketsim.assets.{name}.kind").KIND for name in ASSET_KINDS}


def kinds_with(column: str) -> list[str]:
    """The kinds to which a column of the dispatch table applies."""
    return [name for name, kind in kind_classes().items() if column in kind.columns]


class ByKind:
    """Each kind's assets over one window, under the kind's name."""

    fleet: Fleet
    thermal: "ThermalPlants"
    hydro: "HydroPlants"
    storage: "StorageUnits"
    renewables: "RenewablePlants"
    demand: "Loads"
    demand_response: "Responses"
    borders: "Borders"

    def __iter__(self) -> "Iterator[Kind[Any]]":
        """The kinds of which the scenario has any."""
        return (getattr(self, name) for name in self.fleet.present)

    def of(self, unit: str) -> "tuple[Kind[Any], int]":
        """A unit's kind, and its index there."""
        row = self.fleet.row_of[unit]
        kind = getattr(self, self.fleet.kinds[row])
        return kind, row - kind.rows.start


class Conditions(ByKind):
    def __init__(self, fleet: Fleet, window: Window, *, subsidies: bool = True) -> None:
        self.fleet, self.window, scenario = fleet, window, fleet.scenario
        self.co2_price = scenario.values(scenario.spec.policy.co2_price, window.span)
        self.fuel_price = scenario.stack(fleet.fuel_prices, window.span)
        """[all units, steps], like the next."""
        self.fuel_and_co2_price = self.fuel_price + fleet.co2_t_per_mwh_fuel[:, None] * self.co2_price
        step, service = np.arange(window.first, window.span.stop), fleet.service_steps
        self.in_service = ((step >= service[:, :1]) & (step < service[:, 1:])).astype(float)
        for name, kind in kind_classes().items():
            if name in fleet.present:
                setattr(self, name, kind(self))
            else:
                if (key := (name, window.parts)) not in fleet.empty_kinds:
                    fleet.empty_kinds[key] = kind(self)
                setattr(self, name, fleet.empty_kinds[key])
        self.is_subsidised = False
        self._add_rates(np.inf if subsidies else 0)
        # Strategies are handed these arrays, and must not be able to change the truth.
        for holder in (self, *self):
            for values in vars(holder).values():
                if isinstance(values, np.ndarray):
                    values.setflags(write=False)

    def state_of(self, unit: str, known: OwnerKnowledge) -> AssetState:
        kind, index = self.of(unit)
        return kind.state(index, unit, known)

    def without_look_ahead(self) -> "Conditions":
        return (
            self if len(self.window.parts) == 1 else Conditions(self.fleet, self.window.without_look_ahead())
        )

    @cached_property
    def part_shares(self) -> Floats:
        """How much of its day each part covers. A look-ahead gets that share of a daily amount."""
        starts = self.fleet.scenario.calendar.day_starts[self.window.day :]
        return np.array([steps / (starts[i + 1] - starts[i]) for i, steps in enumerate(self.window.parts)])

    def _add_rates(self, most: float) -> None:
        if rates := list(self.fleet.scenario.rates(self)):
            output, intake = np.zeros((2, self.fleet.size, self.window.steps))
            for unit, rate in rates:
                output[self.fleet.row_of[unit]] += np.minimum(rate.output, most)
                intake[self.fleet.row_of[unit]] += np.minimum(rate.intake, most)
                self.is_subsidised |= bool(max(map(np.max, rate)) > 0)
            for kind in self:
                kind.add_rates(output[kind.rows], intake[kind.rows])


def consumer_rows(fleet: Fleet) -> Ints:
    """The assets whose intake is final consumption."""
    return np.flatnonzero(fleet.is_of(name for name, kind in kind_classes().items() if kind.consumes))
