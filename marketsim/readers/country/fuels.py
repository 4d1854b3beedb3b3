"""A file's prices of fuels and CO2, by day. Also which of its columns holds the price of electricity."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from marketsim.arrays import Floats
from marketsim.errors import InputError
from marketsim.readers.country.columns import Column
from marketsim.readers.country.countries import is_country, plain_words
from marketsim.readers.country.findings import Finding, Quotes, Request
from marketsim.readers.country.names import power_kind
from marketsim.readers.timeseries.model import Series
from marketsim.readers.timeseries.zones import DAY
from marketsim.readers.units import find_unit

RATE = "usd_per_eur"
_FIRST_YEAR = 2015
# The ECB's yearly mean reference rates.
_USD_PER_EUR = (1.1095, 1.1069, 1.1297, 1.181, 1.1195, 1.1422, 1.1827, 1.053, 1.0813, 1.0824, 1.13)
# Rough yearly means in EUR/MWh or EUR/t. They tell units and fuels apart, and never enter a result.
_USUAL = {
    "gas": (20, 14, 17, 23, 14, 9.5, 47, 128, 41, 34, 36),
    "hard_coal": (7, 7.5, 10, 11, 8, 6.3, 14.5, 39, 17, 15, 12.5),
    "oil": (28, 23, 28, 35, 34, 22, 35, 56, 45, 44, 36),
    "co2": (7.7, 5.4, 5.8, 16, 25, 25, 53, 81, 84, 65, 74),
    "lignite": (5,) * 11,
    "electricity": (32, 29, 34, 44, 38, 30, 97, 235, 95, 79, 89),
}
_WILD_YEARS = (2021, 2022)  # a few months of these say nothing of the year's mean
# The units in which each is quoted, the commonest first.
_UNITS = {
    "gas": ("EUR/MWh", "USD/MMBtu"),
    "hard_coal": ("USD/t", "EUR/MWh"),
    "oil": ("USD/bbl", "EUR/MWh"),
    "co2": ("EUR/t",),
    "lignite": ("EUR/MWh",),
    "electricity": ("EUR/MWh",),
}
_MWH_PER_TONNE = {"hard_coal": 6.978, "oil": 11.63, "co2": 1.0}
_MWH_PER_BARREL = 1.7
_LONGEST_HOLIDAY_DAYS = 5
_FUELS = {
    RATE: r"^(?:usd per eur|eur ?usd)(?: rate)?$",
    "co2": r"\b(?:co2|euas?|ets|carbon|emission allowances?|emissionszertifikate?)\b",
    "lignite": r"\b(?:lignite|brown coal|braunkohle)\b",
    "hard_coal": r"\b(?:(?:hard)?coal|(?:stein)?kohle|api ?[24])\b",
    "oil": r"\b(?:oil|brent|crude|(?:roh|heiz|erd)?ol)\b",
    "gas": r"\b(?:(?:erd|mib|n)?gas(?:preis)?|gaz|ttf|ncg|pvb|psv|peg|cegh|nbp)\b",
}
_NO_PRICE = r"\b(?:volumes?|volumen|change|high|low|hoch|tief|min|max|emissions|intensity|factor|spread)\b"
_OVERSEAS = r"\b(?:us|henry|japan|jkm|wti|dubai)\b"
_BENCHMARKS = (r"europe|ttf|api ?2|\bara\b|rotterdam|brent", r"africa|api ?4", "australia|newcastle|colombia")
_QUOTE_WORDS = ("settle", "close|schluss", "last|zuletzt|letzter", "price|preis|precio|prix|value", "open")
_POWER_PRICE = r"price|preis|precio|prix|prezzo|day ahead auktion|day ahead auction"
_Daily = tuple["pd.Series[float]", float]


@dataclass(frozen=True)
class _Unit:
    name: str
    factor: float
    in_usd: bool


def yearly_rates(days: pd.DatetimeIndex) -> Floats:
    """USD per EUR. The nearest year stands for those outside the table."""
    return np.asarray(np.interp(days.year, _FIRST_YEAR + np.arange(len(_USD_PER_EUR)), _USD_PER_EUR))


def has_yearly_rate(year: int) -> bool:
    return 0 <= year - _FIRST_YEAR < len(_USD_PER_EUR)


def take_prices(columns: list[Column], title: str, request: Request, finding: Finding) -> list[Column]:
    """Takes the columns of prices, and returns the others."""
    filled = [column for column in columns if not column.is_empty]
    fuels = {
        column.name: fuel_of(column.words) for column in filled if not re.search(_NO_PRICE, column.words)
    }
    has_power = any(power_kind(column.words) and not fuel_of(column.words) for column in filled)
    has_demand = any(re.match("load|solar|wind", power_kind(column.words) or "") for column in filled)
    is_fuel_table = {"co2", "gas"} <= set(fuels.values())
    found: dict[str, list[Column]] = {}
    others, unnamed = [], []
    for column in columns:
        fuel = fuels.get(column.name)
        is_price = _is_price(column)
        if fuel and not is_price and not column.unit:
            # With no unit, a fuel's name may stand for its plants' output.
            is_price = fuel == RATE or (is_fuel_table and not has_demand)
            is_price = is_price or (not has_power and column.is_daily)
        if fuel and is_price:
            found.setdefault(fuel, []).append(column)
        elif column.name in fuels and (is_price or (not has_power and _quote_rank(column) is not None)):
            unnamed.append(column)
        else:
            others.append(column)
    for fuel, candidates in found.items():
        _take_fuel(fuel, candidates, request, finding)
    _take_unnamed(unnamed, title, request, finding)
    return others


def fuel_of(words: str) -> str | None:
    words = re.sub(r"\b(?:t|per tonne) co2\b", "", words) if re.search("gas|coal|oil", words) else words
    return next((fuel for fuel, pattern in _FUELS.items() if re.search(pattern, words)), None)


def _is_price(column: Column) -> bool:
    return column.unit.quantity == "price" if column.unit else bool(re.search(_POWER_PRICE, column.words))


def _quote_rank(column: Column) -> int | None:
    if column.unit and column.unit.quantity != "price":
        return None
    return next((n for n, word in enumerate(_QUOTE_WORDS) if re.search(rf"\b(?:{word})", column.words)), None)


def _take_unnamed(columns: list[Column], title: str, request: Request, finding: Finding) -> None:
    """Prices within the day are those of electricity. Others may be a fuel's, in a file that names none."""
    if not columns:
        return
    if not columns[0].is_daily:
        _name_power_price(columns, request, finding)
        return
    best = min(columns, key=lambda column: (_quote_rank(column) is None, _quote_rank(column) or 0))
    finding.leave("another column gives the price", *(one.name for one in columns if one is not best))
    fuel = fuel_of(plain_words(title))
    if not fuel and not best.area:
        daily = _by_day(best.read(), request)[0]
        units = {one: _stated_unit(one, best) if best.unit else _unit(one, _UNITS[one][0]) for one in _USUAL}
        fits = [one for one, unit in units.items() if unit and _fits(daily, one, unit, 1.25, whole=True)]
        fuel = fits[0] if len(fits) == 1 and fits[0] not in ("electricity", "lignite") else None
        if fuel:
            finding.warn(
                f"The file names no fuel. {best.name!r} is taken as the price of {fuel}, "
                "since each year's mean is near that and no other."
            )
    if fuel and fuel not in finding.quotes:
        _take_fuel(fuel, [best], request, finding)
    else:
        finding.leave("it names no fuel; for a fuel, use a header such as `gas [EUR/MWh]`", best.name)
        finding.warn(f"{best.name!r} is not used, since it does not say what it is the price of.")


