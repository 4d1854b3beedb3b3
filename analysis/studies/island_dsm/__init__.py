"""An island on wind, PV and a battery, with load shifting: the cheapest system that is reliable enough."""

from typing import Any

import numpy as np
import pandas as pd

from marketsim.analysis.studies._inputs import SeriesInput, load_preset
from marketsim.analysis.studies._island import Island
from marketsim.analysis.studies._island_sizes import cheapest, edge_warnings, missed_target, size_grid
from marketsim.analysis.studies.base import StudyResult
from marketsim.analysis.studies.island_dsm.page import make_page
from marketsim.analysis.studies.island_dsm.settings import Settings
from marketsim.analysis.studies.island_dsm.shifting import Shifted, shift_load
from marketsim.analysis.studies.island_dsm.system import System
from marketsim.arrays import Floats
from marketsim.scenario.series.units import Wanted
from marketsim.scenario.weather import SolarProfile

__all__ = ["Settings", "run"]

AXES = ("wind_mw", "pv_mw", "battery_mwh")
FOUND = (*AXES, "cost_per_mwh", "cost_per_year", "rejected_hours", "unserved_mwh")
IN_SUMMARY = ("peak_cut", "wind_signal", *FOUND, "on_edge")
LONG_DELAY_HOURS = 24
Strategy = tuple[float, bool]
"""The peak cut, and whether the wind signal is used."""


def run(settings: Settings) -> StudyResult:
    preset, island = load_preset("island-dsm"), Island.of(settings, pv=settings.pv)
    load_mw = island.load_mw(preset["load"])
    speed = island.hub_speed(preset["mean_wind_m_per_s"], **preset["wind"])
    if settings.pv:
        pv_share = _pv_share(island, settings.pv)
    elif settings.pv_mw is None or any(settings.pv_mw):
        pv_share = island.generate("pv", SolarProfile(**preset["solar"]), settings.seed)
    else:
        pv_share = 0 * load_mw
    wind_share, target = settings.turbine.output_share(speed), settings.max_rejected_hours
    system = System(settings, wind_share, pv_share, island.calendar.step_hours, island.years)
    loads = _loads(settings, island, load_mw, speed)
    sizes = size_grid(settings, preset, load_mw, len(loads))
    results = {strategy: system.evaluate(sizes, load) for strategy, load in loads.items()}
    grids = {(cut, on): grid.assign(peak_cut=cut, wind_signal=on) for (cut, on), (grid, _) in results.items()}
    cases = pd.concat(grids.values(), ignore_index=True)
    best, plain = cheapest(cases, AXES, target), cheapest(grids[0, False], AXES, target)
    shown = best or cheapest(cases, AXES, cases["rejected_hours"].min())
    assert shown is not None
    load = loads[shown["peak_cut"], shown["wind_signal"]]
    summary = island.describe(load_mw) | {
        "mean_wind_m_per_s": speed.mean(),
        "wind_capacity_factor": wind_share.mean(),
        "pv_capacity_factor": pv_share.mean(),
        "target_met": best is not None,
        "cheapest": _brief(best),
        "cheapest_without_dsm": _brief(plain),
        "most_reliable": None if best else _brief(shown),
        "dsm_saving_per_year": plain["cost_per_year"] - best["cost_per_year"] if best and plain else None,
        "shifted_mwh_per_year": load.shifted_mwh / island.years,
        "longest_delay_hours": load.longest_delay_hours,
        "cases": len(cases),
        "balance_error": max(error for _, error in results.values()),
        "warnings": island.warnings + _warnings(best, plain, cases, target, load),
    }
    profile = system.profile(pd.DataFrame([shown]), load.load_mw).set_index(island.times)
    profile.insert(0, "load_mw", load_mw)
    strategies = [_strategy(key, loads[key], grids, target, island.years) for key in loads]
    tables = {
        "sizes": cases[["peak_cut", "wind_signal", *results[0, False][0]]],
        "strategies": pd.DataFrame(strategies),
        "profile": profile.assign(hub_m_per_s=speed),
    }
    return StudyResult(summary, tables, make_page(settings, summary, tables))


