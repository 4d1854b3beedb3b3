"""The commitment methods against an exhaustive dynamic programme over every state of every unit.

All powers are whole numbers. With at most two ramping units the dispatch is then a network problem, so a grid
of 1 MW holds an optimum.
"""

from functools import reduce

import numpy as np
import pytest
from systems import plant, run, series, system

CAP, FLOOR = 400, -50


def draw_unit(rng, steps, ramps):
    def whole(low, high):
        return int(rng.integers(low, high + 1))

    low, span = 6, whole(2, 4)
    unit = plant(
        low + span, whole(10, 60), min_mw=low, no_load_cost_per_h=whole(0, 80), stop_cost=whole(0, 50)
    )
    unit["blocks"] = [{"up_to_mw": low + 1}, {"up_to_mw": low + span, "extra_cost_per_mwh": whole(0, 30)}]
    unit |= {"min_up_hours": whole(1, 4), "min_down_hours": whole(1, 3), "desync_hours": whole(0, 2)}
    unit |= {"start_limit_mw": low + whole(0, span), "stop_limit_mw": low + whole(0, span)}
    if ramps:
        unit |= {"ramp_up_mw_per_h": whole(1, 2), "ramp_down_mw_per_h": whole(1, 2)}
    unit["starts"], after, sync, soak = {}, 0, 0, 0
    for name in ("hot", "warm", "cold"):
        sync, soak = sync + (rng.random() < 0.3), soak + (rng.random() < 0.4)
        unit["starts"][name] = {"after_hours": after, "sync_hours": sync, "soak_hours": soak}
        unit["starts"][name]["cost"] = whole(0, 400)
        after += whole(2, 3)
    unit |= {"initial_on": bool(whole(0, 1)), "initial_hours": whole(1, 5)}
    unit["initial_mw"] = (low + whole(0, span)) * unit["initial_on"]
    out = np.zeros(steps, dtype=bool)
    out[whole(12, steps + 20) :][:2] = True
    return unit, out


class Machine:
    """A state is what the unit does in one step: ("on", steps so far, MW), ("off", steps so far),
    ("start", type, step of it) or ("stop", step of it)."""

    def __init__(self, unit, out):
        self.unit, self.out, self.starts = unit, out, list(unit["starts"].values())
        self.longest_off = max(unit["min_down_hours"], self.starts[-1]["after_hours"])
        hours = unit["initial_hours"]
        on = ("on", min(hours, unit["min_up_hours"]), unit["initial_mw"])
        self.states = [on if unit["initial_on"] else ("off", min(hours, self.longest_off))]
        for state in self.states:
            self.states += [after for after, _ in self.moves(state) if after not in self.states]
        self.mw = np.array([self.output(state) for state in self.states])
        self.move_cost = np.full((len(self.states),) * 2, np.inf)
        for row, state in enumerate(self.states):
            for after, cost in self.moves(state):
                self.move_cost[row, self.states.index(after)] = cost + self.running_cost(after)

    def moves(self, state):
        unit, outputs = self.unit, range(self.unit["min_mw"], self.unit["max_mw"] + 1)
        entering = [("on", 1, mw) for mw in outputs if mw <= unit["start_limit_mw"]]
        match state:
            case ("on", held, mw):
                up, down = unit.get("ramp_up_mw_per_h", 99), unit.get("ramp_down_mw_per_h", 99)
                for after in outputs:
                    if -down <= after - mw <= up:
                        yield ("on", min(held + 1, unit["min_up_hours"]), after), 0
                if held == unit["min_up_hours"] and mw <= unit["stop_limit_mw"]:
                    yield ("stop", 0) if unit["desync_hours"] else ("off", 1), unit["stop_cost"]
            case ("stop", step):
                yield ("stop", step + 1) if step + 1 < unit["desync_hours"] else ("off", 1), 0
            case ("off", held):
                yield ("off", min(held + 1, self.longest_off)), 0
                kind = max(k for k, start in enumerate(self.starts) if start["after_hours"] <= held)
                if held >= unit["min_down_hours"]:
                    for after in [("start", kind, 0)] if self.lead(kind) else entering:
                        yield after, self.starts[kind]["cost"]
            case ("start", kind, step):
                for after in [("start", kind, step + 1)] if step + 1 < self.lead(kind) else entering:
                    yield after, 0

    def lead(self, kind):
        return self.starts[kind]["sync_hours"] + self.starts[kind]["soak_hours"]

    def output(self, state):
        match state:
            case ("on", _, mw):
                return mw
            case ("stop", step):
                return self.unit["min_mw"] * (1 - step / self.unit["desync_hours"])
            case ("start", kind, step) if step >= (start := self.starts[kind])["sync_hours"]:
                return self.unit["min_mw"] * (step - start["sync_hours"]) / start["soak_hours"]
        return 0

    def running_cost(self, state):
        unit, mw = self.unit, self.output(state)
        extra = max(mw - unit["blocks"][0]["up_to_mw"], 0) * unit["blocks"][1]["extra_cost_per_mwh"]
        return mw * unit["cost_per_mwh"] + extra + unit["no_load_cost_per_h"] * (state[0] == "on")

    def costs_at(self, step):
        cost, off = self.move_cost.copy(), np.array([state[0] == "off" for state in self.states])
        if self.out[step]:
            cost[:, ~off] = np.inf
        if self.out[step:][: self.lead(-1) + self.unit["min_up_hours"] + self.unit["desync_hours"]].any():
            cost[np.ix_(off, ~off)] = np.inf
        return cost


