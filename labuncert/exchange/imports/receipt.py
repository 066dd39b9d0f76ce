"""What an import stored, kept with its file so that it can be taken back."""

from typing import Any

from pydantic import BaseModel


class ChartReceipt(BaseModel):
    """The keys of a file's control results on one chart."""

    added: list[str] = []
    held: list[str] = []  # that the chart had already


class CertifiedChange(BaseModel):
    """One certified value as an import left it, and as it was before."""

    after: dict[str, Any]
    before: dict[str, Any] | None = None


class Receipt(BaseModel):
    """Everything that one import stored. Records go by their ids."""

    measurements: dict[int, list[str]] = {}  # their fingerprints, by study
    held: dict[int, list[str]] = {}  # likewise, of those that a study had already
    studies: list[int] = []  # that it made
    made_charts: list[int] = []  # likewise
    analytes: list[int] = []  # likewise
    charts: dict[int, ChartReceipt] = {}
    certified: list[CertifiedChange] = []
    excluded: int = 0  # the values that the file itself excluded
    signature: str = ""  # under which its mapping is remembered
