"""Numbered periods, zone columns, marks on the repeated hour and date headings, on synthetic files.

Each file is written from known instants, and its values count up from 1000.
"""

import random

import pandas as pd
import pytest

CHICAGO, SPRING, AUTUMN = "America/Chicago", "2024-03-09", "2024-11-02"
HOUR = pd.Timedelta(hours=1)


def days(first, zone=CHICAGO, freq="h", count=3):
    last = pd.Timestamp(first) + pd.Timedelta(days=count)
    return pd.date_range(first, last, freq=freq, tz=zone, inclusive="left")


def table(header, times, cells, *, shuffled=False):
    rows = [f"{cells(time)},{1000 + number}" for number, time in enumerate(times)]
    if shuffled:
        random.Random(1).shuffle(rows)
    return "\n".join([header, *rows])


def slot(time, minutes=30):
    return 1 + (time - time.normalize()) // pd.Timedelta(minutes=minutes)


def check(series, times):
    found = series.to_pandas().dropna()
    assert list(found.index) == list(times) and found.tolist() == list(range(1000, 1000 + len(times)))


def ercot(time):
    return f"{time:%m/%d/%Y},{time.hour + 1},{time.minute // 15 + 1},HB_WEST,{'NY'[time.fold]}"


def eia(time):
    end, form = time + HOUR, "%m/%d/%Y %I:%M:%S %p"
    return f"ERCO,{time:%m/%d/%Y},{slot(time, 60)},{end:{form}},{end.tz_convert('UTC'):{form}}"


PUBLISHERS = {
    "JEPX": (
        "受渡日,時刻コード,システムプライス(円/kWh)",
        days(SPRING, "Asia/Tokyo", "30min"),
        lambda t: f"{t:%Y/%m/%d},{slot(t)}",
    ),
    "ERCOT in spring": (
        "DeliveryDate,DeliveryHour,DeliveryInterval,SettlementPointName,DSTFlag,Price",
        days(SPRING, freq="15min"),
        ercot,
    ),
    "ERCOT in autumn": (
        "Delivery Date,Delivery Hour,Delivery Interval,Settlement Point Name,Repeated Hour Flag,Price",
        days(AUTUMN, freq="15min"),
        ercot,
    ),
    "ERCOT day-ahead": (
        "DeliveryDate,HourEnding,SettlementPoint,DSTFlag,Price",
        days(AUTUMN),
        lambda t: f"{t:%m/%d/%Y},{t.hour + 1:02}:00,HB_WEST,{'NY'[t.fold]}",
    ),
    "EIA-930": (
        "Balancing Authority,Data Date,Hour Number,Local Time at End of Hour,UTC Time at End of Hour,Demand",
        days(AUTUMN),
        eia,
    ),
    "EIA-930 workbook": (
        "UTC time,Local date,Hour,Local time,Time zone,Demand",
        days(AUTUMN),
        lambda t: f"{(t + HOUR).tz_convert(None)},{t:%F},{slot(t, 60)},{t + HOUR:%F %R},Central",
    ),
    "NYISO": (
        "Time Stamp,Time Zone,Name,Load",
        days(AUTUMN, "America/New_York", "15min"),
        lambda t: f"{t:%m/%d/%Y %T,%Z},WEST",
    ),
    "AEMO": (
        "REGION,SETTLEMENTDATE,TOTALDEMAND",
        days(SPRING, "Australia/Brisbane", "30min"),
        lambda t: f"NSW1,{t + HOUR / 2:%Y/%m/%d %T}",
    ),
    "SPP": (
        "Interval,GMTIntervalEnd,LMP",
        days(AUTUMN),
        lambda t: f"{t + HOUR:%F %T},{(t + HOUR).tz_convert(None)}",
    ),
    "PJM": ("datetime_beginning_ept,mw", days(AUTUMN, "America/New_York"), lambda t: f"{t:%F %T}"),
    "a zone column beside hours": (
        "date,hour,tz,v",
        days(AUTUMN),
        lambda t: f"{t:%F},{t.hour + 1},{t:%Z}",
    ),
    "a column of offsets": (
        "time,utc_offset_h,v",
        days(SPRING),
        lambda t: f"{t:%F %R},{t.utcoffset() / HOUR}",
    ),
    "a column with the zone's name": ("time,timezone,v", days(AUTUMN), lambda t: f"{t:%F %R},{CHICAGO}"),
    "standard time in the header": ("time (EST),v", days("2024-07-01", "Etc/GMT+5"), lambda t: f"{t:%F %R}"),
}


@pytest.mark.parametrize("name", PUBLISHERS)
def test_a_file_that_tells_its_own_times_needs_no_option(read, name):
    check(read(table(*PUBLISHERS[name]), default_timezone="Europe/Athens"), PUBLISHERS[name][1])


@pytest.mark.parametrize(
    "name", ["ERCOT in autumn", "ERCOT day-ahead", "NYISO", "a zone column beside hours"]
)
def test_a_flag_or_a_zone_orders_shuffled_rows(read, name):
    check(read(table(*PUBLISHERS[name], shuffled=True)), PUBLISHERS[name][1])


