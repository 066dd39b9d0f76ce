"""Small statistics that several calculations share. `None` stands for infinite freedom."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

from scipy import special

from labuncert.calc.errors import Invalid
from labuncert.calc.working import Working

# The protocol's equations print the 95 % normal quantile to three figures.
Z95 = 1.96


def mean(values: Sequence[float]) -> float:
    first = values[0]
    return first + math.fsum([value - first for value in values]) / len(values)


def sum_of_squares(values: Sequence[float]) -> float:
    # Centred twice, so that a large common part costs no digits.
    first = values[0]
    shifted = [value - first for value in values]
    centre = math.fsum(shifted) / len(shifted)
    return math.fsum([(value - centre) ** 2 for value in shifted])


def sd(values: Sequence[float]) -> float:
    return math.sqrt(sum_of_squares(values) / (len(values) - 1))


def pooled_sd(estimates: Sequence[tuple[float, float]]) -> tuple[float, float]:
    """Pool pairs of an SD and its degrees of freedom into one such pair (VAM Eq. 4.1)."""
    total_dof = math.fsum(dof for _, dof in estimates)
    variance = math.fsum(dof * s**2 for s, dof in estimates) / total_dof
    return math.sqrt(variance), total_dof


def centre_for_ratio(values: Sequence[float]) -> float:
    """The mean, but exactly zero where it is only the rounding left over from cancellation."""
    centre = mean(values)
    return 0.0 if abs(centre) <= 1e-14 * max(map(abs, values)) else centre


def normal_cdf(z: float) -> float:
    return 0.5 * math.erfc(-z / math.sqrt(2))


def t_cdf(t: float, dof: float | None) -> float:
    """Return the share of Student's distribution that lies below t."""
    return normal_cdf(t) if dof is None else float(special.stdtr(dof, t))


@lru_cache(maxsize=1024)
def t_critical(dof: float | None, confidence: float = 0.95) -> float:
    """The two-tailed critical value of Student's t."""
    tail = (1 - confidence) / 2
    return -float(special.ndtri(tail) if dof is None else special.stdtrit(dof, tail))


def t_probability(t: float, dof: float) -> float:
    """Return the two-tailed p-value of t."""
    return 2 * float(special.stdtr(dof, -abs(t)))


def critical_f(dof: float, dof_claimed: float | None, alpha: float = 0.05) -> float:
    """Return the ratio of variances that chance exceeds so often. None is infinitely many."""
    if dof_claimed is None:
        return float(special.chdtri(dof, alpha)) / dof
    return float(special.fdtri(dof, dof_claimed, 1 - alpha))


def effective_dof(terms: Iterable[tuple[float, float | None]]) -> float | None:
    """Welch–Satterthwaite (JCGM 100, G.2b) over (u, dof) terms in one unit."""
    parts = list(terms)
    total = math.hypot(*(u for u, _ in parts))
    if total == 0:
        return None
    share = math.fsum((u / total) ** 4 / dof for u, dof in parts if dof is not None)
    return max(1.0, 1 / share) if share > 1e-15 else None


@dataclass(frozen=True)
class FTest:
    f: float | None  # None when only the smaller variance is zero
    critical: float
    significant: bool
    p: float


@lru_cache(maxsize=256)  # a precision tests the same pairs for its table and for its advice
def f_test(s1: float, dof1: float, s2: float, dof2: float) -> FTest:
    """Two-tailed at 95 %, the larger variance on top (LGC/VAM/1998/088, Annex 3)."""
    if s1 < s2:
        s1, dof1, s2, dof2 = s2, dof2, s1, dof1
    critical = float(special.fdtri(dof1, dof2, 0.975))
    if s2 == 0:
        return FTest(None if s1 else 1.0, critical, s1 > 0, float(s1 == 0))
    f = (s1 / s2) ** 2
    return FTest(f, critical, f > critical, min(1.0, 2 * float(special.fdtrc(dof1, dof2, f))))


def grubbs(values: Sequence[float], alpha: float = 0.05) -> int | None:
    """The index of the most distant value if Grubbs's two-sided test suspects it."""
    n = len(values)
    if n < 4:  # of three values, any two that tie would condemn the third
        return None
    centre, spread = mean(values), sd(values)
    if spread == 0:
        return None
    index = max(range(n), key=lambda i: abs(values[i] - centre))
    t = t_critical(n - 2, 1 - alpha / n)
    critical = (n - 1) / math.sqrt(n) * math.sqrt(t * t / (n - 2 + t * t))
    return index if abs(values[index] - centre) / spread > critical else None


def warn_outlier(working: Working, what: str) -> None:
    working.warn(
        "suspect_outlier",
        f"{what} is suspect by Grubbs's test (95 %). It stays in: exclude it only for a cause.",
    )


@dataclass(frozen=True)
class Line:
    slope: float
    intercept: float
    s_residual: float | None  # None with only two points
    s_slope: float | None


def fit_line(x: Sequence[float], y: Sequence[float]) -> Line:
    """Ordinary least squares."""
    sxx = sum_of_squares(x)
    if sxx == 0:
        raise Invalid("", "A slope needs at least two different settings.")
    x_mean, y_mean = mean(x), mean(y)
    centred = [(a - x_mean, b - y_mean) for a, b in zip(x, y, strict=True)]
    slope = math.fsum(a * b for a, b in centred) / sxx
    intercept = y_mean - slope * x_mean
    if len(x) == 2:
        return Line(slope, intercept, None, None)
    s = math.sqrt(math.fsum((b - slope * a) ** 2 for a, b in centred) / (len(x) - 2))
    return Line(slope, intercept, s, s / math.sqrt(sxx))
