"""Demand response."""

from marketsim.analysis.verify.findings import Findings
from marketsim.analysis.verify.schedule import Schedule

COLUMNS = ()
SELLS = True


def check(run: Schedule, found: Findings) -> None:
    for name, response in run.spec.demand_response.items():
        mw = run.units[name]["mw"]
        found.within("response.power", name, "the load given up", mw, 0, run.values(response.max_mw))
        energy = run.day_sums(mw) * run.hours
        found.within(
            "response.day", name, "the day's energy", energy, None, response.max_mwh_per_day, daily=True
        )
    for zone, saved in run.zones.items() if run.format > 1 else ():
        own = [
            name for name, response in run.spec.demand_response.items() if run.spec.zone_of(response) == zone
        ]
        given_up_mw = sum((run.units[name]["mw"] for name in own), saved["unserved_mw"])
        what = "demand response plus lost load"
        found.within("response.load", zone, what, given_up_mw, None, saved["demand_mw"], where=bool(own))
