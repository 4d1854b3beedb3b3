"""A run's long tables, summed a batch at a time so that memory does not grow with the fleet."""

from collections.abc import Sequence
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from marketsim.analysis.run.ledger_totals import payments as payments
from marketsim.arrays import Floats, Ints
from marketsim.assets.conditions import kind_classes
from marketsim.results.reading import SavedRun, label_positions, microseconds
from marketsim.scenario.actuals import as_it_happened
from marketsim.scenario.fields.clearing import RULED_KINDS
from marketsim.scenario.fields.spec import DAY_AHEAD, REAL_TIME
from marketsim.system.accounts import GOVERNMENT, OUTSIDE
from marketsim.system.calendar import Calendar
from marketsim.system.grid import NO_FUEL

HYDRO = "hydro"
_DISPATCH = ("mw", "charge_mw", "discharge_mw", "stored_mwh", "curtailed_mw", "co2_t")


def true_costs(paid: pd.DataFrame) -> pd.Series:
    """Each row's cost to its owner. One that is negative, as an export is, was booked towards the owner."""
    return paid["amount"].where(paid["payee"].isin([OUTSIDE, GOVERNMENT]), -paid["amount"])


def accounts(run: SavedRun, paid: pd.DataFrame) -> pd.DataFrame:
    """`revenue`, `cost` and `profit` by agent and kind, for the owners, the TSO and the government."""
    sides = {
        side: paid.groupby([party, "kind"])["amount"].sum().rename_axis(["agent", "kind"])
        for side, party in (("revenue", "payee"), ("cost", "payer"))
    }
    table = pd.DataFrame(sides).fillna(0.0).sort_index()
    table["profit"] = table["revenue"] - table["cost"]
    return table[table.index.get_level_values("agent").isin([*run.scenario.agent_names, GOVERNMENT])]


class Operation:
    """What the system did in each step. Frames have the steps as rows, and powers are in MW."""

    def __init__(self, run: SavedRun) -> None:
        self._run, spec, calendar = run, run.scenario.spec, run.scenario.calendar
        instants = calendar.epoch_microseconds(np.arange(calendar.steps))
        self.times = pd.to_datetime(instants, unit="us", utc=True).tz_convert(ZoneInfo(calendar.timezone))
        self.step_hours = calendar.step_hours

        zones = self._by_step("zones", "zone", spec.zones, ["demand_mw", "unserved_mw", "surplus_mw"])
        self.demand, self.unserved, self.surplus = zones.values()
        needs = self._by_step("reserves", "product", list(spec.reserves), ["need_mw", "shortfall_mw"])
        self.reserve_need, self.reserve_shortfall = needs.values()
        self.flows = self._by_step("flows", "link", list(spec.links), ["mw"])["mw"]
        self.prices = self._by_step("prices", "zone", spec.zones, ["price"], market=DAY_AHEAD)["price"]
        self.reserve_prices = self._by_step("prices", "market", list(spec.reserves), ["price"])["price"]
        self._read_dispatch()

    @property
    def system_price(self) -> pd.Series:
        """The zones' prices weighted by their demand, or equally in a step with none."""
        weights = self.demand.where(self.demand.sum(axis=1) > 0, 1.0)
        return (self.prices * weights.div(weights.sum(axis=1), axis=0)).sum(axis=1)

    @property
    def day_ahead_slacks(self) -> list[pd.DataFrame]:
        """As scheduled: lost load by zone and each day's unmet need by asset, and surplus by zone."""
        spec, unserved, unmet, surplus = self._run.scenario.spec, self.unserved, self.unmet, self.surplus
        if len(spec.stages) > 1:
            columns = ["day_ahead_unserved_mw", "day_ahead_surplus_mw"]
            unserved, surplus = self._by_step("zones", "zone", spec.zones, columns).values()
            if unmet.size:
                names = list(map(str, unmet))
                unmet = self._by_step("dispatch", "unit", names, ["curtailed_mw"], DAY_AHEAD)["curtailed_mw"]
        # A need is the whole day's, in whichever step its shortfall is booked.
        by_day = unmet.groupby(self.times.date).transform("sum") if unmet.size else unmet
        return [pd.concat([unserved, by_day], axis=1), surplus]

    @property
    def real_time_prices(self) -> pd.DataFrame:
        """By zone. Only for a run with a real-time market."""
        return self._by_step("prices", "zone", self._run.scenario.spec.zones, ["price"], market=REAL_TIME)[
            "price"
        ]

    @property
    def curtailable(self) -> pd.DataFrame:
        """By fuel: the renewable output that could have been turned down."""
        scenario, mw = self._run.scenario.in_service, 0.0 * self.curtailed
        scenario = as_it_happened(scenario) if scenario.spec.redispatches else scenario
        for plant in scenario.spec.renewables.values():
            share = scenario.values(plant.availability) * scenario.values(plant.curtailable_share)
            mw[plant.fuel or NO_FUEL] += plant.capacity_mw * share
        return mw

    @property
    def co2_abroad_t(self) -> pd.Series:
        """What plants abroad emit for the net imports, by each border's `co2_t_per_mwh`."""
        scenario, total = self._run.scenario, 0.0 * self.co2_t
        for name, border in scenario.spec.borders.items():
            total += self.trade[name] * scenario.values(border.co2_t_per_mwh) * self.step_hours
        return total

    @property
    def reserve_penalty(self) -> pd.DataFrame:
        """By product: what the reserve that was not held is worth, along its demand curve."""
        need, short, worth = self.reserve_need, self.reserve_shortfall, 0.0 * self.reserve_need
        for name, product in self._run.scenario.spec.reserves.items():
            for start, end, price in product.worth_steps:
                mw = (short[name] - (1 - end) * need[name]).clip(0, (end - start) * need[name])
                worth[name] += price * mw * self.step_hours
        return worth

    def mwh(self, mw: pd.DataFrame | pd.Series) -> float:
        return float(mw.to_numpy().sum() * self.step_hours) + 0.0

    def _read_dispatch(self) -> None:
        spec = self._run.scenario.spec
        distinct, sums, held_mwh = self._run.derived(_sum_dispatch)

        def part(column: str, *kinds: str) -> pd.DataFrame:
            rows = [row for row, (kind, _) in enumerate(distinct) if kind in kinds]
            return pd.DataFrame(sums[column][rows].T, self.times, [distinct[row][1] for row in rows])

        pumped = part("discharge_mw", "hydro") - part("charge_mw", "hydro")
        self.inflow_output = (part("mw", "hydro") - pumped).clip(lower=0)
        """By hydro plant."""
        by_fuel = [part("mw", "thermal"), self.inflow_output.set_axis([HYDRO] * len(spec.hydro), axis=1)]
        further = [
            name for name, kind in kind_classes().items() if name not in RULED_KINDS and not kind.consumes
        ]
        self.generation = (
            pd.concat([*by_fuel, part("mw", "renewables", *further)], axis=1).T.groupby(level=0).sum().T
        )
        """By fuel, or for a further kind by asset. Stores and pumped water are left out."""
        green = [name for name in by_fuel[0] if name in spec.fuels and spec.fuels[name].renewable]
        renewable = [by_fuel[0][green], self.inflow_output, part("mw", "renewables")]
        self.renewable = pd.concat(renewable, axis=1).sum(axis=1)
        self.curtailed = part("curtailed_mw", "renewables")
        """By fuel."""
        stores = [*(name for name, plant in spec.hydro.items() if plant.pump), *spec.storage]
        self.charge, self.discharge, self.stored_mwh = (
            part(column, "hydro", "storage")[stores] for column in ("charge_mw", "discharge_mw", "stored_mwh")
        )
        self.trade = part("mw", "borders")
        """Net import by border."""
        self.net_import = self.trade.sum(axis=1)
        self.response = part("mw", "demand_response").sum(axis=1)
        consuming = [name for name, kind in kind_classes().items() if kind.consumes and name != "demand"]
        self.flexible, self.unmet = 0.0 - part("mw", *consuming), part("curtailed_mw", *consuming)
        """By asset: what consumers other than loads took, and the need that they left unmet."""
        self.co2_t = pd.Series(sums["co2_t"].sum(axis=0), self.times)
        held = pd.DataFrame(held_mwh, [_holder(*group) for group in distinct], list(spec.reserves))
        self.reserve_held_mwh = held.groupby(level=0).sum().T
        """Products by the fuel or kind of the holders."""

    def _by_step(
        self, table: str, key: str, names: Sequence[str], columns: list[str], market: str | None = None
    ) -> dict[str, pd.DataFrame]:
        grids = {column: np.zeros((len(self.times), len(names))) for column in columns}
        for batch in self._run.batches(table, ["time", key, *columns, *(["market"] if market else [])]):
            position = label_positions(batch[key], names)
            wanted = (position >= 0) & (label_positions(batch["market"], [market]) == 0 if market else True)
            for column, grid in grids.items():
                grid[self.steps_of(batch)[wanted], position[wanted]] = (
                    batch[column].fill_null(0).to_numpy()[wanted]
                )
        return {column: pd.DataFrame(grid, self.times, list(names)) for column, grid in grids.items()}

    def steps_of(self, batch: Any) -> Ints:
        return _steps_of(batch, self._run.scenario.calendar)


