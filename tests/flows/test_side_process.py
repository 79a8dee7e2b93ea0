import os
import signal
import subprocess
import sys

import pandas as pd
import psutil
import pytest

from flows.errors import UsageError
from flows.quality import check_forecasts
from flows.side_process import SIDE_PROCESS, SideProcess
from tests.commands import are_gone

NOTHING = "os:getpid"


@pytest.fixture
def side():
    side = SideProcess()
    with side.running(NOTHING):
        yield side


def test_calls_go_to_one_other_process_that_ends_with_the_block():
    side = SideProcess()
    with side.running(NOTHING):
        other = psutil.Process(side.call(os.getpid))
        assert side.call(os.getpid) == other.pid != os.getpid()
    assert not other.is_running()
    assert side.call(os.getpid) == os.getpid()


def test_printing_garbles_no_reply(side):
    assert side.call(os.write, 1, b"noise") == 5
    assert side.call(os.getpid) != os.getpid()


def test_an_error_is_raised_here_as_itself(side):
    with pytest.raises(ZeroDivisionError):
        side.call(divmod, 7, 0)
    assert side.call(divmod, 7, 2) == (3, 1)


def test_the_work_is_done_here_once_the_process_is_killed(side):
    other = psutil.Process(side.call(os.getpid))
    other.kill()
    assert are_gone([other])
    assert side.call(len, bytes(1_000_000)) == 1_000_000
    assert side.call(os.getpid) == os.getpid()


@pytest.mark.parametrize("python", [sys.executable, "no-such-python"])
def test_the_work_is_done_here_if_the_process_cannot_start(python, monkeypatch):
    monkeypatch.setattr(sys, "executable", python)
    side = SideProcess()
    with side.running("no_such_module:prepare"):
        assert side.call(os.getpid) == os.getpid()


def test_the_reply_to_an_interrupted_call_goes_to_no_other(side, request):
    # A shell's background job starts with Ctrl-C ignored.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    with pytest.raises(KeyboardInterrupt):
        side.call(
            exec, f"import os, time; os.kill({os.getpid()}, {signal.SIGINT:d}); time.sleep(1)"
        )
    assert side.call(divmod, 7, 2) == (3, 1)


def test_it_does_not_outlive_a_run_that_is_killed(started):
    program = (
        "import os, time\n"
        "from flows.side_process import SIDE_PROCESS\n"
        f"with SIDE_PROCESS.running({NOTHING!r}):\n"
        "    print(SIDE_PROCESS.call(os.getpid), flush=True)\n"
        "    time.sleep(300)"
    )
    run = started(subprocess.Popen([sys.executable, "-c", program], stdout=subprocess.PIPE))
    other = psutil.Process(int(run.stdout.readline()))
    run.kill()
    assert are_gone([other])


def test_checks_give_the_same_verdicts_and_errors_there(tmp_path):
    forecasts = pd.DataFrame(
        {
            "asset": "SP500",
            "model": ["garch-t", "historical"],
            "as_of": pd.Timestamp("2008-09-16"),
            "level": 0.99,
            "var": [0.03, 0.03],
            "es": [0.04, 0.02],
            "status": "ok",
        }
    )
    here = check_forecasts(forecasts, tmp_path)
    with SIDE_PROCESS.running("flows.quality.suites:get_ready"):
        there = check_forecasts(forecasts, tmp_path)
        assert SIDE_PROCESS.call(os.getpid) != os.getpid()
        (tmp_path / "expectations").mkdir()
        (tmp_path / "expectations" / "forecasts.json").write_text("{")
        with pytest.raises(UsageError, match=r"expectations/forecasts\.json"):
            check_forecasts(forecasts, tmp_path)
    assert there.rejected["model"].tolist() == ["historical"]
    pd.testing.assert_frame_equal(there.rejected, here.rejected)
    pd.testing.assert_frame_equal(there.checks, here.checks)
