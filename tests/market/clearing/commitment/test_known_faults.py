"""Faults that users of other simulators report, each with the value that is right."""

import numpy as np
import pytest
from pytest import approx
from systems import column, plant, prices, run, series, system

from marketsim.errors import InputError

BACKUP = {"backup": plant(200, 100)}
both_methods = pytest.mark.parametrize("method", ["exact", "fast"])


@both_methods
def test_a_minimum_up_time_longer_than_the_window_is_kept(method):
    unit = plant(50, 200, min_mw=20, min_up_hours=60, initial_on=True, initial_hours=5, initial_mw=20)
    results = run(system(method=method, days=3, load=50, thermal={"unit": unit, **BACKUP}))
    assert column(results, "unit") == approx([20] * 55 + [0] * 17)


@both_methods
def test_a_minimum_down_time_is_kept_over_midnight(method):
    unit = plant(50, 10, min_mw=50, min_down_hours=7, initial_on=True)
    results = run(
        system(method=method, days=2, load=[50] * 21 + [0] * 3 + [50] * 24, thermal={"unit": unit, **BACKUP})
    )
    assert column(results, "unit") == approx([50] * 21 + [0] * 7 + [50] * 20)


@both_methods
def test_a_start_trajectory_crosses_midnight(method):
    unit = plant(60, 10, min_mw=40, min_down_hours=22, initial_on=False, initial_hours=1, must_run=True)
    unit |= {"starts": {"cold": {"sync_hours": 1, "soak_hours": 4}}, "ramp_up_mw_per_h": 10}
    results = run(system(method=method, days=2, load=80, thermal={"unit": unit, **BACKUP}))
    assert column(results, "unit")[20:29] == approx([0, 0, 0, 10, 20, 30, 50, 60, 60])


def test_an_idle_store_keeps_its_charge_over_midnight():
    store = {"power_mw": 10, "energy_mwh": 40, "round_trip_efficiency": 1, "end_value_per_mwh": 50}
    price = series([10] * 24 + [50.5] * 24 + [90] * 24)
    scenario = system(days=3, load=50, thermal={"unit": plant(200, "price")}, series={"price": price})
    results = run({**scenario, "storage": {"store": {**store, "cycling_cost_per_mwh": 1}}})
    stored = column(results, "store", "stored_mwh")
    assert stored[23:48] == approx(40)
    assert stored[-1] == approx(0)


def test_an_annual_limit_is_used_once_and_renewed_on_new_year():
    lake = {"max_mw": 50, "water": [{"mwh_per_day": 100, "price": 1}], "priced_water_mwh_per_year": 130}
    results = run(system(days=5, start="2030-12-29", load=50, thermal=BACKUP, hydro={"lake": lake}))
    assert column(results, "lake").reshape(5, 24).sum(axis=1) == approx([100, 30, 0, 100, 30])


@both_methods
def test_a_unit_ramps_down_the_day_before_an_outage(method):
    unit = plant(
        100, 10, min_mw=20, ramp_down_mw_per_h=10, availability="up", initial_on=True, initial_mw=100
    )
    up = series([1] * 26 + [0] * 22)
    results = run(
        system(method=method, days=2, load=100, thermal={"unit": unit, **BACKUP}, series={"up": up})
    )
    assert column(results, "unit")[17:27] == approx([100, 100, 90, 80, 70, 60, 50, 40, 30, 0])


@both_methods
def test_a_high_initial_output_is_ramped_down_into_a_priced_surplus(method):
    unit = plant(100, 10, min_mw=20, ramp_down_mw_per_h=25, initial_on=True, initial_mw=100)
    results = run(system(method=method, load=30, thermal={"unit": unit}))
    assert column(results, "unit")[:3] == approx([75, 50, 30])
    assert prices(results) == approx([-500] * 2 + [10] * 22)


