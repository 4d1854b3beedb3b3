"""A finished day's file. Arrays and JSON only: opening a run never runs code.

The file is a CRC-32 of the rest, the length of a JSON header, the header, and the bytes of each array that
the header lists. Of an array that is mostly zeros, it holds the other values and their places.
"""

import json
import struct
import zlib
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from marketsim.assets.outcome import Outcome, SolveReport
from marketsim.assets.state import MarketState
from marketsim.market.settlement.ledger import Entries
from marketsim.market.stages.stage import Notes
from marketsim.results.day import DayRecord

_NUMBER = struct.Struct("<I")
_ALIGNMENT = 8
_CELL_TYPE = "u4"
_PLAIN = ("day", "balances", "memories", "warnings", "initial_mw")
_LEDGER_TYPES = {"step": "i2", "payer": "i4", "payee": "i4", "kind": "i2", "unit": "i4", "amount": "f8"}


class _Saved(NamedTuple):
    notes: dict[str, Notes]
    entries: Entries


def write_day(record: DayRecord, path: Path) -> None:
    """It does not wait for the disk: a day that a power cut damages fails its checksum and is run again."""
    data = bytearray()
    header = json.dumps(_header(record, data)).encode()
    header += b" " * (-len(header) % _ALIGNMENT)
    header = _NUMBER.pack(len(header)) + header
    partial = path.with_suffix(".partial")
    with partial.open("wb") as file:
        file.writelines([_NUMBER.pack(zlib.crc32(data, zlib.crc32(header))), header, data])
    partial.replace(path)


def _header(record: DayRecord, data: bytearray) -> dict[str, Any]:
    """Appends the arrays to `data`."""

    def append(values: Any) -> int:
        offset = len(data)
        data.extend(np.ascontiguousarray(values).ravel().data)
        data.extend(bytes(-len(data) % _ALIGNMENT))
        return offset

    def listed(arrays: dict[str, Any]) -> dict[str, Any]:
        places: dict[str, Any] = {}
        for name, values in arrays.items():
            is_used = values != 0
            if 2 * (count := int(np.count_nonzero(is_used))) < values.size:
                cells = np.flatnonzero(is_used)
                offsets = count, append(values.take(cells)), append(cells.astype(_CELL_TYPE))
                places[name] = values.dtype.str, values.shape, *offsets
            else:
                places[name] = values.dtype.str, values.shape, values.size, append(values), None
        return places

    entries, state = record.entries, record.state
    return {name: getattr(record, name) for name in _PLAIN} | {
        "outcomes": {stage: listed(outcome.arrays()) for stage, outcome in record.outcomes.items()},
        "reports": {stage: asdict(outcome.report) for stage, outcome in record.outcomes.items()},
        "notes": {stage: listed(notes) for stage, notes in record.notes.items()},
        "ledger": listed({name: getattr(entries, name).astype(kind) for name, kind in _LEDGER_TYPES.items()}),
        "kinds": entries.kinds,
        "state": listed({field.name: getattr(state, field.name) for field in fields(state)}),
        "twin": record.twin and _header(record.twin, data),
    }


def read_day(path: Path) -> DayRecord:
    """Raises ValueError if the file is damaged."""
    content, size = np.fromfile(path, dtype=np.uint8).data, _NUMBER.size
    if len(content) < 2 * size or _NUMBER.unpack_from(content)[0] != zlib.crc32(content[size:]):
        raise ValueError(f"{path} is damaged")
    end = 2 * size + _NUMBER.unpack_from(content, size)[0]
    return _record(json.loads(bytes(content[2 * size : end])), content[end:])


def _record(header: dict[str, Any], data: memoryview) -> DayRecord:
    def array(kind: str, shape: list[int], count: int, offset: int, cells: int | None) -> Any:
        values = np.frombuffer(data, kind, count, offset)
        if cells is None:
            return values.reshape(shape)
        whole = np.zeros(shape, kind)
        whole.put(np.frombuffer(data, _CELL_TYPE, count, cells), values)
        return whole

    def arrays(places: dict[str, Any]) -> dict[str, Any]:
        return {name: array(*place) for name, place in places.items()}

    entries = Entries(**arrays(header["ledger"]), accounts=list(header["balances"]), kinds=header["kinds"])
    return DayRecord(
        **{name: header[name] for name in _PLAIN},
        outcomes={
            stage: Outcome(**arrays(places), report=SolveReport(**header["reports"][stage]))
            for stage, places in header["outcomes"].items()
        },
        state=MarketState(**arrays(header["state"])),
        details=_Saved({stage: arrays(places) for stage, places in header["notes"].items()}, entries),
        twin=header["twin"] and _record(header["twin"], data),
    )
