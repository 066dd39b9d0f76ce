"""Recovery from portions spiked one by one, and against a standard method (VAM 4.2.2, 4.2.3)."""

import math
from dataclasses import replace

from pydantic import Field

from labuncert.calc import statistics
from labuncert.calc.inputs import Input
from labuncert.calc.recovery.mean import Recovery
from labuncert.calc.recovery.portions import (
    BlankPortionsInput,
    Portion,
    PortionsInput,
    RelativeU,
    StandardMethodInput,
    recovery_from_blank_portions,
    recovery_from_portions,
    recovery_from_standard_method,
)
from labuncert.calc.replicates import Replicates
from labuncert.calc.stated import Stated
from labuncert.calc.working import Outcome
from labuncert.studies.kinds import answers, common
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
    rows: list[Measurement], native: Stated, options: PortionOptions, u_shared: float
) -> Outcome[Recovery]:
    scatter = statistics.sd([(row.centre - native.value) / row.figure("added") for row in rows])
    portions = []
    for row in rows:
        added = row.figure("added")
        if options.rsd is None:
            found = Stated(value=row.centre, uncertainty=scatter * added, dof=len(rows) - 1)
        else:
            found = Stated(value=row.centre, uncertainty=options.rsd * abs(row.centre))
        spike = Stated(value=added, uncertainty=options.u_added or 0, relative=True)
        portions.append(Portion(observed=found, spike=spike))
    return recovery_from_portions(
        PortionsInput(portions=portions, native=native, u_shared=u_shared)
    )


def _of_a_blank(
    rows: list[Measurement], options: PortionOptions, u_shared: float
) -> Outcome[Recovery]:
    # Eq. 4.9 has one amount added, so portions that got more or less are scaled to the mean.
    added = statistics.mean(common.figures(rows, "added"))
    scaled = [row.centre * added / row.figure("added") for row in rows]
    sd_of_mean = None
    if options.rsd is not None:
        sd_of_mean = options.rsd * abs(statistics.mean(scaled)) / math.sqrt(len(rows))
    observed = Replicates(values=scaled, sd_of_mean=sd_of_mean)
    spike = Stated(value=added, uncertainty=added * math.hypot(u_shared, options.u_added or 0))
    return recovery_from_blank_portions(BlankPortionsInput(observed=observed, spike=spike))


def _portions(data: StudyData, options: PortionOptions) -> Finding:
    rows = data.rows()
    observed = common.replicates_of(rows, "spiked portions")
    shared = common.shared_spike(data, options.u_added)
    if data.rows("native"):
        unspiked = common.batched_replicates_of(data.rows("native"), "the unspiked sample")
        outcome = _with_native(rows, common.stated_mean(unspiked), options, shared.u_relative)
    else:
        outcome = _of_a_blank(rows, options, shared.u_relative)
    outcome.working.include(shared.preparation)
    name = f"Spiked portions: {common.sample_name(rows[0])}"
    level = statistics.mean(common.figures(rows, "added"))
    return Finding(outcome, samples=[trueness_line(name, level, observed, outcome)])


class StandardMethodOptions(Input):
    u_standard: RelativeU = Field(
        title="u of the standard method",
        description="The standard uncertainty of its mean result, bias included.",
    )


def _standard_method(data: StudyData, options: StandardMethodOptions) -> Finding:
    observed = common.batched_replicates_of(data.rows(), "this method")
    if not data.rows("standard"):
        raise Unfinished("It needs the results by the standard method.")
    results = common.batched_replicates_of(data.rows("standard"), "the standard method")
    standard = Stated(value=results.average, uncertainty=options.u_standard * abs(results.average))
    outcome = recovery_from_standard_method(
        StandardMethodInput(observed=observed, standard=standard)
    )
    results.warn_if_under(outcome.working, 5, "the standard method")
    results.inspect(outcome.working, "the standard method")
    if results.u_mean > standard.u:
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
        known_results=answers.of_a_spike,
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
        native=True,
        known_results=answers.of_a_standard_method,
    ),
)
