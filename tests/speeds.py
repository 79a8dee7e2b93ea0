"""Marks as `slow` every test that needs a real server, so that `make test` starts none."""

import pytest

_SERVERS = {"prefect_api", "postgres", "object_store"}
_LONGEST = "test_evenings.py"


@pytest.hookimpl(tryfirst=True)  # before `-m` chooses among them
def pytest_collection_modifyitems(items):
    for item in items:
        if _SERVERS.intersection(item.fixturenames):
            item.add_marker(pytest.mark.slow)
    items.sort(key=lambda item: item.path.name != _LONGEST)
