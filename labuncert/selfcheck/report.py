"""Runs the cases, and holds each computed figure against its source's."""

import datetime
import math
import platform
from dataclasses import dataclass
from decimal import Decimal
from importlib import metadata
from typing import Any

from labuncert import __version__
from labuncert.calc.kinds import KINDS, calculate
from labuncert.selfcheck.case import Case, Figure
from labuncert.selfcheck.cases import CASES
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
    unchecked: list[str]  # kinds with no case

    @property
    def agrees(self) -> bool:
        return not self.unchecked and all(checked.agrees for checked in self.cases)

    @property
    def summary(self) -> str:
        every = [comparison for checked in self.cases for comparison in checked.comparisons]
        kinds = len({checked.case.kind for checked in self.cases})
        scope = f"{len(every)} figures, in {len(self.cases)} cases of {kinds} kinds of calculation"
        if self.agrees:
            corrected = sum(bool(comparison.figure.corrected) for comparison in every)
            return (
                f"All {scope}, agree. {corrected} of them agree with a correction of the printed "
                "figure, for the reason shown."
            )
        failed = dict.fromkeys(checked.case.kind for checked in self.cases if not checked.agrees)
        wrong = sum(not comparison.agrees for comparison in every)
        return (
            f"Of {scope}, {wrong} disagreed."
            + (f" Do not rely on: {', '.join(failed)}." if failed else "")
            + (f" No case checks: {', '.join(self.unchecked)}." if self.unchecked else "")
        )


def _found(result: Any, figure: Figure) -> float | str | None:
    try:
        for part in figure.path.split("."):
            result = result[int(part) if part.isdigit() else part]
    except (LookupError, TypeError):
        return None
    if isinstance(result, bool | str):
        return figures.figure(result)
    return float(result) if isinstance(result, int | float) and math.isfinite(result) else None


def check(case: Case) -> Checked:
    result, error = None, ""
    try:
        result = calculate(case.kind, case.given).as_json()["result"]
    except Exception as caught:  # a broken library must give a failed report, and not none
        error = f"{type(caught).__name__}: {caught}"
    return Checked(case, [Comparison(f, _found(result, f)) for f in case.figures], error)


def versions() -> dict[str, str]:
    return {
        "labuncert": __version__,
        "Python": platform.python_version(),
        **{name: metadata.version(name) for name in LIBRARIES},
        "System": f"{platform.system()} {platform.machine()}",
    }


def run() -> Report:
    cases = [check(case) for kind in KINDS for case in CASES if case.kind == kind]
    covered = {checked.case.kind for checked in cases}
    unchecked = [kind for kind in KINDS if kind not in covered]
    return Report(datetime.datetime.now(datetime.UTC), versions(), cases, unchecked)
