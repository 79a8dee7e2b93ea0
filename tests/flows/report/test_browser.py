import dataclasses
import re

import pandas as pd
import pytest
from playwright.sync_api import expect

from flows import report
from flows.report import page as blocks
from tests.books import query
from tests.browser import PHONE, browser, column, opened, scrolls_sideways, wait_for_charts
from tests.reports import CRASH, HOSTILE

__all__ = ["browser"]


def amount(text):
    return float(re.sub(r"[^\d.−]", "", text).replace("−", "-"))


def latest(folder):
    return folder / "reports" / "latest.html"


def stored(folder, view, where="true"):
    sql = f"from {view} where as_of = ? and model = 'garch-normal' and {where}"
    return query(folder, sql, [CRASH])


@pytest.fixture(scope="module")
def page(browser, crisis):
    # West of Greenwich, a date read as local time would slip back a day.
    with opened(browser, latest(crisis), timezone_id="America/Los_Angeles", locale="de-DE") as page:
        yield page


def test_the_first_screen_has_the_warehouses_figures(page, crisis):
    book = stored(crisis, "capital", "asset = 'BOOK'").iloc[0]
    es = stored(crisis, "forecasts", "asset = 'BOOK' and level = 0.99")["es_money"].item()
    expected = {
        "var_money": book.var_money,
        "es_money": es,
        "charge_10d_money": book.charge_10d_money,
    }
    for anchor, figure in expected.items():
        assert page.inner_text(f"#{anchor} .value") == f"USD {figure:,.0f}"
    assert page.inner_text("#zone .value").lower() == book.zone
    assert f"{book.exceptions} exceptions in 250 days" in page.inner_text("#zone")
    page.evaluate("scrollTo(0, 0)")
    for part in ("#result", "#trust", "#attention li"):
        expect(page.locator(part).first).to_be_in_viewport(ratio=1)


def test_the_tables_have_the_warehouses_figures(page, crisis):
    table = page.locator("#positions-table")
    names = table.locator("tbody a").all_inner_texts()
    capital = stored(crisis, "capital").set_index("asset").loc[names]
    shares = stored(crisis, "contributions", "level = 0.99").set_index("asset").loc[names]
    book = stored(crisis, "book_capital").iloc[0]
    charges = ["charge_1996", "equal_weight_charge", "stressed_charge", "charge_basel25"]
    moved = stored(crisis, "var_changes").iloc[0]
    stress = query(crisis, "from stress_losses where as_of = ? and horizon_days = 10", [CRASH])
    for anchor, label, figures in [
        ("positions-table", "Exposure", capital["exposure"]),
        ("positions-table", "VaR 99%", capital["var_money"]),
        ("positions-table", "Capital", capital["charge_10d_money"]),
        ("positions-table", "Exceptions", capital["exceptions"]),
        ("positions-table", "Contribution", shares["var_money"]),
        ("var-change", "USD", moved[["previous_var_money", "positions_money", "market_money"]]),
        ("stress-10", "Loss", stress.sort_values("rank")["loss_money"]),
    ]:
        shown = [amount(text) for text in column(page.locator(f"#{anchor}"), label)]
        assert shown == pytest.approx(list(figures), abs=0.5), label
    # The approaches now in force come first, and this book classifies too little for some.
    amounts = column(page.locator("#charges"), "Amount")[-5:]
    expected = [book[f"{name}_money"] for name in [*charges, "stressed_es_10d"]]
    assert [amount(text) for text in amounts] == pytest.approx(expected, abs=0.5)
    assert [zone.lower() for zone in column(table, "Zone")] == list(capital["zone"])


def test_positions_sort_by_value_and_filter(page):
    table = page.locator("#positions-table")
    for expected in (["SP500", "EURUSD", "NASDAQ"], ["NASDAQ", "EURUSD", "SP500"]):
        table.get_by_role("button", name="Exposure").click()
        assert table.locator("tbody a").all_inner_texts() == expected
    table.get_by_role("searchbox").fill("nas")
    assert table.locator("tbody tr:visible a").all_inner_texts() == ["NASDAQ"]
    assert table.locator("tfoot a").inner_text() == "Whole book"
    table.get_by_role("searchbox").fill("")


def test_a_positions_charts_are_drawn_on_demand_and_show_values_on_hover(page, crisis):
    for name in ("NASDAQ", "SP500"):
        page.locator("#positions-table").get_by_role("link", name=name).click()
        expect(page.locator(".chosen h3")).to_have_text(name)
    wait_for_charts(page)
    plots = page.locator(".chosen .plot")
    assert plots.count() == 4
    assert plots.first.locator("path").count() > 250
    assert all(
        plot.locator("path").count() and plot.locator("text").count() for plot in plots.all()
    )

    plots.first.hover(position={"x": plots.first.bounding_box()["width"] - 2, "y": 100})
    day = query(
        crisis,
        "from backtest where asset = 'SP500' and model like 'g%' and level = 0.99 and date = ?",
        [CRASH],
    ).iloc[0]
    date, _, pnl, _, var, *_ = page.locator(".tip span").all_inner_texts()
    assert date == "15 Oct 2008"
    assert [amount(pnl), amount(var)] == [-round(day.loss_money), -round(day.var_money)]


def test_it_prints_with_its_charts_and_without_its_controls(page):
    page.emulate_media(media="print")
    assert not page.locator("input:visible, select:visible, nav:visible").count()
    assert page.locator(".plot svg:visible").count() == page.locator(".plot").count()
    page.emulate_media(media="null")
    assert 4 <= len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) <= 9


