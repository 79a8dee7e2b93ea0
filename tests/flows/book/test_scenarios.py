import datetime as dt

import pytest

from flows.book import load_book
from flows.errors import UsageError
from tests.books import position, sample, write_book


def book_with(folder, text):
    closes = sample("EURUSD", "2018-12")
    write_book(folder, [position(n, closes, 0) for n in ("SP500", "EURUSD", "GBPUSD", "EURGBP")])
    with (folder / "book.toml").open("a", encoding="utf-8") as file:
        file.write(f'[[scenario]]\nname = "S"\n{text}\n')
    return load_book(folder)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("shocks = { SP50 = -0.2 }", "'SP50' is no .* Did you mean 'SP500'"),
        ("shocks = { SP500 = -20 }", "write a fall of 20% as -0.20"),
        ('shocks = { SP500 = "-20%" }', "scenario 'S': shocks must be"),
        ("shocks = { SP500 = nan }", "shocks must be"),
        ("shocks = {}", "shocks must be"),
        ("shocks = { EURUSD = -1 }", "a rate cannot be zero"),
        ("shocks = { EURUSD = -0.1, GBPUSD = -0.2, EURGBP = 0.1 }", r"contradicts.*\+12.5000%"),
        ("shock = { SP500 = -0.2 }", "Did you mean 'shocks'"),
        ("", "give one of three things"),
        ("shocks = { SP500 = -0.2 }\nend = 2008-10-10", "give one of three things"),
        ("start = 2008-10-10", "needs both"),
        ("start = 2008-10-10\nend = 2008-10-10", "end must be the later"),
        (
            'loss = 5\n[[limit]]\nmeasure = "scenario_loss"\namount = 9\nscenario = "S"',
            "always loses its `loss`",
        ),
        ("loss = 5\nimplied = true", "implied goes with shocks"),
        ('loss = 5\n[[scenario]]\nname = "S"\nloss = 6', "another scenario has this name"),
    ],
)
def test_a_mistake_is_refused_with_its_remedy(tmp_path, text, message):
    with pytest.raises(UsageError, match=message):
        book_with(tmp_path, text)


def test_shocks_that_agree_and_a_replay_are_taken(tmp_path):
    shocks = "shocks = { EURUSD = -0.1, GBPUSD = -0.2, EURGBP = 0.125, SP500 = -1 }"
    replay = '[[scenario]]\nname = "R"\nstart = 2008-09-12\nend = 2008-10-10'
    first, second = book_with(tmp_path, f"{shocks}\n{replay}").scenarios
    assert (first.kind, first.shocks["SP500"]) == ("shock", -1)
    assert (second.kind, second.end) == ("replay", dt.date(2008, 10, 10))
