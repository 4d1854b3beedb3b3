"""The investor's scores, on synthetic prices."""

import itertools
import json

import numpy as np
import pandas as pd
import pytest
import typer
from scipy.optimize import linprog
from typer.testing import CliRunner

import marketsim
from marketsim.analysis.backtest import backtest
from marketsim.analysis.backtest.investor import battery_profit, investor_scores
from marketsim.cli.backtest import command

ONE_WAY = 0.85**0.5
TIMES = pd.date_range("2030-06-01", periods=48, freq="h", tz="Europe/Berlin")


def by_every_direction(price, hours):
    """The best of the LPs in which each step may only charge, or only discharge."""
    best, running = 0.0, np.tril(np.ones((len(price), len(price))))
    for signs in map(np.array, itertools.product([1, -1], repeat=len(price) - 2)):
        signs = np.r_[1, signs, -1]
        level = running * hours * np.where(signs > 0, ONE_WAY, -1 / ONE_WAY)
        limits = np.repeat([2.0, 0.0], len(price))
        solved = linprog(signs * price * hours, np.vstack([level, -level]), limits, level[-1:], [0], (0, 1))
        best = max(best, -solved.fun)
    return best


@pytest.mark.parametrize(("mean", "hours"), [(60, 1), (0, 1), (-50, 1), (-10, 0.5), (10, 2)])
def test_the_battery_matches_a_search_of_all_directions(mean, hours):
    price = np.random.default_rng(abs(mean)).normal(mean, 30, 7)
    assert battery_profit(price, hours) == pytest.approx(by_every_direction(price, hours), abs=1e-5)


def test_the_battery_ends_empty_though_it_is_paid_to_fill():
    assert battery_profit(np.array([10.0, 10, 10, -100]), 1) == 0


def test_only_whole_local_days_count_whatever_their_length():
    times = pd.date_range("2030-10-25 12:00", "2030-10-30 05:00", freq="30min", tz="Europe/Berlin")
    price = np.where(times.hour == 3, -1.0 * times.day, 0)
    frame = pd.DataFrame({"observed": price, "simulated": 2 * price}, times)
    frame.loc["2030-10-28 12:00", "observed"] = np.nan
    scores = investor_scores(frame.drop(frame.loc["2030-10-29 23:30":"2030-10-29 23:30"].index))
    assert scores["days"] == 2  # the 26th, and the 27th of 25 hours
    assert scores["daily_spread"] == {"observed": 26.5, "simulated": 53, "ratio": 2}
    assert scores["negative_hours"] == {"observed": 5, "simulated": 5, "ratio": 1}
    assert scores["battery_profit_per_mw"]["observed"] == pytest.approx(26 + 27)
    assert "solar_capture_rate" not in scores
    assert investor_scores(frame.resample("D").mean()) == investor_scores(frame[:1]) == {"days": 0}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    store = {"power_mw": 5, "energy_mwh": 10}
    scenario = {
        "start": "2030-06-01",
        "days": 2,
        "timezone": "Europe/Berlin",
        "step_minutes": 30,
        "clearing": {"method": "merit-order"},
        "series": {"sun": {"values": [0, 1, 0.5, 0], "daily": True}},
        "fuels": {
            fuel: {"price_per_mwh": p} for fuel, p in {"lignite": 5, "hard_coal": 20, "gas": 50}.items()
        },
        "thermal": {f"{fuel} 1": {"fuel": fuel, "max_mw": 50} for fuel in ("lignite", "hard_coal", "gas")},
        "renewables": {"roofs": {"fuel": "solar", "capacity_mw": 200, "availability": "sun"}},
        "storage": {"cells": store}
        | {name: store | {"kind": "pumped_hydro"} for name in ("pumped_hydro", "alp")},
        "demand": {"load": {"mw": 130}},
    }
    return marketsim.run(scenario, out=tmp_path_factory.mktemp("run"), report=False)


def test_a_backtest_scores_prints_and_draws_them(run, tmp_path):
    columns = dict.fromkeys(["lignite", "hard_coal", "gas", "pumped_hydro", "pumping"], 10)
    price = np.tile(np.repeat([60, 10, 40, 90], 6), 2)
    pd.DataFrame({"price": price, **columns}, TIMES).to_csv(file := tmp_path / "observed.csv")
    scores = json.loads(json.dumps(backtest(run, file).scores, allow_nan=False))
    # Weighted by what is available, though a part of it is curtailed.
    assert scores["investor"]["solar_capture_rate"]["observed"] == pytest.approx((10 + 20) / 1.5 / 50)
    assert scores["investor"]["negative_hours"]["ratio"] is None
    compared = {fuel: energy["units_compared"] for fuel, energy in scores["energy"].items()}
    assert compared == {"lignite": 1, "hard_coal": 1, "gas": 1, "pumped_hydro": 2}
    assert scores["unused_columns"] == ["pumping"]
    (app := typer.Typer()).command()(command)
    page = tmp_path / "page.html"
    result = CliRunner().invoke(app, [str(run.folder), "--observed", str(file), "--out", str(page)])
    for text in (result.stdout, page.read_text(encoding="utf-8")):
        assert "Mean daily spread (EUR/MWh)" in text and "80.00" in text
