"""Files written in an earlier format keep working. Add a folder for each new format, and edit none."""

import json
import shutil
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from pytest import approx

import marketsim
from marketsim.results.folder import FORMAT as RUN_FORMAT
from marketsim.results.tables import TABLES
from marketsim.scenario.fields.spec import FORMAT as SCENARIO_FORMAT

FROZEN = Path(__file__).parents[1] / "frozen"


@pytest.fixture(params=sorted(folder.name for folder in FROZEN.glob("format-*")))
def frozen(request, tmp_path):
    """A copy, with `scenario` and the `run` that it gave."""
    return shutil.copytree(FROZEN / request.param, tmp_path / "moved")


def saved_summary(frozen):
    return json.loads((frozen / "run" / "summary.json").read_text(encoding="utf-8"))


def keys_of(figures, prefix=""):
    return {
        name
        for key, value in figures.items()
        for name in (keys_of(value, f"{prefix}{key}.") if isinstance(value, dict) else [prefix + key])
    }


def test_the_current_formats_are_frozen():
    assert (FROZEN / f"format-{SCENARIO_FORMAT}" / "scenario").is_dir()
    assert (FROZEN / f"format-{RUN_FORMAT}" / "run").is_dir()


@pytest.mark.parametrize("quick_copy", [True, False])
def test_an_old_run_loads_and_verifies(frozen, quick_copy):
    if not quick_copy:
        (frozen / "run" / ".scenario.json").unlink()
    results = marketsim.load(frozen / "run")
    assert results.verify() == []
    profit = results.accounts()["profit"].groupby("agent").sum()
    assert profit.to_dict() == approx(saved_summary(frozen)["profit"], abs=1e-6)


def test_an_old_run_that_was_tampered_with_does_not_verify(frozen):
    file = frozen / "run" / "prices.parquet"
    pd.read_parquet(file).assign(price=1.0).to_parquet(file)
    assert marketsim.load(frozen / "run").verify()


def test_an_old_run_is_reported_and_exported(frozen, tmp_path):
    results = marketsim.load(frozen / "run")
    results.write_report(tmp_path / "report.html")
    html = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Verified" in html
    assert f"{saved_summary(frozen)['system_cost']:,.0f}" in html
    assert {"prices", "dispatch", "storage_power", "reserves", "money_flow"} <= set(results.figures())
    ledger = pd.read_parquet(frozen / "run" / "ledger.parquet")
    results.export(tmp_path / "csv")
    assert pd.read_csv(tmp_path / "csv" / "ledger.csv")["amount"].sum() == approx(ledger["amount"].sum())
    assert openpyxl.load_workbook(*results.export(tmp_path / "run.xlsx"))["ledger"].max_row == len(ledger) + 1


@pytest.mark.parametrize("source", ["scenario", "run"])
def test_old_inputs_give_the_same_results_again(frozen, source, tmp_path):
    again, then = marketsim.run(frozen / source, report=False), saved_summary(frozen)
    assert keys_of(then) <= keys_of(again.summary)
    for key in ("system_cost", "mean_price", "co2_t", "generation_mwh", "mean_reserve_price", "profit"):
        assert again.summary[key] == approx(then[key], rel=1e-6, abs=1e-3)
    for name in TABLES:
        if (file := frozen / "run" / f"{name}.parquet").exists():
            assert set(pd.read_parquet(file)) <= set(again.table(name))
    (change,) = marketsim.compare(frozen / "run", again, out=tmp_path / "comparison")["differences"]
    assert (change["welfare"], change["warnings"]) == (approx(0, abs=0.01), [])


def test_a_run_that_was_stopped_in_an_old_format_begins_again(tmp_path):
    def stop(done, _):
        if done:
            raise KeyboardInterrupt

    source, manifest = FROZEN / "format-1" / "scenario", tmp_path / "run.json"
    with pytest.raises(KeyboardInterrupt):
        marketsim.run(source, out=tmp_path, progress=stop)
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"format": 1}))
    assert marketsim.run(source, out=tmp_path, resume=True, report=False).format == RUN_FORMAT
