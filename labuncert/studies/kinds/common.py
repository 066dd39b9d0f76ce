"""Turns stored measurements and catalog records into calculations' inputs."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from labuncert.calc import units
from labuncert.calc.errors import Invalid
from labuncert.calc.inputs import parse
from labuncert.calc.kinds import calculate
from labuncert.calc.replicates import Replicates
from labuncert.calc.working import Outcome, Working
from labuncert.catalog.models import SpikePreparation
from labuncert.core.models import filled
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
    groups: dict[Any, list[Measurement]] = {}
    for row in rows:
        groups.setdefault(key(row), []).append(row)
    return list(groups.values())


def sample_name(row: Measurement, unnamed: str = "the sample") -> str:
    if row.sample is None:
        return unnamed
    return row.sample.name if fold(row.matrix) in fold(row.sample.name) else str(row.sample)


def by_sample(rows: Iterable[Measurement]) -> list[list[Measurement]]:
    """Each summary is a group of its own."""
    return grouped(rows, lambda row: id(row) if row.is_summary else str(row.sample))


def by_batch(rows: Iterable[Measurement]) -> list[list[float]]:
    return [[row.centre for row in batch] for batch in grouped(rows, lambda row: row.batch)]


def replicates(rows: Sequence[Measurement], what: str) -> dict[str, Any]:
    if any(row.is_summary for row in rows):
        if len(rows) > 1:
            raise Invalid("", f"Give the results on {what}, or one summary of them, but not both.")
        return filled({c.name: getattr(rows[0], c.name) for c in SUMMARY + OF_THE_MEAN})
    if len(by_sample(rows)) > 1:
        raise Invalid("", f"The results on {what} name several samples, and must be of one.")
    if len(rows) < 2:
        raise Unfinished(f"It needs at least two results on {what}, and has {len(rows)}.")
    return {"values": [row.value for row in rows]}


def replicates_over_batches(rows: Sequence[Measurement], what: str) -> dict[str, Any]:
    """Results in one batch are not independent, so batches widen the SD of their mean."""
    given, batches = replicates(rows, what), by_batch(rows)
    if "values" in given and 1 < len(batches) < len(rows):
        anova = calculate("precision-anova", {"batches": batches}).result
        if anova.s_between:
            given |= {"sd_of_mean": anova.sd_of_mean, "batches": len(batches)}
    return given


def _to_analyte_unit(data: StudyData, unit: str, what: str) -> float:
    factor = units.conversion(unit, data.analyte.unit)
    if factor is None:
        raise Invalid("", f"{what} is in {unit}, which does not convert to {data.analyte.unit}.")
    return factor


def certified_value(data: StudyData) -> dict[str, Any]:
    material = data.study.reference_material
    if material is None:
        raise Unfinished("It needs a reference material.")
    row = material.value_for(data.analyte.name)
    if row is None:
        raise Unfinished(f"{material} has no certified value named “{data.analyte.name}”.")
    return row.stated(_to_analyte_unit(data, row.unit, f"The certified value of {material}"))


def warn_if_expired(working: Working, data: StudyData) -> None:
    material, date = data.study.reference_material, data.study.date
    if material is None or material.expiry is None:
        return
    if date is None:
        message = f"The study has no date, so nothing shows that {material} had not expired."
        working.warn("crm_expiry_unknown", message)
    elif date > material.expiry:
        working.warn("crm_expired", f"{material} expired on {material.expiry}, before the study.")


def spike_value(data: StudyData) -> tuple[dict[str, Any], Working]:
    """The concentration added, in the analyte's unit, and the table of how it was made."""
    spike = data.study.spike_preparation
    if spike is None:
        raise Unfinished("It needs a spike preparation.")
    factor = _to_analyte_unit(data, spike.unit, f"The spike {spike}")
    made = _prepared(spike, data.analyte.name)
    stated = {"value": made.result.value * factor, "uncertainty": made.result.u * factor}
    return filled({**stated, "dof": made.result.dof}), Working(tables=made.working.tables)


def mean_as_stated(given: dict[str, Any]) -> dict[str, Any]:
    """Replicates as their mean and its standard uncertainty."""
    results = parse(Replicates, given)
    return {"value": results.average, "uncertainty": results.u_mean, "dof": results.dof_of_mean}


def shared_spike(data: StudyData, u_added: float | None) -> tuple[float, Working]:
    """The relative uncertainty that portions share, from the study's spike preparation.

    Only the ratio is used, so the preparation may be of the solution, in any unit.
    """
    spike = data.study.spike_preparation
    if spike is None:
        if u_added is None:
            raise Unfinished(
                "It needs a spike preparation, or the uncertainty of the amounts added."
            )
        return 0.0, Working()
    made = _prepared(spike, data.analyte.name)
    return made.result.u_relative, Working(tables=made.working.tables)


def _prepared(spike: SpikePreparation, analyte: str) -> Outcome[Any]:
    if not spike.steps_for(analyte):
        raise Unfinished(f"The spike {spike} has no steps for “{analyte}”.")
    return calculate("spike-preparation", spike.calculation_for(analyte))
