"""The hourly stage, on cases worked out on paper and on random systems. `run` verifies each."""

import numpy as np
import pandas as pd
import pytest
from systems import column, plant, prices, random_system, run, series, system

import marketsim
from marketsim.analysis.compare.welfare import resource_costs, schedule_of
from marketsim.analysis.run.runner import prepare
from marketsim.errors import InputError
from marketsim.scenario.actuals import as_it_happened, forced_outages

DRAWS = {
    "fast_start_hours": 6,
    "forecast_errors": {"demand": {"std_share": 0.15}, "renewables": {"std_share": 0.4}},
    "outages": {"thermal": {"rate": 0.2, "repair_hours": 6}},
}
TURBINE = plant(60, 100, min_mw=20, start_cost=600, initial_on=False)
SLOW = {"min_mw": 40, "min_up_hours": 8, "min_down_hours": 2, "desync_hours": 1, "initial_on": True}


def happens(scenario, **actual):
    named = {f"actual_{name}": series(values) for name, values in actual.items()}
    balancing = {"actual": {name: f"actual_{name}" for name in actual}}
    return scenario | {"series": scenario.get("series", {}) | named, "balancing": balancing}


def usually(value, changes, steps=24):
    return [changes.get(step, value) for step in range(steps)]


def really(results, unit, name="mw"):
    return column(results, unit, name, "real_time")


def small_random(seed, **settings):
    scenario = random_system(seed, "fast", **{"days": 2, "thermal_units": 2, "step_minutes": 60} | settings)
    scenario["clearing"]["effort"] = 0
    return scenario


def test_imbalances_are_settled_at_the_marginal_offer():
    scenario = system(load=80, thermal={"coal": plant(100, 20), "gas": plant(100, 50, must_run=True)})
    results = run(happens(scenario, load=usually(80, {3: 130, 5: 60, 7: 230})))
    assert really(results, "gas") == pytest.approx(usually(0, {3: 30, 7: 100}))
    assert prices(results, "real_time") == pytest.approx(usually(20, {3: 50, 7: 4000}))
    summary = results.summary
    assert summary["unserved_mwh"] == pytest.approx(30)
    assert summary["profit"]["load"] == pytest.approx(-(24 * 80 * 20 + 50 * 50 - 20 * 20 + 120 * 4000))
    assert summary["system_cost"] == pytest.approx((24 * 80 + 20) * 20 + 130 * 50 + 30 * 4000)
    assert sum(resource_costs(schedule_of(results)).values()) == pytest.approx((24 * 80 + 20) * 20 + 130 * 50)


def test_a_fast_unit_starts_where_that_pays_and_is_made_whole():
    scenario = system(load=90, thermal={"coal": plant(100, 20), "turbine": TURBINE})
    results = run(happens(scenario, load=usually(90, {4: 140, 5: 140, 9: 100.1})))
    assert really(results, "turbine") == pytest.approx(usually(0, {4: 40, 5: 40}))
    assert prices(results, "real_time")[4] == 100
    assert results.summary["unserved_mwh"] == pytest.approx(0.1)  # worth 400, which is less than a start
    assert results.summary["accounts"]["turbine"]["fast_start_make_whole"]["profit"] == pytest.approx(600)
    assert results.summary["profit"]["turbine"] == pytest.approx(0, abs=1e-6)


def test_exports_are_cut_before_load_is_shed():
    scenario = system(
        load=70, thermal={"coal": plant(100, 20)}, borders={"abroad": {"exports": [{"mw": 30, "price": 60}]}}
    )
    results = run(happens(scenario, load=usually(70, {1: 90, 2: 110})))
    assert really(results, "abroad", "export_mw") == pytest.approx(usually(30, {1: 10, 2: 0}))
    assert results.summary["unserved_mwh"] == pytest.approx(10)


def test_a_slow_unit_does_not_start():
    scenario = system(load=90, thermal={"coal": plant(100, 20), "slow": TURBINE | {"min_up_hours": 4}})
    assert run(happens(scenario, load=usually(90, {4: 140}))).summary["unserved_mwh"] == pytest.approx(40)


