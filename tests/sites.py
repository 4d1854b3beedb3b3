"""A site on a price history, and a whole-period optimum that shares no code with the strategies."""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

import marketsim

THESIS_TARIFF = {
    "rate_per_mwh": 50.15,
    "periods": [{"hours": [7, 23], "days": "weekdays", "rate_per_mwh": 63.88}],
    "demand_charge_per_mw_month": 7250,
    "demand_charge_times": {"hours": [7, 23], "days": "weekdays"},
}


def day(base, **at):
    """24 values: `day(1, h9=5)` is 5 from 9:00 to 10:00."""
    return [float(at.get(f"h{hour}", base)) for hour in range(24)]


def values(numbers):
    return {"values": [float(number) for number in numbers]}


def site(load, strategy=None, *, price=None, tariff=None, store=None, shiftable=0, series=None, **fields):
    """From Monday 7 January 2030, with perfect foresight of the price."""
    scenario = {
        "start": "2030-01-07",
        "days": len(load) // 24,
        "forecast": "perfect",
        "clearing": {"method": "price-series", "prices": "price"},
        "series": {"load": values(load), "price": values(price or [40] * len(load)), **(series or {})},
        "demand": {"load": {"mw": "load", "owner": "mill", "tariff": tariff, "shiftable_share": shiftable}},
        "agents": {"mill": {"strategy": strategy or []}},
    }
    if store:
        scenario["storage"] = {"battery": {"owner": "mill", "round_trip_efficiency": 1, **store}}
    return scenario | fields


def run(scenario, **options):
    """Raises unless the verifier agrees with every ledger entry."""
    return marketsim.run(scenario, report=False, **options)


def mw(results, *units):
    table = results.table("dispatch").query("market == 'day_ahead'")
    return table[table["unit"].isin(units)].groupby("time")["mw"].sum().to_numpy()


def paid(results, kind):
    return -results.summary["accounts"]["mill"].get(kind, {"profit": 0})["profit"]


def least_bill(load_mw, rate, per_peak_mw, power_mw, energy_mwh, efficiency, hours=1.0, counted=True):
    """One month, empty at first, with exports unpaid. Columns: charge, discharge, level, import, peak."""
    n, one_way = len(load_mw), efficiency**0.5
    eye, none, column = sparse.eye(n), sparse.csr_array((n, n)), np.ones((n, 1))
    level = sparse.hstack(
        [-hours * one_way * eye, hours / one_way * eye, eye - sparse.eye(n, k=-1), none, 0 * column]
    )
    meter = sparse.hstack([eye, -eye, none, -eye, 0 * column])
    peak = sparse.hstack([none, none, none, sparse.diags(np.ones(n) * counted), -column])
    return linprog(
        np.r_[np.zeros(3 * n), hours * np.asarray(rate), per_peak_mw],
        A_ub=sparse.vstack([meter, peak]),
        b_ub=np.r_[-np.asarray(load_mw), np.zeros(n)],
        A_eq=level,
        b_eq=np.zeros(n),
        bounds=[(0, power_mw)] * 2 * n + [(0, energy_mwh)] * n + [(0, None)] * (n + 1),
    ).fun
