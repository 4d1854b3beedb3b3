"""Support schemes: what they pay."""

from collections.abc import Iterator

import numpy as np

from marketsim.arrays import Floats
from marketsim.market.conditions import Conditions
from marketsim.market.outcome import Outcome
from marketsim.policy.reference import History
from marketsim.policy.transfer import Transfer, daily_instalment
from marketsim.scenario.policy_spec import Support
from marketsim.system.assets import Renewable, Storage

NEGATIVE_BELOW = -1e-6
"""A solver's zero is not a negative price."""


def is_in_force(support: Support, price: Floats) -> Floats:
    """1 in each step, or 0 where the scheme is suspended."""
    return np.where(support.suspend_at_negative_prices & (price < NEGATIVE_BELOW), 0.0, 1.0)


def top_up(support: Support, rate: Floats, price: Floats | float) -> Floats:
    """What the scheme adds for each MWh at this reference price, unless it is suspended."""
    if support.scheme in ("fixed-premium", "production-tax-credit"):
        return rate + np.zeros(np.shape(price))
    return np.maximum(rate - price, 0) if support.scheme == "sliding-premium" else rate - price


def support_payments(day: Conditions, outcome: Outcome, history: History) -> Iterator[Transfer]:
    """`history` holds the day already."""
    fleet, hours = day.fleet, day.window.step_hours
    for support in fleet.scenario.spec.policy.support.values():
        rows, levied = np.array([fleet.row_of[name] for name in support.units]), support.funded_by == "levy"
        if support.rate_per_mwh is None:
            yearly = _per_mw_year(support) * np.array([_installed_mw(fleet.assets[row]) for row in rows])
            yield Transfer(support.scheme.replace("-", "_"), rows, daily_instalment(day, yearly), levied)
            continue
        price = reference = outcome.price[fleet.zone[rows]]
        corrections = np.zeros((2, *price.shape))
        if support.reference != "step":
            so_far = slice(history.earlier(support, day).start, day.window.span.stop)
            reference = np.array([[history.mean_price(support, row, so_far)] for row in rows])
            for index, row in enumerate(rows):
                corrections[:, index, -1] = _corrections(support, day, history, row, reference[index, 0])
        per_mwh = top_up(support, fleet.scenario.values(support.rate_per_mwh, day.window.span), reference)
        paid_hours = is_in_force(support, price) * hours
        due = per_mwh * (outcome.mw[rows] + outcome.charge_mw[rows]) * paid_hours + corrections[0]
        yield Transfer(
            "tax_credit" if support.scheme == "production-tax-credit" else "support", rows, due, levied
        )
        if support.curtailed_share_paid:
            # A tariff stands for the plant's whole income, so all of it is lost with a curtailed MWh.
            lost = per_mwh + price if support.scheme == "feed-in-tariff" else per_mwh
            due = lost * outcome.curtailed_mw[rows] * paid_hours + corrections[1]
            yield Transfer("curtailment_pay", rows, support.curtailed_share_paid * due, levied)


def _corrections(support: Support, day: Conditions, history: History, row: int, mean: float) -> list[float]:
    """What the period's earlier days are still due now that its mean has moved: delivered, and curtailed."""
    earlier = history.earlier(support, day)
    rate = day.fleet.scenario.values(support.rate_per_mwh or 0.0, earlier)
    more = top_up(support, rate, mean) - top_up(support, rate, history.mean_price(support, row, earlier))
    more *= is_in_force(support, history.price(row, earlier)) * day.window.step_hours
    return [float(more @ mw) for mw in history.output_mw(row, earlier)]


def _installed_mw(asset: object) -> float:
    assert isinstance(asset, Renewable | Storage)
    return asset.capacity_mw if isinstance(asset, Renewable) else asset.power_mw


def _per_mw_year(support: Support) -> float:
    if support.grant_per_mw is None or support.lifetime_years is None:
        return support.rate_per_mw_year or 0.0
    years = np.arange(1, support.lifetime_years + 1)
    return support.grant_per_mw / float(((1.0 + support.discount_rate) ** -years).sum())
