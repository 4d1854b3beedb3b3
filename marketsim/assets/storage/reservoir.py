"""The state of charge. This is the one place that writes its equation, apart from the verifier
and the compiled auction:

    usable[t] = retention * usable[t - 1]
                + hours * (charge_efficiency * charge[t] - discharge[t] / discharge_efficiency)

Energy is counted above the lowest state of charge, and powers at the grid connection.
"""

from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from marketsim.arrays import Floats, Ints

Level = TypeVar("Level", float, Floats)


@dataclass(frozen=True)
class Reservoir:
    """One store, or several with an array in each field."""

    room_mwh: Any
    charge_efficiency: Any
    discharge_efficiency: Any
    hours: Any
    """Of a step."""
    retention: Any = 1.0
    """The share that is kept over one step."""

    def select(self, which: Ints) -> "Reservoir":
        sizes = (self.room_mwh, self.charge_efficiency, self.discharge_efficiency)
        return Reservoir(sizes[0][which], sizes[1][which], sizes[2][which], self.hours, self.retention[which])

    def terms(self, before: Any, charge: Any, discharge: Any) -> list[tuple[Any, Any]]:
        """The equation's right side, as coefficients and what they multiply."""
        gained, drawn = self.hours * self.charge_efficiency, self.hours / self.discharge_efficiency
        return [(self.retention, before), (gained, charge), (-drawn, discharge)]

    def level(self, before: Any, charge_mw: Any, discharge_mw: Any) -> Any:
        """At the end of a step, whatever the bounds. The arguments may be variables of a model."""
        return self.retention * before + self.change_mwh(charge_mw, discharge_mw)

    def change_mwh(self, charge_mw: Any, discharge_mw: Any) -> Any:
        """What a step's flows add to the level."""
        _, (gained, _), (drawn, _) = self.terms(0, charge_mw, discharge_mw)
        return gained * charge_mw + drawn * discharge_mw

    def gain_mwh(self, net_mw: Level) -> Level:
        """Of a step in one direction. Positive power is discharging."""
        drawn, gained = net_mw / self.discharge_efficiency, net_mw * self.charge_efficiency
        if isinstance(net_mw, float):  # numpy is slow on single numbers
            return float(-self.hours * (drawn if net_mw > 0 else gained))
        return np.asarray(-self.hours * np.where(net_mw > 0, drawn, gained))

    def after(self, before: Floats, net_mw: Floats) -> Floats:
        """At the end of a step, without the rounding errors that would pass the bounds."""
        level: Floats = np.minimum(
            np.maximum(before * self.retention + self.gain_mwh(net_mw), 0), self.room_mwh
        )
        return level

    def limits_mw(self, before: Floats) -> tuple[Floats, Floats]:
        """The most that the energy lets a step charge, and discharge."""
        kept_mwh = np.maximum(before * self.retention, 0)
        free_mwh = np.maximum(self.room_mwh - kept_mwh, 0)
        return free_mwh / (
            self.charge_efficiency * self.hours
        ), kept_mwh * self.discharge_efficiency / self.hours

    def mw_to_reach(self, before: float, level_mwh: float) -> float:
        """The power that ends a step at this level."""
        gain_mwh = level_mwh - before * self.retention
        mwh: float = (
            gain_mwh / self.charge_efficiency if gain_mwh > 0 else gain_mwh * self.discharge_efficiency
        )
        return float(-mwh / self.hours)

    def path_mwh(self, start: Floats, net_mw: Floats) -> Floats:
        """The level at the end of each step of a feasible schedule, [stores, steps]."""
        path_mwh = self.gain_mwh(net_mw.T.copy())
        for level in path_mwh if len(net_mw) else ():
            level += start * self.retention
            start = np.minimum(np.maximum(level, 0.0, out=level), self.room_mwh, out=level)
        return path_mwh.T

    def follow(self, start: Floats, wanted_mw: Floats) -> Floats:
        """As much of a schedule, [stores, steps], as the energy allows."""
        net_mw = np.zeros_like(wanted_mw)
        for step in range(net_mw.shape[1] if len(net_mw) else 0):
            can_buy_mw, can_sell_mw = self.limits_mw(start)
            net_mw[:, step] = np.minimum(np.maximum(wanted_mw[:, step], -can_buy_mw), can_sell_mw)
            start = self.after(start, net_mw[:, step])
        return net_mw
