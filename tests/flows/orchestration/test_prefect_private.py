"""Each fails if the private part of Prefect that it uses has moved."""

import httpx

from flows.orchestration.server import temporary_server
from tests.commands import Api, Command, wait_for

FLOW = """
import sys
from prefect import flow, task
from flows.errors import TailwatchError
from flows.orchestration import prefect_private

getattr(prefect_private, sys.argv[1])()

@task
def works(): pass

@task
def fails(): raise TailwatchError("As expected.")

@flow(name=sys.argv[1])
def both():
    works()
    fails(return_state=True)

print(both(return_state=True).state_details.flow_run_id)
"""


def test_the_servers_app_starts_with_its_tables_and_without_a_ui():
    with temporary_server() as server:
        server.wait_until_ready()
        assert Api(server.api_url).post("flow_runs/filter") == []
        assert httpx.get(server.address, trust_env=False, timeout=60).status_code == 404


def test_events_can_be_dropped_and_the_engine_quietened(prefect_api):
    python, api = Command("python", prefect_api), Api(prefect_api)
    silent, quiet = (python("-c", FLOW, part) for part in ("drop_events", "quieten_engine"))
    wait_for(lambda: api.of_run("task_runs", quiet.stdout.strip()), 60)
    assert api.of_run("task_runs", silent.stdout.strip()) == []
    for words in ("Traceback", "Finished in state Completed"):
        assert silent.stderr.count(words) > quiet.stderr.count(words)
    assert "Traceback" not in quiet.stderr
    assert "As expected." in quiet.stderr
