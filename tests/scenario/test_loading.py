import copy
import math

import numpy as np
import pandas as pd
import pytest

from marketsim.analysis.run.runner import prepare
from marketsim.errors import InputError
from marketsim.scenario.sources.overrides import parse_overrides

BASE = """
start: 2030-01-01
days: 2
series:
  load: {values: [10, 20], daily: true}
  steps: {values: [1, 2], step_minutes: 1440}
  wind: {generate: wind, capacity_factor: 0.3}
demand: {town: {mw: load}}
renewables: {farm: {fuel: wind, capacity_mw: 5, availability: wind}}
storage: {battery: {power_mw: 1, energy_mwh: 2}}
thermal: units.csv
"""


@pytest.fixture
def base(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "base").mkdir()
    (tmp_path / "base" / "scenario.yaml").write_text(BASE)
    (tmp_path / "base" / "units.csv").write_text("name,max_mw,min_mw,Notes\nunit_a,30,5,old\n007,20,,\n")
    return tmp_path / "base"


def load(source, *settings):
    return prepare(source, overrides=parse_overrides(settings))


def problems(source, *settings):
    with pytest.raises(InputError) as caught:
        load(source, *settings)
    return caught.value.problems


def write_series(path, header, values, step="h"):
    times = pd.date_range("2030-01-01", periods=len(values), freq=step, tz="UTC")
    pd.DataFrame({"time": times, header: values}).to_csv(path, index=False)


def test_a_child_changes_removes_and_is_overridden(base, tmp_path):
    child = tmp_path / "child.yaml"
    child.write_text("extends: base\nthermal: {unit_a: {max_mw: 40}}\nstorage: {battery: null}\nseed: 3\n")
    spec = load(child, "seed=4", "thermal.unit_a.min_mw=null").spec
    assert (spec.name, spec.seed, spec.storage) == ("child", 4, {})
    assert {name: (u.min_mw, u.max_mw) for name, u in spec.thermal.items()} == {
        "unit_a": (0, 40),
        "007": (0, 20),
    }


def test_a_table_adds_with_a_warning_unless_it_says_what_it_does(base, tmp_path):
    (tmp_path / "new.csv").write_text("name,max_mw\nunit_c,9\n")
    added = load(base, "thermal=new.csv")
    assert list(added.spec.thermal) == ["unit_a", "007", "unit_c"]
    assert "replace: true" in added.warnings[0]
    assert load(base, "thermal={table: new.csv, replace: false}").warnings == ()
    assert list(load(base, "thermal={table: new.csv, replace: true}").spec.thermal) == ["unit_c"]


def test_a_table_with_no_rows_is_pointed_out(base):
    (base / "units.csv").write_text("name,max_mw\n")
    assert "no rows" in load(base).warnings[0]


def test_dotted_columns_make_lists_and_groups(base):
    (base / "units.csv").write_text(
        "Name;Max MW;blocks.10.up_to_mw;blocks.2.up_to_mw;starts.Hot.cost;must_run\na;30,5;30,5;10;7;TRUE\n"
    )
    unit = load(base).spec.thermal["a"]
    assert [block.up_to_mw for block in unit.blocks] == [10, 30.5]
    assert (unit.starts["Hot"].cost, unit.must_run) == (7, True)


def test_a_users_file_replaces_a_generated_profile(base, tmp_path):
    write_series(tmp_path / "wind.csv", "share", np.arange(48) / 100)
    assert load(base).synthetic == ("wind",)
    for setting in ("series.wind=wind.csv", "series.wind.file=wind.csv"):
        scenario = load(base, setting)
        assert scenario.series["wind"] == pytest.approx(np.arange(48) / 100)
        assert scenario.synthetic == ()


def test_the_short_form_keeps_nothing_of_the_series_it_replaces(base, tmp_path):
    write_series(tmp_path / "load.csv", "Load [kW]", [3000] * 48)
    (tmp_path / "child.yaml").write_text("extends: base\nseries: {load: {file: load.csv, scale: 2}}\n")
    assert load("child.yaml", "series.load.file=load.csv").series["load"][0] == 6
    assert load("child.yaml", "series.load=load.csv").series["load"][0] == 3


