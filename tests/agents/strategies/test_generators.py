from itertools import product

import numpy as np
import pytest
from systems import column, plant, prices, run, series, system

from marketsim.errors import InputError
from marketsim.scenario.load import load_scenario
from marketsim.simulation import Market

KNOWN_FORECAST = """
import numpy as np
from marketsim.forecast.base import Forecaster

class Known(Forecaster):
    price: list[float]

    def predict(self, evidence):
        return np.array(self.price)
"""


def auction(load, thermal, strategy, **fields):
    fields = {"method": "merit-order", **fields}
    return system(load=load, thermal=thermal, agents={"firm": {"strategy": strategy}}, **fields)


def own(max_mw, cost, **fields):
    return plant(max_mw, cost, owner="firm", **fields)


@pytest.fixture
def bids(tmp_path):
    """A unit's start-cost-aware prices for its minimum load and its block, on a given forecast."""
    (tmp_path / "known.py").write_text(KNOWN_FORECAST)

    def offer(forecast, unit, step_minutes=60, **parameters):
        fields = {"plugins": [str(tmp_path / "known.py")], "forecast": {"name": "known", "price": forecast}}
        strategy = {"name": "start-cost-aware", **parameters}
        scenario = auction(50, {"unit": unit}, strategy, step_minutes=step_minutes, **fields)
        book = Market(load_scenario(scenario)).gather_offers().book
        return book.thermal.min_load_price[0, :: 60 // step_minutes], book.thermal.block_price[
            0, 0, :: 60 // step_minutes
        ]

    return offer


@pytest.mark.parametrize("method", ["merit-order", "relaxed"])
def test_mark_up_moves_the_price_and_not_the_cost(method):
    strategy = {"name": "mark-up", "share": 0.25, "per_mwh": 3}
    results = run(auction(50, {"unit": own(100, 40)}, strategy, method=method))
    assert prices(results) == pytest.approx(53)
    assert results.summary["profit"]["firm"] == pytest.approx(13 * 50 * 24)


def test_no_mark_up_prices_a_unit_out_above_the_cap():
    results = run(auction(50, {"unit": own(100, 400)}, {"name": "mark-up", "share": 20}))
    assert (prices(results).min(), results.summary["unserved_mwh"]) == (4000, 0)


def test_scarcity_premium_rises_as_the_margin_shrinks():
    strategy = {"name": "scarcity", "premium_per_mwh": 200, "below_margin": 0.2}
    results = run(auction([50, 110 / 1.2, 100, 110] * 6, {"unit": own(110, 40)}, strategy))
    assert prices(results)[:4] == pytest.approx([40, 40, 40 + 200 / 4, 240])


@pytest.mark.parametrize("step_minutes", [60, 15])
def test_the_expected_run_just_repays_the_start(bids, step_minutes):
    unit = own(100, 40, min_mw=50, start_cost=2000, no_load_cost_per_h=100, initial_on=False)
    lowest, block = bids([20] * 10 + [60] * 5 + [20] * 9, unit, step_minutes)
    assert (50 * lowest + 50 * block)[10:15].sum() == pytest.approx(5 * (100 * 40 + 100) + 2000)
    assert 50 * lowest[0] + 50 * block[0] == pytest.approx(100 * 40 + 100 + 2000)


def test_a_trough_is_worth_riding_up_to_the_cost_of_the_restart(bids):
    starts = {"hot": {"cost": 8000}, "cold": {"after_hours": 10, "cost": 90_000}}
    unit = own(100, 40, min_mw=50, starts=starts, stop_cost=1000, initial_on=True)
    lowest, block = bids([60] * 10 + [20] * 3 + [60] * 11, unit)
    assert (50 * (40 - lowest[10:13])).sum() == pytest.approx(9000)
    assert lowest[10] < 0
    assert block == pytest.approx(40)


def test_a_must_run_unit_bids_its_minimum_load_at_the_floor_or_less_its_other_income(bids):
    unit = own(100, 40, min_mw=50, must_run=True)
    assert bids([20] * 24, unit)[0] == pytest.approx(-500)
    assert bids([20] * 24, unit, must_run_value_per_mwh=55)[0] == pytest.approx(-15)


def test_riding_through_saves_starts_and_makes_prices_negative():
    wind = {"wind": {"fuel": "wind", "capacity_mw": 120, "availability": "wind", "cost_per_mwh": -5}}
    thermal = {"unit": own(100, 30, min_mw=40, start_cost=20_000), "peak": plant(100, 70)}
    fields = {"days": 4, "renewables": wind, "series": {"wind": series(([0] * 11 + [1] * 2 + [0] * 11) * 4)}}
    naive, aware = (run(auction(110, thermal, name, **fields)) for name in ("cost", "start-cost-aware"))
    assert (column(naive, "unit").min(), column(aware, "unit").min()) == (0, pytest.approx(40))
    assert aware.summary["system_cost"] < naive.summary["system_cost"]


@pytest.mark.parametrize("seed", range(6))
def test_a_portfolio_earns_the_most_that_any_bids_could(seed):
    rng = np.random.default_rng(seed)
    cost, size = rng.permutation(np.arange(1, 10))[:6] * 10.0, rng.integers(20, 60, 6)
    cost[:3].sort()
    loads = rng.uniform(0.1, 0.95, 4) * size.sum()

    def profit(asked, load):
        price = np.append(asked, cost[3:])
        order = np.argsort(price, kind="stable")
        sold = np.empty(6)
        sold[order] = np.clip(load - (np.cumsum(size[order]) - size[order]), 0, size[order])
        return (price[sold > 0].max() - cost[:3]) @ sold[:3]

    choices = [[own_cost, *(cost[3:] - 0.01), 150] for own_cost in cost[:3]]
    best = sum(max(profit(asked, load) for asked in product(*choices)) for load in loads)
    thermal = {f"unit_{i}": (own if i < 3 else plant)(int(size[i]), cost[i]) for i in range(6)}
    results = run(auction(np.tile(loads, 6), thermal, {"name": "portfolio", "highest_price": 150}))
    assert results.summary["profit"]["firm"] == pytest.approx(6 * best, rel=1e-3)


def test_a_firm_that_has_sold_forward_has_no_reason_to_raise_the_price():
    thermal = {"a": own(100, 10), "b": own(100, 20), "rival": plant(200, 50)}
    for share, price in ((0, 49.99), (0.8, 20)):
        results = run(auction(150, thermal, {"name": "portfolio", "contracted_share": share}))
        assert prices(results) == pytest.approx(price, abs=1e-3)


@pytest.mark.parametrize(
    ("strategy", "fields"),
    [
        ("start-cost-aware", {"method": "relaxed"}),
        ("portfolio", {"method": "price-series", "clearing": {"prices": 50}}),
        ("scarcity", {"method": "price-series", "clearing": {"prices": 50}}),
    ],
)
def test_a_strategy_refuses_a_method_that_it_would_misread(strategy, fields):
    with pytest.raises(InputError, match=fields["method"]):
        run(auction(50, {"unit": own(100, 40)}, strategy, **fields))
