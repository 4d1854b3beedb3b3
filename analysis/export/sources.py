"""The tables that can be exported from the folder of a run, a comparison, a study or a sweep."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from marketsim.analysis.run.totals import accounts, payments
from marketsim.errors import InputError, Problem
from marketsim.results.folder import MANIFEST, SUMMARY, read_json
from marketsim.results.reading import SavedRun, with_zone_info
from marketsim.results.tables import TABLES, TWIN

Tables = dict[str, Callable[[], Iterator[pd.DataFrame]]]
"""Each table comes in one or more pieces, so that a long one is never held whole."""
_COMPARISON, _SWEEP = "comparison.json", "sweep.json"


def tables_of(source: SavedRun | str | Path) -> Tables:
    if isinstance(source, SavedRun):
        return _of_run(source)
    folder = Path(source)
    if (folder / MANIFEST).is_file():
        return _of_run(SavedRun(folder))
    if (folder / _COMPARISON).is_file():
        return _of_comparison(folder / _COMPARISON)
    summary = read_json(folder / SUMMARY) if (folder / SUMMARY).is_file() else {}
    if (folder / _SWEEP).is_file() and (files := sorted(folder.glob("*.parquet"))):
        summary = read_json(folder / _SWEEP)
    elif isinstance(names := summary.get("table_names"), list):
        files = [folder / f"{Path(str(name)).name}.parquet" for name in names]
    else:
        cause = "not the folder of a run, a comparison, a study or a finished sweep"
        raise InputError(Problem(cause, folder, remedy="Name a folder that --out wrote."))
    return {"summary": partial(_listing, summary), **{file.stem: partial(_parquet, file) for file in files}}


def _of_run(run: SavedRun) -> Tables:
    # Reading the summary refuses an unfinished run before anything is written.
    figures = {key: value for key, value in run.summary.items() if key != "accounts"}
    twin = [TWIN] if (run.folder / f"{TWIN}.parquet").is_file() else []
    return {
        "summary": partial(_listing, figures),
        "accounts": lambda: iter([accounts(run, payments(run)).reset_index()]),
        **{name: partial(_batches, run, name) for name in (*TABLES, *twin)},
    }


def _of_comparison(path: Path) -> Tables:
    document = read_json(path)
    if not isinstance(differences := document.pop("differences", None), list):
        raise InputError(Problem("is not a comparison", path))
    rows = [(one.get("run"), *row) for one in differences for row in _flattened(one) if row[0] != "run"]
    changes = pd.DataFrame(rows, columns=["run", "figure", "value"], dtype=object)
    return {"summary": partial(_listing, document), "differences": lambda: iter([changes])}


def _batches(run: SavedRun, name: str) -> Iterator[pd.DataFrame]:
    pieces = (with_zone_info(batch.to_pandas()) for batch in run.batches(name))
    first = next(pieces, None)
    yield run.table(name) if first is None else first
    yield from pieces


def _parquet(path: Path) -> Iterator[pd.DataFrame]:
    try:
        table = pd.read_parquet(path)
    except (OSError, pa.ArrowException) as error:
        raise InputError(Problem(f"cannot be read: {str(error).splitlines()[0]}", path)) from None
    yield with_zone_info(table)


def _listing(figures: Mapping[str, Any]) -> Iterator[pd.DataFrame]:
    yield pd.DataFrame(_flattened(figures), columns=["figure", "value"], dtype=object)


def _flattened(value: Any, name: str = "") -> Iterator[tuple[str, Any]]:
    """A list of plain values repeats its name. One of groups numbers them from 0."""
    if isinstance(value, Mapping):
        for key, item in value.items():
            yield from _flattened(item, f"{name}.{key}" if name else key)
    elif isinstance(value, list):
        for index, item in enumerate(value):
            yield from _flattened(item, f"{name}.{index}" if isinstance(item, dict | list) else name)
    else:
        yield name, value
