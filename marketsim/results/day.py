"""One finished day, and its file. Arrays and JSON only: opening a run never runs code."""

import json
import os
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any

import numpy as np

from marketsim.arrays import Floats
from marketsim.market.ledger import Entries
from marketsim.market.outcome import Outcome, SolveReport
from marketsim.market.state import MarketState
from marketsim.scenario.initial import InitialOutputs

Notes = dict[str, Floats]
"""Further columns of the dispatch table, each [all units, steps]."""


@dataclass(frozen=True)
class DayRecord:
    day: int
    outcome: Outcome
    """The day-ahead schedule."""
    notes: Notes
    entries: Entries
    state: MarketState
    """At the end of the day."""
    memories: dict[str, dict[str, Any]] = field(default_factory=dict)
    actual: Outcome | None = None
    """After the re-dispatch, where there is one."""
    actual_notes: Notes = field(default_factory=dict)
    warnings: dict[str, float] = field(default_factory=dict)
    """What went amiss, each with its MWh."""
    initial_mw: InitialOutputs | None = None
    """On the first day, the initial state where the market chose it."""
    twin: "DayRecord | None" = None
    """The day with fractional commitments, settled by the same rules."""

    @property
    def metered(self) -> Outcome:
        return self.actual or self.outcome


_LEDGER_TYPES = {
    "step": np.int16,
    "payer": np.int32,
    "payee": np.int32,
    "kind": np.int16,
    "unit": np.int32,
    "amount": float,
}


_PLAIN = ("day", "memories", "warnings", "initial_mw")


def write_day(record: DayRecord, path: Path) -> None:
    arrays = _arrays(record) | (_arrays(record.twin, "twin.") if record.twin else {})
    partial = path.with_suffix(".partial")
    with partial.open("wb") as file:
        np.savez(file, **arrays)
        file.flush()
        os.fsync(file.fileno())
    partial.replace(path)


def _arrays(record: DayRecord, prefix: str = "") -> dict[str, Any]:
    entries, state = record.entries, record.state
    groups = {
        "outcome": record.outcome.arrays(),
        "notes": record.notes,
        "actual": record.actual.arrays() if record.actual else {},
        "actual_notes": record.actual_notes,
        "ledger": {name: getattr(entries, name).astype(kind) for name, kind in _LEDGER_TYPES.items()},
        "state": {f.name: getattr(state, f.name) for f in fields(state)},
    }
    header = {name: getattr(record, name) for name in _PLAIN}
    header |= {"report": asdict(record.outcome.report), "accounts": entries.accounts, "kinds": entries.kinds}
    arrays = {f"{prefix}{g}.{name}": values for g, group in groups.items() for name, values in group.items()}
    return arrays | {f"{prefix}header": np.frombuffer(json.dumps(header).encode(), dtype=np.uint8)}


def read_day(path: Path) -> DayRecord:
    with np.load(path, allow_pickle=False) as file:
        return _record(file)


def _record(file: Any, prefix: str = "") -> DayRecord:
    header = json.loads(file[f"{prefix}header"].tobytes())

    def group(name: str) -> dict[str, Any]:
        return {key.rpartition(".")[2]: file[key] for key in file.files if key.startswith(f"{prefix}{name}.")}

    return DayRecord(
        **{name: header[name] for name in _PLAIN},
        outcome=Outcome(**group("outcome"), report=SolveReport(**header["report"])),
        notes=group("notes"),
        entries=Entries(**group("ledger"), accounts=header["accounts"], kinds=header["kinds"]),
        state=MarketState(**group("state")),
        actual=Outcome(**actual) if (actual := group("actual")) else None,
        actual_notes=group("actual_notes"),
        twin=_record(file, "twin.") if not prefix and "twin.header" in file.files else None,
    )
