"""Hydro plants in the market. Daily amounts have the window's day as their last axis."""

from calendar import isleap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any, Self

import numpy as np

from marketsim.arrays import Floats, Values, objects
from marketsim.assets.auction import Auction
from marketsim.assets.balancing import Balancer, Redispatch
from marketsim.assets.conditions import Conditions
from marketsim.assets.hydro.equations import add_hydro, counts_turbines
from marketsim.assets.hydro.fields import Hydro
from marketsim.assets.hydro.real_time import PumpBalancer, TurbineBalancer
from marketsim.assets.kind import SELLER_COLUMNS, STORE_COLUMNS, Asked, Kind, Read
from marketsim.assets.market_model import MarketModel
from marketsim.assets.offers import AssetState, Offer, OwnerKnowledge, put
from marketsim.assets.order_book import OrderBook
from marketsim.assets.outcome import Outcome
from marketsim.assets.primitives import Budget, PublicSupply, Stores, cheapest_first, store_sizes
from marketsim.assets.storage.fields import Storage


@dataclass(frozen=True, kw_only=True)
class HydroOffer(Offer):
    """A hydro plant's offer. Mandatory water is released at any price.

    Example: `HydroOffer(water_prices=plant.water_prices)`
    """

    water_prices: Values
    """Per MWh, one for each block of priced water."""
    end_value: float = 0.0
    """Per MWh of pumped water that is left at the end."""
    reserve_prices: Mapping[str, Values] = field(default_factory=dict)


@dataclass(frozen=True)
class HydroState(AssetState):
    """A hydro plant at gate closure: its available MW by step, and its water's value per MWh.

    Example: `plant.water_prices.min()`
    """

    asset: Hydro
    available_mw: Floats
    water_prices: Floats
    """The true value of each block of priced water."""
    stored_mwh: float
    end_value: float | None
    """What the scenario says that pumped water is worth at the end, if it does."""


