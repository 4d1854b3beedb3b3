"""Costs that are passed on to consumers."""

import numpy as np

from marketsim.market.fleet import Fleet
from marketsim.market.ledger import Ledger
from marketsim.market.outcome import Outcome
from marketsim.system.accounts import GOVERNMENT, OUTSIDE


def pass_on(fleet: Fleet, outcome: Outcome, ledger: Ledger, payee: str, kind: str, amount: float) -> None:
    """Share a day's cost among the loads by their energy.

    Under price-series the loads are a few price takers, and the consumers who pay are not simulated.
    """
    rows = fleet.rows["demand"]
    served_mw = -outcome.mw[rows]
    if served_mw.sum() > 0 and fleet.scenario.spec.clearing.method != "price-series":
        ledger.charge_owners(payee, kind, amount * served_mw / served_mw.sum(), rows)


def levy(fleet: Fleet, outcome: Outcome, ledger: Ledger, amount: float) -> None:
    """Recover a day's cost for the government. A negative amount is a rebate."""
    if fleet.scenario.spec.clearing.method != "price-series":
        pass_on(fleet, outcome, ledger, GOVERNMENT, "levy", amount)
        return
    amounts = np.zeros(outcome.mw.shape[1])
    amounts[-1] = amount
    ledger.transfer(OUTSIDE, GOVERNMENT, "levy", amounts)
