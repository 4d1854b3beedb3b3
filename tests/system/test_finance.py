import json
from datetime import date

import numpy as np
import pytest
from sites import day, run, site, values

from marketsim.analysis.report import Notice, Page, write_page
from marketsim.analysis.run.appraisal import appraisal_section, appraise, years_covered
from marketsim.errors import InputError
from marketsim.system import finance

INVESTMENT = {"capex": 1_000_000, "lifetime_years": 2, "discount_rate": 0.1}


def test_annuities_match_the_interest_tables():
    assert finance.annuity_factor(0.08, 25) == pytest.approx(0.093679, abs=1e-6)
    assert finance.annuity_factor(0.1, 2) == pytest.approx(0.121 / 0.21)
    assert finance.annuity_factor(0, 4) == 0.25
    assert finance.growing_sum(0.05, 0.05, 7) == pytest.approx(7)


def test_npv_irr_payback_and_levelised_cost_on_paper():
    flows = [-100, 55, 60.5, 133.1]
    assert finance.npv(0.1, flows) == pytest.approx(100)
    assert finance.irr(flows[:3]) == pytest.approx(0.1)
    assert finance.irr([-100, 0, 25]) == pytest.approx(-0.5)
    assert finance.payback_years(flows) == pytest.approx(1 + 45 / 60.5)
    assert finance.payback_years(flows[:3], 0.1) == pytest.approx(2)
    assert finance.payback_years([-10, 20, -30, 40]) == 2.5
    assert finance.payback_years([-10, 1]) is None
    assert finance.levelised_cost(0.1, [100, 11], [0, 2.2]) == pytest.approx(55)


@pytest.mark.parametrize("flows", [[-1, -1], [1, 1], [0, 0], [-100, 230, -132]])
def test_no_irr_without_exactly_one_root(flows):
    assert finance.irr(flows) is None


def test_the_irr_of_an_annuity_is_its_rate():
    for rate, years in zip(np.linspace(-0.2, 2, 8), (1, 3, 10, 25, 40, 60, 100, 200), strict=True):
        assert finance.irr([-1, *[finance.annuity_factor(rate, years)] * years]) == pytest.approx(rate)


@pytest.mark.parametrize(
    ("start", "days", "years"),
    [
        ("2030-01-01", 365, 1),
        ("2019-07-01", 366, 1),
        ("2020-01-01", 365, 365 / 366),
        ("2030-01-01", 438, 1.2),
    ],
)
def test_years_follow_the_calendar(start, days, years):
    assert years_covered(date.fromisoformat(start), days) == pytest.approx(years)


def test_a_plant_over_two_whole_months_and_a_day(tmp_path):
    price = [70] * 24 + [30] * 24 * 28 + [20] * (24 * 31 - 1)
    investment = INVESTMENT | {"fixed_cost_per_year": 1000, "replacements": {1: 500}, "residual_value": 200}
    results = run(
        {
            **{"start": "2030-01-31", "days": 60, "timezone": "Europe/Athens"},
            "clearing": {"method": "price-series", "prices": "price"},
            "series": {"price": values(price)},
            "renewables": {"wind": {"fuel": "wind", "capacity_mw": 5, "cost_per_mwh": 10}},
            "agents": {"wind": {"investment": investment}},
        }
    )
    appraisal = appraise(results)
    found = json.loads(json.dumps(appraisal, allow_nan=False))["wind"]
    months = {"2030-01": 24 * 300, "2030-02": 672 * 100, "2030-03": 743 * 50}
    assert found["monthly_profit"] == pytest.approx(months)
    assert (found["whole_months"], found["worst_month"]) == (2, "2030-03")
    assert found["monthly_std"] == pytest.approx((67200 - 37150) / 2**0.5)
    yearly, mwh, returns = sum(months.values()) * 365 / 60, 5 * 1439 * 365 / 60, found["investment"]
    assert returns["scaled_to_year"]
    assert returns["npv"] == pytest.approx(-1e6 + (yearly - 1500) / 1.1 + (yearly - 800) / 1.21)
    assert returns["payback_years"] == pytest.approx(1 + (1e6 - yearly + 1500) / (yearly - 800))
    capital = 1e6 + 1500 / 1.1 + 800 / 1.21
    assert returns["levelised_cost_per_mwh"] == pytest.approx(10 + capital / (mwh / 1.1 + mwh / 1.21))
    section = appraisal_section(appraisal, "EUR")
    assert isinstance(section.blocks[0], Notice)
    write_page(Page("Run", "", [section]), tmp_path / "page.html")
    assert "scaled to a year" in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_a_stores_levelised_cost_includes_its_charging():
    store = {"power_mw": 1, "energy_mwh": 0.8, "round_trip_efficiency": 0.64, "cycling_cost_per_mwh": 3}
    scenario = site(
        day(0), price=day(40, h2=30, h20=100, h0=45, h1=45), store=store | {"end_value_per_mwh": 0}
    )
    scenario |= {"demand": {}, "agents": {"mill": {"investment": INVESTMENT | {"capex": 0}}}}
    found = appraise(run(scenario))["mill"]
    assert found["investment"]["levelised_cost_per_mwh"] == pytest.approx(30 / 0.64 + 3)
    assert found["worst_month"] is None


def lone_store(price, **store):
    store = {"power_mw": 1, "energy_mwh": 0.8, "round_trip_efficiency": 0.64} | store
    agents = {"mill": {"investment": INVESTMENT | {"capex": 0}}}
    return run(site(day(0), price=price, store=store) | {"demand": {}, "agents": agents}).summary


def test_selling_the_starting_stock_is_no_yearly_income():
    summary = lone_store(day(40), initial_charge_level=1, end_value_per_mwh=0, cycling_cost_per_mwh=3)
    found = summary["appraisal"]["mill"]["investment"]
    assert summary["profit"]["mill"] == pytest.approx(0.64 * 37)
    assert found["stored_energy_value"] == pytest.approx(-0.64 * 37)
    assert found["yearly_cash_flow"] == pytest.approx(0, abs=1e-6)
    assert found["levelised_cost_per_mwh"] is None
    assert any("scales 1 day to a year, by a factor of 365" in text for text in summary["warnings"])


def test_filling_a_store_is_no_yearly_loss():
    summary = lone_store(day(40), initial_charge_level=0, end_value_per_mwh=100)
    found = summary["appraisal"]["mill"]["investment"]
    assert summary["profit"]["mill"] == pytest.approx(-40)
    # Only the round trip's loss is left.
    assert found["yearly_cash_flow"] == pytest.approx(-40 * 0.36 * 365)
    assert found["levelised_cost_per_mwh"] == pytest.approx(40 / 0.64)


def test_a_site_is_appraised_against_its_old_bill():
    with pytest.raises(InputError, match="needs baseline_profit_per_year"):
        run(site(day(1), agents={"mill": {"investment": INVESTMENT}}))
    stated = INVESTMENT | {"baseline_profit_per_year": -400_000}
    found = appraise(run(site(day(1), agents={"mill": {"investment": stated}})))["mill"]["investment"]
    assert found["yearly_cash_flow"] == pytest.approx(400_000 - 8760 * 40)
    assert found["levelised_cost_per_mwh"] is None
