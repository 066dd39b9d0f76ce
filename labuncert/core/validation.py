"""Checks that every service makes before it stores a row."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any, TypeVar

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db import models

from labuncert.calc.errors import Invalid, Problem
from labuncert.calc.names import fold as fold

Values = Mapping[str, Any]
RowT = TypeVar("RowT", bound=models.Model)


def fill(row: RowT, values: Values, *, skip: Collection[str] = ()) -> RowT:
    """Set a row's columns from `values` and check them. Other keys are the caller's to use."""
    for field in row._meta.concrete_fields:
        if field.name in values and field.editable and not field.primary_key:
            value = values[field.name]
            if field.name in skip:
                continue
            if value in (None, "") and not field.null and not field.is_relation:
                value = field.get_default()
            setattr(row, field.name, value)
    # Related records arrive as rows that exist, so looking each up again would only cost time.
    related = [f.name for f in row._meta.concrete_fields if f.is_relation]
    try:
        row.clean_fields(exclude=[*skip, *related])
    except ValidationError as error:
        raise invalid_from(error) from None
    return row


def invalid_from(error: ValidationError, path: str = "") -> Invalid:
    groups = error.error_dict if hasattr(error, "error_dict") else {path: error.error_list}
    return Invalid.of(
        Problem("" if name == NON_FIELD_ERRORS else name, message, item.code or "invalid")
        for name, items in groups.items()
        for item in items
        for message in item.messages
    )


def refuse_duplicate(row: models.Model, field: str, **scope: Any) -> None:
    """Refuse a name that another row in the same scope has, in any letter case."""
    name = getattr(row, field)
    others = type(row)._default_manager.filter(**scope).exclude(pk=row.pk)
    if name and fold(name) in map(fold, others.values_list(field, flat=True)):
        raise duplicate(row, field)


def duplicate(row: models.Model, field: str) -> Invalid:
    """Return the refusal of a name that another row has."""
    name = getattr(row, field)
    message = f"Another {row._meta.verbose_name} already has “{name}”. It may be archived."
    return Invalid(field, message, "unique")


def unused_name(taken: Iterable[str], wanted: str) -> str:
    folded = set(map(fold, taken))
    numbered = (f"{wanted} ({number})" for number in range(2, len(folded) + 3))
    return next(name for name in (wanted, *numbered) if fold(name) not in folded)


def refuse_repeats(path: str, field: str, names: Iterable[str]) -> None:
    seen = set()
    for index, name in enumerate(names):
        if fold(name) in seen:
            raise Invalid(f"{path}.{index}.{field}", f"“{name}” is listed twice.", "unique")
        seen.add(fold(name))


def set_once(row: models.Model, values: Values, field: str) -> None:
    """For what a record belongs to: required at first, and fixed from then on."""
    if row.pk is None:
        if not values.get(field):
            raise Invalid(field, "This is required.", "required")
        setattr(row, field, values[field])
    elif field in values and values[field] != getattr(row, field):
        raise Invalid(field, f"The {field} of a stored {row._meta.verbose_name} cannot change.")


def check_range(low: float | None, high: float | None) -> None:
    if low is not None and high is not None and low > high:
        raise Invalid("range_high", "The top of the range is below its bottom.")


def in_use(row: models.Model) -> bool:
    return any(
        relation.related_model._default_manager.filter(**{relation.field.name: row}).exists()
        for relation in row._meta.related_objects
    )
