"""What an owner knows of an asset, what it offers, and the check of an offer.

Each field of an offer takes one number for the whole window, or an array with a value for each step.
"""

import traceback
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from marketsim.arrays import Floats, Values
from marketsim.assets.primitives import SupplyCurve
from marketsim.assets.state import MarketState
from marketsim.system.fields import LARGEST


class Offer:
    """Each kind of asset that makes offers has its own subclass."""


@dataclass(frozen=True)
class AssetState:
    """What an owner knows of one asset at gate closure. Arrays have a value for each step."""

    name: str


@dataclass(frozen=True)
class OwnerKnowledge:
    """What an asset's state is made from, beyond the window's conditions."""

    state: MarketState
    supply_curve: Callable[[int], SupplyCurve]
    """Of a zone."""
    break_even: Callable[[str, Floats], Floats]
    """From a unit's name and cost per MWh: the price from which it gains by selling, with its support."""


TOLERANCE = 1e-6


class BadOfferError(ValueError):
    """An offer that is not finite, is misshapen, or is beyond its asset."""


def in_range(values: Values) -> bool:
    # The sum of squares clears nearly every offer, and is several times quicker than the exact test.
    return bool(np.vdot(values, values) <= LARGEST**2 or np.abs(values).max() <= LARGEST)


def put(target: Floats, values: Values, what: str) -> None:
    try:
        target[...] = values
    except (ValueError, TypeError):
        found = getattr(values, "shape", None) or type(values).__name__
        raise BadOfferError(
            f"{what} must be a number or an array of shape {target.shape}, not {found}"
        ) from None
    if not in_range(target):
        step = np.argwhere(~(np.abs(target) <= LARGEST))[0]
        raise BadOfferError(f"{what} is {target[tuple(step)]} in step {step[-1]}")


def put_quantity(target: Floats, values: Values | None, what: str) -> None:
    """`target` holds the asset's limit, and takes the offered quantity."""
    if values is None:
        return
    limit = target.copy()
    put(target, values, what)
    if (beyond := (target < -TOLERANCE) | (target > limit + TOLERANCE)).any():
        step = beyond.argmax()
        raise BadOfferError(f"{what} is {target[step]:g} MW in step {step}, outside 0 to {limit[step]:g}")
    np.clip(target, 0, limit, out=target)


def plugin_fault(error: Exception) -> str:
    """What went wrong in a user's code, and where."""
    if isinstance(error, BadOfferError):
        return str(error)
    frames = traceback.extract_tb(error.__traceback__)
    own = [
        f for f in frames if f.name in ("offer", "offers", "observe", "predict", "rates", "payments")
    ] or frames
    return f"{type(error).__name__}: {error} ({own[-1].filename}, line {own[-1].lineno})"
