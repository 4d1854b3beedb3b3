"""The LP of Brijs and others: investment, balances, stores and the objective (equations 1, 2, 6 and 7).

Equations are written once over arrays of steps. The arrays hold Pyomo variables while the model is built, and
numbers when its solution is read.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC

from marketsim.analysis.studies.expansion.cluster import Cluster, Running, constrain, operate
from marketsim.analysis.studies.expansion.problem import Case, Expansion, Operation
from marketsim.analysis.studies.expansion.technologies import Generator, Store
from marketsim.arrays import Floats
from marketsim.assets.storage.reservoir import Reservoir
from marketsim.lp.compiled import SolvedLp

KILO = 1000
SIDES = ("generating", "charging")


@dataclass(frozen=True)
class Scale:
    """The model's units. They keep its numbers near 1, whatever the size of the system and the steps."""

    mw: float
    hours: float
    money_per_mwh: float = 10.0

    @classmethod
    def of(cls, case: Case) -> "Scale":
        return cls(float(case.steps.load_mw.mean()) / 10, float(case.steps.yearly_hours.mean()))

    @property
    def money(self) -> float:
        return self.mw * self.hours * self.money_per_mwh


class Decisions:
    """Every decision of a case. `decide(name, count)` gives the variables, or their values."""

    def __init__(self, case: Case, decide: Callable[[str, int], Any]) -> None:
        system, steps = case.system, case.steps
        count, contracts = len(steps.hours), int(steps.contract.max()) + 1

        def each_step(prefix: str, name: str) -> Any:
            return decide(f"{prefix}/{name}", count)

        self.power = {name: decide(f"{name}/capacity", 1) for name in system.technologies}
        self.energy = {name: decide(f"{name}/energy", 1) for name in system.storage}
        self.stored = {name: each_step(name, "stored") for name in system.storage}
        self.lost_load = decide("lost_load", count)
        self.contracts = {
            name: {product: decide(f"{name}/contract_{product}", contracts) for product in system.reserves}
            for name in system.dispatchables
        }
        # Renewables that are equally dear to run are curtailed as one.
        groups = defaultdict(list)
        for name, plant in system.renewables.items():
            groups[plant.cost_per_mwh - plant.curtailment_cost_per_mwh].append(name)
        self.renewables = [(names, each_step(names[0], "output")) for names in groups.values()]
        self.clusters: dict[tuple[str, str], tuple[Cluster, Running]] = {}
        for name, technology in system.dispatchables.items():
            held = {product: mw[steps.contract] for product, mw in self.contracts[name].items()}
            is_store = name in system.storage
            for side in SIDES if is_store else SIDES[:1]:
                cluster = Cluster.of(
                    technology, system.reserves, steps.step_hours, charging=side == "charging"
                )
                decide_side = partial(each_step, f"{name}/{side}")
                running = operate(cluster, decide_side, self.power[name], None if is_store else held)
                self.clusters[name, side] = cluster, running

    def operations(self, side: str) -> dict[str, Operation]:
        return {name: running.operation for (name, s), (_, running) in self.clusters.items() if s == side}


class _Builder:
    def __init__(self, case: Case) -> None:
        self.case, self.scale, self.model = case, Scale.of(case), pyo.ConcreteModel()
        self.costs: list[Any] = []
        self.x = Decisions(case, self.decide)
        self.time = case.steps.yearly_hours / self.scale.hours

    def decide(self, name: str, count: int) -> Any:
        self.model.add_component(name, variable := pyo.Var(range(count), domain=pyo.NonNegativeReals))
        return np.fromiter(variable.values(), dtype=object, count=count)

    def require(self, name: str, expressions: Any, low: Any, high: Any) -> None:
        """Each bound is None, a number, or a number for each expression."""
        lows, highs = (np.broadcast_to(bound, len(expressions)).tolist() for bound in (low, high))
        rows = list(zip(lows, expressions, highs, strict=True))
        self.model.add_component(f"rule/{name}", pyo.Constraint(range(len(rows)), rule=lambda _, t: rows[t]))

    def at_most_zero(self, prefix: str, name: str, expressions: Any) -> None:
        self.require(f"{prefix}/{name}", expressions, None, 0.0)

    def zero(self, prefix: str, name: str, expressions: Any) -> None:
        self.require(f"{prefix}/{name}", expressions, 0.0, 0.0)

    def pay(self, per_mw_year: float | Floats, power: Any) -> None:
        if np.any(per_mw_year):
            self.costs.append(_total(per_mw_year * self.scale.mw / self.scale.money * power))


