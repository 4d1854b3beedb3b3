"""Small systems in which a rule of the market decides the money. Each value is worked out by hand."""

import pytest
from pytest import approx
from systems import column, plant, prices, run, series, system

import marketsim
from marketsim.assets.outcome import SolveReport

BALANCING_METHODS = ["exact", "fast", "relaxed", "merit-order"]
TWO_ZONES = {"zones": ["a", "b"], "links": {"tie": {"from_zone": "a", "to_zone": "b", "limit_mw": 20}}}


def paid(results, kind, unit):
    ledger = results.table("ledger")
    return ledger.loc[(ledger["kind"] == kind) & (ledger["unit"] == unit), "amount"].sum()


def warned(results, words):
    return any(words in text for text in results.summary["warnings"])


@pytest.mark.parametrize("mark_up", [0, 2000])
def test_must_run_output_is_not_made_whole(mark_up):
    thermal = {"coal": plant(200, 90, min_mw=120, must_run=True), "gas": plant(500, 40)}
    agents = {"coal": {"strategy": {"name": "mark-up", "per_mwh": mark_up}}}
    summary = run(system(load=300, thermal=thermal, agents=agents)).summary
    assert summary["profit"]["coal"] == approx(-24 * 120 * 50)
    assert summary["consumer_cost"] == approx(24 * 300 * 40)


def test_pumped_hydro_that_the_market_runs_for_reserve_loses_nothing():
    store = {"kind": "pumped_hydro", "power_mw": 60, "energy_mwh": 300, "round_trip_efficiency": 0.64}
    store |= {"min_discharge_share": 0.2, "min_charge_share": 0.3, "reserve_mw": {"up": 50}}
    thermal = {"base": plant(800, 50), "turbine": plant(150, 200, min_mw=70, reserve_mw={"up": 80})}
    reserves = {"up": {"direction": "up", "requirement_mw": 40}}
    results = run(
        system(method="fast", load=400, thermal=thermal, storage={"lake": store}, reserves=reserves)
    )
    assert paid(results, "make_whole", "lake") > 1000
    kept = 50 * results.summary["stored_energy_gain_mwh"]["lake"]
    assert results.summary["profit"]["lake"] + kept == approx(0, abs=1)


def store_behind_a_full_link(cost_in_a):
    return system(
        days=2,
        **TWO_ZONES,
        series={"cost": series(cost_in_a * 2)},
        demand={"la": {"mw": 80, "zone": "a"}, "lb": {"mw": 900, "zone": "b"}},
        thermal={"ga": plant(500, "cost", zone="a"), "gb": plant(1500, 120, zone="b")},
        storage={"s": {"zone": "a", "power_mw": 40, "energy_mwh": 100, "round_trip_efficiency": 0.81}},
    )


def test_a_store_trades_on_its_own_zones_prices():
    summary = run(store_behind_a_full_link([9] * 12 + [45] * 12)).summary
    assert summary["profit"]["s"] == approx(2 * (90 * 45 - 100 / 0.9 * 9))


def test_a_store_in_a_zone_of_flat_prices_adds_no_welfare():
    scenario = store_behind_a_full_link([9] * 24)
    full = {"storage.s.end_value_per_mwh": 100}  # so that it fills
    (change,) = marketsim.compare(run(scenario, **{"storage.s": None}), run(scenario, **full))["differences"]
    assert change["welfare"] == approx(90 * 9 - 100 / 0.9 * 9)


@pytest.mark.parametrize("method", BALANCING_METHODS)
def test_an_offer_at_the_cap_is_taken_and_one_above_it_is_named(method):
    scenario = system(method=method, load=70, thermal={"unit": plant(90, 300)}, clearing={"price_cap": 300})
    assert run(scenario).summary["unserved_mwh"] == 0
    above = run(scenario, **{"thermal.unit.cost_per_mwh": 301})
    assert above.summary["unserved_mwh"] == approx(24 * 70)
    assert warned(above, "clearing.price_cap")


