import numpy as np
import pandas as pd
import pytest
from sites import THESIS_TARIFF, day, least_bill, mw, paid, run, site, values

from marketsim.errors import InputError

SHAVING = {"name": "peak-shaving", "limit_mw": 3}
PEAK_ONLY = {"rate_per_mwh": 50, "demand_charge_per_mw_month": 31_000}


def test_shaving_charges_under_the_limit_and_stops_when_empty():
    store = {"power_mw": 2, "energy_mwh": 2, "round_trip_efficiency": 0.64}
    results = run(site(day(2, h9=4, h10=4, h11=4), SHAVING, store=store))
    assert mw(results, "battery") == pytest.approx(day(0, h0=-1, h1=-1, h2=-0.5, h9=1, h10=0.6, h23=-1))


def test_arbitrage_comes_before_shaving_and_charging_waits_for_its_price():
    strategy = SHAVING | {"buy_below": 30, "sell_above": 70}
    price = day(40, h3=30, h4=10, h5=99, h8=70)
    results = run(site(day(2, h9=4), strategy, price=price, store={"power_mw": 1.5, "energy_mwh": 5}))
    assert mw(results, "battery") == pytest.approx(day(0, h3=-1, h4=-1, h8=1.5, h9=0.5))


def test_shaving_stores_own_surplus_and_ignores_uncounted_steps():
    scenario = site(
        day(1, h5=9, h20=4, h23=9),
        SHAVING | {"charge_hours": [1, 2], "buy_below": 0},
        tariff=THESIS_TARIFF,
        store={"power_mw": 5, "energy_mwh": 5},
        series={"sun": values(day(0, h12=1))},
        renewables={"roof": {"owner": "mill", "fuel": "solar", "capacity_mw": 3, "availability": "sun"}},
    )
    assert mw(run(scenario), "battery") == pytest.approx(day(0, h12=-2, h20=1))


def test_charging_stays_under_the_limit_where_the_demand_charge_does_not_count():
    results = run(site(day(2, h1=9), SHAVING, tariff=THESIS_TARIFF, store={"power_mw": 5, "energy_mwh": 2}))
    assert mw(results, "battery") == pytest.approx(day(0, h0=-1, h2=-1))


def test_a_site_strategy_says_what_it_lacks():
    with pytest.raises(InputError, match="needs a store"):
        run(site(day(1), SHAVING))


@pytest.mark.parametrize("seed", range(4))
def test_with_the_whole_run_in_view_the_schedule_is_the_optimum(seed):
    rng = np.random.default_rng(seed)
    load, rate = rng.uniform(0, 5, 48), rng.uniform(20, 120, 48)
    store = {"power_mw": 2, "energy_mwh": 5, "round_trip_efficiency": 0.8, "end_value_per_mwh": 0}
    tariff = {"rate_per_mwh": "rate", "demand_charge_per_mw_month": 31 * 60}
    scenario = site(load, "optimal-site", tariff=tariff, store=store, series={"rate": values(rate)})
    market = {"clearing": {"method": "relaxed", "look_ahead_hours": 24}, "forecast": "naive"}
    market |= {"thermal": {"gas": {"max_mw": 20, "cost_per_mwh": 60}}, "start": "2030-01-30"}
    scenario["demand"]["town"] = {"mw": 5}
    results = run(scenario | market)
    assert -results.summary["profit"]["mill"] == pytest.approx(
        least_bill(load, rate, 120, 2, 5, 0.8), abs=0.02
    )


def test_nothing_is_spent_below_the_months_peak_until_the_month_ends():
    store = {"power_mw": 1, "energy_mwh": 2, "round_trip_efficiency": 0.81, "end_value_per_mwh": 0}
    load = day(1, h9=6) + day(1, h9=4) * 2
    results = run(site(load, "optimal-site", tariff=PEAK_ONLY, store=store, start="2030-01-30"))
    assert -mw(results, "load", "battery")[[9, 33, 57]] == pytest.approx([5, 4, 3])
    relaxed = site(load, {"name": "optimal-site", "expected_peak_mw": 5.5}, tariff=PEAK_ONLY, store=store)
    assert mw(run(relaxed), "battery")[[9, 33, 57]] == pytest.approx([0.5, 0, 0])


def test_load_moves_from_the_dearest_hours_to_the_cheapest():
    price = day(40, h3=10, h18=90, h19=44)
    strategy = {"name": "load-shifting", "shift_cost_per_mwh": 35}
    results = run(site(day(10, h18=5), strategy, price=price, shiftable=0.2))
    assert -mw(results, "load") == pytest.approx(day(10, h3=11, h18=4))


