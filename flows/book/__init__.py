"""A book: a folder with `book.toml`, and the warehouse and reports kept beside it."""

from flows.book.load import load_book
from flows.book.types import BOOK, Asset, Book, Line, Model
from flows.currency import Pair

__all__ = ["BOOK", "Asset", "Book", "Line", "Model", "Pair", "load_book"]
