"""Simulated laboratories with faults planted in them, and the raw studies that they would enter.

Nothing is stored, but the rows go through the product's own kinds, assembly and own-data check.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from labuncert.budgets.draft import known_results
from labuncert.budgets.draft.build import work_out
from labuncert.budgets.draft.places import uses_of
from labuncert.budgets.draft.state import Draft, Use
from labuncert.budgets.models import Budget, Component
from labuncert.budgets.rule import Rule
from labuncert.catalog.models import Analyte, CertifiedValue, Method, ReferenceMaterial, Sample
from labuncert.qc.models import ControlChart
from labuncert.studies.assessment import assess
from labuncert.studies.kinds import STUDY_KINDS
from labuncert.studies.kinds.base import StudyData
from labuncert.studies.kinds.known import KnownResults
from labuncert.studies.models import Measurement, Study

LEVEL = 10.0
REPLICATES = 10
MATRICES, PORTIONS = 5, 4
ROUNDS, LABS, RSD_OF_LABS = 6, 30, 0.10
U_SPIKE = 0.005
FRESH_RESULTS = 2000
ANALYTE = Analyte(method=Method(ref="SIM"), name="x", unit="mg/L", range_low=4, range_high=16)


@dataclass(frozen=True)
class Truth:
    """The truth about one method, which its budget never sees.

    Attributes:
        recovery: Of native analyte, in a typical matrix.
        rsd: Of one result on a new day.
        between_matrices: The relative SD of the matrices' recoveries.
        u_reference: How far certificates and reference values err, as they say that they do.
        day_share: The share of the variance that lies between days.
        odd_matrix: The recovery in one matrix of five, as a fraction of the others'.
        crm: The recovery on a CRM or a control, as a fraction of a typical matrix's.
        spike: The recovery of a spike, as a fraction of native analyte's.
        samples_are_odd: Every routine sample is of the odd matrix.
    """

    random: np.random.Generator
    recovery: float
    rsd: float
    between_matrices: float
    u_reference: float
    day_share: float = 0.0
    odd_matrix: float = 1.0
    crm: float = 1.0
    spike: float = 1.0
    samples_are_odd: bool = False

    def results(self, days: int, each_day: int = 1, factor: Any = 1.0) -> Any:
        """Return results on a material that holds `LEVEL`, with a row for each day."""
        between = self.random.normal(0, self.rsd * self.day_share**0.5, (days, 1))
        within = self.random.normal(0, self.rsd * (1 - self.day_share) ** 0.5, (days, each_day))
        return LEVEL * self.recovery * factor * (1 + between + within)

    def matrices(self, count: int) -> Any:
        """Return the recoveries of new matrices, as fractions of a typical one's."""
        found = self.random.normal(1, self.between_matrices, count)
        found[::MATRICES] *= self.odd_matrix
        return found

    def stated(self) -> float:
        """Return a reference value, which misses `LEVEL` by as much as it says."""
        return float(self.random.normal(LEVEL, LEVEL * self.u_reference))


class _Certified(ReferenceMaterial):
    """A CRM that needs no database."""

    certificate: CertifiedValue

    class Meta:
        proxy = True
        app_label = "benchmarks"

    def value_for(self, analyte: str) -> CertifiedValue:
        return self.certificate


def _study(kind: str, rows: list[dict[str, Any]], name: str = "", **options: Any) -> StudyData:
    samples = {row["sample"]: Sample(name=row["sample"]) for row in rows if "sample" in row}
    measurements = [
        Measurement(row=number, **row | {"sample": samples.get(row.get("sample"))})
        for number, row in enumerate(rows, 1)
    ]
    study = Study(name=name or kind, kind=kind)
    return StudyData(study, STUDY_KINDS[kind], ANALYTE, options, measurements)


def _by_day(results: Any, **labels: Any) -> list[dict[str, Any]]:
    return [
        {"value": float(value), "batch": f"D{day}", **labels}
        for day, values in enumerate(results)
        for value in values
    ]


def _summary(values: Any) -> dict[str, Any]:
    return {"mean": float(values.mean()), "sd": float(values.std(ddof=1)), "n": values.size}


