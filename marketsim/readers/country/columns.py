"""The series of a file as named columns, whether they lie side by side, in long rows or in XML."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path

from marketsim.readers.country.countries import Country, find_area, is_country, plain_words
from marketsim.readers.country.findings import Finding, NotUsedError
from marketsim.readers.country.names import split_area, technology_of
from marketsim.readers.numbers import is_missing, is_number
from marketsim.readers.timeseries.assemble import assemble
from marketsim.readers.timeseries.columns import unit_heading
from marketsim.readers.timeseries.entsoe_xml import xml_pieces
from marketsim.readers.timeseries.layout import Layout
from marketsim.readers.timeseries.model import Series
from marketsim.readers.timeseries.options import SeriesOptions
from marketsim.readers.timeseries.piece import Piece, table_piece
from marketsim.readers.timeseries.timeline import Timeline, read_timeline
from marketsim.readers.timeseries.zones import find_zone
from marketsim.readers.units import Unit, find_unit

_AREAS = (
    *("areaname", "areadisplayname", "area", "mapcode", "areamapcode", "country", "countrycode"),
    *("biddingzone", "zone", "region", "land", "areacode", "pricearea"),
)
_TYPES = (
    *("productiontype", "psrtype", "fuel", "fueltype", "technology", "commodity", "variable", "type"),
    *("category", "energysource", "series", "name"),
)
_XML_LOAD, _XML_PRICES, _XML_FLOWS, _XML_CAPACITY, _XML_REALISED = "A65", "A44", "A11", "A68", "A16"
_XML_GENERATION = ("A74", "A75")


@dataclass(frozen=True)
class Column:
    name: str
    words: str
    """Its plain words, without the area."""
    area: str | None
    heading: str
    """The text that holds its unit, if any does."""
    read: Callable[[], Series]
    """Only the columns that are wanted are read, so a fault in another does no harm."""
    is_empty: bool = False
    is_daily: bool = False
    """Whether its steps are days or longer."""

    @property
    def unit(self) -> Unit | None:
        return _unit(self.heading)


_unit = cache(find_unit)


def piece_column(piece: Piece, words: str, area: str | None) -> Column:
    heading = f"[{piece.unit.name}]" if piece.unit else ""
    return Column(piece.name, words, area, heading, partial(assemble, [piece], SeriesOptions()))


def table_columns(layout: Layout, country: Country, finding: Finding) -> list[Column]:
    keys = {plain_words(name).replace(" ", ""): place for place, name in enumerate(layout.names)}
    if keys.keys() & {"generationunit", "generationunitname", "powersystemresourcename"}:
        raise NotUsedError("it holds the output of single plants")
    labels = {
        key: place
        for key, place in keys.items()
        if place not in layout.time.every and not _holds_numbers(layout, place) and any(layout.columns[place])
    }
    # ENTSO-E's bulk files are in UTC and do not say so.
    zone = "UTC" if "resolutioncode" in keys else country.timezone
    ends = [next((labels[end + key] for key in _AREAS if end + key in labels), None) for end in ("out", "in")]
    if ends[0] is not None and ends[1] is not None:
        return list(_flows(layout, ends[0], ends[1], country, zone))
    area = next((name for name in layout.names if re.fullmatch(r"(?:BZN|CTY|CTA)\|[^>\[]+", name)), None)
    if (place := next((labels[key] for key in _AREAS if key in labels), None)) is not None:
        groups = _groups(layout, place)
        area = _own_area(list(groups), country)
        if len(groups) > 1:
            finding.leave(f"not for {area}", f"{len(layout.lines) - len(groups[area]):,} rows")
            layout = layout.keep(groups[area])
    if (place := next((labels[key] for key in _TYPES if key in labels), None)) is None:
        return list(_columns(layout, "", area, zone))
    parts = _groups(layout, place).items()
    return [column for label, rows in parts for column in _columns(layout.keep(rows), label, area, zone)]


def _holds_numbers(layout: Layout, place: int) -> bool:
    cells = layout.columns[place]
    sample = [cell for cell in cells[:: len(cells) // 20 + 1] if not is_missing(cell)]
    return any(map(is_number, sample or (cell for cell in set(cells) if not is_missing(cell))))


def _groups(layout: Layout, place: int) -> dict[str, list[int]]:
    groups: dict[str, list[int]] = {}
    cells = layout.columns[place]
    spellings: dict[str, str] = {}
    labels = {cell: spellings.setdefault(plain_words(cell), cell) for cell in dict.fromkeys(cells)}
    for row, cell in enumerate(cells):
        groups.setdefault(labels[cell], []).append(row)
    return groups


def _own_area(areas: list[str], country: Country) -> str:
    """The country itself comes before a bidding zone or a control area of the same name."""
    if own := [area for area in areas if is_country(area, country)]:
        return min(own, key=lambda area: ("CTY" not in area, "LU" in area, area))
    shown = ", ".join(sorted(areas)[:6]) + (", ..." if len(areas) > 6 else "")
    raise NotUsedError(f"it is for {shown}, and not for the whole of {country.name}")


def _columns(layout: Layout, label: str, area: str | None, zone: str) -> Iterator[Column]:
    timeline = cache(lambda: read_timeline(layout, SeriesOptions(), find_zone(zone)))
    named = zip(layout.names, layout.columns, strict=True)
    currency = next((cells[0].lower() for name, cells in named if plain_words(name) == "currency"), "")
    # A daily quote may carry a time of day, but a date does not come twice.
    stamps = layout.stamps[:48]
    is_daily = layout.time.period is None and layout.time.clock is None and not any(s.clock for s in stamps)
    is_daily = is_daily or len({stamp.date for stamp in stamps}) == len(stamps)
    for place, name in enumerate(layout.names):
        is_empty = all(map(is_missing, layout.columns[place]))
        if place in layout.time.every or name == area or (is_empty and name.startswith("column ")):
            continue
        words, own_area = split_area(f"{label} {name} {currency * (not _unit(name))}")
        if flow := re.fullmatch(r"(.+?) ?> ?(.+?)(?: \[.*)?", name):
            words, own_area = f"{flow[1]}>{flow[2]}", None
        elif (label or _is_label(name)) and not is_empty and not _holds_numbers(layout, place):
            continue
        read = cache(partial(_read, layout, timeline, name))
        heading = label if _unit(label) else unit_heading(layout, name)
        yield Column(f"{label} {name}".strip(), words, own_area or area, heading, read, is_empty, is_daily)


def _is_label(name: str) -> bool:
    return plain_words(name).replace(" ", "") in (*_AREAS, "unit", "currency")


def _read(layout: Layout, timeline: Callable[[], Timeline], name: str) -> Series:
    options = SeriesOptions(column=name)
    return assemble([table_piece(layout, timeline(), options)], options)


def _flows(layout: Layout, origin: int, target: int, country: Country, zone: str) -> Iterator[Column]:
    """ENTSO-E's rows of flows, as a column `from>to` for each direction of each border."""
    pairs: dict[tuple[str, str], list[int]] = {}
    for row, pair in enumerate(zip(layout.columns[origin], layout.columns[target], strict=True)):
        pairs.setdefault(pair, []).append(row)
    own = _own_area(sorted({area for pair in pairs for area in pair}), country)
    for (start, end), rows in pairs.items():
        if own in (start, end):
            for column in _columns(layout.keep(rows), f"{start} to {end}", None, zone):
                if re.search("flow|value|exchange", column.words):
                    heading = column.heading if column.unit else "[MW]"
                    yield replace(column, words=f"{start}>{end}", area=None, heading=heading)