def test_the_default_initial_state_respects_links():
    slow = {"ramp_up_mw_per_h": 5, "ramp_down_mw_per_h": 5}
    thermal = {"cheap": plant(150, 20, zone="a", **slow), "local": plant(150, 70, zone="b", **slow)}
    results = run(system(**TWO_ZONES, demand={"town": {"mw": 120, "zone": "b"}}, thermal=thermal))
    assert results.summary["system_cost"] == approx(24 * (20 * 20 + 100 * 70))
    assert run(results.folder).summary["system_cost"] == approx(results.summary["system_cost"])


@pytest.mark.parametrize("method", BALANCING_METHODS)
def test_demand_response_gives_up_no_more_than_its_zones_load(method):
    scenario = system(
        method=method,
        zones=["a", "b"],
        demand={"la": {"mw": 60, "zone": "a"}, "lb": {"mw": 700, "zone": "b"}},
        thermal={"ga": plant(300, 250, zone="a"), "gb": plant(900, 30, zone="b")},
        demand_response={"works": {"max_mw": 110, "cost_per_mwh": 40, "zone": "a"}},
        borders={"abroad": {"zone": "a", "exports": [{"mw": 90, "price": 80}]}},
    )
    assert column(run(scenario), "works") == approx([60] * 24)


def test_real_time_cuts_exports_and_then_sheds_load():
    scenario = system(
        load=80,
        thermal={"large": plant(400, 30), "small": plant(100, 20)},
        borders={"abroad": {"scheduled_export_mw": 40}},
        series={"first": series([1] * 16 + [0] * 8), "second": series([1] * 20 + [0] * 4)},
        balancing={"actual": {"large": "first", "small": "second"}},
    )
    results = run(scenario)
    assert column(results, "abroad", market="real_time") == approx([-40] * 16 + [-20] * 4 + [0] * 4)
    assert results.summary["unserved_mwh"] == approx(4 * 80)
    assert warned(results, "exports were cut")


def test_real_time_cuts_the_charging_of_a_scheduled_store():
    scenario = system(
        load=50,
        thermal={"unit": plant(400, 30)},
        storage={"store": {"power_mw": 10, "energy_mwh": 500}},
        agents={"store": {"strategy": {"name": "peak-shaving", "limit_mw": 60, "charge_hours": [0, 24]}}},
        balancing={"actual": {"unit": 0}},
    )
    results = run(scenario, **{"demand.load.owner": "store"})
    assert column(results, "store").min() < 0
    assert column(results, "store", market="real_time").min() == approx(0)


def test_no_capacity_is_paid_during_a_forced_outage():
    scenario = system(
        load=50,
        thermal={"base": plant(200, 30), "spare": plant(80, 100)},
        policy={"capacity_payments": {"pay": {"units": ["spare"], "rate_per_mw_year": 3650}}},
        series={"left": series([1] * 6 + [0] * 18)},
        balancing={"actual": {"spare": "left"}},
    )
    assert run(scenario).summary["profit"]["spare"] == approx(80 * 10 * 6 / 24)


@pytest.mark.parametrize("method", [*BALANCING_METHODS, "priority-rules"])
def test_captured_co2_is_paid_for(method):
    scenario = system(
        method=method,
        load=50,
        fuels={"wood": {"price_per_mwh": 20, "co2_t_per_mwh": -0.25}},
        thermal={"unit": {"fuel": "wood", "max_mw": 90, "efficiency": 0.25}},
        policy={"co2_price": 40},
    )
    summary = run(scenario).summary
    assert (summary["co2_t"], summary["state_budget"]) == approx((-1200, -48_000))
    assert summary["mean_price"] == approx(40)


@pytest.mark.parametrize(
    ("reference", "weights", "premium_by_day"),
    [
        ("day", "time", [80, 60, 40]),
        ("month", "time", [70, 70, 40]),
        ("year", "time", [60] * 3),
        ("month", "output", [65, 65, 40]),
    ],
)
def test_a_premium_refers_to_the_mean_price_of_its_period(reference, weights, premium_by_day):
    support = {"scheme": "sliding-premium", "units": ["wind"], "rate_per_mwh": 100}
    scenario = system(
        method="price-series",
        start="2030-01-30",
        days=3,
        clearing={"prices": "price"},
        series={
            "price": series([20] * 24 + [40] * 24 + [60] * 24),
            "wind": series([0.25] * 24 + [0.75] * 48),
        },
        renewables={"wind": {"fuel": "wind", "capacity_mw": 4, "availability": "wind"}},
        policy={"support": {"aid": support | {"reference": reference, "reference_weights": weights}}},
    )
    due = 24 * sum(mw * premium for mw, premium in zip([1, 3, 3], premium_by_day, strict=True))
    assert run(scenario).summary["state_budget"] == approx(-due)


