"""Overrides given as `a.b=value`, and pydantic's errors put into plain language."""

import reprlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel, Tag, ValidationError
from pydantic_core import ErrorDetails

from marketsim.errors import InputError, Problem, suggest
from marketsim.readers.yaml_file import parse_value

FieldPath = tuple[str, ...]
Locate = Callable[[FieldPath], tuple[Path | str | None, int | None, str | None]]

CHOICE_FIELDS = ("strategy", "strategies", "forecast")

# What a value should have been, by the start of pydantic's name for an error of the wrong kind.
_KINDS = {
    "float": "a number",
    "int": "a whole number",
    "bool": "true or false",
    "string": "text",
    "path": "a file path",
    "datetime": "a date and time",
    "date": "a date such as 2030-01-31",
    **dict.fromkeys(("list", "tuple", "set", "frozen"), "a list"),
    **dict.fromkeys(("dict", "mapping", "model", "dataclass"), "a group of fields"),
}
_LIMITS = {
    "greater_than": "above {gt}",
    "greater_than_equal": "at least {ge}",
    "less_than": "below {lt}",
    "less_than_equal": "at most {le}",
    "finite_number": "a finite number",
    "literal_error": "{expected}",
    "enum": "{expected}",
}


def parse_overrides(assignments: Iterable[str]) -> dict[str, Any]:
    """Read `a.b=value` strings into {"a.b": value}. Values are YAML. The last of a repeated key holds."""
    overrides: dict[str, Any] = {}
    problems = []
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        key = key.strip()
        if not equals or not all(key.split(".")):
            remedy = "Write it like policy.co2_price=80."
            problems.append(Problem(f"{assignment!r} is not KEY=VALUE", "--set", remedy=remedy))
            continue
        try:
            overrides[key] = parse_value(text)
        except InputError as error:
            problems += [replace(p, file=f"--set {key}", line=None) for p in error.problems]
    if problems:
        raise InputError(problems)
    return overrides


def nest(flat: Mapping[str, Any], *, text_is_file: bool = False) -> dict[str, Any]:
    """Turn {"a.b": 1} into {"a": {"b": 1}}. A longer key refines a shorter one, in whichever order.

    Text that is refined is a short form: a strategy's or forecaster's name, or a series' file.
    """
    nested: dict[str, Any] = {}
    for key in sorted(flat, key=lambda key: key.count(".")):
        *parents, name = key.split(".")
        group = nested
        for depth, parent in enumerate(parents, start=1):
            short = group.get(parent)
            if isinstance(short, str) and parent in CHOICE_FIELDS:
                group[parent] = {"name": short}
            elif _names_files(short) and (text_is_file or (depth == 2 and parents[0] == "series")):
                group[parent] = {"file": short}
            group = group.setdefault(parent, {})
            if not isinstance(group, dict):
                cause = f"{key} cannot be set, because {'.'.join(parents[:depth])} is set to {_shown(group)}"
                raise InputError(Problem(cause, remedy="Set only one of the two."))
        group[name] = deepcopy(flat[key])
    return nested


def _names_files(value: object) -> bool:
    return all(isinstance(item, str | Path) for item in (value if isinstance(value, list) else [value]))


