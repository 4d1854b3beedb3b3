"""The layouts of flows and of generation. The header tells them apart."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from marketsim.errors import InputError, Problem
from marketsim.readers.numbers import is_missing, is_number
from marketsim.readers.trade.names import area_name, country_code, fuel_name, letters
from marketsim.readers.trade.sheet import TIME, Sheet
from marketsim.readers.trade.source import Records, TradeFiles
from marketsim.readers.units import find_unit

NORTHERN_IRELAND = "GB-NIR"  # ENTSO-E writes NI, which is Nicaragua everywhere else
_FROM, _TO = ("from", "from_country", "exporter"), ("to", "to_country", "importer")
_COUNTRY = ("country", "entity", "area", "zone")


def read_flows(options: TradeFiles) -> Records:
    """Each series is a sender and a receiver."""
    return _read(options, "flows", _flows)


def read_generation(options: TradeFiles) -> Records:
    """Each series is a country and a fuel."""
    return _read(options, "generation", _generation)


def _read(options: TradeFiles, setting: str, layout: Callable[[Sheet], Records]) -> Records:
    try:
        parts = []
        for path in options.paths():
            parts.append(layout(sheet := Sheet(path, options, setting)))
            parts[-1].notes += sheet.table.notes
        return Records.joined(parts)
    except InputError as error:
        raise InputError(_with_full_names(problem, setting) for problem in error.problems) from None


def _with_full_names(problem: Problem, setting: str) -> Problem:
    """The common reader says `decimal` where the user must set `flows.decimal`."""
    options = "|".join(TradeFiles.model_fields)
    return replace(
        problem, remedy=problem.remedy and re.sub(f"`({options})`", rf"`{setting}.\1`", problem.remedy)
    )


def _flows(sheet: Sheet) -> Records:
    if sheet.find("OutAreaTypeCode"):
        return _entsoe_flows(sheet)
    sheet.refuse_area_type()
    return _entsoe_monthly_flows(sheet) if sheet.find("FromAreaCode") else _plain_flows(sheet)


def _entsoe_monthly_flows(sheet: Sheet) -> Records:
    """`From` is the country that reports, so an `Import` flows toward it."""
    monthly = sheet.each(sheet.column("MeasureTime"), _is_monthly, "`Monthly Value` or `Value on` some hour")
    sheet.keep(monthly, "`Monthly Value` row", "The others are single hours.")
    outward = sheet.each(
        sheet.column("Direction"),
        lambda text: {"export": True, "import": False}.get(letters(text)),
        "Export or Import",
    )
    reporter, partner = (
        np.array(sheet.names(sheet.column(name), lambda t: NORTHERN_IRELAND if t == "NI" else area_name(t)))
        for name in ("FromAreaCode", "ToAreaCode")
    )
    senders, receivers = np.where(outward, reporter, partner), np.where(outward, partner, reporter)
    spans = sheet.spans()
    mwh = sheet.mwh(sheet.column("Value"), spans, "GWh")
    notes = [
        f"Only ENTSO-E's `Monthly Value` rows are read, in {sheet.options.unit or 'GWh'}. "
        "A flow that both countries list counts once."
    ]
    return Records(sheet.frame(senders.tolist(), receivers.tolist(), spans, mwh), notes, omits_zeros=True)


def _is_monthly(kind: str) -> bool | None:
    """An unknown kind is refused: left out, its month would pass for one with no flow."""
    return True if letters(kind) == "monthlyvalue" else False if letters(kind).startswith("valueon") else None


def _entsoe_flows(sheet: Sheet) -> Records:
    columns = [sheet.column(f"{side}MapCode", f"{side}AreaMapCode") for side in ("Out", "In")]
    listed = _country_pairs(*(sheet.names(column, area_name) for column in columns))
    notes = [sheet.keep_area_type(sheet.column("OutAreaTypeCode"), sheet.column("InAreaTypeCode"))]
    senders, receivers = (sheet.names(column, area_name) for column in columns)
    if lost := sorted(listed - _country_pairs(senders, receivers)):
        notes.append(
            f"These flows are listed only for other area types, and are left out: {', '.join(lost)}."
        )
    spans = sheet.spans()
    mwh = sheet.mwh(sheet.column("FlowValue", "Flow"), spans, "MW")
    return Records(sheet.frame(senders, receivers, spans, mwh), notes)


def _country_pairs(senders: list[str], receivers: list[str]) -> set[str]:
    """An area's code begins with its country's."""
    return {f"{a[:2]} to {b[:2]}" for a, b in zip(senders, receivers, strict=True) if a[:2] != b[:2]}


def _plain_flows(sheet: Sheet) -> Records:
    ends = sheet.column(*_FROM), sheet.column(*_TO)
    senders, receivers = (sheet.names(column, area_name) for column in ends)
    spans = sheet.spans()
    frame = sheet.frame(senders, receivers, spans, sheet.mwh(_values(sheet, *ends), spans, None, signed=True))
    # A series with a negative value is a net flow, and so gives both directions.
    net = frame[frame.groupby(["first", "second"])["mwh"].transform("min") < 0]
    back = net.assign(first=net["second"], second=net["first"], mwh=-net["mwh"])
    both = pd.concat([frame, back], ignore_index=True)
    return Records(both.assign(mwh=both["mwh"].clip(lower=0)))


def _generation(sheet: Sheet) -> Records:
    if sheet.find("AreaTypeCode"):
        return _entsoe_generation(sheet)
    sheet.refuse_area_type()
    if sheet.find("Entity") and sheet.find("Code"):
        return _owid_generation(sheet)
    country = sheet.column(*_COUNTRY)
    countries = sheet.names(country, area_name)
    if fuel := sheet.find("fuel", "production_type", "source"):
        spans = sheet.spans()
        mwh = sheet.mwh(_values(sheet, country, fuel), spans, None)
        return Records(sheet.frame(countries, sheet.names(fuel, fuel_name), spans, mwh))
    return Records(_fuel_columns(sheet, countries, _other_columns(sheet, country), None))


def _entsoe_generation(sheet: Sheet) -> Records:
    notes = [sheet.keep_area_type(sheet.column("AreaTypeCode"))]
    spans = sheet.spans()
    mwh = sheet.mwh(sheet.column("ActualGenerationOutput"), spans, "MW")
    if consumption := sheet.find("ActualConsumption"):  # a plant that pumps leaves its output empty
        mwh[np.isnan(mwh) & ~np.isnan(sheet.numbers(consumption, signed=True))] = 0
    countries = sheet.names(sheet.column("MapCode", "AreaMapCode"), area_name)
    fuels = sheet.names(sheet.column("ProductionType"), fuel_name)
    return Records(sheet.frame(countries, fuels, spans, mwh), notes)


def _owid_generation(sheet: Sheet) -> Records:
    entity, code = sheet.column("Entity"), sheet.column("Code")
    codes = [
        country_code(row.cells.get(code, "")) or country_code(row.cells.get(entity, "")) for row in sheet.rows
    ]
    sheet.keep([bool(found) for found in codes], "country", "Regions, such as Europe, are not read.")
    countries = [found for found in codes if found]
    frame = _fuel_columns(sheet, countries, _other_columns(sheet, entity, code), "TWh")
    return Records(frame.assign(worldwide=True))


def _fuel_columns(sheet: Sheet, countries: list[str], columns: list[str], unit: str | None) -> pd.DataFrame:
    columns = [column for column in columns if not _is_remarks(sheet, column)]
    if not columns:
        raise sheet.header_error("the table has no column of generation", "Add one for each fuel.")
    fuels = [fuel_name(column) for column in columns]
    for column, fuel in zip(columns, fuels, strict=True):
        if fuels.count(fuel) > 1:
            raise sheet.header_error(f"several columns hold {fuel}", "Keep one, or rename them.", column)
    spans = sheet.spans()
    parts = [
        sheet.frame(countries, [fuel] * len(countries), spans, sheet.mwh(column, spans, unit))
        for column, fuel in zip(columns, fuels, strict=True)
    ]
    return pd.concat(parts, ignore_index=True)


def _is_remarks(sheet: Sheet, column: str) -> bool:
    """Words, with no number among them and no unit above them."""
    cells = {row.cells.get(column, "") for row in sheet.rows}
    return not (find_unit(column) or any(map(is_number, cells)) or all(map(is_missing, cells)))


def _other_columns(sheet: Sheet, *used: str) -> list[str]:
    """Without those of time, and an unnamed one, which numbers the rows."""
    taken = {*used, *(sheet.find(name) for name in (*TIME, "year", "month", "ResolutionCode", "column 1"))}
    return [column for column in sheet.table.columns if column not in taken]


def _values(sheet: Sheet, *used: str) -> str:
    """A further column is refused where it tells rows apart that would otherwise pass for repeats."""
    columns = _other_columns(sheet, *used)
    keys = [column for column in sheet.table.columns if column not in columns and column != "column 1"]
    if len({tuple(map(row.cells.get, keys)) for row in sheet.rows}) == len(sheet.rows):
        columns = [column for column in columns if find_unit(column)] or columns
    if len(columns) != 1:
        cause = f"the table needs one column of values, and has {', '.join(map(repr, columns)) or 'none'}"
        raise sheet.header_error(cause, "Keep only the time, the two names and the value.")
    return columns[0]
