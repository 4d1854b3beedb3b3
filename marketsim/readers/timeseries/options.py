"""What a user may say about a series file."""

from typing import Literal

from pydantic import Field, field_validator

from marketsim.readers.grid import FileOptions
from marketsim.readers.timeseries.zones import find_zone
from marketsim.readers.units import find_unit

FillRule = Literal["linear", "previous", "previous-day", "zero"]
DuplicatesRule = Literal["first", "last", "mean"]
NO_UNIT = "none"


class SeriesOptions(FileOptions):
    """How to read a series. Whatever is left out is detected, and what cannot be detected is asked for.

    Example: `SeriesOptions(column="Load", unit="kW", timezone="Europe/Berlin")`
    """

    column: str | None = Field(None, description="The column's name, or a unique part of it in any case.")
    time_column: str | None = Field(None, description="The column of stamps, times of day or periods.")
    where: dict[str, str] | None = Field(
        None, description="Keep only the rows with these values in these columns, such as {Area: FI}."
    )
    timezone: str | None = Field(
        None, description="Zone of stamps that have no offset: Europe/Athens, UTC, or a fixed UTC+1."
    )
    day_first: bool | None = Field(None, description="Whether 01/02/2024 is 1 February.")
    stamps: Literal["start", "end"] | None = Field(
        None, description="Whether a stamp marks the start or the end of its interval."
    )
    fill: FillRule | None = Field(None, description="How to fill gaps. Without a rule, a gap is an error.")
    duplicates: DuplicatesRule | None = Field(
        None, description="What to keep when one time has different values. Without a rule, it is an error."
    )
    snap: bool = Field(False, description="Average rows whose stamps lie off the grid into their step.")
    unit: str | None = Field(
        None, description="Unit of the values, such as MW, kWh or EUR/kWh. `none` takes them as written."
    )
    quantity: Literal["power", "energy", "level", "price"] | None = Field(
        None, description="What the values are. Energy is per step, and a level is energy in store."
    )

    def __hash__(self) -> int:
        return hash(self.model_dump_json())

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, value: str | None) -> str | None:
        if value is not None:
            find_zone(value)
        return value

    @field_validator("unit")
    @classmethod
    def _known_unit(cls, value: str | None) -> str | None:
        if value is not None and value != NO_UNIT and find_unit(value) is None:
            raise ValueError(f"{value!r} is not a unit of power, energy or price, such as kW, MWh or EUR/MWh")
        return value
