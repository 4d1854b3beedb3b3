"""One finished day, and its file. Arrays and JSON only: opening a run never runs code."""

import json
import os
from dataclasses import asdict, dataclass, field, fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from marketsim.assets.outcome import Outcome, SolveReport
from marketsim.assets.state import MarketState
from marketsim.market.settlement.ledger import Entries, Ledger
from marketsim.market.stages.stage import Notes, Position
from marketsim.scenario.fields.spec import DAY_AHEAD
from marketsim.scenario.initial import InitialOutputs


@dataclass(frozen=True)
class DayRecord:
    day: int
    outcomes: dict[str, Outcome]
    """By stage, in order."""
    notes: dict[str, Notes]
    entries: Entries
    state: MarketState
    """At the end of the day."""
    memories: dict[str, dict[str, Any]] = field(default_factory=dict)
    warnings: dict[str, float] = field(default_factory=dict)
    """What went amiss, each with its MWh."""
    initial_mw: InitialOutputs | None = None
    """On the first day, the initial state where the market chose it."""
    twin: "DayRecord | None" = None
    """The day with fractional commitments, settled by the same rules."""

    @classmethod
    def of(cls, position: Position, ledger: Ledger) -> "DayRecord":
        outcomes = {each.stage.name: each.outcome for each in position.so_far}
        notes = {each.stage.name: each.notes for each in position.so_far}
        return cls(position.conditions.window.day, outcomes, notes, ledger.entries(), position.state)

    @property
    def outcome(self) -> Outcome:
        """The day-ahead schedule."""
        return self.outcomes[DAY_AHEAD]

    @property
    def metered(self) -> Outcome:
        """The last stage's outcome, at the day-ahead prices."""
        return replace([*self.outcomes.values()][-1], price=self.outcome.price)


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
        **{f"outcome.{stage}": outcome.arrays() for stage, outcome in record.outcomes.items()},
        **{f"notes.{stage}": notes for stage, notes in record.notes.items()},
        "ledger": {name: getattr(entries, name).astype(kind) for name, kind in _LEDGER_TYPES.items()},
        "state": {f.name: getattr(state, f.name) for f in fields(state)},
    }
    header = {name: getattr(record, name) for name in _PLAIN}
    header["reports"] = {stage: asdict(outcome.report) for stage, outcome in record.outcomes.items()}
    header |= {"accounts": entries.accounts, "kinds": entries.kinds}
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
        outcomes={
            s: Outcome(**group(f"outcome.{s}"), report=SolveReport(**r)) for s, r in header["reports"].items()
        },
        notes={stage: group(f"notes.{stage}") for stage in header["reports"]},
        entries=Entries(**group("ledger"), accounts=header["accounts"], kinds=header["kinds"]),
        state=MarketState(**group("state")),
        twin=_record(file, "twin.") if not prefix and "twin.header" in file.files else None,
    )
