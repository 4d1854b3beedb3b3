"""Checks that span several parts of a scenario."""

from collections.abc import Collection, Iterator

import numpy as np

from marketsim.assets.fields import ReserveProvider
from marketsim.errors import Problem, suggest
from marketsim.scenario.checks.policy import policy_problems
from marketsim.scenario.fields.series import SumSeries
from marketsim.scenario.fields.spec import ENERGY_MARKETS, ScenarioSpec
from marketsim.scenario.scenario import Scenario
from marketsim.system.accounts import RESERVED
from marketsim.system.fields import FieldPath, series_references

Reference = tuple[FieldPath, str, str, Collection[str]]


def reference_problems(scenario: Scenario, dropped: set[str]) -> Iterator[Problem]:
    """Names that point nowhere, or clash. `dropped` holds entries that were refused already."""
    spec = scenario.spec
    for path, name, what, known in _references(scenario):
        # An owner may be named only by an asset that was refused.
        if name not in known and name not in dropped and not (dropped and what == "owner"):
            cause = f"{'.'.join(path)}: unknown {what} {name!r}"
            remedy = suggest(name, known) + (" Or give a number." if what == "series" else "")
            yield Problem(cause, *scenario.locate(path), remedy)
    kinds: dict[str, str] = {}
    for kind, name, asset in spec.assets():
        faults = []
        if kinds.setdefault(name, kind) != kind:
            faults.append(f"duplicate name {name!r}, used in {kinds[name]} too")
        if not name.strip() or not scenario.owners[name].strip():
            faults.append("its name, or its owner's, is blank")
        if scenario.owners[name] in RESERVED:
            faults.append(f"the owner's name {scenario.owners[name]!r} is kept for the ledger's own account")
        if asset.zone is None and len(spec.zones) > 1:
            faults.append("zone is missing, and there are several")
        yield from (Problem(f"{kind}.{name}: {fault}", *scenario.locate((kind, name))) for fault in faults)
    for name in set(spec.reserves) & set(ENERGY_MARKETS):
        yield Problem(f"{name!r} names an energy market, not a reserve", *scenario.locate(("reserves", name)))
    for name, link in spec.links.items():
        if link.from_zone == link.to_zone:
            yield Problem(f"link {name!r} joins a zone to itself", *scenario.locate(("links", name)))
    if spec.clearing.prices in spec.forecast_inputs:
        cause = "forecast_inputs names the price itself, which is not known at gate closure"
        yield Problem(cause, *scenario.locate(("forecast_inputs",)), "Use the forecaster `perfect` for that.")
    if len(set(spec.zones)) < len(spec.zones):
        yield Problem("zones has a duplicate name", *scenario.locate(("zones",)))
    if not kinds and not dropped:
        yield Problem("the scenario has no assets", *scenario.locate(("demand",)))
    yield from policy_problems(scenario, dropped)


def _references(scenario: Scenario) -> Iterator[Reference]:
    spec = scenario.spec
    for path, name, _ in series_references(spec.model_copy(update={"series": {}})):
        yield path, name, "series", spec.series
    for kind, name, asset in spec.assets():
        if asset.zone is not None:
            yield (kind, name, "zone"), asset.zone, "zone", spec.zones
        if (fuel := asset.burns) is not None:
            yield (kind, name, "fuel"), fuel, "fuel", spec.fuels
        if isinstance(asset, ReserveProvider):
            for field in ("reserve_mw", "reserve_cost_per_mw_h"):
                for product in getattr(asset, field):
                    yield (kind, name, field, product), product, "reserve product", spec.reserves
    for name, link in spec.links.items():
        for end in ("from_zone", "to_zone"):
            yield ("links", name, end), getattr(link, end), "zone", spec.zones
    for name in spec.forecast_inputs:
        yield ("forecast_inputs",), name, "series", spec.series
    for name in spec.agents:
        yield ("agents", name), name, "owner", scenario.agent_names
    for product in spec.clearing.reserve_prices:
        yield ("clearing", "reserve_prices", product), product, "reserve product", spec.reserves


def range_problems(scenario: Scenario) -> Iterator[Problem]:
    """Series whose values are impossible for a field that names them."""
    for path, name, limits in series_references(scenario.spec.model_copy(update={"series": {}})):
        if (values := scenario.series.get(name)) is None:
            continue
        outside = np.flatnonzero(~((values >= limits.low - 1e-9) & (values <= limits.high + 1e-9)))
        if len(outside):
            step = int(outside[0])
            cause = (
                f"{'.'.join(path)} must be between {limits.low:g} and {limits.high:g}, but series {name!r} "
                f"is {values[step]:g} at {scenario.calendar.local_time(step):%Y-%m-%d %H:%M} "
                f"({len(outside)} steps are outside)"
            )
            is_sum = isinstance(scenario.spec.series[name], SumSeries)
            remedy = "Limit it with at_least and at_most." if is_sum else "Check its column, unit and scale."
            yield Problem(cause, *scenario.locate(("series", name)), remedy)


def unpriced_fuels(spec: ScenarioSpec) -> list[str]:
    """Warnings: a price of 0 is allowed, but is more often forgotten than meant."""
    burnt = {asset.burns for _, _, asset in spec.assets()}
    return [
        f"fuel {name!r} has no price_per_mwh, so it is free"
        for name, fuel in spec.fuels.items()
        if name in burnt and "price_per_mwh" not in fuel.model_fields_set
    ]
