"""A check of a plan against the inputs, written apart from the model: it calls no solver and builds no LP."""

import numpy as np

from marketsim.analysis.studies.storage_sizing.problem import LEAST_CHARGE_COST, Prices, Sizes, Sizing
from marketsim.arrays import Floats
from marketsim.errors import CheckError

TOLERANCE = 1e-5  # of the highest net demand or surplus, in MW, or of an hour of it
MOST_GAP = 1e-4


def check_running(sizing: Sizing, plan: Sizes) -> None:
    """Replay the plan step by step. Raises CheckError at the first rule that it breaks."""
    allowed = TOLERANCE * max(np.abs(sizing.hourly_net_mw).max(), 1e-9)

    def require(excess: Floats | float, fault: str) -> None:
        if not (worst := np.max(excess)) <= allowed:
            raise CheckError(f"the storage plan failed its check: {fault}, by {worst:g} MW or MWh")

    for part in vars(plan).values():
        require(-part, "an amount is negative")
    for index, tech in enumerate(sizing.technologies):
        size, start = plan.capacity_mwh[index], plan.initial_mwh[index]
        charge, discharge = plan.charge_mw[index], plan.discharge_mw[index]
        require(charge - tech.charge_rate_per_hour * size, "a store charges too fast")
        require(discharge - tech.discharge_rate_per_hour * size, "a store discharges too fast")
        if tech.max_capacity_mwh is not None:
            require(size - tech.max_capacity_mwh, "a store is larger than its limit")
        if sizing.initial_share is not None:
            require(abs(start - sizing.initial_share * size), "a store starts at the wrong level")
        level, levels = np.full(len(charge), start), []
        for step, hours in enumerate(sizing.step_hours):
            inflow = tech.charge_efficiency * charge[:, step] - discharge[:, step] / tech.discharge_efficiency
            level = level * (1 - tech.self_discharge_per_hour) ** hours + inflow * hours
            levels.append(level)
        require(
            np.abs(np.transpose(levels) - plan.stored_mwh[index]), "a level does not follow from the flows"
        )
        require(np.array(levels) - size, "a store overflows")
        require(start - level, "a store ends lower than it starts")
    supplied = plan.unserved_mw + (plan.discharge_mw - plan.charge_mw).sum(axis=0)
    require(_step_energy_mwh(sizing) / sizing.step_hours - supplied, "demand is not met")


def check_cost(sizing: Sizing, plan: Sizes, prices: Prices) -> float:
    """The share by which the plan's cost can exceed the least. Raises CheckError if that is too much.

    At any prices, no plan costs less than net demand is worth, less what stores could earn above their cost.
    """
    hours, per_year = sizing.step_hours, 8760 / sizing.step_hours.sum() / len(plan.unserved_mw)
    price = prices.grid.clip(0, sizing.unserved_price)
    cost = per_year * sizing.unserved_price * (plan.unserved_mw * hours).sum()
    profits = []
    for index, tech in enumerate(sizing.technologies):
        fee_in, fee_out = max(tech.charge_cost_per_mwh, LEAST_CHARGE_COST), tech.discharge_cost_per_mwh
        fees = fee_in * plan.charge_mw[index] + fee_out * plan.discharge_mw[index]
        cost += per_year * (fees * hours).sum() + sizing.capital_per_mwh[index] * plan.capacity_mwh[index]

        # What one MWh of capacity could earn by buying, by selling, by holding, and by starting full.
        worth, final = prices.stored[index], prices.final[index].clip(min=0)
        buying = tech.charge_rate_per_hour * (tech.charge_efficiency * worth - price - fee_in).clip(min=0)
        selling = tech.discharge_rate_per_hour * (price - fee_out - worth / tech.discharge_efficiency).clip(
            min=0
        )
        carried = worth * (1 - tech.self_discharge_per_hour) ** hours
        holding = (np.column_stack([carried[:, 1:], final]) - worth).clip(min=0)
        starting = (carried[:, 0] - final).sum()
        starting = max(starting, 0) if sizing.initial_share is None else sizing.initial_share * starting
        earned = per_year * (((buying + selling) * hours).sum() + holding.sum() + starting)
        profits.append(earned - sizing.capital_per_mwh[index])

    floor = per_year * (price * _step_energy_mwh(sizing)).sum()
    for tech, profit, capital in zip(sizing.technologies, profits, sizing.capital_per_mwh, strict=True):
        # A cheaper plan cannot spend more on one store than this plan spends in all.
        affordable = cost / capital if capital else np.inf
        limit = np.inf if tech.max_capacity_mwh is None else tech.max_capacity_mwh
        floor -= max(profit, 0) * min(affordable, limit)
    gap = float((cost - max(floor, 0)) / cost) if cost else 0.0
    if not abs(gap) <= MOST_GAP:
        raise CheckError(
            f"the storage plan failed its check: its cost may be {gap:.2%} above the least. "
            "Costs of very different sizes can cause this: try a lower unserved_price_per_mwh."
        )
    return max(gap, 0.0)


def _step_energy_mwh(sizing: Sizing) -> Floats:
    pieces = np.split(sizing.hourly_net_mw, np.cumsum(sizing.step_hours)[:-1], axis=1)
    return np.column_stack([piece.sum(axis=1) for piece in pieces])
