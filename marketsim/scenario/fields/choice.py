"""A strategy, forecaster or instrument, chosen by name."""

from typing import Annotated, Any

from pydantic import BeforeValidator, ConfigDict, model_validator

from marketsim.system.fields import Spec


class Choice(Spec):
    """A strategy or forecaster by name, with its parameters beside the name."""

    model_config = ConfigDict(extra="allow")

    name: str
    """Its registered name."""

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: Any) -> Any:
        return {"name": value} if isinstance(value, str) else value

    @property
    def parameters(self) -> dict[str, Any]:
        return dict(self.model_extra or {})


Choices = Annotated[
    tuple[Choice, ...], BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value])
]
