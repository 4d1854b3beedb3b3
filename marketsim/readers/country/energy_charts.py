"""A country's year from the Energy-Charts API, kept in the user's cache. See docs/country-files.md."""

import hashlib
import json
import os
import re
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

import numpy as np
import pandas as pd
import platformdirs

from marketsim.errors import InputError, Problem
from marketsim.readers.country.countries import Country
from marketsim.readers.country.fetch import BY_HAND, NoDataError, fetch_json, printable
from marketsim.readers.country.replies import AREA, reply_series
from marketsim.readers.timeseries.zones import DAY, HOUR

ADDRESS = "https://api.energy-charts.info"
LICENCE = "Load, generation, trade and capacities: Energy-Charts.info (Fraunhofer ISE), CC BY 4.0."
# Publishers correct their figures for some weeks.
_SETTLED_S, _FRESH_S = 60 * DAY, DAY
_FETCHED = "fetched"
_OWN_ZONE = "AT BE BG CH CZ EE ES FI FR GR HR HU LT LV ME NL PL PT RO RS SI SK"
_ZONE_SPLIT_YEAR = 2018


@dataclass(frozen=True)
class Download:
    paths: list[Path]
    """The saved replies, for `read_country`."""
    price: Path | None
    """The one of them that holds observed prices, for calibration."""
    licences: list[str]
    warnings: list[str]


def download(
    country: Country,
    year: int,
    *,
    address: str | None = None,
    cache: Path | None = None,
    progress: Callable[[str], None] = lambda _: None,
) -> Download:
    """`address` and `cache` default to MARKETSIM_ENERGY_CHARTS_URL and MARKETSIM_CACHE, where those are set.

    Example: `read_country(download(country, 2024, progress=print).paths, country, [2024])`
    """
    address = (address or os.environ.get("MARKETSIM_ENERGY_CHARTS_URL") or ADDRESS).rstrip("/")
    if not re.fullmatch(r"https?://[^\s/?#]+(?:/[^\s?#]*)?", address):
        raise InputError(
            Problem(f"{address!r} is not a web address", remedy="Check MARKETSIM_ENERGY_CHARTS_URL.")
        )
    if not 1990 <= year <= pd.Timestamp(time.time(), unit="s").year:
        raise InputError(
            Problem(f"there is no data for the year {year}", remedy="Choose a year that has begun.")
        )
    root = Path(cache or os.environ.get("MARKETSIM_CACHE") or platformdirs.user_cache_dir("marketsim"))
    # A stand-in's replies must never pass for the service's.
    folder = root.expanduser() / "energy-charts" / hashlib.sha256(address.encode()).hexdigest()[:8]
    client = _Client(address, folder, country, year, progress, [])
    place = {"country": "uk" if country.code == "GB" else country.code.lower()}
    period = {"start": f"{year}-01-01", "end": f"{year}-12-31"}
    paths, price, licences = [client.get("public_power", place | period)[0]], None, [LICENCE]
    try:
        paths.append(client.get("installed_power", place | {"time_step": "yearly"})[0])
    except NoDataError:
        client.warnings.append(f"Energy-Charts has no installed capacities for {country.name}.")
    if zone := bidding_zone(country, year):
        try:
            price, reply = client.get("price", {"bzn": zone} | period)
            paths.append(price)
            terms = printable(str(reply.get("license_info") or "")) or "the reply states no terms"
            licences.append(f"Prices of {zone}: {terms.rstrip('.')}.")
        except InputError as error:
            client.warnings.append(f"No prices to calibrate on: {error.problems[0].cause}.")
    else:
        client.warnings.append(
            f"No prices to calibrate on: Energy-Charts has no one zone for {country.name}."
        )
    return Download(paths, price, licences, list(dict.fromkeys(client.warnings)))


