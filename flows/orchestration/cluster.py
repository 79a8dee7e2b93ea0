"""Has a Dask cluster do the computing of a task.

The Prefect task itself stays in this process and waits for the result. So a worker needs to
reach neither Prefect's server nor the book, and one that dies leaves no task run hanging.
"""

import logging
import re
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import riskmodels
from flows import __version__
from flows.errors import TailwatchError, UsageError

LOCAL = "local"

_SECONDS_TO_CONNECT = 15
_SECONDS_WITHOUT_WORKERS = 120
_SECONDS_BETWEEN_LOOKS = 5


class ClusterError(TailwatchError):
    """The cluster's fault, not the fit's: it stops the run, and is never stored as a failed fit."""


class Cluster:
    """A connected Dask cluster, and how messages name it."""

    def __init__(self, client: Any, name: str) -> None:
        self._client, self.name = client, name

    def threads(self) -> int:
        """Waits for there to be any."""
        deadline = time.monotonic() + _SECONDS_WITHOUT_WORKERS
        while not (count := sum(self._client.nthreads().values())):
            if time.monotonic() > deadline:
                raise ClusterError(f"{self.name} has no workers. Start some, and run again.")
            time.sleep(1)
        return count

    def compute(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Dask does it again elsewhere if its worker dies."""
        try:
            parcel = _Parcel(__version__, function, arguments)
            future = self._client.submit(_on_worker, parcel, pure=False)
            while True:
                try:
                    has_returned, outcome = future.result(timeout=_SECONDS_BETWEEN_LOOKS)
                    break
                except TimeoutError:
                    self.threads()
        except ClusterError:
            raise
        except Exception as error:
            raise ClusterError(
                f"{self.name} could not do its work ({type(error).__name__}: {error!s:.300}). "
                f"Check that it is up, with tailwatch {__version__} on its scheduler and on "
                "every worker, and run again."
            ) from None
        if not has_returned:
            raise outcome
        return outcome


class _Parcel:
    """Dask searches and rebuilds the collections among a call's arguments, but not this."""

    def __init__(self, version: str, function: Callable[..., Any], arguments: Any) -> None:
        self.version, self.function, self.arguments = version, function, arguments


def _on_worker(parcel: _Parcel) -> tuple[bool, Any]:
    if parcel.version != __version__:
        raise RuntimeError(f"a worker has tailwatch {__version__}")
    riskmodels.compile_kernels(lambda message: None)
    try:
        return True, parcel.function(*parcel.arguments)
    except Exception as error:
        return False, error


@contextmanager
def connect(setting: str, local_workers: int) -> Iterator[Cluster]:
    """`setting` is "local" or a scheduler's address."""
    try:
        from prefect_dask import DaskTaskRunner
    except ImportError:
        raise UsageError(
            "book.toml sets `dask`, which needs an extra: pip install 'tailwatch[dask]'."
        ) from None

    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    if setting == LOCAL:
        name = "The local Dask cluster"
        runner = DaskTaskRunner(
            cluster_kwargs={
                "n_workers": local_workers,
                "threads_per_worker": 1,
                "host": "127.0.0.1",
                "dashboard_address": None,
                "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"},
                "silence_logs": logging.CRITICAL,
            }
        )
    else:
        name = f"The Dask cluster at {re.sub(r'//[^/]*@', '//', setting)}"
        runner = DaskTaskRunner(address=setting, client_kwargs={"timeout": _SECONDS_TO_CONNECT})
    with ExitStack() as stack:
        try:
            client = stack.enter_context(runner).client
        except (OSError, ValueError, RuntimeError) as error:
            raise ClusterError(
                f"{name} cannot be reached ({error}). Start it, or correct `dask` in book.toml."
            ) from None
        yield Cluster(client, name)
