"""Tables set side by side, as spreadsheet add-ins write them: each series has its own dates."""

from flows.ingest.reader.dates import spell
from flows.ingest.reader.numbers import is_number
from flows.ingest.reader.settings import ReadError, listed
from flows.ingest.reader.table import Table, cell_at
from flows.ingest.reader.words import fold, names_dates, subject_of


def dates_beside(table: Table, column: int) -> int:
    """The column of dates that belongs to a column of values."""
    main, dated = table.date_column, table.date_columns
    if len(dated) == 1:
        return main
    numbers = table.number_columns
    if numbers and numbers[0] < dated[0] and numbers[-1] < dated[-1] and len(numbers) >= len(dated):
        own = min((c for c in dated if c > column), default=main)
    else:
        own = max((c for c in dated if c < column), default=main)
    # Dates that stand together, as "from" and "to" do, belong to the same rows.
    if not any(min(own, main) < c < max(own, main) for c in numbers):
        return main
    heading, main_heading = cell_at(table.header, own), cell_at(table.header, main)
    is_plain = not fold(heading) or (names_dates(heading) and not subject_of(heading))
    is_named_alike = subject_of(heading) & subject_of(cell_at(table.header, column))
    is_block_name = not cell_at(table.header, column) and column == own + 1
    if (
        is_plain
        or is_block_name
        or heading == main_heading
        or (names_dates(heading) and is_named_alike)
    ):
        return own
    pairs = [(spell(cell_at(row, own)), spell(cell_at(row, main)), row) for row in table.rows]
    days = [found.readings for found, _, _ in pairs if found]
    is_running = len(set(map(str, days))) == len(days)
    if not is_running or all(found == other for found, other, _ in pairs):
        return main
    is_filled_alike = all(bool(found) == is_number(cell_at(row, column)) for found, _, row in pairs)
    if is_filled_alike and any(other and not found for found, other, _ in pairs):
        return own
    if is_filled_alike and (names_dates(heading) or not names_dates(main_heading)):
        raise ReadError(
            f"{table.names[column]!r} could be dated by "
            f"{listed([table.names[main], table.names[own]])}. "
            "Set `date_column` to one of them.",
            "date_column",
        )
    return main
