"""How much of each technology is in the market on each day."""

from datetime import date

import numpy as np
import pandas as pd

from marketsim.errors import some_names
from marketsim.readers.country import Country, CountryData
from marketsim.scenario.country.assumptions import DISPATCHED, Caveats, assumptions

# A fleet's highest output in a year falls short of its capacity by about this much.
PEAK_SHARE = 0.8
IDLE_BELOW_SHARE, COAL_PEAK_SHARE = 0.45, 0.65
# Words in a plant's status. One that is closed, or not yet built, counts only between its stated years.
_OPEN = r"operati|commissioned|active|in service|online|existing|in betrieb|mothballed|reserve"
_CLOSED = r"shut|clos|retired|decommission|inactive|non.?operat|not (?:in )?operat|special.case|stillgelegt"
_UNBUILT = r"planned|construct|announced|permit|proposed|geplant"
_NEVER = r"cancel|shelved"


def unknown_statuses(plants: pd.DataFrame) -> list[str]:
    is_known = plants["status"].str.contains("|".join((_OPEN, _CLOSED, _UNBUILT, _NEVER)))
    odd = plants[~is_known & plants["technology"].isin(DISPATCHED)]
    text = f"{odd['mw'].sum():,.0f} MW of listed plants are taken to be in service, with the status"
    return [f"{text} {some_names(sorted(set(odd['status'])))}."] if len(odd) else []


def listed_plants(data: CountryData, technology: str) -> pd.DataFrame:
    """From one list, with the plants that others have from after its end. A list of blocks comes first."""
    plants = data.plants[data.plants["technology"] == technology]
    closed = plants["status"].str.contains(_CLOSED) & plants["exit_year"].isna()
    closed |= plants["status"].str.contains(_UNBUILT) & plants["entry_year"].isna()
    closed |= plants["status"].str.contains(_NEVER)
    plants = plants[~closed]
    if not len(plants):
        return plants
    order = sorted(set(plants["list"]), key=["other", "opsd", "powerplantmatching"].index)
    ends = data.plants["entry_year"][data.plants["list"] == order[0]].max()
    return pd.DataFrame(plants[(plants["list"] == order[0]) | (plants["entry_year"] > ends)])


def in_service(plants: pd.DataFrame, year: int) -> pd.Series:
    """A plant enters and leaves at the start of its stated years."""
    return ~(plants["entry_year"] > year) & ~(plants["exit_year"] <= year)


def capacity_mw(
    data: CountryData, country: Country, technology: str, days: pd.DatetimeIndex, notes: Caveats
) -> pd.Series:
    """By day, from the first of these that has it: published capacities, a plant list, the highest output."""
    known = assumptions()["countries"].get(country.code, {})
    years = sorted(set(days.year))
    by_year = _published(data, technology, years) or _listed(data, technology, years)
    installed = pd.Series([by_year[year] for year in days.year], days) if by_year else None
    if (in_market := _steps(known.get("market_mw", {}).get(technology), days)) is not None:
        notes.missing.append(f"How much {technology} may bid. {known['source']}.")
        # An undivided figure for coal, or a list of whole plants, is no bound on either kind.
        return in_market.clip(upper=installed) if technology in data.capacity_mw else in_market
    peak_mw = data.power_mw[technology].quantile(0.999) if technology in data.power_mw else np.nan
    if installed is not None:
        if technology in DISPATCHED and peak_mw > 1.05 * installed.max():
            notes.warnings.append(
                f"The output of {technology} reaches {peak_mw:,.0f} MW, above its stated capacity of "
                f"{installed.max():,.0f} MW. The capacity is raised to that."
            )
            return installed + peak_mw - installed.max()
        # Coal is cheap enough to run in some hours of any year, unless it is idle for good.
        if technology in ("lignite", "hard_coal") and peak_mw < IDLE_BELOW_SHARE * installed.min():
            notes.warnings.append(
                f"The output of {technology} reaches only {peak_mw:,.0f} of {installed.max():,.0f} MW, so "
                f"all but {peak_mw / COAL_PEAK_SHARE:,.0f} MW are taken to be out of the market."
            )
            return installed.clip(upper=peak_mw / COAL_PEAK_SHARE)
        return installed
    if (assumed := _steps(known.get("installed_mw", {}).get(technology), days)) is not None:
        notes.missing.append(f"The capacity of {technology}. {assumed.iloc[-1]:,.0f} MW are assumed.")
        return assumed
    if peak_mw > 0:
        notes.missing.append(
            f"The capacity of {technology}. {peak_mw / PEAK_SHARE:,.0f} MW are assumed from its peak."
        )
    return pd.Series(peak_mw / PEAK_SHARE if peak_mw > 0 else 0.0, days)


def _published(data: CountryData, technology: str, years: list[int]) -> dict[int, float]:
    """At the middle of each year, on a straight line between the figures."""
    if (stated := data.capacity_mw.get(technology)) is None:
        return _share_of_coal(data, technology, years) if technology in ("lignite", "hard_coal") else {}
    dates = [day.toordinal() for day in stated.index]
    return {year: float(np.interp(date(year, 7, 1).toordinal(), dates, stated)) for year in years}


def _share_of_coal(data: CountryData, technology: str, years: list[int]) -> dict[int, float]:
    """An undivided figure, split as the plant list has it, or else as the highest outputs are."""
    kinds, shares = ("lignite", "hard_coal"), {}
    listed = {kind: _listed(data, kind, years) for kind in kinds}
    for year, mw in _published(data, "coal", years).items():
        sizes = {kind: listed[kind].get(year, 0.0) for kind in kinds}
        if not any(sizes.values()):
            sizes = {kind: data.power_mw[kind].max() if kind in data.power_mw else 0.0 for kind in kinds}
        total = sum(sizes.values())
        shares[year] = mw * (sizes[technology] / total if total > 0 else technology == "hard_coal")
    return shares


def _listed(data: CountryData, technology: str, years: list[int]) -> dict[int, float]:
    plants = listed_plants(data, technology)
    return (
        {year: float(plants["mw"][in_service(plants, year)].sum()) for year in years} if len(plants) else {}
    )


def _steps(from_dates: dict[str, float] | None, days: pd.DatetimeIndex) -> pd.Series | None:
    """None for days that the table does not reach back to."""
    if not from_dates:
        return None
    steps = pd.Series(list(from_dates.values()), pd.to_datetime(list(from_dates)), dtype=float)
    return steps.reindex(days, method="ffill") if steps.index[0] <= days[0] else None
