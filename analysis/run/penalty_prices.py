"""The money that changed hands at prices that a penalty set. See docs/results.md."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from marketsim.analysis.run.totals import Operation
from marketsim.arrays import Bools
from marketsim.errors import some_names
from marketsim.results.reading import SavedRun, label_positions
from marketsim.scenario.fields.spec import ScenarioSpec
from marketsim.system.accounts import TSO

KINDS = ("energy", "reserve", "imbalance")
PRICE_NOISE, NOISE_MW = 0.01, 1e-3
# It matters from these shares: of all that the markets paid, and of all that one agent got or paid there.
RUN_SHARE, AGENT_SHARE = 0.02, 0.1
# A step of a demand curve counts as a penalty from this share of the first step's worth.
DEEP_SHARE = 0.2


def penalty_priced(run: SavedRun, operation: Operation, paid: pd.DataFrame) -> dict[str, Any]:
    """`paid` is by unit."""
    scenario = run.scenario
    by_penalty, by_curve = _reserve_steps(scenario.spec, operation)
    flagged = np.zeros((len(KINDS), *operation.prices.shape), dtype=bool)
    if not scenario.spec.method.takes_prices:
        flagged[0] = _at_limits(scenario.spec, operation.prices, *operation.day_ahead_slacks)
        # Reserve and energy share the same plants, so a reserve's penalty reaches both.
        flagged[0] |= by_penalty[:, None]
        flagged[1] = by_penalty[:, None]
    if scenario.spec.redispatches:
        # Cuts of exports and charging are made at the cap too, so there every price at a limit counts.
        always = operation.real_time_prices * 0 + 1
        flagged[2] = _at_limits(scenario.spec, operation.real_time_prices, always, always)
    traded = paid[paid["kind"].isin(KINDS) & (paid["unit"] != "")]
    owner = traded["unit"].map(scenario.owners)
    turnover = traded["amount"].groupby(owner).sum()
    by_unit, sold, on_curve = _flagged_payments(run, operation, flagged, by_curve & ~by_penalty)
    by_agent = by_unit.groupby(by_unit.index.map(scenario.owners)).sum()
    gross, net = by_agent["gross"], by_agent["net"].reindex(scenario.agent_names, fill_value=0.0)
    # Consumers pay for reserves through the system charge.
    charged = (
        paid[(paid["kind"] == "system_charge") & (paid["payee"] == TSO)].groupby("payer")["amount"].sum()
    )
    net = net.sub(sold[1] * charged / max(charged.sum(), 1e-9), fill_value=0.0)
    sales = float(traded.loc[traded["payee"] == owner, "amount"].sum())
    return {
        "steps": int(flagged.any(axis=(0, 2)).sum()),
        **dict(zip(KINDS, sold, strict=True)),
        "total": sum(sold),
        "share": sum(sold) / sales if sales > 0 else 0.0,
        "by_agent": {str(agent): float(amount) for agent, amount in net.items() if amount},
        "share_by_agent": {
            str(agent): float(amount / turnover[str(agent)]) for agent, amount in gross.items() if amount
        },
        "reserve_on_demand_curves": on_curve,
    }


def penalty_warnings(found: Mapping[str, Any], profit: Mapping[str, float], currency: str) -> Iterator[str]:
    shares = found["share_by_agent"]
    exposed = sorted(
        (a for a in shares if shares[a] >= AGENT_SHARE), key=lambda a: -abs(found["by_agent"].get(a, 0))
    )
    if found["total"] < 1 or (found["share"] < RUN_SHARE and not exposed):
        return
    steps = "1 step" if found["steps"] == 1 else f"{found['steps']:,} steps"
    text = (
        f"A penalty, and not an offer, set the price in {steps}. {found['total']:,.0f} {currency} changed "
        f"hands there, {found['share']:.1%} of all that was paid for energy and reserves."
    )
    if found["reserve"] >= 1:
        text += f" Of that, {found['reserve']:,.0f} was for reserves. Energy may have been lifted less."
    amounts = [f"{a} ({found['by_agent'].get(a, 0):+,.0f}; profit {profit[a]:,.0f})" for a in exposed]
    yield text + (f" Net sales there weigh most for {some_names(amounts)}." if amounts else "")


def _reserve_steps(spec: ScenarioSpec, operation: Operation) -> tuple[Bools, Bools]:
    """Those in which a product clears at a penalty, and at a cheap step of its demand curve."""
    at_step = np.zeros((2, len(operation.times)), dtype=bool)
    for name, product in spec.reserves.items() if spec.method.commits_units else ():
        if any(getattr(asset, "reserve_mw", {}).get(name) for _, _, asset in spec.assets()):
            for _, _, worth in product.worth_steps:
                at_worth = np.abs(operation.reserve_prices[name].to_numpy() - worth) < PRICE_NOISE
                at_step[int(worth < DEEP_SHARE * product.worth_steps[0][2])] |= at_worth & (
                    worth > PRICE_NOISE
                )
    return at_step[0], at_step[1]


def _at_limits(
    spec: ScenarioSpec, prices: pd.DataFrame, unserved: pd.DataFrame, surplus: pd.DataFrame
) -> Bools:
    """[steps, zones]. With no lost load or surplus, it is an offer that sets such a price."""
    limits, price = spec.clearing, prices.to_numpy()
    sheds, dumps = (mw.sum(axis=1).to_numpy() > NOISE_MW for mw in (unserved, surplus))
    at_cap = (price > limits.price_cap - PRICE_NOISE) & sheds[:, None]
    at_floor = (price < limits.price_floor + PRICE_NOISE / 2) & dumps[:, None] & (limits.price_floor < 0)
    flagged: Bools = at_cap | at_floor
    return flagged


def _flagged_payments(
    run: SavedRun, operation: Operation, flagged: Bools, by_curve: Bools
) -> tuple[pd.DataFrame, list[float], float]:
    """Each unit's `net` and `gross` payments, what sellers got of each kind, and reserve paid on a curve."""
    spec, agents = run.scenario.spec, run.scenario.agent_names
    names = [name for _, name, _ in spec.assets()]
    zone = np.array([spec.zones.index(spec.zone_of(asset)) for _, _, asset in spec.assets()])
    owner = np.array([agents.index(run.scenario.owners[name]) for name in names])
    sums, sold, on_curve = np.zeros((len(names), 2)), np.zeros(len(KINDS)), 0.0
    columns = ["time", "payee", "kind", "unit", "amount"]
    for whole in run.batches("ledger", columns) if flagged.any() or by_curve.any() else ():
        batch = whole.filter(whole["unit"].is_valid())
        kind, unit = label_positions(batch["kind"], KINDS), label_positions(batch["unit"], names)
        step, amount = operation.steps_of(batch), batch["amount"].to_numpy()
        gets = label_positions(batch["payee"], agents) == owner[unit]
        counted = amount * (flagged[kind, step, zone[unit]] & (kind >= 0))
        np.add.at(sums, unit, np.column_stack([np.where(gets, counted, -counted), counted]))
        np.add.at(sold, kind, counted * gets)
        on_curve += float(amount[(kind == 1) & by_curve[step]].sum())
    return pd.DataFrame(sums, names, ["net", "gross"]), sold.tolist(), on_curve
