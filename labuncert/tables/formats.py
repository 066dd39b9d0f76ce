"""A look inside xlsx and ods before calamine opens them.

It refuses what is too large, and finds what calamine does not tell: per-cent cells, codes padded
with zeros, signs and units in number formats, errors, formulas and hidden rows.
"""

import io
import posixpath
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from xml.parsers import expat
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile

from labuncert.calc.errors import Invalid
from labuncert.tables.limits import MAX_CELLS, MAX_UNPACKED_BYTES, MEGABYTE, check_extent, too_large
from labuncert.tables.table import quoted
from labuncert.tables.units import as_unit

DAMAGED = "The workbook is damaged, or is not xlsx, xls or ods. Open it and save it again."
PERCENT = "%"
ERROR = "#ERROR!"
_LETTERS = re.compile(r"[A-Z]{1,3}")
_DIGITS = "0123456789"
_MOST_DIGITS = 10  # of a row's number
_LITERAL = re.compile(r'"[^"]*"|[\\_*].')  # 0.0"%" shows a sign without scaling the number
FIGURE = "{}"
_WORDED = re.compile(r"([<>])? ?(?:General|[#0,.]+)([^;]*)")

Attributes = dict[str, str]


@dataclass
class Formats:
    name: str = ""
    # By row and column: PERCENT, ERROR, the zeros that pad a code, or words around FIGURE.
    cells: dict[int, dict[int, str]] = field(default_factory=dict)
    formulas: dict[int, set[int]] = field(default_factory=dict)  # those that should give a number
    # Its writer calculated nothing, stored 0 for each formula, and left the rest to Excel.
    uncalculated: bool = False
    hidden: bool = False
    height: int = 0
    width: int = 0

    def fill(self, row: int, column: int, shown: str) -> None:
        if row > self.height or column > self.width:
            self.height, self.width = max(row, self.height), max(column, self.width)
            check_extent(self.height, self.width, f"The sheet {quoted(self.name)}")
        if shown:
            self.cells.setdefault(row, {})[column] = shown


def scan(content: bytes) -> dict[str, Formats]:
    try:
        with ZipFile(io.BytesIO(content)) as archive:
            _check_size(archive)
            sheets = _ods(archive) if "content.xml" in archive.namelist() else _xlsx(archive)
    except Invalid:
        raise
    except Exception as error:  # zipfile, zlib and expat have a dozen ways to say so
        raise Invalid("file", DAMAGED) from error
    return {sheet.name: sheet for sheet in sheets}


def _check_size(archive: ZipFile) -> None:
    if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise too_large(f"The workbook unpacks to more than {MAX_UNPACKED_BYTES // MEGABYTE} MB.")
    methods = {entry.compress_type for entry in archive.infolist()}
    if methods - {ZIP_STORED, ZIP_DEFLATED} or archive.testzip():
        raise Invalid("file", DAMAGED)


def _parse(archive: ZipFile, path: str, visit: Callable[[str, Attributes], None]) -> None:
    """Visit each element of a part. A tag comes with its prefix, if it has one."""

    def refuse(*_: object) -> None:
        raise Invalid("file", DAMAGED)

    parser = expat.ParserCreate()
    parser.StartDoctypeDeclHandler = refuse  # entities could unpack without bound
    parser.StartElementHandler = visit
    with archive.open(path) as part:  # the stated size may lie, so no more than it is unpacked
        parser.Parse(part.read(archive.getinfo(path).file_size), True)


def _walk(archive: ZipFile, path: str, visit: Callable[[str, Attributes], None]) -> None:
    _parse(archive, path, lambda tag, found: visit(tag.rpartition(":")[2], found))


def _elements(archive: ZipFile, path: str, *tags: str) -> list[tuple[str, Attributes]]:
    found: list[tuple[str, Attributes]] = []
    _walk(archive, path, lambda tag, a: found.append((tag, a)) if tag in tags else None)
    return found


def _xlsx(archive: ZipFile) -> list[Formats]:
    links = _elements(archive, "xl/_rels/workbook.xml.rels", "Relationship")
    paths = {a["Id"]: posixpath.join("/xl", a["Target"]).lstrip("/") for _, a in links}
    styles = _styles(archive) if "xl/styles.xml" in archive.namelist() else {}
    sheets = []
    for _, found in _elements(archive, "xl/workbook.xml", "sheet"):
        if link := next(value for key, value in found.items() if key.endswith(":id")):
            # Taken out, so that no part is read twice.
            sheets.append(_xlsx_sheet(archive, paths.pop(link), found["name"], styles))
    for _, found in _elements(archive, "xl/workbook.xml", "calcPr"):
        for sheet in sheets:
            sheet.uncalculated = found.get("fullCalcOnLoad") in ("1", "true")
    return sheets


