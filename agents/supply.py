"""What the TSO knows of supply at gate closure: each plant's availability, true cost and emissions."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from marketsim.arrays import Floats
from marketsim.assets.borders.kind import EXPORTS
from marketsim.assets.conditions import Conditions
from marketsim.assets.primitives import shave_peaks
from marketsim.market.network import Network
from marketsim.system.grid import NO_FUEL

DEMAND_RESPONSE = "demand_response"


@dataclass(frozen=True)
class Supply:
    """The merit order of a zone and of those linked to it, with no stores and no limits in time.

    The first five arrays are [steps, offers], cheapest first. Giving up an export counts as an offer.
    """

    source: NDArray[np.str_]
    """A fuel, or `imports`, `exports` or `demand_response`."""
    mw: Floats
    cost: Floats
    co2_t_per_mwh: Floats
    imported_share: Floats
    """Of the fuel. It is 0 for trade."""
    need_mw: Floats
    """[steps]: what the offers must supply."""
    least_net_import_mw: Floats
    """[steps]: the net import when no offer is taken."""
    must_run_mw: Mapping[str, Floats]
    """By thermal fuel: output that cannot be turned down, and is in neither the offers nor the need."""
    fuel_co2_t_per_mwh: Mapping[str, float]
    """Per MWh of each of the scenario's fuels."""

    @classmethod
    def of(cls, conditions: Conditions, zone: int) -> "Supply":
        fleet, steps = conditions.fleet, conditions.window.steps
        spec = fleet.scenario.spec
        near = Network(fleet.scenario).area_of(zone)[fleet.zone]

        def total(values: Floats, kind: str) -> Floats:
            return np.asarray(values[near[fleet.rows[kind]]].sum(axis=0))

        offers = [o for o in (*_thermal_offers(conditions), *_other_offers(conditions)) if near[o.row]]
        must_run_mw: dict[str, Floats] = {}
        for offer in offers:
            if offer.must_run_mw is not None:
                must_run_mw[offer.source] = must_run_mw.get(offer.source, 0.0) + offer.must_run_mw
        net_import_mw = total(conditions.borders.scheduled_mw, "borders")
        net_import_mw = net_import_mw - sum(offer.mw for offer in offers if offer.source == EXPORTS)
        need_mw = total(conditions.demand.mw, "demand") - net_import_mw - sum(must_run_mw.values())
        need_mw -= sum(
            total(kind.expected_mw(), kind.name)
            for kind in conditions
            if kind.name not in ("borders", "hydro")
        )
        curtailable_mw = total(conditions.renewables.curtailable_mw, "renewables")
        for index in np.flatnonzero(near[fleet.rows["hydro"]]):
            due = conditions.hydro.mandatory_mwh[index].sum() / fleet.step_hours
            need_mw -= shave_peaks(need_mw - curtailable_mw, conditions.hydro.available_mw[index], due)
        offers = offers or [_Offer(0, "", np.zeros(steps), np.zeros(steps))]
        order = np.argsort([offer.cost for offer in offers], axis=0, kind="stable").T
        return cls(
            source=np.array([offer.source for offer in offers])[order],
            mw=np.take_along_axis(np.transpose([offer.mw for offer in offers]), order, axis=1),
            cost=np.take_along_axis(np.transpose([offer.cost for offer in offers]), order, axis=1),
            co2_t_per_mwh=np.array([offer.co2_t_per_mwh for offer in offers])[order],
            imported_share=np.array([offer.imported_share for offer in offers])[order],
            need_mw=need_mw,
            least_net_import_mw=net_import_mw,
            must_run_mw=must_run_mw,
            fuel_co2_t_per_mwh={name: fuel.co2_t_per_mwh for name, fuel in spec.fuels.items()},
        )

    @property
    def taken_mw(self) -> Floats:
        """[steps, offers]: the expected output."""
        return np.asarray(np.clip(self.need_mw[:, None] - (self.mw.cumsum(axis=1) - self.mw), 0, self.mw))

    def after(self, sold_mw: Floats) -> "Supply":
        """With a store's schedule met. Positive is discharging."""
        return replace(self, need_mw=self.need_mw - sold_mw)


@dataclass(frozen=True)
class _Offer:
    row: int
    source: str
    mw: Floats
    cost: Floats
    co2_t_per_mwh: float = 0.0
    imported_share: float = 0.0
    must_run_mw: Floats | None = None


def _thermal_offers(now: Conditions) -> Iterator[_Offer]:
    """One for each unit, at its mean cost and emissions at full load."""
    fleet, spec = now.fleet, now.fleet.scenario.spec
    for i, unit in enumerate(fleet.thermal):
        row, full_mw = fleet.rows["thermal"].start + i, max(unit.max_mw, 1e-9)
        cost = (
            unit.min_mw * now.thermal.min_load_price[i]
            + fleet.thermal.block_mw[i] @ now.thermal.block_price[i]
        )
        fuel_mw = (
            unit.min_mw * fleet.thermal.min_load_heat_rate[i]
            + fleet.thermal.block_mw[i] @ fleet.thermal.block_heat_rate[i]
        )
        commits = spec.method.commits_units
        available_mw = now.thermal.available_mw[i] * (now.thermal.available_mw[i] >= unit.min_mw * commits)
        must_run_mw = np.minimum(available_mw, unit.min_mw * (unit.must_run and commits))
        yield _Offer(
            row,
            unit.fuel or NO_FUEL,
            available_mw - must_run_mw,
            (cost + unit.no_load_cost_per_h * commits) / full_mw,
            float(fleet.co2_t_per_mwh_fuel[row] * fuel_mw / full_mw),
            spec.fuels[unit.fuel].imported_share if unit.fuel else 0.0,
            must_run_mw,
        )


def _other_offers(now: Conditions) -> Iterator[_Offer]:
    for kind in (kind for kind in now if kind is not now.thermal):
        for supply in kind.public_supply():
            for index, source in enumerate(supply.sources):
                mw, price = supply.mw[index], supply.price[index]
                blocks: Iterator[tuple[Floats, Floats]] = zip(mw, price, strict=True)
                if supply.limit_mw is not None:
                    blocks = _within(mw, price, supply.limit_mw[index], -1 if supply.dearest_first else 1)
                yield from (_Offer(kind.rows.start + index, source, *block) for block in blocks)


def _within(mw: Floats, price: Floats, limit_mw: Floats, sign: int) -> Iterator[tuple[Floats, Floats]]:
    """Blocks, [blocks, steps], cut to a common limit that the lowest `sign * price` uses first."""
    order = np.argsort(sign * price, axis=0)
    reach_mw = np.minimum(np.take_along_axis(mw, order, axis=0).cumsum(axis=0), limit_mw)
    return zip(np.diff(reach_mw, axis=0, prepend=0), np.take_along_axis(price, order, axis=0), strict=True)
