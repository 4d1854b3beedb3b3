"""What a site pays for the energy and power that pass its meter."""

from typing import Annotated, Literal

import numpy as np
from pydantic import AfterValidator, Field

from marketsim.arrays import Bools, Floats, Ints
from marketsim.system.fields import Amount, Profile, Spec

METERED_KINDS = ("demand", "storage", "renewables", "demand_response")
"""A site is all that one owner has of these kinds in one zone."""


def _not_empty(hours: tuple[float, float]) -> tuple[float, float]:
    if hours[0] == hours[1] or hours == (24, 0):
        raise ValueError("the span is empty. The whole day is [0, 24]")
    return hours


ClockHour = Annotated[float, Field(ge=0, le=24)]
HourSpan = Annotated[tuple[ClockHour, ClockHour], AfterValidator(_not_empty)]


def within(hour: Floats, span: tuple[float, float]) -> Bools:
    """From the span's first hour up to its last, across midnight if the last is the earlier."""
    first, last = span
    return (hour >= first) & (hour < last) if first < last else (hour >= first) | (hour < last)


class Times(Spec):
    """The steps that begin in these hours, on these days, in these months, by the local clock."""

    hours: HourSpan = (0, 24)
    """From and until, such as [7, 23] or [23, 7]."""
    days: Literal["all", "weekdays", "weekends"] = "all"
    """Weekdays are Monday to Friday."""
    months: tuple[Annotated[int, Field(ge=1, le=12)], ...] = Field(default=tuple(range(1, 13)), min_length=1)
    """January is 1."""

    def hold(self, hour: Floats, weekday: Ints, month: Ints) -> Bools:
        on_day = self.days == "all" or (weekday < 5) == (self.days == "weekdays")
        return within(hour, self.hours) & on_day & np.isin(month, self.months)


class Period(Times):
    rate_per_mwh: Profile
    """Price of imports in this period."""


class Tariff(Spec):
    """Applies to the net import of the owner's loads, stores, renewables and demand response in the zone."""

    rate_per_mwh: Profile = 0.0
    """Price of imports outside the periods."""
    periods: tuple[Period, ...] = ()
    """Times with other rates. Where they overlap, the first one listed applies."""
    export_rate_per_mwh: Profile = 0.0
    """Paid for exports."""
    plus_market_price: bool = False
    """Whether the rates come on top of the day-ahead price, rather than in its place."""
    demand_charge_per_mw_month: Amount = 0
    """On the highest import of one step in each calendar month. A part month pays by its days."""
    demand_charge_times: Times = Times()
    """The steps that count toward that peak. Default: all."""
