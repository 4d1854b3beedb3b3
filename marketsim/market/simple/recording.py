"""From each unit's accepted power to a whole Outcome."""

import numpy as np

from marketsim.arrays import Floats
from marketsim.market.clearing import Auction, record_fixed_flows, record_renewables
from marketsim.market.costs import (
    cheapest_first,
    fill_in_order,
    natural_mw,
    priced_water_mwh,
    scheduled_flows_mw,
    thermal_split_mw,
    true_costs,
)
from marketsim.market.outcome import Outcome, SolveReport
from marketsim.market.simple.bids import NOISE_MW, trade_ladder
from marketsim.market.simple.stores import Stores


def record_schedule(
    auction: Auction, mw: Floats, stores: Stores, store_mw: Floats, unserved_mw: Floats
) -> Outcome:
    """`mw` is each unit's injection but for loads, scheduled flows and `store_mw`, [stores, steps]."""
    now, fleet = auction.conditions, auction.conditions.fleet
    outcome = Outcome.zeros(fleet, now.window.steps)
    outcome.mw[:] = np.where(np.abs(mw) > NOISE_MW, mw, 0)

    rows = fleet.rows["storage"]
    store_mw = np.where(np.abs(store_mw) > NOISE_MW, store_mw, 0)
    store_mw[: len(fleet.storage)] += outcome.mw[rows]
    outcome.mw[rows] = 0
    outcome.mw[stores.row] += store_mw
    outcome.charge_mw[stores.row] = np.maximum(-store_mw, 0)
    outcome.discharge_mw[stores.row] = np.maximum(store_mw, 0)
    outcome.stored_mwh[stores.row] = stores.reservoirs.path_mwh(store_mw)
    outcome.stored_mwh[rows] += np.array([store.min_mwh for store in fleet.storage])[:, None]
    outcome.charging[stores.row] = store_mw < 0
    machines = np.array([store.units for store in fleet.storage])[:, None]
    outcome.charging[rows] *= machines
    outcome.committed[rows] = machines * (outcome.mw[rows] > 0)

    rows = fleet.rows["hydro"]
    outcome.committed[rows] = np.array([plant.units for plant in fleet.hydro])[:, None] * (
        outcome.mw[rows] > 0
    )

    rows = fleet.rows["borders"]
    _, ladder_mw, export_mw = trade_ladder(auction)
    given_up_mw = fill_in_order(outcome.mw[rows] + export_mw.sum(axis=1), ladder_mw)
    outcome.export_mw[rows] = np.maximum(export_mw - given_up_mw, 0).sum(axis=1)

    curtailed_mw = now.renewable_mw - outcome.mw[fleet.rows["renewables"]]
    record_renewables(auction, outcome, np.where(curtailed_mw > NOISE_MW, curtailed_mw, 0))
    record_fixed_flows(auction, outcome, unserved_mw)
    _record_thermal_status(auction, outcome)
    return outcome


def _record_thermal_status(auction: Auction, outcome: Outcome) -> None:
    fleet, state = auction.conditions.fleet, auction.state
    rows, hours = fleet.rows["thermal"], fleet.step_hours
    on = outcome.mw[rows] > 0
    was_on = np.column_stack([state.on > 0.5, on[:, :-1]])
    outcome.committed[rows], outcome.stops[:] = on, was_on & ~on
    now_hours = hours * np.arange(on.shape[1])
    off_since = np.maximum.accumulate(np.where(was_on, now_hours, -state.hours_in_state[:, None]), axis=1)
    unit, step = np.nonzero(on & ~was_on)
    hours_off = now_hours[step] - off_since[unit, step]
    start_type = (hours_off[:, None] >= fleet.start_after_hours[unit, 1:] - 1e-9).sum(axis=1)
    outcome.starts[unit, np.minimum(start_type, np.array(fleet.start_counts, dtype=int)[unit] - 1), step] = 1


def offered_report(auction: Auction, outcome: Outcome, outside_cost: Floats | None = None) -> SolveReport:
    """The day's cost at the prices bid. These methods search nothing, so the bound repeats the objective.

    `outside_cost` is what is paid per hour to a market that is not simulated.
    """
    now, book, fleet = auction.conditions, auction.book, auction.conditions.fleet
    rows, limits, hours = fleet.rows, fleet.scenario.spec.clearing, fleet.step_hours
    min_load_mw, block_mw = thermal_split_mw(fleet, outcome)
    scheduled_in_mw, scheduled_out_mw = scheduled_flows_mw(now)
    exports_mw = outcome.export_mw[rows["borders"]]
    imports_mw = outcome.mw[rows["borders"]] + exports_mw
    per_hour = [
        book.min_load_price * min_load_mw,
        book.block_price * block_mw,
        book.renewable_price * (now.curtailable_mw - outcome.curtailed_mw[rows["renewables"]]),
        book.response_price * outcome.mw[rows["demand_response"]],
        book.sell_price * outcome.discharge_mw[rows["storage"]],
        -book.buy_price * outcome.charge_mw[rows["storage"]],
        book.reserve_price * outcome.reserve_mw,
        cheapest_first(imports_mw - scheduled_in_mw, now.import_mw, now.import_price),
        cheapest_first(exports_mw - scheduled_out_mw, now.export_mw, -now.export_price),
        limits.price_cap * outcome.curtailed_mw[rows["demand"]],
        -limits.price_floor * outcome.surplus_mw,
        np.zeros(1) if outside_cost is None else outside_cost,
    ]
    gained_mwh = outcome.stored_mwh[:, -1] - auction.state.stored_mwh
    spilled_mwh = np.maximum(now.mandatory_mwh[:, 0] - hours * natural_mw(fleet, outcome).sum(axis=1), 0)
    terms = [
        *(hours * cost for cost in per_hour),
        cheapest_first(priced_water_mwh(now, outcome)[:, None], now.water_mwh, book.water_price),
        limits.price_cap * spilled_mwh,
        -book.end_value * gained_mwh[rows["storage"]],
        -book.pumped_end_value * gained_mwh[rows["hydro"]],
    ]
    objective = sum(float(term.sum()) for term in terms)
    return SolveReport(objective, objective, true_costs(now, outcome).gross())
