"""JSON in, within a stated size, and only text that a database can hold."""

import json
import re
from collections.abc import Mapping
from typing import IO, Any

from django.conf import settings
from django.core.exceptions import RequestDataTooBig
from pydantic_core import from_json
from rest_framework import exceptions, parsers

_SUSPECT_ESCAPE = re.compile(rb"\\u(0000|[dD][89a-fA-F])")


class BoundedJSONParser(parsers.JSONParser):
    def parse(
        self,
        stream: IO[Any],
        media_type: str | None = None,
        parser_context: Mapping[str, Any] | None = None,
    ) -> Any:
        limit = settings.DATA_UPLOAD_MAX_MEMORY_SIZE
        raw = stream.read(limit + 1)
        if len(raw) > limit:
            raise RequestDataTooBig
        try:
            data = _read(raw)
            if b"\\" in raw and _SUSPECT_ESCAPE.search(raw):
                _check_text(data)
        except RecursionError:
            raise exceptions.ParseError("The JSON is nested too deeply.") from None
        except ValueError as error:
            raise exceptions.ParseError(f"The body is not usable JSON: {error}") from None
        return data


def _read(raw: bytes) -> Any:
    """NaN and Infinity pass here, so that the refusal can name their field."""
    try:
        return from_json(raw, cache_strings="keys")
    except ValueError:
        # The slower reader takes a byte-order mark and deeper nesting, and words each refusal.
        return json.loads(raw.decode("utf-8-sig"))


def _check_text(data: Any) -> None:
    if isinstance(data, str):
        if re.search("[\0\ud800-\udfff]", data):
            raise ValueError("its text holds a NUL or half of a surrogate pair.")
    elif isinstance(data, dict | list):
        for item in [*data, *data.values()] if isinstance(data, dict) else data:
            _check_text(item)
