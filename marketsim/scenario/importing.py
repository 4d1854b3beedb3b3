"""Another tool's data, written out as a scenario folder that stands alone and can be edited."""

import csv
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from marketsim.assets.system import System
from marketsim.errors import InputError, Problem
from marketsim.outputs import contents, draft_folder, protecting_inputs
from marketsim.readers.formats import NAMES_SHOWN, Imported, Notes, read_format
from marketsim.readers.yaml_file import write_yaml
from marketsim.scenario.fields.series import FileSeries, ValuesSeries
from marketsim.scenario.fields.spec import FORMAT
from marketsim.scenario.load import load_scenario
from marketsim.scenario.scenario import Scenario
from marketsim.scenario.sources.asset_tables import TABLE_SECTIONS, table_layers
from marketsim.scenario.sources.layers import SCENARIO_FILE, Layer
from marketsim.scenario.sources.overrides import nest

NOTES_FILE = "import-notes.txt"
MOST_CSV_CELLS = 250_000
_FORMULA = ("=", "+", "-", "@")
_PLAIN_NAME = re.compile(r"\w[\w -]*[_ ][\w -]*\w|demand|reserve")
_INITIAL_STATE = ("initial_on", "initial_hours", "initial_mw")


@protecting_inputs()
def import_scenario(
    format_name: str,
    source: str | Path,
    out: str | Path,
    options: Mapping[str, Any] | None = None,
    *,
    overwrite: bool = False,
) -> dict[str, Any]:
    """Write the folder, and say what it holds, what was `not_carried` and what is still `to_add`.

    `options` are the format's, with dotted keys.

    `format_name` is one that `marketsim import` takes, `source` the other tool's file or folder, and `out`
    ours.

    Example: `import_scenario("pypsa", "network_csv", "my_scenario")`
    """
    source, out = Path(source).expanduser().resolve(), Path(out)
    _check_folder(out, source, overwrite=overwrite)
    imported = read_format(format_name, source, nest(options or {}), Path())
    try:
        scenario = load_scenario(imported.data)
    except InputError as error:
        raise InputError(
            replace(problem, file=source) if problem.file in (None, "scenario") else problem
            for problem in error.problems
        ) from None
    imported = _with_series_notes(imported, scenario)
    with draft_folder(out, overwrite=overwrite) as draft:
        _write(scenario, imported, draft)
        files = sorted(file.name for file in draft.iterdir())
    spec = scenario.spec
    return {
        "folder": str(out),
        "files": files,
        "start": spec.start.isoformat(),
        "days": spec.days,
        "counts": {section: count for section in TABLE_SECTIONS if (count := len(getattr(spec, section)))},
        "not_carried": imported.not_carried,
        "to_add": imported.to_add,
    }


def _with_series_notes(imported: Imported, scenario: Scenario) -> Imported:
    """The folder holds the series as they were mended, so a run of it could no longer say so."""
    notes = Notes()
    for name in scenario.spec.series:
        for warning in scenario.warnings:
            if (note := warning.removeprefix(f"series {name!r}: ")) != warning:
                notes.add(f"{note[0].upper()}{note[1:].removesuffix('.')}. In the series", name)
    return replace(
        imported,
        not_carried=[*imported.not_carried, *notes.sentences(NAMES_SHOWN)],
        not_carried_in_full=[*imported.not_carried_in_full, *notes.sentences()],
    )


def _check_folder(out: Path, source: Path, *, overwrite: bool) -> None:
    if not out.exists() or (out.is_dir() and not contents(out)):
        return
    if not (out / NOTES_FILE).is_file() or out.resolve() in (source, source.parent):
        raise InputError(Problem("this place holds other files", out, remedy="Choose another --out."))
    if not overwrite:
        remedy = "Add --overwrite to replace it with any edits that it has, or choose another --out."
        raise InputError(Problem("this folder holds an import already", out, remedy=remedy))


