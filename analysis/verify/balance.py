"""Each zone's balance, the links between zones, and the dates between which each asset is in service."""

from datetime import date

import numpy as np

from marketsim.analysis.verify.findings import Findings
from marketsim.analysis.verify.schedule import Schedule


def check(run: Schedule, found: Findings) -> None:
    net_mw = {zone: run.zeros() for zone in run.spec.zones}
    for _, name, asset in run.spec.assets():
        net_mw[run.spec.zone_of(asset)] += run.units[name]["mw"]
        if asset.entry_date or asset.exit_date:
            dates = map(run.scenario.calendar.date_of, range(run.spec.days))
            is_out = [not (asset.entry_date or day) <= day < (asset.exit_date or date.max) for day in dates]
            used_mw = np.abs(run.units[name]["mw"]) + sum(run.held_mw[name].values(), run.zeros())
            where = run.each_step(np.array(is_out, dtype=float)) > 0
            found.equal(
                "asset.in_service", name, "out of service, its power and reserve", used_mw, 0, where=where
            )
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
