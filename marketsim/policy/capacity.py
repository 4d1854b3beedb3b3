"""Capacity payments, on the power that each unit can be relied on for."""

from collections.abc import Iterator

import numpy as np

from marketsim.market.conditions import Conditions
from marketsim.policy.transfer import Transfer, daily_instalment


def capacity_payments(day: Conditions) -> Iterator[Transfer]:
    fleet = day.fleet
    for payment in fleet.scenario.spec.policy.capacity_payments.values():
        firm_mw = np.array(
            [
                _firm_mw(day, name, payment.stress_hours) * payment.derating.get(name, 1)
                for name in payment.units
            ]
        )
        rows = np.array([fleet.row_of[name] for name in payment.units])
        amounts = daily_instalment(day, payment.rate_per_mw_year * firm_mw)
        yield Transfer("capacity_payment", rows, amounts, payment.funded_by == "levy")


def _firm_mw(day: Conditions, name: str, stress_hours: float) -> float:
    """The day's mean available power, or what a full store can keep up for `stress_hours`."""
    fleet = day.fleet
    kind, index = fleet.kinds[fleet.row_of[name]], fleet.position(name)
    if kind == "storage":
        store = fleet.storage[index]
        return min(store.power_mw, (store.max_mwh - store.min_mwh) * store.one_way_efficiency / stress_hours)
    if kind == "thermal":
        mw = day.thermal_mw[index]
        return float(np.mean(mw * (mw >= fleet.min_mw[index] - 1e-9)))  # less than that is an outage
    available_mw = {
        "hydro": day.hydro_mw,
        "renewables": day.renewable_mw,
        "demand_response": day.response_mw,
    }
    return float(available_mw[kind][index].mean())
