"""Keeps each analyte's figures until one of its inputs changes. It can be deleted at any time."""

import logging

from django.core.cache import caches
from pydantic import BaseModel

from labuncert.budgets.draft.build import drafts, with_parts
from labuncert.budgets.models import Budget
from labuncert.budgets.summary import versions
from labuncert.budgets.summary.figures import AnalyteFigures, figures_of
from labuncert.catalog.models import Analyte, Method
from labuncert.studies.shelf import Shelf

log = logging.getLogger(__name__)


class _Kept(BaseModel):
    """One method's entry. The digests and the figures go by the analyte's id."""

    of_everything: str = ""
    digests: dict[int, str] = {}
    figures: dict[int, AnalyteFigures] = {}


def cached_figures(method: Method, analytes: list[Analyte]) -> dict[int, AnalyteFigures]:
    """Return the figures of the method's current analytes, working out only those that changed.

    Call it within `one_moment`, so that no figure is kept under the digest of other data.
    """
    kept = _read(method)
    of_everything = versions.of_everything(method)
    if kept.of_everything == of_everything and kept.figures.keys() == {a.pk for a in analytes}:
        return kept.figures
    digests = versions.of_each_analyte(method)
    digests = {analyte.pk: digests[analyte.pk] for analyte in analytes}
    stale = [analyte for analyte in analytes if kept.digests.get(analyte.pk) != digests[analyte.pk]]
    figures = kept.figures | fresh_figures(stale)
    figures = {pk: figures[pk] for pk in digests}
    _write(method, _Kept(of_everything=of_everything, digests=digests, figures=figures))
    return figures


def fresh_figures(analytes: list[Analyte]) -> dict[int, AnalyteFigures]:
    """Work these analytes out from their data."""
    if not analytes:
        return {}
    shelf = Shelf(analytes)
    worked = drafts(with_parts(Budget.objects.filter(analyte__in=analytes, archived=False)), shelf)
    return {
        analyte.pk: figures_of(
            analyte, [draft for draft in worked if draft.budget.analyte_id == analyte.pk], shelf
        )
        for analyte in analytes
    }


def _read(method: Method) -> _Kept:
    try:
        return _Kept.model_validate_json(caches["drafts"].get(f"method-{method.pk}", "{}"))
    except Exception:  # a damaged file can raise nearly anything, and so can an older release's
        log.info("The cached figures of %s cannot be read, and are worked out again.", method)
        return _Kept()


def _write(method: Method, kept: _Kept) -> None:
    try:
        caches["drafts"].set(f"method-{method.pk}", kept.model_dump_json())
    except OSError as error:
        log.warning("The figures of %s cannot be cached: %s", method, error)
