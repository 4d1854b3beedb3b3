"""Zones, clock changes, end stamps, resampling and gaps, on synthetic files."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

from marketsim.errors import InputError
from marketsim.readers.timeseries.model import Series

BERLIN = "Europe/Berlin"
NEW_YEAR = datetime(2024, 1, 1, tzinfo=UTC)
CHANGES = ["2024-03-30", "2024-10-26"]


def table(stamps, values=None, header="time,v"):
    values = range(len(stamps)) if values is None else values
    return "\n".join([header, *(f"{stamp},{value}" for stamp, value in zip(stamps, values, strict=True))])


def hourly(values, header="time,v", freq="h"):
    return table(pd.date_range(NEW_YEAR, periods=len(values), freq=freq), values, header)


def three_days(day, freq="h"):
    return pd.date_range(day, pd.Timestamp(day) + timedelta(days=3), freq=freq, tz=BERLIN, inclusive="left")


def assert_counts_up(series, times):
    assert (series.start, series.values.tolist()) == (times[0], list(range(len(times))))


@pytest.mark.parametrize("day", CHANGES)
@pytest.mark.parametrize("freq", ["h", "15min"])
def test_end_stamps_in_both_conventions(read, day, freq):
    times = three_days(day, freq)
    step = times[1] - times[0]
    for ends in ((times + step).tz_localize(None), times.tz_localize(None) + step):
        assert_counts_up(read(table(ends), timezone=BERLIN, stamps="end"), times)


@pytest.mark.parametrize("day", CHANGES)
def test_hours_numbered_through_the_day_or_by_the_clock(read, day):
    times = three_days(day)
    elapsed = (times - times.normalize()) // timedelta(hours=1)
    for hours in (elapsed + 1, times.hour + 1, times.hour):
        stamps = [f"{time:%Y-%m-%d},{hour}" for time, hour in zip(times, hours, strict=True)]
        assert_counts_up(read(table(stamps, header="date,hour,v"), timezone=BERLIN), times)


def test_24_00_marks_an_end(read):
    series = read(table([f"2024-01-01 {hour:02}:00" for hour in range(1, 25)]))
    assert (series.start, len(series.values)) == (NEW_YEAR, 24)


def test_stamps_that_may_be_ends_need_a_word(read, refusal):
    text = table(pd.date_range("2024-01-01 01:00", periods=24, freq="h"))
    assert "`stamps`" in refusal(text)
    assert read(text, stamps="end").start == NEW_YEAR
    assert read(text, stamps="start").start == NEW_YEAR + timedelta(hours=1)


def test_a_clock_without_summer_time_is_not_read_as_local(read, refusal):
    text = table(pd.date_range(CHANGES[0], periods=72, freq="h"))
    assert "line 28" in refusal(text, timezone=BERLIN)
    assert read(text, timezone="UTC+1").start == datetime(2024, 3, 29, 23, tzinfo=UTC)


def test_local_time_is_not_read_as_utc(refusal):
    assert "`timezone`" in refusal(table(three_days(CHANGES[1]).tz_localize(None)), timezone="UTC")


def test_shuffled_rows_leave_the_repeated_hour_open(refusal):
    rows = table(three_days(CHANGES[1]).tz_localize(None)).split("\n")[1:]
    np.random.default_rng(0).shuffle(rows)
    assert "which is the earlier" in refusal("\n".join(rows), timezone=BERLIN)


def test_order_of_zones(read, refusal):
    text = table(["2024-07-01 00:00", "2024-07-01 01:00"])
    assert "`timezone`" in refusal(text, default_timezone=None)
    assert read(text, default_timezone="Europe/Athens").start.hour == 21
    assert read(text, default_timezone="Europe/Athens", timezone=BERLIN).start.hour == 22
    stated = text.replace("time", "time (CET)")
    assert read(stated, default_timezone="Europe/Athens").start.hour == 22
    assert read(stated, timezone="UTC+1").start.hour == 23
    assert "the file says" in refusal(stated, timezone="Europe/Athens")


def test_cet_on_a_summer_stamp_is_ambiguous(read, refusal):
    text = table([f"2024-07-01 {hour:02}:00 CET" for hour in range(3)])
    assert "`timezone`" in refusal(text)
    assert read(text, timezone=BERLIN).start.hour == 22


def test_stray_offset_is_mended_and_reported(read):
    series = read(table([f"2024-02-26T0{hour}:00+0{int(hour != 3)}:00" for hour in range(6)]))
    assert series.values.tolist() == list(range(6)) and "stray offset" in series.notes[0]


def test_day_or_month_first(read, refusal):
    one_day = table(["02/01/2024 00:00", "02/01/2024 01:00"])
    assert "line 2" in refusal(one_day) and "`day_first`" in refusal(one_day)
    assert read(one_day, day_first=False).start.month == 2
    assert "`day_first`" in refusal(table([f"01/{month:02}/2024" for month in range(1, 13)]))
    assert "line 4" in refusal(table(["13/01/2024", "14/01/2024", "01/15/2024"]))
    assert "`day_first`" in refusal(table(["13/01/2024", "14/01/2024"]), day_first=False)
    assert read(one_day, table(["13/01/2024 00:00", "13/01/2024 01:00"])).start.day == 2


@pytest.mark.parametrize(
    "stamps",
    [
        ["2024-02", "2024-03"],
        ["Feb 2024", "März 2024"],
        ["Feb-24", "Mar-24"],
        ["02/2024", "03/2024"],
        ["2024-02-29", "2024-03-31"],
        ["2024-02-01 00:00+01:00", "2024-03-01 00:00+01:00"],
        ["2024-01-31T23:00Z", "2024-02-29T23:00Z"],
    ],
)
def test_monthly_energy_becomes_mean_power(read, stamps):
    series = read(table(stamps, [696, 1486], "month,inflow_mwh"), default_timezone=BERLIN)
    assert (
        series.on_grid(datetime(2024, 2, 1, tzinfo=ZoneInfo(BERLIN)), 60, 1439).tolist()
        == [1] * 696 + [2] * 743
    )


def test_daily_values_change_at_local_midnight(read):
    times = three_days(CHANGES[1])
    series = read(table(["26.10.2024", "27.10.2024", "28.10.2024"], [26, 27, 28]), timezone=BERLIN)
    assert series.on_grid(times[0], 60, 73).tolist() == times.day.tolist()


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("v", 2.5),
        ("Load [MW]", 2.5),
        ("load_kw", 0.0025),
        ("Load (GW)", 2500),
        ("Usage_kWh", 0.01),
        ("Wind [MWh] Calculated", 10),
        ("Flow (MWh/h)", 2.5),
        ("price_eur_mwh", 2.5),
        ("Preis €/kWh", 2500),
        ("Tariff (ct/kWh)", 25),
        ("price_per_kwh", 2500),
        ("price_mwh", 2.5),
        ("pv_kw_per_kwp", 2.5),
        ("PV (kW/kWp)", 2.5),
        ("G(h) W/m2", 2.5),
        ("KW Walsum", 2.5),
        ("Turbine 900 kW", 2.5),
        ("P_MWh", 10),
        ("reservoir_level_gwh", 2500),
    ],
)
def test_units_in_names(read, name, expected):
    series = read(hourly([1, 2, 3, 4], f"time,{name}", "15min"))
    assert series.values.tolist() == [1, 2, 3, 4]
    assert series.on_grid(NEW_YEAR, 60, 1) == pytest.approx([expected])


def test_unit_and_quantity_options(read, refusal):
    text = hourly([1, 2, 3, 4], "time,Usage_kWh", "15min")
    for options, expected in [
        ({"unit": "none"}, 2.5),
        ({"unit": "GW"}, 2500),
        ({"quantity": "power"}, 0.0025),
    ]:
        assert read(text, **options).on_grid(NEW_YEAR, 60, 1) == pytest.approx([expected])
    assert read(text.replace("_kWh", ""), quantity="energy").on_grid(NEW_YEAR, 60, 1) == [10]
    assert "not a unit of price" in refusal(text, unit="kW", quantity="price")


@pytest.mark.parametrize("seed", range(20))
def test_resampling_agrees_with_minute_by_minute(seed):
    rng = np.random.default_rng(seed)
    step, target = (int(minutes) for minutes in rng.choice([5, 10, 15, 30, 60, 120], 2))
    values, offset = rng.normal(size=400), int(rng.integers(200))
    series = Series(NEW_YEAR, step, values, "v", quantity="energy")
    minutes = np.repeat(values / step, step)[offset : offset + 10 * target]
    power = series.on_grid(NEW_YEAR + timedelta(minutes=offset), target, 10)
    assert power * target / 60 == pytest.approx(minutes.reshape(10, target).sum(axis=1))


@pytest.mark.parametrize(
    ("rule", "expected"),
    [("linear", [25, 26]), ("previous", [24, 24]), ("previous-day", [1, 2]), ("zero", [0, 0])],
)
def test_fill_rules(read, rule, expected):
    series = read(hourly([*range(25), "", "n/e", 27]), fill=rule)
    assert np.isnan(series.values[25:27]).all()
    assert series.on_grid(NEW_YEAR, 60, 28)[25:27].tolist() == expected


def test_gaps_and_short_series_name_file_and_times(read):
    series = read(hourly(["", 1, "-", 3]), fill="linear")
    with pytest.raises(InputError, match=r"file0.csv.*from 2024-01-01 00:00 UTC to 2024-01-01 01:00 UTC"):
        series.on_grid(NEW_YEAR, 60, 4)
    with pytest.raises(InputError, match=r"covers .* to 2024-01-01 04:00 UTC, but .* 05:00 UTC is needed"):
        series.on_grid(NEW_YEAR, 60, 5)


def test_duplicates(read, refusal):
    text = table(["2024-01-01", "2024-01-02", "2024-01-01"], [1, 2, 5])
    assert all(words in refusal(text) for words in ("line 4", "line 2", "`duplicates`"))
    assert [read(text, duplicates=rule).values[0] for rule in ("first", "last", "mean")] == [1, 5, 3]


def test_change_of_resolution_keeps_the_energy(read):
    coarse = pd.date_range(NEW_YEAR, periods=24, freq="h")
    fine = pd.date_range(NEW_YEAR + timedelta(days=1), periods=96, freq="15min")
    one = table([*coarse, *fine], [8] * 24 + [3] * 96, "time,MWh")
    for files in ([one], [table(fine, [3] * 96, "time,MWh"), table(coarse, [8] * 24, "time,MWh")]):
        assert read(*files).on_grid(NEW_YEAR, 60, 48).tolist() == [8] * 24 + [12] * 24
