"""Capacity payments, on the power that each unit can be relied on for."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Literal

import numpy as np
from pydantic import Field

from marketsim.errors import suggest
from marketsim.policy.day import MeteredDay
from marketsim.policy.instrument import PAYS_CAPACITY, Fault, Instrument, Transfer, Units
from marketsim.system.fields import Amount, Share

if TYPE_CHECKING:
    from marketsim.scenario.fields.spec import ScenarioSpec


class CapacityPayment(Instrument):
    applies_to = (
        ("thermal", "hydro", "storage", "renewables", "demand_response"),
        "plant, store or demand response",
    )

    units: Units
    """Any assets but loads and borders."""
    rate_per_mw_year: Amount
    """Paid on available power, after derating."""
    stress_hours: float = Field(default=4, gt=0, le=8784)
    """A store that lasts less than this at full power is derated in proportion."""
    derating: dict[str, Share] = Field(default_factory=dict)
    """A further factor, by unit."""
    funded_by: Literal["state", "levy"] = "state"
    """A levy passes each day's cost on to consumers, by their energy."""

    def transfers(self, day: MeteredDay) -> Iterator[Transfer]:
        firm_mw = [
            kind.firm_mw(index, self.stress_hours) for kind, index in map(day.conditions.of, self.units)
        ]
        yearly = self.rate_per_mw_year * np.multiply(
            firm_mw, [self.derating.get(name, 1) for name in self.units]
        )
        yield Transfer(
            "capacity_payment", self.units, day.instalment(self.units, yearly), self.funded_by == "levy"
        )

    def faults(self, spec: "ScenarioSpec", dropped: set[str]) -> Iterator[Fault]:
        for unit in self.derating:
            if unit not in self.units:
                yield "derating", f"{unit!r} is not among its units", suggest(unit, self.units)

    def claims(self) -> tuple[str, ...]:
        return (PAYS_CAPACITY,)
