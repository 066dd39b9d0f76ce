"""Every case. An expected figure comes from a publication or by hand, never from this program."""

from labuncert.selfcheck.cases import (
    budgets,
    calibration,
    models,
    other_sources,
    precision,
    quality,
    recovery,
    recovery_routes,
    reporting,
    spiked,
)

CASES = (
    *precision.CASES,
    *recovery.CASES,
    *recovery_routes.CASES,
    *spiked.CASES,
    *other_sources.CASES,
    *quality.CASES,
    *calibration.CASES,
    *models.CASES,
    *reporting.CASES,
)
BUDGET_CASES = (*spiked.BUDGET_CASES, *budgets.CASES)

SOURCES = {
    "VAM": "Barwick and Ellison, Protocol for uncertainty evaluation from validation data, "
    "LGC/VAM/1998/088 (2000)",
    "Recovery": "Barwick and Ellison, Analyst 124 (1999) 981",
    "Mateos": "Mateos et al., Talanta 207 (2020) 120274",
    "Georgian": "Georgian, Estimation of laboratory analytical uncertainty using laboratory "
    "control samples",
    "QUAM": "Eurachem/CITAC, Quantifying uncertainty in analytical measurement",
}
