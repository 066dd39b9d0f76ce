"""A column of bytes that the database holds compressed."""

import gzip
import zlib
from typing import Any

from django.db import models

_GZIP_MARK = b"\x1f\x8b"


class PackedBinaryField(models.BinaryField):
    """Gives back the very bytes that it was given. Rows that were stored plain are read as such."""

    def get_prep_value(self, value: Any) -> bytes | None:
        return None if value is None else gzip.compress(value, compresslevel=6, mtime=0)

    def from_db_value(self, value: Any, expression: Any, connection: Any) -> bytes | None:
        if value is None:
            return None
        stored = bytes(value)
        if not stored.startswith(_GZIP_MARK):
            return stored
        try:
            return gzip.decompress(stored)
        except (OSError, EOFError, zlib.error):
            # A damaged row must still reach the backup, and the check that reports it.
            return stored
