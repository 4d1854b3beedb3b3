"""`study storage-sizing` from settings and files to results."""

import json

import numpy as np
import pandas as pd
import pytest

from marketsim.analysis.studies import run_study
from marketsim.analysis.studies.storage_sizing.settings import Settings
from marketsim.analysis.studies.storage_sizing.weather import read_weather
from marketsim.errors import InputError
from marketsim.scenario.sources.overrides import nest

ALONE = {"oversupply_sweep": [], "wind_to_solar_sweep": [], "jobs": 1}
BATTERY = {
    "charge_efficiency": 1,
    "discharge_efficiency": 0.8,
    "charge_rate_per_hour": 1,
    "discharge_rate_per_hour": 1,
    "discharge_cost_per_mwh": 2,
    "capacity_cost_per_mwh": 1000,
    "lifetime_years": 10,
}


def write(path, start="2021-01-01", days=2, minutes=60, **columns):
    """A load of 10 MW, and sun from 06:00 to 18:00."""
    times = pd.date_range(start, periods=days * 1440 // minutes, freq=f"{minutes}min", name="time")
    sun = ((times.hour >= 6) & (times.hour < 18)).astype(float)
    pd.DataFrame({"load": 10.0, "sun": sun} | columns, times).to_csv(path)
    return str(path)


def series(*files):
    return {"files": list(files), "load.column": "load", "solar.column": "sun"}


def square_wave(file, changes=None):
    steps = {"steps.hourly": 48, "steps.daily": 0, "steps.weekly": 0, "start_days": 0}
    return ALONE | series(file) | steps | {"technologies": {"battery": BATTERY}} | (changes or {})


def weather_of(settings):
    return read_weather(Settings.model_validate(nest(settings)))


@pytest.mark.parametrize("minutes", [60, 30, 15])
def test_a_store_carries_the_night(tmp_path, minutes):
    result = run_study("storage-sizing", square_wave(write(tmp_path / "a.csv", minutes=minutes)))
    summary = result.summary
    assert summary["technologies"]["battery"] == pytest.approx(
        {
            "capacity_mwh": 150,
            "charge_mw": 150,
            "discharge_mw": 150,
            "discharged_mwh_per_year": 120 * 365,
            "cycles_per_year": 365,
        }
    )
    assert summary["installed_mw"] == pytest.approx({"solar": 30})
    assert (summary["synthetic"], summary["unserved_mwh_per_year"], summary["paper_findings"]) == (
        [],
        0,
        None,
    )
    assert result.tables["balance"]["curtailed_mw"].sum() == pytest.approx(2 * (240 - 150))
    objective = result.tables["cases"].set_index("capital_cost")["objective"]
    assert objective["upfront"] == pytest.approx(150_000 + 2 * 120 * 365)
    assert objective["annualised"] == pytest.approx(150_000 * 0.149029 + 2 * 120 * 365, rel=1e-6)


def test_annualised_cost_builds_what_upfront_cost_does_not(tmp_path):
    # A MWh of capacity saves 0.8 * 365 * (4 - 2) = 584 a year.
    sizes = run_study(
        "storage-sizing", square_wave(write(tmp_path / "a.csv"), {"unserved_price_per_mwh": 4})
    ).tables["sizes"]
    assert dict(zip(sizes["capital_cost"], sizes["capacity_mwh"], strict=True)) == pytest.approx(
        {"upfront": 0, "annualised": 150}
    )


def test_daily_steps_are_compared_with_hourly_ones(tmp_path):
    changes = {"steps.hourly": 0, "steps.daily": 2, "compare_hourly": True, "oversupply_sweep": 1}
    summary = run_study(
        "storage-sizing", square_wave(write(tmp_path / "a.csv"), changes), tmp_path / "out"
    ).summary
    assert summary["capacity_mwh"] == 0
    assert summary["hourly"]["capacity_mwh"] == pytest.approx(150)
    assert summary["hourly"]["undersized_share"]["capacity_mwh"] == 1
    assert summary["hourly"]["main_unserved_mwh_per_year"] == pytest.approx(120 * 365)


def test_too_little_oversupply_is_named_and_gives_no_result(tmp_path):
    file, out = write(tmp_path / "a.csv"), tmp_path / "out"
    with pytest.raises(InputError, match=r"1.1 is too little for the losses.*at least 1\.125\."):
        run_study("storage-sizing", square_wave(file, {"oversupply": 1.1}), out)
    assert not list(out.iterdir())
    allowed = run_study("storage-sizing", square_wave(file, {"oversupply": 1.1, "allow_shortfall": True}))
    assert allowed.summary["unserved_mwh_per_year"] == pytest.approx((120 - 0.8 * 144) * 365)


def test_a_sweep_lists_an_infeasible_case_with_its_cause(tmp_path):
    settings = square_wave(write(tmp_path / "a.csv"), {"oversupply_sweep": "1.1,1.125"})
    result = run_study("storage-sizing", settings, tmp_path / "out")
    swept = result.tables["cases"].query("case == 'oversupply'").set_index("oversupply")
    assert "too little for the losses" in swept.loc[1.1, "cause"]
    assert np.isnan(swept.loc[1.1, "capacity_mwh"])
    assert swept.loc[1.125, "capacity_mwh"] == pytest.approx(150)
    assert result.summary["infeasible_cases"] == 1
    assert result.summary["warnings"][-1].startswith("The case oversupply=1.1 is infeasible")
    assert "too little for the losses" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"technologies.battery.capacity_cost_per_mwh": 0}, "battery: its size is unbounded"),
        ({"technologies.battery.max_capacity_mwh": 100}, "infeasible.*max_capacity_mwh of battery"),
        ({"technologies.battery.charge_efficiency": 92}, "at most 1"),
        ({"technologies.hidrogen": None}, "cannot be left out"),
        ({"initial_share": 0}, "infeasible.*initial_share of 0"),
        ({"firm_mw": 20}, "firm supply alone is 2 times demand"),
        ({"wind_to_solar": 2}, "needs both wind and solar"),
        ({"seed": 2}, "is for the synthetic weather"),
        ({"compare_hourly": True}, "nothing to compare"),
        ({"steps.weekly": 1}, "cover 2 whole days of the year 2021, and the steps need 9"),
        ({"steps.weekly": 60}, "lasts from 24 to 8760"),
        ({"years": 2020}, "0 whole days of the year 2020"),
        ({"start_days": 31}, "start_days has 31"),
        ({"load.unit": "EUR/MWh"}, "takes MW"),
        ({"load.scale": -1}, "load is -10 at 2021-01-01 00:00"),
        ({"solar.scale": 0}, "solar gives no energy"),
        ({"solar_capacity.column": "sun"}, "solar_capacity is 0"),
        ({"solar_capacity.column": "load", "solar.scale": 1000}, "100 times solar_capacity"),
        ({"solar_capacity.column": "load", "solar_capacity.scale": 100}, "reaches only 0.001"),
        ({"wind_capacity.column": "load"}, "wind_capacity needs wind"),
        ({"technologies": {"hydrogen": None}}, "no store to size"),
        ({"load.file": "b.csv", "solar.file": "b.csv"}, "no series takes `files`"),
    ],
)
def test_bad_input_is_named(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        run_study("storage-sizing", square_wave(write(tmp_path / "a.csv"), changes))


def test_series_must_belong_together(tmp_path):
    file = write(tmp_path / "a.csv")
    with pytest.raises(InputError, match="give load and at least one"):
        run_study("storage-sizing", {"load": file})
    with pytest.raises(InputError, match=r"share no whole day: load 2021.*solar 2019"):
        run_study(
            "storage-sizing", square_wave(file, {"solar.file": write(tmp_path / "b.csv", "2019-01-01")})
        )
    gappy = write(tmp_path / "c.csv", load=[10.0] * 20 + [np.nan] + [10.0] * 27)
    with pytest.raises(InputError, match="values are missing from 2021-01-01"):
        run_study("storage-sizing", square_wave(gappy))
    assert (weather_of(square_wave(gappy, {"load.fill": "linear"})).by_scenario("load") == 10).all()


def test_years_become_scenarios_that_wrap_round(tmp_path):
    files = [
        write(tmp_path / f"{year}.csv", f"{year}-01-01", days, load=year + np.arange(24 * days) // 24 / 1000)
        for year, days in ((2020, 366), (2021, 348), (2022, 100))
    ]
    weather = weather_of(series(*files) | {"start_days": [0, 31]})
    assert weather.scenarios == ["2020-01-01", "2020-02-01", "2021-01-01", "2021-02-01"]
    noon = weather.by_scenario("load")[:, 12::24]
    assert noon[1] == pytest.approx(2020 + np.r_[31:366, 0:29] / 1000)
    assert noon[2] == pytest.approx(np.r_[[2021] * 348, [2020] * 16] + np.arange(364) / 1000)
    assert "2021 lacks 17 days" in weather.warnings[0]
    assert "left out" in weather.warnings[1]


def test_supply_has_the_oversupply_and_the_ratio(tmp_path):
    fleet = np.repeat([100.0, 200.0], 24)
    file = write(tmp_path / "a.csv", wind=0.25 * fleet, fleet=fleet, nuclear=2.0)
    wind = {"wind.column": "wind", "wind_capacity.column": "fleet", "firm.column": "nuclear", "firm_mw": 1}
    weather = weather_of(square_wave(file, wind))
    assert weather.installed_mw(1.5, 3) == pytest.approx({"wind": 9 / 0.25, "solar": 3 / 0.5})
    assert weather.net_demand_mw(1.5, 3)[0, [0, 12, 47]] == pytest.approx([-2, -8, -2])
    as_output = weather_of(square_wave(file, {"wind.column": "wind"}))
    assert as_output.installed_mw(1.5, 3)["wind"] is None
    assert "Give wind_capacity" in as_output.warnings[0]


@pytest.mark.parametrize("peak_kw", [4, 400])
def test_a_small_output_is_not_taken_for_a_share(tmp_path, peak_kw):
    file = write(tmp_path / "a.csv", **{"roof kW": peak_kw * np.tile(np.repeat([0, 1], 12), 2)})
    assert weather_of(square_wave(file, {"solar.column": "roof kW"})).installed_mw(1.5, 1) == {"solar": None}
    shares = weather_of(square_wave(file, {"solar.column": "roof kW", "solar.scale": 1000 / peak_kw}))
    assert shares.installed_mw(1.5, 1) == pytest.approx({"solar": 30})


def test_a_wind_speed_is_not_taken_for_output(tmp_path):
    settings = square_wave(write(tmp_path / "a.csv", WS10m=6.0), {"wind.column": "WS10m"})
    with pytest.raises(InputError, match="looks like a wind speed"):
        weather_of(settings)
    assert (weather_of(settings | {"wind.unit": "none"}).by_scenario("wind") == 6).all()


def test_files_may_be_listed_with_spaces(tmp_path):
    files = f"{write(tmp_path / 'a.csv', days=1)}, {write(tmp_path / 'b.csv', '2021-01-02', 1)}"
    assert weather_of(square_wave("", {"files": files})).years[0].days == 2


def test_the_preset_is_table_i_on_the_papers_steps():
    settings = Settings()
    assert [list(tech.model_dump().values())[:8] for tech in settings.technologies.values()] == [
        [0.92, 0.92, 0.25, 0.25, 2.8e-5, 0.1, 0.1, 2.0e5],
        [0.92, 0.71, 0.095, 0.2, 0, 33, 33, 1.2e5],
        [0.80, 0.58, 0.001, 3e-3, 0, 60, 40, 4.3e4],
    ]
    assert (len(settings.steps.hours), settings.steps.total_hours) == (174, 8736)


def test_the_preset_runs_and_says_that_it_is_synthetic(tmp_path):
    small = {"years": 2030, "start_days": 0, "steps.hourly": 24, "steps.daily": 6, "wind_to_solar_sweep": 2}
    result = run_study("storage-sizing", ALONE | small, tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))
    assert summary["synthetic"] == ["load", "wind", "solar"]
    assert "Synthetic" in result.page.sections[0].blocks[1].text
    assert list(result.tables["cases"]["case"]) == ["main", "capital_cost", "wind_to_solar"]
    assert summary["paper_findings"]["hydrogen_largest"] == (summary["largest"] == "hydrogen")
    assert result.tables["scenarios"]["oversupply"].item() == pytest.approx(1.5)


def test_the_gb_files_are_read_as_they_are(data_dir):
    files = sorted((data_dir / "profiles").glob("[Dd]emand[Dd]ata_*.csv"))
    columns = {"load": "ND", "wind": "WIND_GENERATION", "wind_capacity": "WIND_CAPACITY"}
    weather = weather_of({"files": files} | {f"{name}.column": column for name, column in columns.items()})
    assert [(year.label, year.days, year.borrowed_days) for year in weather.years] == [
        ("2017", 365, 0),
        ("2018", 365, 17),
        ("2019", 365, 0),
    ]
    table = pd.read_csv(files[0])
    availability = table["EMBEDDED_WIND_GENERATION"] / table["EMBEDDED_WIND_CAPACITY"]
    assert weather.years[0].hourly["wind"].to_numpy() == pytest.approx(
        availability.to_numpy().reshape(-1, 2).mean(axis=1), abs=1e-3
    )
    assert weather.years[0].hourly["load"].mean() == pytest.approx(table["ND"].mean())
