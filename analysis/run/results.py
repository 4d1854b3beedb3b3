"""The results of a run, as `marketsim.run` and `marketsim.load` return them."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from marketsim.analysis.run import totals
from marketsim.results.folder import is_stopped
from marketsim.results.reading import SavedRun

if TYPE_CHECKING:
    import plotly.graph_objects as go

    from marketsim.analysis.verify import Violation


class Results(SavedRun):
    """A run folder. `summary` is summary.json, and `table(name)` reads any table. See docs/results.md.

    Powers are in MW, energies in MWh, and prices and amounts in the scenario's currency.

    Example: `results.prices.groupby("market")["price"].mean()`
    """

    @cached_property
    def prices(self) -> pd.DataFrame:
        return self.table("prices")

    @cached_property
    def dispatch(self) -> pd.DataFrame:
        return self.table("dispatch")

    @cached_property
    def ledger(self) -> pd.DataFrame:
        return self.table("ledger")

    def accounts(self) -> pd.DataFrame:
        """`revenue`, `cost` and `profit`, indexed by agent and kind of payment."""
        return totals.accounts(self, totals.payments(self))

    def verify(self) -> "list[Violation]":
        """Check the saved tables against the scenario again. A sound run gives an empty list."""
        from marketsim.analysis.verify import verify

        self.require_finished()
        return verify(self)

    def figures(self) -> "dict[str, go.Figure]":
        """The report's plotly figures by name. A figure that the run has nothing for is left out."""
        from marketsim.analysis.report.run_charts import run_charts

        charts = run_charts(self, totals.Operation(self))
        return {name: chart.standalone() for name, chart in charts.items()}

    def write_report(self, path: str | Path, violations: "Sequence[Violation] | None" = None) -> None:
        """Write the report as one HTML file. The run is verified first, unless `violations` is given."""
        from marketsim.analysis.report import write_page
        from marketsim.analysis.report.run import run_page

        _ = self.summary  # an unfinished run is refused before any work
        write_page(run_page(self, self.verify() if violations is None else violations), path)

    def export(
        self,
        out: str | Path,
        *,
        format: str | None = None,
        tables: Sequence[str] | None = None,
        overwrite: bool = False,
    ) -> list[Path]:
        """Write the tables as `csv` or `xlsx`, into a folder or a file of that kind. Returns the files."""
        from marketsim.analysis.export import export

        return export(self, out, format=format, tables=tables, overwrite=overwrite)

    def _repr_html_(self) -> str | None:
        from marketsim.analysis.report.run import overview_page

        return None if is_stopped(self.folder) else overview_page(self).as_fragment()

    def __repr__(self) -> str:
        return f"Results({str(self.folder)!r})"


def load(folder: str | Path) -> Results:
    """Open the run in `folder`. Each table is read when it is first used.

    Example: `load("runs/demo").summary["mean_price"]`
    """
    return Results(folder)
