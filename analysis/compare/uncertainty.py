"""How far each difference between two runs may lie from the effect of what was changed.

Whole commitments make results jump: of two schedules that cost nearly the same, either may be found. A run's
twin has fractional commitments, and so follows its inputs smoothly. Where the runs differ by other amounts
than their twins do, that excess is noise, and each day gives one sample of it. See docs/comparing.md.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import entr

from marketsim.analysis.run.indices import HOURS_PER_YEAR
from marketsim.analysis.run.welfare import Summary, groups, valued_reserves, zone_price
from marketsim.arrays import Floats
from marketsim.results.tables import TWIN

STANDARD_DEVIATIONS = 2
# The most that ties between equal offers are taken to move a figure, as a share of its size.
TIE_SHARE_OF_WHOLE, TIE_SHARE_OF_PART = 0.001, 0.01
# No figure is trusted beyond five digits, as the solver's answers hold only within its tolerances.
RESOLUTION = 1e-5
_OF_THE_WHOLE = (
    *("welfare", "system_cost", "consumer_cost", "welfare_parts.consumers"),
    *("mean_price", "load_weighted_price"),
)
_MEANS = {"price_hours": "mean_price_by_zone", "reserve_price_hours": "mean_reserve_price"}
_TOTALS = (
    *("demand_mwh", "unserved_mwh", "surplus_mwh", "reserve_shortfall_mwh", "curtailment_mwh", "spikes"),
    *("imports_mwh", "exports_mwh", "storage_charge_mwh", "storage_discharge_mwh", "demand_response_mwh"),
    *("co2_t", "co2_abroad_t", "priced_water_mwh", "net_import_mwh", "generation_mwh"),
    *("profit", "costs", "stored_energy_gain_mwh"),
)


@dataclass(frozen=True)
class Days:
    """A run's daily totals, as `daily_totals` gives them."""

    value: pd.DataFrame
    excess: pd.DataFrame
    """Over the twin's."""

    @classmethod
    def read(cls, folder: Path) -> "Days | None":
        """None for a run that has no twin."""
        if not (path := folder / f"{TWIN}.parquet").is_file():
            return None
        table = pd.read_parquet(path).pivot(index="date", columns="figure").reset_index(drop=True)
        return cls(pd.DataFrame(table["value"]), pd.DataFrame(table["value"] - table["twin"]))


def half_widths(
    summary: Summary, base: Summary, days: Days | None, base_days: Days | None
) -> dict[str, float]:
    """Of a run less the base, by dotted figure. Empty where neither run solved the commitment model."""
    if (known := days or base_days) is None:
        return {}
    sides = [one or Days(known.value, 0.0 * known.value) for one in (days, base_days)]
    noise = sides[0].excess.sub(sides[1].excess, fill_value=0.0).fillna(0.0)
    smooth = sides[0].value.sub(sides[1].value, fill_value=0.0).fillna(0.0) - noise
    totals = known.value.sum().reindex(noise.columns, fill_value=0.0)

    def spreads(samples: pd.DataFrame) -> dict[str, tuple[float, float]]:
        """Each figure's size, and its half-width if each row is one independent error in the totals."""
        variants = totals.to_numpy() - np.vstack([np.zeros(len(totals)), samples])
        with np.errstate(divide="ignore", invalid="ignore"):
            figures = _figures(dict(zip(noise.columns, variants.T, strict=True)), summary, base)
            errors = {name: np.nan_to_num(f[1:] - f[0], posinf=0, neginf=0) for name, f in figures.items()}
        sizes = {name: abs(float(np.nan_to_num(f[0], posinf=0, neginf=0))) for name, f in figures.items()}
        # Trade moves freely between borders that have the same price.
        trade_mwh = sizes["imports_mwh"] + sizes["exports_mwh"]
        sizes |= {name: trade_mwh for name in sizes if name.startswith("net_import_mwh.")}
        return {name: (sizes[name], STANDARD_DEVIATIONS * math.hypot(*errors[name])) for name in figures}

    # Twins are not free of noise either, but it cannot be told from a real effect that varies by day.
    ties = {
        name: min(width, size * (TIE_SHARE_OF_WHOLE if name in _OF_THE_WHOLE else TIE_SHARE_OF_PART))
        for name, (size, width) in spreads(smooth - smooth.mean()).items()
    }
    moved = spreads(smooth + noise)  # a figure that is the same on every day gets no width from rounding
    return {
        name: math.hypot(width, ties[name], min(RESOLUTION * size, len(noise) * moved[name][1]))
        for name, (size, width) in spreads(noise).items()
    }


