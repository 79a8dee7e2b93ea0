"""The kinds of instrument. A new one is a file here and a line in `INSTRUMENTS`."""

from collections.abc import Mapping
from functools import cache
from typing import Any

from pydantic import TypeAdapter

from flows.positions.instruments.base import Instrument, Leg
from flows.positions.instruments.cash import Cash
from flows.positions.instruments.forward import Forward
from flows.positions.instruments.future import Future
from flows.positions.instruments.pair import CurrencyPair
from flows.positions.instruments.priced import PricedAsset

__all__ = ["INSTRUMENTS", "Instrument", "Leg", "make_instrument"]

INSTRUMENTS: dict[str, type[Instrument]] = {
    "priced": PricedAsset,
    "future": Future,
    "pair": CurrencyPair,
    "cash": Cash,
    "forward": Forward,
}


@cache
def _adapter(kind: str) -> TypeAdapter[Instrument]:
    return TypeAdapter(INSTRUMENTS[kind])


def make_instrument(kind: str, name: str, terms: Mapping[str, Any]) -> Instrument:
    """From the terms of a book's line, as they were read or as they come back from JSON."""
    return _adapter(kind).validate_python({"name": name, **terms})
