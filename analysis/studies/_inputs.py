"""How a study takes a user's series, and a bundled preset."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from importlib.resources import files
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from pydantic import model_validator

from marketsim.analysis.studies._reader_notes import noted
from marketsim.arrays import Floats
from marketsim.errors import InputError, Problem
from marketsim.readers.frames import is_frame
from marketsim.readers.series import read_series
from marketsim.readers.text import MemoryFile
from marketsim.readers.timeseries.model import Series
from marketsim.readers.timeseries.options import SeriesOptions
from marketsim.readers.yaml_file import read_yaml
from marketsim.scenario.fields.series import FileSeries
from marketsim.scenario.series.units import Wanted, require_unit
from marketsim.system.calendar import Calendar

STEP_MINUTES = (60, 30, 15)


@dataclass(frozen=True)
class WholeDays:
    """A series over the whole local days that it covers, in MW or per MWh."""

    values: Floats
    calendar: Calendar


class SeriesInput(FileSeries):
    """A setting that takes a path or a pandas object, or `file` with the options of a scenario's series."""

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, value: Any) -> Any:
        if isinstance(value, str | Path | list | tuple) or is_frame(value):
            value = {"file": value}
        file = value.get("file") if isinstance(value, dict) else None
        if isinstance(file, list | tuple):
            return value | {"file": list(map(_as_text, file))}
        return value if file is None else value | {"file": _as_text(file)}

    @property
    def label(self) -> str:
        """The name of its first file, for a table or a chart."""
        return self.paths[0].stem if self.paths else ""

    def read(self, timezone: str | None = "UTC") -> Series:
        """As written, without `scale`. `timezone` is for stamps whose zone neither file nor setting gives."""
        options = SeriesOptions(
            **self.model_dump(include=set(SeriesOptions.model_fields), exclude_unset=True)
        )
        return noted(read_series(self.paths, options, default_timezone=timezone))

    def on_calendar(self, calendar: Calendar) -> Floats:
        """One value for each step, in MW or per MWh. A gap is refused unless `fill` names a rule."""
        return self._on(self.read(calendar.timezone), calendar)

    def require(self, wanted: Wanted, setting: str, timezone: str) -> None:
        """Refuse a file that states a unit of another kind."""
        require_unit(self.read(timezone), wanted, f"`{setting}`", self.scale)

    def whole_days(self, timezone: str = "UTC", step_minutes: int | None = None) -> WholeDays:
        """Without the part days at either end. The step defaults to the file's, within 15 to 60 minutes."""
        series = self.read(timezone)
        first, end = whole_day_span(series, timezone)
        if end <= first:
            cause = f"the series covers no whole day in {timezone}"
            raise InputError(
                Problem(cause, self.paths[0], remedy="Give a longer one, or check the time zone.")
            )
        calendar = fitting_calendar(first, (end - first).days, timezone, [series], step_minutes)
        return WholeDays(self._on(series, calendar), calendar)

    def _on(self, series: Series, calendar: Calendar) -> Floats:
        return self.scale * series.on_grid(calendar.start_utc, calendar.step_minutes, calendar.steps)


def _as_text(file: object) -> object:
    return str(file) if isinstance(file, Path) and not isinstance(file, MemoryFile) else file


def whole_day_span(series: Series, timezone: str) -> tuple[date, date]:
    """The first local day that the series covers in full, and the day after the last."""
    zone = ZoneInfo(timezone)
    first = series.start.astimezone(zone).date()
    part_day = datetime.combine(first, time(), zone).astimezone(UTC) < series.start
    return first + timedelta(days=part_day), series.end.astimezone(zone).date()


def fitting_calendar(
    first: date, days: int, timezone: str, series: Iterable[Series] = (), step_minutes: int | None = None
) -> Calendar:
    """At `step_minutes`, or else the longest step that fits every day and blends no two values of a series.

    Lord Howe Island moves its clocks by half an hour, and India's days begin halfway through a UTC hour.
    """
    zone = ZoneInfo(timezone)
    start, *midnights = (
        datetime.combine(first + timedelta(days=day), time(), zone).timestamp() for day in range(days + 1)
    )
    choices = [step_minutes] if step_minutes else STEP_MINUTES
    fitting = [m for m in choices if not any((midnight - start) % (60 * m) for midnight in midnights)]
    if not fitting:
        cause = f"a clock change in {timezone} is not a whole number of {choices[-1]}-minute steps"
        raise InputError(Problem(cause, remedy="Choose another time zone, such as UTC."))

    def longest(one: Series) -> int:
        dividing = [m for m in fitting if one.step_minutes % m == 0] or fitting[-1:]
        return next((m for m in dividing if (one.start.timestamp() - start) % (60 * m) == 0), dividing[0])

    return Calendar(first, days, timezone, min(map(longest, series), default=fitting[0]))


def shared_calendar(given: Mapping[str, SeriesInput], timezone: str) -> tuple[Calendar, list[str]]:
    """The whole days that one or more named series all cover, and a warning if that cuts any short."""
    read = {name: source.read(timezone) for name, source in given.items()}
    # A typical year stands for any year, so it does not narrow the period.
    dated = {name: series for name, series in read.items() if not series.typical_year} or dict(
        list(read.items())[:1]
    )
    spans = {name: whole_day_span(series, timezone) for name, series in dated.items()}
    first, end = max(span[0] for span in spans.values()), min(span[1] for span in spans.values())
    covers = "; ".join(f"{name} {s.start:%Y-%m-%d} to {s.end:%Y-%m-%d}" for name, s in dated.items())
    if end <= first:
        cause = f"the series share no whole day: {covers}"
        raise InputError(
            Problem(cause, next(iter(given.values())).paths[0], remedy="Give one period's series.")
        )
    calendar = fitting_calendar(first, (end - first).days, timezone, read.values())
    cut = [f"Only the {calendar.days} days that all series cover are used: {covers}."]
    return calendar, cut if len(set(spans.values())) > 1 else []


def preset_path(file_name: str) -> Path:
    """A file in scenarios/presets."""
    return Path(str(files("marketsim.scenarios"))) / "presets" / file_name


def load_preset(name: str) -> dict[str, Any]:
    """The content of scenarios/presets/NAME.yaml."""
    return read_yaml(preset_path(f"{name}.yaml")).data
