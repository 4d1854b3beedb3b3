"""Under every method, each setting has an effect, is refused, or is named in a warning."""

from functools import cache

import numpy as np
import pytest
from systems import plant, series, system

from marketsim.analysis.run.runner import prepare
from marketsim.assets.borders.fields import Border
from marketsim.assets.demand.fields import Demand
from marketsim.assets.demand_response.fields import DemandResponse
from marketsim.assets.flexible_demand.fields import FlexibleDemand
from marketsim.assets.hydro.fields import Hydro, Pump
from marketsim.assets.renewables.fields import Renewable
from marketsim.assets.storage.fields import Storage
from marketsim.assets.thermal.fields import Thermal
from marketsim.errors import InputError
from marketsim.scenario.fields.balancing import BalancingSpec
from marketsim.scenario.fields.clearing import ClearingSpec
from marketsim.scenario.fields.policy import PolicySpec
from marketsim.simulation import Market
from marketsim.system.grid import Link, ReserveProduct

METHODS = ["fast", "exact", "relaxed", "merit-order", "price-series", "priority-rules"]
LOAD_MW = [40] * 6 + [160] * 4 + [40] * 4 + [260] * 4 + [120] * 6
PRICES = [-5] * 6 + [60] * 4 + [10] * 4 + [200] * 4 + [60] * 6
MID = {"fuel": "gas", "max_mw": 100, "efficiency": 0.5, "initial_on": False}
STORE = {"power_mw": 20, "energy_mwh": 60}
WIND = {"fuel": "wind", "capacity_mw": 70}
LAKE = {"max_mw": 30, "water": [{"mwh_per_day": 200, "price": 30}]}
PUMP = {"max_mw": 20, "energy_mwh": 60}
HOLDERS = {"thermal.mid.reserve_mw.up": 50, "storage.s": STORE | {"reserve_mw": {"up": 20}}}
UP = {"reserves.up": {"direction": "up", "requirement_mw": 30}, **HOLDERS}
CYCLING = {"thermal.mid.min_mw": 15, "thermal.mid.no_load_cost_per_h": 9}
ABROAD = {"imports": [{"mw": 20, "price": 30}], "exports": [{"mw": 20, "price": 25}]}
ERRORS = {"demand": {"std_share": 0.1}}
OUTAGES = {"thermal": {"rate": 0.5, "repair_hours": 2}}
FEE = {"units": ["s"], "rate_per_mwh": 300}
ELECTROLYSER = {"kind": "electrolyser", "max_mw": 10, "hydrogen_kg_per_day": 4000}
FLEET = {"kind": "ev_fleet", "max_mw": 10, "battery_mwh": 40, "driving_mw": 2}
PROCESS = {"kind": "process", "max_mw": 10, "usual_mw": 5}
WITH_ZONES = {f"{place}.zone": "a" for place in ("thermal.base", "thermal.mid", "demand.load")}
WITH_ZONES |= {"zones": ["a", "b"], "thermal.peak.zone": "b", "demand.far": {"mw": 30, "zone": "b"}}

