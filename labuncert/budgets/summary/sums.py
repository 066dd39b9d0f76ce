"""What the summary needs to know of an analyte that is a sum of others."""

from collections.abc import Sequence

from labuncert.budgets.draft.sums import members_of
from labuncert.budgets.summary.figures import AnalyteFigures
from labuncert.calc.names import some_of
from labuncert.catalog.models import Analyte


def held_back(
    analytes: Sequence[Analyte], figures: dict[int, AnalyteFigures]
) -> dict[int, AnalyteFigures]:
    """Return new figures for each sum that cannot pass, because one of its members fails."""
    changed = {}
    for analyte in analytes:
        members = members_of(analyte, analytes)
        if failing := [one.name for one in members if figures[one.pk].verdict == "fail"]:
            own = figures[analyte.pk]
            lacking = [*own.lacking, f"Of its members, the criteria fail for {some_of(failing)}."]
            verdict = "fail" if own.failures else "incomplete"
            changed[analyte.pk] = own.model_copy(update={"lacking": lacking, "verdict": verdict})
    return changed
