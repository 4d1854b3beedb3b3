"""The expansion study as it is used: settings, files, the sample of days, and the scenario that it writes."""

import json
import re

import numpy as np
import pandas as pd
import pytest
import yaml
from pytest import approx

import marketsim
from marketsim.analysis.studies import run_study
from marketsim.analysis.studies.expansion.profiles import read_profiles
from marketsim.analysis.studies.expansion.settings import Settings, read_systems
from marketsim.analysis.studies.expansion.timeline import make_steps
from marketsim.analysis.verify import verify
from marketsim.errors import InputError
from marketsim.system.finance import annuity_factor

SYSTEM = """
generators:
  coal: {cost_per_kw: 2000, lifetime_years: 30, fuel_cost_per_mwh: 20, unit_mw: 60, min_load: 0.4,
         ramp_per_hour: 0.5, min_up_hours: 3, start_cost_per_mw: 20, fixed_cost_per_kw_year: 30,
         existing_mw: 30}
  gas: {cost_per_kw: 500, lifetime_years: 20, fuel_cost_per_mwh: 70, unit_mw: 40}
renewables:
  solar: {cost_per_kw: 900, lifetime_years: 25, reserve_need: {up: 0.1}}
storage:
  cells: {cost_per_kw: 100, cost_per_kwh: 100, lifetime_years: 15, round_trip_efficiency: 0.9, max_mwh: 60}
reserves:
  up: {direction: up, need_mw: 5, response_minutes: 15, sustain_minutes: 30}
"""
DAY_MW = np.repeat([80, 90, 140, 130, 190, 120], 4)
DAY_SUN = np.repeat([0, 0.1, 0.7, 0.6, 0.1, 0], 4)
QUICK = {"days": 1, "step_hours": 4, "jobs": 1}


