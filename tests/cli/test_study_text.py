import json
import sys

import pandas as pd
import pytest

from marketsim.analysis.report import Headline, Headlines, Notice, Page, Section, Table
from marketsim.analysis.studies import StudyResult, list_studies
from marketsim.analysis.studies._describe import describe_settings
from marketsim.cli import main
from marketsim.cli._study_text import print_result
from marketsim.scenario.sources.overrides import parse_overrides


@pytest.fixture(autouse=True)
def narrow_terminal(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")


@pytest.fixture
def study(monkeypatch, capsys):
    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["marketsim", "study", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return call


@pytest.fixture
def printed(capsys):
    def call(*sections, summary=None):
        page = Page("Title", "Subtitle", [Section("", blocks) for blocks in sections])
        print_result(StudyResult(summary or {}, {}, page), None)
        return capsys.readouterr().out

    return call


def test_a_study_prints_its_headlines_its_verdict_and_its_files(study, tmp_path):
    status, out, _ = study("break-even-fit", "--out", tmp_path)
    assert status == 0
    for words in ("Production cost", "77.09 EUR/MWh", "OK: The break-even", str(tmp_path / "report.html")):
        assert words in out
    assert "production_cost" not in out


def test_a_folder_of_further_files_is_named_once(capsys, tmp_path):
    files = {"fleet/scenario.yaml": b"", "fleet/units.csv": b""}
    print_result(StudyResult({}, {}, Page("Title", "", []), files), tmp_path)
    assert capsys.readouterr().out.count(f"Further files: {tmp_path / 'fleet'}\n") == 1


def test_every_notice_is_printed_with_the_worst_first(printed):
    opening = [Headlines([Headline("Size", 1234.5678, "MW"), Headline("Cost", None)]), Notice("ok", "Fine.")]
    later = [Table(pd.DataFrame({"detail": [1]})), Notice("warning", "Odd."), Notice("failure", "Broken.")]
    out = printed(opening, later, summary={"raw_key": 1})
    assert "FAILED: Broken.\nWarning: Odd.\nOK: Fine.\n" in out
    assert all(words in out for words in ("1,235 MW", "n/a", "Add --out DIR"))
    assert not any(words in out for words in ("detail", "raw_key"))


def test_a_page_without_figures_falls_back_on_the_summarys_numbers(printed):
    out = printed(summary={"format": 1, "energy_mwh": 40.0, "grid": list(range(99))})
    assert ("energy_mwh" in out, "format" in out, "grid" in out) == (True, False, False)


@pytest.mark.parametrize(("rows", "columns"), [(3, 5), (3, 12), (50, 2)])
def test_no_number_in_a_table_is_broken(printed, rows, columns):
    frame = pd.DataFrame(
        123_456_789.0, range(rows), [f"A long heading for column {n}" for n in range(columns)]
    )
    out = printed([Table(frame)])
    assert out.count("123,456,789") == min(rows, 20) * columns
    assert max(map(len, out.splitlines())) <= 80
    assert ("The first 20 of 50 rows." in out) == (rows > 20)


def test_a_table_that_fits_neither_way_is_left_to_the_report(printed):
    assert "Big: see the report" in printed([Table(pd.DataFrame(1e9, range(15), range(15)), "Big")])


def test_users_text_stays_text(printed):
    name = "[red]a\x1b[2Jb"
    out = printed([Headlines([Headline(name, 1)]), Table(pd.DataFrame({"x": [name]})), Notice("ok", name)])
    assert out.count("[red]a [2Jb") == 3


def test_settings_are_listed_with_defaults_that_can_be_typed_back(study):
    status, out, _ = study("peak-shaving", "--settings")
    assert status == 0
    assert "load (a series file)\n    The site's load." in out
    assert "One of: all, weekdays, weekends." in out
    lines = [line for line in out.replace(",\n  ", ", ").splitlines() if " = " in line and line[0] != " "]
    typed = parse_overrides(line.replace(" = ", "=") for line in lines)
    listed = {s["name"]: s["default"] for s in json.loads(study("peak-shaving", "--settings", "--json")[1])}
    assert typed == {name: default for name, default in listed.items() if default is not None}
    assert typed["tariff.demand_charge_times.hours"] == [7, 23]  # the study's default, not a tariff's


@pytest.mark.parametrize("name", list_studies())
def test_every_setting_of_every_study_is_listed(name):
    described = describe_settings(name)
    model = sys.modules[f"marketsim.analysis.studies.{name.replace('-', '_')}"].Settings
    fields = {field.alias or key for key, field in model.model_fields.items()}
    assert {setting["name"].split(".")[0] for setting in described} == fields
    json.dumps(described, allow_nan=False)


@pytest.mark.parametrize("arguments", [[], ["peak-shavin"], ["peak-shaving", "--set", "currency=GBP"]])
def test_settings_needs_one_study_and_nothing_else(study, arguments):
    status, out, err = study(*arguments, "--settings")
    assert (status, out, err[:6]) == (2, "", "error:")
