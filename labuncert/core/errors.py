"""Refusals that are not about the input itself."""

from collections.abc import Sequence


class Conflict(Exception):
    """The record's present state does not allow this."""


class StaleVersion(Conflict):
    """The record changed after the version that an edit was based on."""

    def __init__(self, message: str, version: int, changes: Sequence[str]) -> None:
        super().__init__(message)
        self.version = version
        self.changes = changes
