import json

import pytest

from marketsim.analysis.studies import run_study
from marketsim.analysis.studies.break_even_fit import Settings
from marketsim.analysis.studies.break_even_fit.model import value
from marketsim.errors import InputError


def valued(**fields):
    settings = Settings(**fields)
    return value(settings.resolved(), settings.hours, settings.subsidy, settings.wind_share)


@pytest.mark.parametrize(
    ("fields", "cost", "tariff"),
    [
        ({}, 77.1, 193.9),
        ({"subsidy": 0.4}, 68.9, 188.1),
        ({"wind_share": 0.7}, 73.2, 132.3),
        ({"hours": 1}, 171.7, 179.8),
        ({"hours": 1, "subsidy": 0.4}, 133.5, 152.7),
        ({"technology": "caes"}, 79.3, 183.1),
    ],
)
def test_the_printed_equations_recomputed_apart(fields, cost, tariff):
    found = valued(**fields)
    assert (found.production_cost, found.break_even_fit) == pytest.approx((cost, tariff), abs=0.051)


def test_the_high_cost_case_is_near_the_thesis():
    assert valued(technology="caes", cost_case="high").production_cost == pytest.approx(162, rel=0.02)


@pytest.mark.parametrize(("plant", "full_cost"), [("gas-turbine", 178), ("oil", 230), ("hydro", 75)])
def test_the_replaced_plants_costs_add_up_to_the_thesis_total(plant, full_cost):
    parts, p = valued(replaces=plant).benefits, Settings(replaces=plant).resolved()
    total = parts["peaker_fuel"] + parts["peaker_other_costs"] + 0.95 * p.peaker_depreciation_per_mwh
    assert total == pytest.approx(full_cost, abs=0.2)


def test_the_tariff_balances_societys_books():
    found = valued(subsidy=0.3, wind_share=0.8, parameters={"power_premium_per_mwh": 7})
    capital = found.investment / found.yearly_mwh
    tax = 0.15 * (found.break_even_fit + 7 - 38 / 0.7 - 0.02 * capital - 0.7 * capital / 25)
    assert found.break_even_fit + 0.3 * capital / 25 + 7 == pytest.approx(0.8 * (159 + 8.25 + 9.4) + tax)


def test_the_command_writes_its_keys_and_report(cli, tmp_path):
    done = cli("study", "break-even-fit", "--set", "cost_case=high", "--json", "--out", "fit")
    summary = json.loads(done.stdout)
    assert summary["margin"] == pytest.approx(summary["break_even_fit"] - summary["production_cost"])
    assert valued(cost_case="high", hours=summary["least_paying_hours"]).margin == pytest.approx(0, abs=1e-6)
    assert "Sensitivities" in (tmp_path / "fit" / "report.html").read_text(encoding="utf-8")


def test_a_case_that_never_pays_says_so():
    assert run_study("break-even-fit", {"replaces": "hydro"}).summary["least_paying_hours"] is None


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"subsidy": 40}, "subsidy"),
        ({"parameters.co2_prize": 80}, "co2_price"),
        ({"parameters.net_tax_rate": 1}, "net_tax_rate"),
        ({"replaces": "hydro", "parameters.peaker_fuel_price_per_t": 9}, "needs peaker_efficiency"),
    ],
)
def test_bad_settings_are_refused(overrides, message):
    with pytest.raises(InputError, match=message):
        run_study("break-even-fit", overrides)
