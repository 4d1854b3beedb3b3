"""Every field of a scenario file."""

from datetime import date
from typing import Literal, Self

from pydantic import Field, model_validator

from marketsim.assets.demand.tariff import METERED_KINDS
from marketsim.assets.system import System
from marketsim.scenario.fields.balancing import BalancingSpec
from marketsim.scenario.fields.choice import Choice, Choices
from marketsim.scenario.fields.clearing import ClearingSpec, Method
from marketsim.scenario.fields.investment import InvestmentSpec
from marketsim.scenario.fields.parameters import Parameter
from marketsim.scenario.fields.policy import PolicySpec
from marketsim.scenario.fields.series import SeriesSpec
from marketsim.system.calendar import Calendar
from marketsim.system.fields import Number, Spec, TimeZone

FORMAT = 1
DAY_AHEAD, REAL_TIME = ENERGY_MARKETS = "day_ahead", "real_time"


class AgentSpec(Spec):
    strategy: Choices = ()
    """One strategy, or a list with one for each kind of asset that the agent owns."""
    forecast: Choice | None = None
    """Its own price forecaster. Default: the scenario's."""
    investment: InvestmentSpec | None = None
    """What its assets cost, for its NPV, IRR, payback and levelised cost."""


class IndexSpec(Spec):
    spike_price: Number = 75
    """A day-ahead price above this is a spike."""


class ScenarioSpec(System):
    format: Literal[1] = 1
    """Version of the scenario format."""
    name: str = "scenario"
    """Default: the name of the file or folder."""
    description: str = ""
    """Shown by `marketsim list` and in the report."""
    currency: str = "EUR"
    """A label: no amount is converted."""
    timezone: TimeZone = "UTC"
    """The zone whose midnight divides the days. It also applies to stamps that name none."""
    start: date = Field(ge=date(1900, 1, 1), le=date(2200, 1, 1))
    """The first day."""
    days: int = Field(ge=1, le=36_600)
    """Number of days."""
    step_minutes: Literal[15, 30, 60] = 60
    """Length of a step."""
    seed: int = Field(default=0, ge=0)
    """Seed of every random draw."""
    data_dir: str | None = None
    """Folder that `$data_dir/` stands for at the start of a path."""
    plugins: tuple[str, ...] = ()
    """Python files with strategies, forecasters and instruments. They are code, and are run."""
    series: dict[str, SeriesSpec] = Field(default_factory=dict)
    """Named series. Most numbers that can vary in time take such a name instead."""
    parameters: dict[str, Parameter] = Field(default_factory=dict)
    """Named numbers with their ranges, for `marketsim calibrate`. Each is a series with one value."""
    strategies: Choices = ()
    """Strategies of the assets whose owner names none."""
    forecast: Choice = Choice(name="regression")
    """Price forecaster of the agents that name none."""
    forecast_inputs: tuple[str, ...] = ()
    """Further series that are published before gate closure, for the forecasters."""
    agents: dict[str, AgentSpec] = Field(default_factory=dict)
    """How owners behave. An owner that is not listed offers at cost."""
    policy: PolicySpec = PolicySpec()
    """Instruments."""
    clearing: ClearingSpec = ClearingSpec()
    """How the market is cleared."""
    balancing: BalancingSpec | None = None
    """Forecast errors and outages, and the re-dispatch of each step against them. Default: none."""
    indices: IndexSpec = IndexSpec()
    """Settings of the reported indices."""

    @model_validator(mode="after")
    def _whole_steps(self) -> Self:
        _ = self.calendar().day_starts
        return self

    @model_validator(mode="after")
    def _one_bill_a_site(self) -> Self:
        billed: dict[tuple[str, str], str] = {}
        for name, load in self.demand.items():
            site = load.owner or name, self.zone_of(load)
            if load.tariff and billed.setdefault(site, name) != name:
                raise ValueError(
                    f"the loads {billed[site]!r} and {name!r} are one site, and both have a tariff. "
                    "Keep one: it applies to all of the site"
                )
            investment = self.agents.get(site[0], AgentSpec()).investment
            if investment and investment.baseline_profit_per_year is None:
                raise ValueError(
                    f"agents.{site[0]}.investment needs baseline_profit_per_year, as its owner pays for the "
                    f"load {name!r} anyway. Give its profit over a year without the investment"
                )
        supported = self.policy.price_linked_units()
        for kind, name, asset in self.assets():
            bill = billed.get((asset.owner or name, self.zone_of(asset)), "")
            tariff = self.demand[bill].tariff if bill and kind in METERED_KINDS else None
            if name in supported and tariff and not tariff.plus_market_price:
                raise ValueError(
                    f"{name!r} earns no market price behind the tariff of {bill!r}, so only a fixed premium "
                    "can support its output, and no cap can take its revenue. Or give it another owner"
                )
        return self

    @property
    def method(self) -> Method:
        return self.clearing.traits

    @property
    def redispatches(self) -> bool:
        """Whether there is a real-time market."""
        return self.balancing is not None and self.balancing.enabled

    @property
    def stages(self) -> list[str]:
        """The day's markets, in order. Each is a module of `marketsim.market.stages`."""
        return [DAY_AHEAD] + [REAL_TIME] * self.redispatches

    def calendar(self) -> Calendar:
        return Calendar(self.start, self.days, self.timezone, self.step_minutes)