def dotted(nested: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Turn {"a": {"b": 1}} into {"a.b": 1}."""
    flat: dict[str, Any] = {}
    for key, value in nested.items():
        is_group = isinstance(value, Mapping) and value
        flat |= dotted(value, f"{prefix}{key}.") if is_group else {f"{prefix}{key}": value}
    return flat


def validation_problems(error: ValidationError, model: type[BaseModel], locate: Locate) -> list[Problem]:
    """One problem for each fault. `locate` gives the file, line and column of a field's path."""
    problems = []
    for fault in _fold([_trace(details, model) for details in error.errors(include_url=False)]):
        cause, remedy = _explain(fault)
        if fault.details["type"] == "extra_forbidden" and len(fault.path) == 1:
            homes = [
                name for name, kind in _fields(model).items() if fault.path[0] in _fields(_members(kind)[0])
            ]
            if homes:
                remedy = f"Did you mean {' or '.join(f'{home}.{fault.path[0]}' for home in homes)}?"
        problems.append(Problem(cause, *locate(fault.path), remedy=remedy))
    return list(dict.fromkeys(problems))


@dataclass(frozen=True)
class _Fault:
    details: ErrorDetails
    path: FieldPath  # as the user wrote it, without pydantic's labels for the members of a union
    branches: tuple[tuple[FieldPath, str], ...]  # each union passed: its path and the member tried
    siblings: tuple[str, ...]  # the names known where the path ends
    expected: tuple[str, ...]  # the kinds of value that would do, if this one is of the wrong kind


def _trace(details: ErrorDetails, model: type[BaseModel]) -> _Fault:
    """Follow an error's location through the model's annotations."""
    path: FieldPath = ()
    branches = []
    siblings: tuple[str, ...] = ()
    annotation: Any = model
    for step in map(str, details["loc"]):
        members = _members(annotation)
        if len(members) > 1:
            branches.append((path, step))
            annotation = max(members, key=lambda member: _likeness(member, step))
        elif step != "[key]":
            path += (step,)
            fields = _fields(members[0])
            siblings = tuple(fields)
            annotation = fields.get(step, Any) if fields else _item(members[0], step)
    name = details["type"]
    wrong_kind = name.endswith(("_type", "_parsing", "_from_float"))
    expected = _KINDS.get(name.split("_")[0]) if wrong_kind else None
    return _Fault(details, path, tuple(branches), siblings, (expected,) if expected else ())


def _bare(annotation: Any) -> Any:
    while get_origin(annotation) is Annotated:
        annotation = get_args(annotation)[0]
    return annotation


def _members(annotation: Any) -> list[Any]:
    """The members of a union other than None, or else the one type."""
    annotation = _bare(annotation)
    if get_origin(annotation) not in (Union, UnionType):
        return [annotation]
    members = [member for member in get_args(annotation) if member is not NoneType]
    return members if len(members) > 1 else _members(members[0])


def _fields(annotation: Any) -> dict[str, Any]:
    if not (isinstance(annotation, type) and issubclass(annotation, BaseModel)):
        return {}
    return {field.alias or name: field.annotation for name, field in annotation.model_fields.items()}


def _item(container: Any, step: str) -> Any:
    arguments = [argument for argument in get_args(container) if argument is not Ellipsis]
    if get_origin(container) is tuple and step.isdigit() and int(step) < len(arguments):
        return arguments[int(step)]
    return arguments[-1] if arguments else Any


def _likeness(member: Any, label: str) -> int:
    """How well a member of a union fits pydantic's label: a tag, a class name, or a text like list[float]."""
    if any(isinstance(note, Tag) and note.tag == label for note in getattr(member, "__metadata__", ())):
        return 3
    member = _bare(member)
    if any(get_origin(field) is Literal and label in get_args(field) for field in _fields(member).values()):
        return 3
    if len(inner := _members(member)) > 1:
        return 2 * ("union[" in label) or max(_likeness(each, label) for each in inner)
    name = getattr(get_origin(member) or member, "__name__", "")
    words = label.replace("[", " ").replace("]", " ").replace(",", " ").split()
    return 3 if words[:1] == [name] else int(name in words)


def _fold(faults: Sequence[_Fault]) -> list[_Fault]:
    """Of the members of each union, keep the faults of the one that the user most likely meant."""
    groups: dict[FieldPath | int, list[_Fault]] = {}
    for index, fault in enumerate(faults):
        groups.setdefault(fault.branches[0][0] if fault.branches else index, []).append(fault)
    folded = []
    for key, group in groups.items():
        folded += _likeliest(key, group) if isinstance(key, tuple) else group
    return folded


def _likeliest(union: FieldPath, faults: Sequence[_Fault]) -> list[_Fault]:
    by_member: dict[str, list[_Fault]] = {}
    for fault in faults:
        by_member.setdefault(fault.branches[0][1], []).append(replace(fault, branches=fault.branches[1:]))
    tried = [_fold(group) for group in by_member.values()]

    def wanted(fault: _Fault) -> tuple[str, ...]:
        if fault.path != union:
            return ()
        is_choice = fault.details["type"] == "literal_error" and len(tried) > 1
        return (fault.details["ctx"]["expected"],) if is_choice else fault.expected

    if entered := [group for group in tried if not wanted(group[0])]:
        return min(entered, key=lambda group: (_tag_is_absent(group), len(group)))
    kinds = dict.fromkeys(kind for group in tried for kind in wanted(group[0]))
    return [replace(tried[0][0], expected=tuple(kinds))]


def _tag_is_absent(faults: Sequence[_Fault]) -> bool:
    return any(fault.details["type"] == "union_tag_not_found" for fault in faults)


def _shown(value: object) -> str:
    if isinstance(value, str):
        return repr(value if len(value) <= 60 else value[:57] + "...")
    if value is None:
        return "empty"
    return reprlib.repr(value) if isinstance(value, dict | list | tuple) else str(value)


def _explain(fault: _Fault) -> tuple[str, str | None]:
    """The cause and the remedy."""
    kind, value = fault.details["type"], fault.details["input"]
    context = fault.details.get("ctx", {})
    field = ".".join(fault.path) or "the input"
    if fault.expected:
        return f"{field} is {_shown(value)}, but must be {' or '.join(fault.expected)}", None
    if kind == "extra_forbidden":
        return f"unknown field {field} (set to {_shown(value)})", suggest(fault.path[-1], fault.siblings)
    if kind == "missing":
        return f"{field} is missing", "Give it a value."
    if kind in ("union_tag_invalid", "union_tag_not_found") and not context["discriminator"].endswith(")"):
        field = ".".join((*fault.path, context["discriminator"].strip("'")))
        if kind == "union_tag_not_found":
            return f"{field} is missing", "Give it a value."
        tags = [tag.strip("'") for tag in context["expected_tags"].split(", ")]
        return f"{field} is {_shown(context['tag'])}, which is unknown", suggest(context["tag"], tags)
    if kind in _LIMITS:
        plain = {k: f"{v:.12g}" if isinstance(v, float) else v for k, v in context.items()}
        return f"{field} is {_shown(value)}, but must be {_LIMITS[kind].format(**plain)}", None
    message = str(context["error"]) if kind in ("value_error", "assertion_error") else fault.details["msg"]
    if isinstance(value, dict | BaseModel):  # a rule over several fields, which names them itself
        return (f"{field}: {message}" if fault.path else message), None
    return f"{field} is {_shown(value)}: {message}", None
