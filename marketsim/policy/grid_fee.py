"""A fee on what stores charge."""

from collections.abc import Iterator
from typing import Literal

from marketsim.policy.day import MeteredDay, PolicyDay
from marketsim.policy.instrument import Instrument, Rate, Transfer, Units
from marketsim.system.fields import AmountProfile


class GridFee(Instrument):
    applies_to = ("storage",), "store"

    units: Units
    """The stores that pay it."""
    rate_per_mwh: AmountProfile
    """On each MWh charged."""
    paid_to: Literal["state", "consumers"] = "state"
    """Consumers get each day's proceeds by their energy."""

    def rates(self, day: PolicyDay) -> dict[str, Rate]:
        return dict.fromkeys(self.units, Rate(intake=-day.series(self.rate_per_mwh)))

    def transfers(self, day: MeteredDay) -> Iterator[Transfer]:
        yield self.at_rates("grid_fee", day, self.paid_to == "consumers")
