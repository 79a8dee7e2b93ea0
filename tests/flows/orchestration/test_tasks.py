"""The tasks of a run that fails in the middle, as Prefect's server records them."""

from tests.commands import Api, Command, wait_for

FLOW = """
import time
from types import SimpleNamespace
from prefect import flow
from flows.orchestration.tasks import PrefectTasks
from flows.pipeline.tasks import Call

def nap(seconds): time.sleep(seconds)

@flow
def failing():
    tasks = PrefectTasks(SimpleNamespace(workers=2, dask=None))
    calls = [Call("refit {quick}", nap, (0.5,)), Call("refit slow", nap, (2,))]
    with tasks.spread(calls, anywhere=True) as outcomes:
        next(outcomes)
        tasks.call("store forecasts", nap, -1)

print(failing(return_state=True).state_details.flow_run_id)
"""


def test_a_run_that_fails_leaves_no_task_running_and_repeats_no_writer(prefect_api):
    done = Command("python", prefect_api)("-c", FLOW, env={"PREFECT_TASKS_DEFAULT_RETRIES": 2})
    api, run_id = Api(prefect_api), done.stdout.strip()
    assert api.ended(run_id)["state_name"] == "Failed"
    wanted = {
        "refit {quick}": ("Completed", 1),
        "refit slow": ("Completed", 1),
        "store forecasts": ("Failed", 1),
    }

    def recorded():
        return {
            t["name"]: (t["state_name"], t["run_count"]) for t in api.of_run("task_runs", run_id)
        }

    wait_for(lambda: recorded() == wanted, 60)
