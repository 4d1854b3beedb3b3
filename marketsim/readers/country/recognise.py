"""From the files of a folder to what each holds, by content alone."""

import hashlib
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from marketsim.errors import InputError, Problem
from marketsim.readers.binary import load_grid
from marketsim.readers.country.capacities import Figure, take_capacities, take_figures
from marketsim.readers.country.columns import Column, table_columns, xml_columns
from marketsim.readers.country.countries import is_country
from marketsim.readers.country.findings import Finding, NotUsedError, Request
from marketsim.readers.country.fuels import fuel_of, take_prices
from marketsim.readers.country.names import countries_in, power_kind, split_area
from marketsim.readers.country.plants import take_plants
from marketsim.readers.country.power import take_power
from marketsim.readers.country.replies import take_reply
from marketsim.readers.country.sheets import header_rows
from marketsim.readers.grid import FileOptions, Grid
from marketsim.readers.text import decode, read_files
from marketsim.readers.timeseries.columns import refuse_damage
from marketsim.readers.timeseries.layout import find_layout
from marketsim.readers.timeseries.stamps import split_stamp

_FOREIGN = {b"%PDF": "a PDF document", b"\x89PNG": "a picture", b"\xff\xd8\xff": "a picture"}
# The series reader's remedies name options that a folder has no place for.
_REMEDIES = {
    "`timezone`": "Name the clock in the header of the times, as in `time (UTC)` or `time (UTC+1)`.",
    "`day_first`": "Write the dates as 2024-01-31.",
    "`stamps`": "Give each row the time at which it starts, with its offset from UTC.",
    "`decimal`": "Write the numbers with one decimal mark and no thousands marks.",
    "`sheet`": "Save each sheet that is needed as a file of its own.",
    "`": "Correct the file, or take it out.",
}


def read_findings(sources: Sequence[Path], request: Request) -> list[Finding]:
    findings: list[Finding] = []
    problems: list[Problem] = []
    seen: dict[bytes, Path] = {}
    for path in _paths(sources):
        try:
            members = _members(path)
        except InputError as error:
            findings.append(_unreadable(path, error))
            continue
        for file, data in members.items():
            if (first := seen.setdefault(hashlib.sha256(data).digest(), file)) != file:
                findings.append(Finding(file, refusal=f"it is a copy of {first.name}"))
                continue
            try:
                findings.append(_read(file, data, request))
            except NotUsedError as reason:
                findings.append(Finding(file, refusal=str(reason)))
            except InputError as error:
                problems += map(_without_options, error.problems)
    if problems:
        raise InputError(problems)
    return findings


def _paths(sources: Sequence[Path]) -> list[Path]:
    found: dict[Path, Path] = {}
    for source in map(Path, sources):
        if not source.exists():
            raise InputError(Problem("there is no such file or folder", source, remedy="Check the path."))
        for path in _walk(source) if source.is_dir() else [source]:
            found.setdefault(Path(os.path.realpath(path)), path)
    return list(found.values())


def _walk(top: Path) -> Iterator[Path]:
    visited = set()
    for folder, folders, names in os.walk(top, followlinks=True):
        if (real := os.path.realpath(folder)) in visited:
            folders.clear()
            continue
        visited.add(real)
        folders[:] = sorted(name for name in folders if not name.startswith((".", "__MACOSX")))
        yield from (Path(folder, name) for name in sorted(names))


def _members(path: Path) -> dict[Path, bytes]:
    if not path.is_file():
        raise InputError(Problem("this is a broken link, or not an ordinary file", path))
    found = read_files(path)
    return read_files(path / "*").files if found.notes else found.files  # no member is judged by its name


def _without_options(problem: Problem) -> Problem:
    remedy = problem.remedy or ""
    if "`" not in remedy or "as in `" in remedy:
        return problem
    return replace(problem, remedy=next(text for sign, text in _REMEDIES.items() if sign in remedy))


def _unreadable(file: Path, error: InputError, *, may_be_data: bool = True) -> Finding:
    problem = _without_options(error.problems[0])
    why = str(replace(problem, file=None, remedy=problem.remedy if may_be_data else None)).rstrip(".")
    finding = Finding(file, refusal=f"it cannot be read: {why}")
    if may_be_data:
        finding.warn(f"Not used, since {finding.refusal}.")
    return finding


def _read(file: Path, data: bytes, request: Request) -> Finding:
    """A fault is an error once the file is known to be wanted, since other data would silently stand in."""
    if kind := next((kind for sign, kind in _FOREIGN.items() if data.startswith(sign)), None):
        raise NotUsedError(f"it is {kind}")
    finding, title, years = Finding(file), "", set()
    opening = data[:400].replace(b"\x00", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    try:
        is_text = re.match(rb'\{|\[\s*[{\["\d]|<[?!A-Za-z]', opening)
        content = decode(data, file, None)[0] if is_text else load_grid(data, file, FileOptions())
        columns = xml_columns(content, file) if isinstance(content, str) and opening[:1] == b"<" else None
    except InputError as error:
        return _unreadable(file, error)
    if isinstance(content, str):
        columns = take_reply(content, request, finding) if columns is None else columns
    elif take_plants(content, request, finding) or take_capacities(content, request, finding):
        return finding
    else:
        try:
            layout = find_layout(content, None)
            refuse_damage(layout)
        except InputError as error:
            is_dated = sum(any(map(split_stamp, row[:5])) for row in content.rows[:40]) > 5
            if is_dated and _names_wanted_series(content):
                raise
            if not is_dated and "dates" in error.problems[0].cause:
                raise NotUsedError("it is no series over time, table of capacity or plant list") from None
            return _unreadable(file, error, may_be_data=is_dated)
        columns, title = table_columns(layout, request.country, finding), " ".join(layout.remarks[:12])
        years = set(re.findall(r"(?:19|20)\d\d", " ".join({stamp.date for stamp in layout.stamps})))
    if any(column.words.endswith(" installed") for column in columns) and isinstance(content, str):
        _take_xml_capacities(columns, request, finding)
    else:
        try:
            take_power(take_prices(columns, title, request, finding), request, finding)
        except InputError:
            if years and not years & set(map(str, request.years)):
                raise NotUsedError(f"it has no values in {request.period}") from None
            raise
    if finding.power_mw or finding.observed_price:
        _check_title(title, request)
    return finding


def _check_title(title: str, request: Request) -> None:
    if re.search("(?i)forecast|prognos", title) and not re.search("(?i)actual|realisiert", title):
        raise NotUsedError("its title calls it a forecast")
    if (names := countries_in(title)) and request.country.name not in names:
        raise NotUsedError(f"its title names {names[0]}, and not {request.country.name}")


def _names_wanted_series(grid: Grid) -> bool:
    names = [split_area(name)[0] for _, row in header_rows(grid) for name in row if len(name) < 80]
    return any(
        power_kind(words) or (fuel_of(words) and (words.count(" ") < 5 or "price" in words))
        for words in names
    )


def _take_xml_capacities(columns: list[Column], request: Request, finding: Finding) -> None:
    if not is_country(area := columns[0].area or "", request.country):
        raise NotUsedError(f"it is for {area}, and not for the whole of {request.country.name}")
    figures = []
    for column in columns:
        series = column.read()
        dates = pd.to_datetime(series.edges[:-1], unit="s").round("D")
        figures += [Figure(column.words, date, mw, 1) for date, mw in zip(dates, series.values, strict=True)]
    take_figures(figures, finding)
