"""The report of one run."""

from collections.abc import Sequence

from marketsim.analysis.report import Notice, Page, Section
from marketsim.analysis.report.run_charts import run_charts
from marketsim.results.reading import SavedRun


def run_page(run: SavedRun, violations: Sequence[object]) -> Page:
    check = Notice("failure" if violations else "ok", f"Verification found {len(violations)} violations.")
    return Page(run.summary["name"], "", [Section("Overview", [check, *run_charts(run).values()])])
