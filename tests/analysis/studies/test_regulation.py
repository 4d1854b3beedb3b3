from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import marketsim
from marketsim.analysis.studies.base import run_study
from marketsim.analysis.studies.regulation.rule import balance_error_mwh, regulate
from marketsim.analysis.studies.regulation.settings import Settings
from marketsim.errors import CheckError, InputError

ONE_CASE = {"timezone": "UTC", "capacity_mw": 1000, "loading_limits": 1, "storage_mwh": 5000}


def table(days=14):
    """The price is an exact function of the mix. Lignite is 600 MW at 01:00, and gas 50 MW at the peak."""
    times = pd.date_range("2030-01-01", periods=24 * days, freq="h", tz="UTC", name="time")
    names = ["lignite", "gas", "oil", "hydro", "net_imports", "pumping"]
    mw = pd.DataFrame(np.random.default_rng(0).uniform(0, 1000, (len(times), 6)).round(), times, names)
    mw.loc[times.hour == 1, "lignite"] = 600
    mw.loc[times.hour.isin([13, 14, 21, 22]), ["gas", "oil", "net_imports"]] = [50, 10, 100]
    return mw.assign(price=20 + 0.01 * mw["lignite"] + 0.05 * mw["gas"])


def study(tmp_path, frame, **settings):
    frame.to_csv(tmp_path / "mix.csv")
    return run_study("regulation", {"data": str(tmp_path / "mix.csv"), **ONE_CASE, **settings})


def test_a_day_worked_out_on_paper(tmp_path):
    result = study(tmp_path, table())
    day, before, after = result.tables["largest_case"][:24], *map(result.summary.get, ("baseline", "largest"))
    # 400 MWh in and 272 out: 68 in each peak hour, which is all the gas, all the oil and 8 of imports.
    changes = [f"{name}_change_mw" for name in ("lignite", "pumping", "hydro", "gas", "oil", "imports")]
    assert day[changes].sum().tolist() == approx([400, 400, 272, -200, -40, -32])
    moved = (day["regulated_price"] - day["observed_price"]).to_numpy()
    assert moved == approx([4 if h == 1 else -2.5 * (h in (13, 14, 21, 22)) for h in range(24)], abs=1e-6)
    assert after["co2_t"] - before["co2_t"] == approx(14 * (400 * 1.3 - 200 * 0.44 - 40 * 0.75))
    total = table().sum()
    imported, supply = total[["gas", "oil", "net_imports"]].sum(), total.drop(["pumping", "price"]).sum()
    assert after["import_dependence"] == approx((imported - 14 * 272) / (supply + 14 * 128))


@pytest.mark.parametrize(
    ("setting", "charged"),
    [({"storage_mwh": 80}, 100), ({"loading_limits": 0.7}, 100), ({"power_mw": 90}, 90)],
)
def test_size_limit_and_power_each_bound_the_charge(tmp_path, setting, charged):
    assert study(tmp_path, table(), **setting).summary["largest"]["charged_mwh"] == approx(14 * charged)


def test_neither_energy_nor_returns_cross_a_gap(tmp_path):
    frame = table()
    frame = frame.drop(frame.index[24 * 7 + 5 : 24 * 9 + 5])  # from after one charge to after another
    result = study(tmp_path, frame)
    largest = result.summary["largest"]
    assert (largest["left_in_store_mwh"], result.summary["hours_missing"]) == approx((320, 48))
    assert result.tables["largest_case"].loc["2030-01-10", "hydro_change_mw"].sum() == 0
    returns = np.delete(np.diff(np.log(frame["price"])), 24 * 7 + 4)
    assert result.summary["baseline"]["volatility"] == approx(returns.std(ddof=1) * 8760**0.5)


def test_quarter_hours_in_other_units_give_the_same(tmp_path):
    quarters = table().reindex(pd.date_range("2030-01-01", periods=96 * 14, freq="15min", tz="UTC")).ffill()
    quarters["Fossil Gas [MWh]"] = quarters.pop("gas") / 4
    found = study(tmp_path, quarters.rename_axis("time")).summary["largest"]
    assert found == approx(study(tmp_path, table()).summary["largest"], abs=1e-6)


