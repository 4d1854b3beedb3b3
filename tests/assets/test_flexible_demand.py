"""Flexible demand against closed forms, and against an LP that is written here in the assets' own terms."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog
from systems import column, plant, prices, run, series, system

import marketsim

METHODS = ["fast", "exact", "relaxed", "merit-order", "price-series", "priority-rules"]
PRICE = [30.0 + 7 * (hour * 5 % 24) for hour in range(24)]
STACK = {"kind": "electrolyser", "max_mw": 10, "kwh_per_kg": 50}


def market(method, load, price=PRICE, **fields):
    """One plant that is always at the margin, so that every method has the same prices."""
    named = {"price": series(price), **fields.pop("series", {})}
    given = (
        {"clearing": {"prices": "price"}}
        if method == "price-series"
        else {"load": 50, "thermal": {"plant": plant(500, "price")}}
    )
    return system(method=method, series=named, flexible_demand={"f": load}, **given | fields)


@pytest.mark.parametrize("method", METHODS)
def test_an_electrolyser_runs_while_power_costs_less_than_its_hydrogen_earns(method):
    results = run(market(method, STACK | {"hydrogen_price_per_kg": 4.5}))
    assert -column(results, "f") == pytest.approx([10 * (price < 90) for price in PRICE])
    assert results.summary["profit"]["f"] == pytest.approx(sum(10 * max(90 - price, 0) for price in PRICE))
    assert results.summary["costs"]["hydrogen_sale"] == pytest.approx(-90 * 90)


@pytest.mark.parametrize("method", METHODS)
def test_a_quota_is_made_in_the_cheapest_hours(method):
    results = run(market(method, STACK | {"hydrogen_kg_per_day": 700}))
    figures = {
        "consumed_mwh": 35,
        "unmet_mwh": 0,
        "peak_mw": 10,
        "mean_price": (10 * (30 + 37 + 44) + 5 * 51) / 35,
    }
    assert results.summary["flexible_demand"]["f"] == pytest.approx(figures)


@pytest.mark.parametrize("method", ["fast", "merit-order"])
def test_an_electrolyser_sets_the_price_when_it_takes_the_last_wind(method):
    wind = {"wind": {"fuel": "wind", "capacity_mw": 54}}
    results = run(market(method, STACK | {"hydrogen_price_per_kg": 1}, renewables=wind))
    assert prices(results) == pytest.approx([20] * 24)
    assert results.summary["res_share"] == pytest.approx(1)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("method", ["fast", "merit-order", "price-series"])
def test_a_fleet_pays_the_least_that_its_batteries_allow(method, seed):
    rng = np.random.default_rng(seed)
    price, driving, plugged = (
        rng.uniform(-20, 150, 24).round(),
        rng.uniform(0, 4, 24),
        rng.uniform(0.3, 1, 24),
    )
    least = np.where(np.arange(24) == 6, 0.8, 0.1)
    named = {"driving": series(driving), "plugged": series(plugged), "least": series(least)}
    fleet = {
        "kind": "ev_fleet",
        "max_mw": 12,
        "battery_mwh": 30,
        "driving_mw": "driving",
        "plugged_in_share": "plugged",
        "min_charge_level": "least",
    }
    results = run(market(method, fleet, price, series=named))
    gain, idle = 0.9 * np.tri(24), 15 - driving.cumsum()
    best = linprog(
        price,
        np.vstack([gain, -gain]),
        np.append(30 - idle, idle - 30 * least),
        gain[-1:],
        [driving.sum()],
        [(0, 12 * share) for share in plugged],
    )
    assert results.summary["profit"]["f"] == pytest.approx(-best.fun)


@pytest.mark.parametrize("hours", [0, 2, 24])
@pytest.mark.parametrize("method", ["relaxed", "merit-order", "price-series"])
def test_a_process_moves_each_hours_work_no_further_than_it_may(method, hours):
    usual = np.random.default_rng(hours).uniform(2, 9, 24)
    process = {"kind": "process", "max_mw": 10, "usual_mw": "usual", "shift_hours": hours}
    results = run(market(method, process, series={"usual": series(usual)}))
    moves = [(due, done) for due in range(24) for done in range(24) if abs(due - done) <= hours]
    due, done = (np.array(side) == np.arange(24)[:, None] for side in zip(*moves, strict=True))
    assert results.summary["profit"]["f"] == pytest.approx(
        -linprog(PRICE @ done, done, [10] * 24, due, usual).fun
    )


@pytest.mark.parametrize("method", ["fast", "relaxed", "merit-order", "priority-rules"])
def test_in_a_shortage_it_gives_way_before_firm_load_and_its_need_is_a_cost(method):
    scenario = market(method, STACK | {"hydrogen_kg_per_day": 2400}, thermal={"plant": plant(53, 40)})
    summary = run(scenario).summary
    assert summary["unserved_mwh"] == 0
    assert summary["flexible_demand"]["f"]["unmet_mwh"] == pytest.approx(120 - 72)
    assert summary["system_cost"] == pytest.approx(53 * 24 * 40 + 48 * 4000)
    assert "48 MWh of the need of f was not met." in summary["warnings"]


def test_in_real_time_it_puts_off_its_load_and_makes_up_for_it():
    actual = series([58] + [50] * 23)
    scenario = market(
        "fast",
        STACK | {"hydrogen_kg_per_day": 700},
        thermal={"plant": plant(60, "price")},
        series={"actual": actual},
        balancing={"actual": {"load": "actual"}},
    )
    results = run(scenario)
    drawn = -column(results, "f", market="real_time")
    assert (-column(results, "f")[0], drawn[0], drawn.sum()) == pytest.approx((10, 2, 35))
    assert (results.summary["unserved_mwh"], results.summary["flexible_demand"]["f"]["unmet_mwh"]) == (0, 0)


def test_its_owner_can_bid_for_it():
    class Careful(marketsim.Strategy):
        covers = ("flexible_demand",)

        def offers(self, assets, view):
            return {
                name: marketsim.FlexibleDemandOffer(price=load.worth / 2) for name, load in assets.items()
            }

    results = run(market("fast", STACK | {"hydrogen_price_per_kg": 4.5}, agents={"f": {"strategy": Careful}}))
    assert -column(results, "f") == pytest.approx([10 * (price < 45) for price in PRICE])


def test_a_comparison_gives_it_a_part_of_its_own_and_the_report_a_section(tmp_path):
    scenario = market("fast", STACK | {"hydrogen_price_per_kg": 4.5})
    with_it, without = marketsim.run(scenario), run(scenario | {"flexible_demand": {}})
    gain = sum(10 * max(90 - price, 0) for price in PRICE)
    for sign, runs in ((1, (without, with_it)), (-1, (with_it, without))):
        change = marketsim.compare(*runs, out=tmp_path)["differences"][0]
        assert (change["welfare"], change["profit_by_group"]["flexible_demand"]) == pytest.approx(
            [sign * gain] * 2
        )
    assert "What flexible demand drew" in (with_it.folder / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("load", "message"),
    [
        (STACK, "needs hydrogen_price_per_kg, hydrogen_kg_per_day or both"),
        (STACK | {"hydrogen_kg_per_day": 5000}, "on 2030-01-07, hydrogen_kg_per_day does not fit"),
        (STACK | {"hydrogen_kg_per_day": 50, "min_mw": 1}, "does not fit between min_mw and max_mw"),
        (STACK | {"hydrogen_kg_per_day": 50, "battery_mwh": 1}, "battery_mwh is for the kind ev_fleet"),
        ({"kind": "ev_fleet", "max_mw": 1, "battery_mwh": 9, "driving_mw": 1}, "chargers cannot cover"),
        ({"kind": "process", "max_mw": 1}, "needs usual_mw"),
        ({"kind": "process", "max_mw": 1, "usual_mw": 2}, "usual_mw does not fit"),
    ],
)
def test_a_need_that_cannot_be_met_is_refused(load, message):
    with pytest.raises(marketsim.InputError, match=message):
        run(market("merit-order", load))


@pytest.mark.parametrize(
    ("load", "rule"),
    [
        (STACK | {"hydrogen_kg_per_day": 700}, "flexible.quota"),
        (STACK | {"hydrogen_price_per_kg": 4.5}, "flexible.price"),
        ({"kind": "ev_fleet", "max_mw": 10, "battery_mwh": 9, "driving_mw": 1}, "flexible.battery"),
        ({"kind": "process", "max_mw": 10, "usual_mw": 5, "shift_hours": 1}, "flexible.shift"),
    ],
)
def test_the_check_finds_a_schedule_that_breaks_its_need(load, rule):
    results = run(market("merit-order", load))
    table = pd.read_parquet(results.folder / "dispatch.parquet")
    table.loc[table["unit"] == "f", "mw"] *= 0.5
    table.to_parquet(results.folder / "dispatch.parquet")
    assert rule in {violation.rule for violation in results.verify()}


def with_process(usual_mw, gas_mw=300, load=100, **overrides):
    scenario = system(method="merit-order", days=1, load=load, thermal={"gas": plant(gas_mw, 50)})
    mill = {"kind": "process", "max_mw": 40, "usual_mw": usual_mw}
    return run(scenario | {"flexible_demand": {"mill": mill}}, **overrides)


def difference(base, other):
    return marketsim.compare(base, other)["differences"][0]


def test_compare_counts_its_need_as_demand():
    base = with_process(10)
    assert "Demand differs" in str(difference(base, with_process(30))["warnings"])
    assert "Demand differs" not in str(difference(base, with_process(30, load=80))["warnings"])


def test_a_price_that_its_unmet_need_sets_is_a_penalty_price():
    assert with_process(20, gas_mw=110).summary["penalty_priced"]["energy"] == pytest.approx(4000 * 110 * 24)


def test_welfare_values_its_unmet_need_as_the_first_run_does():
    runs = (with_process(20, gas_mw=110, **{"clearing.value_of_lost_load": value}) for value in (5000, 10000))
    assert difference(*runs)["welfare"] == pytest.approx(0, abs=1e-6)


def test_an_owner_who_consumes_has_no_levelised_cost():
    invested = {"capex": 1e6, "lifetime_years": 20, "discount_rate": 0.06}
    summary = with_process(
        10, **{"flexible_demand.mill.owner": "gas", "agents.gas.investment": invested}
    ).summary
    assert summary["appraisal"]["gas"]["investment"]["levelised_cost_per_mwh"] is None
