from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from systems import column, run

from marketsim.analysis.studies import run_study
from marketsim.analysis.studies.wind_pv_phs import comparison, year
from marketsim.analysis.studies.wind_pv_phs.profiles import read_profiles
from marketsim.analysis.studies.wind_pv_phs.settings import Settings, System
from marketsim.errors import CheckError, InputError

ISLAND = dict.fromkeys(("hydro_mw", "chp_mw", "biomass_mw", "pv_mw", "wind_mw"), 0)
ISLAND |= {"gas_mw": 200, "gas_units": 2, "compare_weeks": 0}


def write(path, start="2021-03-01", freq="h", **columns):
    frame = pd.DataFrame(columns)
    frame.set_axis(pd.date_range(start, periods=len(frame), freq=freq, tz="UTC", name="time")).to_csv(path)
    return str(path)


def study(**overrides):
    return run_study("wind-pv-phs", overrides)


@pytest.fixture
def island(tmp_path):
    """Two days of 100 MW, with sun for the first half of each."""
    file = write(tmp_path / "island.csv", load=100.0, pv=np.tile(np.repeat([1.0, 0], 12), 2))
    return ISLAND | {name: {"file": file, "column": name} for name in ("load", "pv")}


@pytest.fixture(scope="module")
def greece():
    return study(year=2050, compare_weeks=0)


@pytest.mark.parametrize("seed", range(5))
def test_the_pumps_take_their_share_of_the_surplus(seed):
    rng = np.random.default_rng(seed)
    surplus = rng.integers(0, 9, 50) * (rng.random(50) < 0.5) * 1.0
    for share in (0, 0.3, 0.7, 1):
        pump_mw = year.size_pumps(surplus, share)
        assert np.minimum(surplus, pump_mw).sum() == pytest.approx(share * surplus.sum())
        assert pump_mw <= surplus.max()
    assert year.size_pumps(0 * surplus, 0.7) == 0


def test_one_store_on_a_square_wave(island):
    # One unit's minimum is 30 MW, so 50 of the 120 MW of PV are surplus.
    summary = study(**island | {"pv_mw": 120, "round_trip_efficiency": 0.8}).summary
    assert summary["pump_mw"] == pytest.approx(35)
    assert summary["pumped_share"] == pytest.approx(0.7)
    daily_mwh = {name: gwh * 1000 / 365 for name, gwh in summary["energy_gwh"].items()}
    assert daily_mwh == pytest.approx({"pv": 840, "pumped_hydro": 336, "gas": 2400 - 840 - 336})
    assert summary["scaled_to_year"]


def test_a_year_keeps_the_papers_equations(greece):
    flows, summary = greece.tables["dispatch"], greece.summary
    assert summary["synthetic"] == ["load", "pv", "wind"]
    assert sum(summary["energy_gwh"].values()) + summary["unserved_gwh"] == pytest.approx(74_000)
    assert summary["energy_gwh"]["hydro"] == pytest.approx(5000)
    assert summary["wind_capacity_factor"] == pytest.approx(0.338)
    residual = flows["demand_mw"] - flows["pv_mw"] - flows["pv_surplus_mw"]
    gas_mw = (
        7100
        / 16
        * np.minimum(np.ceil(residual.groupby(flows.index.date).transform("mean") / (7100 / 16)), 16)
    )
    least, produced = 0.3 * gas_mw + 0.7 * 725, flows["wind_mw"] + flows["wind_surplus_mw"]
    absorbed = np.minimum.reduce([0.6 * residual, residual - least, produced])  # eq. 2, as printed
    assert np.minimum(produced - absorbed, summary["pump_mw"]).sum() == pytest.approx(
        0.7 * (produced - absorbed).sum()
    )
    hydro = np.clip(residual - least - absorbed - summary["hydro_threshold_mw"]["2050"], 0, 3565)
    assert flows["hydro_mw"].to_numpy() == pytest.approx(hydro.to_numpy(), abs=1e-4)
    kept = flows["pumping_mw"].sum() * 0.77**0.5 - flows["pumped_hydro_mw"].sum() / 0.77**0.5
    assert flows["stored_mwh"].iloc[-1] == pytest.approx(kept, abs=1e-3)
    assert flows["stored_mwh"].max() * 0.77**0.5 == pytest.approx(24 * summary["pump_mw"])


