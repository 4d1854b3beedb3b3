"""Levelised cost by technology: eq. 8 of Dianellou and others."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

import pandas as pd
from pydantic import Field, ValidationError, create_model, model_validator

from marketsim.errors import InputError
from marketsim.scenario.sources.overrides import validation_problems
from marketsim.system.fields import Amount, Efficiency, Number, Positive, Share, Spec
from marketsim.system.technology import TechnologyCosts

GJ_PER_MWH = 3.6
MOST_HOURS = 8784
PARTS = ("capital", "fixed_om", "variable_om", "fuel", "co2")


class Technology(Spec):
    capacity_mw: Amount
    energy_gwh: Amount
    """Delivered in a year."""
    capex_per_kw: Amount
    life_years: Annotated[float, Field(ge=1, le=200)]
    fixed_om_per_kw_year: Amount = 0
    variable_om_per_mwh: Amount = 0
    fuel_price_per_unit: Number = 0
    fuel_gj_per_unit: Positive = GJ_PER_MWH
    """By default a unit is a MWh of fuel."""
    efficiency: Efficiency | None = None
    co2_t_per_mwh: Amount = 0
    """Per MWh of electricity."""
    co2_price: Amount
    discount_rate: Share

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.fuel_price_per_unit and self.efficiency is None:
            raise ValueError("fuel_price_per_unit needs efficiency. For a price per MWh of output, give 1")
        if 1000 * self.energy_gwh > MOST_HOURS * self.capacity_mw * (1 + 1e-9):
            raise ValueError(
                f"{self.capacity_mw:g} MW cannot deliver {self.energy_gwh:g} GWh in a year. "
                "Check capacity_mw and energy_gwh"
            )
        return self

    @property
    def running_per_mwh(self) -> dict[str, float]:
        fuel_mwh_per_unit = self.fuel_gj_per_unit / GJ_PER_MWH
        return {
            "variable_om": self.variable_om_per_mwh,
            "fuel": self.fuel_price_per_unit / fuel_mwh_per_unit / (self.efficiency or 1),
            "co2": self.co2_t_per_mwh * self.co2_price,
        }

    @property
    def yearly_cost(self) -> dict[str, float]:
        kw, mwh = 1000 * self.capacity_mw, 1000 * self.energy_gwh
        costs = TechnologyCosts(self.life_years, self.capex_per_kw)
        return {
            "capital": float(costs.yearly(self.discount_rate, self.capacity_mw)),
            "fixed_om": kw * self.fixed_om_per_kw_year,
            **{part: mwh * cost for part, cost in self.running_per_mwh.items()},
        }


def checked(fields: Mapping[str, Mapping[str, Any]], setting: str) -> dict[str, Technology]:
    """Raises InputError, which names each fault under `setting`."""
    field: dict[str, Any] = {setting: (dict[str, Technology], ...)}
    model = create_model("Technologies", **field)
    try:
        technologies: dict[str, Technology] = getattr(model.model_validate({setting: fields}), setting)
    except ValidationError as error:
        raise InputError(validation_problems(error, model, lambda path: (None, None, None))) from None
    return technologies


def fuel_unit_warnings(changes: Mapping[str, Any], technologies: Mapping[str, Technology]) -> list[str]:
    """The paper prices fuel by the tonne and the cubic metre, and most users by the MWh."""
    return [
        f"The fuel price of {name} is taken for a unit of {own.fuel_gj_per_unit:g} GJ, so its fuel costs "
        f"{own.running_per_mwh['fuel']:,.1f} for each MWh of electricity. For a price per MWh of fuel, "
        f"also set its fuel_gj_per_unit={GJ_PER_MWH}."
        for name, own in technologies.items()
        if {"fuel_price_per_unit", "fuel_gj_per_unit"} & set(changes.get(name, ())) == {"fuel_price_per_unit"}
        and own.fuel_gj_per_unit != GJ_PER_MWH
    ]


def cost_table(technologies: Mapping[str, Technology]) -> pd.DataFrame:
    """A technology that delivers nothing has a yearly cost, and no cost per MWh."""
    index = pd.Index(list(technologies), name="technology")
    sizes = [(t.capacity_mw, t.energy_gwh) for t in technologies.values()]
    table = pd.DataFrame(sizes, index, ["capacity_mw", "energy_gwh"])
    yearly = pd.DataFrame([t.yearly_cost for t in technologies.values()], index)
    mwh = 1000 * table["energy_gwh"].where(table["energy_gwh"] > 0)
    table["cost_per_year"] = yearly.sum(axis=1)
    table["lcoe"] = table["cost_per_year"] / mwh
    return table.join(yearly.div(mwh, axis=0).add_suffix("_per_mwh"))


def system_lcoe(table: pd.DataFrame) -> float:
    """All cost over all energy: the mean weighted by energy, with idle plant paid for too."""
    return float(table["cost_per_year"].sum() / (1000 * table["energy_gwh"].sum()))
