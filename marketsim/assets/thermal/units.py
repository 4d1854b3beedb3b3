"""A scenario's thermal units as arrays. Built once per run."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from marketsim.arrays import Floats
from marketsim.assets.thermal.fields import Thermal
from marketsim.assets.thermal.timing import OutageLimits, Timing
from marketsim.system.grid import NO_FUEL

if TYPE_CHECKING:
    from marketsim.scenario.scenario import Scenario


def padded(rows: Iterable[Sequence[float]], *, repeat_last: bool = False) -> Floats:
    """Ragged rows as one array, filled with zeros or with each row's last value."""
    listed = list(rows)
    table = np.zeros((len(listed), max(map(len, listed), default=1)))
    for index, row in enumerate(listed):
        table[index] = row[-1] if repeat_last else 0
        table[index, : len(row)] = row
    return table


def start_after_hours(units: Iterable[Thermal]) -> Floats:
    """[units, start types]: the time off from which each type applies."""
    return padded(([s.after_hours for s in unit.start_types.values()] for unit in units), repeat_last=True)


class ThermalUnits(list[Thermal]):
    """A heat rate is MWh of fuel per MWh."""

    def __init__(self, scenario: "Scenario") -> None:
        super().__init__(units := list(scenario.spec.thermal.values()))
        self._scenario = scenario
        self.timings = [Timing.of(unit, scenario.calendar.step_hours) for unit in units]
        self.fuels = [unit.fuel or NO_FUEL for unit in units]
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
        self.start_after_hours = start_after_hours(units)
        self.has_block = padded([1] * count for count in self.block_counts) > 0
        self.has_start = padded([1] * count for count in self.start_counts) > 0
        """False in the padding, like `has_block`."""

    @cached_property
    def outage_limits(self) -> list[OutageLimits | None]:
        """What planned outages leave each thermal unit free to do. None for one that is always available."""
        return [
            None
            if unit.availability == 1
            else OutageLimits.of(unit, timing, self._scenario.values(unit.availability))
            for unit, timing in zip(self, self.timings, strict=True)
        ]

    def timing(self, *names: str) -> list[Floats]:
        """These fields of `Timing`, each by unit."""
        return [np.array([getattr(timing, name) for timing in self.timings]) for name in names]
