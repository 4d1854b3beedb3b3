"""What to tell the user of a day on which supply fell short."""

import numpy as np

from marketsim.errors import some_names
from marketsim.market.clearing import Auction
from marketsim.market.outcome import Outcome

NOISE_MW = 1e-3


def shortage_warnings(auction: Auction, schedule: Outcome, actual: Outcome) -> dict[str, float]:
    """Sentences, each with its MWh."""
    fleet = auction.conditions.fleet
    cut_mwh = float(actual.curtailed_mw[fleet.rows["borders"]].sum()) * fleet.step_hours
    cuts = {"Scheduled exports were cut for lack of supply": cut_mwh} if cut_mwh > NOISE_MW else {}
    return _above_cap(auction, schedule) | cuts


def _above_cap(auction: Auction, outcome: Outcome) -> dict[str, float]:
    """Names the idle offers above the price cap, with the lost load that they could have served."""
    now, book, fleet = auction.conditions, auction.book, auction.conditions.fleet
    rows, cap = fleet.rows, fleet.scenario.spec.clearing.price_cap
    lost_mw = outcome.curtailed_mw[rows["demand"]].sum(axis=0)
    if lost_mw.max(initial=0) < NOISE_MW:
        return {}
    day, lost_mwh = np.s_[..., : len(lost_mw)], lost_mw.sum() * fleet.step_hours
    dear_mw = np.zeros_like(outcome.mw)

    # An idle unit must also earn its start, on no more than the load that is lost.
    sold_mw = np.clip(lost_mw, np.maximum(fleet.min_mw, NOISE_MW)[:, None], None)
    overhead = book.no_load_cost[day] / sold_mw + book.start_cost[day].min(axis=1) / lost_mwh
    is_off = outcome.committed[rows["thermal"]] < 0.5
    asked = np.where(is_off, np.maximum(book.min_load_price, book.block_price[:, 0])[day] + overhead, -np.inf)
    dear_blocks_mw = (fleet.block_mw[:, :, None] * (book.block_price[day] > cap)).sum(axis=1)
    idle_mw = np.maximum(now.thermal_mw[day] - outcome.mw[rows["thermal"]], 0)
    dear_mw[rows["thermal"]] = np.where(asked > cap, idle_mw, np.minimum(dear_blocks_mw, idle_mw))

    has_dear_water = ((book.water_price[..., 0] > cap) & (now.water_mwh[..., 0] > 0)).sum(axis=1) > 0
    dear_mw[rows["hydro"]] = (now.hydro_mw[day] - outcome.mw[rows["hydro"]]) * has_dear_water[:, None]
    empty_mwh = np.array([store.min_mwh + NOISE_MW for store in fleet.storage])
    is_filled = outcome.stored_mwh[rows["storage"]] > empty_mwh[:, None]
    dear_mw[rows["storage"]] = (book.sell_mw * (book.sell_price > cap))[day] * is_filled
    dear_mw[rows["renewables"]] = (now.curtailable_mw * (book.renewable_price > cap))[day]
    dear_mw[rows["demand_response"]] = (book.response_mw * (book.response_price > cap))[day]
    dear_mw[rows["borders"]] = (now.import_mw * (now.import_price > cap)).sum(axis=1)[day]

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
