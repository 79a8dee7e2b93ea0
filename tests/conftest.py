import pytest
from hypothesis import settings

import flows  # noqa: F401  (turns telemetry off before any library is imported)
from flows.ingest.sources.stores import local
from tests.alert_inbox import inbox  # noqa: F401  (fixture)
from tests.commands import own_settings, prefect_api, started, tailwatch  # noqa: F401  (fixtures)
from tests.network_guard import no_outside_host, refused_hosts  # noqa: F401  (autouse fixtures)
from tests.servers import bucket, object_store, postgres  # noqa: F401  (fixtures)
from tests.skips import pytest_addoption, pytest_sessionfinish  # noqa: F401  (hooks)
from tests.speeds import pytest_collection_modifyitems  # noqa: F401  (hook)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def files_are_whole_once_written():
    """Tests read files that they wrote a moment ago, which a run would wait for."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(local, "QUIET_SECONDS", 0)
        yield
