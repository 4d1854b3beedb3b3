"""Checks of the pricing rule, the hourly stage and the sizing of reserves against the rest of a scenario."""

from collections.abc import Iterator
from datetime import date
from itertools import pairwise

from marketsim.assets.conditions import kind_classes
from marketsim.errors import Problem, suggest
from marketsim.scenario.actuals import forecast_errors
from marketsim.scenario.fields.balancing import BalancingSpec
from marketsim.scenario.fields.spec import ScenarioSpec
from marketsim.scenario.scenario import Scenario
from marketsim.system.fields import FieldPath

Fault = tuple[FieldPath, str, str]


def design_problems(scenario: Scenario, dropped: set[str]) -> Iterator[Problem]:
    """`dropped` holds entries that were refused already, and which may be what a name here refers to."""
    faults = list(_pricing(scenario))
    if not dropped:
        faults += [*_sizing(scenario), *_falling_costs(scenario)]
    if balancing := scenario.spec.balancing:
        faults += _method(scenario, balancing)
        faults += [] if dropped else [*_names(scenario, balancing), *_ranges(scenario, balancing)]
    for path, cause, remedy in faults:
        yield Problem(f"{'.'.join(path)}: {cause}", *scenario.locate(path), remedy)


def design_warnings(spec: ScenarioSpec) -> Iterator[str]:
    """Settings that the rest of the scenario leaves without effect."""
    if (balancing := spec.balancing) and not balancing.enabled:
        idle = ["outages", "actual", "fast_start_hours"]
        idle += (
            [] if any(product.error_quantiles for product in spec.reserves.values()) else ["forecast_errors"]
        )
        for name in idle:
            if getattr(balancing, name) != getattr(BalancingSpec(), name):
                yield f"balancing.{name} has no effect, as balancing.enabled is false"
    loaded = {spec.zone_of(load) for load in spec.demand.values()}
    for name, response in spec.demand_response.items():
        if spec.zone_of(response) not in loaded:
            yield f"demand_response.{name} has no effect, as its zone has no load to give up"
    for name, plant in spec.hydro.items():
        if plant.priced_water_mwh_per_year is not None and not plant.water:
            yield f"hydro.{name}.priced_water_mwh_per_year has no effect, as the plant has no priced water"
    for name, border in spec.borders.items():
        if not (border.imports or border.exports or border.scheduled_import_mw or border.scheduled_export_mw):
            yield f"borders.{name} has no effect, as it has no imports, exports or scheduled flow"
    for fuel in sorted({plant.fuel for plant in spec.renewables.values()} & set(spec.fuels)):
        if spec.fuels[fuel].price_per_mwh or spec.fuels[fuel].co2_t_per_mwh:
            yield f"renewable plants bear neither the price nor the CO2 of fuels.{fuel}: a thermal unit would"
    last_day = spec.calendar().date_of(spec.days - 1)
    for kind, name, asset in spec.assets():
        if (asset.entry_date or date.min) > last_day or (asset.exit_date or date.max) <= spec.start:
            yield f"{kind}.{name} is out of service throughout the run"
        costs, held = getattr(asset, "reserve_cost_per_mw_h", {}), getattr(asset, "reserve_mw", {})
        if any(costs.values()) and not any(held.values()):
            yield f"{kind}.{name}.reserve_cost_per_mw_h has no effect, as it has no reserve_mw"


def _pricing(scenario: Scenario) -> Iterator[Fault]:
    spec, path = scenario.spec, ("clearing", "pricing")
    pricing, method = spec.clearing.pricing, spec.clearing.method
    if pricing == "pay-as-bid" and not spec.method.commits_units:
        cause = f"{pricing} prices the commitment model, which method {method} does not solve"
        yield path, cause, "Use the method `fast`, `exact` or `relaxed`."
    if pricing != "pay-as-bid":
        return
    sites = {(scenario.owners[name], spec.zone_of(load)) for name, load in spec.demand.items() if load.tariff}
    linked = spec.policy.price_linked_units() - set(spec.storage)
    linked |= {
        n for n, plant in spec.renewables.items() if (scenario.owners[n], spec.zone_of(plant)) in sites
    }
    if linked:
        cause = f"{min(linked)!r} does not earn the market price under pay-as-bid, as its terms presume"
        yield path, cause, "Use another pricing rule, or remove its scheme, revenue cap or tariff."


