"""Where a value lies along an axis, and the round numbers that label it."""

import math
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

_MARGIN = 0.05  # of the values' spread, at each end
_INDISTINCT = 1e-11  # values that differ by less than this share are drawn as equal
_PLAIN = range(-5, 7)  # the powers of ten that are written out
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class Tick(NamedTuple):
    share: float  # of the way along the axis
    label: str


class Scale(NamedTuple):
    """An axis from `low` to `high`, both in units of 10 ** `power`, so that nothing overflows."""

    low: float
    high: float
    power: int = 0
    per_cent: bool = False  # the values are fractions, and are labelled in per cent

    @classmethod
    def around(
        cls, values: Sequence[float], *, per_cent: bool = False, from_zero: bool = False
    ) -> "Scale":
        """Return a scale that holds every value, with a margin at each end but a given zero."""
        ends = [min(values, default=0), max(values, default=0), *([0] if from_zero else [])]
        largest = max(map(abs, ends))
        power = max(math.floor(math.log10(largest)), -300) if largest else 0
        low = min(ends) / 10.0**power
        high = max(ends) / 10.0**power
        margin = _MARGIN * (high - low)
        if high - low < _INDISTINCT:
            margin = _MARGIN * max(abs(high), 1)
        below = 0 if from_zero and low == 0 else margin
        return cls(low - below, high + margin, power, per_cent)

    def share(self, value: float) -> float:
        """Return how far along the axis a value lies, from 0 to 1."""
        return (value / 10.0**self.power - self.low) / (self.high - self.low)

    def ticks(self, most: int, *, whole: bool = False) -> list[Tick]:
        """Return round values at most `most` steps apart. `whole` asks for whole numbers."""
        from matplotlib.ticker import MaxNLocator  # slow to load, and commands draw nothing

        first, second, *_ = MaxNLocator(most, steps=[1, 2, 5, 10]).tick_values(self.low, self.high)
        step = Decimal(f"{second - first:.0e}").normalize()
        if whole:
            step = max(step, Decimal(1).scaleb(-self.power))
        counts = range(math.ceil(self.low / float(step)), math.floor(self.high / float(step)) + 1)
        values = [count * step for count in counts]
        shift = self.power + (2 if self.per_cent else 0)
        labels = _labels([value.scaleb(shift) for value in values])
        shares = [(float(value) - self.low) / (self.high - self.low) for value in values]
        return list(map(Tick, shares, labels))


def _labels(values: list[Decimal]) -> list[str]:
    """Each label is its whole value: a factor or an offset at the axis's end is easily missed."""
    power = max((value.adjusted() for value in values if value), default=0)
    if power in _PLAIN:
        labels = [f"{value:f}" for value in values]
    else:
        times = "×10" + str(power).translate(_RAISED)
        labels = [f"{value.scaleb(-power):f}{times}" if value else "0" for value in values]
    return [label.replace("-", "−") for label in labels]
