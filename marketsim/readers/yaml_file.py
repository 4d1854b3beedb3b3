"""YAML as plain data, with the line of every key.

Values are built straight from the parser's events, so no tag is ever constructed and the limits are
checked before memory is spent.
"""

import io
import re
from collections.abc import Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass
from datetime import date
from enum import Enum
from functools import lru_cache
from pathlib import Path, PurePath
from typing import Any

from ruamel.yaml import YAML, events
from ruamel.yaml.error import YAMLError

from marketsim.errors import InputError, Problem
from marketsim.readers import limits
from marketsim.readers.frames import as_file, in_own_unit, is_frame
from marketsim.readers.text import MemoryFile, decode, read_bytes

KeyPath = tuple[str, ...]

_WORDS: dict[str, Any] = {"": None, "~": None, "null": None, "true": True, "false": False}
_WORDS |= {".inf": float("inf"), "+.inf": float("inf"), "-.inf": float("-inf"), ".nan": float("nan")}
_DIGITS = r"[0-9]+(?:_[0-9]+)*"
# A leading zero marks a name, such as unit 001.
_INTEGER = re.compile(rf"[-+]?(?!0.)(?=.{{1,100}}$){_DIGITS}")
_FLOAT = re.compile(rf"[-+]?(?=.*[.eE])(?:{_DIGITS}\.?(?:{_DIGITS})?|\.{_DIGITS})(?:[eE][-+]?[0-9]+)?")
_NAME = re.compile(r"[A-Za-z][\w ()./&+-]{0,50}(?<! )")
_SIMPLE_VALUE = re.compile(r"true|false|-?\d+(?:\.\d+)?")


@dataclass(frozen=True)
class YamlDocument:
    data: dict[str, Any]
    lines: dict[KeyPath, int]
    """The line, from 1, of every key path. List positions count from "0"."""


def read_yaml(path: Path) -> YamlDocument:
    """Read a file whose top level is `key: value` pairs. An empty file has no keys."""
    path = Path(path)
    text, _ = decode(read_bytes(path, limits.MAX_YAML_BYTES), path)
    # Text copied from a web page has no-break spaces where YAML needs plain ones.
    text = re.sub(r"(?m)^[-\xa0 ]+|\xa0*:[\xa0 ]+", lambda found: found[0].replace("\xa0", " "), text)
    data, lines = deepcopy(_parse_again(text, path)) if len(text) < 50_000 else _parse(text, path)
    if data is not None and not isinstance(data, dict):
        remedy = "Write one `key: value` on each line."
        raise InputError(Problem("the top level is not a set of keys and values", path, 1, remedy=remedy))
    return YamlDocument(data or {}, lines)


def parse_yaml(text: str, path: Path) -> dict[str, Any]:
    """Of text that the program wrote itself."""
    data: dict[str, Any] = deepcopy(_parse_again(text, path)[0])
    return data


def _parse(text: str, path: Path) -> tuple[Any, dict[KeyPath, int]]:
    model = _Builder(text, path)
    return model.document(), model.lines


_parse_again = lru_cache(maxsize=16)(_parse)  # a sweep reads the same files for every case


def parse_value(text: str) -> Any:
    """One scalar or flow value, as typed after `--set key=`."""
    text = text.strip()
    if not text.startswith(("[", "{", '"', "'")):
        return _plain_scalar(text)
    try:
        return _Builder(text, None).document()
    except InputError as error:
        fault = error.problems[0]
        raise InputError(Problem(f"in the value {text[:80]!r}, {fault.cause}", remedy=fault.remedy)) from None


def write_yaml(path: Path, data: Any) -> None:
    """Write UTF-8 that `read_yaml` reads back equal, with keys in their given order."""
    yaml = YAML(typ="safe", pure=True)
    yaml.default_flow_style = False
    yaml.representer.sort_base_mapping_type_on_output = False
    data = plain_data(data)
    yaml.allow_unicode = "\\xa0" not in repr(data)  # a no-break space survives only as an escape

    def dumped(value: Any, indent: str) -> str:
        yaml.width = 110 - len(indent)
        yaml.dump(value, stream := io.StringIO())
        return re.sub(r"(?m)^(?=.)", indent, stream.getvalue())

    def lines(mapping: dict[str, Any], indent: str) -> Iterator[str]:
        """ruamel is slow on a large fleet, so it gets only the entries that are not simple."""
        for key, value in mapping.items():
            if _bare(key) and isinstance(value, dict) and value:
                yield f"{indent}{key}:\n"
                yield from lines(value, indent + "  ")
            elif _bare(key) and (text := _bare(value)):
                yield f"{indent}{key}: {text}\n"
            else:
                yield dumped({key: value}, indent)

    text = "".join(lines(data, "")) if isinstance(data, dict) and data else dumped(data, "")
    Path(path).write_text(text, encoding="utf-8")


def _bare(value: Any) -> str | None:
    """The text of a number, a truth value or a short name that needs no quotes."""
    if isinstance(value, str):
        return value if _NAME.fullmatch(value) and value.lower() not in _WORDS else None
    text = repr(value).lower() if type(value) in (bool, int, float) else ""
    return text if _SIMPLE_VALUE.fullmatch(text) else None


def plain_data(value: Any) -> Any:
    """A copy made only of what YAML holds: dates, paths, enums and arrays become text and lists.

    A pandas object with times or columns becomes a file in memory, so that its index is not lost.
    """
    if isinstance(value, MemoryFile) or is_frame(value):
        return as_file(value)
    if isinstance(value, Mapping):
        return {str(plain_data(key)): plain_data(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain_data(item) for item in value]
    if isinstance(value, Enum):
        return plain_data(value.value)
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, PurePath):
        return value.as_posix()
    return in_own_unit(value).tolist() if hasattr(value, "tolist") else value


