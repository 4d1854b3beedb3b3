"""Which inputs differ between two runs."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from marketsim.results.reading import SavedRun
from marketsim.scenario.save import PLUGINS, resolved_fields

Change = tuple[str, str, str]
"""A field as `--set` names it, and its value in each run."""
NOT_SET = "not set"
_LABELS = ("name", "description", "series")


def changed_inputs(base: SavedRun, other: SavedRun) -> list[Change]:
    before, after = (
        {key: value for key, value in resolved_fields(run.scenario).items() if key not in _LABELS}
        for run in (base, other)
    )
    changes, block_series = _responses(before.get("borders", {}), after.get("borders", {}))
    series = (change for change in _series(base, other) if change[0] not in block_series)
    changes = [*_fields(before, after, ""), *series, *_plugins(base, other), *changes]
    # Initial states follow from the other inputs, unless they were given.
    return sorted(changes, key=lambda change: ".initial_" in change[0])


def _responses(before: dict[str, Any], after: dict[str, Any]) -> tuple[list[Change], set[str]]:
    """A border's `response` becomes many blocks in a counterfactual. Take them out, and say so once."""
    changes, series = [], set()
    for name in sorted(before.keys() & after.keys()):
        sides = before[name], after[name]
        kinds = {(bool(side.get("response")), side.get("anticipated", True)) for side in sides}
        if kinds != {(True, True), (False, False)}:
            continue
        words = [
            "its scheduled flow" if side.pop("response", None) else "responds to price" for side in sides
        ]
        changes.append((f"borders.{name}", words[0], words[1]))
        for side in sides:
            named = [block["price"] for way in ("imports", "exports") for block in side.pop(way, ())]
            series |= {f"series.{own}" for own in (*named, side.pop("prices_at_co2_price", ""))}
            side.pop("anticipated", None)
    return changes, series


def _fields(before: Any, after: Any, path: str) -> Iterator[Change]:
    if before == after:
        return
    if all(isinstance(side, dict | None) for side in (before, after)) and (before or after):
        before, after = before or {}, after or {}
        for key in {**before, **after}:
            yield from _fields(before.get(key), after.get(key), f"{path}.{key}" if path else key)
    else:
        yield path, _in_words(before), _in_words(after)


def _in_words(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_in_words(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return ", ".join(map(_in_words, value))
    return NOT_SET if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)


def _series(base: SavedRun, other: SavedRun) -> Iterator[Change]:
    before, after = base.scenario.series, other.scenario.series
    for name in {**before, **after}:
        if name not in before or name not in after or not np.array_equal(before[name], after[name]):
            first, second = (
                f"mean {side[name].mean():.6g}" if name in side else NOT_SET for side in (before, after)
            )
            yield f"series.{name}", first, second if second != first else "other values, with the same mean"


def _plugins(base: SavedRun, other: SavedRun) -> Iterator[Change]:
    before, after = (
        {path.name: path.read_bytes() for path in run.folder.glob(f"{PLUGINS}/*") if path.is_file()}
        for run in (base, other)
    )
    for name in sorted(before.keys() & after.keys()):
        if before[name] != after[name]:
            yield f"plugins: {name}", "its code", "other code"
