"""The search for the lowest CO2 price that keeps a run within its cap. See docs/policy.md."""

import shutil
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from marketsim.policy.transfer import share_of_year
from marketsim.results.folder import MANIFEST, RunFolder, fingerprint, read_json, write_json
from marketsim.scenario.policy_spec import Co2Cap
from marketsim.scenario.save import save_scenario
from marketsim.scenario.scenario import Scenario
from marketsim.simulation import Market

SEARCH = "co2-search"
FIRST_RISE, GROWTH = 64, 4
NOISE_T = 1e-3
CENT = 0.01


def lowest_price(excess_t: Callable[[float], float], cap: Co2Cap) -> float:
    """The lowest price tried at which `excess_t` is not positive, or else the highest allowed."""
    from scipy.optimize import brentq

    tried: dict[float, float] = {}

    def excess(price: float) -> float:
        price = price if price in (cap.min_price, cap.max_price) else round(price, 2)
        if price not in tried:
            tried[price] = excess_t(price)
        # Never zero: where emissions equal the cap over a range of prices, its lower end is wanted.
        return tried[price] or -NOISE_T

    low = high = cap.min_price
    while excess(high) > 0 and high < cap.max_price:
        low, high = high, min(max(GROWTH * high, high + FIRST_RISE), cap.max_price)
    if low < high and excess(high) < 0:
        brentq(excess, low, high, xtol=cap.price_tolerance - CENT)
    return min((price for price, over in tried.items() if over <= 0), default=cap.max_price)


class _Trial(RunFolder):
    """The run's folder, with the days of one price kept apart."""

    def __init__(self, path: Path, price: float) -> None:
        super().__init__(path)
        self.days = path / SEARCH / f"at-{float(price)!r}"

    def _day_file(self, day: int) -> Path:
        return self.days / super()._day_file(day).name


def meet_cap(
    scenario: Scenario,
    cap: Co2Cap,
    out: Path,
    simulate: Callable[[Market, RunFolder], None],
    *,
    resume: bool,
) -> tuple[Market, RunFolder]:
    """The finished days at the price found. Each trial is logged, so that a resumed search skips it."""
    calendar, log = scenario.calendar, out / SEARCH / "trials.json"
    allowed_t = cap.tonnes_per_year * sum(share_of_year(calendar.date_of(d)) for d in range(calendar.days))
    saved = read_json(log) if resume and log.is_file() else {}
    if saved.get("fingerprint") != fingerprint(scenario):
        discard_search(out)
        saved = {"fingerprint": fingerprint(scenario), "trials": []}
    trials: list[dict[str, float]] = saved["trials"]
    log.parent.mkdir(exist_ok=True)
    write_json(log, saved)

    def clear_at(price: float) -> tuple[Market, _Trial]:
        market, folder = Market(_priced(scenario, price)), _Trial(out, price)
        folder.days.mkdir(exist_ok=True)
        simulate(market, folder)
        return market, folder

    def excess_t(price: float) -> float:
        if all(trial["price"] != price for trial in trials):
            trials.append({"price": price, **_totals(*clear_at(price))})
            write_json(log, saved)
            meeting = [trial["price"] for trial in trials if trial["co2_t"] <= allowed_t + NOISE_T]
            for other in {trial["price"] for trial in trials} - {min(meeting, default=cap.max_price)}:
                shutil.rmtree(_Trial(out, other).days, ignore_errors=True)
        return next(trial["co2_t"] for trial in trials if trial["price"] == price) - allowed_t - NOISE_T

    price = lowest_price(excess_t, cap)
    market, folder = clear_at(price)
    save_scenario(market.fleet.scenario, out)
    _record(out, allowed_t, price, trials)
    return market, folder


def discard_search(out: Path) -> None:
    shutil.rmtree(out / SEARCH, ignore_errors=True)


def _priced(scenario: Scenario, price: float) -> Scenario:
    policy = scenario.spec.policy.model_copy(update={"co2_price": float(price)})
    return replace(scenario, spec=scenario.spec.model_copy(update={"policy": policy}))


def _totals(market: Market, folder: RunFolder) -> dict[str, float]:
    fleet, co2_t, unserved_mwh = market.fleet, 0.0, 0.0
    for record in folder.saved_days():
        co2_t += float((record.actual_notes or record.notes)["co2_t"].sum())
        unserved_mwh += float(record.metered.curtailed_mw[fleet.rows["demand"]].sum()) * fleet.step_hours
    return {"co2_t": co2_t, "unserved_mwh": unserved_mwh}


def _record(out: Path, allowed_t: float, price: float, trials: list[dict[str, float]]) -> None:
    manifest, found = read_json(out / MANIFEST), next(trial for trial in trials if trial["price"] == price)
    result: dict[str, Any] = {"price": price, "co2_t": found["co2_t"], "allowed_t": allowed_t}
    result |= {"met": found["co2_t"] <= allowed_t + NOISE_T, "binds": len(trials) > 1, "trials": trials}
    if not result["met"]:
        manifest["warnings"].append(
            f"The CO2 cap cannot be met: at max_price {price:g}, the run emits {found['co2_t']:,.0f} t "
            f"and {allowed_t:,.0f} t are allowed. The results are those at that price."
        )
    if (shed_mwh := found["unserved_mwh"] - trials[0]["unserved_mwh"]) > 1e-3:
        manifest["warnings"].append(
            f"The CO2 price of {price:g} cuts emissions partly by shedding {shed_mwh:,.1f} MWh more load."
        )
    write_json(out / MANIFEST, manifest | {"co2_cap": result})
