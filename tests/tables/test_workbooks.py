import io
from datetime import datetime
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

import pytest
import xlsxwriter

from labuncert.calc.errors import Invalid
from labuncert.tables import formats
from labuncert.tables.reader import read_table

XLS = Path(__file__).with_name("lead_in_soil.xls").read_bytes()
ODS_TYPE = "application/vnd.oasis.opendocument.spreadsheet"


def xlsx(**sheets):
    """Each sheet maps a place to a value, or to a value and its format."""
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        for name, cells in sheets.items():
            sheet = book.add_worksheet(name)
            for place, cell in cells.items():
                value, code = cell if isinstance(cell, tuple) else (cell, "General")
                if value == "#DIV/0!":
                    sheet.write_formula(place, "=1/0", None, value)
                else:
                    sheet.write(place, value, book.add_format({"num_format": code}))
    return stream.getvalue()


def zipped(parts):
    stream = io.BytesIO()
    with ZipFile(stream, "w", ZIP_DEFLATED) as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    return stream.getvalue()


def ods(*rows, repeat=1):
    start = f'<table:table-row table:number-rows-repeated="{repeat}">'
    body = "".join(f"{start}{row}</table:table-row>" for row in rows)
    content = f'<office:document-content><table:table table:name="Data">{body}</table:table>'
    return zipped(
        {
            "mimetype": ODS_TYPE,
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": content + "</office:document-content>",
        }
    )


def ods_cell(kind, value, repeat=1):
    name = "string-value" if kind == "string" else "value"
    return (
        f'<table:table-cell office:value-type="{kind}" office:{name}="{value}" '
        f'table:number-columns-repeated="{repeat}"></table:table-cell>'
    )


@pytest.mark.parametrize(
    ("cell", "value", "unit"),
    [
        (1.234, 1.234, ""),
        ("1,5", 1.5, ""),
        ((0.071, "0.0%"), 7.1, "%"),
        ((0.95, 9), 95, "%"),
        ((95, '0"%"'), 95, ""),
        ((7, "000"), "007", ""),
        ("007", "007", ""),
        ((datetime(2026, 3, 4), "dd/mm/yy"), "2026-03-04", ""),
        ((datetime(2026, 3, 4, 15, 30), "dd/mm/yy hh:mm"), "2026-03-04T15:30:00", ""),
        ("#DIV/0!", "#ERROR!", ""),
        (True, "TRUE", ""),
    ],
)
def test_xlsx_cells(cell, value, unit):
    content = xlsx(Data={"B3": "n", "C3": "x", "B4": 1, "C4": cell})
    table = read_table(content, decimal=",")
    assert (table.rows, table.units) == ([[1, value]], ["", unit])
    assert (table.row_numbers, table.column_numbers) == ([4], [2, 3])


def test_the_sheet_is_the_first_with_results_unless_one_is_named():
    content = xlsx(
        Cover={"A1": "Report"}, Pb={"A1": "x", "A2": 1, "A3": 2}, Cd={"A1": "x", "A2": 3}, Void={}
    )
    table = read_table(content)
    assert (table.sheet, table.sheets) == ("Pb", ["Cover", "Pb", "Cd", "Void"])
    assert read_table(content, sheet=" cd").rows == [[3]]
    for name, cause in (("Zn", "no sheet “Zn”"), ("Void", "empty")):
        with pytest.raises(Invalid, match=cause) as refusal:
            read_table(content, sheet=name)
        assert refusal.value.problems[0].path == "sheet"


def test_ods():
    head = ods_cell("string", "a") + ods_cell("string", "b") + ods_cell("string", "c")
    table = read_table(ods(head, ods_cell("float", 1.234, 2) + ods_cell("percentage", 0.95)))
    assert (table.rows, table.units) == ([[1.234, 1.234, 95]], ["", "", "%"])


def test_xls_warns_that_its_formats_are_not_seen():
    table = read_table(XLS)
    assert table.columns == ["Code", "Pb (mg/kg)", "Recovery", "Date", "Ratio"]
    assert [row[1:4] for row in table.rows] == [
        [1.234, 0.95, "2026-03-04"],
        ["<0.05", 0.071, "2026-03-05"],
    ]
    assert "95 % is read as 0.95" in " ".join(table.notes)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        pytest.param(xlsx(Data={"A1": 1, "ALL400000": 2}), "cells", id="sparse xlsx"),
        pytest.param(ods(ods_cell("float", 1, 1000), repeat=400_000), "cells", id="repeated ods"),
        pytest.param(xlsx(Data={"A1": 1})[:-40], "damaged", id="cut xlsx"),
        pytest.param(XLS[:1500], "damaged", id="cut xls"),
        pytest.param(zipped({"word/document.xml": "<a/>"}), "not xlsx", id="docx"),
        pytest.param(zipped({"content.xml": "<!DOCTYPE a><a/>"}), "damaged", id="doctype"),
    ],
)
def test_refusals(content, cause):
    with pytest.raises(Invalid, match=cause):
        read_table(content)


def test_the_unpacked_size_is_bounded(monkeypatch):
    monkeypatch.setattr(formats, "MAX_UNPACKED_BYTES", 2**20)
    with pytest.raises(Invalid, match="unpacks to more than 1 MB"):
        read_table(zipped({"content.xml": " " * (2**20 + 1)}))


def test_a_formula_that_was_never_calculated_is_no_zero():
    cells = {"A1": "Batch", "B1": "Result", "A2": "a", "B2": 0, "A3": "b", "B3": "=B2+1"}
    table = read_table(xlsx(Data=cells | {"A4": "c", "B4": 2}))
    assert [row[1] for row in table.rows] == [0, "#ERROR!", 2]
    assert "never calculated" in " ".join(table.notes)


def test_a_nul_is_dropped_from_a_cell():
    cells = {"A1": "Batch", "B1": "Result", "A2": "B\x002", "B2": 1, "A3": "c", "B3": 2}
    assert read_table(xlsx(Data=cells)).rows[0][0] == "B2"


def test_a_hidden_sheet_is_read_only_on_request():
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        book.add_worksheet("Results").write_column("A1", ["Result", "1.5", "2.5"])
        old = book.add_worksheet("Old")
        old.write_column("A1", ["Result", 7, 8, 9])
        old.hide()
    assert read_table(stream.getvalue()).rows == [[1.5], [2.5]]
    assert read_table(stream.getvalue(), sheet="Old").rows == [[7], [8], [9]]
