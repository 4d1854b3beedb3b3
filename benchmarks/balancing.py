"""The time that the hourly stage adds to a Greek week: python benchmarks/balancing.py"""

import json
import sys
import time

from harness import measure, print_rows

SCENARIO, START = "greece-2030-storage", "2030-04-08"
BALANCING = {
    "forecast_errors": {
        "demand": {"std_share": 0.02},
        "wind": {"std_share": 0.15},
        "solar": {"std_share": 0.1, "correlation_hours": 3},
    },
    "outages": {"thermal": {"rate": 0.05, "repair_hours": 24}},
}
SIDES = {"day-ahead alone": {}, "with the hourly stage": {"balancing": BALANCING}}


def run_side(side: str) -> None:
    """A whole run with its tables and verification, less the imports that both sides share."""
    import marketsim
    import marketsim.analysis.run.runner
    import marketsim.market.clearing.commitment.clearing
    from marketsim.agents.operator import MarketOperator

    # Outages change the day-ahead problems too, and so their time. The stage's own time is taken apart.
    balance, in_stage = MarketOperator.balance, []

    def timed(*arguments):
        began = time.process_time()
        delivery = balance(*arguments)
        in_stage.append(time.process_time() - began)
        return delivery

    MarketOperator.balance = timed
    began = time.process_time()
    summary = marketsim.run(SCENARIO, start=START, days=7, overrides=SIDES[side], report=False).summary
    figures = {key: summary[key] for key in ("system_cost", "unserved_mwh", "violations")}
    print(json.dumps({"cpu_seconds": time.process_time() - began, "in_the_stage": sum(in_stage), **figures}))


def main() -> None:
    rows = [{"run": side, **measure([sys.executable, __file__, side])} for side in SIDES]
    ratios = [row | {"ratio": row["cpu_seconds"] / rows[0]["cpu_seconds"]} for row in rows]
    print_rows(f"{SCENARIO}, 7 days from {START}", ratios)


if __name__ == "__main__":
    run_side(sys.argv[1]) if len(sys.argv) > 1 else main()
