"""The island-dsm study, against cases worked by hand and a plain queue."""

from collections import deque

import numpy as np
import pandas as pd
import pytest

from marketsim.analysis.studies import run_study
from marketsim.analysis.studies.island_dsm import shifting
from marketsim.analysis.studies.island_dsm.shifting import shift_load
from marketsim.errors import CheckError, InputError


def shift(load, cut, may_clip=None, **more):
    load = np.array(load, dtype=float)
    allowed = np.ones(len(load), dtype=bool) if may_clip is None else np.array(may_clip, dtype=bool)
    return shift_load(load, np.full(len(load), load.max()), allowed, cut, 1, **more)


def test_clipped_load_fills_the_next_room_under_the_limit():
    done = shift([5, 10, 9, 6, 4, 2], 0.3)
    assert done.load_mw == pytest.approx([5, 7, 7, 7, 7, 3])
    # 3, 5, 4 and 1 MWh wait at the ends of hours 1 to 4. The last of hour 2's load is served in hour 5.
    assert (done.shifted_mwh, done.mean_delay_hours, done.longest_delay_hours) == pytest.approx((5, 2.6, 3))


def test_the_wind_signal_spares_a_windy_peak():
    assert shift([5, 10, 9, 6, 4, 2], 0.3, [1, 0, 1, 1, 1, 1]).load_mw == pytest.approx([5, 10, 7, 7, 5, 2])


def test_a_peak_in_the_last_hour_is_served_as_the_period_repeats():
    done = shift([6, 2, 10], 0.3)
    assert (*done.load_mw, done.longest_delay_hours) == pytest.approx([7, 4, 7, 2])


def test_a_cut_that_cannot_be_served_is_lowered():
    done = shift([10, 8, 6], 0.5)
    assert (done.applied_cut, *done.load_mw) == pytest.approx([0.2, 8, 8, 8])
    assert shift([3, 3], 0.3).applied_cut == 0
    hurried = shift([10, 8, 0, 0], 0.5, max_delay_hours=1)
    assert (hurried.applied_cut, *hurried.load_mw) == pytest.approx([0.1, 9, 9, 0, 0])


def plain_queue(load, limit, may_clip):
    """The third of three repeats."""
    queue, revised, waits = deque(), [], []
    for step in range(3 * len(load)):
        now = step % len(load)
        served = load[now]
        if served > limit[now] and may_clip[now]:
            queue.append([step, served - limit[now]])
            served = limit[now]
        while queue and served < limit[now] - 1e-12:
            part = min(queue[0][1], limit[now] - served)
            served, queue[0][1] = served + part, queue[0][1] - part
            waits += [(step - queue[0][0], part)] * (step >= 2 * len(load))
            if queue[0][1] < 1e-12:
                queue.popleft()
        revised.append(served)
    return revised[-len(load) :], np.array(waits).reshape(-1, 2)


def test_random_loads_are_conserved_and_match_a_plain_queue():
    for seed in range(60):
        rng = np.random.default_rng(seed)
        load, may_clip = rng.uniform(0, 5, 60), rng.random(60) < rng.choice([0.5, 1])
        peak = np.repeat(load.reshape(3, 20).max(axis=1), 20)
        done = shift_load(load, peak, may_clip, rng.uniform(0, 0.8), 0.5)
        assert done.load_mw.sum() == pytest.approx(load.sum(), rel=1e-12)
        revised, waits = plain_queue(load, (1 - done.applied_cut) * peak, may_clip)
        assert done.load_mw == pytest.approx(revised)
        if len(waits):
            assert done.longest_delay_hours == waits[:, 0].max() / 2
            assert done.mean_delay_hours == pytest.approx(np.average(waits[:, 0], weights=waits[:, 1]) / 2)


@pytest.fixture
def day(tmp_path):
    """1 MW of load, with 2 MW in the last of 4 calm hours. The battery delivers 0.4 of its capacity."""
    frame = pd.DataFrame({"time": pd.date_range("2030-01-01", periods=24, freq="h"), "pv": 0.0, "watts": 500})
    frame = frame.assign(load_mw=[1] * 11 + [2] + [1] * 12, speed=[13] * 8 + [0] * 4 + [13] * 12)
    frame.to_csv(file := str(tmp_path / "day.csv"), index=False)
    columns = {"load": "load_mw", "wind_speed": "speed", "pv": "pv"}
    sizes = {"wind_mw": [1, 2, 3], "pv_mw": 0, "battery_mwh": [10, 11, 12, 13, 14], "peak_cuts": 0.4}
    battery = {"battery.round_trip_efficiency": 0.64, "battery.depth_of_discharge": 0.5}
    return {key: {"file": file, "column": name} for key, name in columns.items()} | sizes | battery


