"""Turns a file's bytes into grids: one for text or Parquet, one per sheet for a workbook."""

import datetime as dt
import io
import math
import numbers
import warnings
import zipfile
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from flows.ingest.reader.decoding import MAX_BYTES, decode
from flows.ingest.reader.grid import Grid, HeaderScore, refuse_too_many, split_text, unwrap
from flows.ingest.reader.numbers import Stored
from flows.ingest.reader.settings import ReadError, unknown_name


def read_grids(
    content: bytes, encoding: str | None, sheet: str | None, score: HeaderScore | None = None
) -> list[Grid]:
    """The grids in a file, whose format is told from its first bytes and not its name."""
    if not content.startswith((b"PK\x03\x04", b"PAR1")):
        text, name = decode(content, encoding)
        grid = unwrap(split_text(text, score), score)
        grid.detected = {"format": "text", "encoding": name} | grid.detected
        return [grid]
    is_parquet = content.startswith(b"PAR1")
    try:
        return [_parquet(content)] if is_parquet else _workbook(content, sheet, score)
    except ReadError:
        raise
    except Exception as error:  # The libraries raise errors of many kinds on a damaged file.
        kind = "Parquet file" if is_parquet else "xlsx workbook"
        raise ReadError(
            f"the file is not a whole {kind} ({str(error)[:100]}). Export it again."
        ) from None


def _cell(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, dt.datetime):
        return f"{value:%Y-%m-%d %H:%M%z}".removesuffix(" 00:00")
    if isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool):
        return Stored(value) if math.isfinite(value) else str(value)
    return str(value).strip()


def _grid(rows: Iterable[Iterable[Any]], detected: dict[str, str]) -> Grid:
    grid, cells = Grid([], [], detected), 0
    for line, values in enumerate(rows, start=1):
        row = [_cell(value) for value in values]
        cells += len(row) + 1
        refuse_too_many(cells)
        if any(row):
            grid.rows.append(row)
            grid.lines.append(line)
    return grid


def _parquet(content: bytes) -> Grid:
    import pyarrow as pa
    import pyarrow.parquet as pq

    file = pq.ParquetFile(pa.BufferReader(content))
    refuse_too_many(file.metadata.num_rows * file.metadata.num_columns)
    table = file.read()
    columns = [
        # By way of text, a single-precision 1.1 stays 1.1.
        column.cast(pa.string()).cast(pa.float64()) if column.type == pa.float32() else column
        for column in table.columns
    ]
    rows = zip(*(column.to_pylist() for column in columns), strict=True)
    return _grid([table.column_names, *rows], {"format": "parquet"})


def _workbook(content: bytes, wanted: str | None, score: HeaderScore | None) -> list[Grid]:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "[Content_Types].xml" not in archive.namelist():
            raise ReadError("the file is a zip archive, not an xlsx workbook. Unpack it first.")
        if sum(member.file_size for member in archive.infolist()) > 2 * MAX_BYTES:
            raise ReadError(
                f"the workbook is too large: the limit is {2 * MAX_BYTES // 2**20} MB unpacked. "
                "Export the sheet as CSV."
            )
    warnings.filterwarnings("ignore", module="openpyxl")  # about styles, which are not read
    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    sheets = [s for s in book.worksheets if not wanted or s.title.casefold() == wanted.casefold()]
    if wanted and not sheets:
        raise unknown_name("sheet", wanted, book.sheetnames)
    grids = []
    for sheet in sheets:
        sheet.reset_dimensions()  # Some writers declare a wrong extent.
        rows = sheet.iter_rows(values_only=True)
        grids.append(unwrap(_grid(rows, {"format": "xlsx", "sheet": sheet.title}), score))
    return grids
