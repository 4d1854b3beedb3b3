"""How a study takes a user's series, and a bundled preset."""

from dataclasses import dataclass
from datetime import UTC, datetime, time, timedelta
from importlib.resources import files
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from pydantic import model_validator

from marketsim.arrays import Floats
from marketsim.errors import InputError, Problem
from marketsim.readers.series import Series, SeriesOptions, read_series
from marketsim.readers.yaml_file import read_yaml
from marketsim.scenario.series_spec import FileSeries
from marketsim.scenario.series_units import Wanted, require_unit
from marketsim.system.calendar import Calendar

STEP_MINUTES = (60, 30, 15)


@dataclass(frozen=True)
class WholeDays:
    """A series over the whole local days that it covers, in MW or per MWh."""

    values: Floats
    calendar: Calendar


class SeriesInput(FileSeries):
    """A setting that takes a path, or `file` with the options of a scenario's series."""

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, value: Any) -> Any:
        if isinstance(value, str | Path | list | tuple):
            value = {"file": value}
        file = value.get("file") if isinstance(value, dict) else None
        if isinstance(file, Path):
            return value | {"file": str(file)}
        if isinstance(file, list | tuple):
            return value | {"file": [str(item) if isinstance(item, Path) else item for item in file]}
        return value

    @property
    def paths(self) -> list[Path]:
        return [
            Path(file).expanduser() for file in ([self.file] if isinstance(self.file, str) else self.file)
        ]

    @property
    def label(self) -> str:
        """The name of its first file, for a table or a chart."""
        return self.paths[0].stem if self.paths else ""

    def read(self, timezone: str | None = "UTC") -> Series:
        """As written, without `scale`. `timezone` is for stamps whose zone neither file nor setting gives."""
        options = SeriesOptions(
            **self.model_dump(include=set(SeriesOptions.model_fields), exclude_unset=True)
        )
        return read_series(self.paths, options, default_timezone=timezone)

    def on_calendar(self, calendar: Calendar) -> Floats:
        """One value for each step, in MW or per MWh. A gap is refused unless `fill` names a rule."""
        return self._on(self.read(calendar.timezone), calendar)

    def require(self, wanted: Wanted, setting: str, timezone: str) -> None:
        """Refuse a file that states a unit of another kind."""
        require_unit(self.read(timezone), wanted, f"`{setting}`", self.scale)

    def whole_days(self, timezone: str = "UTC", step_minutes: int | None = None) -> WholeDays:
        """Without the part days at either end. The step defaults to the file's, within 15 to 60 minutes."""
        series, zone = self.read(timezone), ZoneInfo(timezone)
        first, end = series.start.astimezone(zone).date(), series.end.astimezone(zone).date()
        if datetime.combine(first, time(), zone).astimezone(UTC) < series.start:
            first += timedelta(days=1)
        if end <= first:
            cause = f"the series covers no whole day in {timezone}"
            raise InputError(
                Problem(cause, self.paths[0], remedy="Give a longer one, or check the time zone.")
            )
        step = step_minutes or next(
            (m for m in STEP_MINUTES if series.step_minutes % m == 0), STEP_MINUTES[-1]
        )
        calendar = Calendar(first, (end - first).days, timezone, step)
        return WholeDays(self._on(series, calendar), calendar)

    def _on(self, series: Series, calendar: Calendar) -> Floats:
        return self.scale * series.on_grid(calendar.start_utc, calendar.step_minutes, calendar.steps)


def preset_path(file_name: str) -> Path:
    """A file in scenarios/presets."""
    return Path(str(files("marketsim.scenarios"))) / "presets" / file_name


def load_preset(name: str) -> dict[str, Any]:
    """The content of scenarios/presets/NAME.yaml."""
    return read_yaml(preset_path(f"{name}.yaml")).data
