"""The study's settings, and the parameters that they select."""

from typing import Literal

from pydantic import Field, ValidationError

from marketsim.analysis.studies._inputs import load_preset
from marketsim.analysis.studies.break_even_fit.model import Parameters
from marketsim.errors import InputError
from marketsim.scenario.sources.overrides import validation_problems
from marketsim.system.fields import Share, Spec


class Settings(Spec):
    technology: Literal["phs", "caes"] = "phs"
    """Pumped hydro or compressed air."""
    hours: float = Field(default=8, ge=0.1, le=24)
    """Hours of guaranteed output each day."""
    subsidy: Share = 0
    """The state's share of the investment."""
    wind_share: Share = 1
    """Wind's share of the charging energy. The rest comes from the grid."""
    cost_case: Literal["low", "high"] = "low"
    """Of the thesis's Table 3.5."""
    replaces: Literal["gas-turbine", "oil", "hydro"] = "gas-turbine"
    """The peak plant that the store replaces."""
    parameters: dict[str, float] = Field(default_factory=dict)
    """Figures to use in place of the table's."""

    def resolved(self) -> Parameters:
        preset = load_preset("break-even-fit")
        store, peaker = preset["technology"][self.technology], preset["replaces"][self.replaces]
        figures = preset["common"] | preset["cost_case"][self.cost_case]
        figures |= store["common"] | store[self.cost_case] | peaker["common"] | peaker[self.technology]
        try:
            return Parameters.model_validate(figures | self.parameters)
        except ValidationError as error:
            problems = validation_problems(error, Parameters, lambda path: (None, None, None))
            raise InputError(problems) from None
