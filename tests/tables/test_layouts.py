import pytest

from labuncert.calc.errors import Invalid
from labuncert.tables.reader import read_table

HEAD, DATA = "Sample;Pb;Cd\n", "A;1.5;2\nB;2.5;4\n"
ROWS = [["A", 1.5, 2], ["B", 2.5, 4]]


def read(text):
    return read_table(text.encode())


@pytest.mark.parametrize(
    ("text", "noted"),
    [
        ("Metals, March\n\n" + HEAD + DATA, "Metals, March"),
        ("Metals;;\n" + HEAD + DATA, "Metals"),
        ("Operator:;Kim\nDate;2026-03-04\nDilution;10\n" + HEAD + DATA, "Dilution"),
        (HEAD + DATA + "n;2;2\nMEAN;2;3\nStd. dev.;0.7;1.4\nRSD (%);35;47\n", "RSD (%)"),
        (HEAD + DATA + "\nMittelwert;2;3\n", "Mittelwert"),
        (HEAD + DATA + "Mean Pb;2;\nS.D.;0.7;1.4\nRecovery;95;96\nBias;5;4\n", "Bias"),
        (HEAD + DATA + "Total;4;6\n", "Total"),
        (HEAD + "A;1.5;2\nMean;1.5;2\nB;2.5;4\nMean;2.5;4\n", "row 3"),
        (HEAD + DATA + "\nEnd of report\n", "End of report"),
        (HEAD + "A;1.5;2\n" + HEAD + "B;2.5;4\n", "repeated"),
        ("Page 1\n" + HEAD + "A;1.5;2\nPage 2\n" + HEAD + "B;2.5;4\n", "Page 2"),
        (HEAD + "-;-;-\n" + DATA, "units"),
    ],
)
def test_what_surrounds_the_data_is_skipped_and_noted(text, noted):
    table = read(text)
    assert (table.columns, table.rows) == (["Sample", "Pb", "Cd"], ROWS)
    assert noted in " ".join(table.notes)


@pytest.mark.parametrize("name", ["N", "S", "CV", "Max", "MW", "Sample"])
def test_a_name_that_is_also_a_statistic_is_data(name):
    assert read(f"{HEAD}{DATA}{name};3.5;1\n").rows == [*ROWS, [name, 3.5, 1]]


def test_nitrogen_above_the_mean_and_an_analysts_initials_are_data():
    assert read(HEAD + DATA + "N;3.5;1\nMean;2.5;2.3\n").rows == [*ROWS, ["N", 3.5, 1]]
    assert read("Run;By;x\n1;AB;2\n2;SD;3\n").rows == [[1, "AB", 2], [2, "SD", 3]]


def test_an_unknown_row_under_the_summaries_is_kept_and_noted():
    table = read(HEAD + DATA + "Mean;2;3\nHorRat;1;1\n")
    assert table.rows == [*ROWS, ["HorRat", 1, 1]]
    assert "check them: row 5 (“HorRat”)" in " ".join(table.notes)


def test_a_first_row_without_results_is_data():
    assert read(HEAD + "Z;lost;lost\n" + DATA).rows == [["Z", "lost", "lost"], *ROWS]
    assert read("Pb\nabout 1.5\n2\n").rows == [["about 1.5"], [2]]
    assert "row 2 (“Z”)" in " ".join(read(HEAD + "Z;;\n" + DATA).notes)


def test_places_are_those_of_the_file():
    table = read("Title\n\n;Sample;;Pb;Note\n;A;; 1,50 ;\n;;;;\n;B;;-;\n")
    assert table.columns == ["Sample", "Pb", "Note"]
    assert table.rows == [["A", 1.5, None], ["B", None, None]]
    assert table.texts == [["A", "1,50", ""], ["B", "-", ""]]
    assert (table.row_numbers, table.column_numbers) == ([4, 6], [2, 4, 5])


@pytest.mark.parametrize(
    ("head", "columns", "units"),
    [
        (HEAD + ";mg/kg;[µg/L]\n", ["Sample", "Pb", "Cd"], ["", "mg/kg", "µg/L"]),
        (HEAD + "Unit;ppm;mass%\n", ["Sample", "Pb", "Cd"], ["", "ppm", "mass%"]),
        ("ID;Pb [mg/kg];Cd (raw)\n", ["ID", "Pb [mg/kg]", "Cd (raw)"], ["", "mg/kg", ""]),
        (";Mg;V\n", ["Column 1", "Mg", "V"], ["", "", ""]),
        ("x;x;x (2)\n", ["x", "x (3)", "x (2)"], ["", "", ""]),
        (";Pb;Cd\nName;Conc;Conc\n", ["Name", "Pb Conc", "Cd Conc"], ["", "", ""]),
        ("Name;Pb;\n;RT;Area\n", ["Name", "Pb RT", "Pb Area"], ["", "", ""]),
        (";Pb;Cd\nName;c;c\n;g;kg\n", ["Name", "Pb c", "Cd c"], ["", "g", "kg"]),
        ("Analyte;1;2\n", ["Analyte", "1", "2"], ["", "", ""]),
        ("ID;2026-03-04;2026-03-05\n", ["ID", "2026-03-04", "2026-03-05"], ["", "", ""]),
        ("", ["Column 1", "Column 2", "Column 3"], ["", "", ""]),
    ],
)
def test_headers(head, columns, units):
    table = read(head + DATA)
    assert (table.columns, table.units, table.rows) == (columns, units, ROWS)


def test_settings_above_a_table_of_two_columns():
    table = read("Operator;Kim\nDilution;10\n\nSample;Pb\nA;1.5\nB;2\n")
    assert (table.columns, table.rows) == (["Sample", "Pb"], [["A", 1.5], ["B", 2]])


@pytest.mark.parametrize(
    "block",
    [
        "Compound 1:  {}\n\n" + HEAD + DATA + "Mean;2;3\n\n",
        "Compound: {}\nLinear fit\nNo weights\n" + HEAD + DATA,
        "{}\n" + HEAD + ";g;g\n" + DATA,
    ],
)
def test_a_block_for_each_compound_becomes_a_long_table(block):
    table = read("Report\n\n" + block.format("Atrazine") + block.format("Diuron"))
    assert table.columns == ["Compound", "Sample", "Pb", "Cd"]
    assert table.rows == [[name, *row] for name in ("Atrazine", "Diuron") for row in ROWS]


@pytest.mark.parametrize(
    "text",
    [
        HEAD + DATA + "\nSample;Cd;Pb\n" + DATA,
        f"One\n{HEAD};g;g\n{DATA}Two\n{HEAD};mg;mg\n{DATA}",
    ],
)
def test_blocks_with_other_columns_or_units_are_refused(text):
    with pytest.raises(Invalid, match="starts another table"):
        read(text)
