"""The supply curve at true cost, from public fundamentals: what agents know of the market before they bid."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from marketsim.arrays import Floats
from marketsim.market.conditions import Conditions


@dataclass(frozen=True)
class CostStack:
    """The whole system with no limits in time, and no stores. Giving up an export counts as supply."""

    price: Floats
    """[offers, steps], like `mw`. The thermal units come first, each at its mean cost at full load."""
    mw: Floats
    need_mw: Floats
    """[steps]: what these offers must supply."""
    demand_mw: Floats
    thermal_row: dict[str, int]

    @classmethod
    def of(cls, conditions: Conditions) -> "CostStack":
        fleet, window = conditions.fleet, conditions.window
        demand_mw = conditions.demand_mw.sum(axis=0)
        need_mw = (
            demand_mw
            - (conditions.renewable_mw - conditions.curtailable_mw).sum(axis=0)
            - (conditions.scheduled_import_mw - conditions.scheduled_export_mw).sum(axis=0)
            - conditions.mandatory_mwh.sum() / (window.steps * window.step_hours)
            + conditions.export_mw.sum(axis=(0, 1))
        )
        full_load_cost = (
            fleet.no_load_cost[:, None]
            + fleet.min_mw[:, None] * conditions.min_load_price
            + (fleet.block_mw[:, :, None] * conditions.block_price).sum(axis=1)
        ) / np.maximum(fleet.max_mw, 1e-9)[:, None]
        offers = [
            (conditions.thermal_mw, full_load_cost),
            (conditions.curtailable_mw, conditions.renewable_cost),
            (conditions.response_mw, conditions.response_cost),
            (conditions.import_mw, conditions.import_price),
            (conditions.export_mw, conditions.export_price),
            (conditions.water_mwh[:, :, :1] / 24 + np.zeros(window.steps), conditions.water_price[:, :, :1]),
        ]
        mw = np.concatenate([size.reshape(-1, window.steps) for size, _ in offers])
        price = np.concatenate([np.broadcast_to(p, s.shape).reshape(-1, window.steps) for s, p in offers])
        for values in (price, mw, need_mw, demand_mw):
            values.setflags(write=False)
        thermal_row = dict(zip(fleet.names, range(len(fleet.thermal)), strict=False))
        return cls(price, mw, need_mw, demand_mw, thermal_row)

    @cached_property
    def margin(self) -> Floats:
        """Supply that the need leaves unused, as a share of demand."""
        margin: Floats = (self.mw.sum(axis=0) - self.need_mw) / np.maximum(self.demand_mw, 1e-9)
        margin.setflags(write=False)
        return margin

    @cached_property
    def competitive_price(self) -> Floats:
        if not len(self.mw):
            return np.zeros_like(self.need_mw)
        steps = np.arange(len(self.need_mw))
        order = np.argsort(self.price, axis=0)
        supply_mw = np.cumsum(self.mw[order, steps], axis=0)
        marginal = (supply_mw >= np.clip(self.need_mw, 1e-9, supply_mw[-1])).argmax(axis=0)
        price: Floats = self.price[order[marginal, steps], steps]
        price.setflags(write=False)
        return price


def stack_price(conditions: Conditions) -> Floats:
    """The cost of the last plant or import that the residual load needs."""
    return CostStack.of(conditions).competitive_price.copy()