def _group(totals: Mapping[str, Floats], prefix: str) -> dict[str, Floats]:
    return {
        name.partition(".")[2]: values for name, values in totals.items() if name.startswith(f"{prefix}.")
    }


def _figures(totals: Mapping[str, Floats], summary: Summary, base: Summary) -> dict[str, Floats]:
    hours, demand_mwh = totals["hours"], totals["demand_mwh"]
    supply = np.maximum([*_group(totals, "generation_mwh").values(), totals["imports_mwh"]], 0)
    shares = supply / supply.sum(axis=0)
    return {
        **{name: values for name, values in totals.items() if name.partition(".")[0] in _TOTALS},
        **{
            f"{figure}.{name}": values / hours
            for prefix, figure in _MEANS.items()
            for name, values in _group(totals, prefix).items()
        },
        **_money(totals, summary, base),
        "net_co2_t": totals["co2_t"] + totals["co2_abroad_t"],
        "mean_price": totals["price_hours"] / hours,
        "load_weighted_price": totals["energy_bill"] / demand_mwh,
        "curtailment_share": totals["curtailment_mwh"] / totals["curtailable_mwh"],
        "res_share": (totals["renewable_mwh"] - totals["surplus_mwh"])
        / (demand_mwh + totals.get("flexible_mwh", 0)),
        "volatility": np.sqrt(np.abs(totals["squared_returns"] / totals["returns"]) * HOURS_PER_YEAR),
        "volatility_of_differences": np.sqrt(np.abs(totals["squared_changes"]) / hours),
        "swi": entr(shares).sum(axis=0),
        "hhi": ((100 * shares) ** 2).sum(axis=0),
        "import_dependence": totals["imported_supply_mwh"] / supply.sum(axis=0),
    }


def _money(totals: Mapping[str, Floats], summary: Summary, base: Summary) -> dict[str, Floats]:
    cash, costs, zero = _group(totals, "cash"), _group(totals, "costs"), 0.0 * totals["hours"]
    stores = base["valuation"]["stores"] | summary["valuation"]["stores"]
    stored = (
        mwh
        * stores[name]["efficiency"]
        * max(zone_price(base, stores[name]["zone"]) - stores[name]["cost_per_mwh"], 0)
        for name, mwh in _group(totals, "stored_energy_gain_mwh").items()
    )
    forgone = (totals[f"reserve_penalty.{name}"] for name in valued_reserves(summary, base))
    parts = cash | {
        "lost_load": -base["valuation"]["value_of_lost_load"] * totals["unserved_mwh"],
        "stored_energy": sum(stored, zero),
        "reserve_held": -sum(forgone, zero),
    }
    return {
        "welfare": sum(parts.values(), zero),
        "consumer_cost": cash["consumers"],
        "profits": sum((cash[group] for group in groups(cash)), zero),
        "state_budget": cash["state"],
        "congestion_rent": cash["congestion_rent"],
        "system_cost": sum(
            (cost for kind, cost in costs.items() if kind != "scheduled_trade"), -parts["lost_load"]
        ),
        "costs.lost_load": parts["lost_load"],
        **{f"profit_by_group.{group}": cash[group] for group in groups(cash)},
        **{f"welfare_parts.{name}": values for name, values in parts.items()},
        **{f"resource_costs.{name}": values for name, values in (costs | parts).items() if name not in cash},
    }
