"""Remembers how assets were classified, so that one may leave book.toml and keep its past."""

import dataclasses

from pydantic import TypeAdapter

from flows.book.capital import CapitalSettings, Classification
from flows.warehouse import Warehouse
from flows.warehouse import capital as store

_JSON = TypeAdapter(Classification)


def remember_classifications(warehouse: Warehouse, run_id: int, settings: CapitalSettings) -> None:
    """Stores those of book.toml, beside those of the assets that have left it."""
    stored = store.classifications(warehouse)
    wanted = {name: terms for name, terms in stored.items() if name not in settings.assets} | {
        name: _JSON.dump_json(one).decode()
        for name, one in settings.assets.items()
        if one.risk_class
    }
    if wanted != stored:
        store.write_classifications(warehouse, run_id, wanted)


def with_former_assets(warehouse: Warehouse, settings: CapitalSettings) -> CapitalSettings:
    """The settings, with the classifications of the assets that have left book.toml."""
    former = {
        name: _JSON.validate_json(terms)
        for name, terms in store.classifications(warehouse).items()
        if name not in settings.assets
    }
    return dataclasses.replace(settings, assets={**former, **settings.assets})
