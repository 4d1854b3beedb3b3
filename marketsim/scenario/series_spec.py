"""The four sources of a named series."""

from typing import Annotated, Any, Self

from pydantic import AwareDatetime, Discriminator, Field, Tag, model_validator

from marketsim.readers.series import SeriesOptions
from marketsim.scenario.weather import InflowProfile, LoadProfile, SolarProfile, WindProfile
from marketsim.system.fields import Number, Spec

SOURCE_KEYS = ("file", "values", "sum", "generate")


class FileSeries(SeriesOptions):
    file: str | tuple[str, ...] = Field(description="One file, or several that make one series.")
    scale: Number = Field(default=1, description="Factor on the values.")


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
    at_least: Number | None = None
    """Lower values are raised to this."""
    at_most: Number | None = None
    """Higher values are cut to this."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.at_least is not None and self.at_most is not None and self.at_least > self.at_most:
            raise ValueError(f"at_least ({self.at_least:g}) is above at_most ({self.at_most:g})")
        return self


GeneratedSeries = LoadProfile | WindProfile | SolarProfile | InflowProfile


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
