"""Prices and payments against closed forms."""

import pytest
from pytest import approx
from systems import column, plant, prices, run, system

pytestmark = pytest.mark.parametrize("method", ["exact", "fast", "relaxed"])


def test_the_price_is_the_marginal_offer_or_the_cap_or_the_floor(method):
    scenario = system(
        method=method,
        load=[5, 15, 60, 150, 300, 60] * 4,
        fuels={"gas": {"price_per_mwh": 30, "co2_t_per_mwh": 0.2}},
        policy={"co2_price": 50},
        thermal={"base": plant(100, 20), "peak": plant(100, 3, fuel="gas", efficiency=0.4)},
        renewables={"wind": {"fuel": "wind", "capacity_mw": 20, "curtailable_share": 0.5, "cost_per_mwh": 1}},
    )
    assert prices(run(scenario)) == approx([-500, 1, 20, 3 + (30 + 0.2 * 50) / 0.4, 4000, 20] * 4)


@pytest.mark.parametrize("step_minutes", [60, 15])
def test_reserve_is_priced_at_the_energy_margin_that_it_gives_up_or_at_its_penalty(method, step_minutes):
    scenario = system(
        method=method,
        load=150,
        step_minutes=step_minutes,
        thermal={"base": plant(100, 20, reserve_mw={"up": 30, "down": 5}), "peak": plant(100, 70)},
        reserves={
            "up": {"direction": "up", "requirement_mw": 10},
            "down": {"direction": "down", "requirement_mw": 10, "shortfall_price": 333},
            "unheld": {"direction": "up", "requirement_mw": 1, "shortfall_price": 44},
        },
    )
    results = run(scenario)
    for market, price in {"day_ahead": 70, "up": 70 - 20, "down": 333, "unheld": 44}.items():
        assert prices(results, market) == approx(price)


def test_a_full_link_splits_the_price_and_earns_the_spread(method):
    scenario = system(
        method=method,
        zones=["west", "east"],
        links={"line": {"from_zone": "west", "to_zone": "east", "limit_mw": 30}},
        thermal={"cheap": plant(100, 20, zone="west"), "dear": plant(100, 70, zone="east")},
        demand={"town": {"mw": 50, "zone": "east"}},
    )
    results = run(scenario)
    assert prices(results, zone="west") == approx(20)
    assert prices(results, zone="east") == approx(70)
    assert results.summary["profit"]["tso"] == approx(24 * 30 * 50)


def test_a_store_with_room_to_spare_prices_the_peak_at_its_losses(method):
    store = {"power_mw": 50, "energy_mwh": 900, "round_trip_efficiency": 0.8, "end_value_per_mwh": 0}
    thermal = {"base": plant(100, 20), "peak": plant(100, 70)}
    results = run(
        system(method=method, load=[50] * 20 + [120] * 4, thermal=thermal, storage={"store": store})
    )
    assert prices(results)[20:] == approx(20 / 0.8)
    assert column(results, "store")[20:] == approx(20)


def test_fixed_costs_are_made_whole_or_else_are_in_the_relaxed_price(method):
    unit = plant(100, 20, min_mw=10, no_load_cost_per_h=500, initial_on=False)
    results = run(system(method=method, load=50, thermal={"unit": unit}))
    relaxed = method == "relaxed"
    assert prices(results) == approx(20 + 500 / 100 * relaxed)
    made_whole = results.table("ledger").query("kind == 'make_whole'")["amount"].sum()
    assert made_whole == approx(0 if relaxed else 24 * 500, abs=1e-4)
