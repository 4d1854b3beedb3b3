"""The transmission system operator: sizes and buys reserves, pays uplift, and settles imbalances."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace

import mesa
import numpy as np

from marketsim.agents.consumers import pass_on
from marketsim.agents.reserve_sizing import error_need_mw
from marketsim.arrays import Floats
from marketsim.errors import NoScheduleError
from marketsim.market.clearing import Auction
from marketsim.market.conditions import Conditions
from marketsim.market.fleet import Fleet
from marketsim.market.ledger import Ledger
from marketsim.market.offers import Values
from marketsim.market.outcome import Outcome
from marketsim.market.uplift import daily_loss, reserve_pay, uplift
from marketsim.results.day import Notes
from marketsim.scenario.clearing_spec import COMMITMENT_METHODS
from marketsim.system.accounts import MARKET, TSO


class Tso(mesa.Agent):  # type: ignore[misc]
    def __init__(self, model: mesa.Model, fleet: Fleet) -> None:
        super().__init__(model)
        self.fleet = fleet

    def size_reserves(self, conditions: Conditions) -> Floats:
        """[products, steps]"""
        scenario = self.fleet.scenario
        products = scenario.spec.reserves.values()
        need_mw = scenario.stack((product.requirement_mw for product in products), conditions.window.span)
        for row, product in zip(need_mw, products, strict=True):
            row += product.demand_share * conditions.demand_mw.sum(axis=0)
            row += product.renewable_share * conditions.renewable_mw.sum(axis=0)
            if product.error_quantiles:
                row += error_need_mw(conditions, product.error_quantiles)
            np.clip(row, 0, product.max_mw, out=row)
        return need_mw

    def regulate(
        self, auction: Auction, clear: Callable[[Auction], Outcome], warnings: dict[str, float]
    ) -> tuple[Auction, Outcome]:
        """Clear the day. Its stores' plans know no starts or reserves, so they are tried against idling."""
        if not (trials := auction.book.on_trial):
            return auction, clear(auction)
        day = auction.conditions.without_look_ahead()
        measures = {offer.aim: offer.harm for offer in trials.values()}

        def tried(schedules: Mapping[str, Values]) -> tuple[Auction, Outcome, float, Floats]:
            trial = replace(auction, book=auction.book.rescheduled(schedules))
            outcome = clear(trial)
            lost_mw = outcome.curtailed_mw[self.fleet.rows["demand"]].sum()
            harms = np.hstack([measure(day, outcome) for measure in measures.values()])
            return trial, outcome, round(lost_mw, 3), harms.round(3)

        idle, idle_outcome, idle_lost_mw, idle_harms = tried(dict.fromkeys(trials, 0.0))
        for schedules in ({}, {name: offer.fallback_mw for name, offer in trials.items()}):
            with suppress(NoScheduleError):  # the plan buys more than there is
                planned, outcome, lost_mw, harms = tried(schedules)
                # Lost load comes before any aim.
                if (lost_mw, (harms > idle_harms).any()) <= (idle_lost_mw, False):
                    return planned, outcome
        aims = " and ".join(measures)
        text = f"The TSO left its stores idle, as its plan would have raised {aims}. It had planned to trade"
        traded_mw = sum(
            np.abs(np.asarray(offer.schedule_mw)[: day.window.steps]).sum() for offer in trials.values()
        )
        warnings[text] = float(traded_mw) * self.fleet.step_hours
        return idle, idle_outcome

    def settle(self, outcome: Outcome, notes: Notes, ledger: Ledger) -> None:
        """Pay for reserves and uplift, and recover both from consumers, less the income from surplus."""
        fleet = self.fleet
        payments = {"reserve": reserve_pay(fleet, outcome)}
        if fleet.scenario.spec.clearing.method in COMMITMENT_METHODS:
            payments |= uplift(fleet, outcome, notes["covered_cost"], notes["stored_value"])
        spent = (outcome.price * outcome.surplus_mw).sum() * fleet.step_hours
        for kind, amounts in payments.items():
            ledger.pay_owners(TSO, kind, amounts)
            spent += amounts.sum()
        pass_on(fleet, outcome, ledger, TSO, "system_charge", spent)

    def settle_imbalances(
        self, schedule: Outcome, actual: Outcome, asked_more: Floats, ledger: Ledger
    ) -> None:
        """Settle each deviation at the real-time price, and make fast starts whole."""
        fleet, hours, spec = self.fleet, self.fleet.step_hours, self.fleet.scenario.spec
        imbalance = actual.price[fleet.zone] * (actual.mw - schedule.mw) * hours
        ledger.pay_owners(MARKET, "imbalance", imbalance)
        surplus = (actual.price * (actual.surplus_mw - schedule.surplus_mw)).sum(axis=0) * hours
        ledger.transfer(TSO, MARKET, "imbalance_surplus", surplus)
        price = dict(zip(spec.zones, actual.price, strict=True))
        for link, change_mw in zip(spec.links.values(), actual.flow_mw - schedule.flow_mw, strict=True):
            rent = (price[link.to_zone] - price[link.from_zone]) * change_mw * hours
            ledger.transfer(MARKET, TSO, "imbalance_rent", rent)

        rows = fleet.rows["thermal"]
        extra = actual.committed[rows] - schedule.committed[rows]
        counted = extra > 0
        counted[:, 1:] |= (extra[:, :-1] > 0) & (extra[:, 1:] == 0)  # its stop, or the start that it saved
        make_whole = daily_loss((asked_more - imbalance)[rows] * counted)
        ledger.pay_owners(TSO, "fast_start_make_whole", make_whole, rows)
        pass_on(fleet, actual, ledger, TSO, "balancing_charge", make_whole.sum() + surplus.sum())
