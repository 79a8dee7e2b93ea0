"""Keeps users' text from acting as markup, a formula, a terminal command or a path."""

import hashlib
import re

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_MARKDOWN_PUNCTUATION = re.compile(r"[\\`*_\[\]<>|&#!~$]")


def for_terminal(text: str) -> str:
    """The text with its control characters replaced."""
    return _CONTROL.sub("\N{REPLACEMENT CHARACTER}", text)


def for_markdown(text: str) -> str:
    """One line of Markdown, safe in a table cell too."""
    return _MARKDOWN_PUNCTUATION.sub(lambda mark: f"&#{ord(mark[0])};", " ".join(text.split()))


def for_spreadsheet(cell: object) -> object:
    """A CSV cell. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    if isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r")):
        return "'" + cell
    return cell


def for_path(name: str) -> str:
    """A file name or key of lower-case letters, digits and dashes, distinct for each name."""
    readable = re.sub(r"[^a-z0-9]+", "-", name.lower()).strip("-")[:40]
    return f"{readable}-{hashlib.sha256(name.encode()).hexdigest()[:8]}".lstrip("-")
