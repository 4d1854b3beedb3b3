"""Synthetic files in the layouts that publishers and spreadsheets use."""

import io
import struct
from datetime import UTC, datetime, time, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest

from marketsim.readers.timeseries import source
from marketsim.readers.timeseries.source import clear_cache

NEW_YEAR = datetime(2024, 1, 1, tzinfo=UTC)
NINJA = """# Renewables.ninja Solar PV (Point API) - 38.000, 23.700 - Version: 1.3 (using GSEE v0.3.1)
# Units: time in UTC, local_time in Europe/Athens, electricity in kW
# {"units": {"time": "UTC", "electricity": "kW"}, "params": {"lat": "38.0", "capacity": "1", "tilt": "35"}}
time,local_time,electricity
2024-01-01 00:00,2024-01-01 02:00,0.5
2024-01-01 01:00,2024-01-01 03:00,1250
"""
# Each starts at NEW_YEAR, is hourly, and holds 0.5 and 1250.
LAYOUTS = {
    "renewables.ninja": NINJA,
    "SMARD, English": "Start date;End date;Wind [MWh] Calculated resolutions\n"
    "Jan 1, 2024 1:00 AM;Jan 1, 2024 2:00 AM;0.50\nJan 1, 2024 2:00 AM;Jan 1, 2024 3:00 AM;1,250.00",
    "SMARD, older": "Datum;Anfang;Ende;Wind [MWh] Originalauflösungen\n"
    "01.01.2024;01:00;02:00;0,5\n01.01.2024;02:00;03:00;1.250",
    "SMARD, older English": "Date;Start;End;Wind [MWh] Original resolutions\n"
    "Jan 1, 2024;1:00 AM;2:00 AM;0.5\nJan 1, 2024;2:00 AM;3:00 AM;1,250",
    "Nord Pool portal": "Delivery Start (CET);Delivery End (CET);SE3 Price (EUR)\n"
    "01.01.2024 01:00:00;01.01.2024 02:00:00;0.5\n01.01.2024 02:00:00;01.01.2024 03:00:00;1250",
    "Nord Pool archive": "Elspot Prices in EUR/MWh;;\n;Hours;SYS\n"
    "01-01-2024;01\xa0-\xa002;0,5\n01-01-2024;02 - 03;1250",
    "ENTSO-E in UTC": '"MTU (UTC)","Price"\n"01/01/2024 00:00 - 01/01/2024 01:00","0.5"\n'
    '"01/01/2024 01:00 - 01/01/2024 02:00","1250"',
    "PVGIS hourly": "Latitude (decimal degrees):\t38.0\nSlope: 30 deg.\n\ntime,P\n20240101:0010,0.5\n"
    "20240101:0110,1250\n\nP: PV system power (W)\n\nPVGIS (c) European Union, 2001-2025",
    "OPSD, several header rows": "region,GR\nvariable,load\nutc_timestamp,\n"
    "2024-01-01T00:00:00Z,0.5\n2024-01-01T01:00:00Z,1250",
    "Unix time": "timestamp,v\n1704067200,0.5\n1704070800,1250",
    "Unix milliseconds": "timestamp,v\n1704067200000,0.5\n1704070800000,1250",
    "spreadsheet day numbers": "Datum;v\n45292,375;0,5\n45292,4166666667;1250",
    "parts of a date": "Year,Month,Day,Hour,Minute,v\n2024,1,1,9,0,0.5\n2024,1,1,10,0,1250",
    "hours from 1": "date,hour,v\n2024-01-01,10,0.5\n2024-01-01,11,1250",
    "compact clock": "date,time,v\n2024-01-01,0900,0.5\n2024-01-01,1000,1250",
    "date once a day": "date,time,v\n2024-01-01,09:00,0.5\n,10:00,1250",
    "tight intervals": "time,v\n2024-01-01 09:00 - 10:00,0.5\n2024-01-01 10:00 - 11:00,1250",
    "end column only": "Interval end,v\n2024-01-01 10:00,0.5\n2024-01-01 11:00,1250",
    "spaces": "time  v\n2024-01-01 09:00   0.5\n2024-01-01 10:00  1250",
    "separator hint": "sep=|\ntime|v\n2024-01-01 09:00|0.5\n2024-01-01 10:00|1250",
    "row numbers": ",time,v\n0,2024-01-01 09:00,0.5\n1,2024-01-01 10:00,1250",
    "title with a date": "2023-12-24\nSource,meter\n\ntime,v\n,kW\n"
    "2024-01-01 09:00,0.5\n2024-01-01 10:00,1250",
    "title, no header": "Meter readings, site 4\n2024-01-01 09:00;0,5\n2024-01-01 10:00;1250",
    "total row": "time,v\n2024-01-01 09:00,0.5\n2024-01-01 10:00,1250\nTotal,1250.5",
    "two files pasted": "time,v\n2024-01-01 09:00,0.5\ntime,v\n2024-01-01 10:00,1250",
    "zone in the title": "Time zone: UTC\ntime,v\n2024-01-01 00:00,0.5\n2024-01-01 01:00,1250",
    "weekday and names": 'time,v\n"Monday, January 1, 2024 9:00 AM",0.5\n'
    '"Monday, January 1, 2024 10:00 AM",1250',
    "Greek spreadsheet": "Ημερομηνία;Τιμή\n1/1/2024 9:00 πμ;0,5\n1/1/2024 10:00 πμ;1.250",
    "stamps across": "unit,2024-01-01 09:00,2024-01-01 10:00,2024-01-01 11:00\na,0.5,1250,",
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_layout(read, name):
    series = read(LAYOUTS[name], default_timezone="Asia/Tokyo")
    assert (series.start, series.step_minutes, series.values[:2].tolist()) == (NEW_YEAR, 60, [0.5, 1250])


@pytest.mark.parametrize(
    ("text", "factor"),
    [
        (NINJA, 1),
        (NINJA.replace('"1"', "1.0"), 1),
        (NINJA.replace('"1"', '"1.5"'), 1e-3),
        (NINJA.replace('"1"', '"100"'), 1e-3),
        (LAYOUTS["PVGIS hourly"], 1e-6),
        (LAYOUTS["title with a date"], 1e-3),
    ],
)
def test_units_outside_the_header(read, text, factor):
    series = read(text)
    assert series.on_grid(series.start, 60, 2) == pytest.approx([0.5 * factor, 1250 * factor])


def test_local_time_column_can_be_chosen(read):
    assert read(NINJA, time_column="local_time").start == NEW_YEAR


def test_names_over_two_rows(read):
    text = "time,Wind,,Solar,\n,Forecast,Actual,Forecast,Actual\n2024-01-01,1,2,3,4\n2024-01-02,5,6,7,8"
    assert read(text, column="solar actual").values.tolist() == [4, 8]
    text = "zone,DE,DE,GR\nkind,load,wind,load\ntime,,,\n2024-01-01,1,2,3\n2024-01-02,5,6,7"
    assert read(text, column="GR load").values.tolist() == [3, 7]


def test_omie_quarter_hours_and_plain_rows(read):
    labels = ";".join(f"H{hour}Q{quarter}" for hour in range(1, 26) for quarter in range(1, 5))
    values = ";".join(f"  {n},5" for n in range(100))
    series = read(
        f"OMIE;Fecha Emisión :25/10/2025 - 13:00;;26/10/2025;Precio\n\n;{labels};\nPrecio;{values};"
    )
    assert (series.start, series.step_minutes) == (datetime(2025, 10, 25, 22, tzinfo=UTC), 15)
    assert series.values.tolist() == [n + 0.5 for n in range(100)]
    rows = "".join(f"2024;03;31;{n};{n}.5;0.25;\n" for n in range(1, 24))
    series = read(f"MARGINALPDBC;\n{rows}*\n", column="column 5")
    assert (series.start, series.values[-1], series.gaps()) == (
        datetime(2024, 3, 30, 23, tzinfo=UTC),
        23.5,
        [],
    )


def test_numbered_buses_are_not_hours(read):
    header = ",".join(map(str, range(1, 25)))
    rows = "".join(f"2024,1,1,{hour},{','.join(['7'] * 23)},{hour}\n" for hour in range(1, 25))
    assert read(f"Year,Month,Day,Period,{header}\n{rows}", column="24").values.tolist() == list(range(1, 25))


def test_long_table_needs_where(read, refusal):
    text = "time,Area,v\n2024-01-01 00:00,FI,1\n2024-01-01 00:00,SE,2\n"
    text += "2024-01-01 01:00,FI,3\n2024-01-01 01:00,SE,4"
    assert "`where`, such as Area=FI" in refusal(text)
    assert read(text, where={"area": "se"}).values.tolist() == [2, 4]
    assert "no row has 'NO'" in refusal(text, where={"Area": "NO"})


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def test_xlsx_with_typed_cells(read, refusal):
    day = datetime(2024, 1, 1)
    rows = [["Report"], [], ["date", "time", "v"], [day, time(0), 1.234], [day, time(1), "1,5"]]
    series = read(workbook(notes=[["Read me"]], data=rows))
    assert (series.start, series.values.tolist()) == (NEW_YEAR, [1.234, 1.5])
    drifting = [
        ["time", "v"],
        [day, 1],
        [day + timedelta(seconds=3599.997), 2],
        [day + timedelta(hours=2), 3],
    ]
    two = workbook(first=rows, second=drifting)
    assert "`sheet`" in refusal(two)
    assert read(two, sheet="Second").values.tolist() == read(two, sheet=2).values.tolist() == [1, 2, 3]


@pytest.mark.parametrize("cell", ["#DIV/0!", "=1+1"])
def test_failed_formula_is_not_a_gap(refusal, cell):
    message = refusal(workbook(data=[["time", "v"], ["2024-01-01", 1], ["2024-01-02", cell]]))
    assert "line 3" in message and cell in message


def old_workbook(rows):
    """The least that makes an Excel 97 file: BIFF8 records in a compound file with one stream."""

    def record(kind, body=b""):
        return struct.pack("<HH", kind, len(body)) + body

    def begin(kind):
        return record(0x809, struct.pack("<HHHHII", 0x600, kind, 0, 1997, 0, 6))

    def entry(name, kind, child, sector, size):
        label = f"{name}\0".encode("utf-16-le")
        return struct.pack("<64sHBBiii36xiQ", label, len(label), kind, 1, -1, -1, child, sector, size)

    cells = b""
    for r, row in enumerate(rows):
        for c, cell in enumerate(row):
            if isinstance(cell, str):
                cells += record(0x204, struct.pack("<HHHHB", r, c, 0, len(cell), 0) + cell.encode())
            else:
                cells += record(0x203, struct.pack("<HHHd", r, c, int(c == 0), cell))
    head = begin(5) + b"".join(record(0xE0, struct.pack("<HH16x", 0, style)) for style in (0, 22))
    head += record(0x85, struct.pack("<IHBB4s", len(head) + 20, 0, 4, 0, b"data")) + record(0x0A)
    stream = (head + begin(0x10) + cells + record(0x0A)).ljust(4096, b"\0")
    header = bytes.fromhex("d0cf11e0a1b11ae1") + struct.pack(
        "<16xHHHHH6xiiiiiiiii109i", 62, 3, 0xFFFE, 9, 6, 0, 1, 1, 0, 4096, -2, 0, -2, 0, 0, *[-1] * 108
    )
    chain = struct.pack("<128i", -3, -2, *range(3, 10), -2, *[-1] * 118)
    folder = entry("Root Entry", 5, 1, -2, 0) + entry("Workbook", 2, -1, 2, 4096)
    return header + chain + folder.ljust(512, b"\0") + stream


def test_xls(read):
    series = read(old_workbook([["time", "load"], [45292, 1.234], [45292 + 1 / 24, 2]]))
    assert (series.start, series.step_minutes, series.values.tolist()) == (NEW_YEAR, 60, [1.234, 2])


def test_wide_parquet_comes_back_exactly_and_is_parsed_once(read, tmp_path, monkeypatch):
    times = pd.date_range("2024-10-26", periods=200, freq="15min", tz="Europe/Athens", name="time")
    frame = pd.DataFrame(np.random.default_rng(1).normal(size=(200, 80)) * 1e13, times).add_prefix("s")
    frame.reset_index().to_parquet(tmp_path / "wide.parquet")
    opened, read_files = [], source.read_files
    monkeypatch.setattr(source, "read_files", lambda file: opened.append(file) or read_files(file))
    for name in frame:
        series = read(tmp_path / "wide.parquet", column=name)
        np.testing.assert_array_equal(series.on_grid(times[0], 15, 200), frame[name])
    assert len(opened) == 1
    clear_cache()
    read(tmp_path / "wide.parquet", column="s1")
    assert len(opened) == 2


def test_changed_file_is_read_again(read, save):
    assert read(save("t,v\n2024-01-01,1\n2024-01-02,2", "a.csv")).values[1] == 2
    assert read(save("t,v\n2024-01-01,1\n2024-01-02,35", "a.csv")).values[1] == 35


def document(*series, root="Publication_MarketDocument"):
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<{root} xmlns="urn:x">{"".join(series)}</{root}>'


def curve(points, kind="A03", step="PT60M", tag="price.amount", more="", end="2024-01-01T05:00Z"):
    body = "".join(f"\n<Point><position>{n}</position><{tag}>{v}</{tag}></Point>" for n, v in points.items())
    interval = f"<timeInterval><start>2024-01-01T00:00Z</start><end>{end}</end></timeInterval>"
    period = f"<Period>{interval}<resolution>{step}</resolution>{body}</Period>"
    return f"<TimeSeries>{more}<curveType>{kind}</curveType>{period}</TimeSeries>"


def test_a03_holds_to_the_end_but_a01_leaves_gaps(read):
    assert read(document(curve({1: 5, 3: -2}))).values.tolist() == [5, 5, -2, -2, -2]
    np.testing.assert_array_equal(
        read(document(curve({1: 5, 3: -2}, "A01"))).values, [5, np.nan, -2, np.nan, np.nan]
    )


def test_xml_with_several_series(read, refusal):
    fuels = [f"<MktPSRType><psrType>{code}</psrType></MktPSRType>" for code in ("B16", "B19")]
    text = document(*(curve({1: n}, tag="quantity", more=fuel) for n, fuel in enumerate(fuels)))
    assert "Solar" in refusal(text)
    assert read(text, column="wind onshore").values.tolist() == [1] * 5
    auctions = document(curve({1: 1}), curve({1: 2}, step="PT15M"))
    assert read(auctions, column="PT15M").values.tolist() == [2] * 20
    weekly = read(document(curve({1: 1, 2: 2}, step="P7D", end="2024-01-15T00:00Z")))
    assert weekly.on_grid(NEW_YEAR, 1440, 14).tolist() == [1] * 7 + [2] * 7


def imbalance(*points):
    """Each point is its position, price and category."""
    body = "".join(
        f"<Point><position>{n}</position><imbalance_Price.amount>{price}</imbalance_Price.amount>"
        f"<imbalance_Price.category>{category}</imbalance_Price.category></Point>"
        for n, price, category in points
    )
    return curve({}).replace("</Period>", f"{body}</Period>")


def test_imbalance_prices_have_a_column_for_each_category(read, refusal):
    long, short = [(1, 40, "A04"), (3, 41, "A04")], [(1, 120, "A05"), (4, 121, "A05")]
    for text in (document(imbalance(*long), imbalance(*short)), document(imbalance(*long, *short))):
        assert "A04" in refusal(text)
        assert read(text, column="long").values.tolist() == [40, 40, 41, 41, 41]
        assert read(text, column="A05").values.tolist() == [120, 120, 120, 121, 121]
    in_turn = read(document(imbalance((1, 40, "A04"), (3, 120, "A05"))), column="A04")
    np.testing.assert_array_equal(in_turn.values, [40, 40, np.nan, np.nan, np.nan])


@pytest.mark.parametrize(("kind", "expected"), [("A72", 1680), ("A75", 10)])
def test_reservoir_filling_is_a_level(read, kind, expected):
    unit = "<quantity_Measure_Unit.name>MWH</quantity_Measure_Unit.name>"
    weeks = curve({1: 1680, 2: 1700}, step="P7D", tag="quantity", more=unit, end="2024-01-15T00:00Z")
    assert read(document(f"<type>{kind}</type>", weeks)).on_grid(NEW_YEAR, 60, 1).tolist() == [expected]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "DOCTYPE"),
        ("<a>" * 60, "limit of 50 levels"),
        (document(curve({1: 5}))[:-20], "not valid XML"),
        (document(curve({9: 5})), "line 3: position '9'"),
        (document(curve({1: "5,5"})), "not a number"),
        (document(curve({1: 5}, "A05")), "curve type A05"),
        (document(curve({1: 5}, step="PT1M", end="2999-01-01T00:00Z")), "limit"),
        (document("<Reason><text>No matching data</text></Reason>"), "No matching data"),
    ],
)
def test_bad_xml(refusal, text, words):
    assert words in refusal(text)


def test_column_written_as_words(read):
    assert read("time,Load MW,b\n2024-01-01,1,2\n2024-01-02,3,4", column="load_mw").values.tolist() == [1, 3]
