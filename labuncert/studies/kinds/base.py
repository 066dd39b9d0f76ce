"""What a kind of study declares, what it is given, and what it gives a budget."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from labuncert.calc.inputs import Input
from labuncert.calc.working import Outcome
from labuncert.catalog.models import Analyte
from labuncert.core.validation import fold
from labuncert.qc.models import ControlChart
from labuncert.studies.models import Measurement, Study


class Family(StrEnum):
    """The place that a study takes in a budget."""

    PRECISION = "precision"
    RECOVERY = "recovery"  # R̄m
    SPREAD = "spread"  # u(Rs)
    REPRESENTATIVE = "representative"  # u(Rrep)
    OTHER = "other"
    WHOLE = "whole"  # gives a whole budget, by an approach of its own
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
    in_unit: bool = True  # False for an instrument's response

    @property
    def is_count(self) -> bool:
        return self.name in ("n", "batches")

    @property
    def has_unit(self) -> bool:
        return self.in_unit and not self.percent and not self.is_count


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
    setting_has_unit: bool = False  # the analyte's
    fills_down: bool = True  # an empty sample or batch repeats the one above

    @property
    def is_summary(self) -> bool:
        return any(cell.name == "mean" for cell in self.cells)

    @property
    def name(self) -> str:
        return self.role + ("_summaries" if self.is_summary else "s")

    def repeating(self, given: dict[str, Any], above: dict[str, Any]) -> dict[str, Any]:
        """A row's labels. A spreadsheet's merged cells come as one name and then blanks."""
        own = {name: given[name] for name in self.labels if given.get(name) not in (None, "")}
        if self.is_summary or not self.fills_down:
            return own
        repeated: dict[str, Any] = {
            name: above[name] for name in ("batch", "factor") if name in above
        }
        if "sample" not in own and own.get("matrix") in (None, above.get("matrix")):
            repeated |= {name: above[name] for name in ("sample", "matrix") if name in above}
        elif own.get("sample") != above.get("sample"):
            repeated.pop("batch", None)  # a new sample does not inherit the last one's batch
        return {name: "" if text in ("–", "-") else text for name, text in (repeated | own).items()}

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
    charts: Sequence[ControlChart] = ()  # the analyte's
    group: str = ""  # of a split study, once it is narrowed to one
    k: float = 2.0  # of the budget that asks, for the equations that divide by it

    @property
    def chart(self) -> ControlChart | None:
        """The one chart that the option `material` picks, for a kind that has that option."""
        wanted = fold(self.options.get("material", ""))
        found = [chart for chart in self.charts if wanted in ("", fold(chart.material))]
        return (
            found[0] if len(found) == 1 and "material" in self.kind.options.model_fields else None
        )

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
    slope: float | None = None  # an absolute term is then u + slope × level
    estimate: str = ""  # terms that name the same one share its degrees of freedom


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
class Whole:
    """What a budget needs from a study that gives all of it, beside the terms."""

    factor: float = 1.0  # the recovery that results are divided by
    floor: float | None = None  # below this level, relative terms stop shrinking
    limits: tuple[float, float] | None = None  # the range that it holds for
    recovery: tuple[float, float, float | None] | None = None  # expected of a control, its u and ν
    control: tuple[float, float, str] | None = None  # the controls' mean, SD and correction


@dataclass(frozen=True)
class Finding:
    outcome: Outcome[Any]
    terms: Sequence[Term] = ()
    samples: Sequence[SampleLine] = ()
    dismissed: Sequence[tuple[str, str]] = ()  # sources looked at and left out, with the reason
    sources: Sequence[tuple[Study, "Finding"]] = ()
    judgement: str = ""  # the analyst's reasoning, where that is all there is
    whole: Whole | None = None
    level: float | None = None  # the one value that a model or a line speaks of
    standards: tuple[float, float] | None = None  # the lowest and highest of a line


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
    # Completes and checks its options as they are stored.
    prepare: Callable[[dict[str, Any]], dict[str, Any]] | None = None
