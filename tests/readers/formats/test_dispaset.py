"""A synthetic Dispa-SET table, and the folder that an import writes."""

import zipfile

import pandas as pd
import pytest

import marketsim
from marketsim.outputs import DRAFT_PREFIX
from marketsim.readers.formats import read_format
from marketsim.scenario.importing import import_scenario
from marketsim.scenario.load import load_scenario
from marketsim.scenario.sources.overrides import nest

TABLE = """\
Unit,Zone,Technology,Fuel,PowerCapacity,Nunits,Efficiency,RampUpRate,PartLoadMin,CO2Intensity,RampingCost
Brown,XX,STUR,LIG,100,2,0.4,0.01,0.5,1.2,3
Blue,XX,COMC,GAS,300,1,0.5,0.03,0,0.4,0
Breeze,XX,WTON,WIN,50,2,1,,,,
Heater,XX,P2HT,OTH,5,1,1,,,,
"""
OPTIONS = {
    "demand": "series.csv",
    "demand_column": "XX",
    "availability": "series.csv",
    "fuel_prices.LIG": 4,
    "fuel_prices.gas": 30,
    "co2_price": 10,
}


@pytest.fixture
def table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    times = pd.date_range("2022-05-01", periods=48, freq="h", name="time")
    pd.DataFrame({"XX": 300, "WTON": 0.25}, times).to_csv("series.csv")
    (path := tmp_path / "plants.csv").write_text(TABLE)
    return path


def test_the_folder_stands_alone_and_costs_what_it_should(table, tmp_path):
    result = import_scenario("dispaset", table, "out", OPTIONS)
    assert (result["start"], result["days"], result["to_add"]) == ("2022-05-01", 2, [])
    assert all(word in " ".join(result["not_carried"]) for word in ("Heater", "Ramping costs"))
    for source in (table, tmp_path / "series.csv"):
        source.unlink()
    run = marketsim.run((tmp_path / "out").rename("moved"), report=False)
    assert run.scenario.spec.thermal["Brown_2"].ramp_up_mw_per_h == 60
    assert run.summary["co2_t"] == pytest.approx(48 * (200 * 1.2 + 75 * 0.4))
    assert run.summary["system_cost"] == pytest.approx(48 * (200 * (10 + 12) + 75 * (60 + 4)))
    assert "initial_on" not in (tmp_path / "moved" / "thermal.csv").read_text()


def test_a_table_alone_says_what_is_missing(table, cli):
    done = cli("import", "dispaset", table, "--out", "out")
    assert done.returncode == 0, done.stderr
    assert all(word in done.stderr for word in ("Demand", "lignite, gas", "WTON"))
    assert marketsim.run("out", days=1, report=False).summary["demand_mwh"] == 0


def test_nothing_is_overwritten_unasked(table, tmp_path):
    import_scenario("dispaset", table, "out")
    with pytest.raises(marketsim.InputError, match="Add --overwrite"):
        import_scenario("dispaset", table, "out", OPTIONS)
    assert import_scenario("dispaset", table, "out", OPTIONS, overwrite=True)["days"] == 2
    for taken in (tmp_path, table):
        with pytest.raises(marketsim.InputError, match="other files"):
            import_scenario("dispaset", table, taken, overwrite=True)


@pytest.mark.parametrize("name", ["=SUM(A1)", "Total", "007", '"Ω, β.1"'])
def test_odd_names_survive_and_stay_text(table, tmp_path, name):
    table.write_text(TABLE.replace("Blue", name), encoding="utf-8")
    import_scenario("dispaset", table, "out")
    assert name.strip('"') in load_scenario("out").spec.thermal
    assert not any("=SUM" in file.read_text(encoding="utf-8") for file in (tmp_path / "out").glob("*.csv"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"co2price": 1}, "Did you mean 'co2_price'"),
        ({"days": "many"}, "days is 'many'"),
        ({"timezone": "Mars", "demand": "series.csv"}, "time zone"),
        ({"zone": "YY"}, "no plant is in zone 'YY'"),
        ({"demand": 100}, "price of each fuel"),
        ({"fuel_prices": {"OIL": 1}}, "no thermal unit burns oil"),
        ({"corrections": {"Blue": {"Efficiency": 50}}}, "line 3, column 'Efficiency'"),
        ({"corrections": {"Blue": {"Efficency": 1}}}, "Did you mean 'Efficiency'"),
    ],
)
def test_bad_options_in_the_command_and_in_a_scenario(table, tmp_path, options, message):
    with pytest.raises(marketsim.InputError, match=message):
        import_scenario("dispaset", table, "out", options)
    with pytest.raises(marketsim.InputError, match=message):
        load_scenario({"import": {"format": "dispaset", "source": str(table), **options}})
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("format_name", ["rts-gmlc", "pglib-uc", "pypsa", "dispaset", "plexos"])
@pytest.mark.parametrize("source", ["absent", "series.csv", "."])
def test_a_source_of_another_kind(table, format_name, source):
    with pytest.raises(marketsim.InputError):
        import_scenario(format_name, source, "out")


