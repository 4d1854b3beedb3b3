import math

import numpy as np
import pandas as pd
import pytest

from marketsim.analysis.report import Notice
from marketsim.analysis.studies import run_study
from marketsim.analysis.studies.base_load import Settings, evaluation, plant
from marketsim.analysis.studies.base_load.mix import read_mix
from marketsim.errors import CheckError, InputError

SMALL = {"added_wind_mw": 100, "storage_mwh": 50, "base_load_mw": 40, "existing_wind_mw": 10}
HOURS = {"coal": [30, 10, 50, 0], "gas": [50, 20, 50, 5], "nuclear": [10] * 4, "wind": [10, 8, 2, 0]}


@pytest.fixture
def write(tmp_path):
    def call(columns, name="mix.csv", start="2030-01-01", minutes=60):
        frame = pd.DataFrame(columns)
        frame.index = pd.date_range(start, periods=len(frame), freq=f"{minutes}min", name="time")
        frame.to_csv(tmp_path / name)
        return str(tmp_path / name)

    return call


def study(**overrides):
    return run_study("base-load", overrides)


def notices(result):
    return " ".join(block.text for block in result.page.sections[0].blocks if isinstance(block, Notice))


def test_four_hours_worked_out_on_paper(write):
    """The added wind gives 100, 80, 20 and 0 MW. The store holds 40 MWh, takes 80% and gives back 50%.

    Hour 1 pumps 50 and spills 10, hour 2 spills 40, hour 3 releases all 20, and hour 4 has nothing.
    """
    store = {"round_trip_efficiency": 0.4, "discharge_efficiency": 0.5, "depth_of_discharge": 0.8}
    result = study(mix=write(HOURS), **SMALL, **store, head_m=360)
    shares = np.array([10, 95, 40, 110, 20]) / 275  # coal, gas, nuclear, wind, storage
    volume_m3 = 50 * 3.6e9 / (9810 * 360)
    store_cost = 15 * volume_m3 + 500_000 * (50 + 40)
    share_of_cost = (1 / 20 + 0.05) * 4 / 8760
    expected = {
        "rejected_hours": 1,
        "deficit_mwh": 40,
        "deficit_share": 0.25,
        "pumped_mwh": 50,
        "released_mwh": 20,
        "losses_mwh": 30,
        "surplus_mwh": 50,
        "surplus_share": 50 / 220,
        "replaced_coal_mwh": 30 + 10 + 40,
        "replaced_gas_mwh": 10 + 20,
        "unused_mwh": 10,
        "co2_t": 10 * 0.8 + 95 * 0.42,
        "avoided_co2_t": 80 * 0.8 + 30 * 0.42,
        "swi": -sum(share * math.log(share) for share in shares),
        "hhi": 10_000 * sum(shares**2),
        "import_dependence": (10 * 0.65 + 95 * 0.45 + 40) / 275,
        "autonomy_hours": 0.5,
        "reservoir_m3": volume_m3,
        "investment": store_cost + 110 * 1.7e6,
        "cost_per_mwh": share_of_cost * (store_cost + 110 * 1.7e6) / (110 + 20),
        "cost_with_surplus_per_mwh": share_of_cost * (store_cost + 110 * 1.7e6) / (110 + 20 + 50 + 10),
        "added_cost_per_mwh": share_of_cost * (store_cost + 100 * 1.7e6) / 110,
    }
    assert result.tables["cases"].iloc[0][list(expected)].to_dict() == pytest.approx(expected)
    assert result.summary["before"]["co2_t"] == pytest.approx(90 * 0.8 + 125 * 0.42)
    assert result.summary["best"] is None
    assert "No case holds" in notices(result)
    assert list(result.tables["profile"]["stored_mwh"]) == pytest.approx([40, 40, 0, 0])


