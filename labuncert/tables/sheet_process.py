"""A script that reads one sheet: a JSON request and a workbook in, JSON out.

Calamine aborts its process when a damaged workbook makes it run out of memory, which no `except`
can catch. So it runs here, and not in the server. Importing only calamine keeps the start quick.
"""

import io
import json
import sys
from contextlib import suppress
from typing import Any

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum


def _read(content: bytes, wanted: str | None, most_cells: int) -> dict[str, Any]:
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    except PasswordError:
        return {"locked": True}
    sheets = [s for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
    answer: dict[str, Any] = {"sheets": [s.name for s in sheets]}
    names = answer["sheets"]
    if wanted:
        alike = [name for name in names if name.strip().casefold() == wanted.strip().casefold()]
        names = [wanted] if wanted in names else alike[:1]
    else:  # a hidden sheet is read only on request
        names = [s.name for s in sheets if s.visible == SheetVisibleEnum.Visible] or names
    found: dict[str, Any] = {}
    for name in names:
        sheet = book.get_sheet_by_name(name)
        height, width = (sheet.end[0] + 1, sheet.end[1] + 1) if sheet.end else (0, 0)
        rows = sheet.to_python(skip_empty_area=False) if 0 < height * width <= most_cells else []
        this = {"sheet": name, "extent": [height, width], "rows": rows}
        # A cover sheet is passed over, unless no sheet has more.
        if height * width > most_cells or sum(map(_has_number, rows[:300])) > 1:
            return answer | this
        if not found or sheet.height * sheet.width > found["size"]:
            found = this | {"size": sheet.height * sheet.width}
    return answer | found


def _has_number(row: list[Any]) -> bool:
    return any(type(cell) in (int, float) for cell in row)


def main() -> None:
    request = json.loads(sys.stdin.buffer.readline())
    if sys.platform != "win32":
        import resource

        for limit, most in ((resource.RLIMIT_CORE, 0), (resource.RLIMIT_AS, request["memory"])):
            with suppress(ValueError, OSError):  # a lower limit is set, or the system has none
                resource.setrlimit(limit, (most, most))
    answer = _read(sys.stdin.buffer.read(), request["sheet"], request["cells"])
    sys.stdout.write(json.dumps(answer, default=str))


if __name__ == "__main__":
    main()
