"""Running compiled code on threads, or on the user's executor, so that Ctrl-C stops it.

Python handles Ctrl-C in the main thread, and only between calls. So kernels run in another thread
and watch a flag, which the main thread raises when it is interrupted.
"""

import os
import threading
import uuid
from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent.futures import CancelledError, Executor, Future, wait
from contextlib import closing, suppress
from contextvars import ContextVar
from itertools import count
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

import numpy as np

from ..units import Array
from .progress import progress, silenced

Result = TypeVar("Result")

POLL = 0.2  # seconds between looks at the keyboard
QUIET_POLLS = 50  # after this many with no result, we ask whether the executor is still there
_flag: ContextVar[Array | None] = ContextVar("stop", default=None)


def cores() -> int:
    """The cores that this process may use, which a batch system may have limited."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Threads(Executor):
    """A pool of threads. The standard one refuses all work once the main thread has ended."""

    def __init__(self, threads: int) -> None:
        self._threads = threads
        self._tasks: SimpleQueue[Any] = SimpleQueue()
        for _ in range(threads):
            threading.Thread(target=self._serve).start()

    def _serve(self) -> None:
        for future, work, args in iter(self._tasks.get, None):
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(work(*args))
                except BaseException as error:
                    future.set_exception(error)

    def submit(self, work: Callable[..., Result], /, *args: Any, **_: Any) -> Future[Result]:
        future: Future[Result] = Future()
        self._tasks.put((future, work, args))
        return future

    def shutdown(self, *_: Any, **__: Any) -> None:
        """Let the threads end after their tasks, without waiting for them."""
        for _thread in range(self._threads):
            self._tasks.put(None)


def obeying(stop: Array, work: Callable[..., Result], *args: Any) -> Result:
    """Call `work`; every run inside it is silent, and ends as soon as `stop` is raised."""
    flag = _flag.set(stop if stop.flags.writeable else stop.copy())  # Dask's copy is read-only
    silence = silenced.set(True)
    try:
        return work(*args)
    finally:
        _flag.reset(flag)
        silenced.reset(silence)


def _task(ticket: str, stop: Array, work: Callable[[Any], Result], job: Any) -> Result:
    """Dask answers a call that it has seen from memory, even if it failed. The ticket is new."""
    return obeying(stop, work, job)


def interruptibly(work: Callable[[Array], Result]) -> Result:
    """Call ``work(stop)`` so that Ctrl-C raises `stop`."""
    if (stop := _flag.get()) is not None:
        result = work(stop)
        if stop[0]:
            raise CancelledError
        return result
    stop = np.zeros(1)
    with Threads(1) as pool:
        try:
            future = pool.submit(work, stop)
            while not wait([future], POLL).done:
                pass
            return future.result()
        finally:
            stop[0] = 1


def check_executor(executor: Any) -> None:
    if executor is not None and not hasattr(executor, "submit"):
        raise TypeError(
            f"executor must be a concurrent.futures.Executor, not {executor!r}. In place of a "
            "multiprocessing pool, use concurrent.futures.ProcessPoolExecutor, or leave it out "
            "for a thread per core"
        )


def _next_done(done: SimpleQueue[Any], pool: Executor, pending: Iterable[Any], bar: Any) -> Any:
    """The next future to finish. If Dask loses its scheduler, some would never do so."""
    for polls in count(1):
        with suppress(Empty):
            return done.get(timeout=POLL)
        bar.update(0)  # its clock runs on
        if polls % QUIET_POLLS == 0:
            try:
                pool.submit(int).cancel()
            except Exception:
                for future in pending:
                    future.cancel()


def finished(
    work: Callable[[Any], Result],
    jobs: Sequence[Any],
    executor: Executor | None = None,
    costs: Sequence[float] | None = None,
    order: Sequence[int] | None = None,
) -> Generator[tuple[int, Future[Result]], None, None]:
    """The index and the future of each job as it finishes. Closing this stops the others.

    Unless an `order` is given, the costliest start first, so that no long one is left to the end.
    """
    costs = costs or [1.0] * len(jobs)
    pool = executor or Threads(min(cores(), len(jobs)))
    stop = np.zeros(1)
    done: SimpleQueue[Future[Result]] = SimpleQueue()
    pending = {}
    try:
        for at in order or sorted(range(len(jobs)), key=lambda at: -costs[at]):
            try:
                future = pool.submit(_task, uuid.uuid4().hex, stop, work, jobs[at])
            except Exception as error:  # the pool has broken down
                future = Future()
                future.set_exception(error)
            pending[future] = at
            future.add_done_callback(done.put)
        with progress(sum(costs), " runs") as bar:
            while pending:
                future = _next_done(done, pool, pending, bar)
                at = pending.pop(future)
                yield at, future
                bar.set_description(f"{len(jobs) - len(pending)} of {len(jobs)} runs", False)
                bar.update(costs[at])
    finally:
        for future in pending:
            future.cancel()
        stop[0] = 1
        if executor is None:
            pool.shutdown()


def parallel(work: Callable[[Any], Result], jobs: Sequence[Any]) -> list[Result]:
    """``[work(job) for job in jobs]``, on a thread per core."""
    with closing(finished(work, jobs)) as results:
        values = {at: future.result() for at, future in results}
    return [values[at] for at in range(len(jobs))]