@pytest.mark.parametrize("column", ["UTC Time", "Local Time", "Hour Number", "Data Date"])
def test_every_time_column_gives_the_same_hours(read, column):
    check(read(table(*PUBLISHERS["EIA-930"]), time_column=column, timezone=CHICAGO), days(AUTUMN))


def test_hours_across_with_a_column_for_each_of_the_repeated_ones(read):
    header = ",".join(f"Hour {hour}" for hour in (1, 2, "3A", "3B", *range(4, 25)))
    plain, long = (",".join(map(str, values)) for values in (range(1003, 1024), range(1024, 1049)))
    text = f"Day,{header}\n2024-10-26,1000,1001,1002,,{plain}\n2024-10-27,{long}"
    check(read(text, timezone="Europe/Berlin"), days("2024-10-26", "Europe/Berlin", count=2))


@pytest.mark.parametrize(
    ("header", "freq", "cells"),
    [
        ("Päivä,Jakso,v", "15min", lambda t: f"{t:%F},{slot(t, 15)}"),
        ("Den,Hodina,Čtvrthodina,v", "15min", lambda t: f"{t:%F},{slot(t, 60)},{t.minute // 15 + 1}"),
        ("Date,Hour,Interval,v", "5min", lambda t: f"{t:%F},{t.hour + 1},{t.minute // 5 + 1}"),
        ("Date,Hour,Minute,v", "30min", lambda t: f"{t:%F},{t.hour},{t.minute}"),
        ("날짜,시간,v", "h", lambda t: f"{t:%F},{slot(t, 60)}시"),
    ],
)
@pytest.mark.parametrize("first", [SPRING, AUTUMN])
def test_periods_are_known_by_their_values(read, header, freq, cells, first):
    times = days(first, freq=freq)
    check(read(table(header, times, cells), timezone=CHICAGO), times)


def test_numbered_things_are_not_periods(read, refusal):
    rows = "".join(f"2024-01-0{day},{n},{100 * day + n}\n" for day in (1, 2) for n in range(1, 25))
    message = refusal("date,bus,v\n" + rows, column="v")
    assert "`where`" in message and "`time_column`" in message and "`duplicates`" not in message
    assert read("date,bus,v\n" + rows, time_column="bus").step_minutes == 60
    assert read("date,k,v\n" + rows, column="v", where={"k": "3"}).values.tolist() == [103, 203]
    assert "'k' is taken to number the periods" in read("date,k,v\n" + rows).notes[0]


def test_a_quarter_of_the_year_does_not_divide_hours(read):
    times = days("2024-03-30", "UTC")
    text = table("date,hour,quarter,v", times, lambda t: f"{t:%F},{t.hour},{t.quarter}")
    check(read(text), times)


def test_a_file_for_each_quarter_hour(read):
    header, times, cells = PUBLISHERS["ERCOT in autumn"]
    times = times[98:110]
    check(read(*(f"{header}\n{cells(time)},{1000 + n}" for n, time in enumerate(times))), times)


def test_time_column_names_any_column(read, refusal):
    times = days(SPRING, "UTC")
    check(read(table("t,v", times, lambda t: int(t.timestamp())), time_column="t"), times)
    text = table("day,a,b,v", times, lambda t: f"{t:%F},12:00,{t:%R}")
    check(read(text, time_column="b"), times)
    assert "holds no dates, times of day or numbered periods" in refusal(
        text.replace(",12:00,", ",x,"), time_column="a"
    )


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Hour Ending,v", lambda t: f"{t:%F} {t.hour + 1:02}:00{' DST' * t.fold}"),
        ("time,v", lambda t: f"{t:%F %R}{' DST' * bool(t.dst())}"),
        ("time,is_dst,v", lambda t: f"{t:%F %R},{bool(t.dst())}"),
        ("date,time,v", lambda t: f"{t:%F},{t.hour}{'AB'[t.fold] * (t.hour == 1 and t.day == 3)}:00"),
        ("date,HE,v", lambda t: f"{t:%F},{t.hour + 1:02}{'X' * t.fold}"),
        ("Date (HE),v", lambda t: f"{t:%F} {t.hour + 1:02}{'*' * t.fold}"),
    ],
)
@pytest.mark.parametrize("shuffled", [False, True])
def test_marks_on_the_repeated_hour(read, header, cells, shuffled):
    check(read(table(header, days(AUTUMN), cells, shuffled=shuffled), timezone=CHICAGO), days(AUTUMN))


def instant(time):
    return f"{time + HOUR:%F %R}"


def label(time):
    return f"{time.tz_localize(None) + HOUR:%F %R}"


@pytest.mark.parametrize(("spring", "autumn"), [(instant, label), (label, instant)])
def test_each_clock_change_is_read_on_its_own(read, spring, autumn):
    times = days(SPRING).append(days(AUTUMN))
    text = table("Hour_End,v", times, lambda t: (spring if t.month == 3 else autumn)(t))
    series = read(text, timezone=CHICAGO)
    check(series, times)
    assert series.notes == ()


