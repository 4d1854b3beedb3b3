import numpy as np
import pandas as pd
import pytest
from systems import column, plant, prices, random_system, run, series, system

import marketsim
from marketsim.errors import InputError, SolveError

GAS = {f"gas_{n}": plant(100, 50 + n, min_mw=30, fuel="gas") for n in (1, 2, 3)}
FUELS = {"gas": {}, "Brown coal": {}}


def ruled(load, *, pv=None, wind=None, **fields):
    """`pv` and `wind` are in MW for each step."""
    given = {name: mw for name, mw in (("pv", pv), ("wind", wind)) if mw is not None}
    fields["series"] = {name: series(np.array(mw) / 1000) for name, mw in given.items()}
    plants = {name: {"fuel": name, "capacity_mw": 1000, "availability": name} for name in given}
    fields["renewables"] = plants | fields.get("renewables", {})
    return system(method="priority-rules", load=load, fuels=FUELS, **{"thermal": GAS, **fields})


def test_a_day_worked_by_hand():
    # The mean residual load is 152.5 MW, so two units run, with minimums of 60 MW.
    load, pv, wind = (np.repeat(mw, 6) for mw in ([200, 200, 200, 280], [0, 100, 170, 0], [150, 90, 20, 10]))
    results = run(ruled(load, pv=pv, wind=wind))
    mw = {name: column(results, name)[::6] for name in ("pv", "wind", *GAS)}
    assert mw["wind"] == pytest.approx([100, 40, 0, 10])  # the limit, the minimums, no room, the weather
    assert mw["pv"] == pytest.approx([0, 100, 140, 0])
    assert mw["gas_1"] == pytest.approx([70, 30, 30, 100])
    assert mw["gas_2"] == pytest.approx([30, 30, 30, 100])
    assert mw["gas_3"] == pytest.approx([0, 0, 0, 70])
    assert prices(results)[::6] == pytest.approx([51, 0, 0, 53])


def test_base_load_units_fit_under_the_lowest_load_of_seven_days():
    load = np.full(9 * 24, 250.0)
    load[7 * 24 + 3] = 70
    coal = {f"coal_{n}": plant(100, 10 + n, min_mw=50, fuel="Brown coal") for n in (1, 2)}
    results = run(ruled(load, days=9, thermal=GAS | coal))
    assert column(results, "coal_1", "committed").all()
    assert column(results, "coal_2", "committed")[::24].tolist() == [1, 0, 0, 0, 0, 0, 0, 0, 1]
    assert column(results, "gas_2", "committed")[::24].tolist() == [0, 1, 1, 1, 1, 1, 1, 1, 0]


@pytest.mark.parametrize(("daily_mwh", "due"), [(1e6, [0, 10, 0, 30]), (240, [0, 20, 0, 20])])
def test_hydro_shaves_the_peaks_of_the_whole_run(daily_mwh, due):
    lake = {"max_mw": 50, "water": [{"mwh_per_day": daily_mwh, "price": 0}]}
    lake["priced_water_mwh_per_year"] = 480 * 365 / 2
    load = np.repeat([100, 180, 100, 200], 12)
    results = run(ruled(load, days=2, thermal={"gas": plant(300, 50)}, hydro={"lake": lake}))
    assert column(results, "lake") == pytest.approx(np.repeat(due, 12))


def test_one_store_on_a_square_wave():
    store = {"power_mw": 40, "energy_mwh": 270, "round_trip_efficiency": 0.81}
    results = run(ruled(100, pv=np.repeat([120, 0], 12), storage={"store": store}))
    due = [-40] * 7 + [-20] + [0] * 4 + [40] * 6 + [3] + [0] * 5
    assert column(results, "store") == pytest.approx(due)
    assert results.summary["curtailment_mwh"] == pytest.approx(12 * 50 - 300)


def test_last_resorts_come_in_order_and_set_the_price():
    results = run(
        ruled(
            np.repeat([300, 310, 340, 400], 6),
            borders={"abroad": {"imports": [{"mw": 20, "price": 5}], "exports": [{"mw": 9, "price": 1}]}},
            demand_response={"works": {"max_mw": 30, "cost_per_mwh": 200}},
        )
    )
    assert column(results, "abroad")[::6] == pytest.approx([0, 10, 20, 20])
    assert column(results, "works")[::6] == pytest.approx([0, 0, 20, 30])
    assert prices(results)[::6] == pytest.approx([53, 53, 200, 4000])
    assert results.summary["unserved_mwh"] == pytest.approx(300)


def test_units_stop_before_fixed_output_is_dumped_unless_they_must_run():
    fixed = {"old": {"fuel": "wind", "capacity_mw": 110, "curtailable_share": 0}}
    results = run(ruled(150, renewables=fixed))
    assert (column(results, "gas_1")[0], column(results, "gas_2")[0]) == pytest.approx((40, 0))
    results = run(ruled(150, renewables=fixed, thermal={n: u | {"must_run": True} for n, u in GAS.items()}))
    assert results.summary["surplus_mwh"] == pytest.approx(24 * 50)
    assert prices(results) == pytest.approx(-500)


