from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog
from systems import column, plant, prices, random_system, run, series, system

from marketsim.assets.primitives import shave_peaks
from marketsim.assets.storage.offers import StorageOffer
from marketsim.assets.storage.reservoir import Reservoir
from marketsim.errors import InputError, SolveError
from marketsim.market.clearing.divisible.uniform_price import clear_step, clear_steps
from marketsim.scenario.load import load_scenario
from marketsim.simulation import Market

LADDER = {"base": plant(100, 10), "mid": plant(100, 30), "peak": plant(100, 80)}


def auction(load, **fields):
    return system(method="merit-order", load=load, **{"thermal": LADDER, **fields})


def cleared(scenario, **offers):
    """The first day's net injections by name, and its outcome, with some offers replaced."""
    market = Market(load_scenario(scenario))
    day = market.gather_offers()
    for name, offer in offers.items():
        day.book.enter(name, offer)
    outcome = market.stages[0].clear(day).outcome
    return dict(zip(market.fleet.names, outcome.mw, strict=True)), outcome


@pytest.mark.parametrize("seed", range(40))
def test_one_step_against_brute_force(seed):
    rng = np.random.default_rng(seed)
    price, mw = rng.integers(-3, 4, 4) * 10.0, rng.integers(0, 4, 4) * 1.0
    mw[0] += 1
    need = rng.integers(1, mw.sum() + 1)
    cheapest = {}
    for taken in product(*(range(int(size) + 1) for size in mw)):
        cheapest[sum(taken)] = min(cheapest.get(sum(taken), np.inf), price @ taken)
    accepted, low, high = clear_step(price, mw, need)
    assert accepted.sum() == pytest.approx(need)
    assert price @ accepted == pytest.approx(cheapest[need])
    assert low == cheapest[need] - cheapest[need - 1]
    assert high == cheapest.get(need + 1, np.inf) - cheapest[need]


@pytest.mark.parametrize("seed", range(5))
def test_a_day_with_stores_clears_as_its_steps_do(seed):
    rng = np.random.default_rng(seed)
    stores = Reservoir(rng.uniform(2, 9, 2), *rng.uniform(0.8, 1, (2, 2)), 0.5, rng.uniform(0.9, 1, 2))
    price, mw = rng.integers(0, 6, (9, 24)) * 10.0, rng.uniform(0, 6, (9, 24))
    need_mw, usable_mwh = rng.uniform(-2, 20, 24), rng.uniform(0, 2, 2)
    cleared = clear_steps(price, mw, need_mw, stores, usable_mwh)
    for step in range(24):
        sizes = np.minimum(mw[:, step], np.concatenate([np.full(5, np.inf), *stores.limits_mw(usable_mwh)]))
        accepted, low, high = clear_step(price[:, step], sizes, need_mw[step] + sizes[5:7].sum())
        accepted[5:7] -= sizes[5:7]
        assert cleared.accepted_mw[:, step] == pytest.approx(accepted)
        assert (cleared.lowest[step], cleared.highest[step]) == (low, high)
        assert cleared.missing_mw[step] == pytest.approx(need_mw[step] - accepted.sum())
        usable_mwh = stores.after(usable_mwh, accepted[5:7] + accepted[7:])


@pytest.mark.parametrize("seed", range(3))
def test_the_stores_plan_breaks_ties_as_linprog_does(seed, monkeypatch):
    stores = {name: {"power_mw": 20, "energy_mwh": 50} for name in "ab"}
    scenario = auction(np.random.default_rng(seed).uniform(20, 280, 24), storage=stores)
    with monkeypatch.context() as patch:
        patch.setattr("scipy.optimize.linprog", None)  # so that it cannot fall back on it
        direct = cleared(scenario)[1].mw
    monkeypatch.setattr("marketsim.lp.highs._solve_as_linprog", lambda program: None)
    np.testing.assert_array_equal(direct, cleared(scenario)[1].mw)


def test_ties_share_pro_rata():
    mw, outcome = cleared(
        auction(130, thermal={"a": plant(50, 30), "b": plant(100, 10), "c": plant(150, 30)})
    )
    assert (mw["a"][0], mw["b"][0], mw["c"][0], outcome.price[0, 0]) == pytest.approx((7.5, 100, 22.5, 30))


