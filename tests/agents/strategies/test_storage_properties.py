import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from storage_runs import EVERY_STRATEGY, noisy_prices, on_prices

import marketsim
from marketsim.analysis.run.foresight import perfect_foresight_profit
from marketsim.scenario.load import load_scenario
from marketsim.simulation import Market

RESERVES = {"reserves": {"up": {"direction": "up"}}}
STORE = {"power_mw": 5, "energy_mwh": 12, "reserve_mw": {"up": 2}, "min_charge_level": 0.1}


@settings(max_examples=6)
@given(
    seed=st.integers(0, 999),
    hours=st.sampled_from([0.5, 2, 30]),
    efficiency=st.sampled_from([0.6, 0.9, 1.25]),
    leak=st.sampled_from([0, 0.3]),
    initial=st.sampled_from([0.1, 1]),
    forecast=st.sampled_from(["perfect", "naive"]),
)
def test_no_strategy_beats_perfect_foresight(seed, hours, efficiency, leak, initial, forecast):
    store = STORE | {"energy_mwh": 5 * hours, "round_trip_efficiency": efficiency, "cycling_cost_per_mwh": 1}
    store |= {"self_discharge_per_day": leak, "initial_charge_level": initial}
    store |= {"fuel": "gas", "fuel_mwh_per_mwh": 1.2} if efficiency > 1 else {}
    fields = on_prices(
        noisy_prices(3, seed),
        [*EVERY_STRATEGY, "market-dispatch"],
        store,
        forecast=forecast,
        **RESERVES,
        fuels={"gas": {"price_per_mwh": 20}},
        clearing={"reserve_prices": {"up": seed % 2 * 3}},
    )
    profit = marketsim.run(fields, report=False).summary["profit"]
    for name, most in perfect_foresight_profit(load_scenario(fields)).items():
        assert profit[name] <= most + 1e-4


def test_perfect_foresight_spans_days_and_counts_fuel_co2_and_reserves():
    store = {"power_mw": 1, "energy_mwh": 1, "round_trip_efficiency": 1, "fuel": "gas", "fuel_mwh_per_mwh": 1}
    fields = on_prices(
        np.repeat([10.0, 100], 24),
        ["optimal"],
        store | {"reserve_mw": {"up": 0.5}},
        policy={"co2_price": 50},
        reserves={"up": {"direction": "up", "sustain_minutes": 0}},
        clearing={"reserve_prices": {"up": 2}},
        fuels={"gas": {"price_per_mwh": 20, "co2_t_per_mwh": 0.2}},
    )
    assert perfect_foresight_profit(load_scenario(fields)) == {"s0": pytest.approx(100 - 10 - 30 + 48)}


def offers_on_day(day, price, paid, forecast):
    fields = on_prices(
        price,
        EVERY_STRATEGY,
        STORE,
        forecast=forecast,
        **RESERVES,
        series={"paid": {"values": paid.tolist()}},
        clearing={"reserve_prices": {"up": "paid"}},
    )
    market = Market(load_scenario(fields))
    for _ in range(day):
        market.step()
    book = market.gather_offers().book
    return np.array(
        [
            book.storage.buy_price,
            book.storage.sell_price,
            book.storage.buy_mw,
            book.storage.sell_mw,
            book.reserve_mw[:, 0],
        ]
    )


@pytest.mark.parametrize("day", [0, 8])
def test_nothing_after_gate_closure_changes_an_offer(day):
    price, paid = noisy_prices(10), np.abs(noisy_prices(10, 1)) / 5
    other_price, other_paid = price.copy(), paid.copy()
    other_price[day * 24 :], other_paid[day * 24 :] = 300 - 4 * price[day * 24 :], 500
    assert np.array_equal(
        offers_on_day(day, price, paid, "regression"),
        offers_on_day(day, other_price, other_paid, "regression"),
    )
    if day == 0:
        seen = [offers_on_day(day, p, paid, "perfect") for p in (price, other_price)]
        assert not np.array_equal(*seen)


def test_a_series_made_from_the_price_is_refused_as_a_forecast_input():
    fields = on_prices(
        noisy_prices(2), ["optimal"], series={"hint": {"sum": {"price": 2}}}, forecast_inputs=["hint"]
    )
    with pytest.raises(marketsim.InputError, match="'hint' holds a market price"):
        marketsim.run(fields, report=False)


@pytest.mark.parametrize(
    ("clearing", "minutes", "start", "least_load"),
    [
        ({"method": "price-series", "prices": "price"}, 15, "2030-03-30", 0),
        ({"method": "price-series", "prices": "price"}, 60, "2030-10-26", 0.4),
        ({"method": "merit-order"}, 15, "2030-10-26", 0),
        ({"method": "merit-order"}, 60, "2030-03-31", 0),
        ({"method": "relaxed", "look_ahead_hours": 12}, 60, "2030-10-26", 0),
        ({"method": "exact"}, 60, "2030-03-30", 0),
    ],
)
def test_every_strategy_trades_and_passes_the_verifier(clearing, minutes, start, least_load):
    store = STORE | {
        "min_charge_share": least_load,
        "min_discharge_share": least_load,
        "self_discharge_per_day": 0.01,
    }
    fields = on_prices([0], EVERY_STRATEGY, store, start=start, days=3, step_minutes=minutes, **RESERVES)
    fields |= {
        "timezone": "Europe/Berlin",
        "clearing": clearing,
        "series": {
            "price": {"daily": True, "values": [60, 20, 10, 50, 40, 70, 150, 90]},
            "load": {"sum": {"price": 10}},
        },
        "demand": {"town": {"mw": "load"}},
        "renewables": {
            f"p{i}": {"fuel": "x", "capacity_mw": 200, "cost_per_mwh": 5 + 20 * i} for i in range(10)
        },
    }
    summary = marketsim.run(fields, report=False).summary
    assert summary["violations"] == 0
    assert all(summary["profit"][name] != 0 for name in fields["storage"])
