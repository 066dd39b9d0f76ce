import datetime
import json
from functools import cached_property
from typing import Any

from django.db import models

from labuncert.audit.changes import Change, changes
from labuncert.core.canonical import canonical, sha256

GENESIS = "0" * 64


class AuditEvent(models.Model):
    """One change. Triggers refuse UPDATE and DELETE, and each event holds its forerunner's hash."""

    id = models.PositiveBigIntegerField(primary_key=True)  # 1, 2, 3… with no gaps
    at = models.DateTimeField(db_index=True)
    actor = models.CharField(max_length=150, db_index=True)
    road = models.CharField(max_length=20)
    action = models.CharField(max_length=40)
    object_type = models.CharField(max_length=40)
    object_id = models.CharField(max_length=40)
    object_name = models.TextField()
    owner = models.CharField(max_length=80, blank=True, db_index=True)  # as "method:3"
    # Text and not JSON columns: PostgreSQL respells numbers in jsonb, which would break the hash.
    before_json = models.TextField()
    after_json = models.TextField()
    reason = models.TextField(blank=True)
    request_id = models.CharField(max_length=40, blank=True)
    previous_hash = models.CharField(max_length=64)
    hash = models.CharField(max_length=64)

    class Meta:
        ordering = ["-id"]
        indexes = [models.Index(fields=["object_type", "object_id"])]

    def __str__(self) -> str:
        return f"event {self.id}"

    @cached_property
    def before(self) -> dict[str, Any] | None:
        return json.loads(self.before_json)

    @cached_property
    def after(self) -> dict[str, Any] | None:
        return json.loads(self.after_json)

    @cached_property
    def changes(self) -> list[Change]:
        return changes(self.before, self.after)

    def computed_hash(self) -> str:
        """Stored trails depend on this list: it must never change."""
        at = self.at.astimezone(datetime.UTC).isoformat(timespec="microseconds")
        who = [self.id, at, self.actor, self.road, self.action]
        what = [self.object_type, self.object_id, self.object_name, self.owner]
        how = [self.before_json, self.after_json, self.reason, self.request_id]
        return sha256(canonical([*who, *what, *how, self.previous_hash]))


class TrailHead(models.Model):
    """The newest event. Writers queue on this one row, and it shows a trail cut short."""

    event = models.PositiveBigIntegerField(default=0)
    hash = models.CharField(max_length=64, default=GENESIS)

    def __str__(self) -> str:
        return f"{self.event}:{self.hash}"
