"""An approved budget as uncertainty ranges, the form that most LIMS take."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import ROUND_FLOOR, Context

from labuncert.budgets.rule import Rule
from labuncert.calc import rounding
from labuncert.core.errors import Conflict
from labuncert.ui.figures import typed

# With the margin below and rounding up to three figures (1 %), this stays under 5 %.
SPREAD = 1.035
# U under Student's t need not rise steadily, so it might peak between the points tried.
MARGIN = 1.002
MOST_BANDS = 1000
_POINTS = 24


@dataclass(frozen=True)
class Band:
    low: float
    high: float
    error: str  # U in the budget's unit, or with a trailing %

    def for_senaite(self) -> dict[str, str]:
        ends = {"intercept_min": typed(self.low), "intercept_max": typed(self.high)}
        return {**ends, "errorvalue": self.error}


def _figures(rule: Rule, low: float, high: float, *, relative: bool) -> list[float]:
    levels = [low + (high - low) * i / _POINTS for i in range(_POINTS + 1)]
    if low > 0:  # a wide band changes fastest at its lower end
        levels += [low * (high / low) ** (i / _POINTS) for i in range(_POINTS)]
    levels += [0.0] if low < 0 < high else []
    if not relative:
        return [rule.expanded(level) for level in levels]
    if low < 0 or (low == 0 and rule.expanded(0)):
        return []  # a per cent of a negative result, or of zero, cannot state this U
    return [rule.expanded(level) / level for level in levels if level]


def _furthest(fits: Callable[[float], bool], low: float, high: float) -> float:
    if fits(high):
        return high
    good, bad = low, high
    for _ in range(200):
        middle = (good + bad) / 2
        good, bad = (middle, bad) if fits(middle) else (good, middle)
        if bad - good < 1e-3 * (good - low):
            break
    tidy = float(Context(3, ROUND_FLOOR).create_decimal(repr(good)))
    return tidy if tidy > low else good


def _band(rule: Rule, low: float, high: float) -> Band:
    def reach(relative: bool) -> float:
        def fits(end: float) -> bool:
            figures = _figures(rule, low, end, relative=relative)
            return bool(figures) and max(figures) <= SPREAD * min(figures)

        return _furthest(fits, low, high)

    end, relative = max((reach(False), False), (reach(True), True))
    relative = relative and bool(_figures(rule, low, end, relative=True))
    top = max(_figures(rule, low, end, relative=relative)) * (MARGIN if rule.k == "t" else 1)
    error = rounding.significant(top * (100 if relative else 1), 3, up=True)
    return Band(low, end, error + "%" * relative)


def bands(rule: Rule) -> list[Band]:
    """Inclusive bands that never understate U and overstate it by at most 5 %."""
    if rule.is_by_batch:
        raise Conflict(
            "This budget's U depends on each batch's control, so it has no fixed ranges."
        )
    low = rule.lowest
    if low > rule.high:
        raise Conflict("The budget's whole range is below the LOQ.")
    found = [_band(rule, low, rule.high)]
    while found[-1].high < rule.high:
        if len(found) >= MOST_BANDS or found[-1].high == found[-1].low:
            raise Conflict("Near zero this budget cannot be put as bands. Start its range higher.")
        found.append(_band(rule, found[-1].high, rule.high))
    return found
