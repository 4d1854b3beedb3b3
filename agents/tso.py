"""The transmission system operator: sizes and buys reserves, and makes committed units whole."""

import mesa
import numpy as np

from marketsim.agents.consumers import pass_on
from marketsim.arrays import Floats
from marketsim.market.conditions import Conditions
from marketsim.market.fleet import Fleet
from marketsim.market.ledger import Ledger
from marketsim.market.outcome import Outcome
from marketsim.scenario.clearing_spec import COMMITMENT_METHODS
from marketsim.system.accounts import TSO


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
            np.clip(row, 0, product.max_mw, out=row)
        return need_mw

    def settle(self, outcome: Outcome, offered_cost: Floats, ledger: Ledger) -> None:
        """Pay for reserves and make-whole, and recover both from consumers, less the income from surplus."""
        fleet, hours = self.fleet, self.fleet.step_hours
        reserve = (outcome.reserve_price * outcome.reserve_mw).sum(axis=1) * hours
        ledger.pay_owners(TSO, "reserve", reserve)
        spent = reserve.sum() + (outcome.price * outcome.surplus_mw).sum() * hours
        if fleet.scenario.spec.clearing.method in COMMITMENT_METHODS:
            rows = fleet.rows["thermal"]
            revenue = outcome.price[fleet.zone[rows]] * outcome.mw[rows] * hours + reserve[rows]
            make_whole = np.zeros_like(revenue)
            make_whole[:, -1] = np.maximum((offered_cost - revenue).sum(axis=1), 0)
            ledger.pay_owners(TSO, "make_whole", make_whole, rows)
            spent += make_whole.sum()
        pass_on(fleet, outcome, ledger, TSO, "system_charge", spent)
