"""Finds what an import stored among what a record holds now.

Saving a study writes all its measurements anew, so their ids do not last. A measurement is known
by its figures and labels instead.
"""

import hashlib
from collections import Counter
from collections.abc import Sequence
from typing import Any

from labuncert.catalog.models import Analyte, ReferenceMaterial
from labuncert.core.models import STATED_FIELDS
from labuncert.exchange.imports.receipt import Receipt
from labuncert.qc.models import ControlResult
from labuncert.studies.models import Measurement, Study

_FIGURES = "setting added value second mean sd n sd_of_mean batches u_reference".split()  # noqa: SIM905


def _digest(row: Measurement) -> str:
    figures = [None if (x := getattr(row, name)) is None else x + 0.0 for name in _FIGURES]
    figures += [x + 0.0 for x in (row.sd_between, row.z) if x is not None]
    labels = row.sample_id, row.batch, row.factor, sorted((row.more_labels or {}).items())
    whole = repr((row.analyte_id, row.role, labels, figures, row.qualified))
    return hashlib.sha256(whole.encode()).hexdigest()[:12]


def fingerprint(row: Measurement) -> str:
    """Return a measurement's row and a digest of what it says. An exclusion does not change it."""
    return f"{row.row}:{_digest(row)}"


def still_held(study: Study, fingerprints: Sequence[str]) -> list[Measurement]:
    """Return the measurements with these fingerprints, also if they have moved to other rows."""
    rows = list(study.measurements.select_related("analyte"))
    places = set(fingerprints)
    wanted = Counter(one.partition(":")[2] for one in fingerprints)
    digests = {row.pk: _digest(row) for row in rows}
    # Of equal measurements, the one in the same row is taken first.
    rows.sort(key=lambda row: f"{row.row}:{digests[row.pk]}" not in places)
    found = []
    for row in rows:
        if wanted[digests[row.pk]] > 0:
            wanted[digests[row.pk]] -= 1
            found.append(row)
    return found


def has_data(analyte: Analyte) -> bool:
    """Tell whether an analyte has measurements, a chart or a budget."""
    charts = analyte.charts.exclude(archived=True, results=None)
    return analyte.measurements.exists() or charts.exists() or analyte.budgets.exists()


def edits_since(receipt: Receipt) -> int:
    """Count an import's values that someone has since changed, removed or excluded."""
    edits = 0
    for study in Study.objects.filter(pk__in=receipt.measurements):
        rows = still_held(study, receipt.measurements[study.pk])
        edits += len(receipt.measurements[study.pk]) - len(rows)
        edits += sum(bool(row.excluded) for row in rows)
    for chart, own in receipt.charts.items():
        excluded = ControlResult.objects.filter(chart=chart).exclude(excluded="")
        edits += len(set(own.added).intersection(excluded.values_list("key", flat=True)))
    return max(0, edits - receipt.excluded)


def vacated(receipt: Receipt) -> set[int]:
    """Return the analytes that an import made, and that would be left empty without it."""
    if not receipt.analytes:
        return set()
    studies = Study.objects.filter(pk__in=receipt.measurements)
    own = {row.pk for study in studies for row in still_held(study, receipt.measurements[study.pk])}
    rows = Measurement.objects.filter(analyte__in=receipt.analytes).values_list("pk", "analyte")
    unused = Analyte.objects.filter(pk__in=receipt.analytes, charts=None, budgets=None)
    return set(unused.values_list("pk", flat=True)) - {
        analyte for pk, analyte in rows if pk not in own
    }


def certified_rows(material: ReferenceMaterial) -> list[dict[str, Any]]:
    """Return a certificate's values, as its service takes them."""
    return [dict(row) for row in material.values.values("analyte", "unit", *STATED_FIELDS)]