class HydroPlants(Kind[Hydro]):
    name = "hydro"
    columns = (*STORE_COLUMNS, *SELLER_COLUMNS)
    offer_type = HydroOffer
    offered = ("water_price", "end_value")
    tied = ("water",)
    not_running = ("spilled", "pump_stored")

    def __init__(self, now: Conditions) -> None:
        super().__init__(now)
        plants, shares = self.assets, now.part_shares
        max_mw = np.array([plant.max_mw for plant in plants])
        self.available_mw = max_mw[:, None] * self.profiles(plant.availability for plant in plants)
        self.mandatory_mwh = self._daily(self.profiles(p.mandatory_mwh_per_day for p in plants)) * shares
        shape = (len(plants), max((len(plant.water) for plant in plants), default=0), len(shares))
        self.water_mwh, self.water_cost = np.zeros(shape), np.zeros(shape)
        for index, blocks in enumerate(plant.water for plant in plants):
            self.water_mwh[index, : len(blocks)] = (
                self._daily(self.profiles(b.mwh_per_day for b in blocks)) * shares
            )
            self.water_cost[index, : len(blocks)] = self._daily(self.profiles(b.price for b in blocks))
        self.water_price, self.end_value = self.water_cost, np.zeros(len(plants))
        self.yearly_water_mwh = np.array([self._yearly_water_mwh(plant) for plant in plants])
        """The most priced water that each plant may have used this year, by the end of the day."""

    def _daily(self, values: Floats) -> Floats:
        parts = self.window.parts
        means: Floats = np.add.reduceat(values, np.cumsum([0, *parts[:-1]]), axis=1) / parts
        return means

    def _yearly_water_mwh(self, plant: Hydro) -> float:
        if (yearly_mwh := plant.priced_water_mwh_per_year) is None:
            return np.inf
        if plant.priced_water_days_ahead is None:
            return yearly_mwh
        today = self.window.date
        since_entry = max((today - (plant.entry_date or date.min)).days + 1, 0)
        days = (
            min(self.window.day + 1, today.timetuple().tm_yday, since_entry) + plant.priced_water_days_ahead
        )
        return yearly_mwh * min(days / (366 if isleap(today.year) else 365), 1)

    def add_rates(self, output: Floats, intake: Floats) -> None:
        self.water_price = self.water_cost - self._daily(output)[:, None]

    def public_supply(self) -> list[PublicSupply]:
        """Priced water, spread evenly."""
        steps, sources = np.ones(self.window.steps), ["hydro"] * len(self.assets)
        return [
            PublicSupply(
                sources,
                self.water_price[..., :1] * steps,
                self.water_mwh[..., :1] / 24 * steps,
                self.available_mw,
            )
        ]

    def expected_mw(self) -> Floats:
        even_mw: Floats = self.mandatory_mwh.sum(axis=1, keepdims=True) / (self.window.steps * self.hours)
        return self.fixed_mw() + even_mw

    def state(self, index: int, name: str, known: OwnerKnowledge) -> HydroState:
        plant, stored_mwh = self.assets[index], float(known.state.stored_mwh[self.rows.start + index])
        end_value = self.end_value_of(index, plant.pump.end_value_per_mwh if plant.pump else None)
        prices = self.water_price[index, : len(plant.water), 0]
        return HydroState(name, plant, self.available_mw[index], prices, stored_mwh, end_value)

    def enter(self, index: int, offer: HydroOffer, book: OrderBook) -> None:
        put(self.water_price[index, : len(self.assets[index].water)].T, offer.water_prices, "water_prices")
        put(self.end_value[index : index + 1], offer.end_value, "end_value")

    def budgets(self, auction: Auction) -> Iterator[Budget]:
        for index, plant in enumerate(self.assets):
            row = self.rows.start + index
            yield Budget(row, self.mandatory_mwh[index, 0], None)
            left_mwh = self.yearly_water_mwh[index] - auction.state.priced_water_mwh[index]
            prices = self.water_price[index, : len(plant.water), 0]
            for block in np.argsort(prices, kind="stable"):
                mwh = min(self.water_mwh[index, block, 0], left_mwh)
                left_mwh -= mwh
                yield Budget(row, mwh, np.full(self.window.steps, prices[block]))

    def stores(self, auction: Auction, natural_mw: Floats) -> Stores:
        """The pumped water of each plant that has a pump."""
        pumps = {index: plant.pump for index, plant in enumerate(self.assets) if plant.pump}
        plants = np.array(list(pumps), dtype=np.int64)
        assets = [
            Storage(
                power_mw=self.assets[index].max_mw,
                charge_power_mw=pump.max_mw,
                energy_mwh=pump.energy_mwh,
                round_trip_efficiency=pump.round_trip_efficiency,
            )
            for index, pump in pumps.items()
        ]
        row, runs = self.rows.start + plants, np.ones(len(plants), dtype=bool)
        buy_mw = (
            np.array([pump.max_mw for pump in pumps.values()])[:, None]
            * (natural_mw[plants] <= 0)
            * self.in_service[plants]
        )
        sell_mw = np.maximum(self.available_mw[plants] - natural_mw[plants], 0)
        bids = 0 * buy_mw, 0 * buy_mw, buy_mw, sell_mw, self.end_value[plants]
        sizes = store_sizes(assets, self.hours)
        return Stores(row, objects(assets), sizes, auction.state.stored_mwh[row], *bids, ~runs, runs)

    def add_equations(self, model: MarketModel) -> None:
        for index in range(len(self.assets)):
            add_hydro(model, index)

    def parameters(self, auction: Auction) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("mandatory_mwh", "water_mwh", "water_price")} | {
            "hydro_mw": self.available_mw,
            "hydro_in_service": self.in_service,
            "pumped_end_value": self.end_value,
            "water_left_mwh": np.maximum(self.yearly_water_mwh - auction.state.priced_water_mwh, 0),
        }

    def read_solution(self, auction: Auction, read: Read, outcome: Outcome) -> None:
        rows, count = self.rows, len(self.assets)
        uncounted = np.array([0 if counts_turbines(plant) else plant.units for plant in self.assets])
        outcome.committed[rows] = read("turbines", count) + uncounted[:, None]
        outcome.charging[rows], outcome.charge_mw[rows] = read("pump_on", count), read("pump_load", count)
        outcome.discharge_mw[rows] = read("pump_release", count)
        outcome.stored_mwh[rows] = read("pump_stored", count)
        outcome.mw[rows] = read("hydro_output", count) - outcome.charge_mw[rows]

    def record(self, auction: Auction, outcome: Outcome) -> None:
        turbines = np.array([plant.units for plant in self.assets])[:, None]
        outcome.committed[self.rows] = turbines * (outcome.mw[self.rows] > 0)

    def balancers(self, day: Redispatch) -> list[Balancer]:
        """The turbines are offered around what the pumps do."""
        pumps = [
            PumpBalancer(day, row, p, p.pump) for row, p in enumerate(self.assets, self.rows.start) if p.pump
        ]
        return [*pumps, TurbineBalancer(day, self.rows)]

    def natural_mw(self, outcome: Outcome) -> Floats:
        """Output from inflows, as against pumped water."""
        return np.maximum(
            (outcome.mw[self.rows] + outcome.charge_mw[self.rows]) - outcome.discharge_mw[self.rows], 0
        )

    def priced_mwh(self, outcome: Outcome) -> Floats:
        """[plants], over one day."""
        priced: Floats = np.maximum(
            self.natural_mw(outcome).sum(axis=1) * self.hours - self.mandatory_mwh[:, 0], 0
        )
        return priced

    def true_costs(self, outcome: Outcome) -> dict[str, Floats]:
        """Water is priced by the day, so its cost is spread over the day's output."""
        natural = self.natural_mw(outcome)
        day_cost = cheapest_first(self.priced_mwh(outcome)[:, None], self.water_mwh, self.water_cost)
        return {"water": day_cost * natural / np.maximum(natural.sum(axis=1, keepdims=True), 1e-12)}

    def asked(self, day: Self, outcome: Outcome) -> Asked:
        natural, priced_mwh = self.natural_mw(outcome), day.priced_mwh(outcome)[:, None]
        per_mwh_released = natural / np.maximum(natural.sum(axis=1, keepdims=True) * self.hours, 1e-12)
        asked = cheapest_first(priced_mwh, day.water_mwh, self.water_price[..., :1])
        return Asked(asked * per_mwh_released, natural - priced_mwh * per_mwh_released)

    def objective(self, auction: Auction, outcome: Outcome) -> float:
        spilled_mwh = np.maximum(
            self.mandatory_mwh[:, 0] - self.hours * self.natural_mw(outcome).sum(axis=1), 0
        )
        gained_mwh = outcome.stored_mwh[self.rows, -1] - auction.state.stored_mwh[self.rows]
        water = cheapest_first(self.priced_mwh(outcome)[:, None], self.water_mwh, self.water_price)[:, 0]
        cap = self.fleet.scenario.spec.clearing.price_cap
        return float((water + cap * spilled_mwh - self.end_value * gained_mwh).sum())

    def above_cap_mw(self, outcome: Outcome, lost_mw: Floats, cap: float) -> Floats:
        is_dear = ((self.water_price[..., :1] > cap) & (self.water_mwh[..., :1] > 0)).any(axis=1)
        dear_mw: Floats = (self.available_mw[:, : len(lost_mw)] - outcome.mw[self.rows]) * is_dear
        return dear_mw


KIND = HydroPlants
