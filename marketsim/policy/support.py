"""Support schemes: what they pay."""

from collections.abc import Iterator

import numpy as np

from marketsim.arrays import Floats
from marketsim.market.conditions import Conditions
from marketsim.market.outcome import Outcome
from marketsim.policy.transfer import Transfer, daily_instalment
from marketsim.scenario.policy_spec import Support
from marketsim.system.assets import Renewable, Storage

NEGATIVE_BELOW = -1e-6
"""A solver's zero is not a negative price."""


def is_in_force(support: Support, price: Floats) -> Floats:
    """1 in each step, or 0 where the scheme is suspended."""
    return np.where(support.suspend_at_negative_prices & (price < NEGATIVE_BELOW), 0.0, 1.0)


def top_up(support: Support, conditions: Conditions, price: Floats) -> Floats:
    """What the scheme adds to `price` for each MWh, unless it is suspended. The last axis is the step."""
    rate = conditions.fleet.scenario.values(support.rate_per_mwh or 0.0, conditions.window.span)
    if support.scheme in ("fixed-premium", "production-tax-credit"):
        return rate + np.zeros_like(price)
    if support.reference == "day":
        parts = conditions.window.parts
        means = np.add.reduceat(price, np.cumsum([0, *parts[:-1]]), axis=-1) / parts
        price = np.repeat(means, parts, axis=-1)
    return np.maximum(rate - price, 0) if support.scheme == "sliding-premium" else rate - price


def support_payments(day: Conditions, outcome: Outcome) -> Iterator[Transfer]:
    fleet, hours = day.fleet, day.window.step_hours
    for support in fleet.scenario.spec.policy.support.values():
        rows, levied = np.array([fleet.row_of[name] for name in support.units]), support.funded_by == "levy"
        if support.rate_per_mwh is None:
            yearly = _per_mw_year(support) * np.array([_installed_mw(fleet.assets[row]) for row in rows])
            yield Transfer(support.scheme.replace("-", "_"), rows, daily_instalment(day, yearly), levied)
            continue
        price = outcome.price[fleet.zone[rows]]
        per_mwh, paid_hours = top_up(support, day, price), is_in_force(support, price) * hours
        kind = "tax_credit" if support.scheme == "production-tax-credit" else "support"
        yield Transfer(
            kind, rows, per_mwh * (outcome.mw[rows] + outcome.charge_mw[rows]) * paid_hours, levied
        )
        if support.curtailed_share_paid:
            # A tariff stands for the plant's whole income, so all of it is lost with a curtailed MWh.
            lost = per_mwh + price if support.scheme == "feed-in-tariff" else per_mwh
            due = support.curtailed_share_paid * lost * outcome.curtailed_mw[rows] * paid_hours
            yield Transfer("curtailment_pay", rows, due, levied)


def _installed_mw(asset: object) -> float:
    assert isinstance(asset, Renewable | Storage)
    return asset.capacity_mw if isinstance(asset, Renewable) else asset.power_mw


def _per_mw_year(support: Support) -> float:
    if support.grant_per_mw is None or support.lifetime_years is None:
        return support.rate_per_mw_year or 0.0
    years = np.arange(1, support.lifetime_years + 1)
    return support.grant_per_mw / float(((1.0 + support.discount_rate) ** -years).sum())
