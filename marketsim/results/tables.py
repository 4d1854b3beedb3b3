"""Finished days as the tables of a run folder. See docs/results.md."""

from base64 import b64encode
from collections.abc import Callable, Container, Iterable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from marketsim.arrays import Bools, Floats, Ints
from marketsim.assets.conditions import kinds_with
from marketsim.assets.fleet import Fleet
from marketsim.assets.outcome import Outcome
from marketsim.market.stages.stage import Notes
from marketsim.results.day import DayRecord
from marketsim.scenario.fields.spec import DAY_AHEAD

TABLES = ("prices", "dispatch", "ledger", "events", "reserves", "zones", "flows", "days")
TWIN = "twin"
"""A further table, of the runs that solve the commitment model."""
ALL_ZONES = "all"
DAYS_PER_ROW_GROUP = 7

# The dispatch table's columns after `mw`. Each is empty for the kinds that do not list it.
_DETAILS = (
    *("committed", "charging", "trajectory_mw", "charge_mw", "discharge_mw", "stored_mwh", "curtailed_mw"),
    *("export_mw", "fuel_mwh", "co2_t", "offered_cost", "offer_price", "covered_cost", "stored_value"),
)


def write_tables(
    fleet: Fleet, records: Iterable[DayRecord], folder: Path, names: Sequence[str] = TABLES
) -> None:
    """A few days at a time, so that memory does not grow with the run."""
    partial = {name: folder / f"{name}.partial" for name in names}
    try:
        _write(_TableMaker(fleet), records, partial)
        for path in partial.values():
            if path.exists():
                path.replace(path.with_suffix(".parquet"))
    finally:
        for path in partial.values():
            path.unlink(missing_ok=True)


def _write(maker: "_TableMaker", records: Iterable[DayRecord], paths: dict[str, Path]) -> None:
    """Arrow compresses without Python's lock, so one batch is written while the next is put together."""
    days = ({name: getattr(maker, name)(record) for name in paths} for record in records)
    writers: dict[str, Any] = {}
    with ExitStack() as stack, ThreadPoolExecutor(1) as background:
        writing: list[Future[None]] = []
        while batch := list(islice(days, DAYS_PER_ROW_GROUP)):
            while writing:
                writing.pop().result()
            for name, path in paths.items():
                table = pa.concat_tables(day[name] for day in batch).unify_dictionaries()
                if name not in writers:
                    writers[name] = stack.enter_context(_writer(path, table.schema))
                writing.append(background.submit(writers[name].write_table, table))
        while writing:
            writing.pop().result()


def _writer(path: Path, schema: Any) -> Any:
    """Labels arrive as dictionaries, which is quick. The stored schema makes readers see plain text."""
    labels = [field.name for field in schema if pa.types.is_dictionary(field.type)]
    # Row groups are spans of time, so no other column's range would let a reader skip any.
    writer = pq.ParquetWriter(
        path, schema, use_dictionary=["time", *labels], write_statistics=["time", "date"], store_schema=False
    )
    as_text = pa.schema(field.with_type(pa.string()) if field.name in labels else field for field in schema)
    writer.add_key_value_metadata({"ARROW:schema": b64encode(as_text.serialize())})
    return writer


def _labels(names: Sequence[str | None], index: Ints) -> Any:
    codes, dictionary = _encoded(tuple(names))
    places = codes.take(index)
    is_valid = places >= 0 if None in names else None
    return pa.DictionaryArray.from_arrays(_array(places, is_valid), dictionary, safe=False)


@lru_cache(maxsize=32)
def _encoded(names: tuple[str | None, ...]) -> tuple[Any, Any]:
    """Each name's place among the distinct ones, or -1 for None, and those names."""
    encoded = pa.array(names, pa.string()).dictionary_encode()
    return encoded.indices.fill_null(-1).to_numpy(), encoded.dictionary


def _array(values: Any, is_valid: Bools | None) -> Any:
    """Without a copy, unlike `pa.array` with a mask."""
    bits = None if is_valid is None else pa.py_buffer(np.packbits(is_valid, bitorder="little"))
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [bits, pa.py_buffer(values)])


def _table(columns: dict[str, Any], nullable: Container[str]) -> Any:
    """For the long tables: Parquet is quicker over a column that cannot be empty."""
    fields = [pa.field(name, column.type, name in nullable) for name, column in columns.items()]
    return pa.Table.from_arrays(list(columns.values()), schema=pa.schema(fields))


def _grid(values: Floats) -> tuple[Ints, Ints]:
    """Step and row of each cell of [rows, steps], step by step."""
    rows, steps = values.shape
    return np.arange(steps).repeat(rows), np.tile(np.arange(rows), steps)


def _by_stage(record: DayRecord, columns: Callable[[Outcome], dict[str, Floats]]) -> dict[str, Floats]:
    """The columns as they happened, and then under its name as each earlier stage had them."""
    earlier = [*record.outcomes.items()][:-1]
    return columns(record.metered) | {
        f"{s}_{name}": v for s, own in earlier for name, v in columns(own).items()
    }


