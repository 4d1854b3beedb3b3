"""Stores taken step by step: what the state of charge lets each one buy and sell."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from marketsim.arrays import Floats, Ints
from marketsim.market.clearing import Auction
from marketsim.system.assets import Storage


@dataclass(frozen=True)
class Reservoirs:
    """The physics of some stores, one value each. Energy is counted above the lowest charge level."""

    usable_mwh: Floats
    """At the start."""
    room_mwh: Floats
    efficiency: Floats
    """One way."""
    retention: Floats
    """Over one step."""
    step_hours: float

    @classmethod
    def of(cls, stores: Sequence[Storage], stored_mwh: Floats, step_hours: float) -> "Reservoirs":
        min_mwh = np.array([store.min_mwh for store in stores])
        return cls(
            stored_mwh - min_mwh,
            np.array([store.max_mwh for store in stores]) - min_mwh,
            np.array([store.one_way_efficiency for store in stores]),
            np.array([store.retention(step_hours) for store in stores]),
            step_hours,
        )

    def select(self, which: Ints) -> "Reservoirs":
        arrays = (self.usable_mwh, self.room_mwh, self.efficiency, self.retention)
        usable_mwh, room_mwh, efficiency, retention = (values[which] for values in arrays)
        return Reservoirs(usable_mwh, room_mwh, efficiency, retention, self.step_hours)

    def limits_mw(self, usable_mwh: Floats) -> tuple[Floats, Floats]:
        """The most that a step which starts from `usable_mwh` can buy, and sell."""
        kept_mwh = np.maximum(usable_mwh * self.retention, 0)
        free_mwh = np.maximum(self.room_mwh - kept_mwh, 0)
        return free_mwh / (self.efficiency * self.step_hours), kept_mwh * self.efficiency / self.step_hours

    def after(self, usable_mwh: Floats, net_mw: Floats) -> Floats:
        drawn_mw = np.where(net_mw > 0, net_mw / self.efficiency, net_mw * self.efficiency)
        left_mwh = usable_mwh * self.retention - self.step_hours * drawn_mw
        return np.minimum(np.maximum(left_mwh, 0), self.room_mwh)

    def path_mwh(self, net_mw: Floats) -> Floats:
        """The energy at the end of each step of a feasible schedule, [stores, steps]."""
        path_mwh, usable_mwh = np.empty_like(net_mw), self.usable_mwh
        for step in range(net_mw.shape[1] if len(net_mw) else 0):
            path_mwh[:, step] = usable_mwh = self.after(usable_mwh, net_mw[:, step])
        return path_mwh


@dataclass(frozen=True)
class StoreBids:
    """Each array is [stores, steps]."""

    buy_price: Floats
    sell_price: Floats
    buy_mw: Floats
    sell_mw: Floats

    def select(self, which: Ints) -> "StoreBids":
        return StoreBids(*(getattr(self, field.name)[which] for field in fields(self)))


@dataclass(frozen=True)
class Stores:
    """All the stores of a window, and then the pumped water of each hydro plant that has a pump."""

    row: Ints
    assets: Sequence[Storage]
    reservoirs: Reservoirs
    bids: StoreBids
    end_value: Floats
    limit_bidders: Ints
    """Positions in these arrays, like `dispatched`. A self-scheduled store is in neither."""
    dispatched: Ints

    @classmethod
    def of(cls, auction: Auction, natural_mw: Floats) -> "Stores":
        """`natural_mw`, [all units, steps], is the output from inflows that the pumps must work around."""
        now, book, fleet = auction.conditions, auction.book, auction.conditions.fleet
        pumps = {index: plant.pump for index, plant in enumerate(fleet.hydro) if plant.pump}
        plants = np.array(list(pumps), dtype=np.int64)
        pump_rows = fleet.rows["hydro"].start + plants
        row = np.concatenate([np.arange(fleet.size)[fleet.rows["storage"]], pump_rows])
        assets = list(fleet.storage) + [
            Storage(
                power_mw=fleet.hydro[index].max_mw,
                charge_power_mw=pump.max_mw,
                energy_mwh=pump.energy_mwh,
                round_trip_efficiency=pump.round_trip_efficiency,
            )
            for index, pump in pumps.items()
        ]
        pump_mw = np.array([pump.max_mw for pump in pumps.values()])[:, None] * (natural_mw[pump_rows] <= 0)
        bids = StoreBids(
            np.concatenate([book.buy_price, 0 * pump_mw]),
            np.concatenate([book.sell_price, 0 * pump_mw]),
            np.concatenate([book.buy_mw, pump_mw]),
            np.concatenate([book.sell_mw, np.maximum(now.hydro_mw[plants] - natural_mw[pump_rows], 0)]),
        )
        dispatched = np.append(~(book.has_limit_bids | book.is_scheduled), np.ones(len(pumps), dtype=bool))
        return cls(
            row,
            assets,
            Reservoirs.of(assets, auction.state.stored_mwh[row], fleet.step_hours),
            bids,
            np.concatenate([book.end_value, book.pumped_end_value[plants]]),
            np.flatnonzero(book.has_limit_bids),
            np.flatnonzero(dispatched),
        )


def accept_limit_bids(reservoirs: Reservoirs, bids: StoreBids, price: Floats) -> Floats:
    """What price takers sell less what they buy, [stores, steps], at the prices [steps].

    A bid is taken at its limit price or better, as far as the state of charge allows.
    A store whose two limits both equal the price stands idle.
    """
    buys = (price <= bids.buy_price) & (bids.buy_mw > 0)
    sells = (price >= bids.sell_price) & (bids.sell_mw > 0)
    wanted_mw = bids.sell_mw * (sells & ~buys) - bids.buy_mw * (buys & ~sells)
    net_mw, usable_mwh = np.zeros_like(wanted_mw), reservoirs.usable_mwh
    for step in range(len(price) if len(net_mw) else 0):
        can_buy_mw, can_sell_mw = reservoirs.limits_mw(usable_mwh)
        net_mw[:, step] = np.minimum(np.maximum(wanted_mw[:, step], -can_buy_mw), can_sell_mw)
        usable_mwh = reservoirs.after(usable_mwh, net_mw[:, step])
    return net_mw
