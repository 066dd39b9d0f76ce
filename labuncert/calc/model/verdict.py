"""Whether Monte Carlo bears out the first-order interval (JCGM 101, section 8)."""

import math
from dataclasses import dataclass
from decimal import Decimal

from labuncert.calc.model.first_order import FirstOrder
from labuncert.calc.model.given import MOST_TRIALS, ModelInput
from labuncert.calc.model.tally import Tally
from labuncert.calc.statistics import t_critical


@dataclass(frozen=True)
class Comparison:
    k: float
    tolerance: float
    d_low: float
    d_high: float
    adequate: bool | None
    verdict: str


def numerical_tolerance(u: float, digits: int) -> float:
    """Half a unit in the last figure of u that matters (JCGM 101, 7.9.2)."""
    return 0.5 * 10.0 ** (Decimal(f"{u:.{digits - 1}e}").adjusted() - digits + 1) if u else 0.0


def compare(given: ModelInput, first: FirstOrder, tally: Tally, undefined: int) -> Comparison:
    k = t_critical(first.dof, given.confidence)
    ends = first.value - k * first.u, first.value + k * first.u
    ranks = tally.symmetric_ranks
    d_low, d_high = (abs(float(d)) for d in tally.ranked(ranks) - ends)
    tolerance = numerical_tolerance(first.u, given.digits)
    tail = (1 - given.confidence) / 2

    def offsets(errors: int) -> list[tuple[float, float]]:
        """How far each end may truly be off, as the number of trials beyond it is binomial."""
        slack = errors * math.sqrt(tally.count * tail * (1 - tail)) + undefined
        brackets = (tally.ranked([rank - slack, rank + slack]) for rank in ranks)
        return [(low - end, high - end) for (low, high), end in zip(brackets, ends, strict=True)]

    def agree(within: float) -> bool:
        return all(-within <= low and high <= within for low, high in offsets(2))

    gap = (
        f"the ends of its {given.confidence * 100:g} % interval (k = {k:.2f}) differ from Monte "
        f"Carlo's by {d_low:.2g} and {d_high:.2g}, against a tolerance of {tolerance:.1g}"
    )
    failed = "The first-order result is not adequate"
    adequate: bool | None = False
    if undefined > 0.1 * tail * (tally.count + undefined):
        verdict = (
            f"{failed}, and Monte Carlo cannot replace it: the inputs' distributions reach where "
            "the equation has no value. Revise the equation or the distributions."
        )
    elif first.u == 0 and tally.most - tally.least <= first.resolution:
        adequate, verdict = True, "Neither first order nor Monte Carlo finds any uncertainty."
    elif first.u == 0:
        verdict = f"{failed}: it gives u = 0, yet the trials vary. Report the Monte Carlo interval."
    elif agree(tolerance):
        adequate, verdict = True, f"The first-order result is adequate: {gap}."
        if given.k != "t" and k > 1.1 * given.k:
            verdict += f" But U, with k = {given.k:g}, is narrower than that: use Student's t."
    else:
        # A wider bracket to condemn than to pass, so that chance alone rarely does it.
        if any(low > tolerance or high < -tolerance for low, high in offsets(3)):
            verdict = f"{failed}: {gap}. Report the Monte Carlo interval."
        else:
            more = "Run more trials" if given.trials != MOST_TRIALS else "Report Monte Carlo's"
            adequate = None
            verdict = (
                f"The trials scatter too much to tell whether first order is adequate: {gap}. "
                f"{more}."
            )
        if given.digits == 2 and agree(numerical_tolerance(first.u, 1)):
            verdict += " If one significant figure of u is enough, first order is adequate."
    return Comparison(k, tolerance, d_low, d_high, adequate, verdict)
