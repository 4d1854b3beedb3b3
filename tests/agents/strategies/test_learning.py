import numpy as np
import pytest
from systems import plant, prices, run, system

import marketsim
from marketsim.scenario.load import load_scenario
from marketsim.simulation import Market


def generators(firms, days, seed=0):
    """Equal plants at a cost of 40 face a demand that falls from 160 MW at 0 to none at 160."""
    return system(
        method="merit-order",
        days=days,
        seed=seed,
        load=160,
        thermal={f"unit_{i}": plant(200 / firms, 40) for i in range(firms)},
        demand_response={f"step_{i}": {"max_mw": 10, "cost_per_mwh": 10 * i + 5} for i in range(16)},
        strategies={"name": "learning-generator", "mark_ups": [0, 0.1, 0.5, 1, 1.5, 2, 2.5]},
    )


def stores(firms, days, seed=0):
    """The price is the load, to the next 2.5. The stores could close its gap between 20 and 100."""
    return system(
        method="merit-order",
        days=days,
        seed=seed,
        load=([20] * 12 + [100] * 12) * days,
        thermal={f"unit_{i}": plant(2.5, 2.5 * (i + 1)) for i in range(48)},
        storage={
            f"store_{i}": {"power_mw": 60 / firms, "energy_mwh": 720 / firms, "round_trip_efficiency": 1}
            for i in range(firms)
        },
        strategies={"name": "learning-storage"},
    )


def daily_prices(scenario):
    market, days = Market(load_scenario(scenario)), []
    for _ in range(scenario["days"]):
        market.step()
        days.append(market.record.outcome.price[0])
    return np.array(days)


@pytest.mark.parametrize("seed", range(2))
def test_a_monopolist_withholds_and_many_rivals_near_cost(seed):
    """The monopoly price is halfway between the cost and the price at which demand ends."""
    assert np.median(daily_prices(generators(1, 40, seed))[-15:]) == (40 + 160) / 2
    assert np.median(daily_prices(generators(10, 120, seed))[-30:]) <= 45


@pytest.mark.parametrize("seed", range(2))
def test_a_lone_store_keeps_half_the_spread_and_rivals_close_it(seed):
    def spread(firms):
        price = daily_prices(stores(firms, 70, seed))[-25:]
        return np.median(price[:, 12:].mean(axis=1) - price[:, :12].mean(axis=1))

    assert spread(1) == pytest.approx(40, abs=5)
    assert spread(6) < 20


@pytest.mark.parametrize("make", [generators, stores])
def test_learning_repeats_with_the_seed_and_survives_a_resume(make, tmp_path):
    def interrupt(done, _):
        if done == 9:
            raise KeyboardInterrupt

    whole = prices(run(make(2, 14)))
    with pytest.raises(KeyboardInterrupt):
        marketsim.run(make(2, 14), out=tmp_path / "run", report=False, progress=interrupt)
    resumed = marketsim.run(make(2, 14), out=tmp_path / "run", report=False, resume=True)
    assert prices(resumed).tolist() == whole.tolist()
    assert daily_prices(make(2, 14, seed=1)).ravel().tolist() != whole.tolist()
