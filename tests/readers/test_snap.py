"""Synthetic stamps that lie off the grid."""

from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest

from marketsim.scenario.load import load_scenario

GRID = {f"00:{minute:02}:00": 10 for minute in range(0, 60, 5)}
EXTRA = GRID | {"00:07:34": 20, "00:09:40": 60, "00:21:00": 30}


def table(values, name="v"):
    return f"time,{name}\n" + "".join(f"2030-01-14 {time},{values[time]}\n" for time in sorted(values))


@pytest.mark.parametrize("extra", ["00:07:34", "00:09:40", "00:10:20"])
def test_the_refusal_names_snap_and_nothing_that_drops_a_row(refusal, extra):
    message = refusal(table(GRID | {extra: 20}))
    assert "`snap`" in message and "`duplicates`" not in message


def test_extra_rows_are_averaged_into_their_step(read):
    series = read(table(EXTRA), snap=True)
    assert (series.start, series.step_minutes) == (datetime(2030, 1, 14, tzinfo=UTC), 5)
    assert series.values.tolist() == [10, 30, 10, 10, 20, *[10] * 7]
    assert "averaged: 2" in series.notes[-1]
    ends = read(table(EXTRA), snap=True, stamps="end")
    assert ends.start == datetime(2030, 1, 13, 23, 55, tzinfo=UTC)
    assert ends.values.tolist() == [10, 10, 30, 10, 10, 20, *[10] * 6]


def test_energy_is_kept(read):
    assert read(table(EXTRA, "kWh"), snap=True).values.sum() == sum(EXTRA.values())


@pytest.mark.parametrize("seconds", [(0, 240), (-80, 80), (-80, -1)])
@pytest.mark.parametrize("day", ["2030-03-30", "2030-10-26"])
def test_a_meter_that_is_late_or_early_keeps_each_value_in_its_step(read, seconds, day):
    times = pd.date_range(day, periods=200, freq="15min", tz="Europe/Berlin")
    stamps = times + pd.to_timedelta(np.random.default_rng(1).integers(*seconds, 200), "s")
    text = "".join(f"{stamp:%F %T},{number}\n" for number, stamp in enumerate(stamps))
    series = read("time,v\n" + text, snap=True, timezone="Europe/Berlin")
    assert (series.start, series.step_minutes, series.values.tolist()) == (times[0], 15, list(range(200)))


def test_an_extra_row_in_the_repeated_hour_stays_in_its_own_pass(read):
    times = pd.date_range("2024-11-03", periods=48, freq="5min", tz="America/New_York")
    extra = times[[13, 30]] + pd.Timedelta(seconds=280)
    values = pd.concat([pd.Series(1, times), pd.Series([3, 5], extra)]).sort_index()
    text = "".join(f"{time:%F %T},{value}\n" for time, value in values.items())
    series = read("time,v\n" + text, snap=True, timezone="America/New_York")
    assert series.values.tolist() == [{13: 2, 30: 3}.get(step, 1) for step in range(48)]


def test_several_series_are_not_averaged_together(read, refusal):
    rows = [
        f"2030-01-14 {t},{zone},{EXTRA[t] * n}\n" for t in sorted(EXTRA) for n, zone in enumerate("AB", 1)
    ]
    text = "time,Name,v\n" + "".join(rows)
    assert "Name=A" in refusal(text, snap=True)
    assert read(text, snap=True, where={"Name": "B"}).values[1] == 60


def test_a_clean_file_is_left_as_it_is(read):
    hours = pd.date_range("2030-01-01 00:30", periods=30, freq="h", tz="UTC")
    quarters = pd.date_range(hours[-1] + pd.Timedelta(hours=1), periods=100, freq="15min")
    for times in (hours, hours.append(quarters), hours.delete([3, 4, 9])):
        text = "".join(f"{time},{number}\n" for number, time in enumerate(times))
        pd.testing.assert_series_equal(read(text, snap=True).to_pandas(), read(text).to_pandas())


def test_snap_in_a_scenario(save):
    day = {f"{hour:02}:00:00": 10 for hour in range(24)} | {"05:20:00": 30}
    series = {"load": {"file": save(table(day)), "snap": True}}
    scenario = load_scenario(
        {"start": "2030-01-14", "days": 1, "series": series, "demand": {"a": {"mw": "load"}}}
    )
    assert scenario.series["load"].tolist() == [20 if hour == 5 else 10 for hour in range(24)]
