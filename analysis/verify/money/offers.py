"""What sellers asked for their schedule, and the part of it that uplift covers.

Offers are not saved, so most rules apply only where the default of offering at cost is certain.
"""

import numpy as np

from marketsim.analysis.verify.assets.hydro import beyond_mandatory_mwh, natural_mw
from marketsim.analysis.verify.assets.renewables import curtailable_mw
from marketsim.analysis.verify.findings import Findings
from marketsim.analysis.verify.money import quota
from marketsim.analysis.verify.money.costs import true_costs
from marketsim.analysis.verify.schedule import Schedule
from marketsim.arrays import Floats
from marketsim.assets.fields import Asset
from marketsim.assets.hydro.fields import Hydro
from marketsim.assets.renewables.fields import Renewable
from marketsim.assets.storage.fields import Storage
from marketsim.assets.thermal.fields import Thermal


def check(run: Schedule, found: Findings) -> None:
    for _, name, asset in run.spec.assets():
        saved = run.units[name]
        if "offered_cost" in saved and isinstance(asset, Renewable):
            asked = saved["offer_price"] * saved["mw"] * run.hours
            found.equal("cost.offered", name, "offered_cost", saved["offered_cost"], asked)
        elif "offered_cost" in saved and run.commits and _offers_at_cost(run, name):
            found.equal(
                "cost.offered", name, "offered_cost", saved["offered_cost"], _true_cost(run, name, asset)
            )
        if "covered_cost" in saved and not run.plan:
            _check_covered(run, name, asset, found)
        if "stored_value" in saved and not run.plan:
            _check_stored_value(run, name, found)


def _offers_at_cost(run: Schedule, name: str) -> bool:
    agent = run.spec.agents.get(run.scenario.owners[name])
    policy = run.spec.policy
    if policy.instruments or (policy.renewables_quota and name in quota.certified(run)):
        return False
    return not run.spec.strategies and not (agent and agent.strategy)


def _true_cost(run: Schedule, name: str, asset: Asset) -> Floats:
    return sum(true_costs(run, name, asset).values(), run.zeros())


def _check_covered(run: Schedule, name: str, asset: Asset, found: Findings) -> None:
    """Output that the market could not refuse is covered only up to its revenue."""
    saved, per_mw = run.units[name], run.price_at(asset) * run.hours
    covered = saved["covered_cost"]
    if isinstance(asset, Storage):
        _check_store(run, name, asset, found)
    elif isinstance(asset, Thermal) and asset.must_run:
        least_mw = asset.min_mw * saved["committed"] + saved["trajectory_mw"]
        only_forced = saved["mw"] - least_mw + sum(run.held_mw[name].values(), run.zeros()) < 1e-9
        due = np.minimum(saved["offered_cost"], per_mw * least_mw)
        found.equal(
            "cost.covered", name, "at its least output, covered_cost", covered, due, where=only_forced
        )
        found.within("cost.covered", name, "covered_cost", covered, None, saved["offered_cost"])
    else:
        excess = run.zeros()
        if isinstance(asset, Renewable):
            fixed_mw = saved["mw"] + saved["curtailed_mw"] - curtailable_mw(run, asset)
            excess = (saved["offer_price"] * run.hours - per_mw) * fixed_mw
        elif isinstance(asset, Hydro):
            natural = np.maximum(natural_mw(run, name), 0)
            priced_mw = run.spread(np.maximum(beyond_mandatory_mwh(run, name), 0) / run.hours, natural)
            excess = -per_mw * (natural - priced_mw)
        found.equal("cost.covered", name, "covered_cost", covered, saved["offered_cost"] - excess.clip(min=0))


def _check_store(run: Schedule, name: str, store: Storage, found: Findings) -> None:
    """A store that the market commits is covered for its offer, and any other for just what it earns."""
    policy, saved = run.spec.policy, run.units[name]
    listed = [
        *(scheme.units for scheme in policy.support.values()),
        *(fee.units for fee in policy.grid_fees.values()),
    ]
    if not _offers_at_cost(run, name) or any(name in units for units in listed):
        return
    due = _true_cost(run, name, store)
    if not (store.counts_machines or run.spec.clearing.has_relaxed_prices):
        reserve = sum(
            (run.reserve_price[product] * mw for product, mw in run.held_mw[name].items()), run.zeros()
        )
        due = (run.price_at(store) * saved["mw"] + reserve) * run.hours
    found.equal("cost.covered", name, "covered_cost", saved["covered_cost"], due)


def _check_stored_value(run: Schedule, name: str, found: Findings) -> None:
    """It stands in a day's last step, and is the end value times what the store gained over idling."""
    saved, store = run.units[name], run.spec.storage.get(name)
    ends, value = np.array(run.scenario.calendar.day_starts[1:]) - 1, saved["stored_value"]
    is_end = np.isin(np.arange(len(value)), ends)
    found.equal("cost.stored_value", name, "within a day, stored_value", value, 0, where=~is_end)
    holder = store or run.spec.hydro[name].pump
    if holder is None:
        found.equal("cost.stored_value", name, "with no pump, stored_value", value, 0)
    elif (
        holder.end_value_per_mwh is not None
        and _offers_at_cost(run, name)
        and not run.spec.clearing.look_ahead
    ):
        one_way = holder.round_trip_efficiency**0.5
        later_hours = (run.each_step(ends.astype(float)) - np.arange(len(value))) * run.hours
        kept = (1 - store.self_discharge_per_day) ** (later_hours / 24) if store else 1.0
        gain_mwh = (saved["charge_mw"] * one_way - saved["discharge_mw"] / one_way) * run.hours * kept
        is_covered = store is None or store.counts_machines or run.spec.clearing.has_relaxed_prices
        due = run.day_sums(gain_mwh) * run.values(holder.end_value_per_mwh)[ends] * is_covered
        leaves = (store or run.spec.hydro[name]).exit_date
        due *= [run.scenario.calendar.date_of(day + 1) != leaves for day in range(run.spec.days)]
        found.equal("cost.stored_value", name, "stored_value", value[ends], due, tolerance=0.024, daily=True)
