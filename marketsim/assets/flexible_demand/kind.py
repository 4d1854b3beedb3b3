"""Flexible demand in the market. Each asset is a `ShiftableLoads`, which every method and stage can clear."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from marketsim.arrays import Floats, Values
from marketsim.assets.conditions import Conditions
from marketsim.assets.flexible_demand.fields import FlexibleDemand
from marketsim.assets.flexible_demand.needs import Need, is_possible, need_on
from marketsim.assets.kind import Kind
from marketsim.assets.offers import AssetState, Offer, OwnerKnowledge, put
from marketsim.assets.order_book import OrderBook
from marketsim.assets.outcome import Outcome
from marketsim.assets.primitives import PublicSupply
from marketsim.assets.shiftable import ShiftableLoads

if TYPE_CHECKING:
    from marketsim.scenario.scenario import Scenario

_LIMITS = {
    "electrolyser": "hydrogen_kg_per_day does not fit between min_mw and max_mw",
    "ev_fleet": "its chargers cannot cover driving_mw within min_charge_level and midnight_charge_level",
    "process": "usual_mw does not fit between min_mw and max_mw within shift_hours",
}


@dataclass(frozen=True, kw_only=True)
class FlexibleDemandOffer(Offer):
    """The bid of flexible demand. The market meets its need where the price less this bid is lowest.

    Example: `FlexibleDemandOffer(price=0.9 * load.worth)`
    """

    price: Values
    """The most that it pays for a MWh beyond its need."""


@dataclass(frozen=True)
class FlexibleDemandState(AssetState):
    """What the owner of flexible demand knows at gate closure. Arrays have a value for each step.

    Example: `load.worth * load.max_mw` is what an hour at full power earns.
    """

    asset: FlexibleDemand
    max_mw: Floats
    worth: Floats
    """What a MWh earns as hydrogen, with what instruments pay or charge for it."""


class FlexibleLoads(Kind[FlexibleDemand]):
    name = "flexible_demand"
    columns = ("curtailed_mw",)
    offer_type = FlexibleDemandOffer
    offered = ("price",)
    consumes = True
    cost_kinds = ("hydrogen_sale", "unmet_demand")
    tied = (name,)
    not_running = (f"{name}_unmet",)

    def __init__(self, now: Conditions) -> None:
        super().__init__(now)
        scenario, window, loads = now.fleet.scenario, now.window, self.assets
        needs = np.zeros((len(Need._fields), len(loads), window.steps))
        for index, load in enumerate(loads):
            days = [need_on(window.day + part, load, scenario) for part in range(len(window.parts))]
            needs[:, index] = np.hstack(days)[:, : window.steps]
        self.min_mw, self.available_mw, self.floor_mwh, self.ceiling_mwh = needs
        kg_per_mwh = np.array([1000 / load.kwh_per_kg for load in loads])[:, None]
        self.price = self.worth = kg_per_mwh * self.profiles(
            load.hydrogen_price_per_kg or 0.0 for load in loads
        )
        lost = scenario.spec.clearing.value_of_lost_load
        self.shortfall_cost = np.array([load.shortfall_cost_per_mwh or lost for load in loads])[:, None]

    @classmethod
    def faults(cls, scenario: "Scenario") -> Iterator[tuple[str, str, str]]:
        for name, load in scenario.spec.flexible_demand.items():
            days = [day for day in range(scenario.spec.days) if not is_possible(need_on(day, load, scenario))]
            if days:
                when = f"on {scenario.calendar.date_of(days[0])}" + f" and {len(days) - 1} more days" * (
                    len(days) > 1
                )
                yield name, f"{when}, {_LIMITS[load.kind]}", "Widen its limits, or lower its need."

    @classmethod
    def needed_mwh(cls, scenario: "Scenario") -> float:
        unpriced = [
            own for own in scenario.spec.flexible_demand.values() if own.hydrogen_price_per_kg is None
        ]
        days = range(scenario.spec.days)
        return float(sum(need_on(day, load, scenario).floor_mwh[-1] for load in unpriced for day in days))

    def add_rates(self, output: Floats, intake: Floats) -> None:
        self.price = self.worth + intake

    def _usual_mw(self) -> Floats:
        """Its need, spread as evenly over the day as its powers allow."""
        usual_mw, day = self.min_mw.copy(), np.s_[:, : self.window.day_steps]
        room_mw = self.available_mw - self.min_mw
        left_mw = self.floor_mwh[day][:, -1] / self.hours - self.min_mw[day].sum(axis=1)
        usual_mw += room_mw * (left_mw / np.maximum(room_mw[day].sum(axis=1), 1e-9))[:, None]
        return usual_mw

    def _optional_mw(self) -> Floats:
        sells = np.array([load.hydrogen_price_per_kg is not None for load in self.assets])
        mw: Floats = (self.available_mw - self._usual_mw()) * sells[:, None]
        return mw

    def public_supply(self) -> list[PublicSupply]:
        """Load that it takes only at a price counts as bought, with an offer to give it up."""
        return [
            PublicSupply([self.name] * len(self.assets), self.price[:, None], self._optional_mw()[:, None])
        ]

    def expected_mw(self) -> Floats:
        return -self._usual_mw() - self._optional_mw()

    def state(self, index: int, name: str, known: OwnerKnowledge) -> FlexibleDemandState:
        return FlexibleDemandState(name, self.assets[index], self.available_mw[index], self.price[index])

    def enter(self, index: int, offer: FlexibleDemandOffer, book: OrderBook) -> None:
        put(self.price[index], offer.price, "price")

    def shiftable_loads(self) -> ShiftableLoads:
        cap = self.fleet.scenario.spec.clearing.price_cap
        prices = np.minimum(self.price, cap), np.minimum(self.price + self.shortfall_cost, cap)
        limits = (
            self.min_mw,
            self.available_mw,
            np.minimum(self.floor_mwh, self.ceiling_mwh),
            self.ceiling_mwh,
        )
        return ShiftableLoads(np.arange(self.rows.start, self.rows.stop), *limits, *prices, self.window)

    def true_costs(self, outcome: Outcome) -> dict[str, Floats]:
        return {
            "hydrogen_sale": self.hours * self.worth * outcome.mw[self.rows],
            "unmet_demand": self.hours * self.shortfall_cost * outcome.curtailed_mw[self.rows],
        }


KIND = FlexibleLoads
