"""Runs the cases, and holds each computed figure against its source's."""

import datetime
import math
import platform
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from importlib import metadata
from typing import Any

from labuncert import __version__
from labuncert.budgets.draft.approaches import APPROACHES
from labuncert.calc.kinds import KINDS, calculate
from labuncert.selfcheck.case import Case, Figure
from labuncert.selfcheck.cases import BUDGET_CASES, CASES
from labuncert.selfcheck.whole_budgets import figures_of
from labuncert.ui import figures

# Those that a calculated figure passes through.
LIBRARIES = ("numpy", "scipy", "GTC", "pint", "pydantic", "Django")


@dataclass(frozen=True)
class Comparison:
    figure: Figure
    computed: float | str | None  # None if the calculation gave no such figure

    @property
    def agrees(self) -> bool:
        if self.figure.is_text:
            return self.computed == self.figure.expected
        if not isinstance(self.computed, float):
            return False
        difference = Decimal(repr(self.computed)) - Decimal(self.figure.expected)
        return abs(difference) <= self.figure.allowed

    @property
    def verdict(self) -> str:
        if not self.agrees:
            return "FAILS"
        return "Agrees as corrected" if self.figure.corrected else "Agrees"


@dataclass(frozen=True)
class Checked:
    case: Case
    comparisons: list[Comparison]
    error: str = ""

    @property
    def agrees(self) -> bool:
        return all(comparison.agrees for comparison in self.comparisons)


@dataclass(frozen=True)
class Report:
    run_at: datetime.datetime
    versions: dict[str, str]
    cases: list[Checked]
    unchecked: list[str]  # kinds and approaches with no case
    budgets: Sequence[Checked] = ()  # whole budgets

    @property
    def every_case(self) -> list[Checked]:
        return [*self.cases, *self.budgets]

    @property
    def agrees(self) -> bool:
        return not self.unchecked and all(checked.agrees for checked in self.every_case)

    @property
    def summary(self) -> str:
        every = [comparison for checked in self.every_case for comparison in checked.comparisons]
        kinds = len({checked.case.kind for checked in self.cases})
        scope = (
            f"{len(every)} figures, in {len(self.cases)} cases of {kinds} kinds of calculation "
            f"and {len(self.budgets)} whole budgets"
        )
        if self.agrees:
            corrected = sum(bool(comparison.figure.corrected) for comparison in every)
            return (
                f"All {scope}, agree. {corrected} of them agree with a correction of the printed "
                "figure, for the reason shown."
            )
        names = [checked.case.kind for checked in self.cases if not checked.agrees]
        names += [budgets_by(checked.case.kind) for checked in self.budgets if not checked.agrees]
        failed = dict.fromkeys(names)
        wrong = sum(not comparison.agrees for comparison in every)
        return (
            f"Of {scope}, {wrong} disagreed."
            + (f" Do not rely on: {', '.join(failed)}." if failed else "")
            + (f" No case checks: {', '.join(self.unchecked)}." if self.unchecked else "")
        )


def budgets_by(approach: str) -> str:
    """Name an approach so that it is not taken for the kind of calculation of that name."""
    return f"{approach} budgets"


def _found(result: Any, figure: Figure) -> float | str | None:
    try:
        for part in figure.path.split("."):
            result = result[int(part) if part.isdigit() else part]
    except (LookupError, TypeError):
        return None
    if isinstance(result, bool | str):
        return figures.figure(result)
    return float(result) if isinstance(result, int | float) and math.isfinite(result) else None


def _compared(case: Case, compute: Callable[[], dict[str, Any]]) -> Checked:
    result = None
    error = ""
    try:
        result = compute()
    except Exception as caught:  # a broken library must give a failed report, and not none
        error = f"{type(caught).__name__}: {caught}"
    return Checked(case, [Comparison(f, _found(result, f)) for f in case.figures], error)


def check(case: Case) -> Checked:
    """Run one calculation, and compare its figures with the source's."""
    return _compared(case, lambda: calculate(case.kind, case.given).as_json()["result"])


def check_budget(case: Case) -> Checked:
    """Work one whole budget out, and compare its figures with the source's."""
    return _compared(case, lambda: figures_of(case.kind, case.given))


def versions() -> dict[str, str]:
    return {
        "labuncert": __version__,
        "Python": platform.python_version(),
        **{name: metadata.version(name) for name in LIBRARIES},
        "System": f"{platform.system()} {platform.machine()}",
    }


def run() -> Report:
    """Run every case. A kind or an approach that has none fails the report."""
    cases = [check(case) for kind in KINDS for case in CASES if case.kind == kind]
    budgets = [
        check_budget(case) for name in APPROACHES for case in BUDGET_CASES if case.kind == name
    ]
    kinds = {checked.case.kind for checked in cases}
    approaches = {checked.case.kind for checked in budgets}
    unchecked = [kind for kind in KINDS if kind not in kinds]
    unchecked += [budgets_by(name) for name in APPROACHES if name not in approaches]
    return Report(datetime.datetime.now(datetime.UTC), versions(), cases, unchecked, budgets)
