"""Load, generation and trade from synthetic files."""

import gzip
import io
import json
import zipfile

import pytest

from marketsim.errors import InputError
from marketsim.readers.country import find_country

HOUR = "2024-01-01 02:00Z"


def at(data):
    return data.power_mw.loc[HOUR].to_dict()


def test_countries():
    assert find_country("de") is find_country(" Deutschland") and find_country("uk").code == "GB"
    with pytest.raises(InputError, match="Did you mean 'Germany'"):
        find_country("germny")


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("Solar [GW],Wind [kW],Coal", "1.5,2000,7", {"solar": 1500, "wind": 2, "hard_coal": 7}),
        ("Solar [GW],Nuclear", "1.5,2", {"solar": 1500, "nuclear": 2000}),
        ("Wind,Wind onshore,Wind offshore", "30,20,10", {"wind_onshore": 20, "wind_offshore": 10}),
        ("Wind,Wind offshore", "30,10", {"wind": 30}),
        ("Gas,CCGT,OCGT", "30,20,10", {"gas": 30}),
        ("Coal,Hard coal,Lignite", "30,20,10", {"hard_coal": 20, "lignite": 10}),
        ("Others,Fossil coal-derived gas,Solar forecast", "3,4,5", {"other": 7}),
        ("net_export,generation_less_use", "5,3", {"net_import": -5, "balance_import": -3}),
        ("Imports,Exports", "5,3", {"net_import": 2}),
        ("France (export),France (import),Poland (import)", "5,-3,-4", {"net_import": 2}),
        ("France (export),Net export", "5,3", {"net_import": -3}),
        ("BZN|DE-LU > BZN|FR [MW],BZN|FR > BZN|DE-LU [MW]", "5,3", {"net_import": -2}),
        ("Hydro pumped storage consumption,Residual load", "-5,9", {"pumping": 5}),
        ("Pumped storage", "-5", {"pumping": 5, "pumped_hydro": 0}),
        ("DE_solar,DE_LU_solar,DE_tennet_solar,FR_solar", "5,6,2,3", {"solar": 5}),
        ("Solar [%],Wind,price", "5,0.3,50", {}),
    ],
)
def test_columns(country, table, header, cells, expected):
    assert at(country(table(header, cells))) == expected


def test_energy_by_quarter_hours_on_the_local_years_with_no_gap_filled(country, table):
    text = table("Load [MWh]", "12000", rows=16, step="15min").replace("01:15Z,12000", "01:15Z,")
    load = country(text, years=[2024, 2022]).power_mw["load"]
    assert (len(load), str(load.index[0])) == (8760 + 8784, "2021-12-31 23:00:00+00:00")
    assert (load.count(), load[HOUR]) == (3, 48000)


def test_long_rows_of_several_areas(country, table):
    header = "Area,Production Type,Generation (MW),Consumption (MW)"
    rows = ["CTY|Germany (DE),Solar,5,1", "BZN|FR,Solar,9,", "CTY|Germany (DE),Hydro Pumped Storage,3,2"]
    text = table(header, rows[0]) + "".join(table(header, row).partition("\n")[2] for row in rows[1:])
    assert at(country(text)) == {"solar": 5, "pumped_hydro": 3, "pumping": 2}
    header = "Out Area,In Area,Physical Flow (MW)"
    text = table(header, "BZN|FR,BZN|DE-LU,9") + table(header, "BZN|DE-LU,BZN|FR,2").partition("\n")[2]
    data = country(text, table(header, "BZN|DE-LU,BZN|PL,4"))
    assert at(data) == {"net_import": 3} and "export to PL" in data.warnings[0]


