"""The supply curve at true cost, from public fundamentals: what agents know of the market before they bid."""

from functools import cached_property

import numpy as np
from scipy import sparse

from marketsim.arrays import Bools, Floats
from marketsim.assets.conditions import Conditions
from marketsim.assets.primitives import SupplyCurve
from marketsim.lp.highs import solve
from marketsim.lp.program import Program
from marketsim.market.network import Network

# Where the need ends on the edge of an offer, that offer sets the price, and not the next.
JUST_BELOW_MW = 1e-5


class SupplyCurves:
    """Every zone's stack over one window."""

    def __init__(self, conditions: Conditions) -> None:
        self._fleet, steps = conditions.fleet, conditions.window.steps
        self._network = Network(self._fleet.scenario)
        self._link_mw = self._network.limits_mw(conditions.window)
        self._demand_mw = conditions.demand.zone_mw
        self._need_mw = self._demand_mw - sum(kind.by_zone(kind.expected_mw()) for kind in conditions)
        kinds = dict.fromkeys([conditions.thermal, *conditions])  # the first gives the shapes, even if empty
        offers = [(kind.rows, supply) for kind in kinds for supply in kind.public_supply()]
        self._zone = np.concatenate([self._fleet.zone[rows].repeat(own.mw.shape[1]) for rows, own in offers])
        self._mw = np.concatenate([own.mw.reshape(-1, steps) for _, own in offers])
        self._price = np.concatenate([own.price.reshape(-1, steps) for _, own in offers])
        self._price.setflags(write=False)
        self._made: dict[int, SupplyCurve] = {}

    def of(self, zone: int) -> SupplyCurve:
        if zone not in self._made:
            mw, need_mw = self._mw.copy(), self._need_mw.copy()
            others = np.arange(len(need_mw)) != zone
            # Each other zone is held to its own links, and then all of them together to this zone's.
            for group in [*np.eye(len(others), dtype=bool)[others], others]:
                self._hold_to_links(group, mw, need_mw)
            reachable_mw = np.minimum(self._demand_mw[others].sum(axis=0), self._limits_mw(others)[0])
            arrays = mw, need_mw.sum(axis=0), self._demand_mw[zone] + reachable_mw
            for values in arrays:
                values.setflags(write=False)
            thermal_row = dict(zip(self._fleet.names, range(len(self._fleet.thermal)), strict=False))
            self._made[zone] = SupplyCurve(self._price, *arrays, thermal_row)
        return self._made[zone]

    @cached_property
    def prices(self) -> Floats:
        """[zones, steps]: the cost of the last plant or import that each zone's residual load needs."""
        if self._network.ends and len(self._mw):
            return self._coupled_prices()
        return np.array([self.of(zone).competitive_price for zone in range(len(self._need_mw))])

    def _limits_mw(self, group: Bools) -> tuple[Floats, Floats]:
        """The most that a group of zones can import, and export."""
        inflow, (forward_mw, reverse_mw) = group @ self._network.inflow, self._link_mw
        inward, outward = inflow > 0, inflow < 0
        return inward @ forward_mw + outward @ reverse_mw, outward @ forward_mw + inward @ reverse_mw

    def _hold_to_links(self, group: Bools, mw: Floats, need_mw: Floats) -> None:
        """Take out the offers that the group needs whatever it imports, and those that it cannot export."""
        if not group.any():
            return
        rows, (import_mw, export_mw) = group[self._zone], self._limits_mw(group)
        order, own_need_mw = np.argsort(self._price[rows], axis=0), need_mw[group].sum(axis=0)
        reach_mw = np.vstack([0 * own_need_mw, np.take_along_axis(mw[rows], order, axis=0).cumsum(axis=0)])
        reach_mw = np.clip(reach_mw, own_need_mw - import_mw, own_need_mw + export_mw)
        mw[rows] = np.take_along_axis(np.diff(reach_mw, axis=0), np.argsort(order, axis=0), axis=0)
        need_mw[group.argmax()] -= reach_mw[0]

    def _coupled_prices(self) -> Floats:
        """The duals of the cheapest dispatch over the links."""
        zones, steps = self._need_mw.shape
        at, (forward_mw, reverse_mw) = np.eye(zones), self._link_mw
        # A zone that is short, or long, takes the dearest or the cheapest price that there is.
        by_step = sparse.csr_array(np.hstack([at[:, self._zone], at, -at, self._network.inflow]))
        dearest = np.where(self._mw > 0, self._price, self._price.min()).max(axis=0) + np.zeros((zones, 1))
        cheapest = np.minimum(np.where(self._mw > 0, self._price, np.inf).min(axis=0), dearest)
        cost = np.vstack([self._price, dearest, -cheapest, 0 * forward_mw]).ravel()
        lower = np.vstack([0 * self._mw, 0 * dearest, 0 * dearest, -reverse_mw]).ravel()
        upper = np.vstack([self._mw, np.full((2 * zones, steps), np.inf), forward_mw]).ravel()
        matrix, need_mw = (
            sparse.kron(by_step, sparse.eye_array(steps), "csr"),
            self._need_mw.ravel() - JUST_BELOW_MW,
        )
        program = Program(cost, 0.0, lower, upper, np.zeros(len(cost), dtype=bool), matrix, need_mw, need_mw)
        duals = solve(program, "the zones' expected prices could not be worked out").row_duals
        return duals.reshape(zones, steps).round(9) + 0.0
