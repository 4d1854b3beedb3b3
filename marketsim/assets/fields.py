"""The fields that all assets have: physics and true cost. Money is in the scenario's currency."""

from pydantic import Field

from marketsim.system.fields import (
    Amount,
    Spec,
)


class Asset(Spec):
    owner: str | None = None
    """The agent that owns it. Default: an agent with the asset's own name."""
    zone: str | None = None
    """Its price zone. May be left out when there is only one."""

    @property
    def burns(self) -> str | None:
        """The entry of `fuels` that it burns."""
        return None


class ReserveProvider(Asset):
    reserve_mw: dict[str, Amount] = Field(default_factory=dict)
    """The most it can hold of each reserve product. It holds none of a product not listed."""
    reserve_cost_per_mw_h: dict[str, Amount] = Field(default_factory=dict)
    """True cost of holding each product."""
