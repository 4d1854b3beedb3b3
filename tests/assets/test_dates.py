"""Assets that enter and leave during a run."""

import pytest
from systems import column, plant, prices, run, series, system

import marketsim
from marketsim.scenario.load import load_scenario

PLANTS = {
    "old": plant(100, 50, exit_date="2030-01-09"),
    "new": plant(100, 20, entry_date="2030-01-08"),
    "peak": plant(100, 90),
}


@pytest.mark.parametrize("method", ["fast", "merit-order"])
def test_prices_and_capacity_payments_follow_the_fleet_and_the_folder_runs_again(method):
    policy = {"capacity_payments": {"pay": {"units": ["new", "store"], "rate_per_mw_year": 365}}}
    store = {
        "store": {
            "power_mw": 1,
            "energy_mwh": 1000,
            "exit_date": "2030-01-08",
            "cycling_cost_per_mwh": 999,
            "end_value_per_mwh": 0,
        }
    }
    results = run(system(method=method, days=3, load=150, thermal=PLANTS, storage=store, policy=policy))
    assert prices(results).reshape(3, 24).mean(axis=1).tolist() == [90, 50, 90]
    paid = results.ledger.query("kind == 'capacity_payment'").groupby("unit")["amount"].sum()
    assert paid.to_dict() == pytest.approx({"new": 200, "store": 1})
    assert results.scenario.spec.thermal["new"].availability == 1
    assert run(results.folder).summary["profit"] == results.summary["profit"]


@pytest.mark.parametrize(
    "strategy",
    [
        "optimal",
        "forecast-bids",
        "back-to-back",
        "moving-average",
        "learning-storage",
        "price-maker",
        "risk-averse",
        "energy-and-reserves",
    ],
)
def test_a_store_with_a_strategy_trades_only_in_service(strategy):
    store = {
        "power_mw": 5,
        "energy_mwh": 10,
        "initial_charge_level": 1,
        "entry_date": "2030-01-09",
        "exit_date": "2030-01-11",
    }
    scenario = system(
        method="price-series",
        days=5,
        series={"price": series(([10] * 12 + [90] * 12) * 5)},
        clearing={"prices": "price"},
        storage={"s": store},
        strategies=strategy,
    )
    results = run(scenario)
    assert column(results, "s").reshape(5, 24).any(axis=1)[[0, 1, 4]].tolist() == [False] * 3
    assert column(results, "s").any()
    # At most it sells the 10 MWh that it has, refills once, and sells again.
    assert results.summary["perfect_foresight_profit"]["s"] == pytest.approx(
        2 * 900 * 0.85**0.5 - 100 / 0.85**0.5
    )


def test_dates_that_make_no_sense_are_named():
    scenario = system(method="merit-order", load=50, thermal=PLANTS)
    assert "thermal.new is out of service throughout the run" in run(scenario).summary["warnings"]
    with pytest.raises(marketsim.InputError, match="must be after entry_date"):
        run(scenario, **{"thermal.new.exit_date": "2030-01-08"})


def one_plant(days, **sections):
    own = {"thermal": {"gas": plant(300, 50)}, "start": "2030-01-07"}
    return system(method="merit-order", days=days, load=100) | own | sections


def welfare(base, other):
    return marketsim.compare(base, other)["differences"][0]["welfare"]


def test_an_investment_is_appraised_on_its_days_in_service():
    wind = {"fuel": "wind", "capacity_mw": 50, "availability": 0.5}
    agents = {"wind": {"investment": {"capex": 8e7, "lifetime_years": 20, "discount_rate": 0.06}}}
    always, later = (
        run(one_plant(4, renewables={"wind": wind | dates}, agents=agents)).summary["appraisal"]["wind"][
            "investment"
        ]
        for dates in ({}, {"entry_date": "2030-01-09"})
    )
    assert later["yearly_cash_flow"] == pytest.approx(25 * 50 * 8760)
    assert (later["npv"], later["levelised_cost_per_mwh"]) == pytest.approx(
        (always["npv"], always["levelised_cost_per_mwh"])
    )
    mixed = {"wind": wind, "more": wind | {"owner": "wind", "entry_date": "2030-01-09"}}
    assert "on different days" in str(run(one_plant(4, renewables=mixed, agents=agents)).summary["warnings"])


