"""A run folder, opened for reading."""

from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from marketsim.errors import InputError, Problem, suggest
from marketsim.results.folder import FORMAT, MANIFEST, SUMMARY, read_json
from marketsim.results.tables import TABLES
from marketsim.scenario.load import load_scenario
from marketsim.scenario.scenario import Scenario


class SavedRun:
    """Each part is read when it is first asked for. The scenario's plug-ins are never run."""

    def __init__(self, folder: str | Path) -> None:
        self.folder = Path(folder).absolute()
        if not (self.folder / MANIFEST).is_file():
            raise InputError(Problem(f"not a run folder: it has no {MANIFEST}", folder))
        self.manifest = read_json(self.folder / MANIFEST)
        if self.manifest.get("format") != FORMAT:
            cause = (
                f"the run has format {self.manifest.get('format')}, and this marketsim reads format {FORMAT}"
            )
            raise InputError(Problem(cause, self.folder / MANIFEST, remedy="Upgrade marketsim."))

    @cached_property
    def scenario(self) -> Scenario:
        return load_scenario(self.folder)

    @cached_property
    def summary(self) -> dict[str, Any]:
        if not (self.folder / SUMMARY).is_file():
            raise InputError(
                Problem("this run is not finished", self.folder, remedy="Repeat its command with --resume.")
            )
        return read_json(self.folder / SUMMARY)

    def table(self, name: str, columns: list[str] | None = None, filters: Any = None) -> pd.DataFrame:
        """One of the run's tables. `columns` and `filters` are as in `pandas.read_parquet`."""
        if name not in TABLES:
            raise InputError(Problem(f"unknown table {name!r}", remedy=suggest(name, TABLES)))
        path = self.folder / f"{name}.parquet"
        try:
            return pd.read_parquet(path, columns=columns, filters=filters)
        except (OSError, pa.ArrowException) as error:
            raise InputError(Problem(f"cannot be read: {str(error).splitlines()[0]}", path)) from None
