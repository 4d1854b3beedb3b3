"""One row of features for each hour, for the learners that pool all hours.

Prices are measured from last week's level in units of last week's swing, so that what is learnt in
one year carries over to a year with other fuel prices.
"""

import datetime
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from marketsim.arrays import Floats
from marketsim.forecast._lags import FADING, FRIDAY, MONDAY, SATURDAY, SUNDAY, WEEK, Lags, level
from marketsim.forecast._scaling import AsinhScaler
from marketsim.forecast.base import HOURS

REACH_DAYS = 28
"""No feature looks further back."""
HOUR = np.arange(HOURS)
LOCAL_FIT_DAYS = (3, 14)


@dataclass(frozen=True)
class Frame:
    """Each has one row for each past day and one for the target day."""

    features: Floats
    centre: Floats
    swing: Floats

    def scale(self, prices: Floats) -> Floats:
        return np.arcsinh((prices - self.centre[:-1]) / self.swing[:-1])

    def target_prices(self, scaled: Floats) -> Floats:
        return np.asarray(self.centre[-1] + self.swing[-1] * np.sinh(np.clip(scaled, -50, 50)))


@dataclass(frozen=True)
class FeatureMap:
    """Holds the scales that were found on the training days."""

    price: AsinhScaler
    inputs: tuple[AsinhScaler, ...]

    @classmethod
    def fitted_to(cls, prices: Floats, inputs: list[Floats]) -> "FeatureMap":
        return cls(
            AsinhScaler.fitted_to(prices), tuple(AsinhScaler.fitted_to(rows, width=2.0) for rows in inputs)
        )

    def frame(self, prices: Floats, inputs: list[Floats], day: datetime.date) -> Frame:
        lags = Lags(len(prices))
        centre, swing = self._level_and_swing(prices, lags)
        past = [np.arcsinh((lags.at(prices, back) - centre) / swing) for back in range(1, REACH_DAYS + 1)]
        scaled = [scaler(rows) for scaler, rows in zip(self.inputs, inputs, strict=True)]
        columns = _price_columns(past) + _calendar_columns(lags, day)
        for rows in scaled:
            columns += _input_columns(rows, lags)
        for days in LOCAL_FIT_DAYS if scaled else ():
            columns += _supply_curve_columns(past[:days], np.stack(scaled, axis=-1), lags)
        return Frame(np.stack(np.broadcast_arrays(*columns), axis=-1), centre, swing)

    def _level_and_swing(self, prices: Floats, lags: Lags) -> tuple[Floats, Floats]:
        low, high = self.price.undo(np.array([-2.5, 2.5]))
        week = np.hstack([lags.at(prices, back) for back in range(1, WEEK + 1)])
        middle = np.median(week, axis=1, keepdims=True)
        # Spikes are cut about the week's own median, so that the level can follow a lasting shift.
        reach = (high - low) / 2
        calm = np.clip(week, middle - reach, middle + reach)
        centre = (level(calm) + level(calm[:, :HOURS])) / 2
        daily = level(np.minimum(np.abs(prices - np.median(prices, axis=1, keepdims=True)), reach))
        swing = level(np.abs(calm - middle)) + 0.5 * lags.mean(daily, REACH_DAYS) + 0.1 * self.price.spread
        return centre, swing


def _shifted(rows: Floats, hours: int) -> Floats:
    return rows[:, np.clip(HOUR + hours, 0, HOURS - 1)]


