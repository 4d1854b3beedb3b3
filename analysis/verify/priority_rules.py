"""What the method `priority-rules` promises: least loads, the wind limit, and who gives way first."""

from itertools import pairwise

import numpy as np

from marketsim.analysis.verify.assets.renewables import curtailable_mw
from marketsim.analysis.verify.findings import TOLERANCE, Findings
from marketsim.analysis.verify.prices import PRICE_TOLERANCE
from marketsim.analysis.verify.schedule import Schedule, ratio
from marketsim.arrays import Floats
from marketsim.scenario.fields.clearing import RULED_KINDS

CURTAILED_FIRST = ("wind", "solar", "other")


def check(run: Schedule, found: Findings) -> None:
    if not run.by_rules:
        return
    for name, unit in run.spec.thermal.items():
        saved = run.units[name]
        found.within("rules.min_output", name, "output", saved["mw"], unit.min_mw * saved["committed"], None)
    available, curtailable, curtailed = ({role: run.zeros() for role in CURTAILED_FIRST} for _ in range(3))
    role_of = {name: run.spec.clearing.rules.role_of(p.fuel) for name, p in run.spec.renewables.items()}
    for name, plant in run.spec.renewables.items():
        available[role_of[name]] += plant.capacity_mw * run.values(plant.availability)
        curtailable[role_of[name]] += curtailable_mw(run, plant)
        curtailed[role_of[name]] += run.units[name]["curtailed_mw"]
    for name, plant in run.spec.renewables.items():
        due = curtailable_mw(run, plant) * ratio(curtailed[role_of[name]], curtailable[role_of[name]])
        what = "its curtailment, among plants of its kind,"
        found.equal("rules.pro_rata", name, what, run.units[name]["curtailed_mw"], due)
    for first, then in pairwise(CURTAILED_FIRST):
        what = f"with {then} plants turned down, the curtailment of {first}"
        where = curtailed[then] > TOLERANCE
        found.equal("rules.order", "", what, curtailed[first], curtailable[first], where=where)
    _check_wind(run, available, curtailable["wind"], curtailed["wind"], found)
    _check_surplus_price(run, curtailed["solar"] + curtailed["other"], found)


def _check_wind(
    run: Schedule, available: dict[str, Floats], curtailable: Floats, curtailed: Floats, found: Findings
) -> None:
    """Wind that charges a store is beyond the limit. Below it, wind gives way only to minimum outputs."""
    residual_mw = run.zones[run.spec.zones[0]]["demand_mw"] - available["solar"]
    flexible = [name for kind, name, _ in run.spec.assets() if kind not in RULED_KINDS]
    residual_mw -= sum((run.units[name]["mw"] for name in flexible), run.zeros())
    for border in run.spec.borders.values():
        residual_mw -= run.values(border.scheduled_import_mw) - run.values(border.scheduled_export_mw)
    charge_mw = sum((run.units[n]["charge_mw"] for n in [*run.spec.storage, *run.spec.hydro]), run.zeros())
    share, output_mw = run.spec.clearing.rules.wind_limit, available["wind"] - curtailed
    # In a shortage, flexible demand is cut after the wind has been limited by it.
    is_whole = (run.price[run.spec.zones[0]] < run.spec.clearing.price_cap) | (not flexible)
    limit_mw = np.maximum(share * residual_mw, available["wind"] - curtailable) + charge_mw
    found.within("rules.wind_limit", "", "wind output", output_mw, None, limit_mw, where=is_whole)
    # A store that schedules itself lowers the residual load.
    residual_mw -= sum((run.units[name]["discharge_mw"] for name in run.spec.storage), run.zeros())
    held_back = (curtailed > TOLERANCE) & (output_mw < share * residual_mw - TOLERANCE)
    for name, unit in run.spec.thermal.items():
        saved, what = run.units[name], "with wind turned down below its limit, output"
        least_mw = unit.min_mw * saved["committed"]
        found.within("rules.wind_first", name, what, saved["mw"], None, least_mw, where=held_back)


def _check_surplus_price(run: Schedule, beyond_wind_mw: Floats, found: Findings) -> None:
    zone, limits, dearest = run.spec.zones[0], run.spec.clearing, run.zeros() - np.inf
    for name in run.spec.renewables:
        saved = run.units[name]
        dearest = np.maximum(dearest, np.where(saved["curtailed_mw"] > 0, saved["offer_price"], -np.inf))
    due = np.clip(dearest, limits.price_floor, limits.price_cap)
    where = (beyond_wind_mw > TOLERANCE) & (run.zones[zone]["surplus_mw"] <= 0)
    what = "given the offers of the plants turned down, the price"
    found.equal("rules.price", zone, what, run.price[zone], due, where=where, tolerance=PRICE_TOLERANCE)
