"""The figures of summary.json, from a run's saved tables. docs/results.md defines each."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import pandas as pd

from marketsim.analysis.run import indices
from marketsim.analysis.run.appraisal import appraisal_warnings, appraise
from marketsim.analysis.run.foresight import perfect_foresight_profit
from marketsim.analysis.run.penalty_prices import penalty_priced, penalty_warnings
from marketsim.analysis.run.stored_energy import initial_stock_mwh
from marketsim.analysis.run.totals import Operation, accounts, payments, true_costs
from marketsim.analysis.run.welfare import beyond_mandatory_mwh, welfare_figures
from marketsim.assets.costs import cost_kinds
from marketsim.results.folder import FORMAT
from marketsim.results.reading import SavedRun
from marketsim.scenario.fields.spec import ScenarioSpec
from marketsim.scenario.scenario import Scenario
from marketsim.system.accounts import GOVERNMENT

SLACKS = {
    "unserved_mwh": "of demand was not served",
    "surplus_mwh": "of surplus energy was dumped",
    "reserve_shortfall_mwh": "of the reserve need was not met",
    "spilled_mwh": "of mandatory water was spilled",
}
NOTICEABLE_MWH = 1e-3


def summarise(run: SavedRun) -> dict[str, Any]:
    scenario, spec = run.scenario, run.scenario.spec
    operation, paid = Operation(run), payments(run, "unit")
    energy = _energy(scenario, operation)
    penalties = _penalties(scenario, operation, energy)
    costs = {
        **_true_costs(spec, paid),
        "lost_load": spec.clearing.value_of_lost_load * energy["unserved_mwh"],
    }
    appraisal, agents, money = appraise(run), _agents(run, paid), money_figures(run, operation, paid)
    warnings = [
        *slack_warnings(energy),
        *(
            f"{format_mwh(mwh)} of the need of {name} was not met."
            for name, mw in operation.unmet.items()
            if (mwh := operation.mwh(mw)) >= NOTICEABLE_MWH
        ),
        *penalty_warnings(money["penalty_priced"], agents["profit"], spec.currency),
        *appraisal_warnings(appraisal, spec.days),
    ]
    return {
        "format": FORMAT,
        "name": spec.name,
        "start": spec.start.isoformat(),
        "days": spec.days,
        "step_minutes": spec.step_minutes,
        "timezone": spec.timezone,
        "method": spec.clearing.method,
        "currency": spec.currency,
        "seed": spec.seed,
        "system_cost": sum(costs.values()),
        "costs": costs,
        "penalty_cost": sum(penalties.values()),
        "penalties": penalties,
        **_prices(scenario, operation),
        **(
            {"mean_real_time_price_by_zone": operation.real_time_prices.mean().to_dict()}
            if spec.redispatches
            else {}
        ),
        **energy,
        **_supply(scenario, operation),
        **_flexible(scenario, operation),
        **agents,
        **money,
        "appraisal": appraisal,
        "stored_energy_gain_mwh": _stored_energy_gain(scenario, operation),
        "perfect_foresight_profit": perfect_foresight_profit(scenario),
        "solver": _solver(run),
        **{key: run.manifest[key] for key, _ in spec.policy.limits() if key in run.manifest},
        "synthetic_series": run.manifest.get("synthetic_series", []),
        "warnings": [*run.manifest.get("warnings", []), *warnings],
    }


def money_figures(run: SavedRun, operation: Operation, paid: pd.DataFrame) -> dict[str, Any]:
    """The figures that format 1 lacks. `paid` is by unit."""
    return welfare_figures(run.scenario, paid, operation) | {
        "penalty_priced": penalty_priced(run, operation, paid)
    }


def format_mwh(mwh: float) -> str:
    return f"{mwh:{',.0f' if mwh >= 100 else '.3g'}} MWh"


def slack_warnings(figures: Mapping[str, Any]) -> list[str]:
    """Reserve that a demand curve gives up is a choice of the market's, and not a slack."""
    mwh = {key: figures[key] for key in SLACKS}
    mwh["reserve_shortfall_mwh"] -= figures.get("reserve_forgone_mwh", 0.0)
    return [
        f"{format_mwh(mwh[key])} {meaning}." for key, meaning in SLACKS.items() if mwh[key] >= NOTICEABLE_MWH
    ]


def _ratio(part: float, whole: float) -> float | None:
    return float(part / whole) if whole > 0 else None


def _share(part: float, whole: float) -> float | None:
    return _ratio(min(max(part, 0), whole), whole)


def _true_costs(spec: ScenarioSpec, paid: pd.DataFrame) -> dict[str, float]:
    signed = true_costs(paid)
    return {kind: float(signed[paid["kind"] == kind].sum()) for kind in cost_kinds(spec)}


def _penalties(scenario: Scenario, operation: Operation, energy: dict[str, Any]) -> dict[str, float]:
    clearing = scenario.spec.clearing
    return {
        "lost_load": clearing.price_cap * energy["unserved_mwh"],
        "surplus": abs(clearing.price_floor) * energy["surplus_mwh"],
        "reserve_shortfall": float(operation.reserve_penalty.to_numpy().sum()),
        "spilled_water": clearing.price_cap * energy["spilled_mwh"],
    }


