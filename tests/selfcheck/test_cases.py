"""The published examples themselves, and that the check on them can fail."""

import math
from dataclasses import replace

import pytest

from labuncert.calc.kinds import KINDS
from labuncert.selfcheck import report
from labuncert.selfcheck.case import Case, Figure, Origin, stated, text
from labuncert.selfcheck.cases import CASES
from labuncert.selfcheck.document import cells
from labuncert.selfcheck.report import Comparison, check


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.kind)
def test_each_case_agrees_with_its_source(case):
    checked = check(case)
    assert checked.comparisons
    assert (checked.error, [cells(c) for c in checked.comparisons if not c.agrees]) == ("", [])
    for comparison in checked.comparisons:
        if comparison.figure.corrected:  # a correction must be needed
            as_printed = replace(comparison.figure, corrected="")
            assert not Comparison(as_printed, comparison.computed).agrees


def test_every_kind_has_a_case():
    assert {case.kind for case in CASES} == set(KINDS)


def test_a_kind_with_no_case_fails_the_report(monkeypatch):
    monkeypatch.setattr(report, "CASES", [case for case in CASES if case.kind != "model"])
    found = report.run()
    assert not found.agrees
    assert "No case checks: model." in found.summary


@pytest.mark.parametrize(
    ("printed", "inside", "outside"),
    [
        ("0.238", 0.2385, 0.23851),
        ("1.30", 1.295, 1.2949),
        ("18", 18.5, 18.51),
        ("1.5e-10", 1.54e-10, 1.56e-10),
        ("-0.4329", -0.43294, 0.4329),
    ],
)
def test_the_tolerance_is_half_a_unit_of_the_last_digit(printed, inside, outside):
    figure = Figure("x", "x", printed)
    assert (Comparison(figure, inside).agrees, Comparison(figure, outside).agrees) == (True, False)


@pytest.mark.parametrize("departure", [{"tolerance": 0.1}, {"corrected": "2"}])
def test_a_departure_needs_its_reason(departure):
    with pytest.raises(ValueError, match="reason"):
        Figure("x", "x", "1", **departure)


@pytest.mark.parametrize(
    ("given", "figure"),
    [
        (stated(1, 0.1), Figure("u", "no.such.0", "0.1")),
        (stated(1, 0.1), text("u", "u", "0.1")),
        (stated(1, math.nan), Figure("u", "u", "0.1")),
    ],
)
def test_a_missing_figure_or_a_refusal_fails(given, figure):
    assert not check(Case("stated-value", Origin.CLOSED_FORM, "", given, [figure])).agrees
