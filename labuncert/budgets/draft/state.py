"""What is known about a draft as it is worked out."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from labuncert.budgets.evidence import Evidence, evidence_of
from labuncert.budgets.models import Budget, Component, Equations
from labuncert.budgets.own_data import OwnData
from labuncert.budgets.rule import Rule
from labuncert.budgets.tree import Node
from labuncert.calc import budget as combined
from labuncert.calc.approaches.evidence import RecoveryEvidence
from labuncert.calc.approaches.matrices import MatrixTest
from labuncert.calc.approaches.sums import Member
from labuncert.calc.approaches.terms import ExpectedRecovery, KnownBias, KnownOffset
from labuncert.calc.approaches.trueness import Trueness
from labuncert.calc.criteria.judging import Failure, JudgedCell
from labuncert.calc.criteria.scope import Gap
from labuncert.calc.joint_runs import Correlated
from labuncert.calc.own_data import Tried
from labuncert.calc.recovery.overall import Overall
from labuncert.calc.severity import Severity
from labuncert.calc.working import Caution, Outcome, Working
from labuncert.catalog.models import Analyte, Matrix
from labuncert.catalog.sums import SumDefinition
from labuncert.core.bulk import related
from labuncert.studies.kinds.base import Family, Finding, StudyData, Term, Whole
from labuncert.studies.kinds.groups import Scope
from labuncert.studies.kinds.known import KnownResults
from labuncert.studies.models import Study


@dataclass(frozen=True)
class Fault:
    """Why a budget has no figures."""

    code: str
    message: str
    study: Study | None = None


@dataclass(frozen=True)
class Use:
    """A component that could be computed, in one place of the budget."""

    component: Component
    family: Family
    finding: Finding
    data: StudyData | None = None  # None for a stated value
    role: str = ""  # the words for its place, if that is not the study's first

    @property
    def study(self) -> Study | None:
        return self.data.study if self.data else None

    @property
    def has_other_places(self) -> bool:
        """Whether its study can fill several places in a budget."""
        return self.data is not None and len(self.data.kind.places) > 1

    @property
    def title(self) -> str:
        name = self.study.name if self.study else self.component.name
        note = ", ".join(filter(None, (self.data.group if self.data else "", self.role)))
        return f"{name} ({note})" if note else name


@dataclass(frozen=True)
class TriedResults:
    """Results on one material, and how far each lies from its answer."""

    known: KnownResults
    level: float | None  # as it would be reported; None for a bare recovery
    tried: Tried


@dataclass(frozen=True)
class Summing:
    """What the draft of a sum takes from its members."""

    definition: SumDefinition
    members: Sequence[Member]
    drafts: Mapping[str, Sequence["Draft"]]  # by the member's name
    correlation: list[list[float]]  # of their precision, as it is used
    measured: Mapping[tuple[int, int], Correlated]  # for the pairs that have joint runs

    @property
    def reach(self) -> float:
        """The sum of the members at the top of their ranges."""
        return math.fsum(
            member.factor * max(one.rule.high for one in self.drafts[member.name] if one.rule)
            for member in self.members
        )


@dataclass
class Draft:
    """A budget as its data stand now. `build.py` fills it in, and `keeping.py` keeps it."""

    budget: Budget
    inputs: dict[str, Any] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)
    cautions: list[Caution] = field(default_factory=list)
    uses: list[Use] = field(default_factory=list)
    left_out: list[tuple[str, str]] = field(default_factory=list)  # source and reason
    terms: list[Term] = field(default_factory=list)  # before any correction for recovery
    factor: float = 1.0  # the recovery that results are divided by
    offset: float = 0.0  # the additive bias that is taken off results
    allowed_offset: float = 0.0  # an additive bias that results keep, and that U is widened for
    known_offset: KnownOffset | None = None  # that results keep; decisions allow for it
    floor: float | None = None  # below this level, relative terms stop shrinking
    recovery: Outcome[Overall] | None = None  # the test of R̄m, and u(R)
    whole: Whole | None = None  # where one study gives the whole budget
    sections: list[tuple[str, Working]] = field(default_factory=list)  # shown after the figures
    tree: list[Node] = field(default_factory=list)
    answers: dict[int, tuple[str, str]] = field(default_factory=dict)  # each leaf's state, and how
    # The rule and the outcome are None while there is any fault.
    rule: Rule | None = None
    outcome: Outcome[combined.Combined] | None = None
    expected_recovery: ExpectedRecovery | None = None  # of a control sample
    equations: str = ""  # only to try other equations than the budget's own
    departure: str = ""  # from the paper, where even the published equations make one
    aside: list[Use] = field(default_factory=list)  # the uses that the approach does not take
    evidence: RecoveryEvidence | None = None
    trueness: Trueness | None = None  # the parts of u(R)/R, as they entered it
    matrix_test: MatrixTest | None = None  # of the matrices' recoveries against R̄m
    allowed_bias: KnownBias | None = None  # that U is widened for
    known_biases: list[KnownBias] = field(default_factory=list)  # for decisions; likeliest last
    known_results: Sequence[KnownResults] = ()  # in all the analyte's studies and charts
    tried: list[TriedResults] = field(default_factory=list)  # those of them that are in scope
    own_data: OwnData | None = None
    better_rule: Rule | None = None  # by the amended equations, where the draft would gain
    cells: list[JudgedCell] = field(default_factory=list)  # in its matrices and range
    spiked_matrices: list[Matrix] = field(default_factory=list)  # of those cells
    gaps: list[Gap] = field(default_factory=list)  # that the failing ones leave in its scope
    failures: list[Failure] = field(default_factory=list)  # of its own figures, and not of cells
    unjudged: list[str] = field(default_factory=list)  # why a criterion could not be applied
    cc_alpha: float | None = None
    summing: Summing | None = None
    borrowed: dict[str, Finding] = field(default_factory=dict)  # precisions, by the lender's title

    @property
    def is_amended(self) -> bool:
        """Whether it is worked out by the amended equations."""
        return (self.equations or self.budget.equations) == Equations.AMENDED

    @property
    def analyte(self) -> Analyte:
        return self.budget.analyte

    @property
    def data_behind(self) -> Evidence:
        """Its data period, and the charts that it is computed from."""
        return evidence_of(self.inputs) if "studies" in self.inputs else Evidence()

    @cached_property
    def matrices(self) -> list[Matrix]:
        """The budget's own, or else its method's. A budget that is not stored has none."""
        if self.budget.pk is None:
            return []
        own = list(related(self.budget, "matrices"))
        return own or list(related(self.analyte.method, "matrices"))

    @property
    def held_matrices(self) -> list[Matrix]:
        """Its matrices, less those that fail at every level. With gaps, it cannot be for any."""
        lost = {gap.matrix_id for gap in self.gaps if gap.is_whole}
        has_named_gaps = any(gap.matrix for gap in self.gaps)
        matrices = self.matrices or (self.spiked_matrices if has_named_gaps else [])
        return [matrix for matrix in matrices if matrix.pk not in lost]

    @property
    def scope(self) -> Scope:
        """As stated on the budget, or else on its analyte and method."""
        return Scope(tuple(matrix.name for matrix in self.matrices), *self.budget.stated_range)

    def of(self, family: Family) -> list[Use]:
        """Return the uses in one place."""
        return [use for use in self.uses if use.family == family]

    def one_of(self, family: Family) -> Use | None:
        """Return the use in a place that takes only one, and fail the draft if it has several."""
        uses = self.of(family)
        if len(uses) > 1:
            names = " and ".join(f"“{use.title}”" for use in uses)
            remedy = "Pool them across studies, or keep" if family == Family.PRECISION else "Keep"
            self.fail(
                "counted_twice",
                f"{names} estimate the same thing. {remedy} one and leave the others out.",
            )
        return uses[0] if uses else None

    def set_aside(self, families: Collection[Family], why: str) -> None:
        """Leave out every use in these places, with the reason."""
        self.set_aside_uses([use for use in self.uses if use.family in families], why)

    def set_aside_uses(self, uses: Sequence[Use], why: str) -> None:
        """Leave these uses out, with the reason."""
        self.left_out += [(use.title, why) for use in uses]
        self.aside += uses
        self.uses = [use for use in self.uses if not any(use is other for other in uses)]

    def add_other_terms(self) -> None:
        """Add the terms of the ruggedness tests, models and stated sources, and of sampling."""
        self.terms += [term for use in self.of(Family.OTHER) for term in use.finding.terms]
        if sampling := self.one_of(Family.SAMPLING):
            self.terms += sampling.finding.terms

    def fail(self, code: str, message: str, study: Study | None = None) -> None:
        """Record why the budget can have no figures."""
        self.faults.append(Fault(code, message, study))

    def warn(self, code: str, message: str, severity: Severity | None = None) -> None:
        """Record a point for the reviewer, of its code's usual grade unless one is given."""
        self.cautions.append(Caution.of(code, message, severity))

    @property
    def doubts(self) -> list[Caution]:
        """The warnings which say that U is probably wrong."""
        return [caution for caution in self.cautions if caution.severity == "doubt"]
