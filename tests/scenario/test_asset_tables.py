"""Synthetic tables of units within a scenario."""

import pytest

import marketsim
from marketsim.scenario.load import load_scenario

SYSTEM = {
    **{"start": "2030-01-07", "days": 1, "clearing": {"method": "merit-order"}},
    "demand": {"town": {"mw": 180}},
    "fuels": {"coal": {"price_per_mwh": 10}, "waste": {"price_per_mwh": 0}},
}


@pytest.fixture
def system(tmp_path):
    def write(text, **fields):
        (tmp_path / "units.csv").write_text(text)
        return SYSTEM | {"thermal": str(tmp_path / "units.csv")} | fields

    return write


def test_a_plant_called_total_runs_and_a_total_is_named(system):
    rows = "name,max_mw,cost_per_mwh\na,100,30\nb,100,90\n"
    assert marketsim.run(system(rows + "Total,150,40"), report=False).summary["mean_price"] == 40
    scenario = load_scenario(system(rows + "Total,200,"))
    assert list(scenario.spec.thermal) == ["a", "b"]
    assert scenario.warnings == ("units.csv: Line 4 sums the rows above, and is left out.",)


def test_a_header_names_a_reserve_product_in_any_case_if_only_one_fits(system):
    def fields(*products):
        reserves = {name: {"direction": "up", "requirement_mw": 5} for name in products}
        return system("NAME,MAX_MW,RESERVE_MW.AFRR\na,200,30", reserves=reserves, clearing={"method": "fast"})

    assert load_scenario(fields("aFRR")).spec.thermal["a"].reserve_mw == {"aFRR": 30}
    assert load_scenario(fields("aFRR", "AFRR")).spec.thermal["a"].reserve_mw == {"AFRR": 30}
    with pytest.raises(marketsim.InputError, match="unknown reserve product 'AFRR'"):
        load_scenario(fields("aFRR", "afrr"))


def test_a_missing_efficiency_is_warned_of_where_it_matters(system, tmp_path):
    rows = "name,fuel,max_mw,efficiency\nblank,coal,90,\nstated,coal,90,1\nfree,waste,90,\nplain,,90,\n"
    results = marketsim.run(system(rows), out=tmp_path / "run", report=False)
    for warnings in (results.summary["warnings"], load_scenario(tmp_path / "run").warnings):
        assert sum("no efficiency is given for blank, so" in warning for warning in warnings) == 1
