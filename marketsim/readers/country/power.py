"""A file's columns of load, generation and trade, as hourly MW."""

import re

import numpy as np

from marketsim.arrays import Floats
from marketsim.errors import some_names
from marketsim.readers.country.columns import Column
from marketsim.readers.country.countries import find_area, is_country
from marketsim.readers.country.findings import Finding, NotUsedError, Request
from marketsim.readers.country.names import bare, is_technology, power_kind, why_left
from marketsim.readers.timeseries.model import Series
from marketsim.readers.timeseries.zones import HOUR
from marketsim.readers.units import Unit, unknown_unit

_SMARD = re.compile(r"(?:calculated|original) resolution|berechnete auflosung|originalauflosung")
_NEGATED = {"net_export": "net_import", "generation_less_use": "balance_import"}
_UNKNOWN = "not recognised"
_Read = list[tuple[Column, Floats]]


def take_power(columns: list[Column], request: Request, finding: Finding) -> None:
    kinds = _kinds(columns, request, finding)
    stated = {column.unit for column, _ in kinds if column.unit}
    shared = stated.pop() if len(stated) == 1 else None  # a row of units may name it only once
    found: dict[str, _Read] = {}
    for column, kind in kinds:
        series, unit = column.read(), column.unit or shared
        values = _hourly_mw(series, unit, request)
        if series.step_minutes > 60:
            finding.leave("steps longer than an hour", column.name)
        elif np.isnan(values).all():
            finding.leave(f"no values in {request.period}", column.name)
        elif not unit and np.nanmax(abs(values)) <= 1 and np.nansum(values % 1):
            finding.leave("no unit, and values up to 1 like a share", column.name)
        else:
            found.setdefault(kind, []).append((column, values))
            finding.remarks += _how_read(series, unit)
    for kind, parts in found.items():
        parts = _distinct(kind, parts, finding)
        key = _NEGATED.get(kind, kind)
        if key in finding.power_mw:
            finding.leave("another column gives the same", *(column.name for column, _ in parts))
            continue
        total = add([values for _, values in parts])
        is_directed = kind == "pumping" or kind.startswith(("import", "export"))
        is_negated = kind in _NEGATED or (is_directed and np.nansum(total) < 0)
        finding.power_mw[key] = 0.0 - total if is_negated else total
        finding.columns[key] = [column.name for column, _ in parts]
    _settle_coal(finding)
    _settle_pumping_and_trade(finding)
    if any(map(is_technology, finding.power_mw)) and (unknown := finding.left.get(_UNKNOWN)):
        finding.warn(f"Not recognised, so not counted as generation: {some_names(unknown, 10)}.")


def add(parts: list[Floats]) -> Floats:
    """A sum is unknown where a part is, unless that part is never anything but zero."""
    return np.asarray(np.sum([part for part in parts if np.nansum(abs(part))] or parts[:1], axis=0))


def _kinds(columns: list[Column], request: Request, finding: Finding) -> list[tuple[Column, str]]:
    country, kinds = request.country, []
    for column in columns:
        kind, unit = _border(column, request) or power_kind(column.words), column.unit
        is_border = kind is not None and " " in kind
        if column.is_empty:
            finding.leave("empty", column.name)
        elif kind and column.is_daily:
            finding.leave("steps longer than an hour", column.name)
        elif kind and column.area and not is_border and not is_country(column.area, country):
            finding.leave(f"not for the whole of {country.name}", column.name)
        elif kind is None or "%" in column.heading:
            is_abroad = column.area and not is_country(column.area, country)
            why = why_left(column.words) or (
                f"not for the whole of {country.name}" if is_abroad else _UNKNOWN
            )
            finding.leave("a share" if kind else why, column.name)
        elif unknown_unit(column.heading) or (unit and unit.quantity not in ("power", "energy")):
            finding.leave("not in a unit of power or energy", column.name)
        else:
            kinds.append((column, kind))
    return _as_smard_means(columns, kinds, request, finding)


def _border(column: Column, request: Request) -> str | None:
    start, _, end = column.words.partition(">")
    if not end:
        if not column.area or (way := power_kind(column.words)) not in ("import", "export"):
            return None
        start, end = (column.area, request.country.code)[:: 1 if way == "import" else -1]
    for own, other, way in ((end, start, "import from"), (start, end, "export to")):
        area = find_area(other)
        if is_country(own, request.country) and area.code != request.country.code:
            return f"{way} {area.code if area.is_whole else other}"
    return None


