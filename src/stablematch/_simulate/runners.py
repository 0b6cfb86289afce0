"""Spread draws over local processes, or over a Dask cluster."""

import math
import time
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager, nullcontext
from functools import partial, reduce
from itertools import count, islice
from typing import Any

from .. import _processes, _progress
from .._core.errors import MarketError, missing_extra, quote
from .draws import Job, Tally

_WORTH_STARTING = 1.5  # seconds of work, below which starting processes costs more than it saves
_TASK_SECONDS = 0.4
_LEAST_FOR_THREADS = 0.0005  # seconds for a draw; in a shorter one, too much is Python's
_CONNECT_SECONDS = 10


def _run_shared(first: int, end: int) -> Tally:
    job: Job = _processes.shared
    return job.run(first, end)


@contextmanager
def _thread_pool(size: int) -> Iterator[ThreadPoolExecutor]:
    pool = ThreadPoolExecutor(size)
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


def _spans(first: int, end: int, size: int) -> list[tuple[int, int]]:
    return [(low, min(low + size, end)) for low in range(first, end, size)]


def _note(done: int, draws: int) -> None:
    _progress.note(f"draw {done:,} of {draws:,}")


def run_locally(job: Job, draws: int, processes: int | None) -> Tally:
    """This thread takes tasks too, so none waits while the others start."""
    import loky

    total = job.run(0, 1)
    started = time.perf_counter()
    total = total.merged(job.run(1, min(2, draws)))
    each = max(time.perf_counter() - started, 1e-5)
    is_threaded = job.is_compiled and each > _LEAST_FOR_THREADS  # threads start at once, and share the market
    if processes is None:
        processes = loky.cpu_count() if each * draws > (_TASK_SECONDS if is_threaded else _WORTH_STARTING) else 1
    size = max(1, min(int(_TASK_SECONDS / each), draws // (8 * processes)))
    spans = iter(_spans(2, draws, size))
    helpers = min(processes, math.ceil(draws / size)) - 1 if _processes.can_start_processes() else 0
    running: set[Any] = set()
    start: Any = _thread_pool if is_threaded else partial(_processes.process_pool, value=job)
    task = job.run if is_threaded else _run_shared
    with start(helpers) if helpers else nullcontext() as pool:
        while True:
            if pool is not None:
                running.update(pool.submit(task, *span) for span in islice(spans, 2 * helpers - len(running)))
            own = next(spans, None)
            if own is not None:
                total = total.merged(job.run(*own))
            elif not running:
                return total
            finished, running = wait(running, 0 if own else 0.2, FIRST_COMPLETED)
            for future in finished:
                total = total.merged(future.result())
            _note(sum(map(len, total.blocks)), draws)


def _merge(*tallies: Tally) -> Tally:
    return reduce(Tally.merged, tallies)


def run_on_dask(job: Job, draws: int, client: Any, scheduler: str | None) -> Tally:
    try:
        import distributed
    except ImportError:
        raise missing_extra("dask", "running on a cluster") from None
    with ExitStack() as cleanup:
        try:
            if client is None:
                client = cleanup.enter_context(
                    distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
                )
            elif not isinstance(client, distributed.Client):
                raise MarketError(f"client is {quote(client)}. Give a distributed.Client, or scheduler=ADDRESS.")
            _progress.note("waiting for a Dask worker")
            client.wait_for_workers(1, timeout=6 * _CONNECT_SECONDS)
        except MarketError:
            raise
        except (OSError, ValueError) as error:
            raise MarketError(
                f"no Dask cluster answered at {quote(scheduler or 'the client')} ({error}). "
                "Start a scheduler and a worker, and check the address."
            ) from None
        # Every worker gets a copy, so that losing one does not lose the market.
        (remote,) = client.scatter([job], broadcast=True, hash=False)
        size = math.ceil(draws / min(draws, 32 * sum(client.nthreads().values()) or 1))
        parts = level = [
            client.submit(Job.run, remote, *span, key=f"draws-{remote.key}-{span[0]}")
            for span in _spans(0, draws, size)
        ]
        finished = count(1)
        for part in parts:
            part.add_done_callback(lambda _: _note(min(next(finished) * size, draws), draws))
        while len(level) > 1:
            level = [client.submit(_merge, *level[first : first + 4], priority=1) for first in range(0, len(level), 4)]
        try:
            tally: Tally = level[0].result()
        except (distributed.KilledWorker, CancelledError) as error:
            raise MarketError(f"the cluster lost the run ({error}). Check the workers' logs, and run again.") from None
        finally:
            client.cancel([remote])
        return tally
