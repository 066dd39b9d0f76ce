"""The bases of stored records."""

import datetime
from collections.abc import Collection, Mapping
from functools import lru_cache
from typing import Any

from django.core.exceptions import ValidationError
from django.db import models
from django.urls import get_script_prefix, reverse

from labuncert.calc.inputs import checked_number
from labuncert.calc.stated import FORMS

Snapshot = dict[str, Any]


def finite(value: float) -> None:
    try:
        checked_number(value)
    except ValueError as error:
        raise ValidationError(str(error), code="invalid") from None


def number(label: str, help_text: str = "") -> "models.FloatField[float | None, float | None]":
    """An optional number column."""
    return models.FloatField(label, null=True, blank=True, validators=[finite], help_text=help_text)


def field_values(row: models.Model, *, omit: Collection[str] = ()) -> Snapshot:
    """A row's own columns as JSON, with related records by name."""
    values: Snapshot = {}
    for field in row._meta.concrete_fields:
        if not field.primary_key and field.name not in omit:
            value = getattr(row, field.name)
            if isinstance(value, models.Model):
                value = str(value)
            values[field.name] = value.isoformat() if isinstance(value, datetime.date) else value
    return values


def filled(values: Mapping[str, Any]) -> Snapshot:
    return {name: value for name, value in values.items() if value is not None and value != ""}


def page_of(row: models.Model) -> str:
    """Return the address of a row's page, whose route is named after its model."""
    return _address(get_script_prefix(), str(row._meta.model_name), row.pk)


@lru_cache(maxsize=20_000)
def _address(prefix: str, route: str, pk: object) -> str:
    """A list of 200 rows would spend a tenth of its time on finding their addresses again."""
    return reverse(route, args=[pk])


class Versioned(models.Model):
    """A row that is changed only through `audit.editing`."""

    version = models.PositiveIntegerField(default=1, editable=False)

    class Meta:
        abstract = True

    def get_absolute_url(self) -> str:
        return page_of(self)

    def snapshot(self) -> Snapshot:
        """All that the trail keeps of this record. Child rows go in a dict, by a stable label."""
        return field_values(self, omit=["version"])

    def short_snapshot(self) -> Snapshot:
        """Return the snapshot with no rows in those child tables that can be very long."""
        return self.snapshot()

    def owner(self) -> models.Model | None:
        """The record whose history also shows this one's."""
        return None


class Record(Versioned):
    """Laboratory data. It is archived, never deleted."""

    archived = models.BooleanField(default=False, help_text="Hidden from lists and choices.")

    class Meta:
        abstract = True


class StatedValue(models.Model):
    """The columns of `calc.stated.Stated`: a value as its source states it."""

    value = number("value")
    uncertainty = number("uncertainty")
    relative = models.BooleanField("uncertainty in %", default=False)
    form = models.CharField("stated as", max_length=20, choices=FORMS, default="standard")
    k = number("k")
    level = number("confidence")
    dof = number("degrees of freedom")

    class Meta:
        abstract = True

    def stated(self, factor: float = 1.0) -> Snapshot:
        """As a calculation's input, with `factor` converting its unit."""
        values = filled({name: getattr(self, name) for name in STATED_FIELDS})
        for name in ("value",) if self.relative else ("value", "uncertainty"):
            if name in values:
                values[name] *= factor
        return values


STATED_FIELDS = ["value", "uncertainty", "relative", "form", "k", "level", "dof"]


class IdempotencyKey(models.Model):
    """The answer to a POST, kept so that a retry gets it again."""

    username = models.CharField(max_length=150)
    key = models.CharField(max_length=255)
    request_digest = models.CharField(max_length=64)
    created = models.DateTimeField(auto_now_add=True, db_index=True)
    status = models.PositiveSmallIntegerField(default=0)
    headers = models.JSONField(default=dict)
    body = models.BinaryField(default=bytes)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["username", "key"], name="one_answer_a_key")]

    def __str__(self) -> str:
        return self.key
