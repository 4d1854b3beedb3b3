"""Small cases whose optimum is worked out on paper. Investments last a year at no interest unless stated."""

import numpy as np
import pytest
from pytest import approx

from marketsim.analysis.studies.expansion.accounts import fleet_table
from marketsim.analysis.studies.expansion.check import check_plan
from marketsim.analysis.studies.expansion.problem import Case, Steps
from marketsim.analysis.studies.expansion.solving import solve_case
from marketsim.analysis.studies.expansion.technologies import System
from marketsim.errors import InputError

MFRR = {"direction": "up", "response_minutes": 15, "sustain_minutes": 60}
SQUARE_WAVE = [100] * 12 + [200] * 12


def plant(cost_per_kw=50, fuel=20, **fields):
    return {"cost_per_kw": cost_per_kw, "lifetime_years": 1, "fuel_cost_per_mwh": fuel, **fields}


def wind(**fields):
    return {"wind": {"cost_per_kw": 200, "lifetime_years": 1, **fields}}


def store(**fields):
    return {
        "store": {"cost_per_kw": 5, "cost_per_kwh": 1, "lifetime_years": 1, "round_trip_efficiency": 0.81}
        | fields
    }


def solve(
    load,
    *,
    target=0,
    windy=(),
    apart=False,
    contracts=None,
    rate=0,
    co2_price=0,
    losses_count=True,
    solver="auto",
    **system,
):
    """The hours repeat all year, in a cycle or each `apart` from the others."""
    hour, count = np.arange(len(load)), len(load)
    steps = Steps(
        *(1, np.ones(count), np.full(count, 8760 / count), hour if apart else (hour + 1) % count),
        *(np.array(contracts or [0] * count), hour, np.array(load, dtype=float)),
        {"wind": np.array(windy, dtype=float)} if windy else {},
    )
    case = Case("small", target, System.model_validate(system), steps, rate, 3000, co2_price, losses_count)
    plan = solve_case(case, solver)
    check_plan(case, plan)
    return plan, fleet_table(case, plan)


@pytest.mark.parametrize("seed", range(3))
def test_screening_curves(seed):
    load = np.random.default_rng(seed).gamma(9, 100, 600)
    plants = {"base": plant(3000, 15), "mid": plant(1200, 45), "peak": plant(700, 110)}
    plan, _ = solve(
        load, rate=0.05, generators={name: p | {"lifetime_years": 20} for name, p in plants.items()}
    )

    # Each slice of the duration curve goes to whatever serves its hours at the least cost.
    slices_mw, hours = -np.diff(np.sort(load)[::-1], append=0), np.arange(1, 601) * 8760 / 600
    annuity = 0.05 / (1 - 1.05**-20)
    lines = [1000 * annuity * p["cost_per_kw"] + p["fuel_cost_per_mwh"] * hours for p in plants.values()]
    costs = np.array([*lines, 3000 * hours])
    *built, shed = np.bincount(costs.argmin(axis=0), slices_mw)
    assert list(plan.power_mw.values()) == approx(built)
    assert plan.lost_load_mw.max() == approx(shed)
    assert plan.cost == approx(costs.min(axis=0) @ slices_mw)
    assert plan.price @ load * 8760 / 600 == approx(plan.cost)  # at the LP's prices, nobody gains or loses


def test_a_cheap_store_flattens_a_square_wave():
    plan, _ = solve(SQUARE_WAVE, generators={"base": plant(300)}, storage=store())
    flat_mw = (200 + 0.81 * 100) / 1.81
    charge_mw = flat_mw - 100
    assert plan.power_mw == approx({"base": flat_mw, "store": charge_mw})
    assert plan.energy_mwh["store"] == approx(12 * 0.9 * charge_mw)
    assert plan.cost == approx(flat_mw * (300e3 + 20 * 8760) + charge_mw * (5e3 + 12 * 0.9 * 1e3))


@pytest.mark.parametrize(("factor", "built"), [(0.99, True), (1.01, False)])
def test_a_store_is_built_up_to_its_break_even_cost(factor, built):
    # A MW of charging saves 0.81 MW of plant, loses 19% over half the year, and needs 10.8 MWh.
    break_even = (0.81 * 300e3 - 0.19 * 4380 * 20 - 5e3) / 10.8e3
    plan, _ = solve(
        SQUARE_WAVE, generators={"base": plant(300)}, storage=store(cost_per_kwh=factor * break_even)
    )
    assert (plan.power_mw["store"] > 1) == built


def test_a_limit_on_energy_leaves_power_to_be_chosen():
    plan, _ = solve(SQUARE_WAVE, generators={"base": plant(300)}, storage=store(max_mwh=108))
    assert plan.power_mw == approx({"base": 200 - 8.1, "store": 10})


