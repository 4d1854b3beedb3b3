"""A country's hourly series: gaps filled, prices completed, and the balance closed."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from marketsim.arrays import Floats
from marketsim.errors import InputError, Problem, some_names
from marketsim.readers.country import CountryData
from marketsim.scenario.country.assumptions import DISPATCHED, WEATHER_DRIVEN, Caveats, assumptions

INTERPOLATED_HOURS = 6
MOST_MISSING_SHARE = 0.1
MIDWINTER_DAY = 20
HOLIDAY_DAYS = 4


def covered_hours(power_mw: pd.DataFrame, timezone: str, notes: Caveats) -> pd.DataFrame:
    """In local time, from the first to the last day that has its load and its generation."""
    power_mw = power_mw.tz_convert(timezone).dropna(axis=1, how="all")
    weather = [name for name in WEATHER_DRIVEN if name in power_mw]
    lacking = [*["the load"] * ("load" not in power_mw), *["the output of wind or solar"] * (not weather)]
    if lacking:
        years = some_names([str(year) for year in sorted(set(local_days(power_mw).year))])
        remedy = "Add the hourly load and the generation by type. docs/country-files.md lists what is read."
        raise InputError(Problem(f"no file has {' or '.join(lacking)} of {years}", remedy=remedy))
    usual_mw = power_mw["load"].median()
    if (odd := (power_mw["load"] < 0.2 * usual_mw) | (power_mw["load"] > 3 * usual_mw)).any():
        notes.warnings.append(
            f"In {odd.sum():,} h, first at {odd.idxmax():%Y-%m-%d %H:%M}, the load is below a fifth or above "
            "three times its usual size. Those hours count as gaps."
        )
        power_mw = power_mw.assign(load=power_mw["load"].mask(odd))
    days = local_days(power_mw)
    known = (power_mw["load"].notna() & power_mw[weather].notna().any(axis=1)).groupby(days).mean()
    if not len(whole := known.index[known > 0.75]):
        raise InputError(Problem("no day has both its load and its generation", remedy="Check the periods."))
    if len(whole := pd.date_range(whole[0], whole[-1])) < len(known):
        notes.missing.append(f"Load and generation outside {whole[0]:%Y-%m-%d} to {whole[-1]:%Y-%m-%d}.")
    return power_mw[days.isin(whole)]


def local_days(frame: pd.DataFrame | pd.Series) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(frame.index).tz_localize(None).normalize()


def filled(mw: pd.Series, notes: Caveats) -> pd.Series:
    """Short gaps by a straight line, and long ones from the same hour of the nearest day before, or after."""
    if not (gaps := mw.isna()).any():
        return mw
    if gaps.mean() > MOST_MISSING_SHARE:
        # A fleet that has closed, or is not yet built, is often reported as blank.
        inside = mw.interpolate(limit_area="inside").notna()
        ends = mw.dropna().iloc[[0, -1]][[not inside.iloc[0], not inside.iloc[-1]]]
        is_small = mw.abs().mean() < 50 or (ends.abs() <= 0.05 * mw.abs().max()).all()
        if mw.name in ("load", "net_import", "balance_import") or not is_small or gaps[inside].mean() > 0.5:
            cause = (
                f"{mw.name} lacks {gaps.sum():,} of {len(mw):,} hours, from {gaps.idxmax():%Y-%m-%d %H:%M}"
            )
            raise InputError(Problem(cause, remedy="Add a file that has them."))
        if (~inside).any():
            notes.warnings.append(f"{mw.name} is taken as 0 in the {(~inside).sum():,} h outside its values.")
            return filled(mw.where(inside, 0.0), notes)
    length = gaps.groupby((~gaps).cumsum()).transform("sum")
    hour = pd.DatetimeIndex(mw.index).hour
    by_day = mw.groupby(hour).ffill().groupby(hour).bfill()
    notes.filled.setdefault((int(gaps.sum()), f"{gaps.idxmax():%Y-%m-%d %H:%M}"), []).append(str(mw.name))
    line = mw.interpolate(limit_direction="both")
    return line.where((length <= INTERPOLATED_HOURS) | by_day.isna(), by_day)


def monthly_means(mw: pd.Series) -> pd.Series:
    """Each month's mean in each of its hours. NaN for a month with less than half of its values."""
    by_month = local_days(mw).to_period("M")
    return mw.groupby(by_month).transform("mean").where(mw.notna().groupby(by_month).transform("mean") >= 0.5)


