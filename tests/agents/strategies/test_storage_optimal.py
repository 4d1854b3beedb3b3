from types import SimpleNamespace

import numpy as np
import pytest
from storage_runs import MONDAY, noisy_prices, on_prices, outcomes, sales_mw

from marketsim import DayResult, StorageState
from marketsim.agents.strategies.storage_optimal import EnergyAndReserves
from marketsim.assets.storage.fields import Storage

TWO_PEAKS = np.repeat([10.0, 30, 10, 50], 6)


def daily_profit(price, strategies, **fields):
    return (sales_mw(on_prices(price, strategies, **fields)) * np.reshape(price, (-1, 24))).sum(axis=2)


def test_a_repeating_day_is_traded_in_full_unless_a_hurdle_or_limit_forbids():
    strategies = [
        "optimal",
        "forecast-bids",
        {"name": "optimal", "extra_cycling_cost_per_mwh": 25},
        {"name": "optimal", "max_cycles_per_day": 1},
        {"name": "optimal", "max_cycles_per_day": 0},
    ]
    profit = daily_profit(np.tile(TWO_PEAKS, 4), strategies)
    assert profit[:, 0].tolist() == [0] * 5
    assert profit[:, -1] == pytest.approx([120, 120, 80, 80, 0])


def test_a_yearly_cycle_limit_accrues_and_is_not_granted_again_each_day():
    price = np.r_[np.full(48, 20.0), np.tile(TWO_PEAKS, 8)]
    mw = sales_mw(on_prices(price, [{"name": "optimal", "max_cycles_per_year": 73}]))[0]
    cycles = mw.clip(0).sum(axis=1).cumsum() / 2
    assert (cycles <= 0.2 * np.arange(1, 11) + 1e-6).all()
    assert cycles[-1] == pytest.approx(2)


@pytest.mark.parametrize("strategy", ["optimal", "forecast-bids"])
def test_energy_is_carried_over_midnight_for_a_morning_peak(strategy):
    price = np.tile(np.repeat([90.0, 50, 10], 8), 4)
    assert daily_profit(price, [strategy])[0, -1] == pytest.approx(160)


@pytest.mark.parametrize("strategy", ["optimal", {"name": "forecast-bids", "firmness": 0}])
def test_a_store_fills_on_sunday_for_monday(strategy):
    week = np.repeat([90.0, 50, 50, 50, 50, 50, 10], 24) + np.tile(np.linspace(1, 0, 24), 7)
    mw = sales_mw(on_prices(np.tile(week, 3), [strategy], forecast="seasonal"))[0]
    assert (mw[13].sum(), mw[14, :2].sum()) == pytest.approx((-2, 2))


@pytest.mark.parametrize("shift", [-200, 200])
def test_bids_do_not_strand_the_store_after_the_price_level_jumps(shift):
    price = np.r_[np.tile(TWO_PEAKS + 250, 3), np.tile(TWO_PEAKS + 250 + shift, 3)]
    assert daily_profit(price, ["forecast-bids"])[0, -1] == pytest.approx(120)


def test_risk_aversion_drops_the_trades_that_are_mostly_noise():
    cautious = {"name": "risk-averse", "confidence": 0.9}
    mw = sales_mw(on_prices(noisy_prices(20), ["optimal", cautious]))[:, 10:]
    assert 0 < mw[1].clip(0).sum() < 0.7 * mw[0].clip(0).sum()


@pytest.mark.parametrize(("paid", "expected"), [(100, 24 * 100), (0, 40 + 20)])
def test_a_store_gives_up_arbitrage_only_for_reserve_that_pays_more(paid, expected):
    store = {"power_mw": 1, "energy_mwh": 1, "round_trip_efficiency": 1, "reserve_mw": {"up": 1}}
    fields = on_prices(
        np.tile(TWO_PEAKS, 4),
        ["energy-and-reserves"],
        store,
        reserves={"up": {"direction": "up", "sustain_minutes": 60}},
        clearing={"reserve_prices": {"up": paid}},
    )
    day = outcomes(fields)[1][-1]
    assert day.mw[0] @ TWO_PEAKS + paid * day.reserve_mw.sum() == pytest.approx(expected)


def test_reserve_prices_of_a_simulated_market_are_learnt_from_the_last_week():
    view = SimpleNamespace(
        memory={},
        zone="main",
        hour=np.arange(24.0),
        steps=24,
        price_forecast=TWO_PEAKS,
        next_day_price=TWO_PEAKS,
        reserve_products={"up": None},
        by_clock_hour=lambda values: values,
        past_reserve_prices=lambda *_: np.zeros((0, 24)),
    )
    for day in range(10):
        EnergyAndReserves().observe(DayResult(TWO_PEAKS, {}, {}, {"up": np.full(24, float(day))}), view)
    asset = Storage(power_mw=1, energy_mwh=1, reserve_mw={"up": 1}, reserve_cost_per_mw_h={"up": 1})
    outlook = EnergyAndReserves().outlook(StorageState("s", asset, 0, np.zeros(24), None), view)
    assert outlook.reserve_prices["up"] == pytest.approx(np.full(24, 6 - 1))


def linear_market(strategy, stores, owner=None):
    """The price is 0.1 per MW of load, which is 200 MW for half the day and 600 MW for the rest."""
    store = {
        "power_mw": 300 / stores,
        "energy_mwh": 6000 / stores,
        "round_trip_efficiency": 1,
        "owner": owner,
    }
    return {
        "start": MONDAY,
        "days": 6,
        "clearing": {"method": "merit-order"},
        "forecast": "naive",
        "series": {"load": {"daily": True, "values": [200, 600]}},
        "demand": {"town": {"mw": "load"}},
        "renewables": {
            f"p{i}": {"fuel": "x", "capacity_mw": 10, "cost_per_mwh": i + 0.5} for i in range(100)
        },
        "storage": {f"s{i}": store for i in range(stores)},
        "strategies": strategy,
    }


@pytest.mark.parametrize(
    ("strategy", "stores", "owner", "firms"),
    [
        ("price-maker", 1, None, 1),
        ("price-maker", 3, "firm", 1),
        ("competing", 3, None, 3),
        ("competing", 7, None, 7),
    ],
)
def test_price_makers_reach_the_cournot_outcome(strategy, stores, owner, firms):
    # Moving 200 MW would level the price. In Cournot's equilibrium, n firms move n / (n + 1) of that.
    fleet, days = outcomes(linear_market(strategy, stores, owner))
    moved_mw = days[-1].mw[fleet.rows["storage"]].sum(axis=0)
    assert moved_mw[12:].mean() == pytest.approx(200 * firms / (firms + 1), abs=15)
    assert np.abs(moved_mw).max() < 200


def test_price_takers_pile_in_and_lose_where_competing_stores_gain():
    profits = []
    for strategy in ("optimal", "competing"):
        fleet, days = outcomes(linear_market(strategy, 3))
        profits.append(sum((day.mw[fleet.rows["storage"]] @ day.price[0]).sum() for day in days))
    assert profits[0] < 0 < profits[1]
