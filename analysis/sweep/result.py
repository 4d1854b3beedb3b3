"""What `marketsim.sweep` returns."""

from collections.abc import Iterator
from itertools import repeat
from typing import TYPE_CHECKING, Any

import pandas as pd

from marketsim.analysis.sweep.execute import Run
from marketsim.analysis.sweep.findings import Findings
from marketsim.analysis.sweep.page import sweep_page

if TYPE_CHECKING:
    import plotly.graph_objects as go


class Sweep:
    """`table` has a row for each run, and `best` names the best case. See docs/sweeps.md.

    Example: `found.table[["case", "system_cost"]]`
    """

    def __init__(self, findings: Findings) -> None:
        self._findings = findings
        self.folder, self.table, self.best = findings.folder, findings.table, findings.best

    @property
    def differences(self) -> pd.DataFrame:
        """For each case and result: the mean, and the difference from the first case, with intervals."""
        return self._findings.differences

    @property
    def failures(self) -> list[dict[str, Any]]:
        return [_heading(run) for run in self._findings.runs if run.error]

    def summaries(self) -> Iterator[dict[str, Any]]:
        """Each run's summary with its `parameters`, read one at a time. A failed run has an `error`."""
        found = self._findings
        for run, welfare, widths in zip(
            found.runs, self.table.get("welfare", repeat(None)), found.half_widths(), strict=False
        ):
            against_first = (
                {} if run.error else {"welfare": None if pd.isna(welfare) else welfare, "uncertainty": widths}
            )
            yield _heading(run) | run.summary() | {"case": run.case.name} | against_first

    def figures(self) -> "dict[str, go.Figure]":
        """The report's plotly figures by title."""
        return sweep_page(self._findings).figures()

    def _repr_html_(self) -> str:
        return sweep_page(self._findings).as_fragment(1)

    def __repr__(self) -> str:
        return f"Sweep({str(self.folder)!r}: {len(self.table)} runs, {len(self.failures)} failed)"


def _heading(run: Run) -> dict[str, Any]:
    return {
        "case": run.case.name,
        "parameters": run.case.parameters | run.draw.parameters,
        "status": "failed" if run.error else "done",
        "cached": run.cached,
        "folder": run.folder and str(run.folder),
        **({"error": run.error} if run.error else {}),
    }
