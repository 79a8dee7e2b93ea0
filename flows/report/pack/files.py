"""Writes a pack as a page, a workbook and JSON."""

from pathlib import Path

from flows import __version__
from flows.report.exports import json_bytes
from flows.report.files import replace_when_free, writing
from flows.report.pack.content import FIELDS, Pack
from flows.report.pack.page import JSON, PAGE, WORKBOOK, pack_page
from flows.report.page import render_page
from flows.report.workbook import workbook_bytes


def write_pack(pack: Pack, reports_folder: Path) -> Path:
    """Replaces the quarter's earlier pack. Returns the path of its page."""
    head = {
        "book": pack.book_name,
        "quarter": str(pack.quarter),
        "through": pack.through,
        "currency": pack.currency,
        "model": pack.model,
        "tailwatch_version": __version__,
    }
    tables = {
        name: [{field.name: row[field.name] for field in fields} for row in pack.tables[name]]
        for name, fields in FIELDS.items()
    }
    files = {
        JSON: json_bytes(head, tables),
        WORKBOOK: workbook_bytes(head, tables, FIELDS),
        PAGE: render_page(pack_page(pack)).encode(),
    }
    folder = reports_folder / str(pack.quarter)
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            replace_when_free(folder / name, content)
    return folder / PAGE