def _price_columns(past: list[Floats]) -> list[Floats]:
    """`past[0]` is yesterday."""
    yesterday, week = past[0], np.stack(past[:WEEK])
    usual = week.mean(axis=0)
    return [
        *(past[back - 1] for back in (1, 2, 3, WEEK, 2 * WEEK)),
        *(summary(week, axis=0) for summary in (np.mean, np.median, np.min, np.max)),
        np.mean(past, axis=0),
        np.mean(past[WEEK - 1 :: WEEK], axis=0),
        *(_shifted(rows, hours) for rows in (yesterday, usual) for hours in (-1, 1)),
        *(yesterday[:, [hour]] for hour in (-1, -2, -3)),
        usual[:, -1:],
        *(level(rows) for rows in (yesterday, past[1], past[WEEK - 1], usual)),
        yesterday.min(axis=1, keepdims=True),
        yesterday.max(axis=1, keepdims=True),
        (yesterday[:, -1:] - yesterday) * FADING,
    ]


def _input_columns(rows: Floats, lags: Lags) -> list[Floats]:
    yesterday, week = lags.at(rows, 1), lags.mean(rows, WEEK)
    same_weekday = np.mean([lags.at(rows, back) for back in range(WEEK, REACH_DAYS + 1, WEEK)], axis=0)
    references = [
        *(yesterday, lags.at(rows, 2), lags.at(rows, WEEK), week, same_weekday, yesterday[:, -1:]),
        *(level(rows), rows.min(axis=1, keepdims=True), rows.max(axis=1, keepdims=True)),
        *(_shifted(rows, hours) for hours in (-2, -1, 1, 2)),
    ]
    daily = [level(rows - other) for other in (yesterday, week, lags.at(rows, WEEK))]
    return [rows, *(rows - other for other in references), *daily]


def _supply_curve_columns(past: list[Floats], inputs: Floats, lags: Lags) -> list[Floats]:
    """Today's price by a straight line through the last few days' prices and inputs [days, 24, inputs]."""
    seen = np.concatenate([lags.at(inputs, back) for back in range(1, len(past) + 1)], axis=1)
    prices = np.concatenate(past, axis=1)[:, :, None]
    mean_input = seen.mean(axis=1, keepdims=True)
    seen = seen - mean_input
    ridge = 0.003 * seen.shape[1] * np.eye(seen.shape[2])
    slopes = np.linalg.solve(seen.mT @ seen + ridge, seen.mT @ prices)
    today = (inputs - mean_input) @ slopes + prices.mean(axis=1, keepdims=True)
    moves = [(inputs - before) @ slopes for before in (lags.at(inputs, 1), lags.mean(inputs, WEEK))]
    return [column[:, :, 0] for column in (today, *moves)]


def _calendar_columns(lags: Lags, day: datetime.date) -> list[Floats]:
    weekdays = lags.weekdays(day.weekday())
    last = day.toordinal()
    flags = np.array([_holiday_flags(n) for n in range(last - lags.past_days - WEEK, last + 1)], dtype=float)
    return [
        *(1.0 * (weekdays == special) for special in (MONDAY, FRIDAY, SATURDAY, SUNDAY)),
        *np.hsplit(flags[WEEK:], flags.shape[1]),
        flags[WEEK - 1 : -1, :1],
        flags[:-WEEK, :1],
        *(wave(2 * np.pi * cycles * HOUR / HOURS) for cycles in (1, 2, 3) for wave in (np.sin, np.cos)),
        HOUR / HOURS,
        FADING,
    ]


@cache
def _holiday_flags(ordinal: int) -> tuple[bool, bool, bool]:
    """A holiday in much of Europe; a half holiday; the turn of the year. Their effect is learnt."""
    day = datetime.date.fromordinal(ordinal)
    date, after_easter = (day.month, day.day), (day - _easter(day.year)).days
    easter_monday, ascension, whit_monday, good_friday = 1, 39, 50, -2
    return (
        date in ((1, 1), (5, 1), (12, 25), (12, 26))
        or after_easter in (easter_monday, ascension, whit_monday),
        date in ((12, 24), (12, 31)) or after_easter == good_friday,
        date >= (12, 24) or date <= (1, 2),
    )


@cache
def _easter(year: int) -> datetime.date:
    return (pd.Timestamp(year, 1, 1) + pd.offsets.Easter()).date()
