"""Run in ASSUME's own environment: assume_run.py GERMANY_FOLDER DAYS STEP_MINUTES. Prints one JSON object."""

import gc
import json
import logging
import os
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd
import yaml

START = pd.Timestamp("2019-01-01")


def write_inputs(source: Path, folder: Path, days: int, step_minutes: int) -> None:
    """The published tables, with the energy market of ASSUME's own German base case."""
    for name in ("powerplant_units", "storage_units"):
        units = pd.read_csv(source / f"{name}.csv", index_col=0)
        units.drop(columns=[c for c in units if "CRM" in c]).to_csv(folder / f"{name}.csv")
    series = {name: name for name in ("availability_df", "demand_df", "fuel_prices_df")}
    for name, file in (series | {"exchanges_df": "CBT_DE"}).items():
        frame = pd.read_csv(source / f"{file}.csv", index_col=0, nrows=96 * (days + 2))
        frame.rename(columns={"Import": "trade_import", "Export": "trade_export"}).to_csv(
            folder / f"{name}.csv"
        )
    (folder / "demand_units.csv").write_text(
        "name,technology,bidding_EOM,max_power,min_power,unit_operator\n"
        "demand_EOM,inflex_demand,demand_energy_naive,1000000,0,consumers\n"
    )
    (folder / "exchange_units.csv").write_text(
        "name,bidding_EOM,price_import,price_export,unit_operator\ntrade,exchange_energy_naive,0,2999,traders\n"
    )
    step = f"{step_minutes}min"
    market = {
        "operator": "exchange",
        "product_type": "energy",
        "products": [{"duration": step, "count": 1, "first_delivery": step}],
        "opening_frequency": step,
        "opening_duration": step,
        "maximum_bid_volume": 1_000_000,
        "maximum_bid_price": 3000,
        "minimum_bid_price": -500,
        "market_mechanism": "pay_as_clear",
    }
    case = {
        "start_date": str(START),
        "end_date": str(START + pd.Timedelta(days=days)),
        "time_step": step,
        "markets_config": {"EOM": market},
    }
    (folder / "config.yaml").write_text(yaml.safe_dump({"base": case}))


def main() -> None:
    source, days, step_minutes = Path(sys.argv[1]).resolve(), int(sys.argv[2]), int(sys.argv[3])
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)  # ASSUME opens a log in the working folder as it is imported
        from assume import World
        from assume.scenario.loader_csv import load_scenario_folder

        logging.disable(logging.WARNING)
        Path("germany").mkdir()
        write_inputs(source, Path("germany"), days, step_minutes)
        world = World(export_csv_path="out")
        load_scenario_folder(world, inputs_path=".", scenario="germany", study_case="base")
        gc.collect()  # the garbage of the set-up
        began = time.process_time()
        world.run()
        seconds = time.process_time() - began
        prices = pd.read_csv(next(Path("out").rglob("market_meta.csv")))["price"]
    print(json.dumps({"seconds": seconds, "steps": len(prices), "mean_price": prices.mean()}))


if __name__ == "__main__":
    main()
