"""One finished day."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Protocol

from marketsim.assets.outcome import Outcome
from marketsim.assets.state import MarketState
from marketsim.market.settlement.ledger import Entries, Ledger
from marketsim.market.stages.stage import Notes, Position
from marketsim.scenario.fields.spec import DAY_AHEAD
from marketsim.scenario.initial import InitialOutputs


class Details(Protocol):
    """What only the tables need."""

    @property
    def notes(self) -> dict[str, Notes]: ...

    @property
    def entries(self) -> Entries: ...


@dataclass(frozen=True)
class _OnRequest:
    position: Position
    ledger: Ledger

    @property
    def notes(self) -> dict[str, Notes]:
        return {each.stage.name: each.notes for each in self.position.so_far}

    @cached_property
    def entries(self) -> Entries:
        return self.ledger.entries()


@dataclass(frozen=True)
class DayRecord:
    day: int
    outcomes: dict[str, Outcome]
    """By stage, in order."""
    balances: dict[str, float]
    """What each account received, less what it paid."""
    state: MarketState
    """At the end of the day."""
    details: Details
    memories: dict[str, dict[str, Any]] = field(default_factory=dict)
    warnings: dict[str, float] = field(default_factory=dict)
    """What went amiss, each with its MWh."""
    initial_mw: InitialOutputs | None = None
    """On the first day, the initial state where the market chose it."""
    twin: "DayRecord | None" = None
    """The day with fractional commitments, settled by the same rules."""

    @classmethod
    def of(cls, position: Position, ledger: Ledger) -> "DayRecord":
        outcomes = {each.stage.name: each.outcome for each in position.so_far}
        day, details = position.conditions.window.day, _OnRequest(position, ledger)
        return cls(day, outcomes, ledger.balances(), position.state, details)

    @property
    def notes(self) -> dict[str, Notes]:
        """By stage."""
        return self.details.notes

    @property
    def entries(self) -> Entries:
        return self.details.entries

    @property
    def outcome(self) -> Outcome:
        """The day-ahead schedule."""
        return self.outcomes[DAY_AHEAD]

    @property
    def metered(self) -> Outcome:
        """The last stage's outcome, at the day-ahead prices."""
        return replace([*self.outcomes.values()][-1], price=self.outcome.price)
