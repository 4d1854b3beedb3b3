"""The energy that stores gained or lost over a run, and its worth. The ledger gives it none."""

from collections.abc import Mapping
from dataclasses import dataclass

from marketsim.scenario.scenario import Scenario


@dataclass(frozen=True)
class StoredGain:
    gained_mwh: float
    """Negative for a store that ends emptier than it began."""
    efficiency: float
    """Of delivering it to the grid."""
    cost_per_mwh: float = 0.0
    """The wear and fuel of delivering it."""

    @property
    def output_mwh(self) -> float:
        return self.efficiency * self.gained_mwh

    def worth(self, price: float) -> float:
        return max(price - self.cost_per_mwh, 0) * self.output_mwh


def initial_stock_mwh(scenario: Scenario) -> dict[str, float]:
    """By store and pumped hydro plant."""
    spec = scenario.spec
    initial = {name: store.initial_mwh for name, store in spec.storage.items()}
    return initial | {n: p.pump.initial_share * p.pump.energy_mwh for n, p in spec.hydro.items() if p.pump}


def stored_gains(
    scenario: Scenario, final_mwh: Mapping[str, float], *, pays_co2: bool
) -> dict[str, StoredGain]:
    """For each store in `final_mwh`. The CO2 of a store's fuel costs its owner, but not society."""
    spec, initial, gains = scenario.spec, initial_stock_mwh(scenario), {}
    for name, mwh in final_mwh.items():
        gained_mwh, asset = float(mwh - initial[name]), spec.storage.get(name) or spec.hydro[name]
        if not scenario.service_of(asset).any():
            gained_mwh = 0.0
        elif asset.exit_date and asset.exit_date <= scenario.calendar.date_of(spec.days):
            gained_mwh = getattr(asset, "min_mwh", 0.0) - initial[name]  # what it still holds is lost
        if store := spec.storage.get(name):
            cost = store.cycling_cost_per_mwh
            if store.fuel:
                fuel = spec.fuels[store.fuel]
                co2_cost = pays_co2 * fuel.co2_t_per_mwh * scenario.values(spec.policy.co2_price)
                cost += store.fuel_mwh_per_mwh * float(
                    (scenario.values(fuel.price_per_mwh) + co2_cost).mean()
                )
            gains[name] = StoredGain(gained_mwh, store.one_way_efficiency, cost)
        elif pump := spec.hydro[name].pump:
            gains[name] = StoredGain(gained_mwh, pump.round_trip_efficiency**0.5)
    return gains
