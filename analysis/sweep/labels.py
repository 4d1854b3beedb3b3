"""Results and fields as readers know them, with their units."""

_NAMED = {
    "welfare": ("Welfare gain", "{money}"),
    "consumer_cost": ("Consumer cost", "{money}"),
    "state_budget": ("State budget", "{money}"),
    "congestion_rent": ("Congestion rent", "{money}"),
    "co2_abroad_t": ("CO2 abroad", "t"),
    "system_cost": ("System cost", "{money}"),
    "penalty_cost": ("Penalties", "{money}"),
    "mean_price": ("Mean price", "{money}/MWh"),
    "load_weighted_price": ("Load-weighted price", "{money}/MWh"),
    "co2_t": ("CO2", "t"),
    "res_share": ("Renewable share", "0 to 1"),
    "curtailment_mwh": ("Curtailment", "MWh"),
    "unserved_mwh": ("Lost load", "MWh"),
    "volatility": ("Volatility", "ratio"),
    "volatility_of_differences": ("Price swings", "{money}/MWh"),
    "spikes": ("Spikes", "hours"),
    "swi": ("Shannon-Wiener index", "no unit"),
    "hhi": ("Herfindahl-Hirschman index", "no unit"),
    "import_dependence": ("Import dependence", "0 to 1"),
}
# Names whose ending would mislead.
_WHOLE_ENDINGS = {
    **dict.fromkeys(
        ("co2_cap.price", "co2_cap.min_price", "co2_cap.max_price", "co2_cap.price_tolerance"), "{money}/t"
    ),
    "policy.border_charge.price": "{money}/t",
    "solver.days_over_gap": "days",
    "penalty_priced.steps": "steps",
    "penalty_priced.share": "share",
    "clearing.time_limit": "seconds a day",
    "clearing.value_of_lost_load": "{money}/MWh",
}
# The first of these to end a part of a dotted name gives its unit.
_ENDINGS = {
    "co2_price": "{money}/t",
    **dict.fromkeys(("co2_t_per_mwh", "co2_t_per_mwh_fuel"), "t/MWh"),
    "mwh_per_mwh": "MWh/MWh",
    "mw_per_h": "MW/h",
    "mwh_per_day": "MWh a day",
    "mwh_per_year": "MWh a year",
    "tonnes_per_year": "t a year",
    "self_discharge_per_day": "share a day",
    **dict.fromkeys(("cost_per_year", "profit_per_year", "yearly_cash_flow"), "{money} a year"),
    "per_mwh": "{money}/MWh",
    "per_mw": "{money}/MW",
    "per_mw_year": "{money}/MW a year",
    "per_mw_month": "{money}/MW a month",
    **dict.fromkeys(("per_mw_h", "reserve_price", "reserve_prices", "shortfall_price"), "{money}/MW an hour"),
    "per_h": "{money}/h",
    "_mwh": "MWh",
    "_twh": "TWh",
    "_mw": "MW",
    "_t": "t",
    "hours": "h",
    **{name: name for name in ("years", "days", "minutes", "seconds")},
    **dict.fromkeys(("price", "price_cap", "price_floor", "price_by_zone"), "{money}/MWh"),
    **dict.fromkeys(("share", "share_by_fuel", "efficiency", "level", "factor", "irr", "gap"), "share"),
    **dict.fromkeys(("availability", "discount_rate"), "share"),
    **dict.fromkeys(("monthly_mean", "monthly_std", "monthly_range"), "{money} a month"),
    **dict.fromkeys(
        (
            "profit",
            "profit_by_group",
            "penalty_priced",
            "cost",
            "costs",
            "penalties",
            "npv",
            "capex",
            "objective",
            "bound",
        ),
        "{money}",
    ),
}


def unit_of(name: str, money: str) -> str | None:
    if name in _NAMED:
        return _NAMED[name][1].format(money=money)
    if own := [unit for ending, unit in _WHOLE_ENDINGS.items() if name in (ending, f"policy.{ending}")]:
        return own[0].format(money=money)
    parts = name.split(".")
    # A user's own name stands second, and says nothing of the unit.
    for part in [parts[-1], *parts[2:-1], parts[0]] if len(parts) > 2 else parts:
        for ending, unit in _ENDINGS.items():
            if f"_{part}".endswith(ending):
                return unit.format(money=money)
    return None


def title_of(name: str) -> str:
    return _NAMED[name][0] if name in _NAMED else name


def label_of(name: str, money: str) -> str:
    unit = unit_of(name, money)
    return f"{title_of(name)} ({unit})" if unit else name
