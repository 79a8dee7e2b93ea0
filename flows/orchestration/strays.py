"""Ends the runs and tasks whose process has died. Prefect would show them as Running for ever."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any
from uuid import UUID

from prefect import get_client
from prefect.client.schemas import FlowRun, StateType
from prefect.client.schemas.filters import FlowRunFilter, TaskRunFilter
from prefect.states import Crashed, State

from flows.served import find_serve
from flows.state_files import is_alive, read_state, state_folder, this_process, write_state

_UNFINISHED = {
    "state": {"type": {"any_": [StateType.PENDING, StateType.RUNNING, StateType.SCHEDULED]}}
}
# The server records what tasks report in batches, so the last of it comes this much later.
_SECONDS_TO_RECORD = 2.5
_NOTE = "running-"


def end_tasks_of(flow: Any, flow_run: FlowRun, state: State[Any]) -> None:
    """A hook for a run that crashes or is cancelled."""
    time.sleep(_SECONDS_TO_RECORD)
    _end(flow_run.id)


@contextmanager
def noted_for_serve(book_folder: Path, flow_run: FlowRun) -> Iterator[None]:
    """Leaves a note of this process for `Sweeper`, unless the block ends in an orderly way."""
    name = f"{_NOTE}{flow_run.id}"
    if find_serve(book_folder):
        write_state(book_folder, name, this_process())
    try:
        yield
    except Exception:
        _discard(book_folder, name)
        raise
    _discard(book_folder, name)


class Sweeper:
    """For runs that no hook can tell of: one killed in a terminal, or together with `serve`."""

    def __init__(self, book_folder: Path) -> None:
        self._folder = book_folder
        self._dead: set[str] = set()

    def sweep(self) -> None:
        """Ends a run when it is found dead for the second time. The runner has the first word."""
        names = (path.stem for path in state_folder(self._folder).glob(f"{_NOTE}*.json"))
        notes = {name: read_state(self._folder, name) for name in names}
        dead = {name for name, process in notes.items() if process and not is_alive(process)}
        for name in dead & self._dead:
            _end(UUID(name.removeprefix(_NOTE)))
            _discard(self._folder, name)
        self._dead = dead


def _discard(book_folder: Path, name: str) -> None:
    with suppress(OSError):
        (state_folder(book_folder) / f"{name}.json").unlink()


def _end(flow_run_id: UUID) -> None:
    this_run = FlowRunFilter.model_validate({"id": {"any_": [flow_run_id]}})
    unfinished = TaskRunFilter.model_validate(_UNFINISHED)
    with get_client(sync_client=True) as client:
        for flow_run in client.read_flow_runs(flow_run_filter=this_run):
            if flow_run.state_type is StateType.RUNNING:
                client.set_flow_run_state(flow_run.id, Crashed(message="It was killed."), True)
        for task in client.read_task_runs(flow_run_filter=this_run, task_run_filter=unfinished):
            client.set_task_run_state(task.id, Crashed(message="Its run ended first."), True)
