"""Parts that the island studies' reports share."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from marketsim.analysis.report import Block, Chart, charts
from marketsim.analysis.report.page import Headline
from marketsim.analysis.studies._island import IslandSettings
from marketsim.analysis.studies._page import opening, synthetic_note

MOST_LINES = 6
_SERIES = {"load": "load", "wind_speed": "wind speed", "pv": "PV output"}


def subtitle(settings: IslandSettings, summary: Mapping[str, Any]) -> str:
    place = settings.load.label if settings.load else "A synthetic island"
    period = f"{summary['days']} days from {summary['start']}, in steps of {summary['step_minutes']} min"
    return (
        f"{place}: {period}. Peak {summary['peak_mw']:.3g} MW, {summary['load_mwh_per_year']:,.0f} MWh a year"
    )


def island_opening(figures: list[Headline], summary: Mapping[str, Any], balanced: str) -> list[Block]:
    synthetic = synthetic_note(_SERIES[name] for name in summary["synthetic"])
    checked = f"{balanced} in every case. The largest relative error is {summary['balance_error']:.0e}."
    return opening(figures, summary["warnings"], synthetic=synthetic, checked=checked)


def over_wind(cases: pd.DataFrame, column: str, by: str, unit: str) -> pd.DataFrame:
    """A line over the wind capacity for a few values of `by`, from its lowest to its highest."""
    lines = cases.pivot_table(column, "wind_mw", by)
    shown = np.unique(np.round(np.linspace(0, 1, MOST_LINES) ** 1.5 * (lines.shape[1] - 1)).astype(int))
    return lines.iloc[:, shown].rename(columns=lambda size: f"{size:,.10g} {unit}")


def week_chart(flows: pd.DataFrame, load_mw: pd.Series, middle: int, title: str, caption: str) -> Chart:
    near = abs(flows.index - flows.index[middle]) <= pd.Timedelta(days=3.5)
    return Chart(charts.stacked_areas(flows[near], y_title="Power (MW)", line=load_mw[near]), title, caption)
