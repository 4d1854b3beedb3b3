"""The thesis's rule applied to a history, and the check of its energy balance."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from marketsim.analysis.studies.regulation.history import HYDRO, PUMPING
from marketsim.analysis.studies.regulation.settings import Settings
from marketsim.assets.storage.reservoir import Reservoir
from marketsim.errors import CheckError

TOLERANCE_MWH = 1e-4


@dataclass(frozen=True)
class Regulated:
    mw: pd.DataFrame
    """The revised mix. As in the thesis, charging adds to pumping and discharging to hydro."""
    stored_mwh: pd.Series
    """At the end of each hour. It is 0 in a gap: each stretch of data starts empty."""


def regulate(mw: pd.DataFrame, rule: Settings, limit_mw: float, size_mwh: float) -> Regulated:
    times, power_mw = pd.DatetimeIndex(mw.index), np.inf if rule.power_mw is None else rule.power_mw
    known, order = mw[rule.fuel].notna().to_numpy(), [n for n in dict.fromkeys(rule.displace) if n in mw]
    running_mw = np.maximum(mw[order].fillna(0).to_numpy(), 0)
    buy_mw = np.clip(limit_mw - mw[rule.fuel].to_numpy(), 0, power_mw) * times.hour.isin(rule.charge_hours)
    sell_mw = np.minimum(running_mw.sum(axis=1), power_mw) * times.hour.isin(rule.peak_hours)
    # The day's remaining peak hours share the energy, in proportion to what each can take.
    backward = pd.Series(sell_mw[::-1]).groupby(times.tz_localize(None).normalize()[::-1]).cumsum()
    rest_mwh = backward.to_numpy()[::-1]
    charge, discharge, stored = np.zeros((3, len(mw)))
    level, reservoir = 0.0, Reservoir(size_mwh, rule.charge_efficiency, rule.discharge_efficiency, 1)
    for t, (is_known, buy, sell) in enumerate(
        zip(known.tolist(), buy_mw.tolist(), sell_mw.tolist(), strict=True)
    ):
        if not is_known:
            level = 0.0
        elif buy > 0:
            charge[t] = min(buy, (size_mwh - level) / rule.charge_efficiency)
            level = min(level + reservoir.gain_mwh(-charge[t]), size_mwh)
        elif sell > 0:
            discharge[t] = sell * min(level * rule.discharge_efficiency / rest_mwh[t], 1)
            level = max(level + reservoir.gain_mwh(discharge[t]), 0)
        stored[t] = level
    revised = mw.copy()
    revised[rule.fuel] += charge
    revised[PUMPING] += charge
    revised[HYDRO] += discharge
    revised[order] -= np.clip(discharge[:, None] - (running_mw.cumsum(axis=1) - running_mw), 0, running_mw)
    return Regulated(revised, pd.Series(stored, times))


def balance_error_mwh(before: pd.DataFrame, after: Regulated, rule: Settings, size_mwh: float) -> float:
    """The largest error in any hour, from the two mixes alone. Raises CheckError if it matters."""
    change, stored = after.mw - before, after.stored_mwh
    gained = change[PUMPING] * rule.charge_efficiency - change[HYDRO] / rule.discharge_efficiency
    errors = {
        "supply no longer meets the load": (change.sum(axis=1) - 2 * change[PUMPING]).abs(),
        "the store's energy does not follow its flows": (stored - stored.shift(fill_value=0) - gained).abs(),
        "the store is beyond its limits": (stored - stored.clip(0, size_mwh)).abs(),
        "a source gave up more than it supplied": (before.clip(upper=0) - after.mw).max(axis=1),
    }
    for what, error in errors.items():
        if error.max() > TOLERANCE_MWH:
            raise CheckError(f"the study failed its energy balance: at {error.idxmax()}, {what}")
    return max(0.0, *(float(error.max()) for error in errors.values()))
