"""A study shows what the reader mended in its series."""

import pandas as pd

from marketsim.analysis.report import Notice
from marketsim.analysis.studies import run_study
from marketsim.analysis.studies._reader_notes import new_warnings


def test_a_note_is_a_warning_once_in_the_summary_and_on_the_page(tmp_path):
    times = pd.date_range("2021-04-02", periods=48, freq="h", tz="UTC", name="time")
    load = pd.DataFrame({"mw": [5, 10] * 24}, times)
    pd.concat([load, load[-2:]]).to_csv(tmp_path / "load.csv")
    result = run_study("peak-shaving", {"load": str(tmp_path / "load.csv")})
    warning = "load.csv: Exact duplicates left out: 2."
    assert result.summary["warnings"].count(warning) == 1
    assert Notice("warning", warning) in result.page.sections[0].blocks


def test_a_note_that_the_study_gave_is_not_repeated():
    gathered = {"A row is left out.": {"load.csv": None, "fuel.csv": None}}
    assert new_warnings(gathered, ["fuel: A row is left out"]) == ["load.csv: A row is left out."]
