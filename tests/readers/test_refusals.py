"""Ambiguous, damaged and oversized files name the place, the cause and the remedy."""

import io

import openpyxl
import pytest

from marketsim.readers import limits

GOOD = "time,v\n2024-01-01 00:00,1\n2024-01-01 01:00,2\n"


def column(*cells, separator=";"):
    return f"time{separator}v\n" + "".join(f"2024-01-{n:02}{separator}{c}\n" for n, c in enumerate(cells, 1))


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        (column("1.234", "7"), {"decimal": ","}, [1234, 7]),
        (column("1.234", "7"), {"decimal": "."}, [1.234, 7]),
        (column("1.234", "7,5"), {}, [1234, 7.5]),
        (column("1.234", "0.125"), {}, [1.234, 0.125]),
        (column("1.234", "7", separator=","), {}, [1.234, 7]),
        (column("1.234;2,5", "7;1").replace(";v", ";v;w"), {"column": "v"}, [1234, 7]),
        (column("\u22125", "(6)", "7-", "€ 8", "35%", "1e3"), {}, [-5, -6, -7, 8, 0.35, 1000]),
    ],
)
def test_numbers(read, text, options, expected):
    assert read(text, **options).values.tolist() == expected


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (column("7", "1.234"), {}, ["line 3", "'1.234' is ambiguous", "`decimal`"]),
        (column('"1,234"', "7", separator=","), {}, ["line 2", "`decimal`"]),
        (column("1.5", "2,5"), {}, ["line 3", "different decimal marks"]),
        (column("5886.96", "5.886.962"), {}, ["line 3", "damaged"]),
        (column("1.5", "2.5"), {"decimal": ","}, ["line 2", "`decimal`"]),
        (column("1,5", "2,5", separator=","), {}, ["line 2", "3 cells"]),
        (column("1", "about 2"), {}, ["line 3", "not a number"]),
        (column("1", "1e999"), {}, ["line 3", "not a number"]),
        (column("1", "1_0"), {}, ["line 3", "not a number"]),
        (column("1", "2", "01. Mai"), {}, ["line 4", "not a number"]),
        (column("", ""), {}, ["no values"]),
        (GOOD + "2024-02-30 02:00,3", {}, ["line 4", "not a date"]),
        (GOOD + "2024-01-01 25:00,3", {}, ["line 4", "not a time"]),
        (GOOD + "2024-01-0x 02:00,3", {}, ["line 4"]),
        ("t,a,b\n2024-01-01,1,2\n2024-01-02,1,2\n,3", {"column": "a"}, ["line 4", "no stamp"]),
        (GOOD + ",3", {}, ["line 4", "no stamp"]),
        (GOOD.replace("00:00", "0o:00"), {}, ["line 2"]),
        (GOOD + "v,time\n2024-01-01 02:00,3", {}, ["line 4"]),
        (GOOD + '2024-01-01 02:00,"3\n2024-01-01 03:00,4', {}, ["line 4", "quote"]),
        (
            GOOD + "".join(f"2024-01-01 {h:02}:00,1\n" for h in range(2, 20)) + "2024-01-01 05:07,1",
            {},
            ["line 22"],
        ),
        ("time,v\n2024-01-01 00:00,1", {}, ["only one time"]),
        ("time,v\n", {}, ["no rows"]),
        ("", {}, ["empty"]),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\x01\x02", {}, ["not a text file"]),
        (b"PK\x03\x04 cut short", {}, ["damaged"]),
        (b"PAR1\x00 cut short", {}, ["damaged"]),
        (GOOD, {"column": "w"}, ["`column`", "Choose from: v"]),
        ("t,load a,load b\n2024-01-01,1,2", {"column": "load"}, ["'load a', 'load b'"]),
        ("t,load a,load b\n2024-01-01,1,2", {}, ["`column`"]),
        (GOOD, {"sheet": "a"}, ["`sheet` does not apply"]),
        (GOOD, {"encoding": "klingon"}, ["unknown encoding"]),
    ],
)
def test_refusal(refusal, text, options, words):
    message = refusal(text, **options)
    assert ".csv" in message and all(word in message for word in words), message


def test_missing_file_and_folder(refusal, save, tmp_path):
    save(GOOD, "load.csv")
    assert "Did you mean 'load.csv'" in refusal(tmp_path / "laod.csv")
    assert "folder" in refusal(tmp_path)


@pytest.mark.parametrize("units", [("kW", "MW"), ("MW", "MWh"), ("EUR/MWh", "NOK/MWh")])
def test_files_in_different_units(refusal, units):
    assert "different units" in refusal(*(GOOD.replace(",v", f",v [{unit}]") for unit in units))


@pytest.mark.parametrize("limit", ["MAX_FILE_BYTES", "MAX_ROWS", "MAX_COLUMNS", "MAX_CELLS", "MAX_STEPS"])
def test_limits(refusal, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 1)
    assert "limit of" in refusal(GOOD)


def test_workbook_limits(refusal, monkeypatch):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD1000000"] = 1
    book.save(stream)
    assert "cells" in refusal(stream.getvalue())
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 1000)
    assert "unpacked" in refusal(stream.getvalue())
