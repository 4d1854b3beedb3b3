"""A uniform-price auction of divisible bids, step by step. See docs/clearing-methods.md."""

from dataclasses import dataclass, replace

import numpy as np

from marketsim.arrays import Bools, Floats, Ints
from marketsim.assets.auction import Auction
from marketsim.assets.fleet import Fleet
from marketsim.assets.outcome import Outcome
from marketsim.assets.primitives import NOISE_MW, Stores, shave_peaks
from marketsim.assets.shiftable import ShiftableLoads
from marketsim.errors import InputError, SolveError
from marketsim.market.clearing.divisible.bids import (
    Bids,
    all_stores,
    daily_budgets,
    plain_bids,
    shiftable_loads,
)
from marketsim.market.clearing.divisible.recording import record_schedule, with_report
from marketsim.market.clearing.divisible.store_plan import plan_stores
from marketsim.market.clearing.divisible.uniform_price import clear_steps
from marketsim.scenario.checks.methods import method_problems

TIE_DECIMALS = 9
"""Prices that agree to this many decimals are one price."""


@dataclass(frozen=True)
class _Zone:
    """One zone's auctions over a day."""

    bids: Bids
    need_mw: Floats
    """[steps]: what the bids must supply."""
    demand_mw: Floats
    floor: float
    cap: float
    hours: float

    def clear(self, stores: Stores, guide: Floats | None = None) -> tuple[Floats, Floats, Floats]:
        """The accepted bids, the stores' net sales and the prices.

        Where a range of prices clears a step, it takes the lowest, or the nearest to `guide`.
        """
        count, plain = len(stores.buy_mw), len(self.bids.mw)
        prices = np.concatenate([self.bids.price, stores.buy_price, stores.sell_price])
        prices = np.clip(prices, self.floor, self.cap).round(TIE_DECIMALS)
        sizes = np.concatenate(
            [
                self.bids.mw,
                stores.buy_mw * (stores.buy_price >= self.floor),
                stores.sell_mw * (stores.sell_price <= self.cap),
            ]
        )
        taken_mw, low, high, missing_mw = clear_steps(
            prices, sizes, self.need_mw, stores.reservoir(self.hours), stores.usable_mwh
        )
        if guide is not None:
            price = np.minimum(np.maximum(guide, low), high)
        else:
            price = np.where(low > -np.inf, low, np.where(high < np.inf, high, 0.0))
        price[missing_mw > 10 * NOISE_MW], price[missing_mw < -10 * NOISE_MW] = self.cap, self.floor
        net_mw = taken_mw[plain : plain + count] + taken_mw[plain + count :]
        return np.ascontiguousarray(taken_mw[:plain]), net_mw, np.clip(price, self.floor, self.cap) + 0.0

    def clear_with(
        self, stores: Stores, bidders: Ints, dispatched: Ints, loads: ShiftableLoads | None = None
    ) -> tuple[Floats, Floats, Floats]:
        """As `clear`, with the net sales of `bidders`, then of `dispatched`, and then of `loads`."""
        if not len(dispatched) and not loads:
            return self.clear(stores.select(bidders))
        need_mw = self.need_mw
        if len(bidders):
            need_mw = need_mw - self.clear_with(stores, bidders, dispatched[:0])[1].sum(axis=0)
        # Surplus is a purchase at the floor, and lost load an offer at the cap.
        slack_mw = np.abs(need_mw) + stores.sell_mw[dispatched].sum(axis=0) + 2
        lost_mw = np.maximum(self.demand_mw, need_mw - self.bids.mw.sum(axis=0))
        ladder = np.vstack([self.floor + 0 * need_mw, self.bids.price, self.cap + 0 * need_mw])
        planned_mw, load_mw, guide = plan_stores(
            stores.select(dispatched),
            loads,
            self.hours,
            ladder,
            np.vstack([slack_mw, self.bids.mw, lost_mw]),
            need_mw + slack_mw,
        )
        both = np.concatenate([bidders, dispatched])
        bids, planned = stores.select(both), slice(len(bidders), None)
        bids.buy_price[planned], bids.buy_mw[planned] = self.cap, np.maximum(-planned_mw, 0)
        bids.sell_price[planned], bids.sell_mw[planned] = self.floor, np.maximum(planned_mw, 0)
        # A planned load is bought, with an offer to give it up at the cap.
        cuts = Bids(np.zeros(len(load_mw), dtype=np.int64), self.cap + 0 * load_mw, load_mw)
        zone = replace(self, bids=Bids.join(self.bids, cuts), need_mw=self.need_mw + load_mw.sum(axis=0))
        accepted_mw, net_mw, price = zone.clear(bids, guide.round(TIE_DECIMALS))
        accepted_mw, cut_mw = np.split(accepted_mw, [len(self.bids.mw)])
        return accepted_mw, np.vstack([net_mw, cut_mw - load_mw]), price


