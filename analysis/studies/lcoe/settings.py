"""The study's settings, and the technologies that they select."""

from collections.abc import Mapping
from difflib import get_close_matches
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from marketsim.analysis.studies._inputs import load_preset
from marketsim.analysis.studies.lcoe.model import MOST_HOURS, Technology, checked, fuel_unit_warnings
from marketsim.errors import InputError, Problem, suggest
from marketsim.readers.numbers import is_number
from marketsim.readers.tables import read_table
from marketsim.system.fields import Amount, PathText, Share, Spec

Year = Annotated[
    Literal[2019, 2030, 2050],
    BeforeValidator(lambda value: int(value) if isinstance(value, str) and value.isdecimal() else value),
]
Fields = dict[str, float]


@cache
def preset() -> Mapping[str, Any]:
    return load_preset("lcoe")


def table_fields(year: int) -> dict[str, Fields]:
    """The technologies of one of the paper's tables, without the discount rate and the year's CO2 price."""
    own = preset()["years"][str(year)]["technologies"]
    return {name: preset()["common"][name] | fields for name, fields in own.items()}


class Settings(Spec):
    year: Year = 2030
    """Chooses the paper's table, 4, 5 or 6, and the default CO2 price."""
    table: PathText | None = None
    """A file of your own technologies, in place of the paper's: a row each, with `name` and their fields."""
    technologies: dict[str, Fields | None] = Field(default_factory=dict)
    """Changed fields by technology: capacity_mw, energy_gwh, capex_per_kw, life_years, fixed_om_per_kw_year,
    variable_om_per_mwh, fuel_price_per_unit, fuel_gj_per_unit, efficiency, co2_t_per_mwh, co2_price and
    discount_rate. A new name adds a technology, and null removes one."""
    discount_rate: Share | None = None
    """For technologies without their own. Default: the paper's."""
    co2_price: Amount | None = None
    """Per tonne, for technologies without their own. Default: the year's."""
    currency: str = "EUR"
    """A label: nothing is converted."""

    @property
    def shared(self) -> Fields:
        paper = {"discount_rate": preset()["discount_rate"]}
        paper["co2_price"] = preset()["years"][str(self.year)]["co2_price"]
        return paper | self.model_dump(include=set(paper), exclude_none=True)

    def resolved(self) -> tuple[dict[str, Technology], list[str]]:
        """The technologies, and warnings about them."""
        fields, warnings = (
            _read(Path(self.table).expanduser()) if self.table else (table_fields(self.year), [])
        )
        for name, changes in self.technologies.items():
            if name not in fields and (changes is None or "capex_per_kw" not in changes):
                needs = "A new one needs capacity_mw, energy_gwh, capex_per_kw and life_years."
                remedy = f"{suggest(name, fields)} {needs}"
                raise InputError(Problem(f"technologies.{name}: there is no such technology", remedy=remedy))
            if changes is None:
                del fields[name]
            else:
                fields[name] = fields.get(name, {}) | changes
        technologies = checked({name: self.shared | own for name, own in fields.items()}, "technologies")
        if not any(technology.energy_gwh for technology in technologies.values()):
            raise InputError(Problem("no technology delivers energy", remedy="Give one its energy_gwh."))
        return technologies, warnings + self._doubts(technologies, fields)

    def _doubts(self, technologies: dict[str, Technology], fields: dict[str, Fields]) -> list[str]:
        doubts = fuel_unit_warnings(self.technologies, technologies)
        for name, own in technologies.items():
            # The most that a plant can show if its capacity is in kW, or its energy in TWh.
            if own.energy_gwh and (hours := 1000 * own.energy_gwh / own.capacity_mw) <= MOST_HOURS / 1000:
                doubts.append(f"{name} runs for {hours:.2g} hours a year. Are its sizes in MW and GWh?")
        unpriced = [
            n for n, own in technologies.items() if own.co2_t_per_mwh and "co2_price" not in fields[n]
        ]
        if self.table and self.co2_price is None and unpriced:
            doubts.append(
                f"No co2_price is given for {', '.join(unpriced)}, so the paper's "
                f"{self.shared['co2_price']:g} a tonne of {self.year} applies."
            )
        if not self.table and self.currency != "EUR" and technologies.keys() & table_fields(self.year).keys():
            doubts.append(f"The paper's figures are in EUR, and are not converted to {self.currency}.")
        return doubts


def _read(path: Path) -> tuple[dict[str, Fields], list[str]]:
    """The fields by technology, and warnings on what is left out."""
    table = read_table(path)
    field_of = {column: "_".join(column.casefold().split()) for column in table.columns}
    key = next((column for column, field in field_of.items() if field in ("name", "technology")), None)
    if key is None:
        remedy = "Head the column of the technologies `name`."
        raise InputError(Problem("no column is headed `name`", path, table.header_line, remedy=remedy))
    known, problems = Technology.model_fields, []
    numeric = {column for row in table.rows for column, text in row.cells.items() if is_number(text)}
    remarks = {column for column, field in field_of.items() if field not in known} - numeric
    remarks -= {column for column in remarks if get_close_matches(field_of[column], known)}
    for column, field in field_of.items():
        if column != key and column not in remarks and field not in known:
            problems.append(Problem("unknown field", path, table.header_line, column, suggest(field, known)))
        elif list(field_of.values()).count(field) > 1:
            problems.append(Problem("the field is given twice", path, table.header_line, column, "Keep one."))
    technologies: dict[str, Fields] = {}
    for row in table.rows:
        name = row.cells.get(key)
        if name is None or name in technologies:
            problems.append(
                Problem("the name is missing or repeated", path, row.line, key, "Give each its own.")
            )
            continue
        technologies[name] = {}
        for column, text in row.cells.items():
            if column == key or column in remarks or text == "-":
                continue
            if (number := table.number(text)) is None:
                remedy = "Write a plain number, and a share such as 7% as 0.07."
                problems.append(Problem(f"{text!r} is not a number", path, row.line, column, remedy))
            else:
                technologies[name][field_of[column]] = number
    if problems:
        raise InputError(problems)
    left_out = (column for column in table.columns if column in remarks - {key})
    warnings = [f"The column {column!r} is no field, and is left out as a remark." for column in left_out]
    return technologies, [*table.notes, *warnings]