def test_demand_response_bids_its_cost_less_the_rate_and_holds_the_peak():
    response = {"furnace": {"owner": "mill", "max_mw": 2, "cost_per_mwh": 150}}
    price = day(40, h15=101, h16=99)
    results = run(
        site(day(1, h9=2.5), "optimal-site", price=price, tariff=PEAK_ONLY, demand_response=response)
    )
    # A MW of peak costs 25,000 over the 25 days from the 7th, so all load is worth giving up.
    assert mw(results, "furnace") == pytest.approx(day(0.5, h9=2))
    tariff = PEAK_ONLY | {"demand_charge_per_mw_month": 310}
    results = run(site(day(1, h9=2.5), "optimal-site", price=price, tariff=tariff, demand_response=response))
    assert mw(results, "furnace") == pytest.approx(day(0, h9=1.5, h15=1))


def test_response_bids_keep_to_their_margin_and_hours():
    response = {"furnace": {"owner": "mill", "max_mw": 1, "cost_per_mwh": 50}}
    strategy = {"name": "response-bids", "margin_per_mwh": 20, "hours": [8, 20]}
    results = run(site(day(2), strategy, price=day(40, h2=200, h9=69, h10=71), demand_response=response))
    assert mw(results, "furnace") == pytest.approx(day(0, h10=1))


def test_a_store_does_not_burn_energy_at_negative_prices():
    store = {"power_mw": 1, "energy_mwh": 1, "round_trip_efficiency": 0.25, "end_value_per_mwh": 0}
    results = run(site(day(1), "optimal-site", price=day(40, h22=-100, h23=-100), store=store))
    assert mw(results, "battery") == pytest.approx(day(0, h22=-1, h23=-1))


@pytest.mark.parametrize("strategy", [SHAVING | {"limit_mw": 3.5}, "optimal-site"], ids=["rule", "optimal"])
@pytest.mark.parametrize(
    ("method", "start", "minutes", "look_ahead", "day_hours"),
    [
        ("price-series", "2030-03-30", 15, 0, 71),
        ("relaxed", "2030-10-26", 30, 30, 73),
        ("relaxed", "2030-03-30", 60, 6, 71),
        ("merit-order", "2030-10-26", 15, 0, 73),
    ],
)
def test_a_full_site_on_every_clock(strategy, method, start, minutes, look_ahead, day_hours):
    scenario = site(
        day(2, h9=4, h18=4),
        strategy,
        price=day(40, h3=-20, h19=150),
        tariff=PEAK_ONLY | {"plus_market_price": True},
        store={"power_mw": 1, "energy_mwh": 3, "round_trip_efficiency": 0.85},
        shiftable=0.1,
        series={"sun": values(day(0, h12=1, h13=0.5))},
        renewables={"roof": {"owner": "mill", "fuel": "solar", "capacity_mw": 4, "availability": "sun"}},
        demand_response={
            "furnace": {"owner": "mill", "max_mw": 1, "cost_per_mwh": 1e5, "max_mwh_per_day": 0}
        },
        **{"start": start, "days": 3, "timezone": "Europe/Athens", "step_minutes": minutes},
    )
    scenario["series"] = {n: s | {"daily": True} for n, s in scenario["series"].items()}
    if method != "price-series":
        plant = {"gas": {"max_mw": 20, "cost_per_mwh": 60}}
        scenario |= {"clearing": {"method": method}, "forecast": "naive", "thermal": plant}
    results = run(scenario, overrides={"clearing.look_ahead_hours": look_ahead})
    import_mw = -mw(results, "load", "battery", "roof", "furnace")
    assert len(import_mw) == day_hours * 60 // minutes
    assert import_mw.max() <= 3.5 + 1e-6
    assert -mw(results, "load").sum() * minutes / 60 == pytest.approx(2 * day_hours + 12)


def test_the_steel_plant_in_february(data_dir):
    file = data_dir / "sites" / "Steel_industry_data.csv"
    load_mw = pd.read_csv(file)["Usage_kWh"].to_numpy()[31 * 96 : 59 * 96] * 4 / 1000
    step = np.arange(len(load_mw))
    peak_hours = ((step // 96 + 3) % 7 < 5) & (step % 96 >= 28) & (step % 96 < 92)
    rate = np.where(peak_hours, 63.88, 50.15)
    store = {"power_mw": 0.15, "energy_mwh": 0.3, "round_trip_efficiency": 0.85}

    def bill(strategy, store):
        scenario = site([], strategy, tariff=THESIS_TARIFF, store=store, start="2018-02-01", days=28)
        load = {"file": str(file), "column": "Usage_kWh"}
        scenario |= {"step_minutes": 15, "series": {"load": load, "price": values(day(0)) | {"daily": True}}}
        results = run(scenario)
        return paid(results, "tariff_energy") + paid(results, "demand_charge")

    before = bill(None, None)
    assert before == pytest.approx(load_mw @ rate / 4 + 7250 * load_mw[peak_hours].max())
    best = least_bill(load_mw, rate, 7250, 0.15, 0.3, 0.85, 0.25, peak_hours)
    assert best - 1e-6 <= bill("optimal-site", store) < bill(SHAVING | {"limit_mw": 0.48}, store) < before
