"""Accuracy and CPU time of the forecasters on the last 728 days of four markets.

    python benchmarks/forecast_accuracy.py [--models best lear] [--markets DE NP] [--quantiles]

The data folder is MARKETSIM_TEST_DATA, or else ../shared/data.
"""

import argparse
import os
from pathlib import Path

import numpy as np

from marketsim.forecast.backtest import backtest
from marketsim.forecast.history import History, read_history
from marketsim.forecast.registry import FORECASTERS

TEST_DAYS = 728
COLUMNS = {
    "DE": ("Price", ["Load Forecast", "PV+Wind"]),
    "NP": ("Price", ["Grid load", "Wind power"]),
    "BE": ("OT", ["Generation", "System load"]),
}
MARKETS = [*COLUMNS, "GR"]
LEVELS = (0.05, 0.25, 0.75, 0.95)


def read_market(folder: Path, market: str) -> History:
    if market in COLUMNS:
        return read_history(folder / f"{market}.csv", *COLUMNS[market])
    renewables = folder / "GR_res_forecast.csv"
    inputs = [(folder / "GR_load_forecast.csv", None), (renewables, "solar"), (renewables, "wind_onshore")]
    # The Greek auction is coupled with the rest of Europe, so its day is that of Central European Time.
    return read_history(folder / "GR_price.csv", None, inputs, "Europe/Berlin")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    honest = [name for name, model in FORECASTERS.items() if not model.sees_future]
    parser.add_argument("--models", nargs="+", choices=list(FORECASTERS), default=honest)
    parser.add_argument("--markets", nargs="+", choices=MARKETS, default=MARKETS)
    parser.add_argument("--quantiles", action="store_true", help="also measure the coverage of intervals")
    options = parser.parse_args()
    folder = Path(os.environ.get("MARKETSIM_TEST_DATA", Path(__file__).resolve().parents[2] / "shared/data"))
    if not (folder / "prices").is_dir():
        parser.error(f"{folder} has no folder 'prices': set MARKETSIM_TEST_DATA")
    print("market model         MAE    RMSE   rMAE  CPU s" + "  in 50%  in 90%" * options.quantiles)
    for market in options.markets:
        history = read_market(folder / "prices", market)
        for name in options.models:
            result = backtest(FORECASTERS[name](), history, TEST_DAYS, levels=LEVELS * options.quantiles)
            scores = result.accuracy
            line = f"{market:6} {name:10} {scores.mae:6.3f} {scores.rmse:7.3f} {scores.rmae:6.3f}"
            line += f" {result.cpu_seconds:6.1f}"
            if options.quantiles:
                below = np.array([each.share_below for each in result.coverage])
                line += f" {below[2] - below[1]:7.1%} {below[3] - below[0]:7.1%}"
            print(line, flush=True)


if __name__ == "__main__":
    main()
