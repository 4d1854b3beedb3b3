"""A country's scenario as a folder, from the user's files or a download."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from marketsim.errors import InputError, Problem
from marketsim.readers.country import find_country, read_country
from marketsim.scenario.country.build import SERIES_TABLE, THERMAL_TABLE, build_country
from marketsim.scenario.country.profiles import local_days
from marketsim.scenario.sources.layers import SCENARIO_FILE
from marketsim.scenario.templates import SCHEMA_FILE, refuse_taken, write_scenario

NOTES_FILE, OBSERVED_FILE = "data-notes.txt", "observed_prices.json"
UNFITTED = "The parameters are those of Germany. Until you calibrate them, prices may be far off."


def init_country(
    folder: Path,
    country_name: str,
    year: int,
    data: Sequence[Path] = (),
    *,
    download: bool = False,
    progress: Callable[[str], None] = lambda _: None,
) -> dict[str, Any]:
    """Write the folder, and say what was taken from each file and what is missing.

    Without `data`, or with `download`, it asks Energy-Charts.
    """
    country, sources, licences, warnings = find_country(country_name), list(data), [], []
    refuse_taken(folder, (SCENARIO_FILE, SCHEMA_FILE, SERIES_TABLE, THERMAL_TABLE, NOTES_FILE, OBSERVED_FILE))
    price_file = None
    if download or not data:
        from marketsim.readers.country import energy_charts

        fetched = energy_charts.download(country, year, progress=progress)
        sources, price_file = [*sources, *fetched.paths], fetched.price
        licences, warnings = fetched.licences, fetched.warnings
    found = read_country(sources, country, [year])
    try:
        built = build_country(found, country)
    except InputError as error:
        left = [Problem(use.left, use.path) for use in found.files if use.left and not use.taken]
        raise InputError([*error.problems, *left]) from None
    contents = {
        SCENARIO_FILE: built.text.encode(),
        SERIES_TABLE: built.series.rename_axis("time").to_csv(lineterminator="\n").encode(),
    }
    if built.thermal:
        units = pd.DataFrame(built.thermal, dtype=object)
        units["notes"] = units.pop("notes")
        contents[THERMAL_TABLE] = units.to_csv(index=False, lineterminator="\n").encode()
    if price_file:
        contents[OBSERVED_FILE] = price_file.read_bytes()
    report = {
        "folder": str(folder),
        "country": country.code,
        "year": year,
        "start": f"{built.series.index[0]:%Y-%m-%d}",
        "days": local_days(built.series).nunique(),
        "data": [{"file": str(use.path), "taken": use.taken, "left": use.left} for use in found.files],
        "missing": built.notes.missing,
        "observed": [
            {"file": str(folder / OBSERVED_FILE if use.path == price_file else use.path), "column": column}
            for use in found.files
            if (column := use.observed_price)
        ],
        "licences": licences,
        "warnings": [*warnings, *found.warnings, *built.notes.warnings, *[UNFITTED] * (country.code != "DE")],
    }
    contents[NOTES_FILE] = (describe(report) + "\n").encode(errors="backslashreplace")
    return {"files": write_scenario(folder, contents), **report}


def describe(report: Mapping[str, Any]) -> str:
    parts = {
        "Files": [
            f"{use['file']}: {' '.join(filter(None, (use['taken'], use['left'])))}" for use in report["data"]
        ],
        "Missing, and what stands in for it": report["missing"],
        "Warnings": report["warnings"],
        "Licences": report["licences"],
    }
    return "\n\n".join("\n- ".join([f"{title}:", *lines]) for title, lines in parts.items() if lines)
