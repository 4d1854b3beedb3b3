"""The true cost of a day's schedule. Conditions and outcome cover that day alone."""

from dataclasses import dataclass

import numpy as np

from marketsim.arrays import Floats
from marketsim.market.conditions import Conditions
from marketsim.market.fleet import Fleet
from marketsim.market.outcome import Outcome


@dataclass(frozen=True)
class Costs:
    """Each array is [all units, steps], for the whole step."""

    by_kind: dict[str, Floats]
    fuel_mwh: Floats
    co2_t: Floats

    def gross(self) -> float:
        """All of it, before any sale abroad."""
        return max(
            sum(float(cost.sum()) for kind, cost in self.by_kind.items() if kind != "export_sale"), 0.0
        )


def fill_in_order(total: Floats, sizes: Floats) -> Floats:
    """Split [rows, steps] over blocks [rows, blocks, steps], filling the first block first."""
    before = np.cumsum(sizes, axis=1) - sizes
    return np.clip(total[:, None] - before, 0, sizes)


def cheapest_first(total: Floats, sizes: Floats, prices: Floats) -> Floats:
    """What `total` costs when it is taken from the cheapest blocks."""
    order = np.argsort(prices, axis=1, kind="stable")
    taken = fill_in_order(total, np.take_along_axis(sizes, order, axis=1))
    cost: Floats = (taken * np.take_along_axis(prices, order, axis=1)).sum(axis=1)
    return cost


def thermal_split_mw(fleet: Fleet, outcome: Outcome) -> tuple[Floats, Floats]:
    """Output at the minimum-load price [units, steps], and in each block [units, blocks, steps]."""
    rows = fleet.rows["thermal"]
    on, mw = outcome.committed[rows], outcome.mw[rows]
    above_min = mw - outcome.trajectory_mw[rows] - fleet.min_mw[:, None] * on
    blocks = fill_in_order(above_min, fleet.block_mw[:, :, None] * on[:, None])
    return mw - blocks.sum(axis=1), blocks


def natural_mw(fleet: Fleet, outcome: Outcome) -> Floats:
    """Hydro output from inflows, as against pumped water."""
    rows = fleet.rows["hydro"]
    return np.maximum(outcome.mw[rows] + outcome.charge_mw[rows] - outcome.discharge_mw[rows], 0)


def priced_water_mwh(conditions: Conditions, outcome: Outcome) -> Floats:
    released = natural_mw(conditions.fleet, outcome).sum(axis=1) * conditions.window.step_hours
    priced: Floats = np.maximum(released - conditions.mandatory_mwh[:, 0], 0)
    return priced


def true_costs(conditions: Conditions, outcome: Outcome) -> Costs:
    fleet, hours = conditions.fleet, conditions.window.step_hours
    kinds = ("variable", "no_load", "start", "cycling", "water", "import_purchase", "export_sale")
    cost = {kind: np.zeros_like(outcome.mw) for kind in kinds}
    fuel_mwh = np.zeros_like(outcome.mw)

    rows = fleet.rows["thermal"]
    min_load_mw, block_mw = thermal_split_mw(fleet, outcome)
    fuel_mw = fleet.min_load_heat_rate[:, None] * min_load_mw + _weigh(fleet.block_heat_rate, block_mw)
    fuel_mwh[rows] = hours * fuel_mw + _weigh(fleet.start_fuel_mwh, outcome.starts)
    variable = conditions.thermal_variable_cost * outcome.mw[rows] + _weigh(fleet.block_extra_cost, block_mw)
    cost["variable"][rows] = hours * variable
    cost["no_load"][rows] = hours * fleet.no_load_cost[:, None] * outcome.committed[rows]
    cost["start"][rows] = _weigh(fleet.start_cost, outcome.starts) + fleet.stop_cost[:, None] * outcome.stops

    rows = fleet.rows["storage"]
    discharged_mwh = hours * outcome.discharge_mw[rows]
    fuel_mwh[rows] = np.array([s.fuel_mwh_per_mwh for s in fleet.storage])[:, None] * discharged_mwh
    cost["cycling"][rows] = (
        np.array([s.cycling_cost_per_mwh for s in fleet.storage])[:, None] * discharged_mwh
    )

    for kind, price in (
        ("renewables", conditions.renewable_cost),
        ("demand_response", conditions.response_cost),
    ):
        cost["variable"][fleet.rows[kind]] = hours * price * outcome.mw[fleet.rows[kind]]

    # Water is priced by the day, so its cost is spread over the day's output.
    natural = natural_mw(fleet, outcome)
    day_cost = cheapest_first(
        priced_water_mwh(conditions, outcome)[:, None], conditions.water_mwh, conditions.water_price
    )
    cost["water"][fleet.rows["hydro"]] = (
        day_cost * natural / np.maximum(natural.sum(axis=1, keepdims=True), 1e-12)
    )

    rows = fleet.rows["borders"]
    exports = outcome.export_mw[rows] + outcome.curtailed_mw[rows] - scheduled_flows_mw(conditions)[1]
    imports = outcome.mw[rows] + outcome.export_mw[rows] - scheduled_flows_mw(conditions)[0]
    cost["import_purchase"][rows] = hours * cheapest_first(
        imports, conditions.import_mw, conditions.import_price_abroad
    )
    cost["export_sale"][rows] = hours * cheapest_first(
        exports, conditions.export_mw, -conditions.export_price
    )

    co2_t = fleet.co2_t_per_mwh_fuel[:, None] * fuel_mwh
    cost["fuel"] = conditions.fuel_price * fuel_mwh
    cost["co2"] = conditions.co2_price * co2_t
    cost["reserve_cost"] = hours * _weigh(fleet.reserve_cost, outcome.reserve_mw)
    return Costs(cost, fuel_mwh, co2_t)


def scheduled_flows_mw(conditions: Conditions) -> tuple[Floats, Floats]:
    """Each border's fixed gross import and export."""
    signed = conditions.scheduled_import_mw
    return np.maximum(signed, 0), conditions.scheduled_export_mw + np.maximum(-signed, 0)


def _weigh(weights: Floats, amounts: Floats) -> Floats:
    """[rows, blocks] against [rows, blocks, steps]."""
    total: Floats = np.einsum("rb,rbt->rt", weights, amounts)
    return total
