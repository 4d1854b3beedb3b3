"""A year's bill of the UCI steel plant under each site strategy. Usage: steel_plant.py STEEL_CSV"""

import sys
import time

import marketsim
from marketsim.analysis.studies.peak_shaving.settings import THESIS_TARIFF

BATTERY = {"storage.battery": {"owner": "mill", "power_mw": 0.15, "energy_mwh": 0.3}}
OPTIMAL = {"agents.mill.strategy": "optimal-site"}
SHIFTING = {"demand.load.shiftable_share": 0.1}
SOLAR = {
    "series.sun": {"generate": "solar", "capacity_factor": 0.18},
    "renewables.roof": {"owner": "mill", "fuel": "solar", "capacity_mw": 0.2, "availability": "sun"},
}
CASES = {
    "as it is": {},
    "battery, peak-shaving": BATTERY | {"agents.mill.strategy": {"name": "peak-shaving", "limit_mw": 0.45}},
    "battery, optimal-site": BATTERY | OPTIMAL,
    "load-shifting": SHIFTING | {"agents.mill.strategy": "load-shifting"},
    "battery, shifting and synthetic PV, optimal-site": BATTERY | SHIFTING | SOLAR | OPTIMAL,
}


def main(file: str) -> None:
    tariff = THESIS_TARIFF.model_dump(mode="json")
    scenario = {
        **{"start": "2018-01-01", "days": 365, "step_minutes": 15, "forecast": "naive"},
        # The tariff replaces the market price, so any price gives the same bill.
        "clearing": {"method": "price-series", "prices": "price"},
        "series": {
            "load": {"file": file, "column": "Usage_kWh"},
            "price": {"values": [50] * 24, "daily": True},
        },
        "demand": {"load": {"owner": "mill", "mw": "load", "tariff": tariff}},
    }
    for name, overrides in CASES.items():
        began = time.process_time()
        books = marketsim.run(scenario, overrides=overrides, report=False).summary["accounts"]["mill"]
        energy, power = (-books[kind]["profit"] for kind in ("tariff_energy", "demand_charge"))
        seconds = time.process_time() - began
        print(
            f"| {name} | {energy:,.0f} | {power:,.0f} | {energy + power:,.0f} | {seconds:.0f} |", flush=True
        )


if __name__ == "__main__":
    main(sys.argv[1])
