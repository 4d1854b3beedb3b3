"""Rules for an industrial site, from section 3.2 of Zafeirakis's thesis on storage dispatch strategies."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from marketsim.agents.strategies._schedule import follow
from marketsim.agents.strategies._site import Site, SiteSchedule
from marketsim.agents.strategy import BLIND_TO_MONEY, DayResult, Strategy
from marketsim.agents.view import MarketView
from marketsim.arrays import Bools, Floats
from marketsim.assets.demand.tariff import METERED_KINDS, HourSpan, within
from marketsim.assets.demand_response.kind import ResponseOffer, ResponseState
from marketsim.assets.offers import AssetState, Offer
from marketsim.errors import UnsuitableStrategyError
from marketsim.system.fields import Amount, Number


def shaving_wish_mw(
    net_load_mw: Floats, limit_mw: float | Floats, counted: Bools, buys: Bools, sells: Bools
) -> Floats:
    """What the rule asks of a store of any size. Positive is discharging, and infinite is full power."""
    excess_mw = net_load_mw - limit_mw
    charge_mw = np.minimum(np.where(buys, excess_mw, net_load_mw), 0)
    return np.where(sells, np.inf, np.where(counted & (excess_mw > 0), excess_mw, charge_mw))


class PeakShaving(Strategy):
    """Discharge to hold the site's import at a limit, and recharge below it. The store is self-scheduled."""

    covers: ClassVar[tuple[str, ...]] = METERED_KINDS

    limit_mw: Amount
    """Charging never passes it. Load above it is shaved in the steps that the demand charge counts."""
    charge_hours: HourSpan = (23, 7)
    """When the store may charge from the grid. It takes the site's own surplus at any time."""
    buy_below: Number | None = None
    """Charge from the grid only at a forecast price up to this. Default: at any price."""
    sell_above: Number | None = None
    """Arbitrage: outside `charge_hours`, discharge in full at a forecast price from this up."""

    def offers(self, assets: Mapping[str, AssetState], view: MarketView) -> Mapping[str, Offer]:
        site = Site(assets, view)
        if not site.stores:
            raise UnsuitableStrategyError(
                f"it needs a store in {view.zone}: give an entry of `storage` the same owner"
            )
        charging = within(view.hour, self.charge_hours)
        buys = charging if self.buy_below is None else charging & (view.price_forecast <= self.buy_below)
        sells = ~charging & (self.sell_above is not None and view.price_forecast >= self.sell_above)
        wish_mw = shaving_wish_mw(site.net_load_mw, self.limit_mw, site.terms.counted, buys, sells)
        schedules = {}
        for store in site.stores:
            schedules[store.name] = follow(store, wish_mw, view.step_hours)
            wish_mw = wish_mw - schedules[store.name]
        view.memory.setdefault("counted_steps", {})[view.zone] = site.terms.counted[: view.day_steps]
        return site.offers(SiteSchedule(schedules, limit_mw=self.limit_mw))

    def observe(self, result: DayResult, view: MarketView) -> None:
        import_mw = -np.sum(list(result.mw.values()), axis=0)
        counted = view.memory["counted_steps"].pop(view.zone)
        view.missed(
            f"drew more than its limit_mw of {self.limit_mw:g}", (import_mw - self.limit_mw) * counted
        )

    def ignored_settings(self) -> tuple[str, ...]:
        return BLIND_TO_MONEY


class ResponseBids(Strategy):
    """Offer to give up load at its cost plus a margin, in chosen hours."""

    covers: ClassVar[tuple[str, ...]] = ("demand_response",)

    margin_per_mwh: Number = 0
    """Added to the cost."""
    hours: HourSpan = (0, 24)
    """When it is offered."""

    def offers(self, assets: Mapping[str, AssetState], view: MarketView) -> Mapping[str, Offer]:
        offered = within(view.hour, self.hours)
        return {
            name: ResponseOffer(price=state.cost + self.margin_per_mwh, mw=state.available_mw * offered)
            for name, state in assets.items()
            if isinstance(state, ResponseState)
        }
