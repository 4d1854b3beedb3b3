"""Which time zone a file's stamps are in."""

import re
from datetime import UTC, tzinfo

import numpy as np

from marketsim.arrays import Ints
from marketsim.errors import InputError, Problem
from marketsim.readers.numbers import parse_number
from marketsim.readers.timeseries.layout import Layout
from marketsim.readers.timeseries.wall_clock import WallClock
from marketsim.readers.timeseries.zones import (
    ABBREVIATIONS,
    SHARED_HOURS,
    STANDARD_CLOCKS,
    abbreviations_of,
    find_zone,
    fixed_offset,
    instants_of,
    offset_text,
    offsets_at,
    stated_zone,
)

_ZONE_REMARK = re.compile(
    r"(?:time ?zone|zeitzone|times?|timestamps?|dates?)\W{1,4}(?:(?:are|is|in) )*(\S+)", re.I
)
_NAME_IT = "Set `timezone`: a name such as Europe/Athens for local time, or UTC or UTC+1 for a fixed clock."


def choose_zone(
    layout: Layout, clock: WallClock, option: str | None, default: tzinfo | None, *, daily: bool
) -> tzinfo | None:
    """The zone of stamps with no tag. Afterwards each of the clock's tags is an offset for certain."""
    given, wall = find_zone(option) if option else None, clock.midnights + clock.seconds
    stated = _zone_in_header(layout)
    # Beside a column in UTC, a column of zones tells of the local time, which is not used.
    if layout.time.zone is not None and not any(clock.tags) and stated is not UTC:
        named, is_known = _read_zone_column(layout, layout.time.zone, clock)
        stated, default = named or stated, default if is_known else None
    stated = stated or _zone_in_title(layout)
    if _has_winter_tag_in_summer(clock, wall) or not _settle_tags(layout, clock, given or default):
        tag, *others = set(clock.tags)
        if clock.zone_column and default and tag and not others and tag.upper() in abbreviations_of(default):
            if not given:
                clock.notes.append(
                    f"{tag} in {clock.zone_column!r} is taken as {default}, with summer time. "
                    "For a fixed clock, set `timezone`."
                )
        else:
            default = None
        clock.tags, stated = [None] * len(wall), None
    if all(clock.tags):
        clock.detected["time zone"] = "from the stamps"
        if given:
            clock.notes.append("`timezone` does not change stamps that have their own offset.")
        return given or default
    if given and stated is UTC and layout.time.has_other_dates and not _agree(given, UTC, wall):
        clock.notes.append(f"`timezone` is not needed, since {layout.names[layout.time.stamp]!r} is in UTC.")
        given = None
    if given and stated and not _agree(given, stated, wall):
        cause = f"the file says that its times are in {stated}, but `timezone` is {option}"
        raise InputError(Problem(cause, layout.file, remedy="Leave `timezone` out, or correct the header."))
    if not given and str(stated) in STANDARD_CLOCKS:
        name, stated = str(stated), find_zone(offset_text(fixed_offset(str(stated)) or 0))
        if default and name in abbreviations_of(default) and not _agree(default, stated, wall):
            clock.notes.append(f"{name} is taken as {stated} all year. For summer time, set `timezone`.")
    usual = find_zone(clock.usual_zone) if clock.usual_zone else None
    choices = [(given, "as given"), (stated, "as the file states"), (usual, "as its publisher uses")]
    choices += [(default, "the default"), (UTC if daily else None, "assumed for dates")]
    for zone, source in choices:
        if zone is not None:
            clock.detected["time zone"] = f"{zone}, {source}"
            return zone
    row = next(row for row, tag in enumerate(clock.tags) if not tag)
    shown = " ".join(layout.columns[p][row] for p in (layout.time.stamp, layout.time.zone) if p is not None)
    cause = f"the time zone of stamps such as {shown!r} is not known"
    raise InputError(Problem(cause, layout.file, int(layout.lines[row]), remedy=_NAME_IT))


