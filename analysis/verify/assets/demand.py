"""Loads, and their shares of lost load."""

from dataclasses import replace

import numpy as np

from marketsim.analysis.verify.findings import Findings
from marketsim.analysis.verify.schedule import Schedule, ratio

COLUMNS = ("curtailed_mw",)
CONSUMES = True


def check(run: Schedule, found: Findings) -> None:
    wanted_mw = {zone: run.zeros() for zone in run.spec.zones}
    unserved_mw = {zone: run.zeros() for zone in run.spec.zones}
    for name, load in run.spec.demand.items():
        lost, given = run.units[name]["curtailed_mw"], run.values(load.mw)
        wanted, shift = lost - run.units[name]["mw"], load.shiftable_share * given
        found.within("demand.shift", name, "served and unserved load", wanted, given - shift, given + shift)
        energy, due = run.day_sums(wanted) * run.hours, run.day_sums(given) * run.hours
        found.equal("demand.energy", name, "the day's energy", energy, due, tolerance=0.024, daily=True)
        found.within("demand.unserved", name, "unserved load", lost, 0, wanted)
        wanted_mw[run.spec.zone_of(load)] += wanted
        unserved_mw[run.spec.zone_of(load)] += lost
    for name, load in run.spec.demand.items():
        zone, lost = run.spec.zone_of(load), run.units[name]["curtailed_mw"]
        due = np.maximum(lost - run.units[name]["mw"], 0) * ratio(unserved_mw[zone], wanted_mw[zone])
        found.equal("demand.pro_rata", name, "its part of the zone's unserved load", lost, due)
    for zone, saved in run.zones.items():
        found.equal("balance.totals", zone, "the zone's demand_mw", saved["demand_mw"], wanted_mw[zone])
        found.equal("balance.totals", zone, "the zone's unserved_mw", saved["unserved_mw"], unserved_mw[zone])


def check_real_time(run: Schedule, found: Findings) -> None:
    """Each load is what was bought for it, plus its forecast error."""
    plan = run.day_ahead
    series, loads = dict(run.scenario.series), {}
    for name, load in run.spec.demand.items():
        bought = plan.units[name]["curtailed_mw"] - plan.units[name]["mw"]
        error = run.values(load.mw) - plan.values(plan.spec.demand[name].mw)
        series[label := f"\0{name}"] = np.maximum(bought + error, 0)
        loads[name] = load.model_copy(update={"mw": label, "shiftable_share": 0})
    spec = run.spec.model_copy(update={"demand": loads})
    check(replace(run, scenario=replace(run.scenario, spec=spec, series=series)), found)
