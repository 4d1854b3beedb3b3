"""The interface of a kind of asset. The market iterates over kinds, and asks each what it needs.

A new kind defines `__init__`, either `blocks` or `shiftable_loads`, and its costs. Every method and stage
then works from that primitive. Thermal units, hydro plants and stores replace them with their own equations.
"""

import copy
from collections.abc import Callable, Iterable, Iterator
from datetime import timedelta
from typing import TYPE_CHECKING, Any, ClassVar, Generic, NamedTuple, Self, TypeVar

import numpy as np

from marketsim.arrays import Floats, Ints
from marketsim.assets.auction import Auction
from marketsim.assets.balancing import Balancer, Redispatch
from marketsim.assets.conditions import Conditions
from marketsim.assets.fields import Asset
from marketsim.assets.market_model import MarketModel
from marketsim.assets.offers import AssetState, Offer, OwnerKnowledge
from marketsim.assets.order_book import OrderBook
from marketsim.assets.outcome import Outcome
from marketsim.assets.primitives import Blocks, Budget, PublicSupply, Stores, cheapest_first
from marketsim.assets.shiftable import LoadShifter, ShiftableLoads
from marketsim.assets.table import AssetTable
from marketsim.lp.model import Expression

if TYPE_CHECKING:
    from marketsim.scenario.scenario import Scenario

A = TypeVar("A", bound=Asset)
SELLER_COLUMNS = ("offered_cost", "covered_cost")
STORE_COLUMNS = ("committed", "charging", "charge_mw", "discharge_mw", "stored_mwh", "stored_value")
Read = Callable[..., Floats]
"""From a variable's name and the leading sizes of its array: its values in each step of the solution."""


class Asked(NamedTuple):
    """What some units asked for their schedule, each [units, steps]."""

    per_hour: Floats | float
    forced_mw: Floats | float = 0.0
    """Output that the market could not refuse."""
    forced_per_hour: Floats | float = 0.0


