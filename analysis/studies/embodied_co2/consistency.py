"""From a draft to a network that adds up. Whatever does not is refused, unless a setting settles it."""

from dataclasses import replace

import numpy as np

from marketsim.analysis.studies.embodied_co2.network import G_PER_KWH, Draft, Network
from marketsim.analysis.studies.embodied_co2.settings import Settings, by_country
from marketsim.analysis.studies.embodied_co2.sources import preset
from marketsim.arrays import Floats, ratio
from marketsim.errors import InputError, Problem
from marketsim.readers.trade.periods import when

ROUNDING_MWH, ROUNDING_SHARE = 1e-3, 1e-9


def settle(draft: Draft, settings: Settings) -> tuple[Network, list[str]]:
    """The network, and what was assumed to make it."""
    if not draft.flow_mwh:
        raise InputError(Problem("there is no trade", remedy="Give flows, or a run with links or borders."))
    notes: list[str] = []
    outside = _external_factors(draft, settings, notes)
    names = sorted({*draft.generation_mwh, *(name for pair in draft.flow_mwh for name in pair)})
    if set(names) <= set(outside):
        cause = "no country is left to revise: all are external"
        raise InputError(
            Problem(cause, remedy="Check that `generation` names the countries as `flows` does.")
        )
    nothing = np.zeros(len(draft.bounds) - 1)

    def columns(by_name: dict[str, Floats]) -> Floats:
        return np.column_stack([by_name.get(name, nothing) for name in names])

    pairs = sorted(draft.flow_mwh)
    network = Network(
        names,
        draft.bounds,
        columns(draft.generation_mwh),
        columns(draft.co2_t),
        np.array([names.index(sender) for sender, _ in pairs]),
        np.array([names.index(receiver) for _, receiver in pairs]),
        np.column_stack([draft.flow_mwh[pair] for pair in pairs]),
        np.array([name in outside for name in names]),
    )
    network = replace(
        network,
        generation_mwh=np.where(network.external, network.exports_mwh, network.generation_mwh),
        co2_t=np.where(network.external, network.exports_mwh * columns(outside), network.co2_t),
    )
    network = _cover_exports(_calibrated(network, settings, notes), settings, notes)
    passed_on = (network.exports_mwh > network.generation_mwh + ROUNDING_MWH).any(axis=0)
    if passed_on.any():
        notes.append(
            f"Exports exceed own generation at times in {', '.join(np.array(names)[passed_on])}. The "
            "neighbour-only method still gives them the country's own factor, so prefer flow tracing there."
        )
    return network, notes


def _external_factors(draft: Draft, settings: Settings, notes: list[str]) -> dict[str, Floats]:
    """t/MWh in each period. A country that sends nothing needs none."""
    trading = {name for pair in draft.flow_mwh for name in pair}
    senders = {sender for (sender, _), mwh in draft.flow_mwh.items() if mwh.max() > ROUNDING_MWH}
    given = by_country(settings.external, trading, "external")
    unknown = sorted(trading - {*draft.generation_mwh, *draft.outside, *given})
    if unknown and settings.missing_generation == "refuse":
        remedy = (
            "Set `missing_generation` to external (they sell at the thesis's factors for 2010) or zero (they "
            f"generate nothing), or give each its g/kWh, as in `external.{unknown[0]}=400`. "
            "`merge` joins two names of one country."
        )
        raise InputError(
            Problem(f"there are flows but no generation for {', '.join(unknown)}", remedy=remedy)
        )
    known = dict(draft.outside)
    ones, table = np.ones(len(draft.bounds) - 1), preset()["table_5_5"]
    if settings.missing_generation == "external":
        for name in [*unknown, *(name for name, factor in known.items() if factor is None)]:
            known[name] = ones * table[name][0] / G_PER_KWH if name in table else None
    known |= {name: ones * factor / G_PER_KWH for name, factor in given.items()}
    if lacking := [name for name, factor in known.items() if factor is None and name in senders]:
        raise InputError(
            Problem(
                f"the imports from {name} have no emission factor", remedy=f"Set `external.{name}` in g/kWh."
            )
            for name in lacking
        )
    factors = {name: 0 * ones if factor is None else factor for name, factor in sorted(known.items())}
    if unknown:
        how = "external, at Table 5.5's factors for 2010" if unknown[0] in factors else "generating nothing"
        notes.append(f"With flows but no generation, these are taken as {how}: {', '.join(unknown)}.")
    if selling := [f"{name} {G_PER_KWH * factors[name].mean():.0f}" for name in factors if name in senders]:
        notes.append(f"External sellers are not revised. Their g/kWh: {', '.join(selling)}.")
    return factors


