"""Independent tasks on the local cores, each worker a process with one solver thread."""

import os
import threading
import time
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import closing, contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

import loky

from marketsim.errors import SolveError

Item = TypeVar("Item")
Result = TypeVar("Result")
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
ATTEMPTS = 2
_KEPT: list[Callable[[Any], Any]] = []


def map_tasks(
    function: Callable[[Item], Result], items: Iterable[Item], jobs: int | None = None
) -> list[Result]:
    """The results in order. Raises the first error. `jobs` defaults to every core; 1 is this process."""
    listed = list(items)
    if min(jobs or loky.cpu_count(), len(listed)) <= 1:
        return [function(item) for item in listed]
    results = {}
    with closing(on_local_cores(lambda pair: function(pair[1]), enumerate(listed), jobs)) as finished:
        for (index, _), outcome in finished:
            if isinstance(outcome, Exception):
                raise outcome
            results[index] = outcome
    return [results[index] for index in range(len(listed))]


@contextmanager
def keeping_workers(
    function: Callable[[Item], Result], jobs: int | None = None
) -> Iterator[Callable[[Sequence[Item]], list[Result]]]:
    """Like `map_tasks` for many rounds: the workers start once, and get `function` once."""
    if (jobs := jobs or loky.cpu_count()) <= 1:
        yield lambda items: [function(item) for item in items]
        return
    pool = loky.ProcessPoolExecutor(jobs, env=ONE_THREAD, initializer=_keep, initargs=(os.getpid(), function))
    try:
        yield lambda items: list(pool.map(_call_kept, items))
    except loky.BrokenProcessPool:
        raise SolveError("a worker process died. It may have run out of memory: try --jobs 1") from None
    finally:
        pool.shutdown(kill_workers=True)


def _keep(parent: int, function: Callable[[Any], Any]) -> None:
    _end_with(parent)
    _KEPT.append(function)


def _call_kept(item: Any) -> Any:
    return _KEPT[0](item)


@dataclass
class _Task:
    item: Any
    worker: Any
    attempt: int


def on_local_cores(
    function: Callable[[Item], Result], items: Iterable[Item], jobs: int | None = None
) -> Generator[tuple[Item, Result | Exception], None, None]:
    """Each item with its result or its error, as they finish. Items are drawn only as they are needed.

    Each worker is a pool of its own, because a pool fails all its tasks when one of its processes dies.
    """
    running: dict[Future[Result], _Task] = {}
    workers: list[Any] = []

    def start(item: Item, worker: Any = None, attempt: int = 1) -> None:
        if worker is not None:
            try:
                running[worker.submit(function, item)] = _Task(item, worker, attempt)
                return
            except loky.BrokenProcessPool:
                workers.remove(worker)
                worker.shutdown(kill_workers=True)
        # Unlike multiprocessing, loky does not run the caller's script again in each worker.
        workers.append(
            loky.ProcessPoolExecutor(1, env=ONE_THREAD, initializer=_end_with, initargs=(os.getpid(),))
        )
        start(item, workers[-1], attempt)

    def next_finished() -> tuple[_Task, Result | Exception]:
        while True:
            future = next(iter(wait(running, return_when=FIRST_COMPLETED).done))
            task = running.pop(future)
            try:
                return task, future.result()
            except loky.BrokenProcessPool:
                if task.attempt == ATTEMPTS:
                    return task, SolveError("its worker process died twice. It may have run out of memory")
                start(task.item, task.worker, task.attempt + 1)
            except Exception as error:
                return task, error

    most = jobs or loky.cpu_count()
    try:
        for item in items:
            if len(running) < most:
                start(item)
                continue
            task, outcome = next_finished()
            start(item, task.worker)
            yield task.item, outcome
        while running:
            task, outcome = next_finished()
            yield task.item, outcome
    finally:
        busy = [task.worker for task in running.values()]
        for worker in workers:
            worker.shutdown(kill_workers=worker in busy)


def _end_with(parent: int) -> None:
    """A worker whose parent is killed would otherwise wait for ever."""

    def watch() -> None:
        while os.getppid() == parent or os.name == "nt":
            time.sleep(1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
