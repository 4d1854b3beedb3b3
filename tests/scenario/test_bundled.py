import runpy
from pathlib import Path

import jsonschema
import pytest
from pytest import approx

from marketsim.readers.yaml_file import read_yaml
from marketsim.scenario.fields.schema import scenario_schema
from marketsim.scenario.load import load_scenario
from marketsim.scenario.save import resolved_fields
from marketsim.scenario.sources.layers import bundled_scenarios

DOCS = Path(__file__).parents[2] / "docs"


@pytest.fixture(scope="module")
def greece():
    return load_scenario("greece-2030")


@pytest.fixture(scope="module")
def validator():
    schema = scenario_schema()
    jsonschema.Draft202012Validator.check_schema(schema)
    return jsonschema.Draft202012Validator(schema)


def test_greek_demand_and_renewables_match_tables_b1_and_b2(greece):
    demand = greece.series["demand"]
    assert (demand.sum(), demand.max(), len(demand)) == approx((61.8e6, 11_000, 8760), rel=1e-4)
    assert demand.mean() / demand.max() == approx(0.6413, rel=1e-3)
    plants = greece.spec.renewables
    for source, capacity_mw, factor in (("wind", 7000, 0.285), ("solar", 7700, 0.181)):
        own = [plants[f"{source}_old"], plants[f"{source}_new"]]
        assert sum(plant.capacity_mw for plant in own) == capacity_mw
        assert [greece.values(plant.availability).mean() for plant in own] == approx([factor] * 2, rel=1e-4)
    others = [plants[name].capacity_mw for name in ("run_of_river", "biomass", "geothermal", "solar_thermal")]
    assert others == [500, 300, 100, 100]
    assert sum(plant.capacity_mw for plant in plants.values()) == 15_700


@pytest.mark.parametrize(
    ("kind", "total_mw", "low", "high"), [("ccgt", 7500, 65, 90), ("ocgt", 500, 120, 250)]
)
def test_greek_thermal_units_match_tables_b3_and_b4(greece, kind, total_mw, low, high):
    spec, costs = greece.spec, []
    units = [unit for name, unit in spec.thermal.items() if name.startswith(kind)]
    assert sum(unit.max_mw for unit in units) == total_mw
    for unit in units:
        fuel_mw, edge_mw, fuel = unit.min_mw / unit.efficiency, unit.min_mw, spec.fuels[unit.fuel]
        for block in unit.cost_blocks:
            fuel_mw += (block.up_to_mw - edge_mw) / (block.efficiency or unit.efficiency)
            edge_mw = block.up_to_mw
        costs.append(
            fuel_mw / unit.max_mw * (fuel.price_per_mwh + fuel.co2_t_per_mwh * spec.policy.co2_price)
        )
    assert (min(costs), max(costs)) == approx((low, high), rel=0.01)


def test_greek_hydro_and_demand_response_match_tables_b3_and_b4(greece):
    plants, (response,) = greece.spec.hydro.values(), greece.spec.demand_response.values()
    assert sum(plant.max_mw for plant in plants if not plant.pump) == 2800
    assert sum(plant.max_mw for plant in plants if plant.pump) == 700
    assert (response.max_mw, response.cost_per_mwh) == (600, 300)


@pytest.mark.parametrize("name", bundled_scenarios())
def test_bundled_files_fit_the_schema(validator, name):
    validator.validate(read_yaml(bundled_scenarios()[name]).data)


def test_the_schema_takes_a_saved_scenario_and_refuses_faults(validator, greece):
    validator.validate(resolved_fields(greece))
    for fault in ({"dayz": 1}, {"days": "many"}, {"thermal": {"a": {"max_mw": -1}}}, {"series": {"a": 5}}):
        assert not validator.is_valid(fault)


def test_the_field_reference_is_current():
    expected = runpy.run_path(str(DOCS / "build_reference.py"))["reference"]()
    found = (DOCS / "scenario-fields.md").read_text(encoding="utf-8")
    assert found == expected, "Run: python docs/build_reference.py"
