"""The command under a locale that has only ASCII."""

import os
import subprocess
import sys

from tests.reference_data import ROOT

ASCII = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}


def test_names_reach_the_console_in_the_nearest_letters_and_csv_whole(tmp_path):
    path = tmp_path / "dépôt.csv"
    path.write_text("date,asset,units\n2021-03-17,Nestlé – 日,5\n", encoding="utf-8")

    def check(*options):
        command = [sys.executable, "-m", "flows.cli", "check", path, "--as", "positions", *options]
        return subprocess.run(command, env=os.environ | ASCII, capture_output=True, check=True)

    assert "Nestle - \\u65e5" in check().stdout.decode("ascii")
    assert "Nestlé – 日" in check("--format", "csv").stdout.decode("utf-8")


def test_every_text_file_is_opened_with_a_named_encoding():
    rule = ["--preview", "--select", "PLW1514", "--no-cache"]
    command = [sys.executable, "-m", "ruff", "check", *rule, "flows", "riskmodels"]
    found = subprocess.run(command, cwd=ROOT, capture_output=True, encoding="utf-8")
    assert found.returncode == 0, found.stdout
