"""The kinds of study. Each adds to a calculation how stored measurements become its input."""

from labuncert.studies.kinds import (
    calibration,
    first_estimates,
    models,
    other,
    portions,
    precision,
    quality,
    recovery,
    representative,
    spread,
    stated,
    weighted,
)

_MODULES = (
    precision,
    recovery,
    portions,
    weighted,
    first_estimates,
    spread,
    representative,
    stated,
    other,
    models,
    quality,
    calibration,
)
STUDY_KINDS = {kind.name: kind for module in _MODULES for kind in module.KINDS}
