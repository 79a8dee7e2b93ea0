"""The server of `tailwatch serve` takes requests together, from clients that never retry."""

import asyncio
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

from flows.orchestration.server_process import retrying
from tests.commands import Api


def test_runs_asked_for_together_are_each_made_once(prefect_api):
    api = Api(prefect_api)
    flow = api.post("flows/", name="crowded")
    deployment = api.post("deployments/", name="crowded", flow_id=flow["id"])
    with ThreadPoolExecutor(4) as callers:
        asked = list(callers.map(lambda n: api.schedule(deployment, n=n), range(20)))
    made = api.post("flow_runs/filter", deployments={"id": {"any_": [deployment["id"]]}})
    assert len(made) == 20
    assert {run["parameters"]["n"]: run["id"] for run in made} == dict(enumerate(asked))


def ask(statuses, method="POST", seconds=60):
    """The reply, and the bodies seen, of a server that gives these statuses in turn."""
    bodies = []

    async def app(scope, receive, send):
        bodies.append((await receive())["body"])
        status = statuses[len(bodies) - 1]
        await send({"type": "http.response.start", "status": status})
        await send({"type": "http.response.body", "body": b"try %d" % len(bodies)})
        if status >= 500:
            raise OSError("As Starlette does, once its handler has answered.")

    async def request():
        transport = httpx.ASGITransport(retrying(app, seconds), raise_app_exceptions=False)
        async with httpx.AsyncClient(transport=transport) as client:
            return await client.request(method, "http://127.0.0.1/", content=b"sent")

    return asyncio.run(request()), bodies


def test_a_refused_request_is_repeated_whole():
    reply, bodies = ask([503, 503, 201])
    assert (reply.status_code, reply.text, bodies) == (201, "try 3", [b"sent"] * 3)


@pytest.mark.parametrize(
    ("status", "options"),
    [(409, {}), (500, {}), (503, {"method": "GET"}), (503, {"seconds": 0})],
    ids=["conflict", "fault", "health check", "out of time"],
)
def test_other_answers_reach_the_client_at_once(status, options):
    reply, _ = ask([status, 201], **options)
    assert (reply.status_code, reply.text) == (status, "try 1")