def _name_power_price(columns: list[Column], request: Request, finding: Finding) -> None:
    own = [
        column
        for column in columns
        if _is_price(column)
        and (is_country(column.area, request.country) if column.area else _names_price(column, columns))
        and not re.search("neighbo|anrainer|intraday|imbalance|forecast|reserve|fcr|frr|rebap", column.words)
    ]
    own.sort(key=lambda one: (not one.area, "ahead" not in one.words))
    finding.observed_price = next((one.name for one in own if _may_cover(one, request)), None)
    for column in columns:
        finding.leave(
            "electricity prices never enter a run" if _is_price(column) else "not recognised", column.name
        )


def _may_cover(column: Column, request: Request) -> bool:
    try:
        known = column.read().to_pandas().dropna()
    except InputError:
        return True  # a back-test has the options that it needs
    # Another year, on another clock, reaches an hour or two into this one.
    return bool(pd.DatetimeIndex(known.index).isin(request.hours).sum() > min(12, len(known) / 2))


def _names_price(column: Column, columns: list[Column]) -> bool:
    return not any(one.area for one in columns) and bool(re.search(_POWER_PRICE, column.words))


def _preference(column: Column) -> tuple[object, ...]:
    """Europe's benchmark, then the fewest conversions, then a day's closing price."""
    markets = [bool(re.search(pattern, column.words)) for pattern in _BENCHMARKS]
    unit = column.unit
    is_final = bool(unit and unit.currency == "EUR" and unit.per == "energy")
    return markets[2], markets[1], not is_final, not markets[0], _quote_rank(column) or 0, column.name


def _take_fuel(fuel: str, candidates: list[Column], request: Request, finding: Finding) -> None:
    for column in sorted(candidates, key=_preference):
        if fuel in finding.quotes or re.search(_OVERSEAS, column.words.replace("us dollar", "")):
            why = "another column gives the price" if fuel in finding.quotes else "a market overseas"
            finding.leave(why, column.name)
            continue
        daily, step_days = _by_day(column.read(), request)
        values = np.asarray(daily.reindex(request.days), dtype=np.float64)
        is_stated = column.unit and fuel != RATE
        unit = _stated_unit(fuel, column) if is_stated else _inferred_unit(fuel, column, daily)
        if np.isnan(values).all():
            finding.leave(f"no values in {request.period}", column.name)
        elif unit is None:
            why = f"its unit is unclear or cannot be converted; state one such as {_UNITS.get(fuel, 'x')[0]}"
            why = "not a plausible rate in USD per EUR" if fuel == RATE else why
            finding.leave(why, column.name)
            finding.warn(f"{column.name!r} is not used: {why}.")
        else:
            finding.quotes[fuel] = Quotes(values * unit.factor, unit.in_usd, step_days)
            how = "" if column.unit or fuel == RATE else ", a unit inferred from the size of the values"
            finding.about[fuel] = f"{column.name!r} in {unit.name}{how}"
            if fuel != RATE and not _fits(daily, fuel, unit, 4, unknown=True):
                finding.warn(f"{column.name!r} is far from Europe's price of {fuel}. Check its unit.")


