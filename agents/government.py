"""The government: collects the CO2 price and pays support."""

import mesa

from marketsim.agents.consumers import pass_on
from marketsim.market.conditions import Conditions
from marketsim.market.costs import Costs
from marketsim.market.ledger import Ledger
from marketsim.market.outcome import Outcome
from marketsim.policy.support import support_payments
from marketsim.system.accounts import GOVERNMENT


class Government(mesa.Agent):  # type: ignore[misc]
    def settle(self, day: Conditions, outcome: Outcome, costs: Costs, ledger: Ledger) -> None:
        ledger.charge_owners(GOVERNMENT, "co2", costs.by_kind["co2"])
        for support, rows, amounts in support_payments(day, outcome):
            ledger.pay_owners(GOVERNMENT, "support", amounts, rows)
            if support.funded_by == "levy":
                pass_on(day.fleet, outcome, ledger, GOVERNMENT, "levy", amounts.sum())
