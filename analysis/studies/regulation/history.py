"""The hourly price and fuel mix that are studied: synthetic, or from a run."""

from dataclasses import dataclass, field
from datetime import date
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from marketsim.analysis.backtest.columns import fuel_of_units
from marketsim.analysis.run.indices import hourly_means
from marketsim.analysis.run.totals import Operation
from marketsim.assets.borders.kind import IMPORTS
from marketsim.errors import InputError, Problem
from marketsim.results.reading import SavedRun
from marketsim.scenario.weather import LoadProfile, WindProfile, generate_profile
from marketsim.system.calendar import Calendar

PUMPING, STORAGE, HYDRO = "pumping", "storage", "hydro"
NOT_GENERATION = (IMPORTS, PUMPING, STORAGE)
"""`imports` are net, `pumping` is all charging, and `storage` is the discharging of existing stores."""


@dataclass(frozen=True)
class History:
    label: str
    price: pd.Series
    """For every hour from the first to the last, on the local clock. NaN in a gap."""
    mw: pd.DataFrame
    """By source, with the same gaps."""
    capacity_mw: dict[str, float] = field(default_factory=dict)
    co2_t_per_mwh: dict[str, float] = field(default_factory=dict)
    imported_share: dict[str, float] = field(default_factory=dict)
    synthetic: bool = False
    warnings: list[str] = field(default_factory=list)


def synthetic_history() -> History:
    """A made-up year of a lignite system, dispatched by rule, whose price rises with the dearer plant."""
    calendar = Calendar(date(2030, 1, 1), 365, "Europe/Athens", 60)
    start, hours, zone = calendar.start_utc, calendar.steps, calendar.timezone
    load, wind = (
        generate_profile(profile, start=start, step_minutes=60, count=hours, timezone=zone, seed=1)
        for profile in (LoadProfile(annual_twh=52, peak_mw=9700), WindProfile(capacity_factor=0.27))
    )
    rng = np.random.default_rng(1)
    residual = load - 1000 * wind
    available = np.repeat(rng.uniform(3700, 4500, calendar.days), np.diff(calendar.day_starts))
    imports = np.clip(450 + 0.1 * (residual - residual.mean()) + rng.normal(0, 150, hours), -300, 1200)
    pumping = np.clip(0.4 * (4800 - residual) + rng.normal(0, 60, hours), 0, 700)
    need = residual + pumping - imports
    lignite = np.minimum(0.72 * need, available)
    hydro = (need - lignite) * rng.uniform(0.1, 0.4, hours)
    oil = np.maximum(need - lignite - hydro - 2000, 0)
    gas = need - lignite - hydro - oil
    price = (8 + 0.004 * lignite + 0.018 * gas + 0.008 * hydro + 0.02 * oil) * rng.lognormal(0, 0.15, hours)
    times = pd.date_range(start, periods=hours, freq="h").tz_convert(ZoneInfo(zone))
    sources = {"lignite": lignite, "gas": gas, "oil": oil, HYDRO: hydro, "wind": 1000 * wind}
    mw = pd.DataFrame(sources | {IMPORTS: imports, PUMPING: pumping}, times)
    return History("A synthetic year", pd.Series(price, times), mw, {"lignite": 4500}, synthetic=True)


def run_history(folder: str) -> History:
    run = SavedRun(folder)
    summary, spec = run.summary, run.scenario.spec
    if spec.method.takes_prices:
        cause = "this run traded against a price history, so it has no fuel mix behind its price"
        raise InputError(Problem(cause, folder, remedy="Give a run of merit-order or a UC-ED method."))
    operation = Operation(run)
    if taken := [name for name in NOT_GENERATION if name in operation.generation]:
        raise InputError(Problem(f"the run has a fuel named {taken[0]!r}", folder, remedy="Rename it."))
    others = [operation.net_import, operation.charge.sum(axis=1), operation.discharge.sum(axis=1)]
    by_step = operation.generation.assign(**dict(zip(NOT_GENERATION, others, strict=True)))
    times = operation.times[:: 60 // spec.step_minutes]
    mw = pd.DataFrame({n: hourly_means(v, spec.step_minutes) for n, v in by_step.items()}, times).round(6)
    fuel_of = fuel_of_units(spec)
    capacity_mw: dict[str, float] = {}
    for name, unit in spec.thermal.items():
        capacity_mw[fuel_of[name]] = capacity_mw.get(fuel_of[name], 0) + unit.max_mw
    metered = ("market", "==", spec.stages[-1])
    dispatch = run.table("dispatch", ["unit", "co2_t"], [metered, ("co2_t", ">", 0)])
    co2_t = dispatch["co2_t"].groupby(dispatch["unit"].astype(str).map(fuel_of)).sum()
    synthetic = summary["synthetic_series"]
    return History(
        f"The run {spec.name}",
        pd.Series(hourly_means(operation.system_price, spec.step_minutes), times),
        mw,
        capacity_mw,
        {str(n): float(co2_t.get(n, 0) / mwh) if mwh > 0 else 0.0 for n, mwh in mw.sum().items()},
        {name: spec.fuels[name].imported_share if name in spec.fuels else 0.0 for name in map(str, mw)},
        synthetic=bool(synthetic),
    )