def test_cycles_beyond_the_cycle_life_are_paid_for():
    cells = store(cost_per_kwh=10, lifetime_years=10, cycle_life=2000)
    plan, fleet = solve(SQUARE_WAVE, generators={"base": plant(300)}, storage=cells)
    # A further MWh would cost as much as the wear that it saves, so only the sum is fixed.
    put_in_mwh = 365 * 12 * 0.9 * (100 / 1.81)
    paid = fleet.loc["store", ["investment_cost_per_year", "wear_cost_per_year"]].sum()
    assert paid == approx(500 * 100 / 1.81 + 10e3 * put_in_mwh / 2000)
    assert plan.wear_price["store"] == approx(10e3 / 2000 / 0.9)


def test_units_below_their_least_load_stop_and_pay_to_start():
    unit = plant(min_load=0.5, start_cost_per_mw=30, stop_cost_per_mw=4)
    _, fleet = solve([100, 100, 30, 30], generators={"gas": unit})
    assert fleet.loc["gas", "start_stop_cost_per_year"] == approx(40 * 34 * 8760 / 4)


@pytest.mark.parametrize(("hours", "needed_mw"), [(2, 100), (3, 140)])
def test_units_that_must_stay_off_need_others_beside_them(hours, needed_mw):
    plan, _ = solve([100, 100, 30, 30], generators={"gas": plant(min_load=0.5, min_down_hours=hours)})
    assert plan.power_mw["gas"] == approx(needed_mw)


@pytest.mark.parametrize(("hours", "shed_mw"), [(1, 0), (2, 60)])
def test_units_that_must_stay_on_cannot_serve_a_short_peak(hours, shed_mw):
    # Only 20 MW can be on after the peak, so only 20 can start for it, beside the 20 that then stop.
    plan, _ = solve([100, 10, 10, 10], generators={"gas": plant(min_load=0.5, min_up_hours=hours)})
    assert plan.lost_load_mw == approx([shed_mw, 0, 0, 0])


def test_a_slow_ramp_needs_more_plant():
    plan, _ = solve([100, 40], generators={"gas": plant(ramp_per_hour=0.2)})
    assert plan.power_mw["gas"] == approx(60 / 0.2)


def test_ramps_are_paid_both_ways():
    unit = plant(ramp_cost_per_mw=2, start_cost_per_mw=99, stop_cost_per_mw=99)
    plan, _ = solve([100, 40], generators={"gas": unit})
    assert plan.cost == approx(100 * 50e3 + 70 * 8760 * 20 + 2 * 60 * 8760)


def test_products_share_what_can_move_within_the_slower_ones_time():
    reserves = {"fast": MFRR | {"need_mw": 2, "response_minutes": 0.5}, "slow": MFRR | {"need_mw": 70}}
    plan, _ = solve([100], generators={"gas": plant(ramp_per_minute=0.02)}, reserves=reserves)
    assert plan.power_mw["gas"] == approx(max(2 / 0.01, 72 / 0.3))
    reserves["fast"]["need_mw"] = 3
    plan, _ = solve([100], generators={"gas": plant(ramp_per_minute=0.02)}, reserves=reserves)
    assert plan.power_mw["gas"] == approx(3 / 0.01)


@pytest.mark.parametrize(("per_minute", "power_mw", "output_mw"), [(0.1, 50, 0), (0.02, 50 / 0.3, 25 / 0.3)])
def test_only_a_unit_that_starts_in_time_holds_reserve_while_off(per_minute, power_mw, output_mw):
    plants = {
        "base": plant(ramp_per_minute=0),
        "peak": plant(fuel=80, min_load=0.5, ramp_per_minute=per_minute),
    }
    plan, _ = solve([100], generators=plants, reserves={"up": MFRR | {"need_mw": 50}})
    assert (plan.power_mw["peak"], plan.output_mw("peak")[0]) == approx((power_mw, output_mw))


def test_a_unit_with_no_room_below_holds_downward_reserve_by_stopping():
    reserves = {"down": MFRR | {"direction": "down", "need_mw": 30}}
    plan, _ = solve([100], generators={"block": plant(min_load=1)}, reserves=reserves)
    assert plan.generating["block"].switching["down"] == approx([30])
    with pytest.raises(InputError, match=r"reserves are infeasible.*30 MW of down"):
        solve([100], generators={"block": plant(min_load=1, ramp_per_minute=0.05)}, reserves=reserves)


def test_the_target_builds_wind_and_the_wind_needs_reserve():
    system = {
        "generators": {"gas": plant()},
        "renewables": wind(reserve_need={"up": 0.2}),
        "reserves": {"up": MFRR},
    }
    plan, _ = solve([100], windy=[0.5], target=0.25, **system)
    assert plan.power_mw == approx({"gas": 75 + 10, "wind": 50})
    assert plan.target_price == approx((2 * 200e3 + (0.4 - 1) * 50e3) / 8760 - 20)


