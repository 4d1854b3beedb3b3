"""Many sizes of one technology under one signal, all at once."""

from dataclasses import dataclass, replace

import numpy as np

from marketsim.analysis.studies.arbitrage.technologies import Sizes, Technology
from marketsim.arrays import Floats
from marketsim.assets.storage.reservoir import Reservoir


@dataclass(frozen=True)
class Trades:
    """Totals over a period, for each size."""

    sold_mwh: Floats
    bought_mwh: Floats
    cash: Floats
    """Sales less purchases."""


def directions(price: Floats, buy_below: Floats, sell_above: Floats) -> Floats:
    """1 to sell and -1 to buy. As in a run, a price that meets both limits leaves the store idle."""
    return (price >= sell_above).astype(np.float64) - (price <= buy_below)


def trade(
    technology: Technology, sizes: Sizes, price: Floats, direction: Floats, step_hours: float
) -> Trades:
    """Full power in each step's direction, as far as the charge level allows, starting empty."""
    efficiency = technology.round_trip_efficiency**0.5
    kept = (1 - technology.self_discharge_per_day) ** (step_hours / 24)
    room = sizes.energy_mwh * technology.depth_of_discharge
    reservoir = Reservoir(room, efficiency, efficiency, step_hours, kept)
    gain, draw = reservoir.gain_mwh(-sizes.input_mw), -reservoir.gain_mwh(sizes.output_mw)
    usable, gained, drawn, paid, earned = np.zeros((5, len(room)))
    for now, way in zip(price.tolist(), direction.tolist(), strict=True):
        if kept < 1:
            usable *= kept
        if way < 0:
            moved = np.minimum(room - usable, gain)
            usable += moved
            gained += moved
            paid += now * moved
        elif way > 0:
            moved = np.minimum(usable, draw)
            usable -= moved
            drawn += moved
            earned += now * moved
    return Trades(drawn * efficiency, gained / efficiency, earned * efficiency - paid / efficiency)


def appraise(
    technology: Technology,
    sizes: Sizes,
    trades: Trades,
    hours: float,
    year_share: float,
    discount_rate: float,
) -> dict[str, Floats]:
    """Eq. 3.3, 3.4 and 3.7 for a period of so many hours. Values per MWh are NaN where nothing was sold."""
    sold_mwh = np.where(trades.sold_mwh > 1e-9 * sizes.energy_mwh, trades.sold_mwh, np.nan)
    usable_mwh = sizes.energy_mwh * technology.depth_of_discharge
    cycles = trades.sold_mwh / technology.round_trip_efficiency**0.5 / usable_mwh
    life_years = np.full(len(cycles), technology.life_years)
    if technology.cycle_life is not None:
        life_years = np.minimum(life_years, technology.cycle_life * year_share / np.maximum(cycles, 1e-9))
    lives, which = np.unique(life_years, return_inverse=True)
    costs = technology.costs
    shares = np.array(
        [replace(costs, life_years=life).yearly_share(discount_rate) for life in lives.tolist()]
    )
    fixed_cost = (
        costs.investment(sizes.output_mw, sizes.energy_mwh, sizes.input_mw) * shares[which] * year_share
    )
    value, cost = trades.cash / sold_mwh, fixed_cost / sold_mwh + technology.discharge_cost
    return {
        "input_mw": sizes.input_mw,
        "output_mw": sizes.output_mw,
        "energy_mwh": sizes.energy_mwh,
        "profit": trades.cash - technology.discharge_cost * trades.sold_mwh,
        "arbitrage_value": value,
        "life_cycle_cost": cost,
        "net_difference": value - cost,
        "cycles": cycles,
        "capacity_factor": trades.sold_mwh / (sizes.output_mw * hours),
        "sold_mwh": trades.sold_mwh,
        "bought_mwh": trades.bought_mwh,
    }
