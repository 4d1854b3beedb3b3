"""A clean run is changed in one place, in its tables or in its scenario, and the check must notice."""

import ast
import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from systems import plant, run, series, system

import marketsim.analysis.verify as package
from marketsim.analysis.verify import verify
from marketsim.results.reading import SavedRun

START = pd.Timestamp("2030-01-07", tz="UTC")


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    """`cycler` stops at step 22 and is ordered to start at 26. Wind is curtailed in between."""
    cycler = plant(100, 1, min_mw=40, fuel="gas", efficiency=0.5, no_load_cost_per_h=50, desync_hours=1)
    cycler |= {"ramp_up_mw_per_h": 20, "ramp_down_mw_per_h": 20, "min_down_hours": 2, "availability": "up"}
    cycler["starts"] = {"hot": {"cost": 100, "soak_hours": 2}, "cold": {"after_hours": 9, "soak_hours": 2}}
    wind = {"fuel": "wind", "capacity_mw": 150, "availability": "wind", "zone": "west"}
    store = {"power_mw": 10, "energy_mwh": 30, "cycling_cost_per_mwh": 1, "end_value_per_mwh": 50}
    lake = {"max_mw": 20, "units": 2, "unit_min_mw": 2, "mandatory_mwh_per_day": 20, "zone": "west"}
    scenario = system(
        days=2,
        zones=["west", "east"],
        series={"up": series([1] * 23 + [0] * 3 + [1] * 22), "wind": series([0] * 23 + [1] * 3 + [0] * 22)},
        links={"line": {"from_zone": "west", "to_zone": "east", "limit_mw": 50}},
        fuels={"gas": {"price_per_mwh": 10, "co2_t_per_mwh": 0.2}},
        reserves={"spin": {"direction": "up", "requirement_mw": 5}},
        thermal={
            "cycler": {**cycler, "zone": "west", "initial_on": True, "initial_mw": 60, "initial_hours": 1},
            "peaker": plant(300, 100, zone="west", no_load_cost_per_h=1),
        },
        hydro={"lake": {**lake, "water": [{"mwh_per_day": 30, "price": 5}]}},
        storage={"store": {**store, "zone": "west", "reserve_mw": {"spin": 10}, "initial_charge_level": 1}},
        renewables={"wind_a": wind, "wind_b": wind},
        demand={"city": {"mw": 180, "zone": "west"}, "town": {"mw": 20, "zone": "east"}},
        demand_response={"works": {"max_mw": 5, "cost_per_mwh": 60, "zone": "west"}},
        borders={"abroad": {"imports": [{"mw": 10, "price": 50}], "zone": "west"}},
        policy={
            "co2_price": 20,
            "support": {"aid": {"scheme": "fixed-premium", "units": ["wind_a", "wind_b"], "rate_per_mwh": 9}},
        },
    )
    return run(scenario, tmp_path_factory.mktemp("clean") / "run", **{"policy.support.aid.funded_by": "levy"})


@pytest.fixture
def copy(clean, tmp_path):
    saved = SavedRun(shutil.copytree(clean.folder, tmp_path / "run"))
    saved.scenario = clean.scenario
    return saved


def edit(saved, name, change):
    change(saved.table(name)).to_parquet(saved.folder / f"{name}.parquet")


def add(saved, name, query, step, column, amount):
    def change(table):
        rows = table.eval(query) & (step is None or table["time"] == START + pd.Timedelta(hours=step))
        assert rows.any()
        table.loc[rows, column] += amount
        return table

    edit(saved, name, change)


def rules(saved):
    return {violation.rule for violation in verify(saved)}


def test_the_run_is_clean_in_any_order_of_rows(copy):
    for name in ("dispatch", "ledger", "prices", "days"):
        edit(copy, name, lambda table: table.sample(frac=1, random_state=0))
    assert verify(copy) == []


@pytest.mark.parametrize(
    ("rule", "unit", "step", "column", "amount"),
    [
        ("balance.energy", "peaker", 5, "mw", 0.01),
        ("demand.shift", "town", 5, "mw", 1),
        ("demand.energy", "town", 5, "mw", 1),
        ("thermal.whole", "cycler", 5, "committed", -0.5),
        ("thermal.transition", "cycler", 24, "committed", 1),
        ("thermal.trajectory", "cycler", 27, "trajectory_mw", 1),
        ("thermal.min_output", "cycler", 5, "mw", -70),
        ("thermal.max_output", "cycler", 24, "mw", 1),
        ("hydro.whole", "lake", 5, "committed", 0.5),
        ("hydro.max_output", "lake", 5, "mw", 21),
        ("hydro.min_output", "lake", 24, "committed", 1),
        ("hydro.water", "lake", 5, "mw", 1),
        ("hydro.pump", "lake", 5, "charge_mw", 1),
        ("hydro.stored", "lake", 5, "stored_mwh", 1),
        ("storage.energy", "store", 23, "stored_mwh", -0.1),
        ("storage.level", "store", 5, "stored_mwh", 31),
        ("storage.power", "store", 5, "mw", 1),
        ("storage.one_direction", "store", 5, ["charge_mw", "discharge_mw"], 1),
        ("renewable.output", "wind_a", 24, "mw", 1),
        ("renewable.pro_rata", "wind_a", 24, "curtailed_mw", 1),
        ("price.renewable", "wind_a", 24, "offer_price", -5),
        ("response.power", "works", 5, "mw", 1),
        ("response.load", "works", 5, "mw", 180),
        ("border.blocks", "abroad", 5, "mw", 1),
        ("border.cut", "abroad", 5, "curtailed_mw", 1),
        ("cost.covered", "cycler", 5, "covered_cost", 1),
        ("cost.stored_value", "store", 5, "stored_value", 1),
        ("cost.fuel", "cycler", 5, "fuel_mwh", 1),
        ("cost.co2", "cycler", 5, "co2_t", 1),
        ("cost.offered", "cycler", 5, "offered_cost", 1),
        ("table.not_finite", "store", 5, "stored_mwh", np.nan),
        ("table.not_finite", "city", 5, "mw", np.inf),
    ],
)
def test_a_changed_dispatch(copy, rule, unit, step, column, amount):
    add(copy, "dispatch", f"unit == '{unit}' and market == 'day_ahead'", step, column, amount)
    assert rule in rules(copy)


