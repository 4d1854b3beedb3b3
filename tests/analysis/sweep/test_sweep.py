import json
import shutil

import pandas as pd
import pytest
from browser import check_page

import marketsim
from marketsim import InputError
from marketsim.analysis.sweep import execute
from marketsim.analysis.sweep import payload as payload
from marketsim.analysis.sweep.store import Store
from marketsim.analysis.workers import map_tasks
from marketsim.scenario.load import load_scenario

CO2, GAS, MOOD = "policy.co2_price", "fuels.gas.price_per_mwh", "agents.coal.strategy.mood"


@pytest.fixture
def made(monkeypatch):
    """Runs are made in this process, which is quicker. Lists their keys."""
    keys = []

    def here(function, payloads, jobs):
        for one in payloads:
            keys.append(one.key)
            yield one, function(one)

    monkeypatch.setattr(execute, "on_local_cores", here)
    return keys


def test_a_grid_gives_the_closed_form_and_marks_its_best(toy, tmp_path, made):
    found = marketsim.sweep(toy, vary={CO2: [10, 40], GAS: [70, 50, 25]}, out=tmp_path)
    table = pd.read_parquet(tmp_path / "cases.parquet")
    cheapest = pd.concat([20 + table[CO2], table[GAS]], axis=1).min(axis=1)
    assert table["system_cost"].tolist() == pytest.approx((2400 * cheapest).tolist())
    assert table["co2_t"].tolist() == pytest.approx([2400, 2400, 0, 2400, 0, 0])
    assert pd.read_csv(tmp_path / "cases.csv")["system_cost"].tolist() == pytest.approx(
        list(table["system_cost"])
    )
    assert table["welfare"].tolist() == pytest.approx([0, 0, -12_000, 0, -72_000, -12_000])
    assert table["state_budget"].tolist() == pytest.approx([24_000, 24_000, 0, 96_000, 0, 0])
    assert found.best == f"{CO2}=10, {GAS}=70"
    assert marketsim.load(tmp_path / table["folder"][3]).verify() == []

    heat_map = found.figures()[f"System cost over {GAS} and {CO2}"]
    assert (heat_map.data[0].x, heat_map.data[0].y) == (("25", "50", "70"), ("10", "40"))
    assert heat_map.data[0].z.round().tolist() == [[60_000, 72_000, 72_000], [60_000, 120_000, 144_000]]
    assert (heat_map.layout.shapes[0].x0, heat_map.layout.shapes[0].y0) == (1.5, -0.5)
    assert "Who gains" in found.figures()
    folders = [tmp_path / folder for folder in table["folder"][[0, 4]]]
    (change,) = marketsim.compare(*folders)["differences"]
    assert (change["run"], change["welfare"]) == (f"{CO2}=40, {GAS}=50", pytest.approx(-72_000))
    assert "The best case ties with" in (tmp_path / "report.html").read_text()

    by_cost = marketsim.sweep(toy, vary={CO2: [10, 40], GAS: [70]}, out=tmp_path, minimise="system_cost")
    assert by_cost.best == f"{CO2}=10, {GAS}=70"
    assert "counts that tax as a loss" in (tmp_path / "report.html").read_text()

    dearest = marketsim.sweep(toy, vary={CO2: [10, 40], GAS: [70]}, out=tmp_path, maximise="mean_price")
    assert dearest.best == f"{CO2}=40, {GAS}=70"
    unranked = marketsim.sweep(toy, vary={CO2: [10], GAS: [70]}, out=tmp_path, minimise="solver.largest_gap")
    assert unranked.best is None
    assert "1 of 1 cases lack a value of" in (tmp_path / "report.html").read_text()
    with pytest.raises(InputError, match="Did you mean 'mean_price'"):
        marketsim.sweep(toy, vary={CO2: [10], GAS: [70]}, out=tmp_path, maximise="mean_prize")
    assert len(made) == 6


