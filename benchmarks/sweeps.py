"""A sweep on two cores against one, and its memory over 200 short cases. Run it on an idle machine."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil
from harness import print_rows

GREEK_WEEKS = ["greece-2030", "--days", "14", "--vary", "policy.co2_price=10:80:10"]
SHORT_DAYS = ["starter", "--days", "1", "--vary", "policy.co2_price=1:200:1"]


def watch(arguments: list[str], jobs: int) -> tuple[float, dict[int, tuple[float, float]]]:
    """Wall seconds, and the MB of the command and of its workers by the count of runs finished."""
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "marketsim", "sweep", *arguments, "--jobs", str(jobs), "--out", out]
        started, memory = time.perf_counter(), {}
        process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        while process.poll() is None:
            try:
                workers = sum(child.memory_info().rss for child in process.children())
                memory[len(list(Path(out).glob("runs/*")))] = (
                    process.memory_info().rss / 2**20,
                    workers / 2**20,
                )
            except psutil.Error:
                pass
            time.sleep(0.2)
        if process.returncode:
            sys.exit(f"{' '.join(command)} failed")
        return time.perf_counter() - started, memory


def main() -> None:
    rows = []
    for work, arguments in {"8 Greek fortnights": GREEK_WEEKS, "200 starter days": SHORT_DAYS}.items():
        (one, _), (two, memory) = watch(arguments, 1), watch(arguments, 2)
        rows.append({"sweep": work, "one core, s": one, "two cores, s": two, "ratio": one / two})
    print_rows("Speed", rows)
    samples = (max(count for count in memory if count <= near) for near in (20, 100, 195))
    print_rows(
        "Memory", ({"runs": n, "command, MB": memory[n][0], "workers, MB": memory[n][1]} for n in samples)
    )


if __name__ == "__main__":
    main()
