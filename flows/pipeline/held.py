"""Tells of published files that could not be replaced."""

from collections.abc import Iterator

from flows.book import BOOK, Book
from flows.notices import Notice
from flows.report.files import held_files


def held_notices(book: Book) -> Iterator[Notice]:
    """For each published file that is outdated because a program had it open."""
    for path in held_files(book.reports_folder):
        message = (
            f"{path} is open in another program, so it still has its earlier content. The other "
            "files are published. Close it, and run `tailwatch report`."
        )
        yield Notice("file_held", "gap", BOOK, message, change=str(path))
