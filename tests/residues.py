"""The pesticide validation of 120 analytes, and the figures that pandas gave for it."""

import csv
from pathlib import Path

import pytest

FOLDER = Path(__file__).parent / "exchange" / "cases" / "residues"
WORKBOOKS = ("long", "injections-across", "recoveries-across")
MATRICES = ["Tomato", "Orange", "Wheat"]
FAILING = {
    *("2,4-D", "Abamectin", "Acephate", "Aldicarb", "Cyromazine", "Dichlorvos", "Dodine"),
    *("Fenthion", "Methiocarb", "Pymetrozine", "Thiabendazole"),
}


def _expected(name):
    with (FOLDER / f"expected-{name}.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def _near(text, workbook):
    """The files give four decimals. A recovery rounded to 0.1 % is out by at most 0.05."""
    if not text:
        return None
    return pytest.approx(float(text), abs=0.05 if workbook == "recoveries-across" else 5.1e-5)


def _per_cent(fraction):
    return None if fraction is None else fraction * 100


def check_summary(rows, workbook):
    """Hold the rows of `methods/ID/summary/` against the two expected files."""
    cells = {
        (row["analyte"], cell["matrix"], cell["level"]): (
            cell["n"],
            _per_cent(cell["recovery"]),
            _per_cent(cell["rsd"]),
            bool(cell["failures"]),
        )
        for row in rows
        for cell in row["cells"]
    }
    assert len(cells) == 1080
    assert cells == {
        (one["Compound"], one["Matrix"], float(one["Spike level"])): (
            int(one["n"]),
            _near(one["recovery_percent"], workbook),
            _near(one["rsd_percent"], workbook),
            one["fails"] == "True",
        )
        for one in _expected("cells")
    }
    figures = ("recovery", "rms_bias", "rsd", "U_relative")
    columns = ("recovery_percent", "rms_bias_percent", "rsd_percent", "U_rms_percent")
    assert {
        row["analyte"]: [row["singles"]["n"], *(row["singles"][name] * 100 for name in figures)]
        for row in rows
    } == {
        one["Compound"]: [int(one["n"]), *(_near(one[name], workbook) for name in columns)]
        for one in _expected("analytes")
    }
    with_failing_cell = {r["analyte"] for r in rows if any(f["matrix"] for f in r["failures"])}
    assert with_failing_cell == FAILING


def check_budgets(rows, workbook):
    """With no failing cell, a budget by the RMS bias is that of all the analyte's results."""
    expected = {one["Compound"]: one["U_rms_percent"] for one in _expected("analytes")}
    for row in rows:
        (budget,) = row["budgets"]
        if row["analyte"] not in FAILING:
            assert budget["U_relative"] * 100 == _near(expected[row["analyte"]], workbook)
        if budget["U_relative"]:
            assert budget["own_data"]["holds"] or budget["doubts"], row["analyte"]
