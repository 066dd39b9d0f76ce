"""A spiked validation that is small enough to work by hand, and the budgets from it."""

from math import sqrt
from typing import Any

from labuncert.selfcheck.case import Case, Origin, exact

# Spikes of 10 and 20, each twice on two days. They recover 100 % and 80 %. Relative to its cell,
# each day lies 3 % off, and each result 1 % off its day. The two cells' days go opposite ways.
PORTIONS = [
    {"added": added, "batch": day, "value": value}
    for added, day, values in (
        (10, "1", (9.6, 9.8)),
        (10, "2", (10.2, 10.4)),
        (20, "1", (16.32, 16.64)),
        (20, "2", (15.36, 15.68)),
    )
    for value in values
]
_WITHIN = 2 * 0.01**2
_BETWEEN = 2 * 0.03**2 - _WITHIN / 2
_OF_THE_MEANS = 0.2**2 / 2
_BY_CHANCE = (_WITHIN / 4 + _BETWEEN / 2) * (1 + 0.8**2) / 2
_SQUARED_BIASES = 0.004 + 4 * 0.2**2 + 0.8**2 * 0.004
_RMS_BIAS = sqrt(_SQUARED_BIASES / 8)
_RSD = sqrt((_SQUARED_BIASES - 8 * 0.1**2) / 7) / 0.9
_DESIGN = "Spikes of 10 and 20 that recover 100 and 80 %, with days 3 % and results 1 % off"

CASES = [
    Case(
        "spiked-validation",
        Origin.CLOSED_FORM,
        _DESIGN,
        {"portions": PORTIONS},
        [
            exact("Repeatability", "repeatability", sqrt(_WITHIN)),
            exact("Intermediate precision", "intermediate_precision", sqrt(_WITHIN + _BETWEEN)),
            exact("R̄_m", "recovery", 0.9),
            exact("u(R̄_m)", "u_recovery", 0.1),
            exact("u(R_s)", "u_rs", sqrt(_OF_THE_MEANS - _BY_CHANCE)),
            exact("RMS bias", "singles.rms_bias", _RMS_BIAS),
            exact("RSD of all", "singles.rsd", _RSD),
        ],
    )
]


def _budget(**choices: Any) -> dict[str, Any]:
    study = {"name": "Spikes", "kind": "spiked-validation", "options": {}, "measurements": PORTIONS}
    analyte = {"name": "Analyte", "unit": "µg/kg", "range_low": 10, "range_high": 20}
    return {"analyte": analyte, "studies": [study], "budget": {"levels": [10], **choices}}


BUDGET_CASES = [
    Case(
        "rms-bias",
        Origin.CLOSED_FORM,
        f"{_DESIGN}: 2 √(RMS bias² + RSD²)",
        _budget(),
        [exact("U/y", "levels.0.U_relative", 2 * sqrt(_RMS_BIAS**2 + _RSD**2))],
    ),
    Case(
        "rms-bias",
        Origin.CLOSED_FORM,
        "The same spikes, corrected for their mean recovery: 2 √(RSD² + RSD²/8)",
        _budget(corrected=True),
        [exact("U/y", "levels.0.U_relative", 2 * _RSD * sqrt(9 / 8)), exact("R", "factor", 0.9)],
    ),
    Case(
        "rms-bias",
        Origin.CLOSED_FORM,
        "The same spikes, whose own U of 38 % allows the default of 50 %",
        _budget(default_u=0.5),
        [exact("U/y", "levels.0.U_relative", 0.5)],
    ),
]
