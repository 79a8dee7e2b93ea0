import csv
import datetime as dt
import re

import openpyxl
import pytest
from markdown_it import MarkdownIt

from flows import report
from flows.cli.output import print_table
from flows.errors import TailwatchError
from flows.plaintext import for_terminal
from flows.report.exports import read_document
from flows.report.sections import ALL_TABLES, in_use
from tests.books import query
from tests.reference_data import ROOT
from tests.reports import CRASH, HOSTILE, latest_json


def day_file(folder, suffix):
    return folder / "reports" / str(CRASH) / f"report.{suffix}"


def csv_rows(folder):
    with day_file(folder, "csv").open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_json_and_csv_have_the_warehouses_figures_to_the_bit(crisis):
    stored = query(
        crisis,
        """select *, var_money - lag(var_money) over by_day as var_change_money,
            charge_10d_money - lag(charge_10d_money) over by_day as charge_change_money
        from capital inner join (select asset, model, as_of, es, es_money from forecasts
            where level = 0.99) using (asset, model, as_of)
        where model = 'garch-normal' window by_day as (partition by asset order by as_of)
        qualify as_of = ?""",
        [CRASH],
    ).set_index("asset")
    rows = latest_json(crisis)["summary"]
    assert [row["asset"] for row in rows] == ["BOOK", "SP500", "NASDAQ", "EURUSD"]
    shared = (rows[0].keys() & set(stored)) - {"as_of"}
    assert len(shared) >= 18
    for row, line in zip(rows, csv_rows(crisis), strict=True):
        assert {name: row[name] for name in shared} == dict(stored.loc[row["asset"], list(shared)])
        assert line == {name: "" if value is None else str(value) for name, value in row.items()}


def test_the_workbook_has_the_same_as_real_numbers_and_dates(crisis):
    document = read_document(day_file(crisis, "json"))
    workbook = openpyxl.load_workbook(day_file(crisis, "xlsx"))
    tables = in_use({name: document[name] for name in ALL_TABLES})
    assert workbook.sheetnames == [*tables, "about", "fields"]
    for name in tables:
        header, *lines = workbook[name].iter_rows(values_only=True)
        assert document[name]
        for line, row in zip(lines, document[name], strict=True):
            assert list(header) == list(row)
            for cell, value in zip(line, row.values(), strict=True):
                if isinstance(value, dt.date):
                    assert cell == dt.datetime.combine(value, dt.time())
                elif isinstance(value, float):
                    assert cell == pytest.approx(value, rel=1e-15, abs=0)
                else:
                    assert cell == value


def test_the_published_summary_stands_in_for_the_figures(crisis, crash):
    published = report.read_summary(crisis / "reports", CRASH)
    for form in (report.summary_rows, report.summary_table, report.summary_markdown):
        assert form(published) == form(crash)
    with pytest.raises(TailwatchError, match="missing or damaged"):
        report.read_summary(crisis / "reports", dt.date(2001, 1, 2))


def test_the_terminals_table_is_narrow(crash, capsys):
    print_table(report.summary_table(crash))
    assert max(map(len, capsys.readouterr().out.splitlines())) <= 100


def test_every_field_is_documented():
    manual = (ROOT / "docs" / "report-fields.md").read_text(encoding="utf-8")
    sections = dict(re.findall(r"^## `(\w+)`\n(.*?)(?=^## |\Z)", manual, re.M | re.S))
    assert sections.keys() == ALL_TABLES.keys()
    for name, fields in ALL_TABLES.items():
        lines = re.findall(r"^\| `([\w ]+)` \| (\w+) \| (.*) \|$", sections[name], re.M)
        assert lines == list(fields)


def test_hostile_names_stay_text_in_files(hostile):
    assert [row["asset"] for row in latest_json(hostile)["summary"]] == ["BOOK", *HOSTILE]
    as_text = ["'" + name if name.startswith("=") else name for name in HOSTILE]
    assert [row["asset"] for row in csv_rows(hostile)][1:] == as_text

    workbook = openpyxl.load_workbook(day_file(hostile, "xlsx"))
    names = [cell.value.replace("_x001B_", "\x1b") for cell in workbook["summary"]["B"][2:]]
    assert names == list(HOSTILE)
    cells = [cell for sheet in workbook for row in sheet.iter_rows() for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]
    assert [*hostile.parent.iterdir(), *hostile.parent.parent.iterdir()] == [
        hostile,
        hostile.parent,
    ]


def test_hostile_names_stay_text_in_the_artifact_and_the_terminal(hostile, capsys):
    summary = report.read_summary(hostile / "reports", CRASH)
    tokens = MarkdownIt().enable("table").parse(report.summary_markdown(summary))
    inline = [child for token in tokens for child in token.children or ()]
    assert {child.type for child in inline} <= {"text", "strong_open", "strong_close"}
    first_cells = [tokens[at + 2] for at, token in enumerate(tokens) if token.type == "tr_open"]
    assert [cell.children[0].content for cell in first_cells[2:]] == list(HOSTILE)

    print_table(report.summary_table(summary))
    printed = capsys.readouterr().out
    assert "\x1b" not in printed and all(for_terminal(name) in printed for name in HOSTILE)
