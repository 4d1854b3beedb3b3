"""The renewables quota, on a system whose certificate price has a closed form."""

import json

import pytest
from systems import column, plant, run, system

import marketsim
from marketsim.analysis.model_file import write_model


def quota(method="merit-order", **fields):
    """Wind gives 20% of the load. Biomass can give 30% more, at 40 above the cost of gas."""
    return system(
        method=method,
        days=2,
        load=100,
        fuels={"wood": {"price_per_mwh": 0, "renewable": True}},
        thermal={"gas": plant(200, 50), "biomass": plant(30, 90, fuel="wood", efficiency=0.3)},
        renewables={"wind": {"fuel": "wind", "capacity_mw": 20}},
        policy={"renewables_quota": {"buy_out_price": 70, **fields}},
    )


@pytest.mark.parametrize("method", ["fast", "relaxed", "merit-order", "priority-rules"])
def test_the_price_is_what_the_last_certified_plant_lacks(method):
    results = run(quota(method, share=0.5))
    figures = results.summary["renewables_quota"]
    assert figures["met"]
    assert 40 <= figures["price"] <= 40.5
    assert column(results, "biomass") == pytest.approx([30] * 48)
    assert results.summary["accounts"]["load"]["certificate_purchase"]["cost"] == pytest.approx(
        2400 * figures["price"]
    )
    assert results.summary["state_budget"] == pytest.approx(0, abs=1e-6)


def test_a_quota_that_is_met_anyway_costs_nothing():
    summary = run(quota(share=0.2)).summary
    assert (summary["renewables_quota"]["price"], summary["renewables_quota"]["binds"]) == (0, False)
    assert summary["consumer_cost"] == 50 * 4800


def test_missing_certificates_are_bought_out_from_the_state():
    summary = run(quota(share=0.6)).summary
    assert (summary["renewables_quota"]["price"], summary["renewables_quota"]["met"]) == (70, False)
    assert summary["state_budget"] == pytest.approx(70 * 480)
    assert any("480 certificates" in text for text in summary["warnings"])


@pytest.mark.parametrize("method", ["fast", "relaxed", "merit-order"])
def test_the_marginal_plant_runs_for_no_more_than_the_quota_needs(method):
    """A share of 0.275 needs 360 MWh of biomass, which is 12 of the 48 hours."""
    base, ruled = run(quota(method, share=0)), run(quota(method, share=0.275))
    assert column(ruled, "biomass").sum() == pytest.approx(360)
    assert marketsim.compare(base, ruled)["differences"][0]["welfare"] == pytest.approx(-40 * 360)
    assert 0 <= ruled.summary["profit"]["biomass"] <= 0.5 * 360
    assert not [text for text in ruled.summary["warnings"] if "quota" in text]


def test_certificates_that_nobody_needs_expire_unsold_with_a_warning():
    """One hour of the large plant gives 80 MWh, where 4.8 are missing."""
    base, ruled = (run(quota(share=share), **{"thermal.biomass.max_mw": 80}) for share in (0, 0.201))
    price, accounts = ruled.summary["renewables_quota"]["price"], ruled.summary["accounts"]
    assert accounts["wind"]["certificate_sale"]["profit"] == pytest.approx(price * 960 * 964.8 / 1040)
    assert ruled.summary["state_budget"] == pytest.approx(0, abs=1e-6)
    assert "75 certificates expire unsold" in str(
        marketsim.compare(base, ruled)["differences"][0]["warnings"]
    )


@pytest.mark.parametrize("share", [0.1, 0.6])
def test_at_a_given_price_a_wider_market_takes_the_surplus_and_supplies_the_rest(share):
    base, ruled = run(quota(share=0)), run(quota(share=share, price=30, buy_out_price=None))
    assert ruled.summary["accounts"]["wind"]["certificate_sale"]["profit"] == pytest.approx(30 * 960)
    assert (ruled.summary["state_budget"], ruled.summary["renewables_quota"]["met"]) == (0, True)
    assert marketsim.compare(base, ruled)["differences"][0]["welfare"] == pytest.approx(
        30 * (960 - share * 4800)
    )


def test_it_costs_the_dearer_fuel_and_a_saved_run_searches_again(tmp_path):
    base, ruled = run(quota(share=0)), marketsim.run(quota(share=0.5))
    assert marketsim.compare(base, ruled)["differences"][0]["welfare"] == pytest.approx(-40 * 30 * 48)
    assert "certificates were issued" in (ruled.folder / "report.html").read_text(encoding="utf-8")
    assert (
        run(ruled.folder, **{"policy.renewables_quota.share": 0.1}).summary["renewables_quota"]["price"] == 0
    )


def test_an_electrolyser_weighs_the_certificates_that_it_must_buy():
    stack = {"kind": "electrolyser", "max_mw": 10, "kwh_per_kg": 50, "hydrogen_price_per_kg": 3}
    for share, mw in ((0.2, 10), (0.4, 0)):
        results = run(quota(share=share, price=30) | {"flexible_demand": {"f": stack}})
        assert -column(results, "f") == pytest.approx([mw] * 48)


def test_the_check_finds_wrong_totals_and_a_wrong_price():
    results = run(quota(share=0.6))
    manifest = json.loads((results.folder / "run.json").read_text())
    manifest["renewables_quota"]["issued_mwh"] += 1
    (results.folder / "run.json").write_text(json.dumps(manifest))
    scenario = results.folder / "scenario.yaml"
    scenario.write_text(scenario.read_text().replace("found_price: 70", "found_price: 60"))
    rules = {violation.rule for violation in marketsim.load(results.folder).verify()}
    assert {"quota.totals", "quota.price", "ledger.certificate_sale", "ledger.certificate_purchase"} <= rules


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"policy.renewables_quota.units": ["wnd"]}, "Did you mean 'wind'"),
        ({"policy.renewables_quota.units": ["load"]}, "applies only to a renewable"),
        ({"policy.renewables_quota.price": 80}, "nobody pays 80"),
        ({"policy.renewables_quota.buy_out_price": None}, "needs this upper end"),
        ({"policy.co2_cap.tonnes_per_year": 1}, "searches for one price"),
    ],
)
def test_a_quota_that_cannot_work_is_refused(overrides, message):
    with pytest.raises(marketsim.InputError, match=message):
        run(quota(share=0.5), **overrides)


def test_one_days_model_needs_the_price(tmp_path):
    with pytest.raises(marketsim.InputError, match="found by a run"):
        write_model(quota("exact", share=0.5), tmp_path / "day.lp")
