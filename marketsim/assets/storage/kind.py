"""Stores in the market."""

import copy
from collections.abc import Mapping
from typing import Any, Self

import numpy as np

from marketsim.arrays import Bools, Floats, Ints, Values, objects
from marketsim.assets.auction import Auction
from marketsim.assets.balancing import Balancer, Redispatch
from marketsim.assets.conditions import Conditions
from marketsim.assets.kind import STORE_COLUMNS, Asked, Kind, Read
from marketsim.assets.market_model import MarketModel
from marketsim.assets.offers import TOLERANCE, BadOfferError, OwnerKnowledge, in_range, put, put_quantity
from marketsim.assets.order_book import OrderBook
from marketsim.assets.outcome import Outcome
from marketsim.assets.primitives import Stores, store_sizes
from marketsim.assets.storage.equations import add_storage
from marketsim.assets.storage.fields import Storage
from marketsim.assets.storage.offers import (
    StorageGroup,
    StorageOffer,
    StorageState,
    TrialOffer,
    check_schedule,
)
from marketsim.assets.storage.real_time import StoreBalancer
from marketsim.assets.table import AssetTable


class StorageUnits(Kind[Storage]):
    name = "storage"
    columns = (*STORE_COLUMNS, "fuel_mwh", "co2_t", "covered_cost")
    offer_type = StorageOffer
    offered = ("buy_price", "sell_price", "buy_mw", "sell_mw", "end_value", "has_limit_bids", "is_scheduled")
    tied = ("charge", "discharge")
    not_running = ("usable",)

    def __init__(self, now: Conditions) -> None:
        super().__init__(now)
        self.wear, self.heat_rate, self.min_mwh, self.machines, charge_mw, power_mw = (
            self.assets.column(name)[:, None]
            for name in (
                "cycling_cost_per_mwh",
                "fuel_mwh_per_mwh",
                "min_mwh",
                "units",
                "max_charge_mw",
                "power_mw",
            )
        )
        self.sell_price = self.wear + self.heat_rate * now.fuel_and_co2_price[self.rows]
        self.buy_price, self.charge_cost = np.zeros((2, *self.sell_price.shape))
        self.buy_mw, self.sell_mw = charge_mw + self.buy_price, power_mw + self.buy_price
        self.end_value = np.zeros(len(self.assets))
        self.has_limit_bids, self.is_scheduled = np.zeros((2, len(self.assets)), dtype=bool)
        """A scheduled store buys and sells exactly `buy_mw` and `sell_mw`."""
        self.on_trial: Mapping[str, TrialOffer] = {}

    @property
    def scheduled_mw(self) -> Floats:
        mw: Floats = (self.sell_mw - self.buy_mw) * self.is_scheduled[:, None]
        return mw

    @property
    def run_by_owner(self) -> Bools:
        return self.is_scheduled | self.has_limit_bids

    def add_rates(self, output: Floats, intake: Floats) -> None:
        self.sell_price -= output
        self.charge_cost -= intake

    def firm_mw(self, index: int, stress_hours: float) -> float:
        """What a full store can keep up."""
        store = self.assets[index]
        return min(store.power_mw, (store.max_mwh - store.min_mwh) * store.one_way_efficiency / stress_hours)

    def _as_it_stands(self, index: int) -> Storage:
        store = self.assets[index]
        if self.in_service[index, 0]:
            return store
        return store.model_copy(update={"power_mw": 0.0, "charge_power_mw": 0.0, "reserve_mw": {}})

    def state(self, index: int, name: str, known: OwnerKnowledge) -> StorageState:
        store, stored_mwh = self._as_it_stands(index), float(known.state.stored_mwh[self.rows.start + index])
        cost, end_value = (
            known.break_even(name, self.sell_price[index].copy()),
            self.end_value_of(index, store.end_value_per_mwh),
        )
        return StorageState(name, store, stored_mwh, cost, end_value, self.charge_cost[index].copy())

    def enter(self, index: int, offer: StorageOffer, book: OrderBook) -> None:
        row, buy_mw, sell_mw = self.rows.start + index, self.buy_mw[index], self.sell_mw[index]
        put(self.buy_price[index], offer.buy_below, "buy_below")
        put(self.sell_price[index], offer.sell_above, "sell_above")
        put_quantity(buy_mw, offer.buy_mw, "buy_mw")
        put_quantity(sell_mw, offer.sell_mw, "sell_mw")
        if offer.reserve_mw is not None:
            for product, mw in offer.reserve_mw.items():
                put_quantity(book.reserve_mw[row, book.product(product)], mw, f"reserve_mw of {product}")
            book.reserve_mw[row, [product not in offer.reserve_mw for product in self.fleet.products]] = 0
        if offer.schedule_mw is not None:
            schedule = np.empty_like(buy_mw)
            put(schedule, offer.schedule_mw, "the schedule")
            schedule[np.abs(schedule) < TOLERANCE] = 0
            put_quantity(buy_mw, np.maximum(-schedule, 0), "the scheduled charging")
            put_quantity(sell_mw, np.maximum(schedule, 0), "the scheduled discharging")
            check_schedule(self.assets[index], buy_mw, sell_mw, book.state.stored_mwh[row], self.hours)
            self.is_scheduled[index] = True
        elif offer.end_value is not None:
            put(self.end_value[index : index + 1], offer.end_value, "end_value")
        else:
            crossed = (self.buy_price[index] > self.sell_price[index]) & (buy_mw > 0) & (sell_mw > 0)
            if crossed.any():
                raise BadOfferError(f"buy_below is above sell_above in step {crossed.argmax()}")
            self.has_limit_bids[index] = True
        if isinstance(offer, TrialOffer):
            self.on_trial = {**self.on_trial, self.fleet.names[row]: offer}

    def group(self, indices: Ints, assets: AssetTable[Storage], known: OwnerKnowledge) -> StorageGroup:
        each, rows, names = indices.tolist(), self.rows.start + indices, self.fleet.names[self.rows]
        if not self.in_service[indices, 0].all():
            assets = AssetTable(map(self._as_it_stands, each))
        cost = [
            known.break_even(names[i], own) for i, own in zip(each, self.sell_price[indices], strict=True)
        ]
        end_value = np.array(list(map(self.end_value_of, each, assets.values("end_value_per_mwh"))), float)
        stored_mwh = known.state.stored_mwh[rows]
        return StorageGroup(assets, stored_mwh, np.array(cost), end_value, self.charge_cost[indices])

    def enter_group(self, indices: Ints, offer: StorageOffer, book: OrderBook) -> bool:
        """Limit bids with both powers, and no reserves."""
        prices, mw = np.array([offer.buy_below, offer.sell_above]), np.array([offer.buy_mw, offer.sell_mw])
        limit_mw = np.array([self.buy_mw[indices], self.sell_mw[indices]])
        if not (in_range(prices) and ((mw >= -TOLERANCE) & (mw <= limit_mw + TOLERANCE)).all()):
            return False
        mw = np.minimum(np.maximum(mw, 0), limit_mw)
        if ((prices[0] > prices[1]) & (mw > 0).all(axis=0)).any():
            return False
        self.buy_price[indices], self.sell_price[indices] = prices
        self.buy_mw[indices], self.sell_mw[indices] = mw
        self.has_limit_bids[indices], book.reserve_mw[self.rows.start + indices] = True, 0
        return True

    def close(self, book: OrderBook) -> None:
        if not self.in_service.all():
            in_service = self.in_service
            self.buy_mw, self.sell_mw = self.buy_mw * in_service, self.sell_mw * in_service
            book.reserve_mw[self.rows] *= in_service[:, None]

    def rescheduled(self, book: OrderBook, schedules: Mapping[str, Values]) -> OrderBook:
        """A copy of the book in which these stores follow other schedules."""
        book, at_cost = copy.copy(book), book.conditions.storage
        book.storage = stores = self.for_offers()
        for name, mw in schedules.items():
            index = book.of(name)[1]
            stores.buy_mw[index], stores.sell_mw[index] = at_cost.buy_mw[index], at_cost.sell_mw[index]
            book.enter(name, StorageOffer.scheduled(mw))
        stores.close(book)
        return book

    def stores(self, auction: Auction, natural_mw: Floats) -> Stores:
        row = np.arange(self.rows.start, self.rows.stop)
        bids = self.buy_price, self.sell_price, self.buy_mw, self.sell_mw, self.end_value
        usable_mwh = auction.state.stored_mwh[row] - self.min_mwh[:, 0]
        assets = self.assets.derived(objects), self.assets.derived(store_sizes, self.hours)
        return Stores(row, *assets, usable_mwh, *bids, self.has_limit_bids, ~self.run_by_owner)

    def add_equations(self, model: MarketModel) -> None:
        for index in range(len(self.assets)):
            add_storage(model, index)

    def parameters(self, auction: Auction) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.offered} | {
            "must_buy_mw": self.buy_mw * self.is_scheduled[:, None],
            "must_sell_mw": self.sell_mw * self.is_scheduled[:, None],
        }

    def read_solution(self, auction: Auction, read: Read, outcome: Outcome) -> None:
        rows, count = self.rows, len(self.assets)
        outcome.charge_mw[rows], outcome.discharge_mw[rows] = read("charge", count), read("discharge", count)
        outcome.committed[rows] = read("machines_discharging", count)
        outcome.charging[rows] = read("machines_charging", count)
        outcome.stored_mwh[rows] = read("usable", count) + self.min_mwh
        outcome.mw[rows] = outcome.discharge_mw[rows] - outcome.charge_mw[rows]

    def record(self, auction: Auction, outcome: Outcome) -> None:
        outcome.stored_mwh[self.rows] += self.min_mwh
        outcome.charging[self.rows] *= self.machines
        outcome.committed[self.rows] = self.machines * (outcome.mw[self.rows] > 0)

    def balancers(self, day: Redispatch) -> list[Balancer]:
        return [StoreBalancer(day, index) for index in range(len(self.assets))]

    def fuel_mwh(self, outcome: Outcome) -> Floats:
        return np.asarray(self.heat_rate * (self.hours * outcome.discharge_mw[self.rows]))

    def true_costs(self, outcome: Outcome) -> dict[str, Floats]:
        return {"cycling": self.wear * (self.hours * outcome.discharge_mw[self.rows])}

    def asked(self, day: Self, outcome: Outcome) -> Asked:
        steps = np.s_[:, : day.window.steps]
        return Asked(
            self.sell_price[steps] * outcome.discharge_mw[self.rows]
            - self.buy_price[steps] * outcome.charge_mw[self.rows]
        )

    def objective(self, auction: Auction, outcome: Outcome) -> float:
        gained_mwh = outcome.stored_mwh[self.rows, -1] - auction.state.stored_mwh[self.rows]
        return float(self.hours * np.sum(self.asked(self, outcome).per_hour) - self.end_value @ gained_mwh)

    def above_cap_mw(self, outcome: Outcome, lost_mw: Floats, cap: float) -> Floats:
        is_filled = outcome.stored_mwh[self.rows] > self.min_mwh + 1e-3
        return np.asarray((self.sell_mw * (self.sell_price > cap))[:, : len(lost_mw)] * is_filled)


KIND = StorageUnits
