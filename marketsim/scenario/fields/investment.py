"""What an agent invested, for the appraisal of a run. It changes nothing in the market."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from marketsim.system.fields import Spec

Money = Annotated[float, Field(ge=0, le=1e14)]


class InvestmentSpec(Spec):
    capex: Money
    """What the agent pays at year 0."""
    lifetime_years: int = Field(ge=1, le=200)
    """Years in which the run's profit recurs."""
    discount_rate: float = Field(ge=0, le=1)
    """A share: 0.08 is 8%."""
    fixed_cost_per_year: Money = 0
    """Upkeep, which the ledger does not hold."""
    replacements: dict[int, Money] = Field(default_factory=dict)
    """Later outlays, by the year at whose end they are paid."""
    residual_value: Money = 0
    """Received at the end of the last year."""
    baseline_profit_per_year: Annotated[float, Field(ge=-1e14, le=1e14)] | None = None
    """The agent's profit without the investment. An owner of a load must state it: minus its old bill."""

    @model_validator(mode="after")
    def _within_life(self) -> Self:
        for year in self.replacements:
            if not 1 <= year <= self.lifetime_years:
                raise ValueError(f"replacements: year {year} is outside 1 to {self.lifetime_years}")
        return self
