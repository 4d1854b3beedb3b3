"""The study's settings."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from marketsim.analysis.studies._inputs import SeriesInput
from marketsim.assets.demand.tariff import HourSpan, Period, Tariff, Times
from marketsim.system.fields import (
    Amount,
    Efficiency,
    Listed,
    Number,
    Positive,
    Share,
    Spec,
    TimeZone,
    series_references,
)

MOST_CASES = 5000

# Table 3.3 of Zafeirakis's thesis on storage dispatch strategies: Greek industrial rates of 2012.
THESIS_TARIFF = Tariff(
    rate_per_mwh=50.15,
    periods=(Period(hours=(7, 23), days="weekdays", rate_per_mwh=63.88),),
    demand_charge_per_mw_month=7250,
    demand_charge_times=Times(hours=(7, 23), days="weekdays"),
)


class Settings(Spec):
    load: SeriesInput | None = None
    """The site's load. Default: a synthetic factory."""
    prices: SeriesInput | None = None
    """Day-ahead prices. Default: synthetic ones for the synthetic factory, and none for your own load."""
    timezone: TimeZone = "UTC"
    """The site's clock."""
    currency: str = "EUR"
    """A label."""
    tariff: Tariff = THESIS_TARIFF
    """As in a scenario, with numbers for its rates."""
    limits_mw: Annotated[tuple[Amount, ...] | None, Listed] = Field(default=None, min_length=1)
    """Default: 30% to 100% of the site's peak."""
    capacities_mwh: Annotated[tuple[Positive, ...] | None, Listed] = Field(default=None, min_length=1)
    """Usable. Default: about 0.1 to 2 hours of the site's peak."""
    sell_prices: Annotated[tuple[Number, ...] | None, Listed] = None
    """Signals for arbitrage, each tried beside shaving alone. Default: four high quantiles of the price."""
    buy_below: Number | None = None
    """Charge only at a price up to this. Default: at any price."""
    charge_hours: HourSpan = (23, 7)
    """When the store charges."""
    round_trip_efficiency: Efficiency = 0.85
    """Split evenly between the two ways."""
    duration_hours: Positive = 1
    """Capacity over power."""
    cost_per_kwh: Amount = 200
    """Investment in usable capacity, as in the thesis."""
    cost_per_kw: Amount = 500
    """Investment in power, as in the thesis."""
    lifetime_years: int = Field(default=15, ge=1, le=200)
    """An assumption."""
    discount_rate: Share = 0.08
    """An assumption."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        for path, name, _ in series_references(self.tariff):
            raise ValueError(f"tariff.{'.'.join(path)} must be a number here, not {name!r}")
        if self.load and not self.prices:
            used = {
                "sell_prices": bool(self.sell_prices),
                "buy_below": self.buy_below is not None,
                "tariff.plus_market_price": self.tariff.plus_market_price,
            }
            for name in filter(used.__getitem__, used):
                raise ValueError(f"{name} needs day-ahead prices for your load. Add --set prices=FILE")
        return self
