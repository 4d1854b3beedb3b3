"""What every agent has: a name, and an account in the ledger."""

from typing import TYPE_CHECKING

import mesa

if TYPE_CHECKING:
    from marketsim.simulation import Market


class Agent(mesa.Agent):  # type: ignore[misc]
    model: "Market"

    def __init__(self, model: "Market", name: str) -> None:
        super().__init__(model)
        self.name = name
        self.profit = 0.0
        """All that it has received so far, less all that it has paid, in the scenario's currency."""

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.name!r}, profit={self.profit:,.0f})"
