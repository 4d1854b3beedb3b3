"""Stores that the TSO runs to regulate the market. See docs/regulation.md."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from marketsim.agents.storage import MarketDispatch, StorageStrategy
from marketsim.agents.strategies.regulation_plan import Aim, aimed_schedule, day_harm, feasible_mw
from marketsim.agents.strategy import BLIND_TO_MONEY, DayResult
from marketsim.agents.supply import Supply
from marketsim.agents.view import MarketView
from marketsim.arrays import Bools, Floats
from marketsim.assets.borders.kind import IMPORTS
from marketsim.assets.offers import AssetState, Offer
from marketsim.assets.storage.offers import StorageOffer, StorageState, TrialOffer
from marketsim.errors import UnsuitableStrategyError, suggest
from marketsim.system.fields import Amount, Listed, Share, Spec

NOISE_MW = 1e-6
ClockHours = Annotated[tuple[Annotated[int, Field(ge=0, le=23)], ...], Field(min_length=1), Listed]


class RegulationRule(Spec):
    """Section 5.2 of Zafeirakis's thesis. The strategy and the study share these fields."""

    fuel: str = "lignite"
    """The domestic plant that is raised."""
    charge_hours: ClockHours = (1,)
    """Hours of the local clock in which it is raised: 1 is from 01:00 to 02:00."""
    peak_hours: ClockHours = (13, 14, 21, 22)
    """Hours in which the store discharges."""
    displace: Annotated[tuple[str, ...], Field(min_length=1), Listed] = ("gas", "oil", IMPORTS)
    """The fuels that it displaces, and `imports`."""

    @model_validator(mode="after")
    def _check_rule(self) -> Self:
        if both := sorted(set(self.charge_hours) & set(self.peak_hours)):
            raise ValueError(f"hour {both[0]} is in both charge_hours and peak_hours")
        if self.fuel in self.displace:
            raise ValueError(f"{self.fuel!r} cannot be both raised and displaced: change fuel or displace")
        return self

    def unknown_source(self, fuels: set[str], sources: set[str]) -> str | None:
        """Why the rule cannot apply. The default `displace` may name sources that a system lacks."""
        if self.fuel not in fuels:
            return f"there is no {self.fuel!r} plant to raise. Set `fuel`. {suggest(self.fuel, fuels)}"
        missing = [name for name in self.displace if name not in sources]
        is_default = self.displace == RegulationRule.model_fields["displace"].default
        if len(missing) == len(self.displace) or (missing and not is_default):
            return f"there is no {missing[0]!r} to displace. Set `displace`. {suggest(missing[0], sources)}"
        return None


class _InTurn(StorageStrategy):
    """Schedules the stores by name, each on the need that those before it leave."""

    def ignored_settings(self) -> tuple[str, ...]:
        return BLIND_TO_MONEY

    def _in_turn(
        self,
        assets: Mapping[str, AssetState],
        view: MarketView,
        schedule: Callable[[StorageState, Supply, MarketView], Floats],
    ) -> dict[str, Floats]:
        supply, schedules = view.supply, {}
        for name, store in sorted(assets.items()):
            if isinstance(store, StorageState):
                schedules[name] = schedule(store, supply, view)
                supply = supply.after(schedules[name])
        return schedules


