"""The one reader of uploaded and pasted tables. It asks about what it would have to guess."""

from labuncert.calc.errors import Invalid
from labuncert.tables.body import Block, find_blocks
from labuncert.tables.column import Column
from labuncert.tables.dates import ORDERS
from labuncert.tables.decoding import decode
from labuncert.tables.delimited import split_text
from labuncert.tables.header import Header, find_header
from labuncert.tables.limits import MAX_BYTES, MAX_ROWS, MEGABYTE, check_extent, too_large
from labuncert.tables.table import Grid, Report, Row, Table, listed, quoted
from labuncert.tables.values import MARKS, finish, settle_dates, settle_numbers
from labuncert.tables.words import unit_in
from labuncert.tables.workbook import is_workbook, read_sheet


def read_table(
    content: bytes,
    *,
    sheet: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
) -> Table:
    """Read CSV, text, xlsx, xls or ods, or refuse with `Invalid`.

    `decimal` and `date_order` settle the columns whose own cells do not prove another reading.
    """
    if decimal and decimal not in MARKS:
        raise Invalid("decimal", "The decimal mark is “.” or “,”.")
    if date_order and date_order not in ORDERS:
        raise Invalid("date_order", "The order of a date is dmy, mdy or ymd.")
    if len(content) > MAX_BYTES:
        raise too_large(f"The file is larger than {MAX_BYTES // MEGABYTE} MB.")
    report = Report()
    grid = _grid(content, sheet, decimal, encoding, report)
    header = find_header(grid.rows)
    blocks = find_blocks(grid.rows, header, report)
    rows = [row for block in blocks for row in block.rows]
    if not rows and header.names is None:
        raise Invalid("file", "The file has titles, but no header and no results.")
    if len(rows) > MAX_ROWS:
        raise too_large(f"The table has {len(rows):,} rows; at most {MAX_ROWS:,} are read.")
    if grid.delimiter and header.names:
        _check_widths(rows, grid.rows[header.start : header.end], grid.delimiter, report)
    places, columns = _columns(rows, header, report)
    for column in columns:
        column.survey()
    if blocks[0].title:
        places.insert(0, blocks[0].title.cells.index(blocks[0].title.filled[0]) + 1)
        columns.insert(0, _compounds(blocks))
    _make_unique(columns, report)
    settle_numbers(columns, decimal, grid.delimiter, report)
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
        column_numbers=places,
        notes=report.notes,
        questions=report.questions,
        sheets=grid.sheets,
        sheet=grid.sheet,
    )


def _grid(
    content: bytes, sheet: str | None, decimal: str | None, encoding: str | None, report: Report
) -> Grid:
    if is_workbook(content):
        grid = read_sheet(content, sheet, report)
    elif sheet:
        raise Invalid("sheet", "This is a text file, which has no sheets.")
    else:
        grid = split_text(decode(content, encoding, report), decimal, report)
    if not grid.rows:
        raise Invalid("sheet" if sheet else "file", f"The {'sheet' if sheet else 'file'} is empty.")
    return grid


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


def _columns(rows: list[Row], header: Header, report: Report) -> tuple[list[int], list[Column]]:
    head = [row for row in (header.names, header.groups) if row]
    width = max(len(row.cells) for row in head + rows)
    check_extent(len(rows), width)
    padded = [c if len(c) == width else c + [""] * (width - len(c)) for _, c in rows]
    texts = list(zip(*padded, strict=True)) or [()] * width
    places, columns, unnamed = [], [], []
    for index, name in enumerate(header.name(width)):
        if not name and not any(texts[index]):
            continue
        if not name:
            unnamed.append(name := f"Column {index + 1}")
        unit, stated = header.unit(index), unit_in(name)
        if unit and stated and unit != stated:
            report.notes.append(f"{quoted(name)} has {unit} in the row of units, which was used.")
        places.append(index + 1)
        columns.append(Column(name, unit or stated, texts[index]))
    if header.names is None:
        report.notes.append("No header was found, so the columns are numbered.")
    elif unnamed:
        report.notes.append(f"Columns without a name were numbered: {listed(unnamed)}.")
    if header.names and header.groups:
        both = f"{header.groups.number} and {header.names.number}"
        report.notes.append(f"Rows {both} were joined into one header.")
    if header.units:
        report.notes.append(f"Row {header.units.number} holds the units.")
    if spacers := [str(n) for n in sorted(set(range(1, max(places, default=0))) - set(places))]:
        report.notes.append(f"Skipped empty columns: {listed(spacers)}.")
    if rows and (gaps := rows[-1].number - rows[0].number + 1 - len(rows)):
        report.notes.append(f"Rows between the results that hold none: {gaps:,}.")
    return places, columns


def _compounds(blocks: list[Block]) -> Column:
    names: list[str] = []
    for block in blocks:
        names += [block.name] * len(block.rows)
    return Column("Compound", "", names)


def _make_unique(columns: list[Column], report: Report) -> None:
    taken = {column.name for column in columns}
    counts: dict[str, int] = {}
    renamed = []
    for column in columns:
        name = column.name
        counts[name] = counts.get(name, 0) + 1
        if counts[name] > 1:
            while f"{name} ({counts[name]})" in taken:
                counts[name] += 1
            column.name = f"{name} ({counts[name]})"
            renamed.append(column.label)
    if renamed:
        report.notes.append(f"Repeated column names were numbered: {listed(renamed)}.")
