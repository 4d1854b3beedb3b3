"""The most profitable schedule of one store at given prices, under the storage rules of the UC-ED model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from marketsim.arrays import Floats, Ints, Values
from marketsim.assets.storage.fields import Storage
from marketsim.lp.highs import solve
from marketsim.lp.matrix import MatrixModel, Term
from marketsim.system.grid import ReserveProduct

IDLE_MW = 1e-7
# The search is limited by nodes, not seconds, so that a run is reproducible. A long one reports its bound.
SHORT_STEPS, SHORT_GAP, SHORT_NODES = 800, 1e-9, 100_000
LONG_GAP, LONG_NODES = 1e-4, 20
IMPACT_PIECES = 20
# A day's model is too small to need the feasibility jump.
_OPTIONS: dict[str, Any] = {"mip_heuristic_run_feasibility_jump": False, "mip_feasibility_tolerance": 1e-8}


@dataclass(frozen=True)
class Schedule:
    charge_mw: Floats
    discharge_mw: Floats
    stored_mwh: Floats
    """At the end of each step."""
    reserve_mw: dict[str, Floats]
    objective: float
    """Revenue less costs, plus the end value of the gain in stored energy."""
    bound: float
    """No schedule has a higher objective."""

    @property
    def mw(self) -> Floats:
        """Positive is discharging."""
        return self.discharge_mw - self.charge_mw


def optimal_schedule(
    store: Storage,
    stored_mwh: float,
    price: Floats,
    step_hours: float,
    *,
    discharge_cost: Values = 0.0,
    charge_cost: Values = 0.0,
    end_value: float = 0.0,
    reserve_prices: Mapping[str, Values] | None = None,
    products: Mapping[str, ReserveProduct] | None = None,
    reserve_limit_mw: Mapping[str, Values] | None = None,
    charge_limit_mw: Values | None = None,
    discharge_limit_mw: Values | None = None,
    fixed_mw: Floats | None = None,
    cycle_limits: Sequence[tuple[int, float]] = (),
    price_impact: Values = 0.0,
    relaxed: bool = False,
) -> Schedule:
    """Buy at `price + charge_cost`, and sell at `price - discharge_cost`. The store's costs are not added.

    `reserve_prices` are per MW and hour, net of cost, for some of `products`. The three limits narrow the
    store's own. `fixed_mw` fixes the schedule (positive is discharging) and leaves the reserves to choose.
    `cycle_limits` divides the steps into consecutive spans, as (steps, full cycles allowed in them). A full
    cycle draws the usable capacity once. `price_impact` is how far each MW that the store trades moves the
    price against it; that cost is followed in twentieths of its power. `relaxed` lets whole numbers be
    fractional, and then only the bound holds. With least loads or reserves, a year otherwise takes minutes.
    """
    price = np.asarray(price, dtype=float)
    model = _Model(store, step_hours, len(price), MatrixModel(relaxed=relaxed))
    limits = [
        np.minimum(full, np.zeros(len(price)) + (full if limit is None else limit))
        for full, limit in ((store.max_charge_mw, charge_limit_mw), (store.power_mw, discharge_limit_mw))
    ]
    buy, sell = price + charge_cost, price - discharge_cost
    model.add_energy(stored_mwh - store.min_mwh, buy, sell, end_value, limits, fixed_mw)
    for name, worth in (reserve_prices or {}).items():
        most = np.minimum(store.reserve_mw.get(name, 0.0), (reserve_limit_mw or {}).get(name, np.inf))
        if np.any(most > 0):
            model.add_reserve(name, (products or {})[name], worth, most)
    model.add_reserve_rules()
    model.add_cycle_limits(cycle_limits)
    model.add_price_impact(np.zeros(len(price)) + price_impact)
    if store.min_charge_share or store.min_discharge_share or (model.held and store.kind != "battery"):
        model.add_machines()
    elif fixed_mw is None:
        # Elsewhere, doing both at once loses money, so the direction needs no whole number.
        pays = store.round_trip_efficiency * sell > buy
        model.add_direction(np.flatnonzero(pays & (limits[0] > 0) & (limits[1] > 0)))
    return model.solve(end_value * (stored_mwh - store.min_mwh))


@dataclass
class _Model:
    store: Storage
    hours: float
    steps: int
    program: MatrixModel
    held: dict[str, tuple[ReserveProduct, Ints]] = field(default_factory=dict)

    def add_energy(
        self,
        usable_mwh: float,
        buy: Floats,
        sell: Floats,
        end_value: float,
        limits: list[Floats],
        fixed_mw: Floats | None,
    ) -> None:
        store, hours, add = self.store, self.hours, self.program.add_columns
        self.room_mwh = store.max_mwh - store.min_mwh
        lows = [np.zeros(self.steps)] * 2
        if fixed_mw is not None:
            lows = limits = [np.maximum(-fixed_mw, 0), np.maximum(fixed_mw, 0)]
        self.charge = add(self.steps, low=lows[0], high=limits[0], cost=hours * buy)
        self.discharge = add(self.steps, low=lows[1], high=limits[1], cost=-hours * sell)
        start = min(max(usable_mwh, 0.0), self.room_mwh)
        first = add(1, low=start, high=start)
        self.usable = add(self.steps, high=self.room_mwh, cost=np.r_[np.zeros(self.steps - 1), -end_value])
        self.before = np.r_[first, self.usable[:-1]]
        _, self.gained, (drawn, _) = terms = store.reservoir(hours).terms(
            self.before, self.charge, self.discharge
        )
        self.drawn: Term = (-drawn, self.discharge)
        self.program.add_rows(*terms, (-1, self.usable), low=0, high=0)

    def add_reserve(self, name: str, product: ReserveProduct, worth: Values, most_mw: Values) -> None:
        gain = self.hours * (np.zeros(self.steps) + worth)
        self.held[name] = (
            product,
            self.program.add_columns(self.steps, high=np.where(gain > 0, most_mw, 0.0), cost=-gain),
        )

    def _reserves(self, direction: str, per_hour_sustained: float | None = None) -> list[Term]:
        return [
            (1.0 if per_hour_sustained is None else per_hour_sustained * p.sustain_minutes / 60, columns)
            for p, columns in self.held.values()
            if p.direction == direction
        ]

    def add_reserve_rules(self) -> None:
        store, rows = self.store, self.program.add_rows
        if up := self._reserves("up"):
            rows(*self._reserves("up", 1.0), (-store.one_way_efficiency, self.usable), high=0)
            if store.kind == "battery":
                rows(*up, (1, self.discharge), (-1, self.charge), high=store.power_mw)
        if down := self._reserves("down"):
            rows(*self._reserves("down", store.one_way_efficiency), (1, self.usable), high=self.room_mwh)
            if store.kind == "battery":
                rows(*down, (-1, self.discharge), (1, self.charge), high=store.max_charge_mw)

    def add_cycle_limits(self, spans: Sequence[tuple[int, float]]) -> None:
        if spans:
            lengths, cycles = zip(*spans, strict=True)
            if sum(lengths) != self.steps:
                raise ValueError(f"cycle_limits cover {sum(lengths)} steps, and the prices {self.steps}")
            span_of = np.repeat(np.arange(len(spans)), lengths)
            self.program.add_sums(
                len(spans), (*self.drawn, span_of), high=self.room_mwh * np.array(cycles, dtype=float)
            )

    def add_price_impact(self, slope: Floats) -> None:
        if not slope.any():
            return
        for mw, full_mw in ((self.charge, self.store.max_charge_mw), (self.discharge, self.store.power_mw)):
            width = full_mw / IMPACT_PIECES
            pieces = [
                self.program.add_columns(
                    self.steps, high=width, cost=self.hours * slope * width * (2 * k + 1)
                )
                for k in range(IMPACT_PIECES)
            ]
            self.program.add_rows((-1, mw), *((1, piece) for piece in pieces), low=0, high=0)

    def add_direction(self, steps: Ints) -> None:
        if len(steps):
            store, rows = self.store, self.program.add_rows
            charging = self.program.add_columns(len(steps), high=1, integer=True)
            rows((1, self.charge[steps]), (-store.max_charge_mw, charging), high=0)
            rows((1, self.discharge[steps]), (store.power_mw, charging), high=store.power_mw)
            self._tighten(steps)

    def _tighten(self, steps: Ints) -> None:
        """True of any schedule with one direction in a step, and shortens the search."""
        kept = self.store.retention(self.hours)
        before = self.before[steps]
        self.program.add_rows((self.gained[0], self.charge[steps]), (kept, before), high=self.room_mwh)
        self.program.add_rows((self.drawn[0], self.discharge[steps]), (-kept, before), high=0)

    def add_machines(self) -> None:
        store, rows, count = self.store, self.program.add_rows, self.store.units
        pump_mw, turbine_mw = store.max_charge_mw / count, store.power_mw / count
        pumps, turbines = (self.program.add_columns(self.steps, high=count, integer=True) for _ in range(2))
        charging = self.program.add_columns(self.steps, high=1, integer=True) if count > 1 else pumps
        if count > 1:
            rows((1, pumps), (-count, charging), high=0)
        rows((1, turbines), (count, charging), high=count)
        rows((1, self.charge), (-pump_mw, pumps), high=0)
        rows((1, self.discharge), (-turbine_mw, turbines), high=0)
        least_charge: list[Term] = [(-1, self.charge), (store.min_charge_share * pump_mw, pumps)]
        rows(*least_charge, high=0)
        by_machines = store.kind != "battery"
        down = self._reserves("down") if by_machines else []
        rows(*down, (-1, self.discharge), (store.min_discharge_share * turbine_mw, turbines), high=0)
        self._tighten(np.arange(self.steps))
        if not by_machines:
            return
        unloads = store.kind == "compressed_air"
        if up := self._reserves("up"):
            rows(
                *up, (1, self.discharge), (-turbine_mw, turbines), *(least_charge if unloads else []), high=0
            )
        for name, (product, reserve) in self.held.items():
            machines = [turbines, pumps] if unloads and product.direction == "up" else [turbines]
            rows((1, reserve), *((-store.reserve_mw[name] / count, m) for m in machines), high=0)

    def solve(self, initial_worth: float) -> Schedule:
        gap, nodes = (SHORT_GAP, SHORT_NODES) if self.steps <= SHORT_STEPS else (LONG_GAP, LONG_NODES)
        directed = np.zeros(self.steps, dtype=bool)
        while True:
            program = self.program.program()
            options = {
                "mip_rel_gap": gap,
                "mip_max_nodes": nodes,
                "presolve": "choose" if program.integer.any() else "off",
            }
            solution = solve(
                program, "no schedule was found for a store", integer=True, **options, **_OPTIONS
            )
            values = np.clip(solution.x, program.lower, program.upper)
            values[values < IDLE_MW] = 0
            charge, discharge = values[self.charge], values[self.discharge]
            both = (charge > 0) & (discharge > 0) & ~directed
            # Burning energy at a loss can still pay where it makes room for reserves.
            if self.program.relaxed or not (self.held and both.any()):
                break
            self.add_direction(np.flatnonzero(both))
            directed |= both
        # What is left of both directions is a tie or a rounding error: keep the net change of energy.
        overlap = np.minimum(charge * self.store.round_trip_efficiency, discharge)
        charge, discharge = charge - overlap / self.store.round_trip_efficiency, discharge - overlap
        return Schedule(
            charge_mw=np.where(charge < IDLE_MW, 0.0, charge),
            discharge_mw=np.where(discharge < IDLE_MW, 0.0, discharge),
            stored_mwh=self.store.min_mwh + values[self.usable],
            reserve_mw={name: values[columns] for name, (_, columns) in self.held.items()},
            objective=-solution.objective - initial_worth,
            bound=-solution.bound - initial_worth,
        )
