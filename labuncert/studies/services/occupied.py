"""Which cells of a study's tables are filled, so that new measurements can go below them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from django.db.models import Count, Min, Q

from labuncert.catalog.models import Sample
from labuncert.core import bulk
from labuncert.studies.models import Measurement, Study

_Place = tuple[str, bool, int]  # a table's role, whether it holds summaries, and a row of it


@dataclass(frozen=True)
class Occupied:
    """The rows that a study's tables have.

    Attributes:
        count: How many measurements they hold.
        rows: For each row, in order, its first measurement, which has the labels of them all, and
            the ids of the analytes that have a value in it.
    """

    count: int
    rows: Sequence[tuple[Measurement, Collection[int]]]

    @classmethod
    def by(cls, measurements: Sequence[Measurement]) -> "Occupied":
        """Return the rows that these measurements fill."""
        rows: dict[_Place, tuple[Measurement, set[int]]] = {}
        for one in measurements:
            _, analytes = rows.setdefault(_place(one), (one, set()))
            analytes.add(one.analyte_id)
        return cls(len(measurements), list(rows.values()))

    @classmethod
    def of(cls, study: Study, analytes: Collection[int]) -> "Occupied":
        """Return a stored study's rows, as far as these analytes go.

        The database counts the cells. They are read only where some of the analytes have a value
        in a row and others have none.
        """
        stored = study.measurements.annotate(summary=Q(mean__isnull=False)).order_by()
        rows = stored.values("role", "summary", "row").annotate(
            first=Min("id"), cells=Count("id"), own=Count("id", filter=Q(analyte__in=analytes))
        )
        count = 0
        firsts = []
        holders: dict[_Place, Collection[int]] = {}
        gapped: dict[_Place, set[int]] = {}
        for row in rows:
            count += row["cells"]
            firsts.append(row["first"])
            place = row["role"], row["summary"], row["row"]
            if row["own"] == len(analytes):
                holders[place] = analytes
            elif row["own"]:
                holders[place] = gapped[place] = set()
        if gapped:
            numbers = rows.filter(own__gt=0, own__lt=len(analytes)).values("row")
            cells = stored.filter(analyte__in=analytes, row__in=numbers)
            for role, summary, number, analyte in cells.values_list(
                "role", "summary", "row", "analyte"
            ):
                if (role, summary, number) in gapped:
                    gapped[role, summary, number].add(analyte)
        return cls(count, [(one, holders.get(_place(one), ())) for one in _fetched(firsts)])


def _place(measurement: Measurement) -> _Place:
    return measurement.role, measurement.is_summary, measurement.row


def _fetched(ids: Sequence[int]) -> list[Measurement]:
    rows = bulk.fetch_by_ids(Measurement, ids)
    return with_samples(sorted(rows, key=lambda row: (row.row, row.pk)))


def with_samples(rows: list[Measurement]) -> list[Measurement]:
    """Give fetched rows their samples and matrices, with one object for each sample."""
    ids = {row.sample_id for row in rows} - {None}
    samples = Sample.objects.select_related("matrix").in_bulk(ids)
    for row in rows:
        bulk.relate(row, "sample", samples.get(row.sample_id or 0))
    return rows
