"""Who gets what: each party's cash from the ledger, and the gains and losses that no ledger shows."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from marketsim.analysis.run.stored_energy import StoredGain, initial_stock_mwh, stored_gains
from marketsim.analysis.run.totals import Operation
from marketsim.arrays import Floats
from marketsim.assets.conditions import kind_classes
from marketsim.scenario.fields.spec import ScenarioSpec
from marketsim.scenario.scenario import Scenario
from marketsim.system.accounts import GOVERNMENT, OUTSIDE, TSO

Summary = Mapping[str, Any]

OTHER_PARTIES = ("consumers", "state", "congestion_rent")
"""Those that are in no group of firms."""
UNVALUED_RESERVE = (
    "The reserve shortfall differs. Welfare values reserve only on a demand curve that the runs share."
)
_GROUPS = ("thermal", "hydro", "storage", "renewables", "demand_response", "traders", "suppliers", "tso")
ALL_GROUPS = tuple(
    dict.fromkeys([*_GROUPS, *(name for name, kind in kind_classes().items() if not kind.party)])
)
# Parties at home who have no account of their own, by the kind of payment.
_OUTSIDE_AT_HOME = {
    "levy": "consumers",
    **dict.fromkeys(("tariff_energy", "supplier_energy", "demand_charge"), "suppliers"),
}


def parties(spec: ScenarioSpec) -> list[str]:
    """Every run has the usual groups. A further kind of asset is a group in the runs that have it."""
    own = [kind.party or name for name, kind in kind_classes().items() if getattr(spec, name)]
    return list(dict.fromkeys(["consumers", *_GROUPS, *own, "state", "congestion_rent"]))


def groups(parts: Iterable[str]) -> list[str]:
    return [name for name in parts if name not in OTHER_PARTIES]


def cash_flows(scenario: Scenario, paid: pd.DataFrame) -> pd.DataFrame:
    """Both sides of each row of `payments` by unit: its `account` and `party`, with a signed `amount`."""
    group = {name: kind_classes()[kind].party or kind for kind, name, _ in scenario.spec.assets()}
    sides = [paid.assign(account=paid["payee"]), paid.assign(account=paid["payer"], amount=-paid["amount"])]
    flows = pd.concat(sides, ignore_index=True)
    account, kind, unit = flows["account"], flows["kind"], flows["unit"]
    # Under price-series the TSO only stands in for the outside market that buys the reserve.
    stands_in = (scenario.spec.method.takes_prices) & (kind == "reserve") & (flows["amount"] < 0)
    cases = [
        (account == OUTSIDE, kind.map(_OUTSIDE_AT_HOME)),
        (account == GOVERNMENT, "state"),
        ((account == TSO) & kind.isin(["congestion_rent", "imbalance_rent"]), "congestion_rent"),
        ((account == TSO) & stands_in, OUTSIDE),
        (account == TSO, "tso"),
        (account == unit.map(scenario.owners), unit.map(group)),
    ]
    conditions = [np.asarray(condition, dtype=bool) for condition, _ in cases]
    return flows.assign(
        party=np.select(conditions, [np.asarray(party, dtype=object) for _, party in cases], "")
    )


def welfare_figures(scenario: Scenario, paid: pd.DataFrame, operation: Operation) -> dict[str, Any]:
    """All that a summary needs for its welfare to be set against another's. `paid` is by unit."""
    spec = scenario.spec
    cash = cash_flows(scenario, paid).groupby("party")["amount"].sum().reindex(parties(spec), fill_value=0.0)
    final_mwh = {name: operation.stored_mwh[name].iloc[-1] for name in initial_stock_mwh(scenario)}
    zone_of = {name: spec.zone_of(asset) for _, name, asset in spec.assets()}
    unpriced = [
        n for _, n, a in spec.assets() if n in operation.unmet and not getattr(a, "shortfall_cost_per_mwh", 0)
    ]
    return {
        "consumer_cost": 0.0 - float(cash["consumers"]),
        "profit_by_group": {group: float(cash[group]) for group in groups(cash.index)},
        "state_budget": float(cash["state"]),
        "congestion_rent": float(cash["congestion_rent"]),
        "co2_abroad_t": float(operation.co2_abroad_t.sum()),
        "net_import_mwh": {str(name): operation.mwh(mw) for name, mw in operation.trade.items()},
        "priced_water_mwh": float(beyond_mandatory_mwh(scenario, operation).clip(min=0).sum()),
        "valuation": {
            "value_of_lost_load": spec.clearing.value_of_lost_load,
            **({"unmet_at_that_value_mwh": operation.mwh(operation.unmet[unpriced])} if unpriced else {}),
            "stores": {
                name: {"zone": zone_of[name], **asdict(gain)}
                for name, gain in stored_gains(scenario, final_mwh, pays_co2=False).items()
            },
            "reserves": {
                name: {
                    "curve": list(map(list, spec.reserves[name].worth_steps)),
                    "forgone": float(worth.sum()),
                }
                for name, worth in operation.reserve_penalty.items()
                if isinstance(name, str) and spec.reserves[name].demand_curve
            },
        },
    }


