"""A fleet's wind output from the speeds at many sites and a power curve."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from pydantic import ValidationError
from scipy.optimize import brentq
from scipy.signal import lfilter
from scipy.special import log_ndtr, ndtri

from marketsim.analysis.studies._wind import SpeedInput, Turbine, read_wind_speed, synthetic_wind_speed
from marketsim.analysis.studies.wind_pv_phs.settings import Settings, preset
from marketsim.arrays import Floats
from marketsim.errors import InputError, Problem, suggest
from marketsim.readers.binary import is_parquet, parquet_table
from marketsim.readers.numbers import is_number
from marketsim.readers.tables import Table, read_table
from marketsim.readers.text import fold, read_files
from marketsim.readers.timeseries.header import listing
from marketsim.readers.timeseries.source import read_layouts
from marketsim.readers.units import find_unit
from marketsim.system.calendar import Calendar

SPEED_FACTORS = 0.25 * 1.2 ** np.arange(17)
CUT_OUT_M_PER_S = (15, 45)
STRONG_M_PER_S = 15  # every turbine is near its rated power, and its coefficients far below their peaks


@dataclass(frozen=True)
class Sites:
    names: list[str]
    weight: Floats
    """[sites], adding up to 1."""
    speed_m_per_s: Floats
    """[sites, steps], at the hub."""

    def output_share(self, turbine: Turbine, speed_factor: float) -> Floats:
        share: Floats = self.weight @ turbine.output_share(speed_factor * self.speed_m_per_s)
        return share.clip(0, 1)

    def factor_for(self, turbine: Turbine, capacity_factor: float) -> float:
        """The least factor on all speeds that gives it. Higher ones may again, as turbines cut out."""

        def excess(factor: float) -> float:
            return float(self.output_share(turbine, factor).mean()) - capacity_factor

        low = 0.0
        for high in SPEED_FACTORS:
            if excess(high) >= 0 and excess(low) < 0:
                return float(brentq(excess, low, high, xtol=1e-9))
            low = high
        cause = f"no scaling of the wind speeds gives this turbine a capacity factor of {capacity_factor:g}"
        raise InputError(Problem(cause, remedy="Lower wind_capacity_factor, or check the power curve."))

    def table(self, turbine: Turbine, speed_factor: float, wind_mw: float) -> pd.DataFrame:
        speed = speed_factor * self.speed_m_per_s
        columns = {
            "capacity_mw": wind_mw * self.weight,
            "mean_speed_m_per_s": speed.mean(axis=1),
            "capacity_factor": turbine.output_share(speed).mean(axis=1),
        }
        return pd.DataFrame(columns, pd.Index(self.names, name="site"))


def synthetic_sites(calendar: Calendar, seed: int) -> Sites:
    """Each site has a Weibull distribution of its own, and mixes common weather with local weather."""
    model, rng = preset()["sites"], np.random.default_rng([seed, 1])
    count, shared = model["count"], model["correlation"]
    shape, scale = (
        rng.uniform(model[name][0], model[name][1], (count, 1)) for name in ("shape", "scale_m_per_s")
    )
    ranks = synthetic_wind_speed(1, calendar, seed).argsort().argsort()
    common = ndtri((ranks + 0.5) / calendar.steps)
    kept, shocks = (
        np.exp(-calendar.step_hours / model["memory_hours"]),
        rng.standard_normal((count, len(ranks))),
    )
    shocks[:, 1:] *= np.sqrt(1 - kept**2)
    weather = np.sqrt(shared) * common + np.sqrt(1 - shared) * lfilter([1], [1, -kept], shocks)
    names = [f"synthetic_{number:02}" for number in range(1, count + 1)]
    return Sites(names, np.full(count, 1 / count), scale * (-log_ndtr(-weather)) ** (1 / shape))


def site_sources(settings: Settings) -> tuple[dict[str, SpeedInput], dict[str, float] | None, list[str]]:
    """Where each site's speeds are, its MW if they are given, and warnings."""
    sources: dict[str, SpeedInput] = {}
    labels = [source.label for source in settings.wind_speeds]
    skipped: list[str] = []
    for source in settings.wind_speeds:
        columns, others = ([source.column], []) if source.column else _number_columns(source)
        skipped += others
        for column in columns:
            alone = len(columns) == 1 and len(labels) > 1 and labels.count(source.label) == 1
            name = source.label if alone or column is None else column
            if name in sources:
                remedy = "Rename the column or the file. Give one site's several files as {file: [A, B]}."
                raise InputError(Problem(f"two sites are named {name!r}", source.paths[0], remedy=remedy))
            sources[name] = SpeedInput(**source.model_dump(exclude_none=True) | {"column": column})
    sizes_mw = settings.wind_sites
    if sizes_mw is None:
        note = f"These are taken as wind sites of equal size: {listing(list(sources))}. wind_sites chooses."
        left_out = f"These columns are left out, as they hold no speeds: {listing(skipped)}."
        return sources, None, [note] * (len(sources) > 1) + [left_out] * bool(skipped)
    sizes_mw, notes = (
        _read_sizes(Path(sizes_mw).expanduser()) if isinstance(sizes_mw, str) else (sizes_mw, [])
    )
    if unknown := [name for name in sizes_mw if name not in sources]:
        raise InputError(
            Problem(f"wind_sites: wind_speeds has no site {name!r}", remedy=suggest(name, sources))
            for name in unknown
        )
    if not any(sizes_mw.values()):
        raise InputError(Problem("wind_sites has no site above 0 MW", remedy="Give at least one."))
    return {name: sources[name] for name in sizes_mw}, sizes_mw, notes


