"""Each zone's balance, its loads and the links between zones."""

import numpy as np

from marketsim.analysis.verify.findings import Findings
from marketsim.analysis.verify.schedule import Schedule, ratio


def check(run: Schedule, found: Findings) -> None:
    _check_loads(run, found)
    net_mw = {zone: run.zeros() for zone in run.spec.zones}
    for _, name, asset in run.spec.assets():
        net_mw[run.spec.zone_of(asset)] += run.units[name]["mw"]
    for name, link in run.spec.links.items():
        flow_mw = run.flow_mw[name]
        reverse = link.limit_mw if link.reverse_limit_mw is None else link.reverse_limit_mw
        found.within("link.limit", name, "the flow", flow_mw, -run.values(reverse), run.values(link.limit_mw))
        net_mw[link.from_zone] -= flow_mw
        net_mw[link.to_zone] += flow_mw
    for zone, saved in run.zones.items():
        surplus_mw = saved["surplus_mw"]
        found.within("balance.surplus", zone, "the surplus", surplus_mw, 0, None if run.balances else 0)
        if run.balances:
            found.equal("balance.energy", zone, "supply less load and surplus", net_mw[zone] - surplus_mw, 0)


def _check_loads(run: Schedule, found: Findings) -> None:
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