def test_a_pivotal_owner_behind_a_link_uses_its_power():
    scenario = system(
        method="relaxed",
        **TWO_ZONES,
        demand={"la": {"mw": 100, "zone": "a"}, "lb": {"mw": 100, "zone": "b"}},
        thermal={"far": plant(900, 20, zone="a"), "near": plant(200, 50, zone="b")},
        clearing={"price_cap": 500},
    )
    results = run(scenario, **{"agents.near.strategy": "portfolio"})
    assert prices(results, zone="b").min() > 200
    assert prices(results, zone="a") == approx([20] * 24)


def test_merit_order_puts_no_price_on_reserve_that_it_does_not_buy():
    reserves = {"up": {"direction": "up", "requirement_mw": 10}}
    scenario = system(method="merit-order", load=50, thermal={"unit": plant(90, 30)}, reserves=reserves)
    assert run(scenario).summary["mean_reserve_price"] == {"up": 0}


def test_money_at_a_penalty_is_stated_for_the_run_and_each_agent():
    thermal = {"unit": plant(100, 30, reserve_mw={"up": 50})}
    reserves = {"up": {"direction": "up", "requirement_mw": 20, "shortfall_price": 500}}
    results = run(system(load=[50] * 23 + [81], thermal=thermal, reserves=reserves))
    found = results.summary["penalty_priced"]
    assert (found["steps"], found["energy"], found["reserve"]) == approx((1, 81 * 530, 19 * 500))
    assert found["by_agent"] == approx({"unit": found["total"], "load": -found["total"]})
    assert warned(results, "A penalty, and not an offer, set the price in 1 step")


def test_a_tariff_bid_at_the_floor_does_not_loosen_the_gap():
    scenario = system(
        method="fast",
        load=100,
        thermal={"unit": plant(200, 50, min_mw=20, no_load_cost_per_h=100)},
        renewables={"sun": {"fuel": "solar", "capacity_mw": 60, "availability": 1}},
    )
    tariff = {"scheme": "feed-in-tariff", "units": ["sun"], "rate_per_mwh": 90}
    for overrides in ({}, {"policy.support.aid": tariff}):
        assert run(scenario, **overrides).table("days")["gross_cost"][0] == approx(24 * (40 * 50 + 100))


def test_the_demos_steelworks_holds_its_limit_and_gains_by_its_battery():
    settings = {"start": "2030-04-08", "days": 2, "clearing.method": "merit-order"}
    results = run("greece-2030-agents", **settings)
    assert (column(results, "site") + column(results, "site_battery")).min() == approx(-115)
    assert not warned(results, "limit_mw")
    at_night = {"agents.steelworks.strategy": {"charge_hours": [0, 6]}}
    missed = run("greece-2030-agents", **settings, **at_night)
    assert warned(missed, "limit_mw")
    assert results.summary["profit"]["steelworks"] > missed.summary["profit"]["steelworks"]


def test_the_demos_battery_profit_follows_the_co2_price_in_a_week_of_flat_prices():
    week = {"start": "2030-12-09", "days": 7}
    low, middle, high = (
        run("greece-2030-agents", **week, **{"policy.co2_price": price}).summary["profit"]["battery"]
        for price in (34, 35, 36)
    )
    assert middle == approx((low + high) / 2, rel=0.05)


def test_the_tsos_co2_aim_does_not_raise_co2():
    settings = {"start": "2030-04-08", "days": 2, "clearing.method": "relaxed"}
    idle = run("greece-2030-regulation", **settings, **{"storage.tso_store": None, "agents.tso": None})
    aim = {"agents.tso.strategy": {"name": "system-aim", "aim": "co2"}}
    assert run("greece-2030-regulation", **settings, **aim).summary["co2_t"] <= idle.summary["co2_t"] + 1


