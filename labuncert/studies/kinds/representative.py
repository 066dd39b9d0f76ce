"""Rrep from a spiked CRM, in bulk or in portions (VAM 4.2.7)."""

import math
from dataclasses import replace
from typing import Any

from labuncert.calc import statistics
from labuncert.calc.errors import Invalid
from labuncert.calc.inputs import parse
from labuncert.calc.kinds import calculate
from labuncert.calc.replicates import Replicates
from labuncert.calc.working import Working
from labuncert.studies.kinds import common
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


def _added(data: StudyData, options: PortionOptions) -> tuple[dict[str, Any], Working]:
    amounts = [row.added for row in data.rows() if row.added]
    if not amounts:
        spike, preparation = common.spike_value(data)
        spike["uncertainty"] = math.hypot(
            spike["uncertainty"], spike["value"] * (options.u_added or 0)
        )
        return spike, preparation
    if len(amounts) < len(data.rows()):
        raise Unfinished("Give the amount added for every spiked portion, or for none.")
    shared, preparation = common.shared_spike(data, options.u_added)
    mean = statistics.mean(amounts)
    return {
        "value": mean,
        "uncertainty": mean * math.hypot(shared, options.u_added or 0),
    }, preparation


def _recoveries(
    data: StudyData, results: Replicates, native: float, added: float
) -> dict[str, Any]:
    if results.values:
        return {"values": [(row.centre - native) / (row.added or added) for row in data.rows()]}
    return {"mean": (results.average - native) / added, "sd": results.s / added, "n": results.count}


def _spiked_crm(data: StudyData, options: PortionOptions) -> Finding:
    certified = common.certified_value(data)
    given = [
        common.replicates_over_batches(data.rows(role), what)
        for role, what in (("result", "the spiked CRM"), ("native", "the unspiked CRM"))
    ]
    spiked, unspiked = map(common.mean_as_stated, given)
    with_spike, without = (parse(Replicates, results) for results in given)
    if options.rsd is not None:  # Eq. 4.25
        u_mean = options.rsd * abs(spiked["value"]) / math.sqrt(with_spike.count)
        spiked = {"value": spiked["value"], "uncertainty": u_mean}
    spike, preparation = _added(data, options)
    outcome = calculate(
        "spike-representativeness",
        {
            "spiked": spiked,
            "unspiked": unspiked,
            "certified": certified,
            "spike": spike,
            "k": data.k,
        },
    )
    working, value = outcome.working, certified["value"]
    native = {"mean": without.average / value, "sd": without.s / value, "n": without.count}
    added = _recoveries(data, with_spike, without.average, spike["value"])
    try:
        working.include(
            calculate("recovery-comparison", {"first": native, "second": added}).working
        )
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
            (value,),
            str(without.count),
            result=without.average,
            recovery=native["mean"],
        ),
        SampleLine(
            f"Spiked CRM: {name}",
            (spike["value"],),
            str(with_spike.count),
            result=with_spike.average,
            recovery=(with_spike.average - without.average) / spike["value"],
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
    ),
)
