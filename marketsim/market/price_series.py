"""Every asset as a price taker at given prices. See docs/clearing-methods.md."""

import numpy as np

from marketsim.arrays import Floats
from marketsim.market.clearing import Auction
from marketsim.market.costs import fill_in_order
from marketsim.market.fleet import Fleet
from marketsim.market.outcome import Outcome
from marketsim.market.price_taker import optimal_schedule
from marketsim.market.response import within_load
from marketsim.market.simple.bids import plain_bids
from marketsim.market.simple.budgets import budget_room_mw, daily_budgets, fill_best_steps
from marketsim.market.simple.recording import offered_report, record_schedule
from marketsim.market.simple.stores import Stores, accept_limit_bids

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
        natural_mw = _spend_budgets(auction, price)
        stores = Stores.of(auction, natural_mw)
        store_mw, store_reserve_mw = self._run_stores(stores, mw, price, margin, reserve_offer_mw)

        mw, rows = mw + natural_mw, fleet.rows["demand_response"]
        load_mw = fleet.by_zone(auction.book.demand_mw, "demand")
        mw[rows] = within_load(mw[rows], auction.book.response_price, fleet.zone[rows], load_mw)

        zones_mw = np.zeros((len(self._spec.zones), len(price)))
        outcome = record_schedule(auction, mw, stores, store_mw, unserved_mw=zones_mw)
        outcome.reserve_mw = store_reserve_mw + self._plant_reserves_mw(
            auction, outcome, margin, reserve_offer_mw
        )
        outcome.price[:], outcome.reserve_price = price, reserve_price
        outcome.reserve_need_mw = auction.reserve_need_mw
        income = np.vstack([price * outcome.mw, reserve_price * outcome.reserve_mw.sum(axis=0)])
        outcome.report = offered_report(auction, outcome, -income)
        return outcome

    def _run_stores(
        self, stores: Stores, scheduled_mw: Floats, price: Floats, margin: Floats, reserve_offer_mw: Floats
    ) -> tuple[Floats, Floats]:
        """The net sales of the stores that are not self-scheduled, and the reserves of all units' stores."""
        fleet, bids, bidders = self.fleet, stores.bids, stores.limit_bidders
        store_mw, reserve_mw = np.zeros_like(bids.buy_mw), np.zeros_like(reserve_offer_mw)
        store_mw[bidders] = accept_limit_bids(stores.reservoirs.select(bidders), bids.select(bidders), price)
        for index, (row, store) in enumerate(zip(stores.row, stores.assets, strict=True)):
            dispatched = index in stores.dispatched
            offered = np.flatnonzero(reserve_offer_mw[row].any(axis=1) & (index < len(fleet.storage)))
            if not (dispatched or len(offered)):
                continue
            no_least_load = {"min_charge_share": 0, "min_discharge_share": 0}
            schedule = optimal_schedule(
                store.model_copy(update=no_least_load) if index in bidders else store,
                stores.reservoirs.usable_mwh[index] + store.min_mwh,
                price,
                fleet.step_hours,
                discharge_cost=bids.sell_price[index],
                charge_cost=-bids.buy_price[index],
                end_value=stores.end_value[index],
                reserve_prices={fleet.products[p]: np.maximum(margin[row, p], LEAST_MARGIN) for p in offered},
                products=self._spec.reserves,
                reserve_limit_mw={fleet.products[p]: reserve_offer_mw[row, p] for p in offered},
                charge_limit_mw=bids.buy_mw[index],
                discharge_limit_mw=bids.sell_mw[index],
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
            ("thermal", now.thermal_mw, fleet.min_mw),
            ("hydro", now.hydro_mw, hydro_min_mw),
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
    room_mw = budget_room_mw(auction)
    spent_mw = np.zeros_like(room_mw)
    for budget in daily_budgets(auction):
        left_mw = np.maximum(room_mw[budget.row] - spent_mw[budget.row], 0)
        gain = price if budget.price is None else price - budget.price
        if budget.price is not None:
            left_mw *= gain >= 0
        spent_mw[budget.row] += fill_best_steps(
            gain, left_mw, budget.mwh / auction.conditions.window.step_hours
        )
    return spent_mw
