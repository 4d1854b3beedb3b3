import numpy as np
import pandas as pd
import pytest
from browser import check_page
from hypothesis import given, settings
from hypothesis import strategies as st

import marketsim
from marketsim import InputError
from marketsim.analysis.studies.storage_value import Settings, _best
from marketsim.analysis.studies.storage_value.benefits import turbine_cost_per_kw_year
from marketsim.analysis.studies.storage_value.credit import capacity_credit_mw
from marketsim.analysis.studies.storage_value.portfolios import Store, list_portfolios
from marketsim.analysis.sweep import execute
from marketsim.readers.yaml_file import write_yaml
from marketsim.scenario.load import load_scenario
from marketsim.system.calendar import Calendar

PAPER = Settings()
DAYS = Calendar(load_scenario("starter").spec.start, 2, "UTC", 60)


def pumped(power_mw, hours, efficiency=1.0):
    technology = PAPER.pumped_hydro.model_copy(update={"round_trip_efficiency": efficiency})
    return Store("pumped_hydro", technology, power_mw, hours)


def test_the_annuities_are_the_papers():
    assert pumped(1, 6).yearly_cost(0.08) / 1000 == pytest.approx(69.2, abs=0.05)
    assert turbine_cost_per_kw_year(PAPER) == pytest.approx(34.1, abs=0.05)
    battery = Store("battery", PAPER.battery, 1, 6)
    assert battery.investment / 6000 == pytest.approx(182, abs=0.5)
    assert battery.yearly_cost(0.08) / 1000 == pytest.approx(
        (1090 + 600 / 1.08**12) * (0.093679 + 0.025), 1e-5
    )


def test_the_default_sizes_follow_the_peak():
    assert {s.power_mw for p in list_portfolios(PAPER, 11_000) for s in p.stores} == {500, 1000, 1500}
    assert {s.power_mw for p in list_portfolios(PAPER, 23) for s in p.stores} == {1, 2, 3}


@pytest.mark.parametrize(
    ("peak_hours", "stores", "credit_mw"),
    [
        (4, [pumped(10, 6)], 10),  # limited by power
        (4, [pumped(10, 2)], 5),  # by energy
        (4, [pumped(10, 2, 0.64)], 4),  # by what the energy delivers
        (4, [pumped(10, 1), pumped(5, 20)], 7.5),  # the long store cannot lend its energy at a higher power
        (18, [pumped(1000, 20)], 25),  # the load is flat: 100 MW over 18 of 24 hours
    ],
)
def test_the_credit_on_a_square_peak(peak_hours, stores, credit_mw):
    load_mw = 200 + 100 * (np.arange(48) % 24 < peak_hours)
    assert capacity_credit_mw(load_mw, DAYS, stores) == pytest.approx(credit_mw)


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.floats(5, 150), st.floats(0.5, 8), st.floats(0.5, 1))
def test_the_credit_is_what_a_greedy_store_can_hold(seed, power_mw, hours, efficiency):
    load_mw = np.random.default_rng(seed).uniform(100, 300, 48)

    def holds(level_mw, day):
        stored, ends = power_mw * hours, []
        for _ in range(3):
            for need_mw in day - level_mw:
                gain = (
                    -need_mw / efficiency**0.5 if need_mw > 0 else min(-need_mw, power_mw) * efficiency**0.5
                )
                stored = min(stored + gain, power_mw * hours)
                if stored < 0 or need_mw > power_mw:
                    return False
            ends.append(stored)
        return ends[2] >= ends[1] - 1e-9

    level_mw = load_mw.max() - capacity_credit_mw(load_mw, DAYS, [pumped(power_mw, hours, efficiency)])
    assert all(holds(level_mw + 1e-3, day) for day in load_mw.reshape(2, 24))
    assert not all(holds(level_mw - 1e-3, day) for day in load_mw.reshape(2, 24))


@pytest.fixture
def two_prices(tmp_path, monkeypatch):
    """The load is 500 MW for twelve hours at a price of 10, and then 1,500 MW at 110."""
    monkeypatch.setattr(
        execute, "on_local_cores", lambda run, payloads, jobs: ((p, run(p)) for p in payloads)
    )
    fields = {
        **{"start": "2030-01-01", "days": 1, "series": {"load": {"values": [500, 1500], "daily": True}}},
        "fuels": {"cheap": {"price_per_mwh": 10}, "dear": {"price_per_mwh": 110, "co2_t_per_mwh": 0.5}},
        "demand": {"town": {"mw": "load"}},
        "thermal": {fuel: {"max_mw": 1000, "fuel": fuel, "efficiency": 1} for fuel in ("cheap", "dear")},
    }
    write_yaml(tmp_path / "toy.yaml", fields)
    sizes = {
        f"{kind}.{key}": n
        for kind in ("battery", "pumped_hydro")
        for key, n in (("power_mw", 100), ("hours", 6))
    }
    return {"scenario": tmp_path / "toy.yaml", "cache": tmp_path / "cache", **sizes}


