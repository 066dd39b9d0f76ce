"""What a kind of study declares, what it is given, and what it gives a budget."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, NamedTuple, TypeVar

from labuncert.calc.approaches.quality import Controls
from labuncert.calc.approaches.terms import (
    ExpectedRecovery,
    KnownBias,
    KnownOffset,
    Term,
    Uncertainty,
)
from labuncert.calc.inputs import Basis, Input
from labuncert.calc.qc.period import Period
from labuncert.calc.qc.two_ranges import LowPrecision
from labuncert.calc.working import Outcome, Result, Timeline, Working
from labuncert.catalog.models import Analyte
from labuncert.core.validation import fold
from labuncert.qc.models import ControlChart
from labuncert.qc.series import Stretch
from labuncert.studies.kinds.conditions import Conditions
from labuncert.studies.kinds.known import KnownResults
from labuncert.studies.models import Measurement, Study
from labuncert.studies.sheets import Cell as Cell
from labuncert.studies.sheets import Sheet

ResultT = TypeVar("ResultT", bound=Result)
ArrangedT = TypeVar("ArrangedT")


class Family(StrEnum):
    """A place in a budget, and so the sort of study that fills it."""

    PRECISION = "precision"
    RECOVERY = "recovery"  # R̄m
    SPREAD = "spread"  # u(Rs)
    REPRESENTATIVE = "representative"  # u(Rrep)
    BIAS = "bias"  # an additive bias, in place of the three above
    SAMPLING = "sampling"
    OTHER = "other"
    WHOLE = "whole"  # gives a whole budget, by an approach of its own
    CHECK = "check"  # tests the finished budget, and adds nothing to it
    CHARACTERISTIC = "characteristic"  # no place at all, as for a detection limit

    @property
    def words(self) -> str:
        """What it is called within a sentence."""
        symbols = {"recovery": "mean recovery", "spread": "u(Rs)", "representative": "u(Rrep)"}
        return symbols.get(self.value, self.value)


class Unfinished(Exception):
    """The study lacks data that it needs. That is no fault, and it can be saved."""


@dataclass(frozen=True)
class StudyData:
    """One analyte's share of a study. A kind is given only the measurements that count."""

    study: Study
    kind: "StudyKind"
    analyte: Analyte
    options: dict[str, Any]
    measurements: Sequence[Measurement]
    sources: Sequence["StudyData"] = ()  # the studies that this one draws on
    charts: Sequence[ControlChart] = ()  # the analyte's; with a data period, as of that period
    group: str = ""  # of a split study, once it is narrowed to one
    k: float = 2.0  # of the budget that asks, for the equations that divide by it
    selection: tuple[str, ...] = ()  # the cells that a budget takes, if it does not take them all
    # With a data period: each chart's results by its id, and the rows that lie outside it.
    stretches: Mapping[int, Stretch] = field(default_factory=dict)
    earlier: Sequence[Measurement] = ()
    later: Sequence[Measurement] = ()
    remembered: dict[object, Any] = field(default_factory=dict, compare=False, repr=False)

    def once(self, arrange: Callable[[Sequence[Measurement]], ArrangedT]) -> ArrangedT:
        """Return what a function makes of the measurements alone, working it out only once.

        A finding, a budget and the own-data check all sort the same rows. None may alter them.
        """
        key = arrange, tuple(map(id, self.measurements))
        if key not in self.remembered:
            # The rows are kept too, so that no others can come to have their ids.
            self.remembered[key] = self.measurements, arrange(self.measurements)
        return self.remembered[key][1]

    @property
    def period(self) -> Period:
        """Its data period, which only the kinds that rest on control charts can have."""
        return Period.of_options(self.options)

    @property
    def of_every_period(self) -> list[Measurement]:
        """Its rows before, within and after its data period."""
        return [*self.earlier, *self.measurements, *self.later]

    @property
    def chart(self) -> ControlChart | None:
        """The one chart that the option `material` picks, for a kind that has that option."""
        if "material" not in self.kind.options.model_fields:
            return None
        wanted = fold(self.options.get("material", ""))
        found = [chart for chart in self.charts if wanted in ("", fold(chart.material))]
        if not wanted and (low := fold(self.options.get("low_material", ""))):
            found = [chart for chart in found if fold(chart.material) != low]
        return found[0] if len(found) == 1 else None

    @property
    def charts_read(self) -> list[ControlChart]:
        """Every chart that the study's figures can depend on."""
        takes_several = "low_material" in self.kind.options.model_fields
        if takes_several and self.period.is_set and not self.options.get("material"):
            return [chart for chart in self.charts if self.stretches[chart.pk].points]
        low = fold(self.options.get("low_material", ""))
        return [c for c in self.charts if c == self.chart or fold(c.material) == low]

    def rows(self, role: str = "result") -> list[Measurement]:
        """Return the measurements of the tables that have this role."""
        return [row for row in self.measurements if row.role == role]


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
    nominal: float | None = None  # of a precision's sample that is known to hold this much


class Span(NamedTuple):
    """A stretch of levels, in the analyte's unit."""

    low: float
    high: float


@dataclass(frozen=True)
class Whole:
    """What a budget needs from a study that gives all of it, beside the terms."""

    factor: float = 1.0  # the recovery that results are divided by
    floor: float | None = None  # below this level, relative terms stop shrinking
    limits: Span | None = None  # the range that it holds for
    recovery: ExpectedRecovery | None = None
    control: Controls | None = None
    bias: KnownBias | None = None  # that its evidence shows, and that its terms do not correct
    observed_recovery: float | None = None  # where `recovery` is only what the budget assumes
    offset: KnownOffset | None = None  # likewise, where the bias is additive
    low_precision: LowPrecision | None = None  # of a budget with two ranges
    studied: Span | None = None  # the levels that its data span, for a budget with no range


