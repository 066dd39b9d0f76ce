"""A sheet of an xlsx, xls or ods workbook to rows of cells."""

import json
import math
import re
import subprocess
import sys
from decimal import Decimal
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

from labuncert.calc.errors import Invalid
from labuncert.tables import limits
from labuncert.tables.formats import DAMAGED, ERROR, FIGURE, PERCENT, Formats, scan
from labuncert.tables.table import Grid, Report, Row, Stored, Unreadable, listed, quoted

_ZIP = b"PK\x03\x04"
_MOST_REMEMBERED = 50_000  # different cells
_XLS = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _XLS))


def read_sheet(content: bytes, wanted: str | None, report: Report) -> Grid:
    scanned = scan(content) if content.startswith(_ZIP) else None
    answer = _run(content, wanted)
    if any("\0" in name for name in answer.get("sheets", ())):
        raise Invalid("file", DAMAGED)
    if "locked" in answer:
        raise Invalid("file", "The workbook has a password. Save a copy without one.")
    names = listed([quoted(name) for name in answer["sheets"]])
    if "sheet" not in answer:
        if wanted:
            raise Invalid("sheet", f"There is no sheet {quoted(wanted)}. The sheets are {names}.")
        raise Invalid("file", "The workbook has no sheet of cells.")
    name, (height, width) = answer["sheet"], answer["extent"]
    try:
        limits.check_extent(height, width, f"The sheet {quoted(name)}")
    except Invalid as error:
        if len(answer["sheets"]) < 2:
            raise
        raise Unreadable.on(name, answer["sheets"], error) from None
    if len(answer["sheets"]) > 1:
        report.notes.append(f"The sheet {quoted(name)} was read. The sheets are {names}.")
    if scanned is None:
        report.notes.append(
            "In an xls workbook, a cell shown as 95 % is read as 0.95, and an error such as "
            "#DIV/0! as empty. If it has such cells, save it as xlsx."
        )
    formats = (scanned or {}).get(name, Formats())
    if formats.hidden:
        report.notes.append("The sheet has hidden rows or columns, which were read too.")
    # Most cells repeat another. The cache goes by type too, since True equals 1.
    plain_text = lru_cache(maxsize=_MOST_REMEMBERED, typed=True)(partial(_text, shown=""))
    rows, blank = [], 0
    for number, values in enumerate(answer["rows"], 1):
        special = formats.cells.get(number, {})
        for i in formats.formulas.get(number, ()):
            if i <= len(values) and values[i - 1] in (("", 0) if formats.uncalculated else ("",)):
                special[i], blank = ERROR, blank + 1
        cells = list(map(plain_text, values))
        for i, shown in special.items():
            if 1 <= i <= len(values):
                cells[i - 1] = _text(values[i - 1], shown)
        if any(cells):
            rows.append(Row(number, cells))
    if blank:
        report.notes.append(
            f"Formulas that were never calculated are read as {ERROR} ({blank:,} of them). Open "
            "the workbook in a spreadsheet program, recalculate it, and save it."
        )
    return Grid(rows, sheets=answer["sheets"], sheet=name)


def _run(content: bytes, sheet: str | None) -> dict[str, Any]:
    request = {"sheet": sheet, "cells": limits.MAX_CELLS, "memory": limits.WORKBOOK_MEMORY}
    try:
        done = subprocess.run(
            # Without -P, this folder's numbers.py would hide the standard library's.
            [sys.executable, "-P", str(Path(__file__).with_name("sheet_process.py"))],
            input=json.dumps(request).encode() + b"\n" + content,
            capture_output=True,
            timeout=limits.WORKBOOK_SECONDS,
        )
    except subprocess.TimeoutExpired:
        raise limits.too_large("The workbook takes too long to read.") from None
    if b"memory allocation" in done.stderr or b"MemoryError" in done.stderr:
        raise limits.too_large("The workbook is damaged, or its cells span too large an area.")
    if done.returncode:
        raise Invalid("file", DAMAGED)
    if len(done.stdout) > limits.MAX_UNPACKED_BYTES:  # one long text, shared by many cells
        raise limits.too_large("The sheet holds too much text.")
    return json.loads(done.stdout)


def _text(value: str | float | bool, shown: str) -> str:
    if shown.startswith("#") and value in ("", 0):
        return shown
    if isinstance(value, str):
        return value.replace("\0", "").strip()  # PostgreSQL cannot store it
    if isinstance(value, bool) or not math.isfinite(value):
        return str(value).upper()
    if FIGURE in shown:
        # A fourth decimal keeps 1.234 from being read as a thousand and more.
        figure = re.sub(r"\.\d{3}$", r"\g<0>0", f"{Decimal(repr(value)).normalize():f}")
        return shown.replace(FIGURE, figure)
    if shown == PERCENT:
        return Stored(f"{Decimal(repr(value)).scaleb(2).normalize():f} %")
    if value == int(value) and abs(value) < 1e15:
        text = str(int(value))
        # The format 000 shows 7 as the code 007.
        return text.zfill(len(shown)) if len(shown) > len(text) and value >= 0 else Stored(text)
    return Stored(repr(value))
