"""Recovery from portions spiked one by one, and against a standard method (VAM 4.2.2, 4.2.3)."""

import math
from dataclasses import replace
from typing import Any

from pydantic import Field

from labuncert.calc import statistics
from labuncert.calc.inputs import Input, parse
from labuncert.calc.kinds import calculate
from labuncert.calc.recovery.portions import RelativeU
from labuncert.calc.replicates import Replicates
from labuncert.calc.working import Outcome
from labuncert.studies.kinds import common
from labuncert.studies.kinds.base import (
    Cell,
    Family,
    Finding,
    Sheet,
    StudyData,
    StudyKind,
    Unfinished,
)
from labuncert.studies.kinds.recovery import trueness_line
from labuncert.studies.models import Measurement


class PortionOptions(Input):
    u_added: RelativeU | None = Field(
        None,
        title="u of each addition",
        description="Pipetting and weighing, apart from the shared spike preparation.",
    )
    rsd: RelativeU | None = Field(
        None,
        title="RSD of one result",
        description="From earlier precision data. If empty, the portions' own scatter is used.",
    )


def _with_native(
    rows: list[Measurement], native: dict[str, Any], options: PortionOptions, shared: float
) -> Outcome[Any]:
    scatter = statistics.sd([(row.centre - native["value"]) / (row.added or 1) for row in rows])

    def found(row: Measurement) -> dict[str, Any]:
        if options.rsd is None:
            return {
                "value": row.value,
                "uncertainty": scatter * (row.added or 1),
                "dof": len(rows) - 1,
            }
        return {"value": row.value, "uncertainty": options.rsd * abs(row.centre)}

    added = {"uncertainty": options.u_added or 0, "relative": True}
    portions = [{"observed": found(row), "spike": {"value": row.added, **added}} for row in rows]
    return calculate(
        "recovery-portions", {"portions": portions, "native": native, "u_shared": shared}
    )


def _of_a_blank(rows: list[Measurement], options: PortionOptions, shared: float) -> Outcome[Any]:
    # Eq. 4.9 has one amount added, so portions that got more or less are scaled to the mean.
    added = statistics.mean([row.added or 1 for row in rows])
    scaled = [row.centre * added / (row.added or 1) for row in rows]
    observed: dict[str, Any] = {"values": scaled}
    if options.rsd is not None:
        observed["sd_of_mean"] = options.rsd * abs(statistics.mean(scaled)) / math.sqrt(len(rows))
    spike = {"value": added, "uncertainty": added * math.hypot(shared, options.u_added or 0)}
    return calculate("recovery-blank-portions", {"observed": observed, "spike": spike})


def _portions(data: StudyData, options: PortionOptions) -> Finding:
    rows = data.rows()
    observed = common.replicates(rows, "spiked portions")
    shared, preparation = common.shared_spike(data, options.u_added)
    if unspiked := data.rows("native"):
        native = common.mean_as_stated(
            common.replicates_over_batches(unspiked, "the unspiked sample")
        )
        outcome = _with_native(rows, native, options, shared)
    else:
        outcome = _of_a_blank(rows, options, shared)
    outcome.working.include(preparation)
    name, level = common.sample_name(rows[0]), statistics.mean([row.added or 1 for row in rows])
    return Finding(
        outcome, samples=[trueness_line(f"Spiked portions: {name}", level, observed, outcome)]
    )


class StandardMethodOptions(Input):
    u_standard: RelativeU = Field(
        title="u of the standard method",
        description="The standard uncertainty of its mean result, bias included.",
    )


def _standard_method(data: StudyData, options: StandardMethodOptions) -> Finding:
    observed = common.replicates_over_batches(data.rows(), "this method")
    if not data.rows("standard"):
        raise Unfinished("It needs the results by the standard method.")
    results = parse(
        Replicates, common.replicates_over_batches(data.rows("standard"), "the standard method")
    )
    standard = {"value": results.average, "uncertainty": options.u_standard * abs(results.average)}
    outcome = calculate("recovery-standard-method", {"observed": observed, "standard": standard})
    results.warn_if_under(outcome.working, 5, "the standard method")
    results.inspect(outcome.working, "the standard method")
    if results.u_mean > standard["uncertainty"]:
        outcome.working.warn(
            "standard_scatter",
            "The standard method's results scatter more than its stated uncertainty allows.",
        )
    name = f"Standard method: {common.sample_name(data.rows()[0])}"
    return Finding(outcome, samples=[trueness_line(name, results.average, observed, outcome)])


KINDS = (
    StudyKind(
        "recovery-portions",
        Family.RECOVERY,
        "Recovery from spiked portions",
        "When a bulk sample cannot be spiked evenly. Spike at least 10 portions one by one. If "
        "the matrix already holds the analyte, analyse it unspiked too.",
        _portions,
        (
            Sheet(
                "result",
                "Spiked portions",
                ("sample", "matrix"),
                (Cell("added", "Added"), Cell("value", "Found")),
                "A row for each portion, with the concentration that its spike adds.",
            ),
            *common.replicate_sheets("native", "Results before spiking", folded=True),
        ),
        PortionOptions,
        links={"spike_preparation": "Spike preparation"},
        spiked=True,
    ),
    StudyKind(
        "recovery-standard-method",
        Family.RECOVERY,
        "Comparison with a standard method",
        "Analyse one typical sample at least 5 times by this method, and 5 times by a standard "
        "method whose uncertainty is known.",
        _standard_method,
        (
            *(
                replace(sheet, labels=("sample", "matrix", *sheet.labels))
                for sheet in common.replicate_sheets("result", "Results by this method")
            ),
            *common.replicate_sheets("standard", "Results by the standard method"),
        ),
        StandardMethodOptions,
    ),
)
