"""The fields that all assets have: physics and true cost. Money is in the scenario's currency."""

from datetime import date
from typing import ClassVar, Self

from pydantic import Field, field_validator, model_validator

from marketsim.system.fields import (
    Amount,
    Spec,
)


class Asset(Spec):
    owner: str | None = None
    """The agent that owns it. Default: an agent with the asset's own name."""
    zone: str | None = None
    """Its price zone. May be left out when there is only one."""
    entry_date: date | None = None
    """Its first day in service. Default: before the run."""
    exit_date: date | None = None
    """Its first day out of service. Default: after the run."""

    sized_by: ClassVar[tuple[str, ...]] = ()
    """The profiles that are zero while it is out of service. `a.b` is the field b of each entry of a."""

    @field_validator("entry_date", "exit_date", mode="before")
    @classmethod
    def _no_number(cls, value: object) -> object:
        if isinstance(value, int | float):  # pydantic would take it for seconds since 1970
            raise ValueError("it must be a whole date, such as 2030-01-31")
        return value

    @model_validator(mode="after")
    def _dates(self) -> Self:
        if self.entry_date and self.exit_date and self.exit_date <= self.entry_date:
            raise ValueError(f"exit_date ({self.exit_date}) must be after entry_date ({self.entry_date})")
        return self

    @property
    def burns(self) -> str | None:
        """The entry of `fuels` that it burns."""
        return None


class ReserveProvider(Asset):
    reserve_mw: dict[str, Amount] = Field(default_factory=dict)
    """The most it can hold of each reserve product. It holds none of a product not listed."""
    reserve_cost_per_mw_h: dict[str, Amount] = Field(default_factory=dict)
    """True cost of holding each product."""
