"""Files of flows and of generation by fuel, as a draft of the network."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from marketsim.analysis.studies.embodied_co2.network import G_PER_KWH, Draft
from marketsim.analysis.studies.embodied_co2.settings import Settings, by_country
from marketsim.analysis.studies.embodied_co2.sources import preset
from marketsim.arrays import Floats
from marketsim.errors import InputError, Problem, suggest
from marketsim.readers.timeseries.zones import HOUR
from marketsim.readers.trade.layouts import NORTHERN_IRELAND, read_flows, read_generation
from marketsim.readers.trade.names import area_name, fuel_name
from marketsim.readers.trade.periods import Pair, common_periods, on_periods, within
from marketsim.readers.trade.source import TradeFiles

USUAL_MERGES = {NORTHERN_IRELAND: "GB", "UA_W": "UA"}  # generation is published for the whole state
# About three times the largest in the world, and so far below a typo by a thousand.
LARGEST_FLOW_MW, LARGEST_GENERATION_MW = 4e4, 4e6
PLAUSIBLE_TRADE_SHARE = (5e-4, 20)


def from_files(flow_files: TradeFiles, generation_files: TradeFiles, settings: Settings) -> Draft:
    flows, generation = read_flows(flow_files), read_generation(generation_files)
    trading = {*flows.frame["first"], *flows.frame["second"]}
    given = by_country(settings.merge, trading | set(generation.frame["first"]), "merge")
    merges = _merges({part: whole for part, whole in USUAL_MERGES.items() if part in trading}, given)
    bounds, period_notes = common_periods(flows, generation, settings.start, settings.end)
    moved = on_periods(flows, bounds, flow_files, "flows")
    flow_mwh = _merged_flows(moved.mwh, merges)
    notes = [*flows.notes, *generation.notes, *period_notes, *moved.notes]
    if not flows.omits_zeros:
        notes += _one_way_note(flow_mwh)

    trading = {name for pair in flow_mwh for name in pair}
    rows = within(generation.frame, bounds[0], bounds[-1])
    country = rows["first"].map(lambda name: merges.get(name, name))
    wanted = ~country.isin(by_country(settings.external, trading, "external"))
    if rows["worldwide"].any():
        detailed = rows["first"].isin(rows.loc[~rows["worldwide"], "first"])
        wanted &= ~rows["worldwide"] | (country.isin(trading) & ~detailed)
        notes.append(
            "The worldwide generation is read only for countries that have flows and are in no other file."
        )
    made = on_periods(replace(generation, frame=rows[wanted]), bounds, generation_files, "generation")
    factors, fuel_notes = _fuel_factors(made.mwh, settings.fuel_g_per_kwh)
    draft = Draft("files", bounds, flow_mwh, {}, {})
    for (area, fuel), mwh in made.mwh.items():
        name = merges.get(area, area)
        draft.generation_mwh[name] = draft.generation_mwh.get(name, 0.0) + mwh
        draft.co2_t[name] = draft.co2_t.get(name, 0.0) + mwh * factors[fuel] / G_PER_KWH
    if merges:
        notes.append(
            f"Counted as one: {', '.join(f'{part} with {whole}' for part, whole in merges.items())}."
        )
    notes += made.notes + fuel_notes + _check_sizes(draft, flow_files, generation_files)
    draft.notes = list(dict.fromkeys(notes))
    return draft


def _merges(usual: Mapping[str, str], given: Mapping[str, str]) -> dict[str, str]:
    """Merging an area with itself undoes a usual merge."""
    merges = {**usual, **{part: area_name(whole) for part, whole in given.items()}}
    merges = {part: whole for part, whole in merges.items() if part != whole}
    if chained := [part for part, whole in merges.items() if whole in merges]:
        whole = merges[chained[0]]
        cause = f"{chained[0]} is merged into {whole}, which is itself merged into {merges[whole]}"
        raise InputError(Problem(cause, remedy=f"Set `merge.{chained[0]}` to the final name."))
    return merges


def _merged_flows(flow_mwh: Mapping[Pair, Floats], merges: Mapping[str, str]) -> dict[Pair, Floats]:
    merged: dict[Pair, Floats] = {}
    for (sender, receiver), mwh in flow_mwh.items():
        if sender == receiver:
            raise InputError(
                Problem(f"`flows` has a flow from {sender} to itself", remedy="Correct that row.")
            )
        pair = merges.get(sender, sender), merges.get(receiver, receiver)
        if pair[0] != pair[1]:
            merged[pair] = merged.get(pair, 0.0) + mwh
    return merged


def _one_way_note(pairs: Collection[Pair]) -> list[str]:
    absent = sorted(
        f"{receiver} to {sender}" for sender, receiver in pairs if (receiver, sender) not in pairs
    )
    note = f"These flows are not listed, though the reverse is, and are taken as 0: {', '.join(absent)}."
    return [note] if absent else []


def _fuel_factors(
    mwh: Mapping[Pair, Floats], given: Mapping[str, float]
) -> tuple[dict[str, float], list[str]]:
    """g/kWh for each fuel as the files name it. A setting may use that name or the preset's."""
    known = preset()["fuels"]
    kinds = {name: kind for kind, entry in known.items() for name in (kind, *entry.get("names", ()))}
    chosen = {fuel_name(name): factor for name, factor in given.items()}
    totals: dict[str, float] = {}
    shares: dict[str, dict[str, float]] = {}
    for (country, _), values in mwh.items():
        totals[country] = totals.get(country, 0.0) + values.sum()
    for (country, fuel), values in mwh.items():
        shares.setdefault(fuel, {})[country] = values.sum() / totals[country] if values.any() else 0.0
    present = {*shares, *(kinds[fuel] for fuel in shares if fuel in kinds)}
    problems = [
        Problem(f"`fuel_g_per_kwh.{name}` names no fuel of `generation`", remedy=suggest(name, present))
        for name in chosen
        if name not in present
    ]
    factors, assumed = {}, []
    for fuel, by_country_share in shares.items():
        kind, (country, share) = (
            kinds.get(fuel, fuel),
            max(by_country_share.items(), key=lambda item: item[1]),
        )
        if fuel in ("total", "sum", "all") and len(shares) > 1:
            cause = f"`generation` has the fuel {fuel!r}, which would count the others twice"
            problems.append(Problem(cause, remedy="Remove it from the file."))
        elif fuel in chosen or kind in chosen:
            factors[fuel] = chosen[fuel if fuel in chosen else kind]
        elif kind not in known:
            cause = f"the fuel {fuel!r} has no emission factor, and is {share:.1%} of generation in {country}"
            problems.append(Problem(cause, remedy=f"Set `fuel_g_per_kwh.{fuel}`."))
        else:
            factors[fuel] = known[kind]["g_per_kwh"]
            if share and (why := known[kind].get("assumed")):
                assumed.append(
                    f"{kind} {factors[fuel]} ({why}; up to {share:.1%} of generation, in {country})"
                )
    if problems:
        raise InputError(problems)
    note = "Fuels emit as in the thesis's Table 5.4, and nuclear, biomass and other renewables nothing."
    if chosen:
        note += f" Set, in g/kWh: {', '.join(f'{name} {factor:g}' for name, factor in chosen.items())}."
    if assumed:
        note += f" Assumed, in g/kWh: {', '.join(assumed)}. `fuel_g_per_kwh` changes them."
    return factors, [note]


