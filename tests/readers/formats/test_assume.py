from datetime import date

import numpy as np
import pandas as pd
import pytest
from systems import column, prices

import marketsim
from marketsim.errors import InputError
from marketsim.readers.formats import read_format

PLANTS = """name,technology,bidding_EOM,fuel_type,emission_factor,max_power,min_power,efficiency,ramp_up,\
additional_cost,hot_start_cost,warm_start_cost,cold_start_cost,heat_extraction,node,unit_operator
Old Coal,hard coal,naive,hard coal,0.3,100,40,0.4,10,2,1,2,3,yes,north,Firm
Breeze,wind_onshore,naive,renewable,0,50,0,1,,0,0,0,0,no,south,-
"""
STORES = """\
name,technology,max_power_charge,max_power_discharge,efficiency_charge,efficiency_discharge,capacity
Lake,PSPP,-10,12,0.7,0.9,100
"""
CONFIG = """base:
  start_date: 2021-03-01 00:00
  end_date: 2021-03-03 00:00
  time_step: 15min
  markets_config:
    EOM: {product_type: energy, maximum_bid_price: 999, minimum_bid_price: -99}
    CRM_pos: {product_type: capacity_pos}
no_stores:
  start_date: 2021-03-01 12:00
  storage_units: null
"""


@pytest.fixture
def folder(tmp_path):
    """A synthetic folder of three days."""
    times = pd.date_range("2021-03-01", periods=288, freq="15min", name="datetime")
    for name, columns in {
        "demand_df": {"town": -80.0, "demand_CRM_pos": 5.0},
        "availability_df": {"Breeze": 0.4},
        "exchanges_df": {"west_import": 7.0, "west_export": 2.0},
    }.items():
        pd.DataFrame(columns, times).to_csv(tmp_path / f"{name}.csv")
    (tmp_path / "fuel_prices_df.csv").write_text("fuel,hard coal,oil,co2\nprice,8,30,20\n")
    for name, text in (
        ("powerplant_units.csv", PLANTS),
        ("storage_units.csv", STORES),
        ("config.yaml", CONFIG),
    ):
        (tmp_path / name).write_text(text)
    return tmp_path


def test_a_folder_runs_at_the_marginal_cost_that_assume_defines(folder):
    source = {"format": "assume", "source": str(folder), "study_case": "no_stores"}
    results = marketsim.run({"import": source}, report=False)
    assert prices(results) == pytest.approx([8 / 0.4 + 20 * 0.3 / 0.4 + 2] * 48)
    assert column(results, "Old Coal") == pytest.approx(80 - 50 * 0.4 - 7 + 2)


def test_units_are_converted(folder):
    data = read_format("assume", folder, {"unit_fields": {"heat_extraction": {"must_run": True}}}).data
    assert (data["start"], data["days"], data["step_minutes"]) == (date(2021, 3, 1), 2, 15)
    assert data["clearing"] == {"method": "merit-order", "price_cap": 999, "price_floor": -99}
    coal, lake = data["thermal"]["Old Coal"], data["storage"]["Lake"]
    assert (coal["ramp_up_mw_per_h"], coal["owner"], coal["must_run"]) == (40, "Firm", True)
    assert [start["cost"] for start in coal["starts"].values()] == [100, 200, 300]
    one_way = lake["round_trip_efficiency"] ** 0.5
    assert (lake["energy_mwh"] / one_way, lake["energy_mwh"] * one_way) == pytest.approx((100 / 0.7, 90))


def test_what_is_left_behind_is_listed(folder):
    (folder / "lines.csv").write_text("name,bus0,bus1\nline,north,south\n")
    notes = " ".join(read_format("assume", folder, {}).not_carried)
    for word in (
        "no_stores",
        "'CRM_pos'",
        "demand_CRM_pos",
        "node",
        "heat_extraction",
        "bidding",
        "lines.csv",
    ):
        assert word in notes


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("powerplant_units.csv", ",100,40", ",lots,40", "line 2, column 'max_power'"),
        ("powerplant_units.csv", ",100,40", ",100,140", "above max_power"),
        ("powerplant_units.csv", "Breeze", "Old Coal", "given twice"),
        ("storage_units.csv", "0.7", "70", "at most 1"),
        ("config.yaml", "15min", "4h", "time_step"),
        ("config.yaml", "2021-03-03", "2021-02-03", "no whole day"),
    ],
)
def test_bad_input_is_named(folder, file, old, new, message):
    (folder / file).write_text((folder / file).read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        read_format("assume", folder, {})


def test_a_misspelt_group_is_refused(folder):
    with pytest.raises(InputError, match="Did you mean 'hard coal'"):
        read_format("assume", folder, {"unit_fields": {"hard cole": {"availability": 0.5}}})


def test_a_windy_german_week(data_dir):
    source = data_dir / "germany-2019"
    results = marketsim.run("germany-2019", days=7, overrides={"data_dir": str(source)}, report=False)
    observed = pd.read_csv(source / "observed_odd_months.csv")["price_eur_mwh"][:168]
    assert results.table("dispatch")["unit"].nunique() == 262 + 25 + 2
    assert prices(results).min() < 0
    assert np.corrcoef(prices(results), observed)[0, 1] > 0.8


def test_exchanges_follow_the_study_case_and_their_table(folder):
    (folder / "exchange_units.csv").write_text("name,unit_operator\nwest,trader\n")
    assert read_format("assume", folder, {}).data["borders"]["west"]["owner"] == "trader"
    (folder / "exchange_units.csv").write_text("name\neast\n")
    imported = read_format("assume", folder, {})
    assert "borders" not in imported.data
    assert "west_import, west_export in exchanges_df.csv" in " ".join(imported.not_carried)
    (folder / "exchange_units.csv").write_text("name\nwest\n")
    (folder / "CBT_XX.csv").write_text((folder / "exchanges_df.csv").read_text())
    (folder / "config.yaml").write_text("home:\n  exchange_units: null\n")
    assert "borders" not in read_format("assume", folder, {}).data


def test_a_plant_that_bids_no_energy_is_left_out(folder):
    (folder / "powerplant_units.csv").write_text(PLANTS.replace("hard coal,naive", "hard coal,-"))
    imported = read_format("assume", folder, {})
    assert "thermal" not in imported.data
    assert "no energy market of the study case: Old Coal." in " ".join(imported.not_carried)


def test_no_technology_is_guessed_from_a_part_of_its_name(folder):
    (folder / "powerplant_units.csv").write_text(PLANTS + "Total,PVC incinerator,naive,waste,0.1,9\n")
    assert read_format("assume", folder, {}).data["thermal"]["Total"]["co2_t_per_mwh_fuel"] == 0.1


def test_the_cap_makes_room_for_prices_in_a_file_unless_the_case_states_one(folder):
    times = pd.date_range("2021-03-01", periods=288, freq="15min", name="datetime")
    pd.DataFrame({"hard coal": 1000, "co2": 4000}, times).to_csv(folder / "fuel_prices_df.csv")
    assert read_format("assume", folder, {}).data["clearing"]["price_cap"] == 999
    clearing = read_format("assume", folder, {"study_case": "no_stores"}).data["clearing"]
    assert clearing["price_cap"] > (1000 + 0.3 * 4000) / 0.4
