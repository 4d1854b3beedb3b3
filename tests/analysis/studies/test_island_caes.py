"""The island-caes study, against the thesis's equations written out with their numbers."""

import numpy as np
import pandas as pd
import pytest

from marketsim.analysis.studies import run_study
from marketsim.analysis.studies.island_caes.cycle import Cycle
from marketsim.analysis.studies.island_caes.plant import Plant, diesel_cost_per_mwh
from marketsim.analysis.studies.island_caes.settings import Costs, Settings
from marketsim.errors import CheckError, InputError

# For 1 kg of fuel and 60 kg of air, at 15 °C.
TURBINE_J_PER_K = 61 * 1105 * (1 - 30 ** (-0.35 / 1.35)) * 0.88 * 0.98
CAES_K = 1004.5 / 1105 * 60 / 61 * 300 + 47e6 / 61 / 1105
OUTLET_K = 288.15 * (1 + (32 ** (0.4 / 1.4) - 1) / 0.85)
BRAYTON_K = 1004.5 / 1105 * 60 / 61 * OUTLET_K + 47e6 / 61 / 1105
COMPRESSOR_J = 60 * 1004.5 * (OUTLET_K - 288.15) / 0.98
NET_J = TURBINE_J_PER_K * BRAYTON_K * 0.98 - COMPRESSOR_J
CAES_KG_PER_MWH, BRAYTON_KG_PER_MWH = 3.6e9 / (TURBINE_J_PER_K * CAES_K * 0.98), 3.6e9 / NET_J
AIR_KG_PER_MWH_IN = 3.6e9 * 0.98 * 0.85 * 0.98 / (1004.5 * 288.15 * (75 ** (0.4 / 1.4) - 1))
USABLE_KG_PER_M3 = (75 - 30) * 101325 / 287 / 300


def write(path, start="2030-01-01", freq="h", **columns):
    frame = pd.DataFrame(columns)
    frame.insert(0, "time", pd.date_range(start, periods=len(frame), freq=freq))
    frame.to_csv(path, index=False)
    return str(path)


@pytest.fixture
def day(tmp_path):
    """2 MW of load. 5 MW of wind blow for 12 hours, and then it is calm."""
    file = write(tmp_path / "day.csv", load_mw=[2] * 24, speed=[13] * 12 + [0] * 12)
    series = {"load": {"file": file, "column": "load"}, "wind_speed": {"file": file, "column": "speed"}}
    return series | {"wind_mw": 5, "volume_m3": 1000}


@pytest.fixture(scope="module")
def preset():
    return run_study("island-caes", {"wind_mw": [0, 8, 60], "volume_m3": [0, 10_000, 100_000]})


def test_the_fuel_rates_follow_from_the_equations(preset):
    found = preset.summary
    assert found["caes_fuel_kg_per_kwh"] == pytest.approx(CAES_KG_PER_MWH / 1000)
    assert found["caes_fuel_kg_per_kwh"] == pytest.approx(0.112, abs=0.0005)  # the thesis's
    assert found["brayton_fuel_kg_per_kwh"] == pytest.approx(BRAYTON_KG_PER_MWH / 1000)
    assert Cycle(gas_gamma=1.4).caes_fuel_kg_per_mwh == pytest.approx(105, abs=0.5)


def test_regimes_are_named_after_their_speeds():
    assert Settings(mean_wind_m_per_s="5, 7").mean_wind_m_per_s == {"5 m/s": 5, "7 m/s": 7}


def test_the_temperature_limit_is_reported_and_the_remedy_works(preset, day):
    assert preset.summary["brayton_turbine_inlet_k"] == pytest.approx(BRAYTON_K)
    assert not preset.summary["temperature_limit_holds"]
    assert "brayton_air_ratio=6.62" in preset.summary["warnings"][0]
    cooled = run_study("island-caes", day | {"cycle.brayton_air_ratio": 6.62}).summary
    assert cooled["temperature_limit_holds"]
    assert cooled["brayton_turbine_inlet_k"] == pytest.approx(1200, abs=1)
    assert cooled["brayton_fuel_kg_per_kwh"] == pytest.approx(
        preset.summary["brayton_fuel_at_limit_kg_per_kwh"]
    )


def test_the_preset_has_the_thesiss_island_and_says_it_is_synthetic(preset):
    found = preset.summary
    assert found["synthetic"] == ["load", "wind_speed"]
    assert (found["peak_mw"], found["load_mwh_per_year"]) == pytest.approx((6, 30_000))
    assert [r["mean_wind_m_per_s"] for r in found["regimes"].values()] == pytest.approx([4.7, 6.2, 8.2])
    assert found["gas_turbine_only"]["co2_t"] == pytest.approx(30 * BRAYTON_KG_PER_MWH * 2.8)
    assert found["diesel_only"]["co2_t"] == pytest.approx(24_000)
    assert not found["regimes"]["low"]["target_met"]
    assert any("No size in the regime 'low'" in text for text in found["warnings"])
    assert found["regimes"]["high"]["cheapest_autonomous"]["on_edge"] == ["wind_mw", "volume_m3"]
    assert any("edge of the grid" in text for text in found["warnings"])


