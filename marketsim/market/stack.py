"""The supply curve at true cost, from public fundamentals: what agents know of the market before they bid."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from marketsim.arrays import Bools, Floats, Ints
from marketsim.errors import SolveError
from marketsim.market.conditions import Conditions

# Where the need ends on the edge of an offer, that offer sets the price, and not the next.
JUST_BELOW_MW = 1e-5


@dataclass(frozen=True)
class CostStack:
    """The supply that can reach one zone, with no limits in time and no stores.

    Giving up an export counts as supply. Other zones' offers count as far as the links can carry them.
    """

    price: Floats
    """[offers, steps], like `mw`. The thermal units come first, each at its mean cost at full load."""
    mw: Floats
    need_mw: Floats
    """[steps]: what these offers must supply."""
    demand_mw: Floats
    thermal_row: dict[str, int]

    @cached_property
    def margin(self) -> Floats:
        """Supply that the need leaves unused, as a share of demand."""
        margin: Floats = (self.mw.sum(axis=0) - self.need_mw) / np.maximum(self.demand_mw, 1e-9)
        margin.setflags(write=False)
        return margin

    @cached_property
    def competitive_price(self) -> Floats:
        if not len(self.mw):
            return np.zeros_like(self.need_mw)
        steps = np.arange(len(self.need_mw))
        order = np.argsort(self.price, axis=0)
        supply_mw = np.cumsum(self.mw[order, steps], axis=0)
        marginal = (supply_mw >= np.clip(self.need_mw, 1e-9, supply_mw[-1])).argmax(axis=0)
        price: Floats = self.price[order[marginal, steps], steps]
        price.setflags(write=False)
        return price


class Stacks:
    """Every zone's stack over one window."""

    def __init__(self, conditions: Conditions) -> None:
        self._conditions = now = conditions
        fleet, steps = now.fleet, now.window.steps
        self._demand_mw = fleet.by_zone(now.demand_mw, "demand")
        traded_mw = now.scheduled_import_mw - now.scheduled_export_mw - now.export_mw.sum(axis=1)
        self._need_mw = (
            self._demand_mw
            - fleet.by_zone(now.renewable_mw - now.curtailable_mw, "renewables")
            - fleet.by_zone(traded_mw, "borders")
            - fleet.by_zone(now.mandatory_mwh.sum(axis=1, keepdims=True), "hydro")
            / (steps * fleet.step_hours)
        )
        full_load_cost = (
            fleet.no_load_cost[:, None]
            + fleet.min_mw[:, None] * now.min_load_price
            + (fleet.block_mw[:, :, None] * now.block_price).sum(axis=1)
        ) / np.maximum(fleet.max_mw, 1e-9)[:, None]
        offers = [
            ("thermal", now.thermal_mw[:, None], full_load_cost[:, None]),
            ("renewables", now.curtailable_mw[:, None], now.renewable_cost[:, None]),
            ("demand_response", now.response_mw[:, None], now.response_cost[:, None]),
            ("borders", now.import_mw, now.import_price),
            ("borders", now.export_mw, now.export_price),
            ("hydro", now.water_mwh[:, :, :1] / 24 + np.zeros(steps), now.water_price[:, :, :1]),
        ]
        self._zone = np.concatenate(
            [fleet.zone[fleet.rows[kind]].repeat(mw.shape[1]) for kind, mw, _ in offers]
        )
        self._mw = np.concatenate([mw.reshape(-1, steps) for _, mw, _ in offers])
        self._price = np.concatenate([np.broadcast_to(p, mw.shape).reshape(-1, steps) for _, mw, p in offers])
        self._price.setflags(write=False)
        spec = fleet.scenario.spec
        ends = [
            (spec.zones.index(link.from_zone), spec.zones.index(link.to_zone)) for link in spec.links.values()
        ]
        self._ends: Ints = np.array(ends, dtype=np.int64).reshape(-1, 2).T
        self._made: dict[int, CostStack] = {}

    def of(self, zone: int) -> CostStack:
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
            fleet = self._conditions.fleet
            thermal_row = dict(zip(fleet.names, range(len(fleet.thermal)), strict=False))
            self._made[zone] = CostStack(self._price, *arrays, thermal_row)
        return self._made[zone]

    @cached_property
    def prices(self) -> Floats:
        """[zones, steps]: the cost of the last plant or import that each zone's residual load needs."""
        if self._ends.size and len(self._mw):
            return self._coupled_prices()
        return np.array([self.of(zone).competitive_price for zone in range(len(self._need_mw))])

    def _limits_mw(self, group: Bools) -> tuple[Floats, Floats]:
        """The most that a group of zones can import, and export."""
        now, (starts_in, ends_in) = self._conditions, group[self._ends]
        inward, outward = ends_in & ~starts_in, starts_in & ~ends_in
        return (
            inward @ now.link_mw + outward @ now.reverse_link_mw,
            outward @ now.link_mw + inward @ now.reverse_link_mw,
        )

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
        from scipy import sparse  # slow to load, and one zone needs neither
        from scipy.optimize import linprog

        now, (zones, steps) = self._conditions, self._need_mw.shape
        at = np.eye(zones)
        # A zone that is short, or long, takes the dearest or the cheapest price that there is.
        by_step = np.hstack([at[:, self._zone], at, -at, at[:, self._ends[1]] - at[:, self._ends[0]]])
        dearest = np.where(self._mw > 0, self._price, self._price.min()).max(axis=0) + np.zeros((zones, 1))
        cheapest = np.minimum(np.where(self._mw > 0, self._price, np.inf).min(axis=0), dearest)
        cost = np.vstack([self._price, dearest, -cheapest, 0 * now.link_mw])
        lower = np.vstack([0 * self._mw, 0 * dearest, 0 * dearest, -now.reverse_link_mw])
        upper = np.vstack([self._mw, np.full((2 * zones, steps), np.inf), now.link_mw])
        solved = linprog(
            cost.ravel(),
            A_eq=sparse.kron(sparse.csr_array(by_step), sparse.eye_array(steps)),
            b_eq=self._need_mw.ravel() - JUST_BELOW_MW,
            bounds=np.column_stack([lower.ravel(), upper.ravel()]),
        )
        if not solved.success:
            raise SolveError(f"the zones' expected prices could not be worked out: {solved.message}")
        price: Floats = solved.eqlin.marginals.reshape(zones, steps).round(9) + 0.0
        return price
