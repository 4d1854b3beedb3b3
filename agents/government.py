"""The government: applies the policy instruments."""

import numpy as np

from marketsim.agents.agent import Agent
from marketsim.agents.consumers import pass_on
from marketsim.market.settlement.ledger import Ledger
from marketsim.market.stages.stage import Position
from marketsim.policy.day import MeteredDay
from marketsim.policy.history import History
from marketsim.system.accounts import GOVERNMENT, OUTSIDE


class Government(Agent):
    history: History

    def settle(self, last: Position, ledger: Ledger) -> None:
        self.history.record(last.conditions, last.metered)
        day, passed_on = MeteredDay(last.conditions, last.metered, last.costs, self.history), 0.0
        for due in (
            due for instrument in day.fleet.scenario.instruments for due in instrument.transfers(day)
        ):
            ledger.pay_owners(due.payer, due.kind, due.amounts, day.rows(due.units))
            passed_on += float(due.amounts.sum()) if due.passed_on else 0.0
        if day.fleet.scenario.spec.method.takes_prices:
            ledger.transfer(OUTSIDE, GOVERNMENT, "levy", passed_on * (np.arange(day.steps) == day.steps - 1))
        pass_on(last, ledger, GOVERNMENT, "levy", passed_on)
