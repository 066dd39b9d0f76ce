import codecs

import pytest

from labuncert.calc.errors import Invalid
from labuncert.tables import limits
from labuncert.tables.reader import read_table

CLEAN = "Sample;Pb (µg/kg)\nKäse;1.5\nBrot;2\n"


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(e) for e in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")),
        *(CLEAN.encode(e) for e in ("utf-32", "cp1252", "cp1250")),
        codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
        *(CLEAN.replace("\n", end).encode() for end in ("\r\n", "\r", "\r\r\n", "\n\n")),
        *(CLEAN.replace(";", between).encode() for between in (",", "\t", "|", "  ;  ")),
        CLEAN.replace(".", ",").encode(),
        ("sep=~\n" + CLEAN.replace(";", "~")).encode(),
        f"```csv\n{CLEAN}```\n".encode(),
        'Sample,Pb (µg/kg)\n"Käse","1,5"\nBrot,2'.encode(),
    ],
)
def test_dialects_read_as_the_clean_file(content):
    table = read_table(content)
    assert (table.columns, table.units) == (["Sample", "Pb (µg/kg)"], ["", "µg/kg"])
    assert (table.rows, table.questions) == ([["Käse", 1.5], ["Brot", 2]], [])


@pytest.mark.parametrize(
    ("text", "columns", "rows"),
    [
        ("Pb\n1,5\n2\n", ["Pb"], [[1.5], [2]]),
        ("1,5\n2,25\n", ["Column 1"], [[1.5], [2.25]]),
        ("Pb, mg/kg\n1,5\n2,5\n", ["Pb, mg/kg"], [[1.5], [2.5]]),
        ("Peak area\n1 234\n2 345\n", ["Peak area"], [[1234], [2345]]),
        ("x,y\n1,5\n2,25\n", ["x", "y"], [[1, 5], [2, 25]]),
        ("x   y\n 1  1,5\n 2  2,5\n", ["x", "y"], [[1, 1.5], [2, 2.5]]),
        ("Name;x\n1,2,4-TCB;5\n", ["Name", "x"], [["1,2,4-TCB", 5]]),
        ("x,Note\n1,a; b\n2,c; d\n", ["x", "Note"], [[1, "a; b"], [2, "c; d"]]),
        ('x,Note\n1,"a\nb"\n', ["x", "Note"], [[1, "a\nb"]]),
    ],
)
def test_a_comma_or_a_space_is_not_always_a_delimiter(text, columns, rows):
    table = read_table(text.encode())
    assert (table.columns, table.rows) == (columns, rows)


@pytest.mark.parametrize(("name", "page"), [("Свинец", "cp1251"), ("Ołów", "cp1250")])
def test_a_doubtful_code_page_is_asked_about(name, page):
    content = f"Name;x\n{name};1\n".encode(page)
    (question,) = read_table(content).questions
    assert question.option == "encoding"
    assert dict(question.choices)[page].startswith(name)
    table = read_table(content, encoding=page)
    assert (table.rows, table.questions) == ([[name, 1]], [])


@pytest.mark.parametrize(
    ("content", "options", "path", "cause"),
    [
        (b" \n;;\n", {}, "file", "empty"),
        (b"Compound 1: A\nCompound 2: B\t9\n", {}, "file", "no results"),
        (b"%PDF-1.7", {}, "file", "PDF"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR" + bytes(range(256)), {}, "file", "not text"),
        (b"<html><table></table></html>", {}, "file", "web page"),
        (b'Name,x\n"a,1\nb,2\nc,3\n', {}, "file", "Row 2 has a quotation mark"),
        (b"Name,x\na,1,5\nb,2,5\n", {}, "file", "Row 2 has 3 cells"),
        (b"x\ty\na\t1\t5\nb\t2\t5\n", {}, "file", "Row 2 has 3 cells"),
        (b"x\n1", {"decimal": ";"}, "decimal", "decimal mark"),
        (b"x\n1", {"date_order": "ydm"}, "date_order", "dmy"),
        (b"x\n1", {"sheet": "Data"}, "sheet", "no sheets"),
        (b"x\n1", {"encoding": "unicode_escape"}, "encoding", "not a known"),
        (b"\xb5\n1", {"encoding": "utf-8"}, "encoding", "not in the encoding"),
    ],
)
def test_refusals_name_the_cause(content, options, path, cause):
    with pytest.raises(Invalid, match=cause) as refusal:
        read_table(content, **options)
    assert refusal.value.problems[0].path == path


def test_two_hundred_thousand_rows_are_read():
    assert len(read_table(b"x,y\n" + b"1,2\n" * 200_000).rows) == 200_000


@pytest.mark.parametrize(
    ("start", "piece", "times", "cause"),
    [
        (b"", b"1", limits.MAX_BYTES + 1, "50 MB"),
        (b"x\n", b"1\n", limits.MAX_ROWS + 1, "250,001 rows"),
        (b"x\n", b"1\n", limits.MAX_LINES, "runs to row"),
        (b"sep=,\n", b"1,", limits.MAX_COLUMNS, "columns"),
        (b"x," * 1500 + b"\n", b"1,2\n", 5000, "cells"),
    ],
    ids=["bytes", "rows", "lines", "columns", "cells"],
)
def test_limits(start, piece, times, cause):
    with pytest.raises(Invalid, match=cause):
        read_table(start + piece * times)