def test_only_what_is_new_is_run(toy, tmp_path, made, monkeypatch):
    own = shutil.copytree(toy, tmp_path / "moved")

    def new_runs(scenario, prices, **options):
        before = len(made)
        found = marketsim.sweep(scenario, vary={CO2: prices}, out=tmp_path / "out", **options)
        assert sum(not one["cached"] for one in found.summaries()) == len(made) - before
        return len(made) - before

    assert new_runs(toy, [0], summaries_only=True) == 1
    assert new_runs(toy, [0]) == 1  # its tables are wanted now
    assert new_runs(own, [5, 0.0], overrides={"name": toy.name}) == 1
    (own / "load.csv").write_text((own / "load.csv").read_text().replace(",100", ",101"))
    assert new_runs(own, [0], overrides={"name": toy.name}) == 1
    (own / "moody.py").write_text((own / "moody.py").read_text() + "\n# edited\n")
    assert new_runs(own, [0], overrides={"name": toy.name}) == 1
    (tmp_path / "out" / "runs" / made[0] / "summary.json").write_text("{")
    assert new_runs(toy, [0, 5]) == 1
    monkeypatch.setattr(payload, "build", lambda: "a later release")
    assert new_runs(toy, [0]) == 1


def test_a_case_equals_the_same_run_made_alone(tmp_path, made):
    settings = {"clearing.method": "merit-order", "agents.battery.strategy": "forecast-bids"}
    found = marketsim.sweep("starter", seeds=[7], days=2, overrides=settings, out=tmp_path)
    alone = marketsim.run("starter", days=2, overrides=settings | {"seed": 7}, report=False).summary
    (swept,) = found.summaries()
    assert swept["parameters"] == {"seed": 7}
    assert {key: swept[key] for key in alone if key != "solver"} == {
        k: alone[k] for k in alone if k != "solver"
    }


def test_names_stay_text_and_the_report_works_offline(toy, tmp_path, made):
    cases = {"=1+1": {}, "<script>alert(1)</script>": {"demand.town.mw": 50}, "again": {"seed": 0}}
    with pytest.raises(InputError, match="'again' sets seed"):
        marketsim.sweep(toy, cases=cases, seeds=2, out=tmp_path)
    found = marketsim.sweep(toy, cases=cases | {"again": {}}, vary={CO2: [0, 10]}, seeds=2, out=tmp_path)
    assert len(made) == 8  # equal cases share their runs
    change = found.differences.set_index(["case", "result"]).loc[(found.best, "system_cost")]
    assert change[["difference", "difference_low", "pairs"]].tolist() == pytest.approx([-24_000, -24_000, 2])
    assert (tmp_path / "cases.csv").read_text().splitlines()[1].startswith("\"'=1+1")
    assert "the intervals say nothing" in (tmp_path / "report.html").read_text()
    assert check_page(tmp_path / "report.html") == ([], [])


def test_the_table_states_the_period_of_each_run_and_unequal_ones_are_warned_of(toy, tmp_path, made):
    flat = {"demand.town.mw": 100, "series.load": None}
    cases = {"day": {}, "two": {"days": 2, "start": "2030-05-05", "seed": 4}}
    found = marketsim.sweep(toy, cases=cases, weather_years=[2015], overrides=flat, out=tmp_path)
    assert found.table[["start", "days", "seed"]].to_numpy().tolist() == [
        ["2015-01-01", 1, 0],
        ["2015-05-05", 2, 4],
    ]
    assert "The runs differ in their days" in (tmp_path / "report.html").read_text()


def test_a_field_has_one_column_however_it_is_written_and_a_failed_run_keeps_its_own(toy, tmp_path, made):
    cases = [{CO2: 3}, {"policy": {"co2_price": 9}, "days": 2}]
    with pytest.warns(UserWarning, match="1 of 2 runs failed"):  # the load covers one day
        table = marketsim.sweep(
            toy, cases=cases, vary={"fuels.gas": [{"price_per_mwh": 1}]}, out=tmp_path
        ).table
    assert table[[CO2, "days", "fuels.gas"]].to_numpy().tolist() == [
        [3, 1, "{price_per_mwh: 1}"],
        [9, 2, "{price_per_mwh: 1}"],
    ]


