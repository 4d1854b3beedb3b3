"""What a storage investor needs: the spread, negative hours, solar's capture, a battery's profit."""

from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from marketsim.arrays import Floats
from marketsim.assets.storage.fields import Storage
from marketsim.assets.storage.price_taker import optimal_schedule
from marketsim.scenario.fields.clearing import names_fuel
from marketsim.scenario.scenario import Scenario

BATTERY = Storage(power_mw=1, energy_mwh=2)
# Each score's title, and its decimals.
MEASURES = {
    "daily_spread": ("Mean daily spread ({currency}/MWh)", 2),
    "negative_hours": ("Hours with a negative price", 0),
    "solar_capture_rate": ("Solar's capture rate", 3),
    "battery_profit_per_mw": ("Profit of a 2-hour battery ({currency}/MW)", 0),
}
_SIDES = ("observed", "simulated")


def investor_scores(prices: pd.DataFrame, solar_mw: Floats | None = None) -> dict[str, Any]:
    """Each of `MEASURES` as `observed`, `simulated` and their `ratio`, and the count of whole `days`.

    `prices` has the columns `observed` and `simulated`, by the start of each step in the local time zone.
    Rows may be absent or NaN. `solar_mw` has a value for each row. A score that cannot be had is left out.

    Example: `investor_scores(backtest(run, file).prices)["daily_spread"]["ratio"]`
    """
    frame = prices[list(_SIDES)].assign(solar_mw=0.0 if solar_mw is None else solar_mw).sort_index()
    step = frame.index.to_series().diff().min()
    frame = frame.dropna(subset=list(_SIDES))
    # Daily means hide all that these scores are about.
    if frame.empty or not step < pd.Timedelta(hours=23):
        return {"days": 0}
    step_hours, days = step / pd.Timedelta(hours=1), _whole_days(pd.DatetimeIndex(frame.index), step)
    weights, found = frame["solar_mw"].to_numpy(), {}
    for side in _SIDES:
        price = frame[side].to_numpy(np.float64)
        found[side] = figures = {"negative_hours": step_hours * np.count_nonzero(price < 0)}
        if days:
            figures["daily_spread"] = np.mean([np.ptp(price[day]) for day in days])
            figures["battery_profit_per_mw"] = sum(battery_profit(price[day], step_hours) for day in days)
        if weights.sum() > 0:
            mean = price.mean()
            figures["solar_capture_rate"] = np.average(price, weights=weights) / mean if mean > 0 else np.nan
    observed, simulated = found.values()
    return {"days": len(days)} | {k: _pair(observed[k], simulated[k]) for k in MEASURES if k in observed}


def available_solar_mw(scenario: Scenario, zone: str | None = None) -> Floats:
    """In each step of the run, before any curtailment."""
    scenario, total = scenario.in_service, np.zeros(scenario.calendar.steps)
    spec = scenario.spec
    for plant in spec.renewables.values():
        is_inside = zone is None or spec.zone_of(plant) == zone
        if is_inside and names_fuel(("solar", "pv"), plant.fuel):
            total += plant.capacity_mw * scenario.values(plant.availability)
    return total


def battery_profit(price: Floats, step_hours: float) -> float:
    """Per MW, with perfect foresight of one day that it starts and ends empty."""
    return _profit(np.asarray(price, dtype=np.float64).tobytes(), step_hours)


@lru_cache(maxsize=4096)  # a calibration scores the same observed days many times
def _profit(prices: bytes, step_hours: float) -> float:
    price = np.frombuffer(prices)
    penalty = 2 * abs(price).max() + 1  # for energy that is left: more than any negative price would pay
    schedule = optimal_schedule(BATTERY, 0, price, step_hours, end_value=-penalty)
    return float(schedule.mw @ price * step_hours)


def _whole_days(times: pd.DatetimeIndex, step: pd.Timedelta) -> list[slice]:
    """The rows of each local day that has all its steps, be it 23, 24 or 25 hours long."""
    dates, before, after = ((times + lag).tz_localize(None).normalize() for lag in (0 * step, -step, step))
    firsts = np.flatnonzero(~dates.duplicated()).tolist()
    return [
        slice(first, end)
        for first, end in zip(firsts, [*firsts[1:], len(times)], strict=True)
        if before[first] < dates[first] < after[end - 1]
        and times[end - 1] - times[first] == (end - first - 1) * step
    ]


def _pair(observed: float, simulated: float) -> dict[str, float | None]:
    figures = {
        "observed": observed,
        "simulated": simulated,
        "ratio": simulated / observed if observed else np.nan,
    }
    return {name: None if np.isnan(value) else float(value) for name, value in figures.items()}
