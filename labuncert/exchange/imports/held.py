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
from labuncert.studies.models import Measurement, Study

_FIGURES = "setting added value second mean sd n sd_of_mean batches u_reference".split()  # noqa: SIM905


def _digest(row: Measurement) -> str:
    figures = [None if (x := getattr(row, name)) is None else x + 0.0 for name in _FIGURES]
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
    return analyte.measurements.exists() or analyte.charts.exists() or analyte.budgets.exists()


def certified_rows(material: ReferenceMaterial) -> list[dict[str, Any]]:
    """Return a certificate's values, as its service takes them."""
    return [dict(row) for row in material.values.values("analyte", "unit", *STATED_FIELDS)]
