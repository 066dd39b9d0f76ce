"""How often ± U from a spiked validation covers the truth, over simulated validations.

    python -m benchmarks.spiked [VALIDATIONS] [SEED]

The budgets go through the product's own study kind and assembly. No criteria take cells out.
"""

import os
import sys
import tempfile
from typing import Any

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
from labuncert.catalog.models import Analyte, Matrix, Method, Sample
from labuncert.studies.assessment import assess
from labuncert.studies.kinds import STUDY_KINDS
from labuncert.studies.kinds.base import StudyData
from labuncert.studies.kinds.spiked import SPIKED
from labuncert.studies.models import Measurement, Study

MATRICES = 3
LEVELS = (10.0, 50.0, 100.0)
FRESH_RESULTS = 2000
DESIGNS = ((2, 5), (5, 2))  # days, and replicates on each
ANALYTE = Analyte(method=Method(ref="SIM"), name="x", unit="µg/kg", range_low=10, range_high=100)
SAMPLES = [Sample(name=f"M{n}", matrix=Matrix(name=f"M{n}")) for n in range(MATRICES)]
BUDGETS: dict[str, dict[str, Any]] = {
    "VAM as published, not corrected": {},
    "VAM amended, not corrected": {"equations": "amended"},
    "VAM amended, corrected": {"equations": "amended", "corrected": True},
    "RMS bias, not corrected": {"approach": "rms-bias"},
    "RMS bias, corrected": {"approach": "rms-bias", "corrected": True},
}


def coverages(random: np.random.Generator, days: int, replicates: int) -> list[float]:
    """Draw one laboratory, and return the share of fresh results that each budget covers."""
    recovery, rsd, day_share, of_matrices = random.uniform(
        (0.75, 0.04, 0, 0), (1.15, 0.12, 0.5, 0.06)
    )
    within = rsd * (1 - day_share) ** 0.5
    half_a_day = rsd * (day_share / 2) ** 0.5  # a day's cells share half of its variance
    matrices = recovery * random.normal(1, of_matrices, MATRICES)
    errors = random.normal(0, within, (MATRICES, len(LEVELS), days, replicates))
    errors += random.normal(0, half_a_day, (MATRICES, len(LEVELS), days, 1))
    errors += random.normal(0, half_a_day, (days, 1))
    rows = [
        Measurement(
            sample=SAMPLES[matrix],
            added=LEVELS[level],
            batch=str(day),
            value=float(LEVELS[level] * matrices[matrix] * (1 + error)),
        )
        for (matrix, level, day, _), error in np.ndenumerate(errors)
    ]
    data = StudyData(Study(name="Spikes", kind=SPIKED), STUDY_KINDS[SPIKED], ANALYTE, {}, rows)
    finding = assess(data).finding
    assert finding
    truth = LEVELS[1]
    fresh = truth * random.choice(matrices, FRESH_RESULTS) * random.normal(1, rsd, FRESH_RESULTS)
    shares = []
    for choices in BUDGETS.values():
        draft = Draft(Budget(analyte=ANALYTE, **choices))
        draft.uses += uses_of(Component(), data, finding)
        work_out(draft, round_up=False)
        assert draft.rule, draft.faults
        reported = fresh / draft.rule.factor
        relative = draft.rule.expanded(truth) / truth  # every term is proportional
        shares.append(float(np.mean(abs(reported - truth) <= relative * reported)))
    return shares


def main(validations: int = 500, seed: int = 1) -> None:
    """Print each budget's coverage in per cent, with its standard error in brackets."""
    random = np.random.default_rng(seed)
    found = [
        100 * np.array([coverages(random, *design) for _ in range(validations)])
        for design in DESIGNS
    ]
    print(f"| Budget | {' | '.join(f'{days} days × {n}' for days, n in DESIGNS)} |")
    print("|---|" + "--:|" * len(DESIGNS))
    for index, name in enumerate(BUDGETS):
        shares = [design[:, index] for design in found]
        cells = [f"{s.mean():.1f} ({s.std(ddof=1) / validations**0.5:.1f})" for s in shares]
        print(f"| {name} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:3]))
