"""The bare baselines of imports: build the rows, `bulk_create` them, and print the seconds."""

import statistics
from collections.abc import Callable
from typing import Any

from django.db import transaction

from benchmarks.speed.timing import seconds
from labuncert.audit import trail
from labuncert.qc.models import ControlResult
from labuncert.studies.models import Measurement

ROUNDS = 3


def store_measurements(study: int) -> None:
    """Store a study's rows a second time, below its own."""
    fields = "study_id", "analyte_id", "sample_id", "role", "row", "batch", "added", "value"
    rows = list(Measurement.objects.filter(study=study).values(*fields))
    for row in rows:
        row["row"] += len(rows)
    _print_median(Measurement, rows)


def store_control_results(chart: int) -> None:
    """Store a chart's results a second time, under other keys."""
    fields = "chart_id", "key", "measured_at", "batch", "value"
    rows = list(ControlResult.objects.filter(chart=chart).values(*fields))
    for row in rows:
        row["key"] += " again"
    _print_median(ControlResult, rows)


def _print_median(model: Any, rows: list[dict[str, Any]]) -> None:
    def store() -> None:
        model.objects.bulk_create([model(**row) for row in rows], batch_size=5000)

    print(statistics.median(_rolled_back(store) for _ in range(ROUNDS)))


def _rolled_back(store: Callable[[], None]) -> float:
    with trail.writing():
        took = seconds(store)
        transaction.set_rollback(True)
    return took