class Kind(Generic[A]):
    """The assets of one kind over one window: at cost in `Conditions`, and as offered in an `OrderBook`.

    The first axis of each array is the asset among those of its kind, and the last is the step.
    """

    name: ClassVar[str]
    """Its folder, and its section in a scenario."""
    party: ClassVar[str] = ""
    """The group whose surplus it counts toward, if not its own."""
    columns: ClassVar[tuple[str, ...]] = ()
    """Those of the dispatch table that apply to it, beyond `mw`.

    With `offered_cost`, pay-as-bid pays it its offer. With `covered_cost`, it is made whole.
    """
    offer_type: ClassVar[type[Offer] | None] = None
    offered: ClassVar[tuple[str, ...]] = ()
    """The arrays that an offer may change."""
    consumes: ClassVar[bool] = False
    """Whether what it takes is final consumption, which bears system charges and levies."""
    cost_kinds: ClassVar[tuple[str, ...]] = ()
    """The ledger's kinds for its true costs, beyond COST_KINDS."""
    tied: ClassVar[tuple[str, ...]] = ()
    """Its variables in the UC-ED model among which equal offers win in turns."""
    not_running: ClassVar[tuple[str, ...]] = ()
    """Those whose cost is a penalty, a sale or the worth of stored energy, and so no cost of running."""

    available_mw: Floats

    def __init__(self, now: Conditions) -> None:
        self.fleet, self.window, self.hours = now.fleet, now.window, now.window.step_hours
        self.rows = now.fleet.rows[self.name]
        self.in_service = now.in_service[self.rows]
        self.assets: AssetTable[A] = now.fleet.tables[self.name]

    def profiles(self, profiles: Iterable[float | str]) -> Floats:
        return self.fleet.scenario.stack(profiles, self.window.span)

    def end_value_of(self, index: int, profile: float | str | None) -> float | None:
        """The stated worth of a MWh that is left at the window's end. On its last day in service, nothing."""
        if (exit_date := self.assets[index].exit_date) and exit_date == self.window.date + timedelta(days=1):
            return 0.0
        return None if profile is None else float(self.profiles([profile])[0, -1])

    def by_zone(self, values: Floats) -> Floats:
        return self.fleet.by_zone(values, self.name)

    # What is known before gate closure

    def add_rates(self, output: Floats, intake: Floats) -> None:
        """Bid in view of what instruments pay for each MWh put out, and for each MWh taken in."""

    def public_supply(self) -> list[PublicSupply]:
        blocks = self.blocks()
        return [PublicSupply([self.name] * len(self.assets), blocks.price, blocks.mw)] if blocks else []

    def expected_mw(self) -> Floats:
        """The injection to expect when none of `public_supply` is taken."""
        return self.fixed_mw()

    def firm_mw(self, index: int, stress_hours: float) -> float:
        """The power that a capacity payment relies on."""
        return float(self.available_mw[index].mean())

    # Offers

    def state(self, index: int, name: str, known: OwnerKnowledge) -> AssetState:
        raise NotImplementedError

    def for_offers(self) -> Self:
        """A copy at cost, which offers may be entered into."""
        if not self.assets:
            return self
        book = copy.copy(self)
        for name in self.offered:
            setattr(book, name, getattr(self, name).copy())
        return book

    def enter(self, index: int, offer: Any, book: OrderBook) -> None:
        """Check an offer of `offer_type`, and write it into the arrays. Raises BadOfferError."""
        raise NotImplementedError

    def group(self, indices: Ints, assets: AssetTable[A], known: OwnerKnowledge) -> Any:
        """As `state`, for several assets in one zone. Only for kinds whose strategies have `offer_group`."""
        raise NotImplementedError

    def enter_group(self, indices: Ints, offer: Any, book: OrderBook) -> bool:
        """As `enter`, with the asset as each array's first axis. If any is bad: False, and no change."""
        raise NotImplementedError

    def close(self, book: OrderBook) -> None:
        """After the last offer: withdraw what is out of service, where no profile has done so."""

    # Primitives

    def blocks(self) -> Blocks | None:
        """Its offers as divisible blocks."""
        return None

    def budgets(self, auction: Auction) -> Iterator[Budget]:
        """For the methods that clear one step at a time."""
        if blocks := self.blocks():
            for index in np.flatnonzero(np.isfinite(blocks.limits_mwh)).tolist():
                yield Budget(self.rows.start + index, blocks.limits_mwh[index], blocks.price[index, 0])

    def budget_room_mw(self, auction: Auction) -> Floats:
        """The power through which each unit can spend its budgets."""
        return self.available_mw

    def stores(self, auction: Auction, natural_mw: Floats) -> Stores | None:
        """`natural_mw` is the output from budgets, which they must work around."""
        return None

    def shiftable_loads(self) -> ShiftableLoads | None:
        return None

    @classmethod
    def faults(cls, scenario: "Scenario") -> Iterator[tuple[str, str, str]]:
        """Each asset that the run's series leave with no schedule, with the cause and a remedy."""
        return iter(())

    @classmethod
    def needed_mwh(cls, scenario: "Scenario") -> float:
        """What it must take over the run, beyond the summary's `demand_mwh`, with no worth put on it."""
        return 0.0

    # The UC-ED model

    def fixed_mw(self) -> Floats:
        """The injection that is in no variable."""
        blocks = self.blocks()
        return np.zeros((len(self.assets), self.window.steps)) + (blocks.base_mw if blocks else 0)

    def fixed_cost(self) -> float:
        """The part of the objective that is in no variable."""
        return 0.0

    def add_equations(self, model: MarketModel) -> None:
        """Only shapes may be read here. Values are parameters, from `parameters`."""
        for index in range(len(self.assets)):
            self.add_blocks(model, index)
        if loads := self.shiftable_loads():
            loads.add_equations(model, self.name)

    def add_blocks(self, model: MarketModel, index: int) -> list[Expression]:
        """Returns what the unit's blocks supply in each step."""
        if not (blocks := self.blocks()):
            return []
        taken = [model.priced(self.name, index, block) for block in range(blocks.mw.shape[1])]
        total = [sum(mw) for mw in zip(*taken, strict=True)]
        model.inject(self.rows.start + index, total)
        for part, steps in enumerate(model.parts if np.isfinite(blocks.limits_mwh[index]) else ()):
            most_mwh = float(blocks.limits_mwh[index]) * model.parameter("part_shares", part)
            model.constraint("daily_energy", model.hours * sum(total[t] for t in steps) <= most_mwh)
        return total

    def parameters(self, auction: Auction) -> dict[str, Any]:
        if loads := self.shiftable_loads():
            return loads.parameters(self.name)
        blocks = self.blocks()
        return {f"{self.name}_mw": blocks.mw, f"{self.name}_price": blocks.price} if blocks else {}

    def read_solution(self, auction: Auction, read: Read, outcome: Outcome) -> None:
        if self.shiftable_loads():
            outcome.mw[self.rows] = 0.0 - read(self.name, len(self.assets))
            self.record(auction, outcome)
        elif blocks := self.blocks():
            outcome.mw[self.rows] = blocks.base_mw + read(self.name, *blocks.mw.shape[:2]).sum(axis=1)

    # Other methods and stages

    def record(self, auction: Auction, outcome: Outcome) -> None:
        """Fill in its further columns from `outcome.mw`, after a method that commits no units."""
        if loads := self.shiftable_loads():
            outcome.curtailed_mw[self.rows] = loads.unmet_mw(-outcome.mw[self.rows])

    def balancers(self, day: Redispatch) -> list[Balancer]:
        loads = self.shiftable_loads()
        return [LoadShifter(day, self.rows, loads) if loads else Balancer(day, self.rows, self.blocks())]

    # Money

    def fuel_mwh(self, outcome: Outcome) -> Floats | float:
        return 0.0

    def true_costs(self, outcome: Outcome) -> dict[str, Floats]:
        """For each whole step of one day, by the ledger's kind. Fuel, CO2 and reserves are added for it."""
        return {}

    def outside_payments(self, metered: Outcome) -> dict[str, Floats]:
        """What it pays outside the system, that is no true cost."""
        return {}

    def asked(self, day: Self, outcome: Outcome) -> Asked:
        """For uplift. `day` holds the conditions of the outcome's own steps."""
        return Asked(0.0)

    def objective(self, auction: Auction, outcome: Outcome) -> float:
        """Its part in the cost at the prices bid, after a method that commits no units."""
        if loads := self.shiftable_loads():
            return loads.objective(-outcome.mw[self.rows], outcome.curtailed_mw[self.rows])
        if not (blocks := self.blocks()):
            return 0.0
        taken_mw = outcome.mw[self.rows] - blocks.base_mw
        return self.hours * float(cheapest_first(taken_mw, blocks.mw, blocks.price).sum())

    def above_cap_mw(self, outcome: Outcome, lost_mw: Floats, cap: float) -> Floats | float:
        """Idle power that was offered above the price cap, in the steps of `lost_mw`."""
        blocks = self.blocks()
        return (blocks.mw * (blocks.price > cap)).sum(axis=1)[:, : len(lost_mw)] if blocks else 0.0