def test_a_long_contract_keeps_cheap_plant_idle_at_the_peak():
    fixed = {"existing_mw": 100, "max_mw": 100}
    system = {
        "generators": {
            "a": plant(fuel=10, **fixed),
            "b": plant(fuel=50, min_load=0.5, ramp_per_minute=0.03, **fixed),
        },
        "reserves": {"up": MFRR | {"need_mw": 30}},
    }
    short, long = (solve([50, 170], apart=True, contracts=c, **system)[0] for c in ([0, 1], [0, 0]))
    assert short.cost == approx((150 * 10 + 70 * 50) * 4380)
    assert long.cost - short.cost == approx(30 * (50 - 10) * 4380)


def test_a_store_keeps_energy_and_room_behind_its_reserves():
    reserves = {"up": MFRR | {"need_mw": 10}, "down": MFRR | {"direction": "down", "need_mw": 20}}
    plan, _ = solve([100], generators={"gas": plant(ramp_per_minute=0)}, storage=store(), reserves=reserves)
    assert plan.power_mw["store"] == approx(20)
    assert plan.energy_mwh["store"] == approx((10 / 0.9 + 20 * 0.9) * (7.5 + 45) / 60)


def test_existing_plant_pays_upkeep_but_no_investment():
    old = plant(900, 30, existing_mw=60, fixed_cost_per_kw_year=7)
    plan, fleet = solve([100], generators={"old": old, "new": plant(100, 25)})
    assert list(fleet["new_mw"]) == approx([0, 40])
    assert plan.cost == approx(60 * (7e3 + 30 * 8760) + 40 * (100e3 + 25 * 8760))


def test_curtailment_is_paid_for_and_does_not_count_toward_the_target():
    system = {"generators": {"gas": plant()}, "renewables": wind(curtailment_cost_per_mwh=3)}
    plan, fleet = solve([100, 100], windy=[1, 0.2], target=0.7, **system)
    assert plan.power_mw == approx({"gas": 60, "wind": 200})
    assert fleet.loc["wind", "curtailment_cost_per_year"] == approx(3 * 100 * 4380)


def test_a_renewable_generator_meets_the_target_and_a_co2_price_replaces_it():
    plants = {"coal": plant(co2_t_per_mwh=1), "wood": plant(fuel=60, renewable=True)}
    assert solve([100], target=0.3, generators=plants)[0].power_mw == approx({"coal": 70, "wood": 30})
    assert solve([100], co2_price=41, generators=plants)[0].power_mw == approx({"coal": 0, "wood": 100})


def test_losses_in_a_store_count_toward_the_target_unless_told_otherwise():
    system = {"generators": {"gas": plant()}, "renewables": wind(), "storage": store(max_mwh=0)}
    plan, _ = solve([100, 100], windy=[1, 0], target=0.595, **system)
    assert plan.charging["store"].power == approx([100, 0])  # to waste 19 MW of further wind
    with pytest.raises(InputError, match=r"at most 50\.0%"):
        solve([100, 100], windy=[1, 0], target=0.595, losses_count=False, **system)


GAS = {"gas": plant(min_load=0.5, ramp_per_minute=0.02)}
UNSOLVABLE = {
    "target is infeasible.*at most 0.0%": {"target": 0.1, "windy": ()},
    "target is infeasible.*max_mw.*at most 20.0%": {"target": 0.3, "renewables": wind(max_mw=40)},
    "target is infeasible.*at most 50.0%.*hours without wind": {"target": 0.6, "renewables": wind()},
    # Holding 30 MW takes 100 MW of gas, which then gives 50 MW in the windy hour too.
    "target is infeasible.*at most 25.0%.*hold reserves": {
        **{"target": 0.3, "renewables": wind(), "reserves": {"up": MFRR | {"need_mw": 30}}}
    },
    "reserves are infeasible.* 40 MW of up": {"reserves": {"up": MFRR | {"need_mw": 100}}, "windy": ()},
    "unbounded: wind costs nothing per kW ": {"renewables": wind(cost_per_kw=0)},
    "unbounded: store costs nothing per kWh": {"renewables": wind(), "storage": store(cost_per_kwh=0)},
    "unbounded: the negative `cost_per_mwh` of wind": {
        "renewables": wind(cost_per_mwh=-200),
        "storage": store(),
    },
}


@pytest.mark.parametrize("solver", ["simplex", "ipm", "clarabel"])
@pytest.mark.parametrize("cause", UNSOLVABLE)
def test_a_model_without_an_optimum_is_refused_with_its_cause(cause, solver):
    with pytest.raises(InputError, match=cause):
        solve([100, 100], solver=solver, **{"windy": [1, 0], "generators": GAS} | UNSOLVABLE[cause])