def read_sites(
    sources: dict[str, SpeedInput], sizes_mw: dict[str, float] | None, calendar: Calendar, turbine: Turbine
) -> tuple[Sites, list[str]]:
    read = [read_wind_speed(source, calendar, turbine) for source in sources.values()]
    weight = np.array([sizes_mw[name] if sizes_mw else 1.0 for name in sources])
    sites = Sites(list(sources), weight / weight.sum(), np.array([site.hub_m_per_s for site in read]))
    return sites, list(dict.fromkeys(warning for site in read for warning in site.warnings))


def chosen_turbine(settings: Settings) -> Turbine:
    if settings.power_curve is None:
        return settings.turbine
    table, columns = _two_columns(Path(settings.power_curve).expanduser(), "speed", "power")
    speed, power = (np.array(_amounts(table, column)) for column in columns)
    low, high = CUT_OUT_M_PER_S
    if not (power.any() and low <= speed[power > 0].max() <= high) or any(
        u in fold(columns[0]) for u in ("km", "kn", "mph")
    ):
        cause = f"this is no power curve in m/s up to a cut-out speed, which lies between {low} and {high}"
        remedy = "List speeds in m/s up to the cut-out speed. The output is 0 beyond the last."
        raise InputError(Problem(cause, table.file, column=columns[0], remedy=remedy))
    curve = tuple(zip(speed.tolist(), (power / power.max()).tolist(), strict=True))
    try:
        turbine = Turbine(**settings.turbine.model_dump() | {"power_curve": curve})
    except ValidationError:
        cause = "a power curve needs two or more speeds that rise from row to row"
        raise InputError(Problem(cause, table.file, column=columns[0], remedy="Sort its rows.")) from None
    if (share := np.interp(STRONG_M_PER_S, speed, power) / power.max()) < 0.5:
        cause = f"this is no power curve: at {STRONG_M_PER_S} m/s it gives {share:.0%} of its highest value"
        remedy = "Give power against m/s, and not a coefficient of power or thrust."
        raise InputError(Problem(cause, table.file, column=columns[1], remedy=remedy))
    return turbine


def _number_columns(source: SpeedInput) -> tuple[list[str | None], list[str]]:
    """Those, and the others beside the time. [None] where there is none, so that the reader says why."""
    if not source.paths:
        return [None], []
    path, data = next(iter(read_files(source.paths[0]).files.items()))
    if is_parquet(data):
        schema = parquet_table(data, path, source).schema
        kinds = {field.name: str(field.type) for field in schema if not field.name.startswith("__")}
        numeric = {
            name: kind.startswith(("double", "float", "int", "uint"))
            for name, kind in kinds.items()
            if "time" not in kind and "time" not in fold(name) and name != source.time_column
        }
    else:
        layout = next(read_layouts(source.paths[0], source))
        numeric = {
            name: any(map(is_number, cells))
            for place, (name, cells) in enumerate(zip(layout.names, layout.columns, strict=True))
            if place not in layout.time.every
        }
    names: list[str | None] = [name for name in numeric if numeric[name]]
    return names or [None], [name for name in numeric if name and not numeric[name]]


def _two_columns(path: Path, first: str, second: str) -> tuple[Table, list[str]]:
    """The columns whose headings have these words. In a table of two, their order will do."""
    table = read_table(path)
    found = [[name for name in table.columns if word in fold(name)] for word in (first, second)]
    if table.rows and len(table.columns) == 2:
        return table, sorted(table.columns, key=lambda name: (name in found[1]) - (name in found[0]))
    if table.rows and found[0] != found[1] and all(len(names) == 1 for names in found):
        return table, found[0] + found[1]
    cause = f"the table has the columns {listing(table.columns)}, and {len(table.rows)} rows"
    raise InputError(Problem(cause, path, remedy=f"Give one column headed {first}, and one headed {second}."))


def _amounts(table: Table, column: str) -> list[float]:
    amounts = []
    for row in table.rows:
        text = row.cells.get(column, "")
        if (number := table.number(text)) is None or not 0 <= number < np.inf:
            cause = f"{text!r} is not a number from 0 up"
            raise InputError(Problem(cause, table.file, row.line, column, "Correct it."))
        amounts.append(number)
    return amounts


def _read_sizes(path: Path) -> tuple[dict[str, float], list[str]]:
    """The MW by site, and a warning if the table does not say that they are MW."""
    table, (key, size) = _two_columns(path, "site", "mw")
    if (unit := find_unit(size)) and (unit.quantity != "power" or unit.factor != 1):
        raise InputError(
            Problem(f"the sizes are in {unit.name}", path, column=size, remedy="Give them in MW.")
        )
    names = [row.cells.get(key, "") for row in table.rows]
    for index, (name, row) in enumerate(zip(names, table.rows, strict=True)):
        if name in names[:index]:
            raise InputError(Problem(f"{name!r} is listed twice", path, row.line, key, "Keep one row."))
    notes = [] if unit else [f"The column {size!r} of {path.name} is read as the MW at each site."]
    return dict(zip(names, _amounts(table, size), strict=True)), [*table.notes, *notes]
