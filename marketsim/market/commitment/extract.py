"""A solution vector and its duals, read back as an Outcome."""

import numpy as np

from marketsim.arrays import Floats
from marketsim.market.clearing import Auction, record_fixed_flows, record_renewables
from marketsim.market.commitment.model.hydro import counts_turbines
from marketsim.market.commitment.program import Template
from marketsim.market.outcome import Outcome

NOISE = 1e-8


def read_outcome(auction: Auction, template: Template, x: Floats, duals: Floats) -> Outcome:
    conditions, steps = auction.conditions, auction.conditions.window.steps
    fleet = conditions.fleet
    x = np.where(np.abs(x) < NOISE, 0.0, x)
    outcome = Outcome.zeros(fleet, steps)

    def read(name: str, *leading: int) -> Floats:
        values: Floats = template.array(name, x, (*leading, steps))
        return values

    rows, count = fleet.rows["thermal"], len(fleet.thermal)
    outcome.committed[rows] = read("on", count)
    outcome.starts, outcome.stops = read("start", *fleet.start_cost.shape), read("stop", count)
    outcome.trajectory_mw[rows] = _trajectory_mw(auction, outcome)
    min_load_mw = fleet.min_mw[:, None] * outcome.committed[rows] + outcome.trajectory_mw[rows]
    outcome.mw[rows] = min_load_mw + read("block", *fleet.block_mw.shape).sum(axis=1)

    rows, count = fleet.rows["hydro"], len(fleet.hydro)
    uncounted = np.array([0 if counts_turbines(plant) else plant.units for plant in fleet.hydro])
    outcome.committed[rows] = read("turbines", count) + uncounted[:, None]
    outcome.charging[rows], outcome.charge_mw[rows] = read("pump_on", count), read("pump_load", count)
    outcome.discharge_mw[rows], outcome.stored_mwh[rows] = (
        read("pump_release", count),
        read("pump_stored", count),
    )
    outcome.mw[rows] = read("hydro_output", count) - outcome.charge_mw[rows]

    rows, count = fleet.rows["storage"], len(fleet.storage)
    outcome.charge_mw[rows], outcome.discharge_mw[rows] = read("charge", count), read("discharge", count)
    outcome.committed[rows] = read("machines_discharging", count)
    outcome.charging[rows] = read("machines_charging", count)
    outcome.stored_mwh[rows] = (
        read("usable", count) + np.array([store.min_mwh for store in fleet.storage])[:, None]
    )
    outcome.mw[rows] = outcome.discharge_mw[rows] - outcome.charge_mw[rows]

    rows = fleet.rows["borders"]
    outcome.export_mw[rows] = read("export", *conditions.export_mw.shape[:2]).sum(axis=1)
    outcome.mw[rows] = read("import", *conditions.import_mw.shape[:2]).sum(axis=1) - outcome.export_mw[rows]
    outcome.curtailed_mw[rows] = read("export_cut", len(conditions.export_mw))
    outcome.mw[fleet.rows["demand_response"]] = read("response", len(conditions.response_mw))
    curtailed_mw = conditions.curtailable_mw - read("renewable", len(conditions.curtailable_mw))
    record_renewables(auction, outcome, np.where(curtailed_mw < NOISE, 0, curtailed_mw))
    record_fixed_flows(auction, outcome, read("unserved", len(outcome.price)))
    outcome.surplus_mw, outcome.flow_mw = (
        read("surplus", len(outcome.price)),
        read("flow", len(outcome.flow_mw)),
    )

    # Free reserve may be held beyond the need. Only the need is bought, pro rata.
    held_mw, outcome.reserve_need_mw = read("reserve", *fleet.reserve_mw.shape), auction.reserve_need_mw
    outcome.reserve_mw = held_mw * np.minimum(
        auction.reserve_need_mw / np.maximum(held_mw.sum(axis=0), NOISE), 1
    )

    outcome.price = energy_prices(auction, template, duals)
    outcome.reserve_price = _reserve_prices(auction, template, duals / conditions.window.step_hours)
    return outcome


def energy_prices(auction: Auction, template: Template, duals: Floats) -> Floats:
    """[zones, steps]"""
    window, limits = auction.conditions.window, auction.conditions.fleet.scenario.spec.clearing
    price = duals[template.rows("energy_balance")].reshape(-1, window.steps) / window.step_hours
    return np.clip(price.round(9), limits.price_floor, limits.price_cap) + 0.0


def _trajectory_mw(auction: Auction, outcome: Outcome) -> Floats:
    steps, memory = outcome.stops.shape[-1], auction.state.stops.shape[-1]
    starts = np.concatenate([auction.state.starts, outcome.starts], axis=-1)
    stops = np.concatenate([auction.state.stops, outcome.stops], axis=-1)
    total_mw = np.zeros_like(outcome.stops)
    for unit, timing in enumerate(auction.conditions.fleet.timings):
        for events, trajectory in [
            *zip(starts[unit], timing.start_mw, strict=False),
            (stops[unit], timing.stop_mw),
        ]:
            if trajectory:
                total_mw[unit] += np.convolve(events, trajectory)[memory : memory + steps]
    return total_mw


def _reserve_prices(auction: Auction, template: Template, prices: Floats) -> Floats:
    """A product that nobody can hold has no row, and is priced at its penalty wherever it is needed."""
    fleet, need_mw = auction.conditions.fleet, auction.reserve_need_mw
    penalties = np.array([product.shortfall_price for product in fleet.scenario.spec.reserves.values()])
    price = penalties[:, None] + np.zeros_like(need_mw)
    price[fleet.reserve_mw.any(axis=0)] = prices[template.rows("reserve_balance")].reshape(
        -1, need_mw.shape[1]
    )
    return np.where(need_mw > 0, np.maximum(price.round(9), 0), 0.0)
