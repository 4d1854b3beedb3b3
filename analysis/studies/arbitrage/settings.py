"""The settings of the arbitrage study."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from marketsim.analysis.studies._inputs import SeriesInput
from marketsim.scenario.fields.choice import Choice, Choices
from marketsim.system.fields import Listed, Positive, Share, Spec, TimeZone

MOST_SIZES = 200_000
Axis = Annotated[tuple[Positive, ...], Listed, Field(min_length=1)]


class PriceFile(SeriesInput):
    market_timezone: TimeZone | None = None
    """The zone whose midnight divides the days. Default: that of the file's stamps."""
    inputs: dict[str, SeriesInput] = Field(default_factory=dict)
    """Series that are published before gate closure, such as a load forecast, for the forecaster."""


class Size(Spec):
    output_mw: Positive = 100
    """Discharging power."""
    input_mw: Positive | None = None
    """Charging power. Default: `output_mw`."""
    energy_mwh: Positive | None = None
    """Capacity. Default: `output_mw` times the technology's `hours`."""


class Grid(Spec):
    input_mw: Axis = tuple(map(float, range(20, 301, 20)))
    """Charging powers."""
    output_mw: Axis = tuple(map(float, range(20, 301, 20)))
    """Discharging powers."""
    energy_mwh: Axis = (100.0, 250.0, 500.0, 750.0, 1000.0, 1500.0, 2000.0, 2500.0, 3000.0)
    """Capacities."""

    @property
    def count(self) -> int:
        return len(set(self.input_mw)) * len(set(self.output_mw)) * len(set(self.energy_mwh))

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.count > MOST_SIZES:
            raise ValueError(f"the grid has {self.count:,} sizes, and may have {MOST_SIZES:,}")
        return self


def _choice(name: str, **parameters: object) -> Choice:
    return Choice.model_validate({"name": name, **parameters})


_SIGNALS = ("historical", "mirror", "back-to-back", "static-average", "moving-average")


class Settings(Spec):
    prices: PriceFile | None = None
    """A price history. Default: synthetic prices."""
    markets: dict[str, PriceFile] = Field(default_factory=dict)
    """Further price histories, by name."""
    years: Annotated[tuple[int, ...], Listed] = ()
    """The years to evaluate. Earlier ones still serve as history. Default: all."""
    technologies: Choices = Field(
        default=tuple(map(_choice, ("pumped-hydro", "compressed-air", "lithium-ion"))), min_length=1
    )
    """Presets by name, each with any figures to change."""
    strategies: Choices = Field(
        default=(
            *(choice for name in _SIGNALS for choice in (_choice(name), _choice(name, period="weekly"))),
            _choice("forecast-bids"),
            _choice("optimal"),
        ),
        min_length=1,
    )
    """Storage strategies, as in a scenario."""
    forecast: Choice = _choice("regression")
    """The forecaster of every strategy."""
    hour_ahead: bool = False
    """Let moving averages use the day's own earlier prices, as the thesis does, instead of their forecast."""
    size: Size = Size()
    """The store on which strategies are compared."""
    grid: Grid = Grid()
    """The sizes that are searched under each price signal."""
    discount_rate: Share = 0
    """For the life-cycle cost. The thesis does not discount."""
    plugins: Annotated[tuple[str, ...], Listed] = ()
    """Python files with strategies and forecasters. They are code, and are run."""
    seed: int = Field(default=0, ge=0)
    """Seed of the synthetic prices, and of any random draw."""
