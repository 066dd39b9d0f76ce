"""The range that a budget holds for, and whether its studies reach that far."""

from collections.abc import Iterator

from labuncert.budgets.draft.state import Draft, Use
from labuncert.calc import rounding
from labuncert.studies.kinds.base import Family, Finding, SampleLine, Span
from labuncert.studies.models import Study
from labuncert.ui.figures import span

# How far beyond the levels studied a range may reach before that is worth a warning.
REACH = 2


def sample_lines(
    study: Study | None, finding: Finding
) -> Iterator[tuple[Study | None, SampleLine]]:
    """A finding's samples, or those of the studies that it pools."""
    yield from ((study, line) for line in finding.samples)
    for source, found in finding.sources:
        yield from sample_lines(source, found)


def _first(*values: float | None) -> float | None:
    return next((value for value in values if value is not None), None)


def _is_absolute(finding: Finding) -> bool:
    return all(term.basis == "absolute" for term in finding.terms)


def _worked_at(draft: Draft) -> list[float]:
    """A relative model's value need not be in the analyte's unit, unless it is all there is."""
    return [
        float(rounding.plain(use.finding.level, 6))
        for use in draft.uses
        if use.finding.level and (_is_absolute(use.finding) or len(draft.uses) == 1)
    ]


def _check_reach(draft: Draft, use: Use, low: float, high: float) -> None:
    """Of a line or an absolute model, whose u is known only where it was worked out."""
    found, unit = use.finding, draft.analyte.unit
    start = f"The range ({span(low, high, unit)}) goes"
    if found.standards:
        standards = f"the standards of “{use.title}” ({span(*found.standards, unit)})."
        if high > found.standards[1]:
            draft.fail("outside_calibration", f"{start} above {standards}")
        elif low < found.standards[0]:
            draft.warn("range_beyond_studies", f"{start} below {standards}")
    elif (
        found.level
        and _is_absolute(found)
        and not (low >= abs(found.level) / REACH and high <= abs(found.level) * REACH)
    ):
        draft.warn(
            "range_beyond_studies",
            f"{start} well beyond {rounding.plain(found.level, 4)} {unit}, where “{use.title}” was "
            "worked out. Its u is taken as the same at every level. If u grows with the level, "
            "make its effect relative, or narrow the range.",
        )


def settle_range(draft: Draft) -> Span | None:
    """Return the range as stated, or else as studied. If there is none, fail the draft."""
    analyte = draft.analyte
    studied = [
        float(rounding.plain(level, 3))
        for use in draft.of(Family.PRECISION)
        for _, line in sample_lines(use.study, use.finding)
        for level in line.levels
    ]
    limits = draft.whole and draft.whole.limits
    ends = studied or _worked_at(draft)
    if limits:  # rounded inwards
        ends = [float(rounding.significant(limits[0], 3, up=True)), limits[1]]
    stated = (
        _first(draft.scope.low, analyte.loq if draft.floor or draft.whole else None),
        draft.scope.high,
    )
    low, high = (
        _first(stated[0], min(ends, default=None)),
        _first(stated[1], max(ends, default=None)),
    )
    if low is None or high is None or low > high:
        draft.fail("no_range", "The budget needs a range: give both its ends, the lower first.")
        return None
    words = span(low, high, analyte.unit)
    if limits and (low < limits[0] or high > limits[1]):
        held = span(ends[0], ends[1], analyte.unit)
        draft.fail(
            "outside_calibration", f"The range ({words}) goes beyond the calibration's, {held}."
        )
        return None
    if None in stated and not limits:
        draft.warn(
            "range_from_studies",
            f"No full range is stated, so the budget holds only for what was studied: {words}.",
        )
    if (
        studied
        and (max(low, draft.floor or low) < min(studied) / REACH or high > max(studied) * REACH)
        and min(studied) > 0
    ):
        draft.warn(
            "range_beyond_studies",
            f"The range ({words}) reaches well beyond the levels of the precision study "
            f"({span(min(studied), max(studied), analyte.unit)}).",
        )
    for use in draft.uses:
        _check_reach(draft, use, low, high)
    _check_matrices(draft)
    return None if draft.faults else Span(low, high)


def _check_matrices(draft: Draft) -> None:
    studies = [one for use in draft.uses if use.data for one in (use.data, *use.data.sources)]
    rows = [row for data in studies for row in data.measurements if not row.excluded]
    studied, claimed = {row.matrix for row in rows} - {""}, draft.scope.matrices
    # With one matrix and none named, the studies can only have been on that one.
    if (
        rows
        and (studied or len(claimed) > 1)
        and (missing := [m for m in claimed if m not in studied])
    ):
        draft.warn(
            "matrix_not_studied",
            f"The budget claims {', '.join(missing)}, but no result in its studies is of that "
            "matrix.",
        )


def settle_levels(draft: Draft, low: float, high: float) -> list[float]:
    """Return the budget's own levels within the range, or else its ends and its middle."""
    if levels := [level for level in draft.budget.levels if low <= level <= high]:
        return levels
    if low == 0 and draft.analyte.loq and draft.analyte.loq < high:
        low = draft.analyte.loq
    wide = low > 0 and high > 10 * low
    middle = float(rounding.plain((low * high) ** 0.5 if wide else (low + high) / 2, 2))
    middle = draft.floor or middle
    return sorted({low, high, middle if low < middle < high else low})
