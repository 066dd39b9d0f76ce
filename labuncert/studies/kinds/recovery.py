"""Studies of the mean recovery on a CRM or a bulk spike (VAM 4.2.1, 4.2.2)."""

from dataclasses import replace
from typing import Any

from labuncert.calc.errors import Invalid
from labuncert.calc.inputs import Basis, parse, refusals
from labuncert.calc.recovery.mean import (
    CrmInput,
    Recovery,
    SpikeInput,
    recovery_from_crm,
    recovery_from_spike,
)
from labuncert.calc.replicates import Replicates
from labuncert.calc.working import Outcome
from labuncert.studies.kinds import answers, common
from labuncert.studies.kinds.base import (
    Family,
    Finding,
    NoOptions,
    SampleLine,
    StudyData,
    StudyKind,
    Unfinished,
)
from labuncert.studies.kinds.precision import from_samples
from labuncert.studies.kinds.samples import sample_results


def trueness_line(
    name: str, level: float, observed: Replicates | dict[str, Any], outcome: Outcome[Recovery]
) -> SampleLine:
    """Return the proforma's line for the results on one material of a known level."""
    results = parse(Replicates, observed)
    recovery = outcome.result.recovery
    return SampleLine(name, (level,), str(results.count), result=results.average, recovery=recovery)


@refusals()
def from_crm(data: StudyData, options: Any) -> Finding:
    """Return the mean recovery on the study's CRM (VAM 4.2.1)."""
    certified = common.certified_of(data)
    observed = common.batched_replicates_of(data.rows(), "the CRM")
    outcome = recovery_from_crm(CrmInput(observed=observed, certified=certified))
    common.warn_if_expired(outcome.working, data)
    name = f"CRM: {data.study.reference_material}"
    return Finding(outcome, samples=[trueness_line(name, certified.value, observed, outcome)])


def _spiked_name(data: StudyData) -> str:
    return common.sample_name(data.rows()[0], str(data.study.spike_preparation))


def _spike(data: StudyData, options: NoOptions) -> Finding:
    spike = common.spike_of(data)
    observed = common.batched_replicates_of(data.rows(), "the spiked sample")
    native = None
    if data.rows("native"):
        native = common.batched_replicates_of(data.rows("native"), "the unspiked sample")
    outcome = recovery_from_spike(SpikeInput(observed=observed, spike=spike.added, native=native))
    outcome.working.include(spike.preparation)
    line = trueness_line(f"Spike: {_spiked_name(data)}", spike.added.value, observed, outcome)
    return Finding(outcome, samples=[line])


def _as_precision(data: StudyData, basis: Basis) -> Finding:
    """Return the spread of the replicates, which VAM A4.2.2 also takes as a precision."""
    if not data.rows():
        raise Unfinished("It needs at least two results on the material, and has 0.")
    name = str(data.study.reference_material or _spiked_name(data))
    common.replicates_of(data.rows(), "the material")  # refuses what the recovery would
    sample = sample_results(data.rows(), "the material", name)
    return from_samples([sample._replace(nominal=_nominal(data))], basis)


def _nominal(data: StudyData) -> float | None:
    """Return what the material holds, if the study knows that yet."""
    if data.rows("native"):
        return None
    try:
        if data.study.reference_material:
            return common.certified_of(data).value
        return common.spike_of(data).added.value
    except (Invalid, Unfinished):
        return None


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
        native=True,
        common=True,
        as_precision=_as_precision,
        known_results=answers.of_a_crm,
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
        known_results=answers.of_a_spike,
    ),
)
