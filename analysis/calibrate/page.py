"""The page of a calibration."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from marketsim.analysis.report import Block, Chart, Headline, Headlines, Notice, Page, Section, Table, charts


def calibration_page(result: Mapping[str, Any], prices: pd.DataFrame) -> Page:
    unit = f"{result['currency']}/MWh"
    headlines = [
        Headline("MAE on the weeks left out", result["mae_held_out"], unit, "The fit never saw them"),
        Headline("Before the fit", result["mae_before_held_out"], unit, "On the same weeks"),
        Headline("A constant price", result["constant_mae_held_out"], unit, "On the same weeks"),
        Headline("MAE on the fitted weeks", result["mae"], unit),
    ]
    table = pd.DataFrame(result["ranges"]).T.assign(fitted=pd.Series(result["parameters"]))
    table = table[["fitted", "start", "low", "high"]].astype(float).join(table["meaning"])
    sides = prices[["observed", "simulated"]].rename(columns=str.capitalize)
    is_left_out = pd.DatetimeIndex(sides.index).strftime("%Y-%m-%d").isin(result["held_out_days"])
    marked = sides.assign(Simulated=sides["Simulated"].mask(is_left_out))
    marked["Simulated, left out of the fit"] = sides["Simulated"].where(is_left_out)
    axis = f"Price ({unit})"
    fit: list[Block] = [
        *(Notice("warning", text) for text in result["warnings"]),
        Headlines(headlines),
        Table(table.rename(columns=str.capitalize).rename_axis("Parameter"), "Parameters"),
    ]
    shown: list[Block] = [
        Chart(charts.time_lines(marked, y_title=axis, steps=True), "Over time"),
        Chart(charts.duration_curves(sides.dropna(), y_title=axis), "Duration curves"),
    ]
    files = ", ".join(Path(file).name for file in result["observed"])
    sections = [Section("Fit", fit), Section("Price", shown)]
    return Page(
        f"Calibration of {result['name']}", f"Against {files}, in {result['trials']} trials", sections
    )