def test_mandatory_water_displaces_wind_and_then_gas_before_it_is_dumped():
    lake = {"lake": {"max_mw": 200, "mandatory_mwh_per_day": 12 * 70}}
    old = {"old": {"fuel": "wind", "capacity_mw": 70, "curtailable_share": 0}}
    results = run(ruled(np.repeat([100, 170], 12), wind=[500] * 24, renewables=old, hydro=lake))
    assert results.summary["surplus_mwh"] == results.summary["spilled_mwh"] == 0
    assert [column(results, name)[-1] for name in ("lake", "wind", "gas_2")] == pytest.approx([70, 0, 0])


@pytest.mark.parametrize("method", ["priority-rules", "merit-order"])
def test_the_first_start_counts_the_desynchronisation_before_the_run(method):
    starts = {"hot": {"cost": 10}, "warm": {"after_hours": 3, "cost": 20}}
    unit = plant(100, 50, starts=starts, desync_hours=2, initial_on=False, initial_hours=2)
    assert run(system(method=method, load=50, thermal={"unit": unit})).summary["costs"]["start"] == 20


def isolated(seed):
    scenario = random_system(seed, "priority-rules") | {"zones": ["north"], "links": {}}
    for kind in ("thermal", "hydro", "storage", "renewables", "demand", "demand_response", "borders"):
        scenario[kind] = {name: asset | {"zone": "north"} for name, asset in scenario[kind].items()}
    scenario["renewables"]["wind_1"]["fuel"] = "solar"
    scenario["renewables"]["wind_2"]["fuel"] = ("biomass", "wind")[seed % 2]
    return scenario


@pytest.mark.parametrize("seed", range(3))
def test_random_systems_verify_clean(seed):
    assert run(isolated(seed)).summary["violations"] == 0


def test_the_order_of_the_file_decides_nothing():
    twins = {name: plant(100, 50, min_mw=30) for name in "abc"}
    forward, backward = (run(ruled(150, thermal=dict(way(twins.items())))) for way in (list, reversed))
    assert [column(forward, name)[0] for name in "abc"] == pytest.approx([75, 75, 0])
    assert [column(backward, name)[0] for name in "abc"] == pytest.approx([75, 75, 0])


@pytest.mark.parametrize("name", ["starter", "greece-2030-storage"])
def test_bundled_scenarios_run_and_say_what_is_left_out(name):
    overrides = {"clearing.method": "priority-rules"}
    summary = marketsim.run(name, days=2, overrides=overrides, report=False).summary
    assert summary["unserved_mwh"] == 0
    assert all(word in " ".join(summary["warnings"]) for word in ("make-whole", "no reserves", "ramp limits"))


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"zones": ["main", "isle"]}, "one isolated zone"),
        ({"clearing": {"rules": {"base_fuels": "gass"}}}, "Did you mean 'gas'"),
        ({"clearing": {"rules": {"wind_limit": 50}}}, "at most 1"),
        ({"clearing": {"pricing": "pay-as-bid"}}, "does not solve"),
        ({"balancing": {}}, "no reserves to re-dispatch"),
    ],
)
def test_refusals(fields, message):
    with pytest.raises(InputError, match=message):
        run(ruled(100, **fields))


def test_scheduled_exports_beyond_all_supply_stop_the_run(tmp_path):
    with pytest.raises(SolveError, match="exceed all supply by 100 MW"):
        run(ruled(50, borders={"abroad": {"scheduled_export_mw": 400}}), out=tmp_path)


@pytest.mark.parametrize(
    ("unit", "name", "value", "rule"),
    [
        ("wind", "curtailed_mw", 0.0, "rules.wind_limit"),
        ("pv", "curtailed_mw", 5.0, "rules.order"),
        ("gas_2", "mw", 10.0, "rules.min_output"),
        ("wind", "curtailed_mw", 100.0, "rules.wind_first"),
    ],
)
def test_the_check_finds_a_broken_rule(tmp_path, unit, name, value, rule):
    run(ruled(200, pv=[10] * 24, wind=[150] * 24), out=tmp_path)
    table = pd.read_parquet(tmp_path / "dispatch.parquet")
    table.loc[table["unit"] == unit, name] = value
    table.to_parquet(tmp_path / "dispatch.parquet")
    assert rule in {violation.rule for violation in marketsim.load(tmp_path).verify()}


@pytest.mark.parametrize(
    ("name", "value", "rule"), [("curtailed_mw", 1.0, "rules.pro_rata"), ("offer_price", 9.0, "rules.price")]
)
def test_the_check_finds_a_surplus_shared_or_priced_wrongly(tmp_path, name, value, rule):
    run(ruled(100, pv=[90] * 24, renewables={"roofs": {"fuel": "pv", "capacity_mw": 60}}), out=tmp_path)
    table = pd.read_parquet(tmp_path / "dispatch.parquet")
    table.loc[table["unit"] == "roofs", name] = value
    table.to_parquet(tmp_path / "dispatch.parquet")
    assert rule in {violation.rule for violation in marketsim.load(tmp_path).verify()}
