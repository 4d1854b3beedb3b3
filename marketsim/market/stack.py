"""A rough price from public fundamentals, for forecasts that have no history yet."""

import numpy as np

from marketsim.arrays import Floats
from marketsim.market.conditions import Conditions


def stack_price(conditions: Conditions) -> Floats:
    """The cost of the last plant or import that the residual load needs, with no limits in time."""
    fleet, window = conditions.fleet, conditions.window
    hours = window.steps * window.step_hours
    residual_mw = (
        conditions.demand_mw.sum(axis=0)
        - (conditions.renewable_mw - conditions.curtailable_mw).sum(axis=0)
        - (conditions.scheduled_import_mw - conditions.scheduled_export_mw).sum(axis=0)
        - conditions.mandatory_mwh.sum() / hours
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
        # Giving up an export is a supply at its price.
        (conditions.export_mw, conditions.export_price),
        (conditions.water_mwh[:, :, :1] / 24 + np.zeros(window.steps), conditions.water_price[:, :, :1]),
    ]
    mw = np.concatenate([size.reshape(-1, window.steps) for size, _ in offers])
    price = np.concatenate([np.broadcast_to(p, size.shape).reshape(-1, window.steps) for size, p in offers])
    if not len(mw):
        return np.zeros(window.steps)
    order = np.argsort(price, axis=0)
    supply_mw = np.cumsum(np.take_along_axis(mw, order, axis=0), axis=0)
    needed_mw = np.clip(residual_mw + conditions.export_mw.sum(axis=(0, 1)), 1e-9, supply_mw[-1])
    marginal = (supply_mw >= needed_mw).argmax(axis=0)
    return np.take_along_axis(price, order, axis=0)[marginal, np.arange(window.steps)]
