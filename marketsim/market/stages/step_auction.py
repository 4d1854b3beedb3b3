"""One step's auction of upward and downward energy, as an LP over the zones and links."""

import numpy as np
import pyomo.environ as pyo

from marketsim.arrays import Floats
from marketsim.assets.balancing import NOISE_MW, Cleared, Curves
from marketsim.assets.fleet import Fleet
from marketsim.errors import SolveError
from marketsim.lp.highs import solve
from marketsim.lp.model import Model
from marketsim.market.network import Network

# Per MWh. They keep the schedule where a move gains nothing, and never reach a price.
MOVE_COST = 1e-3
FLOW_COST = 1e-5
SIGNS = np.array([1.0, -1.0])
"""Up, and down."""


class StepAuction:
    def __init__(self, fleet: Fleet, network: Network, blocks: int) -> None:
        spec = fleet.scenario.spec
        self._clearing, self._zones = spec.clearing, len(spec.zones)
        self.zone = np.append(fleet.zone, np.arange(self._zones))
        self._is_load = np.append(np.array(fleet.kinds) == "demand", np.zeros(self._zones, dtype=bool))
        model = Model((1,), 1)
        net: list[list[object]] = [[] for _ in spec.zones]
        for way, sign in enumerate(SIGNS.tolist()):
            for row, block in np.ndindex(len(self.zone), blocks + 1):
                mw = model.variable("move", way, row, block)
                model.constraint("offered", mw <= model.parameter("move_mw", way, row, block))
                model.add_cost(model.parameter("move_cost", way, row, block) * mw)
                net[self.zone[row]].append(sign * mw)
            for index, (start, end) in enumerate(network.ends):
                mw = model.variable("flow", way, index)
                model.constraint("link_limit", mw <= model.parameter("link_room_mw", way, index))
                model.add_cost(FLOW_COST * mw)
                net[start].append(-sign * mw)
                net[end].append(sign * mw)
        for zone, terms in enumerate(net):
            model.constraint("energy_balance", pyo.quicksum(terms) == model.parameter("short_mw", zone))
        self._template = model.compile()

    def clear(self, curves: Curves, planned_mw: Floats, link_room_mw: Floats, price: Floats) -> Cleared:
        """`planned_mw` and `price` are those of the day-ahead market."""
        short_mw = np.bincount(self.zone, planned_mw - curves.anchor_mw, self._zones)
        if np.abs(short_mw).max() <= NOISE_MW:
            return Cleared(curves.anchor_mw, np.zeros(link_room_mw.shape[1]), price, 0.0)
        signs, day_ahead = SIGNS[:, None, None], price[self.zone, None]
        floor, cap = self._clearing.price_floor, self._clearing.price_cap
        own = signs * np.column_stack([np.clip(curves.price, floor, cap), np.full(len(self.zone), cap)])
        # No move is priced on the better side of the day-ahead price. There, true merit breaks the tie.
        asked, sizes_mw = np.maximum(own, signs * day_ahead), curves.sizes_mw()
        cost = asked + MOVE_COST * (0.5 + 50 / (100 + asked - own))
        # After every offer, exports and charging give way, and only then is load shed.
        cost[0, :, -1] += MOVE_COST * (1 + self._is_load)
        cost[1, -self._zones :] += MOVE_COST  # likewise, surplus is dumped last
        program = self._template.fill(
            {"move_mw": sizes_mw, "move_cost": cost, "link_room_mw": link_room_mw, "short_mw": short_mw}
        )
        failure = "HiGHS could not solve the real-time auction"
        try:
            solution = solve(program, failure, presolve="off")
        except (
            SolveError
        ):  # without presolve it is quicker, but now and then it stalls on the small tie-breaks
            solution = solve(program, failure, presolve="on")
        x = np.maximum(solution.x, 0)
        moves_mw = self._shared(self._template.array("move", x, sizes_mw.shape), sizes_mw, cost)
        return Cleared(
            mw=curves.anchor_mw + SIGNS @ moves_mw.sum(axis=2),
            flow_change_mw=SIGNS @ self._template.array("flow", x, link_room_mw.shape),
            price=self._prices(solution.row_duals, (signs * asked)[sizes_mw > 0], moves_mw, price),
            cost_per_h=program.value(x),
        )

    def _shared(self, moves_mw: Floats, sizes_mw: Floats, cost: Floats) -> Floats:
        """A zone's equal offers are accepted pro rata."""
        place = 2 * self.zone[:, None] + np.arange(2)[:, None, None]
        group = np.unique((cost + 1j * place).ravel(), return_inverse=True)[1]
        taken, offered = (np.bincount(group, mw.ravel()) for mw in (moves_mw, sizes_mw))
        shared: Floats = sizes_mw * np.minimum(taken / np.maximum(offered, 1e-12), 1)[group].reshape(
            cost.shape
        )
        return shared

    def _prices(self, duals: Floats, offers: Floats, moves_mw: Floats, day_ahead: Floats) -> Floats:
        """The offer at the margin. An area in which nothing is activated keeps its day-ahead price."""
        known = np.append(offers, day_ahead)
        price = known[np.abs(known - duals[:, None]).argmin(axis=1)]
        active = np.bincount(self.zone, moves_mw.sum(axis=(0, 2)), self._zones) > 0
        return np.where(np.isin(price, price[active]), price.round(9), day_ahead) + 0.0
