"""A worked example: its inputs, and the figures that its source gives."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from typing import Any


class Origin(StrEnum):
    PUBLISHED = "published"
    SECOND_HAND = "second-hand"  # a published example, with the figures of another program
    CLOSED_FORM = "closed-form"


@dataclass(frozen=True)
class Figure:
    name: str
    path: str  # dotted, within the result
    printed: str  # with the source's own digits, since they set the tolerance
    tolerance: float | None = None
    corrected: str = ""  # worked out by hand, where the print does not follow from its inputs
    reason: str = ""
    is_text: bool = False  # a verdict or a statement, which must be the very same

    def __post_init__(self) -> None:
        if (self.corrected or self.tolerance is not None) and not self.reason:
            raise ValueError(f"{self.name}: a departure from the printed digits needs its reason.")

    @property
    def expected(self) -> str:
        return self.corrected or self.printed

    @property
    def allowed(self) -> Decimal:
        """Half a unit of the last digit, unless the figure says otherwise."""
        if self.is_text:
            return Decimal(0)
        if self.tolerance is not None:
            return Decimal(f"{self.tolerance:g}")
        return Decimal(5).scaleb(int(Decimal(self.expected).as_tuple().exponent) - 1)


@dataclass(frozen=True)
class Case:
    """An example of one kind of calculation, or of a whole budget by one approach."""

    kind: str  # or the approach
    origin: Origin
    source: str
    given: dict[str, Any]  # as `calculate/KIND/` takes it, or `whole_budgets.figures_of`
    figures: Sequence[Figure]
    misprint: str = ""  # in the source's equations or inputs


EXACT = "An exact value is allowed only the rounding of the arithmetic."


def exact(name: str, path: str, value: float, tolerance: float = 1e-12) -> Figure:
    return Figure(name, path, f"{value:.14g}", tolerance, reason=EXACT)


def text(name: str, path: str, words: str) -> Figure:
    return Figure(name, path, words, is_text=True)


def stated(value: float, uncertainty: float, form: str = "standard") -> dict[str, Any]:
    return {"value": value, "uncertainty": uncertainty, "form": form}


def summary(mean: float, sd: float, n: int) -> dict[str, Any]:
    return {"mean": mean, "sd": sd, "n": n}
