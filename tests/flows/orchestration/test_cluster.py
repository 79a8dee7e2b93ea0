"""Refits on a real Dask cluster of separate processes."""

import json
import os
import shutil
import socket
import subprocess

import pytest

from flows.orchestration import cluster
from tests.books import assert_same_figures, backfill, figures
from tests.commands import Command, wait_for
from tests.faults import TODAY
from tests.own_suite import REASON, cap_var, logged_rejections

pytestmark = pytest.mark.slow

distributed = pytest.importorskip("distributed")

START, MODELS = "2007-07-02", ["garch-t", "garch-pot"]
# The command, with every job counted as large, and a writer that cannot check a forecast.
WIDE_TAILWATCH = """
from flows.cli import main
from flows.measures import checked
from flows.pipeline import refit

refit._LARGE_JOB = 0
del checked.check_against
main()
"""


def test_a_backfill_on_a_cluster_that_loses_a_worker_has_the_same_bits(
    prefect_api, desk, tmp_path, started
):
    here = shutil.copytree(cap_var(desk), tmp_path / "here")
    backfill(here, START, TODAY, models=MODELS)

    dask, contact = Command("dask"), tmp_path / "scheduler.json"
    shared = ("--scheduler-file", contact, "--host", "127.0.0.1", "--no-dashboard")
    shared += ("--dashboard-address", "127.0.0.1:0")
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "cwd": tmp_path}
    started(dask.start("scheduler", *shared, "--port", 0, **quiet))
    workers = {
        name: started(
            dask.start("worker", *shared, "--no-nanny", "--nthreads", 1, "--name", name, **quiet)
        )
        for name in ("one", "two")
    }
    address = json.loads(wait_for(lambda: contact.exists() and contact.read_text()))["address"]
    book = desk / "book.toml"
    book.write_text(f'dask = "{address}"\n{book.read_text()}')
    with distributed.Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=300)
        options = ("--start", START, "--end", TODAY, "--models", ",".join(MODELS))
        command = ("-c", WIDE_TAILWATCH, "backfill", "--book", desk, *options, "--chunk-days", 40)
        run = started(Command("python", prefect_api).start(*command))

        def busy_workers():
            assert run.poll() is None, run.communicate()
            return [worker for worker, tasks in client.processing().items() if tasks]

        victim = wait_for(busy_workers, pause=0.05)[0]
        workers[client.scheduler_info()["workers"][victim]["name"]].kill()
        said = run.communicate(timeout=300)[1]
        assert len(client.nthreads()) == 1
    assert run.returncode == 0, said
    assert "does the refits, on 2 threads" in said
    assert "Traceback" not in said
    assert_same_figures(figures(desk), figures(here))
    assert REASON in set(figures(desk)["forecasts"]["reason"])
    assert logged_rejections(desk) == logged_rejections(here)


def test_a_local_cluster_tells_a_calls_error_from_its_own():
    with cluster.connect("local", 1) as dask:
        assert dask.compute(os.getpid) != os.getpid()
        with pytest.raises(ZeroDivisionError):
            dask.compute(divmod, 1, 0)
    with pytest.raises(cluster.ClusterError, match="could not do its work"):
        dask.compute(os.getpid)


def test_a_scheduler_that_cannot_be_reached_is_named(monkeypatch):
    monkeypatch.setattr(cluster, "_SECONDS_TO_CONNECT", 0.5)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        complaint = pytest.raises(cluster.ClusterError, match=f"{address} cannot be reached")
        with complaint, cluster.connect(address, 1):
            pass
