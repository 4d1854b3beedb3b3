"""A scenario's assets as arrays. Built once per run."""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from marketsim.arrays import Floats
from marketsim.scenario.scenario import Scenario
from marketsim.system.assets import ReserveProvider
from marketsim.system.system import ASSET_KINDS, NO_FUEL
from marketsim.system.timing import Freedom, Timing


def padded(rows: Iterable[Sequence[float]], *, repeat_last: bool = False) -> Floats:
    """Ragged rows as one array, filled with zeros or with each row's last value."""
    listed = list(rows)
    table = np.zeros((len(listed), max(map(len, listed), default=1)))
    for index, row in enumerate(listed):
        table[index] = row[-1] if repeat_last else 0
        table[index, : len(row)] = row
    return table


class Fleet:
    """Arrays over all units follow `names`. `rows[kind]` is one kind's slice of them."""

    def __init__(self, scenario: Scenario) -> None:
        spec = scenario.spec
        self.scenario = scenario
        self.step_hours = scenario.calendar.step_hours
        self.kinds = [kind for kind, _, _ in spec.assets()]
        self.names = [name for _, name, _ in spec.assets()]
        self.assets = [asset for _, _, asset in spec.assets()]
        self.row_of = {name: row for row, name in enumerate(self.names)}
        ends = np.cumsum([0, *(len(getattr(spec, kind)) for kind in ASSET_KINDS)]).tolist()
        self.rows = {kind: slice(ends[i], ends[i + 1]) for i, kind in enumerate(ASSET_KINDS)}
        self.zone = np.array([spec.zones.index(spec.zone_of(asset)) for asset in self.assets], dtype=np.int64)
        self.products = list(spec.reserves)

        self.thermal = list(spec.thermal.values())
        self.hydro = list(spec.hydro.values())
        self.storage = list(spec.storage.values())
        self.timings = [Timing.of(unit, self.step_hours) for unit in self.thermal]
        self._read_reserves()
        self._read_fuels()
        self._read_cost_curves()

    @property
    def size(self) -> int:
        return len(self.names)

    def position(self, name: str) -> int:
        """An asset's index among those of its kind."""
        row = self.row_of[name]
        return row - int(self.rows[self.kinds[row]].start)

    def by_zone(self, values: Floats, kind: str | None = None) -> Floats:
        """Sum the rows of all units, or of one kind, into zones."""
        zone = self.zone[self.rows[kind]] if kind else self.zone
        member = (zone == np.arange(len(self.scenario.spec.zones))[:, None]).astype(float)
        total: Floats = member @ values
        return total

    def thermal_by_fuel(self, values: Floats) -> dict[str, Floats]:
        """Sum the thermal units' rows by their fuel."""
        fuels = np.array([unit.fuel or NO_FUEL for unit in self.thermal], dtype=str)
        return {
            str(fuel): values[self.rows["thermal"]][fuels == fuel].sum(axis=0) for fuel in np.unique(fuels)
        }

    @cached_property
    def freedoms(self) -> list[Freedom | None]:
        """What planned outages leave each thermal unit free to do. None for one that is always available."""
        return [
            None
            if unit.availability == 1
            else Freedom.of(unit, timing, self.scenario.values(unit.availability))
            for unit, timing in zip(self.thermal, self.timings, strict=True)
        ]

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
            if self.kinds[row] in ("thermal", "storage") and (name := getattr(asset, "fuel", None)):
                fuel = self.scenario.spec.fuels[name]
                own = getattr(asset, "co2_t_per_mwh_fuel", None)
                self.fuel_prices[row] = fuel.price_per_mwh
                self.co2_t_per_mwh_fuel[row] = fuel.co2_t_per_mwh if own is None else own

    def _read_cost_curves(self) -> None:
        """Thermal cost curves. A heat rate is MWh of fuel per MWh."""
        units = self.thermal
        self.min_mw = np.array([unit.min_mw for unit in units])
        self.max_mw = np.array([unit.max_mw for unit in units])
        self.must_run = np.array([unit.must_run for unit in units], dtype=bool)
        self.no_load_cost = np.array([unit.no_load_cost_per_h for unit in units])
        self.stop_cost = np.array([unit.stop_cost for unit in units])
        burns = np.array([unit.fuel is not None for unit in units], dtype=float)
        self.min_load_heat_rate = burns / np.array([unit.efficiency for unit in units])
        blocks = [unit.cost_blocks for unit in units]
        starts = [list(unit.start_types.values()) for unit in units]
        self.block_counts = [len(own) for own in blocks]
        self.start_counts = [len(own) for own in starts]
        edges = padded(([block.up_to_mw for block in own] for own in blocks), repeat_last=True)
        self.block_mw = np.diff(edges, prepend=self.min_mw[:, None], axis=1)
        self.block_heat_rate = burns[:, None] / padded(
            ([b.efficiency or unit.efficiency for b in own] for unit, own in zip(units, blocks, strict=True)),
            repeat_last=True,
        )
        self.block_extra_cost = padded(
            ([b.extra_cost_per_mwh for b in own] for own in blocks), repeat_last=True
        )
        self.start_cost = padded(([start.cost for start in own] for own in starts), repeat_last=True)
        self.start_fuel_mwh = padded(([start.fuel_mwh for start in own] for own in starts), repeat_last=True)
        self.start_after_hours = padded(
            ([start.after_hours for start in own] for own in starts), repeat_last=True
        )
