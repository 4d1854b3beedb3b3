"""Finding a study by name, checking its settings, and running it."""

import ast
import math
import pkgutil
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from importlib import import_module
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import BaseModel, ValidationError
from pydantic_core import to_jsonable_python

from marketsim.analysis.report import Notice, Page
from marketsim.analysis.studies._folder import check_folder, write_folder
from marketsim.analysis.studies._reader_notes import gathering_notes, new_warnings
from marketsim.errors import InputError, Problem, suggest
from marketsim.outputs import protecting_inputs
from marketsim.readers.frames import is_frame
from marketsim.scenario.checks.typos import truths_read_as_numbers
from marketsim.scenario.sources.overrides import nest, validation_problems

PACKAGE = "marketsim.analysis.studies"
ADDED_KEYS = ("format", "version", "study", "settings", "table_names", "file_names")


@dataclass(frozen=True)
class StudyResult:
    """The keys of `tables` become file names, so they hold only letters, digits, `_`, `-` and `.`."""

    summary: dict[str, Any]
    tables: dict[str, pd.DataFrame]
    page: Page
    files: Mapping[str, bytes] = field(default_factory=dict)
    """Further files, each as FOLDER/NAME within the output folder."""

    def _repr_html_(self) -> str:
        return self.page.as_fragment(1)


def list_studies() -> dict[str, str]:
    """Each study's name and the first line of its docstring. No study is imported."""
    described = {}
    for name, module in _modules().items():
        spec = find_spec(module)
        source = Path(spec.origin).read_bytes() if spec and spec.origin else b""
        described[name] = (ast.get_docstring(ast.parse(source)) or "").partition("\n")[0]
    return described


@protecting_inputs()
def run_study(
    name: str,
    overrides: Mapping[str, Any] | None = None,
    out: Path | str | None = None,
    *,
    overwrite: bool = False,
) -> StudyResult:
    """Run a study. `overrides` changes its settings, with dotted keys for nested ones.

    The result's summary is what summary.json holds. `out` must be new, empty, or hold this study with the
    same settings. With `overwrite` it may hold any study's results, which are replaced.

    Example: `run_study("lcoe", {"year": 2050}).summary["system_lcoe"]`
    """
    modules = _modules()
    study_name = name.replace("_", "-")
    if study_name not in modules:
        raise InputError(Problem(f"unknown study {name!r}", remedy=suggest(study_name, modules)))
    study = import_module(modules[study_name])
    settings = _settings(study.Settings, overrides or {})
    heading = {
        "format": 1,
        "version": version("power-marketsim"),
        "study": study_name,
        "settings": _plain(settings),
    }
    if out is not None:
        check_folder(Path(out), heading, overwrite=overwrite)  # before the work, which may take hours
    with gathering_notes() as notes:
        result: StudyResult = study.run(settings)
    result = _with_warnings(result, new_warnings(notes, result.summary.get("warnings", [])))
    if taken := [key for key in ADDED_KEYS if key in result.summary]:
        raise ValueError(f"a study's summary may not use the keys {taken}")
    names = {"table_names": list(result.tables)} | (
        {"file_names": list(result.files)} if result.files else {}
    )
    result = replace(result, summary=heading | _plain(result.summary) | names)
    if out is not None:
        write_folder(Path(out), result.summary, result.tables, result.page, result.files, overwrite=overwrite)
    return result


def _with_warnings(result: StudyResult, warnings: list[str]) -> StudyResult:
    """They join the study's own in the summary, and close the page's opening section."""
    if not warnings:
        return result
    notices = [Notice("warning", text) for text in warnings]
    opening = [replace(first, blocks=[*first.blocks, *notices]) for first in result.page.sections[:1]]
    return replace(
        result,
        summary=result.summary | {"warnings": [*result.summary.get("warnings", []), *warnings]},
        page=replace(result.page, sections=[*opening, *result.page.sections[1:]]),
    )


def _modules() -> dict[str, str]:
    names = sorted(module.name for module in pkgutil.iter_modules(import_module(PACKAGE).__path__))
    return {n.replace("_", "-"): f"{PACKAGE}.{n}" for n in names if n != "base" and not n.startswith("_")}


def _settings(model: type[BaseModel], overrides: Mapping[str, Any]) -> BaseModel:
    # Setting one field of a group keeps the study's defaults for the others.
    groups = {}
    for name, info in model.model_fields.items():
        if not info.is_required() and any(key.startswith(f"{name}.") for key in overrides):
            default = to_jsonable_python(info.get_default(call_default_factory=True, validated_data={}))
            if isinstance(default, dict):
                groups[name] = default
    # A pandas object may have options beside it, such as `prices.column`, as a file may.
    parents = {key.rpartition(".")[0] for key in overrides}
    frames = {key: {"file": value} for key, value in overrides.items() if key in parents and is_frame(value)}
    written = nest({**groups, **overrides, **frames}, text_is_file=True)
    try:
        settings = model.model_validate(written)
    except ValidationError as error:
        raise InputError(validation_problems(error, model, _nowhere)) from None
    if typos := list(truths_read_as_numbers(written, settings, _nowhere)):
        raise InputError(typos)
    return settings


def _nowhere(path: tuple[str, ...]) -> tuple[None, None, None]:
    return None, None, None


def _plain(value: Any) -> Any:
    """The value in JSON's types. What is missing or not finite becomes None."""
    if isinstance(value, BaseModel):
        return _plain(value.model_dump(by_alias=True))
    if isinstance(value, Mapping | pd.Series):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, np.datetime64):
        return _plain(pd.Timestamp(value))
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if value is pd.NA or value is pd.NaT or (isinstance(value, float) and not math.isfinite(value)):
        return None
    return to_jsonable_python(value)
