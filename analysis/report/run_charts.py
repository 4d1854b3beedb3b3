"""The charts of a run's report that show prices, dispatch, storage and reserves."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from marketsim.analysis.report import Chart, charts
from marketsim.analysis.report.colours import INK
from marketsim.analysis.report.run_money import money_charts
from marketsim.analysis.totals import Operation
from marketsim.results.reading import SavedRun
from marketsim.scenario.spec import ScenarioSpec

# Together these keep a report of any size quick, and under 15 MB.
MOST_POINTS = 9000
MOST_LINES = 8
MOST_FUELS = 14
# The supply that runs most steadily lies lowest in the stack.
_BASE_FIRST = ("nuclear", "geothermal", "biomass", "lignite", "coal", "gas", "oil")
_TOP_LAST = ("hydro", "wind", "solar")
_NOISE_MW = 1e-6

Named = Iterator[tuple[str, Chart]]


def run_charts(run: SavedRun) -> dict[str, Chart]:
    spec, operation = run.scenario.spec, Operation(run)
    parts = (_prices, _dispatch, _storage, _reserves)
    return {name: chart for part in parts for name, chart in part(spec, operation)} | money_charts(run)


def _prices(spec: ScenarioSpec, operation: Operation) -> Named:
    unit = f"Price ({spec.currency}/MWh)"
    prices, note = _largest(operation.prices, "zones", operation.demand.sum())
    over_time = _lines(prices, "Day-ahead price", unit, note)
    ranks = np.linspace(0, len(prices) - 1, min(len(prices), MOST_POINTS)).round().astype(int)
    ranked = pd.DataFrame(np.sort(prices, axis=0)[ranks], columns=prices.columns)
    duration = Chart(charts.duration_curves(ranked, y_title=unit), "Price duration curve", note)
    for name, chart in (("prices", over_time), ("price_duration", duration)):
        if len(spec.zones) == 1:
            chart.figure.update_traces(line_color=INK)
        yield name, chart
    figure = charts.daily_heat_map(operation.system_price, colour_title=unit)
    note = "The zones' prices, weighted by their demand." if len(spec.zones) > 1 else ""
    yield "price_heat_map", Chart(figure, "Price by day and hour", note)


def _dispatch(spec: ScenarioSpec, operation: Operation) -> Named:
    fuels = _with_rest_summed(operation.generation, MOST_FUELS, "other fuels")
    order = [*_BASE_FIRST, *(name for name in fuels if name not in _BASE_FIRST + _TOP_LAST), *_TOP_LAST]
    fuels = fuels[[name for name in order if name in fuels]]
    others = {
        "storage": (operation.discharge - operation.charge).sum(axis=1),
        "imports": operation.net_import.clip(lower=0),
        "exports": operation.net_import.clip(upper=0),
        "demand response": operation.response,
        "lost load": operation.unserved.sum(axis=1),
        "surplus dumped": -operation.surplus.sum(axis=1),
        "curtailment": operation.curtailed.sum(axis=1),
    }
    labelled = {f"{name} (not the fuel)" if name in fuels else name: mw for name, mw in others.items()}
    stack, note = _thinned(_in_use(pd.concat([fuels, pd.DataFrame(labelled)], axis=1)))
    if len(stack.columns) or spec.demand:
        demand = _thinned(operation.demand)[0].sum(axis=1).rename("demand") if spec.demand else None
        figure = charts.stacked_areas(stack, y_title="Power (MW)", line=demand)
        meaning = "Net charging and exports lie below zero. Curtailment lies on top, and was not produced."
        yield "dispatch", Chart(figure, "Dispatch by fuel", f"{meaning} {note}".strip())
    if len((used := _in_use(fuels)).columns):
        energy = (used.sum() * operation.step_hours).sort_values(ascending=False)
        by_fuel = pd.DataFrame(np.diag(energy), energy.index, energy.index).replace(0, np.nan)
        figure = charts.stacked_bars(by_fuel, x_title="Energy (MWh)", y_title="Fuel", horizontal=True)
        figure.update_layout(showlegend=False, hovermode="closest")
        yield "generation", Chart(figure, "Generation by fuel", "Storage and pumped water are not fuels.")
    if spec.links:
        flows, note = _largest(operation.flows, "links")
        yield "flows", _lines(flows, "Flows between zones", "Flow away from from_zone (MW)", note)


def _storage(_: ScenarioSpec, operation: Operation) -> Named:
    if operation.stored_mwh.columns.empty:
        return
    power = _with_rest_summed(operation.discharge - operation.charge, MOST_LINES, "other stores")
    yield "storage_power", _lines(power, "Discharging and charging", "Discharge less charge (MW)")
    stored = _with_rest_summed(operation.stored_mwh, MOST_LINES, "other stores")
    yield "stored_energy", _lines(stored, "Stored energy", "Energy (MWh)", "At the end of each step.")


def _reserves(spec: ScenarioSpec, operation: Operation) -> Named:
    if not spec.reserves:
        return
    hours = len(operation.times) * operation.step_hours
    held = _with_rest_summed(operation.reserve_held_mwh, MOST_FUELS, "other holders") / hours
    held = _in_use(
        pd.concat([held, operation.reserve_shortfall.mean().rename("shortfall (not held)")], axis=1)
    )
    if len(held.columns):
        figure = charts.stacked_bars(held, x_title="Mean reserve (MW)", y_title="Product", horizontal=True)
        yield "reserves", Chart(figure.update_layout(showlegend=True), "Who held the reserves")
    prices, note = _largest(operation.reserve_prices, "products")
    yield "reserve_prices", _lines(prices, "Reserve prices", f"Price ({spec.currency}/MW per hour)", note)
    short, note = _largest(_in_use(operation.reserve_shortfall), "products")
    if len(short.columns):
        yield "reserve_shortfall", _lines(short, "Reserve shortfall", "Need that was not met (MW)", note)


def _lines(frame: pd.DataFrame, title: str, y_title: str, caption: str = "") -> Chart:
    frame, note = _thinned(frame)
    return Chart(charts.time_lines(frame, y_title=y_title, steps=True), title, f"{caption} {note}".strip())


def _in_use(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.loc[:, (frame.abs() > _NOISE_MW).any().to_numpy()]


def _largest(frame: pd.DataFrame, noun: str, sizes: pd.Series | None = None) -> tuple[pd.DataFrame, str]:
    if len(frame.columns) <= MOST_LINES:
        return frame, ""
    kept = (frame.abs().sum() if sizes is None else sizes).nlargest(MOST_LINES).index
    return frame[kept], f"The {MOST_LINES} largest of {len(frame.columns)} {noun}."


def _with_rest_summed(frame: pd.DataFrame, most: int, label: str) -> pd.DataFrame:
    if len(frame.columns) <= most:
        return frame
    kept = frame.abs().sum().nlargest(most - 1).index
    rest = frame.drop(columns=kept)
    return frame[kept].assign(**{f"{len(rest.columns)} {label}": rest.sum(axis=1)})


def _thinned(frame: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """Means over whole hours where there are too many steps to draw, and a caption that says so."""
    if len(frame) <= MOST_POINTS:
        return frame, ""
    steps_per_hour = pd.Timedelta(hours=1) // (frame.index[1] - frame.index[0])
    hours = math.ceil(len(frame) / steps_per_hour / MOST_POINTS)
    size = hours * steps_per_hour
    means = frame.groupby(np.arange(len(frame)) // size).mean().set_axis(frame.index[::size])
    return means, f"Drawn as means over {'each hour' if hours == 1 else f'{hours} hours'}."
