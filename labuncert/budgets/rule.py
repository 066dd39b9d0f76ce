"""All that is needed to give a result its uncertainty. Revisions store it: only add to it."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import chain, repeat
from typing import Any, NamedTuple

from pydantic import BaseModel, ConfigDict, ValidationInfo, field_validator

from labuncert.budgets.sum_rule import SumMemberRule, SumRule
from labuncert.calc import units
from labuncert.calc.approaches.rms import ALLOWANCE
from labuncert.calc.approaches.terms import ExpectedRecovery
from labuncert.calc.budget import Component, dof_at, expand, expand_with_bias
from labuncert.calc.conformity import probability
from labuncert.calc.criteria.scope import Gap
from labuncert.calc.qc.two_ranges import LowPrecision
from labuncert.calc.recovery.mean import Recovery

# A level that misses a boundary only by the rounding of a unit conversion is on it.
_SLACK = 1e-12
# A bias of this share of U leaves ± U covering about 70 % of true values, at k = 2.
_HARMFUL_SHARE = 0.75
# A bias of this many standard uncertainties takes k = 2 from 95 % to 84 %.
_MATTERS = 1.0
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


class Corrected(BaseModel):
    """The budget that results would have, were they corrected for the bias that is known."""

    model_config = ConfigDict(frozen=True)

    recovery: float  # a reported result divided by this is the best estimate of the true value
    components: list[Component]
    offset: float = 0.0  # an additive bias, which is taken off in place of that

    def true_value(self, level: float) -> float:
        """Return the best estimate of the true value behind a reported result."""
        return (level - self.offset) / self.recovery


class BestEstimate(NamedTuple):
    """Where the true value most likely lies, given a reported result."""

    value: float
    u: float
    dof: float | None


def _estimate(components: Sequence[Component], level: float) -> BestEstimate:
    u = math.hypot(*(component.at(level) for component in components))
    return BestEstimate(level, u, dof_at(components, level))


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
    uncorrected_recovery: float | None = None  # U is widened for it, by the amended equations
    if_corrected: Corrected | None = None  # where a significant bias is left uncorrected
    rivals: list[Corrected] = []  # the same by other studies, where they disagree on the bias
    gaps: list[Gap] = []  # what failing cells of a spiked validation take out of the scope
    low_precision: LowPrecision | None = None  # with two ranges; only the QC watch reads it
    offset: float = 0.0  # the additive bias that is taken off a result
    uncorrected_bias: float | None = None  # an additive bias that U is widened for
    repeatability: list[Component] = []  # the part of each precision term seen within one run
    as_factor: bool = False  # results are taken as log-normal, and U is stated as a factor
    sum: SumRule | None = None  # of an analyte that is a sum of others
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
        """The first precision term. Models, calibrations and stated sources have none."""
        return next(iter(self.precision_terms), None)

    @property
    def precision_terms(self) -> list[Component]:
        """One term, or an absolute and a relative one that share their degrees of freedom."""
        return [one for one in self.components if one.role == "precision"]

    @property
    def includes_sampling(self) -> bool:
        """Whether U is of the sampling and the analysis, and not of the analysis alone."""
        return any(one.role == "sampling" for one in self.components)

    @property
    def is_default(self) -> bool:
        """Whether U is a default figure, which neither a mean nor a sum may lessen."""
        return any(one.name == ALLOWANCE for one in self.components)

    @property
    def is_absolute(self) -> bool:
        """Whether U is the same at every level."""
        is_fixed = all(one.basis == "absolute" or not one.u for one in self.components)
        return is_fixed and self._is_plain and not self.uncorrected_recovery

    def corrected(self, measured: float) -> float:
        """Return a measured value as it is reported, with any correction applied."""
        return (measured - self.offset) / self.factor

    def as_corrected(self, level: float) -> float:
        """Return the level at which the components apply to a reported result."""
        return (level - (self.uncorrected_bias or 0)) / (self.uncorrected_recovery or 1)

    def sd_at(self, components: Sequence[Component], level: float) -> float:
        """Return the scatter that these components give a reported result."""
        u = math.hypot(*(component.at(self.as_corrected(level)) for component in components))
        return u * (self.uncorrected_recovery or 1)

    @property
    def is_by_batch(self) -> bool:
        return self.control is not None and self.control.correction == "batch"

    @property
    def corrects(self) -> bool:
        return self.factor != 1 or self.offset != 0 or self.is_by_batch

    @property
    def reported_loq(self) -> float | None:
        """Control samples say nothing of a value that was under the LOQ before its correction."""
        return self.loq / min(self.factor, 1) if self.control and self.loq else self.loq

    @property
    def lowest(self) -> float:
        """The lowest result that gets a U."""
        return max(self.low, self.reported_loq or self.low)

    @property
    def partial_gaps(self) -> list[Gap]:
        """The gaps in matrices that it holds for at other levels."""
        return [gap for gap in self.gaps if not gap.is_whole]

    @property
    def widest(self) -> float | None:
        """The largest relative U in its range. Where U is held constant, so is the level."""
        ends = [end for end in (self.lowest, self.high) if end or self.floor]
        return max((self.expanded(end) / max(abs(end), self.floor) for end in ends), default=None)

    def for_batch(self, recovery: float) -> "Rule":
        """Corrected by one batch's control, which then scales the precision too (Eq. 11B)."""

        def rescaled(one: Component) -> Component:
            curve = one.curve and one.curve.divided_by(recovery / self.factor)
            return one.model_copy(update={"u": one.u * self.factor / recovery, "curve": curve})

        def scaled(components: list[Component]) -> list[Component]:
            return [
                rescaled(c) if c.role == "precision" or c.basis == "absolute" else c
                for c in components
            ]

        return self.with_components(scaled, factor=recovery)

    def with_components(
        self, change: Callable[[list[Component]], list[Component]], **others: Any
    ) -> "Rule":
        """Return the rule with one change made to its components, and to those of each reading."""

        def changed(known: Corrected) -> Corrected:
            return known.model_copy(update={"components": change(known.components)})

        # A copy would keep the totals that the rule has cached.
        fields = {name: getattr(self, name) for name in Rule.model_fields}
        fields["components"] = change(self.components)
        fields["if_corrected"] = self.if_corrected and changed(self.if_corrected)
        fields["rivals"] = [changed(rival) for rival in self.rivals]
        return Rule(**fields | others)

    @cached_property
    def _is_plain(self) -> bool:
        return not any(one.floor or one.slope or one.curve for one in self.components)

    @cached_property
    def totals(self) -> tuple[float, float] | None:
        """The absolute and the relative terms, each combined, if u follows from those two."""
        if not self._is_plain:
            return None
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
        if self.uncorrected_recovery or self.uncorrected_bias:
            left = self.uncorrected_recovery or 1, self.uncorrected_bias or 0
            return expand_with_bias(self.components, level, self.k, *left)
        if isinstance(self.k, str) or not self.totals:
            return expand(self.components, level, self.k)
        absolute, relative = self.totals
        return math.hypot(absolute, relative * level), self.k

    def expanded(self, level: float) -> float:
        return math.prod(self.at(level))

    def best_estimate(self, level: float) -> BestEstimate:
        """Return the true value behind a reported result, allowing for any known bias."""
        if self.if_corrected:
            return _estimate(self.if_corrected.components, self.if_corrected.true_value(level))
        return _estimate(self.components, level)

    def estimates(self, level: float) -> list[BestEstimate]:
        """Return the best estimate, and that of each study which disagrees with it."""
        rivals = [_estimate(one.components, one.true_value(level)) for one in self.rivals]
        return [self.best_estimate(level), *rivals]

    def coverage_with(self, recovery: float | None = None) -> float:
        """Return how often ± U holds the true value, as a share of how often it claims to.

        Results are taken to be left with this recovery, or else with the known bias. The figure
        is for the end of the range where that does most harm.
        """
        shares = [1.0]
        for level in (self.lowest, self.high):
            best = self.best_estimate(level)
            u, k = self.at(level)
            if best.u and level:
                true = level / recovery if recovery else best.value
                scatter = best.u * true / best.value if best.value else best.u
                held = probability(true, scatter, level - k * u, level + k * u)
                shares.append(held / probability(0, 1, -k, k))
        return min(shares)

    @property
    def far_end(self) -> float:
        """The size of the level at which a proportional bias weighs most."""
        return max(abs(self.low), abs(self.high))

    def is_moved_by(self, ratio: float) -> bool:
        """Tell whether a recovery that is wrong by this ratio would matter beside u."""
        best = self.best_estimate(self.far_end)
        return abs(1 / ratio - 1) * best.value > _MATTERS * best.u

    def is_harmed_by(self, found: Recovery) -> bool:
        """Tell whether a measured recovery shows a significant bias that U cannot hold."""
        is_significant = abs(found.recovery - self.factor) > 2 * found.u
        bias = self.far_end * abs(self.factor / found.recovery - 1)
        return is_significant and bias > _HARMFUL_SHARE * self.expanded(self.far_end)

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


# A sum's members hold rules in their turn, and so could not be completed before now.
SumMemberRule.model_rebuild()
SumRule.model_rebuild()
