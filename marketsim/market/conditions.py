"""What is true over one window before anyone offers: availability, demand and costs."""

from calendar import isleap
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from marketsim.arrays import Floats
from marketsim.market.fleet import Fleet
from marketsim.system.assets import Hydro, TradeBlock
from marketsim.system.calendar import Window


class Conditions:
    """The last axis of each array is the step, or for daily amounts the window's part.

    The first is the asset among those of its kind, except in the fuel prices, which cover all units.
    """

    def __init__(self, fleet: Fleet, window: Window) -> None:
        self.fleet = fleet
        self.window = window
        self.has_forced_outage = False
        spec = fleet.scenario.spec
        self.co2_price = fleet.scenario.values(spec.policy.co2_price, window.span)
        self.fuel_price = self._stack(fleet.fuel_prices)
        self.fuel_and_co2_price = self.fuel_price + fleet.co2_t_per_mwh_fuel[:, None] * self.co2_price
        self.demand_mw = self._stack(load.mw for load in spec.demand.values())
        self._read_thermal()
        self._read_hydro()

        plants = spec.renewables.values()
        capacity_mw = np.array([plant.capacity_mw for plant in plants])
        self.renewable_mw = capacity_mw[:, None] * self._stack(plant.availability for plant in plants)
        self.curtailable_mw = self.renewable_mw * self._stack(plant.curtailable_share for plant in plants)
        self.renewable_cost = self._stack(plant.cost_per_mwh for plant in plants)

        cycling = np.array([store.cycling_cost_per_mwh for store in fleet.storage])
        heat_rate = np.array([store.fuel_mwh_per_mwh for store in fleet.storage])
        self.discharge_cost = (
            cycling[:, None] + heat_rate[:, None] * self.fuel_and_co2_price[fleet.rows["storage"]]
        )

        responses = spec.demand_response.values()
        self.response_mw = self._stack(response.max_mw for response in responses)
        self.response_cost = self._stack(response.cost_per_mwh for response in responses)

        borders = spec.borders.values()
        passed_on = self._co2_cost_abroad()[:, None]
        self.import_mw, stated_price = self._trade([border.imports for border in borders])
        self.import_price_abroad = stated_price + passed_on
        self.import_charge = self._border_charge()
        self.import_price = self.import_price_abroad + self.import_charge[:, None]
        self.export_mw, stated_price = self._trade([border.exports for border in borders])
        self.export_price = stated_price + passed_on
        self.import_limit_mw = self._stack(border.import_limit_mw for border in borders)
        self.export_limit_mw = self._stack(border.export_limit_mw for border in borders)
        self.scheduled_import_mw = self._stack(border.scheduled_import_mw for border in borders)
        self.scheduled_export_mw = self._stack(border.scheduled_export_mw for border in borders)

        links = spec.links.values()
        self.link_mw = self._stack(link.limit_mw for link in links)
        self.reverse_link_mw = self._stack(
            link.limit_mw if link.reverse_limit_mw is None else link.reverse_limit_mw for link in links
        )
        # Strategies are handed these arrays, and must not be able to change the truth.
        for values in vars(self).values():
            if isinstance(values, np.ndarray):
                values.setflags(write=False)

    def without_look_ahead(self) -> "Conditions":
        return (
            self if len(self.window.parts) == 1 else Conditions(self.fleet, self.window.without_look_ahead())
        )

    @cached_property
    def part_shares(self) -> Floats:
        """How much of its day each part covers. A look-ahead gets that share of a daily amount."""
        starts = self.fleet.scenario.calendar.day_starts[self.window.day :]
        return np.array([steps / (starts[i + 1] - starts[i]) for i, steps in enumerate(self.window.parts)])

    def _stack(self, profiles: Iterable[float | str]) -> Floats:
        distinct: dict[float | str, int] = {}
        rows = [distinct.setdefault(profile, len(distinct)) for profile in profiles]
        return self.fleet.scenario.stack(distinct, self.window.span)[rows]

    def _part_means(self, profiles: Iterable[float | str]) -> Floats:
        parts = self.window.parts
        means: Floats = np.add.reduceat(self._stack(profiles), np.cumsum([0, *parts[:-1]]), axis=1) / parts
        return means

    def _read_thermal(self) -> None:
        fleet = self.fleet
        fuel = self.fuel_and_co2_price[fleet.rows["thermal"]]
        self.thermal_mw = fleet.max_mw[:, None] * self._stack(unit.availability for unit in fleet.thermal)
        self.thermal_variable_cost = self._stack(unit.cost_per_mwh for unit in fleet.thermal)
        self.min_load_price = self.thermal_variable_cost + fleet.min_load_heat_rate[:, None] * fuel
        self.block_price = (
            self.thermal_variable_cost[:, None]
            + fleet.block_extra_cost[:, :, None]
            + fleet.block_heat_rate[:, :, None] * fuel[:, None]
        )
        self.start_cost = fleet.start_cost[:, :, None] + fleet.start_fuel_mwh[:, :, None] * fuel[:, None]

    def _read_hydro(self) -> None:
        plants = self.fleet.hydro
        max_mw = np.array([plant.max_mw for plant in plants])
        self.hydro_mw = max_mw[:, None] * self._stack(plant.availability for plant in plants)
        self.mandatory_mwh = self._part_means(p.mandatory_mwh_per_day for p in plants) * self.part_shares
        shape = (len(plants), max((len(plant.water) for plant in plants), default=0), len(self.window.parts))
        self.water_mwh, self.water_price = np.zeros(shape), np.zeros(shape)
        for index, plant in enumerate(plants):
            blocks = plant.water
            self.water_mwh[index, : len(blocks)] = (
                self._part_means(b.mwh_per_day for b in blocks) * self.part_shares
            )
            self.water_price[index, : len(blocks)] = self._part_means(block.price for block in blocks)
        self.yearly_water_mwh = np.array([self._yearly_water_mwh(plant) for plant in plants])
        """The most priced water that each plant may have used this year, by the end of the day."""

    def _yearly_water_mwh(self, plant: Hydro) -> float:
        if (yearly_mwh := plant.priced_water_mwh_per_year) is None:
            return np.inf
        if plant.priced_water_days_ahead is None:
            return yearly_mwh
        today = self.window.date
        days = min(self.window.day + 1, today.timetuple().tm_yday) + plant.priced_water_days_ahead
        return yearly_mwh * min(days / (366 if isleap(today.year) else 365), 1)

    def _co2_cost_abroad(self) -> Floats:
        """[borders, steps]: what the CO2 price adds to the stated price of each MWh traded."""
        borders = self.fleet.scenario.spec.borders.values()
        stated = self._stack(border.prices_at_co2_price or 0.0 for border in borders)
        follows = self._stack(0.0 if b.prices_at_co2_price is None else b.co2_t_per_mwh for b in borders)
        return follows * (self.co2_price - stated)

    def _border_charge(self) -> Floats:
        """[borders, steps], per MWh imported."""
        spec = self.fleet.scenario.spec
        if (charge := spec.policy.border_charge) is None:
            return np.zeros((len(spec.borders), self.window.steps))
        price = self.co2_price if charge.price is None else self._stack([charge.price])
        return price * self._stack(charge.co2_t_per_mwh.get(name, 0.0) for name in spec.borders)

    def _trade(self, borders: Sequence[Sequence[TradeBlock]]) -> tuple[Floats, Floats]:
        shape = (len(borders), max(map(len, borders), default=0), self.window.steps)
        mw, price = np.zeros(shape), np.zeros(shape)
        for index, blocks in enumerate(borders):
            mw[index, : len(blocks)] = self._stack(block.mw for block in blocks)
            price[index, : len(blocks)] = self._stack(block.price for block in blocks)
        return mw, price
