"""The initial state that suits the first day best, for the units whose state the scenario leaves open."""

from dataclasses import replace
from itertools import compress

import numpy as np

from marketsim.assets.auction import Auction
from marketsim.assets.fleet import Fleet
from marketsim.assets.outcome import Outcome
from marketsim.market.clearing.commitment.clearing import CommitmentClearing
from marketsim.scenario.initial import InitialOutputs

NOTICEABLE_MW = 1e-4


def better_start(auction: Auction, outcome: Outcome) -> InitialOutputs | None:
    """The open units' outputs, if they leave less lost load and surplus than `outcome`."""
    fleet = auction.fleet
    scenario, steps = fleet.scenario, outcome.mw.shape[1]
    out = set(compress(fleet.names, auction.conditions.thermal.was_out))
    units = {name: fields for name, fields in scenario.open_initial.items() if name not in out}
    if not units or _slack_mw(fleet, outcome) < NOTICEABLE_MW:
        return None
    # An initial state is whole, even where the run's commitments need not be.
    method = "fast" if scenario.spec.clearing.method == "relaxed" else scenario.spec.clearing.method
    clearing = scenario.spec.clearing.model_copy(update={"method": method})
    opened = Fleet(
        replace(scenario, spec=scenario.spec.model_copy(update={"clearing": clearing}), open_initial=units)
    )
    opened.thermal.outage_limits = fleet.thermal.outage_limits
    best = CommitmentClearing(opened, open_start=True).clear(auction).first_steps(steps)
    if _slack_mw(fleet, best) > _slack_mw(fleet, outcome) - NOTICEABLE_MW:
        return None
    found: dict[str, float | None] = {}
    for name in units:
        row = fleet.row_of[name]
        if best.committed[row, 0] > 0.5:
            found[name] = float(
                np.clip(best.mw[row, 0], fleet.thermal.min_mw[row], fleet.thermal.max_mw[row])
            )
        elif "initial_on" in units[name]:
            found[name] = None
        else:
            found[name] = float(fleet.thermal.min_mw[row])  # it is on, and stops at once
    return found


def _slack_mw(fleet: Fleet, outcome: Outcome) -> float:
    return float(outcome.curtailed_mw[fleet.rows["demand"]].sum() + outcome.surplus_mw.sum())
