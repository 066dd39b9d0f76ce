"""What a kind of study declares, what it is given, and what it gives a budget."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from labuncert.calc.inputs import Input
from labuncert.calc.working import Outcome
from labuncert.catalog.models import Analyte
from labuncert.studies.models import Measurement, Study


class Family(StrEnum):
    """The place that a study takes in a budget."""

    PRECISION = "precision"
    RECOVERY = "recovery"  # R̄m
    SPREAD = "spread"  # u(Rs)
    REPRESENTATIVE = "representative"  # u(Rrep)
    OTHER = "other"
    CHECK = "check"  # tests the finished budget, and adds nothing to it


class Unfinished(Exception):
    """The study lacks data that it needs. That is no fault, and it can be saved."""


@dataclass(frozen=True)
class Cell:
    """A column of `Measurement` that a table has for each analyte."""

    name: str
    label: str = ""
    required: bool = True
    percent: bool = False


@dataclass(frozen=True)
class Sheet:
    """One table of a study's form, and so one shape of its measurements."""

    role: str
    title: str
    labels: tuple[str, ...]  # what a row's analytes share, such as "sample" or "batch"
    cells: tuple[Cell, ...] = (Cell("value"),)
    help: str = ""
    folded: bool = False
    runs: bool = False  # its rows are the runs of the study's design
    setting: str = "Setting"  # what its `setting` column is called
    fills_down: bool = True  # an empty sample or batch repeats the one above

    @property
    def is_summary(self) -> bool:
        return any(cell.name == "mean" for cell in self.cells)

    @property
    def name(self) -> str:
        return self.role + ("_summaries" if self.is_summary else "s")

    def holds(self, measurement: Measurement) -> bool:
        return (measurement.role, measurement.is_summary) == (self.role, self.is_summary)


@dataclass(frozen=True)
class StudyData:
    """One analyte's share of a study."""

    study: Study
    kind: "StudyKind"
    analyte: Analyte
    options: dict[str, Any]
    measurements: Sequence[Measurement]
    sources: Sequence["StudyData"] = ()  # the studies that this one draws on
    group: str = ""  # of a split study, once it is narrowed to one
    k: float = 2.0  # of the budget that asks, for the equations that divide by it

    def rows(self, role: str = "result") -> list[Measurement]:
        return [row for row in self.measurements if row.role == role]


@dataclass(frozen=True)
class Term:
    """A standard uncertainty that enters a budget."""

    name: str
    u: float
    basis: str
    dof: float | None
    evaluation: str


@dataclass(frozen=True)
class SampleLine:
    """A line under "Samples analysed" on the proforma."""

    name: str
    levels: tuple[float, ...]  # one, or the ends of a range; empty if not known
    replicates: str
    sd: float | None = None
    rsd: float | None = None
    result: float | None = None
    recovery: float | None = None


@dataclass(frozen=True)
class Finding:
    outcome: Outcome[Any]
    terms: Sequence[Term] = ()
    samples: Sequence[SampleLine] = ()
    dismissed: Sequence[tuple[str, str]] = ()  # sources looked at and left out, with the reason
    sources: Sequence[tuple[Study, "Finding"]] = ()
    judgement: str = ""  # the analyst's reasoning, where that is all there is


class NoOptions(Input):
    pass


@dataclass(frozen=True)
class StudyKind:
    name: str
    family: Family
    title: str
    help: str
    compute: Callable[[StudyData, Any], Finding]  # takes the data and the parsed options
    sheets: tuple[Sheet, ...] = ()
    options: type[Input] = NoOptions
    # The records that it points to: a field of `Study`, and the form's words for it.
    links: dict[str, str] = field(default_factory=dict)
    # What it offers to a study that draws on it, on the basis that one asks for.
    as_precision: Callable[[StudyData, str], Finding] | None = None
    lists_results: bool = True  # False where its working already tables every result
    first_estimate: bool = False  # it rests on judgement
    spiked: bool = False  # its recovery is a spike's, so the budget needs Rrep
    common: bool = False  # offered first; the others are folded away
