"""What a run says happened, as one array over all steps for each unit and column."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from marketsim.analysis.verify.assets import rules_of
from marketsim.analysis.verify.tables import Columns, Key, Tables
from marketsim.arrays import Bools, Floats
from marketsim.assets.fields import Asset, ReserveProvider
from marketsim.scenario.fields.spec import DAY_AHEAD, ScenarioSpec
from marketsim.scenario.scenario import Scenario

_DAY_COLUMNS = ("objective", "bound", "gross_cost", "gap", "seconds")


@dataclass(frozen=True)
class Schedule:
    scenario: Scenario
    units: dict[str, Columns]
    held_mw: dict[str, Columns]
    """By unit and reserve product."""
    starts: dict[str, Columns]
    """By thermal unit and start type."""
    stops: Columns
    price: Columns
    """By zone."""
    reserve_price: Columns
    reserves: dict[str, Columns]
    zones: dict[str, Columns]
    flow_mw: Columns
    days: Columns
    """The solver's figures, with one value for each day."""
    format: int
    """Of the run folder. Each is checked against the rules by which it was written."""
    plan: "Schedule | None" = None
    """In what was metered after a re-dispatch: the day-ahead schedule."""
    real_time_price: Columns = field(default_factory=dict)
    actual: "Schedule | None" = None
    """In a day-ahead schedule that was re-dispatched: what happened."""
    disturbed: frozenset[str] = frozenset()
    """There, the thermal units that failed or were started in real time. Their days do not join up."""

    own_payments: dict[tuple[str, str], Floats] = field(default_factory=dict)
    """By kind and unit, what the ledger shows for users' own instruments, which are never run here."""

    @property
    def kinds(self) -> list[str]:
        return list(dict.fromkeys(kind for kind, _, _ in self.spec.assets()))

    @cached_property
    def consumers(self) -> list[str]:
        """The assets that bear system charges and levies."""
        return [name for kind, name, _ in self.spec.assets() if getattr(rules_of(kind), "CONSUMES", False)]

    @property
    def day_ahead(self) -> "Schedule":
        return self.plan or self

    def before(self, pick: "Callable[[Schedule], Floats]", initial: float) -> Floats:
        """The values of the step before. A day's schedule sets out from what really happened."""
        values = previous(pick(self), initial)
        if self.actual is not None:
            firsts = self._day_starts[:-1]
            values[firsts] = previous(pick(self.actual), initial)[firsts]
        return values

    @property
    def spec(self) -> ScenarioSpec:
        return self.scenario.spec

    @property
    def hours(self) -> float:
        """The length of a step."""
        return self.scenario.calendar.step_hours

    @property
    def commits(self) -> bool:
        """Whether the method knows least loads, minimum times, trajectories and ramps."""
        return self.spec.method.commits_units

    @property
    def by_rules(self) -> bool:
        """Whether fixed rules, and not offers, decide which renewable plant gives way."""
        return self.spec.method.follows_rules

    @property
    def whole(self) -> bool:
        """Whether commitments are whole numbers."""
        return self.spec.method.is_integer or not self.commits

    @property
    def balances(self) -> bool:
        """Whether supply must meet demand, as against trading at given prices."""
        return not self.spec.method.takes_prices

    @cached_property
    def _day_starts(self) -> list[int]:
        return self.scenario.calendar.day_starts

    def zeros(self) -> Floats:
        return np.zeros(self._day_starts[-1])

    def values(self, profile: float | str) -> Floats:
        return self.scenario.values(profile)

    def steps_in(self, hours: float) -> int:
        return math.ceil(hours / self.hours - 1e-9)

    def day_sums(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self._day_starts[:-1])

    def day_means(self, profile: float | str) -> Floats:
        return self.day_sums(self.values(profile)) / np.diff(self._day_starts)

    def each_step(self, by_day: Floats) -> Floats:
        return np.repeat(by_day, np.diff(self._day_starts))

    def today_so_far(self, events: Bools | Floats) -> Floats:
        total: Floats = np.cumsum(events, dtype=float)
        return total - self.each_step(previous(total, 0)[self._day_starts[:-1]])

    def spread(self, by_day: Floats, weights: Floats) -> Floats:
        """Share each day's amount over its steps."""
        return self.each_step(ratio(by_day, self.day_sums(weights))) * weights

    def price_at(self, asset: Asset) -> Floats:
        return self.price[self.spec.zone_of(asset)]

    def scheduled_mw(self, border: str) -> tuple[Floats, Floats]:
        """A border's fixed import, and its fixed export less what was cut."""
        fixed = self.spec.borders[border]
        signed_mw = self.values(fixed.scheduled_import_mw)
        export_mw = self.values(fixed.scheduled_export_mw) - np.minimum(signed_mw, 0)
        return np.maximum(signed_mw, 0), export_mw - self.units[border].get("curtailed_mw", 0.0)

    def reserve_mw(self, unit: str, direction: str, *, within_ramp: bool = False) -> Floats:
        total = self.zeros()
        for name, held in self.held_mw[unit].items():
            product = self.spec.reserves[name]
            if product.direction == direction and (product.within_ramp or not within_ramp):
                total += held
        return total


