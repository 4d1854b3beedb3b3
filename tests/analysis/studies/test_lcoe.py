import pytest

from marketsim.analysis.studies import run_study
from marketsim.errors import InputError
from marketsim.system.finance import levelised_cost

# Tables 4 to 6, and what the columns that do not add up come to by hand.
PRINTED = {
    2019: (107.59, {"lignite": 133.7, "gas": 97.3, "pv": 94.5, "wind": 81.8, "hydro": 127, "biomass": 156.3}),
    2030: (77.86, {"gas": 108.5, "pv": 52.5, "wind": 54, "pumped_hydro": 61.9, "hydro": 99.4, "chp": 127}),
    2050: (75.06, {"gas": 135.5, "pv": 37.5, "wind": 47.1, "pumped_hydro": 53.1, "biomass": 164.6}),
}
BY_HAND = {2019: {"chp": 177.5}, 2030: {}, 2050: {"hydro": 103.7, "chp": 144.9}}
NUCLEAR = {"capacity_mw": 1000, "energy_gwh": 8000, "capex_per_kw": 6000, "life_years": 40}


def lcoe(**overrides):
    return run_study("lcoe", {key.replace("__", "."): value for key, value in overrides.items()})


@pytest.mark.parametrize("year", PRINTED)
def test_each_table_is_matched_or_its_inconsistency_is_named(year):
    result, (system, printed) = lcoe(year=year), PRINTED[year]
    assert result.summary["system_lcoe"] == pytest.approx(system, rel=0.01)
    assert {name: result.summary["lcoe"][name] for name in printed} == pytest.approx(printed, rel=0.01)
    costs = result.tables["costs"]
    assert costs["lcoe"][costs["difference_percent"].abs() > 1].round(1).to_dict() == BY_HAND[year]
    for name, value in BY_HAND[year].items():
        assert str(value) in result.summary["paper_inconsistencies"][name]


def test_the_figures_in_the_notes():
    assert round(lcoe(year=2019, technologies__gas__co2_price=5).summary["lcoe"]["gas"], 1) == 87.9
    changed = lcoe(year=2050, technologies__chp__fixed_om_per_kw_year=21).summary
    assert changed["lcoe"]["chp"] == pytest.approx(138.9, abs=0.06)
    assert changed["paper_system_lcoe"] is None
    assert list(changed["paper_inconsistencies"]) == ["hydro"]


@pytest.mark.parametrize("rate", [0, 0.05])
def test_an_own_technology_against_discounted_cash_flows(rate):
    own = NUCLEAR | {"fixed_om_per_kw_year": 100, "fuel_price_per_unit": 3, "efficiency": 0.3}
    summary = lcoe(technologies={"nuclear": own, "gas": None}, discount_rate=rate).summary
    due = levelised_cost(rate, [6e9] + [1e8 + 8e7] * 40, [0] + [8e6] * 40)
    assert summary["lcoe"]["nuclear"] == pytest.approx(due)
    assert "gas" not in summary["lcoe"]


def test_idle_plant_has_no_lcoe_but_is_paid_for(tmp_path):
    file = tmp_path / "own.csv"
    rows = [
        "Name;Capacity MW;energy_gwh;capex_per_kw;life_years;Note",
        "a;1,5;3;1000;10;old",
        "b;1,5;0;1000;10",
    ]
    file.write_text("\n".join(rows), encoding="utf-16")
    summary = run_study("lcoe", {"table": file, "discount_rate": 0}, tmp_path / "out").summary
    assert summary["lcoe"] == {"a": pytest.approx(50), "b": None}
    assert summary["system_lcoe"] == pytest.approx(100)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"table": ""}, "table"),
        ({"year": 2040}, "2019, 2030 or 2050"),
        ({"discount_rate": 7}, "at most 1"),
        ({"technologies__wnd__life_years": 20}, "Did you mean 'wind'"),
        ({"technologies__wind__capex_kw": 20}, "capex_per_kw"),
        ({"technologies__wind__energy_gwh": 18_624_000}, "cannot deliver"),
        ({"technologies__new": NUCLEAR | {"fuel_price_per_unit": 3}}, "needs efficiency"),
        ({"technologies__new__capex_per_kw": 1}, "technologies.new.life_years"),
    ],
)
def test_refusals(overrides, message):
    with pytest.raises(InputError, match=message):
        lcoe(**overrides)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"technologies__gas__fuel_price_per_unit": 30}, "unit of 0.03 GJ, so its fuel costs 6,000.0"),
        ({"technologies__wind__energy_gwh": 16}, "wind runs for 2 hours a year"),
        ({"currency": "USD"}, "not converted to USD"),
        ({"technologies__gas": {"fuel_price_per_unit": 30, "fuel_gj_per_unit": 3.6}}, None),
    ],
)
def test_a_likely_typo_of_units_is_named(overrides, message):
    assert [message in text for text in lcoe(**overrides).summary["warnings"]] == [True] * bool(message)


def test_what_a_table_leaves_out_is_named(tmp_path):
    file = tmp_path / "own.csv"
    file.write_text(
        "name,capacity_mw,energy_gwh,capex_per_kw,life_years,co2_t_per_mwh,Gas\na,1,4,0,10,0.5,about 30\n"
    )
    summary = lcoe(table=file).summary
    assert summary["system_lcoe"] == 15
    assert "'Gas' is no field" in summary["warnings"][0]
    assert "30 a tonne of 2030" in summary["warnings"][1]
