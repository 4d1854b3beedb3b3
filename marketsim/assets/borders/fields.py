"""The fields of a border."""

from typing import Self

from pydantic import model_validator

from marketsim.assets.fields import Asset
from marketsim.system.fields import LARGEST, Amount, AmountProfile, Profile, Spec


class TradeBlock(Spec):
    mw: AmountProfile
    """Size of the block."""
    price: Profile
    """Price abroad, per MWh."""


class TradeResponse(Spec):
    mw_per_price: Amount
    """Further net import for each unit of money per MWh by which the price exceeds the base case's."""
    follows_co2_price: bool = False
    """Whether a change in `policy.co2_price` holds abroad too, and moves prices there by `co2_t_per_mwh`."""


class Border(Asset):
    """Trade with a market that is not simulated."""

    imports: tuple[TradeBlock, ...] = ()
    """Blocks that can be bought abroad."""
    exports: tuple[TradeBlock, ...] = ()
    """Blocks that can be sold abroad."""
    import_limit_mw: AmountProfile = LARGEST
    """Limit on the net import of the blocks."""
    export_limit_mw: AmountProfile = LARGEST
    """Limit on the net export of the blocks."""
    scheduled_import_mw: Profile = 0.0
    """Fixed flow in, settled at the zone's price. Negative is an export."""
    scheduled_export_mw: AmountProfile = 0.0
    """Fixed flow out."""
    co2_t_per_mwh: Profile = 0.0
    """What plants abroad emit for each MWh that is imported, and save for each that is exported."""
    prices_at_co2_price: AmountProfile | None = None
    """The CO2 price that the blocks' prices contain. If it is given, they follow `policy.co2_price`, by
    `co2_t_per_mwh` times the difference. Default: they do not follow it."""

    response: TradeResponse | None = None
    """In a changed scenario, trade departs from its scheduled flow as the price departs from the base case's.
    The two limits then bound that departure. Default: it does not."""
    anticipated: bool = True
    """Whether agents count the blocks in the supply that they expect."""

    sized_by = ("imports.mw", "exports.mw", "scheduled_import_mw", "scheduled_export_mw")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.response and (self.imports or self.exports):
            raise ValueError("give response, or imports and exports, which respond by their own prices")
        if self.response and self.response.follows_co2_price and self.co2_t_per_mwh == 0:
            raise ValueError("response.follows_co2_price needs co2_t_per_mwh, by which prices abroad follow")
        if self.prices_at_co2_price is not None and self.co2_t_per_mwh == 0:
            raise ValueError("prices_at_co2_price needs co2_t_per_mwh, by which the prices follow")
        if self.prices_at_co2_price is not None and not (self.imports or self.exports):
            raise ValueError("prices_at_co2_price needs imports or exports, as a scheduled flow has no price")
        return self
