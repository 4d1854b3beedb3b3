"""Plotly figures in one style. Every axis needs a title, which should carry its unit.

Each column of a frame is one series, coloured by its name. A time index must be zone-aware, and is shown on
its own clock. Names and titles are plain text: in a figure made elsewhere, pass them through `plain_text`.
"""

from collections.abc import Iterator
from html import escape
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from marketsim.analysis.report.colours import INK, colours_for
from marketsim.arrays import Floats

Data = pd.DataFrame | pd.Series
_GRID = "#e6e9ee"
_FEW_POINTS = 30
_STEPS = "hvh"  # flat around each time stamp, so the last value is drawn too


def plain_text(text: object) -> str:
    """Text that plotly shows as written, and does not read as a tag, a template or TeX."""
    return escape(str(text), quote=False).replace("%{", "&#37;{").replace("$", "&#36;")


def blank_figure(x_title: str, y_title: str) -> go.Figure:
    """An empty figure in the style of the others."""
    if not (x_title.strip() and y_title.strip()):
        raise ValueError("both axes need a title, with its unit")
    axis = {"gridcolor": _GRID, "zerolinecolor": "#9aa3af", "automargin": True, "exponentformat": "none"}
    axis |= {"separatethousands": True, "ticklabelstandoff": 4}
    return go.Figure(
        layout={
            "template": {},
            "height": 400,
            "font": {"family": "system-ui, sans-serif", "size": 13, "color": INK},
            "margin": {"l": 70, "r": 20, "t": 30, "b": 50},
            "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
            "hoverlabel": {"namelength": -1},
            "xaxis": axis | {"title": {"text": plain_text(x_title), "standoff": 12}},
            "yaxis": axis | {"title": {"text": plain_text(y_title), "standoff": 12}},
        }
    )


def time_lines(data: Data, *, y_title: str, steps: bool = False) -> go.Figure:
    """Lines over time. `steps` suits values that hold for a whole step, such as prices."""
    figure, x = _time_figure(data, y_title)
    mode = "lines" if len(data) > 1 else "markers"
    for name, colour, values in _series(data):
        line = {"color": colour, "width": 1.5, "shape": _STEPS if steps else "linear"}
        figure.add_scatter(**x, y=values, name=name, mode=mode, line=line)
    return figure


def stacked_areas(data: Data, *, y_title: str, line: pd.Series | None = None) -> go.Figure:
    """Positive parts stack up from zero and negative parts down. `line`, such as demand, is drawn on top."""
    figure, x = _time_figure(data, y_title)
    for name, colour, values in _series(data):
        parts = {"up": np.maximum(values, 0), "down": np.minimum(values, 0)}
        shown = [side for side, part in parts.items() if np.nan_to_num(part).any()]
        for side in shown:
            figure.add_scatter(
                **x,
                y=parts[side],
                name=name,
                stackgroup=side,
                legendgroup=name,
                showlegend=side == shown[0],
                mode="lines",
                line={"width": 0, "color": colour, "shape": _STEPS},
                fillcolor=colour,
            )
    if line is not None:
        style = {"color": INK, "width": 1.5 if len(data) < 1000 else 0.5, "shape": _STEPS}
        for name, _, values in _series(line.reindex(data.index)):
            figure.add_scatter(**x, y=values, name=name, mode="lines", line=style)
    return figure.update_layout(showlegend=True)


def duration_curves(data: Data, *, y_title: str) -> go.Figure:
    """Each series from its highest value to its lowest. Missing values are left out."""
    figure = blank_figure("Share of the time at or above (%)", y_title).update_yaxes(
        hoverformat=_number_format(data)
    )
    for name, colour, values in _series(data):
        falling = np.sort(values[~np.isnan(values)])[::-1]
        if falling.size:
            # Each value ends its share of the time, and the highest also starts the curve.
            y, line = np.append(falling[0], falling), {"color": colour, "width": 2, "shape": "vh"}
            figure.add_scatter(x0=0, dx=100 / falling.size, y=y, name=name, mode="lines", line=line)
    return figure.update_layout(hovermode="x unified", xaxis={"range": [0, 100], "hoverformat": ".1f"})


def curves(data: Data, *, x_title: str, y_title: str) -> go.Figure:
    """Lines against the index, such as a result against a swept parameter."""
    figure = blank_figure(x_title, y_title).update_yaxes(hoverformat=_number_format(data))
    numeric = pd.api.types.is_any_real_numeric_dtype(data.index)
    data = data.sort_index() if numeric else data
    x = data.index.to_numpy(dtype=float) if numeric else _labels(data.index)
    mode = "lines+markers" if len(data) <= _FEW_POINTS else "lines"
    for name, colour, values in _series(data):
        figure.add_scatter(x=x, y=values, name=name, mode=mode, line={"color": colour, "width": 2})
    return figure.update_layout(hovermode="x unified", xaxis_type="linear" if numeric else "category")