def beyond_mandatory_mwh(scenario: Scenario, operation: Operation) -> Floats:
    """[hydro plants, days]. Positive is priced water, and negative is spill."""
    scenario = scenario.in_service
    starts, plants = scenario.calendar.day_starts, scenario.spec.hydro
    due_mwh = scenario.stack((plant.mandatory_mwh_per_day for plant in plants.values()), slice(0, starts[-1]))
    released_mwh = operation.inflow_output[list(plants)].to_numpy().T * operation.step_hours
    beyond: Floats = np.add.reduceat(released_mwh, starts[:-1], axis=1)
    return beyond - np.add.reduceat(due_mwh, starts[:-1], axis=1) / np.diff(starts)


def valued_reserves(summary: Summary, base: Summary) -> list[str]:
    """The products that both runs value along the same demand curve."""
    own, first = (one["valuation"]["reserves"] for one in (summary, base))
    return [name for name in own if name in first and own[name]["curve"] == first[name]["curve"]]


def zone_price(base: Summary, zone: str) -> float:
    return float(base["mean_price_by_zone"].get(zone, base["mean_price"]))


def unpaid_parts(summary: Summary, base: Summary, reserves: list[str]) -> dict[str, float]:
    """Valued as in the base, so that no revaluation passes for a gain."""
    valuation = summary["valuation"]
    stored = (
        StoredGain(store["gained_mwh"], store["efficiency"], store["cost_per_mwh"]).worth(
            zone_price(base, store["zone"])
        )
        for store in valuation["stores"].values()
    )
    # Its owner has paid for an unmet need at this run's own value.
    value = base["valuation"]["value_of_lost_load"]
    revalued = (valuation["value_of_lost_load"] - value) * valuation.get("unmet_at_that_value_mwh", 0)
    parts = {
        "lost_load": revalued - value * summary["unserved_mwh"],
        "stored_energy": sum(stored, 0.0),
    }
    forgone = sum(valuation["reserves"][name]["forgone"] for name in reserves)
    return parts | ({"reserve_held": -forgone} if reserves else {})


def cash_parts(summary: Summary) -> dict[str, float]:
    return {
        "consumers": -summary["consumer_cost"],
        **summary["profit_by_group"],
        "state": summary["state_budget"],
        "congestion_rent": summary["congestion_rent"],
    }


def welfare_gain(summary: Summary, base: Summary) -> float:
    """Before any damage from CO2."""
    reserves = valued_reserves(summary, base)
    after, before = (
        sum((cash_parts(one) | unpaid_parts(one, base, reserves)).values()) for one in (summary, base)
    )
    return round(after - before, 6) + 0.0
