"""The interface of a policy instrument. Each hook does nothing unless the instrument replaces it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, NamedTuple

import numpy as np
from pydantic import Field

from marketsim.arrays import Floats, Values
from marketsim.assets.conditions import Conditions
from marketsim.assets.fleet import Fleet
from marketsim.assets.outcome import Outcome
from marketsim.policy.day import MeteredDay, PolicyDay
from marketsim.policy.history import History
from marketsim.system.accounts import GOVERNMENT
from marketsim.system.calendar import Calendar
from marketsim.system.fields import Spec

if TYPE_CHECKING:
    from marketsim.scenario.fields.spec import ScenarioSpec
    from marketsim.scenario.scenario import Scenario

Units = Annotated[tuple[str, ...], Field(min_length=1)]
Fault = tuple[str, str, str | None]
"""The instrument's field, what is wrong with it, and a remedy."""
Forecast = Callable[[], Floats]
"""An owner's price forecast. It is made only when it is called for."""


class Rate(NamedTuple):
    """What an instrument pays a unit, per MWh, as one number or one for each step. A charge is negative.

    Example: `Rate(output=5)` is a premium, and `Rate(intake=-20 * (day.hour >= 17))` an evening fee.
    """

    output: Values = 0.0
    """For each MWh that it generates, discharges, imports or gives up of its load."""
    intake: Values = 0.0
    """For each MWh that it consumes, charges or exports."""


class Transfer(NamedTuple):
    kind: str
    """In the ledger."""
    units: Sequence[str]
    amounts: Floats
    """[units, steps], paid by the government to the owners. What they pay is negative."""
    passed_on: bool = False
    """Whether consumers bear it, or get it, rather than the state."""
    payer: str = GOVERNMENT


class Instrument(Spec):
    """A policy instrument. Its fields are its parameters. Define `rates`, `payments` or both.

    Of your own instrument, only those two are asked.

    Example:
        class CoalTax(Instrument):
            per_mwh: float

            def rates(self, day):
                return dict.fromkeys(day.units(fuel="coal"), Rate(output=-self.per_mwh))
    """

    plugin_kind: ClassVar[str] = "instrument"
    applies_to: ClassVar[tuple[tuple[str, ...], str] | None] = None
    """For one with `units`: the kinds that they may be of, and those kinds in words."""

    def rates(self, day: PolicyDay) -> Mapping[str, Rate]:
        """By unit, before gate closure. Bidders weigh these, and the government pays them on the meters."""
        return {}

    def payments(self, day: MeteredDay) -> Mapping[str, Values]:
        """By unit, after the day: what the government pays, for the day or by step. No bid sees these."""
        return {}

    def transfers(self, day: MeteredDay) -> Iterable[Transfer]:
        """A built-in instrument's entries in the ledger."""
        return ()

    def at_rates(self, kind: str, day: MeteredDay, passed_on: bool = False) -> Transfer:
        """What `rates` come to on the metered energy."""
        rates = self.rates(day)
        amounts = np.zeros((len(rates), day.steps))
        for row, (output, intake), put_out, taken in zip(
            amounts, rates.values(), day.output_mwh(rates), day.intake_mwh(rates), strict=True
        ):
            row += output * put_out + intake * taken
        return Transfer(kind, list(rates), amounts, passed_on)

    def break_even(
        self, unit: str, cost: Floats, day: PolicyDay, history: History, forecast: Forecast
    ) -> Floats:
        """For a payment that depends on the price: the price from which a unit with this cost sells."""
        return cost

    @property
    def lowers_cost(self) -> bool:
        """Whether the other instruments' `break_even` starts from this one's."""
        return False

    def faults(self, spec: "ScenarioSpec", dropped: set[str]) -> Iterable[Fault]:
        """What does not fit the rest of the scenario. `dropped` holds entries that were refused already."""
        return ()

    def warnings(self, spec: "ScenarioSpec", path: str) -> Iterable[str]:
        return ()

    def claims(self) -> tuple[str, ...]:
        """Two instruments with one claim cannot share a unit. A claim says why, as in `PAYS_CAPACITY`."""
        return ()

    def price_linked_units(self) -> Iterable[str]:
        """The units that it presumes to earn the market price."""
        return ()


PAYS_CAPACITY, TAKES_HIGH_PRICES = "would pay its capacity twice", "would take back a high price twice"


class Limit(Instrument):
    """A constraint on the whole run, which searches for the lowest price that meets it."""

    def price_range(self) -> tuple[float, float, float] | None:
        """The lowest and highest price, and the search's tolerance. None if the price is given."""
        raise NotImplementedError

    def priced(self, price: float) -> dict[str, Any]:
        """The fields of `policy` that this price changes."""
        raise NotImplementedError

    def measure(self, fleet: Fleet, metered: Outcome, co2_t: Floats) -> dict[str, float]:
        """One day's part in the totals that are limited."""
        raise NotImplementedError

    def excess(self, totals: Mapping[str, float], calendar: Calendar) -> float:
        """Positive while the limit is not met."""
        raise NotImplementedError

    def describe(self, figures: Mapping[str, Any], currency: str) -> str:
        """The figures of `result` in a sentence, for the report."""
        raise NotImplementedError

    def result(
        self, scenario: "Scenario", found: Mapping[str, float], trials: list[dict[str, float]]
    ) -> tuple[dict[str, Any], list[str]]:
        """For the summary: its figures and its warnings. `found` has the run's totals."""
        raise NotImplementedError


def break_even(now: Conditions, history: History, forecast: Forecast) -> Callable[[str, Floats], Floats]:
    """From a unit's name and cost: its break-even price under all of the scenario's instruments."""
    day = PolicyDay(now)
    instruments = sorted(now.fleet.scenario.instruments, key=lambda own: not own.lowers_cost)

    def price(unit: str, cost: Floats) -> Floats:
        for instrument in instruments:
            cost = instrument.break_even(unit, cost, day, history, forecast)
        return cost

    return price
