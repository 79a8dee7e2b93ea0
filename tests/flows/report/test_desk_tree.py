"""The tree of desks in a browser, with names that must stay text."""

from types import SimpleNamespace

import pytest

from flows.report.sections import desks
from tests.books import run
from tests.browser import PHONE, browser, column, opened, scrolls_sideways  # noqa: F401
from tests.desk_book import DAYS, write

pytestmark = pytest.mark.slow
TOP, UNDER = "<img src=x onerror=f()>", "=SUM(1)"
LINES = [
    {"asset": "SP500", "desk": f"{TOP}/{UNDER}", "position": 10e6},
    {"asset": "NASDAQ", "desk": TOP, "position": -3e6},
]


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    limit = [{"desk": f"{TOP}/{UNDER}", "measure": "var", "amount": 1000}]
    run(folder := write(tmp_path_factory.mktemp("tree"), LINES, limit=limit), DAYS[0])
    return folder / "reports" / DAYS[0]


def test_it_unfolds_and_prints_whole(browser, report):  # noqa: F811
    with opened(browser, report / "report.html") as page:
        tree = page.locator("#desk-tree")
        assert column(tree, "Desk") == ["Whole book", TOP, "Held directly", UNDER]
        tree.get_by_role("button", name=UNDER).click()
        assert column(tree, "Desk")[-1] == "SP500"
        tree.get_by_role("button", name=TOP).click()
        assert column(tree, "Desk") == ["Whole book", TOP]
        page.emulate_media(media="print")
        assert column(tree, "Desk")[2:] == ["Held directly", "NASDAQ", UNDER, "SP500"]


def test_a_phones_first_screen_shows_the_breach(browser, report):  # noqa: F811
    with opened(browser, report / "report.html", PHONE) as page:
        assert TOP in page.locator(".alarm").inner_text()
        assert page.locator("#limits-met .value").bounding_box()["y"] < PHONE["height"]
        assert not scrolls_sideways(page)


def test_a_wide_books_smaller_positions_share_a_line_and_still_add_up(monkeypatch):
    monkeypatch.setattr(desks, "_MOST_POSITIONS", 2)
    held = [
        {"desk": "Equities", "asset": name, "level": 0.99}
        | {field.name: part for field in desks._PARTS}
        for name, part in {"a": 9.0, "b": 2.0, "c": 1.0, "hedge": -7.0}.items()
    ]
    tables = {"desk_risk": [], "desk_days": [], "book_backtest": [], "desk_contributions": held}
    rows = desks._Tree(SimpleNamespace(history_of={}), tables).rows()
    lines = [(row["name"], row["contribution_money"]) for row in rows if "asset" in row]
    assert lines == [("a", 9), ("hedge", -7), ("2 smaller ones", 3)]
