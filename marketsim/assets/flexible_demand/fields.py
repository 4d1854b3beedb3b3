"""The fields of flexible demand."""

from typing import Literal, Self

from pydantic import Field, model_validator

from marketsim.assets.fields import Asset
from marketsim.system.fields import AmountProfile, Efficiency, Positive, Share, ShareProfile

_NEEDED_AND_OPTIONAL = {
    "electrolyser": ((), ("hydrogen_price_per_kg", "hydrogen_kg_per_day", "kwh_per_kg")),
    "ev_fleet": (
        ("battery_mwh",),
        (
            "driving_mw",
            "plugged_in_share",
            "charging_efficiency",
            "min_charge_level",
            "midnight_charge_level",
        ),
    ),
    "process": (("usual_mw",), ("shift_hours",)),
}


class FlexibleDemand(Asset):
    """Load that the market schedules within each day. Nothing moves across midnight."""

    kind: Literal["electrolyser", "ev_fleet", "process"]
    """Each takes its own fields below."""
    max_mw: AmountProfile
    """The most that it can draw. For a fleet, the power of all its chargers."""
    min_mw: AmountProfile = 0.0
    """The least that it needs in each step."""
    shortfall_cost_per_mwh: Positive | None = None
    """What a need that is not met costs its owner. Default: `clearing.value_of_lost_load`."""
    hydrogen_price_per_kg: AmountProfile | None = None
    """Electrolyser: what hydrogen earns, less other running costs. Without it, it makes just its quota."""
    hydrogen_kg_per_day: AmountProfile = 0.0
    """Electrolyser: the quota that it must make."""
    kwh_per_kg: float = Field(default=52, ge=33.3, le=1000)
    """Electrolyser: electricity for each kg. The default is an assumption: 64% on the lower heating value."""
    battery_mwh: Positive | None = None
    """Fleet: the usable capacity of all its batteries."""
    driving_mw: AmountProfile = 0.0
    """Fleet: what driving takes from the batteries."""
    plugged_in_share: ShareProfile = 1.0
    """Fleet: the share of `max_mw` that is connected."""
    charging_efficiency: Efficiency = 0.9
    """Fleet: from the grid into the batteries."""
    min_charge_level: ShareProfile = 0.0
    """Fleet: the least state of charge at the end of each step, such as 0.75 before the morning's trips."""
    midnight_charge_level: Share = 0.5
    """Fleet: the state of charge at which each day begins and ends."""
    usual_mw: AmountProfile | None = None
    """Process: its load when nothing is moved."""
    shift_hours: float = Field(default=24, ge=0, le=24)
    """Process: how far its work may run ahead of that, or behind."""

    sized_by = ("max_mw", "min_mw", "hydrogen_kg_per_day", "driving_mw", "min_charge_level", "usual_mw")

    @model_validator(mode="after")
    def _fields_fit_kind(self) -> Self:
        if missing := [name for name in _NEEDED_AND_OPTIONAL[self.kind][0] if getattr(self, name) is None]:
            raise ValueError(f"the kind {self.kind} needs {' and '.join(missing)}")
        for kind, (needed, optional) in _NEEDED_AND_OPTIONAL.items():
            for name in (*needed, *optional) if kind != self.kind else ():
                if getattr(self, name) != type(self).model_fields[name].default:
                    raise ValueError(f"{name} is for the kind {kind}, and this is of the kind {self.kind}")
        if (
            self.kind == "electrolyser"
            and self.hydrogen_price_per_kg is None
            and not self.hydrogen_kg_per_day
        ):
            raise ValueError("an electrolyser needs hydrogen_price_per_kg, hydrogen_kg_per_day or both")
        if self.kind == "ev_fleet" and not self.driving_mw:
            raise ValueError("the kind ev_fleet needs driving_mw")
        return self
