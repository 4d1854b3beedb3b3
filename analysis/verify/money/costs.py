"""Fuel, CO2 and each true cost, worked out again from the dispatch."""

from collections.abc import Sequence

import numpy as np

from marketsim.analysis.verify.assets import rules_of
from marketsim.analysis.verify.assets.borders import block_trade_mw
from marketsim.analysis.verify.assets.hydro import beyond_mandatory_mwh, natural_mw
from marketsim.analysis.verify.findings import Findings
from marketsim.analysis.verify.schedule import Schedule
from marketsim.analysis.verify.tables import Columns
from marketsim.arrays import Floats
from marketsim.assets.borders.fields import Border
from marketsim.assets.demand_response.fields import DemandResponse
from marketsim.assets.fields import Asset, ReserveProvider
from marketsim.assets.hydro.fields import Hydro
from marketsim.assets.renewables.fields import Renewable
from marketsim.assets.storage.fields import Storage
from marketsim.assets.thermal.fields import Thermal


def check(run: Schedule, found: Findings) -> None:
    burners: dict[str, Thermal | Storage] = {**run.spec.thermal, **run.spec.storage}
    for name, asset in burners.items():
        fuel_mwh, co2_t = _burnt(run, name, asset)
        found.equal("cost.fuel", name, "fuel_mwh", run.units[name]["fuel_mwh"], fuel_mwh)
        found.equal("cost.co2", name, "co2_t", run.units[name]["co2_t"], co2_t)


def true_costs(run: Schedule, name: str, asset: Asset) -> Columns:
    """By the ledger's kinds."""
    saved, rules = run.units[name], rules_of(run.scenario.kind_of[name])
    cost: Columns = rules.true_costs(run, name) if hasattr(rules, "true_costs") else {}
    if isinstance(asset, Thermal | Storage) and asset.fuel is not None:
        fuel_mwh, co2_t = _burnt(run, name, asset)
        cost["fuel"] = fuel_mwh * run.values(run.spec.fuels[asset.fuel].price_per_mwh)
        cost["co2"] = co2_t * run.values(run.spec.policy.co2_price)
    if isinstance(asset, Thermal | Renewable | DemandResponse):
        cost["variable"] = run.hours * saved["mw"] * run.values(asset.cost_per_mwh)
    if isinstance(asset, ReserveProvider):
        rates = asset.reserve_cost_per_mw_h
        holding = (rates.get(product, 0) * held for product, held in run.held_mw[name].items())
        cost["reserve_cost"] = run.hours * sum(holding, run.zeros())
    if isinstance(asset, Thermal):
        for block, mw in zip(asset.cost_blocks, _block_mw(run, name, asset), strict=True):
            cost["variable"] += run.hours * mw * block.extra_cost_per_mwh
        cost["no_load"] = run.hours * saved["committed"] * asset.no_load_cost_per_h
        starts = (start.cost * run.starts[name][kind] for kind, start in asset.start_types.items())
        cost["start"] = sum(starts, asset.stop_cost * run.stops[name])
    elif isinstance(asset, Storage):
        cost["cycling"] = run.hours * saved["discharge_mw"] * asset.cycling_cost_per_mwh
    elif isinstance(asset, Hydro):
        water = [(run.day_means(block.mwh_per_day), run.day_means(block.price)) for block in asset.water]
        by_day = _least_cost(beyond_mandatory_mwh(run, name), water)
        cost["water"] = run.spread(by_day, np.maximum(natural_mw(run, name), 0))
    elif isinstance(asset, Border):
        imports_mw, exports_mw = block_trade_mw(run, name)
        rise = run.zeros()
        if asset.prices_at_co2_price is not None:
            dearer = run.values(run.spec.policy.co2_price) - run.values(asset.prices_at_co2_price)
            rise = dearer * run.values(asset.co2_t_per_mwh)
        bought = [(run.values(block.mw), run.values(block.price) + rise) for block in asset.imports]
        sold = [(run.values(block.mw), -run.values(block.price) - rise) for block in asset.exports]
        cost["import_purchase"] = run.hours * _least_cost(imports_mw, bought)
        cost["export_sale"] = run.hours * _least_cost(exports_mw, sold)
    return cost


def _block_mw(run: Schedule, name: str, unit: Thermal) -> list[Floats]:
    saved = run.units[name]
    mw, on = saved["mw"] - saved["trajectory_mw"], saved["committed"]
    edges = [unit.min_mw, *(block.up_to_mw for block in unit.cost_blocks)]
    return list(np.diff([np.minimum(mw, edge * on) for edge in edges], axis=0))


def _burnt(run: Schedule, name: str, asset: Thermal | Storage) -> tuple[Floats, Floats]:
    """Fuel in MWh and CO2 in tonnes."""
    if asset.fuel is None:
        return run.zeros(), run.zeros()
    saved, co2_t_per_mwh = run.units[name], run.spec.fuels[asset.fuel].co2_t_per_mwh
    if isinstance(asset, Storage):
        fuel_mwh = run.hours * saved["discharge_mw"] * asset.fuel_mwh_per_mwh
        return fuel_mwh, fuel_mwh * co2_t_per_mwh
    fuel_mw = saved["mw"] / asset.efficiency
    for block, mw in zip(asset.cost_blocks, _block_mw(run, name, asset), strict=True):
        fuel_mw += mw / (block.efficiency or asset.efficiency) - mw / asset.efficiency
    starts = (start.fuel_mwh * run.starts[name][kind] for kind, start in asset.start_types.items())
    fuel_mwh = sum(starts, run.hours * fuel_mw)
    own = asset.co2_t_per_mwh_fuel
    return fuel_mwh, fuel_mwh * (co2_t_per_mwh if own is None else own)


def _least_cost(amount: Floats, blocks: Sequence[tuple[Floats, Floats]]) -> Floats:
    """What `amount` costs when each block, a size and a price, is used only after all cheaper ones."""
    cost = np.zeros_like(amount)
    for index, (size, price) in enumerate(blocks):
        ahead = sum(s * (p <= price if i < index else p < price) for i, (s, p) in enumerate(blocks))
        cost += price * np.clip(amount - ahead, 0, size)
    return cost
