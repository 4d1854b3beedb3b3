"""The figures of a run's summary in words: each with its label, its unit and a line that explains it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Term:
    label: str
    unit: str
    explanation: str

    def shown(self, value: float | None) -> float | None:
        """A value of the summary in this unit."""
        return 100 * value if value is not None and self.unit == "%" else value


def terms(summary: Mapping[str, Any]) -> dict[str, Term]:
    """By their keys in summary.json."""
    money, per_mwh = summary["currency"], f"{summary['currency']}/MWh"
    rows = {
        "system_cost": ("System cost", money, "Running cost, CO2, net purchases abroad and lost load."),
        "mean_price": ("Mean price", per_mwh, "Day-ahead, over time."),
        "load_weighted_price": (
            "Load-weighted price",
            per_mwh,
            "What a MWh of demand cost on average in the day-ahead market.",
        ),
        "co2_t": ("CO2", "t", "From fuel burnt within the system."),
        "co2_abroad_t": ("CO2 abroad", "t", "Emitted for the net imports, where a border states a factor."),
        "priced_water_mwh": ("Priced water", "MWh", "Hydro output beyond the mandatory water."),
        "demand_mwh": ("Demand", "MWh", "Without charging and exports."),
        "unserved_mwh": ("Lost load", "MWh", "Demand not served."),
        "curtailment_mwh": ("Curtailment", "MWh", "Renewable output that was turned down."),
        "curtailment_share": ("Curtailed share", "%", "Of the curtailable energy."),
        "res_share": ("Renewable share", "%", "Of demand."),
        "volatility": ("Volatility", "%", "Standard deviation of hourly log returns, scaled to a year."),
        "volatility_of_differences": (
            "Price swings",
            per_mwh,
            "Standard deviation of the change from hour to hour, with every hour counted.",
        ),
        "spikes": ("Spikes", "hours", f"Hours with a mean price above {summary['spike_price']:g} {per_mwh}."),
        "swi": (
            "Shannon-Wiener index",
            "",
            "Diversity of fuels and imports: 0 for one source, and above 1.5 for a diverse mix.",
        ),
        "hhi": (
            "Herfindahl-Hirschman index",
            "",
            "Concentration of the same sources: 10,000 for one, and above 2,500 for a concentrated mix.",
        ),
        "import_dependence": (
            "Import dependence",
            "%",
            "Share of the supply that was imported, or made from imported fuel.",
        ),
        "imports_mwh": ("Imports", "MWh", "The net flow over all borders, while it is inward."),
        "exports_mwh": ("Exports", "MWh", "The net flow over all borders, while it is outward."),
        "surplus_mwh": ("Surplus", "MWh", "Energy that was dumped at the price floor."),
        "reserve_shortfall_mwh": (
            "Reserve shortfall",
            "MWh",
            "Need that was not met or not bought, times its hours.",
        ),
        "storage_charge_mwh": ("Storage charging", "MWh", "At the grid, with open-loop pumping."),
        "storage_discharge_mwh": ("Storage discharging", "MWh", "At the grid, with pumped water."),
        "demand_response_mwh": ("Demand response", "MWh", "Load that was given up for a payment."),
    }
    return {key: Term(*row) for key, row in rows.items()}
