"""The transmission system operator: sizes and buys reserves, pays uplift, and settles imbalances."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from statistics import NormalDist

import numpy as np

from marketsim.agents.consumers import pass_on
from marketsim.agents.owner import Owner
from marketsim.arrays import Floats, Values
from marketsim.assets.auction import Auction
from marketsim.assets.conditions import Conditions
from marketsim.errors import NoScheduleError
from marketsim.market.settlement.ledger import Ledger
from marketsim.market.stages.stage import Position
from marketsim.scenario.actuals import forecast_errors
from marketsim.system.accounts import TSO


class Tso(Owner):
    def size_reserves(self, conditions: Conditions) -> Floats:
        """[products, steps]"""
        scenario = conditions.fleet.scenario
        products = scenario.spec.reserves.values()
        need_mw = scenario.stack((product.requirement_mw for product in products), conditions.window.span)
        for row, product in zip(need_mw, products, strict=True):
            row += product.demand_share * conditions.demand.mw.sum(axis=0)
            row += product.renewable_share * conditions.renewables.available_mw.sum(axis=0)
            if product.error_quantiles:
                row += error_need_mw(conditions, product.error_quantiles)
            np.clip(row, 0, product.max_mw, out=row)
        return need_mw

    def regulate(
        self, auction: Auction, clear: Callable[[Auction], Position], warnings: dict[str, float]
    ) -> Position:
        """Clear the day. Its stores' plans know no starts or reserves, so they are tried against idling."""
        if not (trials := auction.book.storage.on_trial):
            return clear(auction)
        day = auction.conditions.without_look_ahead()
        measures = {offer.aim: offer.harm for offer in trials.values()}

        def tried(schedules: Mapping[str, Values]) -> tuple[Position, float, Floats]:
            trial = clear(replace(auction, book=auction.book.storage.rescheduled(auction.book, schedules)))
            outcome = trial.outcome
            lost_mw = outcome.curtailed_mw[day.fleet.rows["demand"]].sum()
            harms = np.hstack([measure(day, outcome) for measure in measures.values()])
            return trial, round(lost_mw, 3), harms.round(3)

        idle, idle_lost_mw, idle_harms = tried(dict.fromkeys(trials, 0.0))
        for schedules in ({}, {name: offer.fallback_mw for name, offer in trials.items()}):
            with suppress(NoScheduleError):  # the plan buys more than there is
                planned, lost_mw, harms = tried(schedules)
                # Lost load comes before any aim.
                if (lost_mw, (harms > idle_harms).any()) <= (idle_lost_mw, False):
                    return planned
        aims = " and ".join(measures)
        text = f"The TSO left its stores idle, as its plan would have raised {aims}. It had planned to trade"
        traded_mw = sum(
            np.abs(np.asarray(offer.schedule_mw)[: day.window.steps]).sum() for offer in trials.values()
        )
        warnings[text] = float(traded_mw) * day.fleet.step_hours
        return idle

    def settle(self, last: Position, ledger: Ledger) -> None:
        """Pay for each stage's reserves, uplift and surplus, and recover them from consumers."""
        for position in last.so_far:
            spent = position.stage.surplus_payments(position).sum()
            for kind, amounts in position.stage.services(position).items():
                ledger.pay_owners(TSO, kind, amounts)
                spent += amounts.sum()
            pass_on(position, ledger, TSO, position.stage.labels.charge, spent)


def error_need_mw(conditions: Conditions, quantiles: tuple[float, ...]) -> Floats:
    """[steps]: the band between two quantiles of the system's error, or from the median to one (Brijs, 2.7).

    The assets' errors are normal and independent, so their variances add.
    """
    spec = conditions.fleet.scenario.spec
    errors = forecast_errors(spec)
    shares = np.array([errors[n].std_share if n in errors else 0 for n in (*spec.demand, *spec.renewables)])
    forecast_mw = np.concatenate([conditions.demand.mw, conditions.renewables.available_mw])
    std_mw: Floats = np.linalg.norm(shares[:, None] * forecast_mw, axis=0)
    low, high = (NormalDist().inv_cdf(quantile) for quantile in (0.5, *quantiles)[-2:])
    return (high - low) * std_mw