def own_files(folder, days=2, start="2024-02-28", minutes=60, **columns):
    times = pd.date_range(start, periods=days * 1440 // minutes, freq=f"{minutes}min", tz="UTC", name="time")
    values = {
        name: np.tile(np.repeat(day, 60 // minutes), days)
        for name, day in (("demand", DAY_MW), ("sun", DAY_SUN))
    }
    folder.mkdir(exist_ok=True)
    pd.DataFrame(values | columns, times).to_csv(folder / "series.csv")
    (folder / "system.yaml").write_text(SYSTEM)
    return {
        "system": folder / "system.yaml",
        "load": {"file": folder / "series.csv", "column": "demand"},
        "availability.solar": {"file": folder / "series.csv", "column": "sun"},
        "targets": 0.2,
    }


def cost(settings):
    return run_study("expansion", settings).summary["plan"]["cost_per_year"]


def test_the_preset_gives_the_annuities_of_table_4():
    _, systems, _ = read_systems(Settings(storage_cases="all"))
    assert list(systems) == ["no-storage", "as-given", "limited-phs", "cheap-battery"]
    given = systems["as-given"]
    ways = {name: 1 + (name in given.storage) for name in given.technologies}
    yearly = [
        t.cost_per_kw / ways[n] * annuity_factor(0.05, t.lifetime_years)
        for n, t in given.technologies.items()
    ]
    assert np.round(yearly).tolist() == [274, 104, 61, 47, 64, 83, 169, 10, 21]
    assert [
        round(s.cost_per_kwh * annuity_factor(0.05, s.lifetime_years)) for s in given.storage.values()
    ] == [29, 3]


def test_a_grid_of_the_presets_cases(tmp_path):
    result = run_study(
        "expansion", QUICK | {"storage_cases": "all", "targets": "0,0.5", "step_hours": 8}, tmp_path
    )
    cases = result.tables["cases"]
    costs = cases.pivot_table("cost_per_year", "target", "storage_case")
    assert costs.shape == (2, 4)
    assert Settings(targets="all").targets == (0, 0.1, 0.2, 0.3, 0.4, 0.5)
    assert (costs.diff().dropna() > -1).all().all()
    for wider, narrower in [
        ("limited-phs", "no-storage"),
        ("as-given", "limited-phs"),
        ("cheap-battery", "limited-phs"),
    ]:
        assert (costs[wider] <= costs[narrower] + 1).all()
    saved = cases.set_index("storage_case").loc["as-given", "storage_saving_per_year"]
    assert list(saved) == approx(list(costs["no-storage"] - costs["as-given"]))
    assert all((tmp_path / folder / "scenario.yaml").is_file() for folder in cases["scenario"])
    assert "Synthetic data" in (tmp_path / "report.html").read_text(encoding="utf-8")
    stores = marketsim.run(
        tmp_path / "scenario-limited-phs-50", overrides={"clearing.method": "merit-order"}, report=False
    )
    assert stores.summary["synthetic_series"]


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    folder = tmp_path_factory.mktemp("expansion")
    return run_study("expansion", own_files(folder), folder / "out"), folder / "out" / "scenario"


def test_the_scenario_holds_the_fleet_and_runs_as_it_is(planned, tmp_path):
    result, scenario = planned
    plan, fleet = result.summary["plan"], result.tables["fleet"].set_index("technology")
    run = marketsim.run(scenario, out=tmp_path, report=False)
    spec = run.scenario.spec
    assert verify(run) == []

    by_owner = (
        pd.Series({name: unit.max_mw for name, unit in spec.thermal.items()})
        .groupby(lambda n: spec.thermal[n].owner)
        .sum()
    )
    assert by_owner.to_dict() == approx(
        {"coal-existing": 30, "coal": plan["power_mw"]["coal"] - 30, "gas": plan["power_mw"]["gas"]}
    )
    assert spec.storage["cells"].energy_mwh == approx(60)
    assert spec.reserves["up"].requirement_mw == approx(5 + 0.1 * plan["power_mw"]["solar"])
    assert run.summary["demand_mwh"] == approx(2 * DAY_MW.sum())
    assert set(spec.agents) == {"coal", "gas", "solar", "cells"}
    for name, agent in spec.agents.items():
        paid = agent.investment
        yearly = paid.capex * annuity_factor(paid.discount_rate, paid.lifetime_years)
        assert yearly == approx(fleet.loc[name, "investment_cost_per_year"])
        assert np.isfinite(run.summary["appraisal"][name]["investment"]["npv"])
    running = fleet[["energy_cost_per_year", "start_stop_cost_per_year"]].sum().sum()
    assert run.summary["system_cost"] == approx(running * 2 / 366, rel=0.1)


def test_an_owner_in_the_scenario_can_bid_strategically(planned):
    def profit(**overrides):
        run = marketsim.run(
            planned[1], overrides={"clearing.method": "relaxed"} | overrides, days=1, report=False
        )
        return run.summary["profit"]["coal"]

    assert profit(**{"agents.gas.strategy": {"name": "mark-up", "share": 0.5}}) > profit() + 1000


def test_a_later_run_replaces_the_scenarios_and_nothing_else(tmp_path):
    settings, out = own_files(tmp_path, days=1) | {"step_hours": 4, "jobs": 1}, tmp_path / "out"
    run_study("expansion", settings | {"targets": "0.1,0.125"}, out)
    (out / "scenario-as-given-10" / "mine.yaml").write_text("mine")
    summary = json.loads((out / "summary.json").read_text())
    (out / "summary.json").write_text(
        json.dumps(summary | {"file_names": [*summary["file_names"], "../series.csv"]})
    )
    run_study("expansion", settings, out, overwrite=True)
    assert sorted(p.name for p in out.iterdir() if p.is_dir()) == ["scenario", "scenario-as-given-10"]
    assert [p.name for p in (out / "scenario-as-given-10").iterdir()] == ["mine.yaml"]
    assert (tmp_path / "series.csv").exists()


def test_reductions_lose_nothing_where_days_repeat_and_steps_are_flat(tmp_path):
    # Without commitment, which a longer step loosens.
    simple = {"generators.coal": {"min_load": 0, "ramp_per_hour": 1}, "reserves": None}
    settings = own_files(tmp_path, days=6) | simple
    whole = cost(settings | {"sample_days": "all"})
    assert cost(settings | {"sample_days": 2, "period_days": 1}) == approx(whole)
    assert cost(settings | {"step_hours": 4}) == approx(whole)
    assert cost(own_files(tmp_path / "fine", minutes=15) | simple) == approx(whole)
    assert cost(
        own_files(tmp_path / "kw", **{"demand (kW)": np.tile(DAY_MW, 2) * 1e3})
        | simple
        | {"load.column": "kW"}
    ) == approx(whole)


@pytest.fixture(scope="module")
def leap_year():
    settings = Settings(start="2028-01-01")
    return read_profiles(settings, read_systems(settings)[0])


@pytest.mark.parametrize(
    "changes", [{}, {"period_days": 7, "step_hours": 3}, {"sample_days": "all", "step_hours": 12}]
)
def test_the_steps_stand_for_the_year(leap_year, changes):
    steps = make_steps(Settings(**changes), leap_year, 0.3)
    assert steps.yearly_hours.sum() == approx(8784)
    assert steps.weight.min() >= 1 - 1e-6
    assert sorted(steps.following) == list(range(len(steps.hours)))
    for name, values in ({"load": steps.load_mw} | steps.availability).items():
        assert values @ steps.yearly_hours == approx(leap_year.series[name].sum(), rel=0.01)


@pytest.mark.parametrize(
    ("period", "whole", "sampled"),
    [("year", 1, 1), ("month", 12, 1), ("week", 53, 2), ("day", 366, 14), ("step", 8784, 336)],
)
def test_contracts_follow_the_calendar(leap_year, period, whole, sampled):
    steps = make_steps(Settings(sample_days="all", contract_period=period), leap_year, 0)
    assert steps.contract.max() + 1 == whole
    if period == "month":
        assert np.bincount(steps.contract)[:4].tolist() == [744, 696, 743, 720]
    steps = make_steps(
        Settings(sample_days=14, period_days=7, step_hours=1, contract_period=period), leap_year, 0
    )
    assert steps.contract.max() + 1 == approx(sampled, abs=period == "step")


def test_belgian_profiles_are_scaled_to_the_papers_figures(data_dir):
    file, hours = (
        str(data_dir / "profiles" / "BE_2016_availability.csv"),
        {"solar": 1054, "wind_offshore": 3600},
    )
    settings = Settings(
        load=str(data_dir / "profiles" / "BE_2016_load.csv"),
        availability={
            "solar": {"file": file, "column": "PHOT"},
            "wind_offshore": {"file": file, "column": "WTOF"},
        },
        **{"mean_load_mw": 9539, "full_load_hours": hours},
    )
    profiles = read_profiles(settings, read_systems(settings)[0])
    assert (profiles.years, profiles.synthetic) == (1, ["wind_onshore"])
    assert profiles.series["load"].mean() == approx(9539)
    assert {name: 8760 * profiles.series[name].mean() for name in hours} == approx(hours)
    assert profiles.series["wind_offshore"].max() == 1
    assert "mixed with synthetic" in profiles.warnings[0]


def test_changes_reach_every_case_and_a_masked_one_is_named():
    changes = {
        "battery": None,
        "pumped_hydro": {"max_mwh": 20_000, "existing_mw": 1300, "existing_mwh": 5800},
    }
    _, systems, warnings = read_systems(
        Settings(storage_cases="all", storage=changes, reserves={"afrr_up": None})
    )
    assert [system.storage["pumped_hydro"].max_mwh for system in systems.values()] == [
        5800,
        20_000,
        8700,
        8700,
    ]
    assert all(list(system.storage) == ["pumped_hydro"] for system in systems.values())
    assert systems["as-given"].renewables["solar"].reserve_need == {"mfrr_up": 0.12}
    assert len(warnings) == 2


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"storage_cases": "as-givn"}, "Did you mean 'as-given'"),
        ({"targets": 30}, "at most 1"),
        ({"sample_days": 5}, "multiple of period_days"),
        ({"generators.gas.cost_per_kv": 1}, "Did you mean 'cost_per_kw'"),
        ({"generators.coal.max_mw": 1}, "above max_mw"),
        ({"generators.market": {"cost_per_kw": 1, "lifetime_years": 1}}, "'market' is taken"),
        ({"generators.=1+1": {"cost_per_kw": 1, "lifetime_years": 1}}, "must begin with a letter"),
        ({"renewables.solar.reserve_need.upp": 0.1}, "Did you mean 'up'"),
        ({"renewables.wind": {"cost_per_kw": 1, "lifetime_years": 1}}, "wind has no series"),
        ({"full_load_hours.sun": 900}, "names no renewable"),
        ({"full_load_hours.solar": 8000}, "output in only 5,840 hours"),
        ({"availability.solar.column": "demand"}, "is 80 at 2024-02-28 00:00.*shares from 0 to 1"),
        ({"load.scale": -1}, "never negative"),
        ({"seed": 2}, "seed does nothing"),
        ({"days": 3}, "within the files' 2 days"),
        ({"targets": 0.9, "losses_count": False}, "target of 90%: the target is infeasible"),
    ],
)
def test_bad_input_is_refused_by_name_and_leaves_no_result(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        run_study("expansion", own_files(tmp_path) | changes, tmp_path / "out")
    assert not list(tmp_path.glob("out/*"))


def test_waste_that_counts_toward_the_target_is_named(tmp_path):
    summary = run_study("expansion", own_files(tmp_path, days=1) | {"targets": 0.9}).summary
    assert any("wasting it pays" in warning for warning in summary["warnings"])


def test_losses_are_no_waste_where_the_target_does_not_bind(tmp_path):
    cheap = {"renewables.solar.cost_per_kw": 100, "storage.cells": {"max_mwh": 1e4, "cost_per_kwh": 10}}
    result = run_study("expansion", own_files(tmp_path, days=1) | cheap | QUICK)
    case = result.tables["cases"].iloc[0]
    assert case["storage_loss_mwh"] > 0.03 * case["load_mwh"]
    assert not any("wasting" in warning for warning in result.summary["warnings"])


def test_settings_that_do_nothing_or_mislead_are_named(tmp_path):
    idle = {"period_days": 7, "co2_price": 50, "contract_period": "day", "full_load_hours": {"solar": 1000}}
    summary = run_study("expansion", own_files(tmp_path) | QUICK | idle | {"reserves": None}).summary
    assert set(idle) <= {warning.split()[0] for warning in summary["warnings"]}


def test_a_built_in_storage_case_cannot_be_redefined(tmp_path):
    settings = own_files(tmp_path)
    settings["system"].write_text(SYSTEM + "storage_cases: {no-storage: {cells: {max_mwh: 5}}}")
    with pytest.raises(InputError, match="'no-storage' is built in"):
        run_study("expansion", settings)


def test_the_scenario_states_the_wear_that_it_charges_too_much(tmp_path):
    # The store's 60 MWh cycle daily, and the free cycles are worth a fifteenth of their investment a year.
    changes = {"storage.cells.cycle_life": 3000, "targets": 0.5}
    result = run_study("expansion", own_files(tmp_path) | QUICK | changes | {"losses_count": False})
    scenario = yaml.safe_load(result.files["scenario/scenario.yaml"])
    assert scenario["storage"]["cells"]["cycling_cost_per_mwh"] == approx(100 / 3 / 0.9**0.5, abs=0.01)
    stated = re.search(r"cash flow is ([\d,]+) EUR a year too low", scenario["description"])[1]
    assert float(stated.replace(",", "")) == approx(60 * 100_000 / 15, rel=1e-3)


def test_series_of_different_years_are_refused(tmp_path):
    other = own_files(tmp_path / "other", start="2023-02-28")
    with pytest.raises(InputError, match="share no whole day"):
        run_study("expansion", own_files(tmp_path) | {"load": other["load"]})


def test_a_fault_in_the_system_file_has_its_line(tmp_path):
    settings = own_files(tmp_path)
    settings["system"].write_text(SYSTEM.replace("unit_mw: 40", "unit_mw: big"))
    with pytest.raises(InputError, match=r"system.yaml, line 6: generators.gas.unit_mw"):
        run_study("expansion", settings)
