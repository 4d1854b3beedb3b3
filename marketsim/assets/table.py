"""Assets of one kind, with each of their fields as a column."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import numpy as np

from marketsim.arrays import Floats

A = TypeVar("A")
T = TypeVar("T")


class AssetTable(list[A]):
    """Assets are frozen, so whatever is read from them is kept for the later days."""

    def __init__(self, assets: Iterable[A]) -> None:
        super().__init__(assets)
        self._kept: dict[object, Any] = {}

    def values(self, field: str) -> tuple[Any, ...]:
        if (key := (field,)) not in self._kept:
            self._kept[key] = tuple(getattr(asset, field) for asset in self)
        values: tuple[Any, ...] = self._kept[key]
        return values

    def column(self, field: str) -> Floats:
        """A field or property that is a number, by asset. Read-only."""
        if field not in self._kept:
            self._kept[field] = np.array(self.values(field), dtype=float)
            self._kept[field].setflags(write=False)
        column: Floats = self._kept[field]
        return column

    def derived(self, function: Callable[..., T], *arguments: object) -> T:
        """`function(self, *arguments)`, worked out once."""
        if (key := (function, *arguments)) not in self._kept:
            self._kept[key] = function(self, *arguments)
        result: T = self._kept[key]
        return result