def build_model(case: Case, *, elastic: bool = False) -> Any:
    """With `elastic`, the decisions `missing/target` and `missing/PRODUCT` may fill what cannot be met."""
    with PauseGC():
        builder = _Builder(case)
        _investment(builder)
        _clusters(builder)
        _energy_balance(builder, elastic=elastic)
        _reserve_balance(builder, elastic=elastic)
        for name, store in case.system.storage.items():
            _store(builder, name, store)
        builder.model.cost = pyo.Objective(expr=pyo.quicksum(builder.costs))
    return builder.model


def _total(expressions: Any) -> Any:
    return pyo.quicksum(expressions.tolist())


def _investment(builder: _Builder) -> None:
    def size(decision: Any, existing: float, most: float | None, cost: float, upkeep: float = 0) -> None:
        unit = builder.scale.mw
        decision[0].bounds = (existing / unit, None if most is None else most / unit)
        builder.pay(KILO * cost, decision - existing / unit)
        builder.pay(KILO * upkeep, decision)

    for name, t in builder.case.system.technologies.items():
        yearly = t.costs.yearly_share(builder.case.discount_rate)
        size(builder.x.power[name], t.existing_mw, t.max_mw, yearly * t.cost_per_kw, t.fixed_cost_per_kw_year)
        if isinstance(t, Store):
            size(builder.x.energy[name], t.existing_mwh, t.max_mwh, yearly * t.cost_per_kwh)


def _clusters(builder: _Builder) -> None:
    steps = builder.case.steps
    for (name, side), (cluster, running) in builder.x.clusters.items():
        rules = (partial(rule, f"{name}/{side}") for rule in (builder.at_most_zero, builder.zero))
        constrain(cluster, running, builder.x.power[name], steps, *rules)
        technology, operation = cluster.technology, running.operation
        per_mwh = technology.cost_per_mwh if side == "generating" else 0
        if isinstance(technology, Generator):
            per_mwh += technology.fuel_cost_per_mwh + builder.case.co2_price * technology.co2_t_per_mwh
        builder.pay(per_mwh * steps.yearly_hours, operation.power)
        if cluster.needs_commitment:
            builder.pay(technology.ramp_cost_per_mw * steps.weight, operation.ramp_up + operation.ramp_down)
            builder.pay(technology.start_cost_per_mw * steps.weight, operation.start_power)
            builder.pay(technology.stop_cost_per_mw * steps.weight, operation.stop_power)


def _energy_balance(builder: _Builder, *, elastic: bool) -> None:
    case, x, steps = builder.case, builder.x, builder.case.steps
    load = steps.load_mw / builder.scale.mw
    for variable, most in zip(x.lost_load, load.tolist(), strict=True):
        variable.setub(most)
    builder.pay(case.value_of_lost_load * steps.yearly_hours, x.lost_load)
    for names, output in x.renewables:  # (6)
        builder.at_most_zero(
            names[0], "available", output - sum(steps.availability[n] * x.power[n] for n in names)
        )
        first = case.system.renewables[names[0]]
        builder.pay((first.cost_per_mwh - first.curtailment_cost_per_mwh) * steps.yearly_hours, output)
    for name, plant in case.system.renewables.items():
        builder.pay(
            plant.curtailment_cost_per_mwh * float(steps.availability[name] @ steps.yearly_hours),
            x.power[name],
        )

    generating, green = x.operations("generating"), [output for _, output in x.renewables]
    charge = [operation.power for operation in x.operations("charging").values()]
    supply = sum([x.lost_load, *green, *(operation.power for operation in generating.values())])
    builder.require("balance", supply - sum(charge), load, load)  # (2a)
    green += [generating[name].power for name, plant in case.system.generators.items() if plant.renewable]
    if not case.losses_count:
        green += [generating[name].power - mw for name, mw in zip(case.system.storage, charge, strict=True)]
    missing = builder.decide("missing/target", 1)[0] * float(builder.time @ load) if elastic else 0
    if case.target > 0:  # (2c)
        total = sum(_total(builder.time * output) for output in green) + missing
        builder.require("target", [total], case.target * float(builder.time @ load), None)


