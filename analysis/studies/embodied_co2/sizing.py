"""The best store within each country's potential, its cost, and the CO2 price that repays it (5.3.7)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from marketsim.analysis.studies.embodied_co2.network import G_PER_KWH, Draft, Network
from marketsim.analysis.studies.embodied_co2.settings import Storage, by_country
from marketsim.analysis.studies.embodied_co2.sources import preset
from marketsim.analysis.studies.embodied_co2.storage import operate
from marketsim.arrays import Floats, ratio
from marketsim.errors import InputError, Problem

HOURS_A_YEAR, HOURS_A_MONTH, SHORTEST_MONTH_HOURS = 8766, 720, 672
MWH_PER_M3_AND_METRE = 1000 * 9.81 / 3.6e9  # eq. 5.6
USUAL = {"head_m": 470.0, "import_capacity_factor": 0.4}
THESIS_SHARES = np.arange(21) / 20
SMALL_SHARES = 0.05 * 2 ** (-np.arange(16, 0, -1) / 2)  # a store that cycles within a month is far smaller


@dataclass(frozen=True)
class Sizing:
    curves: pd.DataFrame
    """A row for each country and size."""
    best: pd.DataFrame
    """A row for each country."""
    error: float
    notes: list[str]


def size_stores(network: Network, consumed_t: Floats, draft: Draft, storage: Storage) -> Sizing:
    """`consumed_t` is each country's CO2 by the neighbour-only method, with no store."""
    inside = [name for name, external in zip(network.names, network.external, strict=True) if not external]
    is_monthly = network.hours.min() >= SHORTEST_MONTH_HOURS
    usual = dict.fromkeys(preset()["no_pumped_hydro"], 0.0) if draft.source == "files" else {}
    potentials = (
        usual | draft.potential_gwh | by_country(storage.potential_gwh, inside, "storage.potential_gwh")
    )
    potential_mwh = np.array([1000 * potentials.get(name, np.inf) for name in network.names])
    largest_mwh = _largest_monthly_export(network)
    shares = THESIS_SHARES if is_monthly else np.union1d(THESIS_SHARES, SMALL_SHARES)
    capacity = np.column_stack([np.outer(largest_mwh, shares), np.minimum(potential_mwh, largest_mwh)])
    found = operate(network, capacity, storage.round_trip_efficiency)

    years = _years(network)
    saving = np.where(np.abs(found.saving_t) <= 1e-9 * found.avoided_t, 0.0, found.saving_t)
    consumption = network.consumption_mwh.sum(axis=0)[:, None]
    power_mw = found.peak_mw
    if is_monthly:  # eq. 5.7
        hours = HOURS_A_MONTH * round(network.hours.mean() / (HOURS_A_YEAR / 12))
        usage = _by_country(network, storage, "import_capacity_factor", inside)
        power_mw = capacity * storage.round_trip_efficiency**0.5 / (usage * hours)
    elif storage.import_capacity_factor:
        cause = (
            "`storage.import_capacity_factor` applies only to monthly periods: shorter ones show the power"
        )
        raise InputError(Problem(cause, remedy="Leave it out."))
    volume_m3 = capacity / (MWH_PER_M3_AND_METRE * _by_country(network, storage, "head_m", inside))
    columns = {
        "capacity_gwh": capacity / 1000,
        "share_of_largest_export": ratio(capacity, largest_mwh[:, None], 0.0),
        "power_mw": power_mw,
        "volume_m3": volume_m3,
        "withheld_gwh_per_year": found.withheld_mwh / 1000 / years,
        "cut_gwh_per_year": found.cut_mwh / 1000 / years,
        "simultaneous_share": ratio(found.simultaneous_mwh, found.cut_mwh),
        "saving_t_per_year": saving / years,
        "saving_t_per_mwh_year": ratio(saving / years, capacity),
        "factor_g_per_kwh": G_PER_KWH * ratio(consumed_t[:, None] - saving, consumption),
    }
    for case, weights in {"low": (1, 0), "mean": (0.5, 0.5), "high": (0, 1)}.items():
        cost = 1000 * power_mw * np.dot(weights, storage.cost_per_kw) + volume_m3 * np.dot(
            weights, storage.cost_per_m3
        )
        columns[f"cost_{case}_eur"] = cost
        columns[f"break_even_{case}_eur_per_t"] = ratio(cost, storage.payback_years * saving / years)
    curves = pd.DataFrame(
        {"country": np.repeat(network.names, capacity.shape[1])} | {k: v.ravel() for k, v in columns.items()}
    )
    curves = curves[curves["country"].isin(inside)].drop_duplicates(["country", "capacity_gwh"])
    curves = curves.sort_values(["country", "capacity_gwh"], ignore_index=True)
    best = pd.DataFrame(
        _best(curve, potentials.get(str(name), np.nan), storage.least_saving_share)
        for name, curve in curves.groupby("country")
    )
    return Sizing(curves, best, found.error, _notes(network, best, storage, is_monthly=bool(is_monthly)))


