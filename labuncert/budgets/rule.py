"""All that is needed to give a result its uncertainty. Revisions store it: only add to it."""

import math
from functools import cached_property

from pydantic import BaseModel, ConfigDict

from labuncert.calc import units
from labuncert.calc.budget import Component, expand

# A level that misses a boundary only by the rounding of a unit conversion is on it.
_SLACK = 1e-12


class Control(BaseModel):
    """The control samples' recovery, where the budget rests on them (Georgian)."""

    model_config = ConfigDict(frozen=True)

    mean: float
    sd: float
    correction: str


class Rule(BaseModel):
    model_config = ConfigDict(frozen=True)

    unit: str
    low: float
    high: float
    loq: float | None
    matrices: list[str]  # empty for any
    matrix_ids: list[int]  # so that a matrix is still known after it is renamed
    factor: float  # the recovery that a result is divided by
    k: float | str
    round_up: bool
    components: list[Component]  # of the corrected result
    recovery: tuple[float, float, float | None] | None = None  # expected of a control, its u and ν
    control: Control | None = None

    @property
    def is_by_batch(self) -> bool:
        return self.control is not None and self.control.correction == "batch"

    @property
    def corrects(self) -> bool:
        return self.factor != 1 or self.is_by_batch

    @property
    def reported_loq(self) -> float | None:
        """Control samples say nothing of a value that was under the LOQ before its correction."""
        return self.loq / min(self.factor, 1) if self.control and self.loq else self.loq

    @property
    def lowest(self) -> float:
        """The lowest result that gets a U."""
        return max(self.low, self.reported_loq or self.low)

    def for_batch(self, recovery: float) -> "Rule":
        """Corrected by one batch's control, which then scales the precision too (Eq. 11B)."""
        scaled = [
            c.model_copy(update={"u": c.u * self.factor / recovery})
            if index == 0 or c.basis == "absolute"
            else c
            for index, c in enumerate(self.components)
        ]
        return Rule(
            **{
                **{name: getattr(self, name) for name in Rule.model_fields},
                "factor": recovery,
                "components": scaled,
            }
        )

    @cached_property
    def _is_plain(self) -> bool:
        return not any(component.floor or component.slope for component in self.components)

    @cached_property
    def _combined(self) -> tuple[float, float]:
        absolute, relative = (
            math.hypot(*(c.u for c in self.components if c.basis == basis))
            for basis in ("absolute", "relative")
        )
        return absolute, relative

    @cached_property
    def floor(self) -> float:
        """Below this level, relative components stop shrinking."""
        return max(component.floor or 0 for component in self.components)

    def at(self, level: float) -> tuple[float, float]:
        """The standard uncertainty and the coverage factor."""
        if isinstance(self.k, str) or not self._is_plain:
            return expand(self.components, level, self.k)
        absolute, relative = self._combined
        return math.hypot(absolute, relative * level), self.k

    def expanded(self, level: float) -> float:
        return math.prod(self.at(level))

    def covers(self, level: float) -> bool:
        slack = _SLACK * abs(level)
        return self.low - slack <= level <= self.high + slack

    def is_below_loq(self, level: float) -> bool:
        loq = self.reported_loq
        return loq is not None and level < loq * (1 - _SLACK)

    def overlaps(self, other: "Rule") -> bool:
        """In matrix and in range, beyond a shared boundary."""
        if (
            self.matrix_ids
            and other.matrix_ids
            and set(self.matrix_ids).isdisjoint(other.matrix_ids)
        ):
            return False
        factor = units.conversion(other.unit, self.unit)
        if factor is None:  # nothing shows that the ranges are apart
            return True
        low, high = other.low * factor, other.high * factor
        meets = math.isclose(self.high, low), math.isclose(high, self.low)
        return all(meets) or (not any(meets) and self.low < high and low < self.high)
