import json
import subprocess
import sys

import pandas as pd

BAD = """start: 2030-01-01
days: 1
clearing: {metod: exact}
series:
  short: short.csv
  holed: holed.csv
demand:
  town: {mw: short}
  twin: {mw: holed}
storage:
  twin: {power_mw: 1, energy_mwh: 1}
  broken: {power_mw: .nan, energy_mwh: 1}
thermal: units.csv
"""


def test_help_imports_no_solver_stack():
    command = [sys.executable, "-X", "importtime", "-m", "marketsim", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"pyomo", "highspy", "mesa", "pandas", "scipy", "plotly"}


def test_init_validate_run_and_export(call, tmp_path):
    assert call("init", "mine")[0] == 0
    assert call("init", "mine")[0] == 2
    assert json.loads(call("validate", "mine", "--json")[1])["assets"]["thermal"] == 4
    status, out, _ = call("run", "mine", "--days", "1", "--start", "2030-02-01", "--json")
    assert status == 0
    assert json.loads(out) == json.loads((tmp_path / "runs/mine/summary.json").read_text())
    assert (json.loads(out)["start"], json.loads(out)["violations"]) == ("2030-02-01", 0)
    assert (tmp_path / "runs/mine/report.html").is_file()
    status, out, err = call("run", "mine", "--days", "1", "--no-report")
    assert "System cost" in out
    assert "mine-2" in err
    files = json.loads(call("export", "runs/mine", "--out", "sheets", "--format", "xlsx", "--json")[1])[
        "files"
    ]
    assert len(pd.read_excel(*files, sheet_name="zones", engine="calamine")) == 24


def test_standard_output_is_one_document_even_if_a_plug_in_prints(call, tmp_path):
    (tmp_path / "chatty.py").write_text(
        "from marketsim import StorageOffer, StorageStrategy\nprint('hello')\n"
        "class Chatty(StorageStrategy):\n    def offer(self, store, view): return StorageOffer()\n"
    )
    for command in (["validate"], ["run", "--no-report"]):
        _, out, err = call(*command, "starter", "--set", "days=1", "--set", "plugins=chatty.py", "--json")
        assert json.loads(out)["days"] == 1
        assert "hello" in err


def test_list_and_schema(call):
    listing = json.loads(call("list", "--json")[1])
    assert {"starter", "greece-2030", "greece-2030-agents"} <= set(listing["scenarios"])
    assert "cost" in listing["strategies"]
    assert "thermal" in json.loads(call("schema")[1])["properties"]


def test_a_bad_scenario_is_refused_with_every_problem_in_its_place(call, tmp_path):
    hours = [f"2030-01-01 {hour:02}:00,5\n" for hour in range(24)]
    (tmp_path / "bad.yaml").write_text(BAD)
    (tmp_path / "short.csv").write_text("time,mw\n" + "".join(hours[:20]))
    (tmp_path / "holed.csv").write_text("time,mw\n" + "".join(hours[:7] + hours[9:]))
    (tmp_path / "units.csv").write_text("name,max_mw,min_mw\na,10,20\nb,ten,0\nc,5,0\nc,6,0\n")
    status, out, err = call("run", "bad.yaml", "--json")
    assert status == 2
    assert not (tmp_path / "runs").exists()
    expected = [
        ("bad.yaml, line 3", "Did you mean 'method'"),
        ("bad.yaml, line 9", "duplicate name 'twin'"),
        ("bad.yaml, line 12", "finite"),
        ("units.csv, line 2", "above max_mw"),
        ("units.csv, line 3, column 'max_mw'", "must be a number"),
        ("units.csv, line 5", "duplicate name 'c'"),
        ("short.csv, column 'mw'", "is needed"),
        ("holed.csv, column 'mw'", "07:00"),
    ]
    for place, cause in expected:
        assert any(place in line and cause in line for line in err.splitlines()), (place, err)
    assert len(json.loads(out)["problems"]) == len(expected)