def _as_smard_means(
    columns: list[Column], kinds: list[tuple[Column, str]], request: Request, finding: Finding
) -> list[tuple[Column, str]]:
    """SMARD names neither its area nor a forecast as such, and calls pumping by the plants' name."""
    words = " | ".join(column.words for column in columns)
    found = {kind for _, kind in kinds}
    if re.search("photovoltai(?:cs and|k und) wind", words):
        raise NotUsedError("it is SMARD's forecast of generation, as its sum of photovoltaics and wind shows")
    is_consumption = bool(re.search("grid load|netzlast", words)) and found <= {"load", "pumped_hydro"}
    if is_consumption and len(columns) == 2 and "residual" in words:
        raise NotUsedError(
            "it is SMARD's forecast of load, which unlike the actual load comes with no pumping"
        )
    if kinds and _SMARD.search(words):
        if request.country.code not in ("DE", "AT", "LU"):
            raise NotUsedError(f"it is from SMARD, which does not cover {request.country.name}")
        if request.country.code != "DE":
            finding.warn(f"SMARD's files do not state their area. Check that it is {request.country.name}.")
    if is_consumption:
        return [(column, "pumping" if kind == "pumped_hydro" else kind) for column, kind in kinds]
    return kinds


def _hourly_mw(series: Series, unit: Unit | None, request: Request) -> Floats:
    """An hour of which a part is missing is unknown."""
    edges = series.edges / HOUR
    lengths, known = np.diff(edges), ~np.isnan(series.values)
    energy = np.where(known, series.values, 0) * (unit.factor if unit else 1)
    energy = energy if unit and unit.quantity == "energy" else energy * lengths
    starts = request.hours.as_unit("s").to_numpy("datetime64[s]").astype(np.int64) / HOUR

    def within(amounts: Floats) -> Floats:
        running = np.concatenate([[0], np.cumsum(amounts)])
        return np.asarray(np.interp(starts + 1, edges, running) - np.interp(starts, edges, running))

    return np.where(within(known * lengths) > 0.999, within(energy).round(4) + 0.0, np.nan)


def _how_read(series: Series, unit: Unit | None) -> list[str]:
    remarks = [] if unit else ["No unit is stated, so MW is assumed."]
    zone, _, source = series.detected.get("time zone", "").partition(", ")
    if source == "the default":
        remarks.append(f"No time zone is stated, so {zone} is assumed.")
    return [*remarks, *(note for note in series.notes if "`" not in note)]


def _distinct(kind: str, parts: _Read, finding: Finding) -> _Read:
    """The columns to add up: no repetition, and no total beside its parts."""
    # The country itself comes before its bidding zone, and a plain name before a qualified one.
    parts = sorted(parts, key=lambda p: (len(p[0].area or ""), len(bare(p[0].words)), p[0].name))
    named: dict[str, tuple[Column, Floats]] = {}
    for part in parts:
        named.setdefault(bare(part[0].words) if is_technology(kind) else kind, part)
    kept = list(named.values())
    for column, values in kept if len(kept) > 1 else ():
        rest = add([other for one, other in kept if one is not column])
        if np.nansum(abs(values - rest)) < 0.01 * np.nansum(abs(values + 0 * rest)):
            kept = [(column, values)]
            break
    if others := [column.name for column, _ in parts if all(column is not one for one, _ in kept)]:
        finding.leave("another column gives the same", *others)
    return kept


def _settle_coal(finding: Finding) -> None:
    power = finding.power_mw
    if "hard_coal" in power:
        finding.drop("coal", "a sum of other columns")
    elif "coal" in power:
        power["hard_coal"], finding.columns["hard_coal"] = power.pop("coal"), finding.columns["coal"]
        if "lignite" in power and not (power["hard_coal"] < power["lignite"]).any():
            finding.warn("Coal is taken as hard coal. If it includes the lignite, that is counted twice.")


def _settle_pumping_and_trade(finding: Finding) -> None:
    power, columns = finding.power_mw, finding.columns
    net = power.get("pumped_hydro")
    if net is not None and "pumping" not in power and -net[net < 0].sum() > 0.05 * net[net > 0].sum():
        power["pumped_hydro"], power["pumping"] = np.maximum(net, 0), np.maximum(0.0 - net, 0)
        columns["pumping"] = columns["pumped_hydro"]
        finding.remarks.append("Negative output of pumped hydro is taken as pumping.")
    if "net_import" not in power and {"import", "export"} <= power.keys():
        power["net_import"] = power.pop("import") - power.pop("export")
        columns["net_import"] = columns["import"] + columns["export"]
    for key in ("import", "export"):
        finding.drop(key, "one direction of trade")