@dataclass(frozen=True)
class Finding:
    """What a study says of one analyte, for one place in a budget.

    Attributes:
        outcome: The calculation's result and working. For the precision the result is a
            `Precision`, for R̄m a `Recovery`, and for u(Rs) or u(Rrep) any with `u` and `dof`.
        terms: What enters the budget as it is. The precision has one, from `precision_term`,
            or an absolute and a relative one. R̄m, u(Rs) and u(Rrep) have none, since the approach
            joins them.
        samples: Its lines on the proforma. Those of the precision also give the levels studied.
        dismissed: Sources that were looked at and left out, each with the reason.
        sources: The studies that it draws on, each with its own finding.
        judgement: The analyst's reasoning, where that is all there is.
        whole: The rest of the budget, from a study that gives all of it.
        level: The one value that a model or a line speaks of.
        standards: The lowest and highest standards of a line.
        further: A finding for each place in the kind's `also_fills` that these data can fill.
        conditions: Of a precision, whether it spans batches. None if nothing says.
        repeatability: The part of each precision term that is seen within one run, where the
            result is no `Precision` that holds it. A mean of replicates shrinks only that part.
        is_logarithmic: Its terms are SDs of ln x, so U is stated as a factor.
    """

    outcome: Outcome[Any]
    terms: Sequence[Term] = ()
    samples: Sequence[SampleLine] = ()
    dismissed: Sequence[tuple[str, str]] = ()
    sources: Sequence[tuple[Study, "Finding"]] = ()
    judgement: str = ""
    whole: Whole | None = None
    level: float | None = None
    standards: Span | None = None
    further: Mapping[Family, "Finding"] = field(default_factory=dict)
    conditions: Conditions | None = None
    repeatability: Sequence[Term] = ()
    is_logarithmic: bool = False

    def result(self, shape: type[ResultT]) -> ResultT:
        """Return the result as the type that its place calls for."""
        result = self.outcome.result
        if not isinstance(result, shape):
            raise TypeError(f"This place needs a {shape.__name__}, and has {type(result)}.")
        return result

    @property
    def term(self) -> Term:
        """The only term, of a finding that has exactly one."""
        (term,) = self.terms
        return term

    @property
    def uncertainty(self) -> Uncertainty:
        """The result's standard uncertainty and degrees of freedom."""
        return Uncertainty(self.outcome.result.u, self.outcome.result.dof)

    @property
    def with_further(self) -> Outcome[Any]:
        """The outcome, with the working of every further place after its own."""
        if not self.further:
            return self.outcome
        working = Working()
        for finding in (self, *self.further.values()):
            working.include(finding.outcome.working)
        working.warnings = list(dict.fromkeys(working.warnings))
        return working.outcome(self.outcome.result)


class NoOptions(Input):
    """The options of a kind that has none."""


@dataclass(frozen=True)
class StudyKind:
    """A kind of study: its tables, its options, and how they become a finding.

    Attributes:
        name: Its name in the API and the database. It can never change once released.
        family: The place that its finding fills. The method's page lists it there.
        title: Its name for people.
        help: When to use it, and how much data it needs.
        compute: Takes the data and the parsed options, and calls typed calculations. It raises
            `Unfinished` while data are lacking, and `Invalid` for data that cannot be right.
        sheets: Its tables of measurements.
        options: Its choices, which a form shows and a single analyte may depart from.
        links: The records that it points to: a field of `Study`, and the form's words for it.
        as_precision: Its precision on a given basis, for a study that draws on it. Every kind
            that fills the precision needs this, unless it only pools other studies.
        lists_results: False where its working already tables every result.
        first_estimate: It rests on judgement.
        spiked: Its recovery is a spike's, so a budget needs Rrep.
        known_results: Its results with the answer that each should give, from `answers.py`. Every
            budget of the analyte is tried on them.
        native: Its recovery is of native analyte, so Rrep does not apply.
        common: It is offered first, and the others are folded away.
        prepare: Completes and checks its options as they are stored.
        also_fills: Further places that the same data fill, through `Finding.further`. A study
            with several places gives way wherever a budget has a study for that place alone.
        takes_limits: `compute` also gets the results that are limits, and says what it makes of
            them.
        pictures: Draws, for the study's page, its rows from every period.
    """

    name: str
    family: Family
    title: str
    help: str
    compute: Callable[[StudyData, Any], Finding]
    sheets: tuple[Sheet, ...] = ()
    options: type[Input] = NoOptions
    links: dict[str, str] = field(default_factory=dict)
    as_precision: Callable[[StudyData, Basis], Finding] | None = None
    lists_results: bool = True
    first_estimate: bool = False
    spiked: bool = False
    common: bool = False
    prepare: Callable[[dict[str, Any]], dict[str, Any]] | None = None
    also_fills: tuple[Family, ...] = ()
    native: bool = False
    known_results: Callable[[StudyData], Iterable[KnownResults]] | None = None
    takes_limits: bool = False
    pictures: Callable[[StudyData, Finding | None], list[Timeline]] | None = None

    @property
    def places(self) -> tuple[Family, ...]:
        """Every place that it can fill in a budget. A characteristic alone has none."""
        families = (self.family, *self.also_fills)
        return tuple(family for family in families if family != Family.CHARACTERISTIC)
