"""Every asset as a price taker at given prices. See docs/clearing-methods.md."""

import numpy as np

from marketsim.arrays import Floats
from marketsim.assets.auction import Auction
from marketsim.assets.demand_response.kind import within_load
from marketsim.assets.fleet import Fleet
from marketsim.assets.outcome import Outcome
from marketsim.assets.primitives import Stores, fill_best_steps, fill_in_order
from marketsim.assets.storage.price_taker import optimal_schedule
from marketsim.market.clearing.divisible.bids import all_stores, daily_budgets, plain_bids, shiftable_loads
from marketsim.market.clearing.divisible.recording import record_schedule, with_report

# A reserve whose price just meets its offer is bought. This makes the optimiser see a gain in it.
LEAST_MARGIN = 1e-5


class PriceSeriesClearing:
    def __init__(self, fleet: Fleet) -> None:
        self.fleet = fleet
        self._spec = fleet.scenario.spec

    def clear(self, auction: Auction) -> Outcome:
        fleet, clearing, span = self.fleet, self._spec.clearing, auction.conditions.window.span
        price = fleet.scenario.values(clearing.prices or 0.0, span)
        reserve_price = fleet.scenario.stack(
            (clearing.reserve_prices.get(p, 0) for p in fleet.products), span
        )
        margin = reserve_price - auction.book.reserve_price
        has_price = np.array([product in clearing.reserve_prices for product in fleet.products], dtype=bool)
        reserve_offer_mw = auction.book.reserve_mw * (margin >= 0) * has_price[:, None]

        bids, mw = plain_bids(auction)
        np.add.at(mw, bids.row, bids.mw * (bids.price <= price))
        if loads := shiftable_loads(auction):
            mw[loads.row] = -loads.best_mw(price)
        natural_mw = _spend_budgets(auction, price)
        stores = all_stores(auction, natural_mw)
        store_mw, store_reserve_mw = self._run_stores(stores, mw, price, margin, reserve_offer_mw)

        mw, rows = mw + natural_mw, fleet.rows["demand_response"]
        mw[rows] = within_load(
            mw[rows], auction.book.demand_response.price, fleet.zone[rows], auction.book.demand.zone_mw
        )

        zones_mw = np.zeros((len(self._spec.zones), len(price)))
        outcome = record_schedule(auction, mw, stores, store_mw, unserved_mw=zones_mw)
        outcome.reserve_mw = store_reserve_mw + self._plant_reserves_mw(
            auction, outcome, margin, reserve_offer_mw
        )
        outcome.price[:], outcome.reserve_price = price, reserve_price
        income = np.vstack([price * outcome.mw, reserve_price * outcome.reserve_mw.sum(axis=0)])
        return with_report(auction, outcome, -income.sum())

    def _run_stores(
        self, stores: Stores, scheduled_mw: Floats, price: Floats, margin: Floats, reserve_offer_mw: Floats
    ) -> tuple[Floats, Floats]:
        """The net sales of the stores that are not self-scheduled, and the reserves of all units' stores."""
        fleet, bidders = self.fleet, stores.has_limit_bids
        store_mw, reserve_mw = np.zeros_like(stores.buy_mw), np.zeros_like(reserve_offer_mw)
        store_mw[bidders] = accept_limit_bids(stores.select(bidders), price, fleet.step_hours)
        for index, (row, store) in enumerate(zip(stores.row, stores.assets, strict=True)):
            dispatched = stores.is_dispatched[index]
            offered = np.flatnonzero(reserve_offer_mw[row].any(axis=1) & (store is fleet.assets[row]))
            if not (dispatched or len(offered)):
                continue
            no_least_load = {"min_charge_share": 0, "min_discharge_share": 0}
            schedule = optimal_schedule(
                store.model_copy(update=no_least_load) if bidders[index] else store,
                stores.usable_mwh[index] + store.min_mwh,
                price,
                fleet.step_hours,
                discharge_cost=stores.sell_price[index],
                charge_cost=-stores.buy_price[index],
                end_value=stores.end_value[index],
                reserve_prices={fleet.products[p]: np.maximum(margin[row, p], LEAST_MARGIN) for p in offered},
                products=self._spec.reserves,
                reserve_limit_mw={fleet.products[p]: reserve_offer_mw[row, p] for p in offered},
                charge_limit_mw=stores.buy_mw[index],
                discharge_limit_mw=stores.sell_mw[index],
                fixed_mw=None if dispatched else store_mw[index] + scheduled_mw[row],
            )
            if dispatched:
                store_mw[index] = schedule.mw
            for product, held_mw in schedule.reserve_mw.items():
                reserve_mw[row, fleet.products.index(product)] = held_mw
        return store_mw, reserve_mw

    def _plant_reserves_mw(
        self, auction: Auction, outcome: Outcome, margin: Floats, offer_mw: Floats
    ) -> Floats:
        """Running plants sell the room that their output leaves, best-paid product first."""
        fleet, now = self.fleet, auction.conditions
        held_mw = np.zeros_like(offer_mw)
        hydro_min_mw = np.array([plant.unit_min_mw * plant.units for plant in fleet.hydro])
        for kind, top_mw, least_mw in (
            ("thermal", now.thermal.available_mw, fleet.thermal.min_mw),
            ("hydro", now.hydro.available_mw, hydro_min_mw),
        ):
            rows = fleet.rows[kind]
            output_mw, order = outcome.mw[rows], np.argsort(-margin[rows], axis=1, kind="stable")
            for products, room_mw in (
                (fleet.upward, top_mw - output_mw),
                (~fleet.upward, output_mw - least_mw[:, None]),
            ):
                sizes = np.take_along_axis(offer_mw[rows] * products[:, None], order, axis=1)
                sold_mw = np.take_along_axis(
                    fill_in_order(room_mw * (output_mw > 0), sizes), np.argsort(order, axis=1), axis=1
                )
                held_mw[rows] += sold_mw
        return held_mw


def _spend_budgets(auction: Auction, price: Floats) -> Floats:
    """Water and capped demand response go to the steps that pay most, [all units, steps]."""
    budgets, room_mw = daily_budgets(auction)
    spent_mw = np.zeros_like(room_mw)
    for budget in budgets:
        left_mw = np.maximum(room_mw[budget.row] - spent_mw[budget.row], 0)
        gain = price if budget.price is None else price - budget.price
        if budget.price is not None:
            left_mw *= gain >= 0
        spent_mw[budget.row] += fill_best_steps(
            gain, left_mw, budget.mwh / auction.conditions.window.step_hours
        )
    return spent_mw


def accept_limit_bids(stores: Stores, price: Floats, hours: float) -> Floats:
    """What price takers sell less what they buy, [stores, steps], at the prices [steps].

    A bid is taken at its limit price or better, as far as the state of charge allows.
    A store whose two limits both equal the price stands idle.
    """
    buys = (price <= stores.buy_price) & (stores.buy_mw > 0)
    sells = (price >= stores.sell_price) & (stores.sell_mw > 0)
    wanted_mw = stores.sell_mw * (sells & ~buys) - stores.buy_mw * (buys & ~sells)
    return stores.reservoir(hours).follow(stores.usable_mwh, wanted_mw)