def one_step_at_a_time(mix, share, hours, case, settings):
    usable, level = case.storage_mwh * settings["depth_of_discharge"], 0.0
    out = settings["discharge_efficiency"]
    into = settings["round_trip_efficiency"] / out
    for _ in range(10_000):  # until the period ends as it began
        start, after, rejected, surplus = level, {name: list(mw) for name, mw in mix.items()}, 0, 0
        for step, wind in enumerate(share * case.added_wind_mw):
            spare = wind - case.base_load_mw
            pumped = max(min(spare, settings["pump_mw"], (usable - level) / into / hours), 0)
            released = max(min(-spare, level * out / hours), 0)
            level += (pumped * into - released / out) * hours
            surplus += (max(spare, 0) - pumped) * hours
            left = min(wind, case.base_load_mw) + released
            rejected += hours * (left < case.base_load_mw - 1e-6)
            for fuel in ("coal", "gas"):
                taken = min(left, after[fuel][step])
                after[fuel][step] -= taken
                after["wind"][step] += taken
                left -= taken
        if abs(level - start) < 1e-9:
            break
    mwh = {name: sum(mw) * hours for name, mw in after.items()}
    totals = {
        "rejected_hours": rejected,
        "surplus_mwh": surplus,
        "co2_t": 0.8 * mwh["coal"] + 0.42 * mwh["gas"],
    }
    return totals | {f"supply_{name}_mwh": amount for name, amount in mwh.items()}


@pytest.mark.parametrize(("seed", "minutes"), [(0, 60), (1, 30), (2, 15), (3, 60)])
def test_random_systems_match_a_plain_loop(write, seed, minutes):
    rng = np.random.default_rng(seed)
    mix = {name: rng.uniform(0, 50, 60).round(2) for name in ("coal", "gas", "nuclear", "wind")}
    settings = {
        "round_trip_efficiency": rng.uniform(0.5, 0.8),
        "discharge_efficiency": rng.uniform(0.8, 1),
        "depth_of_discharge": rng.uniform(0.5, 1),
        "pump_mw": rng.uniform(20, 150),
    }
    grid = {"added_wind_mw": [0, 90, 250], "storage_mwh": [0, 70, 400], "base_load_mw": [25, 80]}
    result = study(
        mix=write(mix, minutes=minutes), existing_wind_mw=50, store_is_source=False, **grid, **settings
    )
    assert max(result.summary["balance_error"].values()) < 1e-12
    for case in result.tables["cases"].itertuples():
        expected = one_step_at_a_time(mix, mix["wind"] / 50, minutes / 60, case, settings)
        assert {name: getattr(case, name) for name in expected} == pytest.approx(expected, abs=1e-6)
    cases = result.tables["cases"]
    for row in result.tables["cheapest"].query("holds").itertuples():
        rivals = cases[(cases["base_load_mw"] == row.base_load_mw) & (cases["rejected_hours"] == 0)]
        assert row.added_investment == rivals["added_investment"].min()


@pytest.mark.parametrize(
    "column",
    ["surplus_mwh", "deficit_mwh", "unused_mwh", "end_mwh", "supply_gas_mwh", "co2_t", "avoided_co2_t"],
)
def test_the_check_finds_any_amount_that_is_wrong(write, column):
    settings = Settings(mix=write(HOURS), **SMALL)
    mix = read_mix(settings)
    sources = evaluation.source_table(settings, mix)
    cases = evaluation.evaluate(settings, mix, sources)
    evaluation.check(mix, sources, cases)
    cases[column] += 0.01
    with pytest.raises(CheckError, match="does not balance"):
        evaluation.check(mix, sources, cases)


def test_a_run_fails_if_the_plant_replaces_more_than_it_delivers(write, monkeypatch):
    def generous(*arguments):
        outcome = plant.simulate(*arguments)
        outcome.replaced_mwh["gas"] += 1
        return outcome

    monkeypatch.setattr(evaluation, "simulate", generous)
    with pytest.raises(CheckError, match="the delivered energy"):
        study(mix=write(HOURS), **SMALL)


