"""The whole physical system. A field here is what makes a folder of this package a kind of asset."""

from collections.abc import Iterator

from pydantic import Field

from marketsim.assets.borders.fields import Border
from marketsim.assets.demand.fields import Demand
from marketsim.assets.demand_response.fields import DemandResponse
from marketsim.assets.fields import Asset
from marketsim.assets.flexible_demand.fields import FlexibleDemand
from marketsim.assets.hydro.fields import Hydro
from marketsim.assets.renewables.fields import Renewable
from marketsim.assets.storage.fields import Storage
from marketsim.assets.thermal.fields import Thermal
from marketsim.system.grid import Grid


class System(Grid):
    thermal: dict[str, Thermal] = Field(default_factory=dict)
    """Thermal units."""
    hydro: dict[str, Hydro] = Field(default_factory=dict)
    """Reservoir plants."""
    storage: dict[str, Storage] = Field(default_factory=dict)
    """Stores."""
    renewables: dict[str, Renewable] = Field(default_factory=dict)
    """Plants whose output follows a profile."""
    demand: dict[str, Demand] = Field(default_factory=dict)
    """Loads."""
    demand_response: dict[str, DemandResponse] = Field(default_factory=dict)
    """Load that is given up at a price."""
    flexible_demand: dict[str, FlexibleDemand] = Field(default_factory=dict)
    """Electrolysers, electric-vehicle fleets and shiftable processes."""
    borders: dict[str, Border] = Field(default_factory=dict)
    """Trade with markets that are not simulated."""

    def assets(self) -> Iterator[tuple[str, str, Asset]]:
        """Kind, name and asset, in the order of every result array."""
        for kind in ASSET_KINDS:
            for name, asset in getattr(self, kind).items():
                yield kind, name, asset

    def zone_of(self, asset: Asset) -> str:
        return asset.zone or self.zones[0]


ASSET_KINDS = tuple(name for name in System.model_fields if name not in Grid.model_fields)
