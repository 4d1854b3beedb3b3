import json

import pandas as pd
import pytest
from browser import open_page
from pytest import approx
from systems import plant, random_system, run, system

from marketsim import CheckError, InputError, compare
from marketsim.analysis.compare.main import INDICES
from marketsim.analysis.report.glossary import terms


def market(load=150, **fields):
    wind = {"wind": {"fuel": "wind", "capacity_mw": 100}}
    return system(method="merit-order", load=load, renewables=wind, thermal={"gas": plant(100, 80)}, **fields)


def premium(funded_by="state"):
    aid = {"scheme": "fixed-premium", "units": ["wind"], "rate_per_mwh": 10, "funded_by": funded_by}
    return {"support": {"aid": aid}}


def change(base, other):
    return compare(base, other)["differences"][0]


@pytest.mark.parametrize("funded_by", ["state", "levy"])
def test_a_pure_transfer_leaves_welfare_unchanged(funded_by):
    found = change(run(market()), run(market(policy=premium(funded_by))))
    assert (found["welfare"], found["cost_per_tonne_avoided"]) == (0, None)
    assert found["profit_by_group"]["renewables"] == approx(24_000)
    bill, budget = (24_000, 0) if funded_by == "levy" else (0, -24_000)
    assert (found["consumer_cost"], found["state_budget"]) == approx((bill, budget))


def test_a_lower_cap_does_not_make_lost_load_cheaper():
    found = change(run(market(210)), run(market(210, clearing={"price_cap": 500})))
    assert (found["welfare"], found["system_cost"]) == (0, 0)
    assert found["consumer_cost"] == approx(-3500 * 200 * 24)
    shed = change(run(market()), run(market(clearing={"price_cap": 70})))
    assert shed["welfare"] == approx(-(4000 - 80) * 50 * 24)


def test_under_a_high_cap_shedding_load_is_no_gain():
    def with_peaker(mw, **clearing):
        scenario = market(210, clearing={"price_cap": 10_000, **clearing})
        return run(scenario, **{"thermal.peaker": plant(mw, 6000)})

    closed = change(with_peaker(10), with_peaker(5))
    assert (closed["welfare"], closed["system_cost"]) == approx((-4000 * 5 * 24, 4000 * 5 * 24))
    stated = with_peaker(5, value_of_lost_load=4000).summary
    assert stated["costs"]["lost_load"] == approx(4000 * 5 * 24)
    assert "value_of_lost_load is below" in stated["warnings"][0]


def test_congestion_rent_is_flow_times_price_gap():
    def linked(mw):
        thermal = {"cheap": plant(200, 20, zone="north"), "dear": plant(200, 50, zone="south")}
        links = {"line": {"from_zone": "north", "to_zone": "south", "limit_mw": mw}}
        demand = {"load": {"mw": 100, "zone": "south"}}
        return run(system(zones=["north", "south"], thermal=thermal, links=links, demand=demand))

    found = change(linked(0), linked(40))
    assert (found["congestion_rent"], found["welfare"]) == approx((40 * 30 * 24,) * 2)
    assert "what they cost to build" in found["warnings"][0]


def test_energy_left_in_a_store_is_no_loss():
    def with_store(end_value):
        store = {"power_mw": 5, "energy_mwh": 20, "round_trip_efficiency": 1, "end_value_per_mwh": end_value}
        return run(market(storage={"store": store}))

    found = change(with_store(0), with_store(90))
    assert (found["system_cost"], found["welfare"]) == approx((1600, 0))


@pytest.mark.parametrize("seed", range(6))
def test_the_parts_add_up_in_random_systems(seed):
    scenario = random_system(
        seed, ["relaxed", "merit-order", "price-series"][seed % 3], step_minutes=60, days=2
    )
    stores, plants = list(scenario.get("storage", {})), list(scenario["thermal"])
    strike = {"scheme": "sliding-premium", "rate_per_mwh": 60, "reference": "day", "funded_by": "levy"}
    strike |= {"units": ["wind_0", *stores], "curtailed_share_paid": 0.7, "suspend_at_negative_prices": True}
    policy = {
        "co2_price": 90,
        "support": {"strike": strike},
        "revenue_caps": {"cap": {"units": plants, "cap_per_mwh": 40, "paid_to": "consumers"}},
        "capacity_payments": {"firm": {"units": plants + stores, "rate_per_mw_year": 4e4}},
        "grid_fees": {"fee": {"units": stores, "rate_per_mwh": 4}} if stores else {},
    }
    if borders := scenario.get("borders"):
        policy["border_charge"] = {"co2_t_per_mwh": dict.fromkeys(borders, 0.5)}
    found = change(run(scenario), run({**scenario, "policy": policy}))
    assert found["state_budget"] != 0
    assert not any("assets" in warning for warning in found["warnings"])
    assert sum(found["welfare_parts"].values()) == approx(found["welfare"], abs=0.01)


def test_a_real_time_stage_is_settled_and_compared_by_the_meters():
    base = market(policy=premium(), clearing={"method": "exact"})
    found = change(run(base), run({**base, "balancing": {"actual": {"wind": 0.9}}}))
    assert found["welfare"] == approx(-10 * 24 * 80)
    assert found["state_budget"] == approx(10 * 24 * 10)


def test_a_ledger_that_does_not_add_up_is_caught():
    base, other = run(market()), run(market())
    ledger = pd.read_parquet(other.folder / "ledger.parquet")
    ledger[ledger["kind"] != "variable"].to_parquet(other.folder / "ledger.parquet")
    with pytest.raises(CheckError, match="differ by 96,000"):
        compare(base, other)


@pytest.mark.parametrize(("fields", "cause"), [({"days": 2}, "covers 2 days"), ({"currency": "USD"}, "USD")])
def test_unlike_runs_are_refused(fields, cause):
    with pytest.raises(InputError, match=cause):
        compare(run(market()), run(market(**fields)))


def test_the_report_says_what_changed_and_whether_to_trust_the_runs(tmp_path):
    name = "<img src=x onerror=alert(1)>"
    base = run(market(), tmp_path / "base")
    other = run(market(210, policy=premium(), step_minutes=30), tmp_path / name)
    figures = compare(base, other, out=tmp_path / "c").figures()
    assert [set(line.y) for line in figures["Day-ahead price"].data] == [{80}, {4000}]
    with open_page(tmp_path / "c" / "report.html") as visit:
        visit.draw_charts()
        assert (visit.errors, visit.requests) == ([], [])
        assert visit.page.locator(".chart").count() == len(figures)
        trust, change = (visit.page.locator("section").nth(n).inner_text() for n in (0, 1))
    assert "Every run. Verified" in trust
    assert f"In {name}. Slack was used" in trust and "base. No slack" in trust
    assert "demand.load.mw\t150\t210" in change
    assert "policy.support.aid.rate_per_mwh\tnot set\t10" in change


def test_every_compared_index_is_explained():
    assert set(terms(run(market()).summary)) == set(INDICES)


def test_the_command(cli, tmp_path):
    base, other = run(market(), tmp_path / "a"), run(market(policy=premium()), tmp_path / "b")
    done = cli("compare", "a", "b", "--json", "--out", "c")
    assert json.loads(done.stdout) == compare(base, other)
    assert "Who gains" in (tmp_path / "c" / "report.html").read_text(encoding="utf-8")
    with pytest.raises(InputError, match="holds other files"):
        compare(base, other, out=base.folder)