def heat_map(
    grid: pd.DataFrame,
    *,
    x_title: str,
    y_title: str,
    colour_title: str,
    best: tuple[Any, Any] | None = None,
) -> go.Figure:
    """Columns run along x and rows up y. `best` is the (row, column) of a cell to mark."""
    figure = blank_figure(x_title, y_title).update_layout(xaxis_type="category", yaxis_type="category")
    x, y = _labels(grid.columns), _labels(grid.index)
    _add_cells(figure, x, y, grid, colour_title)
    if grid.size <= 100:
        figure.update_traces(texttemplate=f"%{{z:{_number_format(grid, digits=4)}}}", xgap=2, ygap=2)
    if best is not None:
        row, column = list(grid.index).index(best[0]), list(grid.columns).index(best[1])
        box = {"x0": column - 0.5, "x1": column + 0.5, "y0": row - 0.5, "y1": row + 0.5}
        figure.add_shape(type="rect", **box, line={"color": "white", "width": 7})
        figure.add_shape(type="rect", **box, line={"color": INK, "width": 3}, name="Best", showlegend=True)
        figure.update_layout(showlegend=True)
    return figure


def daily_heat_map(series: pd.Series, *, colour_title: str) -> go.Figure:
    """Days along x and the hour of the local clock up y. Each cell is the mean of that hour."""
    times = _zone_aware(series.index)
    clock = times.tz_localize(None)
    grid = series.groupby([clock.hour, clock.normalize()]).mean().unstack().reindex(range(24))
    days = pd.date_range(clock.min().normalize(), clock.max()) if len(clock) else clock
    figure = blank_figure("Day", f"Hour of the day ({times.tz})")
    _add_cells(
        figure, list(days.strftime("%Y-%m-%d")), list(range(24)), grid.reindex(columns=days), colour_title
    )
    return figure.update_layout(xaxis_type="date" if len(days) > 7 else "category", yaxis_dtick=3)


def stacked_bars(
    data: Data, *, x_title: str, y_title: str, total: str | None = None, horizontal: bool = False
) -> go.Figure:
    """One bar for each row, with gains and losses on either side of zero.

    `total` names a marker at each row's sum. When `horizontal`, the values run along x.
    """
    figure = blank_figure(x_title, y_title)
    rows, across = ("y", "x") if horizontal else ("x", "y")
    labels = {rows: _labels(data.index), "orientation": "h" if horizontal else "v"}
    for name, colour, values in _series(data):
        figure.add_bar(**labels, **{across: values}, name=name, marker_color=colour)
    if total is not None:
        sums = pd.DataFrame(data).sum(axis=1, min_count=1).to_numpy(dtype=float, na_value=np.nan)
        marker = {"symbol": "diamond", "size": 11, "color": INK, "line": {"color": "white", "width": 1.5}}
        figure.add_scatter(**labels, **{across: sums}, name=plain_text(total), mode="markers", marker=marker)
    if horizontal:
        figure.update_layout(height=max(260, 130 + 26 * len(data)), yaxis_autorange="reversed")
    axes = {
        f"{rows}axis": {"type": "category", "showgrid": False},
        f"{across}axis_hoverformat": _number_format(data),
    }
    return figure.update_layout(barmode="relative", hovermode=f"{rows} unified", **axes)


def bars_with_errors(
    data: pd.DataFrame, half_widths: pd.DataFrame, *, x_title: str, y_title: str
) -> go.Figure:
    """A group of horizontal bars for each row, with a whisker on each value that is uncertain."""
    figure = stacked_bars(data, x_title=x_title, y_title=y_title, horizontal=True)
    for trace, (_, widths) in zip(figure.data, half_widths.items(), strict=True):
        if widths.any():
            trace.error_x = {
                "array": widths.where(widths > 0).to_numpy(),
                "color": INK,
                "thickness": 1,
                "width": 3,
            }
    height = max(260, 130 + len(data) * max(26, 14 * len(data.columns)))
    return figure.update_layout(barmode="group", showlegend=True, height=height)


