"""A wrong limit is refused, with its remedy."""

import pytest

from flows.book import load_book
from flows.errors import UsageError
from tests.desk_book import write

VAR = {"measure": "var", "amount": 1}


@pytest.mark.parametrize(
    ("limits", "said"),
    [
        ([VAR | {"desk": "Equites"}], "Did you mean 'Equities'"),
        ([VAR | {"desk": "Tech"}], "Did you mean 'Equities/Tech'"),
        ([VAR | {"measure": "VaR"}], 'number 1: measure must be "var", "es"'),
        ([VAR | {"amount": -5}], "amount must be a positive amount"),
        ([VAR | {"warn_at": 80}], "warn_at must be a fraction"),
        ([VAR | {"level": 0.95}], "not among the book's `levels`"),
        ([VAR | {"currency": "EUR"}], "currency goes with the measure currency_exposure"),
        ([VAR | {"measure": "currency_exposure", "currency": "USD"}], "Choose from: EUR"),
        ([VAR, VAR | {"desk": "book", "level": 0.99}], "number 2: BOOK has a limit on this var"),
    ],
)
def test_mistakes(tmp_path, limits, said):
    with pytest.raises(UsageError, match=said):
        load_book(write(tmp_path, limit=limits))
