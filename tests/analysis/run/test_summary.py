"""Each system is small enough to work out on paper."""

import json
import math
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx
from ruamel.yaml import YAML

import marketsim
from marketsim.analysis.run.summary import summarise
from marketsim.results.tables import TABLES


def run(method="exact", **fields):
    scenario = {"start": "2030-01-01", "days": 1, "clearing": {"method": method}, **fields}
    return marketsim.run(scenario, report=False)


def halves(morning, evening):
    return {"values": [morning, evening], "daily": True}


@pytest.mark.parametrize("step_minutes", [60, 15])
def test_a_day_of_wind_then_gas_and_imports(step_minutes):
    # Morning: wind meets all 100 MW, and 50 MW are curtailed. Its cost of 10 is the price.
    # Evening: 50 MW come in at 30, and gas makes 150 MW at (20 + 0.2 * 100) / 0.5 = 80.
    results = run(
        step_minutes=step_minutes,
        series={"load": halves(100, 200), "wind": halves(1, 0)},
        fuels={"gas": {"price_per_mwh": 20, "co2_t_per_mwh": 0.2, "imported_share": 0.5}},
        policy={"co2_price": 100},
        demand={"town": {"mw": "load"}},
        thermal={"plant": {"fuel": "gas", "max_mw": 300, "efficiency": 0.5}},
        renewables={
            "farm": {
                **{"fuel": "wind", "capacity_mw": 150, "availability": "wind"},
                **{"cost_per_mwh": 10, "curtailable_share": 0.5},
            }
        },
        borders={"north": {"imports": [{"mw": 50, "price": 30}]}},
    )
    summary = results.summary
    expected = {
        "system_cost": 12_000 + 18_000 + 72_000 + 72_000,
        "mean_price": 45,
        "load_weighted_price": (1200 * 10 + 2400 * 80) / 3600,
        "demand_mwh": 3600,
        "curtailment_mwh": 600,
        "curtailment_share": 600 / 900,
        "res_share": 1 / 3,
        "co2_t": 720,
        "spikes": 12,
        "volatility": math.log(8) / math.sqrt(23) * math.sqrt(8760),
        "volatility_of_differences": 70 / math.sqrt(23),
        "swi": math.log(3) / 3 + math.log(2) / 2 + math.log(6) / 6,
        "hhi": 10_000 * (1 / 9 + 1 / 4 + 1 / 36),
        "import_dependence": 1 / 4 + 1 / 6,
        "imports_mwh": 600,
        "penalty_cost": 0,
    }
    assert {key: summary[key] for key in expected} == approx(expected)
    assert summary["generation_mwh"] == approx({"gas": 1800, "wind": 1200})
    profit = {"plant": 0, "farm": 0, "town": -204_000, "north": 30_000, "tso": 0, "government": 72_000}
    assert summary["profit"] == approx(profit, abs=1e-6)
    assert summary["accounts"]["plant"]["fuel"] == approx({"revenue": 0, "cost": 72_000, "profit": -72_000})
    assert results.accounts().loc[("north", "energy"), "revenue"] == approx(48_000)
    assert summary["warnings"] == []
    assert summary == json.loads((results.folder / "summary.json").read_text())


def test_every_slack_is_counted_priced_and_named():
    # Morning: 30 MW of sun that cannot be turned down meet 10 MW of load. Evening: 5 MW of hydro meet 10.
    summary = run(
        series={"sun": halves(1, 0), "water": halves(0, 1)},
        demand={"town": {"mw": 10}},
        renewables={
            "pv": {"fuel": "solar", "capacity_mw": 30, "availability": "sun", "curtailable_share": 0}
        },
        hydro={"dam": {"max_mw": 5, "availability": "water", "mandatory_mwh_per_day": 100}},
        reserves={"spin": {"direction": "up", "requirement_mw": 2, "shortfall_price": 100}},
    ).summary
    slacks = {"unserved_mwh": 60, "surplus_mwh": 240, "reserve_shortfall_mwh": 48, "spilled_mwh": 40}
    assert {key: summary[key] for key in slacks} == approx(slacks)
    assert summary["penalties"] == approx(
        {"lost_load": 240_000, "surplus": 120_000, "reserve_shortfall": 4800, "spilled_water": 160_000}
    )
    assert summary["penalty_cost"] == approx(summary["solver"]["objective"])
    assert summary["system_cost"] == approx(240_000)
    assert summary["res_share"] == approx((360 + 60 - 240) / 240)
    assert summary["curtailment_share"] is None
    *slack_warnings, penalty_warning = summary["warnings"]
    assert [text.split()[0] for text in slack_warnings] == ["60", "240", "48", "40"]
    assert penalty_warning.startswith("A penalty, and not an offer, set the price in 24 steps.")


