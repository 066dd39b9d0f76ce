"""A nested precision study of one sample: laboratories, days, runs and replicates."""

from collections.abc import Sequence
from typing import NamedTuple

from labuncert.calc.errors import Invalid
from labuncert.calc.names import fold
from labuncert.calc.precision.nested import NestedInput, NestedResult, precision_from_nested
from labuncert.calc.working import Working
from labuncert.studies.kinds import answers, common
from labuncert.studies.kinds.base import (
    Family,
    Finding,
    Sheet,
    StudyData,
    StudyKind,
    Unfinished,
)
from labuncert.studies.kinds.conditions import Conditions
from labuncert.studies.kinds.precision import BasisOptions, anova_line, on_basis, precision_finding
from labuncert.studies.labels import Label
from labuncert.studies.models import Measurement

# The labels that can be factors, outermost first, and what several of each are called.
_PLURALS = {"laboratory": "laboratories", "batch": "days", "run": "runs"}
_SHEET = Sheet(
    "result",
    "Results",
    ("sample", "matrix", *_PLURALS),
    help="A row for each analysis. Leave a whole column empty if it was not varied. Otherwise an "
    "empty cell repeats the one above, but a new laboratory or day needs its day or run named.",
    titles={"batch": "Day"},
)


class Factor(NamedTuple):
    """A label that divides the results, and the groups that it divides them into."""

    label: Label
    groups: list[list[Measurement]]

    @property
    def counted(self) -> str:
        """Its groups in words, such as "20 days"."""
        return f"{len(self.groups)} {_PLURALS[self.label.name]}"


def factors_of(rows: Sequence[Measurement]) -> list[Factor]:
    """Return the labels that divide the rows further, outermost first.

    Each factor lists its groups in the order of the groups that hold them.
    """
    factors = []
    groups = [list(rows)]
    for label in _labels_in_use(rows):
        divided = [inner for outer in groups for inner in _divided(outer, label)]
        if len(divided) > len(groups):
            factors.append(Factor(label, divided))
        groups = divided
    return factors


def _divided(rows: Sequence[Measurement], label: Label) -> list[list[Measurement]]:
    return common.grouped(rows, lambda row: fold(row.label(label.name)))


def _labels_in_use(rows: Sequence[Measurement]) -> list[Label]:
    return [
        label
        for label in _SHEET.label_columns
        if label.name in _PLURALS and any(row.label(label.name) for row in rows)
    ]


def _require_whole_columns(rows: Sequence[Measurement]) -> None:
    for label in _labels_in_use(rows):
        for row in rows:
            if not row.label(label.name):
                raise Unfinished(
                    f"Row {row.row} names no {label.title.lower()}, and other rows do. "
                    "Name it for every result, or for none."
                )


def _nested(data: StudyData, options: BasisOptions) -> Finding:
    rows = data.rows()
    if len(common.by_sample(rows)) > 1:
        raise Invalid("", "A nested ANOVA is for one sample. Give each its own study.")
    _require_whole_columns(rows)
    factors = factors_of(rows)
    if not factors:
        raise Unfinished("It needs results from at least two laboratories, days or runs.")
    if len(factors[-1].groups) == len(rows):
        raise Unfinished(
            f"It has no replicates: at least one {factors[-1].label.title.lower()} needs two "
            "results, to show the repeatability."
        )
    labels = [factor.label for factor in factors]
    results = [
        NestedResult(levels=[row.label(label.name) for label in labels], value=row.centre)
        for row in rows
    ]
    titles = [label.title for label in labels]
    outcome = precision_from_nested(
        NestedInput(basis=options.basis, factors=titles, results=results)
    )
    _show_passed_over(outcome.working, rows, labels)
    _warn_of_scope(outcome.working, rows, labels)
    found = outcome.result
    design = ", ".join(factor.counted for factor in factors)
    line = anova_line(rows, factors[-1].counted, found.mean, found.s_total)
    conditions: Conditions = "repeatability" if _is_one_day(rows, labels) else "intermediate"
    return precision_finding(outcome, [line], f"Nested ANOVA of {design}", conditions)


def _is_one_day(rows: Sequence[Measurement], factors: list[Label]) -> bool:
    return factors[0].name == "run" and bool(rows[0].batch)


def _show_passed_over(working: Working, rows: Sequence[Measurement], factors: list[Label]) -> None:
    """Say why a label that is filled in is no factor."""
    reason = "There is only one"
    for label in _labels_in_use(rows):
        if label in factors:
            reason = f"Each {label.title.lower()} has only one"
        else:
            working.step("", f"{label.title} is passed over: it divides nothing further", reason)


def _warn_of_scope(working: Working, rows: Sequence[Measurement], factors: list[Label]) -> None:
    """Warn where u(P) spans more, or less, than one laboratory's routine work."""
    if factors[0].name == "laboratory":
        working.warn(
            "between_laboratories",
            "Laboratories are a factor, so u(P) includes the differences between them. If they "
            "stand for analysts or instruments, it is the within-laboratory reproducibility.",
        )
    elif _is_one_day(rows, factors):
        working.warn(
            "one_day",
            "All the results are from one day, so u(P) leaves out the variation between days.",
        )


KINDS = (
    StudyKind(
        "precision-nested",
        Family.PRECISION,
        "Days and runs (nested ANOVA)",
        "For one sample with replicates in runs, runs in days, or days in laboratories, such as "
        "20 days of 2 runs in duplicate. It separates the variation that each adds.",
        _nested,
        (_SHEET,),
        BasisOptions,
        common=True,
        as_precision=on_basis(_nested, BasisOptions),
        known_results=answers.of_replicates,
    ),
)
