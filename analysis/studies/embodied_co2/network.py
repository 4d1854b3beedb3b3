"""Countries and the energy between them, period by period."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from marketsim.arrays import Bools, Floats, Ints, ratio
from marketsim.readers.timeseries.zones import HOUR

G_PER_KWH = 1000  # in a tonne per MWh


@dataclass
class Draft:
    """A source's data by name, before it is checked. Every array has one value a period."""

    source: str
    bounds: Ints
    flow_mwh: dict[tuple[str, str], Floats]
    generation_mwh: dict[str, Floats]
    co2_t: dict[str, Floats]
    outside: dict[str, Floats | None] = field(default_factory=dict)
    """What the source itself makes external, with its t/MWh if it knows them."""
    potential_gwh: dict[str, float] = field(default_factory=dict)
    synthetic: bool = False
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Network:
    """Arrays have a row for each period, and a column for each country or each ordered pair that trades.

    An external country generates just what it sends, and consumes all that it receives.
    """

    names: list[str]
    bounds: Ints
    """Of the periods, in seconds since 1970."""
    generation_mwh: Floats
    co2_t: Floats
    sender: Ints
    receiver: Ints
    flow_mwh: Floats
    external: Bools

    @property
    def hours(self) -> Floats:
        return np.diff(self.bounds) / HOUR

    @cached_property
    def imports_mwh(self) -> Floats:
        return self.received(self.flow_mwh)

    @cached_property
    def exports_mwh(self) -> Floats:
        return self.sent(self.flow_mwh)

    @cached_property
    def consumption_mwh(self) -> Floats:
        consumed = self.generation_mwh + self.imports_mwh - self.exports_mwh
        is_rounding = np.abs(consumed) <= 1e-9 * self.exports_mwh  # as in pure transit
        return np.where(is_rounding, 0.0, consumed)

    @cached_property
    def own_t_per_mwh(self) -> Floats:
        """Of each country's generation, and 0 where it has none."""
        return ratio(self.co2_t, self.generation_mwh, 0.0)

    def sent(self, by_flow: Floats) -> Floats:
        return by_flow @ np.eye(len(self.names))[self.sender]

    def received(self, by_flow: Floats) -> Floats:
        return by_flow @ np.eye(len(self.names))[self.receiver]
