import json
import shutil
import signal

import pandas as pd
import pytest
from filelock import FileLock

import marketsim
from marketsim.results.tables import TABLES

SCENARIO = """
extends: starter
days: 4
plugins: moody.py
series: {demand: load.csv, time: {values: [3], daily: true}}
renewables: {wind_farm: {cost_per_mwh: time}}
agents: {battery: {strategy: moody}}
"""
# It has memory and random draws, so a resumed run must restore both. A file beside it makes it fail.
PLUGIN = """
import os, pathlib, signal
from marketsim import StorageOffer, StorageStrategy

class Moody(StorageStrategy):
    def offer(self, store, view):
        view.memory["days"] = day = view.memory.get("days", 0) + 1
        order = pathlib.Path(__file__).with_name("stop")
        if day == 3 and order.exists():
            signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits "ignore"
            os.kill(os.getpid(), int(order.read_text()))
        level = view.price_forecast.mean() + day + view.rng.normal()
        return StorageOffer(buy_below=level - 2, sell_above=level + 2)
"""
TINY = {"start": "2030-01-01", "days": 2, "demand": {"town": {"mw": 1}}}
TINY |= {"thermal": {"a": {"max_mw": 2, "cost_per_mwh": 5}, "b": {"max_mw": 2, "cost_per_mwh": 9}}}


def write_source(folder):
    folder.mkdir()
    (folder / "scenario.yaml").write_text(SCENARIO)
    (folder / "moody.py").write_text(PLUGIN)
    times = pd.date_range("2030-06-03", periods=96, freq="h")
    pd.DataFrame({"time": times, "Load [kW]": 1000 * (500 + 17 * times.hour)}).to_csv(
        folder / "load.csv", index=False
    )
    return folder


def assert_same(results, expected):
    for name in TABLES:
        found, due = (r.table(name).drop(columns="seconds", errors="ignore") for r in (results, expected))
        pd.testing.assert_frame_equal(found, due, check_exact=True)
    assert {**results.summary, "solver": 0} == {**expected.summary, "solver": 0}


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    return marketsim.run(write_source(tmp_path_factory.mktemp("unbroken") / "case"), report=False)


@pytest.mark.parametrize(("sent", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_a_stopped_run_resumes_to_the_same_result(cli, tmp_path, unbroken, sent, status):
    source, out = write_source(tmp_path / "case"), tmp_path / "out"
    (source / "stop").write_text(str(int(sent)))
    stopped = cli("run", source, "--out", out)
    assert stopped.returncode == status
    assert "Traceback" not in stopped.stderr
    with pytest.raises(marketsim.InputError, match="not finished"):
        _ = marketsim.load(out).summary
    (source / "stop").unlink()
    days_done = []
    resumed = marketsim.run(
        source, out=out, resume=True, report=False, progress=lambda n, _: days_done.append(n)
    )
    assert days_done[0] == 2
    assert_same(resumed, unbroken)
    assert not (out / "unfinished").exists()


def test_a_failed_day_is_named_and_a_damaged_day_is_cleared_again(tmp_path, unbroken):
    source, out = write_source(tmp_path / "case"), tmp_path / "out"
    (source / "stop").write_text("not a signal")
    with pytest.raises(marketsim.SolveError, match=r"(?s)2030-06-05.*battery.*kept in"):
        marketsim.run(source, out=out)
    assert len(marketsim.load(out).table("days")) == 2
    (source / "stop").unlink()
    last = out / "unfinished" / "00001.day"
    last.write_bytes(last.read_bytes()[:2000])
    assert_same(marketsim.run(source, out=out, resume=True, report=False), unbroken)


def test_a_moved_run_opens_and_runs_again_without_its_sources(tmp_path, unbroken):
    marketsim.run(write_source(tmp_path / "case"), out=tmp_path / "out", report=False)
    shutil.rmtree(tmp_path / "case")
    moved = (tmp_path / "out").rename(tmp_path / "elsewhere")
    assert marketsim.load(moved).verify() == []
    assert_same(marketsim.load(moved), unbroken)
    assert_same(marketsim.run(moved, out=moved, overwrite=True, report=False), unbroken)
    assert unbroken.summary["synthetic_series"] == ["wind", "solar"]


def test_another_seed_gives_another_result(tmp_path, unbroken):
    other = marketsim.run(write_source(tmp_path / "case"), overrides={"seed": 2}, report=False)
    assert other.summary["system_cost"] != unbroken.summary["system_cost"]


def test_an_edit_of_the_saved_scenario_is_seen(tmp_path):
    marketsim.run(TINY, out=tmp_path, report=False)
    saved = tmp_path / "scenario.yaml"
    saved.write_text(saved.read_text().replace("cost_per_mwh: 5.0", "cost_per_mwh: 6"))
    assert marketsim.load(tmp_path).verify()


def test_a_run_is_replaced_only_when_asked(tmp_path):
    marketsim.run(TINY, out=tmp_path, report=False)
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(marketsim.InputError, match="holds a run already"):
        marketsim.run(TINY, out=tmp_path)
    reordered = {**TINY, "thermal": dict(reversed(TINY["thermal"].items()))}
    for other in ({**TINY, "seed": 5}, reordered):
        with pytest.raises(marketsim.InputError, match="other inputs"):
            marketsim.run(other, out=tmp_path, resume=True)
    assert marketsim.run(TINY, days=1, out=tmp_path, overwrite=True, report=False).summary["days"] == 1
    assert (tmp_path / "notes.txt").read_text() == "mine"


@pytest.mark.parametrize("name", ["scenario.yaml", "run.json"])
def test_other_files_are_never_replaced(tmp_path, name):
    (tmp_path / name).write_text(json.dumps({"mine": True}))
    with pytest.raises(marketsim.InputError, match="holds other files"):
        marketsim.run(TINY, out=tmp_path, overwrite=True)
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_a_folder_in_use_is_refused(tmp_path):
    with FileLock(tmp_path / ".lock"), pytest.raises(marketsim.InputError, match="another run is using"):
        marketsim.run(TINY, out=tmp_path, overwrite=True)


def test_a_damaged_table_is_named(tmp_path):
    marketsim.run(TINY, out=tmp_path, report=False)
    (tmp_path / "ledger.parquet").write_bytes(b"cut short")
    with pytest.raises(marketsim.InputError, match=r"ledger\.parquet: cannot be read"):
        marketsim.load(tmp_path).accounts()


def test_a_file_that_cannot_be_written_loses_no_day(tmp_path):
    def block(done, _):
        if done == 2:
            (tmp_path / "summary.partial").mkdir()

    with pytest.raises(marketsim.InputError, match=r"cannot be written.*--resume"):
        marketsim.run(TINY, out=tmp_path, report=False, progress=block)
    (tmp_path / "summary.partial").rmdir()
    days_done = []
    results = marketsim.run(
        TINY, out=tmp_path, resume=True, report=False, progress=lambda n, _: days_done.append(n)
    )
    assert (days_done, results.summary["system_cost"]) == ([2], pytest.approx(48 * 5))
