"""Weighted recovery over several reference samples, and independent control samples (Mateos)."""

from collections.abc import Sequence
from typing import NamedTuple

from pydantic import Field

from labuncert.calc import statistics
from labuncert.calc.inputs import Basis, Flag, Input
from labuncert.calc.recovery.portions import RelativeU
from labuncert.calc.recovery.weighted import ReferenceGroup, WeightedInput, weighted_recovery
from labuncert.calc.replicates import Replicates
from labuncert.calc.stated import Stated
from labuncert.calc.working import Result, Working
from labuncert.studies.kinds import answers, common
from labuncert.studies.kinds.base import (
    Cell,
    Family,
    Finding,
    SampleLine,
    Sheet,
    StudyData,
    StudyKind,
)
from labuncert.studies.kinds.precision import from_samples
from labuncert.studies.kinds.samples import SampleResults, sample_results
from labuncert.studies.kinds.spread import by_level
from labuncert.studies.models import Measurement


class ReferenceOptions(Input):
    u_reference: RelativeU = Field(
        title="u of the reference values", description="Their relative standard uncertainty."
    )


class _Level(NamedTuple):
    """One sample at one level."""

    reference: float
    observed: Replicates
    rows: list[Measurement]


def _levels(measurements: Sequence[Measurement]) -> list[_Level]:
    levels = []
    for sample in common.by_sample(measurements):
        for rows in by_level(sample):
            name = common.sample_name(rows[0])
            reference = statistics.mean(common.figures(rows, "added"))
            observed = common.replicates_of(rows, name, name)
            if observed.values:  # weighed portions differ a little in what they hold
                scaled = [row.centre * reference / row.figure("added") for row in rows]
                observed = Replicates(name=name, values=scaled)
            levels.append(_Level(reference, observed, rows))
    return levels


def _weighted(data: StudyData, options: ReferenceOptions) -> Finding:
    groups = []
    lines = []
    for reference, observed, _ in data.once(_levels):
        stated = Stated(value=reference, uncertainty=options.u_reference, relative=True)
        groups.append(ReferenceGroup(observed=observed, reference=stated))
        lines.append(
            SampleLine(
                observed.name,
                (reference,),
                str(observed.count),
                result=observed.average,
                recovery=observed.average / reference,
            )
        )
    return Finding(weighted_recovery(WeightedInput(groups=groups)), samples=lines)


def material_of(rows: Sequence[Measurement]) -> object:
    """Return a key that the summaries of one named sample at one level share, as its batches."""
    row = rows[0]
    return (row.sample_title, row.added) if row.is_summary and row.sample else id(row)


def _by_material(levels: list[_Level]) -> list[list[_Level]]:
    materials: dict[object, list[_Level]] = {}
    for level in levels:
        materials.setdefault(material_of(level.rows), []).append(level)
    return list(materials.values())


def _as_precision(data: StudyData, basis: Basis) -> Finding:
    """Return the samples' spread. The paper's design has each result on a day of its own."""
    samples = []
    for levels in _by_material(data.once(_levels)):
        first = levels[0]
        sample = SampleResults(first.observed, conditions="intermediate")
        if len(levels) > 1:
            name = first.observed.name
            sample = sample_results([row for level in levels for row in level.rows], name, name)
        samples.append(sample._replace(nominal=first.reference))
    return from_samples(samples, basis)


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
        as_precision=_as_precision,
        known_results=answers.of_reference_samples,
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
        known_results=answers.of_reference_samples,
    ),
)
