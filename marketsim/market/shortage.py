"""What to tell the user of a day on which supply fell short."""

import numpy as np

from marketsim.assets.auction import Auction
from marketsim.assets.outcome import Outcome
from marketsim.errors import some_names

NOISE_MW = 1e-3


def shortage_warnings(auction: Auction, schedule: Outcome, actual: Outcome) -> dict[str, float]:
    """Sentences, each with its MWh."""
    fleet = auction.fleet
    cut_mwh = float(actual.curtailed_mw[fleet.rows["borders"]].sum()) * fleet.step_hours
    cuts = {"Scheduled exports were cut for lack of supply": cut_mwh} if cut_mwh > NOISE_MW else {}
    return _above_cap(auction, schedule) | cuts


def _above_cap(auction: Auction, outcome: Outcome) -> dict[str, float]:
    """Names the idle offers above the price cap, with the lost load that they could have served."""
    fleet, cap = auction.fleet, auction.fleet.scenario.spec.clearing.price_cap
    lost_mw = outcome.curtailed_mw[fleet.rows["demand"]].sum(axis=0)
    if lost_mw.max(initial=0) < NOISE_MW:
        return {}
    dear_mw = np.zeros_like(outcome.mw)
    for kind in auction.book:
        dear_mw[kind.rows] = kind.above_cap_mw(outcome, lost_mw, cap)
    # Where a link is full, the price behind it stays below the cap, and an offer there could not help.
    dear_mw *= (outcome.price[fleet.zone] >= cap - NOISE_MW) | (
        fleet.scenario.spec.clearing.has_relaxed_prices
    )
    dear_mw *= lost_mw > NOISE_MW
    if not (names := sorted(fleet.names[row] for row in np.flatnonzero(dear_mw.max(axis=1) > NOISE_MW))):
        return {}
    text = (
        f"Load was lost while the offers of {some_names(names)}, with any start and no-load costs, lay above "
        f"clearing.price_cap ({cap:g}). A higher cap could have served some of it"
    )
    return {text: float(np.minimum(dear_mw.sum(axis=0), lost_mw).sum() * fleet.step_hours)}