def _prices(scenario: Scenario, operation: Operation) -> dict[str, Any]:
    spec, price = scenario.spec, operation.system_price.to_numpy()
    swings = indices.volatility(price, spec.step_minutes)
    bill = operation.mwh(operation.prices * operation.demand)
    return {
        "mean_price": float(price.mean()),
        "load_weighted_price": _ratio(bill, operation.mwh(operation.demand)),
        "mean_price_by_zone": operation.prices.mean().to_dict(),
        "mean_reserve_price": operation.reserve_prices.mean().to_dict(),
        "volatility": swings.annual,
        "volatility_hours_left_out": swings.hours_left_out,
        "volatility_of_differences": swings.of_differences,
        "spikes": indices.spikes(price, spec.indices.spike_price, spec.step_minutes),
        "spike_price": spec.indices.spike_price,
    }


def _energy(scenario: Scenario, operation: Operation) -> dict[str, Any]:
    mwh = operation.mwh
    curtailable_mwh = {str(fuel): mwh(mw) for fuel, mw in operation.curtailable.items()}
    spilled_mwh, need, short = (
        -beyond_mandatory_mwh(scenario, operation),
        operation.reserve_need,
        operation.reserve_shortfall,
    )
    forgone_mwh = (
        mwh(short[name].clip(upper=(1 - product.demand_curve[0].above_share) * need[name]))
        for name, product in scenario.spec.reserves.items()
        if product.demand_curve and scenario.spec.method.commits_units
    )
    return {
        "demand_mwh": mwh(operation.demand),
        "unserved_mwh": mwh(operation.unserved),
        "surplus_mwh": mwh(operation.surplus),
        "reserve_shortfall_mwh": mwh(operation.reserve_shortfall),
        "reserve_forgone_mwh": sum(forgone_mwh, 0.0),
        "spilled_mwh": float(spilled_mwh[spilled_mwh > 1e-5].sum()),
        "demand_response_mwh": mwh(operation.response),
        "storage_charge_mwh": mwh(operation.charge),
        "storage_discharge_mwh": mwh(operation.discharge),
        "curtailment_mwh": mwh(operation.curtailed),
        "curtailment_share": _share(mwh(operation.curtailed), sum(curtailable_mwh.values())),
        "curtailment_share_by_fuel": {
            fuel: _share(mwh(operation.curtailed[fuel]), most) for fuel, most in curtailable_mwh.items()
        },
        "res_share": _share(
            mwh(operation.renewable) - mwh(operation.surplus), mwh(operation.demand) + mwh(operation.flexible)
        ),
        "co2_t": float(operation.co2_t.sum()),
    }


def _supply(scenario: Scenario, operation: Operation) -> dict[str, Any]:
    fuels = scenario.spec.fuels
    generation = {str(fuel): max(operation.mwh(mw), 0.0) for fuel, mw in operation.generation.items()}
    imports_mwh = operation.mwh(operation.net_import.clip(lower=0))
    supply_mwh = [*generation.values(), imports_mwh]
    imported_shares = [*(fuels[fuel].imported_share if fuel in fuels else 0 for fuel in generation), 1]
    return {
        "generation_mwh": generation,
        "imports_mwh": imports_mwh,
        "exports_mwh": operation.mwh((-operation.net_import).clip(lower=0)),
        "swi": indices.shannon_wiener(supply_mwh),
        "hhi": indices.herfindahl_hirschman(supply_mwh),
        "import_dependence": indices.import_dependence(supply_mwh, imported_shares),
    }


def _flexible(scenario: Scenario, operation: Operation) -> dict[str, dict[str, Any]]:
    """By kind and asset, for consumers other than loads."""
    figures: dict[str, dict[str, Any]] = defaultdict(dict)
    for kind, name, asset in scenario.spec.assets():
        if name in operation.flexible:
            mw, price = operation.flexible[name], operation.prices[scenario.spec.zone_of(asset)]
            figures[kind][name] = {
                "consumed_mwh": operation.mwh(mw),
                "unmet_mwh": operation.mwh(operation.unmet[name]),
                "peak_mw": float(mw.max()),
                "mean_price": _ratio(operation.mwh(mw * price), operation.mwh(mw)),
            }
    return figures


def _agents(run: SavedRun, paid: pd.DataFrame) -> dict[str, Any]:
    by_agent: dict[str, dict[str, Any]] = {name: {} for name in [*run.scenario.agent_names, GOVERNMENT]}
    for row in accounts(run, paid).reset_index().to_dict("records"):
        by_agent[row["agent"]][row["kind"]] = {side: row[side] for side in ("revenue", "cost", "profit")}
    profit = {name: float(sum(kind["profit"] for kind in own.values())) for name, own in by_agent.items()}
    return {"profit": profit, "accounts": by_agent}


def _stored_energy_gain(scenario: Scenario, operation: Operation) -> dict[str, float]:
    """Profit gives stored energy no value, so in a short run this can outweigh what a store earned."""
    final = operation.stored_mwh.iloc[-1]
    return {name: float(final[name] - mwh) for name, mwh in initial_stock_mwh(scenario).items()}


def _solver(run: SavedRun) -> dict[str, Any]:
    days, clearing = run.table("days"), run.scenario.spec.clearing
    searched = clearing.traits.is_integer
    return {
        **{name: float(days[name].sum()) for name in ("objective", "bound", "seconds")},
        "days_over_gap": int((days["gap"] > clearing.tolerance).sum()) if searched else 0,
        "largest_gap": float(days["gap"].max()) if searched else None,
        "tolerance": clearing.tolerance if searched else None,
    }
