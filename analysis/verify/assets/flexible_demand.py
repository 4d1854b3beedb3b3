"""Electrolysers, vehicle fleets and shiftable processes, each in its own terms."""

import numpy as np

from marketsim.analysis.verify.findings import TOLERANCE, Findings
from marketsim.analysis.verify.schedule import Schedule
from marketsim.analysis.verify.tables import Columns
from marketsim.arrays import Floats

COLUMNS = ("curtailed_mw",)
CONSUMES = True
DAILY_TOLERANCE = 0.024


def check(run: Schedule, found: Findings) -> None:
    for name, load in run.spec.flexible_demand.items():
        drawn_mw, unmet_mw = -run.units[name]["mw"], run.units[name]["curtailed_mw"]
        most_mw = run.values(load.max_mw) * run.values(load.plugged_in_share)
        found.within("flexible.power", name, "its load", drawn_mw, 0, None)
        found.within("flexible.unmet", name, "its unmet need", unmet_mw, 0, None)
        # What it could not draw is made up for outside the system, at its shortfall cost.
        covered_mw = drawn_mw + unmet_mw
        found.within(
            "flexible.power", name, "its load and unmet need", covered_mw, run.values(load.min_mw), most_mw
        )
        {"electrolyser": _electrolyser, "ev_fleet": _fleet, "process": _process}[load.kind](
            run, name, covered_mw * run.hours, found
        )
        if run.balances and not run.plan:
            _check_prices(run, name, found)


def _electrolyser(run: Schedule, name: str, mwh: Floats, found: Findings) -> None:
    plant = run.spec.flexible_demand[name]
    due = run.day_means(plant.hydrogen_kg_per_day) * plant.kwh_per_kg / 1000
    most = due if plant.hydrogen_price_per_kg is None else None
    found.within(
        "flexible.quota",
        name,
        "the day's energy",
        run.day_sums(mwh),
        due,
        most,
        tolerance=DAILY_TOLERANCE,
        daily=True,
    )


def _fleet(run: Schedule, name: str, mwh: Floats, found: Findings) -> None:
    fleet = run.spec.flexible_demand[name]
    gained_mwh = mwh * fleet.charging_efficiency - run.values(fleet.driving_mw) * run.hours
    size_mwh = fleet.battery_mwh or 0.0
    held_mwh = fleet.midnight_charge_level * size_mwh + run.today_so_far(gained_mwh)
    least_mwh = run.values(fleet.min_charge_level) * size_mwh
    found.within(
        "flexible.battery",
        name,
        "the batteries' energy",
        held_mwh,
        least_mwh,
        size_mwh,
        tolerance=DAILY_TOLERANCE,
    )
    found.equal(
        "flexible.day",
        name,
        "the day's gain",
        run.day_sums(gained_mwh),
        0,
        tolerance=DAILY_TOLERANCE,
        daily=True,
    )


def _process(run: Schedule, name: str, mwh: Floats, found: Findings) -> None:
    process = run.spec.flexible_demand[name]
    usual_mwh = run.values(process.usual_mw or 0.0) * run.hours
    usual, done = run.today_so_far(usual_mwh), run.today_so_far(mwh)
    first, end = (
        run.each_step(np.array(ends, dtype=float)).astype(int)
        for ends in (run.scenario.calendar.day_starts[:-1], run.scenario.calendar.day_starts[1:])
    )
    step, reach = np.arange(len(mwh)), int(process.shift_hours / run.hours + 1e-9)
    low = np.where(step - reach >= first, usual[np.maximum(step - reach, 0)], 0)
    high = usual[np.minimum(step + reach, end - 1)]
    found.within(
        "flexible.shift", name, "the day's energy so far", done, low, high, tolerance=DAILY_TOLERANCE
    )
    found.equal(
        "flexible.day",
        name,
        "the day's energy",
        run.day_sums(mwh),
        run.day_sums(usual_mwh),
        tolerance=DAILY_TOLERANCE,
        daily=True,
    )


def _check_prices(run: Schedule, name: str, found: Findings) -> None:
    """It gives way before firm load does. Unless its owner bids otherwise, hydrogen sets its limit price."""
    load, drawn_mw, policy = run.spec.flexible_demand[name], -run.units[name]["mw"], run.spec.policy
    sheds = run.zones[run.spec.zone_of(load)]["unserved_mw"] > TOLERANCE
    found.equal("flexible.first", name, "with load lost, its own", drawn_mw, 0, where=sheds)
    agent = run.spec.agents.get(run.scenario.owners[name])
    has_own_bid = (
        run.spec.strategies or (agent and agent.strategy) or policy.instruments or policy.renewables_quota
    )
    if (
        load.hydrogen_price_per_kg is None
        or has_own_bid
        or run.by_rules
        or run.spec.clearing.has_relaxed_prices
    ):
        return
    gain = np.minimum(_worth_per_mwh(run, name), run.spec.clearing.price_cap) - run.price_at(load)
    what = "at a price below the worth of its hydrogen, its load"
    found.equal("flexible.price", name, what, drawn_mw, run.values(load.max_mw), where=gain > 0.01)
    if not load.hydrogen_kg_per_day:
        what = "at a price above the worth of its hydrogen, its load"
        found.within(
            "flexible.price", name, what, drawn_mw, None, run.values(load.min_mw), where=gain < -0.01
        )


def _worth_per_mwh(run: Schedule, name: str) -> Floats:
    load = run.spec.flexible_demand[name]
    return run.values(load.hydrogen_price_per_kg or 0.0) * 1000 / load.kwh_per_kg


def true_costs(run: Schedule, name: str) -> Columns:
    saved, cost = run.units[name], run.spec.flexible_demand[name].shortfall_cost_per_mwh
    return {
        "hydrogen_sale": _worth_per_mwh(run, name) * saved["mw"] * run.hours,
        "unmet_demand": (cost or run.spec.clearing.value_of_lost_load) * saved["curtailed_mw"] * run.hours,
    }
