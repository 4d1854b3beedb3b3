"""A country's load, generation, trade, fuel prices, capacities and plants, from a folder of downloads."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from marketsim.errors import InputError, Problem, some_names
from marketsim.readers.country.countries import Country, find_country
from marketsim.readers.country.findings import Finding, Request
from marketsim.readers.country.join import join_capacities, join_plants, join_power, join_prices
from marketsim.readers.country.recognise import read_findings

__all__ = ["Country", "CountryData", "FileUse", "find_country", "read_country"]


@dataclass(frozen=True)
class FileUse:
    path: Path
    taken: str | None
    left: str | None
    """The columns that were not used, or why the file was not."""
    observed_price: str | None = None
    """The column that holds the country's electricity price in those years. Its values are never returned."""


@dataclass(frozen=True)
class CountryData:
    power_mw: pd.DataFrame
    """Hourly means in UTC over the local years. NaN where unknown."""
    prices: "dict[str, pd.Series[float]]"
    """By day: fuels in EUR per MWh of fuel, and `co2` in EUR/t."""
    capacity_mw: "dict[str, pd.Series[float]]"
    """By the date at which each figure holds. `battery_mwh` is in MWh."""
    plants: pd.DataFrame
    """The rows of each kind of `list`, not merged."""
    files: list[FileUse]
    warnings: list[str]


def read_country(sources: Sequence[Path], country: Country, years: Sequence[int]) -> CountryData:
    """Each source is a file, or a folder with its sub-folders. Files are recognised by their content.

    Example: `read_country([Path("downloads")], find_country("DE"), [2024]).power_mw["load"]`
    """
    request = _request(country, years)
    findings = read_findings(sources, request)
    warnings: list[str] = []
    power_mw = join_power(findings, request, warnings)
    prices = join_prices(findings, request, warnings)
    capacity_mw = join_capacities(findings, request, warnings)
    plants = join_plants(findings)
    files = [FileUse(one.path, _taken(one, request), _left(one), one.observed_price) for one in findings]
    warnings = list(dict.fromkeys([*(text for one in findings for text in one.warnings), *warnings]))
    return CountryData(power_mw, prices, capacity_mw, plants, files, warnings)


def _request(country: Country, years: Sequence[int]) -> Request:
    if not years or not all(1990 <= year <= 2100 for year in years):
        raise InputError(
            Problem(f"the years {list(years)} cannot be read", remedy="Give years such as 2024.")
        )
    first, end = f"{min(years)}-01-01", f"{max(years) + 1}-01-01"
    hours = pd.date_range(first, end, freq="h", tz=country.timezone, inclusive="left", name="time")
    days = pd.date_range(first, end, inclusive="left", name="date")
    hours, days = hours[hours.year.isin(years)].tz_convert("UTC"), days[days.year.isin(years)]
    return Request(country, tuple(sorted(set(years))), hours, days)


def _span(dates: pd.Index) -> str:
    return " to ".join(dict.fromkeys(f"{date:%Y-%m-%d}" for date in (dates.min(), dates.max())))


def _keys(keys: Sequence[str], finding: Finding) -> str:
    """Names the columns that were added up."""
    parts = {key: finding.columns.get(key, []) for key in keys}
    return ", ".join(
        f"{key} ({' + '.join(names)})" if len(names) > 1 else key for key, names in parts.items()
    )


def _taken(finding: Finding, request: Request) -> str | None:
    sentences = []
    if power := finding.power_mw:
        hours = request.hours[np.flatnonzero(~np.isnan(list(power.values())).all(axis=0))].tz_convert(
            request.country.timezone
        )
        sentences.append(f"Hourly {_keys(list(power), finding)}, {_span(hours)}.")
    for fuel, quotes in finding.quotes.items():
        steps = ((1, "Daily"), (7, "Weekly"), (31, "Monthly"), (92, "Quarterly"))
        step = next((name for days, name in steps if quotes.step_days <= days), "Yearly")
        days = request.days[~np.isnan(quotes.values)]
        sentences.append(f"{step} price of {fuel} from {finding.about[fuel]}, {_span(days)}.")
    if capacity := finding.capacity_mw:
        dates = pd.concat(capacity.values()).index
        sentences.append(f"Capacity of {_keys(list(capacity), finding)}, {_span(dates)}.")
    if (plants := finding.plants) is not None and len(plants):
        sentences.append(f"{len(plants):,} plants with {plants['mw'].sum():,.0f} MW, closed ones included.")
    return " ".join(dict.fromkeys(sentences + finding.remarks)) if sentences else None


def _left(finding: Finding) -> str | None:
    if finding.refusal:
        return f"Not used, since {finding.refusal}."
    groups = [
        f"{some_names(list(dict.fromkeys(names)), 30)} ({why})"
        for why, names in finding.left.items()
        if names
    ]
    if groups:
        return f"Not used: {'; '.join(groups)}."
    has_data = finding.power_mw or finding.quotes or finding.capacity_mw or finding.plants is not None
    return None if has_data else "Not used, since it holds no values."
