"""Demand response in the market (C.52 to C.54). It can give up no more load than its zone has."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from marketsim.arrays import Floats, Ints, Values
from marketsim.assets.auction import Auction
from marketsim.assets.balancing import Balancer, Redispatch
from marketsim.assets.conditions import Conditions
from marketsim.assets.demand_response.fields import DemandResponse
from marketsim.assets.kind import SELLER_COLUMNS, Asked, Kind
from marketsim.assets.market_model import MarketModel
from marketsim.assets.offers import AssetState, Offer, OwnerKnowledge, put, put_quantity
from marketsim.assets.order_book import OrderBook
from marketsim.assets.outcome import Outcome
from marketsim.assets.primitives import Blocks


@dataclass(frozen=True, kw_only=True)
class ResponseOffer(Offer):
    """An offer to give up `mw` of load at `price` per MWh: one number each, or one for each step.

    Example: `ResponseOffer(price=response.cost + 10)`
    """

    price: Values
    mw: Values | None = None
    """Default: all that is available."""


@dataclass(frozen=True)
class ResponseState(AssetState):
    """Demand response at gate closure: the MW that it can give up, and their cost per MWh, by step.

    Example: `response.cost + 10`
    """

    asset: DemandResponse
    available_mw: Floats
    cost: Floats


class Responses(Kind[DemandResponse]):
    name = "demand_response"
    columns = SELLER_COLUMNS
    offer_type = ResponseOffer
    offered = ("price", "available_mw")
    tied = (name,)

    def __init__(self, now: Conditions) -> None:
        super().__init__(now)
        self.available_mw = self.profiles(response.max_mw for response in self.assets)
        self.price = self.cost = self.profiles(response.cost_per_mwh for response in self.assets)

    def add_rates(self, output: Floats, intake: Floats) -> None:
        self.price = self.cost - output

    def state(self, index: int, name: str, known: OwnerKnowledge) -> ResponseState:
        return ResponseState(name, self.assets[index], self.available_mw[index], self.price[index])

    def enter(self, index: int, offer: ResponseOffer, book: OrderBook) -> None:
        put(self.price[index], offer.price, "price")
        put_quantity(self.available_mw[index], offer.mw, "mw")

    def blocks(self) -> Blocks:
        daily_mwh = np.array(
            [np.inf if r.max_mwh_per_day is None else r.max_mwh_per_day for r in self.assets]
        )
        return Blocks(self.price[:, None], self.available_mw[:, None], daily_mwh=daily_mwh)

    def budget_room_mw(self, auction: Auction) -> Floats:
        return np.minimum(self.available_mw, auction.book.demand.zone_mw[self.fleet.zone[self.rows]])

    def add_equations(self, model: MarketModel) -> None:
        for index, zone in enumerate(self.fleet.zone[self.rows].tolist()):
            model.responses[zone].append(self.add_blocks(model, index))

    def balancers(self, day: Redispatch) -> list[Balancer]:
        return [_ResponseBalancer(day, self.rows, self.blocks())]

    def true_costs(self, outcome: Outcome) -> dict[str, Floats]:
        return {"variable": self.hours * self.cost * outcome.mw[self.rows]}

    def asked(self, day: Self, outcome: Outcome) -> Asked:
        return Asked(self.price[:, : day.window.steps] * outcome.mw[self.rows])


class _ResponseBalancer(Balancer):
    def limited(self, most_mw: Floats, step: int) -> Floats:
        price = self.day.auction.book.demand_response.price[:, [step]]
        load_mw = self.fleet.by_zone(self.day.load_mw[:, [step]], "demand")
        return within_load(most_mw[:, None], price, self.fleet.zone[self.rows], load_mw)[:, 0]


def within_load(mw: Floats, price: Floats, zone: Ints, load_mw: Floats) -> Floats:
    """Offers, [offers, steps], cut to their zones' load, [zones, steps]. The cheapest keep their size."""
    kept_mw = mw.copy()
    for index in np.unique(zone):
        own_mw, asked = mw[zone == index], price[zone == index]
        if (own_mw.sum(axis=0) > load_mw[index]).any():
            cheaper_mw = (own_mw * (asked < asked[:, None])).sum(axis=1)
            tied_mw = (own_mw * (asked == asked[:, None])).sum(axis=1)
            share = (load_mw[index] - cheaper_mw) / np.maximum(tied_mw, 1e-12)
            kept_mw[zone == index] = own_mw * np.clip(share, 0, 1)
    return kept_mw


KIND = Responses
