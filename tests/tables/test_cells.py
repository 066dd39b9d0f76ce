import pytest

from labuncert.tables.numbers import qualifier
from labuncert.tables.reader import read_table


def read(*cells, name="x", between="\t", **options):
    lines = [f"Name{between}{name}", *(f'a{between}"{cell}"' for cell in cells)]
    return read_table("\n".join(lines).encode(), **options)


def values(table):
    return [row[-1] for row in table.rows]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,234", "0,5"], [1.234, 0.5]),
        (["1,234", "12,480.5"], [1234, 12480.5]),
        (["1.234", "1.234,5", "1.234.567"], [1234, 1234.5, 1234567]),
        (["1\u202f234,5", "1'234", "−1,5", "1,5E-3", "+2"], [1234.5, 1234, -1.5, 0.0015, 2]),
        (["1.234", "2.345"], [1.234, 2.345]),
        (["１．５", "a\xa0b"], [1.5, "a b"]),
        (["10²", "1e999", "NaN", "1,2,3", "(0.5)"], ["10²", "1e999", "NaN", "1,2,3", "(0.5)"]),
        (["< 0,10", ">1.000,5", "n.d.", "<LOQ"], ["<0.10", ">1000.5", "n.d.", "<LOQ"]),
        (["007", "12", "1.5", ""], ["007", "12", "1.5", None]),
        (["12345678901234567", "1"], ["12345678901234567", "1"]),
        (["1.2.10", "1-2-11"], ["1.2.10", "1-2-11"]),
        (["03/04/2026", "13/04/2026"], ["2026-04-03", "2026-04-13"]),
        (["3/4/2026", "4/13/2026 12:05 AM"], ["2026-03-04", "2026-04-13T00:05:00"]),
        (["03.04.2026", "05.04.26 14:30"], ["2026-04-03", "2026-04-05T14:30:00"]),
        (["2026/4/3", "03-Apr-26", "April 3, 2026", "3. Apr. 2026"], ["2026-04-03"] * 4),
        (["2026-04-03T08:00:00Z", "31/02/2026"], ["2026-04-03T08:00:00+00:00", "31/02/2026"]),
    ],
)
def test_spellings(cells, expected):
    table = read(*cells)
    assert (values(table), table.questions) == (expected, [])
    assert list(map(type, values(table))) == list(map(type, expected))


@pytest.mark.parametrize(
    ("cells", "between", "option", "answers"),
    [
        (["1,234"], ";", "decimal", {".": 1234, ",": 1.234}),
        (["1,234"], ",", "decimal", {".": 1234, ",": 1.234}),
        (["1.234"], ";", "decimal", {".": 1.234, ",": 1234}),
        (["1.023", "987"], "\t", "decimal", {".": 1.023, ",": 1023}),
        (["<1,234"], "\t", "decimal", {".": "<1234", ",": "<1.234"}),
        (["1,234", "0,5", "0.5"], "\t", "decimal", {".": 1234, ",": 1.234}),
        (["03/04/2026"], ";", "date_order", {"dmy": "2026-04-03", "mdy": "2026-03-04"}),
        (["15/02/26"], ";", "date_order", {"dmy": "2026-02-15", "ymd": "2015-02-26"}),
    ],
)
def test_what_is_ambiguous_stays_text_until_answered(cells, between, option, answers):
    table = read(*cells, between=between)
    (question,) = table.questions
    assert (values(table)[0], question.option, question.columns) == (cells[0], option, [1])
    assert question.message in table.notes
    assert [choice for choice, _ in question.choices] == list(answers)
    for choice, value in answers.items():
        answered = read(*cells, between=between, **{option: choice})
        assert (values(answered)[0], answered.questions) == (value, [])


def test_another_column_is_a_clue_unless_it_numbers_the_samples():
    table = read_table(b"Mass;Area\n0,5;1.234\n")
    assert table.rows == [[0.5, 1234]]
    assert "In “Area”, “1.234” was read as 1234." in table.notes
    assert read_table(b"Sample\tArea\n1.1\t1,234\n").questions
    assert read_table(b"Mass;Area\n0.5;1,234\n").questions


def test_an_option_does_not_overrule_what_a_column_proves():
    table = read("0,5", "1,234", decimal=".")
    assert values(table) == [0.5, 1.234]
    assert "“x” was read with a decimal comma, as its cells prove." in table.notes


def test_per_cent_cells():
    table = read("95 %", "7,1%", "<5 %")
    assert (values(table), table.units) == ([95, 7.1, "<5"], ["", "%"])
    assert values(read("95 %", "96", name="Recovery (%)")) == [95, 96]


def test_per_cent_cells_stay_text_beside_other_numbers():
    table = read("95 %", "0.96")
    assert (values(table), table.units) == (["95 %", 0.96], ["", ""])
    assert values(read("2 %", name="Pb (mg/kg)")) == ["2 %"]


@pytest.mark.parametrize(
    ("sign", "texts"),
    [
        ("<", ["<0.05", " ≤ 1", "n.d.", "ND", "n.q.", "<LOQ", "BDL", "not detected", "n.n."]),
        (">", [">100", "≥ 5"]),
        (None, ["", "5", "-", "n/a", "Nd", "Sand"]),
    ],
)
def test_qualifiers(sign, texts):
    assert {qualifier(text) for text in texts} == {sign}
