"""What an analyte is checked for, whether it is saved alone or with many."""

from labuncert.calc.errors import Invalid
from labuncert.catalog.models import Analyte
from labuncert.core.validation import check_range, fold

MOST_ANALYTES = 1000


def check_figures(analyte: Analyte) -> None:
    """Refuse a range, a limit or a target that cannot be."""
    check_range(analyte.range_low, analyte.range_high)
    if analyte.loq is not None and analyte.loq < 0:
        raise Invalid("loq", "An LOQ cannot be negative.")
    if analyte.lod is not None and analyte.lod < 0:
        raise Invalid("lod", "An LOD cannot be negative.")
    if None not in (analyte.lod, analyte.loq) and (analyte.lod or 0) > (analyte.loq or 0):
        raise Invalid("lod", "The LOD is above the LOQ. Lower it, or raise the LOQ.")
    if analyte.limit is not None and analyte.limit <= 0:
        raise Invalid("limit", "A limit must be greater than zero.")
    if analyte.target_u is not None and not 0 < analyte.target_u <= 2:
        raise Invalid(
            "target_u", "A target U lies above 0 and up to 200 %. As a fraction, 25 % is 0.25."
        )


def refuse_taken(analyte: Analyte, taken: set[str]) -> None:
    """Refuse an analyte whose name or code is among the folded ones of the method's others."""
    for field in ("name", "lims_code"):
        if (text := getattr(analyte, field)) and fold(text) in taken:
            raise Invalid(field, f"Another analyte of this method already has “{text}”.", "unique")
