"""The XML documents of the ENTSO-E Transparency Platform (IEC 62325)."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, TreeBuilder

import numpy as np
import pandas as pd
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from marketsim.errors import InputError, Problem
from marketsim.readers import limits
from marketsim.readers.grid import check_size
from marketsim.readers.numbers import parse_number
from marketsim.readers.timeseries.piece import Piece
from marketsim.readers.timeseries.zones import DAY, find_zone
from marketsim.readers.units import find_unit

_FUELS = (
    "Biomass|Lignite|Coal-derived gas|Fossil gas|Hard coal|Oil|Oil shale|Peat|Geothermal|Pumped storage|"
    "Run-of-river|Water reservoir|Marine|Nuclear|Other renewable|Solar|Waste|Wind offshore|Wind onshore|Other"
)
_FUEL_NAMES = {f"B{code:02}": name for code, name in enumerate(_FUELS.split("|"), start=1)}
_POWER_UNITS = {"MAW": "MW", "MWH": "MWh", "KWT": "kW", "KWH": "kWh", "GWH": "GWh"}
_CALENDAR = {"P1D": "D", "P7D": "7D", "P1W": "7D", "P1M": "MS", "P3M": "3MS", "P1Y": "12MS"}
_CATEGORIES = {"A04": "long", "A05": "short"}
_RESERVOIR_FILLING = "A72"
_NOT_LABELS = ("mRID", "curveType", "Reason")


@dataclass
class _Curve:
    """The steps of one quantity in one Period."""

    labels: dict[str, str]
    unit: str
    resolution: str
    starts: list[int] = field(default_factory=list)
    values: list[float] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)


class _Tree:
    """Builds the tree without namespaces, keeps line numbers, and holds the limits."""

    def __init__(self, file: Path) -> None:
        self.file, self.model, self.depth, self.count = file, TreeBuilder(), 0, 0
        self.data, self.close = self.model.data, self.model.close
        self.parser = DefusedXMLParser(target=self, forbid_dtd=True)

    def start(self, tag: str, _attributes: dict[str, str]) -> None:
        self.depth, self.count = self.depth + 1, self.count + 1
        line = self.parser.parser.CurrentLineNumber
        if self.depth > limits.MAX_NESTING or self.count > limits.MAX_XML_ELEMENTS:
            cause = f"past the limit of {limits.MAX_NESTING} levels or {limits.MAX_XML_ELEMENTS:,} elements"
            raise InputError(
                Problem(f"the XML is {cause}", self.file, line, remedy="Download a shorter period.")
            )
        self.model.start(tag.rpartition("}")[2], {"line": str(line)})

    def end(self, tag: str) -> None:
        self.depth -= 1
        self.model.end(tag.rpartition("}")[2])


def xml_pieces(text: str, file: Path) -> dict[str, Piece]:
    """A piece for each quantity, named by whatever tells it from the others."""
    root = _parse(text, file)
    curves, steps = [], 0
    for series in root.iter("TimeSeries"):
        for curve in _curves(series, file):
            curves.append(curve)
            steps += len(curve.starts)
            check_size(file, steps, 1)
    if not curves:
        reason = root.findtext("Reason/text")
        cause = (
            f"the platform sent no data: {reason[:200]}" if reason else "this is not an ENTSO-E time series"
        )
        raise InputError(Problem(cause, file, remedy="Download it again, as XML or CSV."))
    keys = dict.fromkeys(key for curve in curves for key in curve.labels)
    always = ("value", "psrType", "category")
    telling = [k for k in keys if k in always or len({c.labels.get(k) for c in curves}) > 1]
    groups: dict[str, list[_Curve]] = {}
    for curve in curves:
        name = ", ".join(_label(key, curve.labels[key]) for key in telling if key in curve.labels)
        groups.setdefault(name, []).append(curve)
    pieces: dict[str, Piece] = {}
    for name, group in groups.items():
        resolutions = {
            curve.resolution: [c for c in group if c.resolution == curve.resolution] for curve in group
        }
        times = [{start for curve in part for start in curve.starts} for part in resolutions.values()]
        # Hourly and quarter-hourly auctions for the same day are two series.
        overlap = len(set().union(*times)) < sum(map(len, times))
        parts = {f"{name}, {key}": part for key, part in resolutions.items()} if overlap else {name: group}
        is_level = _text(root, "type") == _RESERVOIR_FILLING
        pieces |= {key: _piece(key, part, file, is_level=is_level) for key, part in parts.items()}
    return pieces


def _parse(text: str, file: Path) -> Element:
    tree = _Tree(file)
    try:
        # The text is decoded already, so its declaration no longer holds.
        tree.parser.feed(re.sub(r"<\?xml[^>]*>", "", text, count=1))
        root: Element = tree.parser.close()
    except DefusedXmlException:
        remedy = "Remove the DOCTYPE: ENTSO-E documents have none."
        raise InputError(
            Problem("XML with a DOCTYPE or entities is not allowed", file, remedy=remedy)
        ) from None
    except ParseError as error:
        cause = f"this is not valid XML: {str(error).partition(':')[0]}"
        raise InputError(Problem(cause, file, error.position[0], remedy="Download it again.")) from None
    return root


def _label(key: str, text: str) -> str:
    if key == "psrType":
        return _FUEL_NAMES.get(text, text)
    if key == "category" and text in _CATEGORIES:
        text += f" ({_CATEGORIES[text]})"
    return text if key == "value" else f"{key.partition('_')[0].removesuffix('.mRID')} {text}"


def _text(element: Element, path: str) -> str:
    return (element.findtext(path) or "").strip()


def _curves(series: Element, file: Path) -> Iterator[_Curve]:
    periods = [child for child in series if child.tag.endswith("Period")]
    described = [
        child for child in series if not child.tag.endswith("Period") and child.tag not in _NOT_LABELS
    ]
    labels = {e.tag: (e.text or "").strip() for child in described for e in child.iter() if len(e) == 0}
    kind = _text(series, "curveType") or "A01"
    if kind not in ("A01", "A03"):
        remedy = "Download it with curve type A01 or A03."
        raise InputError(
            Problem(f"curve type {kind} is not read", file, int(series.get("line", 0)), remedy=remedy)
        )
    measures = {key.lower(): text for key, text in labels.items()}
    per = _POWER_UNITS.get(measures.get("price_measure_unit.name", ""), "MWh")
    price_unit = f"{measures.get('currency_unit.name', 'currency')}/{per}"
    quantity_unit = _POWER_UNITS.get(measures.get("quantity_measure_unit.name", ""), "")
    for period in periods:
        groups: dict[tuple[tuple[str, str], ...], list[Element]] = {}
        for point in period.iter("Point"):
            groups.setdefault(_point_labels(point), []).append(point)
        positions = [_text(point, "position") for point in period.iter("Point")]
        # Where the label changes from point to point, a held value ends at the next point of any label.
        stops = set(positions) if len(set(positions)) == len(positions) else set()
        for own, points in groups.items():
            tags = dict.fromkeys(child.tag for point in points for child in point)
            for tag in (tag for tag in tags if tag.lower().endswith(("amount", "quantity"))):
                unit = price_unit if tag.lower().endswith("amount") else quantity_unit
                named = {"value": tag.removesuffix(".amount")} | labels | dict(own)
                curve = _Curve(named, unit, _text(period, "resolution"))
                _read_points(curve, period, points, tag, file, stops if kind == "A03" else None)
                yield curve


def _point_labels(point: Element) -> tuple[tuple[str, str], ...]:
    """Imbalance prices name their category in each point, and not once for the series."""
    described = (child for child in point if child.tag.endswith((".category", ".direction")))
    return tuple((child.tag.rpartition(".")[2], (child.text or "").strip()) for child in described)


def _read_points(
    curve: _Curve, period: Element, own: list[Element], tag: str, file: Path, held_until: set[str] | None
) -> None:
    """Under curve type A03 a value holds until the next point, a position in `held_until`, or the end."""
    steps = _steps(period, curve.resolution, file)
    points: dict[int, list[tuple[float, int]]] = {}
    for point in own:
        line, position, text = int(point.get("line", 0)), _text(point, "position"), _text(point, tag)
        if not re.fullmatch(r"[0-9]{1,9}", position) or not 1 <= int(position) <= len(steps):
            cause = f"position {position[:20]!r} is not among the period's {len(steps)} steps"
            raise InputError(Problem(cause, file, line, remedy="Download it again."))
        value = parse_number(text, ".") if "," not in text else None
        if value is None and text:
            raise InputError(
                Problem(f"{text[:40]!r} is not a number", file, line, remedy="Download it again.")
            )
        points.setdefault(int(position), []).append((np.nan if value is None else value, line))
    gap = last = [(np.nan, int(period.get("line", 0)))]
    for number, start in enumerate(steps, start=1):
        last = points.get(number, gap if held_until is None or str(number) in held_until else last)
        for value, line in last:
            curve.starts.append(start)
            curve.values.append(value)
            curve.lines.append(line)


def _seconds(resolution: str) -> int | None:
    found = re.fullmatch(r"PT([1-9]\d{0,3})([MH])", resolution)
    return int(found[1]) * (60 if found[2] == "M" else 3600) if found else None


def _steps(period: Element, resolution: str, file: Path) -> list[int]:
    line, step = int(period.get("line", 0)), _seconds(resolution)
    try:
        start, end = (
            datetime.fromisoformat(_text(period, f"timeInterval/{tag}")) for tag in ("start", "end")
        )
        if not (start.tzinfo and end.tzinfo and start < end and (step or resolution in _CALENDAR)):
            raise ValueError
    except ValueError:
        cause = "the period has no valid start, end and resolution"
        raise InputError(Problem(cause, file, line, remedy="Download it again.")) from None
    if (end - start).total_seconds() / (step or DAY) > limits.MAX_ROWS:
        cause = f"the period is past the limit of {limits.MAX_ROWS:,} steps"
        raise InputError(Problem(cause, file, line, remedy="Check its start and end."))
    if step:
        return list(range(int(start.timestamp()), int(end.timestamp()), step))
    local = (
        start.astimezone(find_zone(name)) for name in ("Europe/Berlin", "Europe/Athens", "Europe/Lisbon")
    )
    first = next((time for time in local if time.hour == 0), start)
    days = pd.date_range(first, end.astimezone(first.tzinfo), freq=_CALENDAR[resolution], inclusive="left")
    return [int(day.timestamp()) for day in days]


def _piece(name: str, curves: list[_Curve], file: Path, *, is_level: bool) -> Piece:
    unit = find_unit(curves[0].unit)
    starts = np.array([start for curve in curves for start in curve.starts], dtype=np.int64)
    lengths = np.repeat(
        [_seconds(curve.resolution) or 0 for curve in curves], [len(c.starts) for c in curves]
    )
    return Piece(
        file,
        name,
        replace(unit, quantity=None) if unit and is_level else unit,
        values=np.array([value for curve in curves for value in curve.values]),
        lines=np.array([line for curve in curves for line in curve.lines], dtype=np.int64),
        starts=starts,
        wall=starts,
        durations=lengths if lengths.all() else None,
        period=None if lengths.all() else {"P1M": "month", "P1Y": "year"}.get(curves[0].resolution, "day"),
        detected={"format": "ENTSO-E XML", "time zone": "from the stamps"},
    )
