"""`report_to`, with a real SMTP server."""

import pytest

from flows.book import load_book
from flows.errors import ExitStatus, UsageError
from flows.pipeline.editions import publish_day
from flows.pipeline.failures import mailing_of
from flows.pipeline.report_mail import send_owed
from flows.warehouse import open_warehouse
from tests import faults
from tests.books import query, run, sample
from tests.faults import TODAY, YESTERDAY, problems
from tests.mailbox import PASSWORD, attachments, smtp_server, text_of

TOMORROW = "2008-09-18"


@pytest.fixture
def mailbox(desk):
    with smtp_server() as mailbox:
        book = desk / "book.toml"
        book.write_text(f'report_to = ["{mailbox.url}"]\n{book.read_text()}')
        yield mailbox


def subjects(mailbox):
    return [message["Subject"].removeprefix("tailwatch, Desk: ") for message in mailbox.take()]


def test_each_version_is_sent_once_with_its_page_and_workbook(desk, mailbox):
    run(desk)
    (mail,) = mailbox.take()
    day = desk / "reports" / TODAY
    assert mail["Subject"] == f"tailwatch, Desk: report for {TODAY}"
    assert attachments(mail) == {
        f"desk-{TODAY}.html": (day / "report.html").read_bytes(),
        f"desk-{TODAY}.xlsx": (day / "report.xlsx").read_bytes(),
    }
    var = query(desk, f"from capital where asset = 'BOOK' and as_of = '{TODAY}'").var_money[0]
    assert f"VaR 99% USD: {var:,.0f}\n" in text_of(mail)
    assert "New exception" in text_of(mail)
    assert f"Report: {(day / 'report.html').as_uri()}" in text_of(mail)

    run(desk)
    assert mailbox.take() == []

    closes = sample("SP500", "2006-06", TODAY)
    closes[TODAY] *= 1.01
    closes.to_csv(desk / "prices0.csv")
    run(desk)
    (mail,) = mailbox.take()
    assert mail["Subject"] == f"tailwatch, Desk: restated report for {TODAY} (version 2)"
    assert text_of(mail).startswith("This is a restatement. It replaces version 1.")
    assert attachments(mail)[f"desk-{TODAY}-v2.html"] == (day / "report.html").read_bytes()
    for path in desk.rglob("*"):
        assert path.suffix == ".toml" or path.is_dir() or PASSWORD.encode() not in path.read_bytes()


def test_a_refused_report_is_a_notice_holds_up_no_other_and_is_tried_again(desk, mailbox, inbox):
    mailbox.refuses = lambda mail: TODAY in mail["Subject"]
    refused = run(desk)
    assert refused.exit_status is ExitStatus.COMPLETE
    assert "report_undelivered" in set(query(desk, "from notices").kind)
    assert "address 1 in `report_to`" in problems(desk)["report_undelivered"]
    assert f"The report of {TODAY} was not delivered" in inbox.take()[0]
    with open_warehouse(desk / "warehouse.duckdb", write=True) as warehouse:
        assert not publish_day(warehouse, load_book(desk), refused.day).is_new

    sample("SP500", "2006-06", TOMORROW).to_csv(desk / "prices0.csv")
    run(desk)
    assert subjects(mailbox) == [f"report for {TOMORROW}"]
    assert "not delivered" not in "".join(inbox.take())

    mailbox.refuses = lambda mail: False
    send_owed(mailing_of(desk))  # As `serve` does.
    assert subjects(mailbox) == [f"report for {TODAY}"]
    assert problems(desk, f"{TOMORROW} 23:00") == {}


def test_the_report_of_a_run_killed_after_publishing_goes_out_with_the_next(desk, mailbox):
    fault = (faults.kill_before_renaming_to, ".revision")
    assert faults.suffer(fault, run, desk) == "killed"
    sample("SP500", "2006-06", TOMORROW).to_csv(desk / "prices0.csv")
    run(desk)
    assert subjects(mailbox) == [f"report for {TODAY}", f"report for {TOMORROW}"]


def test_a_new_reader_gets_no_old_reports_and_changes_no_version(desk, mailbox, monkeypatch):
    run(desk, YESTERDAY)
    assert subjects(mailbox) == [f"report for {YESTERDAY}"]
    with smtp_server() as other:
        monkeypatch.setenv("TAILWATCH_REPORT_TO", other.url)
        run(desk)
        assert subjects(other) == subjects(mailbox) == [f"report for {TODAY}"]


def test_a_wrong_setting_is_refused_without_its_password(desk):
    book = desk / "book.toml"
    book.write_text(f'report_to = "mailto://a:{PASSWORD}@b"\n{book.read_text()}')
    with pytest.raises(UsageError, match="report_to must be a list") as refusal:
        load_book(desk)
    assert PASSWORD not in str(refusal.value)
