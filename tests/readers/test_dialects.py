"""Write a synthetic series in a random dialect, and read it back."""

import csv
import io
import random

import numpy as np
import pandas as pd
import pytest

from marketsim.errors import InputError
from marketsim.readers.tables import read_table
from marketsim.readers.timeseries.columns import _plain_numbers

SPELLINGS = [
    "%Y-%m-%d %H:%M:%S",
    "%Y-%m-%dT%H:%M%z",
    "%Y/%m/%d %H:%M",
    "%d.%m.%Y %H:%M",
    "%d.%m.%y %H.%M",
    "%d/%m/%Y %H:%M",
    "%m/%d/%Y %I:%M %p",
    "%d-%b-%y %H:%M",
    "%b %d, %Y %I:%M:%S %p",
    "%a, %d %B %Y %H:%M",
    "%Y%m%d%H%M",
    "%Y-%m-%d|%H:%M",
    "%d.%m.%Y|%I:%M %p",
]
CHANGES = {
    "Europe/Athens": ["2021-03-27", "2021-10-30"],
    "America/New_York": ["2023-03-11", "2023-11-04"],
    "Australia/Adelaide": ["2024-04-06", "2024-10-05"],
    "Asia/Kolkata": ["2020-02-28"],
    "UTC": ["2019-12-31"],
}


def random_file(rng):
    zone = rng.choice(list(CHANGES))
    step = rng.choice([15, 30, 60])
    times = pd.date_range(rng.choice(CHANGES[zone]), periods=3 * 1440 // step, freq=f"{step}min", tz=zone)
    values = [round(rng.uniform(-3000, 30000), 2) for _ in times]
    values[rng.randrange(1, 20)] = np.nan
    spelling, decimal = rng.choice(SPELLINGS), rng.choice(".,")
    marks = str.maketrans(
        {".": decimal, ",": rng.choice(["", " ", "\xa0", "'", "," if decimal == "." else "."])}
    )
    missing = rng.choice(["", "-", "n/e", "NaN", "#N/A"])
    rows = [
        [
            *time.strftime(spelling).split("|"),
            missing if np.isnan(value) else f"{value:,.2f}".translate(marks),
        ]
        for time, value in zip(times, values, strict=True)
    ]
    if rng.random() < 0.3:
        row = rng.randrange(20)
        rows.insert(row, rows[row])
    if rng.random() < 0.3:
        rows = rows[40:] + rows[:40] if step == 60 and rng.random() < 0.5 else rows[::-1]
    if rng.random() < 0.3:
        rows.insert(rng.randrange(len(rows)), [""] * rng.randrange(4))
    if rng.random() < 0.8:
        header = [*["Date", "Time"][: spelling.count("|") + 1], "Erzeugung Süd"]
        units = [[*[""] * (len(header) - 1), "MW"]] * rng.randrange(2)
        rows = [[rng.choice([str.upper, str.lower, str])(cell) for cell in header], *units, *rows]
    rows = rng.choice([[], [["Monthly report, synthetic"]], [["Export"], []]]) + rows
    pad, stream = rng.choice(["", " "]), io.StringIO()
    dialect = {"delimiter": rng.choice(",;\t|"), "lineterminator": rng.choice(["\n", "\r\n", "\r"])}
    writer = csv.writer(stream, quoting=rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]), **dialect)
    writer.writerows([[pad + cell + pad for cell in row] for row in rows])
    encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
    return stream.getvalue().encode(encoding), zone, times, values


@pytest.mark.parametrize("seed", range(120))
def test_round_trip(read, seed):
    data, zone, times, values = random_file(random.Random(seed))
    series = read(data, default_timezone=zone)
    assert (series.start, series.step_minutes * 60) == (times[0], (times[1] - times[0]).seconds)
    np.testing.assert_array_equal(series.values, values)


def test_corrupted_files_never_crash(read, save):
    outcomes = set()
    for seed in range(150):
        rng = random.Random(seed)
        data = bytearray(random_file(rng)[0][: rng.choice([30, 90, 300, 2000])])
        for _ in range(rng.randrange(6)):
            place = rng.randrange(len(data))
            data[place : place + rng.randrange(3)] = rng.choice(
                [b"", b"9", b'"', b"\n", b",", b";", b"-", b"\xff"]
            )
        for reader in (read, read_table):
            try:
                reader(save(bytes(data), f"{seed}.csv"))
                outcomes.add("read")
            except InputError as error:
                assert error.problems[0].file and error.problems[0].remedy
                outcomes.add("refused")
    assert outcomes == {"read", "refused"}


@pytest.mark.parametrize(
    "cell", ["0.1234567890123456789", "5.", "-.5", "1e-7", "007", "1e", "1-2", "-", ".", "1e999"]
)
def test_a_plain_column_is_read_as_python_reads_it(cell):
    try:
        due = [0.25, float(cell)] if float(cell) < float("inf") else None
    except ValueError:
        due = None
    found = _plain_numbers(("0.25", cell))
    assert (found and found[0].tolist()) == due