def test_only_known_makers_of_electricity_are_plants(table):
    rows = ["Boiler,XX,HOBO,GAS,100,1,0.9", "Novel,XX,ZZZZ,GAS,9,1,0.5", "Swell,XX,WAVE,WAT,20,1,1"]
    table.write_text(TABLE + "\n".join(rows))
    imported = read_format("dispaset", table, nest(OPTIONS | {"fuel_prices.OTH": 0}))
    assert list(imported.data["thermal"]) == ["Brown_1", "Brown_2", "Blue"]
    assert list(imported.data["renewables"]) == ["Breeze", "Swell"]
    assert all(f": {name}." in " ".join(imported.not_carried) for name in ("Boiler", "Novel", "Swell"))


@pytest.mark.parametrize(("options", "per_day"), [({}, 0.01), ({"self_discharge_per": "hour"}, 0.2143)])
def test_self_discharge_is_read_as_the_notes_say(table, options, per_day):
    columns = "STOCapacity,STOSelfDischarge,STOMaxChargingPower,STOChargingEfficiency,Owner"
    table.write_text(
        f"Unit,Technology,Fuel,PowerCapacity,Efficiency,{columns}\nb,BATS,OTH,9,1,40,0.01,9,1,me\n"
    )
    imported = read_format("dispaset", table, options)
    assert imported.data["storage"]["b"]["self_discharge_per_day"] == pytest.approx(per_day, abs=1e-4)
    assert f"read per {options.get('self_discharge_per', 'day')}" in imported.not_carried[0]
    assert imported.not_carried[-1] == "The values of Owner in plants.csv: b."


def test_a_stated_efficiency_of_one_is_not_called_missing(table):
    table.write_text(TABLE.replace("300,1,0.5", "300,1,1"))
    import_scenario("dispaset", table, "out", OPTIONS)
    assert load_scenario("out").warnings == ()


def test_what_the_readers_mended_is_in_the_notes(table, tmp_path):
    with zipfile.ZipFile("plants.zip", "w") as archive:
        archive.write(table, "plants.csv")
        archive.writestr("README.md", "About the plants")
    lines = (series := tmp_path / "series.csv").read_text().splitlines()
    series.write_text("\n".join([*lines, lines[-1]]))
    notes = import_scenario("dispaset", "plants.zip", "out", OPTIONS)["not_carried"]
    assert "plants.zip: Left out of plants.zip, as not data: README.md." in notes
    assert "Exact duplicates left out: 1. In the series: WTON_availability, demand." in notes
    assert "Exact duplicates" in (tmp_path / "out" / "import-notes.txt").read_text()


def test_series_whose_times_come_last_or_that_are_zipped_in_parts(table):
    frame = pd.read_csv("series.csv")[["WTON", "XX", "time"]]
    frame.to_csv("series.csv", index=False)
    with zipfile.ZipFile("load.zip", "w") as archive:
        for day in (0, 1):
            archive.writestr(f"{day}.csv", frame[24 * day : 24 * day + 24].to_csv(index=False))
    assert import_scenario("dispaset", table, "out", OPTIONS | {"demand": "load.zip"})["days"] == 2
    scenario = load_scenario("out")
    assert scenario.values(scenario.spec.renewables["Breeze"].availability) == pytest.approx(0.25)


def test_the_cap_makes_room_for_a_fuel_price_in_a_file(table):
    times = pd.date_range("2022-05-01", periods=48, freq="h", name="time")
    pd.DataFrame({"gas [EUR/kWh]": [0.03] * 47 + [3]}, times).to_csv("gas.csv")
    import_scenario("dispaset", table, "out", OPTIONS | {"fuel_prices.gas": "gas.csv"})
    assert load_scenario("out").spec.clearing.price_cap > 3000 / 0.5


def test_the_draft_of_an_import_that_was_killed_does_not_block_the_next(table, tmp_path):
    (tmp_path / "out" / f"{DRAFT_PREFIX}x").mkdir(parents=True)
    assert "scenario.yaml" in import_scenario("dispaset", table, "out")["files"]
