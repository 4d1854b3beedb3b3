"""Storage sizing on NESO's GB series of 2017 to 2019, beside Crozier and Baker's findings.

Usage: storage_sizing.py [findings] [readings] [upfront] [annualised]. The default is all four.
`findings` runs the sweeps, `readings` tries other readings of the paper, and the last two set the paper's
steps against hourly ones under that capital cost, which takes minutes.
"""

import sys
from typing import Any

import numpy as np
from harness import data_dir, print_rows

from marketsim.analysis.studies import StudyResult, run_study
from marketsim.analysis.studies.storage_sizing.cases import case_figures, size_figures
from marketsim.analysis.studies.storage_sizing.model import sizing_model, with_net_demand
from marketsim.analysis.studies.storage_sizing.problem import Sizes, Sizing
from marketsim.analysis.studies.storage_sizing.settings import Settings
from marketsim.analysis.studies.storage_sizing.weather import read_weather
from marketsim.lp.compiled import compile_lp
from marketsim.scenario.sources.overrides import nest

NO_SWEEPS = {"oversupply_sweep": [], "wind_to_solar_sweep": []}
READINGS = {
    "2017 and 2019 alone": {"years": [2017, 2019]},
    "Table II's 37 weeks": {"steps.weekly": 37},
    "January starts alone": {"start_days": 0},
    "stores start half full": {"initial_share": 0.5},
    "nothing unserved": {"unserved_price_per_mwh": 1e7},
    "hydrogen's rates as in the appendix": {
        "technologies.hydrogen.charge_rate_per_hour": 1 / 80,
        "technologies.hydrogen.discharge_rate_per_hour": 1.9 / 80,
    },
}


def gb_settings() -> dict[str, Any]:
    columns = {"load": "ND"}
    for name in ("wind", "solar"):
        columns[name] = f"EMBEDDED_{name.upper()}_GENERATION"
        columns[f"{name}_capacity"] = f"EMBEDDED_{name.upper()}_CAPACITY"
    files = sorted((data_dir() / "profiles").glob("[Dd]emand[Dd]ata_201[789].csv"))
    nuclear_mw = 6500  # an assumption: the files have no nuclear output
    settings = {"files": files, "firm_mw": nuclear_mw, "jobs": 1}
    return settings | {f"{name}.column": column for name, column in columns.items()}


def row(sizes: dict[str, Any], figures: Any) -> dict[str, Any]:
    def each(figure: str, unit: float, digits: int) -> str:
        values = np.array([size[figure] for size in sizes.values()], dtype=float) / unit
        return " / ".join("n/a" if np.isnan(value) else f"{value:,.{digits}f}" for value in values)

    return {
        "GWh": each("capacity_mwh", 1e3, 0),
        "TWh discharged": each("discharged_mwh_per_year", 1e6, 2),
        "cycles": each("cycles_per_year", 1, 1),
        "GW": figures["discharge_mw"] / 1e3,
        "GWh unserved": figures["unserved_mwh_per_year"] / 1e3,
        "billion invested": figures["investment"] / 1e9,
    }


def rows(result: StudyResult) -> list[dict[str, Any]]:
    sizes = result.tables["sizes"].set_index("technology")
    keys, listed = ["case", "oversupply", "wind_to_solar", "capital_cost"], []
    for _, case in result.tables["cases"].iterrows():
        own = sizes[(sizes[keys] == case[keys]).all(axis=1)].to_dict("index")
        figures = row(own, case) if own else {"cause": case["cause"]}
        held = [name for name in result.summary["paper_findings"] if case[name] is True]
        listed.append(
            case[keys].to_dict() | figures | {"holds": ", ".join(held), "CPU s": case["cpu_seconds"]}
        )
    return listed


def with_the_stray_step_length() -> dict[str, Any]:
    """Eq. 11 and 12 as printed, by which a store has 168 times its power in a weekly step."""
    settings = Settings.model_validate(nest(gb_settings()))
    techs, names = tuple(settings.technologies.values()), list(settings.technologies)
    sizing = Sizing(
        techs,
        np.array([tech.capacity_cost_per_mwh for tech in techs]),
        read_weather(settings).net_demand_mw(settings.oversupply, settings.wind_to_solar),
        np.array(settings.steps.hours),
        settings.unserved_price_per_mwh,
    )
    model = sizing_model(sizing)
    model.limits.clear()
    for i, s, t in model.stored:
        stretched = float(sizing.step_hours[t]) * model.capacity[i]
        model.limits.add(model.charge[i, s, t] <= techs[i].charge_rate_per_hour * stretched)
        model.limits.add(model.discharge[i, s, t] <= techs[i].discharge_rate_per_hour * stretched)
        model.limits.add(model.stored[i, s, t] <= model.capacity[i])
    solved = with_net_demand(compile_lp(model), sizing).solve()
    parts = ("capacity", "initial", "charge", "discharge", "stored", "unserved")
    plan = Sizes(*(sizing.unit_mw * solved.values(name) for name in parts))
    return row(size_figures(sizing, plan, names), case_figures(sizing, plan, names))


def main(parts: list[str]) -> None:
    order = "Li-ion / compressed air / hydrogen"
    if "findings" in parts:
        print_rows(f"The paper's steps. {order}", rows(run_study("storage-sizing", gb_settings())))
    if "readings" in parts:
        table = [{"reading": "eq. 11 and 12 as printed"} | with_the_stray_step_length()]
        for name, changes in READINGS.items():
            summary = run_study("storage-sizing", gb_settings() | NO_SWEEPS | changes).summary
            table.append({"reading": name} | row(summary["technologies"], summary))
        print_rows(f"Other readings, at upfront cost. {order}", table)
    for capital_cost in ("upfront", "annualised"):
        if capital_cost in parts:
            changes = {"compare_hourly": True, "capital_cost": capital_cost}
            result = run_study("storage-sizing", gb_settings() | NO_SWEEPS | changes)
            print_rows(f"Against hourly steps. {order}", rows(result))
            shares = result.summary["hourly"]["undersized_share"]
            print("Undersized by", ", ".join(f"{share:.1%} in {name}" for name, share in shares.items()))


if __name__ == "__main__":
    PARTS = ["findings", "readings", "upfront", "annualised"]
    if not set(sys.argv[1:]) <= set(PARTS):
        sys.exit(__doc__)
    main(sys.argv[1:] or PARTS)
