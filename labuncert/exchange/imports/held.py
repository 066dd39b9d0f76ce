"""Finds what an import stored among what a record holds now.

Saving a study may write its measurements anew, so their ids do not last. A measurement is known
by its figures and labels instead.
"""

import hashlib
from collections import Counter
from collections.abc import Iterable, Sequence
from operator import attrgetter
from typing import Any

from django.db.models import Exists, Max, OuterRef

from labuncert.budgets.models import Budget
from labuncert.catalog.models import Analyte, ReferenceMaterial
from labuncert.core import bulk
from labuncert.core.models import STATED_FIELDS
from labuncert.exchange.imports.receipt import Receipt
from labuncert.qc.models import ControlChart, ControlResult
from labuncert.studies.models import Measurement, Study

_FIGURES = "setting added value second mean sd n sd_of_mean batches u_reference".split()  # noqa: SIM905
_figures_of = attrgetter(*_FIGURES)


def _digest(row: Measurement) -> str:
    figures = [x if x is None else x + 0.0 for x in _figures_of(row)]
    if row.sd_between is not None or row.z is not None:
        figures += [x + 0.0 for x in (row.sd_between, row.z) if x is not None]
    more = sorted(row.more_labels.items()) if row.more_labels else []
    labels = row.sample_id, row.batch, row.factor, more
    whole = repr((row.analyte_id, row.role, labels, figures, row.qualified))
    return hashlib.sha256(whole.encode()).hexdigest()[:12]


def fingerprint(row: Measurement) -> str:
    """Return a measurement's row and a digest of what it says. An exclusion does not change it."""
    return f"{row.row}:{_digest(row)}"


def still_held(study: Study, fingerprints: Sequence[str]) -> list[Measurement]:
    """Return the measurements with these fingerprints, also if they have moved to other rows."""
    rows = bulk.fetch(study.measurements.all())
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
    analytes = Analyte.objects.in_bulk({row.analyte_id for row in found})
    for row in found:
        bulk.relate(row, "analyte", analytes[row.analyte_id])
    return found


class Held:
    """Remembers what `still_held` found in each study, for as long as that stays unchanged.

    So the search can be made before the writers' lock is taken.
    """

    def __init__(self) -> None:
        self._found: dict[int, tuple[object, list[Measurement]]] = {}

    def rows(self, study: Study, fingerprints: Sequence[str]) -> list[Measurement]:
        """Return a study's measurements with these fingerprints."""
        # Rows that are only put in another order get new ids, and leave the version as it is.
        stored = Study.objects.filter(pk=study.pk).annotate(last=Max("measurements"))
        state = stored.values_list("version", "last").get(), list(fingerprints)
        if study.pk not in self._found or self._found[study.pk][0] != state:
            self._found[study.pk] = state, still_held(study, fingerprints)
        return self._found[study.pk][1]

    def of(self, receipt: Receipt) -> list[Measurement]:
        """Return the measurements of an import that its studies still have."""
        studies = Study.objects.filter(pk__in=receipt.measurements)
        return [row for one in studies for row in self.rows(one, receipt.measurements[one.pk])]


def with_data(analytes: Iterable[int]) -> set[int]:
    """Return those of these analytes that have measurements, a chart or a budget, by their ids."""
    own = Analyte.objects.filter(pk__in=list(analytes))
    charts = ControlChart.objects.filter(analyte=OuterRef("pk"))
    has_data: Any = Exists(charts.exclude(archived=True, results=None))
    has_data |= Exists(Measurement.objects.filter(analyte=OuterRef("pk")))
    has_data |= Exists(Budget.objects.filter(analyte=OuterRef("pk")))
    return set(own.filter(has_data).values_list("pk", flat=True))


def edits_since(receipt: Receipt, held: Held) -> int:
    """Count an import's values that someone has since changed, removed or excluded."""
    rows = held.of(receipt)
    edits = sum(map(len, receipt.measurements.values())) - len(rows)
    edits += sum(bool(row.excluded) for row in rows)
    added = {chart: set(own.added) for chart, own in receipt.charts.items()}
    excluded = ControlResult.objects.filter(chart__in=list(added)).exclude(excluded="")
    edits += sum(key in added[chart] for chart, key in excluded.values_list("chart", "key"))
    return max(0, edits - receipt.excluded)


def still_has_results(receipt: Receipt) -> bool:
    """Tell whether any control result that an import added is still stored."""
    added = {chart: set(own.added) for chart, own in receipt.charts.items()}
    stored = ControlResult.objects.filter(chart__in=list(added)).order_by()
    return any(key in added[chart] for chart, key in stored.values_list("chart", "key"))


def vacated(receipt: Receipt, held: Held) -> set[int]:
    """Return the analytes that an import made, and that would be left empty without it."""
    if not receipt.analytes:
        return set()
    own = {row.pk for row in held.of(receipt)}
    rows = Measurement.objects.filter(analyte__in=receipt.analytes).values_list("pk", "analyte")
    unused = Analyte.objects.filter(pk__in=receipt.analytes, charts=None, budgets=None)
    return set(unused.values_list("pk", flat=True)) - {
        analyte for pk, analyte in rows.order_by() if pk not in own
    }


def certified_rows(material: ReferenceMaterial) -> list[dict[str, Any]]:
    """Return a certificate's values, as its service takes them."""
    return [dict(row) for row in material.values.values("analyte", "unit", *STATED_FIELDS)]
