"""One step's auction of upward and downward energy, as an LP over the zones and links."""

from dataclasses import dataclass

import highspy
import numpy as np
import pyomo.environ as pyo

from marketsim.arrays import Floats
from marketsim.errors import SolveError
from marketsim.market.balancing.curves import NOISE_MW, Curves
from marketsim.market.commitment.lp import new_highs, run_highs
from marketsim.market.commitment.model.builder import Builder
from marketsim.market.commitment.program import Template
from marketsim.market.fleet import Fleet

# Per MWh. They keep the schedule where a move gains nothing, and never reach a price.
MOVE_COST = 1e-3
FLOW_COST = 1e-5
SIGNS = np.array([1.0, -1.0])
"""Up, and down."""


@dataclass(frozen=True)
class Cleared:
    mw: Floats
    """For each row of the curves."""
    flow_change_mw: Floats
    price: Floats
    cost_per_h: float


class StepAuction:
    def __init__(self, fleet: Fleet, blocks: int) -> None:
        spec = fleet.scenario.spec
        self._clearing, self._zones = spec.clearing, len(spec.zones)
        self.zone = np.append(fleet.zone, np.arange(self._zones))
        self._is_load = np.append(np.array(fleet.kinds) == "demand", np.zeros(self._zones, dtype=bool))
        builder = Builder(fleet, (1,))
        net: list[list[object]] = [[] for _ in spec.zones]
        for way, sign in enumerate(SIGNS.tolist()):
            for row, block in np.ndindex(len(self.zone), blocks + 1):
                mw = builder.decide("move", way, row, block)
                builder.require("offered", mw <= builder.given("move_mw", way, row, block))
                builder.pay(builder.given("move_cost", way, row, block) * mw)
                net[self.zone[row]].append(sign * mw)
            for index, link in enumerate(spec.links.values()):
                mw = builder.decide("flow", way, index)
                builder.require("link_limit", mw <= builder.given("link_room_mw", way, index))
                builder.pay(FLOW_COST * mw)
                net[spec.zones.index(link.from_zone)].append(-sign * mw)
                net[spec.zones.index(link.to_zone)].append(sign * mw)
        for zone, terms in enumerate(net):
            builder.require("energy_balance", pyo.quicksum(terms) == builder.given("short_mw", zone))
        builder.finish()
        self._template = Template(builder)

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
        for presolve in ("off", "on"):  # off is quicker, but now and then it stalls on the small tie-breaks
            highs = new_highs(program, integer=False, presolve=presolve)
            if run_highs(highs) == highspy.HighsModelStatus.kOptimal:
                break
        else:
            raise SolveError("HiGHS could not solve the real-time auction")
        solution = highs.getSolution()
        x = np.maximum(solution.col_value, 0)
        moves_mw = self._shared(self._template.array("move", x, sizes_mw.shape), sizes_mw, cost)
        return Cleared(
            mw=curves.anchor_mw + SIGNS @ moves_mw.sum(axis=2),
            flow_change_mw=SIGNS @ self._template.array("flow", x, link_room_mw.shape),
            price=self._prices(np.array(solution.row_dual), (signs * asked)[sizes_mw > 0], moves_mw, price),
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
