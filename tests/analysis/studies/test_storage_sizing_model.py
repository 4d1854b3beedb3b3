"""The sizing LP on known optima, its decomposition, and its check."""

from dataclasses import replace

import numpy as np
import pytest

from marketsim.analysis.studies.storage_sizing import decomposition
from marketsim.analysis.studies.storage_sizing.check import check_cost, check_running
from marketsim.analysis.studies.storage_sizing.model import can_serve_all, on_longer_steps, solve_whole
from marketsim.analysis.studies.storage_sizing.problem import Sizing
from marketsim.analysis.studies.storage_sizing.settings import Technology
from marketsim.analysis.studies.storage_sizing.shortfall import storage_cause
from marketsim.errors import CheckError

SQUARE = [-30] * 6 + [10] * 6


def store(**figures):
    ideal = dict.fromkeys(("charge_efficiency", "discharge_efficiency"), 1)
    fast = dict.fromkeys(("charge_rate_per_hour", "discharge_rate_per_hour"), 1)
    return Technology(**ideal | fast | {"capacity_cost_per_mwh": 1000} | figures)


def problem(net_mw, *stores, steps=None, price=1e6, initial_share=None):
    net_mw = np.atleast_2d(np.array(net_mw, dtype=float))
    capital = np.array([tech.capacity_cost_per_mwh for tech in stores])
    return Sizing(stores, capital, net_mw, np.array(steps or [1] * net_mw.shape[1]), price, initial_share)


def checked(sizing, solve=solve_whole):
    plan, prices = solve(sizing)
    check_running(sizing, plan)
    assert check_cost(sizing, plan, prices) < 1e-5
    return plan


def cost_of(sizing, plan):
    fees = sizing.of_each("charge_cost_per_mwh") @ sizing.yearly_mwh(plan.charge_mw)
    fees += sizing.of_each("discharge_cost_per_mwh") @ sizing.yearly_mwh(plan.discharge_mw)
    unserved = sizing.unserved_price * sizing.yearly_mwh(plan.unserved_mw)
    return sizing.capital_per_mwh @ plan.capacity_mwh + fees + unserved


@pytest.mark.parametrize(
    ("figures", "capacity_mwh"),
    [
        ({}, 60),
        ({"charge_efficiency": 0.5, "discharge_efficiency": 0.8}, 60 / 0.8),
        ({"discharge_rate_per_hour": 0.05}, 10 / 0.05),
        ({"charge_rate_per_hour": 0.1, "charge_efficiency": 0.5}, 60 / 0.5 / 6 / 0.1),
        ({"self_discharge_per_hour": 0.05}, sum(10 / 0.95**hour for hour in range(1, 7))),
        ({"capacity_cost_per_mwh": 0, "max_capacity_mwh": 70}, 70),
    ],
)
def test_one_store_on_a_square_wave(figures, capacity_mwh):
    plan = checked(problem(SQUARE * 2, store(**figures)))
    assert plan.capacity_mwh == pytest.approx([capacity_mwh])
    assert plan.discharge_mw.sum() == pytest.approx(120), "no energy is cycled for nothing"


@pytest.mark.parametrize("mw", [1e-4, 1e4])
def test_a_house_and_a_country_are_solved_alike(mw):
    assert checked(problem(mw * np.array(SQUARE), store())).capacity_mwh == pytest.approx([60 * mw])


def test_two_stores_share_two_superposed_waves():
    # The slow wave moves 48 MWh at 2 MW, and the fast one 10 MWh at 10 MW. In the 24 hours of slow deficit
    # the slow store gives r an hour, and the fast one the rest of each 12 MW peak, so that it needs 12 - r.
    # It is refilled only by 8 + r between peaks, so below r = 2 it also carries the slow wave, at 1,000
    # a MWh against 100. Above 2, a MW of the slow store costs 2,400 and saves only 1,000.
    net_mw = np.repeat([-2, 2], 24) + np.tile([-10, 10], 24)
    slow = store(charge_rate_per_hour=1 / 24, discharge_rate_per_hour=1 / 24, capacity_cost_per_mwh=100)
    assert checked(problem(net_mw, store(), slow)).capacity_mwh == pytest.approx([10, 48])


@pytest.mark.parametrize(("discharge_cost", "capacities"), [(0.9, [0, 60]), (1.1, [60, 0])])
def test_the_screening_curves_cross_where_running_cost_uses_up_the_saving(discharge_cost, capacities):
    cheap_to_build = store(capacity_cost_per_mwh=1000 - 730, discharge_cost_per_mwh=discharge_cost)
    plan = checked(problem(SQUARE, store(), cheap_to_build))  # 730 cycles a year
    assert plan.capacity_mwh == pytest.approx(capacities)


@pytest.mark.parametrize(("price", "capacity_mwh"), [(1, 0), (2, 10), (3, 20), (5, 30)])
def test_scenarios_give_the_newsvendor_size(price, capacity_mwh):
    # A MWh that n of 3 scenarios use saves price * 365 * n / 3 a year, for 500.
    days = [[-50] + [0] * 22 + [need] for need in (10, 20, 30)]
    plan = checked(problem(days, store(capacity_cost_per_mwh=500), price=price))
    assert plan.capacity_mwh == pytest.approx([capacity_mwh])


def test_scenarios_share_the_initial_level():
    # One must be able to give 60 at once, and the other can end no lower than that after giving 60.
    assert checked(problem([SQUARE, SQUARE[::-1]], store())).capacity_mwh == pytest.approx([120])
    assert checked(problem(SQUARE[::-1], store(), initial_share=0.25)).capacity_mwh == pytest.approx([240])


