"""Follows docs/tutorial.md to the letter, and holds it to the output that it shows."""

import os
import re
import subprocess

import pytest

from tests.books import query
from tests.commands import BIN
from tests.reference_data import ROOT

pytestmark = pytest.mark.slow

PAGE = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")
# Each block of code, with the prose that leads to it.
STEPS = re.findall(r"(.*?)^```(\w+)\n(.*?)^```", PAGE, re.M | re.S)
FIGURE = re.compile(r"\d{1,3}(?:,\d{3})+")


def layout(line):
    return " ".join(FIGURE.sub("#", line).split())


def figures(line):
    return [float(figure.replace(",", "")) for figure in FIGURE.findall(line)]


def assert_printed(shown, printed):
    """Another processor may round a sum of money the other way."""
    for line in filter(None, shown.splitlines()):
        alike = [figures(each) for each in printed.splitlines() if layout(each) == layout(line)]
        assert pytest.approx(figures(line), abs=1) in alike, f"{line}\nis not in\n{printed}"


def test_the_first_hour(tmp_path, prefect_api):
    (tmp_path / "flows").symlink_to(ROOT / "flows")
    folder, printed = tmp_path, ""
    env = os.environ | {"PREFECT_API_URL": prefect_api, "PATH": f"{BIN}:{os.environ['PATH']}"}
    for lead, language, text in STEPS:
        if language == "text":
            assert_printed(text, printed)
        elif language == "python" or (language == "sh" and "make install" not in text):
            program = ["python", "-c"] if language == "python" else ["bash", "-ec"]
            done = subprocess.run(
                [*program, text], cwd=folder, env=env, capture_output=True, encoding="utf-8"
            )
            printed = done.stdout + done.stderr
            assert done.returncode == 0, printed
            if moved := re.search(r"^cd (.*)", text, re.M):
                folder /= moved[1]
        elif language != "sh":
            file = folder / re.findall(r"`(\w+\.(?:toml|csv))`", lead)[-1]
            with file.open("a" if "the end of" in lead else "w", encoding="utf-8") as stream:
                stream.write(text)

    assert query(folder, "select is_current from sign_offs")["is_current"].tolist() == [True]
    explained = query(folder, "select kind from explanations where date = '2018-12-04'")
    assert set(explained["kind"]) == {"exception", "breach", "desk"}