def test_cap_and_floor():
    sun = {"sun": {"fuel": "solar", "capacity_mw": 50, "curtailable_share": 0}}
    thermal = LADDER | {"too_dear": plant(100, 1001)}
    limits = {"price_cap": 1000, "price_floor": -70}
    results = run(auction([20] * 12 + [400] * 12, thermal=thermal, renewables=sun, clearing=limits))
    assert prices(results).tolist() == [-70] * 12 + [1000] * 12
    assert results.summary["unserved_mwh"] == pytest.approx(50 * 12)
    assert not column(results, "too_dear").any()


def test_a_unit_sells_no_upper_block_without_its_dear_minimum_load():
    unit = plant(100, 60, min_mw=50, blocks=[{"up_to_mw": 100, "extra_cost_per_mwh": -40}])
    mw, outcome = cleared(auction([150] * 12 + [250] * 12, thermal=LADDER | {"unit": unit}))
    assert (mw["unit"][0], mw["unit"][-1]) == (0, 50)
    assert outcome.price[0, -1] == (60 + 20) / 2


def test_start_types_follow_the_hours_off_across_midnight():
    starts = {
        "hot": {"cost": 1},
        "warm": {"after_hours": 3, "cost": 10},
        "cold": {"after_hours": 8, "cost": 100},
    }
    on = np.ones(48)
    on[2:4] = on[6:9] = on[20:28] = 0
    thermal = {"base": plant(100, 10), "unit": plant(100, 30, starts=starts, initial_on=True)}
    ledger = run(auction(50 + 100 * on, days=2, thermal=thermal)).table("ledger")
    assert ledger.loc[ledger["kind"] == "start", "amount"].tolist() == [1, 10, 100]


@pytest.mark.parametrize("seed", range(10))
def test_peak_shaving_leaves_the_lowest_peak(seed):
    rng = np.random.default_rng(seed)
    load, room = rng.uniform(0, 100, 8), rng.choice([0, 20, 60], 8).astype(float)
    total = rng.uniform() * room.sum()
    output = shave_peaks(load, room, total)
    rows = np.column_stack([-np.eye(8), -np.ones(8)])
    bounds = [*((0, mw) for mw in room), (None, None)]
    best = linprog([0] * 8 + [1], rows, -load, [[1] * 8 + [0]], [total], bounds)
    assert output.sum() == pytest.approx(total)
    assert (load - output).max() == pytest.approx(best.fun)


def test_water_goes_to_the_evening_peak_until_the_year_has_none_left():
    water = [{"mwh_per_day": 80, "price": 20}]
    lake = {"max_mw": 50, "mandatory_mwh_per_day": 40, "water": water, "priced_water_mwh_per_year": 100}
    results = run(auction(([150] * 20 + [260] * 4) * 3, days=3, hydro={"lake": lake}))
    assert column(results, "lake") == pytest.approx(np.ravel([[0] * 20 + [mw] * 4 for mw in (30, 15, 10)]))


def test_capped_demand_response_is_kept_for_the_dearest_hours():
    works = {"works": {"max_mw": 40, "cost_per_mwh": 50, "max_mwh_per_day": 80}}
    mw, _ = cleared(auction([220] * 22 + [330] * 2, demand_response=works))
    assert mw["works"] == pytest.approx([0] * 22 + [40] * 2)


def test_limit_bids_stop_at_the_state_of_charge_and_can_set_the_price():
    store = {"power_mw": 40, "energy_mwh": 90, "round_trip_efficiency": 0.81}
    scenario = auction([50] * 12 + [230] * 12, storage={"store": store})
    mw, outcome = cleared(scenario, store=StorageOffer(buy_below=15, sell_above=60))
    assert mw["store"] == pytest.approx([-40, -40, -20] + [0] * 9 + [30, 30, 21] + [0] * 9)
    assert outcome.price[0, 11:16].tolist() == [10, 60, 60, 80, 80]


