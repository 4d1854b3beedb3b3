"""The UC-ED model in Pyomo, one file for each family of constraints.

Equation numbers are those of Appendix C in Psarros and Papathanassiou. See docs/formulation.md.
"""

from marketsim.market.commitment.model.balance import add_balances
from marketsim.market.commitment.model.builder import Builder
from marketsim.market.commitment.model.hydro import add_hydro
from marketsim.market.commitment.model.storage import add_storage
from marketsim.market.commitment.model.thermal_output import add_thermal_output
from marketsim.market.commitment.model.thermal_status import add_thermal_status
from marketsim.market.commitment.model.trade import (
    add_borders,
    add_demand_response,
    add_links,
    add_renewables,
)
from marketsim.market.fleet import Fleet

__all__ = ["Builder", "build_model"]


def build_model(fleet: Fleet, parts: tuple[int, ...], open_start: bool = False) -> Builder:
    """The model of a window whose days have these numbers of steps."""
    builder = Builder(fleet, parts, open_start)
    for unit in range(len(fleet.thermal)):
        add_thermal_output(builder, unit, add_thermal_status(builder, unit))
    for plant in range(len(fleet.hydro)):
        add_hydro(builder, plant)
    for store in range(len(fleet.storage)):
        add_storage(builder, store)
    add_renewables(builder)
    add_demand_response(builder)
    add_borders(builder)
    add_links(builder)
    add_balances(builder)
    builder.finish()
    return builder
