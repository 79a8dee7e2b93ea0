"""Messages fit the limits that Apprise knows of each service, and none holds up another."""

import json
from unittest.mock import Mock

import pytest
from hypothesis import given
from hypothesis import strategies as st

from flows.alerts import Alert, Outbox, addresses_of
from flows.alerts.addresses import Message

PAGE = "2020-03-16/report.html"
FLOOD = [Alert(f"{n}", "stale data", f"A{n}: {'It is stale. ' * 20}", False) for n in range(99)]


@pytest.mark.parametrize(
    ("url", "text_of", "limit"),
    [
        (f"discord://{'1' * 20}/{'a' * 60}", lambda sent: json.loads(sent)["content"], 2000),
        (f"twilio://AC{'a' * 32}:{'b' * 32}@15550100000/15550100001", lambda s: s["Body"], 160),
    ],
    ids=["Discord", "SMS"],
)
def test_a_flood_is_fitted_to_the_service(tmp_path, monkeypatch, url, text_of, limit):
    post = Mock(return_value=Mock(status_code=200, headers={}, content=b"{}"))
    monkeypatch.setattr("requests.post", post)
    monkeypatch.setattr("apprise.URLBase.throttle", Mock())
    outbox = Outbox(tmp_path, "Wide", addresses_of([url]))
    outbox.add(FLOOD, page=PAGE)
    assert outbox.send() == ["Alert sent to address 1 in book.toml."]
    parts = [text_of(call.kwargs["data"]) for call in post.call_args_list]
    assert max(map(len, parts)) <= limit
    assert len(parts) <= 1 + 800 // limit
    whole = "".join("".join(parts).split())
    assert "A0:Itisstale" in whole and "more,inthereport" in whole
    assert PAGE in whole


def test_a_server_with_a_limit_of_its_own_gets_a_brief_text(tmp_path, inbox):
    inbox.refuses = lambda message: len(message) > 1000
    outbox = Outbox(tmp_path, "Wide", addresses_of([]))
    outbox.send(FLOOD)
    (message,) = inbox.take()
    assert "A0: It is stale." in message
    assert outbox.pending() == []


def test_messages_that_are_always_refused_hold_up_no_later_one(tmp_path, inbox):
    inbox.refuses = lambda message: "banned" in message
    outbox = Outbox(tmp_path, "Desk", addresses_of([]))
    for number in range(5):
        outbox.send([Alert(f"bad {number}", "held data", f"A banned word, {number}.", False)])
    outbox.send([Alert("good", "new exception", "A fair word.", False)])
    assert ["A fair word." in message for message in inbox.take()] == [True]
    assert len(outbox.pending()) == 5

    inbox.refuses = lambda message: False
    outbox.send()
    assert (len(inbox.take()), outbox.pending()) == (5, [])


@given(st.lists(st.text("ab ", max_size=900), min_size=1, max_size=60), st.integers(600, 5000))
def test_a_body_keeps_to_its_room_and_keeps_its_footer(lines, room):
    body = Message("Title", lines, "Report: there").body(room)
    assert len(body) <= room
    assert body.startswith(lines[0][:100]) and body.endswith("\n\nReport: there")
