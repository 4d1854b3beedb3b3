"""The charts of a run's report."""

from marketsim.analysis.report import Chart, charts
from marketsim.analysis.totals import Operation
from marketsim.results.reading import SavedRun


def run_charts(run: SavedRun) -> dict[str, Chart]:
    operation, unit = Operation(run), f"Price ({run.scenario.spec.currency}/MWh)"
    return {"prices": Chart(charts.time_lines(operation.prices, y_title=unit, steps=True), "Day-ahead price")}
