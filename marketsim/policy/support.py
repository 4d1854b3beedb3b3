"""Support for renewable plants: how it changes their bids, and what it pays."""

from collections.abc import Iterator

import numpy as np

from marketsim.arrays import Floats, Ints
from marketsim.market.conditions import Conditions
from marketsim.market.outcome import Outcome
from marketsim.scenario.policy_spec import Support


def support_at_stake(conditions: Conditions) -> Floats:
    """[renewable plants, steps]: the support that a plant loses with each MWh that is curtailed."""
    fleet = conditions.fleet
    at_stake = np.zeros_like(conditions.renewable_mw)
    for support in fleet.scenario.spec.policy.support.values():
        rate = fleet.scenario.values(support.rate_per_mwh, conditions.window.span)
        at_stake[[fleet.position(name) for name in support.units]] = rate
    return at_stake


def support_payments(conditions: Conditions, outcome: Outcome) -> Iterator[tuple[Support, Ints, Floats]]:
    """Each scheme, its units' rows and their payments. A tariff takes back any price above it."""
    fleet = conditions.fleet
    for support in fleet.scenario.spec.policy.support.values():
        rows = np.array([fleet.row_of[name] for name in support.units])
        rate = fleet.scenario.values(support.rate_per_mwh, conditions.window.span)
        if support.scheme == "feed-in-tariff":
            rate = rate - outcome.price[fleet.zone[rows]]
        yield support, rows, rate * outcome.mw[rows] * conditions.window.step_hours
