"""What sites under a tariff owe their supplier."""

from collections.abc import Iterator
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from marketsim.analysis.verify.schedule import Schedule
from marketsim.arrays import Bools, Floats
from marketsim.system.accounts import OUTSIDE

Due = tuple[str, str, str, Floats, str]


def tariff_payments(run: Schedule) -> Iterator[Due]:
    """As kind, payer, payee, amount and unit."""
    spec, calendar = run.spec, run.scenario.calendar
    for name, load in spec.demand.items():
        if (tariff := load.tariff) is None:
            continue
        owner, import_mw = run.scenario.owners[name], run.zeros()
        clock = pd.date_range(calendar.start_utc, periods=calendar.steps, freq=f"{spec.step_minutes}min")
        clock = clock.tz_convert(ZoneInfo(spec.timezone))
        for kind, unit, asset in spec.assets():
            on_site = run.scenario.owners[unit] == owner and spec.zone_of(asset) == spec.zone_of(load)
            if on_site and kind in ("demand", "storage", "renewables", "demand_response"):
                mw = run.units[unit]["mw"]
                import_mw -= mw
                if kind != "demand_response" and not tariff.plus_market_price:
                    yield "supplier_energy", owner, OUTSIDE, run.price_at(asset) * mw * run.hours, unit
        rate = np.select(
            [*(_during(period, clock) for period in tariff.periods), np.ones(len(clock), dtype=bool)],
            [
                *(run.values(period.rate_per_mwh) for period in tariff.periods),
                run.values(tariff.rate_per_mwh),
            ],
        )
        bill = rate * import_mw.clip(min=0) + run.values(tariff.export_rate_per_mwh) * import_mw.clip(max=0)
        yield "tariff_energy", owner, OUTSIDE, bill * run.hours, name
        counted_mw = import_mw.clip(min=0) * _during(tariff.demand_charge_times, clock)
        charge = tariff.demand_charge_per_mw_month * _mw_months(
            run, counted_mw, clock, run.scenario.service_of(load)
        )
        yield "demand_charge", owner, OUTSIDE, charge, name


def _during(times: Any, clock: pd.DatetimeIndex) -> Bools:
    first, last = times.hours
    since_first = (clock.hour + clock.minute / 60 - first) % 24
    days = {"all": range(7), "weekdays": range(5), "weekends": (5, 6)}[times.days]
    in_hours = since_first < ((last - first) % 24 or 24)
    return np.asarray(in_hours & clock.day_of_week.isin(days) & clock.month.isin(times.months))


def _mw_months(run: Schedule, counted_mw: Floats, clock: pd.DatetimeIndex, in_service: Floats) -> Floats:
    """Each day's last step takes the growth of the month's peak so far times its share of days so far."""
    starts = np.array(run.scenario.calendar.day_starts)
    days = clock[starts[:-1]]
    month = np.asarray(days.year * 12 + days.month)
    peaks = pd.Series(np.maximum.reduceat(counted_mw * in_service, starts[:-1])).groupby(month)
    so_far = (
        peaks.cummax()
        * pd.Series(in_service[starts[:-1]]).groupby(month).cumsum()
        / np.asarray(days.days_in_month)
    )
    booked = run.zeros()
    booked[starts[1:] - 1] = so_far - so_far.groupby(month).shift(fill_value=0.0)
    return booked
