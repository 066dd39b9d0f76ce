"""Rrep from a spiked CRM, in bulk or in portions (VAM 4.2.7)."""

import math
from dataclasses import replace

from labuncert.calc import statistics
from labuncert.calc.errors import Invalid
from labuncert.calc.inputs import refusals
from labuncert.calc.recovery.representative import (
    RecoveryComparisonInput,
    RepresentativenessInput,
    recovery_comparison,
    spike_representativeness,
)
from labuncert.calc.replicates import Replicates
from labuncert.calc.stated import Stated
from labuncert.studies.kinds import answers, common
from labuncert.studies.kinds.base import (
    Cell,
    Family,
    Finding,
    SampleLine,
    StudyData,
    StudyKind,
    Unfinished,
)
from labuncert.studies.kinds.portions import PortionOptions


def _spike(data: StudyData, options: PortionOptions) -> common.Spike:
    """Return the bulk spike, or the mean of the portions' own."""
    u_each = options.u_added or 0
    amounts = [row.added for row in data.rows() if row.added]
    if not amounts:
        bulk = common.spike_of(data)
        u = math.hypot(bulk.added.u, bulk.added.value * u_each)
        added = Stated(value=bulk.added.value, uncertainty=u, dof=bulk.added.dof)
        return common.Spike(added, bulk.preparation)
    if len(amounts) < len(data.rows()):
        raise Unfinished("Give the amount added for every spiked portion, or for none.")
    shared = common.shared_spike(data, options.u_added)
    mean = statistics.mean(amounts)
    added = Stated(value=mean, uncertainty=mean * math.hypot(shared.u_relative, u_each))
    return common.Spike(added, shared.preparation)


def _recoveries(data: StudyData, results: Replicates, native: float, added: float) -> Replicates:
    if results.values:
        values = [(row.centre - native) / (row.added or added) for row in data.rows()]
        return Replicates(values=values)
    mean = (results.average - native) / added
    return Replicates(mean=mean, sd=results.s / added, n=results.count)


def _spiked_crm(data: StudyData, options: PortionOptions) -> Finding:
    certified = common.certified_of(data)
    with_spike = common.batched_replicates_of(data.rows(), "the spiked CRM")
    without = common.batched_replicates_of(data.rows("native"), "the unspiked CRM")
    spiked = common.stated_mean(with_spike)
    if options.rsd is not None:  # Eq. 4.25
        u_mean = options.rsd * abs(spiked.value) / math.sqrt(with_spike.count)
        spiked = Stated(value=spiked.value, uncertainty=u_mean)
    spike, preparation = _spike(data, options)
    outcome = spike_representativeness(
        RepresentativenessInput(
            spiked=spiked,
            unspiked=common.stated_mean(without),
            certified=certified,
            spike=spike,
            k=data.k,
        )
    )
    working = outcome.working
    native_recovery = without.average / certified.value
    try:
        with refusals():
            native = Replicates(
                mean=native_recovery, sd=without.s / certified.value, n=without.count
            )
            added = _recoveries(data, with_spike, without.average, spike.value)
            comparison = recovery_comparison(RecoveryComparisonInput(first=native, second=added))
        working.include(comparison.working)
    except Invalid as error:
        working.warn("no_comparison", str(error))
    with_spike.inspect(working, "spiked CRM")
    without.inspect(working, "unspiked CRM")
    working.include(preparation)
    common.warn_if_expired(working, data)
    name = data.study.reference_material
    lines = [
        SampleLine(
            f"CRM: {name}",
            (certified.value,),
            str(without.count),
            result=without.average,
            recovery=native_recovery,
        ),
        SampleLine(
            f"Spiked CRM: {name}",
            (spike.value,),
            str(with_spike.count),
            result=with_spike.average,
            recovery=(with_spike.average - without.average) / spike.value,
        ),
    ]
    return Finding(outcome, samples=lines)


KINDS = (
    StudyKind(
        "spike-representativeness",
        Family.REPRESENTATIVE,
        "Spike against native analyte",
        "Needed when the recovery comes from spikes. Analyse any CRM with and without a spike: "
        "in bulk, from a spike preparation, or in portions, with each amount added.",
        _spiked_crm,
        (
            *(
                replace(sheet, cells=(*sheet.cells, Cell("added", "Added", required=False)))
                for sheet in common.replicate_sheets("result", "Results on the spiked CRM")
            ),
            *common.replicate_sheets("native", "Results on the unspiked CRM"),
        ),
        PortionOptions,
        links={
            "reference_material": "Reference material",
            "spike_preparation": "Spike preparation",
        },
        known_results=answers.of_a_spiked_crm,
    ),
)
