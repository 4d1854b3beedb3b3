from itertools import product

import numpy as np
import pytest

from marketsim.agents.strategies._energy_value import step_back, store_fields, worth_at
from marketsim.assets.storage.fields import Storage
from marketsim.assets.storage.price_taker import optimal_schedule
from marketsim.system.grid import ReserveProduct

PRODUCTS = {d: ReserveProduct(direction=d, sustain_minutes=60) for d in ("up", "down")}


def best_by_enumeration(price, efficiency, room, moves, cost, start):
    """Tries every sequence of whole changes of the stored energy."""
    best = -np.inf
    for changes in product(moves, repeat=len(price)):
        level = start + np.cumsum(changes)
        if level.min() >= 0 and level.max() <= room:
            cash = (
                -c / efficiency * p if c > 0 else -c * efficiency * (p - cost)
                for c, p in zip(changes, price, strict=True)
            )
            best = max(best, sum(cash))
    return best


@pytest.mark.parametrize("seed", range(12))
def test_equals_enumeration_at_negative_prices_with_fuel_and_least_loads(seed):
    rng = np.random.default_rng(seed)
    price, cost = rng.integers(-60, 90, 5).astype(float), float(rng.integers(0, 20))
    efficiency, least = [0.8, 1.0, 1.1][seed % 3], [0, 2 / 3][seed % 2]
    store = Storage(
        power_mw=3 * efficiency,
        charge_power_mw=3 / efficiency,
        energy_mwh=4,
        round_trip_efficiency=efficiency**2,
        fuel="gas",
        fuel_mwh_per_mwh=1,
        min_charge_share=least,
        min_discharge_share=least,
    )
    found = optimal_schedule(store, 1, price, 1, discharge_cost=cost)
    moves = [-3, -2, 0, 2, 3] if least else range(-3, 4)
    expected = best_by_enumeration(price, efficiency, 4, moves, cost, 1)
    assert found.objective == pytest.approx(expected, abs=1e-5)
    assert found.mw @ price - cost * found.discharge_mw.sum() == pytest.approx(expected, abs=1e-5)
    assert not (found.charge_mw * found.discharge_mw).any()


def test_a_full_store_cannot_burn_energy_at_a_negative_price():
    store = Storage(power_mw=1, energy_mwh=1, round_trip_efficiency=0.5)
    assert optimal_schedule(store, 1, np.array([-100.0]), 1).objective == pytest.approx(0)


def test_self_discharge_takes_only_the_energy_above_the_lowest_level():
    store = Storage(
        power_mw=9, energy_mwh=2, round_trip_efficiency=1, min_charge_level=0.5, self_discharge_per_day=0.75
    )
    assert optimal_schedule(store, 2, np.array([10.0]), 12).objective == pytest.approx(5)


def test_a_cycle_limit_keeps_the_best_spreads():
    store, price = (
        Storage(power_mw=1, energy_mwh=1, round_trip_efficiency=1),
        np.array([0.0, 10, 0, 30, 0, 20]),
    )
    assert optimal_schedule(store, 0, price, 1, cycle_limits=[(6, 1.5)]).objective == pytest.approx(40)
    assert optimal_schedule(store, 0, price, 1, cycle_limits=[(2, 1), (4, 1)]).objective == pytest.approx(40)


@pytest.mark.parametrize(("kind", "up_mw", "down_mw"), [("battery", 3, 4), ("pumped_hydro", 3, 0)])
def test_reserves_need_energy_and_room_behind_them(kind, up_mw, down_mw):
    store = Storage(
        kind=kind, power_mw=4, energy_mwh=10, round_trip_efficiency=1, reserve_mw={"up": 9, "down": 9}
    )
    found = optimal_schedule(
        store, 3, np.zeros(1), 1, reserve_prices={"up": 5, "down": 5}, products=PRODUCTS, fixed_mw=np.zeros(1)
    )
    assert (found.reserve_mw["up"][0], found.reserve_mw["down"][0]) == pytest.approx((up_mw, down_mw))


def test_price_impact_gives_the_monopolists_quantity():
    # Profit is q (60 - 0.25 q) - q (20 + 0.25 q), which is highest at 40.
    store = Storage(power_mw=100, energy_mwh=500, round_trip_efficiency=1)
    found = optimal_schedule(store, 0, np.array([20.0, 60]), 1, price_impact=0.25)
    assert found.mw == pytest.approx([-40, 40])
    assert found.objective == pytest.approx(800)


@pytest.mark.parametrize("seed", range(4))
def test_the_worth_curve_is_the_slope_of_the_optimum(seed):
    price = np.random.default_rng(seed).uniform(5, 100, 12)
    store = Storage(power_mw=1, charge_power_mw=0.7, energy_mwh=3, self_discharge_per_day=0.2 * (seed % 2))
    curve = np.array([[30.0, 3.0]])
    for now in price[::-1]:
        earlier = np.empty((len(curve) + 2, 2))
        curve = earlier[: step_back(curve, earlier, store_fields([store])[0], now, 2.0)]
    for level in (0.13, 1.41, 2.87):
        low, high = (
            optimal_schedule(store, mwh, price, 1, discharge_cost=2, end_value=30).objective + 30 * mwh
            for mwh in (level, level + 1e-4)
        )
        assert worth_at(curve, level) == pytest.approx((high - low) / 1e-4, rel=1e-4)


def test_the_relaxation_bounds_a_store_with_least_loads():
    store = Storage(power_mw=10, energy_mwh=13, round_trip_efficiency=1, min_charge_share=0.9)
    price = np.array([0.0, 0, 10, 10])
    assert optimal_schedule(store, 0, price, 1).objective == pytest.approx(100)
    assert optimal_schedule(store, 0, price, 1, relaxed=True).bound == pytest.approx(130)
