"""A progress bar on standard error."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn


@contextmanager
def progress_bar(noun: str) -> Iterator[Callable[[int, int], None]]:
    """Gives a function to call with the count done and the count in all. A log gets a line at each tenth."""
    console = Console(stderr=True)
    columns = (
        BarColumn(),
        MofNCompleteColumn(),
        TextColumn("{task.description}"),
        TimeRemainingColumn(),
        TextColumn("left"),
    )
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        tenths, runs = [0], 1

        def update(done: int, total: int) -> None:
            nonlocal runs
            if not bar.task_ids:
                bar.add_task(noun, total=total, completed=done)
            if 10 * done // total < tenths[-1]:  # a search has begun its next run
                runs += 1
                bar.reset(bar.task_ids[0], description=f"{noun} of run {runs}")
                tenths[:] = [0]
            bar.update(bar.task_ids[0], completed=done)
            if 10 * done // total > tenths[-1]:
                tenths.append(10 * done // total)
                if console.is_terminal:
                    return
                seconds, counted = bar.tasks[0].time_remaining, bar.tasks[0].description
                console.print(f"{done}/{total} {counted}" + (f", {seconds:.0f} s left" if seconds else ""))

        yield update
