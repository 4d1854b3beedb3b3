"""The time and price signals of Zafeirakis's thesis on dispatch strategies for energy storage, section 3.1.

A signal does not depend on the store, so the arbitrage study applies one to thousands of sizes at once.
"""

import math
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from marketsim.agents.holdings import StorageState
from marketsim.agents.strategy import StorageStrategy
from marketsim.agents.view import MarketView
from marketsim.arrays import Floats, Ints
from marketsim.forecast.base import HOURS
from marketsim.market.offers import StorageOffer
from marketsim.system.assets import Storage
from marketsim.system.fields import Amount

WEEK = 7
MIRROR_DAYS = 52 * WEEK
Widening = Annotated[int, Field(ge=0, le=11)]


class _Signal(StorageStrategy):
    period: Literal["daily", "weekly"] = "daily"
    """The span of prices that sets the signal."""

    def limits(self, view: MarketView) -> tuple[Floats, Floats]:
        """For each step, the price below which to buy and the price above which to sell. They may be infinite."""
        raise NotImplementedError

    def days_needed(self, weekday: int) -> int:
        """With less history than this, a stand-in sets the signal."""
        return 1 if self.period == "daily" else WEEK + weekday


class _TimeSignal(_Signal):
    """Charge in the cheapest hour of a reference day. Discharge in its dearest, or in a reference week's."""

    widen_charge_hours: Widening = 0
    """Also charge for this many hours before and after the cheapest."""
    widen_discharge_hours: Widening = 0
    """Also discharge for this many hours before and after the dearest."""

    def reference(self, past: Floats, weekday: int) -> tuple[Floats, Floats | None]:
        """Prices of a day, and of a week from Monday if the history has one. By default, the latest ones."""
        return past[-1], _week_before(past, weekday, WEEK)

    def limits(self, view: MarketView) -> tuple[Floats, Floats]:
        past, weekday = view.past_prices, view.date.weekday()
        day, week = self.reference(past, weekday) if len(past) else (_by_clock_hour(view), None)
        hour = view.hour.astype(np.int64)
        from_cheapest = _hours_apart(hour, int(day.argmin()), HOURS)
        if self.period == "weekly" and week is not None:
            days_ahead = np.cumsum(np.diff(hour, prepend=hour[0]) < -HOURS // 2)
            from_dearest = _hours_apart((weekday + days_ahead) * HOURS + hour, int(week.argmax()), week.size)
        else:
            from_dearest = _hours_apart(hour, int(day.argmax()), HOURS)
            week = day
        buys = (from_cheapest <= self.widen_charge_hours) & (np.ptp(day) > 0)
        sells = (from_dearest <= self.widen_discharge_hours) & (np.ptp(week) > 0)
        # Where the windows overlap the nearer signal wins, and discharging wins a tie.
        sells &= ~(buys & (from_cheapest < from_dearest))
        return np.where(buys & ~sells, np.inf, -np.inf), np.where(sells, -np.inf, np.inf)

    def offer(self, store: StorageState, view: MarketView) -> StorageOffer:
        buy_below, sell_above = self.limits(view)
        direction = (sell_above < 0).astype(np.int64) - (buy_below > 0)
        return StorageOffer.scheduled(_follow(store.asset, store.stored_mwh, direction, view.step_hours))


class BackToBack(_TimeSignal):
    """Trade in the cheapest and dearest hours of the day, or the week, before."""


class Mirror(_TimeSignal):
    """Trade in the cheapest and dearest hours of the same day, or week, 52 weeks before."""

    def days_needed(self, weekday: int) -> int:
        return MIRROR_DAYS + (weekday if self.period == "weekly" else 0)

    def reference(self, past: Floats, weekday: int) -> tuple[Floats, Floats | None]:
        if len(past) < self.days_needed(weekday):
            return super().reference(past, weekday)
        return past[-MIRROR_DAYS], _week_before(past, weekday, MIRROR_DAYS)


class Historical(_TimeSignal):
    """Trade in the hours that have been cheapest and dearest on average."""

    history_days: int = Field(default=1461, ge=WEEK)
    """The most days to average over."""

    def days_needed(self, weekday: int) -> int:
        return 1 if self.period == "daily" else WEEK

    def reference(self, past: Floats, weekday: int) -> tuple[Floats, Floats | None]:
        past = past[-self.history_days :]
        if self.period == "daily" or len(past) < WEEK:
            return past.mean(axis=0), None
        first = weekday - len(past)
        return past.mean(axis=0), np.array(
            [past[(d - first) % WEEK :: WEEK].mean(axis=0) for d in range(WEEK)]
        )


class _PriceSignal(_Signal):
    """Limit bids around a signal price. They need no foresight of the price that they meet."""

    dead_band: Amount = 0
    """Stay idle within this distance of the signal, per MWh."""

    def signal(self, view: MarketView) -> Floats:
        """For each step. NaN where nothing is known yet."""
        raise NotImplementedError

    def limits(self, view: MarketView) -> tuple[Floats, Floats]:
        signal = self.signal(view)
        known = ~np.isnan(signal)
        return np.where(known, signal - self.dead_band, -np.inf), np.where(
            known, signal + self.dead_band, np.inf
        )

    def offer(self, store: StorageState, view: MarketView) -> StorageOffer:
        buy_below, sell_above = self.limits(view)
        known = np.isfinite(buy_below)
        return StorageOffer(
            buy_below=np.where(known, buy_below, 0.0),
            sell_above=np.where(known, sell_above, 0.0),
            buy_mw=known * store.asset.max_charge_mw,
            sell_mw=known * store.asset.power_mw,
        )


class StaticAverage(_PriceSignal):
    """Buy below, and sell above, the mean price of the day, or the week, before."""

    def signal(self, view: MarketView) -> Floats:
        past = view.past_prices
        if not len(past):
            return np.full(view.steps, view.price_forecast.mean() if view.price_forecast.any() else np.nan)
        if self.period == "daily":
            return np.full(view.steps, past[-1].mean())
        week = _week_before(past, view.date.weekday(), WEEK)
        return np.full(view.steps, (past[-WEEK:] if week is None else week).mean())


class MovingAverage(_PriceSignal):
    """Buy below, and sell above, the mean price of the 24 or 168 hours before each hour.

    The day's own earlier hours have no price at gate closure, so the agent's forecast stands in for them.
    """

    def days_needed(self, weekday: int) -> int:
        return 1 if self.period == "daily" else WEEK

    def signal(self, view: MarketView) -> Floats:
        days = self.days_needed(0)
        past, today = view.past_prices[-days:].ravel(), _by_clock_hour(view)
        if not (len(past) or today.any()):
            return np.full(view.steps, np.nan)
        sums = np.concatenate([[0.0], np.cumsum(np.concatenate([past, today]))])
        end = len(past) + view.hour.astype(np.int64)
        start = np.maximum(end - days * HOURS, 0)
        return np.where(end > start, (sums[end] - sums[start]) / np.maximum(end - start, 1), np.nan)


def _week_before(past: Floats, weekday: int, days: int) -> Floats | None:
    """The week from Monday to Sunday that holds the day so many days ago."""
    monday = len(past) - days - weekday
    return past[monday : monday + WEEK] if monday >= 0 else None


def _by_clock_hour(view: MarketView) -> Floats:
    return view.by_clock_hour(view.price_forecast)


def _hours_apart(hour: Ints, other: int, cycle: int) -> Ints:
    return np.minimum((hour - other) % cycle, (other - hour) % cycle)


def _follow(store: Storage, stored_mwh: float, direction: Ints, hours: float) -> Floats:
    """Full power in each step's direction, as far as the charge level and the least loads allow."""
    efficiency, kept = store.one_way_efficiency, store.retention(hours)
    usable_mwh, room_mwh = stored_mwh - store.min_mwh, store.max_mwh - store.min_mwh
    mw = np.zeros(len(direction))
    for step, way in enumerate(direction.tolist()):
        usable_mwh *= kept
        if way > 0:
            most_mw = usable_mwh * efficiency / hours
            mw[step] = _runnable(most_mw, store.power_mw, store.min_discharge_share, store.units)
            usable_mwh -= mw[step] * hours / efficiency
        elif way < 0:
            most_mw = (room_mwh - usable_mwh) / efficiency / hours
            mw[step] = -_runnable(most_mw, store.max_charge_mw, store.min_charge_share, store.units)
            usable_mwh -= mw[step] * hours * efficiency
    return mw


def _runnable(most_mw: float, full_mw: float, least_share: float, units: int) -> float:
    """The highest power up to `most_mw` that a whole number of machines can run at."""
    mw = min(max(most_mw, 0.0), full_mw)
    if not (least_share and mw):
        return mw
    machine_mw = full_mw / units
    return min(mw, math.floor(mw / (least_share * machine_mw) + 1e-9) * machine_mw)
