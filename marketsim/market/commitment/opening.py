"""The initial state that suits the first day best, for the units whose state the scenario leaves open."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from marketsim.market.clearing import Auction
from marketsim.market.commitment.clearing import CommitmentClearing
from marketsim.market.fleet import Fleet
from marketsim.market.outcome import Outcome
from marketsim.scenario.initial import InitialOutputs

NOTICEABLE_MW = 1e-4


def better_start(auction: Auction, outcome: Outcome, out: Collection[str]) -> InitialOutputs | None:
    """The open units' outputs, if they leave less lost load and surplus than `outcome`.

    `out` names the units that a forced outage keeps off.
    """
    fleet = auction.conditions.fleet
    scenario, steps = fleet.scenario, outcome.mw.shape[1]
    units = {name: fields for name, fields in scenario.open_initial.items() if name not in out}
    if not units or _slack_mw(fleet, outcome) < NOTICEABLE_MW:
        return None
    # An initial state is whole, even where the run's commitments need not be.
    method = "fast" if scenario.spec.clearing.method == "relaxed" else scenario.spec.clearing.method
    clearing = scenario.spec.clearing.model_copy(update={"method": method})
    opened = Fleet(
        replace(scenario, spec=scenario.spec.model_copy(update={"clearing": clearing}), open_initial=units)
    )
    opened.freedoms = fleet.freedoms
    best = CommitmentClearing(opened, open_start=True).clear(auction).first_steps(steps)
    if _slack_mw(fleet, best) > _slack_mw(fleet, outcome) - NOTICEABLE_MW:
        return None
    found: dict[str, float | None] = {}
    for name in units:
        row = fleet.row_of[name]
        if best.committed[row, 0] > 0.5:
            found[name] = float(np.clip(best.mw[row, 0], fleet.min_mw[row], fleet.max_mw[row]))
        elif "initial_on" in units[name]:
            found[name] = None
        else:
            found[name] = float(fleet.min_mw[row])  # it is on, and stops at once
    return found


def _slack_mw(fleet: Fleet, outcome: Outcome) -> float:
    return float(outcome.curtailed_mw[fleet.rows["demand"]].sum() + outcome.surplus_mw.sum())