def _pv_share(island: Island, source: SeriesInput) -> Floats:
    share = island.read("pv", source, Wanted.SHARE)
    # Panels pass their rating a little in cold sun, and inverters draw a little at night.
    if share.min() < -0.02 or share.max() > 1.2 or 0 < share.max() < 0.02:
        cause = (
            f"the PV output runs from {share.min():g} to {share.max():g}, but must be a share of the capacity"
        )
        raise island.refusal(
            source, cause, "Check `column` and `scale`: 0.001 for W per kW, 0.01 for per cent."
        )
    return np.maximum(share, 0)


def _loads(settings: Settings, island: Island, load_mw: Floats, speed: Floats) -> dict[Strategy, Shifted]:
    months = np.asarray(island.times.year * 12 + island.times.month)
    peak_mw = pd.Series(load_mw).groupby(months).transform("max").to_numpy()
    may_clip = {False: np.ones(len(speed), dtype=bool), True: speed < settings.wind_signal_m_per_s}
    strategies = [
        (0.0, False),
        *((cut, on) for cut in sorted({*settings.peak_cuts} - {0}) for on in may_clip),
    ]
    timing = (island.calendar.step_hours, settings.max_delay_hours)
    loads = {(cut, on): shift_load(load_mw, peak_mw, may_clip[on], cut, *timing) for cut, on in strategies}
    lowered = [
        f"{100 * cut:g}%{' with the wind signal' * on} to {100 * load.applied_cut:g}%"
        for (cut, on), load in loads.items()
        if load.applied_cut < cut
    ]
    if lowered:
        served = "served within max_delay_hours" if settings.max_delay_hours else "served"
        island.warnings.append(
            f"So that all clipped load is {served}, cuts are lowered: {'; '.join(lowered)}."
        )
    return loads


def _brief(best: dict[str, Any] | None) -> dict[str, Any] | None:
    return best and {key: best[key] for key in IN_SUMMARY}


def _warnings(
    best: dict[str, Any] | None,
    plain: dict[str, Any] | None,
    cases: pd.DataFrame,
    target: float,
    load: Shifted,
) -> list[str]:
    warnings = edge_warnings("The cheapest system", best) if best else [missed_target("", cases, target)]
    if best and not plain:
        warnings.append(missed_target(" without shifting", cases[cases["peak_cut"] == 0], target))
    elif best and best["peak_cut"]:
        warnings += edge_warnings("The cheapest system without shifting", plain)
    if load.longest_delay_hours > LONG_DELAY_HOURS:
        warnings.append(
            f"In the system shown, shifted load waits up to {load.longest_delay_hours:,.0f} hours. "
            "max_delay_hours sets what consumers would accept."
        )
    return warnings


def _strategy(
    strategy: Strategy, load: Shifted, grids: dict[Strategy, pd.DataFrame], target: float, years: float
) -> dict[str, Any]:
    """What it moves, what that does to rejected hours over the whole grid, and its cheapest system."""
    before, after = (grids[key]["rejected_hours"] for key in ((0, False), strategy))
    best = cheapest(grids[strategy], AXES, target)
    return {
        "peak_cut": strategy[0],
        "wind_signal": strategy[1],
        "applied_cut": load.applied_cut,
        "peak_mw": load.load_mw.max(),
        "shifted_mwh": load.shifted_mwh / years,
        "mean_delay_hours": load.mean_delay_hours,
        "longest_delay_hours": load.longest_delay_hours,
        "rejected_hours_change": after.sum() / before.sum() - 1 if before.any() else np.nan,
        "sizes_better": int((after < before).sum()),
        "sizes_worse": int((after > before).sum()),
        **{key: best[key] if best else np.nan for key in FOUND},
        "on_edge": " ".join(best["on_edge"]) if best else "",
    }