def test_a_trip_buys_back_its_energy_and_is_known_the_next_day():
    units = {"coal": plant(100, 20, **SLOW), "turbine": TURBINE}
    up = [1] * 20 + [0] * 10 + [1] * 18
    results = run(happens(system(days=2, load=50, thermal=units), coal=up))
    assert really(results, "coal") == pytest.approx(50 * np.array(up))
    assert column(results, "coal") == pytest.approx([50] * 24 + [0] * 6 + [50] * 18)
    assert results.summary["accounts"]["coal"]["imbalance"]["profit"] == pytest.approx(-4 * 50 * 100)
    assert results.summary["unserved_mwh"] == 0


def test_a_store_carries_what_really_happened_into_the_next_day():
    battery = {"power_mw": 30, "energy_mwh": 50, "round_trip_efficiency": 1, "initial_charge_level": 1}
    battery |= {"end_value_per_mwh": 30}
    scenario = system(days=2, load=100, thermal={"coal": plant(100, 20)}, storage={"battery": battery})
    results = run(happens(scenario, load=usually(100, {23: 125}, 48)))
    assert really(results, "battery", "stored_mwh")[23] == pytest.approx(25)
    assert column(results, "battery", "stored_mwh")[[23, 47]] == pytest.approx([50, 25])


def test_support_is_paid_on_metered_output():
    scenario = system(
        load=100,
        thermal={"coal": plant(200, 20)},
        renewables={"wind": {"fuel": "wind", "capacity_mw": 100, "availability": 0.5}},
        policy={"support": {"premium": {"scheme": "fixed-premium", "units": ["wind"], "rate_per_mwh": 10}}},
    )
    results = run(happens(scenario, wind=[0.3] * 24))
    assert results.summary["profit"]["wind"] == pytest.approx(24 * 30 * (20 + 10))


def test_a_link_that_fills_up_splits_the_real_time_price():
    scenario = system(
        zones=["north", "south"],
        links={"tie": {"from_zone": "north", "to_zone": "south", "limit_mw": 40}},
        thermal={"coal": plant(200, 20, zone="north"), "gas": plant(200, 50, zone="south", must_run=True)},
        demand={"town": {"mw": 30, "zone": "south"}},
    )
    results = run(happens(scenario, town=usually(30, {2: 70})))
    assert [prices(results, "real_time", zone)[2] for zone in ("north", "south")] == [20, 50]
    assert results.summary["profit"]["tso"] == pytest.approx(10 * 30)


@pytest.mark.parametrize("seed", [2, 7])
def test_with_no_errors_nothing_changes(seed):
    plain, balanced = run(small_random(seed)), run(small_random(seed) | {"balancing": {}})
    for market in ("day_ahead", "real_time"):
        rows = balanced.dispatch.query(f"market == {market!r}").drop(columns="market")
        due = plain.dispatch.query("market == 'day_ahead'").drop(columns="market")
        pd.testing.assert_frame_equal(*(t.reset_index(drop=True) for t in (rows, due)), check_exact=True)
    assert balanced.summary["profit"] == plain.summary["profit"]
    assert (prices(balanced, "real_time") == prices(plain)).all()


@pytest.mark.parametrize(("seed", "start", "minutes"), [(1, "2030-03-30", 60), (2, "2030-10-27", 15)])
def test_a_random_system_verifies_clean_over_a_clock_change(seed, start, minutes):
    results = run(small_random(seed, step_minutes=minutes) | {"start": start, "balancing": DRAWS})
    assert (prices(results, "real_time") != prices(results)).any()


def test_no_step_uses_later_actuals():
    scenario = small_random(1, days=1)
    name, rng = next(iter(scenario["demand"])), np.random.default_rng(0)
    early = rng.uniform(20, 150, 12).tolist()
    tables = [
        run(happens(scenario, **{name: early + [late] * 13})).dispatch.query("market == 'real_time'")
        for late in (10, 200)
    ]
    morning = tables[0]["time"] < tables[0]["time"].unique()[12]
    assert tables[0]["mw"][morning].equals(tables[1]["mw"][morning])
    assert not tables[0]["mw"].equals(tables[1]["mw"])