@pytest.mark.parametrize(
    ("day", "hours"),
    [
        ("2024-03-10", [1, *range(3, 25)]),
        ("2024-11-03", [1, *range(1, 25)]),
        ("2024-11-03", [1, 2, 25, *range(3, 25)]),
    ],
)
def test_a_whole_day_may_skip_or_repeat_another_number(read, day, hours):
    times, numbers = days(day, count=1), iter(hours)
    check(read(table("date,hour,v", times, lambda t: f"{day},{next(numbers)}"), timezone=CHICAGO), times)


@pytest.mark.parametrize("cells", [label, lambda t: f"{t:%F %R}"])
def test_no_advice_loses_the_repeated_hour(refusal, cells):
    message = refusal(table("time,v", days(AUTUMN), cells), stamps="start")
    assert "`timezone`" in message and "`duplicates`" not in message


def test_an_abbreviation_that_countries_share_is_asked_about(read, refusal):
    times = days("2024-01-05", "Asia/Shanghai")
    text = table("time,Time Zone,v", times, lambda t: f"{t:%F %R},CST")
    assert "`timezone`" in refusal(text)
    check(read(text, default_timezone="Asia/Shanghai"), times)
    check(read(text, timezone=CHICAGO), days("2024-01-05"))


def test_a_zone_that_is_not_known_is_asked_about(read, refusal):
    times = days(SPRING, "Asia/Jakarta")
    text = table("time,Time Zone,v", times, lambda t: f"{t:%F %R},WIB")
    assert "WIB' is not known. Set `timezone`" in refusal(text)
    check(read(text, timezone="Asia/Jakarta"), times)


def test_a_bidding_zone_is_not_a_time_zone(read):
    times = days(SPRING, "UTC")
    check(read(table("time,zone,v", times, lambda t: f"{t:%F %R},WEST")), times)


@pytest.mark.parametrize(
    ("header", "heading", "cells"),
    [
        ("Market Day,HourEnding,v", '"{:%B %d, %Y}",,', lambda t: f"{t:%F},{t.hour + 1}"),
        ("time,v", "{:%F}", lambda t: f"{t:%F} {t.hour + 1:02}:00"),
        ("Date,Hour,v", "{:%F},,", lambda t: f",{t.hour + 1}"),
        ("Zeit,v", "Montag {:%d.%m.%Y}", lambda t: f"{t:%R}"),
        ("Prices", "Delivery date:,{:%F}\nHour,v", lambda t: t.hour + 1),
    ],
)
def test_a_date_as_a_heading_above_each_day(read, header, heading, cells):
    times = days("2024-01-14", "Etc/GMT+5")
    text = table(header, times, lambda t: f"{heading.format(t)}\n" * (t.hour == 0) + f"{cells(t)}")
    check(read(text, timezone="UTC-5"), times)


def test_a_single_day_takes_the_date_in_its_title_but_not_that_of_its_export(read, refusal):
    times = days("2024-01-14", "UTC", count=1)
    series = read(table("2024-01-14\nhour,v", times, lambda t: t.hour + 1))
    check(series, times)
    assert "line 1" in series.notes[0]
    assert refusal(table("Created 2024-02-01\nhour,v", times, lambda t: t.hour + 1))


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("Demanda horaria", lambda time: 5 + time.hour / 4),
        ("TZ", lambda time: 5 + time.hour / 4),
        ("Tarifzeitzone", lambda time: "HT"),
        ("time_zone_id", lambda time: 4),
        ("plant", lambda time: "MST"),
        ("daylight", lambda time: int(8 < time.hour < 17)),
    ],
)
def test_a_column_that_only_resembles_one_of_zones_moves_no_stamp(read, name, cell):
    times = days("2024-01-15", "UTC")
    text = table(f"time,{name},MW", times, lambda time: f"{time:%Y-%m-%d %H:%M},{cell(time)}")
    assert list(read(text, column="MW").to_pandas().index) == list(times)
    if not isinstance(cell(times[0]), str):
        assert list(read(text, column=name).values) == list(map(cell, times))


def test_quarters_that_are_numbered_through_the_day_beside_their_hour(read):
    times = days("2024-01-15", "UTC", "15min")
    text = table("Date,Hour,Block,MW", times, lambda t: f"{t:%Y-%m-%d},{t.hour + 1},{slot(t, 15)}")
    assert list(read(text).to_pandas().index) == list(times)


def test_a_column_that_says_cet_all_year_follows_the_scenarios_zone_with_a_note(read, refusal):
    times = days("2024-07-01", "Europe/Berlin")
    text = table("time,timezone,MW", times, lambda time: f"{time:%Y-%m-%d %H:%M},CET")
    series = read(text, default_timezone="Europe/Berlin")
    assert (series.start, "with summer time" in series.notes[0]) == (times[0], True)
    assert "Set `timezone`" in refusal(text, default_timezone="Europe/Athens")
