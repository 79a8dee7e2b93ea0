"""Runs the pipeline's calls as named Prefect tasks, with the edges between them."""

import inspect
import os
import queue
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

from prefect import Task, allow_failure
from prefect.cache_policies import NO_CACHE
from prefect.futures import PrefectFuture
from prefect.states import State
from prefect.task_runners import ThreadPoolTaskRunner
from prefect.utilities.annotations import opaque, quote

from flows.book import Book
from flows.orchestration import cluster, logs
from flows.orchestration.progress import show_progress
from flows.pipeline.tasks import RETRY_DELAYS, Call, Outcomes, Result, is_worth_retrying

# Enough waiting that no worker idles while the run validates and writes a batch.
_QUEUED_PER_WORKER = 16
# One computing and one on its way, for each of a cluster's threads.
_SENT_PER_CLUSTER_THREAD = 2
_MOST_SENT = 512
# Results wait in memory while the writer is behind.
_MOST_QUEUED = 2 * _MOST_SENT


_RETRYING: dict[str, Any] = {
    "retries": len(RETRY_DELAYS),
    "retry_delay_seconds": list(RETRY_DELAYS),
    "retry_condition_fn": lambda task, task_run, state: is_worth_retrying(state.data),
}


def available_cores() -> int:
    """Those that this process may use."""
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


class PrefectTasks:
    """For use inside a flow. Each task waits for those that no other has waited for yet.

    That gives the UI its edges. Without `quote` and `opaque`, Prefect would look for more of them
    through every array and asset of the book.
    """

    def __init__(self, book: Book) -> None:
        self._workers = book.workers or available_cores()
        self._dask = book.dask
        self._loose_ends: list[State[Any]] = []

    def call(self, name: str, function: Callable[..., Result], *arguments: Any) -> Result:
        """Runs one task in this thread, and raises what it raises."""
        task = _task(name, function)
        state = task(*map(quote, arguments), wait_for=self._upstream(), return_state=True)
        self._loose_ends.append(state)
        return state.result()

    @contextmanager
    def spread(self, calls: Iterable[Call], anywhere: bool = False) -> Iterator[Outcomes]:
        """In threads, or with `anywhere` on the book's Dask cluster if it has one."""
        if not (anywhere and self._dask):
            with _thread_pool(self._workers) as pool:
                yield self._submit(calls, pool, self._workers, **({} if anywhere else _RETRYING))
            return
        with cluster.connect(self._dask, self._workers) as dask:
            threads = dask.threads()
            self.log(f"{dask.name} does the refits, on {threads} threads.")
            sent = min(max(threads, self._workers) * _SENT_PER_CLUSTER_THREAD, _MOST_SENT)
            with _thread_pool(sent) as pool:
                yield self._submit(calls, pool, sent, dask)

    def progress(self, title: str, total: int) -> AbstractContextManager[Callable[[int], None]]:
        """A bar in the UI, and on a terminal."""
        return show_progress(title, total, self.log)

    def log(self, message: str) -> None:
        """To the run's log, and to the terminal."""
        logs.log(message)

    def _upstream(self) -> list[Any]:
        """A failed source or fit is a gap, and holds up nothing."""
        ends, self._loose_ends = self._loose_ends, []
        return [(opaque if state.is_completed() else allow_failure)(state) for state in ends]

    def _submit(
        self,
        calls: Iterable[Call],
        pool: ThreadPoolTaskRunner[Any],
        threads: int,
        dask: cluster.Cluster | None = None,
        **options: Any,
    ) -> Outcomes:
        upstream = self._upstream()
        finished: queue.SimpleQueue[PrefectFuture[Any]] = queue.SimpleQueue()
        running: dict[int, Call] = {}
        most_queued = min(threads * _QUEUED_PER_WORKER, _MOST_QUEUED)

        def collect() -> tuple[Call, Any]:
            future = finished.get()
            outcome = future.result(raise_on_failure=False)
            if isinstance(outcome, cluster.ClusterError):
                raise outcome
            self._loose_ends.append(future.state)
            return running.pop(id(future)), outcome

        for call in calls:
            function, arguments = call.function, call.arguments
            if dask:
                function, arguments = dask.compute, (function, *arguments)
            parameters = inspect.signature(function).bind(*map(quote, arguments)).arguments
            future = pool.submit(_task(call.name, function, **options), parameters, upstream)
            running[id(future)] = call
            future.add_done_callback(finished.put)
            while len(running) >= most_queued or not finished.empty():
                yield collect()
        while running:
            yield collect()


def _task(name: str, function: Callable[..., Any], **options: Any) -> Any:
    return Task(
        function,
        name=name.split()[0],
        task_run_name=lambda: name,  # As text it would be a template, and names may hold braces.
        cache_policy=NO_CACHE,
        persist_result=False,
        # Whatever Prefect's settings say: a stage that has written in part must not begin again.
        **{"retries": 0, **options},
    )


@contextmanager
def _thread_pool(threads: int) -> Iterator[ThreadPoolTaskRunner[Any]]:
    """A run that fails waits for the tasks that have begun. One that is interrupted does not."""
    pool: ThreadPoolTaskRunner[Any] = ThreadPoolTaskRunner(max_workers=threads).__enter__()
    try:
        yield pool
    except Exception:
        pool.cancel_all()
        raise
    except BaseException:
        threading.Thread(target=pool.cancel_all, daemon=True).start()
        raise
    pool.__exit__(None, None, None)
