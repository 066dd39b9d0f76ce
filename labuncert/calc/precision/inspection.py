"""The warnings that every ANOVA gives of its results."""

from collections.abc import Sequence

from labuncert.calc import statistics
from labuncert.calc.working import Working


def inspect_results(
    working: Working, results: Sequence[float], *, replicates_agree: bool = False
) -> None:
    """Warn of few results, of no spread, and of an outlier."""
    if len(results) < 10:
        working.warn(
            "few_replicates",
            f"There are {len(results)} results; the protocol asks for at least 10.",
        )
    if len(set(results)) == 1:
        working.warn("no_spread", "The results are all the same. Enter them with more digits.")
    elif replicates_agree:
        working.warn(
            "no_spread", "The replicates agree exactly in every group. Enter them with more digits."
        )
    if (index := statistics.grubbs(results)) is not None:
        statistics.warn_outlier(working, f"The result {results[index]:.15g}")