def _unit(fuel: str, text: str) -> _Unit | None:
    unit = find_unit(text)
    if unit is None or unit.currency not in ("EUR", "USD") or (fuel == "co2" and unit.per != "tonne"):
        return None
    is_barrel = fuel == "oil" and re.search("bbl|barrel", unit.name.lower())
    mwh = {"energy": 1.0, "tonne": _MWH_PER_TONNE.get(fuel)}.get(unit.per, is_barrel and _MWH_PER_BARREL)
    return _Unit(unit.name, unit.factor / mwh, unit.currency == "USD") if mwh else None


def _stated_unit(fuel: str, column: Column) -> _Unit | None:
    # Energy-Charts gives one heading for two units: `Price (EUR/MWh, EUR/tCO2)`.
    parts = column.heading.replace("$", "USD").replace("USUSD", "USD").replace("/mt", "/t").split(",")
    return next(filter(None, (_unit(fuel, part) for part in parts)), None)


def _inferred_unit(fuel: str, column: Column, daily: "pd.Series[float]") -> _Unit | None:
    if fuel == RATE:
        fits = (daily / yearly_rates(pd.DatetimeIndex(daily.index))).median()
        return _Unit("USD per EUR", 1, False) if 0.92 < fits < 1.15 else None
    if re.search(
        r"\b(?:gbp|pence|p th|therm|chf|pln|czk|[nsd][oek]k|cents?|ct|index|k?g|kwh)\b|£", column.words
    ):
        return None
    money = [code for code in ("EUR", "USD") if re.search(rf"\b{code.lower()}\b", column.words)]
    names = [f"{code}/{name[4:]}" for name in _UNITS[fuel] for code in money or [name[:3]]]
    units = [unit for name in names if (unit := _unit(fuel, name))]
    if len(units) == 1:
        return units[0] if _fits(daily, fuel, units[0], 3, unknown=True) else None
    fitting = [unit for unit in units if _fits(daily, fuel, unit, 1.3 if fuel == "oil" else 1.6)]
    return fitting[0] if len(fitting) == 1 else None


def _fits(
    daily: "pd.Series[float]",
    fuel: str,
    unit: _Unit,
    factor: float,
    *,
    whole: bool = False,
    unknown: bool = False,
) -> bool:
    """Whether each year's mean is within `factor` of the usual. `whole` asks for most of a year."""
    daily = daily.dropna()
    days = pd.DatetimeIndex(daily.index)
    in_eur = daily * unit.factor / (yearly_rates(days) if unit.in_usd else 1)
    ratios = [
        in_eur[days.year == year].mean() / _USUAL[fuel][year - _FIRST_YEAR]
        for year, count in zip(*np.unique(days.year, return_counts=True), strict=True)
        if has_yearly_rate(year) and (count > 270 or not (whole or year in _WILD_YEARS))
    ]
    return all(1 / factor < ratio < factor for ratio in ratios) if ratios else unknown


def _by_day(series: Series, request: Request) -> _Daily:
    """A value for each day, and the days from one quote to the next."""
    if series.step_minutes < 1440:
        local = series.to_pandas().tz_convert(request.country.timezone).tz_localize(None)
        return _over_holidays(local.resample("D").mean()), 1
    days = np.round(series.edges / DAY).astype(np.int64)  # midnight in Europe is within hours of UTC's
    index = pd.DatetimeIndex(np.arange(days[0], days[-1]).astype("datetime64[D]"))
    daily = pd.Series(np.repeat(series.values, np.diff(days)), index)
    step_days = series.step_minutes / 1440
    return _over_holidays(daily) if step_days == 1 else daily, step_days


def _over_holidays(daily: "pd.Series[float]") -> "pd.Series[float]":
    """A quote holds until the next if that comes after a weekend or holiday, and else for its weekend."""
    days = pd.date_range(daily.index[0], daily.index[-1] + pd.Timedelta(days=2))
    daily = daily.reindex(days)
    spell = daily.notna().cumsum()
    is_short = (daily.isna().groupby(spell).transform("sum") <= _LONGEST_HOLIDAY_DAYS) & (spell < spell.max())
    since = daily.groupby(spell).cumcount().to_numpy()
    is_own_weekend = (days.day_of_week >= 5) & (since <= days.day_of_week - 4)
    return daily.ffill().where(is_short | is_own_weekend | daily.notna())
