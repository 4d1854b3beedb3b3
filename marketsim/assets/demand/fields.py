"""The fields of a load."""

from marketsim.assets.demand.tariff import Tariff
from marketsim.assets.fields import Asset
from marketsim.system.fields import AmountProfile, Share


class Demand(Asset):
    mw: AmountProfile
    """Load."""
    shiftable_share: Share = 0
    """Share by which its owner may lower or raise the load of a step, keeping each day's energy."""
    tariff: Tariff | None = None
    """What its owner's site pays at the meter. Default: the day-ahead price alone."""

    sized_by = ("mw",)
