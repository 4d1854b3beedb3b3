"""Equations 3.10 to 3.31 of Zafeirakis's thesis on storage dispatch strategies."""

from dataclasses import dataclass
from typing import Annotated, Self

from pydantic import Field, model_validator

from marketsim.system.fields import Amount, Efficiency, Number, Positive, Share, Spec
from marketsim.system.finance import growing_sum

Growth = Annotated[float, Field(ge=-0.5, le=1)]
Years = Annotated[int, Field(ge=1, le=200)]
DAYS, YEAR_HOURS, MJ_PER_KWH = 365, 8760, 3.6


class Parameters(Spec):
    """Table 3.5. docs/break-even-tariff.md gives each one's symbol."""

    output_mw: Positive
    autonomy_days: Amount
    cost_per_kwh: Amount
    cost_per_kw: Amount
    upkeep_share: Share
    wind_price_per_mwh: Number
    grid_price_per_mwh: Number
    fuel_cost_per_mwh: Amount
    depth_of_discharge: Efficiency
    round_trip_efficiency: Annotated[float, Field(gt=0, le=3)]
    power_efficiency: Efficiency
    lifetime_years: Years
    depreciation_years: Years
    discount_rate: Share
    price_growth: Growth
    input_price_growth: Growth
    upkeep_growth: Growth
    fuel_price_growth: Growth
    net_tax_rate: Annotated[float, Field(gt=-1, lt=1)]
    power_premium_per_mwh: Number
    peaker_fuel_price_per_t: Amount = 0
    peaker_efficiency: Efficiency | None = None
    peaker_fuel_mj_per_kg: Positive | None = None
    peaker_other_cost_per_mwh: Amount
    peaker_depreciation_per_mwh: Amount
    avoided_depreciation_share: Share
    avoided_co2_kg_per_mwh: Number
    co2_price: Amount
    avoided_external_cost_per_mwh: Number

    @model_validator(mode="after")
    def _whole_fuel(self) -> Self:
        fuel = (self.peaker_fuel_price_per_t, self.peaker_efficiency, self.peaker_fuel_mj_per_kg)
        if any(fuel) and None in fuel:
            raise ValueError("a plant that burns fuel needs peaker_efficiency and peaker_fuel_mj_per_kg")
        return self


@dataclass(frozen=True)
class Valuation:
    capacity_mwh: float
    power_mw: float
    investment: float
    yearly_mwh: float
    costs: dict[str, float]
    """The parts of the production cost, per MWh."""
    benefits: dict[str, float]
    """The parts of the break-even tariff, per MWh. Other support counts against it."""

    @property
    def production_cost(self) -> float:
        return sum(self.costs.values())

    @property
    def break_even_fit(self) -> float:
        return sum(self.benefits.values())

    @property
    def margin(self) -> float:
        return self.break_even_fit - self.production_cost


def value(p: Parameters, hours: float, subsidy: float, wind_share: float) -> Valuation:
    yearly_mwh = DAYS * hours * p.output_mw  # 3.11
    autonomy_hours = p.autonomy_days * hours  # 3.13
    capacity_mwh = autonomy_hours * yearly_mwh / YEAR_HOURS / p.round_trip_efficiency / p.depth_of_discharge
    power_mw = p.output_mw / p.power_efficiency  # 3.12
    for_energy, for_power = 1000 * p.cost_per_kwh * capacity_mwh, 1000 * p.cost_per_kw * power_mw
    capital = (for_energy + for_power) / yearly_mwh
    input_price = wind_share * p.wind_price_per_mwh + (1 - wind_share) * p.grid_price_per_mwh
    charging, upkeep = input_price / p.round_trip_efficiency, p.upkeep_share * capital

    def over_life(growth: float) -> float:
        return growing_sum(growth, p.discount_rate, p.lifetime_years)

    present_costs = {  # 3.17, for each MWh of a year's output
        "capacity": (1 - subsidy) * for_energy / yearly_mwh,
        "power": (1 - subsidy) * for_power / yearly_mwh,
        "upkeep": upkeep * over_life(p.upkeep_growth),
        "charging": charging * over_life(p.input_price_growth),
        "fuel": p.fuel_cost_per_mwh * over_life(p.fuel_price_growth),
    }
    costs = {name: cost / over_life(p.price_growth) for name, cost in present_costs.items()}  # 3.18
    benefits = {name: wind_share * worth for name, worth in _avoided(p).items()}  # 3.30
    benefits["subsidy"] = 0.0 - subsidy * capital / p.lifetime_years  # 3.19
    benefits["power_premium"] = 0.0 - p.power_premium_per_mwh
    deductions = charging + upkeep + p.fuel_cost_per_mwh + (1 - subsidy) * capital / p.depreciation_years
    # 3.26 taxes the tariff itself, so 3.31 is solved for it: tariff = the rest + rate * (tariff + ...).
    taxable_without_tax = sum(benefits.values()) + p.power_premium_per_mwh - deductions
    benefits["tax"] = p.net_tax_rate * taxable_without_tax / (1 - p.net_tax_rate)
    return Valuation(capacity_mwh, power_mw, for_energy + for_power, yearly_mwh, costs, benefits)


def _avoided(p: Parameters) -> dict[str, float]:
    """For each MWh of wind that replaces the peak plant (3.21, 3.22 and 3.29)."""
    fuel = 0.0
    if p.peaker_efficiency and p.peaker_fuel_mj_per_kg:
        fuel = p.peaker_fuel_price_per_t / (p.peaker_efficiency * p.peaker_fuel_mj_per_kg / MJ_PER_KWH)
    spared_depreciation = p.avoided_depreciation_share * p.peaker_depreciation_per_mwh
    return {
        "peaker_fuel": fuel,
        "peaker_other_costs": p.peaker_other_cost_per_mwh + spared_depreciation,
        "co2": p.avoided_co2_kg_per_mwh / 1000 * p.co2_price,
        "external_costs": p.avoided_external_cost_per_mwh,
    }
