"""Consumers, traders at the borders, and the costs that are passed on to consumers."""

from marketsim.agents.owner import Owner
from marketsim.assets.conditions import consumer_rows
from marketsim.market.settlement.ledger import Ledger
from marketsim.market.stages.stage import Position


class Consumer(Owner):
    """It buys its load at any price up to the cap. Its profit is its bill, negated.

    Example: `simulation.agents_by_type[Consumer].get(["name", "profit", "intake_mwh"])`
    """

    owns = ("demand",)


class Trader(Owner):
    """It buys and sells abroad, at the borders' prices."""

    owns = ("borders",)


def pass_on(position: Position, ledger: Ledger, payee: str, kind: str, amount: float) -> None:
    """Share a day's cost among the consumers by their energy. A negative amount is a rebate.

    Where prices are given, the loads are a few price takers, and the consumers who pay are not simulated.
    """
    fleet = position.conditions.fleet
    rows = consumer_rows(fleet)
    served_mw = -position.outcome.mw[rows]
    if amount and served_mw.sum() > 0 and not fleet.scenario.spec.method.takes_prices:
        ledger.charge_owners(payee, kind, amount * served_mw / served_mw.sum(), rows)
