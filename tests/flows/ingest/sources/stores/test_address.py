from urllib.parse import quote

import pytest
import sqlalchemy
from hypothesis import given
from hypothesis import strategies as st

from flows.ingest.sources.stores import Address, hide_secrets

passwords = st.text("ab1@/:#?&+ '\"!é", max_size=8).map(lambda middle: f"Hush{middle}Hush")


@given(password=passwords, is_escaped=st.booleans())
def test_any_password_reaches_the_driver_and_nothing_else(password, is_escaped):
    written = quote(password, safe="") if is_escaped else password
    address = Address(f"postgresql://risk:{written}@db:5433/prices?sslmode=require")
    url = sqlalchemy.make_url(address.resolve().url)
    assert (url.password, url.host, url.query) == (password, "db", {"sslmode": "require"})
    assert address.shown == "postgresql://db:5433/prices"
    said = (
        repr(address),
        address.scrub(f"{password} in {address.written}"),
        hide_secrets(address.written),
    )
    assert "Hush" not in str(said)


@pytest.mark.parametrize(
    "written",
    ["${URL}", "postgresql://db/prices?password=${WORD}", "postgresql://risk:${WORD}@db/prices"],
)
def test_secrets_from_the_environment(monkeypatch, written):
    monkeypatch.setenv("URL", "postgresql://risk:Hush&@Hush@db/prices")
    monkeypatch.setenv("WORD", "Hush&@Hush")
    address = Address(written)
    url = sqlalchemy.make_url(address.resolve().url)
    assert (url.password or url.query["password"]) == "Hush&@Hush"
    assert "Hush" not in address.shown + repr(address) + address.scrub("Bad word Hush&@Hush")


def test_another_option_is_another_source_and_another_token_is_not():
    def identity(query):
        return repr(Address(f"https://vendor/eod?{query}"))

    assert identity("id=DAX&apikey=1") == identity("id=DAX&apikey=2") != identity("id=CAC&apikey=1")
