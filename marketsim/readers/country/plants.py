"""Lists of power plants: those of powerplantmatching and Open Power System Data, and others like them."""

import re
from functools import cache

import numpy as np
import pandas as pd

from marketsim.arrays import Floats
from marketsim.errors import InputError, Problem
from marketsim.readers.country.countries import plain_words
from marketsim.readers.country.findings import Finding, NotUsedError, Request
from marketsim.readers.country.names import technology_of
from marketsim.readers.country.sheets import header_rows, named, numbers, own_table, texts
from marketsim.readers.grid import Grid
from marketsim.readers.tables import Table
from marketsim.readers.units import find_unit

_UNIT = "(?: [kmg]w(?: ?el?)?)?"
# Where several columns fit, the first that has a value in the row counts.
_COLUMNS = {
    "name": ("name(?: bnetza)?|(?:plant|unit) name|plant", "name uba"),
    "block": ("block(?: bnetza)?",),
    "fuel": ("fuel ?type|energy source|(?:primary )?fuel|production type",),
    "kind": ("technology",),
    "mw": (
        f"capacity net bnetza|(?:net |current installed |installed |electrical )?capacity{_UNIT}|[kmg]w",
        "capacity gross uba",
    ),
    "efficiency": ("efficiency(?: data)?", "efficiency estimate"),
    "chp": ("chp|set",),
    "entry_year": ("date ?in|commissioned|commissioning year|entry year|year ?commissioned",),
    "exit_year": ("date ?out|shutdown|decommissioned|decommissioning year|exit year",),
    "storage_mwh": ("storage ?capacity mwh|storage mwh",),
    "company": ("company|owner|operator",),
    "status": ("status",),
}
_TURBINES = {"ccgt": "ccgt|combined", "ocgt": "ocgt|gas turbine|open cycle|engine", "steam": "steam"}
_THERMAL = ("gas", "oil", "hard_coal", "lignite", "nuclear", "biomass", "waste", "other", "cogeneration")
_STATUSES = {"": "operating", "shutdown_temporary": "mothballed", "seasonal_conservation": "mothballed"}
_TEXTS = ["name", "technology", "turbine", "company", "status", "source", "list"]
_NUMBERS = ["mw", "efficiency", "entry_year", "exit_year", "storage_mwh"]


def no_plants() -> pd.DataFrame:
    types = dict.fromkeys(_TEXTS, "str") | dict.fromkeys(_NUMBERS, "float") | {"chp": "bool"}
    return pd.DataFrame({name: pd.Series(dtype=kind) for name, kind in types.items()})


def take_plants(grid: Grid, request: Request, finding: Finding) -> bool:
    """False if the grid is not a list of plants."""
    for top, header in header_rows(grid):
        if all(named(header, *_COLUMNS[key]) for key in ("name", "mw")):
            columns = {key: named(header, *patterns) for key, patterns in _COLUMNS.items()}
            if columns["fuel"] or columns["kind"]:
                if named(header, "name bnetza") and request.country.code != "DE":
                    raise NotUsedError("it is Germany's list of plants")
                _take(own_table(grid, top, request.country, finding), columns, finding)
                return True
    return False


