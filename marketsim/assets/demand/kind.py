"""Loads in the market. They buy at any price up to the cap, at which they are shed."""

from dataclasses import dataclass

import numpy as np

from marketsim.arrays import Bools, Floats, Values
from marketsim.assets.auction import Auction
from marketsim.assets.balancing import Balancer, Curves, Redispatch
from marketsim.assets.conditions import Conditions
from marketsim.assets.demand.fields import Demand
from marketsim.assets.kind import Kind
from marketsim.assets.offers import TOLERANCE, AssetState, BadOfferError, Offer, OwnerKnowledge, put
from marketsim.assets.order_book import OrderBook
from marketsim.assets.outcome import Outcome


@dataclass(frozen=True, kw_only=True)
class DemandOffer(Offer):
    """A load's MW in each step, within its `shiftable_share`. The day must keep its energy.

    Example: `DemandOffer(mw=load.load_mw)`
    """

    mw: Values
    """Load after shifting, bought at any price."""


@dataclass(frozen=True)
class DemandState(AssetState):
    """A load at gate closure, with its forecast MW by step.

    Example: `load.load_mw * load.asset.shiftable_share`
    """

    asset: Demand
    load_mw: Floats


class Loads(Kind[Demand]):
    name = "demand"
    party = "consumers"
    columns = ("curtailed_mw",)
    offer_type = DemandOffer
    offered = ("mw",)
    consumes = True

    def __init__(self, now: Conditions) -> None:
        super().__init__(now)
        self.mw = self.profiles(load.mw for load in self.assets)

    @property
    def zone_mw(self) -> Floats:
        return self.by_zone(self.mw)

    def state(self, index: int, name: str, known: OwnerKnowledge) -> DemandState:
        return DemandState(name, self.assets[index], self.mw[index])

    def enter(self, index: int, offer: DemandOffer, book: OrderBook) -> None:
        load = book.conditions.demand.mw[index]
        put(self.mw[index], offer.mw, "mw")
        shift = self.mw[index] - load
        if (beyond := np.abs(shift) > self.assets[index].shiftable_share * load + TOLERANCE).any():
            raise BadOfferError(f"the load moves by more than its shiftable_share in step {beyond.argmax()}")
        if abs(gained_mwh := shift[: self.window.day_steps].sum() * self.hours) > 1e-4:
            raise BadOfferError(f"shifting changes the day's energy by {gained_mwh:g} MWh")

    def shed(
        self, outcome: Outcome, unserved_mw: Floats, mw: Floats, steps: Bools | slice = np.s_[:]
    ) -> None:
        """Enter the loads `mw` in these steps, sharing each zone's lost load pro rata."""
        lost_mw = mw * (unserved_mw / np.maximum(self.by_zone(mw), 1e-12))[self.fleet.zone[self.rows]]
        outcome.curtailed_mw[self.rows, steps] = lost_mw[:, steps]
        outcome.mw[self.rows, steps] = (lost_mw - mw)[:, steps]

    def balancers(self, day: Redispatch) -> list[Balancer]:
        return [_LoadBalancer(day, self.rows)]

    def objective(self, auction: Auction, outcome: Outcome) -> float:
        cap = self.fleet.scenario.spec.clearing.price_cap
        return self.hours * cap * float(outcome.curtailed_mw[self.rows].sum())


class _LoadBalancer(Balancer):
    """The load that demand response leaves is shed at the cap."""

    offers_last = True

    def offer(self, curves: Curves, step: int) -> None:
        fleet, rows, load_mw = self.fleet, self.rows, self.day.load_mw[:, step]
        given_up_mw = fleet.by_zone(curves.high_mw[fleet.rows["demand_response"]], "demand_response")
        share = given_up_mw / np.maximum(fleet.by_zone(load_mw, "demand"), 1e-6)
        curves.anchor_mw[rows] -= self.day.load_error_mw[:, step]
        curves.allow(rows, -load_mw, -load_mw * np.minimum(share, 1)[fleet.zone[rows]])
        curves.last_resort_mw[rows] = curves.high_mw[rows] - curves.anchor_mw[rows]
        curves.high_mw[rows] = curves.anchor_mw[rows]
        curves.ask(rows, np.array(float(fleet.scenario.spec.clearing.price_cap)))

    def finish(self) -> None:
        day, loads = self.day, self.day.truth.demand
        lost_mw, changed = day.load_mw + self.actual.mw[self.rows], day.changed(self.rows, day.load_error_mw)
        loads.shed(self.actual, loads.by_zone(lost_mw * (lost_mw > 1e-8)), day.load_mw, changed)


KIND = Loads