def _write(scenario: Scenario, imported: Imported, folder: Path) -> None:
    spec = scenario.spec
    heading = {"name", "description", "currency", "timezone", "start", "days", "step_minutes"}
    fields = {
        "format": FORMAT,
        **spec.model_dump(mode="json", include=heading),
        **spec.model_dump(mode="json", exclude_defaults=True, exclude={"series", "data_dir"}),
    }
    # A state that the loader chose suits the first day only, and must not bind a run with another --start.
    for name, unit in fields.get("thermal", {}).items():
        for field in set(_INITIAL_STATE) - set(imported.data["thermal"][name]):
            unit.pop(field, None)
    # A stated price of 0 or efficiency of 1 is meant, and a run warns of one that is left out.
    for section, field in (("fuels", "price_per_mwh"), ("thermal", "efficiency")):
        for name, stated in imported.data.get(section, {}).items():
            if field in stated and (section == "fuels" or "fuel" in stated):
                fields[section][name].setdefault(field, stated[field])
    for section in TABLE_SECTIONS:
        if section in fields and _write_table(section, fields[section], folder):
            fields[section] = f"{section}.csv"
    fields["series"] = _write_series(scenario, folder)
    write_yaml(folder / SCENARIO_FILE, fields)
    parts = (
        ("To add before a run", imported.to_add),
        ("Not carried over", imported.not_carried_in_full or ["Nothing."]),
    )
    notes = [f"{title}:\n" + "".join(f"- {line}\n" for line in lines) for title, lines in parts if lines]
    (folder / NOTES_FILE).write_text("\n".join(notes), encoding="utf-8")


def _flat(node: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in node.items() if isinstance(node, dict) else enumerate(node, start=1):
        if isinstance(value, dict | list):
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _write_table(section: str, records: dict[str, Any], folder: Path) -> bool:
    """False where a table would change the records, or a spreadsheet would take a name for a formula."""
    rows = [{"name": name, **dict(_flat(record))} for name, record in records.items()]
    if any(isinstance(cell, str) and cell.startswith(_FORMULA) for row in rows for cell in row.values()):
        return False
    columns = list(dict.fromkeys(column for row in rows for column in row))
    groups = [column.partition(".")[0] for column in columns]
    columns.sort(key=lambda column: ("." in column, groups.index(column.partition(".")[0])))
    path = folder / f"{section}.csv"
    with path.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.DictWriter(stream, columns, lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
    read_back = [layer.data for layer in table_layers(Layer({section: path.name}, path, folder), None, [])]
    try:
        same = [System.model_validate(data) for data in read_back] == [
            System.model_validate({section: records})
        ]
    except ValueError:
        same = False
    if not same:
        path.unlink()
    return same


def _write_series(scenario: Scenario, folder: Path) -> dict[str, Any]:
    """Data goes into one file. Rules, such as sums, stay in the YAML."""
    sources, calendar = scenario.spec.series, scenario.calendar
    stored = [
        name
        for name, source in sources.items()
        if isinstance(source, FileSeries) or (isinstance(source, ValuesSeries) and not source.daily)
    ]
    as_csv = len(stored) * calendar.steps <= MOST_CSV_CELLS and all(map(_PLAIN_NAME.fullmatch, stored))
    file = "series.csv" if as_csv else "series.parquet"
    columns = {name: "time series" if name == "time" else name for name in stored}
    if stored:
        times = pd.to_datetime(calendar.epoch_microseconds(np.arange(calendar.steps)), unit="us", utc=True)
        values = {column: scenario.series[name] for name, column in columns.items()}
        frame = pd.DataFrame({"time": times.tz_convert(ZoneInfo(calendar.timezone)), **values})
        if as_csv:
            frame.to_csv(folder / file, index=False, lineterminator="\n")
        else:
            frame.to_parquet(folder / file, index=False, compression="zstd")
    return {
        name: {"file": file, "column": columns[name], "unit": "none"}
        if name in columns
        else source.model_dump(mode="json", exclude_unset=True)
        for name, source in sources.items()
        if name not in scenario.spec.parameters
    }
