"""Consumers, traders at the borders, and the costs that are passed on to consumers."""

import numpy as np

from marketsim.agents.owner import Owner
from marketsim.market.settlement.ledger import Ledger
from marketsim.market.stages.stage import Position


class Consumer(Owner):
    """It buys its load at any price up to the cap. Its profit is its bill, negated."""

    owns = ("demand",)


class Trader(Owner):
    """It buys and sells abroad, at the borders' prices."""

    owns = ("borders",)


def pass_on(position: Position, ledger: Ledger, payee: str, kind: str, amount: float) -> None:
    """Share a day's cost among the consumers by their energy. A negative amount is a rebate.

    Where prices are given, the loads are a few price takers, and the consumers who pay are not simulated.
    """
    fleet = position.conditions.fleet
    rows = np.flatnonzero(np.isin(fleet.kinds, [own.name for own in position.conditions if own.consumes]))
    served_mw = -position.outcome.mw[rows]
    if amount and served_mw.sum() > 0 and not fleet.scenario.spec.method.takes_prices:
        ledger.charge_owners(payee, kind, amount * served_mw / served_mw.sum(), rows)
