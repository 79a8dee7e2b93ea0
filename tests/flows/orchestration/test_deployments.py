"""prefect.yaml with a process worker, and `tailwatch serve`, read back through Prefect's API."""

import re
import shutil
import signal
import socket
import subprocess
from pathlib import Path

import httpx
import psutil
import pytest

import flows
from flows.book.schema import ScheduleTable
from tests.alert_inbox import SECRET
from tests.books import QUICK, position, sample, write_book
from tests.commands import Api, Command, are_gone, read_until, wait_for
from tests.faults import TODAY, problems

pytestmark = pytest.mark.slow

PREFECT_YAML = Path(flows.__file__).parents[1] / "prefect.yaml"


def test_a_worker_runs_what_prefect_yaml_deploys(prefect_api, tmp_path, inbox, started):
    closes = sample("SP500", "2006-06", "2008-10")
    assets = [position("SP500", closes), position("Stopped", closes[:"2008-08"])]
    book = write_book(tmp_path / "book", assets, name="Worked", **QUICK)
    broken = write_book(tmp_path / "broken", assets, modle="garch-t")
    shutil.copy(PREFECT_YAML, tmp_path)
    prefect, api = Command("prefect", prefect_api), Api(prefect_api)
    api.post("work_pools/", name="tailwatch", type="process")
    done = prefect("--no-prompt", "deploy", "--all", cwd=tmp_path, env={"TAILWATCH_BOOK": book})
    assert done.returncode == 0, done.stdout + done.stderr

    found = api.post("deployments/filter", work_pools={"name": {"any_": ["tailwatch"]}})
    deployments = {deployment["name"]: deployment for deployment in found}
    assert deployments.keys() == {"daily", "backfill", "evaluate"}
    daily = deployments["daily"]
    assert daily["schedules"][0]["schedule"]["cron"] == ScheduleTable().cron
    for deployment in found:
        fields = deployment["parameter_openapi_schema"]["properties"]
        assert all(field["description"] for field in fields.values())
    as_of = daily["parameter_openapi_schema"]["properties"]["as_of"]
    assert {"format": "date", "type": "string"} in as_of["anyOf"]

    # The clock must add no run of its own to this test.
    schedule = f"deployments/{daily['id']}/schedules/{daily['schedules'][0]['id']}"
    httpx.delete(f"{prefect_api}/{schedule}", trust_env=False).raise_for_status()
    late = api.schedule(daily, time=f"{TODAY}T22:30:00Z")
    failing = api.schedule(daily, book=str(broken))
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    env = {"PREFECT_WORKER_QUERY_SECONDS": 1}
    started(prefect.start("worker", "start", "-p", "tailwatch", "--limit", 1, env=env, **quiet))

    run = api.ended(late)
    assert (run["state_name"], run["name"]) == ("CompletedWithGaps", f"Worked {TODAY} (with gaps)")
    assert (book / "reports" / TODAY / "report.html").is_file()
    shown = {a["description"]: a["data"] for a in api.of_run("artifacts", late)}
    assert "| SP500 |" in shown[f"Risk summary for {TODAY}"]
    assert "| Stopped | stale prices |" in shown["Data checks"]
    assert shown["Failed fits"].startswith("No fit failed")
    assert shown["Refitting"] == 100
    names = {"ingest SP500", "validate", "refit SP500 ewma", "send alerts"}
    wait_for(lambda: names <= {task["name"] for task in api.of_run("task_runs", late)}, 60)

    run = api.ended(failing)
    assert (run["state_name"], run["name"]) == (
        "Failed",
        f"broken {run['expected_start_time']:.10}",
    )
    assert "Did you mean 'model'?" in run["state"]["message"]
    wait_for(lambda: len(inbox.messages) == 2, 60)
    assert "Did you mean 'model'?" in "".join(inbox.take())
    logs = str(api.post("logs/filter", logs={"flow_run_id": {"any_": [late, failing]}}))
    assert "Stopped: Its prices are stale" in logs
    assert "Traceback" not in logs
    assert SECRET not in logs


def test_serve_schedules_runs_tells_of_a_kill_and_leaves_nothing(desk, inbox, started, tmp_path):
    with (desk / "book.toml").open("a") as book:
        book.write('[schedule]\ncron = "15 6 29 2 *"\ntimezone = "Asia/Tokyo"\n')
    tailwatch, env = Command("tailwatch"), {"PREFECT_RUNNER_POLL_FREQUENCY": 1}
    with (log := tmp_path / "log").open("w") as errors:
        serve = started(
            tailwatch.start("serve", "--book", desk, "--port", 0, env=env, stderr=errors)
        )
    address = re.search(r"http://127\.0\.0\.1:\d+", read_until(serve.stdout, "Prefect UI"))[0]
    page = httpx.get(address, headers={"accept": "text/html"}, follow_redirects=True, timeout=60)
    assert "<html" in page.text
    assert "being served already" in tailwatch("serve", "--book", desk).stderr

    api = Api(f"{address}/api")
    found = api.post("deployments/filter")
    (daily,) = (deployment for deployment in found if deployment["schedules"])
    assert {deployment["parameters"]["book"] for deployment in found} == {str(desk)}
    assert len(found) == 3
    schedule = daily["schedules"][0]["schedule"]
    assert (schedule["cron"], schedule["timezone"]) == ("15 6 29 2 *", "Asia/Tokyo")

    doomed = api.schedule(daily)
    holder = desk / ".tailwatch/holder.json"
    pid = wait_for(lambda: re.search(r'"pid": (\d+)', holder.read_text()), pause=0.02)[1]
    (runner,) = (p for p in psutil.Process(serve.pid).children(True) if p.pid == int(pid))
    runner.kill()
    assert api.ended(doomed)["state_name"] == "Crashed"
    assert "run failed" in wait_for(inbox.take, 60)[0]

    by_hand = api.ended(api.schedule(daily))
    assert (by_hand["state_name"], by_hand["name"]) == ("Completed", f"Desk {TODAY}")
    assert wait_for(lambda: api.of_run("task_runs", by_hand["id"]), 60)
    assert problems(desk) == {}

    children = psutil.Process(serve.pid).children(recursive=True)
    serve.send_signal(signal.SIGINT)
    assert serve.wait(60) == 0
    assert are_gone(children)
    assert "Traceback" not in log.read_text()


def test_serve_says_so_if_its_port_is_taken(desk):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = Command("tailwatch")("serve", "--book", desk, "--port", taken.getsockname()[1])
    assert done.returncode == 2
    assert "Choose another --port" in done.stderr
