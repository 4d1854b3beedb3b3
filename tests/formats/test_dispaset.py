"""A synthetic Dispa-SET table, and the folder that an import writes."""

import pandas as pd
import pytest

import marketsim
from marketsim.scenario.importing import import_scenario
from marketsim.scenario.load import load_scenario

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
