"""A study's output folder: summary.json, report.html, each table as CSV and Parquet, and further files."""

import json
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from marketsim.analysis.report import Page, write_page
from marketsim.analysis.report.page import with_index_as_columns
from marketsim.analysis.table_files import write_table
from marketsim.errors import InputError, Problem
from marketsim.outputs import contents, draft_folder

SUMMARY = "summary.json"
FURTHER_FILE = re.compile(r"\w[\w-]*/\w[\w.-]*")
ELSEWHERE = "Give --out a new or empty folder."


def check_folder(out: Path, summary: Mapping[str, Any], *, overwrite: bool) -> set[str]:
    """Refuse a folder that cannot take this study. Returns the names of the files that may be replaced."""
    with draft_folder(out, overwrite=False):  # this shows that the folder can be written in
        present = contents(out)
    if not present:
        return set()
    earlier = _earlier_summary(out)
    if earlier is None:
        raise InputError(Problem(f"holds {present[0]!r}, and no study's results", out, remedy=ELSEWHERE))
    if not overwrite and not all(_is_same(earlier.get(key), summary[key]) for key in ("study", "settings")):
        other = "with other settings" if earlier["study"] == summary["study"] else repr(earlier["study"])
        cause = f"holds the results of the study {other}"
        raise InputError(Problem(cause, out, remedy="Choose another folder, or add --overwrite."))
    listed = earlier.get("file_names")
    further = {name for name in listed if _is_further_file(out, name)} if isinstance(listed, list) else set()
    return (_file_names(earlier["table_names"]) & set(present)) | further


def write_folder(
    out: Path,
    summary: Mapping[str, Any],
    tables: Mapping[str, pd.DataFrame],
    page: Page,
    files: Mapping[str, bytes] | None = None,
    *,
    overwrite: bool,
) -> None:
    """Everything is drafted first, so a failure leaves earlier results as they were."""
    if bad := [name for name in tables if not re.fullmatch(r"\w[\w.-]*", name)]:
        raise ValueError(f"the table names {bad} cannot be file names")
    files = files or {}
    if bad := [name for name in files if not FURTHER_FILE.fullmatch(name)]:
        raise ValueError(f"the files {bad} are not named FOLDER/NAME")
    old, new = check_folder(out, summary, overwrite=overwrite), _file_names(tables) | set(files)
    if foreign := sorted(name for name in new - old if (out / name).exists()):
        raise InputError(Problem(f"holds {foreign[0]!r}, which no study wrote", out, remedy=ELSEWHERE))
    with draft_folder(out, overwrite=False, stale=old, last=SUMMARY) as draft:
        for name, content in files.items():
            (draft / name).parent.mkdir(exist_ok=True)
            (draft / name).write_bytes(content)
        for name, table in tables.items():
            write_table(with_index_as_columns(table), draft, name)
        write_page(page, draft / "report.html")
        (draft / SUMMARY).write_text(json.dumps(summary, indent=2, allow_nan=False) + "\n", encoding="utf-8")
    for folder in {(out / name).parent for name in old - new} - {out}:
        with suppress(OSError):  # it stays if the user has put anything in it
            folder.rmdir()


def _is_same(earlier: Any, now: Any) -> bool:
    """A switch that an earlier version lacked makes no difference while it is off."""
    if isinstance(earlier, dict) and isinstance(now, dict):
        return earlier.keys() <= now.keys() and all(
            _is_same(earlier[key], value) if key in earlier else value is False for key, value in now.items()
        )
    return bool(earlier == now)


def _file_names(tables: Iterable[str]) -> set[str]:
    return {SUMMARY, "report.html", *(f"{name}.{kind}" for name in tables for kind in ("csv", "parquet"))}


def _is_further_file(out: Path, name: object) -> bool:
    """An edited summary must not lead to the removal of anything outside the folder."""
    if not (isinstance(name, str) and FURTHER_FILE.fullmatch(name)):
        return False
    return (out / name).is_file() and not (out / name).parent.is_symlink()


def _earlier_summary(out: Path) -> dict[str, Any] | None:
    try:
        summary = json.loads((out / SUMMARY).read_bytes())
    except (OSError, ValueError):
        return None
    is_ours = (
        isinstance(summary, dict) and "study" in summary and isinstance(summary.get("table_names"), list)
    )
    return summary if is_ours else None
