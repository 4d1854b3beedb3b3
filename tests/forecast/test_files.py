import datetime
import json

import numpy as np
import pandas as pd
import pytest
import typer
from typer.testing import CliRunner

from marketsim.cli.forecast import MODELS, command
from marketsim.errors import InputError
from marketsim.forecast.backtest import backtest
from marketsim.forecast.baselines import Naive
from marketsim.forecast.history import read_history
from marketsim.forecast.registry import FORECASTERS

PLUGIN = """
from marketsim.forecast.base import Forecaster


class WeekMean(Forecaster):
    days: int = 7

    def predict(self, evidence):
        return evidence.prices[-self.days :].mean(axis=0)
"""


def write(path, start, days, step="h", zone=None, offsets=False):
    """The price is 100 times the day's number, plus the time of day in hours."""
    end = pd.Timestamp(start) + pd.Timedelta(days=days)
    times = pd.date_range(start, end, freq=step, tz=zone, inclusive="left")
    wall = times.tz_localize(None)
    price = 100 * (wall - wall[0]).days + wall.hour + wall.minute / 60
    table = pd.DataFrame({"time": times if offsets else wall, "price": price, "load": 5000 - price})
    table.to_csv(path, index=False)
    return path


def forecast(*arguments):
    app = typer.Typer()
    app.command()(command)
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).stdout


@pytest.mark.parametrize("offsets", [False, True])
@pytest.mark.parametrize(("step", "within_hour"), [("h", 0), ("15min", 0.375)])
@pytest.mark.parametrize(("start", "skipped"), [("2024-03-29", 1), ("2024-10-25", 0)])
def test_days_of_23_and_25_hours_keep_the_local_clock(tmp_path, start, skipped, step, within_hour, offsets):
    file = write(tmp_path / "p.csv", start, 5, step, "Europe/Berlin", offsets)
    history = read_history(file, "price", ["load"], "Europe/Berlin")
    expected = 100 * np.arange(5)[:, None] + np.arange(24.0) + within_hour
    if skipped:
        expected[2, 2] = np.nan
    np.testing.assert_allclose(history.prices, expected)
    assert history.first_day == datetime.date.fromisoformat(start)
    scores = backtest(Naive(), history, 4).accuracy
    assert (scores.mae, scores.hours) == (pytest.approx(100), 96 - skipped)


def test_gaps_are_reported_and_not_scored_and_part_days_are_dropped(tmp_path):
    table = pd.read_csv(file := write(tmp_path / "p.csv", "2024-01-01", 10))
    table.drop([*range(5), *range(150, 160), 239]).to_csv(file, index=False)
    history = read_history(file, "price")
    assert (history.first_day.day, len(history.prices)) == (2, 8)
    assert any("lacks 10 h" in note for note in history.notes)
    assert backtest(Naive(), history, 5).accuracy.hours == 110
    table.drop(range(48, 150)).to_csv(file, index=False)
    with pytest.raises(InputError, match="too many to fill"):
        read_history(file, "price")


def test_an_input_from_another_file_is_aligned_by_time(tmp_path):
    prices = write(tmp_path / "p.csv", "2024-01-01", 6, zone="Europe/Athens")
    other = write(tmp_path / "x.csv", "2024-01-02", 9, zone="UTC", offsets=True)
    history = read_history(prices, "price", [(other, "load")], "Europe/Athens")
    assert history.first_day.day == 3
    assert history.exogenous["load"][0, :3].tolist() == [5000 - 22, 5000 - 23, 5000 - 100]
    assert "The inputs cover 4 of the 6 days of prices." in history.notes


def test_the_command_scores_compares_and_writes(tmp_path, cli):
    file = write(tmp_path / "p.csv", "2024-01-01", 20)
    options = ["--model", "naive", "--compare", "seasonal", "--quantile", 0.5, "--out", "f.csv", "--json"]
    done = cli("forecast", file, "--column", "price", "--exog", f"{file}:load", "--test-days", 10, *options)
    report = json.loads(done.stdout)
    assert [report[key] for key in ("mae", "rmse", "rmae")] == pytest.approx([100, 100, 1 / 7])
    assert (report["compared"]["mae"], report["exogenous"]) == (700, ["load"])
    first = pd.read_csv(tmp_path / "f.csv").iloc[0].to_dict()
    assert first == {"day": "2024-01-11", "hour": 0, "actual": 1000, "forecast": 900, "q0.5": 1000}


def test_the_table_labels_foresight_and_shows_the_fuel_mix_fit(tmp_path):
    file = write(tmp_path / "p.csv", "2024-01-01", 9)
    options = ["--exog", "load", "--model", "fuel-mix", "--compare", "perfect", "--test-days", 3]
    text = forecast(file, "--column", "price", *options)
    assert "sees the future" in text
    assert "load^2" in text
    assert all(name in MODELS for name in FORECASTERS)


def test_a_users_own_forecaster_is_back_tested(tmp_path):
    (plugin := tmp_path / "mine.py").write_text(PLUGIN)
    options = ["--plugin", plugin, "--model", "week-mean", "--set", "days=3", "--test-days", 2, "--json"]
    report = json.loads(forecast(write(tmp_path / "p.csv", "2024-01-01", 9), "--column", "price", *options))
    assert report["mae"] == pytest.approx(200)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--model", "laer"], "Did you mean 'lear'"),
        (["--set", "window_day=9"], "Did you mean 'window_days'"),
        (["--exog", "price"], "the price itself"),
        (["--exog", "load", "--exog", "LOAD"], "given twice"),
        (["--exog", "absent.csv:load"], r"absent\.csv"),
        (["--exog", "late.csv:load"], "in common"),
        (["--timezone", "Athens"], "Europe/Athens"),
        (["--out", "p.csv"], "exists"),
        (["--out", "f.xlsx"], r"\.parquet"),
        (["--test-days", 0], "Choose 1 to 8"),
    ],
)
def test_bad_input_is_refused(tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    write("late.csv", "2025-01-01", 3)
    with pytest.raises(InputError, match=message):
        forecast(write("p.csv", "2024-01-01", 9), "--column", "price", "--test-days", 2, *options)


def test_daily_prices_are_refused(tmp_path):
    with pytest.raises(InputError, match="hourly or finer"):
        read_history(write(tmp_path / "p.csv", "2024-01-01", 30, "D"), "price")


def test_on_german_prices_the_regression_halves_last_weeks_error(data_dir):
    file = data_dir / "prices" / "DE.csv"
    history = read_history(file, "Price", ["Load", "Wind"])
    assert np.array_equal(history.prices.ravel(), pd.read_csv(file)["Price"])
    assert backtest(FORECASTERS["regression"](), history, 90).accuracy.rmae < 0.5
