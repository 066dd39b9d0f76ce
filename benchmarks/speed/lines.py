"""The lines of the table, and the failure that ends a run."""

from typing import NamedTuple

HEADING = "| Work | Baseline | Measured | Ratio | Target |\n|---|--:|--:|--:|---|"


class Failed(Exception):
    """The benchmark cannot run, or was given a wrong answer."""


def require(condition: object, message: str) -> None:
    if not condition:
        raise Failed(message)


class Line(NamedTuple):
    work: str
    measured: str
    baseline: str = ""
    ratio: str = ""
    target: str = ""  # empty where there is none
    is_met: bool = True

    def __str__(self) -> str:
        target = self.target if self.is_met else f"**MISSED** {self.target}"
        return f"| {self.work} | {self.baseline} | {self.measured} | {self.ratio} | {target} |"


def duration(seconds: float) -> str:
    if seconds < 1:
        return f"{seconds * 1000:.0f} ms"
    return f"{seconds:.2f} s" if seconds < 10 else f"{seconds:.1f} s"


def within(work: str, seconds: float, limit: float) -> Line:
    """Return the line of a time that must stay under a limit."""
    target = f"under {limit * 1000:g} ms" if limit < 1 else f"under {limit:g} s"
    return Line(work, duration(seconds), target=target, is_met=seconds < limit)


def faster(work: str, measured: str, baseline: str, ratio: float, least: float | None) -> Line:
    """Return the line of work that must be so many times as fast as its baseline."""
    line = Line(work, measured, baseline, f"{ratio:.1f} × faster")
    return line._replace(target=f"{least:g} × faster", is_met=ratio >= least) if least else line


def at_most(work: str, measured: str, baseline: str, ratio: float, most: float) -> Line:
    """Return the line of a cost that may be so many times its baseline."""
    return Line(work, measured, baseline, f"{ratio:.1f} ×", f"at most {most:g} ×", ratio <= most)
