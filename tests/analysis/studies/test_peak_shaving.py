import numpy as np
import pandas as pd
import pytest
from sites import THESIS_TARIFF, day, run, site

from marketsim.analysis.studies import run_study
from marketsim.errors import InputError

ONE_CASE = {"limits_mw": 3, "capacities_mwh": 2}


def csv(path, numbers, start="2030-01-07"):
    times = pd.date_range(start, periods=len(numbers), freq="h", tz="UTC")
    pd.DataFrame({"time": times, "value": numbers}).to_csv(path, index=False)
    return path


def test_one_day_on_paper(tmp_path):
    files = {"load": csv(tmp_path / "l.csv", day(2, h9=4)), "prices": csv(tmp_path / "p.csv", day(30, h8=90))}
    result = run_study("peak-shaving", files | ONE_CASE | {"sell_prices": 80, "round_trip_efficiency": 1})
    alone, trading = result.tables["savings"].to_dict("records")
    assert alone["saving"] == pytest.approx(365 * (7250 / 31 + 63.88 - 3 * 30))
    assert trading["saving"] == pytest.approx(365 * (2 * 90 - 3 * 30))
    assert (alone["months_over_limit"], trading["months_over_limit"]) == (0, 1)
    assert result.summary["scaled_to_year"]


@pytest.mark.parametrize("on_market", [False, True])
def test_the_study_saves_what_a_run_saves(tmp_path, on_market):
    rng = np.random.default_rng(3)
    load, price = rng.uniform(0, 4, 120).round(3), rng.normal(50, 30, 120).round(2)
    tariff = THESIS_TARIFF | {"plus_market_price": on_market, "export_rate_per_mwh": 4}
    settings = ONE_CASE | {"load": csv(tmp_path / "l.csv", load, "2030-01-29"), "tariff": tariff}
    strategy = {"name": "peak-shaving", "limit_mw": 3}
    if on_market:
        settings |= {
            "prices": csv(tmp_path / "p.csv", price, "2030-01-29"),
            "sell_prices": 90,
            "buy_below": 60,
        }
        strategy |= {"sell_above": 90, "buy_below": 60}
    common = {"price": list(price), "tariff": tariff, "start": "2030-01-29"}
    store = {"power_mw": 2, "energy_mwh": 2, "round_trip_efficiency": 0.85}
    before = run(site(load, **common)).summary["profit"]["mill"]
    after = run(site(load, strategy, store=store, **common)).summary["profit"]["mill"]
    result = run_study("peak-shaving", settings)
    assert result.tables["savings"]["saving"].iloc[-1] == pytest.approx((after - before) * 365 / 5)
    assert sum(result.summary["bill_per_year"].values()) == pytest.approx(-before * 365 / 5)


def test_it_runs_with_no_input_and_says_that_it_is_synthetic(tmp_path):
    result = run_study("peak-shaving", out=tmp_path)
    assert result.summary["synthetic"] == ["load", "prices"]
    assert result.tables["best_by_capacity"]["saving"].is_monotonic_increasing
    assert "Synthetic data" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_only_the_days_with_prices_are_studied(tmp_path):
    load = csv(tmp_path / "l.csv", day(1) + day(2) + day(3))
    summary = run_study(
        "peak-shaving", {"load": load, "prices": csv(tmp_path / "p.csv", [9] * 30, "2030-01-08")}
    ).summary
    assert (summary["start"], summary["days"], summary["peak_mw"]) == ("2030-01-08", 1, 2)
    with pytest.raises(InputError, match="share no whole day"):
        run_study("peak-shaving", {"load": load, "prices": csv(tmp_path / "p.csv", day(9), "2029-01-01")})
    with pytest.raises(InputError, match="sell_prices needs day-ahead prices"):
        run_study("peak-shaving", {"load": load, "sell_prices": 70})
    with pytest.raises(InputError, match="never negative"):
        run_study("peak-shaving", {"load": csv(tmp_path / "l.csv", day(1, h3=-1))})


def test_the_steel_plant(data_dir):
    load = {"file": data_dir / "sites" / "Steel_industry_data.csv", "column": "Usage_kWh"}
    summary = run_study("peak-shaving", {"load": load}).summary
    assert summary["energy_mwh_per_year"] == pytest.approx(959.637, abs=1e-3)
    assert (summary["days"], summary["step_minutes"], summary["scaled_to_year"]) == (365, 15, False)
    assert 0 < summary["best"]["demand_charge"] < summary["bill_per_year"]["demand_charge"]