def _years(network: Network) -> float:
    """Whole months count as twelfths, so that a calendar year is 1."""
    hours = network.hours.sum()
    is_monthly = network.hours.min() >= SHORTEST_MONTH_HOURS
    return float(round(12 * hours / HOURS_A_YEAR) / 12 if is_monthly else hours / HOURS_A_YEAR)


def _largest_monthly_export(network: Network) -> Floats:
    periods = int(np.clip(round(HOURS_A_MONTH / network.hours.mean()), 1, len(network.hours)))
    return np.asarray(pd.DataFrame(network.exports_mwh).rolling(periods).sum().max().clip(lower=0))


def _by_country(network: Network, storage: Storage, setting: str, inside: list[str]) -> Floats:
    """A column with a row for each country."""
    value = getattr(storage, setting)
    given = (
        by_country(value, inside, f"storage.{setting}")
        if isinstance(value, dict)
        else dict.fromkeys(inside, value)
    )
    return np.array([[given.get(name, USUAL[setting])] for name in network.names])


def _best(curve: pd.DataFrame, potential_gwh: float, least_saving_share: float) -> dict[str, object]:
    """The smallest size with nearly the highest saving. It is 0 where no size saves anything."""
    allowed = curve[~(curve["capacity_gwh"] > potential_gwh * (1 + 1e-12))]

    def smallest(sizes: pd.DataFrame, share: float) -> pd.Series:
        savings = sizes["saving_t_per_year"]
        return sizes.iloc[int(np.argmax(savings >= share * (1 - 1e-9) * savings.max()))]

    highest = smallest(curve, 1)
    return {str(name): value for name, value in smallest(allowed, least_saving_share).items()} | {
        "potential_gwh": potential_gwh,
        "unlimited_capacity_gwh": highest["capacity_gwh"],
        "unlimited_saving_t_per_year": highest["saving_t_per_year"],
    }


def _notes(network: Network, best: pd.DataFrame, storage: Storage, *, is_monthly: bool) -> list[str]:
    if len(network.hours) == 1:
        return ["There is only one period, so no store can shift anything."]
    built, notes = best[best["capacity_gwh"] > 0], []
    if unlimited := list(built.loc[built["potential_gwh"].isna(), "country"]):
        small = ", ".join(name for name in preset()["little_pumped_hydro"] if name in unlimited)
        notes.append(
            f"No pumped-hydro potential is known, so none limits the store, in {', '.join(unlimited)}. "
            + (
                f"The thesis finds little in {small}, where these sizes are likely out of reach. "
                if small
                else ""
            )
            + "Set `storage.potential_gwh`."
        )
    if barred := ", ".join(
        best.loc[(best["potential_gwh"] == 0) & (best["unlimited_capacity_gwh"] > 0), "country"]
    ):
        notes.append(f"A store would save CO2, but the pumped-hydro potential is taken as 0, in {barred}.")
    texts = {"head_m": "a head of {:g} m (the European mean)"}
    if is_monthly:
        texts["import_capacity_factor"] = "an import capacity factor of {:g}"
    assumed = [
        text.format(USUAL[setting])
        for setting, text in texts.items()
        if isinstance(value := getattr(storage, setting), dict)
        and set(built["country"]) - set(by_country(value, network.names, setting))
    ]
    if assumed:
        notes.append(f"Where none is set, a store's cost assumes {' and '.join(assumed)}.")
    passing = ", ".join(built.loc[built["simultaneous_share"] > 0.1, "country"])
    if passing and not is_monthly:
        notes.append(
            f"In {passing} the store often charges and discharges at once. That only nets out transit, "
            "which the neighbour-only method takes for own generation, so its saving is too high and its "
            "price too low."
        )
    if len(built) and _years(network) < 0.99:
        notes.append(
            f"Yearly savings and CO2 prices are scaled up from only {network.hours.sum():,.0f} hours."
        )
    return notes