def test_the_preset_is_tables_5_1_to_5_3():
    result = study()
    summary, cases = result.summary, result.tables["cases"]
    shares = {"coal": 0.432, "gas": 0.261, "nuclear": 0.207, "oil": 0.0001, "imports": 0.042}
    assert result.tables["sources"]["supply_share"][list(shares)].to_dict() == pytest.approx(shares)
    assert summary["before"]["import_dependence"] == pytest.approx(0.64, abs=0.01)
    assert summary["before"]["co2_t_per_mwh"] == pytest.approx(0.432 * 0.8 + 0.261 * 0.42 + 0.0001 * 0.67)
    assert sorted(set(cases["wind_mw"])) == list(range(10_000, 50_001, 5000))
    assert (len(cases), summary["hours"], summary["years"], summary["warnings"]) == (108, 8784, 1, [])
    assert sorted(set((cases["storage_hours_of_mean_supply"] / 24).round(2))) == [0.23, 0.57, 1.14]
    assert summary["synthetic"] == ["mix", "wind"]
    assert notices(result).startswith("Synthetic")


def test_a_shorter_period_or_step_changes_totals_and_not_rates(write):
    twice = {name: mw * 2 for name, mw in HOURS.items()}
    halves = {name: np.repeat(mw, 2) for name, mw in HOURS.items()}
    files = [write(HOURS), write(twice, "twice.csv"), write(halves, "halves.csv", minutes=30)]
    once, twice, halves = (study(mix=file, **SMALL).tables["cases"].iloc[0] for file in files)
    energy = ["added_wind_mwh", "deficit_mwh", "surplus_mwh", "released_mwh"]
    assert list(halves[energy]) == pytest.approx(list(once[energy]))
    rates, totals = ["cost_per_mwh", "co2_t_per_mwh", "deficit_share"], ["rejected_hours", "co2_t"]
    assert list(twice[rates]) == pytest.approx(list(once[rates]))
    assert list(twice[totals]) == pytest.approx(list(2 * once[totals]))


def test_the_real_british_mix_is_read_as_it_is(data_dir):
    file = data_dir / "profiles" / "GB_generation_mix_2026.csv"
    result, raw = study(mix=file, added_wind_mw=40_000, storage_mwh=1e6, base_load_mw=5000), pd.read_csv(file)
    summary, best = result.summary, result.summary["best"]
    assert (summary["hours"], summary["step_minutes"], summary["whole_years"]) == (len(raw) / 2, 30, False)
    assert summary["supply_mwh"] == pytest.approx(raw["GENERATION"].sum() / 2, rel=1e-6)
    assert summary["existing_wind_mw"] == (raw["WIND"] + raw["WIND_EMB"]).max()
    assert best["unused_mwh"] == pytest.approx((5000 - raw["GAS"] - raw["COAL"]).clip(lower=0).sum() / 2)
    for words in ("233.2 days", "not of a year", "existing_wind_mw", "nothing left to replace"):
        assert words in notices(result)
    assert "Rejected (h in 233.2 days)" in result.page.sections[0].blocks[-1].frame


def test_columns_are_known_by_their_publishers_names(write):
    columns = {
        "Fossil Hard coal - Actual Aggregated [MW]": HOURS["coal"],
        "Erdgas [GWh]": np.divide(HOURS["gas"], 1000),
        "Fossil Oil - Actual Aggregated [MW]": ["n/e"] * 4,
        "Wind Onshore": [4, 8, 0, 0],
        "wind_offshore_mw": [6, 0, 2, 0],
        "net_imports": [7, -3, 0, 0],
        "Peat 1": [1] * 4,
        "wind_perc": [5] * 4,
    }
    result = study(mix=write(columns), **SMALL, columns={"peat*": "peat"}, co2_t_per_mwh={"peat": 1.1})
    expected = {"coal": 90, "gas": 125, "imports": 7, "wind": 20, "storage": 0, "peat": 4}
    assert result.tables["sources"]["supply_mwh"].to_dict() == pytest.approx(expected)
    assert result.summary["before"]["co2_t"] == pytest.approx(72 + 52.5 + 4.4)
    assert len(result.tables["columns"].query("use == 'left out'")) == 2
    assert "no number, and count as 0: 'Fossil Oil" in notices(result)
    assert "Negative values of imports" in notices(result)


