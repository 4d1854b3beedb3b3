"""No command loses an input or a user's file, even on a full disk."""

import json
import shutil
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import pytest

import marketsim
from marketsim.analysis.report import page
from marketsim.analysis.studies._folder import check_folder
from marketsim.analysis.sweep import execute

SCENARIO = """
start: 2030-01-01
days: 2
clearing: {method: merit-order}
series: {load: {file: data.csv, column: load}}
demand: {town: {mw: load}}
thermal: {plant: {max_mw: 200, cost_per_mwh: 5}}
"""
HOURS = pd.date_range("2030-01-01", periods=240, freq="h", tz="UTC", name="time")
SERIES = ("series", "data.csv", "--column", "price")
FORECAST = ("forecast", "data.csv", "--column", "price", "--test-days", 2, "--model", "naive")
MODEL = ("model", "s.yaml", "--set", "clearing.method=exact")
RUN = ("run", "--no-report")


@pytest.fixture(scope="module")
def prepared(tmp_path_factory):
    folder = tmp_path_factory.mktemp("outputs")
    pd.DataFrame({"load": 100 + HOURS.hour, "price": 5 + HOURS.day}, HOURS).to_csv(folder / "data.csv")
    (folder / "s.yaml").write_text(SCENARIO)
    marketsim.run(folder / "s.yaml", out=folder / "r", report=False)
    (folder / "network").mkdir()
    for name, text in {
        "buses": "name\nb\n",
        "generators": "name,bus,p_nom\ng,b,10\n",
        "loads": "name,bus,p_set\nl,b,5\n",
        "snapshots": "name\n" + "".join(f"{time:%Y-%m-%d %H:%M}\n" for time in HOURS[:24]),
    }.items():
        (folder / "network" / f"{name}.csv").write_text(text)
    return folder


@pytest.fixture(autouse=True)
def _inputs(prepared, tmp_path, monkeypatch):
    """Pages are not drawn, and sweeps run in this process: both are tested elsewhere, and slow."""
    shutil.copytree(prepared, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(page, "get_plotlyjs", str)
    monkeypatch.setattr(execute, "on_local_cores", lambda work, items, _: ((i, work(i)) for i in items))


def files():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file() and path.name != ".lock"}


@contextmanager
def disk_full_after(size_bytes):
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size_bytes, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@pytest.mark.parametrize(
    ("command", "name"),
    [
        (SERIES, "mine.csv"),
        (SERIES, "mine.parquet"),
        (FORECAST, "mine.csv"),
        (MODEL, "mine.mps"),
        (MODEL, "mine.lp"),
        (("export", "r", "--table", "prices"), "mine.csv"),
        (("export", "r", "--table", "prices"), "mine.xlsx"),
        (("backtest", "r", "--observed", "data.csv"), "mine.html"),
    ],
)
def test_a_file_is_replaced_only_when_asked_and_only_whole(call, command, name):
    Path(name).write_text("mine")
    before = files()
    status, _, error = call(*command, "--out", name)
    assert (status, "--overwrite" in error) == (2, True)
    with disk_full_after(500):
        status, _, error = call(*command, "--out", name, "--overwrite")
    assert (status, "cannot write here" in error, files()) == (2, True, before)
    assert call(*command, "--out", name, "--overwrite")[0] == 0
    assert Path(name).stat().st_size > 500


@pytest.mark.parametrize("command", [SERIES, FORECAST])
def test_an_input_is_never_replaced_under_any_name(call, command):
    Path("here").symlink_to(".", target_is_directory=True)
    data = Path("data.csv").read_bytes()
    for name in ("data.csv", "here/data.csv"):
        status, _, error = call(*command, "--out", name, "--overwrite")
        assert (status, "overwrite an input" in error, Path("data.csv").read_bytes()) == (2, True, data)


@pytest.mark.parametrize(
    "command",
    [
        (*RUN, "r", "--out", "r", "--overwrite", "--set", "policy.co2_price=80"),
        ("compare", "r", "r", "--out", "o"),
        ("study", "lcoe", "--out", "o"),
        ("import", "pypsa", "network", "--out", "o", "--overwrite"),
    ],
)
def test_a_full_disk_leaves_the_earlier_results_whole(call, command):
    assert call(*command)[0] == 0
    before = files()
    with disk_full_after(50):
        status, _, error = call(*command)
    assert (status, "cannot write here" in error, files()) == (2, True, before)


def test_a_failed_init_can_be_repeated(call):
    with disk_full_after(2000):
        assert call("init", "new")[0] == 2
    assert call("init", "new")[0] == 0


def test_a_run_in_its_own_folder_loses_no_series_and_no_edit(call):
    reading = ("s.yaml", "--set", "series.load={file: r/zones.parquet, column: demand_mw}")
    for arguments in (("r", "--days", 1), ("r", "--set", "series.load.scale=1.1"), reading):
        before = files()
        status, _, error = call(*RUN, *arguments, "--out", "r", "--overwrite")
        assert (status, "overwrite an input" in error, files()) == (2, True, before)
    with Path("r/scenario.yaml").open("a") as file:
        file.write("# my notes\n")
    with pytest.raises(marketsim.InputError, match="edited"):
        marketsim.run("r", out="r", overwrite=True)
    assert call(*RUN, "s.yaml", "--days", 1, "--out", "r", "--overwrite")[0] == 0


def test_a_sweep_keeps_a_list_of_cases_that_lies_in_its_folder(call):
    assert call("sweep", "s.yaml", "--vary", "days=1", "--out", "o")[0] == 0
    Path("o/cases.csv").write_text("case,policy.co2_price\ndear,100\n")
    before = files()
    status, _, error = call("sweep", "s.yaml", "--cases", "o/cases.csv", "--out", "o")
    assert (status, "overwrite an input" in error, files()) == (2, True, before)


def test_a_study_keeps_an_earlier_table_that_it_reads(call):
    Path("o").mkdir()
    Path("o/summary.json").write_text(json.dumps({"study": "other", "table_names": ["mine"]}))
    Path("o/mine.csv").write_text("name,capacity_mw,energy_gwh,capex_per_kw,life_years\nsun,1,1.5,500,20\n")
    before = files()
    status, _, error = call("study", "lcoe", "--set", "table=o/mine.csv", "--out", "o", "--overwrite")
    assert (status, "overwrite an input" in error, files()) == (2, True, before), error


def test_a_study_s_folder_from_before_a_switch_existed_holds_the_same_study():
    def summary(**prices):
        return {"study": "a", "settings": {"prices": {"file": "p.csv", **prices}}, "table_names": []}

    Path("o").mkdir()
    Path("o/summary.json").write_text(json.dumps(summary()))
    assert check_folder(Path("o"), summary(snap=False), overwrite=False) == {"summary.json"}
    with pytest.raises(marketsim.InputError, match="other settings"):
        check_folder(Path("o"), summary(snap=True), overwrite=False)


def test_only_our_own_page_or_comparison_is_replaced_unasked(call):
    backtest = ("backtest", "r", "--observed", "data.csv")
    assert (call(*backtest)[0], call(*backtest)[0]) == (0, 0)
    Path("r/backtest.html").write_text("<title>Back-test of mine</title>")
    Path("o").mkdir()
    Path("o/comparison.json").write_text('{"mine": 1}')
    before = files()
    assert (call(*backtest)[0], call("compare", "r", "r", "--out", "o")[0], files()) == (2, 2, before)
