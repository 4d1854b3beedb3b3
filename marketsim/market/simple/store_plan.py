"""The schedule of market-dispatched stores that makes a day's other bids cheapest."""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from marketsim.arrays import Floats, Ints
from marketsim.errors import SolveError
from marketsim.market.simple.bids import NOISE_MW
from marketsim.market.simple.stores import Reservoirs, Stores


def plan_stores(
    stores: Stores, which: Ints, price: Floats, mw: Floats, need_mw: Floats
) -> tuple[Floats, Floats]:
    """Sales less purchases [stores, steps], and the marginal price of each step, by a small LP.

    `need_mw` is met from the ladder of `price` and `mw`, [bids, steps], which must be able to balance it.
    """
    reservoirs, bids = stores.reservoirs.select(which), stores.bids.select(which)
    order = np.lexsort((mw, price), axis=0)  # by size too, so that the order of the file decides no tie
    price, mw = np.take_along_axis(price, order, axis=0), np.take_along_axis(mw, order, axis=0)
    # Only the rungs within the stores' reach matter. One more MW each way keeps the duals on the ladder.
    below_mw = np.cumsum(mw, axis=0) - mw
    low_mw, high_mw = need_mw - bids.sell_mw.sum(axis=0) - 1, need_mw + bids.buy_mw.sum(axis=0) + 1
    taken_mw = np.clip(low_mw - below_mw, 0, mw)
    free_mw = np.clip(high_mw - below_mw, 0, mw) - taken_mw
    rung, step = np.nonzero(free_mw > 0)

    (count, steps), cells = bids.buy_mw.shape, bids.buy_mw.size
    at_end, at_start = np.zeros((2, count, steps))
    at_end[:, -1] = stores.end_value[which] / reservoirs.step_hours
    at_start[:, 0] = reservoirs.usable_mwh * reservoirs.retention
    cost = np.concatenate([-bids.buy_price, bids.sell_price, -at_end, price[rung, step]], axis=None)
    room_mwh = np.repeat(reservoirs.room_mwh, steps)
    upper = np.concatenate([bids.buy_mw, bids.sell_mw, room_mwh, free_mw[rung, step]], axis=None)
    totals = np.concatenate([need_mw - taken_mw.sum(axis=0), at_start], axis=None)
    matrix = _matrix(reservoirs, steps, step)
    while True:
        solved = linprog(cost, A_eq=matrix, b_eq=totals, bounds=np.column_stack([0 * upper, upper]))
        if not solved.success:
            raise SolveError(f"no schedule of the stores balances the day: {solved.message}")
        buy_mw, sell_mw = solved.x[:cells], solved.x[cells : 2 * cells]
        both = np.flatnonzero(np.minimum(buy_mw, sell_mw) > NOISE_MW)
        if not len(both):
            net_mw = np.where(np.abs(sell_mw - buy_mw) > NOISE_MW, sell_mw - buy_mw, 0)
            return net_mw.reshape(count, steps), solved.eqlin.marginals[:steps]
        # Burning energy pays at negative prices. Such a step keeps the direction that its charge moves in.
        fills = buy_mw * np.repeat(reservoirs.efficiency, steps) ** 2 >= sell_mw
        upper[both + cells * fills[both]] = 0


def _matrix(reservoirs: Reservoirs, steps: int, step_of_rung: Ints) -> sparse.csc_array:
    """Rows: each step's balance, then each store's energy. Columns: buy, sell, energy, rungs."""
    cells, hours = len(reservoirs.room_mwh) * steps, reservoirs.step_hours
    cell, one = np.arange(cells), np.ones(cells)
    efficiency, retention = np.repeat(reservoirs.efficiency, steps), np.repeat(reservoirs.retention, steps)
    later = cell[cell % steps > 0]
    entries = [
        (cell % steps, cell, -one),
        (cell % steps, cells + cell, one),
        (step_of_rung, 3 * cells + np.arange(len(step_of_rung)), np.ones(len(step_of_rung))),
        (steps + cell, cell, -hours * efficiency),
        (steps + cell, cells + cell, hours / efficiency),
        (steps + cell, 2 * cells + cell, one),
        (steps + later, 2 * cells + later - 1, -retention[later]),
    ]
    row, column, value = (np.concatenate(part) for part in zip(*entries, strict=True))
    return sparse.csc_array((value, (row, column)), shape=(steps + cells, 3 * cells + len(step_of_rung)))