class _TableMaker:
    def __init__(self, fleet: Fleet) -> None:
        self._fleet, self._spec, self._calendar = fleet, fleet.scenario.spec, fleet.scenario.calendar
        applies = {name: kinds_with(name) for name in _DETAILS}
        if not self._spec.method.commits_units:
            applies |= {"offered_cost": ["thermal"], "covered_cost": [], "stored_value": []}
        self._applies = {name: fleet.is_of(kinds) for name, kinds in applies.items()}
        self._start_names = [
            name
            for unit in fleet.thermal
            for name in [
                *unit.start_types,
                *[""] * (fleet.thermal.start_cost.shape[1] - len(unit.start_types)),
            ]
        ]

    def _time(self, record: DayRecord, step: Ints) -> Any:
        first, end = self._calendar.day_starts[record.day : record.day + 2]
        instants = self._calendar.epoch_microseconds(np.arange(first, end)).take(step)
        return pa.array(instants, pa.timestamp("us", self._calendar.timezone))

    def _by_step(self, record: DayRecord, key: str, names: Sequence[str], **columns: Floats) -> Any:
        step, row = _grid(next(iter(columns.values())))
        values = {name: array[row, step] for name, array in columns.items()}
        return pa.table({"time": self._time(record, step), key: _labels(names, row), **values})

    def prices(self, record: DayRecord) -> Any:
        zones, products = list(self._spec.zones), self._fleet.products
        first, *later = (outcome.price for outcome in record.outcomes.values())
        price, stages = np.concatenate([first, record.outcome.reserve_price, *later]), list(record.outcomes)
        markets = stages[:1] * len(zones) + products + [stage for stage in stages[1:] for _ in zones]
        step, row = _grid(price)
        return pa.table(
            {
                "time": self._time(record, step),
                "zone": _labels(
                    zones + [zones[0] if len(zones) == 1 else ALL_ZONES] * len(products) + zones * len(later),
                    row,
                ),
                "market": _labels(markets, row),
                "price": price[row, step],
            }
        )

    def dispatch(self, record: DayRecord) -> Any:
        return pa.concat_tables(
            self._dispatch(record, s, own, record.notes[s]) for s, own in record.outcomes.items()
        )

    def _dispatch(self, record: DayRecord, market: str, outcome: Outcome, notes: Notes) -> Any:
        fleet = self._fleet
        step, unit = _grid(outcome.mw)
        held_step, product, holder = np.nonzero(outcome.reserve_mw.T * (market == DAY_AHEAD))
        units, held_mw = np.concatenate([unit, holder]), outcome.reserve_mw[holder, product, held_step]
        columns = {
            "time": self._time(record, np.concatenate([step, held_step])),
            "unit": _labels(fleet.names, units),
            "kind": _labels(fleet.kinds, units),
            "market": _labels([market, *fleet.products], np.concatenate([np.zeros_like(unit), product + 1])),
            "mw": pa.array(np.concatenate([outcome.mw.T.ravel(), held_mw]) + 0.0),
        }
        details = outcome.arrays() | notes
        for name, applies in self._applies.items():
            values, is_valid = np.zeros(len(units)), np.zeros(len(units), dtype=bool)
            if applies.any():
                values[: len(unit)].reshape(-1, fleet.size)[:] = details[name].T
                is_valid[: len(unit)].reshape(-1, fleet.size)[:] = applies
            columns[name] = _array(values, is_valid)
        return _table(columns, nullable=self._applies)

    def ledger(self, record: DayRecord) -> Any:
        entries = record.entries
        return _table(
            {
                "time": self._time(record, entries.step),
                "payer": _labels(entries.accounts, entries.payer),
                "payee": _labels(entries.accounts, entries.payee),
                "kind": _labels(entries.kinds, entries.kind),
                "amount": pa.array(entries.amount),
                "unit": _labels([None, *self._fleet.names], entries.unit + 1),
            },
            nullable=["unit"],
        )

    def events(self, record: DayRecord) -> Any:
        kinds = record.outcome.starts.shape[1]
        shares = _by_stage(record, lambda o: {"share": np.concatenate([o.starts, o.stops[:, None]], axis=1)})
        happens = np.any([values != 0 for values in shares.values()], axis=0).T
        step, kind, unit = np.unravel_index(np.flatnonzero(happens), happens.shape)
        return pa.table(
            {
                "time": self._time(record, step),
                "unit": _labels(self._fleet.names, unit),
                "event": _labels(["start", "stop"], 1 * (kind == kinds)),
                "start_type": _labels([None, *self._start_names], (1 + unit * kinds + kind) * (kind < kinds)),
                **{name: values[unit, kind, step] for name, values in shares.items()},
            }
        )

    def reserves(self, record: DayRecord) -> Any:
        need_mw, held_mw = record.outcome.reserve_need_mw, record.outcome.reserve_mw.sum(axis=0)
        shortfall_mw = np.where(need_mw - held_mw > 1e-6, need_mw - held_mw, 0)
        return self._by_step(
            record,
            "product",
            self._fleet.products,
            need_mw=need_mw,
            held_mw=held_mw,
            shortfall_mw=shortfall_mw,
        )

    def zones(self, record: DayRecord) -> Any:
        return self._by_step(record, "zone", self._spec.zones, **_by_stage(record, self._zone_totals))

    def _zone_totals(self, outcome: Outcome) -> dict[str, Floats]:
        rows = self._fleet.rows["demand"]
        unserved_mw = self._fleet.by_zone(outcome.curtailed_mw[rows], "demand")
        demand_mw = unserved_mw - self._fleet.by_zone(outcome.mw[rows], "demand")
        return {"demand_mw": demand_mw, "unserved_mw": unserved_mw, "surplus_mw": outcome.surplus_mw}

    def flows(self, record: DayRecord) -> Any:
        return self._by_step(
            record, "link", list(self._spec.links), **_by_stage(record, lambda o: {"mw": o.flow_mw})
        )

    def days(self, record: DayRecord) -> Any:
        report = record.outcome.report
        figures = {
            name: [float(getattr(report, name))]
            for name in ("objective", "bound", "gross_cost", "gap", "seconds")
        }
        return pa.table({"date": [self._calendar.date_of(record.day)], **figures})