def _read_zone_column(layout: Layout, place: int, clock: WallClock) -> tuple[tzinfo | None, bool]:
    """The zone that it names, and whether it is understood. Offsets and abbreviations become tags."""
    cells, name = layout.columns[place], layout.names[place]
    tags = {cell: _as_tag(cell) for cell in dict.fromkeys(cells) if cell}
    if all(tags.values()):
        clock.tags, clock.zone_column = list(map(tags.get, cells)), name
        return None, True
    zones = {stated_zone(cell) or _zone_or_none(cell) for cell in tags}
    if len(zones) > 1:
        cause = f"the rows are in several time zones: {', '.join(list(tags)[:5])}"
        raise InputError(Problem(cause, layout.file, column=name, remedy="Choose one with `where`."))
    zone = zones.pop()
    return zone, zone is not None or all("local" in cell.lower() for cell in tags)


def _as_tag(cell: str) -> str | None:
    if cell.upper() in ABBREVIATIONS or fixed_offset(cell) is not None:
        return cell
    hours = parse_number(cell.replace(",", "."), ".")
    return offset_text(round(hours * 3600)) if hours is not None and abs(hours) <= 14 else None


def _zone_or_none(name: str) -> tzinfo | None:
    for attempt in (name, f"US/{name}"):  # such as Eastern
        try:
            return find_zone(attempt)
        except ValueError:
            continue
    return None


def _settle_tags(layout: Layout, clock: WallClock, zone: tzinfo | None) -> bool:
    """False for a tag such as CST, unless the zone or a CDT beside it tells which country's it is."""
    tags = {tag: tag.upper() for tag in set(clock.tags) if tag}
    known = {}
    for tag, name in tags.items():
        if name in SHARED_HOURS:
            american = SHARED_HOURS[name] if f"{name[0]}DT" in tags.values() else None
            offset = 3600 * american if american else abbreviations_of(zone or UTC).get(name)
            if offset is None:
                return False
            known[tag] = offset_text(offset)
        elif fixed_offset(tag) is None:
            line = int(layout.lines[clock.tags.index(tag)])
            raise InputError(
                Problem(f"{tag!r} is not an offset from UTC", layout.file, line, remedy="Correct it.")
            )
    if known:
        clock.tags = [known.get(tag or "", tag) for tag in clock.tags]
    return True


def _has_winter_tag_in_summer(clock: WallClock, wall: Ints) -> bool:
    """`CET` on a date in July may mean the local clock, or UTC+1 all year."""
    tag, *others = set(clock.tags)
    local = stated_zone(tag) if tag and tag.isalpha() and not others else None
    if tag is None or local is None:
        return False
    return bool((wall - instants_of(wall, local)[1] > (fixed_offset(tag) or 0)).any())


def _zone_in_header(layout: Layout) -> tzinfo | None:
    places = [p for p in (layout.time.clock, layout.time.period, layout.time.stamp) if p is not None]
    texts = [f"{layout.names[place]} {layout.subheads[place]}" for place in places]
    texts += re.findall(r"\((\w+/\w+|UTC|GMT)\)$", layout.columns[layout.time.stamp][0])
    return next(filter(None, map(stated_zone, texts)), None)


def _zone_in_title(layout: Layout) -> tzinfo | None:
    remarks = " ".join(layout.remarks[:30])
    own_name = rf"(?<!\w){re.escape(layout.names[layout.time.stamp])}\W{{1,4}}(?:in )?(\S+)"
    texts = re.findall(own_name, remarks) or _ZONE_REMARK.findall(remarks)
    return next(filter(None, map(stated_zone, texts)), None)


def _agree(given: tzinfo, stated: tzinfo, wall: Ints) -> bool:
    """A header's `CET` also fits a clock that stays on UTC+1, and its `EST` one that has summer time."""
    if str(stated) in STANDARD_CLOCKS and str(stated) in abbreviations_of(given):
        return True
    offsets = offsets_at(wall, given)
    winter = min(abbreviations_of(stated).values())
    return bool((offsets == offsets_at(wall, stated)).all() or np.all(offsets == winter))