def test_rates_are_powers_on_a_step_of_any_length():
    sizing = problem([-30] * 24 + [1] * 168, store(discharge_rate_per_hour=0.001), steps=[24, 168])
    assert checked(sizing).capacity_mwh == pytest.approx([1000])


def test_a_daily_step_hides_the_daily_wave():
    assert checked(problem(SQUARE * 4, store(), steps=[24, 24])).capacity_mwh == pytest.approx([0])


def random_problem(seed, leaks=True):
    rng = np.random.default_rng(seed)
    stores = [
        store(
            charge_efficiency=rng.uniform(0.6, 1),
            discharge_efficiency=rng.uniform(0.6, 1),
            charge_rate_per_hour=rng.uniform(0.5, 1) * rate,
            discharge_rate_per_hour=rng.uniform(0.5, 1) * rate,
            self_discharge_per_hour=rng.choice([0, 0.01]) * leaks,
            charge_cost_per_mwh=rng.uniform(1, 5),
            discharge_cost_per_mwh=rng.uniform(0, 5),
            capacity_cost_per_mwh=rng.uniform(0.5, 1) * cost,
            max_capacity_mwh=[None, None, 15][rng.integers(3)],
        )
        for rate, cost in ((1, 2e4), (0.1, 5e3))
    ]
    stores += [store(capacity_cost_per_mwh=0, max_capacity_mwh=3)] * (seed % 3 == 2)
    net_mw = rng.normal(-3, 5, (2, 24)) + 6 * np.sin(np.arange(24) / 4)
    price, share = [200, 1e5, 1e7][seed % 3], [None, 0.5][seed % 2]
    return problem(net_mw, *stores, price=price, initial_share=share)


@pytest.mark.parametrize("seed", [*range(6), 98, 134])  # the last two strain the solver's tolerances
def test_the_decomposition_finds_the_cost_of_the_whole_lp(seed, monkeypatch):
    sizing = random_problem(seed)
    monkeypatch.setattr(decomposition, "MOST_STEPS_SOLVED_WHOLE", 20)
    whole, in_parts = checked(sizing), checked(sizing, decomposition.solve)
    assert cost_of(sizing, in_parts) == pytest.approx(cost_of(sizing, whole), rel=1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_longer_steps_promise_less_cost_and_bring_more(seed):
    hourly = random_problem(seed, leaks=False)
    coarse = on_longer_steps(hourly, 6)
    plan = checked(coarse)
    run_hourly = decomposition.operate(hourly, plan)
    check_running(hourly, run_hourly)
    assert cost_of(coarse, plan) < cost_of(hourly, checked(hourly)) < cost_of(hourly, run_hourly)


@pytest.mark.parametrize("seed", range(12))
def test_the_short_cut_to_feasibility_agrees_with_the_lp(seed):
    net_mw = np.random.default_rng(seed).normal(-2, 5, (2, 12))
    tech = store(discharge_efficiency=0.8, self_discharge_per_hour=0.1 * (seed % 2))
    sizing = problem(net_mw, tech, initial_share=[None, 0, 0.5][seed % 3])
    assert (storage_cause(sizing, ["a"]) is None) == can_serve_all(sizing)


@pytest.mark.parametrize(
    ("figures", "cause"),
    [
        ({"max_capacity_mwh": 59}, "max_capacity_mwh of a"),
        ({"self_discharge_per_hour": 0.3}, "self-discharge"),
    ],
)
def test_a_store_that_cannot_serve_is_named(figures, cause):
    assert cause in storage_cause(problem(SQUARE, store(**figures)), ["a"])


@pytest.mark.parametrize(
    ("figures", "fault"),
    [
        ({"charge_rate_per_hour": 0.01}, "charges too fast"),
        ({"discharge_rate_per_hour": 0.1}, "discharges too fast"),
        ({"max_capacity_mwh": 50}, "larger than its limit"),
        ({"charge_efficiency": 0.99}, "does not follow"),
        ({"self_discharge_per_hour": 0.001}, "does not follow"),
    ],
)
def test_the_check_refuses_a_plan_for_another_store(figures, fault):
    plan = checked(problem(SQUARE, store()))
    with pytest.raises(CheckError, match=fault):
        check_running(problem(SQUARE, store(**figures)), plan)


def test_the_check_refuses_a_plan_that_is_wrong_or_dear():
    sizing = problem(SQUARE, store())
    plan, prices = solve_whole(sizing)
    drained = np.array([[60 - np.cumsum([0] * 6 + [10] * 6)]])
    wrong = {
        "overflows": replace(plan, capacity_mwh=np.array([59.0])),
        "negative": replace(plan, unserved_mw=plan.unserved_mw - 1),
        "ends lower": replace(
            plan, initial_mwh=np.array([60.0]), charge_mw=0 * plan.charge_mw, stored_mwh=drained
        ),
    }
    for fault, bad in wrong.items():
        with pytest.raises(CheckError, match=fault):
            check_running(sizing, bad)
    with pytest.raises(CheckError, match="demand is not met"):
        check_running(problem(np.array(SQUARE) + 0.1, store()), plan)
    with pytest.raises(CheckError, match="starts at the wrong level"):
        check_running(replace(sizing, initial_share=0.5), plan)
    with pytest.raises(CheckError, match="above the least"):
        check_cost(sizing, replace(plan, capacity_mwh=1.01 * plan.capacity_mwh), prices)
    with pytest.raises(CheckError, match="above the least"):
        check_cost(problem(SQUARE, store(capacity_cost_per_mwh=1e9), price=1), plan, prices)
