import os
import subprocess
import sys

import pytest

from tests.reference_data import ROOT


@pytest.mark.parametrize(("body", "status"), [("pytest.skip()", 1), ("assert pytest", 0)])
def test_a_skip_fails_the_run_that_forbids_it(tmp_path, body, status):
    (tmp_path / "test_one.py").write_text(f"import pytest\ndef test_one(): {body}\n")
    command = [sys.executable, "-m", "pytest", "-p", "tests.skips", "--fail-on-skip"]
    environment = os.environ | {"PYTHONPATH": str(ROOT), "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True)
    assert done.returncode == status
