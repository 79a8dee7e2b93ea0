"""Ten evenings against a real `serve`, with a real database and a real mail server."""

import re
import signal
from types import SimpleNamespace

import httpx
import pytest

from flows.warehouse import open_warehouse
from tests.books import QUICK, assert_same_figures, figures, run, sample, write_book
from tests.commands import Api, Command, read_until, wait_for
from tests.mailbox import attachments, smtp_server, text_of
from tests.servers import DATABASE_PASSWORD, faulty_line

SP500, NASDAQ = (sample(name, "2015-06", "2017-10-13") for name in ("SP500", "NASDAQ"))
EVE, *DAYS = (f"{day:%Y-%m-%d}" for day in SP500.index[-11:])
REVISED = SP500.mask(SP500.index == DAYS[1], SP500 * 0.97)
# The line to the database breaks when this close comes down it.
BREAKER = 66666


class Desk:
    """SP500 comes as a file, and NASDAQ from the database."""

    def __init__(self, folder, postgres, port):
        self.folder, self.execute = folder, postgres.execute
        self.execute("create table evenings (day date, close float8)")
        self.deliver(EVE)
        sql = {
            "url": f"postgresql://risk:${{DATABASE_PASSWORD}}@127.0.0.1:{port}/postgres",
            "query": "select day, close from evenings order by day",
        }
        assets = [
            {"name": "SP500", "file": "sp500.csv", "position": 2e6, "calendar": "XNYS"},
            {"name": "NASDAQ", "sql": sql, "position": 1e6, "calendar": "XNYS"},
        ]
        # The clock must add no run of its own.
        schedule = {"cron": "30 22 29 2 *", "wait_minutes": 0.02}
        write_book(folder, assets, name="Desk", schedule=schedule, **QUICK)

    def deliver(self, day, closes=SP500, lacking_bytes=0):
        rows = ", ".join(f"('{d:%Y-%m-%d}', {close})" for d, close in NASDAQ[:day].items())
        self.execute(f"truncate evenings; insert into evenings values {rows}")
        text = closes[:day].to_csv()
        (self.folder / "sp500.csv").write_text(text[: len(text) - lacking_bytes])


@pytest.fixture
def served(tmp_path, postgres, inbox, started, monkeypatch):
    monkeypatch.setenv("DATABASE_PASSWORD", DATABASE_PASSWORD)
    with smtp_server() as mailbox, faulty_line(postgres.port, b"%d" % BREAKER) as port:
        (folder := tmp_path / "desk").mkdir()
        desk = Desk(folder, postgres, port)
        env = {"PREFECT_RUNNER_POLL_FREQUENCY": 1, "TAILWATCH_REPORT_TO": mailbox.url}
        with (log := tmp_path / "log").open("w") as errors:
            options = ("--book", folder, "--port", 0)
            serve = started(Command("tailwatch").start("serve", *options, env=env, stderr=errors))
        run(folder, EVE)
        inbox.take()
        ui, reports = (read_until(serve.stdout, w).split()[-1] for w in ("UI:", "Reports:"))
        yield SimpleNamespace(
            desk=desk, api=Api(f"{ui}/api"), reports=reports, mailbox=mailbox, env=env
        )
        serve.send_signal(signal.SIGINT)
        assert serve.wait(60) == 0
        assert "Traceback" not in log.read_text()


