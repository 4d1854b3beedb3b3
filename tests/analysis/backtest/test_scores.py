"""A synthetic day whose price is 10 until noon and 50 after, scored against hand-made observations."""

import json

import numpy as np
import pandas as pd
import pytest

import marketsim
from marketsim.analysis.backtest import backtest

PRICE = np.tile(np.repeat([10.0, 50.0], 12), 2)
TIMES = pd.date_range("2030-01-31", periods=48, freq="h", tz="Europe/Athens")


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    scenario = {
        "start": "2030-01-31",
        "days": 2,
        "timezone": "Europe/Athens",
        "step_minutes": 30,
        "clearing": {"method": "relaxed"},
        "series": {"load": {"values": [80, 130], "daily": True}},
        "fuels": {"coal": {"price_per_mwh": 10}, "gas": {"price_per_mwh": 50}},
        "thermal": {
            "OLD": {"fuel": "coal", "max_mw": 100},
            "PEAK": {"fuel": "gas", "max_mw": 100},
            "SPARE": {"fuel": "gas", "max_mw": 100, "cost_per_mwh": 5},
        },
        "demand": {"load": {"mw": "load"}},
    }
    return marketsim.run(scenario, out=tmp_path_factory.mktemp("run"), report=False)


def observed(tmp_path, columns, times=TIMES):
    pd.DataFrame(columns, times).rename_axis("time").to_csv(path := tmp_path / "observed.csv")
    return path


def test_scores_match_their_definitions(run, tmp_path):
    noise = np.random.default_rng(1).normal(2, 8, 48).round(2)
    scores = backtest(run, observed(tmp_path, {"price": PRICE + noise})).scores
    assert scores["steps"] == 48  # the run's half hours are averaged to the file's hours
    assert scores["mae"] == pytest.approx(np.abs(noise).mean())
    assert scores["rmse"] == pytest.approx(np.sqrt((noise**2).mean()))
    assert scores["bias"] == pytest.approx(-noise.mean())
    assert scores["correlation"] == pytest.approx(np.corrcoef(PRICE, PRICE + noise)[0, 1])
    assert scores["months"]["2030-02"]["bias"] == pytest.approx(-noise[24:].mean())


def test_only_observed_steps_are_scored_in_any_zone(run, tmp_path):
    kept = np.r_[3:15, 40:48]
    scores = backtest(run, observed(tmp_path, {"x": PRICE[kept] + 1}, TIMES[kept].tz_convert("UTC"))).scores
    assert (scores["steps"], scores["mae"]) == (20, pytest.approx(1))


def test_finer_and_daily_observations(run, tmp_path):
    quarters = pd.date_range(TIMES[0], periods=192, freq="15min")
    wobble = np.repeat(PRICE, 4) + np.tile([3, -3], 96)
    assert backtest(run, observed(tmp_path, {"price": wobble}, quarters)).scores["mae"] == pytest.approx(0)
    days = pd.date_range("2030-01-30", periods=4)
    scores = backtest(run, observed(tmp_path, {"price": [0, 32, 34, 0]}, days)).scores
    assert (scores["steps"], scores["bias"], scores["correlation"]) == (2, pytest.approx(-3), None)


def test_energy_by_unit_machine_and_fuel(run, tmp_path):
    columns = {"Fossil Coal [kW]": 100_000, "PEAK1": 5, "PEAK2": 7, "PEAK PUMPING": 1}
    scores = backtest(run, observed(tmp_path, columns)).scores
    coal, gas = scores["energy"]["coal"], scores["energy"]["gas"]
    assert (coal["observed_mwh"], coal["relative_error"]) == pytest.approx((4800, -0.1))
    assert (gas["observed_mwh"], gas["simulated_mwh"]) == pytest.approx((12 * 48, 30 * 24))
    assert (gas["units_compared"], gas["units_of_fuel"]) == (1, 2)
    assert (scores["mae"], scores["unused_columns"]) == (None, ["PEAK PUMPING"])


@pytest.mark.parametrize(
    ("columns", "arguments", "message"),
    [
        ({"price a": 1, "price b": 2}, {}, "Choose one with --column"),
        ({"a": 1, "b": 2}, {}, "no column looks like a price"),
        ({"load [MW]": 1}, {"column": "load"}, "not a price"),
        ({"a": 1}, {"outputs": {"a": "gaz"}}, "Did you mean 'gas'"),
        ({"price": 1}, {"zone": "north"}, "no zone 'north'"),
        ({"price": 1}, {"options": {"timezon": "UTC"}}, "Did you mean 'timezone'"),
        ({"price": 1}, {"options": {"fill": "zero"}}, "not scored"),
    ],
)
def test_bad_input(run, tmp_path, columns, arguments, message):
    with pytest.raises(marketsim.InputError, match=message):
        backtest(run, observed(tmp_path, columns), **arguments)


@pytest.mark.parametrize("step", ["h", "15min"])
def test_another_period_is_refused(run, tmp_path, step):
    with pytest.raises(marketsim.InputError, match="nothing is observed"):
        backtest(run, observed(tmp_path, {"price": 1}, pd.date_range("2031-01-01", periods=9, freq=step)))


def test_command_writes_scores_and_page(run, tmp_path, cli):
    file = observed(tmp_path, {"price_eur_mwh": PRICE - 2, "ct 1": 10, "ct 2": 5})
    done = cli("backtest", run.folder, "--observed", file, "--output", "ct*=gas", "--out", "b.html", "--json")
    assert done.returncode == 0, done.stderr
    scores = json.loads(done.stdout)
    assert (scores["bias"], scores["energy"]["gas"]["relative_error"]) == pytest.approx((2, 0), abs=1e-6)
    assert "Duration curves" in (tmp_path / "b.html").read_text(encoding="utf-8")


def test_what_the_reader_mended_is_a_warning_once(run, tmp_path):
    twice = np.r_[0:48, 47]
    file = observed(tmp_path, {"price": PRICE[twice], "coal": 90}, TIMES[twice])
    assert backtest(run, file).scores["warnings"] == ["In the observations: Exact duplicates left out: 1."]


@pytest.mark.parametrize("header", ["coal [GJ]", "coal [EUR/t]"])
def test_a_fuels_column_in_another_unit_is_no_output(run, tmp_path, header):
    file = observed(tmp_path, {"price": PRICE, header: 90})
    with pytest.raises(marketsim.InputError, match="takes MW"):
        backtest(run, file, column="price")
