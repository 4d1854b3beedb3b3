import numpy as np
import pandas as pd
import pytest
from sites import day, mw, run, values

from marketsim.analysis.studies import run_study
from marketsim.errors import InputError


def farm(share, stores, method="price-series", minutes=60, **fields):
    scenario = {
        "start": "2030-01-07",
        "days": len(share) * minutes // 1440,
        "step_minutes": minutes,
        "series": {"wind": values(share)},
        "renewables": {"wind": {"owner": "farm", "fuel": "wind", "capacity_mw": 100, "availability": "wind"}},
        "storage": {name: {"owner": "farm", **store} for name, store in stores.items()},
        "agents": {"farm": {"strategy": {"name": "base-load", "base_load_mw": 30}}},
        "clearing": {"method": method},
    }
    if method == "price-series":
        scenario["clearing"]["prices"] = "price"
        scenario["series"]["price"] = values(np.resize([40, -20, 300], len(share)))
    else:
        scenario["demand"] = {"town": {"mw": 150}}
        scenario["thermal"] = {"gas": {"max_mw": 200, "cost_per_mwh": 60}}
    return scenario | fields


@pytest.mark.parametrize(("method", "minutes"), [("price-series", 15), ("merit-order", 60), ("relaxed", 60)])
def test_a_verified_run_delivers_what_the_study_says(tmp_path, method, minutes):
    steps = 3 * 1440 // minutes
    share = np.random.default_rng(minutes).uniform(0, 1, steps) * np.repeat([1, 0.3, 0.6], steps // 3)
    times = pd.date_range("2030-01-07", periods=steps, freq=f"{minutes}min", name="time")
    pd.DataFrame({"gas": 150, "wind": 10 * share}, times).to_csv(tmp_path / "mix.csv")
    sizes = {"added_wind_mw": 100, "storage_mwh": 200, "base_load_mw": 30, "pump_mw": 45, "start_share": 0}
    study = run_study("base-load", {"mix": tmp_path / "mix.csv", "existing_wind_mw": 10, **sizes})
    profile = study.tables["profile"]
    assert (profile[["deficit_mw", "surplus_mw", "released_mw"]].sum() > 1).all()
    # A scenario's store splits its losses evenly, so it needs a larger reservoir for the same output.
    store = {"power_mw": 30, "charge_power_mw": 45, "energy_mwh": 200 * 0.9 / 0.77**0.5}
    store |= {"kind": "pumped_hydro", "round_trip_efficiency": 0.77, "min_charge_level": 0.1}
    results = run(farm(share, {"store": store}, method, minutes))
    assert mw(results, "store") == pytest.approx(profile["released_mw"] - profile["pumped_mw"], abs=1e-6)
    net_mw = 30 - profile["deficit_mw"] + profile["surplus_mw"]
    assert mw(results, "wind", "store") == pytest.approx(net_mw, abs=1e-6)


def test_several_stores_act_in_the_order_listed():
    store = {"power_mw": 20, "energy_mwh": 20, "round_trip_efficiency": 1}
    results = run(farm(day(0.3, h0=0.55, h1=0.6, h2=0.05, h3=0), {"first": store, "second": store}))
    assert mw(results, "first") == pytest.approx(day(0, h0=-20, h2=20), abs=1e-6)
    assert mw(results, "second") == pytest.approx(day(0, h0=-5, h1=-15, h2=5, h3=15), abs=1e-6)
    assert mw(results, "wind", "first", "second") == pytest.approx(day(30, h1=45, h3=15), abs=1e-6)


def test_it_needs_a_store():
    with pytest.raises(InputError, match="a renewable plant and a store"):
        run(farm(day(0.5), {}))