def xml_columns(text: str, file: Path) -> list[Column]:
    pieces = xml_pieces(text, file)
    kind, process = (_tag(text, name) for name in ("type", r"process\.processType"))
    areas = sorted(set(re.findall(r"_Domain\.mRID[^>]*>\s*([\w-]{16})", text)))
    if kind == _XML_FLOWS and len(pieces) == 1:
        flow = ">".join(_tag(text, rf"{end}_Domain\.mRID") for end in ("out", "in"))
        return [piece_column(piece, flow, None) for piece in pieces.values()]
    if len({find_area(area) for area in areas}) != 1:
        raise NotUsedError("the document is not about one area")
    is_actual = kind in (_XML_LOAD, *_XML_GENERATION) and process == _XML_REALISED
    if not is_actual and kind not in (_XML_PRICES, _XML_CAPACITY):
        raise NotUsedError("the document holds no actual load or generation, flow, capacity or price")
    columns = []
    for name, piece in pieces.items():
        fuels = (part for part in name.replace("B25", "Battery").split(", ") if technology_of(part))
        words = {_XML_LOAD: "load", _XML_PRICES: "price"}.get(kind) or plain_words(next(fuels, name))
        if kind in _XML_GENERATION and ("outBiddingZone" in name or "inBiddingZone" not in text):
            words += " consumption"
        words += " installed" * (kind == _XML_CAPACITY)
        columns.append(piece_column(piece, words, areas[0]))
    return columns


def _tag(text: str, name: str) -> str:
    found = re.search(rf"<(?:\w+:)?{name}(?: [^>]*)?>\s*([^<\s]+)", text)
    return found[1] if found else ""
