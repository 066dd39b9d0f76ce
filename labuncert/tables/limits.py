"""The largest table that is read."""

from labuncert.calc.errors import Invalid

MEGABYTE = 1024 * 1024
MAX_BYTES = 50 * MEGABYTE
MAX_UNPACKED_BYTES = 250 * MEGABYTE
MAX_ROWS = 250_000  # of data
MAX_LINES = 2 * MAX_ROWS  # with titles, summaries and empty rows
MAX_COLUMNS = 2_000
MAX_CELLS = 5_000_000  # rows times columns, empty cells included
WORKBOOK_MEMORY = 1536 * MEGABYTE
WORKBOOK_SECONDS = 120


def too_large(what: str) -> Invalid:
    return Invalid("file", f"{what} Split it, or delete what is not needed.", "too_large")


def check_extent(rows: int, columns: int, what: str = "The table") -> None:
    if rows > MAX_LINES:
        raise too_large(f"{what} runs to row {rows:,}; at most {MAX_ROWS:,} rows of data are read.")
    if columns > MAX_COLUMNS:
        raise too_large(f"{what} has {columns:,} columns; at most {MAX_COLUMNS:,} are read.")
    if rows * columns > MAX_CELLS:
        raise too_large(f"{what} spans {rows * columns:,} cells; at most {MAX_CELLS:,} are read.")
