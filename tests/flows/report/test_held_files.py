"""Windows refuses to replace a file that is open, or to rename the folder that it is in."""

import errno
from pathlib import Path

import openpyxl
import pytest

from tests.books import run, sample
from tests.faults import TODAY, YESTERDAY, problems
from tests.reports import command, latest_json


@pytest.fixture
def open_in_excel(monkeypatch):
    held = set()

    def refusing(move):
        def moved(source, target):
            if any(path.is_relative_to(source) or path == Path(target) for path in held):
                raise PermissionError(errno.EACCES, "Zugriff verweigert")
            return move(source, target)

        return moved

    monkeypatch.setattr(Path, "rename", refusing(Path.rename))
    monkeypatch.setattr(Path, "replace", refusing(Path.replace))
    return held


def version_of(workbook):
    header, values = openpyxl.load_workbook(workbook)["about"].values
    return values[header.index("report_version")]


def test_the_rest_is_published_the_file_is_named_and_it_follows_later(desk, open_in_excel):
    reports = desk / "reports"
    workbook, table = reports / YESTERDAY / "report.xlsx", reports / "latest.csv"
    first = {path.name: path.read_bytes() for path in workbook.parent.iterdir()}
    open_in_excel |= {workbook, table, workbook.with_suffix(".csv")}
    closes = sample("SP500", "2006-06", TODAY)
    closes[YESTERDAY] *= 1.01
    closes.to_csv(desk / "prices0.csv")

    finished = run(desk, YESTERDAY)
    gaps = " ".join(notice.message for notice in finished.notices if notice.severity == "gap")
    assert finished.exit_status == 3 and str(workbook) in gaps and str(table) in gaps
    assert (latest_json(desk)["report_version"], version_of(workbook)) == (2, 1)
    assert {p.name: p.read_bytes() for p in (reports / f"{YESTERDAY}.v1").iterdir()} == first
    assert "file_held" in problems(desk)

    open_in_excel.clear()
    command("report", "--book", desk)
    assert (latest_json(desk)["report_version"], version_of(workbook)) == (2, 2)
    assert table.read_bytes() == workbook.with_suffix(".csv").read_bytes() != first["report.csv"]
    assert "file_held" not in problems(desk)