@pytest.mark.parametrize(
    ("rule", "table", "query", "column", "amount"),
    [
        ("reserve.limit", "dispatch", "market == 'spin'", "mw", 6),
        ("storage.reserve", "dispatch", "market == 'spin'", "mw", 20),
        ("reserve.held", "reserves", "product == 'spin'", "held_mw", 1),
        ("reserve.shortfall", "reserves", "product == 'spin'", "shortfall_mw", 1),
        ("price.shortfall", "reserves", "product == 'spin'", "shortfall_mw", 1),
        ("price.range", "prices", "zone == 'east'", "price", 5000),
        ("price.link", "prices", "zone == 'east'", "price", 1),
        ("price.lost_load", "zones", "zone == 'east'", "unserved_mw", 1),
        ("price.surplus", "zones", "zone == 'east'", "surplus_mw", 1),
        ("balance.totals", "zones", "zone == 'east'", "demand_mw", 1),
        ("link.limit", "flows", "link == 'line'", "mw", 31),
        ("ledger.market", "ledger", "kind == 'energy' and unit == 'city'", "amount", 5),
        ("table.amount", "ledger", "kind == 'fuel'", "amount", np.nan),
        ("table.time", "flows", "link == 'line'", "time", pd.Timedelta(minutes=1)),
    ],
)
def test_a_changed_table(copy, rule, table, query, column, amount):
    add(copy, table, query, None, column, amount)
    assert rule in rules(copy)


@pytest.mark.parametrize(
    ("rule", "kind", "name", "fields"),
    [
        ("thermal.min_up", "thermal", "cycler", {"min_up_hours": 24}),
        (None, "thermal", "cycler", {"min_down_hours": 3}),
        ("thermal.min_down", "thermal", "cycler", {"min_down_hours": 4}),
        ("thermal.ramp_up", "thermal", "cycler", {"initial_mw": 59}),
        ("thermal.ramp_down", "thermal", "cycler", {"ramp_down_mw_per_h": 19}),
        ("thermal.start_limit", "thermal", "cycler", {"start_limit_mw": 59}),
        ("thermal.stop_limit", "thermal", "cycler", {"stop_limit_mw": 59}),
        ("thermal.outage", "thermal", "cycler", {"availability": "wind"}),
        ("thermal.must_run", "thermal", "cycler", {"must_run": True, "availability": 1.0}),
        ("hydro.year", "hydro", "lake", {"priced_water_mwh_per_year": 59}),
        ("hydro.mandatory", "hydro", "lake", {"mandatory_mwh_per_day": 60, "max_mw": 30}),
        ("storage.machines", "storage", "store", {"min_discharge_share": 0.5}),
        ("storage.reserve_energy", "reserves", "spin", {"sustain_minutes": 600}),
        ("reserve.need", "reserves", "spin", {"demand_share": 0.1}),
        ("renewable.curtailment", "renewables", "wind_a", {"curtailable_share": 0.01}),
        ("response.day", "demand_response", "works", {"max_mwh_per_day": 50}),
        ("border.limit", "borders", "abroad", {"import_limit_mw": 9}),
    ],
)
def test_a_limit_that_the_run_did_not_know(copy, rule, kind, name, fields):
    spec = copy.scenario.spec
    changed = {**getattr(spec, kind), name: getattr(spec, kind)[name].model_copy(update=fields)}
    copy.scenario = replace(copy.scenario, spec=spec.model_copy(update={kind: changed}))
    assert rule in rules(copy) if rule else not rules(copy)


def test_a_start_of_the_wrong_type(copy):
    edit(copy, "events", lambda table: table.replace({"start_type": {"hot": "cold"}}))
    assert "thermal.start_type" in rules(copy)


