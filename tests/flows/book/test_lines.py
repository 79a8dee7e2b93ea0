import pytest

from flows.book import load_book
from flows.errors import UsageError

FORWARD = '[[forward]]\npair = "{}"\nunits = 1\nrate = 1.2\nsettles = 2020-06-01\n'


def asset(name, *settings):
    return "\n".join(
        ["[[asset]]", f'name = "{name}"', 'file = "p.csv"', "units = 1", *settings, ""]
    )


@pytest.fixture
def load(tmp_path):
    def load_text(text):
        (tmp_path / "p.csv").write_text("date,close\n2020-01-02,1\n")
        (tmp_path / "book.toml").write_text(text)
        return load_book(tmp_path)

    return load_text


@pytest.mark.parametrize(
    ("text", "instrument"),
    [
        (asset("NASDAQ"), "priced"),
        (asset("ALLORD"), "priced"),
        (asset("BTCUSD"), "priced"),
        (asset("DAXEUR", 'currency = "EUR"') + asset("EURUSD"), "priced"),
        (asset("EUR/USD"), "pair"),
        (asset("XAUUSD"), "pair"),
        (asset("Cable", 'pair = "GBPUSD"'), "pair"),
        (asset("BTCEUR") + asset("EURUSD"), "pair"),
        (asset("EURUSD", 'kind = "future"'), "future"),
    ],
)
def test_what_an_asset_is(load, text, instrument):
    assert load(text).lines[0].instrument == instrument


@pytest.mark.parametrize("unit", ["GBp", "GBX"])
def test_pence_are_hundredths_of_a_pound(load, unit):
    line = load(asset("VOD", f'currency = "{unit}"') + asset("GBPUSD")).lines[0]
    assert line.terms == {"currency": "GBP", "multiplier": 0.01}


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (asset("EURUSD", 'currency = "CHF"'), "one of EUR, USD, not CHF"),
        (asset("A", "outright = true"), "outright goes with an exchange rate"),
        (asset("A", 'kind = "fx"'), "name its two currencies"),
        (asset("A", 'kind = "bond"'), "kind must be"),
        (asset("A", "multiplier = 0"), "multiplier must be a positive"),
        (asset("A", 'proxy = "SP50"') + asset("SP500"), "Did you mean 'SP500'"),
        (asset("A", 'proxy = "B"') + asset("B", 'proxy = "A"'), "leads back to itself"),
        (asset("A", 'was = "B"') + asset("B"), "no longer in use"),
        (asset("A", 'desk = "Book/US"'), "stands for the whole book"),
        (asset("A", 'desk = "Equities//US"'), "desk must be"),
        (asset("A") + '[[cash]]\ncurrency = "EUR"\namount = 1', "EUR has no rate to USD"),
        (asset("A") + '[[cash]]\ncurrency = "USD"', r"\[\[cash\]\] number 1: amount is missing"),
        (asset("A") + '[[cash]]\nname = "A"\ncurrency = "USD"\namount = 1', "'A' is taken"),
        (asset("A") + FORWARD.format("USDJPY"), "JPY has no rate to USD"),
        (asset("A") + FORWARD.format("USDUSD"), "two different currencies"),
        (asset("A") + '[[position]]\nasset = "A"', "either position or units"),
        (asset("A") + '[[position]]\nasset = "Z"\nunits = 1', "no asset 'Z'"),
        ('calendar = "XNYZ"\n' + asset("A"), "not a known exchange"),
    ],
)
def test_a_mistake_names_the_remedy(load, text, complaint):
    with pytest.raises(UsageError, match=complaint):
        load(text)
