"""Digests of all that an analyte's findings are worked out from. Caches are keyed by them.

Whatever a `Shelf` or a kind comes to read must be listed here, or a page would show an old figure.
"""

from collections import defaultdict
from typing import Any, NamedTuple

from django.db.models import Count, QuerySet, Sum

from labuncert.accounts.models import Laboratory
from labuncert.audit import trail
from labuncert.catalog.models import (
    Analyte,
    CertifiedValue,
    Matrix,
    Method,
    ReferenceMaterial,
    Sample,
    SpikePreparation,
    SpikeStep,
)
from labuncert.core.caching import digest, every_column, kept_for_each, software
from labuncert.qc.models import ControlChart, ControlResult
from labuncert.studies.models import (
    Choice,
    Factor,
    Measurement,
    RuggednessDesign,
    Simulation,
    Study,
)

# Saving a record can write its child rows anew, so their ids say nothing.
REWRITTEN = ("id",)


def of_everything(method: Method) -> str:
    """Return a digest that any finished change to any record alters. It takes three queries."""
    head = trail.head()
    simulations = every_column(Simulation.objects.filter(study__method=method))  # not in the trail
    today = Laboratory.current().today
    return digest(software(), method.pk, head.event, head.hash, list(simulations), today)


def by_analyte(rows: QuerySet[Any], analyte: str, omit: tuple[str, ...] = ()) -> dict[int, str]:
    """Return a digest of each analyte's rows. `analyte` is the path from a row to its analyte."""
    own: dict[int, list[object]] = defaultdict(list)
    for row in every_column(rows, analyte, omit=omit):
        own[row[0]].append(row)
    return {pk: digest(held) for pk, held in own.items()}


def of_each_analyte(method: Method) -> dict[int, str]:
    """Return a digest for each analyte, by its id. It changes only if that analyte's inputs do."""
    analytes = by_analyte(Analyte.objects.filter(method=method), "id")
    measured = _measured(method)
    own = [
        analytes,
        by_analyte(Choice.objects.filter(study__method=method), "analyte", REWRITTEN),
        *(study.of_each_analyte for study in measured),
        by_analyte(ControlChart.objects.filter(analyte__method=method), "analyte"),
        _control_sums(method),
    ]
    shared = _shared(method, {pk for study in measured for pk in study.samples})
    return {pk: digest(shared, [table.get(pk) for table in own]) for pk in analytes}


class _Measured(NamedTuple):
    """What one study's measurements are."""

    of_each_analyte: dict[int, str]
    samples: list[int]


def _measured(method: Method) -> list[_Measured]:
    """Read the rows of only those studies that have a new event. Every edit makes one."""
    versions = dict(Study.objects.filter(method=method).values_list("pk", "version"))
    hashes = trail.newest_hashes("study", versions)
    digests = {pk: digest(software(), versions[pk], hashes.get(str(pk))) for pk in versions}

    def read(study: int) -> _Measured:
        rows = Measurement.objects.filter(study=study)
        samples = rows.exclude(sample=None).order_by().values_list("sample", flat=True).distinct()
        # A form respells every result that came by another road, and that changes no figure.
        return _Measured(by_analyte(rows, "analyte", (*REWRITTEN, "entered")), list(samples))

    kept = kept_for_each(
        f"measurements-{method.pk}",
        digest(digests),
        lambda: digests,
        lambda stale: {pk: read(pk) for pk in stale},
    )
    return list(kept.values())


def _control_sums(method: Method) -> dict[int, str]:
    # A chart's results can be too many to read. Its `results_version` counts their changes, and
    # these sums tell apart two installations that were restored from one backup.
    results = ControlResult.objects.filter(chart__analyte__method=method, excluded="")
    sums = results.values_list("chart__analyte", "chart").annotate(Count("id"), Sum("value"))
    own: dict[int, list[object]] = defaultdict(list)
    for row in sums.order_by("chart"):
        own[row[0]].append(row)
    return {pk: digest(rows) for pk, rows in own.items()}


def _shared(method: Method, samples: set[int]) -> str:
    studies = Study.objects.filter(method=method)
    materials = studies.values("reference_material")
    spikes = studies.values("spike_preparation")
    laboratory = Laboratory.current()
    tables: list[QuerySet[Any]] = [
        Method.objects.filter(pk=method.pk),
        Method.matrices.through.objects.filter(method=method),
        Matrix.objects.all(),
        studies,
        ReferenceMaterial.objects.filter(pk__in=materials),
        CertifiedValue.objects.filter(material__in=materials),
        SpikePreparation.objects.filter(pk__in=spikes),
        SpikeStep.objects.filter(preparation__in=spikes),
        RuggednessDesign.objects.filter(method=method),
        Factor.objects.filter(design__method=method),
        Simulation.objects.filter(study__method=method),
        Sample.objects.filter(pk__in=samples),
    ]
    draws_on = list(studies.order_by("pk", "draws_on").values_list("pk", "draws_on"))
    settings = laboratory.round_up, laboratory.today, str(laboratory.zone)
    return digest(software(), settings, draws_on, [list(every_column(table)) for table in tables])