def test_stores_and_pumped_water_are_not_fuels():
    lossless = {"energy_mwh": 12, "round_trip_efficiency": 1, "end_value_per_mwh": 0}
    summary = run(
        series={"load": halves(10, 30)},
        fuels={"wood": {"price_per_mwh": 10, "renewable": True}},
        demand={"town": {"mw": "load"}},
        thermal={"mill": {"fuel": "wood", "max_mw": 20}, "peaker": {"max_mw": 20, "cost_per_mwh": 90}},
        storage={"battery": {"power_mw": 1, **lossless}},
        hydro={"lake": {"max_mw": 1, "pump": {"max_mw": 1, "initial_share": 0, **lossless}}},
    ).summary
    assert summary["generation_mwh"] == approx({"wood": 12 * 12 + 12 * 20, "other": 96, "hydro": 0})
    assert (summary["storage_charge_mwh"], summary["storage_discharge_mwh"]) == approx((24, 24))
    assert summary["res_share"] == approx(0.8)
    assert summary["hhi"] == approx(6400 + 400)


def test_exports_lower_the_cost_and_transit_is_no_dependence():
    summary = run(
        demand={"town": {"mw": 10}},
        renewables={"farm": {"fuel": "wind", "capacity_mw": 15}},
        borders={"in": {"imports": [{"mw": 20, "price": 10}]}, "out": {"exports": [{"mw": 25, "price": 50}]}},
    ).summary
    assert summary["system_cost"] == approx(24 * (20 * 10 - 25 * 50))
    assert (summary["imports_mwh"], summary["exports_mwh"]) == approx((0, 120))
    assert (summary["import_dependence"], summary["res_share"]) == approx((0, 1))


def test_zones_are_weighted_by_demand_on_a_day_of_25_hours():
    results = run(
        start="2030-10-27",
        timezone="Europe/Athens",
        zones=["a", "b"],
        demand={"city": {"mw": 30, "zone": "a"}, "village": {"mw": 10, "zone": "b"}},
        thermal={z: {"max_mw": 50, "cost_per_mwh": cost, "zone": z} for z, cost in (("a", 20), ("b", 100))},
    )
    assert results.summary["mean_price"] == approx(40)
    assert results.summary["mean_price_by_zone"] == approx({"a": 20, "b": 100})
    assert results.summary["demand_mwh"] == approx(1000)
    pd.testing.assert_frame_equal(results.prices, pd.read_parquet(results.folder / "prices.parquet"))


def test_a_lone_store_has_null_indices_and_a_note_on_foresight():
    summary = run(
        clearing={"method": "price-series", "prices": "price"},
        series={"price": halves(-10, 0)},
        storage={"battery": {"power_mw": 1, "energy_mwh": 2}},
        forecast="perfect",
    ).summary
    undefined = ("res_share", "load_weighted_price", "swi", "hhi", "import_dependence", "volatility")
    assert [summary[key] for key in undefined] == [None] * 6
    assert any("perfect foresight" in text for text in summary["warnings"])


@pytest.mark.parametrize(("method", "over"), [("fast", 1), ("exact", 2), ("relaxed", 0)])
def test_days_over_the_methods_own_tolerance_are_counted(method, over):
    results = run(method, days=3, demand={"town": {"mw": 1}}, thermal={"plant": {"max_mw": 2}})
    results.table("days").assign(gap=[0.001, 0.005, 0.02]).to_parquet(results.folder / "days.parquet")
    assert summarise(results)["solver"]["days_over_gap"] == over


def test_the_manual_names_every_key_and_column_and_its_example_runs():
    docs = Path(__file__).parents[3] / "docs"
    example = (docs / "scenarios.md").read_text(encoding="utf-8").split("```yaml")[1].split("```")[0]
    results = marketsim.run(YAML(typ="safe").load(example), report=False)
    columns = [column for table in TABLES for column in results.table(table)]
    names = [*results.summary, *results.summary["costs"], *results.summary["solver"], *columns]
    manual = (docs / "results.md").read_text(encoding="utf-8")
    assert [name for name in [*names, *results.figures()] if f"`{name}`" not in manual] == []
