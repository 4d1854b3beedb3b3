"""What the instruments are worth to a unit when it bids. Arrays have a value for each step."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from marketsim.arrays import Floats
from marketsim.market.conditions import Conditions
from marketsim.policy.reference import History
from marketsim.policy.support import is_in_force, top_up
from marketsim.scenario.policy_spec import PRICE_LINKED, Support

ABOVE_FLOOR = 0.01
"""At the floor itself, the market could as well take the energy and dump it."""

Forecast = Callable[[], Floats]
"""The owner's price forecast. It is made only where a scheme's payment depends on it."""


class Incentives:
    def __init__(self, conditions: Conditions, history: History) -> None:
        self._conditions, self._history = conditions, history
        self._scenario = conditions.fleet.scenario
        self._schemes: dict[str, list[Support]] = defaultdict(list)
        for support in self._scenario.spec.policy.support.values():
            for name in support.units if support.rate_per_mwh is not None else ():
                self._schemes[name].append(support)

    def charging_fee(self, store: str) -> Floats:
        fees = self._scenario.spec.policy.grid_fees.values()
        return sum((self._values(fee.rate_per_mwh) for fee in fees if store in fee.units), self._values(0.0))

    def discharge_support(self, store: str, forecast: Forecast) -> Floats:
        """What each MWh discharged is expected to get on top of the price."""
        total = self._values(0.0)
        for support in self._schemes[store]:
            depends = support.scheme in PRICE_LINKED or support.suspend_at_negative_prices
            price = forecast() if depends else self._values(0.0)
            total += self._top_up(support, store, price) * is_in_force(support, price)
        return total

    def support_at_stake(self, plant: str, cost: Floats, forecast: Forecast) -> Floats:
        """How far below its cost the price can fall before a renewable plant would rather be curtailed."""
        if not self._schemes[plant]:
            return np.zeros_like(cost)
        # A tax credit is the one scheme that adds to another, and it acts as a lower cost.
        bid = cost
        for support in sorted(self._schemes[plant], key=lambda s: s.scheme != "production-tax-credit"):
            lowest = self._break_even(support, plant, bid, forecast)
            if support.suspend_at_negative_prices:
                lowest = np.where(lowest <= 0, np.minimum(bid, 0), lowest)
            bid = lowest
        limits = self._scenario.spec.clearing
        lowest = np.minimum(cost, limits.price_floor + ABOVE_FLOOR)
        at_stake: Floats = cost - np.clip(bid, lowest, np.maximum(cost, limits.price_cap))
        return at_stake

    def _break_even(self, support: Support, plant: str, cost: Floats, forecast: Forecast) -> Floats:
        """The price at which producing earns as much as being curtailed. Infinite where no price does."""
        rate, paid = self._values(support.rate_per_mwh or 0.0), support.curtailed_share_paid
        if support.scheme not in PRICE_LINKED:
            return cost - (1 - paid) * rate
        if support.reference != "step":
            return cost - (1 - paid) * self._top_up(support, plant, forecast())
        # Under a tariff only curtailment that the market imposes is paid, so the plant cannot bid for it.
        if support.scheme == "feed-in-tariff" or not paid:
            price = np.where(rate >= cost, -np.inf, np.inf)
        else:
            price = (cost - (1 - paid) * rate) / paid
        return np.minimum(price, cost) if support.scheme == "sliding-premium" else price

    def _top_up(self, support: Support, unit: str, price: Floats) -> Floats:
        if support.reference != "step":
            row = self._conditions.fleet.row_of[unit]
            price = self._history.expected_price(support, row, self._conditions, price)
        return top_up(support, self._values(support.rate_per_mwh or 0.0), price)

    def _values(self, profile: float | str) -> Floats:
        return self._scenario.values(profile, self._conditions.window.span)
