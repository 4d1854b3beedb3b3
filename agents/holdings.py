"""What an owner knows of each of its assets at gate closure. Arrays have a value for each step."""

from dataclasses import dataclass

from marketsim.arrays import Floats
from marketsim.market.conditions import Conditions
from marketsim.market.offers import ThermalOffer, Values
from marketsim.market.stack import CostStack, Stacks
from marketsim.market.state import MarketState
from marketsim.policy.incentives import Forecast, Incentives
from marketsim.policy.reference import History
from marketsim.system.assets import Demand, DemandResponse, Hydro, Renewable, Storage
from marketsim.system.thermal import Thermal


@dataclass(frozen=True)
class ThermalState:
    name: str
    asset: Thermal
    cost: ThermalOffer
    """The offer at true cost."""
    available_mw: Floats
    on: bool
    hours_in_state: float
    """How long it has been in, or out of, dispatch."""
    stack: CostStack
    """The supply at cost that can reach its zone, which is public."""


@dataclass(frozen=True)
class HydroState:
    name: str
    asset: Hydro
    available_mw: Floats
    water_prices: Floats
    """The true value of each block of priced water."""
    stored_mwh: float
    end_value: float | None
    """What the scenario says that pumped water is worth at the end, if it does."""


@dataclass(frozen=True)
class StorageState:
    name: str
    asset: Storage
    stored_mwh: float
    discharge_cost: Floats
    """Wear, fuel and CO2 per MWh discharged, less the support that it is expected to earn."""
    end_value: float | None
    """What the scenario says that stored energy is worth at the end, if it does."""
    charge_cost: Values = 0.0
    """Grid fees per MWh charged."""


@dataclass(frozen=True)
class RenewableState:
    name: str
    asset: Renewable
    available_mw: Floats
    cost: Floats
    support: Floats
    """How far below its cost the price can fall before, with its support, it would rather be curtailed."""


@dataclass(frozen=True)
class DemandState:
    name: str
    asset: Demand
    load_mw: Floats


@dataclass(frozen=True)
class ResponseState:
    name: str
    asset: DemandResponse
    available_mw: Floats
    cost: Floats


AssetState = ThermalState | HydroState | StorageState | RenewableState | DemandState | ResponseState


class Holdings:
    """Makes each asset's state for one window."""

    def __init__(self, conditions: Conditions, state: MarketState, stacks: Stacks, history: History) -> None:
        self._conditions, self._state, self._stacks = conditions, state, stacks
        self._incentives = Incentives(conditions, history)

    def of(self, name: str, forecast: Forecast) -> AssetState:
        now, fleet = self._conditions, self._conditions.fleet
        row, i = fleet.row_of[name], fleet.position(name)
        stored_mwh = float(self._state.stored_mwh[row])
        match asset := fleet.assets[row]:
            case Thermal():
                on, hours = bool(self._state.on[i] > 0.5), float(self._state.hours_in_state[i])
                cost_offer, stack = self._thermal_cost(i, asset), self._stacks.of(int(fleet.zone[row]))
                return ThermalState(name, asset, cost_offer, now.thermal_mw[i], on, hours, stack)
            case Hydro():
                end_value = self._at_end(asset.pump.end_value_per_mwh if asset.pump else None)
                water_prices = now.water_price[i, : len(asset.water), 0]
                return HydroState(name, asset, now.hydro_mw[i], water_prices, stored_mwh, end_value)
            case Storage():
                end_value = self._at_end(asset.end_value_per_mwh)
                cost = now.discharge_cost[i] - self._incentives.discharge_support(name, forecast)
                fee = self._incentives.charging_fee(name)
                return StorageState(name, asset, stored_mwh, cost, end_value, fee)
            case Renewable():
                support = self._incentives.support_at_stake(name, now.renewable_cost[i], forecast)
                return RenewableState(name, asset, now.renewable_mw[i], now.renewable_cost[i], support)
            case Demand():
                return DemandState(name, asset, now.demand_mw[i])
            case DemandResponse():
                return ResponseState(name, asset, now.response_mw[i], now.response_cost[i])
        raise TypeError(f"{name} makes no offers")

    def _thermal_cost(self, index: int, unit: Thermal) -> ThermalOffer:
        now, fleet = self._conditions, self._conditions.fleet
        return ThermalOffer(
            min_load_price=now.min_load_price[index],
            block_prices=now.block_price[index, : fleet.block_counts[index]],
            no_load_cost=unit.no_load_cost_per_h,
            start_costs=now.start_cost[index, : fleet.start_counts[index]],
            stop_cost=unit.stop_cost,
        )

    def _at_end(self, profile: float | str | None) -> float | None:
        if profile is None:
            return None
        return float(self._conditions.fleet.scenario.values(profile, self._conditions.window.span)[-1])
