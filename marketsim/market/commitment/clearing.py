"""The methods `fast`, `exact` and `relaxed`: one model, solved three ways."""

import gc
import zlib
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from marketsim.arrays import Bools, Floats
from marketsim.errors import SolveError
from marketsim.market.clearing import Auction
from marketsim.market.commitment.data import model_data
from marketsim.market.commitment.exact import find_solver, solve_with_highs, solve_with_pyomo
from marketsim.market.commitment.extract import read_outcome
from marketsim.market.commitment.fast import find_schedule
from marketsim.market.commitment.lp import Lp
from marketsim.market.commitment.model import Builder, build_model
from marketsim.market.commitment.pricing import fix_commitments, solve_one_way
from marketsim.market.commitment.program import Program, Template
from marketsim.market.fleet import Fleet
from marketsim.market.outcome import Outcome, SolveReport

# Rows that seldom bind. The LP gets each one only once a solution breaks it.
LAZY_RULES = ("start_not_colder",)
TIE_BREAK = 1e-6
_OUTPUTS = {
    "thermal": ("on", "block"),
    "hydro": ("water",),
    "storage": ("charge", "discharge"),
    "demand_response": ("response",),
    "borders": ("import", "export"),
}


@dataclass(frozen=True)
class Compiled:
    template: Template
    lazy: Bools
    builder: Builder | None
    """Kept only for a solver that reads the Pyomo model itself."""


class CommitmentClearing:
    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet
        self._settings = fleet.scenario.spec.clearing
        self._by_pyomo = self._settings.method == "exact" and self._settings.solver != "highs"
        self._compiled: dict[tuple[int, ...], Compiled] = {}
        if self._by_pyomo:
            find_solver(self._settings.solver)

    def compiled(self, parts: tuple[int, ...]) -> Compiled:
        if parts not in self._compiled:
            collecting = gc.isenabled()
            gc.disable()  # the build makes millions of objects, and frees none
            try:
                builder = build_model(self._fleet, parts)
                template = Template(builder)
            finally:
                if collecting:
                    gc.enable()
            lazy = np.zeros(template.row_count, dtype=bool)
            lazy[template.rows(*LAZY_RULES)] = True
            self._compiled[parts] = Compiled(template, lazy, builder if self._by_pyomo else None)
        return self._compiled[parts]

    def clear(self, auction: Auction) -> Outcome:
        """Clear, withdraw the limit bids that were accepted at a worse price than their limit, and repeat."""
        data, warm_start = model_data(auction), auction.state.warm_start
        method = self._settings.method
        # Most such bids show in the relaxation already, where a round is cheap.
        for round_method in dict.fromkeys(
            ["relaxed", method] if auction.book.has_limit_bids.any() else [method]
        ):
            while True:
                outcome = self._solve(auction, data, round_method, warm_start)
                warm_start = outcome.warm_start
                if not _withdraw_losing_bids(auction, outcome, data):
                    break
        return outcome

    def _solve(
        self, auction: Auction, data: dict[str, Any], method: str, warm_start: dict[str, Any]
    ) -> Outcome:
        compiled = self.compiled(auction.conditions.window.parts)
        template = compiled.template
        program = template.fill(data)
        lp = Lp(self._with_ties_broken(program, template, auction), compiled.lazy, warm_start)
        if not lp.solve():
            raise SolveError(_infeasible(auction))
        bound, warm_start = lp.program.value(lp.x), lp.warm_start()
        schedule: Floats | None = None
        if method == "fast":
            schedule = find_schedule(lp, template)
        elif method == "exact":
            if compiled.builder:
                schedule, proved = solve_with_pyomo(
                    compiled.builder, template.data_vector(data), self._settings
                )
            else:
                schedule, proved = solve_with_highs(lp.program, self._settings)
            bound = max(bound, proved)
        if schedule is not None:
            fix_commitments(lp, template, schedule)
            solve_one_way(lp, template, schedule)
        lp.set_costs(program.cost)
        solve_one_way(lp, template, schedule)
        x = lp.x if schedule is None else np.where(template.whole, lp.x.round(), lp.x)
        outcome = read_outcome(auction, template, x, lp.duals())
        objective = program.value(lp.x)
        outcome.report = SolveReport(objective, min(bound, objective), program.gross(lp.x))
        outcome.warm_start = warm_start
        return outcome

    def _with_ties_broken(self, program: Program, template: Template, auction: Auction) -> Program:
        """Shade each unit's prices by up to a millionth, drawn each day from the seed and the unit's name.

        Equal offers then win in turns, whatever their order in the file. Costs only fall, so a bound on
        the shaded program is a bound on the true one.
        """
        fleet, day = self._fleet, auction.conditions.window.date.toordinal()
        seed = fleet.scenario.spec.seed
        names = sorted(fleet.names)
        draws = np.random.default_rng([seed, day, zlib.crc32(b"ties")]).permutation(len(names)) / len(names)
        draw = dict(zip(names, draws.tolist(), strict=True))
        cost = program.cost.copy()
        for kind, decisions in _OUTPUTS.items():
            shade = TIE_BREAK * np.array([draw[name] for name in fleet.names[fleet.rows[kind]]])
            for decision in decisions:
                if len(columns := template.columns(decision)):
                    cost[columns] -= shade[template.index(decision)[0]] * (np.abs(cost[columns]) + 10)
        return replace(program, cost=cost)


def _withdraw_losing_bids(auction: Auction, outcome: Outcome, data: dict[str, Any]) -> bool:
    """A store's steps are linked, so the optimum may buy above its limit in order to sell later."""
    fleet, book = auction.conditions.fleet, auction.book
    rows = fleet.rows["storage"]
    price, bids = outcome.price[fleet.zone[rows]], book.has_limit_bids[:, None]
    too_dear = bids & (outcome.charge_mw[rows] > 1e-6) & (price > book.buy_price + 1e-3)
    too_cheap = bids & (outcome.discharge_mw[rows] > 1e-6) & (price < book.sell_price - 1e-3)
    data["buy_mw"] = np.where(too_dear, 0, data["buy_mw"])
    data["sell_mw"] = np.where(too_cheap, 0, data["sell_mw"])
    return bool(too_dear.any() or too_cheap.any())


def _infeasible(auction: Auction) -> str:
    return "no schedule meets every limit"
