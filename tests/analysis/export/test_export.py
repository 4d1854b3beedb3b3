from datetime import datetime

import openpyxl
import pandas as pd
import pytest

import marketsim
from marketsim.analysis import export
from marketsim.analysis.report import Page
from marketsim.analysis.studies._folder import write_folder
from marketsim.results.tables import TABLES

NAMES = ["=1+1", "@SUM(A1)", "<r>x</r>", 'Αθήνα, "east"', "007"]


@pytest.fixture(scope="module")
def results():
    scenario = {
        **{"name": "=2+2", "start": "2030-10-27", "timezone": "Europe/Athens", "days": 1},
        "demand": {"town": {"mw": 4.5}},
        "thermal": {name: {"max_mw": 1, "cost_per_mwh": 10 + i} for i, name in enumerate(NAMES)},
    }
    return marketsim.run(scenario, report=False)


def test_csv_keeps_every_number_and_instant_and_no_formula(results, tmp_path):
    files = results.export(tmp_path)
    assert [file.stem for file in files] == ["summary", "accounts", *TABLES, "twin"]
    ledger = pd.read_csv(tmp_path / "ledger.csv")
    assert list(ledger["amount"]) == pytest.approx(list(results.ledger["amount"]), rel=1e-14)
    assert list(pd.to_datetime(ledger["time"], utc=True)) == list(results.ledger["time"])
    assert set(ledger["unit"]) == {"'=1+1", "'@SUM(A1)", *NAMES[2:], "town"}
    summary = dict(pd.read_csv(tmp_path / "summary.csv").to_numpy())
    assert summary["name"] == "'=2+2"
    assert float(summary["profit.town"]) == pytest.approx(-4.5 * 25 * 14)
    assert list(pd.read_csv(tmp_path / "flows.csv")) == ["time", "link", "mw"]


def test_a_workbook_keeps_names_as_text_and_continues_long_tables(results, tmp_path, monkeypatch):
    monkeypatch.setattr(export, "SHEET_ROWS", 76)
    book = openpyxl.load_workbook(*results.export(tmp_path / "run.xlsx"))
    assert not any(cell.data_type == "f" for sheet in book for row in sheet.iter_rows() for cell in row)
    assert "dispatch_3" not in book.sheetnames
    first, second = (list(book[name].values) for name in ("dispatch", "dispatch_2"))
    assert first[0] == second[0]
    assert [row[2] for row in first[1:] + second[1:]] == list(results.dispatch["unit"])
    repeated = [row[:2] for row in book["prices"].values][4:6]
    assert repeated == [(datetime(2030, 10, 27, 3), 3), (datetime(2030, 10, 27, 3), 2)]


def sheets(path):
    book = openpyxl.load_workbook(path)
    assert not any(cell.data_type == "f" for sheet in book for row in sheet.iter_rows() for cell in row)
    return {sheet.title: list(sheet.values) for sheet in book}


def test_a_search_for_a_co2_price_is_exported_trial_by_trial(results, tmp_path):
    capped = marketsim.run(results.folder, overrides={"policy.co2_cap.tonnes_per_year": 1}, report=False)
    summary = dict(sheets(*capped.export(tmp_path / "run.xlsx", tables=["summary"]))["summary"])
    assert (summary["co2_cap.trials.0.price"], summary["co2_cap.met"]) == (0, True)


def test_a_comparison_is_exported_with_its_names_as_text(results, tmp_path):
    marketsim.run(results.folder, overrides={"demand.town.mw": 4.75}, out=tmp_path / "=1+1", report=False)
    marketsim.compare(results, tmp_path / "=1+1", out=tmp_path / "change")
    rows = sheets(*export.export(tmp_path / "change", tmp_path / "change.xlsx"))["differences"]
    assert ("=1+1", "welfare", -0.25 * 25 * 14) in rows
    export.export(tmp_path / "change", tmp_path / "csv")
    assert set(pd.read_csv(tmp_path / "csv" / "differences.csv")["run"]) == {"'=1+1"}


def test_a_studys_tables_of_any_type_are_exported(tmp_path):
    start = pd.to_datetime(["2030-01-01 05:00", None]).tz_localize("Europe/Athens")
    columns = {"=1+1": ["=2", None], "time": [1.5, float("inf")], "start": start, "met": [True, False]}
    name = "a_table_whose_name_no_sheet_can_take"
    summary = {"study": "mine", "settings": {"sizes": [[1, 2]]}, "table_names": [name]}
    tables = {name: pd.DataFrame(columns | {"count": pd.array([3, None], dtype="Int64")})}
    write_folder(tmp_path / "study", summary, tables, Page("", "", []), overwrite=False)
    listed, table = sheets(*export.export(tmp_path / "study", tmp_path / "study.xlsx")).values()
    assert ("settings.sizes.0", 2) in listed
    assert table == [
        ("=1+1", "time", "start", "met", "count"),
        ("=2", 1.5, "2030-01-01 05:00:00+02:00", True, 3),
        (None, "inf", None, False, None),
    ]
    (file,) = export.export(tmp_path / "study", tmp_path / "one.csv", tables=[name])
    assert file.read_text(encoding="utf-8-sig").splitlines()[:2] == [
        "'=1+1,time,start,met,count",
        "'=2,1.5,2030-01-01T05:00:00+02:00,True,3",
    ]
    with pytest.raises(marketsim.InputError, match="not the folder of a run"):
        export.export(tmp_path, tmp_path / "none.xlsx")


def test_files_are_replaced_only_when_asked(results, tmp_path):
    (tmp_path / "prices.csv").write_text("mine")
    with pytest.raises(marketsim.InputError, match="exists"):
        results.export(tmp_path)
    assert len(list(tmp_path.iterdir())) == 1
    results.export(tmp_path / "prices.csv", tables=["prices"], overwrite=True)
    assert len(pd.read_csv(tmp_path / "prices.csv")) == 25


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("out", {"format": "pdf"}, "unknown format"),
        ("out", {"tables": ["price"]}, "Did you mean 'prices'"),
        ("out.csv", {}, "holds one table"),
        ("out.xlsx", {"format": "csv"}, "the name ends in"),
        ("file/out", {}, "cannot write here"),
    ],
)
def test_bad_requests_are_refused(results, tmp_path, name, options, message):
    (tmp_path / "file").touch()
    with pytest.raises(marketsim.InputError, match=message):
        results.export(tmp_path / name, **options)
