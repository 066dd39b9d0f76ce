"""Serializers only read and write JSON. The rules are the services'."""

from collections.abc import Iterator, Mapping
from typing import Any

from django.db import models
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers
from rest_framework.exceptions import ErrorDetail
from rest_framework.validators import UniqueValidator

from labuncert.calc.errors import Invalid, Problem
from labuncert.calc.inputs import checked_number
from labuncert.tables.numbers import qualifier


class NumberField(serializers.FloatField):
    def to_internal_value(self, data: Any) -> float:
        if isinstance(data, bool):
            self.fail("invalid")
        try:
            return checked_number(super().to_internal_value(data))
        except ValueError as error:
            raise serializers.ValidationError(str(error)) from None


@extend_schema_field({"type": ["number", "string", "null"]})
class ResultField(NumberField):
    """A number, or a qualified result such as "<0.05", which stays text."""

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, str) and len(data) <= 45 and data.isprintable() and qualifier(data):
            return data.strip()
        return super().to_internal_value(data)


class IdField(serializers.PrimaryKeyRelatedField):
    def to_internal_value(self, data: Any) -> Any:
        if not isinstance(data, int | str):  # 1.5 would otherwise find record 1
            self.fail("incorrect_type", data_type=type(data).__name__)
        return super().to_internal_value(data)


class IdsField(serializers.ManyRelatedField):
    """A list of records by their ids, which are fetched together."""

    def __init__(self, queryset: models.QuerySet[Any]) -> None:
        super().__init__(child_relation=IdField(queryset=queryset))
        self.records = queryset

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, list) and all(type(pk) is int and 0 < pk < 2**63 for pk in data):
            found = self.records.in_bulk(data)
            if found.keys() >= set(data):
                return [found[pk] for pk in data]
        return super().to_internal_value(data)  # which words the refusal


class Strict(serializers.Serializer):
    """Refuses unknown fields. Read-only ones pass, so that what was fetched can be sent back."""

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, Mapping) and (unknown := [k for k in data if k not in self.fields]):
            detail = [ErrorDetail("Unknown field.", "unknown_field")]
            raise serializers.ValidationError(dict.fromkeys(unknown[:100], detail))
        return super().to_internal_value(data)


class RowSerializer(Strict, serializers.ModelSerializer):
    serializer_related_field = IdField
    serializer_field_mapping = {
        **serializers.ModelSerializer.serializer_field_mapping,
        models.FloatField: NumberField,
    }

    # Uniqueness is checked by the service, inside its transaction.
    def get_validators(self) -> list[Any]:
        return []

    def get_uniqueness_extra_kwargs(self, *args: Any, **kwargs: Any) -> tuple[dict, dict]:
        return self.get_extra_kwargs(), {}

    def build_standard_field(self, field_name: str, model_field: Any) -> tuple[Any, dict]:
        field, options = super().build_standard_field(field_name, model_field)
        checks = options.get("validators", [])
        options["validators"] = [c for c in checks if not isinstance(c, UniqueValidator)]
        return field, options


class RecordSerializer(RowSerializer):
    reason = serializers.CharField(
        write_only=True,
        required=False,
        allow_blank=True,
        max_length=2000,
        help_text="Why the change is made. It goes into the audit trail.",
    )

    def get_field_names(self, declared_fields: Any, info: Any) -> list[str]:
        fields = list(self.Meta.fields)
        own = [name for name in ("archived", "version") if name in info.fields]
        return ["id", *fields, *own, "reason"]


def rows(child: Any, most: int, **options: Any) -> Any:
    """A list of child rows. Sending it replaces the stored list."""
    return child(many=True, required=False, max_length=most, **options)


def checked(serializer: Any, data: Any) -> dict[str, Any]:
    """For data that did not come as a request: a refusal is `Invalid`, as a service's is."""
    reader = serializer(data=data)
    if not reader.is_valid():
        raise Invalid.of(list(_problems(reader.errors, ())))
    return dict(reader.validated_data)


def _problems(errors: Any, path: tuple[str, ...]) -> Iterator[Problem]:
    if isinstance(errors, ErrorDetail):
        yield Problem(".".join(path), str(errors), errors.code or "invalid")
        return
    for key, inner in errors.items() if isinstance(errors, dict) else enumerate(errors):
        is_last = isinstance(inner, ErrorDetail) or key == "non_field_errors"
        yield from _problems(inner, path if is_last else (*path, str(key)))
