"""The UC-ED model under construction. Each kind adds its variables to the balances here."""

from collections.abc import Iterable

from marketsim.assets.fleet import Fleet
from marketsim.lp.model import Expression, Model


class MarketModel(Model):
    def __init__(self, fleet: Fleet, parts: tuple[int, ...], open_start: bool = False) -> None:
        super().__init__(parts, fleet.step_hours)
        spec = fleet.scenario.spec
        self.fleet = fleet
        self.open_start = open_start
        """Whether the model chooses the initial states that the scenario leaves open."""
        self.injections: list[list[list[Expression]]] = [[[] for _ in self.steps] for _ in spec.zones]
        self.reserves: list[list[list[Expression]]] = [[[] for _ in self.steps] for _ in spec.reserves]
        self.responses: list[list[list[Expression]]] = [[] for _ in spec.zones]

    def chooses(self, unit: int, field: str) -> bool:
        return self.open_start and field in self.fleet.scenario.open_initial.get(self.fleet.names[unit], ())

    def inject(self, row: int, mw: Iterable[Expression]) -> None:
        """Add a unit's net output in each step to its zone's balance."""
        for terms, term in zip(self.injections[self.fleet.zone[row]], mw, strict=True):
            terms.append(term)

    def offer_reserves(self, row: int) -> dict[int, list[Expression]]:
        """The reserves that a unit holds, by product and step, at their offered prices (C.7)."""
        held = {}
        for product, limit_mw in enumerate(self.fleet.reserve_mw[row].tolist()):
            if limit_mw > 0:
                held[product] = self.each_step("reserve", row, product, upper=limit_mw)
                for t, mw in enumerate(held[product]):
                    self.reserves[product][t].append(mw)
                    self.add_cost(self.hours * self.parameter("reserve_price", row, product, t) * mw)
        return held

    def up_and_down(
        self, held: dict[int, list[Expression]], t: int
    ) -> tuple[list[Expression], list[Expression]]:
        up = [mw[t] for product, mw in held.items() if self.fleet.upward[product]]
        return up, [mw[t] for product, mw in held.items() if not self.fleet.upward[product]]
