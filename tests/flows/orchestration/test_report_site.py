"""The reports are served, and nothing else of the book's folder."""

import http.client
import socket

import httpx
import pytest

from flows.errors import UsageError
from flows.orchestration.report_site import report_site, serving_site
from flows.orchestration.server import is_loopback

PAGE = "/2008-09-17/report.html"


@pytest.fixture(scope="module")
def reports(tmp_path_factory):
    book = tmp_path_factory.mktemp("site")
    files = ["book.toml", "prices.csv", "reports/index.html", f"reports{PAGE}"]
    files += ["reports/2008-09-17/.record.json", "reports/.staging-1/index.html"]
    for name in [*files, "reports/parquet/runs.parquet/2008.parquet"]:
        (book / name).parent.mkdir(parents=True, exist_ok=True)
        (book / name).write_text(name)
    (book / "reports/link.csv").symlink_to(book / "prices.csv")
    return book / "reports"


@pytest.fixture(scope="module")
def address(reports):
    with serving_site(report_site(reports, None), "127.0.0.1", [0]) as address:
        yield address


def ask(address, path, method="GET"):
    """With the path as it is: other clients would tidy it."""
    connection = http.client.HTTPConnection(address.removeprefix("http://"), timeout=60)
    connection.request(method, path)
    with connection.getresponse() as reply:
        return reply.status, reply.read().decode()


def test_the_pages_and_the_index_are_served_and_cannot_be_changed(address):
    assert ask(address, PAGE) == (200, f"reports{PAGE}")
    assert ask(address, "/") == (200, "reports/index.html")
    assert {ask(address, PAGE, method)[0] for method in ("PUT", "POST", "DELETE")} == {405}


@pytest.mark.parametrize(
    "path",
    [
        "/book.toml",
        "/../prices.csv",
        "/%2e%2e/prices.csv",
        "/link.csv",
        "/2008-09-17/",
        "/2008-09-17/.record.json",
        "/.staging-1/index.html",
        "/parquet/runs.parquet/2008.parquet",
        "/%00.html",
        f"/{'a' * 300}.html",
    ],
)
def test_nothing_else_is(address, path):
    assert ask(address, path)[0] == 404


def test_a_login_is_asked_for_if_there_is_one(reports):
    with serving_site(report_site(reports, "risk:pä:ss"), "127.0.0.1", [0]) as address:
        replies = [
            httpx.get(address + PAGE, auth=login, trust_env=False, timeout=60)
            for login in (None, ("risk", "other"), ("risk", "pä:ss"))
        ]
    assert [reply.status_code for reply in replies] == [401, 401, 200]
    assert replies[0].headers["WWW-Authenticate"].startswith("Basic")


def test_a_port_that_is_taken_gives_way_to_the_next_or_is_named(reports):
    site = report_site(reports, None)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with serving_site(site, "127.0.0.1", [port, 0]) as address:
            assert ask(address, PAGE)[0] == 200
        refusal = pytest.raises(UsageError, match="Choose another --reports-port")
        with refusal, serving_site(site, "127.0.0.1", [port]):
            pass


def test_only_loopback_counts_as_private():
    assert all(map(is_loopback, ["127.0.0.1", "127.0.0.2", "::1", "localhost"]))
    assert not any(map(is_loopback, ["0.0.0.0", "::", "", "192.0.2.1", "risk.example.com"]))
