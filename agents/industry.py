"""Industrial sites: load with something beside it to manage it by."""

from collections.abc import Mapping, Sequence

from marketsim.agents.owner import Owner
from marketsim.assets.demand.fields import Demand
from marketsim.assets.fields import Asset


class IndustrialAgent(Owner):
    """It pays the market price or its tariff, and may have a strategy such as `peak-shaving`.

    Example: `simulation.agents_by_type[IndustrialAgent].get(["name", "profit", "intake_mwh"])`
    """

    @classmethod
    def fits(cls, assets: Mapping[str, Sequence[Asset]]) -> bool:
        loads = [load for load in assets.get("demand", ()) if isinstance(load, Demand)]
        is_managed = len(assets) > 1 or any(load.tariff or load.shiftable_share for load in loads)
        # Kinds that no other agent is for, such as demand response, are ways to manage load too.
        return (
            is_managed
            if loads
            else bool(assets.keys() - {"thermal", "hydro", "storage", "renewables", "borders"})
        )
