"""Draws pages as an xlsx file."""

import io
import math
from collections.abc import Sequence
from functools import cache
from typing import Any

import xlsxwriter

from labuncert.exchange.workbook.page import Entry, Page

LABEL_WIDTH, WIDTH, NOTE_COLUMNS, LINE_HEIGHT = 50, 15, 7, 15
_FIGURE = {"align": "right"}
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 14},
    "heading": {"bold": True, "font_size": 12, "font_color": "#1F3864"},
    "head": {"bold": True, "bottom": 1, "bg_color": "#E7ECF4", "text_wrap": True},
    "note": {"text_wrap": True},
    "text": {"text_wrap": True},
    "aside": {"font_color": "#555555", "align": "left", "indent": 1},
    "given": {**_FIGURE, "font_color": "#0000FF"},
    "formula": _FIGURE,
    "value": {**_FIGURE, "bg_color": "#FFD9A0", "italic": True},
}


def _number_format(entry: Entry) -> str:
    """What was entered is shown whole, and what is derived to five significant figures."""
    percent = entry.scale == "fraction"
    if isinstance(entry.value, str) or not math.isfinite(entry.value):
        return "General"
    if entry.style == "given":
        return "0.0######%" if percent else "General"
    size = abs(entry.value) * (100 if percent else 1)
    if entry.scale == "number" and size == int(size):
        return "General"
    if size and not 1e-5 <= size < 1e9:
        return "0.0000E+00"
    decimals = max(1, 4 - math.floor(math.log10(size or 1)))
    return f"0.{'0' * decimals}{'%' * percent}"


def _height(column: int, entry: Entry) -> int:
    """In lines. No spreadsheet fits a row to merged cells, so each is estimated."""
    if entry.style not in ("note", "text", "head"):
        return 1
    width = WIDTH - 1 if column else LABEL_WIDTH
    width += NOTE_COLUMNS * WIDTH if entry.style == "note" else 0
    return math.ceil(len(str(entry.value)) / width)


def render(pages: Sequence[Page], paper: str) -> bytes:
    content = io.BytesIO()
    book = xlsxwriter.Workbook(content, {"in_memory": True})

    @cache
    def look(style: str, number_format: str, is_text: bool, is_label: bool) -> Any:
        # The prefix keeps text as text even when someone edits its cell.
        more = {"num_format": number_format, "quote_prefix": is_text, "valign": "top"}
        if not is_label and style in ("head", "text"):
            more["align"] = "right"
        return book.add_format(_STYLES[style] | more)

    for page in pages:
        sheet = book.add_worksheet(page.name)
        names = ["" if other is page else f"'{other.name}'!" for other in pages]
        heights: dict[int, int] = {}
        for (row, column), entry in page.entries.items():
            is_text = isinstance(entry.value, str) and not entry.formula
            style = look(entry.style, _number_format(entry), is_text, column == 0)
            if entry.style == "note":
                sheet.merge_range(row, 0, row, NOTE_COLUMNS, "", style)
            _write(sheet, (row, column), entry, style, names)
            heights[row] = max(heights.get(row, 1), _height(column, entry))
        for row, lines in heights.items():
            if lines > 1:
                sheet.set_row(row, min(409, lines * LINE_HEIGHT))
        sheet.set_column(0, 0, LABEL_WIDTH)
        sheet.set_column(1, max(NOTE_COLUMNS, *(column for _, column in page.entries)), WIDTH)
        sheet.set_landscape()
        sheet.set_paper(1 if "letter" in paper.lower() else 9)
        sheet.fit_to_pages(1, 0)
        sheet.set_footer("&L&A&R&P/&N")
    book.close()
    return content.getvalue()


def _write(sheet: Any, at: tuple[int, int], entry: Entry, style: Any, names: list[str]) -> None:
    value = entry.value
    if entry.formula:
        cached = value if isinstance(value, str) or math.isfinite(value) else "#NUM!"
        sheet.write_formula(*at, f"={entry.formula.format(*names)}", style, cached)
    elif not isinstance(value, str):
        sheet.write_number(*at, value, style)
    elif value:
        # XlsxWriter would take text between <r> and </r> for its own markup.
        sheet.write_string(*at, value + " " * value.endswith("</r>"), style)
    elif entry.style == "head":
        sheet.write_blank(*at, None, style)
