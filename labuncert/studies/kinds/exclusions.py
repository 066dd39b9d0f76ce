"""Runs a study's calculation without its excluded results, and shows what they would change."""

from collections.abc import Callable
from copy import copy
from dataclasses import replace

from labuncert.calc.errors import Invalid
from labuncert.calc.inputs import Basis, refusals
from labuncert.studies.kinds.base import Finding, StudyData, Unfinished
from labuncert.studies.kinds.common import sample_name
from labuncert.studies.models import Measurement
from labuncert.ui.figures import NOTHING, counted, figure, typed


def find(data: StudyData, compute: Callable[[StudyData], Finding]) -> Finding:
    """Compute a finding from the measurements that count. Raises `Unfinished` or `Invalid`."""
    compute = refusals()(compute)
    excluded = [row for row in data.measurements if row.excluded]
    usable = [row for row in data.measurements if data.kind.takes_limits or not row.qualified]
    qualified = [row for row in data.measurements if row.qualified and not row.excluded]
    if data.kind.takes_limits:
        qualified = []
    kept = [row for row in usable if not row.excluded]
    if data.kind.sheets and not kept:
        unusable = "Every result is excluded, or is a limit and not a number."
        raise Unfinished(unusable if data.measurements else "It has no results yet.")
    # With no unspiked result left, the sample would be taken for a blank.
    left = {(row.role, row.sample_title) for row in kept if excluded or qualified}
    for row in excluded + qualified:
        spiked = row.sample is None or ("result", row.sample_title) in left
        if row.role == "native" and spiked and ("native", row.sample_title) not in left:
            raise Unfinished(
                f"Every result on {sample_name(row)} before spiking is excluded or a limit. If "
                "it is a blank, remove those rows."
            )
    unused = (
        f"Not used: {counted(len(qualified), 'result')} given as a limit, such as "
        f"{qualified[0].qualified}."
        if qualified
        else ""
    )
    try:
        finding = compute(replace(data, measurements=kept))
    except Unfinished as error:
        raise Unfinished(f"{error} {unused}".strip()) from None
    if qualified:
        advice = "Leaving out only the lowest or highest biases the mean and the spread."
        for part in (finding, *finding.further.values()):
            part.outcome.working.warn("qualified_results", f"{unused} {advice}")
    if excluded:
        try:
            whole = compute(replace(data, measurements=_readmitted(usable)))
        except (Invalid, Unfinished):
            whole = None
        _show(finding, whole, excluded, data.analyte.unit)
        for place, part in finding.further.items():
            _show(part, whole and whole.further.get(place), excluded, data.analyte.unit)
    return finding


def _readmitted(rows: list[Measurement]) -> list[Measurement]:
    """Return the rows as they would be if none were excluded."""
    copies = [copy(row) if row.excluded else row for row in rows]
    for row in copies:
        row.excluded = ""
    return copies


def _value(row: Measurement) -> str:
    if row.role == "recovery":
        return figure(row.value, "fraction")
    return " and ".join(
        typed(v) for v in (row.qualified or row.value, row.second, row.mean) if v is not None
    )


def _show(finding: Finding, whole: Finding | None, excluded: list[Measurement], unit: str) -> None:
    working = finding.outcome.working
    working.table(
        "Excluded results",
        ["Row", "Sample", "Value", "Reason"],
        [[row.row, sample_name(row, NOTHING), _value(row), row.excluded] for row in excluded],
    )
    others = {step.meaning: step for step in whole.outcome.working.steps} if whole else {}
    lines = [
        (
            step.meaning,
            figure(step.value, step.scale, unit, 3),
            figure(other.value, other.scale, unit, 3) if other else NOTHING,
        )
        for step in working.steps
        if step.headline and isinstance(step.value, int | float)
        for other in [others.get(step.meaning)]
    ]
    working.table(
        "The effect of the exclusions",
        ["Figure", "As reported", "With every result"],
        [list(line) for line in lines],
    )
    effect = "With them the study could not be computed."
    if whole and lines:
        effect = f"{lines[0][0]} is {lines[0][1]} without, and {lines[0][2]} with."
    working.warn("exclusions", f"Excluded: {counted(len(excluded), 'row')}. {effect}")


def estimate_from(source: StudyData, basis: Basis) -> Finding:
    """Return another study's precision. Its faults are reported under its name."""
    offer = source.kind.as_precision
    try:
        if offer is None or source.study.archived:
            raise Invalid("", "It is archived.")
        return find(source, lambda data: offer(data, basis))
    except Unfinished as error:
        raise Unfinished(f"It draws on “{source.study}”, which is unfinished. {error}") from None
    except Invalid as error:
        raise Invalid("", f"It draws on “{source.study}”, which cannot be used. {error}") from None
