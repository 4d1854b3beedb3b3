"""A sweep's runs on a Dask cluster that the user has started."""

import asyncio
import sys
import threading
import time
from collections.abc import Generator, Iterable
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any

from marketsim.analysis.sweep.payload import Payload, Reply, run_payload
from marketsim.errors import InputError, Problem, SolveError

CONNECT_SECONDS, POLL_SECONDS, FETCH_SECONDS, LONGEST_FETCH_SECONDS = 10, 1.0, 5.0, 3600
_ONE_AT_A_TIME = threading.Lock()


def _run_alone(payload: Payload) -> Reply:
    """Pyomo and HiGHS keep state for the whole process, and a Dask worker may have several threads."""
    with _ONE_AT_A_TIME:
        return run_payload(payload)


def on_cluster(
    payloads: Iterable[Payload], address: str, jobs: int | None, wait_seconds: float
) -> Generator[tuple[Payload, Reply | Exception], None, None]:
    """Each payload with its reply or error. Dask repeats the task of a worker that dies on another."""
    waiting = iter(payloads)
    if (upcoming := next(waiting, None)) is None:
        return
    client = _connect(address)
    running: dict[Any, Payload] = {}
    fetch_seconds = FETCH_SECONDS
    try:
        cluster = _Cluster(client, address, wait_seconds)
        while upcoming or running:
            # One task a worker: Dask blames a death on every task that the worker holds.
            room = min(cluster.workers(), jobs or sys.maxsize)
            while upcoming and len(running) < room:
                running[client.submit(_run_alone, upcoming, pure=False)] = upcoming
                upcoming = next(waiting, None)
            for future in _finished(list(running)):
                try:
                    outcome = _outcome(future, fetch_seconds)
                except TimeoutError:
                    # Either the result died with its worker and is being made again, or it is slow to come.
                    fetch_seconds = min(fetch_seconds * (1 + future.done()), LONGEST_FETCH_SECONDS)
                else:
                    yield running.pop(future), outcome
    except (SolveError, OSError, CancelledError) as error:
        cause = error if isinstance(error, SolveError) else SolveError(f"the scheduler {address} was lost")
        for group in (running.values(), filter(None, [upcoming]), waiting):
            yield from ((payload, cause) for payload in group)
    finally:
        with suppress(OSError):
            client.close(timeout=CONNECT_SECONDS)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        remedy = "Install the extra `cluster`: pip install '.[cluster]' in a clone of marketsim."
        raise InputError(Problem("a cluster needs Dask", "--scheduler", remedy=remedy)) from None
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call, unused-ignore]
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        cause = f"no Dask scheduler answers at {address!r} ({str(error).partition(chr(10))[0]})"
        remedy = "Start `dask scheduler`, and give the address that it prints, like tcp://127.0.0.1:8786."
        raise InputError(Problem(cause, "--scheduler", remedy=remedy)) from None


class _Cluster:
    def __init__(self, client: Any, address: str, wait_seconds: float) -> None:
        self._client, self._address, self._wait_seconds = client, address, wait_seconds
        self._said: set[str] = set()

    def workers(self) -> int:
        """Their number, once there is one."""
        deadline = time.monotonic() + self._wait_seconds
        while not (threads := self._threads()):
            if time.monotonic() > deadline:
                raise SolveError(f"the scheduler {self._address} had no worker for {self._wait_seconds:g} s")
            self._say(f"Waiting up to {self._wait_seconds:g} s for a worker.")
            time.sleep(POLL_SECONDS)
        if max(threads) > 1:
            self._say("A worker runs one case at a time. To use every core: --nworkers CORES --nthreads 1.")
        return len(threads)

    def _threads(self) -> list[int]:
        if self._client.status != "running":
            raise ConnectionError
        return list(self._client.nthreads().values())

    def _say(self, text: str) -> None:
        if text not in self._said:
            self._said.add(text)
            print(text, file=sys.stderr)


def _finished(futures: list[Any]) -> list[Any]:
    deadline = time.monotonic() + POLL_SECONDS
    while not (done := [future for future in futures if future.done()]) and time.monotonic() < deadline:
        time.sleep(0.02)
    return done


def _outcome(future: Any, fetch_seconds: float) -> Reply | Exception:
    from distributed import KilledWorker

    if future.status == "error":
        error = future.exception()
        if isinstance(error, KilledWorker):
            return SolveError("each worker that ran it died. They may have run out of memory")
        return SolveError(f"the worker could not run it: {error!r}")

    async def fetch() -> Any:
        # Shielded, since after one cancelled fetch Dask's client may fail every later one.
        fetching = asyncio.shield(future.client.gather(future, asynchronous=True))
        return await asyncio.wait_for(fetching, fetch_seconds)

    reply: Reply = future.client.sync(fetch)
    return reply
