"""Text to rows of cells."""

import csv
import io
import re
from itertools import islice, pairwise

from labuncert.calc.errors import Invalid
from labuncert.tables.limits import check_extent
from labuncert.tables.numbers import qualifier, readings
from labuncert.tables.table import Grid, Report, Row
from labuncert.tables.words import is_number, is_value

_NAMES = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_DECLARED = re.compile(r'"?sep=([^\w"\n])"?[,;\t ]*', re.IGNORECASE)
_WHOLE_LINE = re.compile(r'"(?:[^"]|"")*"')
_RULER = re.compile(r"\|?[-=]{2,}(?:[|+][-=]+)+\|?")
_NONE = "\x1f"  # `decode` lets no such character through, so it splits nothing
_SAMPLE_LINES = 300
_SAMPLE_LENGTH = 20_000


def split_text(text: str, decimal: str | None, report: Report) -> Grid:
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").rstrip("\n")
    check_extent(text.count("\n") + 1, 1)
    lines = list(io.StringIO(text))
    if lines and lines[0].startswith("```") and lines[-1].strip() == "```":  # pasted from a chat
        lines[0] = lines[-1] = "\n"
    lines = _unwrapped(lines, report)
    _refuse_printed_report(lines[:_SAMPLE_LINES])
    if lines and (declared := _DECLARED.fullmatch(lines[0].rstrip("\n"))):
        delimiter, lines[0] = declared[1], "\n"
    else:
        sample = islice((line for line in lines if line.strip()), _SAMPLE_LINES)
        delimiter = _detect([line[:_SAMPLE_LENGTH].rstrip("\n") for line in sample], decimal)
    if delimiter == _NONE:
        report.notes.append("Each line was read as one cell.")
    else:
        report.notes.append(f"Columns are separated by {_NAMES.get(delimiter, delimiter)}.")
    if delimiter == " ":
        lines = [line.lstrip(" ") for line in lines]
    return Grid(_rows(lines, delimiter), delimiter)


def _unwrapped(lines: list[str], report: Report) -> list[str]:
    """Take off the quotes that a spreadsheet puts round whole lines which it read as one cell."""
    sample = [line.strip() for line in lines[:_SAMPLE_LINES] if line.strip()]
    wrapped = [line for line in sample if _WHOLE_LINE.fullmatch(line[:_SAMPLE_LENGTH])]
    several = [line for line in wrapped if re.search(r"[^\d][,;\t]|[,;\t][^\d]", line[1:-1])]
    has_figures = any(
        is_number(cell) for line in several for cell in re.split("[,;\t]", line[1:-1])
    )
    bare = [line for line in sample if line not in wrapped and re.search("[,;\t]", line)]
    if bare or len(several) < 2 or not has_figures:
        return lines
    report.notes.append("Each line is in quotation marks, which were taken off.")
    return [
        line.strip()[1:-1].replace('""', '"') + "\n" if line.startswith('"') else line
        for line in lines
    ]


def _refuse_printed_report(lines: list[str]) -> None:
    """A ruler of dashes and bars over rows that have no bars is a page laid out for a printer."""
    for number, (line, below) in enumerate(pairwise(lines), 1):
        if _RULER.fullmatch(line.strip()) and below.strip() and not re.search("[|\t;]", below):
            raise Invalid(
                "file",
                f"This is a printed report: row {number} is a ruler, and only spaces part the "
                "columns under it. Export the results as CSV or xlsx instead.",
            )


def _rows(lines: list[str], delimiter: str) -> list[Row]:
    # Counted first, so that an endless line is refused before it is split.
    longest = max(lines, key=len, default="")
    check_extent(1, 1 if delimiter == " " else re.sub('"[^"]*"', "", longest).count(delimiter) + 1)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    rows: list[Row] = []
    done = width = 0
    known: dict[str, str] = {}  # equal cells share one text, which halves a long file's memory
    try:
        for record in reader:
            if reader.line_num > done + 1:  # a stray quote would swallow the rows below it
                spanned = lines[done : reader.line_num]
                list(csv.reader(spanned, delimiter=delimiter, skipinitialspace=True, strict=True))
            stripped = list(map(str.strip, record))
            cells = list(map(known.setdefault, stripped, stripped))
            if any(cells):
                rows.append(Row(done + 1, cells))
                if len(cells) > width or not len(rows) % 1000:
                    width = max(width, len(cells))
                    check_extent(len(rows), width)
            done = reader.line_num
    except csv.Error:
        cause = "a quotation mark that is not closed, or a cell that is far too long"
        raise Invalid("file", f"Row {done + 1} has {cause}.") from None
    return rows


def _split(line: str, delimiter: str) -> list[str]:
    line = line.strip() if delimiter == " " else line
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])


def _detect(lines: list[str], decimal: str | None) -> str:
    """The delimiter that leaves most of the digits in whole cells, if the lines bear it out."""
    tables = {d: [_split(line, d) for line in lines] for d in _NAMES}
    split = {d: [row for row in table if len(row) > 1] for d, table in tables.items()}
    score = {
        d: sum(len(cell.strip()) for row in rows for cell in row if is_value(cell.strip()))
        for d, rows in split.items()
    }
    best = max("\t;|", key=lambda d: (score[d], len(split[d])))
    if score[best] and score[best] >= score[","]:
        return best
    if len(split[best]) * 2 > len(split[","]):
        first = next(i for i, row in enumerate(tables[best]) if len(row) > 1)
        widths = {len(row) for row in tables[","][max(0, first - 1) :]}
        if len(widths) > 1 or score[","] == 0:
            return best
    if _one_column(lines, decimal):
        return _NONE
    widths = {len(row) for row in tables[" "]}
    if len(widths) == 1 and score[" "] > score[","] and len(tables[","][0]) == 1:
        return " "
    return "," if split[","] else _NONE


def _one_column(lines: list[str], decimal: str | None) -> bool:
    """Whether each line is one number, as 1,5 is unless a header names two columns above it."""
    cells = [line.strip() for line in lines]
    first = next((i for i, cell in enumerate(cells) if is_number(cell)), None)
    if first is None:
        return False
    commas = [cell for cell in cells[first:] if len(_split(cell, ",")) > 1]
    numbers = [cell for cell in commas if is_value(cell)]
    if len(numbers) * 2 < len(commas) or any(qualifier(c.split(",")[-1]) for c in commas):
        return False
    if not commas:
        return True
    if first and len(_split(cells[first - 1], ",")) > 1:
        # "Pb, mg/kg" is one name; "x,y" and "x, y" are two.
        return bool(re.search(r", \S*[/%]", cells[first - 1]))
    if first:
        return True
    grouped = all(readings(cell)[0] is not None for cell in numbers)
    return len(numbers) == len(commas) and (decimal != "." or grouped)
