"""Fuel prices, capacities and plant lists from synthetic files."""

import json

import numpy as np
import pytest

from marketsim.errors import InputError


@pytest.mark.parametrize(
    ("header", "cells", "fuel", "price"),
    [
        ("Gas [EUR/MWh]", "30", "gas", 30),
        ("TTF (ct/kWh),Gas [EUR/GJ]", "3,10", "gas", 36),
        ("gas_usd_mmbtu,gas_us_usd_mmbtu,usd_per_eur", "11,2,1.1", "gas", 34.12),
        ("Coal,usd_per_eur", "110,1.1", "hard_coal", 100 / 6.978),
        ("Coal [$/t]", "108.24", "hard_coal", 100 / 6.978),
        ("Coal", "15", "hard_coal", 15),
        ("Brent (USD/bbl)", "73.6", "oil", 40),
        ("EUA,EUA volume", "70,9000", "co2", 70),
        ("Open,High,Close", "33,36,34", "gas", 34),
        ("Gas", "80", "gas", None),
        ("Gas [GBP/MWh]", "30", "gas", None),
        ("Price", "72", "co2", None),  # as near the price of oil and of electricity
    ],
)
def test_units_of_fuels(country, table, header, cells, fuel, price):
    data = country(table(header, cells, rows=12, step="MS"))
    assert data.power_mw.empty
    if price is None:
        assert not data.prices and data.warnings
    else:
        assert list(data.prices) == [fuel]
        np.testing.assert_allclose(data.prices[fuel], price, rtol=1e-3)


def test_daily_quotes_lead_and_hold_only_over_weekends_and_holidays(country):
    days = ["03-27,1", "03-28,2", "04-02,3", "04-05,4", "04-22,5", "04-23,6"]
    daily = "date,gas [EUR/MWh]\n" + "".join(f"2024-{day}\n" for day in days)
    gas = country("month,gas [EUR/MWh]\n2024-03,30\n2024-04,31\n", daily).prices["gas"]
    assert gas["2024-03-26":"2024-04-08"].tolist() == [30, 1, 2, 2, 2, 2, 2, 3, 3, 3, 4, 4, 4, 31]
    assert (len(gas), gas.count(), gas["2024-04-24"]) == (366, 61, 31)


def test_electricity_prices_are_only_named(country, table):
    files = table("France [EUR/MWh],Germany [EUR/MWh]", "1,2"), table("price", "1", "2023-01-01")
    data = country(*files)
    assert [use.observed_price for use in data.files] == ["Germany [EUR/MWh]", None]
    assert data.power_mw.empty and not data.prices


@pytest.mark.parametrize(
    ("text", "date"),
    [
        (
            "Year,Country,Production Type,Installed Capacity (MW)\n2024,DE,Solar,900\n2024,FR,Solar,1\n",
            "01-01",
        ),
        ("Production Type,2024 [MW]\nSolar,900\nTotal Grand capacity,900\n", "01-01"),
        ("fuel,date,mw,source\nsolar,2024-01-01,900,Fraunhofer ISE\n", "12-31"),
        ("fuel,date,mw\nsolar,2024-06-01,900\n", "06-01"),
        ("Jahr,Solar DC,Solar AC\n,Leistung (GW),Leistung (GW)\n2024,0.9,0.8\n", "12-31"),
        ("Datum von;Datum bis;Photovoltaik [MW]\n01.01.2024;01.01.2025;900,00\n", "01-01"),
    ],
)
def test_layouts_of_capacity(country, text, date):
    capacity = country(text).capacity_mw
    assert {k: {f"{d:%Y-%m-%d}": mw for d, mw in v.items()} for k, v in capacity.items()} == {
        "solar": {f"2024-{date}": 900}
    }


def test_installed_power_stops_at_its_last_update(country):
    names = ["Solar AC", "Solar DC", "Solar planned (EEG 2023)", "Battery storage (capacity)"]
    types = [{"name": name, "data": [n, n + 1, 99]} for n, name in enumerate(names)]
    reply = {"time": ["2023", "2024", "2025"], "production_types": types, "last_update": 1717200000}
    capacity = country(json.dumps(reply)).capacity_mw
    assert {key: one.tolist() for key, one in capacity.items()} == {
        "solar": [1000, 2000],
        "battery_mwh": [3000, 4000],
    }
    assert f"{capacity['solar'].index[-1]:%F}" == "2024-06-01"


def test_a_capacity_is_counted_once_however_it_is_spelt_or_divided(country):
    rows = ["Oil,2023,5", "OIL,2024,6", "Gas,2024,9", "CCGT,2024,7", "OCGT,2024,2", "Fusion,2024,1"]
    data = country("fuel,year,mw\n" + "\n".join(rows))
    assert {key: one.tolist() for key, one in data.capacity_mw.items()} == {"oil": [5, 6], "gas": [9]}
    assert "Fusion" in data.warnings[0]


def test_capacities_of_two_files(country):
    near = "Production Type,2024 [MW],2025 [MW]\nSolar,10,20\nWind Onshore,5,5\nWind Offshore,1,1\n"
    far = "year,Solar [MW],Wind [MW]\n2020,3,4\n2023,15,6\n"
    for texts in ((near, far), (far, near)):
        data = country(*texts)
        assert data.capacity_mw["solar"].tolist() == [3, 10, 20] and "wind" not in data.capacity_mw
        assert "capacity of solar" in data.warnings[0]


PLANTS = """Name;Fueltype;Technology;Set;Country;Capacity;Efficiency;DateIn;DateOut
A;Natural Gas;CCGT;CHP;Germany;400,5;0,55;2001;
B;Hydro;Pumped Storage;Store;Germany;100;;1970;2030
C;Antimatter;;PP;Germany;7;;;
D;Nuclear;Steam Turbine;PP;France;900;;;
"""


def test_plant_lists(country):
    data = country(PLANTS, PLANTS.replace("400,5", "300"))
    columns = ["name", "technology", "turbine", "mw", "efficiency", "chp", "entry_year", "exit_year"]
    assert data.plants[columns].fillna(-1).to_numpy().tolist() == [
        ["A", "gas", "ccgt", 400.5, 0.55, True, 2001, -1],
        ["B", "pumped_hydro", "", 100, -1, False, 1970, 2030],
    ]
    assert "Antimatter" in data.warnings[0] and "same kind" in data.files[1].left
    assert set(country(PLANTS, code="ES").plants) == set(data.plants)
    with pytest.raises(InputError, match="line 3, column 'Capacity'"):
        country(PLANTS.replace(";100;", ";much;"))
