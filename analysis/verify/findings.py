"""Violations, and the comparisons that find them."""

import copy
from collections import Counter
from dataclasses import dataclass

import numpy as np

from marketsim.arrays import Bools, Floats
from marketsim.system.calendar import Calendar

Values = Floats | float

TOLERANCE = 1e-3
"""In MW, MWh, tonnes or money."""
SHARE_TOLERANCE = 1e-5
"""For commitments, starts and stops."""
RELATIVE_TOLERANCE = 1e-7
MOST_PER_RULE = 20


@dataclass(frozen=True)
class Violation:
    rule: str
    """Such as `thermal.min_up`."""
    unit: str
    """The asset, zone, link, product, account or table. Empty where there is none."""
    time: str
    """The local start of the step in ISO form. Empty where the rule is about the whole run."""
    message: str


class Findings:
    """Each comparison takes a value for every step, or with `daily` for every day."""

    def __init__(self, calendar: Calendar) -> None:
        self.calendar = calendar
        self._listed: list[Violation] = []
        self._counts: Counter[str] = Counter()
        self._prefix = ""

    def about(self, topic: str) -> "Findings":
        """Adds to the same list, with the topic before each rule."""
        view = copy.copy(self)
        view._prefix = f"{topic}."
        return view

    def violations(self) -> list[Violation]:
        return self._listed + [
            Violation(rule, "", "", f"and {count - MOST_PER_RULE} more of this rule")
            for rule, count in self._counts.items()
            if count > MOST_PER_RULE
        ]

    def add(self, rule: str, unit: str, step: int | None, message: str) -> None:
        rule = self._prefix + rule
        self._counts[rule] += 1
        if self._counts[rule] <= MOST_PER_RULE:
            time = "" if step is None else self.calendar.local_time(step).isoformat()
            self._listed.append(Violation(rule, unit, time, message))

    def flag(
        self, rule: str, unit: str, broken: Bools, message: str, *values: Values, daily: bool = False
    ) -> None:
        """One violation for each stretch of `broken`. `values` at its start fill the message's `{}`."""
        if not broken.any():
            return
        edges = np.flatnonzero(np.diff(broken, prepend=False, append=False)).reshape(-1, 2)
        for first, end in edges[:MOST_PER_RULE].tolist():
            text = message
            for value in values:
                text = text.replace("{}", f"{np.broadcast_to(value, broken.shape)[first] + 0.0:.10g}", 1)
            if end - first > 1:
                text += f" (the first of {end - first} {'days' if daily else 'steps'} in a row)"
            self.add(rule, unit, self.calendar.day_starts[first] if daily else first, text)
        self._counts[self._prefix + rule] += len(edges[MOST_PER_RULE:])

    def within(
        self,
        rule: str,
        unit: str,
        what: str,
        value: Floats,
        low: Values | None,
        high: Values | None,
        *,
        where: Bools | bool = True,
        tolerance: Values = TOLERANCE,
        daily: bool = False,
    ) -> None:
        slack = tolerance + RELATIVE_TOLERANCE * np.abs(value)
        if low is not None:
            broken = (value < low - slack) & where
            self.flag(rule, unit, broken, what + " is {}, below the least of {}", value, low, daily=daily)
        if high is not None:
            broken = (value > high + slack) & where
            self.flag(rule, unit, broken, what + " is {}, above the limit of {}", value, high, daily=daily)

    def equal(
        self,
        rule: str,
        unit: str,
        what: str,
        value: Floats,
        due: Values,
        *,
        where: Bools | bool = True,
        tolerance: Values = TOLERANCE,
        daily: bool = False,
    ) -> None:
        broken = (np.abs(value - due) > tolerance + RELATIVE_TOLERANCE * np.abs(due)) & where
        self.flag(rule, unit, broken, what + " is {}, and should be {}", value, due, daily=daily)

    def count(self, rule: str, unit: str, what: str, value: Floats, most: float, *, whole: bool) -> None:
        """A number of machines, starts or stops."""
        self.within(rule, unit, what, value, 0, most, tolerance=SHARE_TOLERANCE)
        if whole:
            broken = np.abs(value - np.round(value)) > SHARE_TOLERANCE
            self.flag(rule, unit, broken, what + " is {}, not a whole number", value)
