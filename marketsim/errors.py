"""The errors that users see. The command line maps them to exit statuses."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path


class MarketsimError(Exception):
    """Base of every error that marketsim raises on purpose.

    Example: `except MarketsimError as error: print(error)`
    """


@dataclass(frozen=True)
class Problem:
    """One fault in the input: where it is, what is wrong, and what to do."""

    cause: str
    file: Path | str | None = None
    line: int | None = None
    column: str | None = None
    remedy: str | None = None

    def __str__(self) -> str:
        place = [
            str(self.file) if self.file else "",
            f"line {self.line}" if self.line else "",
            f"column {self.column!r}" if self.column else "",
        ]
        where = ", ".join(part for part in place if part)
        text = f"{where}: {self.cause}" if where else self.cause
        return f"{text.rstrip('.')}. {self.remedy}" if self.remedy else text


class InputError(MarketsimError):
    """Bad input, with every problem that was found. Exit status 2.

    Each of `problems` has a `file`, `line`, `column`, `cause` and `remedy`.

    Example: `except InputError as error: print(error.problems[0].cause)`
    """

    def __init__(self, problems: Problem | Iterable[Problem]) -> None:
        self.problems = [problems] if isinstance(problems, Problem) else list(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class SolveError(MarketsimError):
    """A day could not be cleared, or an offer was invalid. Exit status 1.

    Example: `except SolveError as error: print(error)  # it begins with the day`
    """


class NoScheduleError(SolveError):
    """No schedule meets every limit."""


class UnsuitableStrategyError(ValueError):
    """A strategy does not fit the assets or the market that it was given. Reported as an InputError."""


class CheckError(MarketsimError):
    """A result failed its own check. Exit status 1.

    Example: `except CheckError as error: print(error)  # it names the run folder`
    """


def suggest(name: str, known: Iterable[str]) -> str:
    """A remedy for an unknown name: the nearest known one, or else the list."""
    options = sorted(known)
    if nearest := get_close_matches(name, options, n=1):
        return f"Did you mean {nearest[0]!r}?"
    if not options:
        return "None is defined."
    return f"Choose from: {', '.join(options[:20])}{', ...' if len(options) > 20 else ''}."


def some_names(names: Sequence[str], shown: int = 3) -> str:
    """The first few names, for a message."""
    return ", ".join(names[:shown]) + (f" and {len(names) - shown} more" if len(names) > shown else "")
