"""The charts of a run's report that show prices, dispatch, storage and reserves."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from marketsim.analysis.report import Chart, charts
from marketsim.analysis.report.colours import INK
from marketsim.analysis.report.run_money import money_charts
from marketsim.analysis.run.totals import Operation
from marketsim.results.reading import SavedRun
from marketsim.scenario.fields.spec import ScenarioSpec

# Together these keep a report of any size quick, and under 15 MB.
MOST_POINTS = 9000
MOST_LINES = 8
MOST_FUELS = 14
# Beyond this, the steps of a crowded chart are too narrow to read until one zooms in.
LONG_DAYS = 31
_CROWDED = ("dispatch", "flows", "storage_power", "stored_energy", "flexible_demand")
# The supply that runs most steadily lies lowest in the stack.
_BASE_FIRST = ("nuclear", "geothermal", "biomass", "lignite", "coal", "gas", "oil")
_TOP_LAST = ("hydro", "wind", "solar")
_NOISE_MW = 1e-6
_REAL_TIME_COLOUR = "#cc5511"

Named = Iterator[tuple[str, Chart]]


def run_charts(run: SavedRun, operation: Operation) -> dict[str, Chart]:
    parts = (_prices, _dispatch, _storage, _flexible, _reserves)
    found = {name: chart for part in parts for name, chart in part(run.scenario.spec, operation)}
    if run.scenario.spec.days > LONG_DAYS:
        found |= {name: _on_the_peak_week(found[name], operation) for name in _CROWDED if name in found}
    return found | money_charts(run)


def _on_the_peak_week(chart: Chart, operation: Operation) -> Chart:
    clock, week = operation.times.tz_localize(None), pd.Timedelta(days=7)
    has_load = operation.demand.to_numpy().any()
    peak = operation.demand.sum(axis=1) if has_load else operation.system_price
    day = clock[int(peak.to_numpy().argmax())].normalize()
    first = min(max(day - pd.Timedelta(days=3), clock[0]), clock[-1] - week)
    _with_zoom_buttons(chart.figure, operation.times).update_xaxes(range=[str(first), str(first + week)])
    highest = "demand" if has_load else "price"
    note = f"It opens on the week of the highest {highest}: drag the time axis to move, or choose All."
    return replace(chart, caption=f"{chart.caption} {note}".strip())


def lines(frame: pd.DataFrame, title: str, y_title: str, caption: str = "") -> Chart:
    """Values that hold for a step, over a period of any length."""
    frame, note = _thinned(frame)
    figure = _with_zoom_buttons(charts.time_lines(frame, y_title=y_title, steps=True), frame.index)
    return Chart(figure, title, f"{caption} {note}".strip())


def price_duration(prices: pd.DataFrame, y_title: str, caption: str = "") -> Chart:
    ranks = np.linspace(0, len(prices) - 1, min(len(prices), MOST_POINTS)).round().astype(int)
    ranked = pd.DataFrame(np.sort(prices, axis=0)[ranks], columns=prices.columns)
    return Chart(charts.duration_curves(ranked, y_title=y_title), "Price duration curve", caption)


def _price_map(price: pd.Series, unit: str, caption: str) -> Chart:
    figure = charts.daily_heat_map(price, colour_title=unit).update_traces(colorscale="Viridis", zmid=None)
    cells = np.asarray(figure.data[0].z, dtype=float)
    low, high = np.nanquantile(cells, [0.01, 0.99], method="nearest")
    if 0 < 2 * (high - low) < np.nanmax(cells) - np.nanmin(cells):  # or one spike would take all the colours
        figure.update_traces(zmin=low, zmax=high)
        caption += " The colours stop short of the dearest and the cheapest 1% of the hours."
    return Chart(figure, "Price by day and hour", caption.strip())


def _prices(spec: ScenarioSpec, operation: Operation) -> Named:
    unit, one_zone = f"Price ({spec.currency}/MWh)", len(spec.zones) == 1
    prices, note = _largest(operation.prices, "zones", operation.demand.sum())
    over_time, duration = lines(prices, "Day-ahead price", unit, note), price_duration(prices, unit, note)
    for name, chart in (("prices", over_time), ("price_duration", duration)):
        if one_zone:
            chart.figure.update_traces(line_color=INK)
        yield name, chart
    weighted = "" if one_zone else "The zones' prices, weighted by their demand."
    yield "price_heat_map", _price_map(operation.system_price, unit, weighted)
    if spec.redispatches:
        real_time = operation.real_time_prices[prices.columns]
        means = ", ".join(
            f"{mean:,.2f}" + ("" if one_zone else f" in {zone}") for zone, mean in real_time.mean().items()
        )
        if one_zone:
            real_time = pd.DataFrame({"real time": real_time.iloc[:, 0], "day-ahead": prices.iloc[:, 0]})
        caption = (
            f"Imbalances are settled at this price. Its mean, in {spec.currency}/MWh, is {means}. {note}"
        )
        chart = lines(real_time, "Real-time price", unit, caption.strip())
        if one_zone:
            chart.figure.update_traces(line={"color": INK, "dash": "dot"}, selector={"name": "day-ahead"})
            chart.figure.update_traces(line_color=_REAL_TIME_COLOUR, selector={"name": "real time"})
        yield "real_time_prices", chart


def _dispatch(spec: ScenarioSpec, operation: Operation) -> Named:
    fuels = _with_rest_summed(operation.generation, MOST_FUELS, "other fuels")
    order = [*_BASE_FIRST, *(name for name in fuels if name not in _BASE_FIRST + _TOP_LAST), *_TOP_LAST]
    fuels = fuels[[name for name in order if name in fuels]]
    others = {
        "storage": (operation.discharge - operation.charge).sum(axis=1),
        "imports": operation.net_import.clip(lower=0),
        "exports": operation.net_import.clip(upper=0),
        "demand response": operation.response,
        "flexible demand": -operation.flexible.sum(axis=1),
        "lost load": operation.unserved.sum(axis=1),
        "surplus dumped": -operation.surplus.sum(axis=1),
        "curtailment": operation.curtailed.sum(axis=1),
    }
    labelled = {f"{name} (not the fuel)" if name in fuels else name: mw for name, mw in others.items()}
    stack = _in_use(pd.concat([fuels, pd.DataFrame(labelled)], axis=1))
    if len(stack.columns) or spec.demand:
        yield from _stacks(spec, stack, operation.demand)
    if len((used := _in_use(fuels)).columns):
        energy = (used.sum() * operation.step_hours).sort_values(ascending=False)
        energy, unit = (energy / 1e3, "GWh") if energy.max() >= 1e6 else (energy, "MWh")
        by_fuel = pd.DataFrame(np.diag(energy), energy.index, energy.index).replace(0, np.nan)
        figure = charts.stacked_bars(by_fuel, x_title=f"Energy ({unit})", y_title="Fuel", horizontal=True)
        figure.update_layout(showlegend=False, hovermode="closest")
        yield "generation", Chart(figure, "Generation by fuel", "Storage and pumped water are not fuels.")
    if spec.links:
        routes = {name: f"{name} ({link.from_zone} to {link.to_zone})" for name, link in spec.links.items()}
        flows, note = _largest(operation.flows.rename(columns=routes), "links")
        yield "flows", lines(flows, "Flows between zones", "Flow (MW)", note)


def _stacks(spec: ScenarioSpec, stack: pd.DataFrame, demand_by_zone: pd.DataFrame) -> Named:
    def draw(mw: pd.DataFrame, demand: pd.DataFrame, y_title: str) -> go.Figure:
        line = demand.sum(axis=1).rename("demand") if spec.demand else None
        return charts.stacked_areas(mw, y_title=y_title, line=line)

    meaning = "Net charging and exports lie below zero. Curtailment lies on top, and was not produced."
    meaning += " Flexible demand lies below zero too." if "flexible demand" in stack else ""
    meaning += " As metered, after the re-dispatch." if spec.redispatches else ""
    thinned, note = _thinned(stack)
    figure = draw(thinned, _thinned(demand_by_zone)[0], "Power (MW)")
    if spec.days > LONG_DAYS:
        daily = draw(stack.resample("D").mean(), demand_by_zone.resample("D").mean(), "Mean power (MW)")
        yield "daily_dispatch", Chart(daily, "Dispatch by fuel, day by day", meaning)
    yield "dispatch", Chart(figure, "Dispatch by fuel", f"{meaning} {note}".strip())


def _flexible(spec: ScenarioSpec, operation: Operation) -> Named:
    if operation.flexible.size:
        load = _with_rest_summed(operation.flexible, MOST_LINES, "other loads")
        yield "flexible_demand", lines(load, "What flexible demand drew", "Load (MW)")


def _storage(spec: ScenarioSpec, operation: Operation) -> Named:
    if operation.stored_mwh.columns.empty:
        return
    power = _with_rest_summed(operation.discharge - operation.charge, MOST_LINES, "other stores")
    yield "storage_power", lines(power, "Discharging and charging", "Discharge less charge (MW)")
    if spec.days > LONG_DAYS:
        by_hour, hour = power.groupby(operation.times.hour).mean(), f"Hour of the day ({spec.timezone})"
        figure = charts.curves(by_hour, x_title=hour, y_title="Mean discharge less charge (MW)")
        yield "storage_day", Chart(figure, "The mean day of each store")
    stored = _with_rest_summed(operation.stored_mwh, MOST_LINES, "other stores")
    yield "stored_energy", lines(stored, "Stored energy", "Energy (MWh)", "At the end of each step.")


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
    yield "reserve_prices", lines(prices, "Reserve prices", f"Price ({spec.currency}/MW per hour)", note)
    short, note = _largest(_in_use(operation.reserve_shortfall), "products")
    if len(short.columns):
        yield "reserve_shortfall", lines(short, "Reserve shortfall", "Need that was not met (MW)", note)


def _with_zoom_buttons(figure: go.Figure, times: pd.Index) -> go.Figure:
    if times[-1] - times[0] <= pd.Timedelta(days=LONG_DAYS):
        return figure
    spans = {"Day": 1, "Week": 7, "Month": 30}
    buttons = [{"label": label, "count": days, "step": "day"} for label, days in spans.items()]
    buttons.append({"label": "All", "step": "all"})
    # Below the axis, because the legend is above it.
    return figure.update_xaxes(rangeselector={"buttons": buttons, "x": 0, "y": -0.12, "yanchor": "top"})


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
