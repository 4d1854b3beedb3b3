"""The time and price signals of Zafeirakis's thesis on storage dispatch strategies, section 3.1."""

import numpy as np
from pydantic import Field

from marketsim.agents.strategies._signals import WEEK, PriceSignal, TimeSignal, week_before
from marketsim.agents.view import MarketView
from marketsim.arrays import Floats
from marketsim.forecast.base import HOURS

MIRROR_DAYS = 52 * WEEK


class BackToBack(TimeSignal):
    """Trade in the cheapest and dearest hours of the day, or the week, before."""


class Mirror(TimeSignal):
    """Trade in the cheapest and dearest hours of the same day, or week, 52 weeks before."""

    def days_needed(self, weekday: int) -> int:
        return MIRROR_DAYS + (weekday if self.period == "weekly" else 0)

    def reference(self, past: Floats, weekday: int) -> tuple[Floats, Floats | None]:
        if len(past) < self.days_needed(weekday):
            return super().reference(past, weekday)
        return past[-MIRROR_DAYS], week_before(past, weekday, MIRROR_DAYS)


class Historical(TimeSignal):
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


class StaticAverage(PriceSignal):
    """Buy below, and sell above, the mean price of the day, or the week, before."""

    def signal(self, view: MarketView) -> Floats:
        past = view.past_prices
        if not len(past):
            return np.full(view.steps, view.price_forecast.mean() if view.price_forecast.any() else np.nan)
        if self.period == "daily":
            return np.full(view.steps, past[-1].mean())
        week = week_before(past, view.date.weekday(), WEEK)
        return np.full(view.steps, (past[-WEEK:] if week is None else week).mean())


class MovingAverage(PriceSignal):
    """Buy below, and sell above, the mean price of the 24 or 168 hours before each hour.

    The day's own earlier hours have no price at gate closure, so the agent's forecast stands in for them.
    """

    def days_needed(self, weekday: int) -> int:
        return 1 if self.period == "daily" else WEEK

    def signal(self, view: MarketView) -> Floats:
        days = self.days_needed(0)
        past, today = view.past_prices[-days:].ravel(), view.by_clock_hour(view.price_forecast)
        if not (len(past) or today.any()):
            return np.full(view.steps, np.nan)
        sums = np.concatenate([[0.0], np.cumsum(np.concatenate([past, today]))])
        end = len(past) + view.hour.astype(np.int64)
        start = np.maximum(end - days * HOURS, 0)
        return np.where(end > start, (sums[end] - sums[start]) / np.maximum(end - start, 1), np.nan)
