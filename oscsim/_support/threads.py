"""Running compiled code on threads, or on the user's executor, so that Ctrl-C stops it.

Python handles Ctrl-C in the main thread, and only between calls. So kernels run in another thread
and watch a flag, which the main thread raises when it is interrupted.
"""

import os
import uuid
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor, wait
from contextlib import closing, suppress
from contextvars import ContextVar
from itertools import count
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

import numpy as np

from ..units import Array
from .progress import progress, silenced

Job = TypeVar("Job")
Result = TypeVar("Result")

POLL = 0.2  # seconds between looks at the keyboard
QUIET_POLLS = 50  # after this many with no result, we ask whether the executor is still there
_flag: ContextVar[Array | None] = ContextVar("stop", default=None)


def cores() -> int:
    """The cores that this process may use, which a batch system may have limited."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def interruptibly(work: Callable[[Array], Result], bar: Any) -> Result:
    """Call ``work(stop)`` so that Ctrl-C raises `stop`, and the clock of a `bar` runs on."""
    if (stop := _flag.get()) is not None:  # inside a job, which has a thread and a flag already
        result = work(stop)
        if stop[0]:
            raise CancelledError
        return result
    stop, pool = np.zeros(1), ThreadPoolExecutor(1)
    try:
        future = pool.submit(work, stop)
        while not wait([future], POLL).done:
            bar.update(0)
        return future.result()
    finally:
        stop[0] = 1
        pool.shutdown(wait=False)


def _task(ticket: str, stop: Array, work: Callable[[Any], Result], job: Any) -> Result:
    """Do a job silently. A new `ticket` keeps Dask from answering it from memory."""
    flag = _flag.set(stop if stop.flags.writeable else stop.copy())  # Dask's copy is read-only
    silence = silenced.set(True)
    try:
        return work(job)
    finally:
        _flag.reset(flag)
        silenced.reset(silence)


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
    work: Callable[[Job], Result], costs: Mapping[Job, float], executor: Executor | None = None
) -> Generator[tuple[Job, Future[Result]], None, None]:
    """Start the jobs in `costs` in order, and yield each as it ends. Closing this stops them."""
    pool, stop = executor or ThreadPoolExecutor(cores()), np.zeros(1)
    done: SimpleQueue[Future[Result]] = SimpleQueue()
    pending = {}
    try:
        for job in costs:
            future = pool.submit(_task, uuid.uuid4().hex, stop, work, job)
            pending[future] = job
            future.add_done_callback(done.put)
        with progress(sum(costs.values()), " runs") as bar:
            while pending:
                future = _next_done(done, pool, pending, bar)
                job = pending.pop(future)
                yield job, future
                bar.set_description(f"{len(costs) - len(pending)} of {len(costs)} runs", False)
                bar.update(costs[job])
    finally:
        for future in pending:
            future.cancel()
        stop[0] = 1
        if executor is None:
            pool.shutdown(wait=False)


def parallel(work: Callable[[Job], Result], jobs: Sequence[Job]) -> list[Result]:
    """``[work(job) for job in jobs]``, on a thread per core."""
    with closing(finished(work, dict.fromkeys(jobs, 1.0))) as futures:
        results = {job: future.result() for job, future in futures}
    return [results[job] for job in jobs]
