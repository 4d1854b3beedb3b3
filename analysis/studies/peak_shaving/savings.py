"""The peak-shaving rule run for many stores at once, and what each saves."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from marketsim.agents.strategies.industrial import shaving_wish_mw
from marketsim.agents.supplier import Terms
from marketsim.analysis.studies.peak_shaving.inputs import Inputs
from marketsim.analysis.studies.peak_shaving.settings import Settings
from marketsim.arrays import Floats
from marketsim.assets.demand.tariff import within
from marketsim.assets.storage.reservoir import Reservoir


@dataclass(frozen=True)
class Savings:
    """Over the whole period. The last axis is the cases."""

    parts: dict[str, Floats]
    discharged_mwh: Floats
    peak_mw: Floats
    """[months, cases]"""
    peak_before_mw: pd.Series
    bill_before: dict[str, float]
    import_mw: Floats
    """[steps], of the first case."""


def simulate(settings: Settings, inputs: Inputs, cases: pd.DataFrame) -> Savings:
    """`cases` has `limit_mw`, `capacity_mwh`, and `sell_price`, which is NaN for shaving alone."""
    calendar, tariff, hours = inputs.calendar, settings.tariff, inputs.calendar.step_hours
    limit_mw, room_mwh, sell_price = (cases[c].to_numpy() for c in ("limit_mw", "capacity_mwh", "sell_price"))
    terms = Terms.of(tariff, calendar.start, calendar.clock_hours, lambda name: np.zeros(0))
    price = terms.import_rate if inputs.price is None else inputs.price
    charging = within(calendar.clock_hours, settings.charge_hours)
    buys = charging & (settings.buy_below is None or price <= settings.buy_below)
    # Under a fixed tariff the store trades on its own account at the day-ahead price, as in the thesis.
    adder, export_adder = (r * tariff.plus_market_price for r in (terms.import_rate, terms.export_rate))
    load_rate = terms.import_rate + price * tariff.plus_market_price

    parts = {name: np.zeros(len(cases)) for name in ("shaved_energy", "sales", "charging")}
    stored_mwh, discharged_mwh = np.zeros((2, len(cases)))
    peak_mw, import_mw = np.zeros((terms.month[-1] + 1, len(cases))), inputs.load_mw.copy()
    for day in (slice(*ends) for ends in pairwise(calendar.day_starts)):
        load_mw, counted = inputs.load_mw[day, None], terms.counted[day, None]
        sells = ~charging[day, None] & (price[day, None] >= sell_price)
        wish_mw = shaving_wish_mw(load_mw, limit_mw, counted, buys[day, None], sells)
        mw, stored_mwh = _follow(wish_mw, stored_mwh, room_mwh, settings, hours)
        out_mwh, exported_mwh = mw.clip(min=0) * hours, (mw - load_mw).clip(min=0) * hours
        parts["shaved_energy"] += load_rate[day] @ (out_mwh * ~sells)
        parts["sales"] += (price + adder)[day] @ (out_mwh * sells) + (export_adder - adder)[
            day
        ] @ exported_mwh
        parts["charging"] += (price[day] + adder[day]) @ mw.clip(max=0) * hours
        discharged_mwh += out_mwh.sum(axis=0)
        month = terms.month[day.start]
        peak_mw[month] = np.maximum(peak_mw[month], ((load_mw - mw) * counted).max(axis=0))
        import_mw[day] -= mw[:, 0]

    days = pd.date_range(calendar.start, periods=calendar.days)
    billed_share = pd.Series(1 / days.days_in_month.to_numpy()).groupby(days.strftime("%Y-%m")).sum()
    before_mw = pd.Series(inputs.load_mw * terms.counted).groupby(terms.month).max().to_numpy()
    per_mw = tariff.demand_charge_per_mw_month * billed_share.to_numpy()
    parts = {"demand_charge": per_mw @ (before_mw[:, None] - peak_mw), **parts}
    bill = {"energy": float(load_rate @ inputs.load_mw) * hours, "demand_charge": float(per_mw @ before_mw)}
    return Savings(parts, discharged_mwh, peak_mw, pd.Series(before_mw, billed_share.index), bill, import_mw)


def _follow(
    wish_mw: Floats, stored_mwh: Floats, room_mwh: Floats, settings: Settings, hours: float
) -> tuple[Floats, Floats]:
    """The power that each store manages, [steps, cases], and the energy that it ends with."""
    efficiency, power_mw = settings.round_trip_efficiency**0.5, room_mwh / settings.duration_hours
    reservoir = Reservoir(room_mwh, efficiency, efficiency, hours)
    levels = [stored_mwh]
    for gain_mwh in reservoir.gain_mwh(wish_mw.clip(-power_mw, power_mw)):
        levels.append(np.minimum(np.maximum(levels[-1] + gain_mwh, 0), room_mwh))
    drawn_mw = -np.diff(levels, axis=0) / hours
    return np.where(drawn_mw > 0, drawn_mw * efficiency, drawn_mw / efficiency), levels[-1]
