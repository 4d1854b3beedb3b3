"""Twelve Greek days: `fast` and `relaxed` against the same model, rebuilt daily and given to HiGHS.

Each day is the 15th of a month. All sides start it from one state: the end of the 14th under `fast`.
"""

import argparse
import json
import sys
import time
from dataclasses import replace

import numpy as np
from harness import measure, print_rows

SCENARIOS = ("greece-2030", "greece-2030-storage")
PLAIN_HIGHS = {"method": "exact", "gap": 0.001, "time_limit": 30, "effort": 0}
PRICING = {"clearing.pricing": "marginal"}  # relaxed prices would be the same on every side
SIDES = {"highs": "HiGHS, 0.1% gap, 30 s", "fast": "`fast`", "relaxed": "`relaxed`"}


def clear_days(name: str, side: str, months: list[int]) -> dict[str, list[object]]:
    from marketsim.analysis.run.runner import prepare
    from marketsim.assets.fleet import Fleet
    from marketsim.market.clearing.commitment.clearing import CommitmentClearing
    from marketsim.simulation import Market

    settings = PLAIN_HIGHS if side == "highs" else {"method": side}
    days: dict[str, list[object]] = {"seconds": [], "objective": [], "bound": [], "price": []}
    for month in months:
        scenario = prepare(name, start=f"2030-{month:02}-14", days=2, overrides=PRICING)
        market = Market(scenario)
        market.step()
        auction = market.gather_offers()
        spec = scenario.spec.model_copy(
            update={"clearing": scenario.spec.clearing.model_copy(update=settings)}
        )
        clearing = CommitmentClearing(Fleet(replace(scenario, spec=spec)))
        if side != "highs":
            clearing.compiled(auction.conditions.window)  # a run does this once, not daily
        began = time.perf_counter()
        outcome = clearing.clear(auction)
        days["seconds"].append(time.perf_counter() - began)
        days["objective"].append(outcome.report.objective)
        days["bound"].append(outcome.report.bound)
        days["price"] += outcome.price[0].tolist()
    return days


def compare(name: str, months: list[int]) -> None:
    runs = {
        side: measure([sys.executable, __file__, name, "--side", side, "--months", *months]) for side in SIDES
    }
    base = runs["highs"]
    rows = [
        {
            "method": SIDES[side],
            "s a day": float(np.mean(run["seconds"])),
            "slowest day": max(run["seconds"]),
            "times faster": sum(base["seconds"]) / sum(run["seconds"]),
            "cost": sum(run["objective"]),
            "cost above HiGHS's": f"{sum(run['objective']) / sum(base['objective']) - 1:+.2%}",
            "above own bound": f"{sum(run['objective']) / sum(run['bound']) - 1:.2%}",
            "price MAE": float(np.abs(np.subtract(run["price"], base["price"])).mean()),
            "price bias": float(np.subtract(run["price"], base["price"]).mean()),
            "peak MB": run["peak_mb"],
        }
        for side, run in runs.items()
    ]
    print_rows(f"{name}, {len(months)} days", rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*", default=SCENARIOS)
    parser.add_argument("--months", type=int, nargs="+", default=list(range(1, 13)))
    parser.add_argument("--side", choices=SIDES, help="Run only this side, and print JSON.")
    arguments = parser.parse_args()
    for name in arguments.scenarios:
        if arguments.side:
            print(json.dumps(clear_days(name, arguments.side, arguments.months)))
        else:
            compare(name, arguments.months)


if __name__ == "__main__":
    main()
