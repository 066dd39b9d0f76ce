"""Weighted recovery over several reference samples, and independent control samples (Mateos)."""

from dataclasses import dataclass
from typing import Any

from pydantic import Field

from labuncert.calc import statistics
from labuncert.calc.inputs import Flag, Input, parse
from labuncert.calc.kinds import calculate
from labuncert.calc.recovery.portions import RelativeU
from labuncert.calc.replicates import Replicates
from labuncert.calc.working import Result, Working
from labuncert.studies.kinds import common
from labuncert.studies.kinds.base import (
    Cell,
    Family,
    Finding,
    SampleLine,
    Sheet,
    StudyData,
    StudyKind,
)
from labuncert.studies.kinds.precision import from_groups
from labuncert.studies.kinds.spread import by_level


class ReferenceOptions(Input):
    u_reference: RelativeU = Field(
        title="u of the reference values", description="Their relative standard uncertainty."
    )


@dataclass(frozen=True)
class _Group:
    reference: float
    observed: dict[str, Any]


def _groups(data: StudyData) -> list[_Group]:
    groups = []
    for rows in (level for sample in common.by_sample(data.rows()) for level in by_level(sample)):
        name, reference = (
            common.sample_name(rows[0]),
            statistics.mean([row.added or 1 for row in rows]),
        )
        observed = common.replicates(rows, name)
        if "values" in observed:  # weighed portions differ a little in what they hold
            observed["values"] = [row.centre * reference / (row.added or 1) for row in rows]
        groups.append(_Group(reference, {"name": name, **observed}))
    return groups


def _weighted(data: StudyData, options: ReferenceOptions) -> Finding:
    groups, stated = _groups(data), {"uncertainty": options.u_reference, "relative": True}
    given = [
        {"observed": g.observed, "reference": {"value": g.reference, **stated}} for g in groups
    ]
    lines = [
        SampleLine(
            r.name, (g.reference,), str(r.count), result=r.average, recovery=r.average / g.reference
        )
        for g in groups
        for r in [parse(Replicates, g.observed)]
    ]
    return Finding(calculate("recovery-weighted", {"groups": given}), samples=lines)


class ControlOptions(ReferenceOptions):
    already_corrected: Flag = Field(False, title="These results are already corrected for recovery")


class ControlSamples(Result):
    """What the budget then judges, since only it knows the results' uncertainty."""

    u_reference: float
    already_corrected: bool
    samples: list[tuple[str, float, float]]  # name, reference value, result


def _controls(data: StudyData, options: ControlOptions) -> Finding:
    working = Working()
    samples = [
        (common.sample_name(row, f"row {row.row}"), row.added or 1, row.centre)
        for row in data.rows()
    ]
    working.step("n", "Control results", len(samples), headline=True)
    working.step("", "Verdicts", "On the budget", headline=True)
    return Finding(working.outcome(ControlSamples(samples=samples, **options.model_dump())))


_REFERENCE = Cell("added", "Reference")
KINDS = (
    StudyKind(
        "recovery-weighted",
        Family.RECOVERY,
        "Weighted recovery (Mateos)",
        "Several spiked or reference samples, each analysed on different days. It gives the "
        "precision too, and a budget in two intervals from the LOQ up.",
        _weighted,
        (
            Sheet(
                "result",
                "Results",
                ("sample", "matrix"),
                (_REFERENCE, Cell("value", "Found")),
                "A row for each analysis. An empty sample repeats the one above.",
            ),
            Sheet(
                "result",
                "Summaries: mean, SD and n",
                ("sample", "matrix"),
                (_REFERENCE, *common.SUMMARY),
                folded=True,
            ),
        ),
        ReferenceOptions,
        as_precision=lambda data, basis: from_groups([g.observed for g in _groups(data)], basis),
    ),
    StudyKind(
        "compatibility",
        Family.CHECK,
        "Independent control samples",
        "Samples of known value that were not used for the budget. The budget then shows whether "
        "each result is compatible with its reference.",
        _controls,
        (
            Sheet(
                "result",
                "Results",
                ("sample", "matrix"),
                (_REFERENCE, Cell("value", "Found")),
                fills_down=False,
            ),
        ),
        ControlOptions,
    ),
)
