from math import sqrt
from typing import Any

from labuncert.selfcheck.case import Case, Figure, Origin, exact, summary

RETINOL = [(9.67, 0.146, 4), (10.40, 0.247, 4), (6.67, 0.217, 4), (5.32, 0.285, 6)]
TOCOPHEROL = [(64.08, 2.411, 4), (69.05, 2.156, 4), (171.93, 7.959, 4), (278.51, 10.663, 6)]
SOLVENT_RED = [
    [0.033, 0.036], [0.989, 0.969], [1.96, 1.98], [2.98, 2.88], [3.99, 4.01],
    [0.044, 0.036], [0.945, 0.927], [1.98, 1.96], [2.83, 2.90], [3.90, 3.88],
    [0.039, 0.040], [0.921, 0.963], [1.93, 1.87], [2.96, 3.02], [3.92, 4.04],
]  # fmt: skip
FERRITIN = [
    [140, 139, 138, 138, 140], [140, 143, 141, 143, 137], [140, 138, 136, 141, 136],
    [141, 144, 142, 143, 144], [139, 140, 141, 138, 141],
]  # fmt: skip
YELLOW = [{"u": 0.0107, "dof": 11}, {"u": 0.00903, "dof": 11}, {"u": 0.0124, "dof": 47}]


def _nested(factors: list[str], groups: dict[str, list[float]]) -> dict[str, Any]:
    """`groups` holds each innermost group's results, under a letter for each of its levels."""
    results = [
        {"levels": list(path), "value": value}
        for path, values in groups.items()
        for value in values
    ]
    return {"factors": factors, "results": results}


CASES = [
    Case(
        "precision-pooled", Origin.PUBLISHED, "VAM A4.1.2, retinol",
        {"groups": [summary(*row) for row in RETINOL], "basis": "absolute"},
        [Figure("Pooled SD", "u", "0.238"), exact("Degrees of freedom", "dof", 14)],
        misprint="VAM 4.1.2.3 cites Eq. 4.2 for pooling SDs, and means Eq. 4.1.",
    ),
    Case(
        "precision-pooled", Origin.PUBLISHED, "VAM A4.1.2, tocopherol",
        {"groups": [summary(*row) for row in TOCOPHEROL], "basis": "relative"},
        [Figure("Pooled RSD", "u", "0.0387")],
    ),
    Case(
        "precision-duplicates", Origin.PUBLISHED, "VAM Table A4.14, solvent red 24",
        {"pairs": SOLVENT_RED, "basis": "relative"},
        [
            Figure(
                "RSD", "u", "0.0414", corrected="0.0443",
                reason="The pairs at 0.041 mg/L are printed to two figures: 0.044 and 0.036 "
                "differ by 0.200 of their mean, where the table has 0.181.",
            )
        ],
    ),
    *(
        Case(
            "precision-duplicates", Origin.CLOSED_FORM, f"Differences of −1, 2 and −3: {formula}",
            {"pairs": [[10, 11], [12, 10], [7, 10]], "basis": "absolute", "estimator": estimator},
            [exact("SD", "u", u), exact("Degrees of freedom", "dof", dof)],
        )
        for estimator, formula, u, dof in [
            ("differences", "their SD ÷ √2 = √(19/6)", sqrt(19 / 6), 2),
            ("rms", "√(Σd²/2n) = √(14/6)", sqrt(14 / 6), 3),
            ("range", "the mean range ÷ 1.128", 2 / 1.128, 2.64),
        ]
    ),
    Case(
        "precision-anova", Origin.SECOND_HAND, "CLSI EP15, ferritin, from the R package CLSIEP15",
        {"batches": FERRITIN},
        [
            Figure("Mean square between", "ms_between", "15.86"),
            Figure("Mean square within", "ms_within", "3.16"),
            Figure("Total SD", "s_total", "2.387467"),
        ],
    ),
    Case(
        "precision-nested", Origin.CLOSED_FORM,
        "2 days of 2 runs in duplicate, with mean squares of 200, 16 and 2",
        _nested(["Day", "Run"], {"1a": [1, 3], "1b": [5, 7], "2a": [11, 13], "2b": [15, 17]}),
        [
            exact("Variance between days", "variances.0", (200 - 16) / 4),
            exact("Variance between runs", "variances.1", (16 - 2) / 2),
            exact("Repeatability variance", "variances.2", 2),
            exact("Total SD", "s_total", sqrt(55)),
            exact("Degrees of freedom", "dof", 55**2 / (50**2 / 1 + 4**2 / 2 + 1**2 / 4)),
        ],
    ),
    Case(
        "precision-nested", Origin.CLOSED_FORM,
        "2 laboratories, staggered, with mean squares of 96, 6 and 2",
        _nested(["Laboratory", "Day"], {"A1": [10, 12], "A2": [14], "B1": [20, 22], "B2": [18]}),
        [
            exact("Variance between laboratories", "variances.0", (96 - 2 - 5 / 3 * 3) / 3),
            exact("Variance between days", "variances.1", (6 - 2) * 3 / 4),
            exact("Degrees of freedom", "dof", 104**2 / (96**2 / 1 + 6**2 / 2 + 2**2 / 2)),
        ],
    ),
    Case(
        "precision-combined", Origin.PUBLISHED, "VAM A4.2.2, solvent yellow 124",
        {"estimates": YELLOW, "basis": "relative"},
        [
            Figure(
                "Pooled RSD", "u", "0.0114", corrected="0.011661",
                reason="The three printed estimates give "
                "√((11 × 0.0107² + 11 × 0.00903² + 47 × 0.0124²)/69).",
            ),
        ],
    ),
]  # fmt: skip
