"""How often ± U covers the truth, over simulated validations.

    python -m benchmarks.coverage [VALIDATIONS] [SEED]

Exits 1 if a row under 93 % holds a budget that was not warned, or if the budgets that were not
warned cover under 93 %.
"""

import os
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import django
import numpy as np

if __name__ == "__main__":  # the models need settings, though no table is ever read
    folder = tempfile.TemporaryDirectory()
    os.environ["LABUNCERT_DATA_DIR"] = folder.name
    os.environ["DJANGO_SETTINGS_MODULE"] = "labuncert.config.settings"
    django.setup()

from benchmarks import validations as simulated
from benchmarks.validations import Laboratory
from labuncert.budgets.draft.coverage import LEAST, WARNINGS
from labuncert.budgets.draft.state import Use
from labuncert.calc.kinds import calculate

REPLICATES = (4, 10, 30)
FACTORS = {"2": 2.0, "t": None}
FRESH_RESULTS = 25
# A laboratory's studies, or None where they do not fall in the row's case.
Studies = Callable[[Laboratory, int], list[Use] | None]


def _vam(lab: Laboratory, n: int, significant: bool) -> list[Use] | None:
    """The case follows the product's test of the data, as it does in a laboratory."""
    crm = simulated.crm_study(lab, n)
    found = crm.outcome.result
    given = {"recovery": found.recovery, "u": found.u, "corrected": False}
    if calculate("recovery-overall", given).result.significant != significant:
        return None
    return simulated.validation(lab, n, crm)


def _control(correction: str) -> tuple[Studies, dict[str, Any]]:
    choices = {"approach": "control-samples", "corrected": correction != "none"}
    return partial(simulated.control_samples, correction=correction), choices


ROWS: dict[str, tuple[Studies, dict[str, Any]]] = {
    "VAM, not significant": (partial(_vam, significant=False), {}),
    "VAM, significant, corrected": (partial(_vam, significant=True), {"corrected": True}),
    "VAM, significant, not corrected": (partial(_vam, significant=True), {}),
    "Controls, not corrected": _control("none"),
    "Controls, by their mean": _control("mean"),
    "Controls, by the batch's": _control("batch"),
    "Nordtest, one CRM": (simulated.nordtest_crm, {"approach": "nordtest"}),
    "Nordtest, six rounds": (simulated.nordtest_rounds, {"approach": "nordtest"}),
}


@dataclass(frozen=True)
class Measured:
    """One figure for each budget, since the results under one budget are not independent."""

    covered: Any
    warned: Any

    @property
    def unwarned(self) -> Any:
        return self.covered[~self.warned]

    @property
    def is_safe(self) -> bool:
        if self.warned.all():
            return True
        return bool(min(self.covered.mean(), self.unwarned.mean()) >= LEAST)

    def cells(self) -> list[str]:
        warned = f"{100 * self.warned.mean():.1f}"
        return [_per_cent(self.covered), warned, _per_cent(self.unwarned)]


def _per_cent(shares: Any) -> str:
    """The mean, and its standard error in brackets."""
    if len(shares) < 2:
        return f"{100 * shares[0]:.0f} (one budget)" if len(shares) else "–"
    return f"{100 * shares.mean():.1f} ({100 * shares.std(ddof=1) / len(shares) ** 0.5:.1f})"


def measure(row: str, n: int, validations: int, seed: int) -> dict[str, Measured]:
    """For each coverage factor, on the same validations."""
    random = np.random.default_rng([seed, list(ROWS).index(row), n])
    studies, choices = ROWS[row]
    covered: dict[str, list[float]] = {name: [] for name in FACTORS}
    warned: dict[str, list[bool]] = {name: [] for name in FACTORS}
    while len(covered["2"]) < validations:
        lab = Laboratory.drawn(random)
        if (uses := studies(lab, n)) is None:
            continue
        for name, k in FACTORS.items():
            draft = simulated.drafted(uses, coverage=k, **choices)
            covered[name].append(simulated.share_covered(lab, draft, FRESH_RESULTS))
            warned[name].append(any(caution.code in WARNINGS for caution in draft.cautions))
    return {name: Measured(np.array(covered[name]), np.array(warned[name])) for name in FACTORS}


def main(validations: int = 1500, seed: int = 1) -> int:
    print(f"{validations} validations a row, {FRESH_RESULTS} fresh results each, seed {seed}.")
    print("In per cent, with the standard error in brackets.\n")
    print("| Budget | n | k = 2 | Warned | Not warned | Student's k | Warned | Not warned |")
    print("|---|" + "--:|" * 7)
    unsafe = []
    for row in ROWS:
        for n in REPLICATES:
            found = measure(row, n, validations, seed)
            cells = [cell for measured in found.values() for cell in measured.cells()]
            print(f"| {row} | {n} | {' | '.join(cells)} |", flush=True)
            unsafe += [f"{row}, n = {n}, k = {k}" for k in found if not found[k].is_safe]
    for name in unsafe:
        print(f"Under {LEAST:.0%} without a warning: {name}")
    return int(bool(unsafe))


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:3])))