def _reserve_balance(builder: _Builder, *, elastic: bool) -> None:
    system, x, steps = builder.case.system, builder.x, builder.case.steps
    for product, reserve in system.reserves.items():
        for name, contracts in x.contracts.items():
            sides = [x.clusters[name, side] for side in SIDES if (name, side) in x.clusters]
            if len(sides) > 1 or sides[0][0].can_switch(product):  # (5a), (5b)
                held = sum(running.operation.reserve(product) for _, running in sides)
                builder.zero(name, f"holds_{product}", held - contracts[product][steps.contract])
        contracted = sum(contracts[product] for contracts in x.contracts.values())
        added = sum(plant.reserve_need.get(product, 0) * x.power[n] for n, plant in system.renewables.items())
        missing = builder.decide(f"missing/{product}", 1) if elastic else 0
        need = reserve.need_mw / builder.scale.mw
        builder.require(f"need/{product}", contracted + missing - added, need, need)  # (2b)


def _store(builder: _Builder, name: str, store: Store) -> None:
    x, steps, efficiency = builder.x, builder.case.steps, store.one_way_efficiency
    generating, charging = (x.clusters[name, side][1].operation for side in SIDES)
    stored, reserves = x.stored[name], builder.case.system.reserves
    level = Reservoir(None, efficiency, efficiency, steps.hours).level(
        stored, charging.power, generating.power
    )
    builder.zero(name, "stored", stored[steps.following] - level)  # (7a)
    up, down = (
        sum(
            r.energy_hours * factor * side.reserve(n) for n, r in reserves.items() if r.direction == direction
        )
        for side, direction, factor in ((generating, "up", 1 / efficiency), (charging, "down", efficiency))
    )
    if not np.isscalar(up):
        builder.at_most_zero(name, "energy_behind", up - stored)  # (7b)
    builder.at_most_zero(name, "room_behind", stored + down - x.energy[name])  # (7c)
    if store.cycle_life is not None:  # (7d), in MWh put into the store beyond what its calendar life allows
        beyond = builder.decide(f"{name}/worn", 1)
        allowed = store.cycle_life / store.lifetime_years / builder.scale.hours * x.energy[name][0]
        put_in = _total(efficiency * builder.time * charging.power)
        builder.at_most_zero(name, "cycle_life", [put_in - allowed - beyond[0]])
        builder.pay(KILO * store.cost_per_kwh / store.cycle_life * builder.scale.hours, beyond)


def read_plan(case: Case, solved: SolvedLp, solver: str) -> Expansion:
    scale, steps = Scale.of(case), case.steps

    def values(name: str, _: int) -> Floats:
        """An interior point stops just short of its bounds: a plant that is not built must come out as 0."""
        found, span = solved.values(name), solved.lp.columns[name].span
        near = 2e-5 if name.endswith(("/capacity", "/energy")) else 1e-7
        for bound in (solved.lp.program.lower[span], solved.lp.program.upper[span]):
            found = np.where(np.abs(found - bound) < near, bound, found)
        return scale.mw * found

    x = Decisions(case, values)

    def dual(rule: str) -> float:
        found = f"rule/{rule}" in solved.lp.rows
        return scale.money_per_mwh * float(solved.duals(f"rule/{rule}")[0]) if found else 0.0

    def in_full(operation: Operation) -> Operation:
        change = operation.power[steps.following] - operation.power
        ramps = {"ramp_up": change.clip(min=0), "ramp_down": (-change).clip(min=0)}
        return replace(operation, **ramps) if operation.ramp_up is None else operation

    renewable_mw: dict[str, Floats] = {}
    for names, output in x.renewables:
        available = {name: steps.availability[name] * x.power[name] for name in names}
        used = output / np.maximum(np.sum(list(available.values()), axis=0), 1e-12)
        renewable_mw |= {name: np.minimum(used, 1) * mw for name, mw in available.items()}
    generating, charging = ({n: in_full(o) for n, o in x.operations(side).items()} for side in SIDES)
    return Expansion(
        cost=solved.objective * scale.money,
        power_mw={name: float(mw[0]) for name, mw in x.power.items()},
        energy_mwh={name: float(mwh[0]) for name, mwh in x.energy.items()},
        generating=generating,
        charging=charging,
        stored_mwh=x.stored,
        renewable_mw=renewable_mw,
        lost_load_mw=x.lost_load,
        contracts_mw=x.contracts,
        price=solved.duals("rule/balance") * scale.money_per_mwh * scale.hours / steps.yearly_hours,
        target_price=max(dual("target"), 0.0),
        wear_price={
            name: max(-dual(f"{name}/cycle_life"), 0.0) / store.one_way_efficiency
            for name, store in case.system.storage.items()
        },
        solver=solver,
        size=solved.lp.size,
        cpu_seconds=solved.cpu_seconds,
    )
