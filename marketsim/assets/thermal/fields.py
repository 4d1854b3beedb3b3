"""A thermal unit: its cost curve, start procedures and limits in time."""

from itertools import pairwise
from typing import Self

from pydantic import Field, model_validator

from marketsim.assets.fields import ReserveProvider
from marketsim.system.fields import Amount, Efficiency, Hours, Number, Profile, ShareProfile, Spec


class CostBlock(Spec):
    up_to_mw: Amount
    """Output at which the block ends. The last block ends at `max_mw`."""
    efficiency: Efficiency | None = None
    """Incremental efficiency within the block. Default: the unit's."""
    extra_cost_per_mwh: Number = 0
    """Added to the unit's `cost_per_mwh` within the block."""


class Start(Spec):
    after_hours: Hours = 0
    """Time off from which this start applies. The hottest start also covers any shorter time."""
    cost: Amount = 0
    """Cost of one start, other than fuel."""
    fuel_mwh: Amount = 0
    """Fuel burnt by one start, other than for the output while soaking."""
    sync_hours: Hours = 0
    """Time to synchronise, with no output."""
    soak_hours: Hours = 0
    """Time to rise from `sync_mw` to `min_mw`."""


class Thermal(ReserveProvider):
    fuel: str | None = None
    """An entry of `fuels`. Without one, the unit has only its `cost_per_mwh`."""
    max_mw: Amount
    """Greatest output."""
    min_mw: Amount = 0
    """Least output while dispatched."""
    efficiency: Efficiency = 1
    """Electricity per unit of fuel, for output up to `min_mw` and in blocks that name none."""
    cost_per_mwh: Profile = 0.0
    """Variable cost other than fuel and CO2."""
    co2_t_per_mwh_fuel: Number | None = None
    """Emissions per MWh of fuel. Default: the fuel's."""
    blocks: tuple[CostBlock, ...] = ()
    """Cost blocks from `min_mw` to `max_mw`, each at least as dear as the one before. Default: one."""
    no_load_cost_per_h: Number = 0
    """Cost of each dispatched hour, whatever the output."""
    start_cost: Amount = 0
    """Short form of `starts`, for one kind of start that takes no time."""
    starts: dict[str, Start] = Field(default_factory=dict)
    """Start procedures by name, such as `hot`, `warm` and `cold`."""
    stop_cost: Amount = 0
    """Cost of one shut-down."""
    sync_mw: Amount = 0
    """Output in the first step of soaking."""
    desync_hours: Hours = 0
    """Time to fall from `min_mw` to nothing after a stop."""
    min_up_hours: Hours = 0
    """Least time in dispatch."""
    min_down_hours: Hours = 0
    """Least time off, between desynchronising and the next start."""
    ramp_up_mw_per_h: Amount | None = None
    """Default: no limit."""
    ramp_down_mw_per_h: Amount | None = None
    """Default: no limit."""
    start_limit_mw: Amount | None = None
    """Most output and upward reserve in the first dispatched step. Default: `min_mw` plus one ramp."""
    stop_limit_mw: Amount | None = None
    """The same for the last dispatched step."""
    must_run: bool = False
    """Runs whenever its availability and times allow."""
    availability: ShareProfile = 1.0
    """Share of `max_mw` that is available. Below `min_mw` is an outage."""
    initial_on: bool | None = None
    """Whether it is in dispatch before the first step. Default: by merit order."""
    initial_hours: Amount | None = None
    """How long it has been so. Default: long enough to bind nothing."""
    initial_mw: Amount | None = None
    """Its output then. Default: by merit order."""
    free_first_ramp: bool = False
    """If on, it may rise to any output in the first step. With `initial_mw` at `min_mw`, no ramp binds it."""

    sized_by = ("availability",)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.min_mw > self.max_mw:
            raise ValueError(f"min_mw ({self.min_mw:g}) is above max_mw ({self.max_mw:g})")
        faults = [*self._limit_faults(), *self._block_faults(), *self._start_faults()]
        if faults:
            raise ValueError("; ".join(faults))
        return self

    def _limit_faults(self) -> list[str]:
        faults = [
            f"{name} ({limit:g}) is below min_mw ({self.min_mw:g})"
            for name in ("start_limit_mw", "stop_limit_mw")
            if (limit := getattr(self, name)) is not None and limit < self.min_mw
        ]
        if self.sync_mw > self.min_mw:
            faults.append(f"sync_mw ({self.sync_mw:g}) is above min_mw ({self.min_mw:g})")
        if self.initial_on is None and (self.initial_mw, self.initial_hours) != (None, None):
            faults.append("initial_mw and initial_hours need initial_on")
        low, high = (self.min_mw, self.max_mw) if self.initial_on else (0, 0)
        if self.initial_on is not None and self.initial_mw is not None and not low <= self.initial_mw <= high:
            state = "on" if self.initial_on else "off"
            faults.append(
                f"initial_mw ({self.initial_mw:g}) is outside {low:g} to {high:g}, as it is {state}"
            )
        burns = self.efficiency != 1 or any(block.efficiency for block in self.blocks)
        burns |= any(start.fuel_mwh for start in self.starts.values()) or bool(self.co2_t_per_mwh_fuel)
        if burns and self.fuel is None:
            faults.append("efficiency, fuel_mwh and co2_t_per_mwh_fuel need a fuel")
        return faults

    def _block_faults(self) -> list[str]:
        blocks = self.cost_blocks
        edges = [self.min_mw, *(block.up_to_mw for block in blocks)]
        faults = []
        if any(a > b for a, b in pairwise(edges)) or abs(edges[-1] - self.max_mw) > 1e-6:
            faults.append(f"the blocks' up_to_mw must rise from min_mw to max_mw ({self.max_mw:g})")
        if any(
            (b.efficiency or self.efficiency) > (a.efficiency or self.efficiency) + 1e-9
            or b.extra_cost_per_mwh < a.extra_cost_per_mwh - 1e-9
            for a, b in pairwise(blocks)
        ):
            faults.append("from block to block, efficiency may not rise and extra_cost_per_mwh may not fall")
        return faults

    def _start_faults(self) -> list[str]:
        faults = ["give start_cost or starts, not both"] if self.starts and self.start_cost else []
        for (hotter, a), (colder, b) in pairwise(self.start_types.items()):
            if a.after_hours == b.after_hours:
                faults.append(f"starts {hotter!r} and {colder!r} need different after_hours")
            elif b.sync_hours < a.sync_hours or b.soak_hours < a.soak_hours:
                faults.append(f"start {colder!r} may not synchronise or soak faster than {hotter!r}")
        return faults

    @property
    def burns(self) -> str | None:
        return self.fuel

    @property
    def cost_blocks(self) -> tuple[CostBlock, ...]:
        return self.blocks or (CostBlock(up_to_mw=self.max_mw),)

    @property
    def start_types(self) -> dict[str, Start]:
        """From hottest to coldest. Never empty."""
        ordered = sorted(self.starts.items(), key=lambda item: item[1].after_hours)
        return dict(ordered) or {"start": Start(cost=self.start_cost)}
