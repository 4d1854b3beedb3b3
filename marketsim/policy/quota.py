"""A renewables quota with tradable certificates.

Each MWh from a certified plant earns a certificate, and consumers must hold `share` for each MWh they use.
Certificates keep for the whole run, so they have one price: the lowest at which there are enough, up to the
buy-out price. Those that nobody needs expire unsold, and the state is paid for those that are missing.
At a given price they are traded on a wider market instead, which takes and supplies any number.
"""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic import Field

from marketsim.arrays import Floats, Values
from marketsim.assets.conditions import consumer_rows
from marketsim.assets.fleet import Fleet
from marketsim.assets.outcome import Outcome
from marketsim.errors import some_names
from marketsim.policy.day import MeteredDay, PolicyDay
from marketsim.policy.instrument import Fault, Limit, Rate, Transfer
from marketsim.system.accounts import GOVERNMENT, OUTSIDE
from marketsim.system.calendar import Calendar
from marketsim.system.fields import Amount, Positive, Share

if TYPE_CHECKING:
    from marketsim.scenario.fields.spec import ScenarioSpec
    from marketsim.scenario.scenario import Scenario

NOISE_MWH = 1e-3
OVERSHOT = "The renewables quota is overshot."
NOTICEABLE_SHARE = 0.02
"""Of the certificates issued: from so many unsold, the run warns."""


class RenewablesQuota(Limit):
    applies_to = ("renewables", "thermal", "hydro"), "renewable, thermal or hydro plant"

    share: Share
    """Certificates due for each MWh that loads and flexible demand consume."""
    buy_out_price: Positive | None = None
    """Paid to the state for each certificate that is missing, and so the highest price. A search needs it."""
    units: tuple[str, ...] = ()
    """The certified plants. Default: all of `renewables`, and the thermal units with a renewable fuel."""
    price: Amount | None = None
    """Per certificate, on a wider market that takes and supplies any number. Default: the run searches."""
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
        if self.buy_out_price is None and self.price is None:
            yield (
                "buy_out_price",
                "a search for the price needs this upper end",
                "Give it, or give a `price`.",
            )
        if self.price is not None and self.buy_out_price and self.price > self.buy_out_price:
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
            **dict.fromkeys(self.certified(day.fleet.scenario.spec), Rate(self._bid_price(day))),
        }

    def _bid_price(self, day: PolicyDay) -> Values:
        """What plants count on. It slides down by the tolerance over the run.

        Plants that are tied at the price then run in as many steps as are needed, and not in all or none.
        """
        if self.price is not None or not self.buy_out_price:
            return self._price
        slide = min(self.price_tolerance, self._price, self.buy_out_price - self._price)
        steps = day.conditions.window.first + np.arange(day.steps)
        return self._price - slide * np.minimum(steps / day.fleet.scenario.calendar.steps, 1)

    def _obliged(self, fleet: Fleet) -> dict[str, Rate]:
        return {fleet.names[row]: Rate(intake=-self.share * self._price) for row in consumer_rows(fleet)}

    def transfers(self, day: MeteredDay) -> Iterator[Transfer]:
        certified, obliged = self.certified(day.fleet.scenario.spec), list(self._obliged(day.fleet))
        sold = self._price * day.output_mwh(certified)
        payer = GOVERNMENT if self.price is None else OUTSIDE
        if self.price is None and day.conditions.window.day == day.fleet.scenario.spec.days - 1:
            issued_mwh = day.history.output_mwh[day.rows(certified)].sum(axis=1)
            unsold_mwh = issued_mwh.sum() - self.share * day.history.intake_mwh[day.rows(obliged)].sum()
            if unsold_mwh > 0:
                sold[:, -1] -= self._price * unsold_mwh * issued_mwh / issued_mwh.sum()
        yield Transfer("certificate_sale", certified, sold, payer=payer)
        yield Transfer(
            "certificate_purchase", obliged, -self.share * self._price * day.intake_mwh(obliged), payer=payer
        )

    def price_range(self) -> tuple[float, float, float] | None:
        if self.price is not None or self.buy_out_price is None:
            return None
        return 0, self.buy_out_price, self.price_tolerance / 100  # to a hundredth of the slide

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
        missing_mwh = found["required_mwh"] - found["issued_mwh"]
        met = self.price is not None or missing_mwh <= NOISE_MWH
        figures = {"price": self._price, **found, "met": met, "binds": len(trials) > 1, "trials": trials}
        if not met:
            return figures, [
                f"The renewables quota is not met. The state is paid for {missing_mwh:,.0f} certificates."
            ]
        if self.price is None and self._price and -missing_mwh > NOTICEABLE_SHARE * found["issued_mwh"]:
            return figures, [
                f"{OVERSHOT} {-missing_mwh:,.0f} certificates expire unsold, which takes "
                f"{-missing_mwh * self._price:,.0f} {scenario.spec.currency} back from the plants, and "
                "overstates the quota's cost. A longer run, or the method relaxed, comes nearer."
            ]
        return figures, []

    def describe(self, figures: Mapping[str, Any], currency: str) -> str:
        return (
            f"Renewables quota: {figures['issued_mwh']:,.0f} certificates were issued and "
            f"{figures['required_mwh']:,.0f} were due. Each cost {figures['price']:,.2f} {currency}."
        )