def _styles(archive: ZipFile) -> dict[str, str]:
    shown = {"9": PERCENT, "10": PERCENT}  # built in
    styles: dict[str, str] = {}
    section = ""
    sections = ("numFmts", "cellStyleXfs", "cellXfs", "dxfs")
    for tag, found in _elements(archive, "xl/styles.xml", "numFmt", "xf", *sections):
        if tag in sections:
            section = tag
        elif (section, tag) == ("numFmts", "numFmt"):
            code = _LITERAL.sub("", found["formatCode"][:255])
            padded = code if re.fullmatch("0{2,15}", code) else ""
            worded = _with_its_words(found["formatCode"][:255])
            shown[found["numFmtId"]] = PERCENT if "%" in code else worded or padded
        elif (section, tag) == ("cellXfs", "xf"):
            styles[str(len(styles))] = shown.get(found.get("numFmtId", ""), "")
    return styles


def _with_its_words(code: str) -> str:
    """Return a format such as "<"0.00 or 0 "µg/L" with FIGURE in place of its digits."""
    match = _WORDED.fullmatch(re.sub(r'["\\]', "", code))
    if match is None:
        return ""
    sign, unit = match[1] or "", as_unit(match[2].strip())
    if unit == "%":  # the sign alone does not say that 0.95 was meant
        unit = ""
    return f"{sign}{FIGURE} {unit}".strip() if sign or len(unit) > 2 else ""


@lru_cache(maxsize=4096)
def _column_of(letters: str) -> int:
    """Return the number of a column such as AB, or 0 if these are not a column's letters."""
    if not _LETTERS.fullmatch(letters.upper()):
        return 0
    column = 0
    for letter in letters.upper():
        column = column * 26 + ord(letter) - ord("A") + 1
    return column


def _xlsx_sheet(archive: ZipFile, path: str, name: str, styles: dict[str, str]) -> Formats:
    sheet = Formats(name)
    row = column = 0
    shown = kind = ""

    def visit(tag: str, found: Attributes) -> None:
        """Runs twice for every cell, so it calls as little as it can."""
        nonlocal row, column, shown, kind
        if ":" in tag:
            tag = tag.rpartition(":")[2]
        if tag == "c":
            place = found.get("r", "")
            letters = place.rstrip(_DIGITS)
            digits = place[len(letters) :]
            if 0 < len(digits) <= _MOST_DIGITS and (named := _column_of(letters[:4])):
                row, column = int(digits), named
            else:
                column += 1
            kind = found.get("t", "n")
            shown = ERROR if kind == "e" else styles.get(found.get("s", "0"), "")
        elif tag in ("v", "is"):
            if shown or row > sheet.height or column > sheet.width:
                sheet.fill(row, column, shown)
        elif tag == "f" and kind == "n":
            sheet.fill(row, column, "")
            sheet.formulas.setdefault(row, set()).add(column)
        elif tag in ("row", "col"):
            sheet.hidden |= found.get("hidden") in ("1", "true")
            if tag == "row":
                row, column = int(found.get("r", row + 1)), 0

    _parse(archive, path, visit)
    return sheet


def _ods(archive: ZipFile) -> list[Formats]:
    sheets: list[Formats] = []
    rows = columns = range(1, 1)  # one element may stand for many rows or columns
    filled = 0

    def following(last: range, count: str) -> range:
        return range(last.stop, last.stop + max(1, int(count)))

    def visit(tag: str, found: Attributes) -> None:
        nonlocal rows, columns, filled
        if tag == "table":
            sheets.append(Formats(found.get("table:name", "")))
            rows = range(1, 1)
        elif tag == "table-row":
            rows = following(rows, found.get("table:number-rows-repeated", "1"))
            columns = range(1, 1)
        elif tag in ("table-cell", "covered-table-cell"):
            columns = following(columns, found.get("table:number-columns-repeated", "1"))
            if kind := found.get("calcext:value-type") or found.get("office:value-type"):
                sheets[-1].fill(rows[-1], columns[-1], "")
                filled += len(rows) * len(columns)
                if filled > MAX_CELLS:  # calamine loads every sheet of an ods at once
                    raise too_large(f"The sheets hold more than {MAX_CELLS:,} cells together.")
                if shown := {"percentage": PERCENT, "error": ERROR}.get(kind):
                    for row in rows:
                        sheets[-1].cells.setdefault(row, {}).update(dict.fromkeys(columns, shown))
        if found.get("table:visibility") in ("collapse", "filter"):
            sheets[-1].hidden = True

    _walk(archive, "content.xml", visit)
    return sheets
