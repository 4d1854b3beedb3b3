"""What a forecaster knows, and what it must answer."""

import datetime
import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from pydantic import BaseModel, ConfigDict

from marketsim.arrays import Floats
from marketsim.errors import InputError, Problem
from marketsim.forecast._memo import Memo
from marketsim.forecast._spread import checked_levels, error_quantiles

HOURS = 24
CALIBRATION_DAYS = 56


@dataclass(frozen=True)
class Evidence:
    """All that is known at gate closure, on a clock of 24 hourly values a day.

    Example: `evidence.exogenous["demand_mw"][-1]`
    """

    prices: Floats
    """[past days, 24], oldest first, up to the day before `day`. There may be no rows."""
    exogenous: Mapping[str, Floats]
    """Each [past days + 1, 24]. The last row is the published forecast for `day`."""
    day: datetime.date
    """The day to forecast."""
    prior: Floats | None = None
    """[24], a rough estimate from fundamentals, to lean on while the history is short."""
    actual: Floats | None = None
    """[24], the true prices of `day`. Given only to a forecaster that declares `sees_future`."""
    seed: int = 0

    def __post_init__(self) -> None:
        days = len(self.prices)
        object.__setattr__(self, "prices", _read_only("prices", self.prices, (days, HOURS)))
        inputs = {name: _read_only(name, rows, (days + 1, HOURS)) for name, rows in self.exogenous.items()}
        object.__setattr__(self, "exogenous", inputs)
        for name in ("prior", "actual"):
            if (values := getattr(self, name)) is not None:
                object.__setattr__(self, name, _read_only(name, values, (HOURS,)))

    def earlier(self, days: int) -> "Evidence":
        """The evidence as it stood `days` days before, without that day's true prices."""
        if not 0 <= days <= len(self.prices):
            raise ValueError(f"cannot go back {days} days in a history of {len(self.prices)}")
        known = len(self.prices) - days
        priors = _past_priors(self)
        return Evidence(
            prices=self.prices[:known],
            exogenous={name: rows[: known + 1] for name, rows in self.exogenous.items()},
            day=self.day - datetime.timedelta(days=days),
            prior=None if priors is None else priors[known],
            seed=self.seed,
        )


def _read_only(name: str, values: Floats, shape: tuple[int, ...]) -> Floats:
    """A checked view that a forecaster cannot write through into the caller's history."""
    view = np.ascontiguousarray(values, dtype=np.float64).view()
    if view.size == 0 and shape[0] == 0:
        view = view.reshape(shape)
    if view.shape != shape:
        raise InputError(Problem(f"the forecast input {name!r} has shape {view.shape}, not {shape}"))
    if not np.isfinite(view).all():
        cause = f"the forecast input {name!r} has values that are not finite"
        raise InputError(Problem(cause, remedy="Fill or remove the gaps."))
    view.flags.writeable = False
    return view


class Forecaster(BaseModel):
    """A day-ahead price forecast. Fields are its parameters.

    A forecast is a pure function of the parameters and the evidence, so a resumed run repeats it.

    Example:
        def predict(self, evidence):
            return evidence.prices[-7:].mean(axis=0) if len(evidence.prices) else np.full(24, 50.0)
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    plugin_kind: ClassVar[str] = "forecaster"
    sees_future: ClassVar[bool] = False

    def predict(self, evidence: Evidence) -> Floats:
        """The 24 hourly prices of `evidence.day`."""
        raise NotImplementedError(f"{type(self).__name__} must define predict(self, evidence)")

    def quantiles(self, evidence: Evidence, levels: Sequence[float]) -> Floats:
        """[levels, 24]: the forecast, spread by the errors that it made out of sample on recent days."""
        shares = checked_levels(levels)
        forecasts = _replay(self, evidence)
        errors = evidence.prices[len(evidence.prices) - len(forecasts) :] - forecasts
        centre = self.predict(evidence)
        return np.asarray(centre + error_quantiles(errors, centre, shares))


_PAST_FORECASTS: Memo[Floats] = Memo(size=8192)


def _replay(model: Forecaster, evidence: Evidence) -> Floats:
    """What the model forecast for each recent day. Remembered, so a run pays for each day once."""
    days = len(evidence.prices)
    first = max(days - CALIBRATION_DAYS, min(days, 1))
    series = [*evidence.exogenous.values(), evidence.prices]
    table = np.concatenate([rows[:days] for rows in series], axis=1)
    running = hashlib.sha256(table[:first].tobytes())
    identity = (type(model), repr(model.model_dump()), tuple(evidence.exogenous))
    priors = _past_priors(evidence)
    forecasts = np.empty((days - first, HOURS))
    for index in range(first, days):
        running.update(table[index].tobytes())
        prior = None if priors is None else priors[index]
        day = evidence.day - datetime.timedelta(days=days - index)
        key = (identity, day, running.digest(), None if prior is None else prior.tobytes())
        if (forecast := _PAST_FORECASTS.get(key)) is None:
            inputs = {name: rows[: index + 1] for name, rows in evidence.exogenous.items()}
            actual = evidence.prices[index] if model.sees_future else None
            forecast = np.array(model.predict(Evidence(evidence.prices[:index], inputs, day, prior, actual)))
            _PAST_FORECASTS.put(key, forecast)
        forecasts[index - first] = forecast
    return forecasts


def _past_priors(evidence: Evidence) -> Floats | None:
    """Each day's prior: the exogenous input that today's prior repeats, or else today's on every day."""
    if evidence.prior is None:
        return None
    for rows in evidence.exogenous.values():
        if np.array_equal(rows[-1], evidence.prior):
            return rows
    return np.broadcast_to(evidence.prior, (len(evidence.prices) + 1, HOURS))