class MeritOrderClearing:
    def __init__(self, fleet: Fleet) -> None:
        if problems := list(method_problems(fleet.scenario)):
            raise InputError(problems)
        self.fleet = fleet
        self._limits = fleet.scenario.spec.clearing
        self._name_rank = np.argsort(np.argsort(fleet.names))

    def clear(self, auction: Auction) -> Outcome:
        fleet, book = self.fleet, auction.book
        floor, cap = self._limits.price_floor, self._limits.price_cap
        bids, mw = plain_bids(auction)
        demand_mw = book.demand.zone_mw
        load_mw = demand_mw - book.borders.by_zone(book.borders.scheduled_mw)
        loads = shiftable_loads(auction)
        expected_mw = load_mw - sum(own.by_zone(own.expected_mw()) for own in book if own.shiftable_loads())
        bids, natural_mw = self._add_budgets(auction, bids.within(floor, cap), mw, expected_mw)
        bids, need_mw = bids.within_load(auction), load_mw - fleet.by_zone(mw)

        stores = all_stores(auction, natural_mw)
        store_mw, price = np.zeros_like(stores.buy_mw), np.zeros_like(need_mw)
        for zone in range(len(need_mw)):
            own = bids.select(np.flatnonzero(fleet.zone[bids.row] == zone))
            bidders, dispatched = (
                self._in_zone(stores, which, zone) for which in (stores.has_limit_bids, stores.is_dispatched)
            )
            market = _Zone(own, need_mw[zone], demand_mw[zone], floor, cap, fleet.step_hours)
            near = loads.select(np.flatnonzero(fleet.zone[loads.row] == zone)) if loads else None
            accepted_mw, net_mw, price[zone] = market.clear_with(stores, bidders, dispatched, near)
            mw += own.by_unit(accepted_mw, fleet.size)
            moved = np.concatenate([bidders, dispatched])
            store_mw[moved], mw[near.row if near else moved[:0]] = np.split(net_mw, [len(moved)])
            need_mw[zone] -= accepted_mw.sum(axis=0) + net_mw.sum(axis=0)

        missing_mw = np.where(np.abs(need_mw) > 10 * NOISE_MW, need_mw, 0)
        self._refuse_unmet_schedules(auction, mw, missing_mw)
        outcome = record_schedule(auction, mw, stores, store_mw, np.clip(missing_mw, 0, demand_mw))
        outcome.price, outcome.surplus_mw = price, np.maximum(-missing_mw, 0)
        return with_report(auction, outcome)

    def _in_zone(self, stores: Stores, which: Bools, zone: int) -> Ints:
        """In the order of their names, so that the order of the file decides nothing."""
        own = np.flatnonzero(which & (self.fleet.zone[stores.row] == zone))
        ordered: Ints = own[np.argsort(self._name_rank[stores.row[own]])]
        return ordered

    def _add_budgets(self, auction: Auction, bids: Bids, mw: Floats, load_mw: Floats) -> tuple[Bids, Floats]:
        """Put mandatory water into `mw`, and add a bid for each priced budget.

        Also returns the most that each unit can put out from its budgets, [all units, steps].
        """
        fleet, now = self.fleet, auction.conditions
        (budgets, room_mw), natural_mw, added = daily_budgets(auction), np.zeros_like(mw), []
        if not budgets:
            return bids, natural_mw
        need_mw = load_mw - fleet.by_zone(mw)
        # Unlike the need, the residual load is net of all renewables, and holds no priced exports.
        beyond_residual_mw = fleet.by_zone(now.renewables.curtailable_mw, "renewables")
        beyond_residual_mw -= fleet.by_zone(mw[fleet.rows["borders"]], "borders")
        for budget in budgets:
            row, zone, total_mw = budget.row, fleet.zone[budget.row], budget.mwh / fleet.step_hours
            if budget.price is None:
                offered_mw = shave_peaks(need_mw[zone] - beyond_residual_mw[zone], room_mw[row], total_mw)
                expected_mw = offered_mw
                mw[row] += offered_mw
            else:
                cheaper = (bids.price < budget.price) & (fleet.zone[bids.row] == zone)[:, None]
                wanted_mw = need_mw[zone] - (bids.mw * cheaper).sum(axis=0)
                allowed_mw = room_mw[row] * (budget.price <= self._limits.price_cap)
                offered_mw = shave_peaks(wanted_mw, allowed_mw, total_mw)
                expected_mw = np.clip(wanted_mw, 0, offered_mw)
                if getattr(fleet.assets[row], "pump", None):
                    offered_mw = expected_mw  # leaves the other steps free for pumping
                price = np.clip(budget.price, self._limits.price_floor, self._limits.price_cap)
                added.append(Bids(np.array([row]), price[None], offered_mw[None]))
            need_mw[zone] -= expected_mw
            natural_mw[row] += offered_mw
            room_mw[row] = np.maximum(room_mw[row] - offered_mw, 0)
        return Bids.join(bids, *added), natural_mw

    def _refuse_unmet_schedules(self, auction: Auction, mw: Floats, missing_mw: Floats) -> None:
        left_mw = auction.book.demand.zone_mw
        left_mw -= self.fleet.by_zone(mw[self.fleet.rows["demand_response"]], "demand_response")
        beyond_demand_mw = missing_mw - left_mw
        for zone, step in np.argwhere(beyond_demand_mw > 10 * NOISE_MW)[:1]:
            scenario = self.fleet.scenario
            time = scenario.calendar.local_time(auction.conditions.window.first + step)
            raise SolveError(
                f"at {time:%H:%M}, scheduled exports and charging in zone {scenario.spec.zones[zone]!r} "
                f"exceed all supply by {beyond_demand_mw[zone, step]:g} MW, even with no load served"
            )
