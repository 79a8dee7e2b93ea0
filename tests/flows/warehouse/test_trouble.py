import ctypes

import duckdb
import pytest

from flows.errors import TailwatchError
from flows.warehouse.lock import Busy
from flows.warehouse.trouble import explained

GERMAN = (
    "Der Prozess kann nicht auf die Datei zugreifen, da sie von einem anderen Prozess verwendet "
    "wird."
)
FRENCH = "Le processus ne peut pas accéder au fichier car ce fichier est utilisé par un autre."
OPENING = 'IO Error: Cannot open file "C:\\book\\warehouse.duckdb": '
HOLDER = "\n\nFile is already open in \nC:\\Tableau\\tableau.exe (PID 99999999)"


def test_a_lock_on_windows_is_known_in_any_language(tmp_path, monkeypatch):
    path = tmp_path / "warehouse.duckdb"
    with pytest.raises(Busy, match="PID 99999999"), explained(path):
        raise duckdb.IOException(OPENING + GERMAN + HOLDER)
    with pytest.raises(Busy, match="PID 99999999"), explained(path):
        (OPENING + FRENCH + HOLDER).encode("cp1252").decode()

    monkeypatch.setattr(ctypes, "FormatError", {32: GERMAN}.get, raising=False)
    with pytest.raises(Busy, match="another program"), explained(path):
        raise duckdb.IOException(OPENING + GERMAN)
    with pytest.raises(TailwatchError, match="cannot be used"), explained(path):
        raise duckdb.IOException(OPENING + "Zugriff verweigert")
