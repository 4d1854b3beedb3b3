"""The true cost of a day's schedule. Conditions and outcome cover that day alone."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from marketsim.arrays import Floats
from marketsim.assets.conditions import Conditions, kind_classes
from marketsim.assets.outcome import Outcome
from marketsim.assets.primitives import weigh
from marketsim.assets.system import System

COST_KINDS = (
    *("fuel", "co2", "variable", "no_load", "start", "cycling", "water", "reserve_cost"),
    *("import_purchase", "export_sale"),
)
"""The ledger's kinds of true cost."""


@dataclass(frozen=True)
class Costs:
    """Each array is [all units, steps], for the whole step."""

    by_kind: dict[str, Floats]
    fuel_mwh: Floats
    co2_t: Floats

    def gross(self) -> float:
        """All of it, before any sale of exports or products."""
        return max(
            sum(float(cost.sum()) for kind, cost in self.by_kind.items() if not kind.endswith("_sale")), 0.0
        )


def true_costs(day: Conditions, outcome: Outcome) -> Costs:
    fleet, fuel_mwh = day.fleet, np.zeros_like(outcome.mw)
    cost: dict[str, Floats] = defaultdict(lambda: np.zeros(outcome.mw.shape))
    for kind in day:
        fuel_mwh[kind.rows] = kind.fuel_mwh(outcome)
        for label, amounts in kind.true_costs(outcome).items():
            cost[label][kind.rows] = amounts
    co2_t = fleet.co2_t_per_mwh_fuel[:, None] * fuel_mwh
    by_kind = {label: cost[label] for label in COST_KINDS if label in cost} | dict(cost)
    by_kind |= {"fuel": day.fuel_price * fuel_mwh, "co2": day.co2_price * co2_t}
    if fleet.products:
        by_kind["reserve_cost"] = fleet.step_hours * weigh(fleet.reserve_cost, outcome.reserve_mw)
    return Costs(by_kind, fuel_mwh, co2_t)


def cost_kinds(system: System) -> list[str]:
    """COST_KINDS, and those that the system's kinds of asset add."""
    return [
        *COST_KINDS,
        *(
            label
            for name, kind in kind_classes().items()
            if getattr(system, name)
            for label in kind.cost_kinds
        ),
    ]
