"""The `policy` section of a scenario. docs/policy.md states each rule."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from marketsim.system.fields import Amount, AmountProfile, Share, Spec

PRICE_LINKED = ("feed-in-tariff", "sliding-premium", "contract-for-difference")
"""Schemes whose payment depends on the market price."""
PRICE_SUPPORT = (*PRICE_LINKED, "fixed-premium")
"""A plant can be under only one of these."""

_NEGATIVE_AND_CURTAILED = ("suspend_at_negative_prices", "curtailed_share_paid")
_WITH_REFERENCE = (*_NEGATIVE_AND_CURTAILED, "reference", "reference_weights")
_NEEDED_AND_OPTIONAL = {
    "feed-in-tariff": (("rate_per_mwh",), _NEGATIVE_AND_CURTAILED),
    "fixed-premium": (("rate_per_mwh",), _NEGATIVE_AND_CURTAILED),
    "sliding-premium": (("rate_per_mwh",), _WITH_REFERENCE),
    "contract-for-difference": (("rate_per_mwh",), _WITH_REFERENCE),
    "production-tax-credit": (("rate_per_mwh",), ()),
    "capacity-premium": (("rate_per_mw_year",), ()),
    "investment-subsidy": (("grant_per_mw", "lifetime_years"), ("discount_rate",)),
}

Units = Annotated[tuple[str, ...], Field(min_length=1)]


class Support(Spec):
    scheme: Literal[
        "feed-in-tariff",
        "fixed-premium",
        "sliding-premium",
        "contract-for-difference",
        "production-tax-credit",
        "capacity-premium",
        "investment-subsidy",
    ]
    """The last two pay for installed power, and the others for each MWh delivered."""
    units: Units
    """The renewable plants and stores that it pays."""
    rate_per_mwh: AmountProfile | None = None
    """The tariff, premium or credit. For a sliding premium or a contract for difference, the strike price."""
    reference: Literal["step", "day", "month", "year"] = "step"
    """What a strike price is set against: each step's price, or the mean price of the calendar period."""
    reference_weights: Literal["time", "output"] = "time"
    """With `output`, that mean is weighted by the output of the zone's renewable plants of the same fuel."""
    suspend_at_negative_prices: bool = False
    """Whether the scheme stops in each step with a price below zero."""
    curtailed_share_paid: Share = 0
    """Share of the support that curtailed energy is paid as well."""
    rate_per_mw_year: Amount | None = None
    """The capacity premium."""
    grant_per_mw: Amount | None = None
    """The investment subsidy. It is booked as an annuity."""
    lifetime_years: int | None = Field(default=None, ge=1, le=200)
    """Years over which the grant is spread."""
    discount_rate: Share = 0
    """Of that annuity: 0.08 is 8%."""
    funded_by: Literal["state", "levy"] = "state"
    """A levy passes each day's cost on to consumers, by their energy."""

    @model_validator(mode="after")
    def _fields_fit_scheme(self) -> Self:
        needed, optional = _NEEDED_AND_OPTIONAL[self.scheme]
        if missing := [name for name in needed if getattr(self, name) is None]:
            raise ValueError(f"the scheme {self.scheme} needs {' and '.join(missing)}")
        known = ("scheme", "units", "funded_by", *needed, *optional)
        for name, info in type(self).model_fields.items():
            if name not in known and getattr(self, name) != info.default:
                raise ValueError(
                    f"{name} means nothing to the scheme {self.scheme}, which takes {', '.join(known[2:])}"
                )
        if self.reference_weights == "output" and self.reference == "step":
            raise ValueError("reference_weights needs a reference of day, month or year")
        if self.scheme == "production-tax-credit" and self.funded_by == "levy":
            raise ValueError("a tax credit is income that the state gives up. For a levy, use fixed-premium")
        return self


class Co2Cap(Spec):
    tonnes_per_year: Annotated[float, Field(ge=-1e12, le=1e12)]
    """Each day of the run adds its share of its calendar year to the run's allowance."""
    min_price: Amount = 0
    """The lowest CO2 price, which holds when the cap does not bind."""
    max_price: Amount = 1000
    """The highest CO2 price that is tried."""
    price_tolerance: float = Field(default=0.5, ge=0.02)
    """How near the search comes to the lowest price that meets the cap."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.min_price >= self.max_price:
            raise ValueError(f"min_price ({self.min_price:g}) must be below max_price ({self.max_price:g})")
        return self


class BorderCharge(Spec):
    co2_t_per_mwh: dict[str, AmountProfile] = Field(min_length=1)
    """The CO2 in each MWh imported, by border. A border that is left out pays nothing."""
    price: AmountProfile | None = None
    """Per tonne. Default: the CO2 price."""


class RevenueCap(Spec):
    units: Units
    """Thermal units, renewable plants, and hydro plants with no pump."""
    cap_per_mwh: AmountProfile
    """Market revenue above this, and above the step's running cost, is taken."""
    share: Share = 1
    """The share of that excess which is taken."""
    paid_to: Literal["state", "consumers"] = "state"
    """Consumers get each day's proceeds by their energy."""


class CapacityPayment(Spec):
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


class GridFee(Spec):
    units: Units
    """The stores that pay it."""
    rate_per_mwh: AmountProfile
    """On each MWh charged."""
    paid_to: Literal["state", "consumers"] = "state"
    """Consumers get each day's proceeds by their energy."""


class PolicySpec(Spec):
    co2_price: AmountProfile = 0.0
    """Per tonne, paid to the government."""
    co2_cap: Co2Cap | None = None
    """A limit on emissions. The run searches for the price that meets it, which replaces `co2_price`."""
    border_charge: BorderCharge | None = None
    """A charge on the CO2 in imports, paid to the government."""
    support: dict[str, Support] = Field(default_factory=dict)
    """Support schemes by name."""
    revenue_caps: dict[str, RevenueCap] = Field(default_factory=dict)
    """Caps on market revenue, by name."""
    capacity_payments: dict[str, CapacityPayment] = Field(default_factory=dict)
    """Payments for firm power, by name."""
    grid_fees: dict[str, GridFee] = Field(default_factory=dict)
    """Fees on charging, by name."""

    def price_linked_units(self) -> set[str]:
        """The units under an instrument that presumes that they earn the market price."""
        supported = {u for s in self.support.values() if s.scheme in PRICE_LINKED for u in s.units}
        return supported | {unit for cap in self.revenue_caps.values() for unit in cap.units}
