"""Simulated laboratories, and the budgets that the product drafts from their studies.

Nothing is stored: the findings go straight to `work_out`, as a stored budget's do.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from labuncert.budgets.draft.build import work_out
from labuncert.budgets.draft.state import Draft, Use
from labuncert.budgets.models import Budget, Component
from labuncert.calc.kinds import calculate
from labuncert.catalog.models import Analyte, Method
from labuncert.qc.models import ControlChart
from labuncert.studies.assessment import assess
from labuncert.studies.kinds import STUDY_KINDS
from labuncert.studies.kinds.base import Family, Finding, StudyData
from labuncert.studies.kinds.precision import from_groups
from labuncert.studies.models import Measurement, Study

LEVEL = 10.0
MATRICES, PORTIONS = 5, 4
ROUNDS, LABS, RSD_OF_LABS = 6, 30, 0.10
ANALYTE = Analyte(
    method=Method(ref="SIM"), name="x", unit="mg/L", loq=1, range_low=LEVEL, range_high=LEVEL
)


@dataclass(frozen=True)
class Laboratory:
    """The truth about one method, which its budget never sees."""

    random: np.random.Generator
    recovery: float
    rsd: float
    between_matrices: float
    u_certificate: float

    @classmethod
    def drawn(cls, random: np.random.Generator) -> "Laboratory":
        return cls(random, *random.uniform((0.80, 0.02, 0, 0.005), (1.05, 0.06, 0.04, 0.03)))

    def results(self, n: int, matrix: Any = 1.0) -> list[float]:
        """On a material that truly holds `LEVEL`."""
        return (LEVEL * self.recovery * matrix * self.random.normal(1, self.rsd, n)).tolist()

    def matrices(self, n: int) -> Any:
        return self.random.normal(1, self.between_matrices, n)

    def summary(self, n: int) -> dict[str, Any]:
        values = self.results(n)
        return {"mean": float(np.mean(values)), "sd": float(np.std(values, ddof=1)), "n": n}

    def certificate(self) -> dict[str, float]:
        """It misses the CRM's true value by as much as it says."""
        u = LEVEL * self.u_certificate
        return {"value": self.random.normal(LEVEL, u), "uncertainty": u}


def crm_study(lab: Laboratory, n: int) -> Finding:
    given = {"observed": lab.summary(n), "certified": lab.certificate()}
    return Finding(calculate("recovery-crm", given))


def validation(lab: Laboratory, n: int, crm: Finding) -> list[Use]:
    recoveries = [sum(lab.results(PORTIONS, m)) / PORTIONS / LEVEL for m in lab.matrices(MATRICES)]
    findings = {
        Family.PRECISION: from_groups([lab.summary(n)], "relative"),
        Family.RECOVERY: crm,
        Family.SPREAD: Finding(calculate("recovery-spread", {"recoveries": recoveries})),
    }
    return [Use(Component(name=family), family, found) for family, found in findings.items()]


def _from_chart(
    lab: Laboratory, n: int, kind: str, options: dict[str, Any], rows: list[Measurement]
) -> list[Use]:
    chart = ControlChart(
        analyte=ANALYTE, material="control", as_recovery=False, reference=LEVEL, **lab.summary(n)
    )
    study = Study(name=kind, kind=kind)
    data = StudyData(study, STUDY_KINDS[kind], ANALYTE, options, rows, charts=[chart])
    assessment = assess(data)
    assert assessment.finding, assessment.message
    return [Use(Component(), Family.WHOLE, assessment.finding, data)]


def control_samples(lab: Laboratory, n: int, correction: str) -> list[Use]:
    return _from_chart(lab, n, "control-samples", {"correction": correction}, [])


def nordtest_crm(lab: Laboratory, n: int) -> list[Use]:
    value, u = lab.certificate().values()
    row = Measurement(role="crm", row=1, added=value, u_reference=u, **lab.summary(n))
    return _from_chart(lab, n, "nordtest", {}, [row])


def nordtest_rounds(lab: Laboratory, n: int) -> list[Use]:
    """Each round is another matrix, and its assigned value is a mean of the participants."""
    assigned = LEVEL * lab.random.normal(1, RSD_OF_LABS / LABS**0.5, ROUNDS)
    found = lab.results(ROUNDS, lab.matrices(ROUNDS))
    rows = [
        Measurement(role="round", row=i, added=float(a), value=y, sd=RSD_OF_LABS, n=LABS)
        for i, (a, y) in enumerate(zip(assigned, found, strict=True))
    ]
    return _from_chart(lab, n, "nordtest", {}, rows)


def drafted(uses: list[Use], **choices: Any) -> Draft:
    draft = Draft(Budget(analyte=ANALYTE, **choices), uses=list(uses))
    work_out(draft, round_up=False)
    assert not draft.faults, draft.faults
    return draft


def share_covered(lab: Laboratory, draft: Draft, n: int) -> float:
    """Of `n` fresh results, each on a new matrix and with the U that a report would give it."""
    assert draft.rule
    covered = 0
    for measured, control in zip(lab.results(n, lab.matrices(n)), lab.results(n), strict=True):
        rule = draft.rule.for_batch(control / LEVEL) if draft.rule.is_by_batch else draft.rule
        reported = measured / rule.factor
        covered += abs(reported - LEVEL) <= rule.expanded(reported)
    return covered / n
