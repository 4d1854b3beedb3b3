"""What the benchmarks share. Each side runs in a process of its own, on one thread."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "POLARS_MAX_THREADS"), "1"
)


def data_dir() -> Path:
    folder = Path(os.environ.get("MARKETSIM_TEST_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        sys.exit("This benchmark needs the real data: set MARKETSIM_TEST_DATA.")
    return folder.resolve()


def peer_python(name: str, requirements: Sequence[str]) -> Path:
    """The interpreter of a peer's own environment, which is made on first use."""
    folder = ROOT / ".venv-peers" / name
    python, installed = folder / "bin" / "python", folder / "installed.txt"
    if not installed.is_file() or installed.read_text() != " ".join(requirements):
        subprocess.run([sys.executable, "-m", "venv", "--clear", folder], check=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", *requirements], check=True)
        installed.write_text(" ".join(requirements))
    return python


def measure(command: Sequence[object]) -> dict[str, Any]:
    """Run a command. Returns the JSON object that ends its output, with its `peak_mb` and CPU time."""
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        process = subprocess.Popen(
            [str(part) for part in command], stdout=output, stderr=errors, env=os.environ | ONE_THREAD
        )
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        errors.seek(0)
        if process.returncode:
            sys.exit(f"{' '.join(map(str, command))} failed:\n{errors.read()[-3000:]}")
        text = "\n" + output.read()
    result: dict[str, Any] = json.loads(text[text.rindex("\n{") :])
    peak_mb = usage.ru_maxrss / (1024 if sys.platform == "linux" else 1024**2)
    return result | {"peak_mb": peak_mb, "process_cpu_seconds": usage.ru_utime + usage.ru_stime}


def print_rows(title: str, rows: Iterable[Mapping[str, object]]) -> None:
    """A Markdown table, ready for the docs."""
    listed = list(rows)
    columns = list(dict.fromkeys(key for row in listed for key in row))
    lines = [
        columns,
        ["---"] * len(columns),
        *([_cell(row.get(key, "")) for key in columns] for row in listed),
    ]
    print(f"\n{title}\n", *(f"| {' | '.join(line)} |" for line in lines), sep="\n", flush=True)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.2f}"
    return str(value)
