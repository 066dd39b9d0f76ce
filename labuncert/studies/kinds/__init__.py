"""The kinds of study. Each adds to a calculation how stored measurements become its input."""

from labuncert.studies.kinds import (
    calibration,
    control_samples,
    first_estimates,
    models,
    nested,
    nordtest,
    other,
    portions,
    precision,
    recovery,
    representative,
    spiked,
    spread,
    stated,
    weighted,
)

_MODULES = (
    precision,
    nested,
    spiked,
    recovery,
    portions,
    weighted,
    first_estimates,
    spread,
    representative,
    stated,
    other,
    models,
    control_samples,
    nordtest,
    calibration,
)
STUDY_KINDS = {kind.name: kind for module in _MODULES for kind in module.KINDS}
