"""The trail as a CSV file: a line for each changed field."""

import csv
import datetime
import io
from collections.abc import Iterator

from django.db.models import QuerySet
from django.http import StreamingHttpResponse
from django.utils import timezone

from labuncert.audit.changes import Change
from labuncert.audit.models import AuditEvent
from labuncert.tables.cells import as_text

_COLUMNS = (
    "Event,Time (UTC),Who,Road,Action,Kind of record,Record id,Record,Field,Old,New,Reason,"
    "Request id,Previous hash,Hash,Local time"
)


def _lines(events: QuerySet[AuditEvent], zone: datetime.tzinfo) -> Iterator[str]:
    yield f"\ufeff{_COLUMNS}\r\n"  # the mark tells Excel that this is UTF-8
    for event in events.order_by("id").iterator(200):
        who = [str(event.id), event.at.isoformat(), event.actor, event.road, event.action]
        what = [event.object_type, event.object_id, event.object_name]
        tail = [event.reason, event.request_id, event.previous_hash, event.hash]
        tail.append(event.at.astimezone(zone).isoformat(" ", "seconds"))
        out = io.StringIO()
        csv.writer(out).writerows(
            map(as_text, [*who, *what, change.field, change.old, change.new, *tail])
            for change in event.changes or [Change("", "", "")]
        )
        yield out.getvalue()


def csv_download(events: QuerySet[AuditEvent]) -> StreamingHttpResponse:
    return StreamingHttpResponse(
        _lines(events, timezone.get_current_timezone()),
        content_type="text/csv; charset=utf-8",
        headers={"Content-Disposition": 'attachment; filename="audit-trail.csv"'},
    )