def _calibrated(network: Network, settings: Settings, notes: list[str]) -> Network:
    """Step (d) of the thesis: one correction for each country, so that its mean is the official factor."""
    generated, emitted = network.generation_mwh.sum(axis=0), network.co2_t.sum(axis=0)
    places = {name: n for n, name in enumerate(network.names) if generated[n] and not network.external[n]}
    if settings.production_g_per_kwh == "thesis":
        official = {name: row[:2][-1] for name, row in preset()["table_5_5"].items() if name in places}
        if not official:
            cause = "`production_g_per_kwh` is `thesis`, but Table 5.5 has none of these countries"
            raise InputError(Problem(cause, remedy="Give the factors by name."))
    else:
        official = by_country(settings.production_g_per_kwh, places, "production_g_per_kwh")
    co2_t = network.co2_t.copy()
    for name, factor in official.items():
        place = places[name]
        shape = (co2_t if emitted[place] else network.generation_mwh)[:, place]
        co2_t[:, place] = shape / shape.sum() * generated[place] * factor / G_PER_KWH
    if official:
        notes.append(
            f"Emissions are scaled to the factors of `production_g_per_kwh` in {', '.join(official)}."
        )
    return replace(network, co2_t=co2_t)


def _cover_exports(network: Network, settings: Settings, notes: list[str]) -> Network:
    short_mwh = np.maximum(-network.consumption_mwh, 0)
    matters = short_mwh > ROUNDING_MWH + ROUNDING_SHARE * network.exports_mwh
    mean_factor = ratio(network.co2_t.sum(axis=0), network.generation_mwh.sum(axis=0))
    problems, raised = [], []
    for place in np.flatnonzero(matters.any(axis=0)):
        name, worst = network.names[place], short_mwh[:, place].argmax()
        cause = (
            f"{name} exports more than it generates and imports in {matters[:, place].sum()} of "
            f"{len(matters)} periods: from {when(network.bounds[worst])}, "
            f"{network.exports_mwh[worst, place]:,.0f} MWh against "
            f"{network.generation_mwh[worst, place]:,.0f} and {network.imports_mwh[worst, place]:,.0f}"
        )
        remedy = f"give its g/kWh as `external.{name}`."
        if np.isnan(mean_factor[place]):
            problems.append(Problem(cause, remedy=f"As it generates nothing, {remedy}"))
        elif settings.excess_exports == "refuse":
            remedy = (
                "Check `flows.unit` and `generation.unit`, "
                f"set `excess_exports=raise-generation`, or {remedy}"
            )
            problems.append(Problem(cause, remedy=remedy))
        raised.append(f"{name} by {short_mwh[:, place].sum():,.0f} MWh")
    if problems:
        raise InputError(problems)
    if raised:
        notes.append(f"Generation is raised, at its own factor, to cover exports: {', '.join(raised)}.")
    factor = np.where(network.generation_mwh > 0, network.own_t_per_mwh, np.nan_to_num(mean_factor))
    return replace(
        network, generation_mwh=network.generation_mwh + short_mwh, co2_t=network.co2_t + short_mwh * factor
    )
