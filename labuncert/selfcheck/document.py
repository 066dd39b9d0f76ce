"""The report as blocks, which the page and the PDF both draw."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from itertools import groupby
from typing import Any

from labuncert.accounts.models import Laboratory
from labuncert.budgets.draft.approaches import APPROACHES, Approach
from labuncert.calc.kinds import KINDS, Kind
from labuncert.selfcheck.case import EXACT, Origin
from labuncert.selfcheck.cases import SOURCES
from labuncert.selfcheck.report import Checked, Comparison, Report
from labuncert.ui import blocks, figures, pdf
from labuncert.ui.blocks import Block

HEADING = "Software Self-check"
ORIGINS = {
    Origin.PUBLISHED: "Published",
    Origin.SECOND_HAND: "Published, quoted second-hand",
    Origin.CLOSED_FORM: "Closed form",
}
_SHARES = [24, 22, 22, 12, 20]  # the same for every table, so that the eye can run down them
_METHOD = (
    "Each calculation is run through the entry point that the calculators and the API use. Each "
    "whole budget goes from its studies to U through the code that drafts a stored budget. "
    "The tolerance is half a unit of the last printed digit, unless a reason is shown. "
    f"{EXACT} Where a printed figure does not follow from its printed inputs, the program is held "
    "to the figure in brackets, which was worked out apart from it. Second-hand figures were not "
    "checked against the original publication."
)
_SCOPE = (
    "The check covers each calculation and each approach on these examples. It does not cover the "
    "import or storage of data, or whether a budget suits a method."
)


def cells(comparison: Comparison) -> list[str]:
    """Name, source's figure, computed figure, tolerance and verdict."""
    figure, computed = comparison.figure, comparison.computed
    printed = figure.printed + (f" ({figure.corrected})" if figure.corrected else "")
    if isinstance(computed, float):
        # Enough digits to see the difference beside the tolerance.
        places = Decimal(repr(computed)).adjusted() - figure.allowed.adjusted()
        computed = f"{computed:.{min(15, max(places + 2, 4))}g}"
    allowed = f"{float(figure.allowed):g}" if figure.allowed else "none"
    shown = figures.NOTHING if computed is None else computed
    return [figure.name, printed, shown, allowed, comparison.verdict]


def notes(checked: Checked) -> list[str]:
    case = checked.case
    reasons = dict.fromkeys(f.reason for f in case.figures if f.reason not in ("", EXACT))
    return [
        *([f"The calculation stopped. {checked.error}"] if checked.error else []),
        *(f"Note: {reason}" for reason in reasons),
        *([f"Misprint: {case.misprint}"] if case.misprint else []),
    ]


def _case(checked: Checked) -> list[Block]:
    case = checked.case
    expected = "Expected" if case.origin == Origin.CLOSED_FORM else "Published"
    columns = [
        blocks.column("Figure", "symbols"),
        *(blocks.column(label, "number") for label in (expected, "Computed", "Tolerance")),
        blocks.column("Verdict"),
    ]
    title = f"{ORIGINS[case.origin]}. {case.source}"
    table = blocks.table(columns, map(cells, checked.comparisons), title)
    return [table | {"shares": _SHARES}, *map(blocks.paragraph, notes(checked))]


def _sections(every: Sequence[Checked], declared: Mapping[str, Kind | Approach]) -> list[Block]:
    shown = []
    for name, group in groupby(every, lambda checked: checked.case.kind):
        cases = list(group)
        shown.append(blocks.heading(f"{declared[name].title} ({name})", 2))
        if all(checked.case.origin == Origin.CLOSED_FORM for checked in cases):
            shown.append(blocks.paragraph("Checked against closed forms only."))
        shown += [block for checked in cases for block in _case(checked)]
    return shown


def document(report: Report, laboratory: Laboratory) -> dict[str, Any]:
    software = f"labuncert {report.versions['labuncert']}"
    signing = [(who, "") for who in ("Checked by", "Signature", "Date")]
    signing += [(who, "") for who in ("Approved by", "Signature", "Date")]
    moment = report.run_at.astimezone(laboratory.zone)
    return {
        "heading": HEADING,
        "laboratory": laboratory.name,
        "status": "PASSED" if report.agrees else "FAILED",
        "mark": "" if report.agrees else "FAILED",
        "software": software,
        "header": [
            ["Report", "Calculations against known examples"],
            ["Run", f"{moment:%Y-%m-%d %H:%M %Z}"],
            ["Software", software],
        ],
        "blocks": [
            blocks.heading("Verdict"),
            blocks.paragraph(report.summary),
            blocks.boxes(signing, across=3),
            blocks.heading("What was checked"),
            blocks.paragraph(_METHOD),
            blocks.paragraph(_SCOPE),
            blocks.heading("Versions"),
            blocks.boxes(report.versions.items(), across=3),
            blocks.heading("Sources"),
            blocks.boxes(SOURCES.items()),
            blocks.page_break(),
            blocks.heading("Cases"),
            *_sections(report.cases, KINDS),
            blocks.heading("Whole budgets"),
            *_sections(report.budgets, APPROACHES),
        ],
    }


def as_pdf(report: Report, laboratory: Laboratory) -> bytes:
    sheet = document(report, laboratory)
    return pdf.render(HEADING, sheet, laboratory.paper, bytes(laboratory.logo))
