"""Borders in the market (C.4, C.5, C.55 to C.59). Blocks are [borders, blocks, steps]."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from marketsim.arrays import Floats
from marketsim.assets.auction import Auction
from marketsim.assets.balancing import Balancer, Curves, Redispatch
from marketsim.assets.borders.fields import Border, TradeBlock
from marketsim.assets.conditions import Conditions
from marketsim.assets.kind import Kind, Read
from marketsim.assets.market_model import MarketModel
from marketsim.assets.outcome import Outcome
from marketsim.assets.primitives import Blocks, PublicSupply, by_rising_price, cheapest_first, fill_in_order
from marketsim.system.fields import LARGEST

IMPORTS, EXPORTS = "imports", "exports"


class Borders(Kind[Border]):
    name = "borders"
    party = "traders"
    columns = ("curtailed_mw", "export_mw")
    not_running = ("export", "export_cut")

    def __init__(self, now: Conditions) -> None:
        super().__init__(now)
        borders = self.assets
        stated = self.profiles(border.prices_at_co2_price or 0.0 for border in borders)
        follows = self.profiles(0.0 if b.prices_at_co2_price is None else b.co2_t_per_mwh for b in borders)
        passed_on = (follows * (now.co2_price - stated))[:, None]
        self.import_mw, self.import_cost = self._blocks([border.imports for border in borders], passed_on)
        self.export_mw, self.export_gain = self._blocks([border.exports for border in borders], passed_on)
        self.import_price, self.export_price = self.import_cost, self.export_gain
        self.import_limit_mw = self.profiles(border.import_limit_mw for border in borders)
        self.export_limit_mw = self.profiles(border.export_limit_mw for border in borders)
        signed_mw = self.profiles(border.scheduled_import_mw for border in borders)
        out_mw = self.profiles(border.scheduled_export_mw for border in borders)
        self.scheduled_mw = signed_mw - out_mw
        """The fixed net import. The next two are its gross parts."""
        self.fixed_in_mw, self.fixed_out_mw = np.maximum(signed_mw, 0), out_mw + np.maximum(-signed_mw, 0)

    def _blocks(self, borders: Sequence[Sequence[TradeBlock]], added: Floats) -> tuple[Floats, Floats]:
        mw, price = np.zeros((2, len(borders), max(map(len, borders), default=0), self.window.steps))
        for index, blocks in enumerate(borders):
            mw[index, : len(blocks)] = self.profiles(block.mw for block in blocks)
            price[index, : len(blocks)] = self.profiles(block.price for block in blocks)
        return mw, price + added

    def add_rates(self, output: Floats, intake: Floats) -> None:
        self.import_price, self.export_price = (
            self.import_cost - output[:, None],
            self.export_gain + intake[:, None],
        )

    def public_supply(self) -> list[PublicSupply]:
        """Giving up an export counts as supply."""
        count, import_mw, export_mw = (
            len(self.assets),
            *map(self._anticipated, (self.import_mw, self.export_mw)),
        )
        return [
            PublicSupply([IMPORTS] * count, self.import_price, import_mw, self.import_limit_mw),
            PublicSupply([EXPORTS] * count, self.export_price, export_mw, self.export_limit_mw, True),
        ]

    def expected_mw(self) -> Floats:
        mw: Floats = self.scheduled_mw - self._anticipated(self.export_mw).sum(axis=1)
        return mw

    def _anticipated(self, block_mw: Floats) -> Floats:
        mw: Floats = block_mw * np.array([border.anticipated for border in self.assets])[:, None, None]
        return mw

    def ladder(self) -> tuple[Floats, Floats, Floats]:
        """Exports to give up and imports to take, cheapest first: prices, sizes, and the exports alone."""
        limits = self.fleet.scenario.spec.clearing
        export_mw = np.where(self.export_price < limits.price_floor, 0, self.export_mw)
        import_mw = np.where(self.import_price > limits.price_cap, 0, self.import_mw)
        price, mw, exports_mw = by_rising_price(
            np.concatenate([self.export_price, self.import_price], axis=1),
            np.concatenate([export_mw, import_mw], axis=1),
            np.concatenate([export_mw, 0 * import_mw], axis=1),
        )
        # An export bid above the cap gives way before load is lost.
        return np.minimum(price, limits.price_cap), mw, exports_mw

    def blocks(self) -> Blocks:
        """The limits on the net flow cut both ends off the ladder. Scheduled flows are left out."""
        price, mw, export_mw = self.ladder()
        all_exports_mw = export_mw.sum(axis=1)
        forced_mw = fill_in_order(all_exports_mw - self.export_limit_mw, mw)
        free_mw = fill_in_order(all_exports_mw + self.import_limit_mw, mw) - forced_mw
        return Blocks(price, free_mw, forced_mw.sum(axis=1) - all_exports_mw)

    def fixed_mw(self) -> Floats:
        return self.scheduled_mw

    def add_equations(self, model: MarketModel) -> None:
        for index, border in enumerate(self.assets):
            imports = [model.priced("import", index, block) for block in range(len(border.imports))]
            exports = [model.priced("export", index, block, sign=-1) for block in range(len(border.exports))]
            net = [sum(mw[t] for mw in imports) - sum(mw[t] for mw in exports) for t in model.steps]
            model.inject(self.rows.start + index, net)
            if self.fleet.scenario.spec.redispatches:
                # An outage can leave too little for the scheduled exports. Only then is any cut on offer.
                model.inject(self.rows.start + index, model.priced("export_cut", index))
            for t in model.steps:
                if imports and border.import_limit_mw != LARGEST:
                    model.constraint("transfer_limit", net[t] <= model.parameter("import_limit_mw", index, t))
                if exports and border.export_limit_mw != LARGEST:
                    model.constraint(
                        "transfer_limit", -net[t] <= model.parameter("export_limit_mw", index, t)
                    )

    def parameters(self, auction: Auction) -> dict[str, Any]:
        names = [f"{way}_{what}" for way in ("import", "export") for what in ("mw", "price", "limit_mw")]
        cap, none = self.fleet.scenario.spec.clearing.price_cap, np.zeros_like(self.scheduled_mw)
        return {name: getattr(self, name) for name in names} | {
            "export_cut_mw": none,
            "export_cut_price": none + cap,
        }

    def read_solution(self, auction: Auction, read: Read, outcome: Outcome) -> None:
        rows = self.rows
        outcome.export_mw[rows] = read("export", *self.export_mw.shape[:2]).sum(axis=1)
        outcome.mw[rows] = read("import", *self.import_mw.shape[:2]).sum(axis=1) - outcome.export_mw[rows]
        outcome.curtailed_mw[rows] = read("export_cut", len(self.assets))
        self._add_scheduled_flows(outcome)

    def record(self, auction: Auction, outcome: Outcome) -> None:
        _, ladder_mw, export_mw = self.ladder()
        given_up_mw = fill_in_order(outcome.mw[self.rows] + export_mw.sum(axis=1), ladder_mw)
        outcome.export_mw[self.rows] = np.maximum(export_mw - given_up_mw, 0).sum(axis=1)
        self._add_scheduled_flows(outcome)

    def _add_scheduled_flows(self, outcome: Outcome) -> None:
        exports = self.fixed_out_mw - outcome.curtailed_mw[self.rows]
        outcome.mw[self.rows] += self.fixed_in_mw - exports
        outcome.export_mw[self.rows] += exports

    def balancers(self, day: Redispatch) -> list[Balancer]:
        return [_BorderBalancer(day, self.rows)]

    def _traded(self, outcome: Outcome, import_price: Floats, export_price: Floats) -> dict[str, Floats]:
        exports = outcome.export_mw[self.rows] + outcome.curtailed_mw[self.rows] - self.fixed_out_mw
        imports = outcome.mw[self.rows] + outcome.export_mw[self.rows] - self.fixed_in_mw
        return {
            "import_purchase": self.hours * cheapest_first(imports, self.import_mw, import_price),
            "export_sale": self.hours * cheapest_first(exports, self.export_mw, -export_price),
        }

    def true_costs(self, outcome: Outcome) -> dict[str, Floats]:
        return self._traded(outcome, self.import_cost, self.export_gain)

    def outside_payments(self, metered: Outcome) -> dict[str, Floats]:
        traded_mw = self.fixed_in_mw - self.fixed_out_mw + metered.curtailed_mw[self.rows]
        return {"scheduled_trade": metered.price[self.fleet.zone[self.rows]] * traded_mw * self.hours}

    def objective(self, auction: Auction, outcome: Outcome) -> float:
        return sum(
            float(cost.sum()) for cost in self._traded(outcome, self.import_price, self.export_price).values()
        )

    def above_cap_mw(self, outcome: Outcome, lost_mw: Floats, cap: float) -> Floats:
        dear_mw: Floats = (self.import_mw * (self.import_price > cap)).sum(axis=1)[:, : len(lost_mw)]
        return dear_mw


class _BorderBalancer(Balancer):
    """Trade is fixed, but exports are cut before load is shed: the priced ones first."""

    def offer(self, curves: Curves, step: int) -> None:
        rows, truth, schedule = self.rows, self.day.truth.borders, self.schedule
        fixed_out_mw = truth.fixed_out_mw[:, step] - schedule.curtailed_mw[rows, step]
        room_mw = (
            truth.import_limit_mw[:, step]
            + truth.fixed_in_mw[:, step]
            - fixed_out_mw
            - schedule.mw[rows, step]
        )
        self._priced_mw = np.maximum(np.minimum(schedule.export_mw[rows, step] - fixed_out_mw, room_mw), 0)
        curves.last_resort_mw[rows] = self._priced_mw + np.maximum(fixed_out_mw, 0)

    def record(self, step: int) -> None:
        moved_mw = self.actual.mw[self.rows, step] - self.schedule.mw[self.rows, step]
        self.actual.export_mw[self.rows, step] -= moved_mw
        cut_mw = moved_mw - self._priced_mw
        self.actual.curtailed_mw[self.rows, step] += np.where(cut_mw > 1e-6, cut_mw, 0)


KIND = Borders
