"""Renewable plants in the market (C.29, C.30)."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from marketsim.arrays import Bools, Floats, Values
from marketsim.assets.auction import Auction
from marketsim.assets.balancing import Balancer, Curves, Redispatch
from marketsim.assets.conditions import Conditions
from marketsim.assets.kind import SELLER_COLUMNS, Asked, Kind, Read
from marketsim.assets.market_model import MarketModel
from marketsim.assets.offers import AssetState, Offer, OwnerKnowledge, put
from marketsim.assets.order_book import OrderBook
from marketsim.assets.outcome import Outcome
from marketsim.assets.primitives import NOISE_MW, Blocks, PublicSupply
from marketsim.assets.renewables.fields import Renewable

ABOVE_FLOOR = 0.01
"""A firm bid stays this far above the floor, at which the market could take the energy and dump it."""


@dataclass(frozen=True, kw_only=True)
class RenewableOffer(Offer):
    """A renewable plant's offer, per MWh: one number, or one for each step.

    Example: `RenewableOffer(price=-10)`
    """

    price: Values
    """Below this, its curtailable output is turned down."""


@dataclass(frozen=True)
class RenewableState(AssetState):
    """A renewable plant at gate closure: its available MW, and its cost and support per MWh, by step.

    Example: `plant.cost - plant.support`
    """

    asset: Renewable
    available_mw: Floats
    cost: Floats
    support: Floats
    """How far below its cost the price can fall before, with its support, it would rather be curtailed."""


class RenewablePlants(Kind[Renewable]):
    name = "renewables"
    columns = ("curtailed_mw", "offer_price", *SELLER_COLUMNS)
    offer_type = RenewableOffer
    offered = ("price",)

    def __init__(self, now: Conditions) -> None:
        super().__init__(now)
        capacity_mw = np.array([plant.capacity_mw for plant in self.assets])
        self.available_mw = capacity_mw[:, None] * self.profiles(plant.availability for plant in self.assets)
        self.curtailable_mw = self.available_mw * self.profiles(
            plant.curtailable_share for plant in self.assets
        )
        self.must_take_mw = self.available_mw - self.curtailable_mw
        self.price = self.cost = self.profiles(plant.cost_per_mwh for plant in self.assets)

    def add_rates(self, output: Floats, intake: Floats) -> None:
        self.price = self.cost - output

    def public_supply(self) -> list[PublicSupply]:
        return [super().public_supply()[0]._replace(sources=[plant.fuel for plant in self.assets])]

    def state(self, index: int, name: str, known: OwnerKnowledge) -> RenewableState:
        cost, limits = self.cost[index], self.fleet.scenario.spec.clearing
        lowest, highest = (
            np.minimum(cost, limits.price_floor + ABOVE_FLOOR),
            np.maximum(cost, limits.price_cap),
        )
        support = cost - np.clip(known.break_even(name, self.price[index]), lowest, highest)
        return RenewableState(name, self.assets[index], self.available_mw[index], cost, support)

    def enter(self, index: int, offer: RenewableOffer, book: OrderBook) -> None:
        put(self.price[index], offer.price, "price")

    def blocks(self) -> Blocks:
        return Blocks(self.price[:, None], self.curtailable_mw[:, None], self.must_take_mw)

    def add_equations(self, model: MarketModel) -> None:
        for index, plant in enumerate(self.assets):
            if plant.curtailable_share != 0:
                self.add_blocks(model, index)

    def fixed_cost(self) -> float:
        return float(self.hours * (self.must_take_mw * self.price).sum())

    def read_solution(self, auction: Auction, read: Read, outcome: Outcome) -> None:
        curtailed_mw = self.curtailable_mw - read(self.name, len(self.assets), 1)[:, 0]
        self.curtail(outcome, np.where(curtailed_mw < 1e-8, 0, curtailed_mw), self.price)

    def record(self, auction: Auction, outcome: Outcome) -> None:
        curtailed_mw = self.available_mw - outcome.mw[self.rows]
        self.curtail(outcome, np.where(curtailed_mw > NOISE_MW, curtailed_mw, 0), self.price)

    def curtail(
        self, outcome: Outcome, curtailed_mw: Floats, price: Floats, steps: Bools | slice = np.s_[:]
    ) -> None:
        """Enter these steps' output. A zone's plants that ask one price are curtailed pro rata."""
        shared = np.zeros_like(curtailed_mw)
        for step in np.flatnonzero(curtailed_mw.any(axis=0)):
            _, price_group = np.unique(price[:, step], return_inverse=True)
            group = price_group + len(price) * self.fleet.zone[self.rows]
            curtailable = self.curtailable_mw[:, step]
            share = np.bincount(group, curtailed_mw[:, step]) / np.maximum(
                np.bincount(group, curtailable), 1e-12
            )
            shared[:, step] = curtailable * np.minimum(share[group], 1)
        outcome.curtailed_mw[self.rows, steps] = shared[:, steps]
        outcome.mw[self.rows, steps] = (self.available_mw - shared)[:, steps]

    def balancers(self, day: Redispatch) -> list[Balancer]:
        return [_RenewableBalancer(day, self.rows)]

    def true_costs(self, outcome: Outcome) -> dict[str, Floats]:
        return {"variable": self.hours * self.cost * outcome.mw[self.rows]}

    def asked(self, day: Self, outcome: Outcome) -> Asked:
        price = self.price[:, : day.window.steps]
        return Asked(price * outcome.mw[self.rows], day.must_take_mw, price * day.must_take_mw)


class _RenewableBalancer(Balancer):
    """A plant delivers what it can, unless it was curtailed: then it keeps to its schedule."""

    def __init__(self, day: Redispatch, rows: slice) -> None:
        super().__init__(day, rows)
        self._truth, self._price = day.truth.renewables, day.auction.book.renewables.price
        forecast_mw = day.auction.conditions.renewables.available_mw[:, : day.truth.window.steps]
        self._error_mw = self._truth.available_mw - forecast_mw

    def offer(self, curves: Curves, step: int) -> None:
        rows = self.rows
        curves.anchor_mw[rows] += self._error_mw[:, step] * (self.schedule.curtailed_mw[rows, step] == 0)
        curves.allow(rows, self._truth.must_take_mw[:, step], self._truth.available_mw[:, step])
        curves.ask(rows, self._price[:, step])

    def finish(self) -> None:
        curtailed_mw = self._truth.available_mw - self.actual.mw[self.rows]
        changed = self.day.changed(self.rows, self._error_mw)
        self._truth.curtail(self.actual, curtailed_mw * (curtailed_mw > 1e-8), self._price, changed)


KIND = RenewablePlants
