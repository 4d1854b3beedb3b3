from itertools import product

import numpy as np
import pytest
from systems import column, plant, random_system, run, series, system

from marketsim.assets.storage.offers import StorageOffer
from marketsim.errors import InputError
from marketsim.scenario.load import load_scenario
from marketsim.simulation import Market

UP_AND_DOWN = {"up": {"direction": "up", "sustain_minutes": 60}, "down": {"direction": "down"}}


def history(price, reserve_prices=None, **fields):
    clearing = {"prices": "price", "reserve_prices": reserve_prices or {}}
    return system(method="price-series", clearing=clearing, series={"price": series(price)}, **fields)


def cleared(scenario, **offers):
    market = Market(load_scenario(scenario))
    day = market.gather_offers()
    for name, offer in offers.items():
        day.book.enter(name, offer)
    return market.stages[0].clear(day).outcome


def test_everyone_takes_the_price():
    price = np.arange(24) * 5.0 - 20
    results = run(
        history(
            price,
            load=7,
            thermal={"unit": plant(10, 50)},
            renewables={"wind": {"fuel": "wind", "capacity_mw": 4, "curtailable_share": 0.75}},
            hydro={
                "lake": {
                    "max_mw": 10,
                    "mandatory_mwh_per_day": 15,
                    "water": [{"mwh_per_day": 99, "price": 82}],
                }
            },
            demand_response={"works": {"max_mw": 3, "cost_per_mwh": 40, "max_mwh_per_day": 4}},
            borders={"abroad": {"imports": [{"mw": 2, "price": 61}], "exports": [{"mw": 5, "price": 11}]}},
        )
    )
    assert column(results, "unit") == pytest.approx(10 * (price >= 50))
    assert column(results, "wind") == pytest.approx(1 + 3 * (price >= 0))
    assert column(results, "lake") == pytest.approx(10 * (price > 82))
    assert column(results, "works") == pytest.approx([0] * 22 + [1, 3])
    assert column(results, "abroad") == pytest.approx(2 * (price > 61) - 5 * (price < 11))
    assert results.summary["profit"]["load"] == pytest.approx(-7 * price.sum())


def test_limit_bids_stop_at_the_state_of_charge():
    store = {"power_mw": 4, "energy_mwh": 9, "round_trip_efficiency": 0.81}
    scenario = history([20] * 6 + [40] * 6 + [60] * 12, storage={"store": store})
    outcome = cleared(scenario, store=StorageOffer(buy_below=20, sell_above=60))
    assert outcome.mw[0] == pytest.approx([-4, -4, -2] + [0] * 9 + [4, 4, 0.1] + [0] * 9)
    assert not cleared(scenario, store=StorageOffer(buy_below=20, sell_above=20, sell_mw=1)).mw.any()


@pytest.mark.parametrize("seed", range(5))
def test_a_dispatched_store_earns_the_best_of_all_whole_schedules(seed):
    """Charging gains 1 MWh a step and discharging draws 1, so some best schedule is of full steps."""
    price = np.random.default_rng(seed).uniform(-60, 90, 24)
    store = {"power_mw": 0.8, "charge_power_mw": 1.25, "energy_mwh": 3, "round_trip_efficiency": 0.64}
    best = {0: 0.0}
    for now in price:
        cash = {1: -1.25 * now, 0: 0, -1: 0.8 * (now - 2)}
        moves = [(level + move, best[level] + cash[move]) for level, move in product(best, cash)]
        best = {to: max(v for level, v in moves if level == to) for to, _ in moves if 0 <= to <= 3}
    scenario = history(price, storage={"store": store | {"cycling_cost_per_mwh": 2, "end_value_per_mwh": 25}})
    outcome = cleared(scenario)
    assert -outcome.report.objective == pytest.approx(max(cash + 25 * level for level, cash in best.items()))
    assert not (outcome.charge_mw * outcome.discharge_mw).any()


def test_a_plant_sells_the_room_that_its_output_leaves():
    blocks = [{"up_to_mw": 60}, {"up_to_mw": 100, "extra_cost_per_mwh": 50}]
    unit = plant(100, 30, min_mw=45, blocks=blocks, reserve_mw={"up": 50, "down": 50})
    fields = {"thermal": {"unit": unit | {"reserve_cost_per_mw_h": {"up": 4}}}, "reserves": UP_AND_DOWN}
    price = [10, 50, 90] * 8
    held = cleared(history(price, {"up": 4, "down": 1}, **fields)).reserve_mw[0, :, :3]
    assert held.tolist() == [[0, 40, 0], [0, 15, 50]]
    assert not cleared(history(price, {"up": 3.9}, **fields)).reserve_mw.any()


def test_a_scheduled_battery_holds_what_its_energy_backs():
    store = {"power_mw": 4, "energy_mwh": 8, "round_trip_efficiency": 1, "reserve_mw": {"up": 5, "down": 5}}
    scenario = history([50] * 24, {"up": 3, "down": 3}, storage={"store": store}, reserves=UP_AND_DOWN)
    offer = StorageOffer.scheduled(np.array([0, -2, -4, 3] + [0] * 20), {"up": 4.5})
    held = cleared(scenario, store=offer).reserve_mw[0]
    assert held[0, :5] == pytest.approx([0, 2, 4.5, 1, 3])
    assert not held[1].any()


@pytest.mark.parametrize("seed", range(10))
def test_random_systems_pass_the_verifier(seed):
    scenario = random_system(seed, "price-series", step_minutes=60, days=2)
    scenario["strategies"] = [["market-dispatch"], ["start-cost-aware", "forecast-bids"]][seed % 2]
    assert run(scenario).summary["violations"] == 0


def test_prices_beyond_the_cap_are_refused():
    with pytest.raises(InputError, match="widen clearing"):
        run(history([5000] * 24, load=1))
