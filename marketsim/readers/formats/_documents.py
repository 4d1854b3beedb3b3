"""Objects of another tool's JSON or YAML, with errors that name the key."""

import json
import math
import reprlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from marketsim.errors import InputError, Problem
from marketsim.readers.formats._source import Conventions, Source, Values
from marketsim.readers.text import decode, read_bytes
from marketsim.system.fields import LARGEST


def read_json(path: Path, remedy: str) -> Any:
    text, _ = decode(read_bytes(path), path)
    try:
        return json.loads(text, object_pairs_hook=_without_duplicates)
    except json.JSONDecodeError as error:
        cause = f"this is not valid JSON: {error.msg} (character {error.colno})"
        raise InputError(Problem(cause, path, error.lineno, remedy=remedy)) from None
    except RecursionError:
        raise InputError(Problem("the JSON is nested too deeply", path)) from None
    except ValueError as error:
        raise InputError(Problem(str(error), path)) from None


def is_egret(document: object) -> bool:
    return isinstance(document, dict) and "elements" in document and "thermal_generators" not in document


def _without_duplicates(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record: dict[str, Any] = {}
    for key, value in pairs:
        if key in record:
            raise ValueError(f"the key {key!r} appears twice in one object")
        record[key] = value
    return record


class Entry(Values):
    """One object. `place` is the dotted path of its kind, and `name` tells it from others of that kind."""

    def __init__(
        self, source: Source, file: Path, place: str, name: str, values: Any, conventions: Conventions
    ) -> None:
        self.source, self.file, self.path = source, file, ".".join(filter(None, (place, name)))
        if not isinstance(values, Mapping):
            raise InputError(Problem(f"{self.path or 'the file'} must map names to values", file))
        keyed = {str(key): value for key, value in values.items()}
        super().__init__(place or source.open(file), name, keyed, conventions)
        source.track(self)

    def child(self, key: str, conventions: Conventions | None = None) -> "Entry":
        values = {} if self.take(key) is None else self.peek(key)
        return Entry(self.source, self.file, self._at(key), "", values, conventions or self.conventions)

    def children(self, key: str, conventions: Conventions | None = None) -> dict[str, "Entry"]:
        """The named objects under a key."""
        group = self.child(key)
        return {
            name: Entry(
                self.source, self.file, group.path, name, group.take(name), conventions or self.conventions
            )
            for name in group.values
        }

    def text(self, key: str, default: str | None = None) -> str:
        value = default if self.take(key) is None else self.peek(key)
        if isinstance(value, bool) or not isinstance(value, str | int | float):
            raise self.error(key, "is missing" if value is None else f"is {reprlib.repr(value)}, not a name")
        return str(value)

    def number(self, key: str, default: float | None = None, least: float = -LARGEST) -> float:
        if self.take(key) is None and default is not None:
            return default
        return self.checked(key, self.peek(key), least)

    def checked(self, key: str, value: Any, least: float = -LARGEST) -> float:
        """A number that was found at or under the key."""
        if value is None:
            raise self.error(key, "is missing a value")
        if not isinstance(value, int | float) or not -math.inf < value < math.inf:
            raise self.error(key, f"has {reprlib.repr(value)}, which is not a finite number")
        if not least <= value <= LARGEST:
            raise self.error(key, f"has {reprlib.repr(value)}, which is outside {least:g} to {LARGEST:g}")
        return float(value)

    def error(self, key: str, fault: str, remedy: str | None = None) -> InputError:
        return InputError(Problem(f"{self._at(key)} {fault}", self.file, remedy=remedy))

    def _at(self, key: str) -> str:
        return f"{self.path}.{key}" if self.path else key
