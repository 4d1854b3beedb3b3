"""The most that each store could have earned on a price history, had it known every price."""

from itertools import pairwise
from typing import Any

from marketsim.assets.conditions import Conditions
from marketsim.assets.fleet import Fleet
from marketsim.assets.storage.price_taker import optimal_schedule
from marketsim.policy.history import History
from marketsim.policy.instrument import break_even
from marketsim.scenario.scenario import Scenario
from marketsim.system.calendar import Window

# Beyond this, a search over machines and reserves takes longer than the run.
MOST_SEARCHED_STEPS = 200
CAPACITY_KINDS = ("capacity_payment", "capacity_premium", "investment_subsidy")


def capacity_income(summary: dict[str, Any], agent: str) -> float:
    """The part of an agent's profit that no schedule changes, and that the bound leaves out."""
    account = summary["accounts"][agent]
    return float(sum(account[kind]["profit"] for kind in CAPACITY_KINDS if kind in account))


def perfect_foresight_profit(scenario: Scenario) -> dict[str, float]:
    """By store: the optimum over the whole run, for energy and reserves, from its initial charge.

    Energy left at the end is worth nothing, as in the ledger. Over a long run, a store with least loads or
    paid reserves gets the linear relaxation's bound, so no strategy can earn more. Empty unless the method is
    `price-series`. It leaves out `capacity_income`.
    """
    spec, calendar = scenario.spec, scenario.calendar
    if not spec.method.takes_prices or spec.clearing.prices is None or spec.policy.instruments:
        return {}
    parts = tuple(end - start for start, end in pairwise(calendar.day_starts))
    whole_run = Conditions(Fleet(scenario), Window(0, calendar.start, 0, parts, calendar.step_hours))
    price = scenario.values(spec.clearing.prices)
    profits: dict[str, float] = {}
    solved: dict[object, float] = {}
    stores, history = whole_run.storage, History(whole_run.fleet)
    for (name, store), cost, fee in zip(
        spec.storage.items(), stores.sell_price, stores.charge_cost, strict=True
    ):
        cost = break_even(whole_run, history, lambda: price)(name, cost)
        likeness = store.model_dump_json(exclude={"owner", "zone"}), cost.tobytes(), fee.tobytes()
        if likeness not in solved:
            service = scenario.service_of(store)
            sells_reserve = any(store.reserve_mw.get(product) for product in spec.clearing.reserve_prices)
            is_hard = bool(sells_reserve or store.min_charge_share or store.min_discharge_share)
            solved[likeness] = optimal_schedule(
                store,
                store.initial_mwh,
                price,
                calendar.step_hours,
                discharge_cost=cost,
                charge_cost=fee,
                charge_limit_mw=store.max_charge_mw * service,
                discharge_limit_mw=store.power_mw * service,
                reserve_limit_mw={product: mw * service for product, mw in store.reserve_mw.items()},
                reserve_prices={
                    product: scenario.values(paid) - store.reserve_cost_per_mw_h.get(product, 0.0)
                    for product, paid in spec.clearing.reserve_prices.items()
                },
                products=spec.reserves,
                relaxed=is_hard and len(price) > MOST_SEARCHED_STEPS,
            ).bound
        profits[name] = solved[likeness]
    return profits
