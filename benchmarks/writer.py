"""How many cores a backfill's one writer keeps busy, from CPU times.

    python benchmarks/writer.py [default] [all]

Two cores cannot outrun the writer, so the work is done in two steps. First each job is run and
timed, and its result is put aside. Then a real Dask cluster on loopback hands those results back
as fast as the writer takes them, through real Prefect tasks, and the writer's process is timed.
"""

import argparse
import pickle
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any
from unittest import mock

from distributed import LocalCluster

# This imports `flows`, which turns Prefect's telemetry off, so it comes before Prefect.
from pipeline import simulated, write_book
from prefect import flow
from prefect.settings import temporary_settings

import riskmodels
from flows.backfill import run_backfill
from flows.book import Book, load_book
from flows.orchestration.server import lasting_server
from flows.orchestration.tasks import PrefectTasks
from flows.pipeline import run as running
from flows.pipeline.backfill import Scope
from flows.pipeline.tasks import Call, Outcomes

DAYS = 500
# The assets of each case, and its models. A job of the first is as large as in a book of 10,000
# assets. Those of the second are a tenth as large, which overstates the writer's cost.
CASES = {"default": (100, ()), "all": (10, ("all",))}


class Meter:
    """CPU seconds of this process and all its threads, by step."""

    def __init__(self) -> None:
        self.seconds: dict[str, float] = {}

    @contextmanager
    def of(self, step: str) -> Iterator[None]:
        start = time.process_time()
        yield
        self.seconds[step] = self.seconds.get(step, 0) + time.process_time() - start


def hand_back(path: Path, *sent: object) -> object:
    """Stands in for a job that has been run. It is sent what the job would be."""
    return pickle.loads(path.read_bytes())


@contextmanager
def loopback_cluster() -> Iterator[str]:
    """Its address. The scheduler is in this process, and so counts against the writer."""
    with LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        yield cluster.scheduler_address


class MeteredTasks(PrefectTasks):
    def __init__(self, book: Book, meter: Meter) -> None:
        super().__init__(book)
        self._book, self._meter = book, meter

    def call(self, name: str, function: Callable[..., Any], *arguments: Any) -> Any:
        with self._meter.of(name):
            return super().call(name, function, *arguments)

    @contextmanager
    def spread(self, calls: Iterable[Call], anywhere: bool = False) -> Iterator[Outcomes]:
        if not anywhere:
            with super().spread(calls) as outcomes:
                yield outcomes
            return
        with self._meter.of("cutting jobs"):
            calls = list(calls)
        done = [self._put_aside(number, call) for number, call in enumerate(calls)]
        with loopback_cluster() as address:
            tasks = PrefectTasks(replace(self._book, dask=address))
            with tasks.spread(done[:1], anywhere) as outcomes:
                list(outcomes)  # A worker's start is no cost of a forecast.
            with tasks.spread(done, anywhere) as outcomes, self._meter.of("refit"):
                yield outcomes

    def _put_aside(self, number: int, call: Call) -> Call:
        with self._meter.of("workers"):
            result = pickle.dumps(call.function(*call.arguments))
        path = self._book.folder / f"{number}.pickle"
        path.write_bytes(result)
        return Call(call.name, hand_back, (path, *call.arguments))


def measure(scratch: Path, case: str) -> None:
    assets, models = CASES[case]
    closes = simulated(assets, 3000)
    book = load_book(write_book(scratch / case, closes))
    scope = Scope(closes.index[-DAYS].date(), closes.index[-1].date(), list(closes), models)
    meter = Meter()
    with (
        mock.patch("flows.measures.jobs._MOST_BATCHES", 1),  # One batch of a far wider book.
        mock.patch.object(running, "write_copies", meter.of("copies")(running.write_copies)),
    ):
        fits = flow(lambda: run_backfill(book, MeteredTasks(book, meter), scope).fits)()
    show(case, fits, {step: 1e6 * seconds / fits for step, seconds in meter.seconds.items()})


def show(case: str, fits: int, cost: dict[str, float]) -> None:
    workers, writer = cost["workers"], cost["cutting jobs"] + cost["refit"]
    lines = {
        "The workers": workers,
        "The writer, while they work": writer,
        "  cutting jobs": cost["cutting jobs"],
        "  Prefect's tasks, and taking results from Dask": cost["refit"] - cost["store forecasts"],
        "  storing": cost["store forecasts"],
        "The plan, before they start": cost["plan"],
        "The Parquet copies, after they end": cost["copies"],
    }
    print(f"Models: {case}. {fits:,} forecasts. Microseconds of CPU for each:")
    for step, microseconds in lines.items():
        print(f"  {step:50}{microseconds:8.1f}")
    print(f"  The writer keeps {workers / writer:.0f} cores busy.", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"any of {', '.join(CASES)}")
    cases = parser.parse_args().cases or CASES
    riskmodels.compile_kernels()
    with tempfile.TemporaryDirectory() as scratch, lasting_server(Path(scratch)) as server:
        server.wait_until_ready()
        with temporary_settings({"api.url": server.api_url, "logging.to_api.enabled": False}):
            for case in cases:
                measure(Path(scratch), case)


if __name__ == "__main__":
    main()
