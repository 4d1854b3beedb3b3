"""Whether results follow the inputs: `greece-2030-agents` at six CO2 prices, in a week of each month.

Over 5 EUR/t the true response is nearly straight, so the distance from a fitted line is an artefact.
"""

import argparse
import json
import time
from datetime import date, timedelta

import numpy as np
from harness import print_rows

import marketsim
from marketsim.analysis.workers import map_tasks
from marketsim.scenario.sources.overrides import parse_overrides

CO2_PRICES = range(31, 37)
WEEKS = [
    str(date(2030, month, 8) + timedelta((-date(2030, month, 8).weekday()) % 7)) for month in range(1, 13)
]


def figures(task: tuple[str, dict[str, object]]) -> tuple[float, float, float]:
    began = time.process_time()
    summary = marketsim.run(
        "greece-2030-agents", start=task[0], days=7, overrides=task[1], report=False
    ).summary
    return summary["consumer_cost"], summary["profit"]["battery"], time.process_time() - began


def off_line(values: np.ndarray) -> str:
    """The largest distance from the least-squares line, as a share of the mean."""
    line = np.polyval(np.polyfit(CO2_PRICES, values, 1), CO2_PRICES)
    return f"{np.abs(values - line).max() / abs(values.mean()):.2%}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("weeks", nargs="*", default=WEEKS, help="First days.")
    parser.add_argument("--set", action="append", default=[], help="Such as clearing.pricing=marginal.")
    arguments = parser.parse_args()
    settings = parse_overrides(arguments.set)
    tasks = [
        (week, settings | {"policy.co2_price": price}) for week in arguments.weeks for price in CO2_PRICES
    ]
    results = np.reshape(map_tasks(figures, tasks), (len(arguments.weeks), len(CO2_PRICES), 3))
    rows = (
        {
            "week": week,
            "consumers' cost": off_line(cost),
            "battery's profit": off_line(profit),
            "CPU s": seconds.mean(),
        }
        for week, (cost, profit, seconds) in zip(arguments.weeks, results.transpose(0, 2, 1), strict=True)
    )
    print_rows(f"Largest distance from a straight line {json.dumps(settings)}", rows)


if __name__ == "__main__":
    main()