def test_a_day_by_hand(day):
    done = run_study("island-caes", day)
    case, air_kg = done.tables["sizes"].iloc[0], 1000 * USABLE_KG_PER_M3
    caes_mwh = air_kg / 60 / CAES_KG_PER_MWH
    assert caes_mwh == pytest.approx(7.9, abs=0.01)  # three hours and most of a fourth
    daily = {
        "rejected_hours": 9,
        "wind_direct_mwh": 24,
        "compression_mwh": air_kg / AIR_KG_PER_MWH_IN,
        "curtailed_mwh": 36 - air_kg / AIR_KG_PER_MWH_IN,
        "caes_mwh": caes_mwh,
        "caes_fuel_t": air_kg / 60_000,
        "brayton_fuel_t": (24 - caes_mwh) * BRAYTON_KG_PER_MWH / 1000,
    }
    assert case[list(daily)].tolist() == pytest.approx([365 * amount for amount in daily.values()])
    turbine_mw, compressor_mw = 2 * TURBINE_J_PER_K * BRAYTON_K / NET_J, 2 * COMPRESSOR_J / NET_J
    ratings = case[["caes_compressor_mw", "brayton_compressor_mw", "turbine_mw"]].tolist()
    assert ratings == pytest.approx([2.94, compressor_mw, turbine_mw])
    plant = 1150 * (15 * caes_mwh / 0.6 + 300 * (2.94 + compressor_mw + turbine_mw))
    wind, fuel_mwh = 1150 * 5000, 365 * (daily["caes_fuel_t"] + daily["brayton_fuel_t"]) * 47 / 3.6
    years = range(1, 26)
    spent = sum(((0.01 * wind + 0.04 * plant) * 1.04**n + 35 * fuel_mwh * 1.05**n) / 1.08**n for n in years)
    sold = sum(365 * 48 * (1.05 / 1.08) ** n for n in years)
    assert case["cost_per_mwh"] == pytest.approx((wind + plant + spent) / sold)
    assert done.tables["profile"]["air_t"].max() == pytest.approx(75 * 101325 / 287 / 300)
    assert done.summary["scaled_to_year"]


def test_all_or_nothing_and_the_motors_limit(day):
    whole = run_study("island-caes", day | {"all_or_nothing": True}).tables["sizes"].iloc[0]
    assert whole["caes_mwh"] == pytest.approx(365 * 6)
    small = run_study("island-caes", day | {"motor_limit_mw": 0.5}).tables["sizes"].iloc[0]
    assert (small["compression_mwh"], small["caes_compressor_mw"]) == pytest.approx((365 * 6, 0.49))


def test_diesel_by_hand():
    assert diesel_cost_per_mwh(Costs()) == pytest.approx(80 / 1.58 / 0.28)


@pytest.mark.parametrize("seed", range(12))
def test_air_and_energy_balance_on_random_inputs(seed):
    rng = np.random.default_rng(seed)
    settings = Settings(all_or_nothing=seed % 2, start_share=rng.random(), motor_limit_mw=rng.uniform(1, 9))
    load, ambient, hours = rng.uniform(0, 4, 200), rng.uniform(260, 315, 200), rng.choice([0.25, 1])
    plant = Plant(settings, load, rng.random(200) ** 2, ambient, hours, 1)
    wind_mw, volume_m3 = rng.uniform(0, 15), rng.uniform(10, 2000)
    case = plant.evaluate(pd.DataFrame({"wind_mw": [wind_mw], "volume_m3": [volume_m3]}))[0].iloc[0]
    steps = plant.profile(wind_mw, volume_m3)
    assert case[["wind_direct_mwh", "caes_mwh", "brayton_mwh"]].sum() == pytest.approx(load.sum() * hours)
    air_in_kg = (steps["compression_mw"] * hours * AIR_KG_PER_MWH_IN * 288.15 / ambient).sum()
    first_kg = volume_m3 * USABLE_KG_PER_M3 * (2 / 3 + settings.start_share)
    assert 1000 * steps["air_t"].iloc[-1] == pytest.approx(
        first_kg + air_in_kg - 60_000 * case["caes_fuel_t"]
    )
    assert (1000 * steps["air_t"] / volume_m3 / USABLE_KG_PER_M3).between(0.6666, 1.6667).all()


