"""What is known about a draft as it is worked out."""

from dataclasses import dataclass, field
from typing import Any

from labuncert.budgets.models import Budget, Component
from labuncert.budgets.rule import Rule
from labuncert.calc import budget as combined
from labuncert.calc.working import Caution, Outcome
from labuncert.catalog.models import Analyte, Matrix
from labuncert.studies.kinds.base import Family, Finding, StudyData, Term
from labuncert.studies.models import Study


@dataclass(frozen=True)
class Fault:
    """Why a budget has no figures."""

    code: str
    message: str
    study: Study | None = None


@dataclass(frozen=True)
class Use:
    """A component that could be computed."""

    component: Component
    family: Family
    finding: Finding
    data: StudyData | None = None  # None for a stated value

    @property
    def study(self) -> Study | None:
        return self.data.study if self.data else None

    @property
    def title(self) -> str:
        name = self.study.name if self.study else self.component.name
        return f"{name} ({self.component.group})" if self.component.group else name


@dataclass
class Draft:
    budget: Budget
    inputs: dict[str, Any] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)
    cautions: list[Caution] = field(default_factory=list)
    uses: list[Use] = field(default_factory=list)
    left_out: list[tuple[str, str]] = field(default_factory=list)  # source and reason
    terms: list[Term] = field(default_factory=list)  # before any correction for recovery
    factor: float = 1.0
    recovery: Outcome[Any] | None = None
    # These two are None while there is any fault.
    rule: Rule | None = None
    outcome: Outcome[combined.Combined] | None = None

    @property
    def analyte(self) -> Analyte:
        return self.budget.analyte

    @property
    def matrices(self) -> list[Matrix]:
        return list(self.budget.matrices.all()) or list(self.analyte.method.matrices.all())

    def of(self, family: Family) -> list[Use]:
        return [use for use in self.uses if use.family == family]

    def fail(self, code: str, message: str, study: Study | None = None) -> None:
        self.faults.append(Fault(code, message, study))

    def warn(self, code: str, message: str) -> None:
        self.cautions.append(Caution(code=code, message=message))