def test_a_day_of_two_prices_gives_the_benefits_worked_by_hand(two_prices, tmp_path):
    study = marketsim.run_study("storage-value", two_prices, tmp_path / "out")
    rows = study.tables["portfolios"].set_index(["method", "kind"])
    for kind, usable_mwh, efficiency, yearly in (
        ("battery", 480, 0.8, 15.764e6),
        ("pumped_hydro", 600, 0.7, 6.92e6),
    ):
        # From half full, it fills at 10 and empties at 110. The half that is gone was worth the mean, 60.
        one_way, row = efficiency**0.5, rows.loc["fast", kind]
        daily = usable_mwh * (110 * one_way - 10 / 2 / one_way - 60 / 2 * one_way)
        credit_mw = usable_mwh * one_way / 12
        assert row["operating_savings"] == pytest.approx(365 * daily, rel=1e-6)
        assert row["capacity_credit_mw"] == pytest.approx(credit_mw)
        assert row["co2_avoided_t"] == pytest.approx(365 * 0.5 * usable_mwh * one_way)
        assert row["net_benefit_bau"] == pytest.approx(365 * daily - yearly, abs=2e3)
        assert row["net_benefit_do_minimum"] - row["net_benefit_bau"] == pytest.approx(
            34_104 * credit_mw, 1e-4
        )
    assert study.summary["best"]["bau"]["overall"]["portfolio"] == "pumped hydro 100 MW/6 h"
    assert "scaled to a year" in study.summary["warnings"][0]
    assert check_page(tmp_path / "out" / "report.html") == ([], [])

    # At the parity cost, the two do net the same.
    parity = study.summary["parity"][-1]
    factor = parity["parity_cost_per_kwh_bau"] / parity["battery_cost_per_kwh"]
    costs = ("power_cost_per_kw", "energy_cost_per_kwh", "replacement_cost_per_kwh")
    cheaper = {f"battery.{name}": factor * getattr(PAPER.battery, name) for name in costs}
    best = marketsim.run_study("storage-value", two_prices | cheaper).summary["best"]["bau"]
    assert best["battery"]["net_benefit"] == pytest.approx(best["pumped_hydro"]["net_benefit"])


def test_lost_load_is_not_counted_beside_the_turbines_that_would_avoid_it(two_prices):
    short = {"overrides.thermal.dear.max_mw": 400, "confirm": "none", "battery.power_mw": []}
    dollars = {
        "overrides.currency": "USD",
        "gas_turbine.life_years": 25,
        "pumped_hydro.power_cost_per_kw": 600,
    }
    study = marketsim.run_study("storage-value", two_prices | short | dollars)
    (row,) = study.tables["portfolios"].to_dict("records")
    unconverted = "as USD without conversion: pumped_hydro.energy_cost_per_kwh, gas_turbine.cost_per_kw."
    assert any(text.endswith(unconverted) for text in study.summary["warnings"])
    assert row["lost_load_savings"] == pytest.approx(365 * 4000 * 600 * 0.7**0.5)
    assert row["net_benefit_do_minimum"] < 0 < row["net_benefit_bau"]


def test_what_was_confirmed_for_one_counterfactual_is_not_the_best_of_its_kind_for_the_other():
    rows = [
        ("battery", "battery", "relaxed", 9, 10),
        ("small dam", "pumped_hydro", "relaxed", 8, 20),
        ("large dam", "pumped_hydro", "relaxed", -5, 30),
        ("battery", "battery", "fast", 7, 8),
        ("large dam", "pumped_hydro", "fast", -6, 29),
    ]
    table = pd.DataFrame(rows, columns=["portfolio", "kind", "method", "bau", "do_minimum"])
    best = {column: _best(table, column)["pumped_hydro"] for column in ("bau", "do_minimum")}
    assert [(row["portfolio"], row["net_benefit"]) for row in best.values()] == [
        ("small dam", 8),
        ("large dam", 29),
    ]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"zone": "north"}, "no zone 'north'"),
        ({"overrides.clearing.method": "exact"}, "the study chooses the method"),
        ({"overrides.balancing.outages.thermal.rate": 0.1}, "overrides.balancing.enabled=false"),
        ({"cache": __file__}, "Set cache to another folder"),
        ({"overrides.policy.co2_prise": 1}, "Did you mean 'co2_price'"),
        ({"overrides.demand.town.mw": 0}, "no system whose cost could fall"),
        ({"battery.power_mw": [], "pumped_hydro.power_mw": []}, "0 portfolios"),
        ({"battery.life_years": 10}, "replacement_years must lie before"),
    ],
)
def test_bad_settings_are_named(two_prices, changes, message):
    with pytest.raises(InputError, match=message):
        marketsim.run_study("storage-value", two_prices | changes)


@pytest.mark.parametrize(
    ("mix", "wind_mw", "pv_mw"), [("pv-priority", 5500, 10_200), ("low-res", 5500, 6200)]
)
def test_the_renewable_mixes_are_the_papers(mix, wind_mw, pv_mw):
    plants = load_scenario(f"greece-2030-{mix}", {"days": 1}).spec.renewables
    totals = [
        sum(plants[f"{fuel}_{age}"].capacity_mw for age in ("old", "new")) for fuel in ("wind", "solar")
    ]
    assert totals == [wind_mw, pv_mw]
