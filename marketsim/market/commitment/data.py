"""One auction as the arrays that the model takes as given."""

from typing import Any

import numpy as np

from marketsim.market.clearing import Auction
from marketsim.market.costs import scheduled_flows_mw

_FROM_BOOK = (
    *("min_load_price", "block_price", "no_load_cost", "start_cost", "stop_cost", "water_price"),
    *("pumped_end_value", "buy_price", "sell_price", "buy_mw", "sell_mw", "end_value", "renewable_price"),
    *("response_price", "response_mw", "reserve_price", "reserve_mw"),
)
_FROM_CONDITIONS = (
    *("hydro_mw", "mandatory_mwh", "water_mwh", "part_shares", "link_mw", "reverse_link_mw"),
    *("import_mw", "import_price", "import_limit_mw", "export_mw", "export_price", "export_limit_mw"),
)


def model_data(auction: Auction) -> dict[str, Any]:
    conditions, book, state = auction.conditions, auction.book, auction.state
    fleet = conditions.fleet
    must_take_mw = conditions.renewable_mw - conditions.curtailable_mw
    scheduled_mw = conditions.scheduled_import_mw - conditions.scheduled_export_mw
    demand_mw = fleet.by_zone(book.demand_mw, "demand")
    given_mw = fleet.by_zone(must_take_mw, "renewables") + fleet.by_zone(scheduled_mw, "borders")
    return {
        **{name: getattr(book, name) for name in _FROM_BOOK},
        **{name: getattr(conditions, name) for name in _FROM_CONDITIONS},
        **_thermal_limits(auction),
        "was_on": state.on,
        "was_above_min": state.above_min_mw,
        "past_starts": state.starts,
        "past_stops": state.stops,
        "was_stored": state.stored_mwh,
        "water_left_mwh": np.maximum(conditions.yearly_water_mwh - state.priced_water_mwh, 0),
        "must_buy_mw": book.buy_mw * book.is_scheduled[:, None],
        "must_sell_mw": book.sell_mw * book.is_scheduled[:, None],
        "renewable_mw": conditions.curtailable_mw,
        "export_cut_mw": np.zeros_like(scheduled_mw),
        "export_cut_price": np.full_like(scheduled_mw, fleet.scenario.spec.clearing.price_cap),
        "demand_mw": demand_mw,
        "net_demand_mw": demand_mw - given_mw,
        "reserve_need_mw": auction.reserve_need_mw,
        "constant_cost": np.array(
            [conditions.window.step_hours * (must_take_mw * book.renewable_price).sum()]
        ),
    }


def with_yielding_purchases(auction: Auction, data: dict[str, Any]) -> dict[str, Any]:
    """Scheduled exports and charging give way at the cap, and a scheduled store sells what it then can."""
    book, cap = auction.book, auction.conditions.fleet.scenario.spec.clearing.price_cap
    return data | {
        "export_cut_mw": scheduled_flows_mw(auction.conditions)[1],
        "buy_price": np.where(book.is_scheduled[:, None], cap, book.buy_price),
        **{name: np.zeros_like(book.buy_mw) for name in ("must_buy_mw", "must_sell_mw")},
    }


def _thermal_limits(auction: Auction) -> dict[str, Any]:
    fleet, window, state = auction.conditions.fleet, auction.conditions.window, auction.state
    span, start_room, stop_room = (
        np.array([getattr(timing, name) for timing in fleet.timings])
        for name in ("span_mw", "start_room_mw", "stop_room_mw")
    )
    may_run, may_start = np.ones((2, len(span), window.steps))
    room = np.repeat(span[:, None], window.steps, axis=1)
    for unit, freedom in enumerate(fleet.freedoms):
        if freedom is not None:
            may_run[unit], may_start[unit] = freedom.may_run[window.span], freedom.may_start[window.span]
            room[unit] = freedom.room_mw[window.span]
            # The model cannot see past its last step, so it must end where tomorrow's limits can be met.
            room[unit, -1] = freedom.safe_room_mw[window.span][-1]
    spare_mw = span * state.on - state.above_min_mw - state.up_reserve_mw
    may_stop = np.clip(spare_mw / np.maximum(span - stop_room, 1e-9), 0, 1)
    # Yesterday's rounding errors must neither forbid a stop nor leave a sliver of one.
    may_stop = np.where(spare_mw >= (span - stop_room) * state.on - 1e-6, 1.0, may_stop * (may_stop > 1e-5))
    return {
        "may_run": may_run,
        "may_start": may_start,
        "room": room,
        "start_cut": np.maximum(room - start_room[:, None], 0),
        "stop_cut": np.maximum(room - stop_room[:, None], 0),
        "may_stop_first": may_stop,
        "free_rise": span * state.on * (window.first == 0),
    }
