"""Turns stored measurements and catalog records into calculations' inputs."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from labuncert.calc import units
from labuncert.calc.errors import Invalid
from labuncert.calc.inputs import parse
from labuncert.calc.precision.anova import AnovaInput, precision_from_batches
from labuncert.calc.qc.bias import ProficiencyRound
from labuncert.calc.replicates import Replicates
from labuncert.calc.spike import Preparation
from labuncert.calc.stated import Stated
from labuncert.calc.working import Outcome, Working
from labuncert.catalog.models import SpikePreparation
from labuncert.core.validation import fold
from labuncert.studies.kinds.base import Cell, Sheet, StudyData, Unfinished
from labuncert.studies.models import Measurement

SUMMARY = (Cell("mean", "Mean"), Cell("sd", "SD"), Cell("n", "n"))
OF_THE_MEAN = (Cell("sd_of_mean", "SD of mean", False), Cell("batches", "Batches", False))


def replicate_sheets(role: str, title: str, *, folded: bool = False) -> tuple[Sheet, Sheet]:
    """Results on one material, or their summary."""
    return (
        Sheet(
            role,
            title,
            ("batch",),
            help="A row for each complete analysis. Name the batches if there was more than one.",
            folded=folded,
        ),
        Sheet(
            role,
            f"{title}, as a summary",
            (),
            SUMMARY + OF_THE_MEAN,
            "Give the SD of the mean only if it is not SD/√n, as after an ANOVA of batches.",
            folded=True,
        ),
    )


def grouped(
    rows: Iterable[Measurement], key: Callable[[Measurement], Any]
) -> list[list[Measurement]]:
    """Group the rows by a key, in the order in which each key first appears."""
    groups: dict[Any, list[Measurement]] = {}
    for row in rows:
        groups.setdefault(key(row), []).append(row)
    return list(groups.values())


def sample_name(row: Measurement, unnamed: str = "the sample") -> str:
    """Name a row's sample, with its matrix unless the name already says it."""
    if row.sample is None:
        return unnamed
    return row.sample.name if fold(row.matrix) in fold(row.sample.name) else row.sample_title


def by_sample(rows: Iterable[Measurement]) -> list[list[Measurement]]:
    """Group the rows by sample. Each summary is a group of its own."""
    return grouped(rows, lambda row: id(row) if row.is_summary else row.sample_title)


def by_batch(rows: Iterable[Measurement]) -> list[list[float]]:
    """Return the results of each batch."""
    return [[row.centre for row in batch] for batch in grouped(rows, lambda row: row.batch)]


def figures(rows: Iterable[Measurement], name: str = "value") -> list[float]:
    """Return one required column of the rows."""
    return [row.figure(name) for row in rows]


def pairs(rows: Iterable[Measurement]) -> list[tuple[float, float]]:
    """Return the two results of each row of duplicates."""
    return [(row.figure("value"), row.figure("second")) for row in rows]


def round_of(row: Measurement) -> ProficiencyRound:
    """Return a row of proficiency rounds as a calculation's input."""
    return ProficiencyRound(
        assigned=row.figure("added"),
        result=row.centre,
        rsd=row.sd,
        labs=row.n,
        sd=row.sd_between,
        u_assigned=row.u_reference,
    )


def replicates_of(rows: Sequence[Measurement], what: str, name: str = "") -> Replicates:
    """Return the results on one material, or their summary. `what` names it in a refusal."""
    if any(row.is_summary for row in rows):
        if len(rows) > 1:
            raise Invalid("", f"Give the results on {what}, or one summary of them, but not both.")
        (row,) = rows
        return Replicates(
            name=name,
            mean=row.mean,
            sd=row.sd,
            n=row.n,
            sd_of_mean=row.sd_of_mean,
            batches=row.batches,
        )
    if len(by_sample(rows)) > 1:
        raise Invalid("", f"The results on {what} name several samples, and must be of one.")
    if len(rows) < 2:
        raise Unfinished(f"It needs at least two results on {what}, and has {len(rows)}.")
    return Replicates(name=name, values=figures(rows))


def batched_replicates_of(rows: Sequence[Measurement], what: str) -> Replicates:
    """Return `replicates_of` the rows, with the SD of their mean widened for their batches.

    Results in one batch are not independent of each other.
    """
    results = replicates_of(rows, what)
    batches = by_batch(rows)
    if not 1 < len(batches) < len(rows):
        return results
    anova = precision_from_batches(AnovaInput(batches=batches)).result
    if not anova.s_between:
        return results
    return Replicates(values=results.values, sd_of_mean=anova.sd_of_mean, batches=len(batches))


