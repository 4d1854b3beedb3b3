"""Figures as compact JSON for a page: numbers in binary, and each long array stored once."""

import json
import re
from base64 import b64encode
from collections.abc import Iterable
from typing import Any

import numpy as np
import plotly.graph_objects as go
from numpy.typing import NDArray
from plotly.io.json import to_json_plotly

LONG = 200  # shorter arrays keep every digit
FLOAT32_WHOLE_NUMBERS = 2**24
_UNWANTED_TAG = re.compile(r"<(?=/?[a-z!])(?!/?(?:br|b|i|sub|sup|extra)>)", re.IGNORECASE)


def pack_figures(figures: Iterable[go.Figure]) -> dict[str, Any]:
    """The figures, in which {"$array": n} stands for the nth of the shared arrays."""
    shared: dict[str, int] = {}
    times: dict[bytes, Any] = {}

    def share(packed: Any) -> Any:
        if isinstance(packed, list) and (len(packed) < LONG or isinstance(packed[0], dict)):
            return packed
        return {"$array": shared.setdefault(to_json_plotly(packed), len(shared))}

    def pack(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: pack(item) for key, item in value.items()}
        if isinstance(value, str):
            # A figure made outside `charts` may hold a user's name. It must never become a link or a style.
            return _UNWANTED_TAG.sub("&lt;", value)
        if not isinstance(value, np.ndarray | list | tuple):
            return value
        if isinstance(value, np.ndarray) and value.dtype.kind in "fiu":
            packed = _binary(value) if value.size >= LONG else value.tolist()
        elif isinstance(value, np.ndarray) and value.dtype.kind == "M":
            if (key := value.astype("datetime64[s]").tobytes()) not in times:
                times[key] = share(np.datetime_as_string(value, unit="s").tolist())
            return times[key]
        else:
            packed = [pack(item) for item in (value.tolist() if isinstance(value, np.ndarray) else value)]
        return share(packed)

    packed_figures = [
        {
            "data": [pack(trace.to_plotly_json()) for trace in f.data],
            "layout": pack(f.layout.to_plotly_json()),
        }
        for f in figures
    ]
    return {"figures": json.loads(to_json_plotly(packed_figures)), "arrays": list(map(json.loads, shared))}


def _binary(values: NDArray[Any]) -> dict[str, str]:
    """Plotly's form for a typed array. Seven digits are kept, and every digit of a whole number."""
    dtype = "f8" if (np.abs(values) > FLOAT32_WHOLE_NUMBERS).any() else "f4"
    return {
        "dtype": dtype,
        "bdata": b64encode(values.astype(f"<{dtype}").tobytes()).decode(),
        "shape": ",".join(map(str, values.shape)),
    }
