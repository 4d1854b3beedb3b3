"""Costs and benefits of batteries and pumped hydro for a system, by power and duration.

The method of Psarros and Papathanassiou. docs/storage-value.md describes it.
"""

from collections.abc import Iterator
from functools import cache
from typing import Any

import pandas as pd

from marketsim.analysis.run.appraisal import years_covered
from marketsim.analysis.studies.base import StudyResult
from marketsim.analysis.studies.storage_value.benefits import (
    COUNTERFACTUALS,
    Operated,
    benefit_row,
    best_rows,
    parity_table,
    state_of,
    top_row,
    turbine_cost_per_kw_year,
)
from marketsim.analysis.studies.storage_value.credit import capacity_credit_mw
from marketsim.analysis.studies.storage_value.page import days_text, storage_value_page
from marketsim.analysis.studies.storage_value.portfolios import BATTERY, PUMPED_HYDRO, list_portfolios
from marketsim.analysis.studies.storage_value.runs import CONFIRM, SCREEN, Runs
from marketsim.analysis.studies.storage_value.settings import Settings
from marketsim.analysis.sweep.trust import trust_in_runs
from marketsim.scenario.sources.overrides import dotted

__all__ = ["Settings", "run"]
ANY = "overall"


def run(settings: Settings) -> StudyResult:
    runs = Runs(settings)
    spec, load_mw = runs.scenario.spec, runs.load_mw(residual=settings.credit_load == "residual")
    years = years_covered(spec.start, spec.days)
    portfolios = {one.name: one for one in list_portfolios(settings, float(runs.load_mw().max()))}

    @cache
    def credit_mw(name: str) -> float:
        return capacity_credit_mw(load_mw, runs.peak_scenario.calendar, portfolios[name].stores)

    def benefits(operated: list[Operated]) -> pd.DataFrame:
        base, *others = operated
        return pd.DataFrame(
            benefit_row(o, base, credit_mw(o.portfolio.name), years, settings) for o in others
        )

    stages = [runs.operate(list(portfolios.values()), SCREEN)]
    table = benefits(stages[0])
    if chosen := _to_confirm(table, settings):
        stages.append(runs.operate([portfolios[name] for name in chosen], CONFIRM))
        table = pd.concat([table, benefits(stages[1])], ignore_index=True)
    base = stages[-1][0]
    summary: dict[str, Any] = {
        "scenario": spec.name,
        **{"start": spec.start, "days": spec.days, "currency": spec.currency},
        "synthetic_series": list(runs.scenario.synthetic),
        "no_new_storage": {"method": base.summary["method"], **state_of(base, years)},
        "gas_turbine_cost_per_kw_year": turbine_cost_per_kw_year(settings),
        "peak_load_mw": float(load_mw.max()),
        "best": {name: _best(table, column) for name, column in COUNTERFACTUALS.items()},
    }
    parity = parity_table(table, portfolios)
    summary |= {"parity": parity.to_dict("records")}
    summary["warnings"] = list(_cautions(summary, table, years, runs.peak_scenario.spec.days, settings))
    if base.summary["penalties"]["reserve_shortfall"] - base.forgone_reserve >= 1:
        summary["warnings"].append(
            "Without new storage some reserve is not held. Holding it counts only along a demand curve."
        )
    bases = pd.DataFrame(
        {"method": stage[0].summary["method"], **state_of(stage[0], years)} for stage in stages
    )
    trust = list(trust_in_runs(one.summary for stage in stages for one in stage))
    tables = {"portfolios": table, "no_new_storage": bases, "parity": parity}
    return StudyResult(summary, tables, storage_value_page(summary, tables, trust))


def _to_confirm(screened: pd.DataFrame, settings: Settings) -> list[str]:
    names = []
    for column in COUNTERFACTUALS.values() if settings.confirm != "none" else ():
        best = best_rows(screened, column).values()
        rows = best if settings.confirm == "each" else [max(best, key=lambda row: row[column])]
        names += [row["portfolio"] for row in rows]
    return list(dict.fromkeys(names))


def _best(table: pd.DataFrame, column: str) -> dict[str, Any]:
    """Of all, and of each kind. A screened figure never competes with a confirmed one."""
    screened, confirmed = table[table["method"] == SCREEN], table[table["method"] == CONFIRM]
    last = confirmed if len(confirmed) else screened
    rows, checked = {ANY: top_row(last, column)}, best_rows(confirmed, column)
    for kind, row in best_rows(screened, column).items():
        # One that was confirmed only for the other counterfactual may be the worst of its kind here.
        rows[kind] = checked[kind] if row["portfolio"] in set(confirmed["portfolio"]) else row
    first_guess = screened.set_index("portfolio")[column]
    return {
        kind: {"net_benefit": row[column], "screened_net_benefit": first_guess[row["portfolio"]], **row}
        for kind, row in rows.items()
    }


def _cautions(
    summary: dict[str, Any], table: pd.DataFrame, years: float, peak_days: int, settings: Settings
) -> Iterator[str]:
    money = summary["currency"]
    if years < 0.99:
        yield f"The runs cover {days_text(summary['days'])}, scaled to a year. Rely only on a whole year."
    if peak_days < 365:
        yield f"The capacity credit is for the peak of only {days_text(peak_days)}."
    if settings.confirm == "none":
        yield f"Nothing was confirmed with {CONFIRM}, so savings in starts and least loads are misjudged."
    if money != "EUR" and (unchanged := _default_costs(settings, table)):
        yield f"Default costs in EUR are taken as {money} without conversion: {', '.join(unchanged)}."
    for name, best in summary["best"].items():
        top, against = best[ANY], name.replace("_", "-")
        doubt = top["operating_savings_high" if top["net_benefit"] < 0 else "operating_savings_low"]
        if abs(top["net_benefit"]) < abs(doubt - top["operating_savings"]):
            yield f"Against {against}, the best net benefit is smaller than the solver's uncertainty."
        if top["net_benefit"] > 0 and (edges := _edges(table[table["kind"] == top["kind"]], top)):
            yield f"Against {against}, the best has {' and '.join(edges)} tried. Try beyond that too."


def _default_costs(settings: Settings, table: pd.DataFrame) -> list[str]:
    given, default = dotted(settings.model_dump()), dotted(Settings().model_dump())
    used = ("gas_turbine", *(kind for kind in (BATTERY, PUMPED_HYDRO) if table[f"{kind}_mw"].any()))
    costs = [key for key in default if key.startswith(used) and "cost_per_" in key]
    return [key for key in costs if default[key] and given[key] == default[key]]


def _edges(tried: pd.DataFrame, top: dict[str, Any]) -> list[str]:
    ends = {"smallest": tried.min(numeric_only=True), "largest": tried.max(numeric_only=True)}
    return [
        f"the {end} {column}"
        for column in (f"{kind}_{unit}" for kind in (BATTERY, PUMPED_HYDRO) for unit in ("mw", "hours"))
        for end, values in ends.items()
        if tried[column].nunique() > 1 and top[column] == values[column]
    ]
