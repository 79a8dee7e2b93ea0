"""Ends the task runs that a killed or cancelled run left as Running. Prefect leaves them so."""

import time
from typing import Any

from prefect import get_client
from prefect.client.schemas import FlowRun, StateType
from prefect.client.schemas.filters import FlowRunFilter, TaskRunFilter
from prefect.states import Crashed, State

_UNFINISHED = [StateType.PENDING, StateType.RUNNING, StateType.SCHEDULED]
# The server records what tasks report in batches, so the last of it comes this much later.
_SECONDS_TO_RECORD = 2.5


def end_tasks_of(flow: Any, flow_run: FlowRun, state: State[Any]) -> None:
    """A hook for a run that crashes or is cancelled."""
    time.sleep(_SECONDS_TO_RECORD)
    end_tasks(FlowRunFilter.model_validate({"id": {"any_": [flow_run.id]}}))


def end_tasks(flow_runs: FlowRunFilter) -> None:
    """Marks each unfinished task of these runs as crashed."""
    unfinished = TaskRunFilter.model_validate({"state": {"type": {"any_": _UNFINISHED}}})
    with get_client(sync_client=True) as client:
        for task_run in client.read_task_runs(
            flow_run_filter=flow_runs, task_run_filter=unfinished
        ):
            crashed: State[Any] = Crashed(message="Its run ended first.")
            client.set_task_run_state(task_run.id, crashed, force=True)
