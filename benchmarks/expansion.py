"""The expansion study on Belgium's profiles of 2015, scaled to the figures of Brijs and others.

expansion.py year [CASE TARGET DAYS]     every hour: time, memory and the fleet
expansion.py reduced [CASE TARGET DAYS]  the same at reduced resolutions
expansion.py grid                        four storage cases by six targets, beside their Table 6
expansion.py grid once                   the same, with a store's power paid for once
expansion.py solvers [DAYS]              each solver on the same sampled days
"""

import json
import sys
import time
from typing import Any

from harness import data_dir, measure, print_rows

from marketsim.analysis.studies import run_study

COLUMNS = {"solar": "PHOT", "wind_onshore": "WTON", "wind_offshore": "WTOF"}
TWELVE_WEEKS = {"sample_days": 84, "period_days": 7, "step_hours": 2}
REDUCED = {
    "every day, 4 h": {"sample_days": "all", "step_hours": 4},
    "12 weeks, 2 h": TWELVE_WEEKS,
    "28 days, 1 h": {"step_hours": 1},
    "28 days, 2 h (default)": {},
}
READINGS = {
    "as-printed": {},
    "once": {
        "storage.battery.cost_per_kw": 100,
        "storage.pumped_hydro.cost_per_kw": 375,
        "storage.battery.ramp_per_minute": 2,
    },
}
# GWh and GW at targets of 0 to 50%. Our copy of the paper cuts off the last digits of one battery's figures.
TABLE_6 = {
    ("as-given", "pumped_hydro"): "9.72/2.01 12.54/2.63 15.95/3.50 21.29/4.30 42.23/5.96 63.84/7.61",
    ("as-given", "battery"): "0.03/0.10 0.03/0.10 0.04/0.11 0.05/0.11 0.05/0.11 0.0/0.1",
    ("limited-phs", "pumped_hydro"): "8.70/1.94 8.70/2.26 8.70/2.64 8.70/2.42 8.70/2.54 8.70/3.12",
    ("limited-phs", "battery"): "0.03/0.11 0.12/0.20 0.35/0.45 0.44/0.55 0.51/0.62 0.49/0.62",
    ("cheap-battery", "pumped_hydro"): "8.70/1.35 8.70/1.62 8.70/2.13 8.70/1.66 8.70/1.55 8.70/1.71",
    ("cheap-battery", "battery"): "0.86/0.78 1.58/1.06 1.61/1.19 4.34/2.26 7.05/3.47 10.29/4.50",
}


def belgium() -> dict[str, Any]:
    folder = data_dir() / "profiles"
    availability = str(folder / "BE_2015_availability.csv")
    return {
        "load": str(folder / "BE_2015_load.csv"),
        "availability": {name: {"file": availability, "column": column} for name, column in COLUMNS.items()},
        "timezone": "Europe/Brussels",
        "mean_load_mw": 9539,
        "full_load_hours": {"solar": 1054, "wind_onshore": 2046, "wind_offshore": 3600},
        "jobs": 1,
    }


def solve(changes: str) -> None:
    """One case, from reading the files to the checked result."""
    result = run_study("expansion", belgium() | json.loads(changes))
    plan, case = result.summary["plan"], result.tables["cases"].iloc[0]
    figures = {"cost, million": plan["cost_per_year"] / 1e6, "target price": plan["target_price_per_mwh"]}
    figures |= {f"{name} MW": mw for name, mw in plan["power_mw"].items()}
    figures |= {f"{name} MWh": mwh for name, mwh in plan["energy_mwh"].items()}
    figures |= {"shed MWh": plan["lost_load_mwh"], "rows": int(case["rows"]), "solver": case["solver"]}
    print(json.dumps(figures | {"solver CPU s": case["cpu_seconds"], "CPU s": time.process_time()}))


def measured(label: str, changes: dict[str, Any]) -> dict[str, Any]:
    return {"": label, **measure([sys.executable, __file__, "solve", json.dumps(changes)])}


def year(storage_case: str = "as-given", target: str = "0.3", days: str = "365") -> None:
    case = {"storage_cases": storage_case, "targets": target, "days": int(days), "sample_days": "all"}
    print_rows(f"{storage_case} at {target}", [measured("every hour", case)])


def reduced(storage_case: str = "as-given", target: str = "0.3", days: str = "365") -> None:
    case = {"storage_cases": storage_case, "targets": target, "days": int(days)}
    print_rows(f"{storage_case} at {target}", [measured(name, case | less) for name, less in REDUCED.items()])


def solvers(days: str = "28") -> None:
    names, sample = ("clarabel", "simplex", "ipm"), {"sample_days": int(days), "step_hours": 1}
    print_rows(f"{days} days", [measured(name, sample | {"solver": name}) for name in names])


def grid(reading: str = "as-printed") -> None:
    cases = {"storage_cases": "all", "targets": "all"} | READINGS[reading]
    tables = run_study("expansion", belgium() | TWELVE_WEEKS | cases).tables
    fleet, rows = tables["fleet"].set_index(["storage_case", "technology"]).sort_index(kind="stable"), []
    for key, printed in TABLE_6.items():
        ours = fleet.loc[[key]].sort_values("target")
        cells = {
            f"{row.target:.0%}": f"{row.energy_mwh / 1e3:.2f}/{row.power_mw / 1e3:.2f} ({theirs})"
            for row, theirs in zip(ours.itertuples(), printed.split(), strict=True)
        }
        rows.append({"case": key[0], "store": key[1], **cells})
    print_rows("GWh/GW, with Table 6 in brackets", rows)
    costs = tables["cases"].pivot_table("cost_per_year", "storage_case", "target") / 1e6
    print_rows(
        "Cost, million EUR a year", costs.rename(columns="{:.0%}".format).reset_index().to_dict("records")
    )
    power = tables["fleet"].pivot_table("power_mw", ["storage_case", "target"], "technology", sort=False)
    print_rows("Installed MW", power.reset_index().to_dict("records"))
    print(f"\n{time.process_time():.0f} CPU s")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (year, reduced, grid, solvers, solve)}
    if sys.argv[1:2] and sys.argv[1] not in parts:
        sys.exit(__doc__)
    parts[sys.argv[1] if sys.argv[1:] else "year"](*sys.argv[2:])