def test_the_tso_idles_where_it_would_only_move_co2_abroad():
    scenario = system(
        method="relaxed",
        load=[50] * 12 + [150] * 12,
        fuels={"gas": {"price_per_mwh": 30, "co2_t_per_mwh": 0.2}},
        thermal={"unit": {"fuel": "gas", "max_mw": 200, "efficiency": 0.5}},
        borders={"abroad": {"imports": [{"mw": 100, "price": 20}]}},
        storage={"store": {"owner": "tso", "power_mw": 20, "energy_mwh": 100, "round_trip_efficiency": 1}},
        agents={"tso": {"strategy": {"name": "system-aim", "aim": "co2"}}},
    )
    assert run(scenario).summary["co2_t"] == approx((600 - 100) * 0.4)
    dirty = run(scenario, **{"borders.abroad.co2_t_per_mwh": 0.9})
    assert dirty.summary["co2_t"] == approx(600 * 0.4)
    assert warned(dirty, "The TSO left its stores idle")


@pytest.mark.parametrize(("method", "pricing"), [("exact", "marginal"), ("fast", "relaxed-run")])
@pytest.mark.parametrize("kind", ["hydro", "storage"])
def test_a_trade_across_midnight_is_not_made_whole(method, pricing, kind):
    store = {"energy_mwh": 60, "round_trip_efficiency": 1, "end_value_per_mwh": 0}
    asset = {"max_mw": 10, "pump": store | {"max_mw": 10, "initial_share": 0}}
    scenario = system(
        method=method,
        days=2,
        load=100,
        series={"cost": series([30] * 24 + [80] * 48)},
        thermal={"unit": plant(400, "cost")},
        clearing={"look_ahead_hours": 24, "pricing": pricing},
        **{kind: {"store": asset if kind == "hydro" else store | {"power_mw": 10}}},
    )
    results = run(scenario)
    assert paid(results, "make_whole", "store") == 0
    assert column(results, "store", "stored_mwh")[23] == approx(60)


@pytest.mark.parametrize(
    "rest",
    [
        {"thermal.small": plant(50, 20)},
        {"hydro.lake": {"max_mw": 50, "unit_min_mw": 50, "mandatory_mwh_per_day": 1200}},
    ],
)
def test_exports_give_way_on_every_day_of_an_outage(rest):
    scenario = system(
        days=2,
        load=80,
        thermal={"large": plant(400, 30)},
        borders={"abroad": {"scheduled_export_mw": 40}},
        series={"left": series([1] * 12 + [0] * 36)},
        balancing={"actual": {"large": "left"}},
    )
    assert run(scenario, **rest).summary["unserved_mwh"] == approx(36 * 30)


def test_an_offer_at_the_cap_is_no_penalty_but_a_dear_step_of_a_curve_is():
    clearing = {"price_cap": 300, "pricing": "relaxed-run"}
    at_cap = run(system(load=70, thermal={"unit": plant(90, 300)}, clearing=clearing))
    assert at_cap.summary["penalty_priced"]["total"] == 0
    curve = [{"above_share": 0.5, "price_share": 0.4}]
    reserves = {
        "up": {"direction": "up", "requirement_mw": 20, "shortfall_price": 500, "demand_curve": curve}
    }
    thermal = {"unit": plant(100, 30, reserve_mw={"up": 50})}
    found = run(system(load=[50] * 23 + [81], thermal=thermal, reserves=reserves)).summary["penalty_priced"]
    assert (found["energy"], found["reserve"]) == approx((81 * 230, 19 * 200))


def test_a_bound_above_the_objective_is_an_error():
    with pytest.raises(marketsim.SolveError, match="above the objective"):
        SolveReport(objective=100, bound=101, gross_cost=100)


@pytest.mark.parametrize(("name", "aim"), [("firm-wind", "guaranteed_mw"), ("base-load", "base_load_mw")])
def test_a_strategy_says_that_it_missed_its_aim(name, aim):
    scenario = system(
        method="price-series",
        clearing={"prices": 50},
        renewables={"wind": {"fuel": "wind", "capacity_mw": 10, "availability": 0.1, "owner": "farm"}},
        storage={"store": {"power_mw": 1, "energy_mwh": 2, "owner": "farm"}},
        agents={"farm": {"strategy": {"name": name, aim: 5}}},
    )
    assert warned(run(scenario), f"farm delivered less than its {aim} of 5")
