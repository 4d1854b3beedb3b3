import csv
import json
import sys

import pandas as pd
import pytest

from marketsim.analysis import studies
from marketsim.analysis.studies import list_studies, run_study
from marketsim.cli import main
from marketsim.errors import InputError

STUDY = '''"""Size a toy battery.

More words.
"""
from pathlib import Path

import numpy as np
import pandas as pd
from pydantic import BaseModel, ConfigDict, Field

from marketsim.analysis.report import Page, Section, Table
from marketsim.analysis.studies import StudyResult

RUNS = []


class Battery(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")
    power_mw: float = Field(1, gt=0)
    hours: float = 1


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")
    battery: Battery = Battery(power_mw=10, hours=4)
    table: str = "sites"
    file: Path = Path("prices.csv")


def run(settings):
    RUNS.append(settings)
    print("working")
    table = pd.DataFrame(
        {"=mw": [-1.5, 2, 3], "kind": pd.Categorical(["+a", "b", "b"]), "mixed": [-1, "-x", "a\\r=1"]},
        pd.Index(["=1+1", " @x", "Αθήνα"], name="site"),
    )
    summary = {
        "energy_mwh": np.float64(settings.battery.power_mw * settings.battery.hours),
        "detail": {"irr": np.nan, "cycles": np.array([1, np.inf]), "count": np.int64(3), "day": pd.NaT},
    }
    return StudyResult(summary, {settings.table: table}, Page("Toy", "", [Section("Sites", [Table(table)])]))
'''


@pytest.fixture(autouse=True)
def toy_studies(tmp_path_factory, monkeypatch):
    folder = tmp_path_factory.mktemp("studies")
    (folder / "toy_battery.py").write_text(STUDY, encoding="utf-8")
    (folder / "toy_package").mkdir()
    (folder / "toy_package" / "__init__.py").write_text('"""Never imported."""\nraise SystemError')
    monkeypatch.setattr(studies, "__path__", [*studies.__path__, str(folder)])
    yield
    sys.modules.pop(f"{studies.__name__}.toy_battery", None)


@pytest.fixture
def study(monkeypatch, capsys):
    """The command, in this process so that it finds the toy studies."""

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["marketsim", "study", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return call


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_studies_are_listed_without_being_imported():
    listed = list_studies()
    assert (listed["toy-battery"], listed["toy-package"]) == ("Size a toy battery.", "Never imported.")
    assert not {"base", "-folder"} & set(listed)


def test_setting_one_field_of_a_group_keeps_the_studys_other_defaults():
    assert run_study("toy-battery").summary["energy_mwh"] == 40
    assert run_study("toy_battery", {"battery.power_mw": 5}).summary["energy_mwh"] == 20


def test_bad_names_and_settings_are_explained():
    with pytest.raises(InputError, match="Did you mean 'toy-battery'"):
        run_study("toy-batery")
    with pytest.raises(InputError) as caught:
        run_study("toy-battery", {"battery.hour": 2, "battery.power_mw": -1})
    assert str(caught.value).splitlines() == [
        "battery.power_mw is -1, but must be above 0",
        "unknown field battery.hour (set to 2). Did you mean 'hours'?",
    ]


def test_the_folder_holds_the_summary_the_tables_and_the_report(tmp_path):
    result = run_study("toy-battery", out=tmp_path)
    assert set(contents(tmp_path)) == {"summary.json", "report.html", "sites.csv", "sites.parquet"}
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary == result.summary
    assert (summary["format"], summary["settings"]["battery"]) == (1, {"power_mw": 10, "hours": 4})
    assert summary["detail"] == {"irr": None, "cycles": [1, None], "count": 3, "day": None}
    assert list(pd.read_parquet(tmp_path / "sites.parquet")["site"]) == ["=1+1", " @x", "Αθήνα"]
    with (tmp_path / "sites.csv").open(encoding="utf-8", newline="") as file:
        assert list(csv.reader(file)) == [
            ["site", "'=mw", "kind", "mixed"],
            ["'=1+1", "-1.5", "'+a", "-1"],
            ["' @x", "2.0", "b", "'-x"],
            ["Αθήνα", "3.0", "b", "a\r=1"],
        ]


@pytest.mark.parametrize("overwrite", [False, True])
@pytest.mark.parametrize(
    ("name", "text"), [("notes.txt", ""), ("summary.json", '{"format": 1}'), ("summary.json", "[")]
)
def test_a_folder_that_holds_something_else_is_refused_before_the_work(tmp_path, name, text, overwrite):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match="no study's results"):
        run_study("toy-battery", out=tmp_path, overwrite=overwrite)
    with pytest.raises(InputError, match="it is a file"):
        run_study("toy-battery", out=tmp_path / name, overwrite=overwrite)
    assert contents(tmp_path) == {name: text.encode()}
    assert sys.modules[f"{studies.__name__}.toy_battery"].RUNS == []


def test_only_a_studys_own_files_are_ever_replaced(tmp_path):
    run_study("toy-battery", out=tmp_path)
    (tmp_path / "mine.csv").write_text("mine")
    run_study("toy-battery", out=tmp_path)
    before = contents(tmp_path)
    with pytest.raises(InputError, match="other settings"):
        run_study("toy-battery", {"table": "other"}, tmp_path)
    with pytest.raises(InputError, match="which no study wrote"):
        run_study("toy-battery", {"table": "mine"}, tmp_path, overwrite=True)
    with pytest.raises(ValueError, match="cannot be file names"):
        run_study("toy-battery", {"table": "../up"}, tmp_path, overwrite=True)
    assert contents(tmp_path) == before
    run_study("toy-battery", {"table": "other"}, tmp_path, overwrite=True)
    assert set(contents(tmp_path)) == {
        "summary.json",
        "report.html",
        "other.csv",
        "other.parquet",
        "mine.csv",
    }


def test_the_command_prints_one_json_document(study, tmp_path):
    status, out, err = study("toy-battery", "--set", "battery.hours=2", "--out", tmp_path, "--json")
    assert (status, json.loads(out)["energy_mwh"], err) == (0, 20, "working\n")
    assert json.loads(out) == json.loads((tmp_path / "summary.json").read_text())


def test_the_command_lists_and_prints_for_people(study):
    assert "Size a toy battery." in study()[1]
    assert {"name": "toy-package", "description": "Never imported."} in json.loads(study("--json")[1])
    assert "Αθήνα" in study("toy-battery")[1]


@pytest.mark.parametrize(
    "arguments", [["base"], ["--set", "a=1"], ["toy-battery", "--set", "a"], ["toy-battery", "--overwrite"]]
)
def test_the_command_refuses_bad_input(study, arguments):
    status, out, err = study(*arguments)
    assert (status, out, err[:6]) == (2, "", "error:")


@pytest.mark.parametrize("setting", ["discount_rate", "battery.power_mw"])
def test_a_truth_is_not_taken_for_a_number(setting):
    with pytest.raises(InputError, match=f"{setting} is true, but must be a number"):
        run_study("storage-value", {setting: True})
