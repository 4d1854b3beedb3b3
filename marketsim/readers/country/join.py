"""The files' findings joined into one of each series, by rules that ignore the files' names and order."""

import numpy as np
import pandas as pd

from marketsim.arrays import Floats
from marketsim.readers.country.findings import Finding, Request
from marketsim.readers.country.fuels import RATE, has_yearly_rate, yearly_rates
from marketsim.readers.country.plants import no_plants
from marketsim.readers.country.power import add

_PARTS = {"wind": ("wind_onshore", "wind_offshore"), "hydro": ("run_of_river", "reservoir")}
# SMARD counts under these names what other publishers list apart.
_REMAINDERS = {"other": ("oil", "waste"), "other_renewable": ("geothermal",)}
_WIDE = " with its kin"
_SUPERSEDED = "other files give the same"
_MATERIAL = {"power": 0.05, "price": 0.15, "capacity": 0.1}
_Offers = list[tuple[Finding, Floats]]


def _known(values: Floats) -> int:
    return int(np.count_nonzero(~np.isnan(values)))


def _gap(one: Floats, other: Floats) -> float:
    """The mean difference where both are known, as a share of their size."""
    size = np.nansum(abs(one) + abs(other)) / 2
    return float(np.nansum(abs(one - other)) / size) if size else 0.0


def _overlay(name: str, offers: _Offers, kind: str, warnings: list[str]) -> tuple[Floats, list[Finding]]:
    """Each offer fills what those before it leave open. Also the files that add nothing."""
    joined, idle = np.full_like(offers[0][1], np.nan), []
    for rank, (finding, values) in enumerate(offers):
        for earlier, theirs in offers[:rank]:
            if (gap := _gap(theirs, values)) > _MATERIAL[kind]:
                warnings.append(
                    f"{earlier.path} and {finding.path} differ by {gap:.0%} on {name}. "
                    "The first is used where both have values."
                )
                break
        if not _known(values[np.isnan(joined)]):
            idle.append(finding)
        joined = np.where(np.isnan(joined), values, joined)
    return joined, idle


def join_power(findings: list[Finding], request: Request, warnings: list[str]) -> pd.DataFrame:
    """The file with the most hours of a series leads, and then the one with the most series."""
    _mark_wide_remainders(findings)
    if any("net_import" in finding.power_mw for finding in findings):
        _drop(findings, _borders(findings), "a border, where there is a net total")
    widths = {finding: len(finding.power_mw) for finding in findings}
    power: dict[str, Floats] = {}
    for key in sorted({key for finding in findings for key in finding.power_mw}):
        offers = [(finding, finding.power_mw[key]) for finding in findings if key in finding.power_mw]
        offers.sort(key=lambda offer: (-_known(offer[1]), -widths[offer[0]], offer[1].tobytes()))
        power[key], idle = _overlay(key, offers, "power", warnings)
        _drop(idle, [key], _SUPERSEDED)
    for total, parts in (_PARTS | {key + _WIDE: (key, *kin) for key, kin in _REMAINDERS.items()}).items():
        _count_once(power, total, parts, findings, warnings)
    if borders := _borders(findings):
        flows = [power.pop(key) * (1 if key.startswith("import") else -1) for key in borders]
        power["net_import"] = add(flows)
        listed = ", ".join(borders)
        warnings.append(f"Net imports add up these flows. Check that none is missing: {listed}.")
    for holder in (power, *(finding.power_mw for finding in findings)):
        holder.update({key.removesuffix(_WIDE): holder.pop(key) for key in list(holder) if _WIDE in key})
    if "load" in power and (usual := request.country.usual_load_mw):
        mean = np.nanmean(power["load"])
        if not 0.6 < mean / usual < 1.6:
            warnings.append(
                f"The mean load is {mean:,.0f} MW, and that of {request.country.name} is about "
                f"{usual:,.0f} MW. Check the files' country and unit."
            )
    return pd.DataFrame(dict(sorted(power.items())), index=request.hours)


def _borders(findings: list[Finding]) -> list[str]:
    return sorted({key for one in findings for key in one.power_mw if key.startswith(("import ", "export "))})


def _drop(findings: list[Finding], keys: list[str], why: str) -> None:
    for finding in findings:
        for key in keys:
            finding.drop(key, why)


def _mark_wide_remainders(findings: list[Finding]) -> None:
    for key, kin in _REMAINDERS.items():
        holders = [finding for finding in findings if key in finding.power_mw]
        wide = [finding for finding in holders if not finding.power_mw.keys() & kin]
        for finding in wide if len(wide) < len(holders) else ():
            finding.power_mw[key + _WIDE] = finding.power_mw.pop(key)
            finding.columns[key + _WIDE] = finding.columns[key]


def _count_once(
    power: dict[str, Floats], total: str, parts: tuple[str, ...], findings: list[Finding], warnings: list[str]
) -> None:
    """The parts are kept if they are complete. Otherwise the total is, and they fill its gaps."""
    present = [part for part in parts if part in power]
    if total not in power or not present:
        return
    summed, name = add([power[part] for part in present]), total.removesuffix(_WIDE)
    gap = _gap(summed, power[total])
    is_whole = len(present) > 1 or gap <= _MATERIAL["power"]
    keeps_parts = is_whole and _known(power[total][np.isnan(summed)]) <= 0.02 * len(summed)
    if gap > _MATERIAL["power"]:
        kept = "The parts are" if keeps_parts else "The total is"
        warnings.append(f"The total of {name} differs by {gap:.0%} from {' + '.join(present)}. {kept} used.")
    if keeps_parts:
        del power[total]
        _drop(findings, [total], "a total beside its parts")
        return
    fills = np.isnan(power[total]) & ~np.isnan(summed) & is_whole
    power[total] = np.where(fills, summed, power[total])
    for part in present:
        del power[part]
    if fills.any():
        warnings.append(f"Where no file gives {name} undivided, it is {' + '.join(present)}.")
    else:
        _drop(findings, present, f"a part of {name}, which is taken undivided")


