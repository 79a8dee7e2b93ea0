"""The manual's examples run, and its reference pages keep step with the code."""

import re
import shlex
import tomllib

import pytest
import typer

from flows.book import load_book
from flows.book.schema import AssetTable, BookTable, ScheduleTable
from flows.cli import COMMANDS, build_app
from flows.ingest import FEED_KEYS
from tests.books import QUICK, position, query, run, sample, view_names, write_book
from tests.reference_data import ROOT

PAGES = {path.name: path for path in sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])}
CLI = typer.main.get_command(build_app())


def text_of(page):
    return PAGES[page].read_text(encoding="utf-8")


def examples(language, pages=PAGES):
    pattern = re.compile(rf"^```{language}\n(.*?)^```", re.S | re.M)
    return [block for page in pages for block in pattern.findall(text_of(page))]


def code_in(text):
    return re.findall(r"`([^`\n]+)`", text)


def table_rows(page):
    rows = [line.split(" | ") for line in text_of(page).splitlines() if line.startswith("| `")]
    return {name: cells for cells in rows for name in code_in(cells[0])}


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    folder = write_book(
        tmp_path_factory.mktemp("docs"), [position("A", sample("SP500", "2017"))], **QUICK
    )
    run(folder)
    return folder


def test_the_settings_page_has_every_setting_and_variable():
    settings = {*BookTable.model_fields, *AssetTable.model_fields, *FEED_KEYS}
    sources = "".join(path.read_text(encoding="utf-8") for path in ROOT.glob("flows/**/*.py"))
    variables = {"PREFECT_API_URL", *re.findall(r"TAILWATCH_[A-Z_]+", sources)}
    assert set(table_rows("settings.md")) == settings | variables
    assert set(ScheduleTable.model_fields) <= set(code_in(text_of("settings.md")))


def test_the_commands_page_has_every_command_and_option():
    rows = table_rows("commands.md").items()
    listed = {name.split()[1]: set(code_in(cells[-1])) for name, cells in rows if " " in name}
    actual = {
        name: {option.opts[0] for option in CLI.commands[name].params if "--" in option.opts[0]}
        for name in COMMANDS
    }
    assert {name: listed.get(name) for name in actual} == actual


def test_the_views_page_has_every_view_and_column(book):
    listed = {
        view: code_in(cells[2]) for view, cells in table_rows("views.md").items() if cells[2:]
    }
    assert listed == {view: list(query(book, f"from {view} limit 0")) for view in view_names(book)}


def test_the_sql_examples_run(book):
    blocks = examples("sql", ["views.md"])
    assert blocks
    for sql in blocks:
        assert len(query(book, sql.replace("ensemble", QUICK["model"])))


def test_the_whole_books_shown_are_valid(tmp_path):
    blocks = [block for block in examples("toml") if "base_currency" in tomllib.loads(block)]
    assert blocks
    for block in blocks:
        for file in re.findall(r'"([\w.-]+\.csv)"', block):
            (tmp_path / file).touch()
        (tmp_path / "book.toml").write_text(block, encoding="utf-8")
        assert load_book(tmp_path).assets


def test_every_command_shown_parses():
    lines = [line for block in examples("sh") for line in block.replace("\\\n", "").splitlines()]
    calls = [shlex.split(line, comments=True) for line in lines if line.startswith("tailwatch ")]
    assert len(calls) > 10
    for _, name, *arguments in calls:
        words = arguments[: next((i for i, w in enumerate(arguments) if w in "|>&&"), None)]
        assert CLI.commands[name].make_context(name, words).args == []


def test_the_readmes_python_runs(capsys):
    (block,) = examples("python", ["README.md"])
    exec(block, {})
    assert "ok" in capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", text_of(page)):
        file, _, anchor = link.partition("#")
        target = PAGES[page].parent / file if file else PAGES[page]
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_readmes_table_lists_every_page():
    listed = re.findall(
        r"\((?:docs/)?([\w-]+\.md)\)", text_of("README.md").split("## The manual")[1]
    )
    only_on_the_site = {"index.md", "contributing.md", "credits.md"}
    assert set(listed) == set(PAGES) - only_on_the_site - {"README.md"}
