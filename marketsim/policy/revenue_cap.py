"""A cap on market revenue."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Literal

import numpy as np

from marketsim.policy.day import MeteredDay
from marketsim.policy.instrument import TAKES_HIGH_PRICES, Fault, Instrument, Transfer, Units
from marketsim.system.fields import AmountProfile, Share

if TYPE_CHECKING:
    from marketsim.scenario.fields.spec import ScenarioSpec


class RevenueCap(Instrument):
    applies_to = ("thermal", "hydro", "renewables"), "thermal, hydro or renewable plant"

    units: Units
    """Thermal units, renewable plants, and hydro plants with no pump."""
    cap_per_mwh: AmountProfile
    """Market revenue above this, and above the step's running cost, is taken."""
    share: Share = 1
    """The share of that excess which is taken."""
    paid_to: Literal["state", "consumers"] = "state"
    """Consumers get each day's proceeds by their energy."""

    def transfers(self, day: MeteredDay) -> Iterator[Transfer]:
        rows, sold_mwh = day.rows(self.units), day.output_mwh(self.units)
        running_cost = np.sum([cost[rows] for cost in day.costs.by_kind.values()], axis=0)
        kept = np.maximum(day.series(self.cap_per_mwh) * sold_mwh, running_cost)
        excess = np.maximum(day.price(self.units) * sold_mwh - kept, 0)
        yield Transfer("revenue_cap", self.units, -self.share * excess, self.paid_to == "consumers")

    def faults(self, spec: "ScenarioSpec", dropped: set[str]) -> Iterator[Fault]:
        for unit in self.units:
            if unit in spec.hydro and spec.hydro[unit].pump:
                yield (
                    "units",
                    f"{unit!r} has a pump, and a cap on its sales would ignore what it pays to refill",
                    None,
                )

    def claims(self) -> tuple[str, ...]:
        return (TAKES_HIGH_PRICES,)

    def price_linked_units(self) -> Iterable[str]:
        return self.units
