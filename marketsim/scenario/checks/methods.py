"""What a scenario asks for that `merit-order`, `price-series` and `priority-rules` cannot honour."""

from collections.abc import Iterator

from marketsim.errors import Problem, some_names, suggest
from marketsim.scenario.fields.clearing import RULED_KINDS, RulesSpec, names_fuel
from marketsim.scenario.fields.spec import ScenarioSpec
from marketsim.scenario.scenario import Scenario


def method_problems(scenario: Scenario) -> Iterator[Problem]:
    spec, clearing = scenario.spec, scenario.spec.clearing
    if spec.links and not (
        spec.method.couples_zones or spec.method.takes_prices or spec.method.follows_rules
    ):
        remedy = "Use the method `relaxed`, which couples zones and is nearly as quick, or remove the links."
        yield Problem(
            f"method {clearing.method} cannot trade over links", *scenario.locate(("links",)), remedy
        )
    if clearing.traits.follows_rules:
        yield from _rule_problems(scenario)
    prices = clearing.prices
    if not clearing.traits.takes_prices or prices is None:
        return
    if isinstance(prices, str) and prices not in scenario.series:
        return
    low, high = scenario.values(prices).min(), scenario.values(prices).max()
    if low < clearing.price_floor or high > clearing.price_cap:
        cause = (
            f"clearing.prices run from {low:g} to {high:g}, outside the floor of {clearing.price_floor:g} "
            f"and the cap of {clearing.price_cap:g}"
        )
        remedy = "Check the series' unit, or widen clearing.price_floor and clearing.price_cap."
        yield Problem(cause, *scenario.locate(("clearing", "prices")), remedy)


def _rule_problems(scenario: Scenario) -> Iterator[Problem]:
    spec = scenario.spec
    if len(spec.zones) > 1:
        cause = f"method priority-rules dispatches one isolated zone, and there are {len(spec.zones)}"
        remedy = "Run each zone as a scenario of its own, or use the method `relaxed`, which couples zones."
        yield Problem(cause, *scenario.locate(("zones",)), remedy)
    burnt = {unit.fuel for unit in spec.thermal.values() if unit.fuel}
    sources = {plant.fuel for plant in spec.renewables.values()}
    for field, fuels in (("base_fuels", burnt), ("solar_fuels", sources), ("wind_fuels", sources)):
        for word in getattr(spec.clearing.rules, field):
            if word not in getattr(RulesSpec(), field) and not any(names_fuel((word,), f) for f in fuels):
                cause = f"clearing.rules.{field}: no such plant has {word!r} in the name of its fuel"
                yield Problem(cause, *scenario.locate(("clearing", "rules", field)), suggest(word, fuels))


def method_warnings(spec: ScenarioSpec) -> list[str]:
    method = spec.clearing.method
    warnings = [
        f"clearing.{name} has no effect on method {method}" for name in spec.clearing.unused_settings()
    ]
    if not spec.method.commits_units:
        warnings += [
            f"method {method} {what} ({some_names(names)})" for what, names in _unmodelled(spec) if names
        ]
    return warnings


def _unmodelled(spec: ScenarioSpec) -> Iterator[tuple[str, list[str]]]:
    hours, units = spec.step_minutes / 60, spec.thermal.items()
    if spec.method.follows_rules:
        yield from _overruled(spec)
    else:
        yield "does not keep thermal units above their minimum output", [n for n, u in units if u.min_mw]
        yield "does not enforce must_run", [n for n, u in units if u.must_run]
    yield (
        "ignores minimum up and down times",
        [n for n, u in units if max(u.min_up_hours, u.min_down_hours) > hours],
    )
    limits = ("ramp_up_mw_per_h", "ramp_down_mw_per_h", "start_limit_mw", "stop_limit_mw")
    yield "ignores ramp limits", [n for n, u in units if any(getattr(u, name) is not None for name in limits)]
    yield (
        "ignores start and stop trajectories",
        [
            n
            for n, u in units
            if u.desync_hours or any(s.sync_hours or s.soak_hours for s in u.starts.values())
        ],
    )
    yield (
        "charges start, stop and no-load costs, but weighs them only if a strategy puts them in its prices",
        [
            n
            for n, u in units
            if u.no_load_cost_per_h
            or u.stop_cost
            or any(s.cost or s.fuel_mwh for s in u.start_types.values())
        ],
    )
    yield (
        "may run turbines, pumps and stores below their least load",
        [n for n, plant in spec.hydro.items() if plant.unit_min_mw or (plant.pump and plant.pump.min_mw)]
        + [n for n, store in spec.storage.items() if store.min_charge_share or store.min_discharge_share],
    )
    if not spec.method.takes_prices:
        yield (
            "buys no reserves, so they have no price, and their whole need is a shortfall",
            list(spec.reserves),
        )
        return
    yield "has one price for all zones, and leaves links idle", list(spec.links)
    priced = spec.clearing.reserve_prices
    yield (
        "prices no scarcity, so a demand_curve has no effect",
        [n for n, p in spec.reserves.items() if p.demand_curve],
    )
    yield (
        "buys no reserve that has no entry in clearing.reserve_prices",
        [n for n in spec.reserves if n not in priced],
    )
    yield (
        "buys all reserve that is offered at its price, whatever the requirement",
        [
            n
            for n, p in spec.reserves.items()
            if n in priced and (p.requirement_mw or p.demand_share or p.renewable_share)
        ],
    )


def _overruled(spec: ScenarioSpec) -> Iterator[tuple[str, list[str]]]:
    role_of = {name: spec.clearing.rules.role_of(plant.fuel) for name, plant in spec.renewables.items()}
    yield (
        "holds thermal units at their minimum whatever the price, and pays no make-whole",
        [n for n, unit in spec.thermal.items() if unit.min_mw],
    )
    yield (
        "counts plants that are neither PV nor wind with the technical minimums",
        [n for n, role in role_of.items() if role == "other"],
    )
    yield (
        "cannot hold wind that is not curtailable to the wind limit",
        [n for n, plant in spec.renewables.items() if role_of[n] == "wind" and plant.curtailable_share != 1],
    )
    yield "runs stores by rule whatever prices they bid, unless they are self-scheduled", list(spec.storage)
    yield (
        "takes imports, demand response, and priced water with no yearly limit only to avoid lost load",
        [n for n, border in spec.borders.items() if border.imports]
        + list(spec.demand_response)
        + [n for n, plant in spec.hydro.items() if plant.water and plant.priced_water_mwh_per_year is None],
    )
    yield (
        "does not use end_value_per_mwh",
        [n for n, store in spec.storage.items() if store.end_value_per_mwh is not None]
        + [n for n, plant in spec.hydro.items() if plant.pump and plant.pump.end_value_per_mwh is not None],
    )
    yield (
        "plans the year's water itself, whatever priced_water_days_ahead allows",
        [n for n, plant in spec.hydro.items() if plant.priced_water_days_ahead is not None],
    )
    yield (
        "has no rule for some assets, and schedules them by the merit order, whatever price it then sets",
        [name for kind, name, _ in spec.assets() if kind not in RULED_KINDS],
    )
    yield "makes no net export beyond scheduled flows", [n for n, b in spec.borders.items() if b.exports]