# What is there already, the settings' common path, and each setting. A warning that stands without a setting
# counts for it only if it has the words given.
GROUPS = {
    "thermal": ({}, "thermal.mid", {
        "max_mw": 50, "efficiency": 0.4, "cost_per_mwh": 5, "co2_t_per_mwh_fuel": 0.5,
        "blocks": [{"up_to_mw": 30}, {"up_to_mw": 100, "efficiency": 0.3}], "availability": 0.3,
    }),
    "a unit that must run": ({"thermal.peak.must_run": True}, "thermal.peak", {"min_mw": 20}),
    "a unit that need not": ({"thermal.peak.min_mw": 20}, "thermal.peak", {"must_run": True}),
    "commitment": (CYCLING, "thermal.mid", {
        "no_load_cost_per_h": 90, "start_cost": 99, "stop_cost": 99, "desync_hours": 3,
        "starts": {"cold": {"soak_hours": 2}}, "min_up_hours": 12, "min_down_hours": 12,
        "ramp_up_mw_per_h": 5, "ramp_down_mw_per_h": 5, "start_limit_mw": 15, "stop_limit_mw": 15,
    }, "stop and no-load costs"),
    "storage": ({"storage.s": STORE, "renewables.w": WIND}, "storage.s", {
        "power_mw": 5, "charge_power_mw": 2, "energy_mwh": 20, "round_trip_efficiency": 0.6,
        "min_charge_level": 0.5, "max_charge_level": 0.5, "initial_charge_level": 1,
        "min_charge_share": 1, "min_discharge_share": 1, "self_discharge_per_day": 0.5,
        "cycling_cost_per_mwh": 300,
    }),
    "a store's end value": ({"storage.s": STORE | {"end_value_per_mwh": 0}}, "storage.s", {
        "end_value_per_mwh": 900,
    }, "end_value_per_mwh"),
    "a store that follows a signal": ({"storage.s": STORE, "agents.s.strategy": "static-average"}, "", {
        "policy.grid_fees.fee": FEE, "storage.s.end_value_per_mwh": 900,
    }),
    "hydro": ({"hydro.h": LAKE}, "hydro.h", {
        "max_mw": 5, "unit_min_mw": 30, "availability": 0.2, "mandatory_mwh_per_day": 100,
        "water": [{"mwh_per_day": 20, "price": 30}], "priced_water_mwh_per_year": 50, "pump": PUMP,
    }, "priced water"),
    "a year's water": ({"hydro.h": LAKE | {"priced_water_mwh_per_year": 3650}}, "hydro.h", {
        "priced_water_days_ahead": 0,
    }),
    "pump": ({"hydro.h": {"max_mw": 30, "pump": PUMP}, "renewables.w": WIND}, "hydro.h.pump", {
        "max_mw": 1, "min_mw": 20, "energy_mwh": 10, "round_trip_efficiency": 0.4, "initial_share": 1,
        "end_value_per_mwh": 900,
    }),
    "renewables": ({"renewables.w": WIND | {"cost_per_mwh": 15}}, "renewables.w", {
        "capacity_mw": 20, "availability": 0.5, "curtailable_share": 0, "cost_per_mwh": 99,
    }),
    "demand": ({}, "demand.load", {"mw": 99, "shiftable_share": 0.2, "tariff": {"rate_per_mwh": 70}}),
    "demand response": ({"demand_response.r": {"max_mw": 20, "cost_per_mwh": 40}}, "demand_response.r", {
        "max_mw": 5, "cost_per_mwh": 99, "max_mwh_per_day": 10,
    }, "demand response"),
    "borders": ({"borders.x": ABROAD, "borders.x.co2_t_per_mwh": 0.5}, "borders.x", {
        "imports": [], "exports": [], "import_limit_mw": 5, "export_limit_mw": 5, "scheduled_import_mw": 5,
        "scheduled_export_mw": 5, "prices_at_co2_price": 0,
    }, "imports"),
    "links": (WITH_ZONES | {"links.tie": {"from_zone": "a", "to_zone": "b", "limit_mw": 50}}, "links.tie", {
        "limit_mw": 5, "reverse_limit_mw": 5,
    }, "links"),
    "reserves": (UP | {"thermal.mid.ramp_up_mw_per_h": 70}, "reserves.up", {
        "direction": "down", "requirement_mw": 60, "demand_share": 0.2, "max_mw": 5, "shortfall_price": 1,
        "demand_curve": [{"above_share": 0.2, "price": 1}], "sustain_minutes": 600, "within_ramp": True,
    }, "reserve"),
    "reserve providers": (UP, "", {
        "thermal.mid.reserve_mw.up": 2, "storage.s.reserve_cost_per_mw_h.up": 9,
        "storage.s.kind": "pumped_hydro",
    }, "reserve"),
    "policy": ({"storage.s": STORE, "renewables.w": WIND, "borders.x": ABROAD}, "policy", {
        "co2_price": 90, "border_charge": {"co2_t_per_mwh": {"x": 0.5}}, "grid_fees": {"fee": FEE},
        "support": {"aid": {"scheme": "fixed-premium", "units": ["w"], "rate_per_mwh": 9}},
        "revenue_caps": {"cap": {"units": ["w"], "cap_per_mwh": 5}},
        "capacity_payments": {"pay": {"units": ["peak"], "rate_per_mw_year": 999}},
    }, "imports"),
    "dates": ({}, "thermal.base", {"entry_date": "2030-01-08", "exit_date": "2030-01-07"}),
    "quota": ({"renewables.w": WIND}, "policy", {
        "renewables_quota": {"share": 0.9, "buy_out_price": 9, "price": 9},
    }),
    "electrolyser": ({"flexible_demand.f": ELECTROLYSER}, "flexible_demand.f", {
        "max_mw": 12, "min_mw": 8, "shortfall_cost_per_mwh": 1, "hydrogen_price_per_kg": 3,
        "hydrogen_kg_per_day": 1000, "kwh_per_kg": 60,
    }),
    "fleet": ({"flexible_demand.f": FLEET}, "flexible_demand.f", {
        "battery_mwh": 9, "driving_mw": 1, "plugged_in_share": 0.3, "charging_efficiency": 0.8,
        "min_charge_level": 0.5, "midnight_charge_level": 1,
    }),
    "process": ({"flexible_demand.f": PROCESS}, "flexible_demand.f", {"usual_mw": 4, "shift_hours": 1}),
    "clearing": (CYCLING | {"renewables.w": WIND | {"curtailable_share": 0.3}}, "clearing", {
        "pricing": "pay-as-bid", "price_cap": 30, "price_floor": -1, "rules": {"wind_limit": 0.1},
    }),
    "balancing": ({}, "balancing", {"forecast_errors": ERRORS, "outages": OUTAGES, "actual": {"load": 99}}),
    "balancing that is off": ({"balancing.enabled": False}, "balancing", {
        "forecast_errors": ERRORS, "outages": OUTAGES, "actual": {"load": 99}, "fast_start_hours": 0,
    }),
}  # fmt: skip

