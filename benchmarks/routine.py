"""How often ± U from a year of routine QC covers the truth, at each part of the range.

    python -m benchmarks.routine [LABORATORIES] [SEED]

The budgets go through the product's own study kind and assembly.
"""

import datetime
import math
import os
import sys
import tempfile
from dataclasses import dataclass

import django
import numpy as np

if __name__ == "__main__":  # the models need settings, though no table is ever read
    folder = tempfile.TemporaryDirectory()
    os.environ["LABUNCERT_DATA_DIR"] = folder.name
    os.environ["DJANGO_SETTINGS_MODULE"] = "labuncert.config.settings"
    django.setup()

from labuncert.budgets.draft.build import work_out
from labuncert.budgets.draft.places import uses_of
from labuncert.budgets.draft.state import Draft
from labuncert.budgets.models import Budget, Component
from labuncert.budgets.rule import Rule
from labuncert.calc.qc.period import Period
from labuncert.catalog.models import Analyte, Method
from labuncert.qc.models import ControlChart
from labuncert.qc.series import Point, stretch_of
from labuncert.studies.assessment import assess
from labuncert.studies.kinds import STUDY_KINDS
from labuncert.studies.kinds.base import StudyData
from labuncert.studies.kinds.nordtest import NORDTEST
from labuncert.studies.models import Measurement, Study

LOW, HIGH = 1.0, 40.0  # the controls
WEEKS, PAIRS, ROUNDS, LABORATORIES_IN_A_ROUND = 52, 104, 8, 40
FRESH_RESULTS = 2000
ANALYTE = Analyte(method=Method(ref="SIM"), name="x", unit="µg/L", range_low=0.7, range_high=80)
START = datetime.datetime(2024, 1, 3)
PERIOD = Period(datetime.date(2024, 1, 1), datetime.date(2024, 12, 31))
LEVELS = ("The low control", "The boundary", "Twice the boundary", "The high control")


@dataclass(frozen=True)
class Truth:
    """One laboratory. Its SD is √(s0² + (s1 y)²), and half of that variance is between runs."""

    random: np.random.Generator
    s0: float
    s1: float
    bias: float
    of_matrices: float  # the relative SD of a sample's own bias

    def sd(self, level: float) -> float:
        """Return the SD of results on one material."""
        return math.hypot(self.s0, self.s1 * level)

    def results(self, level: float, count: int, *, are_samples: bool = True) -> np.ndarray:
        """Draw results from as many runs. Each sample, unlike a control, has its own matrix."""
        own = self.random.normal(0, self.of_matrices * are_samples, count)
        return self.random.normal(level * (1 + self.bias + own), self.sd(level))


def _rows(truth: Truth) -> list[Measurement]:
    random = truth.random
    rows = []
    for level in np.exp(random.uniform(math.log(ANALYTE.range_low), math.log(2 * HIGH), PAIRS)):
        first, second = random.normal(level, truth.sd(level) / math.sqrt(2), 2).tolist()
        rows.append(Measurement(role="result", row=len(rows) + 1, value=first, second=second))
    for level in random.uniform(HIGH / 2, 3 * HIGH / 2, ROUNDS).tolist():
        assigned = level * random.normal(1, 0.07 / math.sqrt(LABORATORIES_IN_A_ROUND))
        figures = {"added": assigned, "sd": 0.07, "n": LABORATORIES_IN_A_ROUND}
        found = float(truth.results(level, 1)[0])
        rows.append(Measurement(role="round", row=len(rows) + 1, value=found, **figures))
    return rows


def _rule(rows: list[Measurement], controls: dict[float, np.ndarray], **options: object) -> Rule:
    stretches = {}
    for pk, (level, values) in enumerate(controls.items(), 1):
        chart = ControlChart(pk=pk, analyte=ANALYTE, material=f"QC {level}", reference=level)
        points = [
            Point(week, START + datetime.timedelta(weeks=week), "", value, "", "")
            for week, value in enumerate(values.tolist())
        ]
        stretches[pk] = stretch_of(chart, points, PERIOD)
    data = StudyData(
        Study(name="Routine QC", kind=NORDTEST),
        STUDY_KINDS[NORDTEST],
        ANALYTE,
        {"estimator": "rms", **PERIOD.as_options(), **options},
        rows,
        charts=[stretch.chart for stretch in stretches.values()],
        stretches=stretches,
    )
    finding = assess(data).finding
    assert finding
    draft = Draft(Budget(analyte=ANALYTE, approach=NORDTEST))
    draft.uses += uses_of(Component(), data, finding)
    work_out(draft, round_up=False)
    assert draft.rule, draft.faults
    return draft.rule


def coverages(random: np.random.Generator) -> dict[str, list[float]]:
    """Draw one laboratory, and return the share of fresh results covered at each of `LEVELS`."""
    s0, s1, bias, of_matrices = random.uniform((0.04, 0.02, -0.05, 0), (0.12, 0.05, 0.05, 0.03))
    truth = Truth(random, s0, s1, bias, of_matrices)
    rows = _rows(truth)
    controls = {level: truth.results(level, WEEKS, are_samples=False) for level in (LOW, HIGH)}
    upper = [row for row in rows if row.role == "round" or row.centre >= 5 * LOW]
    proposed = _rule(rows, controls)
    rules = {
        "One relative range, from the upper range's data": _rule(upper, {HIGH: controls[HIGH]}),
        "Two ranges, with the proposed boundary": proposed,
        "Two ranges, with the boundary at five times the low control": _rule(
            rows, controls, boundary=5 * LOW
        ),
        "Two ranges, with no low control": _rule(rows, {HIGH: controls[HIGH]}),
    }
    shares: dict[str, list[float]] = {}
    for name, rule in rules.items():
        boundary = rule.floor or proposed.floor
        relative = rule.expanded(HIGH) / HIGH
        for level in (LOW, boundary, 2 * boundary, HIGH):
            fresh = truth.results(level, FRESH_RESULTS)
            covered = abs(fresh - level) <= relative * np.maximum(fresh, rule.floor)
            shares.setdefault(name, []).append(float(covered.mean()))
    return shares


def main(laboratories: int = 1000, seed: int = 1) -> None:
    """Print each budget's coverage in per cent, with its standard error in brackets."""
    random = np.random.default_rng(seed)
    found = [coverages(random) for _ in range(laboratories)]
    print(f"| Budget | {' | '.join(LEVELS)} |")
    print("|---|" + "--:|" * len(LEVELS))
    for name in found[0]:
        shares = 100 * np.array([one[name] for one in found]).T
        cells = [f"{s.mean():.1f} ({s.std(ddof=1) / laboratories**0.5:.1f})" for s in shares]
        print(f"| {name} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:3]))
