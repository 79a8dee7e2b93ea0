"""`file` as a URL, against a real S3-compatible server and a plain web server."""

import sys
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from flows.errors import UsageError
from flows.ingest import parse_feed
from flows.ingest.sources import base
from flows.ingest.sources.stores import remote
from tests.servers import STORE_KEY, STORE_SECRET, faulty_line, free_ports

HISTORY = "date,close\n2024-03-01,130.25\n2024-03-04,131.50\n"
CLOSES = {"2024-03-01": 130.25, "2024-03-04": 131.5}
FAILED = [("source_failed", "gap")]


@pytest.fixture(autouse=True)
def one_attempt(monkeypatch):
    monkeypatch.setattr(base, "ATTEMPTS", 1)


def test_a_drop_folder_whose_files_are_each_fetched_once(run, bucket, monkeypatch):
    fetched, download = [], remote._download
    monkeypatch.setattr(remote, "_download", lambda *a: fetched.append(a[1].name) or download(*a))
    bucket.put("es_history.csv", HISTORY)
    run(file=f"{bucket.url}/es_*.csv")
    bucket.put("es_0305.csv", "date,close\n2024-03-04,131.75\n2024-03-05,132.00\n")
    bucket.put("nq_0305.csv", "date,close\n2024-03-05,9000\n")
    for _ in range(2):
        run(file=f"{bucket.url}/es_*.csv")
        assert (run.closes, run.notices) == (CLOSES | {"2024-03-04": 131.75, "2024-03-05": 132}, [])
    assert fetched == ["es_history.csv", "es_0305.csv"]


def test_one_file_that_is_revised_and_then_cut(run, bucket, monkeypatch):
    monkeypatch.delenv("AWS_SECRET_ACCESS_KEY")
    monkeypatch.delenv("AWS_ACCESS_KEY_ID")
    url = bucket.url.replace("//", f"//{STORE_KEY}:{STORE_SECRET}@") + "/es.csv"
    for content in (HISTORY.replace("131", "135"), HISTORY, HISTORY + "2024-03-05,13"):
        bucket.put("es.csv", content)
        result = run(file=url)
    assert (run.closes, run.notices) == (CLOSES, [("held", "gap")])
    assert set(result.raw["source"]) == {f"{bucket.url}/es.csv"}


@pytest.mark.parametrize("name", ["es.csv", "e*.csv"])
@pytest.mark.parametrize("secret", ["WrongGuess", None])
def test_a_refused_login(run, bucket, monkeypatch, name, secret):
    bucket.put("es.csv", HISTORY)
    run(file=f"{bucket.url}/{name}")
    if secret:
        monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", secret)
    else:
        monkeypatch.delenv("AWS_ACCESS_KEY_ID")
    bucket.reach(bucket.port)
    assert not run(file=f"{bucket.url}/{name}").is_worth_retrying
    assert (run.closes, run.notices) == (CLOSES, FAILED)
    assert "was refused" in run.said and "Guess" not in run.said


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("nq.csv", "There is nothing at"),
        ("nq*.csv", "No file matches"),
        ("empty.csv", "the file is empty"),
        ("bare.csv", "no rows"),
        ("es.csv", "too large"),
    ],
)
def test_no_rows_or_too_many(run, bucket, monkeypatch, name, words):
    for each, content in (("es.csv", HISTORY), ("empty.csv", ""), ("bare.csv", "date,close\n")):
        bucket.put(each, content)
    monkeypatch.setattr(remote, "MAX_BYTES", 20)
    assert not run(file=f"{bucket.url}/{name}").is_worth_retrying
    assert run.notices == FAILED and words in run.said


@pytest.mark.parametrize(("is_silent", "words"), [(False, "broke off"), (True, "timed out")])
def test_a_download_that_fails_halfway_gives_no_price(run, bucket, monkeypatch, is_silent, words):
    bucket.put("es.csv", HISTORY)
    monkeypatch.setattr(remote, "TIMEOUT_SECONDS", 0.5 if is_silent else 20)
    with faulty_line(bucket.port, b"2024-03-04,", is_silent) as port:
        bucket.reach(port)
        assert run(file=f"{bucket.url}/es.csv").is_worth_retrying
    assert (run.closes, run.notices) == ({}, FAILED)
    assert words in run.said


def test_a_store_that_is_down_is_not_taken_for_an_empty_one(run, bucket):
    bucket.reach(free_ports(1)[0])
    assert run(file=f"{bucket.url}/es_*.csv").is_worth_retrying
    assert "could not be reached" in run.said


def test_a_web_server_and_a_token_that_is_never_shown(run):
    pytest.importorskip("aiohttp", reason="aiohttp is not installed")
    (run.folder / "es.csv").write_text(HISTORY)
    handler = partial(SimpleHTTPRequestHandler, directory=run.folder)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}/es.csv"
        result = run(file=f"{url}?token=Hush")
        assert (run.closes, set(result.raw["source"])) == (CLOSES, {url})
        run(file=f"{url}x?token=Hush")
        assert "There is nothing at" in run.said and "Hush" not in run.said
        server.shutdown()
    assert run(file=f"{url}?token=Hush").is_worth_retrying
    assert "could not be reached" in run.said and "Hush" not in run.said


def test_a_missing_driver_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "s3fs", None)
    monkeypatch.setattr(sys.modules["fsspec.registry"], "registry", {})
    with pytest.raises(UsageError, match=r"Install the extra tailwatch\[s3\]"):
        parse_feed({"file": "s3://prices/es.csv"}, tmp_path)
    with pytest.raises(UsageError, match="no kind of URL"):
        parse_feed({"file": "s4://prices/es.csv"}, tmp_path)
