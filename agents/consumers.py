"""Costs that are passed on to consumers."""

from marketsim.market.fleet import Fleet
from marketsim.market.ledger import Ledger
from marketsim.market.outcome import Outcome


def pass_on(fleet: Fleet, outcome: Outcome, ledger: Ledger, payee: str, kind: str, amount: float) -> None:
    """Share a day's cost among the loads by their energy.

    Under price-series the loads are a few price takers, and the consumers who pay are not simulated.
    """
    rows = fleet.rows["demand"]
    served_mw = -outcome.mw[rows]
    if served_mw.sum() > 0 and fleet.scenario.spec.clearing.method != "price-series":
        ledger.charge_owners(payee, kind, amount * served_mw / served_mw.sum(), rows)
