"""Tables as CSV and xlsx, in which users' text stays text."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any, NamedTuple

import xlsxwriter

from labuncert.tables.cells import as_text


class Page(NamedTuple):
    name: str
    columns: Sequence[str]
    rows: Iterable[Sequence[Any]]


def _plain(cell: Any) -> float | str:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, int | float) and math.isfinite(cell):
        return cell
    return "" if cell is None else ", ".join(cell) if isinstance(cell, list) else str(cell)


def as_csv(pages: Sequence[Page]) -> bytes:
    out = io.StringIO()
    for page in pages:
        title = [[], [page.name]] if len(pages) > 1 else []
        csv.writer(out).writerows(
            [as_text(cell) if isinstance(cell, str) else cell for cell in map(_plain, row)]
            for row in chain(title, [page.columns], page.rows)
        )
    return out.getvalue().encode("utf-8-sig")  # the mark tells Excel that this is UTF-8


def sheet_name(title: str) -> str:
    return re.sub(r"[\[\]:*?/\\']", " ", title)[:31].strip() or "Table"


def as_xlsx(pages: Iterable[Page]) -> bytes:
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"constant_memory": True}) as book:
        bold = book.add_format({"bold": True, "bottom": 1})
        for page in pages:
            name = sheet_name(page.name)
            sheet = book.add_worksheet(None if book.get_worksheet_by_name(name) else name)
            sheet.freeze_panes(1, 0)
            for place, heading in enumerate(page.columns):
                sheet.set_column(place, place, min(40, max(14, len(heading) + 3)))
                sheet.write_string(0, place, heading, bold)
            for number, row in enumerate(page.rows, 1):
                for place, cell in enumerate(map(_plain, row)):
                    if not isinstance(cell, str):
                        sheet.write_number(number, place, cell)
                    elif cell:
                        sheet.write_string(number, place, cell)
    return out.getvalue()
