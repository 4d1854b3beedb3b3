"""Whether the last row of a table is its total. A name alone does not tell: a plant may be called Total."""

import re
from collections.abc import Sequence
from itertools import zip_longest

from marketsim.readers.numbers import parse_number
from marketsim.readers.text import fold

_TOTAL = re.compile(
    r"(?:grand |sub)?total[es]?(?: .*)?|totaa?lt?|sum(?:m[ae]|a)?|gesamt\w*|insgesamt"
    "|συνολο|合計|合计|总计|razem|итого"
)


def is_called_total(label: str) -> bool:
    return _TOTAL.fullmatch(fold(label).rstrip(" :")) is not None


def sums_rows(last: Sequence[str], above: Sequence[Sequence[str]]) -> bool:
    """Whether the row has the sum of some column, and its other numbers are sums or means."""
    columns = list(zip_longest(*above, fillvalue=""))
    return len(last) <= len(columns) and any(_sums_with(mark, last, columns) for mark in ".,")


def exceeds_rows(last: Sequence[str], above: Sequence[Sequence[str]]) -> bool:
    """Whether a number tops all of several above it, as a total that is out of date would."""
    for cell, column in zip(last, zip_longest(*above, fillvalue=""), strict=False):
        for decimal in ".,":
            total, numbers = (
                parse_number(cell, decimal),
                [parse_number(text, decimal) for text in column if text],
            )
            if (
                total
                and len(numbers) > 1
                and all(number is not None and number < total for number in numbers)
            ):
                return True
    return False


def _sums_with(decimal: str, last: Sequence[str], columns: list[tuple[str, ...]]) -> bool:
    summed, others = [], []
    for cell, column in zip(last, columns, strict=False):
        if (total := parse_number(cell, decimal)) is None:
            continue
        numbers = [parse_number(text, decimal) for text in column]
        digits = len(re.sub(r"\D", "", cell.partition(decimal)[2])) + 2 * cell.endswith("%")
        rounding = max(0.5 * 10**-digits, 1e-4 * abs(total))
        if abs(total - sum(filter(None, numbers))) > rounding:
            others.append((total, rounding, numbers))
        elif total:
            summed.append([number or 0.0 for number in numbers])
    weights = [[1.0] * len(columns[0]), *summed]
    return bool(summed) and all(
        any(abs(total - mean) <= rounding for mean in _means(numbers, weights))
        for total, rounding, numbers in others
    )


def _means(numbers: list[float | None], weights: list[list[float]]) -> list[float]:
    weighted = ([(n, w) for n, w in zip(numbers, own, strict=True) if n is not None and w] for own in weights)
    return [sum(n * w for n, w in pairs) / total for pairs in weighted if (total := sum(w for _, w in pairs))]
