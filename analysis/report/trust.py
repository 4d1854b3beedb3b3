"""Whether a run can be trusted: its solver gap, the limits of its method, its slack and its inputs."""

from collections.abc import Iterator, Mapping
from typing import Any

from marketsim.analysis.report import Notice
from marketsim.analysis.run.summary import NOTICEABLE_MWH, format_mwh, slack_warnings

_METHOD_LIMITS = {
    "relaxed": "The method is relaxed: units may be partly on, so real plants could not run this schedule, "
    "and its cost is on the low side.",
    "merit-order": "The method is merit-order: minimum loads, ramps and up and down times do not limit "
    "the schedule.",
    "price-series": "The method is price-series: prices are given, and no bid moves them.",
    "priority-rules": "The method is priority-rules: fixed rules set the dispatch, and not the least cost.",
}
_MOST_NAMES = 6


def trust_notices(summary: Mapping[str, Any]) -> Iterator[Notice]:
    solver, method, slacks = summary["solver"], summary["method"], slack_warnings(summary)
    if solver["tolerance"] is not None:
        tolerance = f"{100 * solver['tolerance']:.3g}%"
        largest = f"The largest is {solver['largest_gap']:.2%}."
        if over := solver["days_over_gap"]:
            days = f"{over:,} of {summary['days']:,} days"
            yield Notice("warning", f"The gap to the lower bound is over {tolerance} on {days}. {largest}")
        else:
            yield Notice("ok", f"Every day's gap to its lower bound is within {tolerance}. {largest}")
    elif (excess := solver["objective"] - solver["bound"]) >= 1:
        yield Notice(
            "warning", f"The offered cost is {excess:,.0f} {summary['currency']} above its lower bound."
        )
    # What the method ignores goes into one notice, so that it does not bury the others.
    prefix = f"method {method} "
    ignored = [text for text in summary["warnings"] if text.startswith(prefix)]
    if ignored or method in _METHOD_LIMITS:
        details = "".join(f"\n• It {text.removeprefix(prefix).rstrip('.')}." for text in ignored)
        yield Notice("warning", _METHOD_LIMITS.get(method, f"The method is {method}.") + details)
    if slacks:
        yield Notice("warning", " ".join(["Slack was used, and its penalty may have set prices.", *slacks]))
    else:
        yield Notice(
            "ok", "No slack was used: no lost load, surplus, spilled water or penalised reserve shortfall."
        )
    if (forgone_mwh := summary.get("reserve_forgone_mwh", 0)) >= NOTICEABLE_MWH:
        text = "of the reserve need was not bought, as it cost more than its demand curve says it is worth."
        yield Notice("warning", f"{format_mwh(forgone_mwh)} {text}")
    if names := summary["synthetic_series"]:
        more = f" and {len(names) - _MOST_NAMES} more" if len(names) > _MOST_NAMES else ""
        listed = ", ".join(names[:_MOST_NAMES]) + more
        yield Notice("warning", f"These series are synthetic, not measured: {listed}.")
    yield from (Notice("warning", text) for text in summary["warnings"] if text not in (*slacks, *ignored))