class Regulation(RegulationRule, _InTurn):
    """For the TSO: store domestic plant's output off-peak, and displace gas, oil and imports at the peak."""

    loading_limit: Share = 1.0
    """Share of that plant's available power up to which it is raised."""

    def offers(self, assets: Mapping[str, AssetState], view: MarketView) -> Mapping[str, Offer]:
        schedules = self._in_turn(assets, view, self._schedule)
        return {name: StorageOffer.scheduled(mw) for name, mw in schedules.items()}

    def _schedule(self, store: StorageState, supply: Supply, view: MarketView) -> Floats:
        if cause := self.unknown_source(set(supply.must_run_mw), set(supply.source[0].tolist())):
            raise UnsuitableStrategyError(cause)
        asset, hour = store.asset, view.hour.astype(int)
        raised, displaced = supply.source == self.fuel, np.isin(supply.source, self.displace)
        buy_mw = self._headroom_mw(supply, raised, displaced) * np.isin(hour, self.charge_hours)
        sell_mw = _displaceable_mw(supply, raised, displaced) * np.isin(hour, self.peak_hours)
        sold_mw, usable_mwh = np.zeros(view.steps), np.array(store.stored_mwh - asset.min_mwh)
        for step in range(view.steps):
            wanted_mw = -buy_mw[step]
            if sell_mw[step] > NOISE_MW:
                # The day's remaining peak steps share the energy, in proportion to what each can take.
                end = view.day_steps if step < view.day_steps else view.steps
                can_take_mw = np.minimum(sell_mw[step:end], max(asset.power_mw, NOISE_MW))
                share = usable_mwh * asset.one_way_efficiency / (can_take_mw.sum() * view.step_hours)
                wanted_mw = can_take_mw[0] * min(float(share), 1.0)
            sold_mw[step] = feasible_mw(asset, usable_mwh, np.array(wanted_mw), view.step_hours)
            usable_mwh = asset.reservoir(view.step_hours).after(usable_mwh, sold_mw[step])
        return sold_mw

    def observe(self, result: DayResult, view: MarketView) -> None:
        supply, day = view.supply, slice(view.day_steps)
        available_mw = (supply.mw * (supply.source == self.fuel)).sum(axis=1) + supply.must_run_mw[self.fuel]
        charge_mw = np.maximum(-np.sum(list(result.mw.values()), axis=0), 0)
        beyond_mw = result.thermal_mw[self.fuel] - self.loading_limit * available_mw[day]
        view.missed(f"charged with {self.fuel} above its loading_limit", np.clip(beyond_mw, 0, charge_mw))

    def _headroom_mw(self, supply: Supply, raised: Bools, displaced: Bools) -> Floats:
        """The added demand that takes the plant to its limit, and calls on nothing that is displaced."""
        taken_mw, fixed_mw = supply.taken_mw, supply.must_run_mw[self.fuel]
        limit_mw = self.loading_limit * ((supply.mw * raised).sum(axis=1) + fixed_mw)
        room_mw = limit_mw - fixed_mw - (taken_mw * raised).sum(axis=1)
        idle_mw = supply.mw - taken_mw
        own_mw = idle_mw * raised * ((idle_mw * displaced).cumsum(axis=1) < NOISE_MW)
        rise_mw = np.clip(room_mw[:, None] - (own_mw.cumsum(axis=1) - own_mw), 0, own_mw)
        cheaper_mw = idle_mw.cumsum(axis=1) - idle_mw - np.minimum(supply.need_mw, 0)[:, None]
        return np.asarray(((cheaper_mw + rise_mw) * (rise_mw > NOISE_MW)).max(axis=1))


def _displaceable_mw(supply: Supply, raised: Bools, displaced: Bools) -> Floats:
    """The expected output of the displaced sources that the market would give up before the raised plant."""
    dearest_first = supply.taken_mw[:, ::-1]
    above = (dearest_first * raised[:, ::-1]).cumsum(axis=1) < NOISE_MW
    return np.asarray((dearest_first * displaced[:, ::-1] * above).sum(axis=1))


class SystemAim(_InTurn):
    """For the TSO: run the stores for the least cost, price volatility, imported energy or CO2."""

    aim: Literal["cost", Aim] = "cost"
    """What is minimised."""
    import_co2_t_per_mwh: Amount = 0
    """For the aim `co2`: emissions abroad for each MWh of net import. A run's `co2_t` counts none."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.import_co2_t_per_mwh and self.aim != "co2":
            raise ValueError(f"import_co2_t_per_mwh has no effect on the aim {self.aim!r}")
        return self

    def offers(self, assets: Mapping[str, AssetState], view: MarketView) -> Mapping[str, Offer]:
        # The clearing minimises cost itself, and sees the starts and reserves that a merit order does not.
        if self.aim == "cost":
            return MarketDispatch().offers(assets, view)
        plan = partial(aimed_schedule, self.aim, self.import_co2_t_per_mwh)
        planned, for_today = (self._in_turn(assets, view, partial(plan, days)) for days in (2, 1))
        harm = partial(day_harm, self.aim, self.import_co2_t_per_mwh, view)
        return {
            name: TrialOffer(
                buy_below=0.0,
                sell_above=0.0,
                schedule_mw=mw,
                fallback_mw=for_today[name],
                harm=harm,
                aim=self.aim,
            )
            for name, mw in planned.items()
        }

    def ignored_settings(self) -> tuple[str, ...]:
        return () if self.aim == "cost" else super().ignored_settings()