def test_a_resumed_run_is_the_same(tmp_path):
    scenario = small_random(2, days=3) | {"balancing": DRAWS}

    def stop(done, total):
        if done == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        marketsim.run(scenario, out=tmp_path / "run", report=False, progress=stop)
    resumed, whole = marketsim.run(scenario, out=tmp_path / "run", resume=True, report=False), run(scenario)
    for table in ("dispatch", "prices", "ledger", "events"):
        pd.testing.assert_frame_equal(resumed.table(table), whole.table(table), check_exact=True)


def test_draws_have_their_stated_statistics_and_depend_only_on_seed_asset_and_time():
    def drawn(**changes):
        balancing = {
            "forecast_errors": {"load": {"std_share": 0.1, "correlation_hours": 4}},
            "outages": {"thermal": {"rate": 0.1, "repair_hours": 5}},
        }
        scenario = prepare(
            system(days=1500, load=100, thermal={"coal": plant(200, 20)}, balancing=balancing) | changes
        )
        actual = as_it_happened(scenario)
        return actual.values(actual.spec.demand["load"].mw), forced_outages(scenario)["coal"][1:]

    load, out = drawn()
    assert [load.mean(), load.std()] == pytest.approx([100, 10], abs=0.5)
    assert np.corrcoef(load[4:], load[:-4])[0, 1] == pytest.approx(1 / np.e, abs=0.03)
    assert out.mean() == pytest.approx(0.1, abs=0.015)
    fleet = {"gas": plant(9, 9), "coal": plant(200, 20)}
    later_load, later_out = drawn(start="2030-01-17", days=60, step_minutes=15, thermal=fleet)
    assert later_load[::4] == pytest.approx(load[240:1680], abs=1e-9)
    assert (later_out[::4] == out[240:1680]).all()
    assert not np.allclose(drawn(seed=1, days=1)[0], load[:24])


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"clearing.method": "relaxed"}, "neither trip nor start"),
        ({"clearing.method": "merit-order"}, "commits no units"),
        ({"balancing.outages.cool.rate": 0.1}, "names no thermal unit"),
        ({"balancing.actual.coal": 0.5}, "derating"),
        ({"balancing.actual.load": "missing"}, "unknown series"),
    ],
)
def test_bad_input_is_refused_with_the_reason(changes, words):
    with pytest.raises(InputError, match=words):
        run(system(load=50, thermal={"coal": plant(100, 20)}, balancing={}), **changes)


@pytest.mark.parametrize(
    ("table", "where", "name", "rule"),
    [
        ("dispatch", "market == 'real_time' and unit == 'coal'", "mw", "real_time.balance.energy"),
        (
            "dispatch",
            "market == 'real_time' and unit == 'turbine'",
            "committed",
            "real_time.thermal.transition",
        ),
        ("dispatch", "market == 'real_time' and unit == 'cell'", "stored_mwh", "real_time.storage.energy"),
        ("dispatch", "market == 'day_ahead' and unit == 'cell'", "stored_mwh", "storage.energy"),
        ("prices", "market == 'real_time'", "price", "ledger.imbalance"),
        ("ledger", "kind == 'fast_start_make_whole'", "amount", "ledger.fast_start_make_whole"),
    ],
)
def test_the_verifier_finds_a_changed_number(tmp_path, table, where, name, rule):
    units, cell = {"coal": plant(100, 20), "turbine": TURBINE}, {"power_mw": 1, "energy_mwh": 5}
    run(
        happens(system(load=90, thermal=units, storage={"cell": cell}), load=usually(90, {4: 140})),
        out=tmp_path,
    )
    rows = pd.read_parquet(path := tmp_path / f"{table}.parquet")
    rows.loc[rows.eval(where), name] += 1
    rows.to_parquet(path)
    assert rule in {violation.rule for violation in marketsim.load(tmp_path).verify()}
