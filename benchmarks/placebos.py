"""Whether `compare`'s uncertainty is honest, under each pricing rule.

A placebo changes the solver's path and nothing of substance, so its differences should lie within their
uncertainty. Those of a CO2 price 60 EUR/t higher should lie far outside it.
"""

import argparse
import tempfile
from collections import defaultdict
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from harness import print_rows

import marketsim
from marketsim.analysis.run.runner import prepare
from marketsim.analysis.workers import map_tasks
from marketsim.scenario.save import save_scenario
from marketsim.scenario.sources.overrides import dotted, parse_overrides

RULES = ("marginal", "relaxed", "relaxed-run", "pay-as-bid")
PERIODS = ("greece-2030-agents:2030-04-08", "greece-2030-agents:2030-10-14", "starter:2030-02-04")
MAIN = ("welfare", "consumer_cost", "mean_price", "co2_t")
REAL = "CO2 + 60"
ROUNDING = 1e-3


def changes(spec: Any) -> dict[str, dict[str, Any]]:
    unit = next(iter(spec.thermal))
    return {
        "base": {},
        "CO2 + 0.0001": {"policy.co2_price": spec.policy.co2_price + 0.0001},
        "another seed for ties": {"seed": spec.seed + 1},
        "another tolerance": {"clearing.gap": 0.007},
        "a further load of 1 kW": {"demand.placebo": {"mw": 0.001, "owner": "consumers"}},
        "a further unit of 1 kW": {"thermal.placebo": {"max_mw": 0.001, "cost_per_mwh": 70, "owner": unit}},
        REAL: {"policy.co2_price": spec.policy.co2_price + 60},
    }


def run_period(task: tuple[str, str, int, Path, dict[str, Any]]) -> dict[str, dict[str, Any]]:
    """Each change's difference from the base. The series are saved first, so that no seed changes them."""
    period, rule, days, folder, given = task
    name, start = period.split(":")
    # Pay-as-bid cannot be combined with a feed-in tariff.
    supported = prepare(name, days=1).spec.policy.support if rule == "pay-as-bid" else ()
    settings = given | {"clearing.pricing": rule} | {f"policy.support.{scheme}": None for scheme in supported}
    scenario = prepare(name, start=start, days=days, overrides=settings)
    inputs = folder / f"{name} {start} {rule}"
    inputs.mkdir(parents=True, exist_ok=True)
    save_scenario(scenario, inputs)
    runs = [
        marketsim.run(inputs, overrides=own, out=inputs / label, resume=True, report=False)
        for label, own in changes(scenario.spec).items()
    ]
    return {change["run"]: change for change in marketsim.compare(*runs)["differences"]}


def in_half_widths(change: dict[str, Any]) -> dict[str, float]:
    """The size of each figure's change. One that did not move tests nothing, and is left out."""
    values, widths = dotted(change), dotted(change["uncertainty"])
    known = [name for name, width in widths.items() if isinstance(width, float)]
    moved = [name for name in known if abs(values[name] or 0) > ROUNDING]
    return {name: abs(values[name]) / max(widths[name], 1e-12) for name in moved}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("periods", nargs="*", default=PERIODS, help="SCENARIO:FIRST_DAY")
    parser.add_argument("--rules", nargs="+", default=RULES)
    parser.add_argument("--days", type=int, default=7)
    parser.add_argument("--keep", type=Path, help="A folder in which the runs are kept.")
    parser.add_argument("--set", action="append", default=[], help="Such as clearing.method=relaxed.")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        pairs = list(product(arguments.periods, arguments.rules))
        shared = arguments.days, arguments.keep or Path(scratch), parse_overrides(arguments.set)
        results = map_tasks(run_period, [(*pair, *shared) for pair in pairs])
    placebos, real = defaultdict(list), defaultdict(list)
    for (period, rule), found in zip(pairs, results, strict=True):
        key = period.partition(":")[0], rule
        real[key].append(in_half_widths(found.pop(REAL)))
        placebos[key] += [item for change in found.values() for item in in_half_widths(change).items()]

    def covered(sizes: list[float]) -> str:
        return f"{np.mean(np.array(sizes) <= 1):.0%} of {len(sizes):,}" if sizes else "none moved"

    rows = (
        {"scenario": name, "rule": rule, "all figures": covered([size for _, size in sizes])}
        | {figure: covered([size for own, size in sizes if own == figure]) for figure in MAIN}
        for (name, rule), sizes in placebos.items()
    )
    print_rows("Placebos' changes that lie within their uncertainty", rows)
    rows = (
        {"scenario": name, "rule": rule}
        | {figure: f"{min(one.get(figure, 0) for one in sizes):,.1f}" for figure in MAIN}
        for (name, rule), sizes in real.items()
    )
    print_rows(f"{REAL}: the change in half-widths, in the period where that is least", rows)


if __name__ == "__main__":
    main()