@pytest.mark.parametrize(
    "kind",
    [
        *("energy", "fuel", "co2", "variable", "no_load", "start", "cycling", "water", "import_purchase"),
        *("make_whole", "system_charge", "support", "levy"),
    ],
)
def test_a_kind_of_payment_that_is_left_out(copy, kind):
    edit(copy, "ledger", lambda table: table[table["kind"] != kind])
    assert f"ledger.{kind}" in rules(copy)


def test_a_payment_the_wrong_way_to_the_wrong_account_or_of_an_unknown_kind(copy):
    def change(table):
        fuel = table["kind"] == "fuel"
        table.loc[fuel, ["payer", "payee"]] = table.loc[fuel, ["payee", "payer"]].to_numpy()
        table.loc[table["kind"] == "co2", "payee"] = "outside"
        return pd.concat([table, table[:1].assign(kind="bonus")])

    edit(copy, "ledger", change)
    assert {"ledger.fuel", "ledger.co2"} <= rules(copy)
    assert any("'bonus'" in violation.message for violation in verify(copy))


@pytest.mark.parametrize(
    ("rule", "name", "change"),
    [
        ("table.missing", "dispatch", lambda table: table[1:]),
        ("table.missing", "prices", lambda table: table[:0]),
        ("table.missing", "days", lambda table: table[:1]),
        ("table.doubled", "zones", lambda table: pd.concat([table, table[:1]])),
        ("table.unknown", "dispatch", lambda table: table.replace({"unit": {"store": "{0}"}})),
        ("table.unreadable", "dispatch", lambda table: table.drop(columns="committed")),
        ("table.unreadable", "ledger", lambda table: table.drop(columns="payer")),
        ("table.unreadable", "flows", lambda table: table.assign(mw="much")),
    ],
)
def test_an_incomplete_table(copy, rule, name, change):
    edit(copy, name, change)
    assert rule in rules(copy)


def test_a_missing_file_and_a_broken_one(copy):
    (copy.folder / "events.parquet").unlink()
    (copy.folder / "ledger.parquet").write_text("not parquet")
    assert [(v.rule, v.unit) for v in verify(copy)] == [("table.unreadable", n) for n in ("events", "ledger")]


@pytest.mark.parametrize(
    "figure",
    [
        *("system_cost", "demand_mwh", "co2_t", "curtailment_mwh", "profit.cycler", "consumer_cost"),
        *("state_budget", "congestion_rent", "profit_by_group.storage", "co2_abroad_t"),
        *("net_import_mwh.abroad", "penalty_priced.energy", "penalty_priced.reserve"),
    ],
)
def test_a_changed_summary(copy, figure):
    path = copy.folder / "summary.json"
    summary = json.loads(path.read_text())
    key, _, part = figure.partition(".")
    (summary[key] if part else summary)[part or key] += 1
    path.write_text(json.dumps(summary))
    assert rules(copy) == {f"summary.{key}"}


@pytest.mark.parametrize(
    ("rule", "table", "query", "column", "amount"),
    [
        ("solver.bound", "days", "gap >= 0", "bound", 100),
        ("solver.gap", "days", "gap >= 0", "gap", 0.001),
        ("twin.value", "twin", "figure == 'profit.store'", "value", 1),
        ("twin.value", "twin", "figure == 'co2_t'", "value", 1),
        ("table.not_finite", "twin", "figure == 'spikes'", "twin", np.nan),
    ],
)
def test_a_changed_table_of_days(copy, rule, table, query, column, amount):
    add(copy, table, query, None, column, amount)
    assert rule in rules(copy)


def test_a_missing_twin_and_one_with_other_prices(copy):
    spec = copy.scenario.spec
    add(copy, "twin", "figure == 'price_hours.east'", None, "twin", 1)
    assert not rules(copy)
    clearing = spec.clearing.model_copy(update={"pricing": "relaxed-run"})
    copy.scenario = replace(copy.scenario, spec=spec.model_copy(update={"clearing": clearing}))
    assert "twin.price" in rules(copy)
    (copy.folder / "twin.parquet").unlink()
    assert "table.unreadable" in rules(copy)


def test_the_command_lists_violations_with_their_place_and_numbers(copy, cli):
    assert cli("verify", copy.folder).returncode == 0
    add(copy, "flows", "link == 'line'", None, "mw", 31)
    done = cli("verify", copy.folder, "--json")
    assert done.returncode == 1
    assert json.loads(done.stdout)["violations"][0] == {
        "rule": "link.limit",
        "unit": "line",
        "time": "2030-01-07T00:00:00+00:00",
        "message": "the flow is 51, above the limit of 50 (the first of 48 steps in a row)",
    }
    assert cli("verify", "nowhere").returncode == 2


def test_the_check_imports_nothing_of_the_model():
    barred = ("marketsim.market", "marketsim.agents", "marketsim.assets", "marketsim.lp")
    trees = [ast.parse(path.read_text()) for path in Path(package.__file__).parent.rglob("*.py")]
    imports = [
        node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Import | ast.ImportFrom)
    ]
    names = [
        f"{getattr(node, 'module', '')}.{alias.name}".lstrip(".") for node in imports for alias in node.names
    ]
    assert len(names) > 50
    assert not [name for name in names if name.startswith(barred) and ".fields." not in name]
