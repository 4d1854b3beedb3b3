import json

import numpy as np
import pandas as pd
import pytest
from storage_runs import SIGNALS, noisy_prices, on_prices

import marketsim
from marketsim.analysis.studies._inputs import SeriesInput, load_preset
from marketsim.scenario.load import load_scenario

SMALL = {
    "grid": {"input_mw": [20, 70], "output_mw": [30, 100], "energy_mwh": [100, 900]},
    "forecast": "naive",
}


def price_file(folder, price, start="2030-01-07", minutes=60, name="prices", **columns):
    times = pd.date_range(start, periods=len(price), freq=f"{minutes}min", tz="UTC", name="time")
    pd.DataFrame({"price": price, **columns}, index=times).to_csv(folder / f"{name}.csv")
    return folder / f"{name}.csv"


def study(file, out=None, **settings):
    return marketsim.run_study("arbitrage", {"prices": str(file), **SMALL, **settings}, out)


def test_values_and_costs_follow_the_thesiss_equations(tmp_path):
    day = np.full(24, 50.0)
    day[[4, 19]] = 20, 100
    file = price_file(tmp_path, np.tile(day, 366), "2029-12-31")
    tables = study(file, strategies="back-to-back", technologies=["pumped-hydro", "compressed-air"]).tables
    hydro, air = tables["best_sizes"].to_dict("records")
    assert (hydro["year"], hydro["output_mw"], air["output_mw"]) == pytest.approx((2030, 77, 125))
    assert (hydro["cycles"], hydro["capacity_factor"]) == pytest.approx((365, 1 / 24))
    assert (hydro["arbitrage_value"], air["arbitrage_value"]) == pytest.approx(
        (100 - 20 / 0.77, 100 - 20 / 1.25)
    )
    reservoir_m3 = 100 * 0.77**0.5 * 3.6e9 / (100 * 1000 * 9.81)
    investment = 15 * reservoir_m3 + 500 * 77e3 + 500 * 100e3
    assert hydro["life_cycle_cost"] == pytest.approx(investment * (1 + 0.05 * 30) / (30 * 365 * 77), rel=1e-4)
    investment = 20 * 100e3 * 1.25**0.5 + 400 * 125e3 + 400 * 100e3
    assert air["life_cycle_cost"] == pytest.approx(investment * 2.5 / (30 * 365 * 125) + 1.25 * 30)
    assert air["net_difference"] == pytest.approx(84 - air["life_cycle_cost"])
    assert air["profit"] == pytest.approx(365 * 125 * (84 - 37.5))


def test_a_part_year_bears_its_share_of_a_discounted_cost_over_a_life_cut_short_by_cycles(tmp_path):
    day = np.full(24, 50.0)
    day[[4, 19]] = 20, 100
    own = {"name": "own", "round_trip_efficiency": 1, "hours": 1, "energy_cost_per_kwh": 100}
    own |= {"life_years": 20, "cycle_life": 730}
    file = price_file(tmp_path, np.tile(day, 11), "2029-12-31")
    row = study(file, strategies="historical", technologies=own, discount_rate=0.1, years=2030).summary[
        "results"
    ][0]
    assert row["life_cycle_cost"] == pytest.approx(100e3 / (1 / 1.1 + 1 / 1.21) / 365)
    assert (row["days"], row["foresight_share"]) == pytest.approx((10, 1))