def _take(table: Table, columns: dict[str, list[str]], finding: Finding) -> None:
    text = {key: texts(table, columns[key]) for key in ("fuel", "kind", "chp", "status", "name", "block")}
    fuels = text["fuel"] if columns["fuel"] else text["kind"]
    technologies = list(map(_technology, fuels, text["kind"]))
    unit = find_unit(columns["mw"][0])
    lists = {"powerplantmatching": "fueltype", "opsd": "energy source"}
    blocks = zip(text["name"], text["block"], strict=True)
    plants = pd.DataFrame(
        {
            "name": [name if block in name else f"{name} {block}".strip() for name, block in blocks],
            "technology": technologies,
            "turbine": list(map(_turbine, technologies, fuels, text["kind"])),
            "company": texts(table, columns["company"]),
            "status": [_STATUSES.get(status, status.lower()) for status in text["status"]],
            "source": str(finding.path),
            "list": next((name for name, sign in lists.items() if named(table.columns, sign)), "other"),
            "mw": numbers(table, columns["mw"]) * (unit.factor if unit else 1),
            "efficiency": _efficiency(table, columns["efficiency"], finding),
            **{key: _years(table, columns[key]) for key in ("entry_year", "exit_year")},
            "storage_mwh": numbers(table, columns["storage_mwh"]),
            "chp": [cell.lower() in ("yes", "chp", "true", "1", "ja") for cell in text["chp"]],
        }
    )
    plants["storage_mwh"] = plants["storage_mwh"].where(plants["storage_mwh"] > 0)  # 0 stands for unknown
    if (plants["mw"] > 25_000).any() or (plants["mw"] < 0).any():
        line = table.rows[int(np.argmax((plants["mw"] > 25_000) | (plants["mw"] < 0)))].line
        remedy = "Correct it, or name the unit in the header, as in `Capacity [kW]`."
        raise InputError(Problem("no plant has this capacity", table.file, line, columns["mw"][0], remedy))
    is_unknown, is_empty = plants["technology"] == "", ~(plants["mw"] > 0)
    if (lost := is_unknown & ~is_empty).any():
        names = ", ".join(sorted({repr(fuels[row]) for row in np.flatnonzero(lost)}))
        finding.leave(f"the fuel is not recognised: {names}", f"{lost.sum():,} plants")
        finding.warn(f"{plants['mw'][lost].sum():,.0f} MW are left out, with an unknown fuel: {names}.")
    if is_empty.any():
        finding.leave("no capacity", f"{is_empty.sum():,} plants")
    used = {name for names in columns.values() for name in names} | set(named(table.columns, "country"))
    finding.leave("not needed", *(name for name in table.columns if name not in used))
    finding.plants = plants[~is_unknown & ~is_empty]


@cache
def _technology(fuel: str, kind: str) -> str:
    technology, finer = technology_of(fuel) or "", technology_of(kind) or ""
    if technology == "hydro":
        finer = "reservoir" if kind == "RES" else finer
        return finer if finer in ("run_of_river", "reservoir", "pumped_hydro") else technology
    if technology == "wind" and finer.startswith("wind_"):
        return finer
    if technology == "other" and plain_words(kind) in ("storage technologies", "marine"):
        return "other_renewable" if finer else "battery"
    return "hard_coal" if technology == "coal" else technology


@cache
def _turbine(technology: str, fuel: str, kind: str) -> str:
    words = plain_words(f"{fuel} / {kind}" if fuel.lower() in ("ccgt", "ocgt") else kind)
    fitting = (name for name, pattern in _TURBINES.items() if re.search(pattern, words))
    return next(fitting, "") if technology in _THERMAL else ""


def _efficiency(table: Table, columns: list[str], finding: Finding) -> Floats:
    values = numbers(table, columns)
    values = np.where(values > 1, values / 100, values)
    if (odd := (values > 1) | ((values < 0.1) & (values != 0))).any():
        finding.warn(f"Efficiencies that cannot be right are taken as unknown: {odd.sum()}.")
    return np.where(odd | (values == 0), np.nan, values)


def _years(table: Table, columns: list[str]) -> Floats:
    """A year, or the year of a date. A spreadsheet may have put a thousands mark in it."""
    cells, known = texts(table, columns), {"": np.nan, "0": np.nan, "0.0": np.nan}
    for cell in set(cells) - set(known):
        found = re.search(r"(?<!\d)(?:1[89]|2[01])\d\d(?!\d)", re.sub(r"^([12])[., '](\d{3})", r"\1\2", cell))
        if not found:
            line = table.rows[cells.index(cell)].line
            raise InputError(
                Problem(f"{cell[:40]!r} is not a year", table.file, line, columns[0], "Correct it.")
            )
        known[cell] = float(found[0])
    return np.array([known[cell] for cell in cells])