def ratio(part: Floats, whole: Floats) -> Floats:
    """0 where the whole is nothing."""
    shares: Floats = np.divide(part, whole, out=np.zeros_like(part), where=whole > 1e-12)
    return shares


def previous(values: Floats, initial: float) -> Floats:
    return np.append(initial, values[:-1])


def _columns(kind: str, spec: ScenarioSpec, format: int) -> tuple[str, ...]:
    own = ("mw", *rules_of(kind).COLUMNS)
    sells = getattr(rules_of(kind), "SELLS", False)
    if format == 1:
        has_offer = kind == "thermal" or (sells and spec.clearing.pricing != "marginal")
        return own + ("offered_cost",) * has_offer
    has_uplift = spec.method.commits_units
    applies = {
        "curtailed_mw": kind == "borders",
        "offered_cost": kind == "thermal" or (has_uplift and sells),
        "covered_cost": has_uplift and (sells or kind == "storage"),
        "stored_value": has_uplift and kind in ("hydro", "storage"),
    }
    return (*own, *(name for name, does in applies.items() if does))


def read_schedule(scenario: Scenario, tables: Tables, format: int, market: str = DAY_AHEAD) -> Schedule:
    scenario = scenario.in_service
    spec = scenario.spec
    others = [name for name in spec.stages if name != market]
    prefix = f"{DAY_AHEAD}_" if others and market == DAY_AHEAD else ""
    energy: dict[Key, tuple[str, ...]] = {
        (name, kind, market): _columns(kind, spec, format) for kind, name, _ in spec.assets()
    }
    held: list[Key] = [
        (name, kind, product)
        for kind, name, asset in spec.assets()
        if isinstance(asset, ReserveProvider)
        for product in asset.reserve_mw
    ]
    optional: dict[Key, tuple[str, ...]] = {(*key[:2], other): () for key in energy for other in others}
    optional |= dict.fromkeys(held, ("mw",))
    dispatch = tables.read("dispatch", ("unit", "kind", "market"), energy, optional)
    held_mw: dict[str, Columns] = {key[0]: {} for key in energy}
    for key in held:
        held_mw[key[0]][key[2]] = dispatch[key]["mw"]

    possible: list[Key] = [(name, "stop", "") for name in spec.thermal]
    possible += [(name, "start", kind) for name, unit in spec.thermal.items() for kind in unit.start_types]
    share = f"{prefix}share"
    events = tables.read("events", ("unit", "event", "start_type"), {}, dict.fromkeys(possible, (share,)))

    everywhere = spec.zones[0] if len(spec.zones) == 1 else "all"
    markets: list[Key] = [(zone, name) for zone in spec.zones for name in (market, *others)]
    markets += [(everywhere, product) for product in spec.reserves]
    prices = tables.read("prices", ("zone", "market"), dict.fromkeys(markets, ("price",)))

    def by_name(table: str, key: str, names: list[str], *columns: str) -> dict[str, Columns]:
        saved = {column: column if table == "reserves" else prefix + column for column in columns}
        read = tables.read(table, (key,), {(name,): list(saved.values()) for name in names})
        return {name: {column: read[name,][saved[column]] for column in columns} for name in names}

    return Schedule(
        scenario,
        units={key[0]: dispatch[key] for key in energy},
        held_mw=held_mw,
        starts={
            name: {kind: events[name, "start", kind][share] for kind in unit.start_types}
            for name, unit in spec.thermal.items()
        },
        stops={name: events[name, "stop", ""][share] for name in spec.thermal},
        price={zone: prices[zone, market]["price"] for zone in spec.zones},
        reserve_price={product: prices[everywhere, product]["price"] for product in spec.reserves},
        reserves=by_name("reserves", "product", list(spec.reserves), "need_mw", "held_mw", "shortfall_mw"),
        zones=by_name("zones", "zone", list(spec.zones), "demand_mw", "unserved_mw", "surplus_mw"),
        flow_mw={name: row["mw"] for name, row in by_name("flows", "link", list(spec.links), "mw").items()},
        days=_read_days(tables),
        format=format,
    )


def _read_days(tables: Tables) -> Columns:
    calendar = tables.calendar
    try:
        table = pq.read_table(tables.folder / "days.parquet").sort_by("date")
        days = {name: table[name].cast(pa.float64()).to_numpy() for name in _DAY_COLUMNS}
    except (OSError, KeyError, pa.ArrowException) as error:
        tables.unreadable("days", error)
        return {}
    if table["date"].to_pylist() != [calendar.date_of(day) for day in range(calendar.days)]:
        message = f"days has {len(table)} rows, which are not the run's {calendar.days} days"
        tables.found.add("table.missing", "days", None, message)
        return {}
    for name, values in days.items():
        tables.found.flag("table.not_finite", "days", ~np.isfinite(values), f"no finite {name}", daily=True)
    return days
