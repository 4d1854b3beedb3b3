"""The CO2 price, the cap that finds it, and the charge on the CO2 in imports."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import Field, model_validator

from marketsim.arrays import Floats
from marketsim.assets.fleet import Fleet
from marketsim.assets.outcome import Outcome
from marketsim.errors import suggest
from marketsim.policy.day import MeteredDay, PolicyDay, share_of_year
from marketsim.policy.instrument import Fault, Instrument, Limit, Rate, Transfer
from marketsim.system.calendar import Calendar
from marketsim.system.fields import Amount, AmountProfile

if TYPE_CHECKING:
    from marketsim.scenario.fields.spec import ScenarioSpec
    from marketsim.scenario.scenario import Scenario

NOISE_T = 1e-3


class Co2Price(Instrument):
    """Bidders see it in their fuel cost."""

    def transfers(self, day: MeteredDay) -> Iterator[Transfer]:
        yield Transfer("co2", day.fleet.names, -day.costs.by_kind["co2"])

    def warnings(self, spec: "ScenarioSpec", path: str) -> Iterator[str]:
        has_co2 = (
            any(fuel.co2_t_per_mwh for fuel in spec.fuels.values())
            or any(unit.co2_t_per_mwh_fuel for unit in spec.thermal.values())
            or any(border.co2_t_per_mwh for border in spec.borders.values())
        )
        if spec.policy.co2_price and not spec.policy.border_charge and not has_co2:
            yield f"{path} has no effect, as no fuel, unit or border has any CO2"


class Co2Cap(Limit):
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

    def warnings(self, spec: "ScenarioSpec", path: str) -> Iterator[str]:
        if spec.policy.co2_price != 0:
            floor = f"For a floor, set {path}.min_price"
            yield f"policy.co2_price is replaced by the price that meets {path}. {floor}"

    def price_range(self) -> tuple[float, float, float]:
        return self.min_price, self.max_price, self.price_tolerance

    def priced(self, price: float) -> dict[str, Any]:
        return {"co2_price": price}

    def measure(self, fleet: Fleet, metered: Outcome, co2_t: Floats) -> dict[str, float]:
        unserved_mwh = float(metered.curtailed_mw[fleet.rows["demand"]].sum()) * fleet.step_hours
        return {"co2_t": float(co2_t.sum()), "unserved_mwh": unserved_mwh}

    def _allowed_t(self, calendar: Calendar) -> float:
        return self.tonnes_per_year * sum(
            share_of_year(calendar.date_of(day)) for day in range(calendar.days)
        )

    def excess(self, totals: Mapping[str, float], calendar: Calendar) -> float:
        return totals["co2_t"] - self._allowed_t(calendar) - NOISE_T

    def describe(self, figures: Mapping[str, Any], currency: str) -> str:
        return (
            f"CO2 cap: {figures['co2_t']:,.0f} t were emitted, of {figures['allowed_t']:,.0f} t allowed. "
            f"The CO2 price was {figures['price']:,.2f} {currency}/t."
        )

    def result(
        self, scenario: "Scenario", found: Mapping[str, float], trials: list[dict[str, float]]
    ) -> tuple[dict[str, Any], list[str]]:
        calendar, price = scenario.calendar, scenario.spec.policy.co2_price
        co2_t, allowed_t, warnings = found["co2_t"], self._allowed_t(calendar), []
        if not (met := self.excess(found, calendar) <= 0):
            warnings.append(
                f"The CO2 cap cannot be met: at max_price {price:g}, the run emits {co2_t:,.0f} t "
                f"and {allowed_t:,.0f} t are allowed. The results are those at that price."
            )
        if (shed_mwh := found["unserved_mwh"] - trials[0]["unserved_mwh"]) > 1e-3:
            warnings.append(
                f"The CO2 price of {price:g} cuts emissions partly by shedding {shed_mwh:,.1f} MWh more load."
            )
        figures = {"price": price, "co2_t": co2_t, "allowed_t": allowed_t, "met": met}
        return figures | {"binds": len(trials) > 1, "trials": trials}, warnings


class BorderCharge(Instrument):
    co2_t_per_mwh: dict[str, AmountProfile] = Field(min_length=1)
    """The CO2 in each MWh imported, by border. A border that is left out pays nothing."""
    price: AmountProfile | None = None
    """Per tonne. Default: the CO2 price."""

    def rates(self, day: PolicyDay) -> dict[str, Rate]:
        price = day.conditions.co2_price if self.price is None else day.series(self.price)
        return {name: Rate(output=-price * day.series(co2)) for name, co2 in self.co2_t_per_mwh.items()}

    def transfers(self, day: MeteredDay) -> Iterator[Transfer]:
        yield self.at_rates("border_charge", day)

    def faults(self, spec: "ScenarioSpec", dropped: set[str]) -> Iterator[Fault]:
        for border in self.co2_t_per_mwh:
            if border not in spec.borders and border not in dropped:
                yield "co2_t_per_mwh", f"unknown border {border!r}", suggest(border, spec.borders)

    def warnings(self, spec: "ScenarioSpec", path: str) -> Iterator[str]:
        if self.price is None and spec.policy.co2_price == 0 and not spec.policy.co2_cap:
            yield f"{path} charges nothing: it has no price, and the CO2 price is 0"
        for name in self.co2_t_per_mwh:
            if name in spec.borders and spec.borders[name].prices_at_co2_price is not None:
                twice = f"their price follows the CO2 price, and {path} is added to it"
                yield f"imports from {name} pay for their CO2 twice: {twice}"