def test_a_month_out_of_service_is_not_the_worst():
    wind = {"fuel": "wind", "capacity_mw": 10, "entry_date": "2030-01-15"}
    found = run(one_plant(59, start="2030-01-01", renewables={"wind": wind})).summary["appraisal"]
    assert (found["wind"]["whole_months"], found["wind"]["worst_month"], found["gas"]["whole_months"]) == (
        1,
        "2030-02",
        2,
    )


def test_a_store_out_of_service_adds_no_welfare_and_keeps_nothing_for_later():
    store = {"power_mw": 10, "energy_mwh": 40, "round_trip_efficiency": 1, "initial_charge_level": 0.5}
    base, unbuilt = run(one_plant(2)), store | {"entry_date": "2031-01-01", "self_discharge_per_day": 0.2}
    assert welfare(base, run(one_plant(2, storage={"s": unbuilt}))) == 0
    leaving = run(one_plant(2, storage={"s": store | {"exit_date": "2030-01-08", "end_value_per_mwh": 99}}))
    assert column(leaving, "s").sum() == pytest.approx(20)
    assert welfare(base, leaving) == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("dates", [{"entry_date": "2030-01-09"}, {"exit_date": "2030-01-08"}])
def test_a_demand_charge_is_due_for_the_days_in_service(dates):
    site = {"mw": 10, "tariff": {"demand_charge_per_mw_month": 3100}, **dates}
    accounts = run(one_plant(3, demand={"site": site})).summary["accounts"]
    assert accounts["site"]["demand_charge"]["cost"] == pytest.approx(1000)


def test_yearly_water_accrues_from_entry():
    lake = {"max_mw": 100, "water": [{"mwh_per_day": 2000, "price": 1}], "entry_date": "2030-01-10"}
    lake |= {"priced_water_mwh_per_year": 36500, "priced_water_days_ahead": 0}
    assert column(run(one_plant(4, hydro={"lake": lake})), "lake").sum() == pytest.approx(100)


def test_compare_says_that_dates_differ():
    spare = {"gas": plant(300, 50), "old": plant(50, 10)}
    base = run(one_plant(2, thermal=spare))
    closed = run(one_plant(2, thermal=spare), **{"thermal.old.exit_date": "2030-01-08"})
    assert "assets or their sizes differ" in str(
        marketsim.compare(base, closed)["differences"][0]["warnings"]
    )


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"initial_on": True, "exit_date": "2029-01-01"}, "dates have it out of service"),
        ({"exit_date": 2031}, "a whole date"),
    ],
)
def test_dates_that_make_no_sense_are_refused(fields, message):
    with pytest.raises(marketsim.InputError, match=message):
        run(one_plant(1, thermal={"gas": plant(300, 50) | fields}))


@pytest.mark.parametrize(
    "text",
    [
        "2030-06-15",
        "15.06.2030",
        "15/06/2030",
        "6/15/2030",
        "2030/06/15",
        "15 Jun 2030",
        "20300615",
        "2030-06-15 00:00",
    ],
)
def test_a_table_may_spell_its_dates_as_it_likes(tmp_path, text):
    (table := tmp_path / "units.csv").write_text(f"name,max_mw,exit_date\ngas,300,{text}\n")
    assert str(load_scenario(one_plant(1, thermal=str(table))).spec.thermal["gas"].exit_date) == "2030-06-15"


def test_a_date_that_reads_both_ways_is_refused(tmp_path):
    (table := tmp_path / "units.csv").write_text("name,max_mw,exit_date\ngas,300,01/02/2031\n")
    with pytest.raises(marketsim.InputError, match=r"line 2.*may be 2031-02-01 or 2031-01-02"):
        load_scenario(one_plant(1, thermal=str(table)))