def test_temperatures_in_other_units(day, tmp_path):
    columns = {"T": [15] * 24, "kelvin": [288.15] * 24, "air (°F)": [59] * 24, "Temp F": [59] * 24}
    columns |= {"odd": [59] * 24, "cool": [45] * 24}
    file = write(tmp_path / "air.csv", **columns)
    for column in list(columns)[:4]:
        found = run_study("island-caes", day | {"temperature": {"file": file, "column": column}}).summary
        assert found["brayton_fuel_kg_per_kwh"] == pytest.approx(BRAYTON_KG_PER_MWH / 1000)
    for column, cause in {"odd": "is 59 °C", "cool": "mean temperature is 45 °C"}.items():
        with pytest.raises(InputError, match=cause):
            run_study("island-caes", day | {"temperature": file, "temperature.column": column})


def test_quarter_hours_give_the_same_day(day, tmp_path):
    fine = write(tmp_path / "fine.csv", freq="15min", load_kwh=[500] * 192)
    done = run_study("island-caes", day | {"load": fine})
    assert done.summary["step_minutes"] == 15
    assert any("Only the 1 days" in text for text in done.summary["warnings"])
    case, hourly = done.tables["sizes"].iloc[0], run_study("island-caes", day).tables["sizes"].iloc[0]
    assert case["rejected_hours"] == pytest.approx(365 * 8.25)
    assert case["cost_per_mwh"] == pytest.approx(hourly["cost_per_mwh"])


def test_a_clock_that_moves_by_half_an_hour_gets_shorter_steps(tmp_path):
    load = {"file": write(tmp_path / "load.csv", "2030-04-05", load_mw=[1] * 96), "timezone": "UTC"}
    settings = {"load": load, "timezone": "Australia/Lord_Howe", "wind_mw": 1, "volume_m3": 0}
    assert run_study("island-caes", settings | {"mean_wind_m_per_s": 7}).summary["step_minutes"] == 30


def test_a_year_that_lacks_a_day_is_scaled(day, tmp_path):
    for start, days, yearly_mwh in (
        ("2021-01-02", 364, 8760),
        ("2020-01-01", 365, 8760),
        ("2020-01-01", 366, 8784),
    ):
        load = write(tmp_path / f"{days}.csv", start, "D", load_mw=[1] * days)
        settings = day | {"load": load, "wind_speed": None, "mean_wind_m_per_s": 7}
        found = run_study("island-caes", settings).summary
        assert found["load_mwh_per_year"] == pytest.approx(yearly_mwh)
        assert found["scaled_to_year"] == (days == 364)


def test_a_power_curve_that_stops_at_rated_speed_is_pointed_out(day):
    for curve, warned in (([[4, 0], [12, 1]], True), ([[4, 0], [12, 1], [25, 1]], False)):
        warnings = run_study("island-caes", day | {"turbine.power_curve": curve}).summary["warnings"]
        assert any("curve ends at" in text for text in warnings) == warned


def test_air_that_is_burnt_but_was_never_stored_fails_the_balance(day, monkeypatch):
    monkeypatch.setattr(Cycle, "caes_fuel_kg_per_mwh", 1.01 * CAES_KG_PER_MWH)
    with pytest.raises(CheckError, match="the air does not balance"):
        run_study("island-caes", day)


def test_bad_input_is_named(day, tmp_path):
    refused = {
        "share no whole day": {"load": write(tmp_path / "a.csv", "2031-01-01", load_mw=[1] * 24)},
        "states no unit": {"load": write(tmp_path / "b.csv", load=[900] * 24)},
        "load is -1 MW": {"load": write(tmp_path / "c.csv", load_mw=[-1] * 24)},
        "capacity factor": {"wind_speed": write(tmp_path / "d.csv", wind=[0.4] * 24)},
        "takes all of the turbine's work": {"cycle.brayton_air_ratio": 30},
        "shear do nothing": {"wind_speed": None, "turbine.hub_height_m": 90},
        "seed does nothing": {"seed": 2},
        "wind_mw is": {"wind_mw": []},
        "the most is": {"wind_mw": list(range(400)), "volume_m3": list(range(400))},
    }
    for cause, change in refused.items():
        with pytest.raises(InputError, match=cause):
            run_study("island-caes", day | change)


def test_ouessant(data_dir, tmp_path):
    file = data_dir / "sites" / "Ouessant_data_2016.csv"
    sets = {
        "load": {"file": str(file), "column": "Load", "unit": "kW"},
        "wind_speed": {"file": str(file), "column": "Wind", "height_m": 10},
    }
    found, raw = run_study("island-caes", sets, tmp_path / "out").summary, pd.read_csv(file, skiprows=1)
    assert (found["synthetic"], found["scaled_to_year"]) == ([], False)
    assert found["load_mwh_per_year"] == pytest.approx(raw["Load"].sum() / 1000)
    assert found["regimes"]["measured"]["mean_wind_m_per_s"] == pytest.approx(
        raw["Wind"].mean() * 6 ** (1 / 7)
    )
    assert (tmp_path / "out" / "report.html").is_file()