# Names and places, and settings that need a longer run or show only in the summary. Each has its own tests.
ELSEWHERE = {
    *("owner", "zone", "from_zone", "to_zone", "fuel", "fuel_mwh_per_mwh", "units", "sync_mw", "enabled"),
    *("initial_on", "initial_hours", "initial_mw", "free_first_ramp", "co2_t_per_mwh", "co2_cap"),
    *("renewable_share", "error_quantiles", "method", "value_of_lost_load", "look_ahead_hours", "gap"),
    *("effort", "time_limit", "solver", "prices", "reserve_prices", "instruments"),
    *("response", "anticipated"),
}


def day(method, overrides):
    """The day's quantities, prices and payments, and the warnings. Raises InputError."""
    given = {"prices": "prices"} if method == "price-series" else {}
    scenario = system(
        method=method,
        load=LOAD_MW,
        clearing=given,
        series={"prices": series(PRICES)},
        fuels={"gas": {"price_per_mwh": 20, "co2_t_per_mwh": 0.2}},
        policy={"co2_price": 10},
        thermal={"base": plant(100, 10), "mid": MID, "peak": plant(300, 150)},
    )
    if given and "reserves.up" in overrides:
        overrides = overrides | {"clearing.reserve_prices.up": 30}
    loaded = prepare(scenario, overrides=overrides)
    market = Market(loaded)
    market.step()
    outcome, entries = market.record.metered, market.record.entries
    numbers = (outcome.mw, outcome.price, outcome.reserve_mw, outcome.stored_mwh, entries.amount)
    return np.concatenate([np.ravel(part) for part in numbers]), {*loaded.warnings, *market.warnings}


@cache
def before(group, method):
    return day(method, GROUPS[group][0])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("group", GROUPS)
def test_a_setting_has_an_effect_or_is_refused_or_named(group, method):
    context, path, settings, *words = GROUPS[group]
    ignored = []
    for name, value in settings.items():
        try:
            numbers, warnings = day(method, context | {f"{path}.{name}".lstrip("."): value})
        except InputError:
            assert method != "fast" or name == "rules"
            continue
        known, standing = before(group, method)
        changed = numbers.shape != known.shape or not np.allclose(numbers, known, atol=1e-4)
        named = warnings != standing or any(word in text for word in words for text in warnings)
        if not (changed or named):
            ignored.append(name)
    assert not ignored


def test_every_setting_is_tried():
    tried = {part for _, _, settings, *_ in GROUPS.values() for name in settings for part in name.split(".")}
    kinds = (Thermal, Storage, Hydro, Pump, Renewable, Demand, DemandResponse, Border, Link, ReserveProduct)
    specs = (*kinds, FlexibleDemand, PolicySpec, ClearingSpec, BalancingSpec)
    assert {name for spec in specs for name in spec.model_fields} - tried == ELSEWHERE


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"fuels.gas.co2_t_per_mwh": 0}, "policy.co2_price has no effect"),
        ({"borders.x.import_limit_mw": 5}, "borders.x has no effect"),
        ({"renewables.w": WIND | {"fuel": "gas"}}, "neither the price nor the CO2"),
        (UP | {"thermal.base.reserve_cost_per_mw_h.up": 5}, "thermal.base.reserve_cost_per_mw_h has no"),
    ],
)
def test_a_setting_that_lacks_its_counterpart_is_named(overrides, words):
    assert any(words in text for text in day("merit-order", overrides)[1])
