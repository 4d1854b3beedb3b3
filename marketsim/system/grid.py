"""Zones, links, fuels and reserve products."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from marketsim.system.fields import Amount, AmountProfile, Number, Profile, Share, Spec

NO_FUEL = "other"
"""Stands for the fuel of a thermal unit that names none."""


class Fuel(Spec):
    price_per_mwh: Profile = 0.0
    """Price per MWh of fuel."""
    co2_t_per_mwh: Number = 0
    """Emissions per MWh of fuel. Negative for biomass whose CO2 is captured."""
    imported_share: Share = 0
    """Share that comes from abroad, for the import dependence."""
    renewable: bool = False
    """Whether its electricity counts as renewable."""


class ReserveStep(Spec):
    above_share: float = Field(gt=0, lt=1)
    """The step begins once this share of the need is held."""
    price: Amount | None = None
    """What a further MW is then worth, per hour."""
    price_share: Share | None = None
    """The same, as a share of the product's `shortfall_price`."""

    @model_validator(mode="after")
    def _one_price(self) -> Self:
        if (self.price is None) == (self.price_share is None):
            raise ValueError("give either price or price_share")
        return self


class ReserveProduct(Spec):
    direction: Literal["up", "down"]
    """Whether providers stand ready to raise or to lower their output."""
    requirement_mw: AmountProfile = 0.0
    """The fixed part of the need."""
    demand_share: Share = 0
    """Added need per MW of demand."""
    renewable_share: Share = 0
    """Added need per MW of available renewable output."""
    error_quantiles: tuple[Annotated[float, Field(ge=0.5, lt=1)], ...] = Field(default=(), max_length=2)
    """Added need: the system's forecast error up to one quantile, or between two."""
    max_mw: Amount | None = None
    """Cap on the need."""
    shortfall_price: Amount = 1000
    """Penalty per MW and hour that the need is not met."""
    demand_curve: tuple[ReserveStep, ...] = ()
    """Lower penalties for the last parts of the need, so that prices rise in steps as reserve gets scarce."""
    sustain_minutes: Amount = 15
    """How long a store must be able to deliver it."""
    within_ramp: bool = False
    """Whether it uses up a thermal unit's ramp between steps."""

    @model_validator(mode="after")
    def _quantiles_rise(self) -> Self:
        if any(low >= high for low, high in pairwise(self.error_quantiles)):
            raise ValueError("the second of error_quantiles must be above the first")
        return self

    @model_validator(mode="after")
    def _curve_falls(self) -> Self:
        for (share, price), (next_share, next_price) in pairwise(self._corners):
            if next_share <= share or next_price > price:
                raise ValueError(
                    "along demand_curve, above_share must rise and price may not, starting from "
                    f"the shortfall_price of {self.shortfall_price:g}"
                )
        return self

    @property
    def _corners(self) -> list[tuple[float, float]]:
        corners = [(0.0, self.shortfall_price)]
        for step in self.demand_curve:
            price = self.shortfall_price * (step.price_share or 0) if step.price is None else step.price
            corners.append((step.above_share, price))
        return corners

    @property
    def worth_steps(self) -> list[tuple[float, float, float]]:
        """From which share of the need, to which, a MW held is worth what."""
        ends = [*(step.above_share for step in self.demand_curve), 1.0]
        return [(start, end, price) for (start, price), end in zip(self._corners, ends, strict=True)]


class Link(Spec):
    from_zone: str
    """Flow is positive away from this zone."""
    to_zone: str
    """The zone at the other end."""
    limit_mw: AmountProfile
    """Transfer limit."""
    reverse_limit_mw: AmountProfile | None = None
    """Limit the other way. Default: `limit_mw`."""


class Grid(Spec):
    zones: tuple[str, ...] = Field(default=("main",), min_length=1)
    """Price zones."""
    links: dict[str, Link] = Field(default_factory=dict)
    """Lossless connections between zones."""
    fuels: dict[str, Fuel] = Field(default_factory=dict)
    """Fuels that thermal units and stores burn."""
    reserves: dict[str, ReserveProduct] = Field(default_factory=dict)
    """Reserve products, cleared together with energy."""