def test_entsoe_xml(country):
    def document(process, area):
        points = "".join(f"<Point><position>{n}</position><quantity>7</quantity></Point>" for n in (1, 2, 3))
        period = (
            "<Period><timeInterval><start>2024-01-01T00:00Z</start><end>2024-01-01T03:00Z</end>"
            f"</timeInterval><resolution>PT60M</resolution>{points}</Period>"
        )
        series = "".join(
            f"<TimeSeries><{way}BiddingZone_Domain.mRID>{area}</{way}BiddingZone_Domain.mRID>"
            "<quantity_Measure_Unit.name>MAW</quantity_Measure_Unit.name>"
            f"<MktPSRType><psrType>{kind}</psrType></MktPSRType>{period}</TimeSeries>"
            for way, kind in (("in", "B16"), ("out", "B16"), ("out", "B10"))
        )
        return f"<GL><type>A75</type><process.processType>{process}</process.processType>{series}</GL>"

    assert at(country(document("A16", "10Y1001A1001A83F"))) == {"solar": 7, "pumping": 7}
    assert not at(country(document("A01", "10Y1001A1001A83F"), document("A16", "10YDE-VE-------2")))


@pytest.mark.parametrize(
    ("title", "header", "cells", "why"),
    [
        ("", "Area,Load", "BZN|FI,9000", "BZN|FI"),
        ("", "Load - BZN|DK1", "9000", "not for the whole of Germany"),
        ("Load in Spain\n", "Load", "9000", "names Spain"),
        ("Day-ahead forecast\n", "Load", "9000", "forecast"),
        ("", "grid load [MWh],Residual load [MWh]", "9000,5", "forecast"),
        ("", "Photovoltaik und Wind [MWh],Photovoltaik [MWh]", "9,5", "forecast"),
    ],
)
def test_other_places_and_forecasts_are_left(country, table, title, header, cells, why):
    data = country(title + table(header, cells))
    assert data.power_mw.empty and data.files[0].taken is None and why in data.files[0].left


def test_a_load_of_another_size_and_an_unknown_column_are_told(country, table):
    warnings = " ".join(country(table("Load,Solar,Fusion", "26000,5,5")).warnings)
    assert "Fusion" in warnings and "26,000 MW" in warnings


def test_overlaps_do_not_depend_on_order(country, table):
    longer, shorter = table("Solar", "100", rows=9), table("Solar", "150", start="2024-01-01 05:00")
    for texts in ((longer, shorter), (shorter, longer)):
        data = country(*texts)
        assert data.power_mw["solar"].dropna().tolist() == [100] * 9 + [150] * 4
        assert "differ by 40% on solar" in data.warnings[0]


def test_publishers_that_group_differently_are_not_counted_twice(country, table):
    fine = table("Run-of-river,Reservoir,Other,Waste,Oil", "6,4,1,2,3")
    assert sum(at(country(fine, table("Hydro,Other", "10,6"))).values()) == 16
    power = country(fine, table("Hydro,Other", "10,6", "2024-02-01", 200)).power_mw.dropna()
    assert len(power) == 208 and power.drop_duplicates().to_dict("records") == [{"hydro": 10, "other": 6}]


def test_foreign_files_are_named_and_archives_opened(country, table):
    good = table("Solar", "5")
    reply = {
        "unix_seconds": [1704074400, 1704078000],
        "production_types": [{"name": "Wind", "data": [3, None]}],
    }
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("a.json", json.dumps(reply))
        archive.writestr("b.csv", good)
    foreign = [b"%PDF-1.4\x00", "Load is in the other file\n", b"", b"\x00\x01\x02", "{}", "<html></html>"]
    data = country(packed.getvalue(), good, *foreign, gzip.compress(good.encode())[:40])
    assert at(data) == {"solar": 5, "wind": 3}
    assert len(data.files) == 10 and all(use.left and not use.taken for use in data.files[2:])


@pytest.mark.parametrize(("old", "new"), [("03:00Z,5", "03:00Z,five"), ("2024-01-01T03", "2024-13-01T03")])
def test_a_fault_in_a_wanted_file_stops_it(country, table, old, new):
    with pytest.raises(InputError, match="line 5"):
        country(table("Solar", "5").replace(old, new))


def test_a_fault_in_another_year_or_in_daily_totals_does_not(country, table):
    data = country(table("Solar", "five", "2019-01-01"), table("Load [GWh],CO2 (g/kWh)", "x,60", step="D"))
    assert not data.prices and not any(use.taken for use in data.files)