def precision(truth: Truth, days: int = REPLICATES) -> StudyData:
    """Ten results on one sample, spread evenly over the days."""
    return _study("precision-pooled", _by_day(truth.results(days, REPLICATES // days), sample="S"))


def daily_summaries(truth: Truth) -> StudyData:
    """One sample on five days, as a summary of each day's pair."""
    return _study(
        "precision-pooled", [_summary(day) | {"sample": "S"} for day in truth.results(5, 2)]
    )


def a_sample_a_day(truth: Truth) -> StudyData:
    """Three samples, each run wholly on a day of its own."""
    rows = [
        row | {"batch": f"D{day}"}
        for day in range(3)
        for row in _by_day(truth.results(1, PORTIONS), sample=f"S{day}")
    ]
    return _study("precision-pooled", rows)


def duplicates(truth: Truth) -> StudyData:
    """Ten pairs, each analysed together."""
    pairs = truth.results(REPLICATES, 2).tolist()
    return _study("precision-duplicates", [{"value": a, "second": b} for a, b in pairs])


def _on_a_crm(truth: Truth, data: StudyData) -> StudyData:
    material = _Certified(code=data.study.name)
    u = LEVEL * truth.u_reference
    material.certificate = CertifiedValue(unit=ANALYTE.unit, value=truth.stated(), uncertainty=u)
    data.study.reference_material = material
    return data


def crm(truth: Truth, name: str = "CRM", matrix: float = 1.0) -> StudyData:
    """Ten results on a CRM, each on its own day."""
    rows = _by_day(truth.results(REPLICATES, factor=truth.crm * matrix))
    return _on_a_crm(truth, _study("recovery-crm", rows, name))


def _spiked(truth: Truth, portions: int, added: float = LEVEL) -> list[dict[str, Any]]:
    return [
        {"sample": f"M{number}", "added": added, "value": float(value)}
        for number, matrix in enumerate(truth.matrices(MATRICES))
        for value in truth.results(portions, factor=matrix * truth.spike).flat
    ]


def matrices(truth: Truth) -> StudyData:
    """Five spiked matrices of four portions."""
    return _study("recovery-spread", _spiked(truth, PORTIONS))


def reference_samples(truth: Truth) -> StudyData:
    """Mateos's design: ten results on each of five matrices, spiked from one solution."""
    rows = _spiked(truth, REPLICATES, truth.stated())
    return _study("recovery-weighted", rows, u_reference=truth.u_reference)


def spiked_portions(truth: Truth) -> StudyData:
    """Ten portions of a blank matrix, spiked one by one."""
    added = truth.stated()
    values = truth.results(REPLICATES, factor=truth.spike).flat
    rows = [{"added": added, "value": float(value)} for value in values]
    return _study("recovery-portions", rows, u_added=truth.u_reference)


def spiked_crm(truth: Truth) -> StudyData:
    """Ten results on a CRM with a spike, and ten without."""
    added = float(truth.random.normal(LEVEL, LEVEL * U_SPIKE))
    spiked = truth.results(REPLICATES, factor=1 + truth.spike).flat
    rows = [{"added": added, "value": float(value)} for value in spiked]
    rows += _by_day(truth.results(REPLICATES), role="native")
    return _on_a_crm(truth, _study("spike-representativeness", rows, u_added=U_SPIKE))


def _with_a_chart(truth: Truth, data: StudyData) -> StudyData:
    values = truth.results(REPLICATES, factor=truth.crm).ravel()
    chart = ControlChart(
        analyte=ANALYTE, material="QC", reference=truth.stated(), **_summary(values)
    )
    vars(chart)["values"] = values.tolist()
    return replace(data, charts=[chart])


def controls(truth: Truth, correction: str) -> StudyData:
    """A control chart of ten results."""
    options = {"correction": correction, "u_reference": truth.u_reference}
    return _with_a_chart(truth, _study("control-samples", [], **options))


def nordtest(truth: Truth) -> StudyData:
    """A control chart, one CRM and six proficiency rounds, each round in another matrix."""
    assigned = LEVEL * truth.random.normal(1, RSD_OF_LABS / LABS**0.5, ROUNDS)
    found = truth.results(ROUNDS).ravel() * truth.matrices(ROUNDS)
    rows = [
        {"role": "round", "added": float(a), "value": float(y), "sd": RSD_OF_LABS, "n": LABS}
        for a, y in zip(assigned, found, strict=True)
    ]
    certificate = {"added": truth.stated(), "u_reference": LEVEL * truth.u_reference}
    rows.append({"role": "crm", **certificate, **_summary(truth.results(REPLICATES))})
    return _with_a_chart(truth, _study("nordtest", rows))


@dataclass(frozen=True)
class Validation:
    """One laboratory's studies, assessed once for all the budgets that are drafted from them."""

    uses: list[Use]
    known: list[KnownResults]

    @classmethod
    def of(cls, studies: list[StudyData]) -> "Validation":
        uses: list[Use] = []
        known: list[KnownResults] = []
        for data in studies:
            assessment = assess(data)
            assert assessment.finding, assessment.message
            uses += uses_of(Component(), data, assessment.finding)
            known += known_results.of_study(data)
            for chart in data.charts:
                known += known_results.of_chart(chart, vars(chart)["values"])
        return cls(uses, known)

    def drafted(self, **choices: Any) -> Draft:
        """Work a budget out, as the product does a stored one."""
        budget = Budget(analyte=ANALYTE, **choices)
        draft = Draft(budget, uses=list(self.uses), known_results=self.known)
        work_out(draft, round_up=False)
        assert not draft.faults, draft.faults
        return draft


@dataclass(frozen=True)
class FreshResults:
    """Routine results, each on a new matrix and a new day, with that day's control."""

    measured: Any
    controls: Any

    @classmethod
    def of(cls, truth: Truth) -> "FreshResults":
        sample, control = truth.results(FRESH_RESULTS, 2).T
        matrices = truth.odd_matrix if truth.samples_are_odd else truth.matrices(FRESH_RESULTS)
        return cls(sample * matrices, control * truth.crm)

    def tried_on(self, rule: Rule, reference: float) -> tuple[float, float]:
        """Return the share whose ± U holds the truth, and the mean U as a share of the truth."""
        if rule.is_by_batch:
            recoveries = self.controls / reference
            reported = self.measured / recoveries
            grid = np.linspace(recoveries.min(), recoveries.max(), 12)
            relative = [rule.for_batch(float(one)).expanded(LEVEL) / LEVEL for one in grid]
            expanded = reported * np.interp(recoveries, grid, relative)
        else:
            reported = self.measured / rule.factor
            corner = rule.floor * (rule.uncorrected_recovery or 1)
            grid = np.sort([reported.min(), corner, reported.max()])  # U is straight in between
            expanded = np.interp(reported, grid, [rule.expanded(float(y)) for y in grid])
        return float((np.abs(reported - LEVEL) <= expanded).mean()), float(expanded.mean() / LEVEL)
