"""Other tools' formats to the fields of a scenario.

Each format is a module here that defines `Options` and `read(source, options)`, which returns the fields.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from marketsim.errors import InputError, Problem, suggest
from marketsim.readers.formats._documents import is_egret, read_json
from marketsim.readers.formats._shared import explain
from marketsim.readers.formats._source import NAMES_SHOWN, Notes, Source

__all__ = ["FORMATS", "NAMES_SHOWN", "Imported", "Instance", "Notes", "read_format", "read_instance"]

FORMATS = ("rts-gmlc", "pglib-uc", "egret", "assume", "pypsa", "dispaset")


@dataclass(frozen=True)
class Imported:
    data: dict[str, Any]
    """Scenario fields. A series is a file with an absolute path, or values with their start and step."""
    not_carried: list[str] = field(default_factory=list)
    """What the source holds and the scenario does not, a sentence each. Long lists of units are cut short."""
    to_add: list[str] = field(default_factory=list)
    """What the source lacks, and a run needs before its results mean anything."""
    not_carried_in_full: list[str] = field(default_factory=list)


def read_format(name: str, source: Path, options: Mapping[str, Any], folder: Path | None = None) -> Imported:
    """Files named in `options` are taken from `folder`, or else from beside the source."""
    if name not in FORMATS:
        raise InputError(Problem(f"unknown format {name!r}", remedy=suggest(name, FORMATS)))
    module = import_module(f"{__name__}.{name.replace('-', '_')}")
    beside = source if source.is_dir() else source.parent
    try:
        settings = module.Options.model_validate(dict(options), context={"folder": folder or beside})
    except ValidationError as error:
        raise InputError(explain(error, f"options of {name}", module.Options.model_fields)) from None
    reading = Source(source)
    data = {key: value for key, value in module.read(reading, settings).items() if value != {}}
    reading.list_the_rest()
    notes = reading.notes
    return Imported(data, notes.sentences(NAMES_SHOWN), reading.to_add.sentences(), notes.sentences())


@dataclass(frozen=True)
class Instance:
    """What solving a unit commitment instance in one window needs to know beside its scenario."""

    format: str
    periods: int
    priced_slack: tuple[str, ...] = ()
    """Of `unserved`, `surplus` and `shortfall`, those for which the file states a price."""


def read_instance(path: Path) -> Instance:
    """Tell Egret's JSON from pglib-uc's. Any fault is left for the format to name."""
    document = read_json(path, "Give an instance of pglib-uc or Egret.")
    if not is_egret(document):
        periods = document.get("demand") if isinstance(document, dict) else None
        return Instance("pglib-uc", len(periods) if isinstance(periods, list) else 0)
    system = document["system"] if isinstance(document.get("system"), dict) else {}
    priced: tuple[str, ...] = () if system.get("reserve_shortfall_cost") is None else ("shortfall",)
    if system.get("load_mismatch_cost") is not None:
        priced = ("unserved", "surplus", "shortfall")
    return Instance("egret", len(keys) if isinstance(keys := system.get("time_keys"), list) else 0, priced)
