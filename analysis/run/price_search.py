"""The search for the lowest price that keeps a run within a limit, such as a CO2 cap. See docs/policy.md."""

import shutil
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from marketsim.assets.fleet import Fleet
from marketsim.policy.instrument import Limit
from marketsim.results.folder import MANIFEST, RunFolder, fingerprint, read_json, write_json
from marketsim.scenario.scenario import Scenario
from marketsim.simulation import Market

SEARCH = "price-search"
FIRST_RISE, GROWTH = 64, 4
NOISE = 1e-3


def lowest_price(excess_at: Callable[[float], float], least: float, most: float, tolerance: float) -> float:
    """The lowest price tried at which the excess is not positive, or else the highest allowed."""
    from scipy.optimize import brentq

    tried: dict[float, float] = {}
    digits = 2 if tolerance >= 0.02 else 5

    def excess(price: float) -> float:
        price = price if price in (least, most) else round(price, digits)
        if price not in tried:
            tried[price] = excess_at(price)
        # Never zero: where the limit is just met over a range of prices, its lower end is wanted.
        return tried[price] or -NOISE

    low = high = least
    while excess(high) > 0 and high < most:
        low, high = high, min(max(GROWTH * high, high + FIRST_RISE), most)
    if low < high and excess(high) < 0:
        brentq(excess, low, high, xtol=tolerance - 10**-digits)
    return min((price for price, over in tried.items() if over <= 0), default=most)


class _Trial(RunFolder):
    """The run's folder, with the days of one price kept apart."""

    def __init__(self, path: Path, price: float) -> None:
        super().__init__(path)
        self.days = path / SEARCH / f"at-{float(price)!r}"

    def _day_file(self, day: int) -> Path:
        return self.days / super()._day_file(day).name


def meet_limit(
    scenario: Scenario, out: Path, simulate: Callable[[Market, RunFolder], None], *, resume: bool
) -> tuple[Scenario, RunFolder]:
    """The scenario at the price found, and its days. A resumed search skips the trials in its log."""
    searched = [(own, span) for _, own in scenario.spec.policy.limits() if (span := own.price_range())]
    if not searched:
        return scenario, RunFolder(out)
    [(limit, (least, most, tolerance))], calendar, log = (
        searched,
        scenario.calendar,
        out / SEARCH / "trials.json",
    )
    saved = read_json(log) if resume and log.is_file() else {}
    if saved.get("fingerprint") != fingerprint(scenario):
        discard_search(out)
        saved = {"fingerprint": fingerprint(scenario), "trials": []}
    trials: list[dict[str, float]] = saved["trials"]
    log.parent.mkdir(exist_ok=True)
    write_json(log, saved)

    def priced(price: float) -> tuple[Scenario, _Trial]:
        policy, folder = (
            scenario.spec.policy.model_copy(update=limit.priced(float(price))),
            _Trial(out, price),
        )
        folder.days.mkdir(exist_ok=True)
        return replace(scenario, spec=scenario.spec.model_copy(update={"policy": policy})), folder

    def trial_at(price: float) -> dict[str, float]:
        if all(trial["price"] != price for trial in trials):
            at_price, folder = priced(price)
            simulate(market := Market(at_price), folder)
            trials.append({"price": price, **_totals(limit, market.fleet, folder)})
            write_json(log, saved)
            meeting = [trial["price"] for trial in trials if limit.excess(trial, calendar) <= 0]
            for other in {trial["price"] for trial in trials} - {min(meeting, default=most)}:
                shutil.rmtree(_Trial(out, other).days, ignore_errors=True)
        return next(trial for trial in trials if trial["price"] == price)

    return priced(lowest_price(lambda price: limit.excess(trial_at(price), calendar), least, most, tolerance))


def record_limits(fleet: Fleet, folder: RunFolder) -> None:
    """Put each limit's figures and warnings into the manifest."""
    manifest, log = read_json(folder.path / MANIFEST), folder.path / SEARCH / "trials.json"
    for name, limit in fleet.scenario.spec.policy.limits():
        trials = read_json(log)["trials"] if limit.price_range() else []
        manifest[name], warnings = limit.result(fleet.scenario, _totals(limit, fleet, folder), trials)
        manifest["warnings"] += warnings
    write_json(folder.path / MANIFEST, manifest)


def discard_search(out: Path) -> None:
    shutil.rmtree(out / SEARCH, ignore_errors=True)


def _totals(limit: Limit, fleet: Fleet, folder: RunFolder) -> dict[str, float]:
    totals: dict[str, float] = defaultdict(float)
    for record in folder.saved_days():
        for name, value in limit.measure(
            fleet, record.metered, [*record.notes.values()][-1]["co2_t"]
        ).items():
            totals[name] += value
    return totals
