"""Germany's years and a calibrated Spain against what was observed, for docs/validation-countries.md."""

import tempfile
import time
from pathlib import Path

from harness import data_dir, print_rows

import marketsim
from marketsim.analysis.backtest import backtest
from marketsim.analysis.calibrate.main import calibrate
from marketsim.scenario.country.writing import init_country

FUELS = ("lignite", "hard_coal", "gas", "pumped_hydro")
RATIOS = ("daily_spread", "battery_profit_per_mw", "negative_hours", "solar_capture_rate")


def row(case, results, observed, **reading):
    scores = backtest(results, observed, **reading).scores
    return (
        {"case": case, **{key: scores[key] for key in ("steps", "mae", "constant_mae", "bias")}}
        | {key: scores["investor"].get(key, {}).get("ratio") for key in RATIOS}
        | {fuel: scores["energy"].get(fuel, {}).get("relative_error") for fuel in FUELS}
    )


def germany(year, days=None, **overrides):
    days, overrides = days or 365 + (year % 4 == 0), {"data_dir": data_dir(), **overrides}
    return marketsim.run("germany", start=f"{year}-01-01", days=days, overrides=overrides, report=False)


def main():
    data = data_dir()
    observed = {year: data / "germany" / f"observed_{year}.csv" for year in (2021, 2023, 2024)}
    rows = [row(f"Germany {year}", germany(year), file) for year, file in observed.items()]
    rows.append(
        row("Germany 2019, odd months", germany(2019), data / "germany-2019" / "observed_odd_months.csv")
    )
    export = data / "exports" / "Day-ahead_prices_202301010000_202503050000_Hour.csv"
    rows.append(row("Germany 2025, to 4 March", germany(2025, 63), export, column="Germany/Luxembourg"))
    for method in ("merit-order", "fast"):
        results = germany(2024, 14, **{"clearing.method": method})
        rows.append(row(f"Germany 2024, two weeks, {method}", results, observed[2024]))
    with tempfile.TemporaryDirectory() as name:
        folder, prices = Path(name), data / "spain-2024" / "observed_odd_months.csv"
        init_country(folder / "smard", "DE", 2024, [data / "germany" / "downloads"])
        rows.append(
            row("Germany 2024, SMARD alone", marketsim.run(folder / "smard", report=False), observed[2024])
        )
        init_country(folder / "spain", "ES", 2024, [data / "spain-2024"])
        began = time.perf_counter()
        fit = calibrate(folder / "spain", [prices], folder / "fitted")
        seconds = time.perf_counter() - began
        rows.append(row("Spain 2024, odd months", marketsim.run(folder / "fitted", report=False), prices))
    print_rows("Back-tests", rows)
    keys = ("mae", "mae_held_out", "mae_before_held_out", "constant_mae_held_out", "trials")
    print_rows("Spain's calibration", [{key: fit[key] for key in keys} | {"seconds": seconds}])
    print(fit["parameters"], *fit["warnings"], sep="\n")


if __name__ == "__main__":
    main()
