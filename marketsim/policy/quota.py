"""A renewables quota with tradable certificates.

Each MWh from a certified plant earns a certificate, and consumers must hold `share` for each MWh they use.
Certificates keep for the whole run, so they have one price: the lowest at which there are enough, up to the
buy-out price. Those that nobody needs expire unsold, and the state is paid for those that are missing.
"""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from pydantic import Field

from marketsim.arrays import Floats
from marketsim.assets.conditions import consumer_rows
from marketsim.assets.fleet import Fleet
from marketsim.assets.outcome import Outcome
from marketsim.errors import some_names
from marketsim.policy.day import MeteredDay, PolicyDay
from marketsim.policy.instrument import Fault, Limit, Rate, Transfer
from marketsim.system.calendar import Calendar
from marketsim.system.fields import Amount, Positive, Share

if TYPE_CHECKING:
    from marketsim.scenario.fields.spec import ScenarioSpec
    from marketsim.scenario.scenario import Scenario

NOISE_MWH = 1e-3


class RenewablesQuota(Limit):
    applies_to = ("renewables", "thermal", "hydro"), "renewable, thermal or hydro plant"

    share: Share
    """Certificates due for each MWh that loads and flexible demand consume."""
    buy_out_price: Positive
    """Paid to the state for each certificate that is missing, and so the highest price."""
    units: tuple[str, ...] = ()
    """The certified plants. Default: all of `renewables`, and the thermal units with a renewable fuel."""
    price: Amount | None = None
    """Per certificate, where a wider market sets it. Default: the run searches for it."""
    price_tolerance: float = Field(default=0.5, ge=0.02)
    """How near the search comes to the lowest price that meets the quota."""
    found_price: Amount | None = None
    """Written by a run into its saved scenario. Each search replaces it."""

    def certified(self, spec: "ScenarioSpec") -> tuple[str, ...]:
        green = [name for name, fuel in spec.fuels.items() if fuel.renewable]
        return self.units or (
            *(name for name, unit in spec.thermal.items() if unit.fuel in green),
            *spec.renewables,
        )

    @property
    def _price(self) -> float:
        return (self.found_price if self.price is None else self.price) or 0.0

    def faults(self, spec: "ScenarioSpec", dropped: set[str]) -> Iterator[Fault]:
        if self.price is not None and self.price > self.buy_out_price:
            yield (
                "price",
                f"nobody pays {self.price:g} when the buy_out_price is {self.buy_out_price:g}",
                None,
            )
        if self.price is None and spec.policy.co2_cap:
            yield (
                "price",
                "a run searches for one price, and policy.co2_cap needs that search",
                "Give the price.",
            )
        if not dropped and not spec.demand and not spec.flexible_demand:
            yield (
                "share",
                "there is no load that would have to buy certificates",
                "For a payment by the MWh, use a fixed-premium.",
            )
        for unit in self.units:
            if unit in spec.hydro and spec.hydro[unit].pump:
                yield "units", f"{unit!r} has a pump, and pumped water earns no certificates", None

    def warnings(self, spec: "ScenarioSpec", path: str) -> Iterator[str]:
        if not (certified := self.certified(spec)):
            yield f"{path} certifies no plant, so consumers pay the buy-out price for all of it"
        if both := [
            unit for unit in certified if any(unit in own.units for own in spec.policy.support.values())
        ]:
            remedy = f"To avoid that, list the others in {path}.units"
            yield f"some plants earn certificates on top of their support ({some_names(both)}). {remedy}"

    def rates(self, day: PolicyDay) -> dict[str, Rate]:
        return {
            **self._obliged(day.fleet),
            **dict.fromkeys(self.certified(day.fleet.scenario.spec), Rate(self._price)),
        }

    def _obliged(self, fleet: Fleet) -> dict[str, Rate]:
        return {fleet.names[row]: Rate(intake=-self.share * self._price) for row in consumer_rows(fleet)}

    def transfers(self, day: MeteredDay) -> Iterator[Transfer]:
        certified, obliged = self.certified(day.fleet.scenario.spec), list(self._obliged(day.fleet))
        sold = self._price * day.output_mwh(certified)
        if day.conditions.window.day == day.fleet.scenario.spec.days - 1:
            issued_mwh = day.history.output_mwh[day.rows(certified)].sum(axis=1)
            unsold_mwh = issued_mwh.sum() - self.share * day.history.intake_mwh[day.rows(obliged)].sum()
            if unsold_mwh > 0:
                sold[:, -1] -= self._price * unsold_mwh * issued_mwh / issued_mwh.sum()
        yield Transfer("certificate_sale", certified, sold)
        yield Transfer("certificate_purchase", obliged, -self.share * self._price * day.intake_mwh(obliged))

    def price_range(self) -> tuple[float, float, float] | None:
        return (0, self.buy_out_price, self.price_tolerance) if self.price is None else None

    def priced(self, price: float) -> dict[str, Any]:
        return {"renewables_quota": self.model_copy(update={"found_price": price})}

    def measure(self, fleet: Fleet, metered: Outcome, co2_t: Floats) -> dict[str, float]:
        certified = [fleet.row_of[name] for name in self.certified(fleet.scenario.spec)]
        return {
            "issued_mwh": float(metered.output_mw[certified].sum()) * fleet.step_hours,
            "required_mwh": self.share
            * float(metered.intake_mw[consumer_rows(fleet)].sum())
            * fleet.step_hours,
        }

    def excess(self, totals: Mapping[str, float], calendar: Calendar) -> float:
        return totals["required_mwh"] - totals["issued_mwh"] - NOISE_MWH

    def result(
        self, scenario: "Scenario", found: Mapping[str, float], trials: list[dict[str, float]]
    ) -> tuple[dict[str, Any], list[str]]:
        met, missing_mwh = (
            self.excess(found, scenario.calendar) <= 0,
            found["required_mwh"] - found["issued_mwh"],
        )
        figures = {"price": self._price, **found, "met": met, "binds": len(trials) > 1, "trials": trials}
        short = f"The renewables quota is not met. The state is paid for {missing_mwh:,.0f} certificates."
        return figures, [] if met else [short]

    def describe(self, figures: Mapping[str, Any], currency: str) -> str:
        return (
            f"Renewables quota: {figures['issued_mwh']:,.0f} certificates were issued and "
            f"{figures['required_mwh']:,.0f} were due. Each cost {figures['price']:,.2f} {currency}."
        )
