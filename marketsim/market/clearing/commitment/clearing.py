"""The methods `fast`, `exact` and `relaxed`: one model, solved three ways."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from marketsim.arrays import Floats
from marketsim.assets.auction import Auction
from marketsim.assets.fleet import Fleet
from marketsim.assets.outcome import Outcome, SolveReport
from marketsim.errors import NoScheduleError
from marketsim.lp.incremental import Lp
from marketsim.market.clearing.commitment.compiled import Compiled
from marketsim.market.clearing.commitment.exact import find_solver
from marketsim.market.clearing.commitment.extract import energy_prices, read_outcome
from marketsim.market.clearing.commitment.fast import Found
from marketsim.market.clearing.commitment.model import LAST_RESORT, model_data, with_yielding_purchases
from marketsim.market.clearing.commitment.pricing import fix_commitments, relaxed_duals, solve_one_way
from marketsim.market.clearing.commitment.relaxation import Relaxation, withdrawn
from marketsim.market.clearing.commitment.search import search
from marketsim.market.clearing.commitment.true_cost import TrueCost
from marketsim.scenario.fields.clearing import ClearingSpec
from marketsim.system.calendar import Window

# A bound may pass the objective by this share of the terms that make it up, through rounding alone.
ROUNDING = 1e-6
NOISE_MW = 1e-4


@dataclass(frozen=True)
class _Cleared:
    outcome: Outcome
    duals: Floats
    root: Relaxation
    found: Found | None


class CommitmentClearing:
    def __init__(self, fleet: Fleet, *, open_start: bool = False) -> None:
        self._fleet, self._open_start = fleet, open_start
        self._settings = fleet.scenario.spec.clearing
        self._by_pyomo = self._settings.method == "exact" and self._settings.solver != "highs"
        self._compiled: dict[tuple[int, ...], Compiled] = {}
        if self._by_pyomo:
            find_solver(self._settings.solver)

    def compiled(self, window: Window) -> Compiled:
        if (parts := window.parts) not in self._compiled:
            self._compiled[parts] = Compiled.of(
                self._fleet, window, open_start=self._open_start, keep_model=self._by_pyomo
            )
        return self._compiled[parts]

    def clear(self, auction: Auction) -> Outcome:
        """The twin goes first. Only its state differs, so the day's own relaxation starts from its basis."""
        compiled, settings, twin = self.compiled(auction.conditions.window), self._settings, None
        true_cost = TrueCost.of(auction, compiled.template)
        if auction.twin_state:
            with suppress(NoScheduleError):  # its own state may allow no schedule where the real one does
                fractional = settings.model_copy(update={"method": "relaxed"})
                twin = _clear(replace(auction, state=auction.twin_state), compiled, fractional, true_cost)
        duals = twin.duals if twin and settings.pricing == "relaxed-run" else None
        outcome = _clear(
            auction, compiled, settings, true_cost, twin.root.lp if twin else None, duals
        ).outcome
        return replace(outcome, twin=twin.outcome if twin else None)


def _clear(
    auction: Auction,
    compiled: Compiled,
    settings: ClearingSpec,
    true_cost: TrueCost,
    parent: Lp | None = None,
    duals: Floats | None = None,
) -> _Cleared:
    """`duals` are prices that are set already."""
    now, stores, data = auction.conditions, auction.book.storage, model_data(auction)
    clear = partial(_clear_bids, auction, compiled, settings, true_cost, parent, duals)
    if not now.fleet.scenario.spec.redispatches:
        return clear(data)
    # An outage is no fault of the input, so fixed purchases give way before load does, as in real time.
    yielding = with_yielding_purchases(auction, data)
    with suppress(NoScheduleError):
        cleared = clear(data)
        lost_mw = cleared.outcome.curtailed_mw[now.fleet.rows["demand"]].sum(axis=0)
        fixed_mw = yielding["export_cut_mw"].sum(axis=0) + (stores.buy_mw * stores.is_scheduled[:, None]).sum(
            axis=0
        )
        if not now.thermal.is_out.any() or np.minimum(lost_mw, fixed_mw).max() < NOISE_MW:
            return cleared
    return clear(yielding)


def _clear_bids(
    auction: Auction,
    compiled: Compiled,
    settings: ClearingSpec,
    true_cost: TrueCost,
    parent: Lp | None,
    duals: Floats | None,
    data: dict[str, Any],
) -> _Cleared:
    """Clear, withdraw the limit bids that were accepted at a worse price than their limit, and repeat."""
    rows, found = auction.fleet.rows["storage"], None
    if duals is not None:
        price = energy_prices(auction, compiled.template, duals)
        data = withdrawn(auction, data, price) or data
    root = Relaxation.solve(auction, compiled, data, parent)
    while True:
        cleared = _solve(
            root.without_losing_bids() if duals is None else root, settings, true_cost, duals, found
        )
        outcome, root, found = cleared.outcome, cleared.root, cleared.found
        left = withdrawn(
            auction, root.data, outcome.price, outcome.charge_mw[rows], outcome.discharge_mw[rows]
        )
        if left is None:
            return cleared
        root = root.with_data(left)


def _solve(
    root: Relaxation, settings: ClearingSpec, true_cost: TrueCost, duals: Floats | None, found: Found | None
) -> _Cleared:
    auction, template, program = root.auction, root.compiled.template, root.program
    if duals is None and settings.has_relaxed_prices:
        duals = relaxed_duals(root.lp, program.cost)
        # The prices are known now, so the search need not see the bids that they rule out.
        price, data = energy_prices(auction, template, duals), root.data
        if settings.traits.is_integer and (left := withdrawn(auction, data, price)):
            root = root.with_data(left)
    schedule, bound, lp = None, root.lp.objective, root.lp
    if settings.traits.is_integer:
        found = search(root, settings, true_cost(root.lp.x), found)
        schedule, bound, lp = found.schedule, found.bound, found.lp
        fix_commitments(lp, template, schedule)
    solve_one_way(lp, template, schedule)
    if not np.array_equal(root.shaded.cost, program.cost):
        lp.set_costs(program.cost)
        solve_one_way(lp, template, schedule)
    x = lp.x if schedule is None else np.where(template.integer, lp.x.round(), lp.x)
    duals = lp.duals() if duals is None else duals
    outcome, objective = read_outcome(auction, template, x, duals), program.value(lp.x)
    if 0 < bound - objective <= ROUNDING * (1 + np.abs(program.cost * lp.x).sum()):
        bound = objective
    tie_break = (
        LAST_RESORT * auction.conditions.window.step_hours * x[template.columns("unserved", "surplus")].sum()
    )
    outcome.report = SolveReport(objective - tie_break, bound - tie_break, true_cost(lp.x))
    return _Cleared(outcome, duals, root, found)
