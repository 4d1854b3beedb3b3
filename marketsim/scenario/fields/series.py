"""The four sources of a named series."""

from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import (
    AwareDatetime,
    Discriminator,
    Field,
    Tag,
    ValidatorFunctionWrapHandler,
    field_serializer,
    field_validator,
    model_validator,
)

from marketsim.readers.frames import as_file, as_files, bare_values, is_frame
from marketsim.readers.text import MemoryFile
from marketsim.readers.timeseries.options import SeriesOptions
from marketsim.scenario.weather import InflowProfile, LoadProfile, SolarProfile, WindProfile
from marketsim.system.fields import Number, Spec

SOURCE_KEYS = ("file", "values", "sum", "generate")


class FileSeries(SeriesOptions):
    file: str | tuple[str, ...] = Field(description="One file, or several that make one series.")
    scale: Number = Field(default=1, description="Factor on the values.")

    @field_validator("file", mode="wrap")
    @classmethod
    def _keep_frames(cls, value: Any, handler: ValidatorFunctionWrapHandler) -> Any:
        """In Python, a pandas object may stand for a file."""
        listed = value if isinstance(value, list | tuple) else [value]
        if any(isinstance(item, MemoryFile) or is_frame(item) for item in listed):
            return tuple(
                i if isinstance(i, MemoryFile) else as_file(i) if is_frame(i) else handler(i) for i in listed
            )
        return handler(value)

    @field_serializer("file")
    def _by_name(self, file: str | tuple[str, ...]) -> str | tuple[str, ...]:
        return file if isinstance(file, str) else tuple(map(str, file))

    @property
    def paths(self) -> list[Path]:
        return [path.expanduser() for path in as_files(self.file)]


class ValuesSeries(Spec):
    values: tuple[Number, ...] = Field(min_length=1)
    """The values, written out."""
    step_minutes: int | None = Field(default=None, ge=1, le=1440)
    """Time between them. Default: the scenario's step."""
    start: AwareDatetime | None = None
    """When the first begins. Default: midnight of the `start` in the file that gives the values."""
    daily: bool = False
    """The values divide one day on the local clock, and repeat every day."""


class SumSeries(Spec):
    sum: dict[str, Number]
    """Other series, each with its weight."""
    offset: Number = 0
    """Added to the sum."""
    times: tuple[str, ...] = ()
    """Other series, by which the sum and its offset are then multiplied."""
    at_least: Number | None = None
    """Lower values are raised to this."""
    at_most: Number | None = None
    """Higher values are cut to this."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.at_least is not None and self.at_most is not None and self.at_least > self.at_most:
            raise ValueError(f"at_least ({self.at_least:g}) is above at_most ({self.at_most:g})")
        return self

    @property
    def parts(self) -> set[str]:
        return {*self.sum, *self.times}


GeneratedSeries = LoadProfile | WindProfile | SolarProfile | InflowProfile


def written_out(source: Any) -> Any:
    """A short form as its fields: a path or a pandas object is `file`, and a list of numbers is `values`."""
    has_frames = isinstance(source, list) and any(isinstance(item, MemoryFile) for item in source)
    return {"file" if has_frames or not isinstance(source, list) else "values": source}


def place_by_index(name: str, source: dict[str, Any]) -> list[str]:
    """Make `values` with a time index a `file`, unless other fields place them. Returns warnings."""
    if not isinstance(frame := source.get("values"), MemoryFile):
        return []
    if placing := [key for key in ("start", "daily") if source.get(key)]:
        source["values"] = bare_values(frame)
        return [f"series {name!r}: its index is not used, since `{placing[0]}` is given"]
    source["file"] = source.pop("values")
    unused = [key for key in ("start", "daily", "step_minutes") if source.pop(key, None)]
    return [f"series {name!r}: `{key}` is not used, since its index gives the times" for key in unused]


def _source(value: Any) -> str | None:
    fields = value if isinstance(value, dict) else getattr(type(value), "model_fields", {})
    return next((key for key in SOURCE_KEYS if key in fields), None)


SeriesSpec = Annotated[
    Annotated[FileSeries, Tag("file")]
    | Annotated[ValuesSeries, Tag("values")]
    | Annotated[SumSeries, Tag("sum")]
    | Annotated[Annotated[GeneratedSeries, Field(discriminator="generate")], Tag("generate")],
    Discriminator(
        _source,
        custom_error_type="series_source",
        custom_error_message="a series needs one of file, values, sum and generate",
    ),
]