def stated_mean(results: Replicates) -> Stated:
    """Return replicates as their mean and its standard uncertainty."""
    return Stated(value=results.average, uncertainty=results.u_mean, dof=results.dof_of_mean)


def _unit_factor(data: StudyData, unit: str, what: str) -> float:
    factor = units.conversion(unit, data.analyte.unit)
    if factor is None:
        raise Invalid("", f"{what} is in {unit}, which does not convert to {data.analyte.unit}.")
    return factor


def certified_of(data: StudyData, *, any_sign: bool = False) -> Stated:
    """Return the certified value of the study's CRM, in the analyte's unit.

    It must be above zero, as a recovery needs, unless the study takes `any_sign`.
    """
    material = data.study.reference_material
    if material is None:
        raise Unfinished("It needs a reference material.")
    row = material.value_for(data.analyte.name)
    if row is None:
        raise Unfinished(f"{material} has no certified value named “{data.analyte.name}”.")
    certified = Stated(
        **row.stated(_unit_factor(data, row.unit, f"The certified value of {material}"))
    )
    if certified.value <= 0 and not any_sign:
        raise Invalid(
            "",
            f"The certified value of {material} is zero or negative, so it gives no recovery. "
            "Use a study of additive bias.",
        )
    return certified


def warn_if_expired(working: Working, data: StudyData) -> None:
    """Warn unless the study's date shows that its CRM was still good."""
    material = data.study.reference_material
    if material is None or material.expiry is None:
        return
    if data.study.date is None:
        message = f"The study has no date, so nothing shows that {material} had not expired."
        working.warn("crm_expiry_unknown", message)
    elif data.study.date > material.expiry:
        working.warn("crm_expired", f"{material} expired on {material.expiry}, before the study.")


class Spike(NamedTuple):
    """The concentration that a spike adds, and the table of how it was made."""

    added: Stated
    preparation: Working


class SharedSpike(NamedTuple):
    """The relative uncertainty that all portions share, and the table of how it arises."""

    u_relative: float
    preparation: Working


def spike_of(data: StudyData) -> Spike:
    """Return the study's spike, in the analyte's unit."""
    spike = data.study.spike_preparation
    if spike is None:
        raise Unfinished("It needs a spike preparation.")
    unit_factor = _unit_factor(data, spike.unit, f"The spike {spike}")
    made = _prepared(spike, data.analyte.name)
    added = Stated(
        value=made.result.value * unit_factor,
        uncertainty=made.result.u * unit_factor,
        dof=made.result.dof,
    )
    return Spike(added, Working(tables=made.working.tables))


def shared_spike(data: StudyData, u_added: float | None) -> SharedSpike:
    """Return what portions that are spiked one by one share.

    Only the ratio is used, so the preparation may be of the solution, in any unit.
    """
    spike = data.study.spike_preparation
    if spike is None:
        if u_added is None:
            raise Unfinished(
                "It needs a spike preparation, or the uncertainty of the amounts added."
            )
        return SharedSpike(0.0, Working())
    made = _prepared(spike, data.analyte.name)
    return SharedSpike(made.result.u_relative, Working(tables=made.working.tables))


def _prepared(spike: SpikePreparation, analyte: str) -> Outcome[Preparation]:
    if not spike.steps_for(analyte):
        raise Unfinished(f"The spike {spike} has no steps for “{analyte}”.")
    return spike.concentration_for(analyte)


# Released names, which give the same inputs as plain data for `calculate`.


def replicates(rows: Sequence[Measurement], what: str) -> dict[str, Any]:
    """Return `replicates_of` as plain data."""
    return replicates_of(rows, what).model_dump(exclude_defaults=True)


def replicates_over_batches(rows: Sequence[Measurement], what: str) -> dict[str, Any]:
    """Return `batched_replicates_of` as plain data."""
    return batched_replicates_of(rows, what).model_dump(exclude_defaults=True)


def mean_as_stated(given: dict[str, Any]) -> dict[str, Any]:
    """Return `stated_mean` as plain data."""
    return stated_mean(parse(Replicates, given)).model_dump(exclude_defaults=True)


def certified_value(data: StudyData) -> dict[str, Any]:
    """Return `certified_of` as plain data."""
    return certified_of(data).model_dump(exclude_unset=True)


def spike_value(data: StudyData) -> tuple[dict[str, Any], Working]:
    """Return `spike_of` as plain data."""
    spike = spike_of(data)
    return spike.added.model_dump(exclude_defaults=True), spike.preparation
