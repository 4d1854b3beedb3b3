"""Two weeks of the Greek system, energy only, against PyPSA's rolling horizon with committable units.

Both sides get the same system: `greece-2030` cut down to what PyPSA's components express. Each thermal unit
has one cost block and one kind of start with no trajectory. Reservoirs release their mandatory water, with
no minimum output, and have no pumps. Both times include building the models.
"""

import argparse
import json
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from harness import measure, peer_python, print_rows

REQUIREMENTS = ["pypsa==1.4.0", "highspy==1.16.1"]


def energy_only(start: str, days: int) -> Any:
    from marketsim.analysis.run.runner import prepare

    full = prepare("greece-2030", start=start, days=days).spec
    changes: dict[str, Any] = {"reserves": None, "demand_response": None}
    for name, unit in full.thermal.items():
        fuel = full.fuels[unit.fuel]
        hot = next(iter(unit.start_types.values()))
        fuel_price = fuel.price_per_mwh + fuel.co2_t_per_mwh * full.policy.co2_price
        plain = {"start_cost": hot.cost + hot.fuel_mwh * fuel_price, "desync_hours": 0, "reserve_mw": None}
        plain |= {"start_limit_mw": unit.max_mw, "stop_limit_mw": unit.max_mw}
        if unit.blocks:
            plain |= {
                "starts": None,
                "blocks": [{"up_to_mw": unit.max_mw, "efficiency": unit.blocks[0].efficiency}],
            }
        changes[f"thermal.{name}"] = plain
    for name, plant in full.hydro.items():
        changes[f"hydro.{name}"] = {"unit_min_mw": 0, "reserve_mw": None, "water": None} | (
            {"pump": None} if plant.pump else {}
        )
    return prepare("greece-2030", start=start, days=days, overrides=changes)


def describe(scenario: Any) -> dict[str, Any]:
    """The system as plain numbers, for the peer."""
    from marketsim.assets.conditions import Conditions
    from marketsim.assets.fleet import Fleet

    fleet, spec = Fleet(scenario), scenario.spec
    run = Conditions(fleet, scenario.calendar.window(0, 24 * spec.days))
    offers = {
        name: {"mw": run.curtailable_mw[i].tolist(), "price": run.renewable_cost[i].tolist(), "sign": 1}
        for i, name in enumerate(spec.renewables)
    }
    for sign, sizes, prices in ((1, run.import_mw, run.import_price), (-1, run.export_mw, run.export_price)):
        for i, (mw, price) in enumerate(
            zip(sizes.reshape(-1, sizes.shape[-1]), prices.reshape(-1, sizes.shape[-1]), strict=True)
        ):
            offers[f"trade {sign} {i}"] = {"mw": mw.tolist(), "price": price.tolist(), "sign": sign}
    thermal = {
        name: unit.model_dump(
            include={"max_mw", "min_mw", "start_cost", "stop_cost", "initial_on", "initial_mw"}
        )
        | {
            "up": timing.min_up,
            "down": timing.min_down,
            "ramp_mw": timing.ramp_up_mw,
            "price": run.block_price[i, 0, 0],
        }
        | {"no_load": unit.min_mw * (run.min_load_price[i, 0] - run.block_price[i, 0, 0])}
        for i, ((name, unit), timing) in enumerate(
            zip(spec.thermal.items(), fleet.thermal.timings, strict=True)
        )
    }
    return {
        "load": (run.demand_mw.sum(axis=0) - (run.renewable_mw - run.curtailable_mw).sum(axis=0)).tolist(),
        "offers": offers,
        "thermal": thermal,
        "hydro": {
            n: {"mw": p.max_mw, "mwh": run.mandatory_mwh[i].tolist()}
            for i, (n, p) in enumerate(spec.hydro.items())
        },
        "price_cap": spec.clearing.price_cap,
        "price_floor": spec.clearing.price_floor,
    }


def run_marketsim(start: str, days: int) -> dict[str, float]:
    import marketsim.market.clearing.commitment.clearing  # noqa: F401 - imports are left out on both sides
    from marketsim.simulation import Market

    scenario, cost = energy_only(start, days), 0.0
    began = time.perf_counter()
    market = Market(scenario)
    for _ in range(days):
        market.step()
        cost += market.record.outcome.report.objective
    return {"seconds": time.perf_counter() - began, "cost": cost}


def compare(start: str, days: int) -> None:
    with tempfile.NamedTemporaryFile("w", suffix=".json") as file:
        json.dump(describe(energy_only(start, days)), file)
        file.flush()
        theirs = measure(
            [
                peer_python("pypsa", REQUIREMENTS),
                Path(__file__).resolve().parent / "peers" / "pypsa_run.py",
                file.name,
            ]
        )
    ours = measure([sys.executable, __file__, "--ours", "--start", start, "--days", days])
    rows = [
        {
            "simulator": name,
            "s a day": side["seconds"] / days,
            "times faster": theirs["seconds"] / side["seconds"],
            "cost": side["cost"],
            "cost above PyPSA's": f"{side['cost'] / theirs['cost'] - 1:+.2%}",
            "peak MB": side["peak_mb"],
        }
        for name, side in (("PyPSA, 0.1% gap", theirs), ("`fast`", ours))
    ]
    print_rows(f"The Greek system, energy only, {days} days from {start}", rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--start", default="2030-04-08", help="The period must hold no clock change.")
    parser.add_argument("--days", type=int, default=14)
    parser.add_argument("--ours", action="store_true", help="Run only marketsim's side, and print JSON.")
    arguments = parser.parse_args()
    if arguments.ours:
        print(json.dumps(run_marketsim(arguments.start, arguments.days)))
    else:
        compare(arguments.start, arguments.days)
