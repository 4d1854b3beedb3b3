"""Support schemes for renewable plants and stores: what they pay, and what that does to a bid."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from marketsim.arrays import Floats
from marketsim.assets.renewables.fields import Renewable
from marketsim.assets.storage.fields import Storage
from marketsim.policy.day import MeteredDay, PolicyDay
from marketsim.policy.history import History
from marketsim.policy.instrument import (
    PAYS_CAPACITY,
    TAKES_HIGH_PRICES,
    Fault,
    Forecast,
    Instrument,
    Transfer,
    Units,
)
from marketsim.system.fields import Amount, AmountProfile, Share
from marketsim.system.finance import annuity_factor

if TYPE_CHECKING:
    from marketsim.scenario.fields.spec import ScenarioSpec


PRICE_LINKED = ("feed-in-tariff", "sliding-premium", "contract-for-difference")
"""Schemes whose payment depends on the market price."""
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
_ENERGY, _ALTERNATIVES = "would pay its energy twice", "are alternatives: a plant claims one of them"
_CLAIMS = {
    **dict.fromkeys(("feed-in-tariff", "contract-for-difference"), (_ENERGY, TAKES_HIGH_PRICES)),
    **dict.fromkeys(("fixed-premium", "sliding-premium"), (_ENERGY,)),
    "production-tax-credit": ("would credit its energy twice", _ALTERNATIVES),
    "investment-subsidy": ("would subsidise its building twice", _ALTERNATIVES),
    "capacity-premium": (PAYS_CAPACITY,),
}
NEGATIVE_BELOW = -1e-6
"""A solver's zero is not a negative price."""


class Support(Instrument):
    applies_to = ("renewables", "storage"), "renewable plant or store"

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

    def faults(self, spec: "ScenarioSpec", dropped: set[str]) -> Iterator[Fault]:
        if self.curtailed_share_paid and all(unit in spec.storage for unit in self.units):
            yield "curtailed_share_paid", "all of its units are stores, and a store is never curtailed", None
        if self.reference_weights == "output" and (stores := set(self.units) & set(spec.storage)):
            yield (
                "reference_weights",
                f"{min(stores)!r} is a store, and has no fuel whose output could weight the price",
                None,
            )

    def warnings(self, spec: "ScenarioSpec", path: str) -> Iterator[str]:
        if spec.days < {"month": 28, "year": 365}.get(self.reference, 0):
            yield f"the {self.reference} of {path} is only the run's part of it"

    def claims(self) -> tuple[str, ...]:
        return _CLAIMS[self.scheme]

    def price_linked_units(self) -> Iterable[str]:
        return self.units if self.scheme in PRICE_LINKED else ()

    @property
    def lowers_cost(self) -> bool:
        """A tax credit is the one scheme that adds to another."""
        return self.scheme == "production-tax-credit"

    def break_even(
        self, unit: str, cost: Floats, day: PolicyDay, history: History, forecast: Forecast
    ) -> Floats:
        if unit not in self.units or self.rate_per_mwh is None:
            return cost
        rate, paid, row = day.series(self.rate_per_mwh), self.curtailed_share_paid, day.fleet.row_of[unit]

        def expected_top_up(price: Floats) -> Floats:
            if self.reference != "step":
                price = history.expected_price(self, row, day.conditions, price)
            return self._top_up(rate, price)

        if day.fleet.kinds[row] == "storage":
            price = forecast() if self.scheme in PRICE_LINKED or self.suspend_at_negative_prices else 0 * rate
            return cost - expected_top_up(price) * self._is_in_force(price)
        if self.scheme not in PRICE_LINKED:
            price = cost - (1 - paid) * rate
        elif self.reference != "step":
            price = cost - (1 - paid) * expected_top_up(forecast())
        else:
            # Under a tariff only curtailment that the market imposes is paid, so the plant cannot bid for it.
            if self.scheme == "feed-in-tariff" or not paid:
                price = np.where(rate >= cost, -np.inf, np.inf)
            else:
                price = (cost - (1 - paid) * rate) / paid
            price = np.minimum(price, cost) if self.scheme == "sliding-premium" else price
        return np.where(self.suspend_at_negative_prices & (price <= 0), np.minimum(cost, 0), price)

    def transfers(self, day: MeteredDay) -> Iterator[Transfer]:
        rows, levied, history = day.rows(self.units), self.funded_by == "levy", day.history
        if self.rate_per_mwh is None:
            yearly = self._per_mw_year() * np.array([_installed_mw(day.fleet.assets[row]) for row in rows])
            yield Transfer(
                self.scheme.replace("-", "_"), self.units, day.instalment(self.units, yearly), levied
            )
            return
        price = reference = day.price(self.units)
        corrections = np.zeros((2, *price.shape))
        if self.reference != "step":
            so_far = slice(history.earlier(self, day.conditions).start, day.conditions.window.span.stop)
            reference = np.array([[history.mean_price(self, row, so_far)] for row in rows])
            for index, row in enumerate(rows):
                corrections[:, index, -1] = self._corrections(day, row, reference[index, 0])
        per_mwh = self._top_up(day.series(self.rate_per_mwh), reference)
        paid_hours = self._is_in_force(price) * day.step_hours
        due = per_mwh * day.metered.output_mw[rows] * paid_hours + corrections[0]
        yield Transfer(
            "tax_credit" if self.scheme == "production-tax-credit" else "support", self.units, due, levied
        )
        if self.curtailed_share_paid:
            # A tariff stands for the plant's whole income, so all of it is lost with a curtailed MWh.
            lost = per_mwh + price if self.scheme == "feed-in-tariff" else per_mwh
            due = lost * day.metered.curtailed_mw[rows] * paid_hours + corrections[1]
            yield Transfer("curtailment_pay", self.units, self.curtailed_share_paid * due, levied)

    def _is_in_force(self, price: Floats) -> Floats:
        """1 in each step, or 0 where the scheme is suspended."""
        return np.where(self.suspend_at_negative_prices & (price < NEGATIVE_BELOW), 0.0, 1.0)

    def _top_up(self, rate: Floats, price: Floats | float) -> Floats:
        """What the scheme adds for each MWh at this reference price, unless it is suspended."""
        if self.scheme not in PRICE_LINKED:
            return rate + np.zeros(np.shape(price))
        return np.maximum(rate - price, 0) if self.scheme == "sliding-premium" else rate - price

    def _corrections(self, day: MeteredDay, row: int, mean: float) -> list[float]:
        """What the period's earlier days are due now that its mean has moved: delivered, and curtailed."""
        history, earlier = day.history, day.history.earlier(self, day.conditions)
        rate = day.fleet.scenario.values(self.rate_per_mwh or 0.0, earlier)
        more = self._top_up(rate, mean) - self._top_up(rate, history.mean_price(self, row, earlier))
        more *= self._is_in_force(history.price(row, earlier)) * day.step_hours
        return [float(more @ mw) for mw in history.output_mw(row, earlier)]

    def _per_mw_year(self) -> float:
        if self.grant_per_mw is None or self.lifetime_years is None:
            return self.rate_per_mw_year or 0.0
        return self.grant_per_mw * annuity_factor(self.discount_rate, self.lifetime_years)


def _installed_mw(asset: object) -> float:
    assert isinstance(asset, Renewable | Storage)
    return asset.capacity_mw if isinstance(asset, Renewable) else asset.power_mw