def scatter(x: pd.Series, y: Data, *, x_title: str, y_title: str, diagonal: bool = False) -> go.Figure:
    """Each series of `y` against `x`, paired by index. `diagonal` draws the line on which they are equal."""
    figure = blank_figure(x_title, y_title)
    along = (x if x.index.equals(y.index) else x.reindex(y.index)).to_numpy(dtype=float, na_value=np.nan)
    marker = {"size": 9} if len(y) <= _FEW_POINTS else {"size": 4, "opacity": 0.5}
    for name, colour, values in _series(y):
        figure.add_scatter(x=along, y=values, name=name, mode="markers", marker=marker | {"color": colour})
    if diagonal and np.isfinite(along).any():
        ends, line = [np.nanmin(along), np.nanmax(along)], {"color": INK, "width": 1, "dash": "dash"}
        figure.add_scatter(x=ends, y=ends, name="Equal", mode="lines", line=line, hoverinfo="skip")
    return figure.update_layout(xaxis_hoverformat=_number_format(x), yaxis_hoverformat=_number_format(y))


def _number_format(data: Data, digits: int = 6) -> str:
    """A format for plotly that never rounds a whole digit to zero."""
    is_large = (np.abs(data.to_numpy(dtype=float, na_value=np.nan)) >= 10**digits).any()
    return ",.2~f" if is_large else f",.{digits}~r"


def _labels(index: pd.Index) -> list[str]:
    return [plain_text(label) for label in index]


def _series(data: Data) -> Iterator[tuple[str, str, Floats]]:
    """The label, colour and values of each column."""
    frame = (
        data.to_frame("Value" if data.name is None else data.name) if isinstance(data, pd.Series) else data
    )
    colours = colours_for(map(str, frame.columns))
    for name, column in frame.items():
        yield plain_text(name), colours[str(name)], column.to_numpy(dtype=float, na_value=np.nan)


def _add_cells(figure: go.Figure, x: list[str], y: list[Any], grid: pd.DataFrame, title: str) -> None:
    values = grid.to_numpy(dtype=float, na_value=np.nan)
    signed = (values < 0).any() and (values > 0).any()
    scale = {"colorscale": "RdBu", "zmid": 0} if signed else {"colorscale": "Viridis"}
    x_title, y_title = figure.layout.xaxis.title.text, figure.layout.yaxis.title.text
    cell = f"{plain_text(title)}: %{{z:{_number_format(grid)}}}"
    hover = f"{x_title}: %{{x}}<br>{y_title}: %{{y}}<br>{cell}<extra></extra>"
    bar = {"title": {"text": plain_text(title), "side": "right"}, "thickness": 14, "outlinewidth": 0}
    figure.add_heatmap(x=x, y=y, z=values, colorbar=bar, hovertemplate=hover, hoverongaps=False, **scale)
    figure.update_xaxes(showgrid=False).update_yaxes(showgrid=False, zeroline=False)


def _zone_aware(index: pd.Index) -> pd.DatetimeIndex:
    if not isinstance(index, pd.DatetimeIndex) or index.tz is None:
        raise ValueError("a chart over time needs a zone-aware time index")
    return index


def _time_figure(data: Data, y_title: str) -> tuple[go.Figure, dict[str, Any]]:
    """A figure with a time axis, and the arguments that place a trace on it."""
    times = _zone_aware(data.index)
    if not times.is_monotonic_increasing:
        raise ValueError("a chart over time needs its times in order")
    figure = blank_figure(f"Time ({times.tz})", y_title)
    figure.update_layout(hoverdistance=-1, yaxis_hoverformat=_number_format(data))
    figure.update_layout(hovermode="x unified", xaxis={"type": "date", "hoverformat": "%a %d %b %Y, %H:%M"})
    # Times go to plotly as dates, which it writes as text. It would shift numbers by the reader's time zone.
    clock = _clock_seconds(times)
    dates, steps = clock.astype("datetime64[s]"), np.unique(np.diff(clock))
    return figure, {"x0": str(dates[0]), "dx": 1000 * int(steps[0])} if steps.size == 1 else {"x": dates}


def _clock_seconds(times: pd.DatetimeIndex) -> Any:
    """The local clock. Both passes of an hour that repeats share its width, so time never runs backward."""

    def seconds(index: pd.DatetimeIndex) -> Any:
        return index.tz_localize(None).to_numpy().astype("datetime64[s]").astype(np.int64)

    naive = times.tz_localize(None)
    passes = [
        seconds(naive.tz_localize(times.tz, ambiguous=np.full(len(times), summer)).tz_convert("UTC"))
        for summer in (True, False)
    ]
    clock, repeat = seconds(times), np.abs(passes[1] - passes[0])
    twice = repeat > 0
    into_hour = clock[twice] % repeat[twice]
    since_first_pass = (seconds(times.tz_convert("UTC")) - np.minimum(*passes))[twice]
    clock[twice] += (since_first_pass - into_hour) // 2
    return clock
