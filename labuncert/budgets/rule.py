"""All that is needed to give a result its uncertainty. Revisions store it: only add to it."""

import math
from functools import cached_property
from itertools import chain, repeat
from typing import Any

from pydantic import BaseModel, ConfigDict, ValidationInfo, field_validator

from labuncert.calc import units
from labuncert.calc.approaches.terms import ExpectedRecovery
from labuncert.calc.budget import Component, expand

# A level that misses a boundary only by the rounding of a unit conversion is on it.
_SLACK = 1e-12
# The terms that each approach put first, in the revisions that store no roles.
_LEADING_ROLES = {
    "vam": ("precision", "recovery"),
    "mateos": ("precision", "recovery"),
    "control-samples": ("precision",),
    "nordtest": ("precision", "bias"),
}


class Control(BaseModel):
    """The control samples' recovery, where the budget rests on them (Georgian)."""

    model_config = ConfigDict(frozen=True)

    mean: float
    sd: float
    correction: str


class Rule(BaseModel):
    """The uncertainty of a result as a function of its level, and the scope that it holds for."""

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
    recovery: ExpectedRecovery | None = None
    control: Control | None = None
    components: list[Component]  # of the corrected result; last, since their check reads the rest

    @classmethod
    def of_revision(cls, content: dict[str, Any]) -> "Rule":
        """Read the rule out of a revision's content, whichever release wrote it."""
        return cls.model_validate(content["rule"], context=content["inputs"]["budget"])

    @field_validator("components")
    @classmethod
    def _with_roles(cls, components: list[Component], info: ValidationInfo) -> list[Component]:
        """Give the components of release 0.1.0 the roles that it implied by their order."""
        if any(component.role for component in components):
            return components
        approach = (info.context or {}).get("approach")
        if info.data.get("control"):
            approach = "control-samples"
        leading = _LEADING_ROLES.get(approach or "", ())
        if info.data.get("recovery") is None:  # an empirical method has only its precision
            leading = leading[:1]
        roles = chain(leading, repeat("other"))
        return [
            component.model_copy(update={"role": role})
            for component, role in zip(components, roles, strict=False)
        ]

    @property
    def precision(self) -> Component | None:
        """The precision term. Models, calibrations and stated sources have none."""
        return next((one for one in self.components if one.role == "precision"), None)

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
            if c.role == "precision" or c.basis == "absolute"
            else c
            for c in self.components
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
