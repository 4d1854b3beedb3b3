"""Water and capped demand response: daily amounts of energy, spread over the steps that want them most."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from marketsim.arrays import Floats
from marketsim.market.clearing import Auction


@dataclass(frozen=True)
class Budget:
    row: int
    mwh: float
    price: Floats | None
    """[steps]. None for water that must be released."""


def daily_budgets(auction: Auction) -> list[Budget]:
    """Mandatory water first and then the cheapest, with names to settle what file order must not."""
    names = auction.conditions.fleet.names
    return sorted(
        (budget for budget in _budgets(auction) if budget.mwh > 0),
        key=lambda b: (-np.inf if b.price is None else float(b.price.mean()), names[b.row]),
    )


def budget_room_mw(auction: Auction) -> Floats:
    """The power through which each unit can spend its budgets, [all units, steps]."""
    now = auction.conditions
    room_mw = np.zeros((now.fleet.size, now.window.steps))
    room_mw[now.fleet.rows["hydro"]] = now.hydro_mw
    rows, load_mw = now.fleet.rows["demand_response"], now.fleet.by_zone(auction.book.demand_mw, "demand")
    room_mw[rows] = np.minimum(auction.book.response_mw, load_mw[now.fleet.zone[rows]])
    return room_mw


def _budgets(auction: Auction) -> Iterator[Budget]:
    now, book, fleet = auction.conditions, auction.book, auction.conditions.fleet
    for index, plant in enumerate(fleet.hydro):
        row = fleet.rows["hydro"].start + index
        yield Budget(row, now.mandatory_mwh[index, 0], None)
        left_mwh = now.yearly_water_mwh[index] - auction.state.priced_water_mwh[index]
        prices = book.water_price[index, : len(plant.water), 0]
        for block in np.argsort(prices, kind="stable"):
            mwh = min(now.water_mwh[index, block, 0], left_mwh)
            left_mwh -= mwh
            yield Budget(row, mwh, np.full(now.window.steps, prices[block]))
    for index, response in enumerate(fleet.scenario.spec.demand_response.values()):
        if response.max_mwh_per_day is not None:
            row = fleet.rows["demand_response"].start + index
            yield Budget(row, response.max_mwh_per_day, book.response_price[index])


def shave_peaks(load_mw: Floats, room_mw: Floats, total_mw: float) -> Floats:
    """Outputs within `room_mw` that add up to `total_mw`, and leave the flattest load."""
    if total_mw >= room_mw.sum():
        return room_mw.copy()
    levels = np.sort(np.concatenate([load_mw, load_mw - room_mw]))[::-1]
    shaved = np.clip(load_mw - levels[:, None], 0, room_mw).sum(axis=1)
    output_mw: Floats = np.clip(load_mw - np.interp(total_mw, shaved, levels), 0, room_mw)
    return output_mw


def fill_best_steps(gain: Floats, room_mw: Floats, total_mw: float) -> Floats:
    """Outputs within `room_mw` that add up to `total_mw`, the most gainful steps first. Equal steps share."""
    _, rank = np.unique(-gain, return_inverse=True)
    sizes = np.bincount(rank, room_mw)
    taken = np.clip(total_mw - (np.cumsum(sizes) - sizes), 0, sizes)
    output_mw: Floats = room_mw * (taken / np.maximum(sizes, 1e-12))[rank]
    return output_mw