def test_an_initial_output_that_cannot_meet_an_outage_is_refused_by_name():
    unit = plant(100, 10, min_mw=20, ramp_down_mw_per_h=5, availability="up", initial_on=True, initial_mw=100)
    with pytest.raises(InputError, match=r"thermal\.unit is on at 100 MW"):
        run(system(load=30, thermal={"unit": unit}, series={"up": series([1] * 2 + [0] * 22)}))


@both_methods
def test_prices_after_a_milp_are_the_marginal_costs(method):
    thermal = {"base": plant(60, 20, min_mw=30), "peak": plant(60, 70, min_mw=10, start_cost=99)}
    assert prices(run(system(method=method, load=[50, 90] * 12, thermal=thermal))) == approx([20, 70] * 12)


@pytest.mark.parametrize("step_minutes", [60, 30, 15])
def test_ramps_times_and_money_are_in_hours_whatever_the_step(step_minutes):
    dear = plant(10, 300, min_mw=10, min_up_hours=4, no_load_cost_per_h=7, initial_on=True, initial_hours=1)
    slow = plant(80, 10, ramp_up_mw_per_h=8, initial_on=True, initial_mw=0)
    results = run(system(load=100, step_minutes=step_minutes, thermal={"dear": dear, "slow": slow, **BACKUP}))
    hours = step_minutes / 60
    ends = np.arange(1, 24 / hours + 1) * hours
    assert column(results, "dear") == approx(10 * (ends <= 3))
    assert column(results, "slow") == approx(np.minimum(8 * ends, 80))
    slow_mwh = np.minimum(8 * ends, 80).sum() * hours
    assert results.summary["system_cost"] == approx(3 * 3007 + 10 * slow_mwh + 100 * (2370 - slow_mwh))


@pytest.mark.parametrize(("start", "hours"), [("2030-03-31", 23), ("2030-10-27", 25)])
def test_days_with_a_clock_change_and_zone_aware_series(start, hours):
    load = {"values": list(range(1, 60)), "start": f"{start}T00:00:00+05:00"}
    scenario = system(start=start, timezone="Europe/Athens", thermal=BACKUP, series={"load": load})
    results = run({**scenario, "demand": {"load": {"mw": "load"}}})
    first = 4 if hours == 23 else 3
    assert column(results, "backup") == approx(np.arange(first, first + hours))


@pytest.mark.parametrize("method", ["exact", "fast", "relaxed"])
def test_a_store_does_not_charge_and_discharge_at_once_at_negative_prices(method):
    store = {"power_mw": 10, "energy_mwh": 10, "round_trip_efficiency": 0.64, "initial_charge_level": 1}
    wind = {"fuel": "wind", "capacity_mw": 100, "cost_per_mwh": -40}
    scenario = system(method=method, load=50, storage={"store": store}, renewables={"wind": wind})
    results = run(scenario, **({"clearing.gap": 0.01} if method == "exact" else {}))
    assert prices(results) == approx(-40)
    assert np.minimum(*(column(results, "store", way) for way in ("charge_mw", "discharge_mw"))).max() < 1e-6


def test_ties_are_won_in_turns_whatever_the_order_in_the_file():
    def first_wins(names):
        results = run(system(method="relaxed", days=12, load=50, thermal={n: plant(100, 30) for n in names}))
        return column(results, "a")[::24] > 25

    wins = first_wins("ab")
    assert 0 < wins.sum() < 12
    assert (wins == first_wins("ba")).all()


def test_start_costs_are_in_profit():
    unit = plant(50, 20, min_mw=10, start_cost=700, stop_cost=30, initial_on=False)
    results = run(system(load=[80] * 20 + [0] * 4, thermal={"unit": unit, **BACKUP}))
    assert results.summary["profit"]["unit"] == approx(20 * 50 * (100 - 20) - 700 - 30)


def test_an_option_that_the_method_does_not_use_is_reported():
    results = run(system(method="relaxed", load=50, thermal=BACKUP, clearing={"time_limit": 5}))
    assert any("time_limit" in warning for warning in results.summary["warnings"])
