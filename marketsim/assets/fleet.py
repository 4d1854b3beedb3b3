"""A scenario's assets as arrays. Built once per run."""

from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from marketsim.arrays import Bools, Floats, Ints
from marketsim.assets.fields import ReserveProvider
from marketsim.assets.system import ASSET_KINDS
from marketsim.assets.table import AssetTable
from marketsim.assets.thermal.units import ThermalUnits
from marketsim.system.accounts import GOVERNMENT, MARKET, OUTSIDE
from marketsim.system.grid import NO_FUEL

if TYPE_CHECKING:
    from marketsim.scenario.scenario import Scenario


class Fleet:
    """Arrays over all units follow `names`. `rows[kind]` is one kind's slice of them."""

    def __init__(self, scenario: "Scenario") -> None:
        self.scenario = scenario = scenario.in_service
        spec = scenario.spec
        self.step_hours = scenario.calendar.step_hours
        self.kinds = [kind for kind, _, _ in spec.assets()]
        self.names = [name for _, name, _ in spec.assets()]
        self.assets = [asset for _, _, asset in spec.assets()]
        self.row_of = {name: row for row, name in enumerate(self.names)}
        ends = np.cumsum([0, *(len(getattr(spec, kind)) for kind in ASSET_KINDS)]).tolist()
        self.rows = {kind: slice(ends[i], ends[i + 1]) for i, kind in enumerate(ASSET_KINDS)}
        self.zone = np.array([spec.zones.index(spec.zone_of(asset)) for asset in self.assets], dtype=np.int64)
        self._in_zone = (self.zone == np.arange(len(spec.zones))[:, None]).astype(float)
        self.service_steps = np.array([scenario.service_steps(asset) for asset in self.assets]).reshape(-1, 2)
        """[all units, 2]: the first step in service, and the first after it."""
        self.accounts = {n: i for i, n in enumerate([*scenario.agent_names, MARKET, GOVERNMENT, OUTSIDE])}
        self.owner_account = np.array([self.accounts[scenario.owners[name]] for name in self.names], np.int64)
        self.products = list(spec.reserves)

        self.tables = {kind: AssetTable(getattr(spec, kind).values()) for kind in ASSET_KINDS}
        self.present = [kind for kind in ASSET_KINDS if getattr(spec, kind)]
        self.empty_kinds: dict[tuple[str, tuple[int, ...]], Any] = {}
        """The others, by the window's parts. They have only shapes, so one serves every such window."""
        self.thermal = ThermalUnits(scenario)
        self.hydro = list(spec.hydro.values())
        self.storage = list(spec.storage.values())
        self._read_reserves()
        self._read_fuels()

    @property
    def size(self) -> int:
        return len(self.names)

    def is_of(self, kinds: Iterable[str]) -> Bools:
        """[all units]"""
        member = np.zeros(self.size, dtype=bool)
        for kind in kinds:
            member[self.rows[kind]] = True
        return member

    def by_zone(self, values: Floats, kind: str | None = None) -> Floats:
        """Sum the rows of all units, or of one kind, into zones."""
        total: Floats = (self._in_zone[:, self.rows[kind]] if kind else self._in_zone) @ values
        return total

    def thermal_by_fuel(self, values: Floats) -> dict[str, Floats]:
        """Sum the thermal units' rows by their fuel."""
        return {fuel: values[rows].sum(axis=0) for fuel, rows in self._thermal_rows.items()}

    @cached_property
    def _thermal_rows(self) -> dict[str, Ints]:
        fuels = np.array([unit.fuel or NO_FUEL for unit in self.thermal], dtype=str)
        return {str(fuel): np.flatnonzero(fuels == fuel) for fuel in np.unique(fuels)}

    def _read_reserves(self) -> None:
        self.reserve_mw = np.zeros((self.size, len(self.products)))
        self.reserve_cost = np.zeros_like(self.reserve_mw)
        for row, asset in enumerate(self.assets):
            if isinstance(asset, ReserveProvider):
                self.reserve_mw[row] = [asset.reserve_mw.get(product, 0) for product in self.products]
                self.reserve_cost[row] = [asset.reserve_cost_per_mw_h.get(p, 0) for p in self.products]
        self.upward = np.array(
            [p.direction == "up" for p in self.scenario.spec.reserves.values()], dtype=bool
        )

    def _read_fuels(self) -> None:
        self.fuel_prices: list[float | str] = [0.0] * self.size
        self.co2_t_per_mwh_fuel = np.zeros(self.size)
        for row, asset in enumerate(self.assets):
            if name := asset.burns:
                fuel = self.scenario.spec.fuels[name]
                own = getattr(asset, "co2_t_per_mwh_fuel", None)
                self.fuel_prices[row] = fuel.price_per_mwh
                self.co2_t_per_mwh_fuel[row] = fuel.co2_t_per_mwh if own is None else own
