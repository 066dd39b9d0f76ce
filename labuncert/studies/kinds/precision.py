"""Precision studies (VAM 4.1)."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from pydantic import Field

from labuncert.calc import statistics
from labuncert.calc.errors import Invalid
from labuncert.calc.inputs import Basis, Input, parse
from labuncert.calc.kinds import calculate
from labuncert.calc.precision.duplicates import Estimator
from labuncert.calc.precision.estimates import Combine
from labuncert.calc.replicates import Replicates
from labuncert.calc.working import Outcome
from labuncert.studies.kinds import common
from labuncert.studies.kinds.base import (
    Cell,
    Family,
    Finding,
    SampleLine,
    Sheet,
    StudyData,
    StudyKind,
    Term,
    Unfinished,
)
from labuncert.studies.kinds.exclusions import estimate_from
from labuncert.studies.kinds.groups import Splittable


class BasisOptions(Input):
    basis: Basis = Field(
        "relative", title="Basis", description="Relative if the SD grows with the level."
    )


class _Combining(BasisOptions):
    combine: Combine = Field("pooled", title="With several estimates")


class PooledOptions(Splittable, _Combining):
    pass


class _Estimating(BasisOptions):
    estimator: Estimator = Field("differences", title="Estimator")


class DuplicatesOptions(Splittable, _Estimating):
    pass


class CombinedOptions(_Combining):
    pass


def _finding(outcome: Outcome[Any], samples: Sequence[SampleLine], how: str) -> Finding:
    result = outcome.result
    return Finding(outcome, [Term("Precision", result.u, result.basis, result.dof, how)], samples)


def from_groups(groups: list[dict[str, Any]], basis: str, combine: str = "pooled") -> Finding:
    outcome = calculate("precision-pooled", {"groups": groups, "basis": basis, "combine": combine})
    lines = [
        SampleLine(
            g.name, (g.average,), str(g.count), g.s, g.s / abs(g.average) if g.average else None
        )
        for g in (parse(Replicates, group) for group in groups)
    ]
    figure = "RSD" if basis == "relative" else "SD"
    how = {"pooled": f"Pooled {figure}", "worst-case": f"Largest {figure}"}[combine]
    return _finding(
        outcome, lines, f"{how} of {len(groups)} samples" if len(groups) > 1 else figure
    )


def _pooled(data: StudyData, options: PooledOptions) -> Finding:
    groups = []
    for rows in common.by_sample(data.rows()):
        name = common.sample_name(rows[0])
        groups.append({"name": name, **common.replicates(rows, name)})
    finding = from_groups(groups, options.basis, options.combine)
    results = [row for row in data.rows() if not row.is_summary]
    if len(common.by_batch(results)) == 1:
        finding.outcome.working.warn(
            "one_batch",
            ("All the results are from one batch" if results[0].batch else "No batches are named")
            + ". Precision should span several batches, or it shows repeatability alone.",
        )
    for rows in common.by_sample(results):
        batches = common.by_batch(rows)
        if 1 < len(batches) < len(rows):
            anova = calculate("precision-anova", {"batches": batches}).result
            if anova.s_total > 1.1 * statistics.sd([row.centre for row in rows]):
                finding.outcome.working.warn(
                    "batch_effect",
                    f"The batches of {common.sample_name(rows[0])} differ, and its plain SD is "
                    "over "
                    "10 % below the total SD of an ANOVA. A study of batches would be safer.",
                )
    return finding


def _duplicates(data: StudyData, options: DuplicatesOptions) -> Finding:
    rows = data.rows()
    if len(rows) < 2:
        raise Unfinished(f"It needs at least two pairs, and has {len(rows)}.")
    pairs = [(row.value, row.second) for row in rows]
    outcome = calculate(
        "precision-duplicates",
        {"pairs": pairs, "basis": options.basis, "estimator": options.estimator},
    )
    matrices = ", ".join(dict.fromkeys(row.matrix for row in rows if row.matrix))
    levels, u = [row.centre for row in rows], outcome.result.u
    line = SampleLine(
        f"Duplicates: {matrices}" if matrices else "Duplicates",
        (min(levels), max(levels)),
        f"{len(rows)} pairs",
        *((None, u) if options.basis == "relative" else (u, None)),
    )
    return _finding(outcome, [line], f"{len(rows)} duplicate pairs")


def _anova(data: StudyData, options: BasisOptions) -> Finding:
    rows, batches = data.rows(), common.by_batch(data.rows())
    if len(common.by_sample(rows)) > 1:
        raise Invalid("", "An ANOVA of batches is for one sample. Give each its own study.")
    if len(batches) < 2 or not all(row.batch for row in rows):
        raise Unfinished("It needs at least two batches, and every result needs its batch.")
    outcome = calculate("precision-anova", {"batches": batches, "basis": options.basis})
    anova = outcome.result
    line = SampleLine(
        common.sample_name(rows[0]),
        (anova.mean,),
        f"{len(rows)} in {len(batches)} batches",
        anova.s_total,
        anova.s_total / abs(anova.mean) if anova.mean else None,
    )
    return _finding(outcome, [line], f"ANOVA of {len(batches)} batches")


def _combined(data: StudyData, options: CombinedOptions) -> Finding:
    if len(data.sources) < 2:
        raise Unfinished("It needs at least two studies of this analyte to draw on.")
    sources = [(source.study, estimate_from(source, options.basis)) for source in data.sources]
    estimates = [
        {"name": study.name, "u": found.terms[0].u, "dof": found.terms[0].dof}
        for study, found in sources
    ]
    outcome = calculate("precision-combined", {"estimates": estimates, **options.model_dump()})
    how = "Pooled from" if options.combine == "pooled" else "Worst case of"
    return replace(_finding(outcome, [], f"{how} {len(sources)} studies"), sources=sources)


def _on_basis(compute: Callable[[StudyData, Any], Finding], options: type[Input]) -> Any:
    return lambda data, basis: compute(data, parse(options, data.options | {"basis": basis}))


KINDS = (
    StudyKind(
        "precision-pooled",
        Family.PRECISION,
        "Replicates of one or more samples",
        "The usual choice. Take one typical sample through the whole method at least 10 times, "
        "or at least 3 samples 4 times each, spread over several batches.",
        _pooled,
        (
            Sheet(
                "result",
                "Results",
                ("sample", "matrix", "batch"),
                help="A row for each analysis. An empty sample or batch repeats the one above.",
            ),
            Sheet(
                "result",
                "Summaries: mean, SD and n",
                ("sample", "matrix"),
                common.SUMMARY,
                folded=True,
            ),
        ),
        PooledOptions,
        common=True,
        as_precision=_on_basis(_pooled, PooledOptions),
    ),
    StudyKind(
        "precision-duplicates",
        Family.PRECISION,
        "Duplicates",
        "For many different samples, each taken through the whole method twice.",
        _duplicates,
        (
            Sheet(
                "result",
                "Pairs",
                ("sample", "matrix"),
                (Cell("value", "First"), Cell("second", "Second")),
                "A row for each pair, in the order of analysis.",
                fills_down=False,
            ),
        ),
        DuplicatesOptions,
        common=True,
        as_precision=_on_basis(_duplicates, DuplicatesOptions),
        lists_results=False,
    ),
    StudyKind(
        "precision-anova",
        Family.PRECISION,
        "Batches (ANOVA)",
        "For one sample with replicates in each of several batches or days. It separates the "
        "variation within a batch from that between batches.",
        _anova,
        (
            Sheet(
                "result",
                "Results",
                ("sample", "matrix", "batch"),
                help="A row for each analysis. An empty sample or batch repeats the one above.",
            ),
        ),
        BasisOptions,
        common=True,
        as_precision=_on_basis(_anova, BasisOptions),
    ),
    StudyKind(
        "precision-combined",
        Family.PRECISION,
        "Pooling across studies",
        "When several studies estimate the precision: compare them, then pool them or take "
        "the worst.",
        _combined,
        options=CombinedOptions,
        links={"draws_on": "Studies to combine"},
    ),
)
