"""The fields of demand response."""

from marketsim.assets.fields import Asset
from marketsim.system.fields import Amount, AmountProfile, Profile


class DemandResponse(Asset):
    """Load that is given up at a price. Several make a stepped, elastic demand curve."""

    max_mw: AmountProfile
    """Load that can be given up."""
    cost_per_mwh: Profile
    """What giving it up costs."""
    max_mwh_per_day: Amount | None = None
    """Daily cap."""

    sized_by = ("max_mw",)
