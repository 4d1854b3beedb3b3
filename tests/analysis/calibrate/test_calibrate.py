import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from systems import plant, prices, run, system

import marketsim
from marketsim.analysis.backtest import backtest
from marketsim.analysis.calibrate.loss import held_out_days
from marketsim.analysis.calibrate.main import calibrate
from marketsim.analysis.calibrate.search import Norm, minimise
from marketsim.analysis.calibrate.trial import spans_of
from marketsim.readers.yaml_file import write_yaml
from marketsim.scenario.load import load_scenario

DAYS = 14
TIMES = pd.date_range("2030-01-07", periods=24 * DAYS, freq="h", tz="UTC", name="time")
TRUE = {"surcharge": 7.0, "slope": 0.8}


def market(**fields):
    load = 700 + 250 * np.sin(np.arange(24 * DAYS) / 3.82) + np.random.default_rng(1).normal(0, 30, 24 * DAYS)
    scenario = system(method="merit-order", days=DAYS, load=load, **fields)
    scenario["fuels"] = {"gas": {"price_per_mwh": "gas"}}
    scenario["series"]["gas"] = {"offset": 20, "sum": {"surcharge": 1}}
    scenario["thermal"] = {
        f"u{n}": {"fuel": "gas", "max_mw": 200, "efficiency": 0.6 - n / 25} for n in range(6)
    }
    scenario["strategies"] = [{"name": "residual-load", "peak_mark_up": "slope"}]
    scenario["parameters"] = {
        "surcharge": {"value": 0, "low": -10, "high": 15},
        "slope": {"value": 2, "low": 0, "high": 3},
    }
    return scenario


@pytest.fixture(scope="module")
def truth():
    return prices(run(market(), **{f"parameters.{name}.value": value for name, value in TRUE.items()}))


def files(folder, scenario, observed):
    write_yaml(folder / "market.yaml", scenario)
    pd.Series(observed, TIMES, name="price").to_csv(folder / "observed.csv")
    return folder / "market.yaml", [folder / "observed.csv"], folder / "fitted"


def test_it_finds_the_true_values_and_never_sees_the_weeks_left_out(truth, tmp_path):
    observed = truth + 30 * (np.arange(len(truth)) >= 7 * 24)
    result = calibrate(*files(tmp_path, market(), observed), rounds=5, jobs=1)
    assert result["parameters"] == approx(TRUE, rel=0.01)
    assert (result["mae"], result["mae_held_out"]) == approx((0, 30), abs=0.15)
    assert result["mae_before"] > 5 and result["held_out_days"][0] == "2030-01-14"
    scored = backtest(run(tmp_path / "fitted"), tmp_path / "observed.csv").scores
    assert scored["mae"] == approx((result["mae"] + result["mae_held_out"]) / 2)


def test_the_command_gives_the_same_on_two_cores_and_keeps_its_settings(truth, cli, tmp_path):
    scenario, observed, _ = files(tmp_path, market(), truth)
    pd.Series(600.0 + 10 * TIMES.hour, TIMES, name="load_mw").to_csv(tmp_path / "load.csv")
    arguments = ["--observed", "observed.csv", "--days", 3, "--rounds", 1, "--set", "series.load=load.csv"]
    done = cli("calibrate", "market.yaml", *arguments, "--out", "a/b", "--jobs", 2, "--json")
    overrides = {"days": 3, "series.load": str(tmp_path / "load.csv")}
    alone = calibrate(scenario, observed, tmp_path / "c", overrides=overrides, rounds=1, jobs=1)
    assert json.loads(done.stdout)["parameters"] == alone["parameters"]
    fitted = load_scenario(tmp_path / "a" / "b")
    assert (fitted.spec.days, fitted.series["load"][1]) == (3, 610)
    assert fitted.series["slope"][0] == approx(alone["parameters"]["slope"])
    with pytest.raises(marketsim.InputError, match="this file exists"):
        calibrate(scenario, observed, tmp_path / "c", jobs=1)


def test_a_scenario_without_parameters_gets_a_surcharge_on_its_fuel(tmp_path):
    scenario = system(method="merit-order", days=2, load=50, fuels={"gas": {"price_per_mwh": 20}})
    scenario["thermal"] = {"unit": {"fuel": "gas", "max_mw": 99, "efficiency": 0.5}}
    result = calibrate(*files(tmp_path, scenario, 48.0), jobs=1)
    assert result["parameters"] == approx({"gas_surcharge": 4}, abs=0.01)
    assert prices(run(tmp_path / "fitted")) == approx(48, abs=0.02)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"thermal.u1.availability": "slope", "parameters.slope.value": 1}, "at the `high` of slope"),
        ({"clearing": {"method": "price-series", "prices": 5}, "strategies": []}, "nothing to fit"),
        ({"days": 1}, "two days at least"),
        ({"parameters.slope.value": 9}, "outside low to high"),
        ({"series.slope": [1]}, "both a parameter and a series"),
        ({"parameters.idle": {"value": 0, "low": 0, "high": 1}}, "nothing uses the parameter 'idle'"),
    ],
)
def test_what_cannot_be_fitted_is_refused(change, message, truth, tmp_path):
    with pytest.raises(marketsim.InputError, match=message):
        calibrate(*files(tmp_path, market(), truth), overrides=change, jobs=1)
    assert not (tmp_path / "fitted").exists()


def test_a_scenario_is_never_replaced_by_its_own_fit(truth, tmp_path):
    scenario, observed, _ = files(tmp_path, market(), truth)
    with pytest.raises(marketsim.InputError, match="overwrite an input"):
        calibrate(scenario.rename(tmp_path / "scenario.yaml"), observed, tmp_path, overwrite=True)


@pytest.mark.parametrize("seed", range(5))
def test_the_search_meets_the_linear_programme_of_least_absolute_errors(seed):
    from scipy.optimize import linprog

    random = np.random.default_rng(seed)
    matrix = random.normal(size=(200, 4))
    target = matrix @ random.uniform(-0.3, 1.3, 4) + random.standard_t(2, 200)

    def trials(points):
        return [matrix @ point - target for point in points]

    start = np.full(4, 0.5)
    found = minimise(trials, start, trials([start])[0], Norm(200, 0.01), 12)
    rows, bounds = np.hstack([matrix, np.eye(200), -np.eye(200)]), [(0, 1)] * 4 + [(0, None)] * 400
    best = linprog([0] * 4 + [1] * 400, A_eq=rows, b_eq=target, bounds=bounds)
    assert np.abs(trials([found])[0]).sum() == approx(best.fun, rel=1e-3)


def test_every_fourth_observed_week_is_left_out_and_long_gaps_are_not_simulated():
    days = np.r_[0:21, 100:135]
    assert held_out_days(days).tolist() == [*range(100, 105), *range(126, 133)]
    assert spans_of(days) == [range(21), range(93, 135)]


def test_a_product_of_series():
    scenario = system(load=1, thermal={"unit": plant(5, "cost")})
    scenario["series"] = {"a": {"values": [1, 2], "daily": True}, "b": {"sum": {"a": 1}, "offset": 1}}
    scenario["series"]["cost"] = {"sum": {"a": 2}, "offset": 1, "times": ["b", "a"], "at_most": 20}
    assert load_scenario(scenario).series["cost"][::12] == approx([3 * 2 * 1, 20])