def _steps_of(batch: Any, calendar: Calendar) -> Ints:
    first, second = calendar.epoch_microseconds(np.arange(2))
    steps: Ints = (microseconds(batch) - first) // (second - first)
    return steps


def _sum_dispatch(run: SavedRun) -> tuple[list[tuple[str, str]], dict[str, Floats], Floats]:
    """The groups of units, their columns as [groups, steps], and the MWh that they held of each product."""
    spec, calendar = run.scenario.spec, run.scenario.calendar
    groups = {name: _group(kind, name, asset) for kind, name, asset in spec.assets()}
    row_of = {group: row for row, group in enumerate(dict.fromkeys(groups.values()))}
    group_of_unit = np.array([row_of[group] for group in groups.values()])
    sums = {column: np.zeros((len(row_of), calendar.steps)) for column in _DISPATCH}
    held_mwh = np.zeros((len(row_of), len(spec.reserves)))
    for batch in run.batches("dispatch", ["time", "unit", "market", *_DISPATCH]):
        group = group_of_unit[label_positions(batch["unit"], list(groups))]
        market = label_positions(batch["market"], [spec.stages[-1], *spec.reserves])
        energy, held = market == 0, market > 0
        cells = group * calendar.steps + _steps_of(batch, calendar)
        for column, total in sums.items():
            values = batch[column].to_numpy(zero_copy_only=False)
            rows = energy & batch[column].is_valid().to_numpy(zero_copy_only=False)
            np.add.at(total.reshape(-1), cells[rows], values[rows])
        mwh = batch["mw"].to_numpy()[held] * calendar.step_hours
        np.add.at(held_mwh, (group[held], market[held] - 1), mwh)
    return list(row_of), sums, held_mwh


def _group(kind: str, name: str, asset: Any) -> tuple[str, str]:
    """Units that no figure tells apart are summed as they are read."""
    if kind in ("thermal", "renewables"):
        return kind, asset.fuel or NO_FUEL
    return kind, kind if kind in ("demand", "demand_response") else name


def _holder(kind: str, label: str) -> str:
    return label if kind in ("thermal", "renewables") else kind
