"""Dispatch by fixed rules, for an isolated system. See docs/clearing-methods.md."""

import numpy as np

from marketsim.arrays import Floats
from marketsim.assets.auction import Auction
from marketsim.assets.fleet import Fleet
from marketsim.assets.outcome import Outcome
from marketsim.assets.primitives import NOISE_MW, fill_in_order
from marketsim.market.clearing.divisible.bids import Bids, all_stores, daily_budgets, plain_bids
from marketsim.market.clearing.divisible.recording import record_schedule, with_report
from marketsim.market.clearing.divisible.uniform_price import clear_step
from marketsim.market.clearing.merit_order import MeritOrderClearing
from marketsim.market.clearing.priority_rules import day as rules
from marketsim.market.clearing.priority_rules.inputs import RuleInputs
from marketsim.market.clearing.priority_rules.water import shave
from marketsim.scenario.fields.clearing import RULED_KINDS


class PriorityRulesClearing(MeritOrderClearing):
    """It shares the auction's refusals, and replaces its clearing."""

    def __init__(self, fleet: Fleet) -> None:
        super().__init__(fleet)
        self._inputs = RuleInputs(fleet)

    def clear(self, auction: Auction) -> Outcome:
        fleet, now, book, rows = self.fleet, auction.conditions, auction.book, self.fleet.rows
        mw, others = np.zeros((fleet.size, now.window.steps)), ~np.isin(fleet.kinds, RULED_KINDS)
        if others.any():
            mw[others] = super().clear(auction).mw[others]
        day = self._inputs.day(now, book, mw.sum(axis=0))
        on = rules.commit(day)
        mw[rows["hydro"]] = self._inputs.hydro_mw(now, day, on)
        stores = all_stores(auction, mw)
        ruled = (stores.has_limit_bids | stores.is_dispatched)[:, None]
        limits = rules.Stores(
            stores.reservoir(fleet.step_hours),
            stores.usable_mwh,
            stores.buy_mw * ruled,
            stores.sell_mw * ruled,
        )
        done = rules.dispatch(day, on, mw[rows["hydro"]].sum(axis=0), limits)

        mw[rows["thermal"].start + self._inputs.thermal] = done.thermal_mw
        mw[rows["storage"]] = book.storage.scheduled_mw
        curtailed_mw = np.zeros_like(now.renewables.available_mw)
        for own, total_mw in zip(self._inputs.roles, done.curtailed_mw, strict=True):
            share = total_mw / np.maximum(own @ now.renewables.curtailable_mw, NOISE_MW)
            curtailed_mw[own] = (
                now.renewables.curtailable_mw[own] * np.minimum(share, 1) * (total_mw > 10 * NOISE_MW)
            )
        mw[rows["renewables"]] = now.renewables.available_mw - curtailed_mw

        room_mw = daily_budgets(auction)[1] - mw
        room_mw[stores.row] -= done.store_mw
        missing_mw, backup_price = self._call_backup(auction, mw, room_mw, done.missing_mw)
        is_short, bought_mw = missing_mw > 0, np.maximum(-mw[others], 0)
        cut_mw = bought_mw * np.minimum(missing_mw / np.maximum(bought_mw.sum(axis=0), NOISE_MW), 1)
        mw[others] += cut_mw
        missing_mw = np.where(missing_mw - cut_mw.sum(axis=0) > NOISE_MW, missing_mw - cut_mw.sum(axis=0), 0)
        demand_mw = book.demand.mw.sum(axis=0)
        self._refuse_unmet_schedules(auction, mw, missing_mw[None])
        outcome = record_schedule(auction, mw, stores, done.store_mw, np.minimum(missing_mw, demand_mw)[None])
        # The rules share curtailment within a kind of plant, whatever each asks.
        outcome.mw[rows["renewables"]] = mw[rows["renewables"]]
        outcome.curtailed_mw[rows["renewables"]] = curtailed_mw

        turned_down = np.fmax.reduce(
            np.where(curtailed_mw > 0, book.renewables.price, np.nan), initial=np.nan
        )
        price = np.fmax(done.thermal_price, backup_price)
        price = np.where(np.isnan(price), np.nan_to_num(turned_down), price)
        floor, cap = self._limits.price_floor, self._limits.price_cap
        outcome.price[0] = np.select([is_short, done.dumped_mw > 0], [cap, floor], price.clip(floor, cap))
        outcome.surplus_mw[0] = done.dumped_mw
        return with_report(auction, outcome)

    def _call_backup(
        self, auction: Auction, mw: Floats, room_mw: Floats, missing_mw: Floats
    ) -> tuple[Floats, Floats]:
        """Add to `mw` what keeps load from being lost. Returns what is missing, and the dearest offer."""
        price, missing_mw = np.full_like(missing_mw, np.nan), missing_mw.copy()
        if not missing_mw.any():
            return missing_mw, price
        bids = self._unlimited_backup(auction).within_load(auction)
        for step in np.flatnonzero((missing_mw > 0) & bids.mw.any(axis=0)):
            taken_mw, price[step], _ = clear_step(bids.price[:, step], bids.mw[:, step], missing_mw[step])
            np.add.at(mw[:, step], bids.row, taken_mw)
            missing_mw[step] -= taken_mw.sum()
        for budget in daily_budgets(auction)[0]:
            is_planned = getattr(self.fleet.assets[budget.row], "priced_water_mwh_per_year", None) is not None
            if budget.price is None or is_planned:
                continue
            free_mw = np.maximum(room_mw[budget.row], 0) * (budget.price <= self._limits.price_cap)
            if self.fleet.kinds[budget.row] == "demand_response":
                given_up_mw = mw[self.fleet.rows["demand_response"]].sum(axis=0)
                free_mw = np.clip(auction.book.demand.mw.sum(axis=0) - given_up_mw, 0, free_mw)
            taken_mw = shave(missing_mw, free_mw, budget.mwh, self.fleet.step_hours)
            mw[budget.row] += taken_mw
            room_mw[budget.row] -= taken_mw
            missing_mw -= taken_mw
            price = np.fmax(price, np.where(taken_mw > 10 * NOISE_MW, budget.price, np.nan))
        return np.where(missing_mw > 10 * NOISE_MW, missing_mw, 0.0), price

    def _unlimited_backup(self, auction: Auction) -> Bids:
        """Net imports, and demand response with no daily cap."""
        price, ladder_mw, export_mw = auction.book.borders.ladder()
        exports_mw = export_mw.sum(axis=1)
        import_mw = fill_in_order(exports_mw + auction.book.borders.import_limit_mw, ladder_mw)
        import_mw -= fill_in_order(exports_mw, ladder_mw)
        imports = Bids.of_blocks(self.fleet.rows["borders"], price, import_mw)
        plain, _ = plain_bids(auction)
        response = plain.select(np.flatnonzero(np.array(self.fleet.kinds)[plain.row] == "demand_response"))
        return Bids.join(imports, response).within(self._limits.price_floor, self._limits.price_cap)