def _sizing(scenario: Scenario) -> Iterator[Fault]:
    for name, product in scenario.spec.reserves.items():
        if product.error_quantiles and not forecast_errors(scenario.spec):
            remedy = "Give balancing.forecast_errors, with balancing.enabled: false for the sizing alone."
            yield ("reserves", name, "error_quantiles"), "no load or plant has a forecast error", remedy


def _falling_costs(scenario: Scenario) -> Iterator[Fault]:
    """Where burning fuel earns money, a less efficient block is cheaper, and would be filled first."""
    spec, cap = scenario.spec, scenario.spec.policy.co2_cap
    for name, unit in spec.thermal.items():
        if (fuel := spec.fuels.get(unit.fuel or "")) is None or len(unit.blocks) < 2:
            continue
        profiles = fuel.price_per_mwh, cap.max_price if cap else spec.policy.co2_price
        if any(isinstance(profile, str) and profile not in scenario.series for profile in profiles):
            continue
        co2_t = fuel.co2_t_per_mwh if unit.co2_t_per_mwh_fuel is None else unit.co2_t_per_mwh_fuel
        least = (scenario.values(profiles[0]) + co2_t * scenario.values(profiles[1])).min()
        costs = [
            least / (block.efficiency or unit.efficiency) + block.extra_cost_per_mwh for block in unit.blocks
        ]
        if any(later < earlier - 1e-6 for earlier, later in pairwise(costs)):
            cause = f"its fuel costs {least:g} per MWh with CO2, so each block is cheaper than the one before"
            yield ("thermal", name, "blocks"), cause, "Give its blocks one efficiency."


def _method(scenario: Scenario, balancing: BalancingSpec) -> Iterator[Fault]:
    method, reason = scenario.spec.clearing.method, scenario.spec.method.no_real_time
    if balancing.enabled and reason:
        remedy = "Use the method `fast` or `exact`, or set balancing.enabled to false."
        yield ("balancing",), f"method {method} {reason}", remedy


def _names(scenario: Scenario, balancing: BalancingSpec) -> Iterator[Fault]:
    spec = scenario.spec

    def groups(*kinds: str) -> set[str]:
        return {
            key
            for kind, name, asset in spec.assets()
            if kind in kinds
            for key in (name, getattr(asset, "fuel", None) or name, kind)
        }

    for field, known, what in (
        ("forecast_errors", groups("demand", "renewables"), "load or renewable plant"),
        ("outages", groups("thermal"), "thermal unit"),
        ("actual", {*spec.demand, *spec.renewables, *spec.thermal}, "load, renewable plant or thermal unit"),
    ):
        for key in getattr(balancing, field):
            if key not in known:
                yield ("balancing", field, key), f"{key!r} names no {what}", suggest(key, known)


def _ranges(scenario: Scenario, balancing: BalancingSpec) -> Iterator[Fault]:
    for name, profile in balancing.actual.items():
        if isinstance(profile, str) and profile not in scenario.series:
            continue
        values, path = scenario.values(profile), ("balancing", "actual", name)
        if name in scenario.spec.renewables and values.max() > 1 + 1e-9:
            cause = f"an availability is at most 1, and this reaches {values.max():g}"
            yield path, cause, "Divide the output by the plant's capacity."
        if name in scenario.spec.thermal and len(partial := values[(values != 0) & (values != 1)]):
            cause = f"a thermal unit is out (0) or not (1), and this has {partial[0]:g}"
            yield path, cause, "Put a derating in the unit's availability."


def asset_problems(scenario: Scenario) -> Iterator[Problem]:
    """Of a scenario that is otherwise sound."""
    for kind, cls in kind_classes().items():
        for name, cause, remedy in cls.faults(scenario.in_service):
            yield Problem(f"{kind}.{name}: {cause}", *scenario.locate((kind, name)), remedy)