def least_cost(machines, load, backup_price):
    supply = reduce(np.add.outer, [machine.mw for machine in machines])
    best = np.full(supply.shape, np.inf)
    best.flat[0] = 0
    for step, mw in enumerate(load):
        for machine in machines:
            # Moves the first axis on by one step, and puts it last.
            best = (np.moveaxis(best, 0, -1)[..., None] + machine.costs_at(step)).min(axis=-2)
        short = mw - supply
        best += np.where(short > 0, CAP * short, FLOOR * short)
        best -= (CAP - backup_price[step]) * np.clip(short, 0, 8)
    return best.min()


def case(seed, days):
    rng, steps = np.random.default_rng(seed), 24 * days
    count = 3 if seed % 3 == 0 else 2
    units = {f"unit_{i}": draw_unit(rng, steps, ramps=count == 2) for i in range(count)}
    load = np.repeat(rng.integers(0, 12 * count, steps), rng.integers(1, 6, steps))[:steps]
    backup_price = rng.integers(40, 150, steps)
    scenario = system(
        days=days,
        load=load,
        thermal={name: {**unit, "availability": name} for name, (unit, _) in units.items()},
        demand_response={"backup": {"max_mw": 8, "cost_per_mwh": "backup"}},
        series={"backup": series(backup_price)} | {name: series(~out) for name, (_, out) in units.items()},
        clearing={
            "price_cap": CAP,
            "value_of_lost_load": CAP,
            "price_floor": FLOOR,
            "look_ahead_hours": steps - 24,
        },
    )
    return scenario, least_cost([Machine(*drawn) for drawn in units.values()], load, backup_price)


def cost_with_penalties(results):
    return results.summary["system_cost"] - FLOOR * results.summary["surplus_mwh"]


@pytest.mark.parametrize("seed", range(6))
def test_exact_finds_the_optimum_and_the_other_methods_bracket_it(seed):
    scenario, optimum = case(seed, days=1)
    exact = run(scenario)
    assert cost_with_penalties(exact) == pytest.approx(optimum, rel=1e-5)
    assert exact.summary["solver"]["objective"] == pytest.approx(optimum, rel=1e-5)
    fast, relaxed = (run(scenario, **{"clearing.method": method}) for method in ("fast", "relaxed"))
    assert cost_with_penalties(fast) >= optimum - 1e-3
    assert fast.summary["solver"]["bound"] <= optimum + 1e-3
    assert cost_with_penalties(relaxed) <= optimum * (1 + 1e-5)


@pytest.mark.parametrize("seed", [7, 8, 10, 11])
def test_two_days_with_full_look_ahead_cost_the_optimum_of_both(seed):
    """The second day is solved afresh from the carried state, which must neither forget nor add a limit."""
    scenario, optimum = case(seed, days=2)
    assert cost_with_penalties(run(scenario)) == pytest.approx(optimum, rel=1e-5)
