"""The bundled preset, and a run folder, as a draft of the network."""

from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from marketsim.analysis.studies._inputs import load_preset
from marketsim.analysis.studies.embodied_co2.network import G_PER_KWH, Draft
from marketsim.arrays import Floats
from marketsim.errors import InputError, Problem
from marketsim.readers.trade.sheet import month_starts
from marketsim.results.reading import SavedRun, label_positions

PRODUCERS = ("thermal", "hydro", "storage", "renewables")
_COLUMNS = ("mw", "charge_mw", "export_mw", "co2_t")


@cache
def preset() -> dict[str, Any]:
    return load_preset("embodied-co2")


def from_preset() -> Draft:
    made_up, table = preset()["synthetic"], preset()["table_5_5"]
    months = np.arange(12 * made_up["years"])

    def monthly_mwh(twh_a_year: float, swing: float) -> Floats:
        return np.asarray(twh_a_year * 1e6 / 12 * (1 + swing * np.cos(2 * np.pi * months / 12)))

    generation = {name: monthly_mwh(twh, swing) for name, (twh, swing, _) in made_up["countries"].items()}
    note = (
        "Generation, flows and pumped-hydro potentials are synthetic, so the results say nothing of the real "
        "countries. Only their own factors are real: those of the thesis's Table 5.5, for 2010 to 2012."
    )
    return Draft(
        "preset",
        month_starts(12 * made_up["first_year"] + np.arange(len(months) + 1)),
        {(sender, receiver): monthly_mwh(*size) for sender, receiver, *size in made_up["flows"]},
        generation,
        {name: mwh * table[name][1] / G_PER_KWH for name, mwh in generation.items()},
        {name: np.full(len(months), table[name][0] / G_PER_KWH) for name in made_up["external"]},
        {name: figures[2] for name, figures in made_up["countries"].items()},
        synthetic=True,
        notes=[note],
    )


def from_run(folder: Path) -> Draft:
    """Zones are the countries, and borders are external."""
    run = SavedRun(folder.expanduser())
    synthetic, spec, calendar = run.summary["synthetic_series"], run.scenario.spec, run.scenario.calendar
    if spec.method.takes_prices:
        cause = "under `price-series` a run has no flows, and no balance of supply and demand"
        raise InputError(Problem(cause, folder, remedy="Give a run whose market is cleared."))
    bounds = calendar.epoch_microseconds(np.arange(calendar.steps + 1)) // 10**6
    generation, co2 = ({zone: np.zeros(calendar.steps) for zone in spec.zones} for _ in range(2))
    draft = Draft("run", bounds, {}, generation, co2, synthetic=bool(synthetic))

    def add_flow(sender: str, receiver: str, mw: Floats) -> None:
        earlier = draft.flow_mwh.get((sender, receiver), 0.0)
        draft.flow_mwh[sender, receiver] = earlier + np.maximum(mw, 0) * calendar.step_hours

    flows = run.table("flows", ["time", "link", "mw"]).sort_values("time")
    for name, link in spec.links.items():
        mw = flows.loc[flows["link"] == name, "mw"].to_numpy()
        add_flow(link.from_zone, link.to_zone, mw)
        add_flow(link.to_zone, link.from_zone, -mw)
    charged = spec.policy.border_charge.co2_t_per_mwh if spec.policy.border_charge else {}
    dispatch = _dispatch(run, int(bounds[0]))
    for row, (kind, name, asset) in enumerate(spec.assets()):
        zone, (mw, charge_mw, export_mw, co2_t) = spec.zone_of(asset), dispatch[:, row]
        if kind in PRODUCERS:
            generation[zone] += np.maximum(mw + charge_mw, 0) * calendar.step_hours
            co2[zone] += co2_t
        elif kind == "borders":
            abroad = f"{name} border" if name in spec.zones else name
            add_flow(abroad, zone, mw + export_mw)
            add_flow(zone, abroad, export_mw)
            every_step = slice(0, calendar.steps)
            draft.outside[abroad] = (
                run.scenario.values(charged[name], every_step) if name in charged else None
            )
    _add_relief(draft, dispatch[0], run)
    if synthetic:
        draft.notes.append(f"The run rests on synthetic series: {', '.join(synthetic)}.")
    if spec.storage or any(plant.pump for plant in spec.hydro.values()):
        draft.notes.append("The run's stores count as consumption when they charge, and as generation later.")
    return draft


def _add_relief(draft: Draft, unit_mw: Floats, run: SavedRun) -> None:
    """In a run of format 1, demand response can exceed a zone's load. It then acts as clean generation."""
    spec, zones = run.scenario.spec, run.table("zones").sort_values("time")
    for zone, rows in zones.groupby("zone"):
        responds = [kind == "demand_response" and spec.zone_of(a) == zone for kind, _, a in spec.assets()]
        excess_mw = unit_mw[responds].sum(axis=0) + (rows["unserved_mw"] - rows["demand_mw"]).to_numpy()
        excess_mwh = np.maximum(excess_mw, 0) * run.scenario.calendar.step_hours
        draft.generation_mwh[str(zone)] += excess_mwh
        if excess_mwh.sum() > 1e-3:
            draft.notes.append(
                f"In {zone}, demand response and lost load exceed the load by {excess_mwh.sum():,.4g} MWh, "
                "which counts as generation with no CO2."
            )


def _dispatch(run: SavedRun, first_second: int) -> Floats:
    """What was delivered: each of _COLUMNS, by unit and step."""
    spec, calendar = run.scenario.spec, run.scenario.calendar
    names = [name for _, name, _ in spec.assets()]
    values = np.zeros((len(_COLUMNS), len(names), calendar.steps))
    for batch in run.batches("dispatch", ["time", "unit", "market", *_COLUMNS]):
        wanted = label_positions(batch["market"], spec.stages[-1:]) == 0
        seconds = pd.DatetimeIndex(batch["time"].to_pandas()).as_unit("s").astype("int64").to_numpy()
        steps = (seconds[wanted] - first_second) // (60 * calendar.step_minutes)
        units = label_positions(batch["unit"], names)[wanted]
        for place, column in enumerate(_COLUMNS):
            values[place, units, steps] = batch[column].fill_null(0).to_numpy()[wanted]
    return values
