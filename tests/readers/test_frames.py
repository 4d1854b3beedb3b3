"""pandas objects, synthetic, in the shapes that entsoe-py 0.8 and gridstatus 0.37 return."""

import pickle

import numpy as np
import pandas as pd
import pytest

import marketsim
from marketsim.analysis.backtest import backtest
from marketsim.analysis.studies._inputs import SeriesInput
from marketsim.forecast.fuel_mix import fit_fuel_mix
from marketsim.forecast.history import read_history
from marketsim.readers.series import read_series
from marketsim.readers.timeseries.options import SeriesOptions
from marketsim.scenario.load import load_scenario

TIMES = pd.date_range("2024-10-25", "2024-10-30", freq="15min", tz="Europe/Berlin", inclusive="left")
PRICE = pd.Series(100.0 * TIMES.day + TIMES.hour, TIMES)
SYSTEM = {"start": "2024-10-28", "days": 1, "timezone": "Europe/Berlin", "demand": {"town": {"mw": "x"}}}
ON_THE_28TH = list(range(2800, 2824))


def loaded(source, overrides=None):
    return load_scenario(SYSTEM | {"series": {"x": source}}, overrides)


def gridstatus(locations=("HB_NORTH", "HB_WEST")):
    times = TIMES.tz_convert("US/Central").repeat(len(locations))
    return pd.DataFrame(
        {
            "Time": times,
            "Interval Start": times,
            "Interval End": times + pd.Timedelta(minutes=15),
            "Publish Time": times.floor("D"),
            "Location": pd.Categorical(np.tile(locations, len(TIMES))),
            "Market": "REAL_TIME_15_MIN",
            "SPP": np.column_stack([PRICE + n for n in range(len(locations))]).ravel(),
        }
    )


GENERATION = pd.DataFrame(
    {
        ("Solar", "Actual Aggregated"): PRICE,
        ("Solar", "Actual Consumption"): 0.0,
        ("Waste", "Actual Aggregated"): 5,
    }
)
HOURLY = PRICE.iloc[::4]


@pytest.mark.parametrize(
    "source",
    [
        PRICE,
        PRICE.iloc[::-1],
        PRICE.tz_convert("Asia/Tokyo"),
        PRICE.tz_localize(None),
        PRICE.astype(object),
        PRICE.astype("Int64"),
        (1000 * PRICE).rename("Load [kW]"),
        PRICE.set_axis(TIMES.astype(str)),
        PRICE.set_axis(list(TIMES.to_pydatetime())),
        HOURLY["2024-10-28":].tz_localize(None).to_period(),
        HOURLY.set_axis(pd.IntervalIndex.from_arrays(HOURLY.index, HOURLY.index + pd.Timedelta(hours=1))),
        HOURLY.shift(1, "h").rename_axis("Interval End"),
        pd.concat([HOURLY[:"2024-10-28"], PRICE["2024-10-29":]]),
        [PRICE.iloc[:330], PRICE.iloc[330:]],
        PRICE.to_frame("Actual Load"),
        {"values": PRICE},
        {"file": GENERATION, "column": "Solar Actual Aggregated"},
        {"file": gridstatus(), "where": {"Location": "HB_NORTH"}},
        {
            "file": gridstatus().set_index(["Location", "Interval Start"]).SPP,
            "where": {"Location": "HB_NORTH"},
        },
        pd.DataFrame({"day": "2024-10-28", "n": np.arange(1.0, 25), "v": np.array(ON_THE_28TH, float)}),
    ],
)
def test_a_series_is_placed_by_its_index(source):
    assert loaded(source).series["x"] == pytest.approx(ON_THE_28TH)


def test_overrides_take_one_too_with_its_options():
    overrides = {"series.x": GENERATION, "series.x.column": "waste"}
    assert loaded([1] * 24, overrides).series["x"].tolist() == [5] * 24


def test_values_are_taken_in_order_only_with_no_times_or_when_asked():
    assert loaded(pd.Series(range(24))).series["x"].tolist() == list(range(24))
    scenario = loaded({"values": HOURLY.iloc[:24], "daily": True})
    assert scenario.series["x"].tolist() == list(range(2500, 2524))
    assert "index is not used" in scenario.warnings[0]


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (PRICE[:"2024-10-27"], "is needed"),
        (PRICE.mask(TIMES.hour == 5), "values are missing"),
        (PRICE.iloc[:0], "no rows"),
        (gridstatus(), "such as Location=HB_NORTH"),
        (GENERATION, "Set `column`"),
        (pd.DataFrame({"v": [1.5, 2.5]}), "no column holds dates"),
    ],
)
def test_refusals_are_those_of_a_file(source, words):
    with pytest.raises(marketsim.InputError, match=f"<pandas .*{words}"):
        loaded(source)


def test_months_begin_at_the_midnight_of_their_own_zone():
    months = pd.date_range("2024-01-01", periods=4, freq="MS", tz="Pacific/Auckland")
    series = read_series(pd.Series([1, 2, 3, 4], months))
    assert (series.start, series.end) == (months[0], pd.Timestamp("2024-05-01", tz=months.tz))


def test_stray_stamps_are_snapped():
    extra = pd.Series([2503.0], [TIMES[0] + pd.Timedelta(minutes=7)])
    frame = pd.concat([PRICE, extra]).sort_index().rename_axis("Time").reset_index(name="Load")
    assert read_series(frame, SeriesOptions(snap=True)).values[:2].tolist() == [2501.5, 2500]


def test_a_table_of_units_and_observed_prices():
    units = pd.DataFrame({"max_mw": [2810.5, 100], "cost_per_mwh": [10.5, "x"]}, ["001", "peak"])
    fields = SYSTEM | {"series": {"x": PRICE}, "thermal": units, "clearing": {"method": "merit-order"}}
    run = marketsim.run(fields, report=False)
    assert run.prices["price"].tolist() == [10.5] * 11 + ON_THE_28TH[11:]
    assert backtest(run, PRICE).scores["observed_mean"] == 2811.5


def test_a_price_history_has_the_days_of_its_own_zone():
    history = read_history(PRICE, exogenous=[(GENERATION, "waste"), (PRICE / 2).rename("load")])
    assert (history.timezone, history.prices[3].tolist()) == ("Europe/Berlin", ON_THE_28TH)
    assert history.exogenous["load"][3, 0] == 1400
    with pytest.raises(marketsim.InputError, match="different times"):
        fit_fuel_mix(PRICE, TIMES.hour, {"wind": PRICE.shift(1, "h")})


def test_a_study_s_input_survives_the_trip_to_a_worker():
    given = pickle.loads(pickle.dumps(SeriesInput.model_validate(PRICE)))  # noqa: S301
    assert given.whole_days("Europe/Berlin", 60).values[-48:-24].tolist() == ON_THE_28TH
    assert (
        given.model_dump(mode="json")["file"] != SeriesInput(file=PRICE + 1).model_dump(mode="json")["file"]
    )


@pytest.mark.parametrize("index", [range(24), range(1_893_456_000, 1_893_456_000 + 24 * 3600, 3600)])
def test_the_unit_in_a_name_counts_with_any_index(index):
    load = pd.Series(np.arange(24) * 1000.0, index, name="Load [kW]")
    fields = {"start": "2030-01-01", "days": 1, "series": {"load": load}, "demand": {"town": {"mw": "load"}}}
    assert load_scenario(fields).values("load") == pytest.approx(np.arange(24))
