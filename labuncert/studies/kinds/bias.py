"""The study of an additive bias, against reference values of any sign."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from labuncert.calc import rounding
from labuncert.calc.approaches.additive import correction_term
from labuncert.calc.bias import MOST_REFERENCES, Comparison, bias_of
from labuncert.calc.errors import Invalid
from labuncert.calc.inputs import Basis, parse
from labuncert.calc.stated import Stated
from labuncert.studies.kinds import common
from labuncert.studies.kinds.base import (
    Cell,
    Family,
    Finding,
    SampleLine,
    Sheet,
    StudyData,
    StudyKind,
    Unfinished,
)
from labuncert.studies.kinds.conditions import StatesConditions
from labuncert.studies.kinds.known import KnownResults, against
from labuncert.studies.kinds.precision import from_samples
from labuncert.studies.kinds.samples import SampleResults, sample_results
from labuncert.studies.models import Measurement

BIAS_DIFFERENCE = "bias-difference"
Rows = Sequence[Measurement]
_REFERENCE = (
    Cell("added", "Reference value", required=False, shown=True, any_sign=True),
    Cell("u_reference", "Its standard u", required=False, shown=True),
)


class BiasOptions(StatesConditions):
    """The choices of a study of additive bias."""


class Material(NamedTuple):
    """One reference value, and the rows that were measured on it."""

    name: str
    reference: Stated
    rows: list[Measurement]


def materials_of(data: StudyData, rows: Rows) -> list[Material]:
    """Sort the rows by material. Its reference value is on any of its rows, or on a certificate."""
    if data.study.reference_material:
        return [_on_a_crm(data, rows)]
    samples = common.grouped(rows, lambda row: row.sample_title)
    materials = [_material(same) for sample in samples for same in _by_reference(sample)]
    if len(materials) > MOST_REFERENCES:
        raise Invalid("", f"A study takes at most {MOST_REFERENCES} reference values.")
    return materials


def _on_a_crm(data: StudyData, rows: Rows) -> Material:
    if any(row.added is not None or row.u_reference is not None for row in rows):
        raise Invalid("", "Give reference values in the table, or choose a CRM, but not both.")
    certified = common.certified_of(data, any_sign=True)
    return Material(f"CRM: {data.study.reference_material}", certified, list(rows))


def _by_reference(sample: list[Measurement]) -> list[list[Measurement]]:
    stated = {row.added for row in sample}
    if len(stated - {None}) < 2:
        return [sample]
    if None in stated:
        raise Invalid(
            "",
            f"The rows of {common.sample_name(sample[0], 'the unnamed material')} have several "
            "reference values, and some have none. Name each material, or fill in every row.",
        )
    return common.grouped(sample, lambda row: row.added)


def _material(rows: list[Measurement]) -> Material:
    name = common.sample_name(rows[0], "")
    value = next((row.added for row in rows if row.added is not None), None)
    if value is None:
        raise Unfinished(
            f"It needs the reference value of {name or 'the material'}, on a row that is not "
            "excluded, or else a CRM."
        )
    level = rounding.plain(value, 6)
    if level not in name.split():
        name = f"{name} ({level})" if name else f"Reference {level}"
    uncertainties = {row.u_reference for row in rows if row.u_reference is not None}
    if not uncertainties:
        raise Unfinished(f"It needs the standard uncertainty of the reference value of {name}.")
    if len(uncertainties) > 1:
        raise Invalid("", f"The rows of {name} give its reference value different uncertainties.")
    return Material(name, Stated(value=value, uncertainty=uncertainties.pop()), rows)


def _samples(materials: Sequence[Material], options: BiasOptions) -> list[SampleResults]:
    return [
        sample_results(rows, name, name, options.conditions)._replace(nominal=reference.value)
        for name, reference, rows in materials
    ]


def _precision(samples: Sequence[SampleResults], basis: Basis) -> Finding:
    finding = from_samples(samples, basis)
    if basis == "relative":
        return finding
    # An RSD means nothing where zero is arbitrary.
    return replace(finding, samples=[replace(line, rsd=None) for line in finding.samples])


def _compute(data: StudyData, options: BiasOptions) -> Finding:
    materials = materials_of(data, data.rows())
    comparisons = [
        Comparison(name, common.batched_replicates_of(rows, name), reference)
        for name, reference, rows in materials
    ]
    outcome = bias_of(comparisons)
    common.warn_if_expired(outcome.working, data)
    lines = [
        SampleLine(name, (reference.value,), str(found.count), found.s, result=found.average)
        for name, found, reference in comparisons
    ]
    samples = _samples(materials, options)
    if any(sample.conditions == "repeatability" for sample in samples):
        outcome.working.warn(
            "bias_of_one_batch",
            "A material was measured in one batch only, so its bias holds that batch's "
            "calibration error, which u(b) leaves out. Measure it on several days.",
        )
    further = {}
    if across_batches := [sample for sample in samples if sample.conditions == "intermediate"]:
        further[Family.PRECISION] = _precision(across_batches, "absolute")
    return Finding(outcome, [correction_term(outcome.result)], lines, further=further)


def precision_materials(data: StudyData, rows: Rows) -> list[Material]:
    """Return the materials that give the precision: those measured across batches, or else all."""
    materials = materials_of(data, rows)
    samples = _samples(materials, parse(BiasOptions, data.options))
    pairs = zip(materials, samples, strict=True)
    return [one for one, sample in pairs if sample.conditions == "intermediate"] or materials


def _as_precision(data: StudyData, basis: Basis) -> Finding:
    materials = precision_materials(data, data.rows())
    return _precision(_samples(materials, parse(BiasOptions, data.options)), basis)


def _known_results(data: StudyData) -> Iterator[KnownResults]:
    """Hold each result to its material's reference value."""
    for material in materials_of(data, data.rows()):
        yield from _against_its_reference(material)


def _against_its_reference(material: Material) -> list[KnownResults]:
    name, reference, rows = material
    return against(rows, name, lambda row: reference.value, reference.u)


KINDS = (
    StudyKind(
        BIAS_DIFFERENCE,
        Family.BIAS,
        "Additive bias",
        "For pH, temperature and other results whose bias is a difference, and not a recovery. "
        "Measure reference values that span your range, such as buffers at pH 4, 7 and 10, at "
        "least 10 times in all. Over several days, they give the precision too.",
        _compute,
        (
            Sheet(
                "result",
                "Results",
                ("sample", "batch"),
                (Cell("value", "Result"), *_REFERENCE),
                "A row for each measurement. Give each material's reference value and its standard "
                "uncertainty once, or else choose a reference material above. If a certificate "
                "gives U at k = 2, enter half of it.",
                titles={"sample": "Material", "batch": "Day"},
            ),
            Sheet(
                "result",
                "Results, as summaries",
                ("sample",),
                (*common.SUMMARY, *_REFERENCE, *common.OF_THE_MEAN),
                "A row for each material.",
                folded=True,
                titles={"sample": "Material"},
            ),
        ),
        BiasOptions,
        links={"reference_material": "Reference material"},
        also_fills=(Family.PRECISION,),
        as_precision=_as_precision,
        known_results=_known_results,
    ),
)
