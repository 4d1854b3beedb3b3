"""What the government takes beside the CO2 price: border charges, capped revenue and grid fees."""

from collections.abc import Iterator

import numpy as np

from marketsim.market.conditions import Conditions
from marketsim.market.costs import Costs
from marketsim.market.outcome import Outcome
from marketsim.policy.transfer import Transfer


def charges(day: Conditions, outcome: Outcome, costs: Costs) -> Iterator[Transfer]:
    fleet, hours = day.fleet, day.window.step_hours
    scenario, policy = fleet.scenario, fleet.scenario.spec.policy
    if policy.border_charge:
        rows = np.arange(fleet.size)[fleet.rows["borders"]]
        imported_mwh = (outcome.mw[rows] + outcome.export_mw[rows]) * hours
        yield Transfer("border_charge", rows, -day.import_charge * imported_mwh, passed_on=False)
    for cap in policy.revenue_caps.values():
        rows = np.array([fleet.row_of[name] for name in cap.units])
        sold_mwh = outcome.mw[rows] * hours
        running_cost = np.sum([cost[rows] for cost in costs.by_kind.values()], axis=0)
        kept = np.maximum(scenario.values(cap.cap_per_mwh, day.window.span) * sold_mwh, running_cost)
        excess = np.maximum(outcome.price[fleet.zone[rows]] * sold_mwh - kept, 0)
        yield Transfer("revenue_cap", rows, -cap.share * excess, cap.paid_to == "consumers")
    for fee in policy.grid_fees.values():
        rows = np.array([fleet.row_of[name] for name in fee.units])
        due = scenario.values(fee.rate_per_mwh, day.window.span) * outcome.charge_mw[rows] * hours
        yield Transfer("grid_fee", rows, -due, fee.paid_to == "consumers")
