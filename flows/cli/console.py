"""Keeps the command working where the locale has few letters, as under cron or in a container."""

import codecs
import io
import os
import sys
import unicodedata
from pathlib import Path

_ERROR_HANDLER = "tailwatch-nearest"
_NEAREST = {"€": "EUR", "£": "GBP", "¥": "JPY", "×": "x", "±": "+/-", "≥": ">=", "≤": "<="}
_NEAREST |= dict.fromkeys("–—−·", "-") | dict.fromkeys("‘’", "'") | dict.fromkeys("“”", '"')


def is_ascii(encoding: str) -> bool:
    """Under any of its names."""
    return codecs.lookup(encoding).name == "ascii"


def restart_in_utf8_mode() -> None:
    """Under an ASCII locale Python cannot open résultat.csv, and only its start can change that."""
    started = Path(sys.argv[0])
    is_this_command = started.name == "tailwatch" or started.parent == Path(__file__).parent
    if is_this_command and is_ascii(sys.getfilesystemencoding()):
        # Child processes inherit the mode. The console stays what the locale says it is.
        variables = {"PYTHONIOENCODING": "ascii", **os.environ, "PYTHONUTF8": "1"}
        os.execve(sys.executable, [sys.executable, "-X", "utf8", *sys.orig_argv[1:]], variables)


def print_nearest_letters() -> None:
    """What the console cannot show becomes its nearest plain spelling, or else an escape."""
    codecs.register_error(_ERROR_HANDLER, _nearest)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_ERROR_HANDLER)


def _nearest(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    letter = error.object[error.start]
    plain = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode()
    escape = letter.encode("ascii", "backslashreplace").decode()
    return _NEAREST.get(letter) or plain or escape, error.start + 1
