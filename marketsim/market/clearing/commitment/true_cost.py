"""The true running cost of a schedule, against which every tolerance and gap is measured."""

from dataclasses import dataclass, replace

import numpy as np

from marketsim.arrays import Floats
from marketsim.assets.auction import Auction
from marketsim.assets.conditions import Conditions
from marketsim.assets.order_book import OrderBook
from marketsim.lp.template import Template
from marketsim.market.clearing.commitment.model import model_data

_PENALTIES = ("unserved", "surplus", "shortfall", "forgone_reserve")


@dataclass(frozen=True)
class TrueCost:
    """It knows nothing of the offers, so no mark-up, support scheme or bid at the floor can widen a gap."""

    per_column: Floats

    @classmethod
    def of(cls, auction: Auction, template: Template) -> "TrueCost":
        now = auction.conditions
        now = Conditions(now.fleet, now.window, subsidies=False) if now.is_subsidised else now
        at_cost = replace(auction, book=OrderBook(now, auction.state))
        cost = np.maximum(template.fill(model_data(at_cost)).cost, 0)
        cost[template.columns(*_PENALTIES, *(name for kind in auction.book for name in kind.not_running))] = 0
        return cls(cost)

    def __call__(self, x: Floats) -> float:
        return max(float(self.per_column @ x), 1.0)
