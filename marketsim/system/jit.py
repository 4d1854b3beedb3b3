"""Loops over single numbers, which numba compiles once a process has spent enough time in them.

Loading numba takes longer than a short run spends in these loops, so they begin as plain Python. Both forms
do the same arithmetic in the same order, so the moment of the switch changes no result.
"""

import math
import time
from collections.abc import Callable
from functools import cache, wraps
from typing import Any, ParamSpec, TypeVar

P = ParamSpec("P")
R = TypeVar("R")

INTERPRETED_SECONDS = 0.15
_spent_seconds = 0.0


def compile_from_now_on() -> None:
    """For work that is known to be long."""
    global _spent_seconds
    _spent_seconds = math.inf


def jit(*helpers: Callable[..., Any]) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """`helpers` are the functions that it calls. Keep them in its file, the only one that the cache watches.

    Each new type or memory layout of an argument is compiled again.
    """

    def decorate(function: Callable[P, R]) -> Callable[P, R]:
        @wraps(function)
        def call(*args: P.args, **kwargs: P.kwargs) -> R:
            global _spent_seconds
            if _spent_seconds >= INTERPRETED_SECONDS:
                result: R = _compiled(function, helpers)(*args, **kwargs)
                return result
            began = time.perf_counter()
            result = function(*args, **kwargs)
            _spent_seconds += time.perf_counter() - began
            return result

        return call

    return decorate


@cache
def _compiled(function: Callable[..., Any], helpers: tuple[Callable[..., Any], ...]) -> Any:
    import numba

    for helper in helpers:
        numba.extending.register_jitable(error_model="numpy")(helper)
    try:
        return numba.njit(function, cache=True, error_model="numpy")
    except RuntimeError:  # no folder for the cache can be written
        return numba.njit(function, error_model="numpy")
