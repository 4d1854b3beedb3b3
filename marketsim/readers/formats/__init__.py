"""Other tools' formats to the fields of a scenario.

Each format is a module here that defines `Options` and `read(source, options) -> Imported`.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from marketsim.errors import InputError, Problem, suggest
from marketsim.readers.formats._shared import explain

FORMATS = ("rts-gmlc", "pglib-uc", "assume", "pypsa", "dispaset")


@dataclass(frozen=True)
class Imported:
    data: dict[str, Any]
    """Scenario fields. A series is a file with an absolute path, or values with their start and step."""
    not_carried: list[str] = field(default_factory=list)
    """What the source holds and the scenario does not, a sentence each."""
    to_add: list[str] = field(default_factory=list)
    """What the source lacks, and a run needs before its results mean anything."""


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
    imported: Imported = module.read(source, settings)
    return imported