@pytest.mark.parametrize("seed", range(12))
def test_limit_bids_are_never_taken_outside_their_limits(seed):
    rng = np.random.default_rng(seed)
    stores = {n: {"power_mw": 60, "energy_mwh": 150, "self_discharge_per_day": 0.3} for n in "ab"}
    buy = {name: rng.choice([-600, 10, 30, 50, 5000], 24).astype(float) for name in stores}
    sell = {name: buy[name] + rng.choice([0, 20], 24) for name in stores}
    offers = {name: StorageOffer(buy_below=buy[name], sell_above=sell[name]) for name in stores}
    mw, outcome = cleared(auction(rng.uniform(0, 350, 24), storage=stores), **offers)
    for row, name in enumerate(stores, start=3):
        assert (outcome.price[0] <= buy[name])[mw[name] < 0].all()
        assert (outcome.price[0] >= sell[name])[mw[name] > 0].all()
        level = 0
        for net, recorded in zip(mw[name], outcome.stored_mwh[row], strict=True):
            level = level * 0.7 ** (1 / 24) - net * 0.85 ** (-0.5 if net > 0 else 0.5)
            assert recorded == pytest.approx(level, abs=1e-6)
    assert outcome.mw.sum(axis=0) == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_cost_and_prices_equal_those_of_the_linear_programme(seed):
    """With no limits in time but the stores', the commitment model is the same auction."""
    rng = np.random.default_rng(seed)

    def blocks(low, high):
        return [{"mw": rng.uniform(5, 40), "price": rng.uniform(low, high)} for _ in range(2)]

    border = {"imports": blocks(20, 120), "exports": blocks(0, 90), "scheduled_import_mw": -5}
    fields = {
        "load": rng.uniform(20, 330, 24),
        "series": {"wind": series(rng.uniform(0, 1, 24))},
        "thermal": {f"unit_{i}": plant(rng.uniform(20, 60), rng.uniform(5, 150)) for i in range(6)},
        "renewables": {
            "wind": {"fuel": "wind", "capacity_mw": 90, "availability": "wind", "cost_per_mwh": 1}
        },
        "demand_response": {"works": {"max_mw": 15, "cost_per_mwh": 110}},
        "borders": {"abroad": border | {"import_limit_mw": 20, "export_limit_mw": 10}},
        "storage": {
            f"store_{i}": {"power_mw": 30, "energy_mwh": 50 * (i + 1), "self_discharge_per_day": 0.1}
            for i in range(seed % 3)
        },
    }
    (_, ours), (_, best) = (cleared(system(method=method, **fields)) for method in ("merit-order", "relaxed"))
    assert ours.report.objective == pytest.approx(best.report.objective, rel=1e-6)
    assert ours.price == pytest.approx(best.price, abs=1e-3)


@pytest.mark.parametrize("seed", range(14))
def test_random_systems_pass_the_verifier(seed):
    scenario = random_system(seed, "merit-order")
    scenario["strategies"] = [["market-dispatch"], ["start-cost-aware", "forecast-bids"]][seed % 2]
    assert run(scenario).summary["violations"] == 0


@pytest.mark.parametrize("seed", range(8))
def test_the_order_of_the_file_decides_nothing(seed):
    scenario = random_system(seed, "merit-order")
    for kind in ("thermal", "hydro", "storage", "demand_response"):
        scenario[kind] |= {f"{name}_twin": asset for name, asset in scenario[kind].items()}
    backwards = {k: dict(reversed(v.items())) if isinstance(v, dict) else v for k, v in scenario.items()}
    (mw, outcome), (other_mw, other) = cleared(scenario), cleared(backwards)
    assert other.price == pytest.approx(outcome.price)
    for name in mw:
        assert other_mw[name] == pytest.approx(mw[name], abs=1e-6)


def test_what_cannot_be_honoured_is_reported():
    thermal = {"unit": plant(100, 10, min_mw=20, min_up_hours=5, must_run=True)}
    scenario = auction(50, thermal=thermal, reserves={"fcr": {"direction": "up", "requirement_mw": 5}})
    warnings = " ".join(run(scenario).summary["warnings"])
    for words in ("minimum output (unit)", "must_run (unit)", "down times (unit)", "buys no reserves"):
        assert words in warnings
    assert run(auction(50)).summary["warnings"] == []


def test_a_schedule_that_nothing_can_supply_stops_the_run():
    with pytest.raises(SolveError, match="exceed all supply by 200 MW"):
        run(auction(50, borders={"abroad": {"scheduled_export_mw": 500}}))


def test_links_are_refused():
    links = {"cable": {"from_zone": "a", "to_zone": "b", "limit_mw": 5}}
    with pytest.raises(InputError, match="cannot trade over links"):
        run(auction(None, zones=["a", "b"], links=links, thermal={"unit": plant(1, 1, zone="a")}))
