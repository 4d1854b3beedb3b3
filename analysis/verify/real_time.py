"""The hourly stage: what really happened, against the actuals and the day-ahead schedule."""

from dataclasses import replace

import numpy as np

from marketsim.analysis.verify import balance
from marketsim.analysis.verify.assets import borders, hydro, rules_of
from marketsim.analysis.verify.findings import TOLERANCE, Findings
from marketsim.analysis.verify.money import costs, offers
from marketsim.analysis.verify.schedule import Schedule
from marketsim.scenario.actuals import as_it_happened, forced_outages


def as_metered(plan: Schedule, actual: Schedule) -> Schedule:
    """The real-time tables with the actual loads and weather. Policy refers to the day-ahead prices."""
    scenario = as_it_happened(plan.scenario)
    disturbed = {name for name, out in forced_outages(scenario).items() if out.any()}
    disturbed |= {
        n for n in plan.spec.thermal if (plan.units[n]["committed"] != actual.units[n]["committed"]).any()
    }
    plan = replace(plan, actual=actual, disturbed=frozenset(disturbed))
    return replace(actual, scenario=scenario, price=plan.price, real_time_price=actual.price, plan=plan)


def check(run: Schedule, found: Findings) -> None:
    plan, found = run.day_ahead, found.about("real_time")
    # Reserves are there to be used, so the limits apply to the output alone.
    bare = replace(run, held_mw={name: {} for name in run.held_mw})
    balance.check(bare, found)
    for rules in map(rules_of, run.kinds):
        getattr(rules, "check_real_time", rules.check)(bare, found)
    costs.check(run, found)
    offers.check(run, found)
    for name in run.spec.borders:
        (imports, exports), (bought, sold) = (borders.block_trade_mw(each, name) for each in (run, plan))
        found.equal("border.fixed", name, "the import", imports, bought)
        found.within("border.fixed", name, "the export", exports, None, sold)
    for name in run.spec.hydro:
        _check_pumped_water(run, name, found)
    if run.format > 1:
        _check_load_goes_last(run, found)
    _check_prices(run, found)


def _check_pumped_water(run: Schedule, name: str, found: Findings) -> None:
    """Pumping and its release keep to the schedule, until a shortage cuts the pumping."""
    plan, saved, planned = run.day_ahead, run.units[name], run.day_ahead.units[name]
    was_cut = run.today_so_far(saved["charge_mw"] < planned["charge_mw"] - 1e-7) > 0
    for column in ("charge_mw", "discharge_mw"):
        found.within("hydro.fixed", name, column, saved[column], planned[column] * ~was_cut, planned[column])
    beyond, due = (hydro.beyond_mandatory_mwh(each, name) for each in (run, plan))
    what, where = "the water beyond the mandatory", run.day_sums(was_cut.astype(float)) == 0
    found.within("hydro.mandatory", name, what, beyond, np.minimum(due, 0), None, where=where, daily=True)


def _check_load_goes_last(run: Schedule, found: Findings) -> None:
    for kind, name, asset in run.spec.assets():
        if kind in ("hydro", "storage", "borders"):
            zone = run.spec.zone_of(asset)
            sheds = run.zones[zone]["unserved_mw"] > run.day_ahead.zones[zone]["unserved_mw"] + TOLERANCE
            bought_mw = run.scheduled_mw(name)[1] if kind == "borders" else run.units[name]["charge_mw"]
            found.equal("demand.last", name, "with more load shed, its purchase", bought_mw, 0, where=sheds)


def _check_prices(run: Schedule, found: Findings) -> None:
    plan, clearing = run.day_ahead, run.spec.clearing
    moved = run.zeros()
    for name, saved in run.units.items():
        for column in saved.keys() & {"mw", "curtailed_mw"}:
            moved += np.abs(saved[column] - plan.units[name][column])
    for zone, price in run.real_time_price.items():
        found.within("price.range", zone, "the price", price, clearing.price_floor, clearing.price_cap)
        found.equal(
            "price.calm", zone, "with no imbalance, the price", price, plan.price[zone], where=moved == 0
        )
        for column, due in (("unserved_mw", clearing.price_cap), ("surplus_mw", clearing.price_floor)):
            grew = run.zones[zone][column] > plan.zones[zone][column] + TOLERANCE
            found.equal(
                "price.limit", zone, f"with more {column}, the price", price, due, where=grew, tolerance=0.01
            )
