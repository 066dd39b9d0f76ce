"""Studies of the mean recovery on a CRM or a bulk spike (VAM 4.2.1, 4.2.2)."""

from dataclasses import replace
from typing import Any

from labuncert.calc.inputs import parse
from labuncert.calc.kinds import calculate
from labuncert.calc.replicates import Replicates
from labuncert.calc.working import Outcome
from labuncert.studies.kinds import common
from labuncert.studies.kinds.base import Family, Finding, SampleLine, StudyData, StudyKind
from labuncert.studies.kinds.precision import from_groups


def trueness_line(
    name: str, level: float, observed: dict[str, Any], outcome: Outcome[Any]
) -> SampleLine:
    results = parse(Replicates, observed)
    recovery = outcome.result.recovery
    return SampleLine(name, (level,), str(results.count), result=results.average, recovery=recovery)


def from_crm(data: StudyData, options: Any) -> Finding:
    certified = common.certified_value(data)
    observed = common.replicates_over_batches(data.rows(), "the CRM")
    outcome = calculate("recovery-crm", {"observed": observed, "certified": certified})
    common.warn_if_expired(outcome.working, data)
    name = f"CRM: {data.study.reference_material}"
    return Finding(outcome, samples=[trueness_line(name, certified["value"], observed, outcome)])


def _spiked_name(data: StudyData) -> str:
    return common.sample_name(data.rows()[0], str(data.study.spike_preparation))


def _spike(data: StudyData, options: Any) -> Finding:
    spike, preparation = common.spike_value(data)
    observed = common.replicates_over_batches(data.rows(), "the spiked sample")
    given = {"observed": observed, "spike": spike}
    if native := data.rows("native"):
        given["native"] = common.replicates_over_batches(native, "the unspiked sample")
    outcome = calculate("recovery-spike", given)
    outcome.working.include(preparation)
    line = trueness_line(f"Spike: {_spiked_name(data)}", spike["value"], observed, outcome)
    return Finding(outcome, samples=[line])


def _as_precision(data: StudyData, basis: str) -> Finding:
    """The spread of the replicates, which VAM A4.2.2 also takes as a precision estimate."""
    observed = common.replicates(data.rows(), "the material")
    name = str(data.study.reference_material or _spiked_name(data))
    return from_groups([{"name": name, **observed}], basis)


_SPIKED = [
    replace(sheet, labels=("sample", "matrix", *sheet.labels))
    for sheet in common.replicate_sheets("result", "Results on the spiked sample")
]

KINDS = (
    StudyKind(
        "recovery-crm",
        Family.RECOVERY,
        "Recovery from a CRM",
        "The best evidence of trueness. Take at least 10 portions of a certified reference "
        "material that resembles your samples through the whole method.",
        from_crm,
        common.replicate_sheets("result", "Results on the CRM"),
        links={"reference_material": "Reference material"},
        common=True,
        as_precision=_as_precision,
    ),
    StudyKind(
        "recovery-spike",
        Family.RECOVERY,
        "Recovery from a bulk spike",
        "When there is no suitable CRM. Spike one bulk sample and analyse at least 10 portions. "
        "If the matrix already holds the analyte, analyse it unspiked too.",
        _spike,
        (*_SPIKED, *common.replicate_sheets("native", "Results before spiking", folded=True)),
        links={"spike_preparation": "Spike preparation"},
        spiked=True,
        common=True,
        as_precision=_as_precision,
    ),
)
