"""Assets that enter and leave during a run."""

import pytest
from systems import column, plant, prices, run, series, system

import marketsim

PLANTS = {
    "old": plant(100, 50, exit_date="2030-01-09"),
    "new": plant(100, 20, entry_date="2030-01-08"),
    "peak": plant(100, 90),
}


@pytest.mark.parametrize("method", ["fast", "merit-order"])
def test_prices_and_capacity_payments_follow_the_fleet_and_the_folder_runs_again(method):
    policy = {"capacity_payments": {"pay": {"units": ["new", "store"], "rate_per_mw_year": 365}}}
    store = {
        "store": {
            "power_mw": 1,
            "energy_mwh": 1000,
            "exit_date": "2030-01-08",
            "cycling_cost_per_mwh": 999,
            "end_value_per_mwh": 0,
        }
    }
    results = run(system(method=method, days=3, load=150, thermal=PLANTS, storage=store, policy=policy))
    assert prices(results).reshape(3, 24).mean(axis=1).tolist() == [90, 50, 90]
    paid = results.ledger.query("kind == 'capacity_payment'").groupby("unit")["amount"].sum()
    assert paid.to_dict() == pytest.approx({"new": 200, "store": 1})
    assert results.scenario.spec.thermal["new"].availability == 1
    assert run(results.folder).summary["profit"] == results.summary["profit"]


@pytest.mark.parametrize(
    "strategy",
    [
        "optimal",
        "forecast-bids",
        "back-to-back",
        "moving-average",
        "learning-storage",
        "price-maker",
        "risk-averse",
        "energy-and-reserves",
    ],
)
def test_a_store_with_a_strategy_trades_only_in_service(strategy):
    store = {
        "power_mw": 5,
        "energy_mwh": 10,
        "initial_charge_level": 1,
        "entry_date": "2030-01-09",
        "exit_date": "2030-01-11",
    }
    scenario = system(
        method="price-series",
        days=5,
        series={"price": series(([10] * 12 + [90] * 12) * 5)},
        clearing={"prices": "price"},
        storage={"s": store},
        strategies=strategy,
    )
    results = run(scenario)
    assert column(results, "s").reshape(5, 24).any(axis=1)[[0, 1, 4]].tolist() == [False] * 3
    assert column(results, "s").any()
    # At most it sells the 10 MWh that it has, refills once, and sells again.
    assert results.summary["perfect_foresight_profit"]["s"] == pytest.approx(
        2 * 900 * 0.85**0.5 - 100 / 0.85**0.5
    )


def test_dates_that_make_no_sense_are_named():
    scenario = system(method="merit-order", load=50, thermal=PLANTS)
    assert "thermal.new is out of service throughout the run" in run(scenario).summary["warnings"]
    with pytest.raises(marketsim.InputError, match="must be after entry_date"):
        run(scenario, **{"thermal.new.exit_date": "2030-01-08"})