def test_it_warns_only_outside_the_fitted_range(tmp_path):
    frame = table().assign(pumping=lambda mw: mw["pumping"] / 10)
    summary = study(tmp_path, frame).summary
    assert "pumping in 14 hours" in summary["warnings"][0]
    assert not any("range" in text for text in study(tmp_path, frame, storage_mwh=0).summary["warnings"])


@pytest.mark.parametrize("source", ["gas", "hydro", "pumping"])
def test_the_balance_check_sees_a_wrong_mwh(source):
    mw, rule = table().drop(columns="price").rename(columns={"net_imports": "imports"}), Settings()
    case = regulate(mw, rule, 1000, 500)
    assert balance_error_mwh(mw, case, rule, 500) < 1e-9
    with pytest.raises(CheckError, match="energy balance"):
        balance_error_mwh(mw, replace(case, mw=case.mw.assign(**{source: case.mw[source] + 1})), rule, 500)


def test_with_no_input_it_is_synthetic_and_writes_a_report(tmp_path):
    result = run_study("regulation", out=tmp_path)
    cases = result.tables["cases"]
    assert result.summary["synthetic"]
    assert "The data is synthetic" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert (
        cases.pivot(index="storage_mwh", columns="loading_limit", values="import_dependence").diff()[1:]
        <= 1e-12
    ).all(axis=None)
    assert (0.8 * cases["charged_mwh"] - cases["discharged_mwh"] / 0.85).tolist() == approx(
        cases["left_in_store_mwh"].tolist(), abs=1e-4
    )


def test_a_run_folder_keeps_the_runs_own_indices(tmp_path):
    overrides = {"clearing.method": "merit-order"}
    run = marketsim.run("greece-2030-regulation", days=8, overrides=overrides, out=tmp_path, report=False)
    baseline = run_study("regulation", {"run": tmp_path, "storage_mwh": 1000}).summary["baseline"]
    for key in ("co2_t", "swi", "import_dependence", "mean_price"):
        assert baseline[key] == approx(run.summary[key], rel=1e-5)


@pytest.mark.parametrize(
    ("frame", "settings", "words"),
    [
        (table().assign(load=5), {}, "no source: 'load'"),
        (table().assign(pumping=-5), {}, "pumping is negative"),
        (table().drop(columns="price"), {}, "no column looks like a price"),
        (table(3), {}, "needs 168"),
        (table(), {"fuel": "coal"}, "no 'coal' plant"),
        (table(), {"columns.gass": "gas"}, "no column matches"),
        (table(), {"columns.oil": "oyl"}, "unknown source"),
        (table(), {"imported_share.coal": 1}, "no fuel 'coal'"),
        (table(), {"run": "x"}, "either run"),
    ],
)
def test_bad_input_is_refused(tmp_path, frame, settings, words):
    with pytest.raises(InputError, match=words):
        study(tmp_path, frame, **settings)


def test_the_greek_units_add_up_to_the_published_load(data_dir):
    folder = data_dir / "greece-2017"
    inputs = str(folder / "market_inputs.csv")
    settings = {
        "timezone": "Europe/Athens",
        "data": folder / "observed_odd_months.csv",
        "plants": folder / "plants.csv",
        "columns": {"MEGALOPOLI_V": "gas", "HERON*": "gas", "*PUMPING": "pumping"},
        "mix.renewables": {"file": inputs, "column": "renewables_mw"},
        "mix.imports": {"file": inputs, "column": "net_imports_mw"},
        "storage_mwh": 1000,
    }
    result = run_study("regulation", settings)
    mwh, load = result.tables["sources"]["mwh"], pd.read_csv(inputs)
    odd = load["time"].str[5:7].astype(int) % 2 == 1
    assert mwh.sum() - 2 * mwh["pumping"] == approx(load["load_mw"][odd].sum(), rel=1e-5)
    assert result.tables["sources"].loc["gas", "co2_t_per_mwh"] == approx(0.44)
