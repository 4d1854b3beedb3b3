"""Germany 2019 in marketsim and in ASSUME: CPU time of the simulated days, and peak memory.

Both sides clear the same plants, stores and series at the same step, with start-aware bids, and write their
results. Reading the inputs and building the agents is left out of the time on both sides.
"""

import argparse
import gc
import json
import sys
import tempfile
import time
from pathlib import Path

from harness import data_dir, measure, peer_python, print_rows

REQUIREMENTS = ["assume-framework==0.6.0"]


def run_marketsim(days: int, step_minutes: int) -> dict[str, float]:
    from marketsim.analysis.run.runner import prepare
    from marketsim.results.folder import RunFolder
    from marketsim.results.tables import write_tables
    from marketsim.simulation import Market
    from marketsim.system import jit

    settings = {"data_dir": str(data_dir() / "germany-2019"), "step_minutes": step_minutes}
    scenario = prepare("germany-2019", days=days, overrides=settings)
    jit.compile_from_now_on()
    Market(scenario).step()  # loading numba is part of the start, which neither side counts
    market, prices = Market(scenario), []
    with (
        tempfile.TemporaryDirectory() as scratch,
        RunFolder.claim(Path(scratch), scenario, resume=False, overwrite=False) as folder,
    ):
        gc.collect()  # the garbage of the set-up
        began = time.process_time()
        for _ in range(days):
            market.step()
            folder.save_day(market.record)
            prices += market.record.outcome.price[0].tolist()
        loop_seconds = time.process_time() - began
        write_tables(market.fleet, folder.saved_days(), folder.path)
        seconds = time.process_time() - began
    return {"seconds": seconds, "loop_seconds": loop_seconds, "mean_price": sum(prices) / len(prices)}


def compare(days: int, step_minutes: int) -> None:
    script = Path(__file__).resolve()
    peer = [peer_python("assume", REQUIREMENTS), script.parent / "peers" / "assume_run.py"]
    theirs = measure([*peer, data_dir() / "germany-2019", days, step_minutes])
    ours = measure([sys.executable, script, "--ours", "--days", days, "--step-minutes", step_minutes])
    rows = [
        {
            "simulator": name,
            "seconds": side[key],
            "ms a day": 1000 * side[key] / days,
            "times ASSUME's speed": theirs["seconds"] / side[key],
            "peak MB": side["peak_mb"],
            "mean price": side["mean_price"],
        }
        for name, side, key in (
            ("ASSUME, with its CSV tables", theirs, "seconds"),
            ("marketsim, each day saved", ours, "loop_seconds"),
            ("marketsim, with its Parquet tables", ours, "seconds"),
        )
    ]
    print_rows(f"Germany 2019, {days} days in steps of {step_minutes} minutes", rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=10)
    parser.add_argument("--step-minutes", type=int, nargs="+", choices=(15, 30, 60), default=[15, 60])
    parser.add_argument("--ours", action="store_true", help="Run only marketsim's side, and print JSON.")
    arguments = parser.parse_args()
    for step_minutes in arguments.step_minutes:
        if arguments.ours:
            print(json.dumps(run_marketsim(arguments.days, step_minutes)))
        else:
            compare(arguments.days, step_minutes)


if __name__ == "__main__":
    main()
