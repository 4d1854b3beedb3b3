"""The uncertainty of a difference, and what `compare` says of leakage."""

import math

import pandas as pd
import pytest
from pytest import approx
from systems import plant, run, system

import marketsim
from marketsim.scenario.sources.overrides import dotted


def difference(base, other):
    return marketsim.compare(base, other)["differences"][0]


def lumpy(load_mw, method="exact"):
    """Above 100 MW the second unit must start, and its least load pushes out the first."""
    thermal = {"base": plant(100, 20), "block": plant(100, 50, min_mw=60, no_load_cost_per_h=500)}
    return system(
        method=method,
        clearing={"price_cap": 1e6},
        days=len(load_mw),
        load=[mw for mw in load_mw for _ in range(24)],
        thermal=thermal,
    )


def test_a_jump_in_commitment_lies_within_the_uncertainty():
    change = difference(run(lumpy([100, 90, 90])), run(lumpy([100.01, 90, 90])))
    jump = 24 * (500 + 60 * 50 - 59.99 * 20)
    smooth = 24 * 0.01 * 55
    assert change["system_cost"] == approx(jump)
    assert change["uncertainty"]["system_cost"] == approx(2 * (jump - smooth), rel=1e-3)
    assert {"welfare", "system_cost"} <= set(change["within_uncertainty"])
    assert {"welfare", "system_cost"} <= set(change["within_solver_uncertainty"])


def test_the_days_jumps_add_up_as_independent_errors():
    one, four = (
        difference(run(lumpy([100] * days)), run(lumpy([100.01] * days)))["uncertainty"]["welfare"]
        for days in (1, 4)
    )
    assert four == approx(math.sqrt(4) * one, rel=1e-3)


@pytest.mark.parametrize("method", ["fast", "relaxed", "merit-order"])
def test_a_real_change_stands_outside_it_and_every_figure_has_one(method):
    scenario = lumpy([70, 80], method)
    change = difference(run(scenario), run(scenario, **{"thermal.base.cost_per_mwh": 21}))
    assert change["consumer_cost"] == approx(24 * 150)
    assert not {"welfare", "consumer_cost", "mean_price"} & set(change["within_uncertainty"])
    words = ("run", "folder", "uncertainty", "solver_uncertainty", "cost_per_tonne_uncertainty")
    figures = {k: v for k, v in change.items() if k not in words and not isinstance(v, list)}
    assert set(dotted(figures)) == set(dotted(change["uncertainty"]))


def test_a_run_without_its_twin_is_trusted_less():
    runs = [run(lumpy([70, 80]), **{"thermal.base.cost_per_mwh": cost}) for cost in (20, 21)]
    for one in runs:
        (one.folder / "twin.parquet").unlink()
    assert difference(*runs)["uncertainty"]["welfare"] == approx(2 * 24 * math.hypot(70, 80), rel=1e-3)


def test_relaxed_run_takes_the_prices_of_a_run_by_relaxed():
    scenario = lumpy([95, 130, 101])
    scenario["thermal"]["block"] |= {"starts": {"cold": {"cost": 4000}}, "min_up_hours": 30}
    own, twin = (
        run(scenario, **{key: value}).table("prices")
        for key, value in (("clearing.pricing", "relaxed-run"), ("clearing.method", "relaxed"))
    )
    pd.testing.assert_frame_equal(own, twin)


def trading(**border):
    return system(
        load=100,
        fuels={"gas": {"price_per_mwh": 20, "co2_t_per_mwh": 0.2}},
        thermal={"unit": {"fuel": "gas", "max_mw": 200, "efficiency": 0.5}},
        borders={"abroad": {"imports": [{"mw": 30, "price": 50}], **border}},
    )


def test_a_saving_that_moved_abroad_is_stated():
    scenario = trading(co2_t_per_mwh=0.3)
    change = difference(run(scenario), run(scenario, **{"policy.co2_price": 50}))
    assert (change["co2_t"], change["co2_abroad_t"]) == approx((-720 * 0.4, 720 * 0.3))
    assert (change["leakage_share"], change["cost_per_tonne_avoided"]) == approx((0.75, 100))
    assert any("moved abroad" in text for text in change["warnings"])


def test_a_border_without_co2_is_named_and_one_that_pays_follows_the_price():
    change = difference(run(trading()), run(trading(), **{"policy.co2_price": 50}))
    assert any("carry no CO2" in text for text in change["warnings"])
    paying = trading(co2_t_per_mwh=0.3, prices_at_co2_price=0)
    assert run(paying, **{"policy.co2_price": 99}).summary["imports_mwh"] == 0
    assert run(paying, **{"policy.co2_price": 101}).summary["imports_mwh"] == approx(720)


def test_pay_as_bid_with_unchanged_offers_is_named():
    scenario = system(load=150, thermal={"a": plant(100, 20), "b": plant(100, 50)})
    change = difference(run(scenario), run(scenario, **{"clearing.pricing": "pay-as-bid"}))
    assert change["consumer_cost"] == approx(-24 * 100 * 30)
    assert any("raise their offers" in text for text in change["warnings"])


def test_a_sweep_states_the_uncertainty_that_compare_does(tmp_path):
    vary = {"demand.more.mw": [0, 0.01]}
    found = marketsim.sweep(lumpy([100, 90]), vary=vary, out=tmp_path, jobs=1)
    change = difference(*(tmp_path / folder for folder in found.table["folder"]))
    rows = found.differences.query("case == 'demand.more.mw=0.01'").set_index("result")
    for figure in ("welfare", "consumer_cost"):
        assert rows.loc[figure, "difference"] == approx(change[figure])
        assert rows.loc[figure, "uncertainty"] == approx(change["uncertainty"][figure])
    assert "perhaps noise" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_sweep_warns_of_a_case_that_saves_by_holding_less_reserve(tmp_path):
    unit = plant(200, 30, reserve_mw={"up": 50}, reserve_cost_per_mw_h={"up": 20})
    reserves = {"up": {"direction": "up", "requirement_mw": 40}}
    scenario = system(method="relaxed", load=50, thermal={"unit": unit}, reserves=reserves)
    marketsim.sweep(scenario, vary={"reserves.up.shortfall_price": [1000, 10]}, out=tmp_path, jobs=1)
    assert "The reserve shortfall differs" in (tmp_path / "report.html").read_text(encoding="utf-8")