def _plain_scalar(text: str) -> Any:
    if text.lower() in _WORDS and text in (text.lower(), text.upper(), text.capitalize(), ".NaN", ".Inf"):
        return _WORDS[text.lower()]
    if _INTEGER.fullmatch(text):
        return int(text)
    return float(text) if len(text) < 400 and _FLOAT.fullmatch(text) else text


class _Builder:
    def __init__(self, text: str, file: Path | None) -> None:
        self.file = file
        self.events: Iterator[Any] = YAML(typ="safe", pure=True).parse(text)
        self.lines: dict[KeyPath, int] = {}
        self.anchors: dict[str, tuple[Any, KeyPath]] = {}
        self.values = 0

    def document(self) -> Any:
        data = None
        try:
            for event in self.events:
                if not isinstance(event, events.DocumentStartEvent):
                    continue
                found = self._value(next(self.events), ())
                if data is not None and found is not None:
                    raise self._error(_line(event), "a second document starts here", "Remove the `---`.")
                data = found if data is None else data
        # The parser asserts on a %YAML version that it does not know.
        except (YAMLError, AssertionError, ValueError, OverflowError) as error:
            raise self._syntax_error(error) from None
        return data

    def _value(self, event: Any, path: KeyPath) -> Any:
        line = _line(event)
        if isinstance(event, events.AliasEvent):
            if event.anchor not in self.anchors:
                remedy = f"Define &{event.anchor} above it, or put the text in quotes."
                raise self._error(line, f"*{event.anchor} refers to nothing complete before it", remedy)
            return self._copy(*self.anchors[event.anchor], path, line)
        self._count(path, line)
        if event.tag is not None:
            raise self._error(line, f"tags such as {event.tag} are not allowed", "Write a plain value.")
        value: Any
        if isinstance(event, events.ScalarEvent):
            value = str(event.value) if event.style else _plain_scalar(event.value)
        elif isinstance(event, events.SequenceStartEvent):
            value = []
            while not isinstance(item := next(self.events), events.SequenceEndEvent):
                place = (*path, str(len(value)))
                self.lines[place] = _line(item)
                value.append(self._value(item, place))
        else:
            value = self._mapping(path)
        if event.anchor:
            self.anchors[event.anchor] = (value, path)
        return value

    def _mapping(self, path: KeyPath) -> dict[str, Any]:
        own: dict[str, Any] = {}
        while not isinstance(event := next(self.events), events.MappingEndEvent):
            if not isinstance(event, events.ScalarEvent) or event.tag is not None:
                raise self._error(_line(event), "a key must be plain text", "Put it in quotes.")
            key = str(event.value)
            if key in own:
                cause = f"{key!r} is given twice, on lines {self.lines[*path, key]} and {_line(event)}"
                raise self._error(_line(event), cause, "Keep one of them.")
            self.lines[*path, key] = _line(event)
            own[key] = self._value(next(self.events), (*path, key))
        if "<<" in own:
            self._merge(own, path)
        return own

    def _merge(self, own: dict[str, Any], path: KeyPath) -> None:
        line, sources = self.lines[*path, "<<"], own.pop("<<")
        listed = isinstance(sources, list)
        for index, source in enumerate(sources if listed else [sources]):
            if not isinstance(source, dict):
                raise self._error(line, "`<<` merges only keys and values", "Point it at a mapping.")
            origin = (*path, "<<", str(index)) if listed else (*path, "<<")
            for key in source:
                if key not in own:
                    self.lines[*path, key] = self.lines.get((*origin, key), line)
                    own[key] = self._copy(source[key], (*origin, key), (*path, key), line)

    def _copy(self, value: Any, origin: KeyPath, path: KeyPath, line: int) -> Any:
        """An alias gets its own copy, so that overriding one use leaves the others alone."""
        self._count(path, line)
        if not isinstance(value, dict | list):
            return value
        copied = {}
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            source, target = (*origin, str(key)), (*path, str(key))
            self.lines[target] = self.lines.get(source, line)
            copied[key] = self._copy(item, source, target, line)
        return copied if isinstance(value, dict) else list(copied.values())

    def _count(self, path: KeyPath, line: int) -> None:
        self.values += 1
        if len(path) > limits.MAX_NESTING:
            raise self._error(
                line, f"nesting is past the limit of {limits.MAX_NESTING} levels", "Flatten it."
            )
        if self.values > limits.MAX_YAML_VALUES:
            cause = f"with aliases expanded, it is past the limit of {limits.MAX_YAML_VALUES:,} values"
            raise self._error(line, cause, "Move long lists into a table or a series file.")

    def _syntax_error(self, error: Exception) -> InputError:
        mark, opened = getattr(error, "problem_mark", None), getattr(error, "context_mark", None)
        cause = getattr(error, "problem", None) or str(error).partition("\n")[0]
        if opened and mark and opened.line != mark.line:
            cause += f", in what starts on line {opened.line + 1}"
        remedy = "Check the indentation, brackets and quotes. Text that has `: ` in it needs quotes."
        if "'\\t'" in cause:
            remedy = "Use spaces, not tabs."
        elif "escape" in cause:
            remedy = "Put a path with backslashes in single quotes."
        return self._error(mark.line + 1 if mark else None, f"this is not valid YAML: {cause}", remedy)

    def _error(self, line: int | None, cause: str, remedy: str) -> InputError:
        return InputError(Problem(cause, self.file, line, remedy=remedy))


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1
