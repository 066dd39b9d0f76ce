"""Reads and edits workbooks as files, and has LibreOffice recalculate them."""

import io
import re
import subprocess
import zipfile

import pytest
from python_calamine import CalamineWorkbook

from labuncert.budgets.draft.build import draft_of, with_parts
from tests.support import need

_ENTERED = re.compile(r'(<c r="[A-Z]+\d+" s="\d+"><v>)([^<]+)(</v>)')


def draft(pk):
    return draft_of(with_parts().get(pk=pk))


def sheet_xml(content):
    with zipfile.ZipFile(io.BytesIO(content)) as book:
        return {n: book.read(n).decode() for n in book.namelist() if "worksheets/sheet" in n}


def _edited(content, edit):
    sheets, edited = sheet_xml(content), io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(edited, "w") as new:
        for name in old.namelist():
            new.writestr(name, edit(sheets[name]) if name in sheets else old.read(name))
    return edited.getvalue()


def entered(content):
    """Every number that is not a formula's."""
    return [float(m[2]) for xml in sheet_xml(content).values() for m in _ENTERED.finditer(xml)]


def retyped(content, old, new):
    assert entered(content).count(old) == 1

    def swap(cell):
        return f"{cell[1]}{new!r}{cell[3]}" if float(cell[2]) == old else cell[0]

    return _edited(content, lambda xml: _ENTERED.sub(swap, xml))


def _without_cached_values(xml):
    stripped, count = re.subn(r"</f><v>[^<]*</v>", "</f>", xml)
    assert count == xml.count("</f>")
    return stripped


def read(content):
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    return {n: book.get_sheet_by_name(n).to_python(skip_empty_area=False) for n in book.sheet_names}


def recalculated(contents, folder):
    soffice = need("soffice", how="install LibreOffice (apt-get install libreoffice-calc)")
    paths = [folder / f"{number}.xlsx" for number in range(len(contents))]
    for path, content in zip(paths, contents, strict=True):
        path.write_bytes(_edited(content, _without_cached_values))
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [soffice, profile, "--headless", "--convert-to", "xlsx", "--outdir", folder / "out"]
    subprocess.run([*command, *paths], check=True, capture_output=True, timeout=600)
    return [read((folder / "out" / path.name).read_bytes()) for path in paths]


def texts(book):
    return [cell for rows in book.values() for row in rows for cell in row if isinstance(cell, str)]


def results(book):
    """The level, u, ν, k and U of each line of the front sheet's result."""
    rows = [row for row in book["Budget"] if re.fullmatch(r"Level \d+", str(row[0]))]
    return [cell for row in rows for cell in row[1:6]]


def _nearly(cells):
    return [c if isinstance(c, str) else pytest.approx(c, rel=1e-9, abs=0) for c in cells]


def reported(found):
    """The same, as the product gives them."""
    figures = [(v.level, v.u, v.dof or "∞", v.k, v.U) for v in found.outcome.result.levels]
    return _nearly([figure for line in figures for figure in line])


def assert_same_cells(book, cached, name):
    assert list(book) == list(cached)
    for sheet, rows in cached.items():
        for row, other in zip(rows, book[sheet], strict=True):
            assert other == _nearly(row), (name, sheet, row, other)
