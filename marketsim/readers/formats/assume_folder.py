"""The files of an ASSUME folder, as one study case of its config.yaml chooses them."""

import re
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

from marketsim.errors import InputError, Problem, suggest
from marketsim.readers.formats._documents import Entry
from marketsim.readers.formats._records import Record, SeriesColumns, by_name, read_records
from marketsim.readers.formats._source import Conventions, Source
from marketsim.readers.yaml_file import read_yaml

_EMPTY = ("-", "n.a.", "none", "nan")
_MINUTES = {"h": 60, "min": 1, "m": 1, "t": 1}
_BIDDING = "bidding_"
_NOTHING_AT_ZERO = (
    "emission_factor min_power ramp_up ramp_down additional_cost hot_start_cost warm_start_cost "
    "cold_start_cost min_operating_time min_down_time downtime_hot_start downtime_warm_start "
    "heat_extraction max_heat_extraction partial_load_eff natural_inflow elasticity ramp_up_charge "
    "ramp_down_charge ramp_up_discharge ramp_down_discharge"
)
_UNITS = Conventions({"efficiency": 1, **dict.fromkeys(_NOTHING_AT_ZERO.split(), 0)}, "technology")
# The series gives a load, whatever its table says of its power.
_LOADS = Conventions(_UNITS.defaults, "technology|max_power|min_power")
_SETTINGS = Conventions(labels="save_frequency_hours|simulation_id|operator|volume_unit|price_unit")


def owner(unit: Record) -> dict[str, str]:
    return {"owner": operator} if (operator := unit.text("unit_operator", "")) else {}


@dataclass
class SeriesFile:
    columns: SeriesColumns
    timezone: str
    constants: Record | None
    """A file of one row holds values for all time."""
    series: dict[str, dict[str, Any]]
    names: dict[str, str] = field(default_factory=dict)

    @property
    def path(self) -> Path:
        return self.columns.path

    def use(self, column: str, *, positive: bool = False) -> float | str:
        """The column as a number or a series name. ASSUME takes a load with either sign."""
        first_value = self.columns.take(column)
        if self.constants:
            value = self.constants.number(column)
            return abs(value) if positive else value
        if column not in self.names:
            name = re.sub(r"\W+", "_", f"{self.path.stem.removesuffix('_df')} {column}").strip("_").lower()
            name = re.sub(r"^(\w+)_\1(?=_|$)", r"\1", name)
            while name in self.series:
                name += "_"
            self.names[column] = name
            self.series[name] = {"file": str(self.path), "column": column, "timezone": self.timezone}
            if positive and first_value.startswith("-"):
                self.series[name]["scale"] = -1
        return self.names[column]


class Folder:
    def __init__(self, source: Source, study_case: str | None, timezone: str) -> None:
        if not source.path.is_dir():
            remedy = "Name the folder that holds powerplant_units.csv."
            raise InputError(Problem("this is not a folder", source.path, remedy=remedy))
        self.source, self.notes, self.path, self.timezone = (
            source,
            source.notes,
            source.path.resolve(),
            timezone,
        )
        self.series: dict[str, dict[str, Any]] = {}
        self._files: dict[str, SeriesFile] = {}
        self.case = self._read_case(study_case)
        self.markets = self.case.children("markets_config")
        reserves = [
            name for name, market in self.markets.items() if market.text("product_type", "energy") != "energy"
        ]
        self.reserve_markets = {*reserves, *({"CRM_pos", "CRM_neg"} - set(self.markets))}

    def _read_case(self, name: str | None) -> Entry:
        file = next((self.path / n for n in ("config.yaml", "config.yml") if (self.path / n).is_file()), None)
        cases = read_yaml(file).data if file else {}
        if not isinstance(cases, dict) or not all(isinstance(case, dict) for case in cases.values()):
            raise InputError(Problem("it must map the names of study cases to their settings", file))
        if name is not None and name not in cases:
            raise InputError(
                Problem(f"there is no study case {name!r}", file or self.path, remedy=suggest(name, cases))
            )
        chosen = name or next(iter(cases), "")
        if others := [str(other) for other in cases if other != chosen]:
            self.notes.add(f"The study cases other than {chosen!r}", *others)
        return Entry(self.source, file or self.path, "", "", cases.get(chosen, {}), _SETTINGS)

    def case_time(self, key: str) -> datetime | None:
        if (value := self.case.take(key)) is None:
            return None
        try:
            return datetime.fromisoformat(re.sub(r" (\d:)", r" 0\1", str(value))).replace(tzinfo=None)
        except ValueError:
            raise self.case.error(
                key, f"is {value!r}, which is not a time", "Write 2019-01-01 00:00."
            ) from None

    def step_minutes(self) -> int:
        text = self.case.text("time_step", "1h")
        match = re.fullmatch(r"(\d*) ?(h|min|m|t)", text.lower())
        minutes = int(match[1] or 1) * _MINUTES[match[2]] if match else 0
        if minutes not in (15, 30, 60):
            raise self.case.error("time_step", f"is {text!r}", "Use 15min, 30min or 1h.")
        return minutes

    def bidders(self, key: str) -> list[Record] | None:
        """The units of a table that bid in an energy market of the study case. None without the table."""
        if (path := self._file(key)) is None:
            return None
        conventions = _LOADS if key == "demand_units" else _UNITS
        units = []
        for unit in by_name(read_records(self.source, path, conventions, blanks=_EMPTY)).values():
            columns = [column for column in unit.table.columns if column.startswith(_BIDDING)]
            offered = {column.removeprefix(_BIDDING) for column in columns}
            bids = {column.removeprefix(_BIDDING) for column in columns if unit.take(column)}
            if bids:
                self.notes.add(
                    f"The bidding strategies in {path.name} ({', '.join(columns)}): choose the scenario's own"
                )
            energy = (offered & set(self.markets) or offered) - self.reserve_markets
            if bids & energy or not (bids or energy & set(self.markets)):
                units.append(unit)
            else:
                self.source.leave_out(
                    unit, f"Units in {path.name} that bid in no energy market of the study case"
                )
        return units

    def series_file(self, key: str) -> SeriesFile | None:
        if key not in self._files:
            if (path := self._file(key)) is None:
                return None
            columns, constants = SeriesColumns(self.source, path), None
            if not columns.row_count or not columns.values:
                raise InputError(Problem("it needs a header, a column of times and one of values", path))
            if columns.row_count == 1:
                constants = read_records(self.source, path, Conventions(), blanks=_EMPTY)[0]
                constants.skip_all()  # `columns` lists those that are not used
            self._files[key] = SeriesFile(columns, self.timezone, constants, self.series)
        return self._files[key]

    def is_switched_off(self, key: str) -> bool:
        return key in self.case.values and self.case.peek(key) is None

    def missing(self, key: str) -> InputError:
        if self.is_switched_off(key):
            return self.case.error(
                key, "is switched off, and a system needs it", "Choose another study case."
            )
        return InputError(Problem(f"the folder has no {key}.csv", self.path))

    def _file(self, key: str) -> Path | None:
        """A study case may name another file, or none."""
        if key not in self.case.values:
            return path if (path := self.path / f"{key}.csv").is_file() else None
        return None if self.is_switched_off(key) else self.path / self.case.text(key)
