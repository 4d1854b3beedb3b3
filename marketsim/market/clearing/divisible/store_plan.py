"""The schedule of market-dispatched stores and shiftable loads that makes a day's other bids cheapest."""

import numpy as np

from marketsim.arrays import Floats
from marketsim.assets.primitives import NOISE_MW, Stores
from marketsim.assets.shiftable import ShiftableLoads
from marketsim.lp.highs import solve, solve_in_scipy
from marketsim.lp.matrix import MatrixModel


def plan_stores(
    stores: Stores, loads: ShiftableLoads | None, hours: float, price: Floats, mw: Floats, need_mw: Floats
) -> tuple[Floats, Floats, Floats]:
    """Sales less purchases [stores, steps], the loads [loads, steps], and each step's price, by a small LP.

    `need_mw` is met from the ladder of `price` and `mw`, [bids, steps], which must be able to balance it.
    """
    order = np.lexsort((mw, price), axis=0)  # by size too, so that the order of the file decides no tie
    price, mw = np.take_along_axis(price, order, axis=0), np.take_along_axis(mw, order, axis=0)
    # Only the rungs within the stores' reach matter. One more MW each way keeps the duals on the ladder.
    below_mw = np.cumsum(mw, axis=0) - mw
    low_mw, high_mw = need_mw - stores.sell_mw.sum(axis=0) - 1, need_mw + stores.buy_mw.sum(axis=0) + 1
    high_mw += loads.max_mw.sum(axis=0) if loads else 0
    taken_mw = np.clip(low_mw - below_mw, 0, mw)
    free_mw = np.clip(high_mw - below_mw, 0, mw) - taken_mw
    rung, step = np.nonzero(free_mw > 0)

    (count, steps), cells = stores.buy_mw.shape, stores.buy_mw.size
    reservoir = stores.reservoir(hours).select(np.repeat(np.arange(count), steps))
    at_end = np.zeros((count, steps))
    at_end[:, -1] = stores.end_value / hours
    model = MatrixModel()
    buy = model.add_columns(cells, high=stores.buy_mw.ravel(), cost=-stores.buy_price.ravel())
    sell = model.add_columns(cells, high=stores.sell_mw.ravel(), cost=stores.sell_price.ravel())
    level = model.add_columns(cells, high=reservoir.room_mwh, cost=-at_end.ravel())
    rungs = model.add_columns(len(rung), high=free_mw[rung, step], cost=price[rung, step])
    left_mw, step_of = need_mw - taken_mw.sum(axis=0), np.tile(np.arange(steps), count)
    load = loads.add_columns(model) if loads else rungs[:0]
    balance = model.add_sums(
        steps,
        (-1, buy, step_of),
        (1, sell, step_of),
        (1, rungs, step),
        (-1, load, np.arange(len(load)) % steps),
        low=left_mw,
        high=left_mw,
    )
    # A day's first step has no column before it, so what the store then keeps is the row's bound.
    (retention, before), *flows = reservoir.terms(np.roll(level, 1), buy, sell)
    kept_mwh = retention * np.repeat(stores.usable_mwh, steps) * (step_of == 0)
    terms = [(-weight, columns) for weight, columns in [(retention * (step_of > 0), before), *flows]]
    model.add_rows((1, level), *terms, low=kept_mwh, high=kept_mwh)
    program = model.program()
    while True:
        solved = (solve if loads else solve_in_scipy)(program, "no schedule of the stores balances the day")
        buy_mw, sell_mw = solved.x[buy], solved.x[sell]
        if not (both := np.minimum(buy_mw, sell_mw) > NOISE_MW).any():
            net_mw = np.where(np.abs(sell_mw - buy_mw) > NOISE_MW, sell_mw - buy_mw, 0)
            return (
                net_mw.reshape(count, steps),
                np.maximum(solved.x[load], 0).reshape(-1, steps),
                solved.row_duals[balance],
            )
        # Burning energy pays at negative prices. Such a step keeps the direction that its charge moves in.
        fills = buy_mw * reservoir.charge_efficiency**2 >= sell_mw
        program.upper[np.where(fills, sell, buy)[both]] = 0
