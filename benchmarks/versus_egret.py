"""pglib-uc instances: `marketsim solve` against Egret's tight model on HiGHS. Times include the build."""

import argparse
import sys
from pathlib import Path

from harness import data_dir, measure, peer_python, print_rows

REQUIREMENTS = ["gridx-egret==0.6.2", "highspy==1.16.1"]
FAMILIES = {"rts": 90, "ca": 600}  # Egret's time limit in seconds


def compare(family: str) -> None:
    peer = [peer_python("egret", REQUIREMENTS), Path(__file__).resolve().parent / "peers" / "egret_run.py"]
    rows = []
    for instance in sorted((data_dir() / "pglib-uc").glob(f"{family}_*.json")):
        theirs = measure([*peer, instance, FAMILIES[family]])
        ours = measure([sys.executable, "-m", "marketsim", "solve", instance, "--json"])
        found = theirs["objective"] is not None
        rows.append(
            {
                "instance": instance.stem,
                "Egret s": theirs["seconds"],
                "Egret cost": theirs["objective"] if found else "none found",
                "Egret MB": theirs["peak_mb"],
                "`fast` s": ours["seconds"],
                "`fast` cost": ours["objective"],
                "`fast` MB": ours["peak_mb"],
                "above Egret": f"{ours['objective'] / theirs['objective'] - 1:+.2%}" if found else "",
                "above own bound": f"{ours['objective'] / ours['bound'] - 1:.2%}",
            }
        )
    ratio = sum(row["Egret s"] for row in rows) / sum(row["`fast` s"] for row in rows)
    print_rows(f"pglib-uc {family}: `fast` is {ratio:.1f} times faster in total", rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--families", nargs="+", choices=FAMILIES, default=list(FAMILIES))
    for name in parser.parse_args().families:
        compare(name)
