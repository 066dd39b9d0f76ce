from typing import Any

from django import template
from django.apps import apps
from django.db import models
from django.urls import NoReverseMatch

from labuncert.audit import trail
from labuncert.audit.models import AuditEvent
from labuncert.audit.outline import outline, outline_of, readable_first

register = template.Library()
SHOWN = 5
register.filter(outline)
register.filter(outline_of)
register.filter(readable_first)


@register.inclusion_tag("audit/history.html")
def history(record: models.Model) -> dict[str, Any]:
    key = f"{record._meta.model_name}:{record.pk}"
    here = getattr(record, "get_absolute_url", str)()
    return {"events": trail.history_of(record)[:SHOWN], "key": key, "here": here}


def _model(object_type: str) -> Any:
    return next((m for m in apps.get_models() if m._meta.model_name == object_type), None)


@register.filter
def noun(object_type: str) -> str:
    model = _model(object_type)
    return model._meta.verbose_name if model else object_type


@register.filter
def record_url(event: AuditEvent) -> str:
    try:
        return _model(event.object_type)(pk=event.object_id).get_absolute_url()
    except (AttributeError, NoReverseMatch, TypeError):  # a record with no page of its own
        return ""


@register.filter
def holds_anything(snapshot_json: str) -> bool:
    """Tell without parsing it, since a study's may hold many thousands of rows."""
    return snapshot_json not in ("null", "{}")
