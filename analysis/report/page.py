"""A page of sections and blocks, and its writing as one HTML file that needs no network.

All text is plain text: whatever it holds is shown as written.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from html import escape
from importlib.metadata import version
from itertools import count
from numbers import Integral, Real
from pathlib import Path
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from plotly.offline import get_plotlyjs

from marketsim.analysis.report.charts import plain_text
from marketsim.analysis.report.packing import pack_figures
from marketsim.outputs import draft_file

Level = Literal["ok", "warning", "failure"]
MISSING = "n/a"
NOTEBOOK_ROWS = 20


@dataclass(frozen=True)
class Paragraph:
    text: str


@dataclass(frozen=True)
class Notice:
    """Says whether something can be trusted."""

    level: Level
    text: str

    def __post_init__(self) -> None:
        if self.level not in get_args(Level):
            raise ValueError(f"a notice's level is one of {get_args(Level)}, not {self.level!r}")


@dataclass(frozen=True)
class Headline:
    """One key figure. A number is rounded for reading; text is shown as it is."""

    label: str
    value: float | str | None
    unit: str = ""
    explanation: str = ""


@dataclass(frozen=True)
class Headlines:
    figures: Sequence[Headline]


@dataclass(frozen=True)
class Table:
    """The index is shown unless it only numbers the rows. A note counts the rows beyond `max_rows`."""

    frame: pd.DataFrame
    title: str = ""
    caption: str = ""
    max_rows: int = 500


@dataclass(frozen=True)
class Chart:
    figure: go.Figure
    title: str = ""
    caption: str = ""

    def standalone(self, title: str = "") -> go.Figure:
        """A copy of the figure with its title inside, for a notebook. `title` serves if it has none."""
        heading = {
            "text": plain_text(self.title or title),
            "x": 0.01,
            "y": 1,
            "yanchor": "top",
            "pad": {"t": 12},
        }
        height = (self.figure.layout.height or 400) + 60
        figure = go.Figure(self.figure).update_layout(title=heading, margin_t=90, height=height)
        for trace in figure.data:  # users get times as text, which is too slow for the report's many copies
            if isinstance(x := getattr(trace, "x", None), np.ndarray) and x.dtype.kind == "M":
                trace.x = np.datetime_as_string(x, unit="s")
        return figure


Block = Paragraph | Notice | Headlines | Table | Chart


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]

    def __post_init__(self) -> None:
        for block in self.blocks:
            if not isinstance(block, Block):
                kinds = ", ".join(kind.__name__ for kind in get_args(Block))
                raise TypeError(f"a block is one of {kinds}, not {type(block).__name__}")


@dataclass(frozen=True)
class Page:
    title: str
    subtitle: str
    sections: Sequence[Section]

    def as_fragment(self, sections: int | None = None) -> str:
        """The first sections as plain HTML for a notebook, without their charts."""
        parts = [f"<h3>{escape(self.title)}</h3><p>{escape(self.subtitle)}</p>"]
        for section in self.sections[:sections]:
            if own := [_fragment(block) for block in section.blocks if not isinstance(block, Chart)]:
                parts += [f"<h4>{escape(section.title)}</h4>", *own]
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'

    def figures(self) -> dict[str, go.Figure]:
        """Each chart's plotly figure by its title, or else by its section's. Repeats are numbered."""
        found: dict[str, go.Figure] = {}
        for section in self.sections:
            for chart in (block for block in section.blocks if isinstance(block, Chart)):
                title = chart.title or section.title
                names = (title if number == 1 else f"{title} ({number})" for number in count(1))
                found[next(name for name in names if name not in found)] = chart.standalone(title)
        return found


def _fragment(block: Paragraph | Notice | Headlines | Table) -> str:
    if isinstance(block, Paragraph | Notice):
        label = (
            f"<b>{block.level.upper() if block.level == 'ok' else block.level.title()}:</b> "
            if isinstance(block, Notice)
            else ""
        )
        return f'<p style="white-space: pre-line">{label}{escape(block.text)}</p>'
    if isinstance(block, Headlines):
        rows = [
            (one.label, f"{format_value(one.value)} {one.unit}", one.explanation) for one in block.figures
        ]
        return pd.DataFrame(rows).to_html(header=False, index=False)
    columns = _table_columns(replace(block, max_rows=min(block.max_rows, NOTEBOOK_ROWS)))
    frame = pd.DataFrame([column["cells"] for column in columns], [column["name"] for column in columns]).T
    more = f" The first {len(frame)} of {len(block.frame)} rows." * (len(block.frame) > len(frame))
    return f"<p><b>{escape(block.title)}</b>{more}</p>{frame.to_html(index=False)}"


def write_page(page: Page, path: Path | str) -> None:
    """Write the page. A reader finds the old file or the whole new one, never a part."""
    html = _render(page)
    with draft_file(Path(path), overwrite=True) as draft:
        draft.write_text(html, encoding="utf-8")


def format_value(value: Any, decimals: int | None = None) -> str:
    """A value for reading. A number keeps all its whole digits, and one that is not zero never shows as 0."""
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return MISSING
    if pd.api.types.is_bool(value):
        return "yes" if value else "no"
    if isinstance(value, pd.Timestamp):
        is_date = value.tz is None and value == value.normalize()
        return value.strftime("%Y-%m-%d" if is_date else "%Y-%m-%d %H:%M %Z").strip()
    if not isinstance(value, Real):
        return str(value)
    number = float(value)
    if isinstance(value, Integral):
        return f"{int(value):,}" if abs(number) >= 10_000 else str(value)  # 2030 may be a year
    places = _decimals(pd.Series([number])) if decimals is None else decimals
    if 0 < abs(number) < 10.0 ** (1 - places) and round(number, places) != number:
        return f"{number:.2g}"
    return f"{number:z,.{places}f}"


def _decimals(numbers: pd.Series) -> int:
    """Enough to give the largest number four digits, without zeros that every number would end in."""
    finite = [float(number) for number in numbers.dropna() if math.isfinite(number)]
    largest = max(map(abs, finite), default=0)
    most = min(max(3 - math.floor(math.log10(largest)), 0), 6) if largest else 0
    return next(n for n in range(most + 1) if all(round(x, n) == round(x, most) for x in finite))


def with_index_as_columns(frame: pd.DataFrame, unnamed: str = "index") -> pd.DataFrame:
    """A flat table with text headings. An unnamed index that only numbers the rows from 0 is dropped."""
    index = frame.index
    only_counts = index.name is None and set(index) == set(range(len(index)))
    headings = [unnamed] if index.nlevels == 1 and index.name is None else None
    flat = frame.reset_index(drop=only_counts, allow_duplicates=True, names=headings)
    names = [name if isinstance(name, tuple) else (name,) for name in flat.columns.to_flat_index()]
    return flat.set_axis([" ".join(map(str, parts)).strip() for parts in names], axis="columns")


def _table_columns(table: Table) -> list[dict[str, Any]]:
    columns = []
    for name, values in with_index_as_columns(table.frame, unnamed="").head(table.max_rows).items():
        decimals = _decimals(values) if pd.api.types.is_float_dtype(values) else None
        cells = [format_value(value, decimals) for value in values]
        columns.append({"name": name, "cells": cells, "numeric": pd.api.types.is_numeric_dtype(values)})
    return columns


def _render(page: Page) -> str:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters.update(
        kind=lambda block: next(kind.__name__ for kind in get_args(Block) if isinstance(block, kind)),
        readable=format_value,
        columns=_table_columns,
    )
    figures = [block.figure for part in page.sections for block in part.blocks if isinstance(block, Chart)]
    return environment.get_template("page.html.jinja").render(
        page=page,
        version=version("power-marketsim"),
        charts=pack_figures(figures),
        plotly_js=get_plotlyjs() if figures else "",
    )
