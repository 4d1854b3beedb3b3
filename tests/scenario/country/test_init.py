"""`init --country`, on a synthetic country."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
from energy_charts_server import CAPACITY_MW, TRADE, EnergyChartsServer, synthetic_year, write_downloads
from pytest import approx
from systems import column

import marketsim
from marketsim.outputs import is_input, protecting_inputs
from marketsim.scenario.country.writing import init_country
from marketsim.scenario.load import load_scenario


@pytest.fixture(scope="module")
def downloads(tmp_path_factory):
    return write_downloads(tmp_path_factory.mktemp("downloads"))


@pytest.fixture(scope="module")
def made(downloads, tmp_path_factory):
    folder = tmp_path_factory.mktemp("made")
    return folder, init_country(folder, "CZ", 2024, [downloads])


@pytest.fixture
def own(downloads, tmp_path):
    return shutil.copytree(downloads, tmp_path / "own")


def test_it_runs_at_once_on_the_observed_load_weather_and_trade(made):
    results = marketsim.run(made[0], start="2024-03-30", days=2, report=False)  # the clocks change
    truth = synthetic_year(2024)["2024-03-29 23:00":"2024-03-31 21:00"]
    assert column(results, "neighbours") == approx(truth[TRADE].to_numpy())
    assert column(results, "nuclear") == approx(truth["Nuclear"].to_numpy(), abs=0.1)
    assert -column(results, "consumers") == approx(truth["Load"].to_numpy(), abs=1)
    table = results.table("dispatch")
    solar = table[table["unit"].str.startswith("solar")]
    assert solar["mw"].sum() + solar["curtailed_mw"].sum() == approx(truth["Solar"].sum(), rel=1e-4)


def test_each_fuel_has_its_capacity_along_the_stated_efficiencies(made):
    units = load_scenario(made[0], {"days": 1}).spec.thermal.values()
    for fuel, name, low, high in (
        ("gas", "Fossil gas", 0.3, 0.6),
        ("hard_coal", "Fossil hard coal", 0.36, 0.47),
    ):
        own = [unit for unit in units if unit.fuel == fuel]
        assert sum(unit.max_mw for unit in own) == approx(CAPACITY_MW[name], abs=2)
        assert low < min(u.efficiency for u in own) < max(u.efficiency for u in own) < high
    assert pd.read_csv(made[0] / "thermal.csv")["notes"].str.startswith("Assumed").all()


def test_every_file_is_accounted_for_and_the_prices_are_offered_for_calibration(made, downloads):
    report = made[1]
    assert {use["file"] for use in report["data"]} == set(map(str, downloads.iterdir()))
    assert all(use["taken"] or use["left"] for use in report["data"])
    assert [one["file"] for one in report["observed"]] == [str(downloads / "prices.csv")]
    assert "A list of the plants" in (made[0] / "data-notes.txt").read_text()


def test_neither_prices_nor_the_hours_of_dispatched_output_reach_the_scenario(made, own, tmp_path):
    (own / "prices.csv").unlink()
    table = pd.read_csv(own / "generation.csv")
    months = synthetic_year(2024).index.tz_convert("Europe/Prague").month
    for name in table.filter(regex="Fossil|reservoir|(?i:pumped)"):
        table[name] = table[name].groupby(months).transform(lambda mw: mw.to_numpy()[::-1])
    table.to_csv(own / "generation.csv", index=False)
    init_country(tmp_path / "other", "CZ", 2024, [own])
    for file in ("scenario.yaml", "series.csv", "thermal.csv"):
        assert (tmp_path / "other" / file).read_text() == (made[0] / file).read_text()


def test_what_is_missing_is_named_with_what_stands_in(own, tmp_path):
    for file in ("fuels.csv", "capacity.csv", "trade.csv"):
        (own / file).unlink()
    missing = " ".join(init_country(tmp_path / "out", "CZ", 2024, [own])["missing"])
    assert all(words in missing for words in ("Net imports", "The capacity of gas", "The price of co2", "67"))
    flow = load_scenario(tmp_path / "out").series["net_import"]
    assert flow.mean() == approx(synthetic_year(2024)[TRADE].mean(), abs=1)  # the balance gives its energy


def test_without_a_load_nothing_is_written(own, tmp_path):
    (own / "load.csv").unlink()
    with pytest.raises(marketsim.InputError, match="no file has the load of 2024"):
        init_country(tmp_path / "out", "CZ", 2024, [own])
    assert not (tmp_path / "out").exists()


def test_gaps_are_filled_and_named_and_a_part_year_is_cut(own, tmp_path):
    load = pd.read_csv(own / "load.csv")
    truth = load.iloc[:, 1].to_numpy().copy()
    load.iloc[[100, *range(240, 260)], 1] = [90_000, *[0] * 10, *[np.nan] * 10]
    load[: 24 * 60].to_csv(own / "load.csv", index=False)
    report = init_country(tmp_path / "out", "CZ", 2024, [own])
    assert report["days"] == 60 and "21 h had no value of load" in " ".join(report["warnings"])
    filled = load_scenario(tmp_path / "out").series["load"]
    assert filled[100] == approx((truth[99] + truth[101]) / 2)
    assert filled[240:260] == approx(truth[216:236])


def test_a_plant_list_gives_its_names_and_a_name_is_never_a_formula(own, tmp_path):
    rows = ["=Big One,Hard Coal,Czechia,900,0.44,2010,", "nuclear,Hard Coal,Czechia,700,,1980,"]
    rows += ["Closed,Hard Coal,Czechia,800,0.4,1970,2020", "Small,Hard Coal,Czechia,550,0.3,1975,"]
    (own / "list.csv").write_text(
        "Name,Fueltype,Country,Capacity,Efficiency,DateIn,DateOut\n" + "\n".join(rows)
    )
    init_country(tmp_path / "out", "CZ", 2024, [own])
    units = load_scenario(tmp_path / "out", {"days": 1}).spec.thermal
    coal = {name: unit for name, unit in units.items() if unit.fuel == "hard_coal"}
    assert (coal["Big One"].efficiency, coal["nuclear 2"].efficiency) == approx((0.44, 0.382))
    assert "Closed" not in coal and sum(unit.max_mw for unit in coal.values()) == approx(2500, abs=1)


def test_the_command_downloads_and_shows_the_licence(cli, tmp_path, monkeypatch):
    with EnergyChartsServer() as server:
        monkeypatch.setenv("MARKETSIM_ENERGY_CHARTS_URL", server.address)
        monkeypatch.setenv("MARKETSIM_CACHE", str(tmp_path / "cache"))
        done = cli("init", "mine", "--country", "cz", "--year", 2024, "--json")
    report = json.loads(done.stdout)
    assert "CC BY 4.0" in done.stderr and (tmp_path / report["observed"][0]["file"]).is_file()
    assert load_scenario(tmp_path / "mine").series["load"] == approx(synthetic_year(2024)["Load"], abs=0.1)


def test_a_country_needs_its_year(cli):
    done = cli("init", "mine", "--country", "DE")
    assert done.returncode == 2 and "--year" in done.stderr


@pytest.mark.parametrize(("stated_mw", "taken_mw"), [(1000, 2200), (9000, 2200 / 0.65)])
def test_a_capacity_far_from_the_output_is_corrected_and_named(stated_mw, taken_mw, own, tmp_path):
    file = own / "capacity.csv"
    file.write_text(file.read_text().replace("coal,2500", f"coal,{stated_mw}"))
    assert "hard_coal reaches" in " ".join(init_country(tmp_path / "out", "CZ", 2024, [own])["warnings"])
    units = pd.read_csv(tmp_path / "out" / "thermal.csv")
    assert units["max_mw"][units["fuel"] == "hard_coal"].sum() == approx(taken_mw, abs=1)


@pytest.mark.parametrize("blank", [slice(7300, 8030), slice(None)])
def test_gas_that_is_not_reported_is_not_taken_off_the_load(blank, own, tmp_path):
    table = pd.read_csv(own / "generation.csv")
    table.loc[blank, table.filter(like="Fossil gas").columns] = np.nan
    table.to_csv(own / "generation.csv", index=False)
    assert "The output of gas" in " ".join(init_country(tmp_path / "out", "CZ", 2024, [own])["missing"])
    scenario = load_scenario(tmp_path / "out")
    load_mw = scenario.values(scenario.spec.demand["consumers"].mw)
    assert load_mw == approx(synthetic_year(2024)["Load"].to_numpy(), abs=30)


def test_a_status_closes_a_plant_only_if_it_says_so(own, tmp_path):
    states = ["Operational", "COMMISSIONED", "Decommissioned", "under construction", "fine"]
    rows = [f"{state},Natural Gas,700,{state}" for state in states] + ["Heat,Natural Gas,630,operating"]
    (own / "list.csv").write_text("Name,Fueltype,Capacity,Status\n" + "\n".join(rows))
    warnings = init_country(tmp_path / "out", "CZ", 2024, [own])["warnings"]
    assert set(pd.read_csv(tmp_path / "out" / "thermal.csv")["name"]) & set(states) == {*states[:2], "fine"}
    assert "700 MW of listed plants are taken to be in service, with the status fine." in warnings


def test_an_import_makes_the_same_scenario_in_memory(made, downloads):
    period = {"start": "2024-06-01", "days": 3}
    imported = load_scenario(
        {"import": {"format": "country", "country": "CZ", "source": str(downloads)}, **period}
    )
    written = load_scenario(made[0], period)
    assert imported.spec.model_dump(exclude={"series", "name"}) == written.spec.model_dump(
        exclude={"series", "name"}
    )
    assert {name: approx(values) for name, values in imported.series.items()} == written.series


def test_germany_runs_over_new_year_with_its_dated_fleet_and_reads_no_observation(data_dir):
    with protecting_inputs():
        results = marketsim.run(
            "germany", start="2020-12-31", days=2, overrides={"data_dir": data_dir}, report=False
        )
        assert is_input(data_dir / "germany" / "inputs_2021.csv")
        assert not is_input(data_dir / "germany" / "observed_2021.csv")
    flow = pd.read_csv(data_dir / "germany" / "inputs_2021.csv")["generation_less_use"][:24]
    assert column(results, "neighbours")[24:] == approx(-flow.to_numpy())
    scenario = results.scenario.in_service
    coal = [u for u in scenario.spec.thermal.values() if u.fuel == "hard_coal" and not u.must_run]
    available_mw = sum(unit.max_mw * scenario.values(unit.availability) for unit in coal)
    assert available_mw[24] / available_mw[0] == approx((16_600 - 1425) / (21_400 - 1425), rel=0.01)
    with pytest.raises(marketsim.InputError, match="covers 2019 to 2025"):
        load_scenario("germany", {"data_dir": data_dir, "start": "2025-12-31", "days": 2})


def test_wind_and_solar_have_their_installed_capacity_or_it_is_named_as_assumed(made, own, tmp_path):
    def capacity_mw(folder, fuel):
        plants = load_scenario(folder, {"days": 1}).spec.renewables.values()
        return sum(plant.capacity_mw for plant in plants if plant.fuel == fuel)

    (file := own / "generation.csv").write_text(file.read_text().replace("Wind onshore", "Wind"))
    (file := own / "capacity.csv").write_text(file.read_text().replace("Solar,5000", "Marine,0"))
    missing = init_country(tmp_path / "out", "CZ", 2024, [own])["missing"]
    assert (capacity_mw(made[0], "solar"), capacity_mw(tmp_path / "out", "wind")) == approx((5000, 3500))
    assert capacity_mw(tmp_path / "out", "solar") == approx(synthetic_year(2024)["Solar"].max() / 0.55, abs=1)
    assert "The capacity of solar" in " ".join(missing)


def test_the_documented_gas_price_replaces_an_imported_one(downloads):
    scenario = {
        "import": {"format": "country", "country": "CZ", "source": str(downloads)},
        "start": "2024-06-01",
    }
    changed = load_scenario(scenario, {"days": 1, "series.gas_price": {"values": [80], "daily": True}})
    assert changed.series["gas_price"] == approx(80)
