"""Reads a long list of rows. DRF takes a fifth of a millisecond for each, so most go round it."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

from django.core.exceptions import ValidationError as DjangoValidationError
from rest_framework import serializers

from labuncert.calc.inputs import LARGEST, SMALLEST
from labuncert.core.api.serializers import NumberField
from labuncert.core.models import finite

Reader = Callable[[Any], Any]
_REMEMBERED = 4096  # values of one field


class ManyRows(serializers.ListSerializer):
    """Takes plainly good rows quickly, and leaves every other to DRF, which words the refusal.

    Its child must be flat, and have no defaults and no checks but those of its fields.
    """

    def to_internal_value(self, data: Any) -> Any:
        child: Any = self.child
        self._fields = {name: one for name, one in child.fields.items() if not one.read_only}
        self._readers = {name: _reader(field) for name, field in self._fields.items()}
        self._plan = lru_cache(_REMEMBERED)(self._plan_for)
        return super().to_internal_value(data)

    def run_child_validation(self, data: Any) -> Any:
        if type(data) is dict and (plan := self._plan(tuple(data))):
            try:
                return {name: read(data[name]) for name, read in plan}
            except (serializers.ValidationError, DjangoValidationError, TypeError):
                pass  # a TypeError is for a list or an object, which cannot be remembered
        return super().run_child_validation(data)

    def _plan_for(self, names: tuple[str, ...]) -> list[tuple[str, Reader]]:
        """Return a row's readers in DRF's order, or none if a field is unknown or missing."""
        required = {name for name, field in self._fields.items() if field.required}
        if not required <= set(names) <= self._fields.keys():
            return []
        return [(name, read) for name, read in self._readers.items() if name in names]


def _reader(field: serializers.Field) -> Reader:
    """Return what reads one field. The field itself judges any value but a plain number."""
    remembered = lru_cache(_REMEMBERED, typed=True)(field.run_validation)
    if isinstance(field, NumberField) and all(check is finite for check in field.validators):

        def read_number(value: Any) -> Any:
            if type(value) is float and SMALLEST <= abs(value) <= LARGEST:
                return value
            return remembered(value)

        return read_number

    def read(value: Any) -> Any:
        # 0.0 and -0.0 are one key to the cache, and two texts.
        return field.run_validation(value) if type(value) is float else remembered(value)

    return read