def test_the_cheapest_system_by_hand(day):
    # The calm takes 5 MWh, so 12.5 of capacity. Clipped to 1.2 MW it takes 4.2, so 10.5.
    found = run_study("island-dsm", day).summary
    best, plain = found["cheapest"], found["cheapest_without_dsm"]
    assert (best["wind_mw"], best["battery_mwh"], best["peak_cut"], best["on_edge"]) == (2, 11, 0.4, [])
    assert (plain["wind_mw"], plain["battery_mwh"]) == (2, 13)
    wind, battery = 0.08 / (1 - 1.08**-25) + 0.01, 0.08 / (1 - 1.08**-8) + 0.025
    assert best["cost_per_year"] == pytest.approx(2e6 * wind + (11 * 200e3 + 1.2 * 250e3) * battery)
    assert best["cost_per_mwh"] == pytest.approx(best["cost_per_year"] / 25 / 365)
    assert found["dsm_saving_per_year"] == pytest.approx((2 * 200e3 + 0.8 * 250e3) * battery)
    assert (found["shifted_mwh_per_year"], found["longest_delay_hours"]) == pytest.approx((0.8 * 365, 4))


def test_a_target_that_no_size_meets_is_said(day):
    found = run_study("island-dsm", day | {"battery_mwh": [5, 10]}).summary
    assert (found["target_met"], found["cheapest"], found["dsm_saving_per_year"]) == (False, None, None)
    assert found["most_reliable"]["rejected_hours"] == pytest.approx(365)
    assert any("No size meets the target" in text for text in found["warnings"])
    eased = run_study("island-dsm", day | {"battery_mwh": [5, 10], "max_rejected_hours": 365}).summary
    assert eased["cheapest"]["on_edge"] == ["battery_mwh"]
    assert any("edge of the grid, at battery_mwh = 10" in text for text in eased["warnings"])


def test_a_target_met_only_by_shifting_is_said(day):
    found = run_study("island-dsm", day | {"battery_mwh": 11}).summary
    assert (found["target_met"], found["cheapest_without_dsm"]) == (True, None)
    assert any("No size without shifting" in text for text in found["warnings"])


def test_a_seed_that_does_nothing_is_refused(day):
    with pytest.raises(InputError, match="seed does nothing"):
        run_study("island-dsm", day | {"pv": None, "seed": 2})


def test_load_that_is_lost_in_shifting_fails_the_balance(monkeypatch):
    monkeypatch.setattr(shifting, "ROUNDING", 1)  # lets through a cut that leaves too little room
    with pytest.raises(CheckError, match="the shifted load does not balance"):
        shift([10, 8, 6], 0.3)


def test_pv_that_is_no_share_is_named(day):
    with pytest.raises(InputError, match="must be a share"):
        run_study("island-dsm", day | {"pv.column": "watts"})


def test_each_month_of_the_preset_has_its_own_limit_and_energy_balances(tmp_path):
    sizes = {"wind_mw": 4, "pv_mw": 1, "battery_mwh": 20, "peak_cuts": 0.3, "timezone": "Europe/Athens"}
    done = run_study("island-dsm", sizes, tmp_path / "out")
    found, steps, cases = done.summary, done.tables["profile"], done.tables["sizes"]
    assert found["synthetic"] == ["load", "wind_speed", "pv"]
    assert (found["peak_mw"], found["load_mwh_per_year"]) == pytest.approx((3, 11_200))
    assert cases[["direct_mwh", "discharged_mwh", "unserved_mwh"]].sum(axis=1).tolist() == pytest.approx(
        [11_200] * 3
    )
    assert cases["discharged_mwh"].tolist() == pytest.approx((0.65 * cases["charged_mwh"]).tolist())
    assert found["most_reliable"]["peak_cut"] == 0.3
    clipped = (steps["hub_m_per_s"] < 12) | (not found["most_reliable"]["wind_signal"])
    peaks = steps["shifted_load_mw"].where(clipped).groupby(steps.index.month).max()
    assert peaks.tolist() == pytest.approx((0.7 * steps["load_mw"].groupby(steps.index.month).max()).tolist())
    assert steps["stored_mwh"].between(8 - 1e-9, 20 + 1e-9).all()
    summer = steps.index.month.isin([7, 8])  # section 4.2.4: the most load, and little wind
    assert steps["load_mw"][summer].mean() > steps["load_mw"].mean()
    assert steps["hub_m_per_s"][summer].mean() < steps["hub_m_per_s"].mean()
