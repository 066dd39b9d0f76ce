"""The published and the amended equations side by side, and how well doubts tell good from bad."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from benchmarks import laboratories as lab
from benchmarks.laboratories import FreshResults, Truth, Validation
from labuncert.studies.kinds.base import StudyData

RECOVERIES = {"50–80": (0.5, 0.8), "80–105": (0.8, 1.05), "105–125": (1.05, 1.25), "100": (1, 1)}
VARIANTS = [(equations, k) for equations in ("published", "amended") for k in (2.0, None)]
SOUND, FAILING = 0.93, 0.70  # true coverages
Maker = Callable[[Truth], StudyData]


@dataclass(frozen=True)
class Scenario:
    """One kind of laboratory, its studies, and its budget's choices.

    Attributes:
        planted: The range that each further fault of `Truth` is drawn from.
        has_evidence: Its studies measure every effect that fresh results have.
        must_doubt: The product raises a doubt here by design, however well ± U covers.
    """

    name: str
    recoveries: str
    studies: Callable[[Truth], list[StudyData]]
    choices: dict[str, Any] = field(default_factory=dict)
    planted: dict[str, tuple[float, float]] = field(default_factory=dict)
    has_evidence: bool = True
    must_doubt: bool = False
    samples_are_odd: bool = False

    def drawn(self, random: np.random.Generator) -> Truth:
        ranges = {
            "recovery": RECOVERIES[self.recoveries],
            "rsd": (0.02, 0.06),
            "between_matrices": (0, 0.04),
            "u_reference": (0.005, 0.03),
        }
        drawn = {name: random.uniform(*ends) for name, ends in (ranges | self.planted).items()}
        return Truth(random, samples_are_odd=self.samples_are_odd, **drawn)


def _all(*makers: Maker) -> Callable[[Truth], list[StudyData]]:
    return lambda truth: [make(truth) for make in makers]


def _two_crms(truth: Truth) -> list[StudyData]:
    """Each CRM is a matrix of its own."""
    first, second = truth.random.normal(1, truth.between_matrices, 2)
    crms = lab.crm(truth, "First", first), lab.crm(truth, "Second", second)
    return [lab.precision(truth), *crms, lab.matrices(truth)]


def _controls(correction: str) -> tuple[Any, dict[str, Any]]:
    choices = {"approach": "control-samples", "corrected": correction != "none"}
    return _all(partial(lab.controls, correction=correction), lab.matrices), choices


def _vam(precision: Maker = lab.precision) -> Callable[[Truth], list[StudyData]]:
    return _all(precision, lab.crm, lab.matrices)


CORRECTED = {"corrected": True}
MATEOS = {"approach": "mateos"}
_DAYS = {"day_share": (0.3, 0.9)}
_ODD = {"odd_matrix": (0.6, 0.85)}
_APPROACHES = {
    "VAM, not corrected": (_vam(), {}),
    "VAM, corrected": (_vam(), CORRECTED),
    "Mateos, not corrected": (_all(lab.reference_samples), MATEOS),
    "Mateos, corrected": (_all(lab.reference_samples), MATEOS | CORRECTED),
    "Controls, not corrected": _controls("none"),
    "Controls, by their mean": _controls("mean"),
    "Controls, by the batch's": _controls("batch"),
    "Nordtest, CRM and rounds": (_all(lab.nordtest), {"approach": "nordtest"}),
}
_UNMEASURED = {"has_evidence": False, "must_doubt": True}
SCENARIOS = [
    *(
        Scenario(name, recoveries, *made)
        for name, made in _APPROACHES.items()
        for recoveries in ("50–80", "80–105", "105–125")
    ),
    Scenario("VAM, not corrected", "100", _vam()),
    Scenario("VAM, two CRMs", "80–105", _two_crms, CORRECTED),
    Scenario(
        "Day effects, 5 days × 2", "80–105", _vam(partial(lab.precision, days=5)), CORRECTED, _DAYS
    ),
    Scenario("Day effects, daily summaries", "80–105", _vam(lab.daily_summaries), CORRECTED, _DAYS),
    Scenario(
        "Day effects, a sample a day",
        "80–105",
        _vam(lab.a_sample_a_day),
        CORRECTED,
        _DAYS,
        **_UNMEASURED,
    ),
    Scenario(
        "Day effects, duplicates", "80–105", _vam(lab.duplicates), CORRECTED, _DAYS, **_UNMEASURED
    ),
    Scenario("One odd matrix, VAM", "80–105", _vam(), CORRECTED, _ODD),
    Scenario(
        "One odd matrix, VAM, in that matrix",
        "80–105",
        _vam(),
        CORRECTED,
        _ODD,
        samples_are_odd=True,
    ),
    Scenario(
        "One odd matrix, Mateos", "80–105", _all(lab.reference_samples), MATEOS | CORRECTED, _ODD
    ),
    Scenario(
        "CRM unlike the matrices", "50–80", _vam(), CORRECTED, {"crm": (1.1, 1.5)}, must_doubt=True
    ),
    Scenario(
        "Spike unlike native analyte",
        "50–80",
        _all(lab.precision, lab.spiked_portions, lab.matrices, lab.spiked_crm),
        CORRECTED,
        {"spike": (1.1, 1.5)},
    ),
]


@dataclass(frozen=True)
class Budgets:
    """Each budget's true coverage, its mean U over the true value, and whether it got a doubt."""

    coverage: Any
    width: Any
    doubted: Any

    @classmethod
    def together(cls, parts: Sequence["Budgets"]) -> "Budgets":
        names = ("coverage", "width", "doubted")
        return cls(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))

    @property
    def sound(self) -> Any:
        """For each budget that truly covers, whether it got a doubt."""
        return self.doubted[self.coverage >= SOUND]

    @property
    def failing(self) -> Any:
        """For each budget that truly fails, whether it got a doubt."""
        return self.doubted[self.coverage < FAILING]


def measure(index: int, validations: int, seed: int) -> dict[tuple[str, float | None], Budgets]:
    """Draft each variant of one scenario's budget, on the same validations and fresh results."""
    scenario = SCENARIOS[index]
    random = np.random.default_rng([seed, index])
    found: dict[tuple[str, float | None], list[Any]] = {variant: [] for variant in VARIANTS}
    for _ in range(validations):
        truth = scenario.drawn(random)
        studies = scenario.studies(truth)
        reference = next((chart.reference for data in studies for chart in data.charts), None)
        validation = Validation.of(studies)
        fresh = FreshResults.of(truth)
        for equations, k in VARIANTS:
            draft = validation.drafted(equations=equations, coverage=k, **scenario.choices)
            tried = fresh.tried_on(draft.rule, reference or lab.LEVEL)
            found[equations, k].append((*tried, bool(draft.doubts)))
    return {
        variant: Budgets(*map(np.array, zip(*rows, strict=True))) for variant, rows in found.items()
    }
