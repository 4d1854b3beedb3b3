import numpy as np
import pytest
from pytest import approx
from systems import column, plant, prices, run, system

from marketsim.agents.strategies.residual_load import ResidualLoad
from marketsim.scenario.load import load_scenario
from marketsim.simulation import Market

LOAD = np.repeat([600, 1000, 1400], 8)


def market(method="merit-order", thermal=None, load=LOAD, strategy=None, **fields):
    thermal = thermal or {"unit": plant(5000, 50)}
    strategies = [{"name": "residual-load", **(strategy or {})}]
    return system(method=method, load=load, thermal=thermal, strategies=strategies, **fields)


@pytest.mark.parametrize("method", ["merit-order", "relaxed"])
def test_the_price_follows_the_residual_load_and_the_imports(method):
    strategy = {"peak_mark_up": 1, "trough_discount": 0.5, "import_mark_up": 0.4, "top_mark_up": 0.1}
    results = run(market(method, strategy=strategy, borders={"abroad": {"scheduled_import_mw": 250}}))
    assert prices(results)[::8] == approx(50 * (1 + np.array([-0.2, 0, 0.4 + 0.1]) + 0.4 * 0.25))


def test_scarcity_is_judged_before_trade():
    strategy = {"scarcity_mark_up": 2, "scarcity_below_margin": 0.4}
    scenario = market(thermal={"unit": plant(1100, 50)}, load=1000, strategy=strategy)
    scenario["borders"] = {"abroad": {"scheduled_import_mw": 500}}
    assert prices(run(scenario)) == approx(50 * (1 + 2 * (1 - 0.1 / 0.4) ** 2))
    assert prices(run(scenario, **{"strategies.0.firm_import_mw": 100})) == approx(50 * (1 + 2 * 0.5**2))


def test_a_unit_above_the_days_mean_need_asks_more():
    thermal = {"base": plant(1200, 20), "peak": plant(400, 50)}
    strategy = {"peak_mark_up": 0, "trough_discount": 0, "rank_mark_up": 1}
    assert prices(run(market(thermal=thermal, strategy=strategy)))[::8] == approx([20, 20, 50 * 1.4])


def test_the_minimum_load_saves_a_start_unless_the_method_weighs_it():
    thermal = {"unit": plant(1000, 50, min_mw=400, start_cost=24_000)}
    assert prices(run(market(thermal=thermal, load=300))) == approx(50 - 24_000 / 400 / 6)
    offered = column(run(market("exact", thermal=thermal, load=400)), "unit", "offered_cost")
    assert offered[1:] == approx(400 * 50)


def test_a_must_run_unit_asks_its_own_price_and_a_series_may_be_a_parameter():
    thermal = {"heat": plant(700, 90, must_run=True), "unit": plant(5000, 50)}
    scenario = market(thermal=thermal, strategy={"must_run_price": -80, "peak_mark_up": "slope"})
    scenario["parameters"] = {"slope": {"value": 2, "low": 0, "high": 3}}
    assert prices(run(scenario))[::8] == approx([-80, 50, 90])


def test_an_owner_that_is_asked_alone_bids_as_in_a_group(monkeypatch):
    class Alone(ResidualLoad):
        def offers(self, assets, view):
            return super().offers(assets, view)

    thermal = {f"u{n}": plant(300, 10 * n, min_mw=20 * n, start_cost=900) for n in range(1, 7)}
    strategy = {"rank_mark_up": 1.5, "scarcity_mark_up": 1}
    scenario = market(thermal=thermal, strategy=strategy)
    alone = prices(run(scenario | {"strategies": [Alone(**strategy)]}))
    monkeypatch.setattr(ResidualLoad, "offers", None)  # so that the group cannot fall back on it
    assert prices(run(scenario)) == approx(alone)


@pytest.mark.parametrize("seed", range(6))
def test_a_cheap_entrant_lowers_the_price_also_where_minimum_loads_set_it(seed):
    random = np.random.default_rng(seed)
    thermal = {f"u{n}": plant(100, random.uniform(60, 120), min_mw=30, start_cost=9000) for n in range(30)}
    scenario = market(thermal=thermal, load=random.uniform(200, 1500, 24), strategy={"rank_mark_up": 1.5})
    before, after = (Market(load_scenario(scenario, o)) for o in ({}, {"thermal.new": plant(300, 59)}))
    before.step(), after.step()
    assert (after.record.outcome.price <= before.record.outcome.price + 1e-9).all()
    assert after.record.outcome.price.mean() < before.record.outcome.price.mean()
