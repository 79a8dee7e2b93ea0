import dataclasses
import datetime as dt
import errno
import json
import os
import re
import shutil
from pathlib import Path

import pytest

from flows import report
from flows.errors import TailwatchError
from tests.reports import CRASH, day_figures

DAY_BEFORE = dt.date(2008, 10, 14)


@pytest.fixture(scope="module")
def day_before(crisis):
    return day_figures(crisis, DAY_BEFORE)


@pytest.fixture(scope="module")
def restated(crash):
    history = crash.history.assign(var_money=crash.history["var_money"] * 2)
    return dataclasses.replace(crash, history=history, revision="restated")


def publish(figures, folder):
    return report.stage(figures, folder).publish()


def contents(folder, with_times=False):
    return {
        str(path.relative_to(folder)): (path.read_bytes(), with_times and path.stat().st_mtime_ns)
        for path in folder.rglob("*")
        if path.is_file()
    }


def assert_links_work(page):
    document = page.read_text().partition("<script>")[0]
    links = re.findall(r'<a href="([^"#]+)"', document)
    assert links
    assert [link for link in links if not (page.parent / link).is_file()] == []


def test_nothing_shows_until_it_is_published(crash, tmp_path):
    staged = report.stage(crash, tmp_path)
    (staged.folder / "extra.txt").write_text("added by the flow")
    assert [path.name[0] for path in tmp_path.iterdir()] == ["."]
    assert report.published_revision(tmp_path, CRASH) is None

    assert staged.publish() == tmp_path / "2008-10-15" / "report.html"
    top = {"2008-10-15", "index.html", "latest.html", "latest.csv", "latest.json"}
    assert {path.name for path in tmp_path.iterdir()} == top
    assert (tmp_path / "2008-10-15" / "extra.txt").exists()
    assert report.published_revision(tmp_path, CRASH) == crash.revision


def test_a_discarded_report_leaves_nothing(crash, tmp_path):
    report.stage(crash, tmp_path).discard()
    assert not list(tmp_path.iterdir())


def test_latest_is_the_newest_day_and_every_link_works(crash, day_before, restated, tmp_path):
    (tmp_path / "data-docs").mkdir()
    (tmp_path / "data-docs" / "index.html").write_text("checks")
    for figures in (crash, restated, day_before):
        publish(figures, tmp_path)
    for suffix in ("csv", "json"):
        newest = tmp_path / "2008-10-15" / f"report.{suffix}"
        assert (tmp_path / f"latest.{suffix}").read_bytes() == newest.read_bytes()
    latest = (tmp_path / "latest.html").read_text()
    assert "Wednesday 15 October 2008" in latest and 'href="data-docs/index.html"' in latest
    pages = [*tmp_path.glob("*.html"), *tmp_path.glob("*/report.html")]
    assert len(pages) == 5
    for page in pages:
        assert_links_work(page)
    listed = re.findall(r'href="([^"]+)/report.html"', (tmp_path / "index.html").read_text())
    assert listed == ["2008-10-15", "2008-10-14", "2008-10-15.v1"]


def test_the_same_figures_change_nothing_but_the_revision(crash, tmp_path):
    publish(crash, tmp_path)
    before = contents(tmp_path, with_times=True)
    publish(crash, tmp_path)
    assert contents(tmp_path, with_times=True) == before

    publish(dataclasses.replace(crash, revision="later"), tmp_path)
    after = contents(tmp_path, with_times=True)
    assert [name for name in after if after[name] != before[name]] == ["2008-10-15/.revision"]
    assert report.published_revision(tmp_path, CRASH) == "later"


def test_different_figures_keep_each_earlier_version(crash, restated, tmp_path):
    day = publish(crash, tmp_path).parent
    first = contents(day)
    page = publish(restated, tmp_path).read_text()
    second = contents(day)
    var = report.summary_rows(crash)[0]["var_money"]
    assert "This is version 2" in page and f"from USD {var:,.0f} to USD {2 * var:,.0f}" in page

    publish(crash, tmp_path)
    assert contents(tmp_path / "2008-10-15.v1") == first
    assert contents(tmp_path / "2008-10-15.v2") == second
    assert json.loads((day / "report.json").read_bytes())["report_version"] == 3


@pytest.mark.parametrize("name", ["2008-10-15/report.html", "2008-10-15/report.csv", "latest.html"])
def test_a_lost_file_is_put_back_as_it_was(crash, tmp_path, name):
    publish(crash, tmp_path)
    before = contents(tmp_path)
    (tmp_path / name).unlink()
    assert report.published_revision(tmp_path, CRASH) is None
    publish(crash, tmp_path)
    assert contents(tmp_path) == before


def test_a_full_disk_leaves_the_last_report_alone(crash, restated, tmp_path, monkeypatch):
    publish(crash, tmp_path)
    before = contents(tmp_path, with_times=True)

    for failing_write in (1, 4, 7, 10):
        writes = iter(range(1, 100))

        def fsync(descriptor, writes=writes, failing_write=failing_write):
            if next(writes) == failing_write:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

        monkeypatch.setattr(os, "fsync", fsync)
        with pytest.raises(TailwatchError, match=r"No space left.*Free some space"):
            report.stage(restated, tmp_path)
        assert contents(tmp_path, with_times=True) == before
        assert not list(tmp_path.glob(".*"))


def test_a_folder_that_cannot_be_made_is_named(crash, tmp_path):
    (tmp_path / "reports").write_text("a file in the way")
    with pytest.raises(TailwatchError, match=r"Cannot write to .*reports"):
        report.stage(crash, tmp_path / "reports")


def test_a_kill_between_any_two_renames_loses_nothing(crash, restated, tmp_path, monkeypatch):
    folder = tmp_path / "reports"
    first = contents(publish(crash, folder).parent)
    staged = report.stage(restated, folder)
    remains = []

    def after_a_snapshot(move):
        def moved(source, target):
            remains.append(shutil.copytree(folder, tmp_path / f"killed-{len(remains)}"))
            return move(source, target)

        return moved

    with monkeypatch.context() as patch:
        patch.setattr(Path, "rename", after_a_snapshot(Path.rename))
        patch.setattr(Path, "replace", after_a_snapshot(Path.replace))
        staged.publish()
    assert len(remains) == 7

    finished = contents(folder)
    for killed in remains:
        assert first in (contents(killed / "2008-10-15"), contents(killed / "2008-10-15.v1"))
        assert report.published_revision(killed, CRASH) != restated.revision
        publish(restated, killed)
        recovered = contents(killed)
        assert recovered.keys() == finished.keys()
        # The others hold the time at which they were made.
        for name in ("latest.html", "latest.json", "2008-10-15/report.html"):
            assert recovered[name] == finished[name]
        assert contents(killed / "2008-10-15.v1") == first