def test_an_edit_between_the_runs_is_not_taken_for_an_effect(toy, tmp_path, made):
    load = shutil.copytree(toy, tmp_path / "own") / "load.csv"

    def edit(done, total):
        if done:
            load.write_text(load.read_text().replace(",100", ",150"))

    with pytest.raises(InputError, match="changed between the runs"):
        marketsim.sweep(load.parent, vary={CO2: [0, 1]}, out=tmp_path / "out", progress=edit)
    found = marketsim.sweep(load.parent, vary={CO2: [0, 1]}, out=tmp_path / "out")
    assert found.table["system_cost"].tolist() == pytest.approx([72_000, 75_600])
    assert len(made) == 3


def test_a_plug_in_finds_the_files_beside_it_and_may_not_change_during_a_run(toy, tmp_path, made):
    plugin = shutil.copytree(toy, tmp_path / "own") / "moody.py"
    plugin.write_text(plugin.read_text() + "\nPath(__file__).with_name('load.csv').read_text()\n")
    assert marketsim.sweep(plugin.parent, seeds=1, out=tmp_path / "out").failures == []
    packed = payload.pack(load_scenario(plugin.parent), "key", summary_only=True, local=True)
    plugin.write_text(plugin.read_text() + "# edited\n")
    assert "changed during the run" in payload.run_payload(packed).error


def test_a_wait_for_workers_needs_a_cluster(toy, tmp_path):
    with pytest.raises(InputError, match="Give --scheduler"):
        marketsim.sweep(toy, seeds=1, wait_seconds=5, out=tmp_path)


def test_a_fault_of_every_case_is_bad_input_and_writes_nothing(toy, tmp_path):
    with pytest.raises(InputError, match=r"^--vary: unknown field policy.co2_prise[^\n]*'co2_price'\?$"):
        marketsim.sweep(toy, vary={"policy.co2_prise": range(5000)}, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_folder_in_use_or_with_other_files_is_left_alone(toy, tmp_path):
    with Store.claim(tmp_path / "busy"), pytest.raises(InputError, match="another sweep"):
        marketsim.sweep(toy, seeds=1, out=tmp_path / "busy")
    (tmp_path / "report.html").write_text("mine")
    with pytest.raises(InputError, match="other files"):
        marketsim.sweep(toy, seeds=1, out=tmp_path)
    assert (tmp_path / "report.html").read_text() == "mine"


def test_python_is_warned_of_failures_even_when_all_runs_fail(toy, tmp_path, made):
    with pytest.warns(UserWarning, match="1 of 1 runs failed.*no offer today"):
        found = marketsim.sweep(toy, vary={MOOD: ["raise"]}, out=tmp_path)
    assert (found.best, found.table["status"].tolist()) == (None, ["failed"])


def test_a_worker_with_other_code_makes_no_run():
    reply = payload.run_payload(payload.Payload("key", "marketsim 0.0", {}, {}, (), False))
    assert "Install the same on both" in reply.error


def test_failed_cases_and_dead_workers_lose_no_other_case(toy, tmp_path, cli):
    (tmp_path / "cases.csv").write_text(f"case,{MOOD},{CO2}\na,,\nb,die,\nc,raise,\nd,,oops\ne,,10\n")
    done = cli("sweep", toy, "--cases", "cases.csv", "--jobs", 2, "--out", "out", "--json")
    listed = json.loads(done.stdout)
    assert done.returncode == 1
    assert [one.get("system_cost") for one in listed] == pytest.approx([48_000, None, None, None, 72_000])
    assert listed[4]["parameters"] == {CO2: 10}
    for name, cause in (("b", "died"), ("c", "no offer today"), ("d", "cases.csv, line 5")):
        assert any(
            line.startswith(f"failed: {name}: ") and cause in line for line in done.stderr.splitlines()
        )
    assert "3 of 5 runs failed" in (tmp_path / "out" / "report.html").read_text()


def test_tasks_come_back_in_order_and_an_error_is_raised():
    assert map_tasks(abs, range(0, -9, -1), jobs=2) == list(range(9))
    with pytest.raises(TypeError):
        map_tasks(abs, [1, "x", 2], jobs=2)
