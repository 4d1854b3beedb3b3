"""Trade that keeps its flow in the base case, and responds to price in a counterfactual."""

import numpy as np
import pytest
from pytest import approx
from systems import column, plant, prices, run, system

import marketsim
from marketsim.analysis.compare.inputs import changed_inputs
from marketsim.analysis.run.runner import prepare
from marketsim.readers.yaml_file import write_yaml
from marketsim.scenario.load import load_scenario
from marketsim.simulation import Market


def trading(method="merit-order", **border):
    """Gas sets a price of 50 at no CO2 price, and emits half a tonne."""
    return system(
        method=method,
        load=1000,
        fuels={"gas": {"price_per_mwh": 25, "co2_t_per_mwh": 0.25}},
        thermal={"gas": {"fuel": "gas", "max_mw": 3000, "efficiency": 0.5}},
        borders={"abroad": {"scheduled_import_mw": 100, "response": {"mw_per_price": 10}, **border}},
    )


@pytest.mark.parametrize("method", ["merit-order", "fast"])
def test_the_flow_moves_by_its_slope_times_the_change_in_price(method):
    assert column(run(trading(method)), "abroad") == approx(100)
    taxed = run(trading(method), **{"policy.co2_price": 40})
    assert (prices(taxed), column(taxed, "abroad")) == (approx(70), approx(100 + 10 * 20))
    cheap = run(trading(method), **{"fuels.gas.price_per_mwh": 21})
    assert column(cheap, "abroad") == approx(100 - 10 * 8)


def test_a_change_that_moves_no_price_moves_nothing():
    scenario = trading() | {"days": 3, "storage": {"store": {"power_mw": 80, "energy_mwh": 200}}}
    scenario["thermal"] |= {f"unit_{cost}": plant(150, cost) for cost in (5, 17, 30, 41)}
    scenario |= {"series": {"load": {"values": [300, 500, 900, 600], "daily": True}}}
    scenario |= {"demand": {"load": {"mw": "load"}}, "strategies": ["residual-load", "forecast-bids"]}
    base, placebo = run(scenario), run(scenario, **{"thermal.gas.owner": "someone"})
    assert placebo.scenario.spec.borders["abroad"].imports
    assert prices(placebo) == approx(prices(base)) and np.ptp(prices(base)) > 20
    assert column(placebo, "abroad") == approx(100)
    assert column(placebo, "store") == approx(column(base, "store"))


def test_the_limits_bound_the_departure_and_a_common_co2_price_moves_prices_abroad():
    assert column(run(trading(import_limit_mw=30), **{"policy.co2_price": 40}), "abroad") == approx(130)
    common = trading(co2_t_per_mwh=0.3, response={"mw_per_price": 10, "follows_co2_price": True})
    assert column(run(common, **{"policy.co2_price": 40}), "abroad") == approx(100 + 10 * (20 - 12))


def test_the_base_case_is_the_marked_layer_with_the_later_settings(tmp_path):
    write_yaml(tmp_path / "root.yaml", trading())
    write_yaml(tmp_path / "taxed.yaml", {"extends": "root.yaml", "policy": {"co2_price": 40}})
    assert column(run(tmp_path / "taxed.yaml", days=2, step_minutes=30), "abroad") == approx([300] * 96)
    write_yaml(tmp_path / "new.yaml", {"extends": "taxed.yaml", "base_case": True})
    assert column(run(tmp_path / "new.yaml"), "abroad") == approx(100)
    assert column(run(tmp_path / "new.yaml", **{"policy.co2_price": 48}), "abroad") == approx(140)


def test_every_way_to_run_responds_and_the_folder_stands_alone(tmp_path):
    tax = {"policy.co2_price": 40}
    base, taxed = run(trading(), tmp_path / "base"), run(trading(), tmp_path / "taxed", **tax)
    assert column(run(tmp_path / "taxed"), "abroad") == approx(300)
    assert column(run(tmp_path / "base", **tax), "abroad") == approx(300)
    (market := Market(load_scenario(trading(), tax))).step()
    assert market.record.outcome.mw[market.fleet.row_of["abroad"]] == approx(300)
    swept = marketsim.sweep(trading(), vary={"policy.co2_price": [0, 40]}, jobs=1, out=tmp_path / "sweep")
    assert [summary["imports_mwh"] for summary in swept.summaries()] == approx([2400, 7200])
    assert [change[0] for change in changed_inputs(base, taxed)] == ["policy.co2_price", "borders.abroad"]


def test_a_check_simulates_no_base_case_and_says_that_trade_responds():
    checked = prepare(trading(), overrides={"policy.co2_price": 40}, check_only=True)
    assert not checked.spec.borders["abroad"].imports and "changes policy" in " ".join(checked.warnings)


def test_a_response_excludes_blocks():
    with pytest.raises(marketsim.InputError, match="give response, or imports"):
        load_scenario(trading(imports=[{"mw": 1, "price": 5}]))


def test_a_cap_may_be_the_change_but_not_in_the_base_case():
    cap = {"policy.co2_cap": {"tonnes_per_year": 365 * 24 * 0.5 * 700}}
    assert column(run(trading(), **cap), "abroad").mean() == approx(300, rel=0.15)
    with pytest.raises(marketsim.InputError, match="cannot be in the base case"):
        run(trading() | {"policy": {"co2_cap": cap["policy.co2_cap"]}}, **{"thermal.gas.owner": "someone"})