@pytest.mark.parametrize(("start", "freq", "steps"), [("2020-12-25", "h", 24), ("2021-03-24", "30min", 48)])
def test_the_study_and_the_clearing_method_agree(tmp_path, start, freq, steps):
    hours = np.arange(11 * steps) * 24 / steps
    load = write(tmp_path / "load.csv", start, freq, load=6000 + 1800 * np.sin(hours / 3.8) + 5 * hours)
    settings = Settings(
        year=2019, load=load, timezone="Europe/Athens", wind_mw=9000, pv_mw=7000, hydro_twh=1, gas_units=6
    )
    system = System.of(settings, None)
    planned = year.plan(system, read_profiles(settings))
    operation, days = year.operate(planned, 600), range(planned.profiles.calendar.days)
    scenario = comparison.as_scenario(planned, operation, days, "priority-rules")
    water = {"water": [{"mwh_per_day": 1e6, "price": 0}], "priced_water_mwh_per_year": 1e6}
    results, flows = run(scenario | {"hydro": {"hydro": {"max_mw": 3411} | water}}), operation.flows
    assert (flows[["pumping_mw", "pumped_hydro_mw", "hydro_mw", "curtailed_mw", "gas_mw"]].max() > 100).all()
    for unit, mw in zip(system.units, operation.thermal_mw, strict=True):
        assert column(results, unit.name) == pytest.approx(mw, abs=1e-4)
    for unit, name in (("hydro", "mw"), ("pumped_hydro", "discharge_mw")):
        assert column(results, unit, name) == pytest.approx(flows[f"{unit}_mw"].to_numpy(), abs=1e-4)
    assert results.summary["curtailment_mwh"] == pytest.approx(flows["curtailed_mw"].sum() * 24 / steps)
    cost = comparison._ruled(planned, operation, days)["running_cost"]
    assert results.summary["system_cost"] - results.summary["costs"]["lost_load"] == pytest.approx(cost)


def test_what_the_rules_cost_where_the_optimum_is_known(island, tmp_path):
    # 120 MW of steady wind could serve all the load. The limit lets in 50 MW, and gas's minimum 70.
    changes = {"wind": write(tmp_path / "w.csv", wind=[1.0] * 48), "wind_mw": 120, "pump_mw": 0}
    result = run_study("wind-pv-phs", island | changes | {"compare_weeks": 1}, tmp_path / "out")
    assert result.summary["uc_ed"]["extra_cost_per_mwh"] == pytest.approx(0.5 * 77)
    assert result.summary["uc_ed"]["of_which_wind_limit_per_mwh"] == pytest.approx(0.2 * 77)


def test_stored_energy_and_water_are_like_for_like(island, tmp_path):
    # The days end on a surplus, so the store ends full of energy that neither dispatch has used.
    changes = {"pv": write(tmp_path / "pv.csv", pv=np.tile(np.repeat([0, 1.0], 12), 2)), "pv_mw": 150}
    changes |= {"hydro_mw": 10, "hydro_twh": 0.0365, "compare_weeks": 1, "gas_min_share": 0, "pump_mw": 50}
    changes |= {"gas_units": 1}
    table = study(**island | changes).tables["comparison"].set_index("dispatch")
    assert table["hydro_mwh"].to_numpy() == pytest.approx(200)
    assert table["stored_gain_mwh"].to_numpy() == pytest.approx(600 * 0.77)
    assert (table["cost"] - table["start_cost"]).to_numpy() == pytest.approx(77 * (2400 - 200 - 1200 * 0.77))


def test_wind_from_sites_and_a_power_curve(island, tmp_path):
    speeds = write(tmp_path / "v.csv", **{"north": [8.0, 30, 0] * 16, "south km/h": 36.0, "unused": 5.0})
    (tmp_path / "curve.csv").write_text("Power (kW);Speed (m/s);Ct\n0;4;1\n2000;12;1\n2000;25;0\n")
    (tmp_path / "sites.csv").write_text("site,MW\nnorth,10\nsouth km/h,30\n")
    files = {"power_curve": tmp_path / "curve.csv", "wind_sites": tmp_path / "sites.csv"}
    result = study(**{k: v for k, v in island.items() if k != "wind_mw"}, wind_speeds=speeds, **files)
    assert result.tables["dispatch"]["wind_mw"].to_numpy()[:2] == pytest.approx([5 + 22.5, 22.5])
    assert result.summary["synthetic"] == []
    apart = [write(tmp_path / f"{name}.csv", speed=[speed] * 48) for name, speed in (("a", 12.0), ("b", 3.0))]
    sites = study(**island | {"wind_mw": 10}, wind_speeds=apart).tables["wind_sites"]
    assert sites["capacity_factor"].to_dict() == {"a": 1, "b": 0}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"gas_mw": 50}, "50% of the demand unserved"),
        ({"hydro_mw": 10, "hydro_twh": 1}, "can place only 0.0876 of its 1 TWh"),
        ({"peak_mw": 100}, "only the synthetic load"),
        ({"wind_sites": {"a": 1}}, "needs wind_speeds"),
        ({"costs.gas.energy_gwh": 1}, "come from the dispatch"),
        ({"costs.gas.capex": 1}, "costs.gas.capex"),
        ({"pv.scale": 100}, "shares from 0 to 1"),
        ({"pv.unit": "MW"}, "takes a share"),
        ({"load.scale": -1}, "the load is -100 MW"),
        ({"turbine.availability": 0.3}, "no scaling of the wind speeds"),
        ({"gas_mw": 7000, "gas_units": 16}, "passes the whole load by up to 31.25 MW"),
        ({"costs.gas.fuel_price_per_unit": 30, "compare_weeks": 1}, "gas runs at 6,017 EUR/MWh"),
        ({"load": None, "pv": None, "timezone": "America/Denver"}, "timezone is for your own series"),
    ],
)
def test_refusals(island, changes, message):
    with pytest.raises(InputError, match=message):
        study(**island | changes)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"lignite_units": 3, "costs.chp.life_years": 9}, "no such plant: pv, lignite_units, costs.chp."),
        ({"costs.gas.fuel_price_per_unit": 1}, "unit of 0.03 GJ, so its fuel costs 200.0"),
        ({"turbine.availability": 0.9}, "whatever the turbine"),
        ({"gas_mw": 335, "gas_units": 1}, "passes the whole load by up to 0.5 MW"),
    ],
)
def test_a_setting_that_may_not_do_what_was_meant_is_named(island, changes, message):
    assert message in " ".join(study(**island | changes).summary["warnings"])