def test_a_growing_fleet_and_a_profile_of_its_own(write):
    small = SMALL | {"existing_wind_mw": None, "mix": write(HOURS)}
    grown = study(**small, existing_wind_series=write({"mw": [10, 10, 20, 20]}, "fleet.csv"))
    assert list(grown.tables["profile"]["added_wind_mw"]) == pytest.approx([100, 80, 10, 0])
    later = study(**small, wind_profile=write({"cf": [0.5] * 9}, "cf.csv", start="2030-01-01 01:00"))
    assert list(later.tables["profile"]["added_wind_mw"]) == pytest.approx([50] * 3)
    assert "share only 3 of the mix's 4 hours" in notices(later)


@pytest.mark.parametrize(
    ("columns", "settings", "words"),
    [
        ({"peat": [1] * 4}, {}, "no source: 'peat'"),
        ({"renewables": [10, 8, 2, 0]}, {}, "no source: 'renewables'"),
        ({"total": [200] * 4}, {}, "do not add up to this total: 15 MW against 200 MW at 2030-01-01 03:00"),
        ({"wind onshore": [4, 8, 0, 0], "wind offshore": [6, 0, 2, 0]}, {}, "wind would count twice"),
        ({"gas": [5, -9, 5, 5]}, {}, "gas is -9 MW at 2030-01-01 01:00"),
        ({"gas": [5, None, 5, 5]}, {}, "values are missing"),
        ({"oil [EUR/MWh]": [5] * 4}, {"columns": {"oil*": "oil"}}, "takes MW"),
        ({"gas": [3e7] * 4}, {}, "mix.unit=kW"),
        ({"gas": [0] * 4, "coal": [0] * 4}, {}, "no lignite or coal or gas to replace"),
        ({}, {"existing_wind_mw": 0.01}, "wind gives 10 MW .* capacity is 0.01 MW"),
        ({}, {"existing_wind_mw": 10_000}, "only 0.05% of the existing capacity"),
        ({"wind": [0.1] * 4}, {"existing_wind_mw": None}, "wind never passes 0.1 MW"),
        ({}, {"existing_wind_mw": None, "columns": {"wind": "ignore"}}, "no column holds wind"),
        ({}, {"base_load_mw": 1500}, "above the system's peak"),
        ({}, {"columns": {"cole": "coal"}}, "no column matches 'cole'"),
        ({}, {"replaces": "gaz"}, "Did you mean 'gas'"),
        ({}, {"co2_t_per_mwh": {"gaz": 0.4}}, "Did you mean 'gas'"),
        ({}, {"co2_t_per_mwh": {"gas": 420}}, "at most 3"),
        ({}, {"round_trip_efficiency": 0.95}, "above discharge_efficiency"),
        ({}, {"mix": None}, "existing_wind_mw applies only to your own mix"),
    ],
)
def test_inconsistent_input_is_named(write, columns, settings, words):
    with pytest.raises(InputError, match=words):
        study(**{"mix": write(HOURS | columns)} | SMALL | settings)


@pytest.mark.parametrize(
    ("profile", "options", "words"),
    [
        ({"speed": [7.5] * 4}, {}, "wind_profile is 7.5 at 2030-01-01 00:00"),
        ({"wind_mw": [0.5] * 4}, {}, "takes a share"),
        ({"cf": [0.5] * 4}, {"start": "2031-01-01"}, "share no step"),
        ({"cf": [0.5] * 4}, {"minutes": 1440}, "an hour or less"),
    ],
)
def test_a_wind_profile_that_does_not_fit_is_named(write, profile, options, words):
    with pytest.raises(InputError, match=words):
        study(mix=write(HOURS), wind_profile=write(profile, "profile.csv", **options), **SMALL)
