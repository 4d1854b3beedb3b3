"""The government: collects the CO2 price and other charges, and pays support."""

from itertools import chain

import mesa

from marketsim.agents.consumers import levy
from marketsim.market.conditions import Conditions
from marketsim.market.costs import Costs
from marketsim.market.fleet import Fleet
from marketsim.market.ledger import Ledger
from marketsim.market.outcome import Outcome
from marketsim.policy.capacity import capacity_payments
from marketsim.policy.charges import charges
from marketsim.policy.reference import History
from marketsim.policy.support import support_payments
from marketsim.system.accounts import GOVERNMENT


class Government(mesa.Agent):  # type: ignore[misc]
    def __init__(self, model: mesa.Model, fleet: Fleet) -> None:
        super().__init__(model)
        self.history = History(fleet)

    def settle(self, day: Conditions, outcome: Outcome, costs: Costs, ledger: Ledger) -> None:
        self.history.record(day, outcome)
        ledger.charge_owners(GOVERNMENT, "co2", costs.by_kind["co2"])
        passed_on = 0.0
        for due in chain(
            support_payments(day, outcome, self.history), capacity_payments(day), charges(day, outcome, costs)
        ):
            ledger.pay_owners(GOVERNMENT, due.kind, due.amounts, due.rows)
            passed_on += float(due.amounts.sum()) if due.passed_on else 0.0
        if passed_on:
            levy(day.fleet, outcome, ledger, passed_on)
