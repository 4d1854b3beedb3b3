"""What really happens, as against the forecasts. A draw depends only on the seed, the asset and the time."""

import hashlib
import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from marketsim.arrays import Bools, Floats
from marketsim.scenario.fields.balancing import ForcedOutage, ForecastError
from marketsim.scenario.fields.spec import ScenarioSpec
from marketsim.scenario.scenario import Scenario

Setting = TypeVar("Setting")

# Draws lie on a grid of quarter hours in UTC, and a step takes the one at its start.
SLOT_HOURS = 0.25
SLOTS_PER_BLOCK = 4096
SLOTS_BEFORE_1970 = 10**7
# An error is forgotten, and an outage is over, after this many times its typical length.
MEMORY = 10


def by_asset(spec: ScenarioSpec, settings: Mapping[str, Setting], *kinds: str) -> dict[str, Setting]:
    """Each asset's setting: under its name, or else its fuel, or else its kind."""
    found = {}
    for kind, name, asset in spec.assets():
        keys = [key for key in (name, getattr(asset, "fuel", None) or name, kind) if key in settings]
        if kind in kinds and keys:
            found[name] = settings[keys[0]]
    return found


def forecast_errors(spec: ScenarioSpec) -> dict[str, ForecastError]:
    return by_asset(spec, spec.balancing.forecast_errors if spec.balancing else {}, "demand", "renewables")


def as_it_happened(scenario: Scenario) -> Scenario:
    """The same scenario, with the actual loads and renewable availability in place of the forecasts."""
    spec, series = scenario.spec, dict(scenario.series)
    given, errors = spec.balancing.actual if spec.balancing else {}, forecast_errors(spec)
    sections: dict[str, Any] = {}
    for kind, field, most in (("demand", "mw", np.inf), ("renewables", "availability", 1.0)):
        sections[kind] = dict(getattr(spec, kind))
        for name, asset in getattr(spec, kind).items():
            if name in given:
                values = scenario.values(given[name])
            elif name in errors and errors[name].std_share:
                factor = 1 + errors[name].std_share * _noise(scenario, name, errors[name].correlation_hours)
                values = np.clip(scenario.values(getattr(asset, field)) * factor, 0, most)
            else:
                continue
            label = f"actual {name}"
            while label in series:
                label += "_"
            series[label] = values
            sections[kind][name] = asset.model_copy(update={field: label})
    return replace(scenario, spec=spec.model_copy(update=sections), series=series).in_service


def forced_outages(scenario: Scenario) -> dict[str, Bools]:
    """For each unit that can fail, whether it is out: first in the step before the run, then in each step."""
    spec = scenario.spec
    if spec.balancing is None:
        return {}
    given, drawn = spec.balancing.actual, by_asset(spec, spec.balancing.outages, "thermal")
    out = {}
    for name in spec.thermal:
        if name in given:
            out[name] = np.append(False, scenario.values(given[name]) < 0.5)
        elif name in drawn and drawn[name].rate:
            out[name] = _failures(scenario, name, drawn[name])
    return out


def _noise(scenario: Scenario, name: str, correlation_hours: float) -> Floats:
    """A first-order autoregression of variance 1, as a moving average so that it needs no starting value."""
    lags = np.arange(math.ceil(MEMORY * correlation_hours / SLOT_HOURS) + 1)
    weights = np.exp(-lags * SLOT_HOURS / max(correlation_hours, 1e-9))
    shocks = _draws(scenario, f"error {name}", len(lags) - 1, np.random.Generator.standard_normal)
    noise: Floats = np.convolve(shocks, weights / np.linalg.norm(weights), "valid")
    return noise[:: _slots_per_step(scenario)]


def _failures(scenario: Scenario, name: str, outage: ForcedOutage) -> Bools:
    """Failures come at random, and each takes an exponential time to repair. They may overlap."""
    stride, mean_slots = _slots_per_step(scenario), outage.repair_hours / SLOT_HOURS
    longest = math.ceil(MEMORY * mean_slots)
    draws = _draws(scenario, f"outage {name}", longest + stride, np.random.Generator.random)
    still_out = (1 - 1 / mean_slots) ** np.arange(longest)
    chance = -math.log1p(-outage.rate) / still_out.sum()
    out = np.zeros(len(draws), dtype=bool)
    for slot in np.flatnonzero(draws < chance):
        # Given a failure, its draw is uniform below the chance, and so also sets the length.
        out[slot : slot + np.count_nonzero(still_out > draws[slot] / chance)] = True
    return out[longest::stride]


def _slots_per_step(scenario: Scenario) -> int:
    return round(scenario.calendar.step_hours / SLOT_HOURS)


def _draws(scenario: Scenario, stream: str, slots_before: int, draw: Callable[..., Floats]) -> Floats:
    """One for each slot of the run, and for some before it."""
    calendar = scenario.calendar
    start = SLOTS_BEFORE_1970 + int(calendar.start_utc.timestamp() // (SLOT_HOURS * 3600))
    first, end = start - slots_before, start + calendar.steps * _slots_per_step(scenario)
    key = int.from_bytes(hashlib.sha256(stream.encode()).digest()[:8], "big")
    blocks = [
        draw(np.random.default_rng([scenario.spec.seed, key, block]), SLOTS_PER_BLOCK)
        for block in range(first // SLOTS_PER_BLOCK, end // SLOTS_PER_BLOCK + 1)
    ]
    return np.concatenate(blocks)[first % SLOTS_PER_BLOCK :][: end - first]