def join_prices(
    findings: list[Finding], request: Request, warnings: list[str]
) -> "dict[str, pd.Series[float]]":
    """The finest steps lead, and then the file with the most days."""
    prices: dict[str, Floats] = {}
    stated = np.full(len(request.days), np.nan)
    fuels = sorted({fuel for finding in findings for fuel in finding.quotes}, key=lambda f: (f != RATE, f))
    for fuel in fuels:
        rates = np.where(np.isnan(stated), yearly_rates(request.days), stated)
        quoted = [(finding, finding.quotes[fuel]) for finding in findings if fuel in finding.quotes]
        quoted.sort(key=lambda one: (one[1].step_days, -_known(one[1].values), one[1].values.tobytes()))
        offers = [(finding, one.values / (rates if one.in_usd else 1)) for finding, one in quoted]
        prices[fuel], idle = _overlay(f"the price of {fuel}", offers, "price", warnings)
        stated = prices.pop(RATE, stated)
        for finding, quotes in quoted:
            if finding in idle:
                del finding.quotes[fuel]
                finding.leave(
                    "other files give the same days, in steps at least as fine", finding.about[fuel]
                )
            elif quotes.in_usd:
                _say_rate(finding, request.days[np.isnan(stated) & ~np.isnan(quotes.values)])
    return {fuel: pd.Series(values, request.days, name=fuel) for fuel, values in prices.items()}


def _say_rate(finding: Finding, unstated: pd.DatetimeIndex) -> None:
    source = "the ECB's yearly mean where no file has `usd_per_eur`" if len(unstated) else "`usd_per_eur`"
    finding.remarks.append(f"Dollars are converted at {source}.")
    if years := sorted({year for year in unstated.year if not has_yearly_rate(year)}):
        finding.warn(f"The nearest year's dollar rate stands for {years[0]}. Add a column `usd_per_eur`.")


def join_capacities(
    findings: list[Finding], request: Request, warnings: list[str]
) -> "dict[str, pd.Series[float]]":
    """The file with figures nearest the years leads. Others add only earlier and later dates."""
    capacity: dict[str, pd.Series[float]] = {}
    for key in sorted({key for finding in findings for key in finding.capacity_mw}):
        offers = [(finding, finding.capacity_mw[key]) for finding in findings if key in finding.capacity_mw]
        offers.sort(key=lambda o: (_distance(o[1], request), -len(o[1]), list(o[1].items())))
        (leader, joined), *others = offers
        margin = pd.Timedelta(days=2)  # 31 December and 1 January are one figure
        for finding, figures in others:
            is_new = (figures.index < joined.index[0] - margin) | (figures.index > joined.index[-1] + margin)
            if (gap := _capacity_gap(joined, figures[~is_new])) > _MATERIAL["capacity"]:
                warnings.append(
                    f"{leader.path} and {finding.path} differ by {gap:.0%} on the capacity of {key}. "
                    "The first is used for its period."
                )
            joined = pd.concat([joined, figures[is_new]]).sort_index()
            if not is_new.any():
                _drop_capacity([finding], key, _SUPERSEDED)
        capacity[key] = joined
    for total, parts in (_PARTS | {"coal": ("hard_coal", "lignite")}).items():
        present = [part for part in parts if part in capacity]
        if total in capacity and present:
            whole = capacity[total]
            is_near = max(_distance(capacity[part], request) for part in present) <= _distance(
                whole, request
            ) + 366 * len(request.years)
            is_whole = len(present) > 1 or _capacity_gap(whole, capacity[present[0]]) <= _MATERIAL["capacity"]
            for key in [total] if is_near and is_whole else present:
                del capacity[key]
                _drop_capacity(findings, key, f"{total} is counted once, either whole or in parts")
    return capacity


def _distance(figures: "pd.Series[float]", request: Request) -> int:
    """The days from the start and the end of each year to the nearest figure, added up."""
    ends = [pd.Timestamp(year + later, 1, 1) for year in request.years for later in (0, 1)]
    return sum(max(min(abs((date - end).days) for date in figures.index) - 1, 0) for end in ends)


def _capacity_gap(figures: "pd.Series[float]", others: "pd.Series[float]") -> float:
    days, other_days = (one.index.to_numpy("datetime64[D]").astype(np.int64) for one in (figures, others))
    return _gap(np.interp(other_days, days, figures.to_numpy()), np.asarray(others, dtype=np.float64))


def _drop_capacity(findings: list[Finding], key: str, why: str) -> None:
    for finding in findings:
        if finding.capacity_mw.pop(key, None) is not None:
            finding.leave(why, *finding.columns[key])


def join_plants(findings: list[Finding]) -> pd.DataFrame:
    """One list of each kind, since two versions of it would count plants twice: that with the most MW."""
    lists = [(one, one.plants) for one in findings if one.plants is not None and len(one.plants)]
    lists.sort(key=lambda one: (one[1]["list"].iloc[0], -one[1]["mw"].sum(), list(one[1]["name"])))
    kept: dict[str, pd.DataFrame] = {}
    for finding, plants in lists:
        if (first := kept.setdefault(plants["list"].iloc[0], plants)) is not plants:
            finding.plants, finding.left = None, {}
            finding.refusal = f"{first['source'].iloc[0]} is a list of the same kind, and at least as large"
            finding.warn(f"Not used, since {finding.refusal}.")
    return pd.concat(kept.values(), ignore_index=True) if kept else no_plants()