def test_it_fits_a_phone(page):
    page.set_viewport_size(PHONE)
    wait_for_charts(page)
    assert not scrolls_sideways(page)
    table = page.locator("#positions-table .scroller")
    assert table.evaluate("table => table.scrollWidth <= table.clientWidth")
    page.evaluate("scrollTo(0, 0)")
    expect(page.locator("#trust")).to_be_in_viewport(ratio=1)


def test_the_figures_show_in_a_mail_preview_without_scripts(browser, crisis):
    with opened(browser, latest(crisis), java_script_enabled=False) as page:
        assert amount(page.inner_text("#var_money .value")) > 0
        assert len(column(page.locator("#positions-table"), "VaR 99%")) == 3


def test_hostile_names_stay_text(browser, hostile):
    with opened(browser, latest(hostile), PHONE) as page:
        assert page.text_content("h1") == "</title><img src=x onerror=f()>|=1"
        names = page.locator("#positions-table tbody a").all_text_contents()
        assert names == list(reversed(HOSTILE))
        assert {"$$x$$", "O'Brien", "日経225"} <= set(
            page.locator(".plot text").all_text_contents()
        )
        for name in ("</script>", "<!--<script>", "<img src=x onerror=f()>", "W" * 200):
            page.select_option(".chooser select", label=name)
            assert page.text_content(".chosen h3") == name
            page.evaluate("document.querySelectorAll('details').forEach(d => d.open = true)")
            assert not page.locator("img, a[href=x]").count()
            assert not scrolls_sideways(page)
        wait_for_charts(page)
        page.get_by_role("link", name="All reports").click()
        assert page.text_content("h1") == "</title><img src=x onerror=f()>|=1"
        assert not scrolls_sideways(page)


def widened(figures, count):
    """The same day with SP500's figures under many names."""
    names = [f"Stock {number}" for number in range(count)]

    def repeated(frame):
        copies = [frame[frame["asset"] == "SP500"].assign(asset=name) for name in names]
        return pd.concat([frame[frame["asset"] == "BOOK"], *copies], ignore_index=True)

    frames = ("forecasts", "history", "backtest", "scores", "sources")
    return dataclasses.replace(
        figures,
        assets=("BOOK", *names),
        tails=dict.fromkeys(names, figures.tails["SP500"]),
        **{name: repeated(getattr(figures, name)) for name in frames},
    )


@pytest.mark.parametrize("positions", [50, 51])
def test_a_book_on_either_side_of_wide_can_be_mailed(crash, tmp_path, positions):
    assert report.stage(widened(crash, positions), tmp_path).publish().stat().st_size < 3_000_000


def test_five_hundred_positions_cost_the_browser_only_their_rows(browser, crash, tmp_path):
    with opened(browser, report.stage(widened(crash, 500), tmp_path).publish()) as page:
        assert page.locator(".plot").count() <= 9
        assert page.evaluate("document.querySelectorAll('*').length") < 30_000
        page.locator("#positions-table").get_by_role("searchbox").fill("stock 437")
        page.locator("#positions-table").get_by_role("link", name="Stock 437").click()
        page.wait_for_url("**/positions-2.html#*")
        expect(page.locator(".chosen h3")).to_have_text("Stock 437")
        wait_for_charts(page)


def test_a_lean_table_sorts_by_the_amounts_that_it_shows(browser, tmp_path):
    amounts = {"a": 900, "b": -12_000, "c": None, "d": 1_234_567, "e": -3.5, "f": 0.25}
    rows = [{"name": name, "var": blocks.formats.money(one)} for name, one in amounts.items()]
    columns = [blocks.Column("name", "Name"), blocks.Column("var", "VaR", blocks.formats.money)]
    path = tmp_path / "page.html"
    blocks.write_page(blocks.Page("Any", [blocks.Table(columns, rows, is_lean=True)]), path)
    with opened(browser, path) as page:
        for names in ("dafebc", "befadc"):
            page.get_by_role("button", name="VaR").click()
            assert column(page, "Name") == list(names)


def test_any_page_sorts_missing_values_last_and_draws_awkward_charts(browser, tmp_path):
    rows = [{"name": "b10", "p": 0.5}, {"name": "b9", "p": float("nan")}, {"name": "a", "p": -2}]
    table = blocks.Table([blocks.Column("name", "Name"), blocks.Column("p", "P", ".1f")], rows)
    charts = [
        blocks.Chart("empty", [blocks.Series("none", [], [])]),
        blocks.Chart("one", [blocks.Series("point", [CRASH], [0.0])]),
        blocks.Chart("holes", [blocks.Series("y", [1, 2, 3], [None, float("inf"), 1], "bars")]),
        blocks.Chart("names", [blocks.Series("y", ["</script>"], [1], "bars")], y_label="$$y$$"),
    ]
    path = tmp_path / "page.html"
    blocks.write_page(blocks.Page("Any", [table, blocks.Folded("More", charts)]), path)
    with opened(browser, path) as page:
        for label, names in [("P", "b10 a b9"), ("P", "a b10 b9"), ("Name", "a b9 b10")]:
            page.get_by_role("button", name=label).click()
            assert column(page, "Name") == names.split()
        assert not page.locator(".plot svg").count()
        page.click("summary")
        expect(page.locator(".plot > svg")).to_have_count(4, timeout=30_000)
        assert {"</script>", "$$y$$"} <= set(page.locator(".plot text").all_text_contents())


def test_a_replaced_version_says_so_and_leads_to_the_current_one(browser, crash, tmp_path):
    for figures in (crash, dataclasses.replace(crash, book_name="Renamed")):
        current = report.stage(figures, tmp_path).publish()
    with opened(browser, tmp_path / f"{crash.as_of}.v1" / "report.html") as page:
        page.get_by_text("Read the current one.").click()
        page.wait_for_url(current.as_uri())
        assert not page.get_by_text("A later version has replaced").is_visible()
