"""Makes JSON columns and searches behave on SQLite as on PostgreSQL."""

import json
import re
from typing import Any

from django.db import models
from django.db.models import lookups


class FloatKeeping(json.JSONDecoder):
    """jsonb spells 6.022e23 out in full, and it would come back as an integer that differs."""

    def __init__(self, **options: Any) -> None:
        super().__init__(parse_int=self._number, **options)

    @staticmethod
    def _number(text: str) -> float:
        return float(text) if len(text.lstrip("-")) > 16 else int(text)


class _AnyScript(lookups.Lookup):
    """SQLite's LIKE ignores case in ASCII alone, so "öl" would not find "Öl"."""

    pattern: str

    def as_sqlite(self, compiler: Any, connection: Any) -> Any:
        if not isinstance(self.rhs, str) or self.rhs.isascii():
            return self.as_sql(compiler, connection)
        wanted = self.pattern.format(re.escape(self.rhs))
        return lookups.IRegex(self.lhs, wanted).as_sql(compiler, connection)


class _Containing(_AnyScript, lookups.IContains):
    pattern = "{}"


class _Equal(_AnyScript, lookups.IExact):
    pattern = r"\A{}\Z"


for _lookup in (_Containing, _Equal):
    models.Field.register_lookup(_lookup)
