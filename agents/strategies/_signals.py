"""What all time and price signals share. A signal does not depend on the store, so one serves every size."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from marketsim.agents.storage import StorageStrategy
from marketsim.agents.strategies._schedule import follow
from marketsim.agents.strategy import BLIND_TO_MONEY
from marketsim.agents.view import MarketView
from marketsim.arrays import Floats, Ints
from marketsim.assets.storage.offers import StorageOffer, StorageState
from marketsim.forecast.base import HOURS
from marketsim.system.fields import LARGEST, Amount

WEEK = 7
Widening = Annotated[int, Field(ge=0, le=11)]


class Signal(StorageStrategy):
    period: Literal["daily", "weekly"] = "daily"
    """The span of prices that sets the signal."""

    def limits(self, view: MarketView) -> tuple[Floats, Floats]:
        """Each step's prices below which to buy and above which to sell. They may be infinite."""
        raise NotImplementedError

    def days_needed(self, weekday: int) -> int:
        """With less history than this, a stand-in sets the signal."""
        return 1 if self.period == "daily" else WEEK + weekday

    def ignored_settings(self) -> tuple[str, ...]:
        return BLIND_TO_MONEY


class TimeSignal(Signal):
    """Charge in the cheapest hour of a reference day. Discharge in its dearest, or in a reference week's."""

    widen_charge_hours: Widening = 0
    """Also charge for this many hours before and after the cheapest."""
    widen_discharge_hours: Widening = 0
    """Also discharge for this many hours before and after the dearest."""

    def reference(self, past: Floats, weekday: int) -> tuple[Floats, Floats | None]:
        """Prices of a day, and of a week from Monday if the history has one. By default, the latest ones."""
        return past[-1], week_before(past, weekday, WEEK)

    def limits(self, view: MarketView) -> tuple[Floats, Floats]:
        past, weekday = view.past_prices, view.date.weekday()
        day, week = (
            self.reference(past, weekday) if len(past) else (view.by_clock_hour(view.price_forecast), None)
        )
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
        direction = (sell_above < 0).astype(float) - (buy_below > 0)
        return StorageOffer.scheduled(follow(store, LARGEST * direction, view.step_hours))


class PriceSignal(Signal):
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


def week_before(past: Floats, weekday: int, days: int) -> Floats | None:
    """The week from Monday to Sunday that holds the day so many days ago."""
    monday = len(past) - days - weekday
    return past[monday : monday + WEEK] if monday >= 0 else None


def _hours_apart(hour: Ints, other: int, cycle: int) -> Ints:
    return np.minimum((hour - other) % cycle, (other - hour) % cycle)