def bidding_zone(country: Country, year: int) -> str | None:
    if country.code in ("DE", "AT", "LU") and year < _ZONE_SPLIT_YEAR:
        return "DE-AT-LU"
    if country.code in ("DE", "LU"):
        return "DE-LU"
    return country.code if country.code in _OWN_ZONE.split() else None


@dataclass(frozen=True)
class _Client:
    address: str
    folder: Path
    country: Country
    year: int
    progress: Callable[[str], None]
    warnings: list[str]

    def get(self, endpoint: str, query: dict[str, str]) -> tuple[Path, dict[str, Any]]:
        file = self.folder / f"{self.country.code}_{self.year}_{endpoint}.json"
        what, reply = f"/{endpoint} for {self.country.name}, {self.year}", _cached(file)
        if reply and self._is_current(reply):
            self.progress(f"From the cache: {what}.")
        else:
            self.progress(f"Downloading {what}.")
            try:
                reply = self._fetch(f"{self.address}/{endpoint}?{urlencode(query)}", file)
            except InputError as error:
                if not reply:
                    raise
                day = pd.Timestamp(reply[_FETCHED], unit="s").date()
                self.warnings.append(f"The copy of {day} is used for {what}: {error.problems[0].cause}.")
        if reply.get("deprecated"):
            self.warnings.append(
                f"Energy-Charts has deprecated /{endpoint}, so it may end in six months. Update marketsim."
            )
        if not self._covers_year(reply):
            first, last = pd.to_datetime(reply["unix_seconds"], unit="s")[[0, -1]]
            self.warnings.append(f"{what} covers only {first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M} UTC.")
        return file, reply

    def _start(self, year: int) -> float:
        return pd.Timestamp(year, 1, 1, tz=self.country.timezone).timestamp()

    def _covers_year(self, reply: dict[str, Any]) -> bool:
        stamps = reply.get("unix_seconds")
        return not stamps or (
            stamps[0] <= self._start(self.year) + HOUR and stamps[-1] >= self._start(self.year + 1) - 2 * HOUR
        )

    def _is_current(self, reply: dict[str, Any]) -> bool:
        """A whole and settled year is kept for good, and a running one for a day."""
        fetched, end = reply[_FETCHED], self._start(self.year + 1)
        if fetched > end + _SETTLED_S:
            return self._covers_year(reply)
        return bool(0 <= time.time() - fetched < _FRESH_S)

    def _fetch(self, url: str, file: Path) -> dict[str, Any]:
        reply = fetch_json(url, self.progress)
        if not isinstance(reply, dict):
            raise InputError(Problem("the reply does not have the form that the API documents", url))
        if all(np.isnan(values).all() for values in reply_series(reply, url).values()):
            if reply.get("deprecated"):
                cause = "the service has deprecated this request, and sends no data"
                raise InputError(Problem(cause, url, remedy=f"Update marketsim. {BY_HAND}"))
            cause = "the service has no data for this place and period"
            raise NoDataError(Problem(cause, url, remedy=f"Choose another year. {BY_HAND}"))
        reply |= {AREA: self.country.code, _FETCHED: int(time.time())}
        _save(file, json.dumps(reply, separators=(",", ":")))
        return reply


def _cached(file: Path) -> dict[str, Any] | None:
    """None if there is no sound copy."""
    try:
        reply: dict[str, Any] = json.loads(file.read_bytes())
        return reply if isinstance(reply[_FETCHED], int) and reply_series(reply, file) else None
    except (OSError, ValueError, LookupError, TypeError, InputError):
        return None


def _save(file: Path, text: str) -> None:
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=file.parent, prefix=".") as drafts:
            draft = Path(drafts, file.name)
            draft.write_text(text, encoding="utf-8")
            draft.replace(file)
    except OSError as error:
        remedy = "Set MARKETSIM_CACHE to a folder that you can write to."
        raise InputError(
            Problem(f"the cache cannot be written: {error.strerror}", file, remedy=remedy)
        ) from None
