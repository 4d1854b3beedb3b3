"""The `policy` section of a scenario."""

from typing import Literal

from pydantic import Field

from marketsim.system.fields import AmountProfile, Spec


class Support(Spec):
    scheme: Literal["feed-in-tariff", "fixed-premium"]
    """A tariff replaces the market price. A premium is paid on top of it."""
    units: tuple[str, ...] = Field(min_length=1)
    """The renewable plants that it pays."""
    rate_per_mwh: AmountProfile
    """The tariff or premium."""
    funded_by: Literal["state", "levy"] = "state"
    """A levy passes each day's cost on to consumers, by their energy."""


class PolicySpec(Spec):
    co2_price: AmountProfile = 0.0
    """Per tonne, paid to the government."""
    support: dict[str, Support] = Field(default_factory=dict)
    """Support schemes by name."""
