"""How the time and memory of a whole `marketsim run` grow with the days, and with the units."""

import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from harness import measure, print_rows

COPIES = 10
SPREAD = 0.02  # of the copies' costs, so that they are not interchangeable


def whole_run(label: str, scenario: object, days: int, *options: str) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        run = measure(
            [
                sys.executable,
                "-m",
                "marketsim",
                "run",
                scenario,
                "--days",
                days,
                "--out",
                folder,
                "--json",
                *options,
            ]
        )
        seconds = time.perf_counter() - began
    solver = run["solver"]
    return {
        "run": label,
        "seconds": seconds,
        "s a day": seconds / days,
        "of which clearing": solver["seconds"] / days,
        "peak MB": run["peak_mb"],
        "above bound": f"{solver['objective'] / solver['bound'] - 1:.2%}",
        "days over gap": solver["days_over_gap"],
    }


def write_larger_system(path: Path) -> None:
    """Greece with ten of each thermal and hydro plant, and ten times its load, renewables and reserves."""
    from marketsim.readers.yaml_file import write_yaml
    from marketsim.scenario.load import load_scenario

    spec = load_scenario("greece-2030", {"days": 1}).spec
    initial = {"initial_on", "initial_hours", "initial_mw"}
    thermal, hydro = {}, {}
    for copy in range(1, COPIES):
        for name, unit in spec.thermal.items():
            fields = unit.model_dump(mode="json", exclude_defaults=True, exclude=initial)
            thermal[f"{name}_{copy}"] = fields | {"cost_per_mwh": 70 * SPREAD * copy / COPIES}
        hydro |= {
            f"{n}_{copy}": p.model_dump(mode="json", exclude_defaults=True) for n, p in spec.hydro.items()
        }
    reserves = {
        name: {"requirement_mw": COPIES * p.requirement_mw}
        | ({"max_mw": COPIES * p.max_mw} if p.max_mw else {})
        for name, p in spec.reserves.items()
    }
    larger = {
        "series": {"larger_demand": {"sum": {"demand": COPIES}}},
        "demand": {"load": {"mw": "larger_demand"}},
        "renewables": {name: {"capacity_mw": COPIES * p.capacity_mw} for name, p in spec.renewables.items()},
    }
    write_yaml(
        path, {"extends": "greece-2030", "thermal": thermal, "hydro": hydro, "reserves": reserves, **larger}
    )


if __name__ == "__main__":
    rows = [whole_run(f"greece-2030, {days} days", "greece-2030", days) for days in (36, 365)]
    print_rows("Growth with the days", rows)
    with tempfile.TemporaryDirectory() as scratch:
        write_larger_system(large := Path(scratch) / "large.yaml")
        systems = (("19 thermal and 12 hydro, 3 days", "greece-2030"), ("190 and 120, 3 days", large))
        print_rows("Growth with the units", [whole_run(label, system, 3) for label, system in systems])
