"""A study's settings as `--set` names them, with their defaults and descriptions."""

from collections.abc import Iterator, Mapping
from importlib import import_module
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, TypedDict, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from marketsim.analysis.studies.base import PACKAGE, list_studies
from marketsim.errors import InputError, Problem, suggest
from marketsim.scenario.fields.series import FileSeries


class Setting(TypedDict):
    name: str
    """Dotted within a group. `NAME` stands for a key of the user's."""
    default: Any
    description: str
    choices: list[Any]
    series: bool
    """Whether it takes a series file, and with it every reading option."""


def describe_settings(name: str) -> list[Setting]:
    studies, study = list_studies(), name.replace("_", "-")
    if study not in studies:
        raise InputError(Problem(f"unknown study {name!r}", remedy=suggest(study, studies)))
    return list(_settings(import_module(f"{PACKAGE}.{study.replace('-', '_')}").Settings, "", {}))


def _settings(model: type[BaseModel], prefix: str, defaults: Mapping[str, Any]) -> Iterator[Setting]:
    """`defaults` are those that the study gives this group, which come before the group's own."""
    for key, field in model.model_fields.items():
        if (
            prefix
            and issubclass(model, FileSeries)
            and key in FileSeries.model_fields
            and not _own(model, key)
        ):
            continue
        name, kinds = prefix + (field.alias or key), _kinds(field.annotation)
        own = None if field.is_required() else field.get_default(call_default_factory=True, validated_data={})
        default = defaults.get(field.alias or key, to_jsonable_python(own, by_alias=True))
        by_name = len(kinds) == 1 and get_origin(kinds[0]) is dict
        group = _group(_kinds(get_args(kinds[0])[1]) if by_name else kinds)
        is_series = group is not None and issubclass(group, FileSeries)
        opens = group is not None and not by_name and not is_series and default is not None
        if field.description or not opens:
            yield Setting(
                name=f"{name}.NAME" if by_name and not default else name,
                default=None if opens or (by_name and not default) else default,
                description=" ".join((field.description or "").split()),
                choices=[value for kind in kinds if get_origin(kind) is Literal for value in get_args(kind)],
                series=is_series,
            )
        if group is not None:
            inner = default if isinstance(default, dict) and not by_name else {}
            yield from _settings(group, f"{name}.NAME." if by_name else f"{name}.", inner)


def _own(model: type[BaseModel], key: str) -> bool:
    """Whether a kind of series gives one of the usual reading options a meaning of its own."""
    return model.model_fields[key].description != FileSeries.model_fields[key].description


def _kinds(annotation: Any) -> list[Any]:
    """The types that a field takes, apart from None."""
    if get_origin(annotation) is Annotated:
        return _kinds(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        return [kind for member in get_args(annotation) for kind in _kinds(member)]
    return [] if annotation is NoneType else [annotation]


def _group(kinds: list[Any]) -> type[BaseModel] | None:
    """The model whose fields are set one by one. A strategy, whose fields are open, is set as a whole."""
    models = [kind for kind in kinds if isinstance(kind, type) and issubclass(kind, BaseModel)]
    return models[0] if len(models) == 1 and models[0].model_config.get("extra") != "allow" else None
