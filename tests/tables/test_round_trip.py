import csv
import io
from contextlib import suppress
from datetime import date
from decimal import Decimal

from hypothesis import given
from hypothesis import strategies as st

from labuncert.calc.errors import Invalid
from labuncert.tables.numbers import read_number, readings
from labuncert.tables.reader import read_table

NUMBERS = st.builds(
    lambda n, e: Decimal(n).scaleb(-e), st.integers(-(10**8), 10**8), st.integers(0, 4)
)
NAMES = st.sampled_from(["QC 1", "Käse", "a, b", "a; b", '5" core', "1,2-DCE"])
DATES = st.dates(date(1990, 1, 1), date(2060, 1, 1))
ROWS = st.lists(st.tuples(NAMES, DATES, NUMBERS, st.none() | NUMBERS), min_size=1, max_size=6)
MARKS = st.sampled_from([(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", "\xa0")])
DATE_FORMS = {"%Y-%m-%d": "ymd", "%d.%m.%Y": "dmy", "%d/%m/%y": "dmy", "%m/%d/%Y": "mdy"}
HEAD = ["Sample", "Date", "Pb (µg/kg)", "Cd"]


def spelt(number, mark, group):
    return "" if number is None else f"{number:,f}".translate({ord("."): mark, ord(","): group})


@st.composite
def files(draw):
    rows, (mark, group) = draw(ROWS), draw(MARKS)
    form = draw(st.sampled_from(list(DATE_FORMS)))
    lines = [[n, d.strftime(form), *(spelt(x, mark, group) for x in xs)] for n, d, *xs in rows]
    lines = [HEAD, *draw(st.sampled_from([[], [["", "", "µg/kg", "ppm"]], [[]]])), *lines]
    lines += draw(st.sampled_from([[], [["Mean", "", "1", "2"], ["SD", "", "1", "2"]]]))
    if draw(st.booleans()):
        lines = [[*line[:2], "", *line[2:]] for line in lines]
    lines = draw(st.sampled_from([[], [["Metals, March"]], [["Operator:", "Kim"], []]])) + lines
    stream = io.StringIO()
    csv.writer(
        stream,
        delimiter=draw(st.sampled_from(",;\t")),
        lineterminator=draw(st.sampled_from(["\n", "\r\n", "\r"])),
        quoting=draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
    ).writerows(lines)
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]))
    expected = [
        [n, d.isoformat(), *(x if x is None else float(x) for x in xs)] for n, d, *xs in rows
    ]
    return stream.getvalue().encode(encoding), mark, DATE_FORMS[form], expected


@given(files())
def test_any_dialect_reads_back_once_its_options_are_given(file):
    content, mark, order, expected = file
    table = read_table(content, decimal=mark, date_order=order)
    assert (table.columns, table.rows, table.questions) == (HEAD, expected, [])


@given(files())
def test_without_options_a_cell_is_right_or_asked_about_or_noted(file):
    content, _, _, expected = file
    table = read_table(content)
    asked = {index for question in table.questions for index in question.columns}
    for row, texts, wanted in zip(table.rows, table.texts, expected, strict=True):
        for i, cell in enumerate(row):
            assumed = any(note.startswith(f"In “{HEAD[i]}”") for note in table.notes)
            assert cell == wanted[i] or (i in asked and cell == texts[i]) or assumed


@given(NUMBERS, MARKS)
def test_cells_and_form_fields_agree(number, marks):
    text = spelt(number, *marks)
    assert readings(text)[marks[0] == ","] == float(number)
    with suppress(ValueError):
        assert read_number(text, marks[0]) == float(number)


@given(st.text('01.,;\t\n"<%-/ aN:', max_size=40).map(str.encode) | st.binary(max_size=40))
def test_anything_is_read_or_refused(content):
    with suppress(Invalid):
        table = read_table(content)
        assert all(len(row) == len(table.columns) for row in table.rows)
