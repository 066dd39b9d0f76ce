"""The one reader of uploaded and pasted tables. It asks about what it would have to guess."""

from itertools import takewhile

from labuncert.calc.errors import Invalid
from labuncert.tables.body import find_blocks
from labuncert.tables.dates import ORDERS
from labuncert.tables.decoding import decode
from labuncert.tables.delimited import split_text
from labuncert.tables.header import find_header
from labuncert.tables.joining import columns_of
from labuncert.tables.limits import MAX_BYTES, MAX_ROWS, MEGABYTE, too_large
from labuncert.tables.summaries import ANSWERS
from labuncert.tables.table import Grid, Report, Row, Table, Unreadable, listed
from labuncert.tables.titles import is_lone
from labuncert.tables.values import MARKS, finish, settle_dates, settle_numbers
from labuncert.tables.workbook import is_workbook, read_sheet


def read_table(
    content: bytes,
    *,
    sheet: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    summaries: str | None = None,
    first_row: int | None = None,
    last_row: int | None = None,
) -> Table:
    """Read CSV, text, xlsx, xls or ods, or refuse with `Invalid`.

    `decimal` and `date_order` settle the columns whose own cells do not prove another reading.
    `summaries` says whether to "keep" or "leave out" the rows that may be means or SDs; with
    "none", no row at all is taken for a summary.
    `first_row` and `last_row` pick one table out of a file that has several.
    """
    if decimal and decimal not in MARKS:
        raise Invalid("decimal", "The decimal mark is “.” or “,”.")
    if date_order and date_order not in ORDERS:
        raise Invalid("date_order", "The order of a date is dmy, mdy or ymd.")
    if summaries and summaries not in ANSWERS:
        raise Invalid("summaries", "The answer about summaries is “keep”, “leave out” or “none”.")
    if len(content) > MAX_BYTES:
        raise too_large(f"The file is larger than {MAX_BYTES // MEGABYTE} MB.")
    report = Report()
    grid = _grid(content, sheet, decimal, encoding, report)
    try:
        if not grid.rows:
            what = "sheet" if sheet else "file"
            raise Invalid(what, f"The {what} is empty.")
        _narrow(grid, first_row, last_row, report)
        return _table(grid, decimal, date_order, summaries, report)
    except Invalid as error:
        if len(grid.sheets) < 2:
            raise
        raise Unreadable.on(grid.sheet, grid.sheets, error) from None


def _grid(
    content: bytes, sheet: str | None, decimal: str | None, encoding: str | None, report: Report
) -> Grid:
    if is_workbook(content):
        return read_sheet(content, sheet, report)
    if sheet:
        raise Invalid("sheet", "This is a text file, which has no sheets.")
    return split_text(decode(content, encoding, report), decimal, report)


def _narrow(grid: Grid, first: int | None, last: int | None, report: Report) -> None:
    """Keep the rows that were asked for. The titles just above them may still give a unit."""
    if not first and not last:
        return
    first = first or 1
    last = last or grid.rows[-1].number
    above = [row for row in grid.rows if row.number < first]
    report.titles += takewhile(is_lone, reversed(above))
    grid.rows = [row for row in grid.rows if first <= row.number <= last]
    if not grid.rows:
        raise Invalid("first_row", f"There is nothing in rows {first} to {last}.")
    report.notes.append(f"Only rows {first} to {last} were read.")


def _table(
    grid: Grid, decimal: str | None, date_order: str | None, summaries: str | None, report: Report
) -> Table:
    header = find_header(grid.rows)
    blocks = find_blocks(grid.rows, header, report, summaries)
    rows = [row for block in blocks for row in block.rows]
    if not rows and header.names is None:
        raise Invalid("file", "The file has titles, but no header and no results.")
    if len(rows) > MAX_ROWS:
        raise too_large(f"The table has {len(rows):,} rows; at most {MAX_ROWS:,} are read.")
    if grid.delimiter and header.names:
        for own in {id(block.header): block.header for block in blocks}.values():
            under = [row for block in blocks if block.header is own for row in block.rows]
            head = grid.rows[(own or header).start : (own or header).end]
            _check_widths(under, head, grid.delimiter, report)
    columns = columns_of(blocks, header, report)
    mark = settle_numbers(columns, decimal, grid.delimiter, report)
    settle_dates(columns, date_order, report)
    cells = [finish(column, report) for column in columns]
    report.note_limits()
    texts = [map(str, column.texts) if column.stored else column.texts for column in columns]
    return Table(
        columns=[column.name for column in columns],
        units=[column.unit for column in columns],
        rows=list(map(list, zip(*cells, strict=True))),
        texts=list(map(list, zip(*texts, strict=True))),
        row_numbers=[row.number for row in rows],
        column_numbers=[column.place for column in columns],
        notes=report.notes,
        questions=report.questions,
        sheets=grid.sheets,
        sheet=grid.sheet,
        parts=[column.parts or [column.name] for column in columns],
        titles=sorted(report.titles),
        from_titles=[column.name for column in columns[: len(blocks[0].labels)]],
        decimal=mark,
    )


def _check_widths(rows: list[Row], head: list[Row], delimiter: str, report: Report) -> None:
    """A row with more cells than the header may have its values under the wrong names."""
    width = max(len(row.cells) for row in head)
    long = [row for row in rows if len(row.cells) > width and row.reach > width]
    if long and (delimiter in ", " or len(long) == len(rows)):
        advice = "Name every column, and put quotes round a cell that holds the separator."
        if delimiter == ",":
            advice = "With decimal commas, separate the columns by semicolons. " + advice
        row = long[0]
        raise Invalid(
            "file", f"Row {row.number} has {row.reach} cells, but the header has {width}. {advice}"
        )
    named = max(row.reach for row in head)
    if short := [str(row.number) for row in rows if len(row.cells) < named]:
        report.notes.append(f"These rows have fewer cells than the header: {listed(short)}.")