def _check_sizes(draft: Draft, flow_files: TradeFiles, generation_files: TradeFiles) -> list[str]:
    """Refuse what looks like a typo of the unit. An odd ratio is only noted once both units are set."""
    hours = np.diff(draft.bounds) / HOUR
    flows = {
        f"the flow from {sender} to {receiver}": mwh for (sender, receiver), mwh in draft.flow_mwh.items()
    }
    made = {f"the generation of {name}": mwh for name, mwh in draft.generation_mwh.items()}
    for setting, series, limit in (
        ("flows", flows, LARGEST_FLOW_MW),
        ("generation", made, LARGEST_GENERATION_MW),
    ):
        peak_mw, label = max((((mwh / hours).max(), label) for label, mwh in series.items()), default=(0, ""))
        if peak_mw > limit:
            cause = f"{label} reaches a mean of {peak_mw:,.0f} MW, far more than any in the world"
            raise InputError(Problem(cause, remedy=f"Set `{setting}.unit` to the unit of the values."))
    traded, generated = (sum(float(mwh.sum()) for mwh in series.values()) for series in (flows, made))
    low, high = PLAUSIBLE_TRADE_SHARE
    if not (traded and generated) or low <= traded / generated <= high:
        return []
    cause = (
        f"the flows add up to {traded:,.0f} MWh and generation to {generated:,.0f} MWh, so a unit looks wrong"
    )
    if flow_files.unit and generation_files.unit:
        return [f"The units are as set, but {cause}."]
    remedy = "Correct `flows.unit` or `generation.unit`. If the sizes are right, set both."
    raise InputError(Problem(cause, remedy=remedy))
