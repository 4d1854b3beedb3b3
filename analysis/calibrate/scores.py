"""How good a calibration is, and what to beware of."""

from collections.abc import Iterator, Mapping
from typing import Any

from marketsim.analysis.backtest.investor import investor_scores
from marketsim.analysis.backtest.observations import Observations, Observed
from marketsim.arrays import Bools, Floats

FEW_DAYS = 120
NEAR_END_SHARE = 0.005


def scores(
    seen: Observations, price: Observed, before: Floats, after: Floats, held_out: Bools
) -> dict[str, Any]:
    """`before` and `after` are from a Simulator, and `held_out` is by step of the price."""
    frame, found = price.paired(after[0]), dict[str, Any]()
    for suffix, steps in (("", ~held_out), ("_held_out", held_out)):
        observed = frame["observed"][steps]
        found |= {
            f"mae{suffix}": float((frame["simulated"][steps] - observed).abs().mean()),
            f"mae_before{suffix}": float(
                (price.paired(before[0])["simulated"][steps] - observed).abs().mean()
            ),
            f"constant_mae{suffix}": float((observed - frame["observed"][~held_out].median()).abs().mean()),
            f"steps{suffix}": int(observed.count()),
        }
    totals = {
        fuel: own.paired(mw).dropna().sum()
        for (fuel, own), mw in zip(seen.output.items(), after[1:], strict=True)
    }
    return found | {
        "days": frame.dropna().index.to_series().dt.date.nunique(),
        "investor": investor_scores(frame, seen.solar_mw()),
        "energy_error": {
            fuel: float(total["simulated"] / total["observed"] - 1)
            for fuel, total in totals.items()
            if total["observed"]
        },
    }


def cautions(result: Mapping[str, Any]) -> Iterator[str]:
    ranges = result["ranges"]
    at_an_end = [
        name
        for name, value in result["parameters"].items()
        for low, high in [(ranges[name]["low"], ranges[name]["high"])]
        if min(value - low, high - value) <= NEAR_END_SHARE * (high - low)
    ]
    if at_an_end:
        yield (
            f"At an end of its range: {', '.join(at_an_end)}. The range is too narrow, or the parameter "
            "stands in for something that the scenario lacks."
        )
    if unmoved := [name for name, value in result["parameters"].items() if value == ranges[name]["start"]]:
        yield f"Left at its starting value, as no change helped: {', '.join(unmoved)}."
    if result["days"] < FEW_DAYS:
        yield f"Only {result['days']} days are observed, so the parameters may not hold in other seasons."
    if result["mae_held_out"] > result["constant_mae_held_out"]:
        yield "On the weeks left out, a constant price does better than this fit. Do not rely on it."
    elif result["mae_held_out"] > result["mae_before_held_out"]:
        yield "On the weeks left out, the hourly error is larger than with the starting values."
