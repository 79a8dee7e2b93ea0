"""`--fail-on-skip`: where all that the tests need is at hand, a skip means that one was lost."""

import pytest


def pytest_addoption(parser):
    parser.addoption("--fail-on-skip", action="store_true", help="fail the run if a test skips")


def pytest_sessionfinish(session):
    if not session.config.getoption("--fail-on-skip") or hasattr(session.config, "workerinput"):
        return
    terminal = session.config.pluginmanager.get_plugin("terminalreporter")
    if skipped := terminal.stats.get("skipped"):
        terminal.write_line(
            f"\nFAILED: {len(skipped)} skipped, and --fail-on-skip is set.", red=True
        )
        session.exitstatus = session.exitstatus or pytest.ExitCode.TESTS_FAILED
