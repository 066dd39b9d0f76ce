"""JSON out. A long list is written piece by piece, so that its rows are never all in memory."""

import json
from collections.abc import Callable, Iterable, Mapping
from itertools import islice
from typing import Any

from rest_framework.renderers import JSONRenderer


class WrittenList:
    """A list that is already JSON. `Renderer` takes it as it is, as a field of an answer."""

    def __init__(
        self, items: Iterable[Any], at_once: int, write: Callable[[Any], bytes] | None = None
    ) -> None:
        """Write the items, so many at once. `write` takes the place of DRF's renderer."""
        write = write or JSONRenderer().render
        self.pieces: list[bytes] = []
        left = iter(items)
        while some := list(islice(left, at_once)):
            if self.pieces:
                self.pieces.append(b",")
            self.pieces.append(write(some)[1:-1])

    def tolist(self) -> list[Any]:
        """Return its items. DRF's own renderer looks for a method of this name."""
        return json.loads(b"".join([b"[", *self.pieces, b"]"]))


class Renderer(JSONRenderer):
    """Gives the same bytes as DRF's renderer."""

    def render(
        self, data: Any, accepted_media_type: Any = None, renderer_context: Any = None
    ) -> bytes:
        fields = data if isinstance(data, Mapping) else {}
        is_written = any(isinstance(value, WrittenList) for value in fields.values())
        if not is_written or self.get_indent(accepted_media_type or "", renderer_context or {}):
            return super().render(data, accepted_media_type, renderer_context)
        pieces: list[bytes] = []
        for name, value in fields.items():
            pieces.append(b"," if pieces else b"{")
            if isinstance(value, WrittenList):
                pieces += [super().render(name), b":[", *value.pieces, b"]"]
            else:
                pieces.append(super().render({name: value})[1:-1])
        return b"".join([*pieces, b"}"])
