"""The part of a series that one file holds."""

from dataclasses import dataclass, field
from datetime import UTC, tzinfo
from pathlib import Path

import numpy as np

from marketsim.arrays import Floats, Ints
from marketsim.errors import InputError, Problem
from marketsim.readers.timeseries.columns import choose_column, read_column, unit_heading
from marketsim.readers.timeseries.layout import Layout
from marketsim.readers.timeseries.options import SeriesOptions
from marketsim.readers.timeseries.timeline import Timeline
from marketsim.readers.units import Unit, find_unit


@dataclass(frozen=True, eq=False)
class Piece:
    """Rows in the file's order, with times in seconds since 1970."""

    file: Path
    name: str
    unit: Unit | None
    values: Floats
    lines: Ints
    starts: Ints
    wall: Ints
    durations: Ints | None
    """Where the file states them."""
    zone: tzinfo | None = None
    period: str | None = None
    marks_end: bool = False
    typical_year: bool = False
    detected: dict[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    layout: Layout | None = None
    lags: Ints | None = None
    """The seconds by which each stamp lies off its step."""
    unit_heading: str = ""
    """The text in which the unit was looked for."""


def table_piece(layout: Layout, timeline: Timeline, options: SeriesOptions) -> Piece:
    name = choose_column(layout, options.column)
    values, decimal = read_column(layout, name, options.decimal)
    _refuse_absent_times(layout, timeline, values, name)
    notes, instants = layout.notes + timeline.notes, timeline.instants
    for one, other in instants.unordered:
        if values[one] != values[other] and not np.isnan(values[[one, other]]).all():
            cause = (
                f"lines {layout.lines[one]} and {layout.lines[other]} are in the hour that repeats, "
                "and the rows are out of order, so it is not known which is the earlier"
            )
            if options.duplicates != "first":
                remedy = (
                    "Put the rows in order, or set `duplicates` to first to take the first as the earlier."
                )
                raise InputError(Problem(cause, layout.file, int(layout.lines[other]), name, remedy))
    keep, heading = ~instants.absent, unit_heading(layout, name)
    unit = find_unit(heading)
    return Piece(
        layout.file,
        name,
        unit and unit.under(name),
        values[keep],
        layout.lines[keep],
        instants.starts[keep],
        timeline.wall[keep],
        None if instants.durations is None else instants.durations[keep],
        timeline.zone,
        timeline.period,
        timeline.marks_end,
        timeline.typical_year,
        layout.detected | ({"decimal": decimal} if decimal else {}) | timeline.detected,
        notes,
        layout,
        timeline.lags[keep],
        heading,
    )


def _refuse_absent_times(layout: Layout, timeline: Timeline, values: Floats, name: str) -> None:
    absent = timeline.instants.absent
    if len(rows := np.flatnonzero(absent & (~np.isnan(values) | absent.all()))):
        row = int(rows[0])
        text = " ".join(layout.columns[place][row] for place in layout.time.used)
        cause = f"{text!r} has a value, but there is no such time in {timeline.zone}"
        remedy = "Set `timezone` to the file's own clock: UTC or a fixed UTC+1 if it has no summer time."
        if (timeline.zone or UTC).utcoffset(None) is not None:
            remedy = "If this is the long day of autumn, set `timezone` to the local zone."
        raise InputError(Problem(cause, layout.file, int(layout.lines[row]), name, remedy))
