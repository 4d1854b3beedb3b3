import pytest
from pytest import approx
from systems import column, run, system

import marketsim
from marketsim.analysis.run.price_search import lowest_price

# Lignite costs 20 and emits 1 t a MWh, and gas 50 and 0.4 t: they swap at 30 / 0.6.
SWITCH = 50


def two_fuels(method="merit-order", days=1, **policy):
    fuels = {"lignite": {"price_per_mwh": 8, "co2_t_per_mwh": 0.4}}
    fuels["gas"] = {"price_per_mwh": 25, "co2_t_per_mwh": 0.2}
    thermal = {n: {"fuel": n, "max_mw": 120, "efficiency": e} for n, e in (("lignite", 0.4), ("gas", 0.5))}
    return system(method=method, days=days, load=100, fuels=fuels, thermal=thermal, policy=policy)


def capped(t_per_hour, **fields):
    return two_fuels(co2_cap={"tonnes_per_year": 8760 * t_per_hour}, **fields)


@pytest.mark.parametrize("method", ["exact", "merit-order"])
def test_gas_displaces_lignite_at_the_switching_price(method):
    below, above = (run(two_fuels(method, co2_price=SWITCH + change)) for change in (-0.1, 0.1))
    assert column(below, "lignite") == approx(100)
    assert column(above, "gas") == approx(100)
    assert marketsim.compare(below, above)["differences"][0]["cost_per_tonne_avoided"] == approx(SWITCH)


@pytest.mark.parametrize("t_per_hour", [40, 70])
def test_a_cap_finds_the_switching_price(t_per_hour):
    summary = run(capped(t_per_hour)).summary
    found = summary["co2_cap"]
    assert SWITCH <= found["price"] <= SWITCH + 0.5
    assert found["met"] and found["binds"] and len(found["trials"]) <= 13
    assert found["co2_t"] == approx(summary["co2_t"]) and found["allowed_t"] == approx(24 * t_per_hour)


def test_a_loose_cap_costs_one_run_and_an_impossible_one_says_so():
    loose, tight = (run(capped(t_per_hour)).summary for t_per_hour in (100, 30))
    assert (loose["co2_cap"]["price"], len(loose["co2_cap"]["trials"])) == (0, 1)
    assert not tight["co2_cap"]["met"] and "cannot be met" in tight["warnings"][0]


def test_a_smooth_curve_takes_few_runs():
    tried = []

    def excess(price):
        tried.append(price)
        return 1000 / (1 + price / 100) - 700

    assert 300 / 7 <= lowest_price(excess, 0, 1000, 0.5) <= 300 / 7 + 0.5
    assert len(tried) <= 6


def test_a_stopped_search_resumes_where_it_was(tmp_path):
    scenario, calls = capped(70, days=2), []

    def count(done, days):
        calls.append(done)
        if len(calls) == 11:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        marketsim.run(scenario, out=tmp_path, report=False, progress=count)
    resumed = marketsim.run(scenario, out=tmp_path, report=False, resume=True, progress=count)
    unbroken = run(scenario)
    assert resumed.summary["co2_cap"] == unbroken.summary["co2_cap"]
    assert resumed.ledger.equals(unbroken.ledger)
    assert calls.count(0) == len(unbroken.summary["co2_cap"]["trials"])
    assert run(str(tmp_path)).summary["co2_cap"] == unbroken.summary["co2_cap"]


def test_a_cap_counts_real_emissions():
    summary = run({**capped(105, method="exact"), "balancing": {"actual": {"load": 110}}}).summary
    assert summary["co2_cap"]["binds"]
    assert summary["co2_cap"]["co2_t"] == approx(summary["co2_t"])