def test_written_values_keep_their_dates_and_their_settings(base):
    later = load(base, "start=2030-01-02", "days=1", "step_minutes=15")
    assert list(later.series["steps"]) == [2] * 96
    changed = load(base, "series.load.values=[7]", "series.steps.values=[3, 4]")
    assert (changed.series["load"][-1], changed.series["steps"][-1]) == (7, 4)


def test_filled_gaps_and_another_currency_are_warned_of(base, tmp_path):
    write_series(tmp_path / "co2.csv", "Price [GBP/t]", [5, math.nan, math.nan, *[8] * 45])
    warnings = load(base, "series.co2={file: co2.csv, fill: linear}", "policy.co2_price=co2").warnings
    assert any("2 h of the run" in text for text in warnings)
    assert any("GBP" in text for text in warnings)


def test_daily_energy_is_not_silently_taken_as_power(base, tmp_path):
    write_series(tmp_path / "water.csv", "Inflow [MWh]", [48, 72, 96], "D")
    settings = ["hydro.dam={max_mw: 9, mandatory_mwh_per_day: water}", "series.water.file=water.csv"]
    assert "scale: 24" in str(problems(base, *settings)[0])
    assert load(base, *settings, "series.water.scale=24").series["water"][[0, -1]] == pytest.approx([48, 72])


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("thermal.unit_b.max_mw=5", "Did you mean 'unit_a'"),
        ("storage.batery=null", "Did you mean 'battery'"),
        ("series.lood=[1]", "Did you mean 'load'"),
        ("clearing.metod=exact", "Did you mean 'method'"),
        ("storage.battery.power_mw=true", "must be a number"),
        ("demand.town.mw=lod", "Did you mean 'load'"),
        ("renewables.farm.availability=load", "between 0 and 1"),
        ("demand.town.owner=market", "kept for the ledger"),
        ("series.load={sum: {load: 1}}", "depends on itself"),
        ("series.load={sum: {wind: 1}, at_least: 2, at_most: 1}", "above at_most"),
        ("series.load=$data_dir/load.csv", "--set data_dir="),
    ],
)
def test_typos_are_refused_with_a_remedy(base, setting, message):
    assert message in "\n".join(map(str, problems(base, setting)))


def test_a_scenario_may_not_extend_itself(tmp_path):
    (tmp_path / "a.yaml").write_text("extends: b.yaml\n")
    (tmp_path / "b.yaml").write_text("extends: a.yaml\n")
    assert "extends itself" in problems(tmp_path / "a.yaml")[0].cause


def test_python_values_serve_as_overrides(base):
    overrides = {"policy.co2_price": np.int64(7), "series.load.values": np.ones(4), "data_dir": base}
    assert prepare(base, overrides=overrides).spec.policy.co2_price == 7


def places(node, path=()):
    children = node.items() if isinstance(node, dict) else enumerate(node) if isinstance(node, list) else ()
    for key, child in children:
        yield (*path, key)
        yield from places(child, (*path, key))


def test_a_wrong_type_anywhere_is_an_input_error():
    good = {
        **{"start": "2030-01-01", "days": 1, "timezone": "UTC", "step_minutes": 60, "zones": ["a"]},
        **{"data_dir": ".", "plugins": [], "extends": None, "import": None, "strategies": ["cost"]},
        "series": {"d": {"values": [1], "step_minutes": 1440}, "s": {"sum": {"d": 2}}},
        "thermal": [{"name": "t", "max_mw": 5, "blocks": [{"up_to_mw": 5}], "starts": {"hot": {"cost": 1}}}],
        "demand": {"town": {"mw": "s"}},
        "agents": {"t": {"strategy": {"name": "cost"}}},
        "clearing": {"method": "price-series", "prices": "d"},
    }
    prepare(good)
    for *parents, key in places(good):
        for wrong in (True, [[None]], {"name": [1]}):
            bad = holder = copy.deepcopy(good)
            for parent in parents:
                holder = holder[parent]
            holder[key] = wrong
            with pytest.raises(InputError):
                prepare(bad)
