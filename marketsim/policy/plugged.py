"""A user's own instrument on the loop: its answers are checked, and booked under its label."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from marketsim.arrays import Floats, Values
from marketsim.assets.offers import BadOfferError, plugin_fault, put
from marketsim.errors import SolveError
from marketsim.policy.day import MeteredDay, PolicyDay
from marketsim.policy.instrument import Instrument, Rate, Transfer


class Plugged(Instrument):
    label: str
    own: Instrument
    passed_on: bool

    def rates(self, day: PolicyDay) -> dict[str, Rate]:
        with self._answerable():
            rates = _by_unit(self.own.rates(day), "rates")
            day.rows(rates)
            if wrong := [unit for unit, rate in rates.items() if not isinstance(rate, Rate)]:
                raise BadOfferError(f"the rate of {wrong[0]!r} must be a Rate, such as Rate(output=5)")
            return {
                unit: Rate(*(_by_step(value, day, f"the rate of {unit!r}") for value in rate))
                for unit, rate in rates.items()
            }

    def transfers(self, day: MeteredDay) -> Iterator[Transfer]:
        yield self.at_rates(kind := f"policy.{self.label}", day, self.passed_on)
        with self._answerable():
            payments = _by_unit(self.own.payments(day), "payments")
            amounts = np.zeros((len(day.rows(payments)), day.steps))
            for row, (unit, amount) in zip(amounts, payments.items(), strict=True):
                row += _by_step(amount, day, f"the payment to {unit!r}")
                row[:-1] *= np.ndim(amount) > 0  # a day's amount stands in its last step
        yield Transfer(kind, list(payments), amounts, self.passed_on)

    @contextmanager
    def _answerable(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            raise SolveError(f"instrument {self.label!r}: {plugin_fault(error)}") from error


def _by_unit(answer: Any, method: str) -> Mapping[str, Any]:
    if not hasattr(answer, "items"):
        raise BadOfferError(f"{method} must return a dictionary by unit, and not {type(answer).__name__}")
    return dict(answer.items())


def _by_step(values: Values, day: PolicyDay, what: str) -> Floats:
    put(checked := np.zeros(day.steps), values, what)
    return checked


def faults_of(cls: type[Instrument]) -> Iterator[str]:
    """What would make a user's instrument do less than its author thinks."""
    if cls.rates is Instrument.rates and cls.payments is Instrument.payments:
        yield f"{cls.__name__} defines neither `rates` nor `payments`, so it would do nothing"
    for name in sorted({"name", "funded_by"} & cls.model_fields.keys()):
        yield f"{cls.__name__} may not have a field `{name}`: the scenario sets that beside its parameters"