@pytest.mark.parametrize(("technology", "minutes"), [("lead-acid", 60), ("compressed-air", 15)])
def test_the_study_agrees_with_a_price_series_run_of_its_own_stores(tmp_path, technology, minutes):
    price = noisy_prices(16, per_hour=60 // minutes).round()
    strategies = [{"name": n, "period": p} for n in SIGNALS for p in ("daily", "weekly")]
    strategies += [{"name": "static-average", "dead_band": 9}, {"name": "mirror", "widen_charge_hours": 2}]
    strategies += ["forecast-bids"]
    size = {"input_mw": 70, "output_mw": 30, "energy_mwh": 100}
    file = price_file(tmp_path, price, minutes=minutes)
    tables = study(file, tmp_path / "out", strategies=strategies, technologies=technology, size=size).tables

    fields = on_prices(price, strategies, step_minutes=minutes, fuels={"gas": {"price_per_mwh": 30}})
    table = load_scenario(fields | {"storage": str(tmp_path / "out" / "stores.csv"), "agents": {}})
    fields["storage"] = dict.fromkeys(
        fields["storage"], table.spec.storage[technology].model_dump(exclude_unset=True)
    )
    profit = marketsim.run(fields, report=False).summary["profit"]
    results = tables["strategies"]
    assert results["profit"].tolist() == pytest.approx([profit[name] for name in fields["storage"]])
    assert (results["profit"] <= results["perfect_foresight_profit"]).all()
    in_grid = tables["sizes"].merge(results, on=["strategy", *size])
    assert len(in_grid) == 5
    assert in_grid["profit_x"].tolist() == pytest.approx(in_grid["profit_y"].tolist())
    for row in tables["best_sizes"].query("criterion != 'matched'").to_dict("records"):
        rivals = tables["sizes"][tables["sizes"]["strategy"] == row["strategy"]]
        assert row[row["criterion"]] == pytest.approx(rivals[row["criterion"]].max())


def test_each_file_and_year_stands_alone(tmp_path):
    # A store that carried December's cheap energy into January would beat January's optimum.
    price = np.r_[np.tile(np.repeat([50.0, 1], 12), 3), np.tile(np.repeat([900.0, 899], 12), 3)]
    first, second = price_file(tmp_path, price, "2029-12-29"), price_file(tmp_path, price[:48], name="b")
    result = study(
        first, markets={"other": str(second)}, strategies=["optimal", "mirror"], technologies="lithium-ion"
    )
    table = result.tables["strategies"]
    assert table[["prices", "year"]].drop_duplicates().values.tolist() == [
        ["prices", 2029],
        ["prices", 2030],
        ["other", 2030],
    ]
    assert (table["profit"] <= table["perfect_foresight_profit"] + 1e-6).all()
    assert table["stand_in_days"].tolist() == [0, 3, 0, 3, 0, 2]


def test_hour_ahead_lets_the_average_move_within_the_day(tmp_path):
    file = price_file(tmp_path, noisy_prices(5))
    settings = {"strategies": "moving-average", "technologies": "lithium-ion"}
    plain, ahead, known = (
        study(file, **settings, **more).summary["results"][0]["profit"]
        for more in ({}, {"hour_ahead": True}, {"forecast": "perfect"})
    )
    assert plain != ahead == known


def test_filled_gaps_another_currency_and_days_in_utc_are_warned_of(tmp_path):
    price = noisy_prices(3)
    price[30:33] = np.nan
    file = price_file(tmp_path, price)
    settings = {"strategies": "back-to-back", "technologies": "lithium-ion"}
    result = study(file, prices={"file": str(file), "fill": "linear", "unit": "NOK/MWh"}, **settings)
    warnings = " ".join(result.summary["warnings"])
    assert all(
        text in warnings for text in ("it is in NOK", "3 h had no price", "midnight UTC", "incomplete")
    )


def test_the_command_runs_on_synthetic_prices_and_says_so(cli, tmp_path):
    done = cli(
        "study",
        "arbitrage",
        "--set",
        "strategies=static-average",
        "--set",
        "technologies=pumped-hydro",
        "--out",
        "out",
        "--json",
    )
    assert done.returncode == 0, done.stderr
    summary = json.loads(done.stdout)
    assert summary["synthetic"] is True
    assert summary["sizes_in_grid"] == len(pd.read_csv(tmp_path / "out" / "sizes.csv")) >= 2000
    assert "These prices are synthetic" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_every_preset_runs_and_every_figure_has_a_basis(tmp_path):
    names = list(load_preset("storage-technologies"))
    tables = study(
        price_file(tmp_path, noisy_prices(2)), technologies=names, strategies="forecast-bids"
    ).tables
    assert tables["strategies"]["technology"].tolist() == names
    assert tables["technologies"]["basis"].str.match("assumption|Zafeirakis, |Psarros and").all()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"technologies": "lithium"}, "Did you mean 'lithium-ion'"),
        ({"technologies": {"name": "flywheel", "life_yeras": 3}}, "Did you mean 'life_years'"),
        ({"technologies": {"name": "flywheel", "round_trip_efficiency": 1.2}}, "needs enough fuel"),
        ({"strategies": "cost"}, "not a strategy by which a store can bid"),
        ({"strategies": {"name": "mirror", "dead_band": 3}}, "dead_band"),
        ({"strategies": "mirror", "hour_ahead": True}, "only to moving-average"),
        ({"forecast": "nave"}, "Did you mean 'naive'"),
        ({"years": 1999}, "no prices cover 1999"),
        ({"grid": {"input_mw": [0]}}, "input_mw"),
    ],
)
def test_bad_settings_are_explained(tmp_path, settings, message):
    with pytest.raises(marketsim.InputError, match=message):
        study(price_file(tmp_path, noisy_prices(2)), **settings)


def test_the_price_is_refused_as_its_own_forecast_input(tmp_path):
    file = str(price_file(tmp_path, noisy_prices(2)))
    with pytest.raises(marketsim.InputError, match="is the price itself"):
        study(file, prices={"file": file, "inputs": {"load": file}})


def test_a_series_setting_takes_whole_local_days_and_refuses_gaps_without_a_rule(tmp_path):
    price = np.arange(72.0)
    price[30] = np.nan
    file = price_file(tmp_path, price, load=1.0)
    with pytest.raises(marketsim.InputError, match="missing"):
        SeriesInput(file=file, column="price").whole_days()
    days = SeriesInput(file=file, column="price", fill="linear", scale=2).whole_days("Europe/Athens")
    assert str(days.calendar.start) == "2030-01-08"
    assert days.values.tolist() == list(range(44, 140, 2))
