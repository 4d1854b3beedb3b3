"""A progress bar on standard error."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn


@contextmanager
def progress_bar(noun: str) -> Iterator[Callable[[int, int], None]]:
    """Gives a function to call with the count done and the count in all. A log gets a line at each tenth."""
    console = Console(stderr=True)
    columns = (BarColumn(), MofNCompleteColumn(), TextColumn(noun), TimeRemainingColumn(), TextColumn("left"))
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        tenths = [0]

        def update(done: int, total: int) -> None:
            if not bar.task_ids:
                bar.add_task(noun, total=total, completed=done)
            if 10 * done // total < tenths[-1]:  # a search has begun its next run
                bar.reset(bar.task_ids[0])
                tenths[:] = [0]
            bar.update(bar.task_ids[0], completed=done)
            if not console.is_terminal and 10 * done // total > tenths[-1]:
                tenths.append(10 * done // total)
                seconds = bar.tasks[0].time_remaining
                console.print(f"{done}/{total} {noun}" + (f", {seconds:.0f} s left" if seconds else ""))

        yield update
