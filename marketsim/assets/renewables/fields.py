"""The fields of a renewable plant."""

from marketsim.assets.fields import Asset
from marketsim.system.fields import Amount, Profile, ShareProfile


class Renewable(Asset):
    fuel: str
    """Its source, such as `wind` or `solar`. A label: it needs no entry in `fuels`."""
    capacity_mw: Amount
    """Installed power."""
    availability: ShareProfile = 1.0
    """Share of `capacity_mw` that it could produce."""
    curtailable_share: ShareProfile = 1.0
    """Share of that power which the market may turn down."""
    cost_per_mwh: Profile = 0.0
    """Variable cost."""

    sized_by = ("availability",)
