"""Stores that schedule themselves by optimising against a forecast."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from pydantic import Field

from marketsim.agents.storage import StorageStrategy
from marketsim.agents.strategies._energy_value import closing_worth
from marketsim.agents.strategy import DayResult
from marketsim.agents.view import MarketView
from marketsim.arrays import Floats, Values
from marketsim.assets.storage.offers import StorageOffer, StorageState
from marketsim.assets.storage.price_taker import optimal_schedule
from marketsim.errors import UnsuitableStrategyError, suggest
from marketsim.system.fields import Amount

RESERVE_PRICE_DAYS = 7
YEAR_DAYS = 366


@dataclass(frozen=True)
class Outlook:
    """The prices that a plan is made for, in each step of the window."""

    buy_price: Floats
    sell_price: Floats
    next_day_price: Floats
    """[24 clock hours]"""
    reserve_prices: Mapping[str, Floats] = field(default_factory=dict)
    price_impact: Values = 0.0


class Optimal(StorageStrategy):
    """Follow the schedule that earns most at the forecast prices."""

    extra_cycling_cost_per_mwh: Amount = 0
    """A hurdle on each MWh discharged, on top of the store's true cost. It is not paid."""
    max_cycles_per_day: Amount | None = None
    """Limit on full cycles in one day."""
    max_cycles_per_year: Amount | None = None
    """Limit on full cycles in a calendar year. It accrues day by day, and unused ones carry over."""
    extend_hours: int = Field(default=24, ge=0, le=168)
    """Hours planned beyond the window, at a rough guess of their prices, to value what is left in store."""

    def outlook(self, store: StorageState, view: MarketView) -> Outlook:
        return Outlook(view.price_forecast, view.price_forecast, view.next_day_price)

    def offer(self, store: StorageState, view: MarketView) -> StorageOffer:
        return StorageOffer.scheduled(self.plan(store, view, self.outlook(store, view)))

    def ignored_settings(self) -> tuple[str, ...]:
        return ("reserve_mw",)

    def plan(self, store: StorageState, view: MarketView, outlook: Outlook) -> Floats:
        """Power in each step of the window. Positive is discharging."""
        asset, allowed = store.asset, self._cycles_allowed(store, view)
        room_mwh = asset.max_mwh - asset.min_mwh
        if not (room_mwh > 0 and outlook.sell_price.any()):
            return np.zeros(view.steps)
        extra = 0 if store.end_value is not None else round(self.extend_hours / view.step_hours)
        # Each later step takes the next day's price, with today's cost and spread at that time.
        later_hours = np.arange(view.steps - view.day_steps + extra) * view.step_hours % 24
        like_today = np.minimum(np.searchsorted(view.hour[: view.day_steps], later_hours), view.day_steps - 1)
        steps = np.r_[np.arange(view.day_steps), like_today]
        cost, spread = (
            store.discharge_cost + self.extra_cycling_cost_per_mwh,
            outlook.buy_price - outlook.sell_price,
        )
        next_day = outlook.next_day_price
        later_price = next_day[later_hours.astype(np.int64)] - spread[like_today] / 2
        end_value = store.end_value
        if end_value is None:
            end_value = float(sum(closing_worth(asset.one_way_efficiency, next_day, float(cost.mean())))) / 2
        schedule = optimal_schedule(
            asset,
            store.stored_mwh,
            np.r_[outlook.sell_price[: view.day_steps], later_price],
            view.step_hours,
            discharge_cost=cost[steps],
            charge_cost=(spread + store.charge_cost)[steps],
            end_value=end_value,
            reserve_prices={name: price[steps] for name, price in outlook.reserve_prices.items()},
            products=view.reserve_products,
            cycle_limits=self._cycle_limits(allowed, view, len(steps)),
            price_impact=outlook.price_impact,
        )
        if self.max_cycles_per_year is not None:
            drawn_mwh = (
                schedule.discharge_mw[: view.day_steps].sum() * view.step_hours / asset.one_way_efficiency
            )
            view.memory["cycles_left"][store.name][1] -= drawn_mwh / room_mwh
        return schedule.mw[: view.steps]

    def _cycles_allowed(self, store: StorageState, view: MarketView) -> float:
        """Today's share of the year's cycles is credited here."""
        allowed = np.inf if self.max_cycles_per_day is None else self.max_cycles_per_day
        if self.max_cycles_per_year is None:
            return allowed
        accounts = view.memory.setdefault("cycles_left", {})
        year, left = accounts.get(store.name, (None, 0.0))
        days = view.date.replace(month=12, day=31).timetuple().tm_yday
        left = (max(left, 0.0) if year == view.date.year else 0.0) + self.max_cycles_per_year / days
        accounts[store.name] = [view.date.year, left]
        return float(min(allowed, left))

    def _cycle_limits(self, allowed: float, view: MarketView, steps: int) -> list[tuple[int, float]]:
        if np.isinf(allowed):
            return []
        rates = (self.max_cycles_per_day, self.max_cycles_per_year and self.max_cycles_per_year / YEAR_DAYS)
        per_day = min(rate for rate in rates if rate is not None)
        later = steps - view.day_steps
        return [(view.day_steps, allowed), (later, per_day * later * view.step_hours / 24)]


class RiskAverse(Optimal):
    """Make only the trades that pay when buying is dearer, and selling cheaper, than forecast."""

    confidence: float = Field(default=0.7, ge=0.5, lt=1)
    """Plan to buy at this quantile of the price, and to sell at the opposite one."""

    def outlook(self, store: StorageState, view: MarketView) -> Outlook:
        low, high = np.sort(view.price_quantiles([1 - self.confidence, self.confidence]), axis=0)
        return Outlook(high, low, view.next_day_price)


class EnergyAndReserves(Optimal):
    """Plan energy and reserves together, and offer all the reserve that the schedule leaves room for."""

    expected_reserve_prices: dict[str, Amount] = Field(default_factory=dict)
    """Per MW and hour. A product left out is expected at its mean price, hour by hour, over the last week."""

    def outlook(self, store: StorageState, view: MarketView) -> Outlook:
        asset, hour = store.asset, view.hour.astype(np.int64)
        for name in self.expected_reserve_prices.keys() - view.reserve_products.keys():
            raise UnsuitableStrategyError(
                f"{name!r} is not a reserve product. {suggest(name, view.reserve_products)}"
            )
        prices = {}
        for name in asset.reserve_mw:
            past = view.past_reserve_prices(name, RESERVE_PRICE_DAYS)
            if not len(past):
                past = np.array(_seen_reserve_prices(view).get(name, [np.zeros(24)]))
            expected = self.expected_reserve_prices.get(name, past.mean(axis=0)[hour])
            prices[name] = np.zeros(view.steps) + expected - asset.reserve_cost_per_mw_h.get(name, 0.0)
        return replace(super().outlook(store, view), reserve_prices=prices)

    def offer(self, store: StorageState, view: MarketView) -> StorageOffer:
        return replace(super().offer(store, view), reserve_mw=None)

    def ignored_settings(self) -> tuple[str, ...]:
        return ()

    def observe(self, result: DayResult, view: MarketView) -> None:
        seen = _seen_reserve_prices(view)
        for name, price in result.reserve_price.items():
            seen[name] = [*seen.get(name, []), view.by_clock_hour(price)][-RESERVE_PRICE_DAYS:]


def _seen_reserve_prices(view: MarketView) -> dict[str, Any]:
    seen: dict[str, Any] = view.memory.setdefault("reserve_prices", {}).setdefault(view.zone, {})
    return seen
