"""The lean model against the paper's equations written out one by one, and the check against broken plans."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from marketsim.analysis.studies.expansion import solving
from marketsim.analysis.studies.expansion.check import check_plan
from marketsim.analysis.studies.expansion.problem import Case, Steps
from marketsim.analysis.studies.expansion.solving import solve_case
from marketsim.analysis.studies.expansion.technologies import System
from marketsim.errors import CheckError
from marketsim.lp import interior_point

HOURS, CONTRACT = 6, np.array([0, 0, 0, 0, 1, 1])
MINUTES = {"fcr": 0.5, "afrr": 7.5, "mfrr": 15}


def random_case(seed):
    rng = np.random.default_rng(seed)

    def pick(*options):
        return options[rng.integers(len(options))]

    def unit(cost_per_kw):
        return {
            **{
                "cost_per_kw": cost_per_kw * rng.uniform(0.5, 1.5),
                "lifetime_years": 20,
                "unit_mw": pick(10, 70),
            },
            **{"min_load": pick(0, 0.1, 0.3, 0.5, 0.7), "ramp_per_hour": pick(0.2, 0.5, 0.8, 1, 1)},
            **{"ramp_per_minute": pick(0.02, 0.06, 0.1, 0.5), "ramp_cost_per_mw": pick(0, 2)},
            **{"min_up_hours": pick(0, 2, 4), "min_down_hours": pick(0, 2, 3)},
            **{"start_cost_per_mw": pick(0, 30), "stop_cost_per_mw": pick(0, 5)},
            **{"existing_mw": pick(0, 10), "fixed_cost_per_kw_year": pick(0, 10)},
        }

    store = {"cost_per_kwh": 60, "round_trip_efficiency": 0.8, "cycle_life": pick(None, 4000)}
    system = {
        "generators": {
            "slow": unit(1500) | {"fuel_cost_per_mwh": 20},
            "quick": unit(500) | {"fuel_cost_per_mwh": 70, "cost_per_mwh": 5},
        },
        "renewables": {
            name: {"cost_per_kw": 1500, "lifetime_years": 20, "curtailment_cost_per_mwh": pick(0, 9)}
            | {"reserve_need": {"afrr_up": 0.02, "mfrr_up": rng.uniform(0, 0.2)}}
            for name in ("wind", "sun")
        },
        "storage": {
            "pumps": unit(600) | store | {"min_charge_load": pick(0, 0.7)},
            "cells": {"cost_per_kw": 700, "lifetime_years": 10, "ramp_per_minute": pick(0.1, 1)} | store,
        },
        "reserves": {
            f"{name}_{way}": {"direction": way, "need_mw": rng.uniform(0, 2 + 2 * minutes)}
            | {"response_minutes": minutes, "sustain_minutes": 8 * minutes}
            for name, minutes in MINUTES.items()
            for way in ("up", "down")
        },
    }
    hour, availability = np.arange(HOURS), {name: rng.uniform(0, 1, HOURS) for name in ("wind", "sun")}
    timing = (np.ones(HOURS), np.full(HOURS, 8760 / HOURS), (hour + 1) % HOURS, CONTRACT, hour)
    steps = Steps(1, *timing, rng.uniform(40, 160, HOURS), availability)
    return Case("random", pick(0, 0.3, 0.7), System.model_validate(system), steps, 0.0, 3000)


class Printed:
    """A row is a list of (coefficient, variable), where a variable is any key."""

    def __init__(self):
        self.cost, self.rows = defaultdict(float), []

    def at_most(self, terms, bound=0):
        self.rows.append((terms, bound))

    def equal(self, terms, bound=0):
        self.at_most(terms, bound)
        self.at_most(times(-1, terms), -bound)

    def solve(self):
        keys = dict.fromkeys([*self.cost, *(key for terms, _ in self.rows for _, key in terms)])
        column, matrix = {key: n for n, key in enumerate(keys)}, np.zeros((len(self.rows), len(keys)))
        for row, (terms, _) in enumerate(self.rows):
            for coefficient, key in terms:
                matrix[row, column[key]] += coefficient
        return linprog([self.cost[key] for key in keys], matrix, [bound for _, bound in self.rows]).fun


def times(factor, terms):
    return [(factor * coefficient, key) for coefficient, key in terms]


def printed_cluster(lp, name, side, unit, least, h):
    size, ramp = unit.unit_mw, unit.ramp_per_hour
    rising, falling = (
        [f"{p}_{way}" for p in MINUTES] for way in ("up", "down")[:: 1 if side == "inj" else -1]
    )

    def v(symbol, factor=1, products=(None,), later=0):
        return [(factor, (name, side, symbol, product, (h + later) % HOURS)) for product in products]

    def between(power, units, greatest):
        lp.at_most(times(least * size, units) + times(-1, power))
        lp.at_most(power + times(-greatest * size, units))

    installed = [(-1 / size, (name, "inst"))]
    lp.equal(v("n", -1, later=1) + v("n") + v("nsu") + v("nsd", -1))
    lp.at_most(v("n") + installed)
    stopped = [term for z in range(1, int(unit.min_down_hours)) for term in v("nsd", later=-z)]
    lp.at_most(v("nsu") + v("nsur", 1, rising) + installed + v("n") + stopped)
    started = [term for w in range(1, int(unit.min_up_hours)) for term in v("nsu", later=-w)]
    lp.at_most(v("nsd") + v("nsdr", 1, falling) + v("n", -1) + started)
    lp.equal(v("p", -1, later=1) + v("p") + v("ru") + v("rd", -1) + v("psu") + v("psd", -1))
    between(v("p"), v("n"), 1)
    between(v("psu"), v("nsu"), max(least, ramp))
    between(v("psd"), v("nsd"), max(least, ramp))
    staying = v("n") + v("nsd", -1)
    spinning = staying + v("nsdr", -1, falling)
    rise, fall = v("ru") + v("rs", 1, rising), v("rd") + v("rs", 1, falling)
    lp.at_most(rise + times(-ramp * size, staying))
    lp.at_most(fall + times(-ramp * size, spinning))
    lp.at_most(rise + times(-size, staying) + v("p") + v("psd", -1))
    lp.at_most(fall + v("p", -1) + v("psd") + v("rsd", 1, falling) + times(least * size, spinning))
    for k, minutes in enumerate(MINUTES.values()):
        rate = min(unit.ramp_per_minute * minutes, ramp)
        for products, units, way in ((rising, staying, "su"), (falling, spinning, "sd")):
            own = products[k : k + 1]
            lp.equal(v("r", -1, own) + v("rs", 1, own) + v(f"r{way}", 1, own))
            lp.at_most(v("rs", 1, products[: k + 1]) + times(-rate * size, units))
            between(v(f"r{way}", 1, own), v(f"n{way}r", 1, own), rate)
    per_mwh = (unit.cost_per_mwh + getattr(unit, "fuel_cost_per_mwh", 0)) * (side == "inj")
    prices = {"p": per_mwh, "psu": unit.start_cost_per_mw, "psd": unit.stop_cost_per_mw}
    for symbol, price in (prices | dict.fromkeys(("ru", "rd"), unit.ramp_cost_per_mw)).items():
        lp.cost[v(symbol)[0][1]] += price * 8760 / HOURS


def printed_store(lp, name, store, reserves):
    eta, energy = store.round_trip_efficiency**0.5, (name, "einst")
    lp.cost[energy] = 1000 * store.cost_per_kwh / store.lifetime_years
    for h in range(HOURS):
        flows = [(eta, (name, "off", "p", None, h)), (-1 / eta, (name, "inj", "p", None, h))]
        lp.equal([(-1, (name, "e", (h + 1) % HOURS)), (1, (name, "e", h)), *flows])
        up, down = (
            [
                (
                    (r.response_minutes / 2 + r.sustain_minutes - r.response_minutes) / 60,
                    (name, side, "r", p, h),
                )
                for p, r in reserves.items()
                if r.direction == way
            ]
            for side, way in (("inj", "up"), ("off", "down"))
        )
        lp.at_most([*times(1 / eta, up), (-1, (name, "e", h))])
        lp.at_most([*times(eta, down), (1, (name, "e", h)), (-1, energy)])
    if store.cycle_life:
        lp.cost[name, "ccyc"] = 1
        used = [(eta * 8760 / HOURS / store.cycle_life, (name, "off", "p", None, h)) for h in range(HOURS)]
        lp.at_most(
            [
                *times(1000 * store.cost_per_kwh, [*used, (-1 / store.lifetime_years, energy)]),
                (-1, (name, "ccyc")),
            ]
        )


def printed_cost(case):
    lp, system, steps, sunk = Printed(), case.system, case.steps, 0
    for name, t in system.technologies.items():
        lp.cost[name, "inst"] = 1000 * (t.cost_per_kw / t.lifetime_years + t.fixed_cost_per_kw_year)
        lp.at_most([(-1, (name, "inst"))], -t.existing_mw)
        sunk += 1000 * t.cost_per_kw / t.lifetime_years * t.existing_mw
    sides = [(name, "inj", unit, unit.min_load) for name, unit in system.dispatchables.items()]
    sides += [(name, "off", store, store.min_charge_load) for name, store in system.storage.items()]
    for h in range(HOURS):
        for side in sides:
            printed_cluster(lp, *side, h)
        for name, plant in system.renewables.items():
            lp.equal([(1, (name, h)), (1, (name, "cu", h)), (-steps.availability[name][h], (name, "inst"))])
            lp.cost[name, "cu", h] = plant.curtailment_cost_per_mwh * 8760 / HOURS
        lp.cost["ls", h] = 3000 * 8760 / HOURS
        flows = [(1 if side == "inj" else -1, (name, side, "p", None, h)) for name, side, *_ in sides]
        lp.equal([*flows, *((1, (name, h)) for name in [*system.renewables, "ls"])], steps.load_mw[h])
        for product, reserve in system.reserves.items():
            held = [(1, (name, side, "r", product, h)) for name, side, *_ in sides]
            added = [
                (-p.reserve_need.get(product, 0), (name, "inst")) for name, p in system.renewables.items()
            ]
            lp.equal(held + added, reserve.need_mw)
            for name in system.dispatchables:
                lp.equal([*(term for term in held if term[1][0] == name), (-1, (name, product, CONTRACT[h]))])
    lp.at_most(
        [(-1, (n, h)) for n in system.renewables for h in range(HOURS)], -case.target * steps.load_mw.sum()
    )
    for name, store in system.storage.items():
        printed_store(lp, name, store, system.reserves)
    return lp.solve() - sunk


@pytest.mark.parametrize("seed", range(12))
def test_the_optimum_is_that_of_the_printed_equations(seed):
    case = random_case(seed)
    plan = solve_case(case)
    assert plan.cost == pytest.approx(printed_cost(case), rel=1e-7)
    assert check_plan(case, plan) < 1e-4


@pytest.mark.parametrize("solver", ["ipm", "clarabel"])
def test_the_interior_point_methods_agree_with_the_simplex(solver):
    case = replace(random_case(3), target=0.9)
    exact, plan = solve_case(case, "simplex"), solve_case(case, solver)
    check_plan(case, plan)
    assert plan.cost == pytest.approx(exact.cost, rel=1e-6)
    assert plan.target_price == pytest.approx(exact.target_price, rel=1e-3)
    assert plan.price == pytest.approx(exact.price, abs=0.1)


def test_a_feasible_plan_that_is_not_the_cheapest_is_refused(monkeypatch):
    def overbuilt(lp, solver):
        solved = lp.solve()
        x, capacity = solved.x.copy(), lp.columns["wind/capacity"].span
        x[capacity] += 1e-4 * solved.objective / lp.program.cost[capacity]
        return replace(solved, x=x, objective=lp.program.value(x))

    monkeypatch.setattr(solving, "_solve", overbuilt)
    with pytest.raises(CheckError, match=r"not proven optimal: its cost is 0\.01% off"):
        solve_case(random_case(3))


def test_an_interior_point_that_stops_early_is_refused(monkeypatch):
    for tolerance in ("tol_gap_rel", "tol_feas", "tol_ktratio"):
        monkeypatch.setitem(interior_point.OPTIONS, tolerance, 0.01)
    with pytest.raises(CheckError, match="not proven optimal"):
        solve_case(random_case(3), "clarabel")


def test_the_price_of_the_target_is_the_slope_of_the_cost():
    case = replace(random_case(3), target=0.9)
    plan, higher = solve_case(case), solve_case(replace(case, target=0.9001))
    further_mwh = 0.0001 * 8760 * case.steps.load_mw.mean()
    assert plan.target_price > 0.1
    assert plan.target_price == pytest.approx((higher.cost - plan.cost) / further_mwh, rel=1e-3)


@pytest.fixture(scope="module")
def solved():
    case = replace(random_case(3), target=0.9)
    return case, solve_case(case)


def nudged(values):
    return values + np.eye(HOURS)[2]


def with_operation(plan, field, change):
    slow = plan.generating["slow"]
    return {"generating": plan.generating | {"slow": replace(slow, **{field: change(getattr(slow, field))})}}


@pytest.mark.parametrize(
    ("change", "named"),
    [
        (lambda p: {"lost_load_mw": nudged(p.lost_load_mw)}, "balance"),
        (lambda p: {"stored_mwh": p.stored_mwh | {"cells": nudged(p.stored_mwh["cells"])}}, "7a"),
        (lambda p: {"stored_mwh": {n: mwh - 1e3 for n, mwh in p.stored_mwh.items()}}, "7b"),
        (lambda p: {"energy_mwh": dict.fromkeys(p.energy_mwh, 0)}, "7c"),
        (lambda p: {"power_mw": p.power_mw | {"wind": 0, "sun": 0}}, "availability"),
        (lambda p: {"cost": 1.001 * p.cost}, "cost"),
        (lambda p: {"cost": np.nan}, "cost"),
        (lambda p: with_operation(p, "online", nudged), "3a"),
        (lambda p: with_operation(p, "ramp_up", nudged), "4a"),
        (
            lambda p: with_operation(p, "spinning", lambda r: r | {"fcr_up": nudged(r["fcr_up"])}),
            "contract.*need",
        ),
    ],
)
def test_the_check_finds_a_broken_plan(solved, change, named):
    case, plan = solved
    with pytest.raises(CheckError, match=named):
        check_plan(case, replace(plan, **change(plan)))


def test_the_check_finds_a_missed_target(solved):
    case, plan = solved
    with pytest.raises(CheckError, match="target \\(2c\\)"):
        check_plan(replace(case, target=0.91), plan)


@pytest.mark.parametrize(
    ("field", "value", "named"),
    [
        ("min_down_hours", 50, "3c"),
        ("min_up_hours", 50, "3d"),
        ("min_load", 1, "4b"),
        ("ramp_per_minute", 0, "5c"),
    ],
)
def test_the_check_holds_a_plan_against_each_limit(solved, field, value, named):
    case, plan = solved
    sections = {
        section: {
            name: unit.model_copy(update={field: value})
            for name, unit in getattr(case.system, section).items()
        }
        for section in ("generators", "storage")
    }
    with pytest.raises(CheckError, match=named):
        check_plan(replace(case, system=case.system.model_copy(update=sections)), plan)