def test_a_seed_needs_a_synthetic_series(island):
    with pytest.raises(InputError, match="seed is for synthetic series"):
        study(**island, wind=island["pv"], seed=2)


def test_sites_and_curves_are_not_misread(island, tmp_path):
    speeds = write(tmp_path / "v.csv", north=[12.0] * 48, south=3.0, east=np.nan)
    assert "they hold no speeds: 'east'" in study(**island, wind_speeds=speeds).summary["warnings"][1]
    (tmp_path / "sites.csv").write_text("site,turbines\nnorth,1\nsouth,3\n")
    listed = [{"file": speeds, "column": name} for name in ("north", "south")]
    summary = study(**island, wind_speeds=listed, wind_sites=tmp_path / "sites.csv").summary
    assert summary["wind_capacity_factor"] == 0.25
    assert "'turbines' of sites.csv is read as the MW" in summary["warnings"][0]
    (tmp_path / "curve.csv").write_text("speed,Cp\n3,0.1\n8,0.45\n15,0.18\n25,0.04\n")
    with pytest.raises(InputError, match="at 15 m/s it gives 40%"):
        study(**island, wind_speeds=speeds, power_curve=tmp_path / "curve.csv")


def test_hours_that_straddle_local_midnight_are_not_blended(island):
    result = study(**island | {"pv_mw": 50, "timezone": "Asia/Kolkata"})
    assert result.summary["step_minutes"] == 30
    assert set(result.tables["dispatch"]["pv_mw"]) == {0, 50}


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"gas_mw": 1}, "supply and demand"),
        ({"gas_mw": np.nan}, "supply and demand"),
        ({"pv_surplus_mw": 1}, "neither pumped nor curtailed"),
        ({"wind_mw": 60}, "wind passes its limit"),
        ({"pumped_hydro_mw": 1, "gas_mw": -1}, "pass their size"),
        ({"stored_mwh": 1}, "does not follow"),
        ({"lignite_mw": -1, "gas_mw": 1}, "negative"),
        ({}, "overflows"),
    ],
)
def test_the_check_finds_a_wrong_dispatch(island, changes, fault):
    settings = Settings(**island | {"pv_mw": 120})
    planned = year.plan(System.of(settings, None), read_profiles(settings))
    right = year.operate(planned, 35)
    flows = right.flows.assign(**{name: right.flows[name] + mw for name, mw in changes.items()})
    store = right.store.model_copy(update={} if changes else {"energy_mwh": 100})
    with pytest.raises(CheckError, match=fault):
        year.check(planned, replace(right, flows=flows, store=store))


def test_series_of_different_years_are_refused(island, tmp_path):
    with pytest.raises(InputError, match="share no whole day"):
        study(**island, wind=write(tmp_path / "w.csv", "2019-03-01", wind=[0.5] * 48))


def test_a_real_leap_year_is_scaled_to_the_preset(data_dir):
    shares = str(data_dir / "profiles/EL_2016_availability.csv")
    summary = study(
        load=data_dir / "profiles/EL_2016_load.csv",
        pv={"file": shares, "column": "PHOT"},
        wind={"file": shares, "column": "WTON"},
        scale_to_preset=True,
        compare_weeks=0,
    ).summary
    assert (summary["days"], summary["scaled_to_year"], summary["synthetic"]) == (366, False, [])
    assert summary["demand_gwh"] == pytest.approx(57_150)
    assert summary["energy_gwh"]["hydro"] == pytest.approx(5000)
    assert summary["wind_capacity_factor"] == pytest.approx(0.333)
