"""`study storage-value` over full years on the three renewable mixes, for docs/validation.md.

It takes about 80 CPU minutes. A repeat goes on from the runs kept under runs/.
"""

from harness import print_rows

import marketsim

# The other two mixes try three batteries, one pumped-hydro plant, and the paper's best mixed portfolio.
NARROW = {"battery.hours": 2, "pumped_hydro.hours": 6, "pumped_hydro.power_mw": 1000}
NARROW |= {"mixed.battery_mw": 500, "confirm": "none"}
MIXES = {"greece-2030": {"confirm": "best"}, "greece-2030-pv-priority": NARROW, "greece-2030-low-res": NARROW}


def main() -> None:
    for scenario, settings in MIXES.items():
        out = f"runs/storage-value-{scenario}"
        study = marketsim.run_study("storage-value", {"scenario": scenario, **settings}, out, overwrite=True)
        print_rows(f"{scenario}, no new storage", study.tables["no_new_storage"].to_dict("records"))
        print_rows(
            f"{scenario}, million EUR a year",
            (
                {"against": against, "kind": kind, "portfolio": best["portfolio"], "method": best["method"]}
                | {key: best[key] / 1e6 for key in ("net_benefit", "operating_savings", "reserve_savings")}
                for against, kinds in study.summary["best"].items()
                for kind, best in kinds.items()
            ),
        )
        if study.summary["parity"]:
            print_rows(f"{scenario}, EUR/kWh", study.summary["parity"])


if __name__ == "__main__":
    main()
