"""The true running cost of a schedule, against which every tolerance and gap is measured."""

from dataclasses import dataclass, replace

import numpy as np

from marketsim.arrays import Floats
from marketsim.market.book import Book
from marketsim.market.clearing import Auction
from marketsim.market.commitment.data import model_data
from marketsim.market.commitment.program import Template

# Penalties, sales abroad and the worth of stored energy are in the objective, but are no cost of running.
_NOT_RUNNING = (
    *("unserved", "surplus", "shortfall", "forgone_reserve", "spilled"),
    *("export", "export_cut", "usable", "pump_stored"),
)


@dataclass(frozen=True)
class TrueCost:
    """It knows nothing of the offers, so no mark-up, support scheme or bid at the floor can widen a gap."""

    per_column: Floats

    @classmethod
    def of(cls, auction: Auction, template: Template) -> "TrueCost":
        at_cost = replace(auction, book=Book(auction.conditions, auction.state))
        cost = np.maximum(template.fill(model_data(at_cost)).cost, 0)
        cost[template.columns(*_NOT_RUNNING)] = 0
        return cls(cost)

    def __call__(self, x: Floats) -> float:
        return max(float(self.per_column @ x), 1.0)