def trade_and_unreported(
    power_mw: pd.DataFrame, main_fuels: Sequence[str], notes: Caveats
) -> tuple[pd.Series, pd.Series]:
    """The net import, and the generation that the files leave out. Less than 0 is a use that they leave out.

    The second is a monthly mean, so that it carries no hourly output of a plant that the market dispatches.
    """
    nothing = pd.Series(0.0, power_mw.index)
    if "balance_import" in power_mw and power_mw["balance_import"].isna().mean() < MOST_MISSING_SHARE:
        if "net_import" in power_mw:
            notes.warnings.append(
                "Trade is generation less use, which closes the balance, and not the net export."
            )
        return filled(power_mw["balance_import"], notes), nothing
    if has_trade := "net_import" in power_mw:
        trade = filled(power_mw["net_import"], notes)
    else:
        notes.missing.append("Net imports. Trade is flat within each month, so prices may be far off.")
        trade = nothing
    rest = monthly_means(filled(power_mw["load"], Caveats()) - trade) - _monthly_output(power_mw, main_fuels)
    if (unknown := rest.isna()).any():
        fuels = [f for f in main_fuels if f not in power_mw or monthly_means(power_mw[f]).isna().any()]
        period = (
            "" if unknown.all() else f" in {unknown.sum() / 24:.0f} days from {unknown.idxmax():%Y-%m-%d}"
        )
        stand_in = "Reported generation is taken to be complete" if unknown.all() else "Other months stand in"
        notes.missing.append(f"The output of {', '.join(fuels)}{period}, for the balance. {stand_in}.")
        rest = rest.fillna(0.0 if unknown.all() else rest.mean())
    if has_trade and (share := rest.abs().max() / power_mw["load"].mean()) > 0.15:
        notes.warnings.append(
            f"Generation and trade differ from the load by up to {share:.0%} in a month. Check that no "
            "kind of plant is missing from the files, and that imports are positive."
        )
    return (trade, rest) if has_trade else (rest, nothing)


def _monthly_output(power_mw: pd.DataFrame, main_fuels: Sequence[str]) -> pd.Series:
    """Net of pumping. NaN where a fuel that the market dispatches is not reported: that is not a 0."""
    total = pd.Series(0.0, power_mw.index)
    for name in dict.fromkeys([*main_fuels, *power_mw]):
        if name in main_fuels:
            total += monthly_means(power_mw[name]) if name in power_mw else np.nan
        # Where the pumps' use is not known, it stays in the rest, and so does their output.
        elif name in DISPATCHED or (name in ("pumping", "pumped_hydro") and "pumping" in power_mw):
            total += monthly_means(power_mw[name]).fillna(0.0) * (-1 if name == "pumping" else 1)
        elif name not in ("load", "net_import", "balance_import", "pumped_hydro", "battery"):
            total += monthly_means(filled(power_mw[name], Caveats()))
    return total


def daily_prices(data: CountryData, days: pd.DatetimeIndex, fuel: str, notes: Caveats) -> pd.Series:
    """Days that no file covers get their year's mean from the table."""
    by_year = {int(year): row[fuel] for year, row in assumptions()["prices"]["by_year"].items()}
    given = data.prices.get(fuel, pd.Series(dtype=float)).reindex(days)
    # A market's first quote of the year comes after the holidays.
    given = given.bfill(limit=HOLIDAY_DAYS, limit_area="outside").ffill(limit=HOLIDAY_DAYS)
    nearest = np.clip(days.year, min(by_year), max(by_year))
    if (gaps := given.isna()).any() and fuel != "lignite":
        period = "" if gaps.all() else f" on {gaps.sum()} days from {gaps.idxmax():%Y-%m-%d}"
        used = ", ".join(f"{by_year[year]:g} ({year})" for year in sorted(set(nearest[gaps])))
        unit = "EUR/t" if fuel == "co2" else "EUR/MWh"
        notes.missing.append(f"The price of {fuel}{period}. A yearly mean is assumed, in {unit}: {used}.")
        if (nearest != days.year)[gaps].any():
            notes.warnings.append(
                f"The table has no price of {fuel} for this year, so another year's is used."
            )
    return given.fillna(pd.Series([by_year[year] for year in nearest], days))


def summer(days: pd.DatetimeIndex) -> Floats:
    """A cosine over the year: 0 in mid-winter, and 1 half a year later."""
    return np.asarray(0.5 - 0.5 * np.cos(2 * np.pi * (days.day_of_year - MIDWINTER_DAY) / 365.25))