def test_ten_evenings(served, inbox, tmp_path):
    desk, api, days = served.desk, served.api, iter(DAYS)
    (daily,) = (one for one in api.post("deployments/filter") if one["schedules"])

    def start(**parameters):
        return api.schedule(daily, time=f"{day}T22:30:00Z", **parameters)

    def tasks_of(run_id):
        return {task["name"]: task for task in api.of_run("task_runs", run_id)}

    def settled_tasks(run_id):
        def if_all_ended():
            tasks = tasks_of(run_id)
            have_ended = all(task["end_time"] for task in tasks.values())
            return "send report" in tasks and have_ended and tasks

        return wait_for(if_all_ended, 60)

    def until_it_waits(run_id):
        logs = {"flow_run_id": {"any_": [run_id]}}
        wait_for(lambda: f"{day}'s close of SP500" in str(api.post("logs/filter", logs=logs)))
        wait_for(lambda: tasks_of(run_id).get("wait for prices", {}).get("state_name") == "Running")
        with open_warehouse(desk.folder / "warehouse.duckdb", write=True):
            pass

    def ends(run_id, has_gaps=False, alert=None):
        """Returns the text of the evening's one mail."""
        ended = api.ended(run_id)
        state, name = ("CompletedWithGaps", " (with gaps)") if has_gaps else ("Completed", "")
        assert (ended["state_name"], ended["name"]) == (state, f"Desk {day}{name}")
        link = f"{served.reports}{day}/report.html"
        (mail,) = served.mailbox.take()
        gaps = ", with gaps" if has_gaps else ""
        assert mail["Subject"] == f"tailwatch, Desk: report for {day}{gaps}"
        assert httpx.get(link, trust_env=False).content == attachments(mail)[f"desk-{day}.html"]
        assert link in text_of(mail) and link in str(api.of_run("artifacts", run_id))
        alerts = inbox.take()
        assert len(alerts) == bool(alert), alerts
        assert all(re.search(alert, text) and link in text for text in alerts), alerts
        return text_of(mail)

    # 1. On time.
    desk.deliver(day := next(days))
    ends(first := start())
    tasks = settled_tasks(first)
    names = {task["id"]: name for name, task in tasks.items()}
    follows = {
        name: {names[one["id"]] for inputs in task["task_inputs"].values() for one in inputs}
        for name, task in tasks.items()
    }
    refits = {f"refit {asset} ewma" for asset in ("BOOK", "SP500", "NASDAQ")}
    assert follows == {
        "wait for prices": set(),
        "ingest SP500": {"wait for prices"},
        "ingest NASDAQ": {"wait for prices"},
        "validate": {"ingest SP500", "ingest NASDAQ"},
        "returns": {"validate"},
        "plan": {"returns"},
        **{refit: {"plan"} for refit in refits},
        "store forecasts": refits,
        "backtest": {"store forecasts"},
        "capital": {"backtest"},
        "publish": {"capital"},
        "send report": {"publish"},
    }

    # 2. Late, and then there.
    desk.deliver(day := next(days), SP500[: DAYS[0]])
    until_it_waits(late := start(wait_minutes=10))
    desk.deliver(day)
    ends(late)

    # 3. Half written, and then whole.
    desk.deliver(day := next(days), lacking_bytes=10)
    until_it_waits(half := start(wait_minutes=10))
    desk.deliver(day)
    ends(half)

    # 4. Half written, and left so.
    desk.deliver(day := next(days), lacking_bytes=10)
    ends(start(), has_gaps=True, alert=r"SP500: .*\bcut\b")

    # 5. On time, with the day before.
    desk.deliver(day := next(days))
    ends(start())

    # 6. Missing.
    desk.deliver(day := next(days), SP500[: DAYS[4]])
    ends(start(), has_gaps=True, alert="stale data\nSP500: ")

    # 7. On time, with the day before.
    desk.deliver(day := next(days))
    ends(start())

    # 8. A close of the week before is revised.
    desk.deliver(day := next(days), REVISED)
    mail = ends(start(), alert=f"(?s)restated backtest.*{DAYS[1]} is now an exception")
    assert "SP500: A past close has changed" in mail

    # 9. The database is down.
    desk.deliver(day := next(days), REVISED)
    desk.execute(f"insert into evenings values ('2000-01-03', {BREAKER})")
    ends(down := start(), has_gaps=True, alert="source failed.*\nNASDAQ: ")
    ingests = [settled_tasks(down)[f"ingest {asset}"] for asset in ("SP500", "NASDAQ")]
    assert [(t["state_name"], t["run_count"]) for t in ingests] == [("Completed", 1), ("Failed", 4)]

    # 10. From a terminal that is told nothing of the server.
    desk.deliver(day := next(days), REVISED)
    done = Command("tailwatch")("run", "--book", desk.folder, "--as-of", day, env=served.env)
    assert done.returncode == 0, done.stderr
    (by_hand,) = api.post("flow_runs/filter", flow_runs={"name": {"any_": [f"Desk {day}"]}})
    ends(by_hand["id"])

    assert DATABASE_PASSWORD not in str(api.post("logs/filter"))
    (calm := tmp_path / "calm").mkdir()
    for name in ("book.toml", "sp500.csv"):
        (calm / name).write_bytes((desk.folder / name).read_bytes())
    run(calm, EVE)
    run(calm, day)
    assert_same_figures(figures(desk.folder), figures(calm))
